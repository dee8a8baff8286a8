//! A checked model, with what every branch needs worked out once.

use super::indel::{INSERT, MATCH};
use super::{Lift, Model, Substitution, Vectors};
use crate::base::error::Result;
use crate::base::portable::Portable;
use crate::base::random::mix;
use crate::base::simd::{LANES, Lanes, flat_mut, level};
use crate::data::alphabet::{Alphabet, ResidueSet};
use crate::transducer::{Machine, Symbol};
use fearless_simd::{dispatch, f64x8, prelude::*};
use nalgebra::DMatrix;

/// A branch counts for at least this many substitutions a site, so that any two sequences have a positive likelihood.
const SHORTEST_BRANCH: f64 = 1e-6;

/// The rows of a transition matrix that are summed together, so that no sum waits for its last term.
const ROWS: usize = 4;

/// A [`Model`] ready for use.
///
/// A site's rate category is part of its state, so vectors run over (category, residue).
#[derive(Debug, Clone)]
pub struct Process {
    /// The figures.
    pub model: Model,
    /// A fingerprint of the figures, by which files made with different models are told apart.
    pub digest: u64,
    /// What the sequences are made of.
    pub alphabet: Alphabet,
    /// The equilibrium of the residues.
    pub frequencies: Vec<f64>,
    /// The equilibrium over (category, residue).
    pub prior: Vec<Lanes>,
    /// Each category's rate.
    pub rates: Vec<f64>,
    eigenvalues: Vec<f64>,
    /// The first eight entries of each right eigenvector, then the next eight of each, and so on.
    /// Times the frequencies, they are the left eigenvectors.
    eigenvectors: Vec<[f64; 8]>,
}

impl Process {
    /// Checks the model and diagonalises its rate matrix.
    pub fn new(model: Model) -> Result<Self> {
        model.validate()?;
        Ok(Self::diagonalised(model.rates(), model))
    }

    /// The same process with another rate matrix.
    pub fn with_substitution(&self, substitution: Substitution) -> Result<Self> {
        substitution.validate()?;
        Ok(Self::diagonalised(self.rates.clone(), Model { substitution, ..self.model.clone() }))
    }

    fn diagonalised(rates: Vec<f64>, model: Model) -> Self {
        let alphabet = model.substitution.alphabet();
        let frequencies = model.substitution.frequencies();
        let size = frequencies.len();
        let mut symmetric = DMatrix::zeros(size, size);
        let pairs = (0..size).flat_map(|x| (0..x).map(move |y| (x, y)));
        for ((x, y), rate) in pairs.zip(model.substitution.exchangeabilities()) {
            symmetric[(x, y)] = rate * (frequencies[x] * frequencies[y]).sqrt();
            symmetric[(y, x)] = symmetric[(x, y)];
            symmetric[(x, x)] -= rate * frequencies[y];
            symmetric[(y, y)] -= rate * frequencies[x];
        }
        let flux: f64 = (0..size).map(|x| -frequencies[x] * symmetric[(x, x)]).sum();
        let eigen = (symmetric / flux).symmetric_eigen();
        let entry =
            |x: usize, k: usize| if x < size { eigen.eigenvectors[(x, k)] / frequencies[x].sqrt() } else { 0.0 };
        let eigenvectors = (0..size.div_ceil(8) * size)
            .map(|at| std::array::from_fn(|lane| entry(at / size * 8 + lane, at % size)))
            .collect();
        let eigenvalues = eigen.eigenvalues.iter().map(|&value| if value > -1e-12 { 0.0 } else { value }).collect();
        let mut prior = vec![Lanes::default(); (size * model.categories).div_ceil(LANES)];
        for (entry, frequency) in
            flat_mut(&mut prior)[..size * model.categories].iter_mut().zip(frequencies.iter().cycle())
        {
            *entry = (frequency / model.categories as f64) as f32;
        }
        Self { rates, digest: model.digest(), model, alphabet, frequencies, prior, eigenvalues, eigenvectors }
    }

    /// The same process with another speed and gamma shape.
    pub fn with_rates(&self, speed: f64, shape: f64) -> Self {
        let model = Model { speed, shape, ..self.model.clone() };
        Self { rates: model.rates(), digest: model.digest(), model, ..self.clone() }
    }

