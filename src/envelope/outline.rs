//! Two spines reduced to what a rough alignment needs.

use crate::model::{Process, Vectors};
use crate::profile::Recognizer;
use crate::simd::flat;

/// A spine whose vectors are summed over rate categories, scaled so that the inner product of a
/// left and a right position is the odds that they are homologous.
pub struct Outline {
    size: usize,
    vectors: Vec<f32>,
    symbols: Vec<u32>,
    /// The likeliest residue at each position.
    pub(super) letters: Vec<u8>,
}

impl Outline {
    /// Takes a child and its vectors as lifted to the parent.
    pub fn new(child: &Recognizer, lifted: &Vectors, process: &Process) -> Self {
        let (size, categories) = (process.size(), process.rates.len());
        let roots: Vec<f32> = process.frequencies.iter().map(|frequency| frequency.sqrt() as f32).collect();
        let (mut vectors, mut tops, mut known) = (Vec::new(), Vec::new(), vec![u32::MAX; lifted.count()]);
        let mut summarise = |symbol: u32| {
            let start = vectors.len();
            vectors.resize(start + size, 0.0);
            let sums = &mut vectors[start..];
            for category in flat(&lifted[symbol]).chunks_exact(size).take(categories) {
                sums.iter_mut().zip(category).for_each(|(sum, entry)| *sum += entry);
            }
            sums.iter_mut().zip(&roots).for_each(|(sum, root)| *sum *= root / categories as f32);
            let top = sums.iter().zip(0..).fold((0.0, 0), |best, (&sum, x)| if sum > best.0 { (sum, x) } else { best });
            tops.push(top.1);
            tops.len() as u32 - 1
        };
        let mut renumber = |&state: &u32| {
            let symbol = child.symbols[state as usize];
            if known[symbol as usize] == u32::MAX {
                known[symbol as usize] = summarise(symbol);
            }
            known[symbol as usize]
        };
        let symbols: Vec<u32> = child.spine.iter().map(&mut renumber).collect();
        Self { size, vectors, letters: symbols.iter().map(|&symbol| tops[symbol as usize]).collect(), symbols }
    }

    /// The number of residues in the alphabet.
    pub(super) fn size(&self) -> usize {
        self.size
    }

    /// The vector at a position, from 0.
    #[inline(always)]
    pub(super) fn at(&self, position: usize) -> &[f32] {
        &self.vectors[self.symbols[position] as usize * self.size..][..self.size]
    }

    /// The rough log-odds that a position here and one of `other` are homologous.
    pub(super) fn score(&self, position: usize, other: &Self, other_position: usize) -> f32 {
        let ((ours, our_rest), (theirs, their_rest)) = (self.at(position).as_chunks::<4>(), other.at(other_position).as_chunks::<4>());
        let sums = ours.iter().zip(theirs).fold([0.0; 4], |sums, (a, b)| std::array::from_fn(|k| sums[k] + a[k] * b[k]));
        let odds = sums.iter().sum::<f32>() + our_rest.iter().zip(their_rest).map(|(a, b)| a * b).sum::<f32>();
        odds.to_bits() as i32 as f32 * LOG_SLOPE + LOG_OFFSET
    }
}

/// A float's bits, read as an integer, are within 0.03 of a linear function of its logarithm.
pub(super) const LOG_SLOPE: f32 = std::f32::consts::LN_2 / (1 << 23) as f32;
pub(super) const LOG_OFFSET: f32 = 0.03 - 127.0 * std::f32::consts::LN_2;
