//! FASTA, and the letters of every sequence format.

use super::input::fault;
use crate::alphabet::Sequence;
use crate::error::Result;
use noodles::fasta;
use rustc_hash::FxHashSet;
use std::io::{self, Write};

/// Appends the letters and gaps of `text`, which starts at `place`. Spaces and position numbers are skipped.
pub(super) fn push_letters(letters: &mut String, text: &str, place: (usize, usize)) -> Result<()> {
    if text.bytes().all(|byte| byte.is_ascii_alphabetic() || byte == b'-') {
        letters.push_str(text);
        return Ok(());
    }
    for (offset, letter) in text.chars().enumerate() {
        match letter {
            'A'..='Z' | 'a'..='z' | '?' | '*' => letters.push(letter),
            '-' | '.' | '~' | '–' | '—' => letters.push('-'),
            _ if letter.is_whitespace() || letter.is_ascii_digit() => {}
            _ => {
                let fix = if letter == '>' {
                    "a header must start a line; files joined without a last newline cause this"
                } else {
                    "a sequence holds only letters, ?, * and gaps; remove it"
                };
                return Err(fault((place.0, place.1 + offset), format!("{letter:?} is not a residue"), fix));
            }
        }
    }
    Ok(())
}

/// Whether a line is a comment.
pub(super) fn is_comment(line: &str) -> bool {
    line.trim_start().starts_with([';', '#'])
}

/// A line less the quotes that a spreadsheet puts around a cell.
pub(super) fn unquoted(line: &str) -> std::borrow::Cow<'_, str> {
    let line = line.trim();
    line.strip_prefix('"')
        .and_then(|rest| rest.strip_suffix('"'))
        .map_or(line.into(), |inner| inner.replace("\"\"", "\"").into())
}

/// The records, each with the line of its header. If first words repeat but whole headers do not,
/// as with `>Homo sapiens` and `>Homo erectus`, the whole headers are the names.
pub(super) fn parse(text: &str) -> Result<Vec<(Sequence, usize)>> {
    let mut records: Vec<(Sequence, usize)> = Vec::new();
    for (line, number) in text.lines().zip(1..).filter(|(line, _)| !is_comment(line)) {
        let (indent, line) = (line.chars().take_while(|c| c.is_whitespace()).count(), unquoted(line));
        if let Some(header) = line.strip_prefix('>').map(str::trim) {
            if header.is_empty() {
                return Err(fault((number, 1), "this header has no name", "write one after the '>'"));
            }
            let (name, description) = header.split_at(header.find(char::is_whitespace).unwrap_or(header.len()));
            records.push((
                Sequence { name: name.into(), description: description.into(), letters: String::new() },
                number,
            ));
        } else if let Some((record, _)) = records.last_mut() {
            push_letters(&mut record.letters, &line, (number, indent + 1))?;
        } else if !line.is_empty() {
            return Err(fault(
                (number, 1),
                "there is text before the first header",
                "start each record with a line such as '>name', and each comment with ';'",
            ));
        }
    }
    let distinct = |key: fn(&Sequence) -> (&str, &str)| {
        records.iter().map(|(record, _)| key(record)).collect::<FxHashSet<_>>().len() == records.len()
    };
    if !distinct(|record| (&record.name, "")) && distinct(|record| (&record.name, &record.description)) {
        crate::notice::note("the first words of the headers repeat, so the whole headers are the names");
        records.iter_mut().for_each(|(record, _)| record.name += &std::mem::take(&mut record.description));
    }
    Ok(records)
}

/// Writes a record with all its letters on one line.
pub(super) fn write(sink: &mut dyn Write, sequence: &Sequence, letters: Vec<u8>) -> io::Result<()> {
    let header = fasta::record::Definition::new(format!("{}{}", sequence.name, sequence.description), None);
    let mut writer = fasta::io::writer::Builder::default()
        .set_line_base_count(std::num::NonZero::<usize>::MAX)
        .build_from_writer(sink);
    writer.write_record(&fasta::Record::new(header, letters.into()))
}
