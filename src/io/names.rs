//! Names as each format can carry them. In every spelling, distinct names stay distinct.

use super::tables::cell;
use crate::data::alphabet::Sequence;
use rustc_hash::{FxHashMap, FxHashSet};
use std::io::{self, Write};
use unicode_normalization::UnicodeNormalization;

/// PAML reads no longer name.
const LONGEST: usize = 50;
/// A name that is cut short leaves this much room for a number.
const NUMBER_ROOM: usize = 7;

/// The name of each node in each spelling.
pub struct Names<'a> {
    /// The leaves, and then any ancestors.
    order: &'a [usize],
    /// As the user has them.
    pub given: Vec<String>,
    /// For formats that end a name at a space and give some first characters a meaning.
    pub words: Vec<String>,
    /// As IQ-TREE rewrites the names of an alignment.
    pub unquoted: Vec<String>,
    /// Of letters, digits, `_` and `.` alone, and short, which every program reads.
    pub safe: Vec<String>,
}

impl<'a> Names<'a> {
    /// Spells the names of some sequences. Where spellings clash, the earlier in `order` keeps its own.
    pub fn of(sequences: &[Sequence], order: &'a [usize]) -> Self {
        let given: Vec<String> = sequences.iter().map(|sequence| sequence.name.clone()).collect();
        let spelled = |spell: fn(&str) -> String, key: fn(&str) -> String| distinct(&given, order, spell, key);
        Self {
            order,
            words: spelled(word, str::to_owned),
            unquoted: spelled(unquoted, str::to_owned),
            // NEXUS ignores case.
            safe: spelled(safe, str::to_ascii_lowercase),
            given,
        }
    }

    /// The given names if PAML and RAxML read them all, and otherwise the safe ones.
    pub fn for_phylip(&self) -> &[String] {
        let is_plain = self.unquoted == self.given && self.given.iter().all(|name| name.len() <= LONGEST);
        if is_plain { &self.given } else { &self.safe }
    }

    /// The given names, except for ancestors whose first word, which is all that most programs read, is not theirs alone.
    pub fn for_fasta(&self, ancestors: &[usize]) -> Vec<String> {
        let first_word = |node: usize| self.given[node].split_whitespace().next();
        let mut counts: FxHashMap<_, usize> = FxHashMap::default();
        (0..self.given.len()).for_each(|node| *counts.entry(first_word(node)).or_default() += 1);
        let mut names = self.given.clone();
        for &node in ancestors.iter().filter(|&&node| counts[&first_word(node)] > 1) {
            names[node].clone_from(&self.words[node]);
        }
        names
    }

    /// A row for each node with all its spellings.
    pub fn write_table(&self, sink: &mut dyn Write) -> io::Result<()> {
        writeln!(sink, "name\tword\tunquoted\tsafe")?;
        self.order.iter().try_for_each(|&node| {
            let spellings = [&self.given, &self.words, &self.unquoted, &self.safe].map(|names| cell(&names[node]));
            writeln!(sink, "{}", spellings.join("\t"))
        })
    }
}

/// Each name's spelling, with a number after those whose key is taken. A name that needs no change has the first claim.
fn distinct(given: &[String], order: &[usize], spell: fn(&str) -> String, key: fn(&str) -> String) -> Vec<String> {
    let mut names: Vec<String> = given.iter().map(|name| spell(name)).collect();
    let mut order = order.to_vec();
    order.sort_by_key(|&node| names[node] != given[node]);
    let mut taken = FxHashSet::default();
    order.retain(|&node| !taken.insert(key(&names[node])));
    let mut numbers: FxHashMap<String, usize> = FxHashMap::default();
    for node in order {
        let stem: String = names[node].chars().take(LONGEST - NUMBER_ROOM).collect();
        let number = numbers.entry(key(&stem)).or_insert(1);
        loop {
            *number += 1;
            names[node] = format!("{stem}_{number}");
            if taken.insert(key(&names[node])) {
                break;
            }
        }
    }
    names
}

fn word(name: &str) -> String {
    let word = name.replace(char::is_whitespace, "_");
    if word.starts_with(['#', ';']) || word.starts_with("//") { format!("_{word}") } else { word }
}

fn unquoted(name: &str) -> String {
    let kept = |byte: u8| if byte.is_ascii_alphanumeric() || b"-./|".contains(&byte) { char::from(byte) } else { '_' };
    name.bytes().map(kept).collect()
}

/// An accented letter loses only its accent.
fn safe(name: &str) -> String {
    let letters = name.nfd().filter(|&letter| !unicode_normalization::char::is_combining_mark(letter));
    let kept = |letter: char| if letter.is_ascii_alphanumeric() || letter == '.' { letter } else { '_' };
    let mut safe: String = letters.map(kept).collect();
    // Several programs take a name that is a number for the number of a row.
    if safe.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.') || safe.starts_with('.') {
        safe.insert(0, '_');
    }
    safe.truncate(LONGEST);
    safe
}
