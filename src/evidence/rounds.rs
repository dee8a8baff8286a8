//! The rounds in turn, from the letters to the rows.

use super::letters::Letters;
use super::round::{Joined, Joining, Outcome, RELATIVES, Round, Work};
use super::support::{NUCLEOTIDE_CURVES, PROTEIN_CURVES, Place};
use crate::effort::Preset;
use crate::error::Result;
use crate::limits;
use crate::tree::Shard;
use serde::{Deserialize, Serialize};

/// The first round only has to find each sequence's relatives, and align it to them.
const FIRST_ROUND: Work = Work { landmarks: 8, widest: 32, near: f32::INFINITY };
/// Up to this many sequences, the fast preset has one round. More need a second to put their joins in order.
const FEW: usize = 1200;
const FAST_ROUND: Work = Work { landmarks: 12, widest: 100, near: f32::INFINITY };
/// Close sequences of more residues than this, such as genomes, get one round.
const LONG: usize = 2000;
const ONLY_ROUND: Work = Work { landmarks: 3, widest: 50, near: 0.5 };

/// A generous guess at the memory for each residue of the family, and for each of the sequences that all others meet.
const BYTES_A_RESIDUE: usize = 48;
const BYTES_A_HELD_RESIDUE: usize = 200;

impl Work {
    /// The rounds after the first.
    fn later_rounds(preset: Preset, sequences: usize) -> &'static [Self] {
        const USUAL: Work = Work { landmarks: 12, widest: 100, near: 0.25 };
        match preset {
            Preset::Fast if sequences <= FEW => &[],
            Preset::Fast => &[Self { landmarks: 6, widest: 32, near: 0.5 }],
            Preset::Default => &[USUAL],
            Preset::Thorough => &[USUAL, Self { landmarks: 32, widest: 500, near: 0.15 }],
        }
    }
}

/// One sequence of an alignment.
#[derive(Debug, Clone, PartialEq)]
pub struct VotedRow {
    /// The column of each residue.
    pub columns: Vec<u32>,
    /// For each residue, the confidence of its place, and of its whole column.
    pub support: Vec<[f32; 2]>,
}

/// The evidence with a round still to finish.
#[derive(Serialize, Deserialize)]
pub struct Gathering {
    letters: Letters,
    round: Round,
    /// The rounds that are done.
    done: usize,
    preset: Preset,
    is_close: bool,
    piece_size: usize,
}

/// What a round leads to.
pub enum Gathered {
    /// Another.
    Again(Box<Gathering>),
    /// The rows of the sequences, in their order. Their columns depend only on the set of sequences and the preset.
    Rows(Vec<VotedRow>),
}

impl Gathering {
    /// Plans the first round, unless the family needs too much memory.
    pub fn new(letters: Letters, preset: Preset, piece_size: usize) -> Result<Self> {
        let is_close = letters.sample().is_close();
        let is_easy = is_close && letters.longest() > LONG;
        let held = if is_easy { 10 } else { letters.distinct.len().min(RELATIVES) + 30 };
        let residues: usize = letters.numbers.iter().map(|&number| letters.distinct[number].len()).sum();
        limits::require(BYTES_A_RESIDUE * residues + BYTES_A_HELD_RESIDUE * held * letters.longest(), "this family")?;
        let work = match preset {
            _ if is_easy => ONLY_ROUND,
            Preset::Fast if letters.distinct.len() <= FEW => FAST_ROUND,
            _ => FIRST_ROUND,
        };
        let round = Round::first(&letters, work, is_close, piece_size);
        Ok(Self { letters, round, done: 0, preset, is_close, piece_size })
    }

    fn later_rounds(&self) -> &'static [Work] {
        if self.is_close && self.letters.longest() > LONG {
            &[]
        } else {
            &Work::later_rounds(self.preset, self.letters.distinct.len())[self.done..]
        }
    }

    /// The rounds that are left, with this one.
    pub fn rounds(&self) -> usize {
        1 + self.later_rounds().len()
    }

    /// One job's share of this round.
    pub fn part(&self, shard: Shard) -> Joining {
        self.round.part(shard)
    }

    /// Finishes the round, given what all the jobs made.
    pub fn finish(self, lowest: Vec<Joined>) -> Gathered {
        let next = self.later_rounds().first();
        let outcome = self.round.finish(lowest);
        let Some(&work) = next else { return Gathered::Rows(rows(&self.letters, outcome)) };
        let round = Round::next(&self.letters, outcome.into_columns(), work, self.is_close, self.piece_size);
        Gathered::Again(Box::new(Self { round, done: self.done + 1, ..self }))
    }

    /// Does all the rounds here.
    pub fn run(mut self) -> Vec<VotedRow> {
        loop {
            let lowest = self.part(Shard::WHOLE).run();
            match self.finish(lowest) {
                Gathered::Again(next) => self = *next,
                Gathered::Rows(rows) => return rows,
            }
        }
    }
}

fn rows(letters: &Letters, Outcome { mut places, doubts }: Outcome) -> Vec<VotedRow> {
    let curves = if letters.is_protein() { PROTEIN_CURVES } else { NUCLEOTIDE_CURVES };
    let columns: Vec<f32> = doubts.iter().map(|&doubt| curves.of_column(doubt)).collect();
    let support = |&place: &Place| {
        let column = columns[place.column as usize];
        [curves.of_residue(place, column), column]
    };
    let mut uses = vec![0; places.len()];
    letters.numbers.iter().for_each(|&number| uses[number] += 1);
    let row = |&number: &usize| {
        let own = &mut places[number];
        let row = VotedRow {
            columns: own.iter().map(|place| place.column).collect(),
            support: own.iter().map(support).collect(),
        };
        uses[number] -= 1;
        if uses[number] == 0 {
            *own = Vec::new();
        }
        row
    };
    letters.numbers.iter().map(row).collect()
}
