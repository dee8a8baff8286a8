//! The formats in which a name follows `#`: HyPhy's and MEGA's.

use crate::base::error::Result;
use crate::io::input::{fault, starts_like};
use crate::io::records::{Contents, Dots, Record, starts_tree};
use rustc_hash::FxHashMap;

/// Whether a text starts with such a name, and is not FASTA under a comment.
pub(super) fn is_hashed(text: &str) -> bool {
    let first = text.lines().map(str::trim).find(|line| !line.is_empty() && !is_aside(line)).unwrap_or("");
    first.starts_with('#') && !text.lines().any(|line| line.trim_start().starts_with('>'))
}

/// Whether a line is a comment or a directive of HyPhy's.
fn is_aside(line: &str) -> bool {
    line.starts_with("//") || line.starts_with('$')
}

/// Each name has its letters after it, unless all the names come first and the lines then take turns.
pub(super) fn parse(text: &str) -> Result<Contents> {
    let is_mega = starts_like(text.trim_start(), "#mega");
    let written = text.lines().map(str::trim).zip(1..).filter(|(line, _)| !line.is_empty() && !is_aside(line));
    let mut lines = written.skip(usize::from(is_mega)).skip_while(|(line, _)| !line.starts_with('#')).peekable();
    let names_first =
        !is_mega && lines.clone().skip_while(|(line, _)| line.starts_with('#')).all(|(line, _)| !line.starts_with('#'));
    let mut records = Vec::new();
    let mut places = FxHashMap::default();
    let mut row = 0;
    while let Some((line, number)) = lines.next_if(|(line, _)| !starts_tree(line)) {
        let mut letters = line;
        if let Some(named) = line.strip_prefix('#').map(str::trim_start) {
            let name;
            (name, letters) = named.split_once(char::is_whitespace).filter(|_| is_mega).unwrap_or((named, ""));
            if name.is_empty() {
                return Err(fault((number, 1), "this row has no name", "write one after the '#'"));
            }
            // MEGA names a row again in each block.
            row = if is_mega { *places.entry(name).or_insert(records.len()) } else { records.len() };
            if row == records.len() {
                records.push(Record::new(name, number));
            }
        } else if is_mega && line.starts_with('!') {
            continue;
        } else if names_first {
            row = (row + 1) % records.len();
        }
        records[row].push(letters, (number, line.len() - letters.len() + 1))?;
    }
    if let Some(odd) = records.iter().find(|record| names_first && record.width() != records[0].width()) {
        let message =
            format!("the row of '{}' has {} columns and the first has {}", odd.name(), odd.width(), records[0].width());
        return Err(fault((odd.line, 1), message, "give each block a line for each name"));
    }
    let mut contents = Contents::new(records, Dots::AsFirstRow);
    contents.skip(lines);
    Ok(contents)
}
