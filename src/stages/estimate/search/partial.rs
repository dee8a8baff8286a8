//! Felsenstein's steps with sixteen characters across the lanes, and a branch's likelihood as a function of its length.
//!
//! A vector is for a block of characters, a rate category and a state, in that order of significance. Every step
//! along a branch adds a change to what it starts with, so a short one loses no precision.

use crate::base::portable::Portable;
use crate::base::simd::{LANES, Lanes, level};
use crate::model::distance::BLANK;
use fearless_simd::prelude::*;
use fearless_simd::{dispatch, f32x16, i32x16};

/// No likelihood is less, so that no product of two is a denormal.
const FLOOR: f32 = 1e-16;

/// The outputs that are worked out together.
const BATCH: usize = 4;

/// A reversible chain, by the modes of its rate matrix.
pub struct Chain {
    frequencies: Vec<f32>,
    decays: Vec<f64>,
    /// A batch of rows at a time, column by column.
    to_modes: Vec<[f32; BATCH]>,
    from_modes: Vec<[f32; BATCH]>,
}

/// Some characters that share a chain.
pub struct Blocks {
    /// The chain.
    pub chain: Chain,
    /// The rates that occur.
    pub rates: Vec<f64>,
    /// The equally likely categories of each block.
    pub categories: usize,
    /// Which rate each category of each block has.
    pub levels: Vec<usize>,
    /// What each character of each block counts for.
    pub weights: Vec<Lanes>,
    /// For each tip, its states in each block.
    pub codes: Vec<Vec<[u8; LANES]>>,
}

/// A log-likelihood, and its first two derivatives by a branch's length.
#[derive(Debug, Clone, Copy, Default)]
pub struct Slopes {
    /// The log-likelihood.
    pub value: f64,
    /// The first.
    pub first: f64,
    /// The second.
    pub second: f64,
}

impl Chain {
    /// Takes the equilibrium, and each mode's rate of decay with its right eigenvector.
    pub fn new(frequencies: &[f64], modes: &[(f64, Vec<f64>)]) -> Self {
        let size = frequencies.len();
        let batched = |entry: &dyn Fn(usize, usize) -> f64| {
            let batch =
                |at: usize| std::array::from_fn(|row| entry((at / size * BATCH + row).min(size - 1), at % size) as f32);
            (0..size.div_ceil(BATCH) * size).map(batch).collect()
        };
        Self {
            frequencies: frequencies.iter().map(|&frequency| frequency as f32).collect(),
            decays: modes.iter().map(|&(decay, _)| decay).collect(),
            to_modes: batched(&|mode, x| modes[mode].1[x] * frequencies[x]),
            from_modes: batched(&|x, mode| modes[mode].1[x]),
        }
    }

    /// The number of states.
    pub fn size(&self) -> usize {
        self.frequencies.len()
    }
}

/// Hands each entry of a matrix times some vectors to `take`, with its number.
#[inline(always)]
fn multiply<S: Simd>(simd: S, matrix: &[[f32; BATCH]], inputs: &[Lanes], mut take: impl FnMut(usize, f32x16<S>)) {
    for (first, rows) in (0..).step_by(BATCH).zip(matrix.chunks_exact(inputs.len())) {
        let mut sums = [f32x16::splat(simd, 0.0); BATCH];
        for (factors, input) in rows.iter().zip(inputs) {
            for row in 0..BATCH {
                sums[row] += input.load(simd) * factors[row];
            }
        }
        for (row, sum) in (first..).zip(sums) {
            if row < inputs.len() {
                take(row, sum);
            }
        }
    }
}

/// The share of a mode that a branch takes away, negated.
fn change(exponent: f64) -> f32 {
    exponent.exponential_less_one() as f32
}

