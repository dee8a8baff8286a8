//! The plausible sequences at one node, and where they came from.

mod check;
mod graph;
mod guidance;
mod recognizer;
mod steps;

pub use graph::{Edge, Graph};
pub use guidance::{Guidance, Mark, Unpulled};
pub use recognizer::{Place, Recognizer, Witness};
pub use steps::{Sources, Step, Steps};

use crate::base::error::Result;
use crate::base::random::{hash, mix};
use crate::data::alphabet::{Alphabet, Encoded, Sequence};
use crate::data::annotations::Annotations;
use crate::data::guide::{Guide, Lapses};
use crate::data::preset::Preset;
use crate::model::Process;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// The plausible sequences at one node (E_n in the paper), with what is needed to trace them back to the leaves.
#[derive(Debug, Clone, PartialEq)]
pub struct Profile {
    /// Which node this is.
    pub identity: Identity,
    /// The graph of sequences.
    pub recognizer: Arc<Recognizer>,
    /// How it was made.
    pub origin: Origin,
    /// The sorted names of the leaves below an ancestor that was made step by step. Otherwise empty, since a whole
    /// run knows its tree.
    pub leaves: Vec<String>,
    /// For the first leaf of a family that was checked as a whole, what else is known of the family.
    pub annotations: Option<Box<Annotations>>,
    /// For an ancestor that the evidence guided, what the guide says of it.
    pub guidance: Option<Arc<Guidance>>,
}

/// What tells one profile from another.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Identity {
    /// The node's name.
    pub name: String,
    /// The sum of the hashes of its leaves' names, from which its random draws are seeded.
    #[serde(with = "crate::base::hash_text")]
    #[schemars(with = "String")]
    pub clade: u64,
    /// A fingerprint of the model.
    #[serde(with = "crate::base::hash_text")]
    #[schemars(with = "String")]
    pub model: u64,
    /// A fingerprint of the contents.
    #[serde(with = "crate::base::hash_text")]
    #[schemars(with = "String")]
    pub digest: u64,
}

/// Where a profile came from.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Origin {
    /// An observed sequence.
    Leaf(Leaf),
    /// The alignment of two other profiles.
    Fork(Box<Fork>),
}

/// An observed sequence and how to read it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Leaf {
    /// As the user wrote it, less any gaps.
    pub sequence: Sequence,
    /// Its place in the input, which is its place in the output.
    pub rank: u32,
    /// Whether its ends are its own.
    pub coverage: Coverage,
    /// Whether inner stops and an incomplete codon count as unknown.
    pub mask: bool,
}

/// Whether a sequence reaches both ends of its gene.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Coverage {
    /// It does: a gap at an end is a deletion.
    Whole,
    /// It seems to, but a very long gap at an end is missing data.
    Presumed,
    /// It may not: any gap at an end is missing data.
    Partial,
    /// It may lack any part: a long gap inside it is missing data too.
    Patchy,
}

impl Coverage {
    /// Whether any gap at an end is missing data.
    pub fn is_open(self) -> bool {
        matches!(self, Self::Partial | Self::Patchy)
    }

    /// Which gaps are missing data, whatever their parent has.
    pub fn lapses(self) -> Lapses {
        Lapses { ends: [self.is_open(); 2], long_gaps: self == Self::Patchy }
    }
}

/// The provenance of an inner node's profile.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Fork {
    /// Left and right.
    pub children: [Identity; 2],
    /// The branches to them.
    pub lengths: [f64; 2],
    /// The natural logarithm of the total weight of M_n.
    pub forward: f64,
    /// The kept columns of the children's alignment, insertions included (E''_n).
    pub steps: Steps,
    /// The step that each state of the recognizer is.
    pub state_steps: Vec<u32>,
    /// The settings.
    pub recipe: Recipe,
}

/// The settings with which an inner profile was made, so that later steps can go on in the same way.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Recipe {
    /// The pass that made it.
    pub pass: Pass,
    /// The preset.
    pub preset: Preset,
    /// Whether a flag overruled the preset, in which case no second pass replaces the profile.
    pub tuned: bool,
    /// The user's seed.
    pub seed: u64,
    /// The guide, cut down to the rows of those children that are leaves.
    pub guide: Option<Guide>,
}

