//! From a family to the profile of every node: the passes over the tree.

mod constants;
mod ends;
mod exact;
mod node;
mod origins;
mod passes;

pub use ends::{is_long_end_gap, mark_partial};
pub use exact::Hierarchy;
pub use node::{Sampling, bytes_per_residue};
pub use passes::{Mode, Profiles, Task};

use crate::base::error::{Result, bail};
use crate::data::alphabet::Alphabet;
use crate::data::annotations::Annotations;
use crate::data::preset::Preset;
use crate::data::tree::{NodeId, Tree};
use crate::model::Process;
use crate::node::align::Search;
use crate::node::profile::{Leaf, Profile};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// Sequences on a tree, and how to search: with a model, all that decides the result.
#[derive(Debug, Clone)]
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
    /// What else is known of it.
    pub annotations: Annotations,
}

impl Family {
    /// A family for a quick first look. The tree's leaves bear the names of `leaves`, or of some of them.
    pub fn new(tree: Tree, leaves: &[Leaf], seed: u64) -> Self {
        let named: FxHashMap<&str, &Leaf> = leaves.iter().map(|leaf| (leaf.sequence.name.as_str(), leaf)).collect();
        let leaf = |node| {
            named.get(tree[node].name.as_str()).filter(|_| tree[node].children.is_none()).map(|&leaf| leaf.clone())
        };
        Self {
            leaves: tree.postorder().map(leaf).collect(),
            tree,
            search: Search::Automatic,
            preset: Preset::Fast,
            seed,
            annotations: Annotations::default(),
        }
    }

    /// The family on another tree of the same leaves.
    pub fn on(self, tree: Tree) -> Self {
        let mut named: FxHashMap<String, Leaf> =
            self.leaves.into_iter().flatten().map(|leaf| (leaf.sequence.name.clone(), leaf)).collect();
        let leaves = tree
            .postorder()
            .map(|node| tree[node].children.is_none().then(|| named.remove(&tree[node].name)).flatten())
            .collect();
        Self { tree, leaves, ..self }
    }

    /// The family under another search. If its guide is trusted, that shows which leaves lack an end.
    pub fn searching(mut self, search: Search, alphabet: Alphabet) -> Self {
        search.trusted().into_iter().for_each(|guide| mark_partial(self.leaves.iter_mut().flatten(), guide, alphabet));
        Self { search, ..self }
    }

    /// The search, with the origins of the columns if they are fixed.
    pub fn search_with_origins(&self, alphabet: Alphabet) -> Result<Search> {
        Ok(match self.search.fixed().filter(|guide| guide.origins.is_empty()) {
            Some(guide) => Search::Guided(Arc::new(origins::with_origins(guide, self, alphabet)?)),
            None => self.search.clone(),
        })
    }

    /// The profile of a leaf. The first carries the annotations.
    pub fn leaf_profile(&self, node: NodeId, process: &Process) -> Result<Profile> {
        let Some(leaf) = self.leaves[node].clone() else {
            bail!("node '{}' has no sequence", self.tree[node].name; "name a leaf, or make the plan again");
        };
        Ok(Profile {
            annotations: (node == 0).then(|| self.annotations.clone().into()),
            ..Profile::leaf(leaf, process)?
        })
    }

    /// The leaves in the order of the input.
    pub fn ranked_leaves(&self) -> Vec<Leaf> {
        let mut leaves: Vec<Leaf> = self.leaves.iter().flatten().cloned().collect();
        leaves.sort_by_key(|leaf| leaf.rank);
        leaves
    }
}