/// The sum of the natural logarithms of some numbers, each times its weight.
#[inline(always)]
fn log_sum<S: Simd>(simd: S, values: f32x16<S>, weights: &Lanes) -> f64 {
    let bits: i32x16<S> = values.bitcast();
    let exponent = (bits - std::f32::consts::FRAC_1_SQRT_2.to_bits() as i32) >> 23;
    let fraction: f32x16<S> = (bits - (exponent << 23)).bitcast();
    let ratio = (fraction - 1.0) / (fraction + 1.0);
    let square = ratio * ratio;
    let series = ratio * (square * (square * (square * (2.0 / 7.0) + 0.4) + 2.0 / 3.0) + 2.0);
    let logs = exponent.to_float::<f32x16<S>>() * std::f32::consts::LN_2 + series;
    (logs * weights.load(simd)).reduce_sum().into()
}

impl Blocks {
    /// The vectors of one node.
    pub fn vectors(&self) -> usize {
        self.levels.len() * self.chain.size()
    }

    /// Something for each rate and mode, from the exponent of the mode's decay along a branch.
    fn by_mode<T>(&self, length: f64, of_exponent: impl Fn(f64) -> T) -> Vec<T> {
        let mut all = Vec::with_capacity(self.rates.len() * self.chain.size());
        for rate in &self.rates {
            all.extend(self.chain.decays.iter().map(|decay| of_exponent(decay * rate * length)));
        }
        all
    }

    /// What a branch does to each mode at each rate.
    pub fn changes(&self, length: f64) -> Vec<f32> {
        self.by_mode(length, change)
    }

    /// Adds a tip's likelihoods.
    pub fn tip(&self, tip: usize, into: &mut Vec<Lanes>) {
        dispatch!(level(), _ => for codes in &self.codes[tip] {
            for _ in 0..self.categories {
                for state in 0..self.chain.size() as u8 {
                    into.push(Lanes(std::array::from_fn(|lane| f32::from((codes[lane] == state) | (codes[lane] == BLANK)))));
                }
            }
        });
    }

