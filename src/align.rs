//! Aligning two siblings: Forward over M_n, and the lattice that is left of it.

mod kernel;
mod matrix;
mod pieces;
#[cfg(any(test, feature = "internals"))]
pub mod plain;
mod problem;
mod sweep;
#[cfg(test)]
mod tests;

pub use pieces::forward;
pub use sweep::Draws;
#[cfg(feature = "internals")]
pub use {matrix::Matrix, problem::Problem};

use crate::effort::{Effort, Preset};
use crate::error::{Result, bail};
use crate::guide::{Envelope, Measure};
use crate::model::{Process, Vectors};
use crate::profile::{Identity, Profile, Recognizer, Steps};
use crate::random::{mix, stream};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::sync::{Arc, OnceLock};

/// The first state of the sibling machine, which is a match.
const MATCH: usize = 0;
/// The children from which a state is taken by each class of move, in the order of the machine's states.
const TAKES: [[bool; 2]; 3] = [[true, true], [true, false], [false, true]];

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
    /// The sorted names of the leaves below, if it was made step by step.
    #[serde(default)]
    pub leaves: Vec<String>,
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
        Ok(Self { name: name.into(), children, search, preset, forward, cut, leaves: Vec::new() })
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
