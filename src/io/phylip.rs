//! PHYLIP: sequential or interleaved, with names of ten characters or of any length.

use super::fasta::push_letters;
use super::input::fault;
use crate::alphabet::Sequence;
use crate::error::Result;

/// The numbers of sequences and of columns, if this is the first line of a PHYLIP file.
pub(super) fn dimensions(line: &str) -> Option<(usize, usize)> {
    let mut numbers = line.split_whitespace().map(|word| word.parse().ok());
    Some((numbers.next()??, numbers.next()??))
}

/// The file does not say which variant it is, so take the first that gives the stated dimensions.
pub(super) fn parse(text: &str, (count, columns): (usize, usize)) -> Result<Vec<(Sequence, usize)>> {
    let mut lines =
        text.lines().zip(1..).filter(|(line, _)| !line.trim().is_empty() && !super::fasta::is_comment(line));
    let first = lines.next().map_or(1, |line| line.1);
    let read = |strict: bool, interleaved: bool| {
        let mut records: Vec<(Sequence, usize)> = Vec::new();
        for (at, (line, number)) in lines.clone().enumerate() {
            let (mut rest, named) = (
                line,
                if interleaved {
                    at < count
                } else {
                    records.last().is_none_or(|last| last.0.letters.len() >= columns)
                },
            );
            if named {
                let line = if strict { line } else { line.trim_start() };
                let end = if strict {
                    line.char_indices().nth(10).map(|found| found.0)
                } else {
                    line.find(char::is_whitespace)
                };
                let name;
                (name, rest) = line.split_at(end.unwrap_or(line.len()));
                records.push((Sequence::new(name.trim(), ""), number));
            }
            let row = if interleaved { at.checked_rem(count)? } else { records.len() - 1 };
            push_letters(&mut records[row].0.letters, rest, (number, 1)).ok()?;
        }
        (records.len() == count
            && records.iter().all(|(record, _)| record.letters.len() == columns && !record.name.is_empty()))
        .then_some(records)
    };
    [(false, true), (false, false), (true, true), (true, false)]
        .into_iter()
        .find_map(|(strict, interleaved)| read(strict, interleaved))
        .ok_or_else(|| {
            fault(
                (first, 1),
                format!("the PHYLIP file does not hold the {count} rows of {columns} columns that this line states"),
                "check that it is whole, and that a space follows each name",
            )
        })
}