    /// The same process with the speed and the gamma shape of another.
    pub fn with_rates_of(&self, other: &Self) -> Self {
        let model = Model { speed: other.model.speed, shape: other.model.shape, ..self.model.clone() };
        Self { rates: other.rates.clone(), digest: mix(self.digest, other.digest), model, ..self.clone() }
    }

    /// The same process with categories of any rates and weights. Its `model` stays as it was.
    pub fn with_categories(&self, rates: &[f64], weights: &[f64]) -> Self {
        let mut prior = vec![Lanes::default(); (self.size() * rates.len()).div_ceil(LANES)];
        let shares = weights.iter().flat_map(|weight| self.frequencies.iter().map(move |frequency| weight * frequency));
        flat_mut(&mut prior).iter_mut().zip(shares).for_each(|(entry, share)| *entry = share as f32);
        let digest = rates.iter().chain(weights).map(|figure| figure.to_bits()).fold(self.digest, mix);
        Self { rates: rates.into(), digest, prior, ..self.clone() }
    }

    /// The right eigenvectors that decay most slowly, each with a variance of one. They are the
    /// differences among residues that substitutions are least apt to cross.
    pub fn slowest_modes(&self, count: usize) -> Vec<Vec<f64>> {
        let mut modes: Vec<_> = self.modes().collect();
        modes.sort_by(|a, b| b.0.total_cmp(&a.0));
        modes.into_iter().skip(1).take(count).map(|(_, vector)| vector).collect()
    }

    /// The rate at which each mode of the rate matrix decays, with its right eigenvector.
    pub fn modes(&self) -> impl Iterator<Item = (f64, Vec<f64>)> {
        let size = self.size();
        let vector = move |mode: usize| (0..size).map(|x| self.eigenvectors[x / 8 * size + mode][x % 8]).collect();
        self.eigenvalues.iter().enumerate().map(move |(mode, &value)| (value, vector(mode)))
    }

    /// The length that a branch counts as.
    fn at_least(&self, length: f64) -> f64 {
        length.max(SHORTEST_BRANCH / self.model.speed)
    }

    /// The number of residues.
    pub fn size(&self) -> usize {
        self.frequencies.len()
    }

    /// The probability of each residue (the row) at the bottom of a branch of `substitutions`
    /// expected changes, given each residue (the column) at its top.
    pub fn transition_matrix(&self, substitutions: f64) -> Vec<f64> {
        let size = self.size();
        let changes: Vec<f64> =
            self.eigenvalues.iter().map(|value| (value * substitutions).exponential_less_one()).collect();
        // Whole vectors are written, so a row's last runs over into the next row's first, which is written later.
        let mut matrix = vec![0.0; size * size + 8];
        let mut factors = vec![[0.0; 8]; size];
        dispatch!(level(), simd => for (top, entries) in (0..).step_by(8).zip(self.eigenvectors.chunks_exact(size)) {
            let frequencies = f64x8::from_fn(simd, |row| self.frequencies.get(top + row).map_or(0.0, |&share| share));
            for (factors, (entries, &change)) in factors.iter_mut().zip(entries.iter().zip(&changes)) {
                *factors = (f64x8::load_array_ref(simd, entries) * change * frequencies).to_array();
            }
            for first in (0..8).step_by(ROWS).filter(|first| top + first < size) {
                for (part, vectors) in self.eigenvectors.chunks_exact(size).enumerate().rev() {
                    let mut sums = [f64x8::splat(simd, 0.0); ROWS];
                    for (vector, factors) in vectors.iter().zip(&factors) {
                        for row in 0..ROWS {
                            sums[row] += f64x8::load_array_ref(simd, vector) * factors[first + row];
                        }
                    }
                    for (y, sums) in (top + first..size).zip(sums) {
                        matrix[y * size + part * 8..][..8].copy_from_slice(&sums.to_array());
                    }
                }
            }
        });
        matrix.truncate(size * size);
        matrix.iter_mut().step_by(size + 1).for_each(|entry| *entry += 1.0);
        matrix.iter_mut().for_each(|entry| *entry = entry.max(1e-14));
        matrix
    }

    /// The [`Self::transition_matrix`] of a branch for each category.
    pub fn transition_matrices(&self, length: f64) -> Vec<Vec<f64>> {
        self.rates.iter().map(|rate| self.transition_matrix(rate * self.at_least(length))).collect()
    }

