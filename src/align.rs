//! Aligning two siblings: Forward over M_n, and the lattice that is left of it.

mod kernel;
mod matrix;
#[cfg(any(test, feature = "internals"))]
pub mod plain;
mod sweep;
#[cfg(test)]
mod tests;

pub use matrix::Matrix;
pub use sweep::Draws;

use crate::effort::{Effort, Preset};
use crate::envelope::{self, Band, GapCosts, Gate, Outline};
use crate::error::{Result, bail};
use crate::guide::{Envelope, Measure};
use crate::model::{Move, Process, SiblingTable, Vectors};
use crate::profile::{Identity, Profile, Recognizer, Steps};
use crate::random::{Random, mix, stream};
use crate::simd::dot;
use kernel::Packed;
use rand::RngExt;
use rayon::prelude::*;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::sync::{Arc, OnceLock};

/// How often an envelope that found itself is widened because weight touches its edge.
const WIDENINGS: usize = 3;
/// The rows and columns that the first widening adds on each side. Each later one adds three times more.
const FIRST_REACH: usize = 12;
/// The first state of the sibling machine, which is a match.
const MATCH: usize = 0;
/// The children from which a state is taken by each class of move, in the order of the machine's states.
const TAKES: [[bool; 2]; 3] = [[true, true], [true, false], [false, true]];
/// The fewest pieces of a matrix that are worth a thread.
const PIECES_A_TASK: usize = 4;

/// Which cells to fill.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Search {
    /// Those near the best rough alignment.
    Automatic,
    /// Those near a guide.
    Guided(Arc<Envelope>),
    /// All, with every state of Q'_n.
    Full,
}

impl Search {
    /// The guide, if there is one.
    pub fn guide(&self) -> Option<&Envelope> {
        if let Self::Guided(guide) = self { Some(guide) } else { None }
    }

    /// The guide, if its columns are to be kept.
    pub fn fixed(&self) -> Option<&Envelope> {
        self.guide().filter(|guide| guide.measure == Measure::Exact)
    }

    /// Whether a second pass can help. It cannot if the columns are given or nothing is left out,
    /// and it reads branches backwards, which a user's machine may not allow.
    pub fn refines(&self, preset: Preset, process: &Process) -> bool {
        let custom = matches!(process.model.indel, crate::model::Indel::Custom { .. });
        preset != Preset::Fast && self.fixed().is_none() && *self != Self::Full && !custom
    }

    /// The effort of a preset's first pass under this search.
    pub fn effort(&self, preset: Preset, process: &Process) -> Effort {
        if self.refines(preset, process) { preset.first() } else { preset.alone() }
    }
}

/// A profile at the bottom of a branch.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct Child {
    /// Which profile.
    pub identity: Identity,
    /// Its graph of sequences.
    pub recognizer: Arc<Recognizer>,
    /// The length of the branch, or none if the profile is of the parent itself.
    pub length: Option<f64>,
    #[serde(skip)]
    lifted: OnceLock<Vectors>,
}

impl Child {
    /// Hangs a profile on a branch.
    pub fn new(profile: &Profile, length: Option<f64>) -> Self {
        Self {
            identity: profile.identity.clone(),
            recognizer: profile.recognizer.clone(),
            length,
            lifted: OnceLock::new(),
        }
    }

    /// The vectors at the top of the branch.
    pub fn lifted(&self, process: &Process) -> &Vectors {
        let vectors = &self.recognizer.vectors;
        self.length.map_or(vectors, |length| self.lifted.get_or_init(|| process.lift(length).apply(vectors)))
    }
}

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
    packed: Packed,
    /// Whether all that a match passes on is known from its weight, so that a path may be cut there.
    has_one_match: bool,
}

/// M_n after the Forward pass, cut down to the states and edges that many drawn paths use.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct Lattice {
    /// The parent's name.
    pub name: String,
    /// Left and right.
    pub children: [Child; 2],
    /// The cells that were filled.
    pub search: Search,
    /// The preset.
    pub preset: Preset,
    /// The natural logarithm of the total weight of M_n.
    pub forward: f64,
    /// The cut, whose paths weigh their posterior probability. A full lattice has none, because
    /// filling its matrix again is cheaper than reading it.
    pub cut: Option<Steps>,
}

impl Lattice {
    /// Aligns two children.
    pub fn new(
        name: &str,
        children: [Child; 2],
        search: Search,
        preset: Preset,
        effort: Effort,
        process: &Process,
    ) -> Result<Self> {
        let mut random = stream(mix(children[0].identity.clade, children[1].identity.clade), "lattice");
        let draws = if search == Search::Full { Draws::None } else { Draws::Paths(effort.draws) };
        let (forward, cut) = forward(&children, &search, effort.margin, draws, &mut random, process)?;
        Ok(Self { name: name.into(), children, search, preset, forward, cut })
    }

    /// Checks a lattice that was read from a file.
    pub fn check(&self) -> Result<()> {
        self.children.iter().try_for_each(|child| child.recognizer.check())?;
        self.search.guide().map_or(Ok(()), Envelope::check)?;
        let sound = |child: &Child| child.length.is_some_and(|length| (0.0..f64::INFINITY).contains(&length));
        if !self.children.iter().all(sound) || !self.forward.is_finite() {
            bail!("the lattice holds a length or a weight that is out of range"; "make it again with align-siblings");
        }
        self.cut
            .iter()
            .try_for_each(|cut| cut.check(Some(self.children.each_ref().map(|child| &child.recognizer.graph))))
    }
}

