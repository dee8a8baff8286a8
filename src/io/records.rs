//! What the readers of all the sequence formats share: records, their letters, and the meaning of a dot.

use crate::base::error::Result;
use crate::data::alphabet::{Alphabet, Sequence};
use crate::io::input::fault;

/// In a format that has dots for gaps, this many letters that all differ from the first row's show that they are not.
const TELLING_LETTERS: usize = 8;

/// A sequence, and the line on which it starts.
#[derive(Debug, Clone, PartialEq)]
pub struct Record {
    /// Until the dots are settled, its letters may hold them.
    pub sequence: Sequence,
    /// From 1.
    pub line: usize,
}

/// Something to tell the user about one line.
#[derive(Debug)]
pub struct Remark {
    /// From 1.
    pub line: usize,
    /// The words.
    pub text: String,
}

/// What a reader found.
#[derive(Debug, Default)]
pub struct Contents {
    /// In the file's order.
    pub records: Vec<Record>,
    /// The alphabet, if the file states it.
    pub declared: Option<Alphabet>,
    /// The line on which a tree starts.
    pub tree_line: Option<usize>,
    /// What was skipped or interpreted.
    pub remarks: Vec<Remark>,
}

/// What a dot usually means in a format.
#[derive(Clone, Copy, PartialEq)]
pub enum Dots {
    /// A gap.
    Gaps,
    /// Whatever the first row has in that column.
    AsFirstRow,
}

impl Record {
    /// A record with no letters yet.
    pub fn new(name: impl Into<String>, line: usize) -> Self {
        Self { sequence: Sequence::new(name, ""), line }
    }

    /// The sequence's name.
    pub fn name(&self) -> &str {
        &self.sequence.name
    }

    /// The letters and gaps so far.
    pub fn width(&self) -> usize {
        self.sequence.letters.len()
    }

    /// Appends the letters, gaps and dots of `text`, which starts at `place`. Spaces and position numbers are skipped.
    pub fn push(&mut self, text: &str, place: (usize, usize)) -> Result<()> {
        let letters = &mut self.sequence.letters;
        if text.bytes().all(|byte| byte.is_ascii_alphabetic() || byte == b'-') {
            letters.push_str(text);
            return Ok(());
        }
        for (offset, letter) in text.chars().enumerate() {
            match cell(letter) {
                Some(cell) => letters.push(cell),
                None if letter.is_whitespace() || letter.is_ascii_digit() => {}
                None => {
                    let fix = if letter == '>' {
                        "a header must start a line; files joined without a last newline cause this"
                    } else {
                        "a sequence holds only letters, ?, *, ! and gaps; remove it"
                    };
                    return Err(fault((place.0, place.1 + offset), format!("{letter:?} is not a residue"), fix));
                }
            }
        }
        Ok(())
    }
}

/// What a character of a row stands for, if it fills a column.
pub fn cell(letter: char) -> Option<char> {
    match letter {
        'A'..='Z' | 'a'..='z' | '?' | '*' | '!' | '.' => Some(letter),
        '-' | '~' | '–' | '—' => Some('-'),
        _ => None,
    }
}

impl Contents {
    /// Takes some records, and replaces their dots. The rows overrule the format's usual meaning: the
    /// first row cannot repeat itself, and rows that never agree with it show only their differences.
    pub fn new(mut records: Vec<Record>, usual: Dots) -> Self {
        let Some(dotted) = records.iter().find(|record| record.sequence.letters.contains('.')) else {
            return Self { records, ..Self::default() };
        };
        let line = dotted.line;
        let first = records[0].sequence.letters.clone();
        let can_repeat = !first.contains('.') && records.iter().all(|record| record.width() == first.len());
        let repeats = can_repeat && (usual == Dots::AsFirstRow || shows_differences(&records));
        for Record { sequence: Sequence { letters, .. }, .. } in &mut records {
            let meant = |(at, cell)| match cell {
                '.' if repeats => char::from(first.as_bytes()[at]),
                '.' => '-',
                other => other,
            };
            *letters = letters.char_indices().map(meant).collect();
        }
        let mut contents = Self { records, ..Self::default() };
        if repeats {
            contents.remark(line, "a dot is read as the first row's letter; if the dots are gaps, write them as '-'");
        } else if usual == Dots::AsFirstRow {
            contents.remark(line, "the first row has dots, so all the dots are read as gaps");
        }
        contents
    }

    /// Adds a remark.
    pub fn remark(&mut self, line: usize, text: impl Into<String>) {
        self.remarks.push(Remark { line, text: text.into() });
    }

    /// Skips the numbered lines that follow the rows.
    pub fn skip<'a>(&mut self, rest: impl Iterator<Item = (&'a str, usize)>) {
        let mut written = rest.filter(|(line, _)| !line.trim().is_empty()).peekable();
        let first = written.peek().map(|&(_, number)| number);
        self.tree_line = written.find(|(line, _)| starts_tree(line)).map(|(_, number)| number);
        if let Some(first) = first.filter(|&first| Some(first) != self.tree_line) {
            self.remark(first, "the rows have ended, and the text from here on is skipped");
        }
    }
}

/// Whether a line among or after some sequences is the start of a tree.
pub fn starts_tree(line: &str) -> bool {
    line.trim_start().starts_with('(') && line.contains(',')
}

fn shows_differences(records: &[Record]) -> bool {
    let first = records[0].sequence.letters.as_bytes();
    let cells = records[1..].iter().flat_map(|record| record.sequence.letters.bytes().zip(first));
    let mut letters = cells.filter(|(cell, _)| cell.is_ascii_alphabetic());
    letters.clone().nth(TELLING_LETTERS - 1).is_some() && letters.all(|(cell, above)| !cell.eq_ignore_ascii_case(above))
}
