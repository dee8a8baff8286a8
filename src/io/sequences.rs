//! Reading sequences and alignments, in whichever format their contents show.

mod blocks;
mod fasta;
mod fastq;
mod flat;
mod hashed;
mod phylip;
#[cfg(test)]
mod tests;

use super::input::{fault, is_comment, starts_like, unquoted};
use super::records::{Contents, Record};
use super::{Input, nexus};
use crate::base::error::{Error, Result, bail};
use crate::base::limits;
use crate::base::notice::note;
use crate::data::alphabet::{Alphabet, Sequence};
use rustc_hash::FxHashMap;

/// The sequences of one file. Gaps are kept, as `-`.
#[derive(Debug)]
pub struct SequenceFile {
    name: String,
    records: Vec<Record>,
    /// The alphabet, if the file states it.
    pub declared: Option<Alphabet>,
    /// The line on which a tree starts, if the file has one too.
    pub tree_line: Option<usize>,
}

/// Reads a file, with a note on anything in it that is skipped or that had to be interpreted.
pub fn read(input: &Input) -> Result<SequenceFile> {
    let Contents { records, declared, tree_line, remarks } = input.parse(parse)?;
    remarks.iter().for_each(|remark| note(format!("{}:{}: {}", input.name, remark.line, remark.text)));
    Ok(SequenceFile { name: input.name.clone(), records, declared, tree_line })
}

impl SequenceFile {
    /// The sequences.
    pub fn into_sequences(self) -> Vec<Sequence> {
        self.records.into_iter().map(|record| record.sequence).collect()
    }

    /// The sequences as rows of one length.
    pub fn aligned(&self) -> Result<Vec<Sequence>> {
        let rows: Vec<Sequence> = self.records.iter().map(|record| record.sequence.clone()).collect();
        let Some(odd) = self.records.iter().find(|record| record.width() != self.records[0].width()) else {
            return Ok(rows);
        };
        fasta::with_insertions_padded(rows).map_err(|error| error.at(&self.name))?.ok_or_else(|| {
            let [odd_row, first] = [odd, &self.records[0]].map(|row| format!("'{}' has {}", row.name(), row.width()));
            let message = format!("{odd_row} columns and {first}, so this is no alignment");
            fault((odd.line, 1), message, "give aligned rows here, and check the order of the arguments").at(&self.name)
        })
    }
}

pub(super) fn parse(text: &str) -> Result<Contents> {
    let first = unquoted(text.lines().find(|line| !line.trim().is_empty() && !is_comment(line)).unwrap_or(""));
    let is_tree = ["(", "[&"].iter().any(|mark| first.starts_with(mark));
    let contents = if nexus::is_nexus(text) {
        nexus::matrix(text)?
    } else if starts_like(text.trim_start(), "# STOCKHOLM") {
        blocks::stockholm(text)?
    } else if first.starts_with('>') {
        fasta::parse(text)?
    } else if first.starts_with('@') {
        fastq::parse(text)?
    } else if let Some(header) = phylip::Header::read(&first) {
        phylip::parse(text, header)?
    } else if blocks::is_clustal(&first) {
        blocks::clustal(text)?
    } else if flat::is_flat_file(text) {
        flat::parse(text)?
    } else if blocks::is_msf(text) {
        blocks::msf(text)?
    } else if hashed::is_hashed(text) && !is_tree {
        hashed::parse(text)?
    } else if is_tree || first.starts_with('{') {
        bail!("this looks like {}, where sequences were expected", if is_tree { "a tree" } else { "JSON" };
            "are two arguments swapped? The sequences come first, a tree after --tree and a model after --model");
    } else {
        fasta::parse(text)?
    };
    check(&contents.records)?;
    Ok(contents)
}

fn check(records: &[Record]) -> Result<()> {
    if records.is_empty() || records.len() > limits::SEQUENCES {
        return Err(Error::new(format!("it holds {} sequences", records.len()))
            .fix(format!("a family has from 1 to {}", limits::SEQUENCES)));
    }
    let mut lines = FxHashMap::default();
    for Record { sequence: Sequence { name, letters, .. }, line } in records {
        if let Some(earlier) = lines.insert(name, line) {
            let message = format!("the name '{name}' is a duplicate of that on line {earlier}");
            return Err(fault((*line, 1), message, "give each sequence a name of its own"));
        }
        let residues = || letters.bytes().filter(|&letter| letter != b'-').count();
        if letters.len() > limits::COLUMNS || letters.len() > limits::LETTERS && residues() > limits::LETTERS {
            let message = format!("'{name}' passes the limit of {} letters", limits::LETTERS);
            return Err(fault((*line, 1), message, "cut the sequences into collinear pieces, and align each"));
        }
    }
    Ok(())
}
