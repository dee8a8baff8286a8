//! A quick look at a few sequences of a family, by which its rounds are planned.

use super::constants::sample::{CANDIDATES, CLOSE_NUCLEOTIDES, CLOSE_PROTEINS, RESIDUES, SEQUENCES};
use super::letters::Letters;
use super::likeness::SpacedWords;

impl Letters {
    /// A few of the longer sequences. Those within a tenth of the longest rank alike, or the very longest would often
    /// be one clade, and the family would seem close.
    pub fn sample(&self) -> Self {
        let length = |number: usize| self.distinct[number].len();
        let mut candidates: Vec<usize> = (0..self.distinct.len().min(CANDIDATES)).collect();
        let enough = candidates.iter().map(|&number| length(number)).max().unwrap_or(0) * 9 / 10;
        candidates.sort_by_key(|&number| std::cmp::Reverse(length(number).min(enough)));
        candidates.truncate((RESIDUES / length(candidates[0]).max(1)).clamp(*SEQUENCES.start(), *SEQUENCES.end()));
        self.only(&candidates)
    }

    /// The residues of the longest sequence.
    pub fn longest(&self) -> usize {
        self.distinct.iter().map(Vec::len).max().unwrap_or(0)
    }

    /// The mean identity with a sample's first sequence that its shared words suggest.
    pub fn identity(&self) -> f32 {
        let words = SpacedWords::new(&self.distinct, self.network().rules.size);
        let others = 1..self.distinct.len();
        if others.is_empty() {
            1.0
        } else {
            others.clone().map(|other| words.0.identity([0, other], 0.0)).sum::<f32>() / others.len() as f32
        }
    }

    /// Whether sequences of this kind are close at some identity.
    pub fn is_close(&self, identity: f32) -> bool {
        identity >= if self.is_protein() { CLOSE_PROTEINS } else { CLOSE_NUCLEOTIDES }
    }
}
