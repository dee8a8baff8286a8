//! A few unlike sequences of a family, as the evidence aligned them. Near copies count once.

use super::constants::cross_section::{FULL, NEAR, SEQUENCES, WHOLE};
use super::letters::Letters;
use super::rounds::VotedRow;
use crate::data::alphabet::Encoded;
use rayon::prelude::*;
use std::cmp::Reverse;

/// What the sequences that were taken show.
pub(super) struct CrossSection {
    /// Whether they are amino acids.
    pub is_protein: bool,
    /// The share of their pairs of residues that are the same.
    pub identity: f64,
    /// Their rows in the full columns, with anything for a gap.
    pub rows: Vec<Encoded>,
    /// For each of those columns, how sure the evidence is of its residues.
    pub sureness: Vec<f64>,
}

/// One distinct sequence in the evidence's columns.
#[derive(Clone, Copy)]
struct Placed<'a> {
    letters: &'a [u8],
    row: &'a VotedRow,
    /// The letter of an unknown residue.
    unknown: u8,
}

/// Pairs of known residues that share a column.
#[derive(Clone, Copy, Default)]
struct Pairs {
    all: f64,
    different: f64,
}

impl Pairs {
    fn difference(self) -> f64 {
        self.different / self.all.max(1.0)
    }
}

impl Placed<'_> {
    fn pairs(self, other: Self) -> Pairs {
        let mut theirs = other.row.columns.iter().zip(other.letters).peekable();
        let mut pairs = Pairs::default();
        for (column, &letter) in self.row.columns.iter().zip(self.letters) {
            while theirs.next_if(|(own, _)| *own < column).is_some() {}
            if let Some((_, &partner)) = theirs.next_if(|(own, _)| *own == column)
                && letter.max(partner) < self.unknown
            {
                pairs.all += 1.0;
                pairs.different += f64::from(letter != partner);
            }
        }
        pairs
    }

    /// Its residue in a column, if it has a known one.
    fn residue(self, column: u32) -> Option<usize> {
        self.row.columns.binary_search(&column).ok().filter(|&at| self.letters[at] < self.unknown)
    }
}

impl CrossSection {
    /// Takes the row of each of the distinct sequences.
    pub fn new(letters: &Letters, rows: &[VotedRow]) -> Self {
        let taken = unlike(letters, rows);
        let mut total = Pairs::default();
        for (at, own) in taken.iter().enumerate() {
            for pairs in taken[..at].iter().map(|&other| own.pairs(other)) {
                total.all += pairs.all;
                total.different += pairs.different;
            }
        }
        let full = full_columns(&taken);
        let cell =
            |own: &Placed, column: u32| own.residue(column).map_or((1 << own.unknown) - 1, |at| 1 << own.letters[at]);
        let sureness = |&column: &u32| {
            let supports = taken.iter().filter_map(|own| Some(own.row.support[own.residue(column)?][0]));
            f64::from(supports.sum::<f32>()) / taken.len() as f64
        };
        Self {
            is_protein: letters.is_protein(),
            identity: 1.0 - total.difference(),
            rows: taken.iter().map(|own| full.iter().map(|&column| cell(own, column)).collect()).collect(),
            sureness: full.iter().map(sureness).collect(),
        }
    }
}

/// The first sequences that are no near copies of each other. Whole ones come before fragments.
fn unlike<'a>(letters: &'a Letters, rows: &'a [VotedRow]) -> Vec<Placed<'a>> {
    let unknown = letters.network().rules.size;
    let placed = |(letters, row): (&'a Vec<u8>, _)| Placed { letters, row, unknown };
    let mut all: Vec<Placed> = letters.distinct.iter().zip(rows).map(placed).collect();
    let whole = (WHOLE * letters.sample().longest() as f64) as usize;
    all.sort_by_key(|own| Reverse(own.letters.len().min(whole)));
    let differences: Vec<f64> = all.par_iter().map(|own| own.pairs(all[0]).difference()).collect();
    let moment = |power: i32| differences.iter().map(|difference| difference.powi(power)).sum::<f64>();
    // This mean leans so far towards the remote sequences that no crowd of near ones can move it.
    let breadth = moment(5) / moment(4).max(f64::MIN_POSITIVE);
    let mut taken: Vec<Placed> = Vec::new();
    for own in all {
        if taken.len() < SEQUENCES && taken.iter().all(|&other| own.pairs(other).difference() >= NEAR * breadth) {
            taken.push(own);
        }
    }
    taken
}

fn full_columns(taken: &[Placed]) -> Vec<u32> {
    let mut all: Vec<u32> = taken.iter().flat_map(|own| &own.row.columns).copied().collect();
    all.sort_unstable();
    let least = (FULL * taken.len() as f64).max(2.0);
    all.chunk_by(|a, b| a == b).filter(|run| run.len() as f64 >= least).map(|run| run[0]).collect()
}
