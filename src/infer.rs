//! The recursion over a tree, and all that comes before it: the tree, the model, and the plan of jobs.

mod add;
mod adequacy;
mod branches;
mod distance;
mod ends;
mod exact;
mod fit;
mod gather;
mod guide_tree;
mod intake;
mod names;
mod origins;
mod plan;
mod prepare;
mod recursion;
#[cfg(test)]
mod tests;

pub use exact::Hierarchy;
pub use fit::{Freedom, fit};
pub use gather::Evidence;
pub use names::match_tree;
pub use plan::{Cutting, Plan};
pub use prepare::{Fragments, Inputs, Options, Source, Unplaced, leaves, prepare_tree};
pub use recursion::{recipe, refine};

use crate::align::Search;
use crate::alphabet::Alphabet;
use crate::effort::Preset;
use crate::finding::Finding;
use crate::history::{History, Layout};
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
    fn new(tree: Tree, leaves: &[Leaf], seed: u64) -> Self {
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
    fn searching(mut self, search: Search, alphabet: Alphabet) -> Self {
        search.fixed().into_iter().for_each(|guide| ends::mark_partial(&mut self.leaves, guide, alphabet));
        Self { search, ..self }
    }

    /// The column of each leaf residue in a history, with the leaves in the order of the input.
    fn leaf_columns(&self, history: &History) -> Vec<Vec<u32>> {
        let columns = Layout::of(history, &self.tree).columns;
        let mut ranked: Vec<(u32, Vec<u32>)> = self
            .leaves
            .iter()
            .zip(columns)
            .filter_map(|(leaf, columns)| Some((leaf.as_ref()?.rank, columns)))
            .collect();
        ranked.sort_by_key(|leaf| leaf.0);
        ranked.into_iter().map(|leaf| leaf.1).collect()
    }

    /// The leaves in the order of the input.
    fn ranked_leaves(&self) -> Vec<Leaf> {
        let mut leaves: Vec<Leaf> = self.leaves.iter().flatten().cloned().collect();
        leaves.sort_by_key(|leaf| leaf.rank);
        leaves
    }
}

/// The shortest branch that is estimated for sequences of some length. They cannot tell a fraction of one change from
/// none, and none would forbid every indel on it.
fn shortest_branch(residues: usize) -> f64 {
    (0.3 / residues as f64).min(1e-3)
}

/// A figure rounded to six significant digits, so that files stay readable and still give the same result.
fn rounded(value: f64) -> f64 {
    format!("{value:.5e}").parse().unwrap_or(value)
}
