//! Whole histories: tracing them from the profiles, choosing one, and saying how sure each part is.

mod ancestry;
mod aside;
mod calibration;
mod confidence;
mod decode;
mod events;
mod family;
mod layout;
mod pruning;
mod reconstruction;
mod simulate;
#[cfg(test)]
mod tests;

pub use ancestry::Ancestry;
pub use confidence::Confidence;
pub use decode::Decoding;
pub use events::{Event, EventKind};
pub use layout::{Fixed, Layout};
pub use pruning::{Pruning, Sites};
pub use reconstruction::Reconstruction;
pub use simulate::simulate;

use crate::profile::{Coverage, Leaf};
use crate::recursion::is_long_end_gap;
use crate::tree::{NodeId, Tree};
use std::ops::Range;

/// The residues of the left and right child that descend from one residue.
pub type Link = [Option<u32>; 2];

/// Which residue descends from which, on every branch. It says nothing of what the residues are.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct History {
    /// For each node, a link for each residue. A leaf's are all empty.
    pub links: Vec<Vec<Link>>,
    /// For each node, the profile's state for each residue, or 0 if it has none.
    pub states: Vec<Vec<u32>>,
}

/// The unmatched residues between two matches on a branch, or between a match and an end.
#[derive(Debug, Clone, PartialEq)]
pub struct Stretch {
    /// Residues of the parent that the child lacks.
    pub lost: Range<u32>,
    /// Residues of the child that the parent lacks.
    pub gained: Range<u32>,
    /// Whether the stretch is at the start, and whether at the end.
    pub ends: [bool; 2],
}

impl Stretch {
    /// Whether the stretch is at one of the given ends.
    pub fn touches(&self, ends: [bool; 2]) -> bool {
        self.ends[0] && ends[0] || self.ends[1] && ends[1]
    }
}

impl History {
    /// The number of residues at a node.
    pub fn length(&self, node: NodeId) -> u32 {
        self.links[node].len() as u32
    }

    /// The residues of a parent and its child on one side that match.
    pub fn matches(&self, parent: NodeId, side: usize) -> impl Iterator<Item = (u32, u32)> {
        (0..).zip(&self.links[parent]).filter_map(move |(residue, link)| Some((residue, link[side]?)))
    }

    /// The stretches of a branch that hold any residue.
    pub fn stretches(&self, (parent, side, child): (NodeId, usize, NodeId)) -> impl Iterator<Item = Stretch> {
        let (last, mut next) = ((self.length(parent), self.length(child)), (0, 0));
        self.matches(parent, side).chain([last]).filter_map(move |pair| {
            let from = std::mem::replace(&mut next, (pair.0 + 1, pair.1 + 1));
            (from != pair).then(|| Stretch {
                lost: from.0..pair.0,
                gained: from.1..pair.1,
                ends: [from == (0, 0), pair == last],
            })
        })
    }

    /// For each node, whether a gap at its start, and one at its end, is missing data. An ancestor's
    /// end is unknown if those of all its leaves are.
    pub fn open_ends(&self, tree: &Tree, leaves: &[Option<Leaf>]) -> Vec<[bool; 2]> {
        let mut open = vec![[false; 2]; tree.size()];
        for branch @ (parent, _, child) in tree.branches() {
            let long = |stretch: &Stretch| is_long_end_gap(stretch.lost.len() as f64, self.length(parent).into());
            open[child] = match (leaves[child].as_ref().map(|leaf| leaf.coverage), tree[child].children) {
                (Some(Coverage::Partial), _) => [true; 2],
                (Some(Coverage::Presumed), _) => {
                    [0, 1].map(|end| self.stretches(branch).any(|stretch| stretch.ends[end] && long(&stretch)))
                }
                (None, Some([left, right])) => [0, 1].map(|end| open[left][end] && open[right][end]),
                _ => [false; 2],
            };
        }
        open
    }

    /// Gives each ancestor with an unknown end the residues that its parent has there.
    pub fn fill_open_ends(&mut self, tree: &Tree, open: &[[bool; 2]]) {
        for branch @ (parent, side, child) in
            tree.branches().rev().filter(|&(_, _, child)| tree[child].children.is_some() && open[child] != [false; 2])
        {
            let stretches: Vec<Stretch> =
                self.stretches(branch).filter(|stretch| stretch.touches(open[child])).collect();
            for Stretch { lost, gained, ends } in stretches.into_iter().rev() {
                let at = if ends[0] { gained.start } else { gained.end };
                self.links[child].splice(at as usize..at as usize, lost.clone().map(|_| [None; 2]));
                self.states[child].splice(at as usize..at as usize, lost.clone().map(|_| 0));
                self.links[parent][lost.end as usize..]
                    .iter_mut()
                    .filter_map(|link| link[side].as_mut())
                    .for_each(|residue| *residue += lost.len() as u32);
                lost.zip(at..).for_each(|(residue, heir)| self.links[parent][residue as usize][side] = Some(heir));
            }
        }
    }
}