    /// The expected share of identical residues in two sequences this far apart.
    pub fn identity(&self, distance: f64) -> f64 {
        let same = |matrix: &Vec<f64>| {
            matrix.iter().step_by(self.size() + 1).zip(&self.frequencies).map(|(a, b)| a * b).sum::<f64>()
        };
        self.transition_matrices(distance).iter().map(same).sum::<f64>() / self.rates.len() as f64
    }

    /// What carries vectors up a branch.
    pub fn lift(&self, length: f64) -> Lift {
        Lift::new(&self.transition_matrices(length), self.size())
    }

    /// The branch machine on one letter.
    pub fn branch(&self, length: f64) -> Result<Machine> {
        self.model.indel.machine(self.at_least(length))
    }

    /// The prior probability that a residue is in a set.
    pub fn mass(&self, set: ResidueSet) -> f64 {
        self.frequencies.iter().enumerate().filter(|(x, _)| set >> x & 1 == 1).map(|(_, frequency)| frequency).sum()
    }

    /// A vector for each distinct set of a sequence, scaled to a prior mean of one, and each position's vector.
    pub fn leaf_vectors(&self, sequence: &[ResidueSet]) -> (Vectors, Vec<u32>) {
        let (mut vectors, mut seen) = (Vectors::new(self.prior.len()), rustc_hash::FxHashMap::default());
        let mut add = |set: ResidueSet| {
            let height = self.mass(set).recip() as f32;
            for category in flat_mut(vectors.push()).chunks_exact_mut(self.size()).take(self.rates.len()) {
                category
                    .iter_mut()
                    .enumerate()
                    .for_each(|(x, entry)| *entry = if set >> x & 1 == 1 { height } else { 0.0 });
            }
            vectors.count() as u32 - 1
        };
        let mut single = [None; ResidueSet::BITS as usize];
        let symbol = |&set: &ResidueSet| match set.is_power_of_two() {
            true => *single[set.trailing_zeros() as usize].get_or_insert_with(|| add(set)),
            false => *seen.entry(set).or_insert_with(|| add(set)),
        };
        let symbols = sequence.iter().map(symbol).collect();
        (vectors, symbols)
    }

    /// The letters of the whole machines: the residues, as `A.1`, `A.2` and so on if there are several categories.
    pub fn letters(&self) -> Vec<String> {
        let residues = self.alphabet.residues();
        match self.rates.len() {
            1 => residues,
            count => (1..=count).flat_map(|k| residues.iter().map(move |residue| format!("{residue}.{k}"))).collect(),
        }
    }

    /// The root generator (R) on [`Self::letters`].
    pub fn root_transducer(&self) -> Machine {
        let shares: Vec<f64> = self.frequencies.iter().map(|frequency| frequency / self.rates.len() as f64).collect();
        Machine::geometric(&self.letters(), &shares.repeat(self.rates.len()), self.model.root_extension())
    }

    /// The branch machine (B_n) on [`Self::letters`].
    pub fn branch_transducer(&self, length: f64) -> Result<Machine> {
        let (skeleton, letters, size) = (self.branch(length)?, self.letters(), self.size());
        let matrices = self.transition_matrices(length);
        let mut machine = Machine::new(&letters, &letters);
        machine.names.clone_from(&skeleton.names);
        machine.transitions.resize(skeleton.names.len(), Vec::new());
        for (from, step) in skeleton.all_transitions() {
            let mut connect = |read: Option<usize>, written: Option<usize>, weight: f64| {
                machine.connect(
                    from,
                    step.to,
                    (read.map(|x| x as Symbol), written.map(|y| y as Symbol)),
                    step.weight * weight,
                );
            };
            for x in 0..letters.len() {
                let (category, residue) = (x / size, x % size);
                match step.label {
                    MATCH => (0..size).for_each(|y| {
                        connect(Some(x), Some(category * size + y), matrices[category][y * size + residue])
                    }),
                    INSERT => connect(None, Some(x), self.frequencies[residue] / self.rates.len() as f64),
                    (Some(_), _) => connect(Some(x), None, 1.0),
                    _ if x == 0 => connect(None, None, 1.0),
                    _ => {}
                }
            }
        }
        Ok(machine)
    }
}
