//! Two spines reduced to what a rough alignment needs.

use super::Spine;
use crate::base::simd::flat;
use crate::model::{Process, Vectors};
use crate::node::profile::Recognizer;

/// A spine whose vectors are summed over rate categories, scaled so that the inner product of a
/// left and a right position is the odds that they are homologous.
pub struct Outline {
    size: usize,
    /// Each is padded with zeros to whole fours.
    vectors: Vec<[f32; 4]>,
    symbols: Vec<u32>,
    /// The likeliest residue at each position.
    pub(super) letters: Vec<u8>,
}

impl Outline {
    /// Takes a child and its vectors as lifted to the parent.
    pub fn new(child: &Recognizer, lifted: &Vectors, process: &Process) -> Self {
        let (size, categories) = (process.size(), process.rates.len());
        let roots: Vec<f32> =
            process.frequencies.iter().map(|frequency| frequency.sqrt() as f32 / categories as f32).collect();
        let (mut distinct, mut numbers) = (Vec::new(), vec![u32::MAX; lifted.count()]);
        let mut renumber = |&state: &u32| {
            let symbol = child.symbols[state as usize];
            if numbers[symbol as usize] == u32::MAX {
                numbers[symbol as usize] = distinct.len() as u32;
                distinct.push(symbol);
            }
            numbers[symbol as usize]
        };
        let symbols: Vec<u32> = child.spine.iter().map(&mut renumber).collect();
        let (mut vectors, mut tops) = (vec![[0.0; 4]; distinct.len() * size.div_ceil(4)], vec![0; distinct.len()]);
        for ((sums, top), &symbol) in vectors.chunks_exact_mut(size.div_ceil(4)).zip(&mut tops).zip(&distinct) {
            let (sums, entries) = (&mut sums.as_flattened_mut()[..size], &flat(&lifted[symbol])[..size * categories]);
            for category in 0..categories {
                sums.iter_mut()
                    .zip(&entries[category * size..])
                    .zip(&roots)
                    .for_each(|((sum, entry), root)| *sum += entry * root);
            }
            // Positive floats order as their bits do, so the lowest bits can carry the residue.
            *top = sums.iter().zip(0..).map(|(sum, x)| sum.to_bits() as i32 & !63 | x).max().unwrap_or(0) as u8 & 63;
        }
        Self { size, vectors, letters: symbols.iter().map(|&symbol| tops[symbol as usize]).collect(), symbols }
    }

    #[inline(always)]
    fn fours(&self, position: usize) -> &[[f32; 4]] {
        let count = self.size.div_ceil(4);
        &self.vectors[self.symbols[position] as usize * count..][..count]
    }

    /// The odds that a position here and one of `other` are homologous.
    #[inline(always)]
    pub(super) fn odds(&self, position: usize, other: &Self, other_position: usize) -> f32 {
        let pairs = self.fours(position).iter().zip(other.fours(other_position));
        let sums = pairs.fold([0.0; 4], |sums, (a, b)| std::array::from_fn(|k| sums[k] + a[k] * b[k]));
        (sums[0] + sums[2]) + (sums[1] + sums[3])
    }

    /// The vector at a position, from 0.
    #[inline(always)]
    pub(super) fn at(&self, position: usize) -> &[f32] {
        &self.fours(position).as_flattened()[..self.size]
    }
}

impl Spine for Outline {
    fn size(&self) -> usize {
        self.size
    }

    #[inline(always)]
    fn letters(&self) -> &[u8] {
        &self.letters
    }

    #[inline(always)]
    fn score(&self, position: usize, other: &Self, other_position: usize) -> f32 {
        rough_log(self.odds(position, other, other_position))
    }
}

/// A logarithm that is within 0.03 of the true one.
#[inline(always)]
pub(super) fn rough_log(odds: f32) -> f32 {
    odds.to_bits() as i32 as f32 * LOG_SLOPE + LOG_OFFSET
}

/// A float's bits, read as an integer, are within 0.03 of a linear function of its logarithm.
pub(super) const LOG_SLOPE: f32 = std::f32::consts::LN_2 / (1 << 23) as f32;
pub(super) const LOG_OFFSET: f32 = 0.03 - 127.0 * std::f32::consts::LN_2;
