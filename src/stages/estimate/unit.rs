//! The unit of a tree's lengths, from how far apart a few of its leaves are.

use super::constants::unit::{FEWEST_RESIDUES, SAMPLE};
use super::guide_tree::Joiner;
use crate::base::error::Result;
use crate::base::portable::Portable;
use crate::base::random::hash;
use crate::data::tree::NodeId;
use crate::model::Process;
use crate::node::profile::Leaf;
use crate::stages::recursion::Family;
use std::collections::BTreeSet;

/// How far apart two leaves are.
pub struct Pair {
    /// The two.
    pub leaves: [NodeId; 2],
    by_tree: f64,
    /// In the units of the model.
    pub by_sequences: f64,
}

impl Family {
    /// Evenly spaced leaves and perhaps one more, in pairs whose paths have all their lengths.
    pub(super) fn pairs(&self, extra: Option<NodeId>, process: &Process) -> Result<Vec<Pair>> {
        let tree = &self.tree;
        let all: Vec<NodeId> = tree.leaves().collect();
        let count = all.len().min(SAMPLE);
        let nodes: BTreeSet<NodeId> = (0..count).map(|k| all[k * all.len() / count]).chain(extra).collect();
        let nodes: Vec<NodeId> = nodes.into_iter().collect();
        let leaves: Vec<Leaf> = nodes.iter().filter_map(|&node| self.leaves[node].clone()).collect();
        let usual = Leaf::total(&leaves, process.alphabet) / leaves.len();
        if usual < FEWEST_RESIDUES {
            return Ok(Vec::new());
        }
        let joiner = Joiner::new(&leaves, process)?;
        let guide = self
            .search
            .guide()
            .filter(|guide| leaves.iter().all(|leaf| guide.row(hash(&leaf.sequence.name)).is_some()));
        let distance = joiner.quick_distances(guide, process.alphabet.width());
        let pair = |(i, j): (usize, usize)| {
            let leaves = [nodes[i], nodes[j]];
            let ancestor = tree.common_ancestor(&leaves);
            let path = |leaf| {
                std::iter::successors(Some(leaf), |&node| tree[node].parent).take_while(move |&node| node != ancestor)
            };
            let by_tree = leaves.into_iter().flat_map(path).map(|node| tree[node].length).sum();
            // Sequences that are the same have had a fraction of a change.
            let by_sequences = f64::from(distance(i, j)).max(0.3 / usual as f64 / process.model.speed);
            Pair { leaves, by_tree, by_sequences }
        };
        let pairs = (0..nodes.len()).flat_map(|i| (0..i).map(move |j| (i, j))).map(pair);
        Ok(pairs.filter(|pair| pair.by_tree.is_finite()).collect())
    }
}

/// How many times further apart some pairs are by their sequences than by the tree.
pub fn pace(pairs: &[Pair]) -> Option<f64> {
    let by_tree: f64 = pairs.iter().map(|pair| pair.by_tree).sum();
    (by_tree > 0.0).then(|| (pairs.iter().map(|pair| pair.by_sequences).sum::<f64>() / by_tree).clamp(1e-8, 1e8))
}

/// The factor that brings a model's rates to the unit of some families' trees: the geometric mean of their paces.
pub fn common_pace(families: &[Family], process: &Process) -> Result<f64> {
    let mut logarithms = Vec::new();
    for family in families {
        logarithms.extend(pace(&family.pairs(None, process)?).map(f64::logarithm));
    }
    Ok((logarithms.iter().sum::<f64>() / logarithms.len().max(1) as f64).exponential())
}
