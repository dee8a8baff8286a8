//! Pieces: sequences that are plainly a part of a much longer one.
//!
//! Two pieces need not overlap, so they must not vote on each other. Each is aligned to one whole relative, its host,
//! and takes that one's columns.

mod alignment;
mod close;
mod hosts;
#[cfg(test)]
mod tests;

use super::constants::pieces::{INSERTED_SUPPORT, WHOLE};
use super::letters::Letters;
use super::rounds::VotedRow;
use crate::data::alphabet::Alphabet;
use crate::data::guide::Guide;
use crate::node::profile::Leaf;
use close::{Crowd, Host};
use hosts::Hosts;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

/// What can be said of where a sequence lies.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub enum Fit {
    /// It is not known to be a piece.
    #[default]
    Whole,
    /// It is a piece with one place.
    Once,
    /// It fits its host about as well from two of its residues, of which it is put at the first.
    Twice([u32; 2]),
    /// It is short enough to be a piece, and fits nowhere.
    Nowhere,
}

/// A piece on its host.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Placement {
    /// The host's number among the sequences that are no pieces.
    host: usize,
    /// For each residue, the host's that it is matched to.
    partners: Vec<Option<u32>>,
}

/// What became of one sequence.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
struct Placed {
    fit: Fit,
    placement: Option<Placement>,
}

/// Which of a family's distinct sequences are pieces, and where they lie. It is empty if none may be.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Pieces {
    distinct: Vec<Placed>,
    /// Which of them each sequence of the input is.
    numbers: Vec<usize>,
}

/// An alignment with some pieces or near copies added.
pub struct Extended {
    /// Its kept columns.
    pub guide: Guide,
    /// The fit of each row.
    pub fits: Vec<Fit>,
}

impl Fit {
    /// Whether it was put on a host.
    pub fn is_placed(self) -> bool {
        matches!(self, Self::Once | Self::Twice(_))
    }
}

impl Pieces {
    /// Takes the pieces out of a family, and returns the rest.
    pub(super) fn part_from(letters: Letters) -> (Self, Letters) {
        let least = WHOLE * letters.longest() as f64;
        if letters.distinct.iter().all(|own| own.len() as f64 > least) {
            return (Self::default(), letters);
        }
        let wholes: Vec<usize> =
            (0..letters.distinct.len()).filter(|&number| letters.distinct[number].len() as f64 > least).collect();
        let hosts = Hosts::new(wholes.iter().map(|&number| &letters.distinct[number][..]), letters.is_protein());
        let mut distinct: Vec<Placed> = letters.distinct.par_iter().map(|own| hosts.place(own)).collect();
        let rest: Vec<usize> = (0..distinct.len()).filter(|&number| distinct[number].placement.is_none()).collect();
        for placement in distinct.iter_mut().filter_map(|placed| placed.placement.as_mut()) {
            placement.host = rest.partition_point(|&number| number < wholes[placement.host]);
        }
        let mut others = letters.only(&rest);
        let among_rest = |number: &usize| rest.binary_search(number).ok();
        others.numbers = letters.numbers.iter().filter_map(among_rest).collect();
        (Self { distinct, numbers: letters.numbers }, others)
    }

    /// The fit of each sequence of the input, or nothing if all are whole.
    pub(super) fn fits(&self) -> Vec<Fit> {
        self.numbers.iter().map(|&number| self.distinct[number].fit).collect()
    }

    /// The rows of the distinct sequences with the pieces among them, given those of the rest; and which each of the input is.
    pub(super) fn join(self, mut rows: Vec<VotedRow>, numbers: &[usize]) -> (Vec<VotedRow>, Vec<usize>) {
        if self.distinct.is_empty() {
            return (rows, numbers.into());
        }
        let mut columns: Vec<Vec<u32>> = rows.iter_mut().map(|row| std::mem::take(&mut row.columns)).collect();
        let width = columns.iter().filter_map(|row| row.last()).max().map_or(0, |&last| last + 1);
        make_room(&mut columns, width, self.distinct.iter().filter_map(|placed| placed.placement.as_ref()));
        let mut rest = 0..;
        let row = |Placed { fit, placement }: &Placed| {
            let Some(placement) = placement else {
                let number = rest.next().unwrap_or_default();
                return VotedRow { columns: columns[number].clone(), support: rows[number].support.clone() };
            };
            let share = if matches!(fit, Fit::Twice(_)) { 0.5 } else { 1.0 };
            let support = |partner: &Option<u32>| {
                let hosts = partner.map(|residue| rows[placement.host].support[residue as usize]);
                hosts.unwrap_or([INSERTED_SUPPORT; 2]).map(|own| own * share)
            };
            let support = placement.partners.iter().map(support).collect();
            VotedRow { columns: placement.columns(&columns[placement.host]), support }
        };
        (self.distinct.iter().map(row).collect(), self.numbers)
    }
}

