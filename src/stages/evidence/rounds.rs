//! The rounds in turn, from the letters to the rows.

use super::constants::support::{NUCLEOTIDE_CURVES, PROTEIN_CURVES};
use super::cross_section::CrossSection;
use super::language::Features;
use super::letters::Letters;
use super::pieces::{Fit, Pieces};
use super::round::{Joined, Joining, Outcome, Round, Work};
use super::schedule::schedule;
use super::spacers;
use super::support::Place;
use crate::base::error::Result;
use crate::base::limits;
use crate::data::options::{Evidence, Options};
use crate::data::tree::Shard;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// A generous guess at the memory for each residue of the family, and for each of the sequences that all others meet.
const BYTES_A_RESIDUE: usize = 48;
const BYTES_A_HELD_RESIDUE: usize = 200;

/// One sequence of an alignment.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct VotedRow {
    /// The column of each residue.
    pub columns: Vec<u32>,
    /// For each residue, the confidence of its place, and of its whole column.
    pub support: Vec<[f32; 2]>,
}

/// The evidence's alignment. It depends only on the set of sequences and the preset.
pub struct Voted {
    /// The rows of the sequences, in their order.
    pub rows: Vec<VotedRow>,
    /// How each lies, if any may be a piece.
    pub fits: Vec<Fit>,
    /// A few of them, by which the family is judged.
    pub(super) section: CrossSection,
}

/// The evidence with a round still to finish.
#[derive(Serialize, Deserialize)]
pub struct Gathering {
    letters: Letters,
    round: Round,
    /// The rounds after this one.
    later: Vec<Work>,
    is_close: bool,
    piece_size: usize,
    /// The sequences that are in no round.
    #[serde(default)]
    pieces: Pieces,
}

/// What a round leads to.
pub enum Gathered {
    /// Another.
    Again(Box<Gathering>),
    /// The alignment.
    Done(Voted),
}

impl Gathering {
    /// Plans the first round, unless the family needs too much memory.
    pub fn new(letters: Letters, features: Option<Arc<Features>>, options: &Options) -> Result<Self> {
        let Options { preset, piece_size, evidence, .. } = *options;
        let (pieces, letters) = Pieces::part_from(letters);
        let letters = letters.with(features);
        let sample = letters.sample();
        let identity = sample.identity();
        let is_close = letters.is_close(identity);
        let misfit = |work: Work| {
            let round = (evidence != Evidence::Always).then(|| Round::first(&sample, work, is_close, piece_size))?;
            Some(voted(&sample, Pieces::default(), round.finish(Vec::new()).ok()?).section.misfit_of_bases())
        };
        let mut later = schedule(&letters, identity, preset, misfit);
        let count = letters.distinct.len();
        let held =
            later.iter().map(|work| work.relatives.min(count) + 3 * work.landmarks.min(count)).max().unwrap_or(0);
        let work = later.remove(0);
        let residues: usize = letters.numbers.iter().map(|&number| letters.distinct[number].len()).sum();
        limits::require(BYTES_A_RESIDUE * residues + BYTES_A_HELD_RESIDUE * held * letters.longest(), "this family")?;
        let round = Round::first(&letters, work, is_close, piece_size);
        Ok(Self { letters, round, later, is_close, piece_size, pieces })
    }

    /// The rounds that are left, with this one.
    pub fn rounds(&self) -> usize {
        1 + self.later.len()
    }

    /// One job's share of this round.
    pub fn part(&self, shard: Shard) -> Joining {
        self.round.part(shard)
    }

    /// Finishes the round, given what all the jobs made.
    pub fn finish(mut self, lowest: Vec<Joined>) -> Result<Gathered> {
        let outcome = self.round.finish(lowest)?;
        if self.later.is_empty() {
            return Ok(Gathered::Done(voted(&self.letters, self.pieces, outcome)));
        }
        let work = self.later.remove(0);
        let round = Round::next(&self.letters, outcome.into_columns(), work, self.is_close, self.piece_size);
        Ok(Gathered::Again(Box::new(Self { round, ..self })))
    }

    /// Does all the rounds here.
    pub fn run(mut self) -> Result<Voted> {
        loop {
            let lowest = self.part(Shard::WHOLE).run()?;
            match self.finish(lowest)? {
                Gathered::Again(next) => self = *next,
                Gathered::Done(voted) => return Ok(voted),
            }
        }
    }
}

fn voted(letters: &Letters, pieces: Pieces, Outcome { places, doubts }: Outcome) -> Voted {
    let curves = if letters.is_protein() { PROTEIN_CURVES } else { NUCLEOTIDE_CURVES };
    let columns: Vec<f32> = doubts.par_iter().map(|&doubt| curves.of_column(doubt)).collect();
    let support = |&place: &Place| {
        let column = columns[place.column as usize];
        [curves.of_residue(place, column), column]
    };
    let row = |own: Vec<Place>| VotedRow {
        columns: own.iter().map(|place| place.column).collect(),
        support: own.iter().map(support).collect(),
    };
    let mut rows: Vec<VotedRow> = places.into_par_iter().map(row).collect();
    spacers::settle(&mut rows, &letters.distinct, letters.network().rules.size);
    let section = CrossSection::new(letters, &rows);
    let fits = pieces.fits();
    let (mut rows, numbers) = pieces.join(rows, &letters.numbers);
    let mut uses = vec![0; rows.len()];
    numbers.iter().for_each(|&number| uses[number] += 1);
    let copy = |&number: &usize| {
        uses[number] -= 1;
        if uses[number] == 0 { std::mem::take(&mut rows[number]) } else { rows[number].clone() }
    };
    Voted { rows: numbers.iter().map(copy).collect(), fits, section }
}
