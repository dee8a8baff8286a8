//! Every node in the coordinates of one leaf, the reference: its letters there, and how it differs.

mod proteins;

pub use proteins::{Annotated, ProteinChange};

use super::history::{EventKind, Reconstruction};
use crate::data::alphabet::{AMINO_ACIDS, Alphabet, BASES};
use crate::data::tree::NodeId;
use crate::node::profile::Coverage;
use std::ops::Range;

/// The cell of a letter that was deleted, and of one that was not sequenced.
pub const DELETED: u8 = b'-';
pub const UNSEEN: u8 = b' ';

/// A leaf by which all are numbered. Places count letters from 0, so a codon is three.
pub struct Reference<'a> {
    /// The history.
    pub chosen: &'a Reconstruction,
    /// Which leaf.
    pub leaf: NodeId,
    /// Its letters, in upper case.
    pub letters: Vec<u8>,
    /// The place of each in a row.
    places: Vec<u32>,
}

/// A node on the reference. Its letters are in upper case, but for those of a foreign stretch.
pub struct Projection {
    /// A letter, [`DELETED`] or [`UNSEEN`] for each of the reference's.
    pub cells: Vec<u8>,
    /// In order.
    pub insertions: Vec<Insertion>,
}

/// Letters that the reference lacks.
#[derive(Clone, PartialEq)]
pub struct Insertion {
    /// The reference's letters before them.
    pub after: u32,
    /// Which.
    pub letters: Vec<u8>,
}

/// The replacement of some of the reference's letters, perhaps none, by some of a sample's.
pub struct Change {
    /// What it means.
    pub kind: EventKind,
    /// The reference's.
    pub places: Range<u32>,
    /// The sample's.
    pub letters: Vec<u8>,
}

impl<'a> Reference<'a> {
    /// Takes one of the leaves.
    pub fn new(chosen: &'a Reconstruction, leaf: NodeId) -> Self {
        let cells = (0..).zip(chosen.row(leaf)).filter(|&(_, letter)| letter != DELETED);
        let (places, letters) = cells.map(|(place, letter): (u32, u8)| (place, letter.to_ascii_uppercase())).unzip();
        Self { chosen, leaf, letters, places }
    }

    /// Its letter at a place in a row, or else the number of those before.
    pub fn at(&self, place: usize) -> Result<usize, usize> {
        self.places.binary_search(&(place as u32))
    }

    /// Whether a letter is one residue beyond doubt.
    pub fn is_known(&self, letter: u8) -> bool {
        match self.chosen.alphabet {
            Alphabet::Protein => AMINO_ACIDS.contains(&letter) || letter == b'*',
            _ => BASES.contains(&letter) || letter == b'U',
        }
    }

    /// A node's row, with what it was not seen to lack told from what it lacks.
    fn row(&self, node: NodeId) -> Vec<u8> {
        let Reconstruction { tree, traces, alphabet, .. } = self.chosen;
        let own = &traces[node];
        let span = |first: u32, last: u32| first as usize * alphabet.width()..(last as usize + 1) * alphabet.width();
        let mut row = self.chosen.row(node).to_ascii_uppercase();
        for column in self.chosen.unaligned(node).filter_map(|residue| own.columns.get(residue)) {
            row[span(*column, *column)].make_ascii_lowercase();
        }
        if own.reading.is_none_or(|reading| reading.coverage != Coverage::Whole) {
            row.iter_mut().take_while(|cell| **cell == DELETED).for_each(|cell| *cell = UNSEEN);
            row.iter_mut().rev().take_while(|cell| **cell == DELETED).for_each(|cell| *cell = UNSEEN);
        }
        for event in own.of_kind(EventKind::Missing) {
            let last = traces[tree[node].parent.unwrap_or(node)].columns[event.before.end as usize - 1];
            row[span(event.column, last)].iter_mut().filter(|cell| **cell == DELETED).for_each(|cell| *cell = UNSEEN);
        }
        row
    }

    /// Lays a node on the reference.
    pub fn project(&self, node: NodeId) -> Projection {
        let row = self.row(node);
        let mut insertions = Vec::new();
        let mut start = 0;
        for (after, end) in (0..).zip(self.places.iter().map(|&place| place as usize).chain([row.len()])) {
            let letters: Vec<u8> =
                row[start..end].iter().copied().filter(|cell| ![DELETED, UNSEEN].contains(cell)).collect();
            insertions.extend((!letters.is_empty()).then_some(Insertion { after, letters }));
            start = end + 1;
        }
        Projection { cells: self.places.iter().map(|&place| row[place as usize]).collect(), insertions }
    }

    /// What turns the reference into a node, from left to right.
    pub fn changes(&self, Projection { cells, insertions }: &Projection) -> Vec<Change> {
        let plain = |letter: u8| self.chosen.alphabet.plain(letter);
        let mut changes: Vec<Change> = Vec::new();
        let mut insertions = insertions.iter().peekable();
        for place in 0..=cells.len() as u32 {
            if let Some(Insertion { letters, .. }) = insertions.next_if(|own| own.after == place) {
                let kind = if letters.iter().any(u8::is_ascii_lowercase) {
                    EventKind::Unaligned
                } else {
                    EventKind::Insertion
                };
                changes.push(Change { kind, places: place..place, letters: letters.to_ascii_uppercase() });
            }
            let Some(&cell) = cells.get(place as usize) else { break };
            let kind = match cell {
                DELETED => EventKind::Deletion,
                UNSEEN => EventKind::Missing,
                _ if cell.is_ascii_lowercase() => EventKind::Unaligned,
                _ if !self.is_known(cell) => EventKind::Ambiguity,
                _ if plain(cell) != plain(self.letters[place as usize]) => EventKind::Substitution,
                _ => continue,
            };
            let letter = (![DELETED, UNSEEN].contains(&cell)).then_some(cell.to_ascii_uppercase());
            match changes.last_mut().filter(|last| last.kind == kind && last.places.end == place) {
                Some(last) if kind != EventKind::Substitution => {
                    last.places.end += 1;
                    last.letters.extend(letter);
                }
                _ => changes.push(Change { kind, places: place..place + 1, letters: letter.into_iter().collect() }),
            }
        }
        changes
    }

    /// Some of its letters.
    pub fn part(&self, places: &Range<u32>) -> &[u8] {
        &self.letters[places.start as usize..places.end as usize]
    }
}

/// The shorthand for the deletion of some places, which it counts from 1.
pub fn deletion_label(places: &Range<u32>) -> String {
    if places.len() == 1 { format!("del{}", places.end) } else { format!("del{}-{}", places.start + 1, places.end) }
}
