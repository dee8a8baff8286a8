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
use crate::model::{Process, SiblingTable, Vectors};
use crate::profile::{Identity, Profile, Recognizer, Steps};
use crate::random::{Random, mix, stream};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::sync::{Arc, OnceLock};

/// How often an envelope that found itself is widened because weight touches its edge.
const WIDENINGS: usize = 3;
/// Children with this many states are worth preparing on two threads.
const WORTH_A_THREAD: usize = 4000;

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
                let large = recognizers[0].states() > WORTH_A_THREAD;
                let spines = if large { rayon::join(|| outline(0), || outline(1)).into() } else { [0, 1].map(outline) };
                envelope::find(recognizers, &spines, GapCosts::of(&table), margin)
            }
        };
        let table = table.with_missing(recognizers.map(|child| child.partial));
        let (left, right) = (children[0].lifted(process).weighted(&process.prior), children[1].lifted(process));
        Ok((Self { children: recognizers, left, right, table, gate }, band))
    }
}

/// Runs Forward and draws from it. Returns the logarithm of the total weight, and the steps drawn.
pub fn forward(
    children: &[Child; 2],
    search: &Search,
    margin: f32,
    draws: Draws,
    random: &mut Random,
    process: &Process,
) -> Result<(f64, Option<Steps>)> {
    let (problem, mut band) = Problem::new(children, search, margin, process)?;
    let (mut widenings, mut reach) = (if *search == Search::Automatic { WIDENINGS } else { 0 }, 12);
    loop {
        let mut matrix = Matrix::fill(&problem, &band)?;
        let total = matrix.log_total + children[0].recognizer.log_weight + children[1].recognizer.log_weight;
        if total.is_finite() && draws == Draws::None {
            return Ok((total, None));
        }
        let swept = if total.is_finite() { sweep::sweep(&mut matrix, draws, random)? } else { None };
        drop(matrix);
        match swept {
            Some((steps, touched)) if touched.is_empty() || widenings == 0 => return Ok((total, Some(steps))),
            Some((_, touched)) => {
                band.widen(touched, reach);
                widenings -= 1;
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
