//! How far apart two sequences look, before they are aligned and after. Only the order of these figures matters.

use crate::base::simd::level;
use crate::model::distance::{BLANK, fuller_columns};
use fearless_simd::{dispatch, prelude::*, u8x32};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

/// A set of words has this many bits for each residue.
const BITS: usize = 32;
/// Of the bits of long sequences only this many are kept, which is a fair sample of their words.
const MOST_BITS: usize = 1 << 16;
/// A word may skip fewer than this many letters at its middle.
const SKIPS: usize = 3;
/// The share of the difference between two lengths that counts against their likeness.
const LONGER: f32 = 0.25;

/// Each sequence's short words, as a set of bits.
pub struct SpacedWords {
    sets: Vec<Vec<u64>>,
    counts: Vec<f32>,
    /// The letters in a word.
    length: usize,
}

impl SpacedWords {
    /// Takes letters, of which those before `unknown` are known.
    pub fn new(sequences: &[Vec<u8>], unknown: u8) -> Self {
        let usual = sequences.iter().map(Vec::len).sum::<usize>() / sequences.len().max(1);
        let all_bits = (BITS * usual).next_power_of_two().max(1024);
        let bits = all_bits.min(MOST_BITS);
        let size = f64::from(unknown);
        let length = ((16.0 * usual as f64).ln() / size.ln()).round().max(2.0) as usize;
        let set = |letters: &Vec<u8>| {
            let mut set = vec![0_u64; bits / 64];
            for skip in 0..SKIPS {
                for window in letters.windows(length + skip) {
                    let word = window[..length / 2].iter().chain(&window[length / 2 + skip..]);
                    if word.clone().all(|&letter| letter != unknown) {
                        let code =
                            word.fold(skip as u64 + 1, |code, &letter| code.wrapping_mul(31) + u64::from(letter));
                        let bit = (code.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - all_bits.ilog2())) as usize;
                        set.get_mut(bit / 64).into_iter().for_each(|word| *word |= 1 << (bit % 64));
                    }
                }
            }
            set
        };
        let sets: Vec<Vec<u64>> = sequences.par_iter().map(set).collect();
        let counts = sets.iter().map(|set| set.iter().map(|bits| bits.count_ones()).sum::<u32>() as f32).collect();
        Self { sets, counts, length }
    }

    /// One less the share of words in common.
    pub fn distance(&self, i: usize, j: usize) -> f32 {
        1.0 - self.shared(i, j, blended(self.counts[i], self.counts[j]))
    }

    /// The share of identical residues that would leave the shorter sequence as many words in common as it has.
    pub fn identity(&self, i: usize, j: usize) -> f32 {
        self.shared(i, j, self.counts[i].min(self.counts[j])).max(0.0).powf((self.length as f32).recip())
    }

    /// The words in common beyond chance, as a share of some number.
    #[inline(always)]
    fn shared(&self, i: usize, j: usize, most: f32) -> f32 {
        let pairs = self.sets[i].iter().zip(&self.sets[j]);
        let shared = dispatch!(level(), _ => pairs.map(|(a, b)| u64::from((a & b).count_ones())).sum::<u64>()) as f32;
        let chance = self.counts[i] * self.counts[j] / (64 * self.sets[i].len()) as f32;
        (shared - chance) / (most - chance).max(1.0)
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
