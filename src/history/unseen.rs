//! The columns of a fixed alignment in which a node's gaps are missing data.

use super::{History, Layout};
use crate::alphabet::{Alphabet, ResidueSet};
use crate::tree::Tree;
use std::ops::Range;

/// A run of this many unknown residues is a spacer, which may stand for any number.
const SPACER: usize = 10;

/// Some columns that a node's leaves say nothing of, as ranges in order.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Unseen(Vec<Range<u32>>);

impl Unseen {
    /// The gaps of a leaf beyond its `open` ends, and in and beside its spacers, among `width` columns.
    pub fn of_leaf(columns: &[u32], residues: &[ResidueSet], alphabet: Alphabet, open: [bool; 2], width: u32) -> Self {
        // Gap number k comes before residue number k.
        let mut is_missing = vec![false; columns.len() + 1];
        is_missing[0] = open[0];
        is_missing[columns.len()] |= open[1];
        let anything = alphabet.anything();
        let mut start = 0;
        for run in residues[..columns.len()].chunk_by(|&a, &b| a == anything && b == anything) {
            if run.len() >= SPACER {
                is_missing[start..=start + run.len()].fill(true);
            }
            start += run.len();
        }
        let gap =
            |k: usize| k.checked_sub(1).map_or(0, |last| columns[last] + 1)..columns.get(k).map_or(width, |&next| next);
        Self((0..is_missing.len()).filter(|&k| is_missing[k]).map(gap).filter(|gap| !gap.is_empty()).collect())
    }

    /// Those of an ancestor, which are its two children's both.
    pub fn and(&self, other: &Self) -> Self {
        let overlaps = |ours: &Range<u32>| {
            let later = &other.0[other.0.partition_point(|theirs| theirs.end <= ours.start)..];
            let met = later.iter().take_while(|theirs| theirs.start < ours.end);
            met.map(|theirs| ours.start.max(theirs.start)..ours.end.min(theirs.end)).collect::<Vec<_>>()
        };
        Self(self.0.iter().flat_map(overlaps).collect())
    }

    /// Whether a column is one.
    pub fn contains(&self, column: u32) -> bool {
        self.0.get(self.0.partition_point(|range| range.end <= column)).is_some_and(|range| range.start <= column)
    }

    /// All of them.
    pub fn columns(&self) -> impl Iterator<Item = u32> {
        self.0.iter().cloned().flatten()
    }
}

impl History {
    /// Gives each ancestor its parent's residues in the columns that its leaves say nothing of, and lays them out too.
    pub fn fill_unseen(&mut self, tree: &Tree, unseen: &[Unseen], layout: &mut Layout) {
        for (parent, side, child) in tree.branches().rev() {
            if tree[child].children.is_none() || unseen[child].0.is_empty() {
                continue;
            }
            let is_lost = |&(residue, column): &(usize, u32)| {
                self.links[parent][residue][side].is_none() && unseen[child].contains(column)
            };
            let filled: Vec<(usize, u32)> =
                layout.columns[parent].iter().copied().enumerate().filter(is_lost).collect();
            let own = std::mem::take(&mut layout.columns[child]);
            let mut columns: Vec<u32> = own.iter().copied().chain(filled.iter().map(|entry| entry.1)).collect();
            columns.sort();
            let place = |column: u32| columns.partition_point(|&other| other < column);
            let mut links = vec![[None; 2]; columns.len()];
            let mut states = vec![0; columns.len()];
            let mut pending = filled.iter().peekable();
            let mut moved = Vec::with_capacity(own.len());
            let mut ahead = 0;
            for (residue, &column) in own.iter().enumerate() {
                ahead += std::iter::from_fn(|| pending.next_if(|entry| entry.1 < column)).count();
                links[residue + ahead] = self.links[child][residue];
                states[residue + ahead] = self.states[child][residue];
                moved.push((residue + ahead) as u32);
            }
            self.links[parent].iter_mut().for_each(|link| link[side] = link[side].map(|heir| moved[heir as usize]));
            filled.iter().for_each(|&(residue, column)| self.links[parent][residue][side] = Some(place(column) as u32));
            self.links[child] = links;
            self.states[child] = states;
            layout.columns[child] = columns;
        }
    }
}
