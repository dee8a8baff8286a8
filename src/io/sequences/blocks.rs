//! The formats that write rows in blocks, with a name on every line: Stockholm, Clustal and MSF.

use crate::base::error::{Result, bail};
use crate::io::input::{fault, is_comment, starts_like};
use crate::io::records::{Contents, Dots, Record};
use rustc_hash::FxHashMap;

const CLUSTAL_WRITERS: [&str; 6] = ["CLUSTAL", "MUSCLE", "PROBCONS", "Kalign", "MSAPROBS", "T-COFFEE"];

/// The first alignment of a Stockholm file.
pub(super) fn stockholm(text: &str) -> Result<Contents> {
    let mut lines = text.lines().zip(1..);
    if !lines.clone().any(|(line, _)| line.trim() == "//") {
        bail!("the Stockholm alignment has no closing '//'"; "the file may be cut off; get it again");
    }
    let body = lines.by_ref().take_while(|(line, _)| line.trim() != "//");
    let mut contents = Contents::new(rows(body.filter(|(line, _)| !line.trim_start().starts_with('#')))?, Dots::Gaps);
    contents.skip(lines);
    Ok(contents)
}

/// Whether this is the first line of a Clustal file.
pub(super) fn is_clustal(first: &str) -> bool {
    CLUSTAL_WRITERS.iter().any(|program| starts_like(first, program)) || first.contains("multiple sequence alignment")
}

/// A Clustal file.
pub(super) fn clustal(text: &str) -> Result<Contents> {
    let is_row = |line: &str| !is_comment(line) && !line.chars().all(|c| c.is_whitespace() || "*:.".contains(c));
    Ok(Contents::new(rows(text.lines().zip(1..).filter(|(line, _)| is_row(line)).skip(1))?, Dots::Gaps))
}

/// Whether a text has the heading of GCG's MSF.
pub(super) fn is_msf(text: &str) -> bool {
    text.lines().take(100).any(|line| line.contains("MSF:") && line.trim_end().ends_with(".."))
}

/// An MSF file, whose rows may stop short of the end.
pub(super) fn msf(text: &str) -> Result<Contents> {
    let body = text.lines().zip(1..).skip_while(|(line, _)| line.trim() != "//").skip(1);
    let is_ruler = |line: &str| line.chars().all(|c| c.is_whitespace() || c.is_ascii_digit());
    let mut records = joined(body.filter(|(line, _)| !is_ruler(line)))?;
    let width = records.iter().map(Record::width).max().unwrap_or(0);
    crate::base::limits::require(records.len() * width, "the alignment with all its gaps")?;
    for record in &mut records {
        record.sequence.letters += &"-".repeat(width - record.width());
    }
    Ok(Contents::new(records, Dots::Gaps))
}

fn joined<'a>(lines: impl Iterator<Item = (&'a str, usize)>) -> Result<Vec<Record>> {
    let mut records = Vec::new();
    let mut places = FxHashMap::default();
    for (line, number) in lines.filter(|(line, _)| !line.trim().is_empty()) {
        let trimmed = line.trim_start();
        let (name, letters) = trimmed.split_at(trimmed.find(char::is_whitespace).unwrap_or(trimmed.len()));
        let at = *places.entry(name).or_insert_with(|| {
            records.push(Record::new(name, number));
            records.len() - 1
        });
        records[at].push(letters, (number, line.len() - letters.len() + 1))?;
    }
    Ok(records)
}

fn rows<'a>(lines: impl Iterator<Item = (&'a str, usize)>) -> Result<Vec<Record>> {
    let records = joined(lines)?;
    if let Some(odd) = records.iter().find(|record| record.width() != records[0].width()) {
        let first = records[0].width();
        let message = format!("the row of '{}' has {} columns and the first has {first}", odd.name(), odd.width());
        return Err(fault((odd.line, 1), message, "check that the file is whole and that no two rows share a name"));
    }
    Ok(records)
}