    /// Carries likelihoods along a branch that makes some changes.
    pub fn lift(&self, vectors: &mut [Lanes], changes: &[f32]) {
        let Chain { to_modes, from_modes, .. } = &self.chain;
        let size = self.chain.size();
        let mut modes = vec![Lanes::default(); size];
        dispatch!(level(), simd => for (own, &rate) in vectors.chunks_exact_mut(size).zip(&self.levels) {
            let changes = &changes[rate * size..][..size];
            multiply(simd, to_modes, own, #[inline(always)] |mode, sum| modes[mode].0 = (sum * changes[mode]).to_array());
            multiply(simd, from_modes, &modes, #[inline(always)] |x, sum| own[x].0 = (own[x].load(simd) + sum).max(FLOOR).to_array());
        });
    }

    /// The prior mean of the product of two nodes' likelihoods in one block, times the number of categories.
    #[inline(always)]
    fn mean<S: Simd>(&self, simd: S, left: &[Lanes], right: &[Lanes]) -> f32x16<S> {
        let mut sum = f32x16::splat(simd, 0.0);
        for (left, right) in left.chunks_exact(self.chain.size()).zip(right.chunks_exact(self.chain.size())) {
            for ((left, right), &frequency) in left.iter().zip(right).zip(&self.chain.frequencies) {
                sum += left.load(simd) * right.load(simd) * frequency;
            }
        }
        sum
    }

    /// The log-likelihood where two messages meet.
    pub fn meet(&self, left: &[Lanes], right: &[Lanes]) -> f64 {
        let block = self.categories * self.chain.size();
        let mut total = 0.0;
        dispatch!(level(), simd => for ((left, right), weights) in left.chunks_exact(block).zip(right.chunks_exact(block)).zip(&self.weights) {
            total += log_sum(simd, self.mean(simd, left, right), weights);
        });
        total
    }

    /// Adds the product of two messages, scaled to a mean of one, and returns the logarithm of the scale.
    pub fn join(&self, left: &[Lanes], right: &[Lanes], into: &mut Vec<Lanes>) -> f64 {
        let block = self.categories * self.chain.size();
        let mut total = 0.0;
        dispatch!(level(), simd => for ((left, right), weights) in left.chunks_exact(block).zip(right.chunks_exact(block)).zip(&self.weights) {
            let mean = self.mean(simd, left, right);
            let scale = f32x16::splat(simd, 1.0) / mean;
            for (left, right) in left.iter().zip(right) {
                into.push(Lanes((left.load(simd) * right.load(simd) * scale).max(FLOOR).to_array()));
            }
            total += log_sum(simd, mean, weights);
        });
        total
    }

    /// For each category of each block of a branch between two nodes: each mode's part in the likelihood, and last
    /// the likelihood at length zero.
    pub fn terms(&self, left: &[Lanes], right: &[Lanes]) -> Vec<Lanes> {
        let size = self.chain.size();
        let mut terms = vec![Lanes::default(); self.levels.len() * (size + 1)];
        let sides = left.chunks_exact(size).zip(right.chunks_exact(size));
        dispatch!(level(), simd => for ((left, right), own) in sides.zip(terms.chunks_exact_mut(size + 1)) {
            multiply(simd, &self.chain.to_modes, left, #[inline(always)] |mode, sum| own[mode].0 = sum.to_array());
            multiply(simd, &self.chain.to_modes, right, #[inline(always)] |mode, sum| own[mode].0 = (own[mode].load(simd) * sum).to_array());
            own[size].0 = self.mean(simd, left, right).to_array();
        });
        terms
    }

    /// Adds the log-likelihood of a branch with some terms, at some length.
    pub fn add_slopes(&self, terms: &[Lanes], length: f64, slopes: &mut Slopes) {
        let size = self.chain.size();
        // The derivatives are by the length over its own value, so that its unit cannot overflow them.
        let factors = self.by_mode(length, |exponent| {
            let change = change(exponent);
            let slope = (change + 1.0) * exponent as f32;
            [change, slope, slope * exponent as f32]
        });
        let blocks = terms.chunks_exact(self.categories * (size + 1)).zip(self.levels.chunks_exact(self.categories));
        dispatch!(level(), simd => for ((terms, levels), weights) in blocks.zip(&self.weights) {
            let mut sums = [f32x16::splat(simd, 0.0); 3];
            for (terms, &rate) in terms.chunks_exact(size + 1).zip(levels) {
                for (term, factors) in terms.iter().zip(&factors[rate * size..][..size]) {
                    for order in 0..3 {
                        sums[order] += term.load(simd) * factors[order];
                    }
                }
                sums[0] += terms[size].load(simd);
            }
            // Below this, a likelihood is only what rounding has left.
            let likelihood = sums[0].max(sums[1].abs() * 1e-3).max(FLOOR);
            let first = sums[1] / likelihood;
            slopes.value += log_sum(simd, likelihood, weights);
            slopes.first += f64::from((first * weights.load(simd)).reduce_sum()) / length;
            slopes.second += f64::from(((sums[2] / likelihood - first * first) * weights.load(simd)).reduce_sum()) / (length * length);
        });
    }

    /// Each character's posterior mean rate, from the likelihoods at the root.
    pub fn mean_rates(&self, root: &[Lanes]) -> Vec<f64> {
        let size = self.chain.size();
        let of_block = |block: &[Lanes]| -> [f64; LANES] {
            std::array::from_fn(|lane| {
                let mass = |own: &[Lanes]| {
                    own.iter().zip(&self.chain.frequencies).map(|(a, b)| f64::from(a.0[lane] * b)).sum::<f64>()
                };
                block.chunks_exact(size).zip(&self.rates).map(|(own, rate)| mass(own) * rate).sum()
            })
        };
        root.chunks_exact(self.categories * size).flat_map(of_block).collect()
    }
}
