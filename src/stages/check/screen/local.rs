//! Smith and Waterman's local score of two proteins, which finds kinship where no run of shared words does.

use crate::base::portable::Portable;
use crate::base::simd::{LANES, carry_maxima, level};
use crate::data::alphabet::{AMINO_ACIDS, Alphabet};
use crate::model::{Model, Process, Substitution};
use crate::stages::check::constants::local::{DISTANCE, EXTEND, GRAINS, LONGEST, OPEN, PSEUDOCOUNT, SIGNIFICANCE};
use fearless_simd::{dispatch, f32x16, prelude::*};

const LETTERS: usize = AMINO_ACIDS.len() + 1;

/// The log-odds of each pair of amino acids, in grains, and zero for an unknown one.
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
                scores[x][y] =
                    ((probability / process.frequencies[x]).max(1e-9).logarithm() * f64::from(GRAINS)).round() as f32;
            }
        }
        Self(scores)
    }

    /// Two sequences' score, as a multiple of the least that chance does not explain.
    pub fn significance(&self, own: &[u8], other: &[u8]) -> f32 {
        self.score(middle(own), other) / (((1 + middle(own).len() * other.len()) as f32).logarithm() + SIGNIFICANCE)
    }

    /// The score for each residue of the first sequence.
    pub fn rate(&self, own: &[u8], other: &[u8]) -> f32 {
        self.score(middle(own), other) / middle(own).len().max(1) as f32
    }

    /// Sixteen stretches of `other` lie across the lanes. A gap along the row that leaves one is added in a second pass.
    fn score(&self, own: &[u8], other: &[u8]) -> f32 {
        let vectors = other.len().div_ceil(LANES).max(1);
        let striped = |scores: &[f32; LETTERS], vector: usize| -> [f32; LANES] {
            std::array::from_fn(|lane| {
                other.get(lane * vectors + vector).map_or(-OPEN, |&letter| scores[usize::from(letter)])
            })
        };
        let scores: Vec<_> =
            self.0.iter().flat_map(|scores| (0..vectors).map(|vector| striped(scores, vector))).collect();
        let best = dispatch!(level(), simd => {
            let zero = f32x16::splat(simd, 0.0);
            let mut row = vec![[zero; 2]; vectors];
            let mut best = zero;
            for &letter in own {
                let mut diagonal = zero.slide::<15>(row[vectors - 1][0]);
                let mut across = zero;
                for ([cell, down], score) in row.iter_mut().zip(&scores[usize::from(letter) * vectors..]) {
                    let matched = (diagonal + f32x16::load_array_ref(simd, score)).max(zero);
                    diagonal = std::mem::replace(cell, matched.max(*down).max(across));
                    *down = (*down - EXTEND).max(matched - OPEN);
                    across = (across - EXTEND).max(matched - OPEN);
                    best = best.max(matched);
                }
                across = carry_maxima(zero.slide::<15>(across), zero, EXTEND * vectors as f32);
                for [cell, _] in &mut row {
                    *cell = cell.max(across);
                    across -= EXTEND;
                }
            }
            best.reduce_max()
        });
        best / GRAINS
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::random::stream;
    use rand::RngExt;

    fn plain_score(Local(scores): &Local, own: &[u8], other: &[u8]) -> f32 {
        let mut row = vec![0.0; other.len()];
        let mut down = vec![0.0; other.len()];
        let mut best = 0.0_f32;
        for &letter in own {
            let mut diagonal = 0.0_f32;
            let mut across = 0.0;
            for ((cell, down), &partner) in row.iter_mut().zip(&mut down).zip(other) {
                let matched = (diagonal + scores[usize::from(letter)][usize::from(partner)]).max(0.0);
                diagonal = std::mem::replace(cell, matched.max(*down).max(across));
                *down = (*down - EXTEND).max(matched - OPEN);
                across = (across - EXTEND).max(matched - OPEN);
                best = best.max(matched);
            }
        }
        best
    }

    #[test]
    fn the_striped_score_equals_its_plain_twin() {
        for length in [0, 1, 16, 17, 90, 300] {
            let mut random = stream(length, "local");
            let own: Vec<u8> = (0..length).map(|_| random.random_range(0..LETTERS as u8)).collect();
            let mut other = own.clone();
            other.splice(own.len() / 2..own.len() / 2, (0..length / 4).map(|_| random.random_range(0..20)));
            let local = Local::new([&own[..]].into_iter());
            for [a, b] in [[&own, &other], [&other, &own]] {
                assert_eq!(local.score(a, b), plain_score(&local, a, b) / GRAINS);
            }
        }
    }
}