impl Extended {
    /// Puts the leaves that come after the rows of a `kept` alignment into it, if each is a piece or a near copy of one.
    pub fn new(kept: &Guide, leaves: &[Leaf], alphabet: Alphabet) -> Option<Self> {
        let letters = Letters::of_leaves(leaves, alphabet);
        let own = |&number: &usize| &letters.distinct[number][..];
        let (old, new) = letters.numbers.split_at(kept.rows.len());
        let mut columns = kept.residue_columns(alphabet.width());
        let width = kept.columns.div_ceil(alphabet.width() as u32);
        let longest = letters.longest();
        let is_short = |number: &usize| own(number).len() as f64 <= WHOLE * longest as f64;
        let hosts = Hosts::new(
            old.iter().map(own).take(if new.iter().any(is_short) { old.len() } else { 0 }),
            letters.is_protein(),
        );
        let mut placed: Vec<Placed> = new.par_iter().map(|number| hosts.place(own(number))).collect();
        let rows = old.iter().zip(&columns).map(|(number, columns)| close::Row { letters: own(number), columns });
        let crowd = Crowd::new(rows.collect(), width as usize, letters.is_protein());
        let others: Vec<usize> = (0..new.len()).filter(|&at| placed[at].placement.is_none()).collect();
        let found: Vec<Host> = others.par_iter().map(|&at| crowd.host(own(&new[at]))).collect::<Option<_>>()?;
        for (at, Host { columns: host, partners }) in others.into_iter().zip(found) {
            placed[at] = Placed { fit: Fit::Whole, placement: Some(Placement { host: columns.len(), partners }) };
            columns.push(host);
        }
        let placements = || placed.iter().filter_map(|placed| placed.placement.as_ref());
        let width = make_room(&mut columns, width, placements());
        let stop = old.iter().zip(&columns).filter_map(|(number, row)| row.get(own(number).len()).copied()).max();
        let with_stop = |mut row: Vec<u32>| {
            row.extend(stop.filter(|stop| row.last() < Some(stop)));
            row
        };
        let added: Vec<Vec<u32>> = placements().map(|own| with_stop(own.columns(&columns[own.host]))).collect();
        columns.splice(old.len().., added);
        Some(Self {
            guide: Guide::keeping(leaves.iter().map(|leaf| &leaf.sequence), columns, width as usize, alphabet),
            fits: old.iter().map(|_| Fit::Whole).chain(placed.iter().map(|placed| placed.fit)).collect(),
        })
    }
}

/// Some residues in a row of a piece that its host lacks.
struct Insertion {
    length: u32,
    /// The host's residue that is matched before them, if any is.
    after: Option<u32>,
    /// The one that is matched next.
    before: Option<u32>,
}

impl Placement {
    fn insertions(&self) -> impl Iterator<Item = Insertion> {
        let mut start = 0;
        self.partners.chunk_by(|a, b| a.is_some() == b.is_some()).filter_map(move |run| {
            let after = self.partners[..start].last().copied().flatten();
            start += run.len();
            let before = self.partners.get(start).copied().flatten();
            run[0].is_none().then_some(Insertion { length: run.len() as u32, after, before })
        })
    }

    /// Its columns, given its host's, among which there is room. An insertion takes the columns next to a matched residue.
    fn columns(&self, host: &[u32]) -> Vec<u32> {
        let leading = self.partners.iter().take_while(|partner| partner.is_none()).count();
        let mut next = self.partners[leading].map_or(0, |residue| host[residue as usize]) - leading as u32;
        let column = |partner: &Option<u32>| {
            let own = partner.map_or(next, |residue| host[residue as usize]);
            next = own + 1;
            own
        };
        self.partners.iter().map(column).collect()
    }
}

/// Adds empty columns to some rows, so that each piece's insertions fit, and returns the new width.
fn make_room<'a>(rows: &mut [Vec<u32>], width: u32, placements: impl Iterator<Item = &'a Placement>) -> u32 {
    // The new columns before each old one, and after the last.
    let mut added = vec![0; width as usize + 1];
    for placement in placements {
        let column = |residue: u32| rows[placement.host][residue as usize];
        for Insertion { length, after, before } in placement.insertions() {
            let start = after.map_or(0, |residue| column(residue) + 1);
            let end = before.map_or(width, column);
            let own = &mut added[if after.is_some() { end } else { 0 } as usize];
            *own = length.saturating_sub(end - start).max(*own);
        }
    }
    (1..added.len()).for_each(|column| added[column] += added[column - 1]);
    rows.iter_mut().flatten().for_each(|column| *column += added[*column as usize]);
    width + added[width as usize]
}
