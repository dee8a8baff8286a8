//! Which residue descends from which.

use crate::data::tree::{NodeId, Tree};
use crate::model::pruning::Link;
use rayon::prelude::*;
use std::ops::Range;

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

/// The stretches between the columns that a parent and its child both have.
pub fn stretches_between<'a>(parent: &'a [u32], child: &'a [u32]) -> impl Iterator<Item = Stretch> + 'a {
    stretches(matches_between(parent, child), (parent.len() as u32, child.len() as u32))
}

/// The residues of a parent and of its child in each column that both have.
pub fn matches_between<'a>(parent: &'a [u32], child: &'a [u32]) -> impl Iterator<Item = (u32, u32)> + 'a {
    (0..).zip(heirs(parent, child)).filter_map(|(residue, heir)| Some((residue, heir?)))
}

fn stretches(matches: impl Iterator<Item = (u32, u32)>, lengths: (u32, u32)) -> impl Iterator<Item = Stretch> {
    let mut next = (0, 0);
    matches.chain([lengths]).filter_map(move |pair| {
        let from = std::mem::replace(&mut next, (pair.0 + 1, pair.1 + 1));
        (from != pair).then(|| Stretch {
            lost: from.0..pair.0,
            gained: from.1..pair.1,
            ends: [from == (0, 0), pair == lengths],
        })
    })
}

/// For each of a parent's columns, the child's residue in it.
fn heirs<'a>(parent: &'a [u32], child: &'a [u32]) -> impl Iterator<Item = Option<u32>> + 'a {
    let mut next = 0;
    parent.iter().map(move |column| {
        next += child[next..].iter().take_while(|&own| own < column).count();
        (child.get(next) == Some(column)).then_some(next as u32)
    })
}

/// Each node's links, where a residue descends from its parent's in the same column.
pub fn links_by_columns(tree: &Tree, columns: &[impl AsRef<[u32]> + Sync]) -> Vec<Vec<Link>> {
    let links = |node: NodeId| {
        let own = columns[node].as_ref();
        let Some(children) = tree[node].children else { return vec![[None; 2]; own.len()] };
        let [left, right] = children.map(|child| heirs(own, columns[child].as_ref()));
        left.zip(right).map(Into::into).collect()
    };
    tree.postorder().into_par_iter().map(links).collect()
}

impl History {
    /// The column of each residue of each node, given those of the profiles' states.
    pub fn columns(&self, states: &[Vec<u32>]) -> Vec<Vec<u32>> {
        let own =
            |(path, columns): (&Vec<u32>, &Vec<u32>)| path.iter().map(|&state| columns[state as usize - 1]).collect();
        self.states.iter().zip(states).map(own).collect()
    }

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
        stretches(self.matches(parent, side), (self.length(parent), self.length(child)))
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
