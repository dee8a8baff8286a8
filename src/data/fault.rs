//! What was found wrong with a record, and what was done about it.

use crate::data::alphabet::{Alphabet, PAD, Sequence};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::ops::Range;

/// What is wrong with a record.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Verdict {
    /// It is on the other strand.
    Reversed,
    /// It starts elsewhere on a circle.
    Rotated,
    /// It has no detectable homology with a family whose other members have much.
    Unrelated,
    /// It is a protein among nucleotides, or the reverse.
    OtherAlphabet,
    /// Nearly all its letters are unknown.
    Unknown,
    /// A few of its letters are no nucleotides.
    StrayLetters,
    /// It starts inside a codon.
    OutOfFrame,
    /// It has gained or lost bases that shift its frame.
    Frameshift,
    /// The tree has no leaf for it.
    NotInTree,
    /// A stretch of it does not descend from its parent.
    Foreign,
    /// A stretch of it is on the other strand.
    Inverted,
    /// It is a piece that fits two places.
    TwoPlaces,
    /// It is a piece that fits none.
    Unplaced,
}

impl Verdict {
    /// Whether the fault lies in some stretches, which are then unknown in the record's leaf.
    pub fn is_of_stretches(self) -> bool {
        matches!(self, Self::Foreign | Self::Inverted)
    }

    /// The lowest version of any format that has it.
    pub fn version(self) -> u32 {
        2 + u32::from(self.is_of_stretches() || matches!(self, Self::TwoPlaces | Self::Unplaced))
    }
}

/// What was done about it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Action {
    /// Its letters have columns of their own, and nothing was inferred from them.
    SetAside,
    /// It is in no alignment and no tree.
    Dropped,
    /// It was flipped or rotated, and then aligned.
    Reoriented,
    /// It was aligned with some letters or codons as unknown.
    Masked,
    /// It was aligned as it is.
    Kept,
}

impl Action {
    /// Whether the record is then no leaf of the recursion.
    pub fn leaves_out(self) -> bool {
        matches!(self, Self::SetAside | Self::Dropped)
    }
}

/// A word for tables.
pub fn word(value: impl Serialize) -> String {
    serde_json::to_value(value).ok().and_then(|value| value.as_str().map(String::from)).unwrap_or_default()
}

/// What can be told of one record.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Remark {
    /// Its name.
    pub name: String,
    /// What is wrong.
    pub verdict: Verdict,
    /// What was done.
    pub action: Action,
    /// The particulars, as words that follow the name.
    pub detail: String,
}

/// A remark, with all that the outputs need of its record.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Fault {
    /// The remark.
    pub remark: Remark,
    /// The record's place in the input, from 0.
    pub row: u32,
    /// Its letters as given, without gaps. If the fault is of stretches, they are those that its leaf had before.
    pub sequence: Sequence,
    /// If it is set aside from a given tree, the first and last leaves of the clade that was its sibling.
    pub beside: Vec<String>,
}

impl Fault {
    /// Whether the record is no leaf of the recursion.
    pub fn is_left_out(&self) -> bool {
        self.remark.action.leaves_out()
    }

    /// The stretches of residues that are unknown in its leaf, and were not before.
    pub fn stretches(&self, leaf: &Sequence, alphabet: Alphabet) -> Vec<Range<u32>> {
        let width = alphabet.width();
        let is_hidden = |residue: &[u8]| residue.iter().all(|&letter| letter == alphabet.unknown() || letter == PAD);
        let hidden: Vec<bool> = leaf.letters.as_bytes().chunks(width).map(is_hidden).collect();
        let mut end = 0;
        let range = |run: &[bool]| {
            end += run.len() as u32;
            end - run.len() as u32..end
        };
        let differs = |own: &Range<u32>| leaf.part(own.clone(), alphabet) != self.sequence.part(own.clone(), alphabet);
        hidden.chunk_by(|a, b| a == b).map(range).filter(differs).collect()
    }
}

/// The place in the input of each record that was not left out.
pub fn rows_of_the_rest(findings: &[Fault]) -> impl Iterator<Item = u32> + use<> {
    let left_out: rustc_hash::FxHashSet<u32> =
        findings.iter().filter(|finding| finding.is_left_out()).map(|finding| finding.row).collect();
    (0..).filter(move |row| !left_out.contains(row))
}

/// Where the letters of each record that is set aside start, by its place in the input, after the others' `length`;
/// and the length of the rows with them. One with no known letter needs no columns of its own.
pub fn aside_places(findings: &[Fault], mut length: usize, alphabet: Alphabet) -> (BTreeMap<u32, usize>, usize) {
    let mut places = BTreeMap::new();
    for finding in findings.iter().filter(|finding| finding.remark.action == Action::SetAside) {
        let letters = &finding.sequence.letters;
        let is_blank = letters.bytes().all(|letter| letter.eq_ignore_ascii_case(&alphabet.unknown()) || letter == b'?');
        let start = if is_blank { 0 } else { length };
        places.insert(finding.row, start);
        length = length.max(start + letters.len().next_multiple_of(alphabet.width()));
    }
    (places, length)
}
