//! How far apart two sequences look, before they are aligned and after. Only the order of these figures matters.

use super::constants::likeness::{BITS, LONGER, MOST_BITS, SKIPS};
use crate::base::portable::Portable;
use crate::base::simd::level;
use crate::model::distance::{BLANK, fuller_columns};
use crate::model::words::{Scheme, Words};
use fearless_simd::{dispatch, prelude::*, u8x32};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

/// Each sequence's short words, some of which skip letters.
pub struct SpacedWords(pub Words);

impl SpacedWords {
    /// Takes letters, of which those before `unknown` are known.
    pub fn new(sequences: &[Vec<u8>], unknown: u8) -> Self {
        let usual = sequences.iter().map(Vec::len).sum::<usize>() / sequences.len().max(1);
        let bits = (BITS * usual).next_power_of_two().max(1024);
        let length = ((16.0 * usual as f64).logarithm() / f64::from(unknown).logarithm()).round().max(2.0) as usize;
        let scheme = Scheme { length, skips: SKIPS, base: 31, bits, kept: bits.min(MOST_BITS) };
        Self(Words::new(sequences, |&letter| (letter != unknown).then_some(letter), scheme))
    }

    /// One less the share of words in common.
    pub fn distance(&self, i: usize, j: usize) -> f32 {
        1.0 - self.0.shared([i, j], f32::MIN, blended(self.0.counts[i], self.0.counts[j]))
    }
}

/// A length between two, nearer the shorter, so that a fragment is close to its whole but not closest.
fn blended(a: f32, b: f32) -> f32 {
    a.min(b) + LONGER * (a - b).abs()
}

/// A sequence in the fuller columns of an alignment, a byte a residue.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Line {
    /// In whole vectors.
    letters: Vec<[u8; 32]>,
    /// Its known residues, in those columns or not.
    length: f32,
}

impl Line {
    /// Takes each sequence's letters and their columns.
    pub fn all(sequences: &[Vec<u8>], columns: &[Vec<u32>], unknown: u8) -> Vec<Self> {
        let rows = fuller_columns(sequences, columns, |&letter| (letter != unknown).then_some(letter));
        let known = |letters: &Vec<u8>| letters.iter().filter(|&&letter| letter != unknown).count() as f32;
        let padded = |part: &[u8]| std::array::from_fn(|at| part.get(at).map_or(BLANK, |&letter| letter));
        let line = |(row, letters): (Vec<u8>, _)| Self {
            letters: row.chunks(32).map(padded).collect(),
            length: known(letters),
        };
        rows.into_par_iter().zip(sequences).map(line).collect()
    }

    /// One less the share of identical residues.
    pub fn distance(&self, other: &Self) -> f32 {
        let mut same = 0;
        dispatch!(level(), simd => for (ours, theirs) in self.letters.iter().zip(&other.letters) {
            let ours = u8x32::load_array_ref(simd, ours);
            let is_same = ours.simd_eq(u8x32::load_array_ref(simd, theirs)) & !ours.simd_eq(BLANK);
            same += is_same.to_bitmask().count_ones();
        });
        1.0 - same as f32 / blended(self.length, other.length).max(1.0)
    }
}
