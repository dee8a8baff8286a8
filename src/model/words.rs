//! Each sequence's short words as a set of bits, by which sequences are compared before they are aligned.

use crate::base::portable::Portable;
use crate::base::simd::level;
use fearless_simd::dispatch;
use rayon::prelude::*;

/// The sets.
pub struct Words {
    sets: Vec<Vec<u64>>,
    /// The bits that each has.
    pub counts: Vec<f32>,
    /// The letters in a word.
    length: usize,
}

/// How words are made and kept.
#[derive(Clone, Copy)]
pub struct Scheme {
    /// The letters in a word.
    pub length: usize,
    /// A word may skip fewer than this many letters at its middle.
    pub skips: usize,
    /// A word's code is a number in this base.
    pub base: u64,
    /// The bits among which words are spread, a power of two.
    pub bits: usize,
    /// Those that are kept, which are a fair sample.
    pub kept: usize,
}

impl Words {
    /// Takes some sequences, and what gives the number of a residue that is known.
    pub fn new<T: Sync>(sequences: &[Vec<T>], known: impl Fn(&T) -> Option<u8> + Sync, scheme: Scheme) -> Self {
        let Scheme { length, skips, base, bits, kept } = scheme;
        let set = |residues: &Vec<T>| {
            let mut set = vec![0_u64; kept / 64];
            for skip in 0..skips {
                let kind = if skips > 1 { skip as u64 + 1 } else { 0 };
                let code = |window: &[T]| {
                    let mut word = window[..length / 2].iter().chain(&window[length / 2 + skip..]);
                    word.try_fold(kind, |code, residue| Some(code.wrapping_mul(base) + u64::from(known(residue)?)))
                };
                for code in residues.windows(length + skip).filter_map(code) {
                    let bit = (code.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - bits.ilog2())) as usize;
                    set.get_mut(bit / 64).into_iter().for_each(|part| *part |= 1 << (bit % 64));
                }
            }
            set
        };
        let sets: Vec<Vec<u64>> = sequences.par_iter().map(set).collect();
        let counts = sets.iter().map(|set| set.iter().map(|bits| bits.count_ones()).sum::<u32>() as f32).collect();
        Self { sets, counts, length }
    }

    /// The words that two sequences have in common beyond chance, but at least `fewest`, as a share of `most`.
    #[inline(always)]
    pub fn shared(&self, [i, j]: [usize; 2], fewest: f32, most: f32) -> f32 {
        let pairs = self.sets[i].iter().zip(&self.sets[j]);
        let shared = dispatch!(level(), _ => pairs.map(|(a, b)| u64::from((a & b).count_ones())).sum::<u64>()) as f32;
        let chance = self.counts[i] * self.counts[j] / (64 * self.sets[i].len()) as f32;
        (shared - chance).max(fewest) / (most - chance).max(1.0)
    }

    /// The share of identical residues that would leave the shorter sequence as many words in common as it has.
    pub fn identity(&self, [i, j]: [usize; 2], fewest: f32) -> f32 {
        self.shared([i, j], fewest, self.counts[i].min(self.counts[j])).power((self.length as f32).recip())
    }
}
