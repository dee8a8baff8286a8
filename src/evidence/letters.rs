//! A family as the networks read it.

use super::network::{NUCLEOTIDE, Network, PROTEIN};
use crate::alphabet::{AMINO_ACIDS, Alphabet, Encoded, ResidueSet};
use xxhash_rust::xxh3::xxh3_64;

/// The distinct sequences of a family, a byte a residue. Codons are translated.
pub struct Letters {
    /// In an order that is not that of the input, and in which any first few are a fair sample.
    pub(super) distinct: Vec<Vec<u8>>,
    /// Which of them each sequence of the input is.
    pub(super) numbers: Vec<usize>,
    pub(super) network: &'static Network,
}

impl Letters {
    /// Reads at least one sequence.
    pub fn new(sequences: &[Encoded], alphabet: Alphabet) -> Self {
        let network: &Network = if alphabet == Alphabet::Dna { &NUCLEOTIDE } else { &PROTEIN };
        let meanings = meanings(alphabet);
        let letter = |&set: &ResidueSet| {
            let first = meanings[set.trailing_zeros() as usize];
            let is_sure = set.is_power_of_two()
                || meanings.iter().enumerate().all(|(residue, &meaning)| set >> residue & 1 == 0 || meaning == first);
            if is_sure { first } else { network.rules.size }
        };
        let mut all: Vec<Vec<u8>> = sequences.iter().map(|sequence| sequence.iter().map(letter).collect()).collect();
        let mut order: Vec<usize> = (0..all.len()).collect();
        order.sort_by_cached_key(|&at| (xxh3_64(&all[at]), all[at].clone()));
        let mut distinct = Vec::new();
        let mut numbers = vec![0; all.len()];
        for at in order {
            if distinct.last() != Some(&all[at]) {
                distinct.push(std::mem::take(&mut all[at]));
            }
            numbers[at] = distinct.len() - 1;
        }
        Self { distinct, numbers, network }
    }

    /// Whether the letters are amino acids, and not bases.
    pub fn is_protein(&self) -> bool {
        usize::from(self.network.rules.size) == AMINO_ACIDS.len()
    }
}

/// The network's letter for each residue of an alphabet.
fn meanings(alphabet: Alphabet) -> Vec<u8> {
    let Alphabet::Codon(code) = alphabet else { return (0..alphabet.size() as u8).collect() };
    let number = |codon| AMINO_ACIDS.iter().position(|&known| known == code.translate(codon)).unwrap_or(0) as u8;
    code.sense_codons().map(number).collect()
}