impl<'a> Problem<'a> {
    /// Sets up the alignment of two children, and chooses its cells.
    pub fn new(children: &'a [Child; 2], search: &Search, margin: f32, process: &Process) -> Result<(Self, Band)> {
        let recognizers = children.each_ref().map(|child| &*child.recognizer);
        let machine = |child: &Child| {
            child.length.map_or_else(|| crate::model::Indel::None.machine(0.0), |length| process.branch(length))
        };
        let branches = [machine(&children[0])?, machine(&children[1])?];
        let table = SiblingTable::derive(branches.each_ref(), process.model.root_extension(), *search == Search::Full)?;
        let gate = search.fixed().map(|guide| Gate::new(recognizers, guide, process.alphabet.width())).transpose()?;
        let band = match (search, &gate) {
            (_, Some(gate)) => gate.band(),
            (Search::Full, _) => Band::full(recognizers),
            (Search::Guided(guide), _) => envelope::around_guide(recognizers, guide, process.alphabet.width())?,
            (Search::Automatic, _) => {
                let outline = |side: usize| Outline::new(recognizers[side], children[side].lifted(process), process);
                let spines = rayon::join(|| outline(0), || outline(1)).into();
                envelope::find(recognizers, &spines, GapCosts::of(&table), margin)
            }
        };
        let table = table.with_missing(recognizers.map(|child| child.partial));
        let (left, right) = (children[0].lifted(process).weighted(&process.prior), children[1].lifted(process));
        let has_one_match = gate.is_none() && table.moves.partition_point(|&kind| kind == Move::Match) == 1;
        Ok((Self { children: recognizers, left, right, packed: Packed::new(&table), table, gate, has_one_match }, band))
    }

    /// The odds that two states are homologous.
    #[inline(always)]
    fn odds(&self, simd: impl fearless_simd::Simd, [i, j]: [usize; 2]) -> f32 {
        dot(simd, &self.left[self.children[0].symbols[i]], &self.right[self.children[1].symbols[j]])
    }

    /// Fills a band and draws from it. None if it has no path.
    fn solve(&self, band: Band, draws: Draws, seed: u64) -> Result<Option<Piece>> {
        let mut matrix = Matrix::fill(self, &band)?;
        let log_total = matrix.log_total;
        let swept = match draws {
            _ if !log_total.is_finite() => None,
            Draws::None => Some((None, Vec::new())),
            _ => sweep::sweep(&mut matrix, draws, &mut stream(mix(seed, band.from[0] as u64), "paths"))?
                .map(|(steps, touched)| (Some(steps), touched)),
        };
        drop(matrix);
        Ok(swept.map(|(steps, touched)| Piece { band, log_total, steps, touched }))
    }

    /// Solves each piece of a band, unless it is among those that are `known`. None if a piece has no path.
    fn solve_pieces(&self, band: &Band, mut known: Vec<Piece>, draws: Draws, seed: u64) -> Result<Option<Vec<Piece>>> {
        let bands = if self.has_one_match { band.pieces(&self.children[0].graph) } else { vec![band.clone()] };
        let recall = |band: Band| {
            let earlier = std::iter::from_fn(|| known.pop_if(|piece| piece.band.from >= band.from)).last();
            earlier.filter(|piece| piece.band == band).ok_or(band)
        };
        let mut work: Vec<_> = bands.into_iter().rev().map(recall).collect();
        work.reverse();
        let solve = |work: std::result::Result<Piece, Band>| {
            work.map_or_else(|band| self.solve(band, draws, seed), |piece| Ok(Some(piece)))
        };
        work.into_par_iter().with_min_len(PIECES_A_TASK).with_max_len(2 * PIECES_A_TASK).map(solve).collect()
    }
}

/// What was found between two corners.
struct Piece {
    band: Band,
    log_total: f64,
    steps: Option<Steps>,
    /// The rows in which many paths touch the band's edge.
    touched: Vec<usize>,
}

/// Runs Forward and draws from it, piece by piece. Returns the logarithm of the total weight, and the steps drawn.
pub fn forward(
    children: &[Child; 2],
    search: &Search,
    margin: f32,
    draws: Draws,
    random: &mut Random,
    process: &Process,
) -> Result<(f64, Option<Steps>)> {
    let (problem, mut band) = Problem::new(children, search, margin, process)?;
    let (mut widenings, mut reach) = (if *search == Search::Automatic { WIDENINGS } else { 0 }, FIRST_REACH);
    let (seed, mut known) = (random.random(), Vec::new());
    loop {
        match problem.solve_pieces(&band, std::mem::take(&mut known), draws, seed)? {
            Some(pieces) if widenings == 0 || pieces.iter().all(|piece| piece.touched.is_empty()) => {
                let totals = pieces.iter().map(|piece| piece.log_total);
                let total = totals.chain(problem.children.map(|child| child.log_weight)).sum();
                return Ok((
                    total,
                    pieces.into_iter().map(|piece| piece.steps).collect::<Option<_>>().map(Steps::chain),
                ));
            }
            Some(pieces) => {
                band.widen(pieces.iter().flat_map(|piece| piece.touched.iter().copied()), reach);
                (known, widenings) = (pieces, widenings - 1);
            }
            None if band.is_full() || problem.gate.is_some() => {
                bail!("the model allows no alignment of '{}' and '{}'", children[0].identity.name, children[1].identity.name;
                    "without indels all sequences must be equally long, and with the triplet machine their lengths must differ by multiples of three");
            }
            None => band.widen(0..band.rows.len(), reach),
        }
        reach *= 3;
    }
}
