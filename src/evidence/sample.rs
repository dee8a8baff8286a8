//! A quick look at a few sequences of a family, by which to judge whether it needs the evidence.

use super::letters::Letters;
use super::likeness::Words;
use super::round::{Round, Work};
use crate::alphabet::Encoded;
use std::ops::RangeInclusive;

/// The sequences in a sample, and the residues after which it takes no more than the least.
const SEQUENCES: RangeInclusive<usize> = 4..=12;
const RESIDUES: usize = 30_000;
/// A sample is the longest of this many sequences, so that it has few fragments.
const CANDIDATES: usize = 24;
/// A column is full if this share of the sequences have it.
const FULL: f32 = 0.7;
/// The identities from which sequences are close.
const CLOSE_PROTEINS: f32 = 0.85;
const CLOSE_NUCLEOTIDES: f32 = 0.93;

impl Letters {
    /// A few of the longer sequences.
    pub fn sample(&self) -> Self {
        let mut candidates: Vec<&Vec<u8>> = self.distinct.iter().take(CANDIDATES).collect();
        candidates.sort_by_key(|sequence| std::cmp::Reverse(sequence.len()));
        let count = (RESIDUES / candidates[0].len().max(1)).clamp(*SEQUENCES.start(), *SEQUENCES.end());
        let distinct: Vec<Vec<u8>> = candidates.into_iter().take(count).cloned().collect();
        self.with(distinct)
    }

    /// The residues of the longest sequence.
    pub fn longest(&self) -> usize {
        self.distinct.iter().map(Vec::len).max().unwrap_or(0)
    }

    /// Whether a sample's shared words suggest a high identity with its longest sequence, on average.
    pub fn is_close(&self) -> bool {
        let words = Words::new(&self.distinct, self.network().rules.size);
        let identities: Vec<f32> = (1..self.distinct.len()).map(|other| words.identity(0, other)).collect();
        let least = if self.is_protein() { CLOSE_PROTEINS } else { CLOSE_NUCLEOTIDES };
        identities.iter().sum::<f32>() >= least * identities.len() as f32
    }

    /// The full columns of a quick alignment, with anything for a gap.
    pub fn full_columns(&self) -> Vec<Encoded> {
        let outcome = Round::first(self, Work { landmarks: 0, widest: 0, near: f32::INFINITY }, false, usize::MAX)
            .finish(Vec::new());
        let size = self.network().rules.size;
        let anything = (1 << size) - 1;
        let mut depths = vec![0.0; outcome.doubts.len()];
        let columns = outcome.into_columns();
        columns.iter().flatten().for_each(|&column| depths[column as usize] += 1.0);
        let least = (FULL * columns.len() as f32).max(2.0);
        let row = |(letters, columns): (&Vec<u8>, &Vec<u32>)| {
            let mut row = vec![anything; depths.len()];
            for (&letter, &column) in letters.iter().zip(columns).filter(|&(&letter, _)| letter < size) {
                row[column as usize] = 1 << letter;
            }
            row.into_iter().zip(&depths).filter_map(|(set, &depth)| (depth >= least).then_some(set)).collect()
        };
        self.distinct.iter().zip(&columns).map(row).collect()
    }
}
