//! What the pieces of a large family tell each other.

use super::confidence::StatePosteriors;
use super::layout::Seat;
use crate::base::random::hash;
use crate::base::simd::flat_mut;
use crate::data::guide::Row;
use crate::data::guide::Unseen;
use crate::data::tree::NodeId;
use crate::model::Vectors;
use crate::model::pruning::Tip;
use crate::node::profile::{Profile, Witness};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::sync::Arc;

/// The top of a piece, as the piece above sees it.
#[derive(Serialize, Deserialize)]
pub struct Stub {
    /// Its profile.
    pub profile: Arc<Profile>,
    /// If the columns are fixed, that of each state but the start and the end.
    pub columns: Vec<u32>,
    /// The residues in the origin of each.
    pub origins: Vec<u32>,
    /// The guide's columns that its leaves say nothing of.
    pub unseen: Unseen,
    /// Whether all its leaves are partial.
    pub is_open: bool,
}

/// The top of a piece, as the piece above has settled it.
#[derive(Clone, Serialize, Deserialize)]
pub struct Boundary {
    /// The probability of each edge of its profile.
    pub flows: Vec<f32>,
    /// Its states in the chosen history.
    pub path: Vec<u32>,
    /// Its columns in the piece above, with those that it has from its parent.
    pub columns: Vec<u32>,
    /// Its residue in each.
    pub residues: Vec<u8>,
    /// For each, the evidence of the leaves outside.
    pub outside: Vectors,
    /// What the probabilities need, if they are wanted.
    pub doubts: Option<BoundaryDoubts>,
    /// The state in each of its columns, or 0 if it has none.
    #[serde(default)]
    pub states: Vec<u32>,
    /// The seat of each, unless the columns are fixed.
    #[serde(default)]
    pub seats: Vec<Seat>,
}

/// The top of a piece in the other histories.
#[derive(Clone, Serialize, Deserialize)]
pub struct BoundaryDoubts {
    /// For each state, the evidence of the leaves outside, times its probability.
    pub outside: Vectors,
    /// Its states in each draw.
    pub draws: Vec<Vec<u32>>,
}

impl BoundaryDoubts {
    /// Those of each stub, with no draws yet. It takes the outside evidence from the posteriors.
    pub(super) fn of_stubs(posteriors: &mut [StatePosteriors]) -> BTreeMap<NodeId, Self> {
        let doubts = |(node, own): (NodeId, &mut StatePosteriors)| {
            Some((node, Self { outside: own.outside.take()?, draws: Vec::new() }))
        };
        posteriors.iter_mut().enumerate().filter_map(doubts).collect()
    }
}

impl Stub {
    /// It as the tip of a pruning over some of its states. State 0 is a residue of which its leaves say nothing.
    pub fn tip(&self, states: impl Iterator<Item = u32>) -> Tip {
        let recognizer = &self.profile.recognizer;
        let mut vectors = recognizer.vectors.clone();
        flat_mut(vectors.push()).fill(1.0);
        let blank = vectors.count() as u32 - 1;
        let symbols = states.map(|state| if state == 0 { blank } else { recognizer.symbols[state as usize] }).collect();
        Tip { vectors, symbols, is_open: true }
    }

    /// It as a leaf of the piece above: a profile that is its own witness, and a row to say where that is.
    pub fn as_leaf(&self, letters: usize) -> (Profile, Row) {
        let mut profile = Profile::clone(&self.profile);
        let name = profile.identity.name.clone();
        for (state, witness) in (0_u32..).zip(&mut Arc::make_mut(&mut profile.recognizer).witnesses) {
            *witness = Witness { leaf: hash(&name), residue: state.saturating_sub(1), ..*witness };
        }
        let columns = self.columns.iter().flat_map(|&column| vec![column * letters as u32; letters]).collect();
        (profile, Row { name, letters: String::new(), columns, support: Vec::new() })
    }
}
