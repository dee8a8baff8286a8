//! Setting up one alignment: its table, its vectors and its cells.

use super::child::Child;
use super::gate::Gate;
use super::packed::Packed;
use super::search::Search;
use crate::base::error::Result;
use crate::base::simd::dot;
use crate::model::{Move, Process, SiblingTable, Vectors};
use crate::node::constants::problem::{DEAREST_FORCED, LONGEST_FORCED};
use crate::node::envelope::{self, Envelope, GapCosts, Kept, Outline, Pull};
use crate::node::profile::Recognizer;
use fearless_simd::Simd;

/// M_n as arrays: all that a Forward pass needs, and no biology.
pub struct Problem<'a> {
    /// Left and right.
    pub children: [&'a Recognizer; 2],
    /// The left child's lifted vectors times the prior.
    pub left: Vectors,
    /// The right child's lifted vectors.
    pub right: &'a Vectors,
    /// The transitions.
    pub table: SiblingTable,
    /// The states that may enter each cell, unless all may.
    pub gate: Option<Gate>,
    /// The pull, if the evidence guides.
    pub pull: Option<Pull<'a>>,
    /// The table as the kernel reads it.
    pub(super) packed: Packed,
    /// Whether all that a match passes on is known from its weight, so that a path may be cut there.
    pub(super) has_one_match: bool,
}

impl<'a> Problem<'a> {
    /// Sets up the alignment of two children, and chooses its cells.
    pub fn new(children: &'a [Child; 2], search: &Search, margin: f32, process: &Process) -> Result<(Self, Envelope)> {
        let recognizers = children.each_ref().map(|child| &*child.recognizer);
        let mut table = Child::table(children, *search == Search::Full, process)?;
        let outlines = || -> [Outline; 2] {
            let outline = |side: usize| Outline::new(recognizers[side], children[side].lifted(process), process);
            rayon::join(|| outline(0), || outline(1)).into()
        };
        let pull = Child::pull(children, search, process);
        let mut gate = None;
        let envelope;
        if let Some(guide) = search.fixed() {
            let kept = Kept::new(recognizers, guide, process.alphabet.width())?;
            let longest = kept.longest_stretch();
            let is_safe = longest <= LONGEST_FORCED && longest as f64 * table.cost_of_deleting() <= DEAREST_FORCED;
            envelope = kept.envelope();
            table = table.with_missing(recognizers.map(|child| child.partial && is_safe));
            gate = Some(Gate::keeping(kept, &table));
        } else if let Some(pull) = &pull {
            envelope = envelope::along_guide(recognizers, &outlines(), pull, GapCosts::of(&table), margin);
            gate = Gate::for_missing(pull, &mut table);
        } else {
            envelope = match search {
                Search::Full => Envelope::full(recognizers),
                Search::Guided(guide) => envelope::around_guide(recognizers, guide, process.alphabet.width())?,
                Search::Automatic => envelope::find(recognizers, &outlines(), GapCosts::of(&table), margin),
            };
            table = table.with_missing(recognizers.map(|child| child.partial));
        }
        let (left, right) = (children[0].lifted(process).weighted(&process.prior), children[1].lifted(process));
        let has_one_match = search.fixed().is_none() && table.moves.partition_point(|&kind| kind == Move::Match) == 1;
        Ok((
            Self { children: recognizers, left, right, packed: Packed::new(&table), table, gate, pull, has_one_match },
            envelope,
        ))
    }

    /// The odds that a left state is homologous to a right one, and to each of those that follow it.
    #[inline(always)]
    pub(super) fn fill_odds(&self, simd: impl Simd, [i, first]: [usize; 2], odds: &mut [f32]) {
        let [left, right] = self.children.map(|child| &child.symbols);
        let vector = &self.left[left[i]];
        for (odds, &symbol) in odds.iter_mut().zip(&right[first..]) {
            *odds = dot(simd, vector, &self.right[symbol]);
        }
        if let Some(pull) = &self.pull {
            odds.iter_mut().zip(first..).for_each(|(odds, j)| *odds = pull.on(*odds, [i, j]));
        }
    }
}
