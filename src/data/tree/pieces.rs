//! Cutting a large tree into pieces, and sharing the pieces among jobs.

use super::{NodeId, Tree};
use serde::{Deserialize, Serialize};

/// A piece may always hold this many leaves of the mean size.
const FEWEST_LEAVES: usize = 32;

/// A clade with less than this part of a full piece stays in the piece above.
const SMALLEST_PART: usize = 128;

/// A connected part of a tree. Its tips are leaves, or stubs, which are the tops of other pieces.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Piece {
    /// The part, as a tree of its own.
    pub tree: Tree,
    /// What each of its nodes is in the whole tree.
    pub nodes: Vec<NodeId>,
    /// Those of its nodes that are stubs.
    pub stubs: Vec<NodeId>,
    /// Whether it is a whole clade below the root, and so waits for no other piece.
    pub is_lowest: bool,
    /// The sizes of its leaves together.
    pub size: usize,
}

/// One of the jobs that share a stage.
#[derive(Debug, Clone, Copy)]
pub struct Shard {
    /// Which, from 0.
    pub number: usize,
    /// How many there are.
    pub count: usize,
}

impl Shard {
    /// The job that does it all.
    pub const WHOLE: Self = Self { number: 0, count: 1 };

    /// Its share of some items. The largest go first, each to the job that has least.
    pub fn takes<T>(self, items: impl IntoIterator<Item = T>, size: impl Fn(&T) -> usize) -> Vec<T> {
        let mut items: Vec<T> = items.into_iter().collect();
        items.sort_by_key(|item| std::cmp::Reverse(size(item)));
        let mut loads = vec![0; self.count];
        items.retain(|item| {
            let idlest = (0..self.count).min_by_key(|&job| loads[job]).unwrap_or(0);
            loads[idlest] += size(item);
            idlest == self.number
        });
        items
    }
}

impl Piece {
    /// Its top in the whole tree.
    pub fn top(&self) -> NodeId {
        self.nodes[self.tree.root()]
    }
}

impl Tree {
    /// Pieces whose leaves' sizes add up to about `most` at most, each after those below it. A tree of up to twice
    /// that is one piece.
    pub fn pieces(&self, size: impl Fn(NodeId) -> usize, most: usize) -> Vec<Piece> {
        let mut sizes = vec![0; self.size()];
        self.leaves().for_each(|leaf| sizes[leaf] = size(leaf));
        let is_top = self.tops(&sizes, most);
        let tops = self.postorder().filter(|&node| is_top[node]);
        tops.map(|top| self.piece(top, &is_top, &sizes)).collect()
    }

    fn tops(&self, sizes: &[usize], most: usize) -> Vec<bool> {
        let whole: usize = sizes.iter().sum();
        let usual = whole.div_ceil(self.size().div_ceil(2));
        let most = most.max(FEWEST_LEAVES * usual);
        let stub = 2 * usual;
        let mut is_top = vec![false; self.size()];
        is_top[self.root()] = true;
        let mut totals = sizes.to_vec();
        let mut uncut = sizes.to_vec();
        for (node, [left, right]) in self.forks().filter(|_| whole > most.saturating_mul(2)) {
            totals[node] = totals[left] + totals[right];
            let is_full = uncut[left] + uncut[right] > most;
            for child in [left, right].into_iter().filter(|&child| self[child].children.is_some()) {
                is_top[child] = match totals[child] <= most {
                    true => totals[node] > most && totals[child] > (2 * stub).max(most / SMALLEST_PART),
                    false => is_full && uncut[child] > most / 2,
                };
                uncut[child] = if is_top[child] { stub } else { uncut[child] };
            }
            uncut[node] = uncut[left] + uncut[right];
        }
        is_top
    }

    fn piece(&self, top: NodeId, is_top: &[bool], sizes: &[usize]) -> Piece {
        let children = |node: NodeId| self[node].children.filter(|_| node == top || !is_top[node]);
        let mut nodes = Vec::new();
        let mut pending = vec![top];
        while let Some(node) = pending.pop() {
            nodes.push(node);
            pending.extend(children(node).into_iter().flatten());
        }
        nodes.reverse();
        let mut tree = Self::default();
        for &node in &nodes {
            let own = children(node).map(|pair| pair.map(|child| nodes.partition_point(|&other| other < child)));
            tree.push(self[node].name.clone(), self[node].length, own);
        }
        let stubs: Vec<NodeId> = tree.leaves().filter(|&tip| self[nodes[tip]].children.is_some()).collect();
        let size = nodes.iter().map(|&node| sizes[node]).sum();
        Piece { is_lowest: stubs.is_empty() && top != self.root(), tree, nodes, stubs, size }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pieces_hold_each_branch_once_and_stay_small_whatever_the_shape() {
        for is_ladder in [false, true] {
            let mut sketch = crate::data::tree::Sketch::default();
            let mut clades: std::collections::VecDeque<usize> =
                (0..1000).map(|_| sketch.push("x", Vec::new())).collect();
            while clades.len() > 1 {
                let parent = sketch.push("", clades.drain(..2).collect());
                clades.insert(if is_ladder { 0 } else { clades.len() }, parent);
            }
            let tree = sketch.resolve(1.0);
            let pieces = tree.pieces(|_| 1, 50);
            let mut below: Vec<NodeId> =
                pieces.iter().flat_map(|piece| &piece.nodes[..piece.tree.root()]).copied().collect();
            below.sort_unstable();
            assert!(below.into_iter().eq(0..tree.root()));
            assert!(pieces.iter().all(|piece| piece.tree.is_sound() && piece.tree.leaves().count() <= 100));
            let shares = (0..3).map(|number| Shard { number, count: 3 }.takes(&pieces, |piece| piece.size).len());
            assert_eq!(shares.sum::<usize>(), pieces.len());
        }
    }
}
