//! The alignment of a real family, from a pair model that was fitted to structural alignments.
//!
//! Each sequence meets only a few landmarks, so the time is linear in their number. A column's votes are its
//! residues' posteriors over the landmarks' residues, and two clades are joined where their votes agree. A second
//! round does the same with each sequence enriched by its relatives in the first.

mod adequacy;
mod block;
mod chain;
mod gather;
mod irregular;
mod letters;
mod likeness;
mod network;
mod order;
mod pair;
mod relatives;
mod round;
mod sample;
mod site;
mod support;
#[cfg(test)]
mod tests;
mod threading;
mod track;
mod votes;

pub use letters::Letters;
pub use threading::Threading;

use crate::effort::Preset;
use likeness::{Grid, Words};
use order::Order;
use relatives::Relatives;
use round::{Outcome, Round, Sites};
use support::{NUCLEOTIDE_CURVES, PROTEIN_CURVES, Place};

/// The sequences from which each other one is enriched.
const RELATIVES: usize = 64;
/// The first round only has to find each sequence's relatives, and align it to them.
const FIRST_ROUND: Work = Work { landmarks: 8, widest: 32, near: f32::INFINITY };
/// Close sequences of more residues than this, such as genomes, get one round.
const LONG: usize = 2000;
const ONLY_ROUND: Work = Work { landmarks: 3, widest: 50, near: 0.5 };

/// How much work one round does.
#[derive(Debug, Clone, Copy)]
struct Work {
    landmarks: usize,
    /// They have a say in this many of the widest joins, and in any other that spans more than `near`.
    widest: usize,
    near: f32,
}

impl Work {
    /// The rounds after the first.
    fn later_rounds(preset: Preset) -> &'static [Self] {
        const USUAL: Work = Work { landmarks: 12, widest: 100, near: 0.25 };
        match preset {
            Preset::Fast => &[Self { landmarks: 6, widest: 32, near: 0.5 }],
            Preset::Default => &[USUAL],
            Preset::Thorough => &[USUAL, Self { landmarks: 32, widest: 500, near: 0.15 }],
        }
    }
}

/// One sequence of an alignment.
#[derive(Debug, Clone, PartialEq)]
pub struct Row {
    /// The column of each residue.
    pub columns: Vec<u32>,
    /// For each residue, the confidence of its place, and of its whole column.
    pub support: Vec<[f32; 2]>,
}

impl Letters {
    /// The rows of the sequences, in their order. They depend on nothing but the set of sequences and the preset.
    pub fn align(&self, preset: Preset) -> Vec<Row> {
        let is_easy = self.is_easy();
        let mut outcome = self.first_round(if is_easy { ONLY_ROUND } else { FIRST_ROUND });
        for &work in Work::later_rounds(preset).iter().filter(|_| !is_easy) {
            outcome = self.next_round(&outcome.into_columns(), work);
        }
        let curves = if self.is_protein() { PROTEIN_CURVES } else { NUCLEOTIDE_CURVES };
        let columns: Vec<f32> = outcome.doubts.iter().map(|&doubt| curves.of_column(doubt)).collect();
        let support = |&place: &Place| {
            let column = columns[place.column as usize];
            [curves.of_residue(place, column), column]
        };
        let row = |&number: &usize| Row {
            columns: outcome.places[number].iter().map(|place| place.column).collect(),
            support: outcome.places[number].iter().map(support).collect(),
        };
        self.numbers.iter().map(row).collect()
    }

    fn is_easy(&self) -> bool {
        self.longest() > LONG && self.sample().is_close()
    }

    /// A generous guess at the peak memory of [`Self::align`].
    pub fn bytes(&self) -> usize {
        let held = if self.is_easy() { 10 } else { self.distinct.len().min(RELATIVES) + 30 };
        64 * self.numbers.iter().map(|&number| self.distinct[number].len()).sum::<usize>() + 200 * held * self.longest()
    }

    /// Chooses the landmarks. Nucleotides and close proteins may be pieces of one whole, so the fullest is a landmark,
    /// and no end is too rare to be matched. Among close sequences no column is.
    fn round<'a>(&'a self, sites: Sites<'a>, order: &Order, work: Work) -> Round<'a> {
        let Self { distinct, network, .. } = self;
        let mut landmarks = order.delegates(work.landmarks);
        let mut whole = 0;
        let mut rules = network.rules;
        let is_close = self.sample().is_close();
        if is_close {
            rules.least_use = 0.0;
        }
        if is_close || !self.is_protein() {
            let known =
                |sequence: usize| distinct[sequence].iter().filter(|&&letter| letter < network.rules.size).count();
            let fullest = (0..distinct.len()).max_by_key(|&sequence| known(sequence)).unwrap_or(0);
            if landmarks.iter().all(|landmark| landmark.sequence != fullest) {
                landmarks.iter_mut().take(1).for_each(|landmark| landmark.sequence = fullest);
            }
            whole = known(fullest) * 3 / 5;
            rules.least_cover = 0.0;
        }
        Round::new(distinct, sites, &landmarks, whole, rules)
    }

    fn first_round(&self, work: Work) -> Outcome {
        let words = Words::new(&self.distinct, self.network.rules.size);
        let order = Order::new(self.distinct.len(), &|i, j| words.distance(i, j));
        drop(words);
        let sites = |sequence: usize| self.network.describe(&self.distinct[sequence]);
        self.round(&sites, &order, work).align(&order, &order.wide_joins(work.widest, work.near))
    }

    fn next_round(&self, columns: &[Vec<u32>], work: Work) -> Outcome {
        let Self { distinct, network, .. } = self;
        let grid = Grid::new(distinct, columns, network.rules.size);
        let order = Order::new(distinct.len(), &|i, j| grid.distance(i, j));
        let relatives = Relatives::new(&order.delegates(RELATIVES), distinct, columns, &grid, network);
        let sites = |sequence: usize| relatives.enrich(sequence, &network.describe(&distinct[sequence]));
        self.round(&sites, &order, work).align(&order, &order.wide_joins(work.widest, work.near))
    }
}