/// The three sweeps over the tree.
#[derive(
    Debug,
    Clone,
    Copy,
    Default,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    Serialize,
    Deserialize,
    JsonSchema,
    clap::ValueEnum,
)]
#[serde(rename_all = "lowercase")]
pub enum Pass {
    /// Leaves to root, with the root's prior standing in for the rest of the tree.
    #[default]
    First,
    /// Root to leaves: the sequences at a node's parent, given all leaves outside the node (J_n).
    Outside,
    /// Leaves to root again, keeping the states that the outside evidence supports.
    Second,
}

impl Leaf {
    /// About how many residues some leaves have in all.
    pub fn total<'a>(leaves: impl IntoIterator<Item = &'a Self>, alphabet: Alphabet) -> usize {
        leaves.into_iter().map(|leaf| leaf.sequence.letters.len()).sum::<usize>() / alphabet.width()
    }

    /// The residues of each node of a tree; none for an ancestor.
    pub fn residues(leaves: &[Option<Self>], alphabet: Alphabet) -> Result<Vec<Encoded>> {
        leaves
            .iter()
            .map(|leaf| leaf.as_ref().map_or(Ok(Vec::new()), |leaf| leaf.sequence.encode(alphabet, leaf.mask)))
            .collect()
    }
}

impl Profile {
    /// The recognizer of one sequence.
    pub fn leaf(leaf: Leaf, process: &Process) -> Result<Self> {
        let Sequence { name, letters, .. } = &leaf.sequence;
        let residues = leaf.sequence.encode(process.alphabet, leaf.mask)?;
        let recognizer = Recognizer::of_sequence(&residues, hash(name), leaf.coverage.is_open(), process);
        let digest = mix(mix(hash(name), hash(letters)), leaf.coverage as u64);
        let identity = Identity { name: name.clone(), clade: hash(name), model: process.digest, digest };
        Ok(Self {
            identity,
            recognizer: Arc::new(recognizer),
            origin: Origin::Leaf(leaf),
            leaves: Vec::new(),
            annotations: None,
            guidance: None,
        })
    }

    /// The provenance, unless this is a leaf.
    pub fn fork(&self) -> Option<&Fork> {
        match &self.origin {
            Origin::Fork(fork) => Some(fork),
            Origin::Leaf(_) => None,
        }
    }

    /// The sequence, if this is a leaf.
    pub fn observed(&self) -> Option<&Leaf> {
        match &self.origin {
            Origin::Leaf(leaf) => Some(leaf),
            Origin::Fork(_) => None,
        }
    }

    /// The names of the leaves that it is known to hold.
    pub fn known_leaves(&self) -> &[String] {
        self.observed().map_or(&self.leaves, |leaf| std::slice::from_ref(&leaf.sequence.name))
    }

    /// The pass that made it. A leaf is the same in every pass, and counts as of the first.
    pub fn pass(&self) -> Pass {
        self.fork().map_or(Pass::First, |fork| fork.recipe.pass)
    }

    /// The lowest version of the format in JSON that holds it.
    pub fn version(&self) -> u32 {
        let is_patchy = self.observed().is_some_and(|leaf| leaf.coverage == Coverage::Patchy);
        let least = 2 + u32::from(self.guidance.is_some() || is_patchy);
        self.annotations.as_ref().map_or(least, |annotations| annotations.version().max(least))
    }

    /// Three lower bounds on the log-likelihood of the leaves below, under the model alone.
    pub fn likelihood(&self) -> Likelihood {
        if let Some(unpulled) = self.guidance.as_ref().and_then(|guidance| guidance.unpulled.as_ref()) {
            return unpulled.likelihood(&self.recognizer);
        }
        let Recognizer { graph, log_weight, .. } = &*self.recognizer;
        Likelihood {
            forward: self.fork().map_or(*log_weight, |fork| fork.forward),
            profile: *log_weight,
            viterbi: log_weight + graph.likeliest_path().score,
        }
    }
}

/// Natural logarithms, with viterbi ≤ profile ≤ forward ≤ the exact likelihood.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Likelihood {
    /// The sum over all alignments of the two children's profiles within the envelope (M_n). Where the evidence
    /// pulls, it is over those that were kept.
    pub forward: f64,
    /// The sum over the paths that the profile keeps (R∘E_n).
    pub profile: f64,
    /// The best single path of the profile.
    pub viterbi: f64,
}
