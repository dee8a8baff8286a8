//! A family as the networks read it.

use super::memo::Memo;
use super::network::Network;
use crate::data::alphabet::{Alphabet, ResidueSet};
use crate::node::profile::Leaf;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

/// The distinct sequences of a family, a byte a residue. Codons are translated.
#[derive(Serialize, Deserialize)]
pub struct Letters {
    /// In an order that is not that of the input, and in which any first few are a fair sample.
    pub(super) distinct: Vec<Vec<u8>>,
    /// Which of them each sequence of the input is.
    pub(super) numbers: Vec<usize>,
    is_protein: bool,
    #[serde(skip)]
    memos: Vec<Memo>,
}

impl Letters {
    /// Reads at least one sequence.
    pub fn new(sequences: impl Iterator<Item = impl AsRef<[ResidueSet]>>, alphabet: Alphabet) -> Self {
        let is_protein = alphabet != Alphabet::Dna;
        let network = Network::of(is_protein);
        let meanings = meanings(alphabet);
        let letter = |&set: &ResidueSet| {
            let first = meanings[set.trailing_zeros() as usize];
            let is_sure = set.is_power_of_two()
                || meanings.iter().enumerate().all(|(residue, &meaning)| set >> residue & 1 == 0 || meaning == first);
            if is_sure { first } else { network.rules.size }
        };
        let mut all: Vec<Vec<u8>> = sequences.map(|sequence| sequence.as_ref().iter().map(letter).collect()).collect();
        let mut order: Vec<usize> = (0..all.len()).collect();
        order.sort_by_cached_key(|&at| (xxh3_64(&all[at]), &all[at]));
        let mut distinct = Vec::new();
        let mut numbers = vec![0; all.len()];
        for at in order {
            if distinct.last() != Some(&all[at]) {
                distinct.push(std::mem::take(&mut all[at]));
            }
            numbers[at] = distinct.len() - 1;
        }
        Self { memos: Memo::for_first_of(&distinct), distinct, numbers, is_protein }
    }

    /// Those of some leaves.
    pub(super) fn of_leaves(leaves: &[Leaf], alphabet: Alphabet) -> Self {
        Self::new(leaves.iter().map(|leaf| leaf.sequence.encode(alphabet, leaf.mask).unwrap_or_default()), alphabet)
    }

    /// Whether the letters are amino acids, and not bases.
    pub fn is_protein(&self) -> bool {
        self.is_protein
    }

    /// The network that reads them.
    pub(super) fn network(&self) -> &'static Network {
        Network::of(self.is_protein)
    }

    /// Where one of the distinct sequences keeps its sites.
    pub(super) fn memo(&self, number: usize) -> Memo {
        self.memos.get(number).cloned().unwrap_or_default()
    }

    /// Some of the distinct sequences.
    pub(super) fn only(&self, numbers: &[usize]) -> Self {
        Self {
            distinct: numbers.iter().map(|&number| self.distinct[number].clone()).collect(),
            numbers: (0..numbers.len()).collect(),
            is_protein: self.is_protein,
            memos: numbers.iter().map(|&number| self.memo(number)).collect(),
        }
    }
}

/// The network's letter for each residue of an alphabet.
fn meanings(alphabet: Alphabet) -> Vec<u8> {
    let Alphabet::Codon(code) = alphabet else { return (0..alphabet.size() as u8).collect() };
    code.meanings().into_iter().map(|meaning| meaning as u8).collect()
}
