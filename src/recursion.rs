//! From a family to the profile of every node: the passes over the tree.

mod ends;
mod exact;
mod origins;
mod passes;
mod unseen;

pub use ends::is_long_end_gap;
pub use exact::Hierarchy;
pub use passes::{Mode, Profiles, Task, recipe};
pub use unseen::Unseen;

use crate::align::Search;
use crate::alphabet::Alphabet;
use crate::effort::Preset;
use crate::finding::Finding;
use crate::profile::Leaf;
use crate::tree::Tree;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// Sequences on a tree, and how to search: with a model, all that decides the result.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct Family {
    /// The tree.
    pub tree: Tree,
    /// Each node's sequence, if it is a leaf.
    pub leaves: Vec<Option<Leaf>>,
    /// Which cells to fill.
    pub search: Search,
    /// How hard to look.
    pub preset: Preset,
    /// The user's seed.
    pub seed: u64,
    /// What was found wrong with the records, some of which may be no leaves.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub findings: Vec<Finding>,
}

impl Family {
    /// A family for a quick first look. The tree's leaves bear the names of `leaves`, or of some of them.
    pub fn new(tree: Tree, leaves: &[Leaf], seed: u64) -> Self {
        let named: rustc_hash::FxHashMap<&str, &Leaf> =
            leaves.iter().map(|leaf| (leaf.sequence.name.as_str(), leaf)).collect();
        let leaf = |node| {
            named.get(tree[node].name.as_str()).filter(|_| tree[node].children.is_none()).map(|&leaf| leaf.clone())
        };
        Self {
            leaves: tree.postorder().map(leaf).collect(),
            tree,
            search: Search::Automatic,
            preset: Preset::Fast,
            seed,
            findings: Vec::new(),
        }
    }

    /// The family under another search. If that fixes the columns, they show which leaves lack an end.
    pub fn searching(mut self, search: Search, alphabet: Alphabet) -> Self {
        search.fixed().into_iter().for_each(|guide| ends::mark_partial(&mut self.leaves, guide, alphabet));
        Self { search, ..self }
    }

    /// The leaves in the order of the input.
    pub fn ranked_leaves(&self) -> Vec<Leaf> {
        let mut leaves: Vec<Leaf> = self.leaves.iter().flatten().cloned().collect();
        leaves.sort_by_key(|leaf| leaf.rank);
        leaves
    }
}
