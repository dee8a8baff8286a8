//! A family as the networks read it.

use super::language::Features;
use super::likeness::Line;
use super::memo::Memo;
use super::network::Network;
use super::relatives::Member;
use crate::data::alphabet::{Alphabet, ResidueSet};
use crate::node::profile::Leaf;
use serde::{Deserialize, Serialize};
use std::sync::Arc;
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
    /// What a language model says of some sequences.
    #[serde(default)]
    pub(super) features: Option<Arc<Features>>,
    /// Then for each distinct sequence, those from which it takes its features.
    #[serde(default)]
    donors: Vec<Vec<u32>>,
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
        Self { memos: Memo::for_first_of(&distinct), distinct, numbers, is_protein, features: None, donors: Vec::new() }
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

    /// The same, to be read by a language model's features if there are any.
    pub(super) fn with(self, features: Option<Arc<Features>>) -> Self {
        Self { donors: features.as_ref().map_or(Vec::new(), |features| features.donors(&self)), features, ..self }
    }

    fn memo(&self, number: usize) -> Memo {
        self.memos.get(number).cloned().unwrap_or_default()
    }

    /// One of the distinct sequences, as the last round aligned it.
    pub(super) fn member(&self, number: usize, columns: Vec<u32>, line: Line) -> Arc<Member> {
        let donors = self.donors.get(number).cloned().unwrap_or_default();
        let letters = self.distinct[number].clone();
        Arc::new(Member { number, letters, columns, line, memo: self.memo(number), donors })
    }

    /// Some of the distinct sequences, without features.
    pub(super) fn only(&self, numbers: &[usize]) -> Self {
        Self {
            distinct: numbers.iter().map(|&number| self.distinct[number].clone()).collect(),
            numbers: (0..numbers.len()).collect(),
            is_protein: self.is_protein,
            memos: numbers.iter().map(|&number| self.memo(number)).collect(),
            features: None,
            donors: Vec::new(),
        }
    }
}

/// The network's letter for each residue of an alphabet.
fn meanings(alphabet: Alphabet) -> Vec<u8> {
    let Alphabet::Codon(code) = alphabet else { return (0..alphabet.size() as u8).collect() };
    code.meanings().into_iter().map(|meaning| meaning as u8).collect()
}
