//! The columns of an alignment in which a node's gaps are missing data.

use crate::data::alphabet::{Alphabet, ResidueSet};
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// A run of this many unknown residues is a spacer, which may stand for any number.
const SPACER: usize = 10;

/// So many columns are a long gap.
pub const LONG_GAP: usize = 50;

/// An aligner may scatter this many residues at the end of a fragment over the part that it lacks.
const STRAYS: usize = 10;

/// The residues of a row, less any strays that a long gap parts from the rest.
pub fn body(columns: &[u32]) -> Range<usize> {
    let is_long = |&k: &usize| (columns[k] - columns[k - 1]) as usize > LONG_GAP;
    let reach = STRAYS.min(columns.len() / 4);
    let start = (1..=reach).rfind(is_long).unwrap_or(0);
    start..(columns.len() - reach..columns.len()).find(is_long).unwrap_or(columns.len())
}

/// The runs of unknown residues that are at least some length.
pub fn spacers<T: Copy + PartialEq>(residues: &[T], unknown: T, shortest: usize) -> Vec<Range<usize>> {
    let mut spacers = Vec::new();
    let mut start = 0;
    for run in residues.chunk_by(|&a, &b| a == unknown && b == unknown) {
        if run.len() >= shortest {
            spacers.push(start..start + run.len());
        }
        start += run.len();
    }
    spacers
}

/// Which gaps of a leaf are missing data, beside those at its spacers.
#[derive(Debug, Clone, Copy)]
pub struct Lapses {
    /// One at its start, and one at its end.
    pub ends: [bool; 2],
    /// Any long one.
    pub long_gaps: bool,
}

/// Some columns that a node's leaves say nothing of, as ranges in order.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
pub struct Unseen(Vec<Range<u32>>);

impl Unseen {
    /// The gaps of a leaf that are its lapses, or in and beside its spacers, among `width` columns.
    pub fn of_leaf(columns: &[u32], residues: &[ResidueSet], alphabet: Alphabet, lapses: Lapses, width: u32) -> Self {
        // Gap number k comes before residue number k.
        let mut is_missing = vec![false; columns.len() + 1];
        let body = body(columns);
        is_missing[body.end..].fill(lapses.ends[1]);
        is_missing[..=body.start].iter_mut().for_each(|is_missing| *is_missing |= lapses.ends[0]);
        for spacer in spacers(&residues[..columns.len()], alphabet.anything(), SPACER) {
            is_missing[spacer.start..=spacer.end].fill(true);
        }
        let gap =
            |k: usize| k.checked_sub(1).map_or(0, |last| columns[last] + 1)..columns.get(k).map_or(width, |&next| next);
        let is_unseen = |&k: &usize| is_missing[k] || lapses.long_gaps && gap(k).len() >= LONG_GAP;
        Self((0..is_missing.len()).filter(is_unseen).map(gap).filter(|gap| !gap.is_empty()).collect())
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

    /// The same in other columns, each of which is one of these.
    pub fn among(&self, columns: &[u32]) -> Self {
        let mut ranges: Vec<Range<u32>> = Vec::new();
        for (number, _) in (0..).zip(columns).filter(|&(_, &column)| self.contains(column)) {
            match ranges.last_mut() {
                Some(last) if last.end == number => last.end += 1,
                _ => ranges.push(number..number + 1),
            }
        }
        Self(ranges)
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
