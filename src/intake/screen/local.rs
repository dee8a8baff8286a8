//! Smith and Waterman's local score of two proteins, which finds kinship where no run of shared words does.

use crate::alphabet::{AMINO_ACIDS, Alphabet};
use crate::model::{Model, Process, Substitution};

/// The substitutions a site at which the scores are taken.
const DISTANCE: f64 = 1.3;
/// The nats that a gap's first residue costs, and each later one.
const OPEN: f32 = 4.0;
const EXTEND: f32 = 0.4;
/// Only this many residues from the middle of the first sequence are used.
const LONGEST: usize = 500;
/// A score counts if it passes the logarithm of the number of cells by this much.
const SIGNIFICANCE: f32 = 7.0;
const PSEUDOCOUNT: f64 = 20.0;
const LETTERS: usize = AMINO_ACIDS.len() + 1;

/// The log-odds of each pair of amino acids, and zero for an unknown one.
pub struct Local([[f32; LETTERS]; LETTERS]);

fn middle(letters: &[u8]) -> &[u8] {
    &letters[letters.len().saturating_sub(LONGEST) / 2..][..letters.len().min(LONGEST)]
}

impl Local {
    /// The scores of LG at the composition of some sequences, so that no bias in that passes for kinship.
    pub fn new<'a>(sequences: impl Iterator<Item = &'a [u8]>) -> Self {
        let mut counts = [PSEUDOCOUNT; LETTERS];
        sequences.flatten().for_each(|&letter| counts[usize::from(letter)] += 1.0);
        let known = &counts[..AMINO_ACIDS.len()];
        let total: f64 = known.iter().sum();
        let substitution = Substitution::Lg { frequencies: Some(known.iter().map(|count| count / total).collect()) };
        let mut scores = [[0.0; LETTERS]; LETTERS];
        if let Ok(process) = Process::new(Model { substitution, ..Model::default_for(Alphabet::Protein) }) {
            for (at, probability) in process.transition_matrix(DISTANCE).into_iter().enumerate() {
                let [x, y] = [at / process.size(), at % process.size()];
                scores[x][y] = (probability / process.frequencies[x]).ln() as f32;
            }
        }
        Self(scores)
    }

    /// Two sequences' score, as a multiple of the least that chance does not explain.
    pub fn significance(&self, own: &[u8], other: &[u8]) -> f32 {
        self.score(middle(own), other) / (((1 + middle(own).len() * other.len()) as f32).ln() + SIGNIFICANCE)
    }

    /// The score for each residue of the first sequence.
    pub fn rate(&self, own: &[u8], other: &[u8]) -> f32 {
        self.score(middle(own), other) / middle(own).len().max(1) as f32
    }

    fn score(&self, own: &[u8], other: &[u8]) -> f32 {
        let mut row = vec![0.0_f32; other.len()];
        let mut down = vec![0.0_f32; other.len()];
        let mut best = 0.0_f32;
        for &letter in own {
            let scores = &self.0[usize::from(letter)];
            let mut diagonal = 0.0;
            let mut across = 0.0_f32;
            for ((cell, down), &partner) in row.iter_mut().zip(&mut down).zip(other) {
                let matched = (std::mem::replace(&mut diagonal, *cell) + scores[usize::from(partner)]).max(0.0);
                *cell = matched.max(*down).max(across);
                *down = (*down - EXTEND).max(matched - OPEN);
                across = (across - EXTEND).max(matched - OPEN);
                best = best.max(matched);
            }
        }
        best
    }
}
