//! An alignment that needs no tree: the evidence's columns, and the records that were set aside.

use crate::data::alphabet::{Alphabet, Sequence};
use crate::data::fault::{Fault, aside_places, rows_of_the_rest};
use crate::data::guide::Guide;
use crate::node::profile::Leaf;
use std::collections::BTreeMap;

/// The rows, which are spelled one at a time.
pub struct Aligned<'a> {
    /// In the order of the input.
    pub sequences: Vec<Sequence>,
    /// The letters in a row.
    pub length: usize,
    /// For each sequence that is set aside, where its letters start.
    starts: Vec<Option<usize>>,
    guide: &'a Guide,
}

impl<'a> Aligned<'a> {
    /// Takes the leaves in the order of the input.
    pub fn new(leaves: &[Leaf], guide: &'a Guide, findings: &[Fault], alphabet: Alphabet) -> Self {
        let (places, length) = aside_places(findings, guide.columns as usize, alphabet);
        let mut rows: BTreeMap<u32, &Sequence> =
            rows_of_the_rest(findings).zip(leaves.iter().map(|leaf| &leaf.sequence)).collect();
        let is_shown = |finding: &&Fault| places.contains_key(&finding.row) || finding.remark.verdict.is_of_stretches();
        rows.extend(findings.iter().filter(is_shown).map(|finding| (finding.row, &finding.sequence)));
        let starts = rows.keys().map(|row| places.get(row).copied()).collect();
        Self { sequences: rows.into_values().cloned().collect(), length, starts, guide }
    }

    /// The row of the sequence of some number.
    pub fn row(&self, number: usize) -> Vec<u8> {
        let sequence = &self.sequences[number];
        let mut row = match self.starts[number] {
            Some(start) => [&vec![b'-'; start], sequence.letters.as_bytes()].concat(),
            None => self.guide.spell(sequence),
        };
        row.resize(self.length, b'-');
        row
    }
}
