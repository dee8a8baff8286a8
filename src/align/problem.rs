//! Setting up one alignment: its table, its vectors and its cells.

use super::child::Child;
use super::packed::Packed;
use super::search::Search;
use crate::band::{self, Band, GapCosts, Gate, Outline};
use crate::error::Result;
use crate::model::{Move, Process, SiblingTable, Vectors};
use crate::profile::Recognizer;
use crate::simd::dot;

/// Along a longer gap that fixed columns force, the state for a missing end would outweigh that for a deletion by more
/// than a cell can hold, though it may lead nowhere. So such a pair has no states for missing ends.
const LONGEST_FORCED: usize = 200;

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
    /// The moves allowed, if the alignment is fixed.
    pub gate: Option<Gate>,
    /// The table as the kernel reads it.
    pub(super) packed: Packed,
    /// Whether all that a match passes on is known from its weight, so that a path may be cut there.
    pub(super) has_one_match: bool,
}

impl<'a> Problem<'a> {
    /// Sets up the alignment of two children, and chooses its cells.
    pub fn new(children: &'a [Child; 2], search: &Search, margin: f32, process: &Process) -> Result<(Self, Band)> {
        let recognizers = children.each_ref().map(|child| &*child.recognizer);
        let branches = [children[0].branch(process)?, children[1].branch(process)?];
        let table = SiblingTable::derive(branches.each_ref(), process.model.root_extension(), *search == Search::Full)?;
        let gate = search.fixed().map(|guide| Gate::new(recognizers, guide, process.alphabet.width())).transpose()?;
        let band = match (search, &gate) {
            (_, Some(gate)) => gate.band(),
            (Search::Full, _) => Band::full(recognizers),
            (Search::Guided(guide), _) => band::around_guide(recognizers, guide, process.alphabet.width())?,
            (Search::Automatic, _) => {
                let outline = |side: usize| Outline::new(recognizers[side], children[side].lifted(process), process);
                let spines = rayon::join(|| outline(0), || outline(1)).into();
                band::find(recognizers, &spines, GapCosts::of(&table), margin)
            }
        };
        let is_safe = gate.as_ref().is_none_or(|gate| gate.longest_stretch() <= LONGEST_FORCED);
        let table = table.with_missing(recognizers.map(|child| child.partial && is_safe));
        let (left, right) = (children[0].lifted(process).weighted(&process.prior), children[1].lifted(process));
        let has_one_match = gate.is_none() && table.moves.partition_point(|&kind| kind == Move::Match) == 1;
        Ok((Self { children: recognizers, left, right, packed: Packed::new(&table), table, gate, has_one_match }, band))
    }

    /// The odds that two states are homologous.
    #[inline(always)]
    pub(super) fn odds(&self, simd: impl fearless_simd::Simd, [i, j]: [usize; 2]) -> f32 {
        dot(simd, &self.left[self.children[0].symbols[i]], &self.right[self.children[1].symbols[j]])
    }
}
