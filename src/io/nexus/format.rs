//! What the `dimensions` and `format` commands say about a NEXUS matrix.

use crate::base::error::Result;
use crate::data::alphabet::Alphabet;
use crate::io::cursor::Cursor;
use crate::io::input::fault;
use std::ops::RangeInclusive;

/// Some columns, counted from 1, and what they hold.
#[derive(Debug, Clone)]
pub(super) struct Part {
    /// The type of data as the file names it, in lower case.
    pub datatype: String,
    pub columns: RangeInclusive<usize>,
}

impl Part {
    /// The alphabet, if these are sequences.
    pub fn alphabet(&self) -> Option<Alphabet> {
        match self.datatype.as_str() {
            "dna" | "rna" | "nucleotide" | "nucleotides" | "nucleic" | "codon" => Some(Alphabet::Dna),
            "protein" | "aminoacid" | "aa" => Some(Alphabet::Protein),
            _ => None,
        }
    }
}

/// A symbol that stands for some others.
#[derive(Debug, Clone)]
pub(super) struct Equation {
    pub symbol: char,
    pub members: String,
}

/// How one matrix is written.
#[derive(Debug, Clone, Default)]
pub(super) struct Format {
    pub taxa: Option<usize>,
    pub characters: Option<usize>,
    /// None if the file does not say.
    pub parts: Vec<Part>,
    pub gap: Option<char>,
    pub missing: Option<char>,
    pub matching: Option<char>,
    pub equations: Vec<Equation>,
    pub interleaved: bool,
    pub transposed: bool,
    pub unlabelled: bool,
    /// Whether each row runs to a comma, as in a block of unaligned sequences.
    pub unaligned: bool,
}

impl Format {
    /// Takes in the rest of a `dimensions` or `format` command.
    pub fn read(&mut self, cursor: &mut Cursor) -> Result<()> {
        while cursor.skip()?.is_some_and(|next| next != ';') {
            let place = cursor.place;
            let key = cursor.token()?.to_lowercase();
            if key.is_empty() && cursor.peek() != Some('=') {
                cursor.advance();
            }
            let value = if cursor.skip()? == Some('=') { value(cursor)? } else { String::new() };
            let is_on = !["no", "false"].contains(&value.to_lowercase().as_str());
            let invalid = |fix: &str| fault(place, format!("'{value}' is no value for {key}"), fix);
            let count = || value.parse::<usize>().map(Some).map_err(|_| invalid("give a whole number"));
            let symbol = || value.parse::<char>().map(Some).map_err(|_| invalid("give one character"));
            match key.as_str() {
                "ntax" => self.taxa = count()?,
                "nchar" => self.characters = count()?,
                "datatype" => {
                    self.parts = parts(&value).ok_or_else(|| invalid("write as in mixed(dna:1-90,protein:91-120)"))?
                }
                "gap" => self.gap = symbol()?,
                "missing" => self.missing = symbol()?,
                "matchchar" | "match" => self.matching = symbol()?,
                "equate" => {
                    self.equations.extend(equations(&value).ok_or_else(|| invalid("write as in \"R={AG} U=T\""))?)
                }
                "interleave" | "interleaved" => self.interleaved = is_on,
                "transpose" => self.transposed = is_on,
                "labels" => self.unlabelled = !is_on,
                "nolabels" => self.unlabelled = true,
                _ => {}
            }
        }
        cursor.advance();
        Ok(())
    }

    /// The part that holds a column, which is counted from 0.
    pub fn part(&self, column: usize) -> Option<&Part> {
        self.parts.iter().find(|part| part.columns.contains(&(column + 1)))
    }
}

/// What follows an equals sign, with any list in brackets after it.
fn value(cursor: &mut Cursor) -> Result<String> {
    cursor.advance();
    let mut value = cursor.word(|next| next.is_whitespace() || ";(".contains(next))?;
    if cursor.skip()? == Some('(') {
        value += &cursor.word(|next| ";)".contains(next))?;
        cursor.rest.starts_with(')').then(|| cursor.advance());
    }
    Ok(value)
}

/// The parts of a datatype such as `dna`, or MrBayes's `mixed(standard:1-166,dna:167-3246`.
fn parts(value: &str) -> Option<Vec<Part>> {
    let value = value.to_lowercase().replace(char::is_whitespace, "");
    let Some(list) = value.strip_prefix("mixed(") else {
        return Some(vec![Part { datatype: value, columns: 1..=usize::MAX }]);
    };
    let part = |text: &str| {
        let (datatype, range) = text.split_once(':')?;
        let (first, last) = range.split_once('-').unwrap_or((range, range));
        let last = if last == "." { usize::MAX } else { last.parse().ok()? };
        Some(Part { datatype: datatype.into(), columns: first.parse().ok()?..=last })
    };
    list.split(',').map(part).collect()
}

fn equations(value: &str) -> Option<Vec<Equation>> {
    let mut symbols = value.chars().filter(|symbol| !symbol.is_whitespace());
    let mut equations = Vec::new();
    while let Some(symbol) = symbols.next() {
        symbols.next().filter(|&sign| sign == '=')?;
        let members = match symbols.next()? {
            '{' | '(' => symbols.by_ref().take_while(|&member| !"})".contains(member)).collect(),
            only => only.into(),
        };
        equations.push(Equation { symbol, members });
    }
    Some(equations)
}
