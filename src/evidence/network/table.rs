//! The tables of a file of weights: a line with a name, and then a line of decimals for each row.

use crate::simd::{LANES, Lanes, flat, flat_mut};
use rustc_hash::FxHashMap;

/// A matrix whose rows are padded to whole vectors.
#[derive(Default)]
pub struct Table {
    /// The numbers in a row.
    pub columns: usize,
    lanes: Vec<Lanes>,
}

impl Table {
    /// All the tables of a text, by name.
    pub fn all(text: &str) -> FxHashMap<&str, Self> {
        let mut tables: Vec<(&str, Self)> = Vec::new();
        for line in text.lines() {
            match tables.last_mut() {
                Some((_, table)) if !line.starts_with(char::is_alphabetic) => {
                    table.push(&line.as_bytes().split(|&byte| byte == b' ').map(decimal).collect::<Vec<_>>());
                }
                _ => tables.push((line, Self::default())),
            }
        }
        tables.into_iter().collect()
    }

    /// Adds a row, which is as long as any before it.
    pub fn push(&mut self, numbers: &[f32]) {
        let end = self.lanes.len();
        self.columns = numbers.len();
        self.lanes.resize(end + self.width(), Lanes::default());
        flat_mut(&mut self.lanes[end..])[..numbers.len()].copy_from_slice(numbers);
    }

    /// The vectors in a row.
    pub fn width(&self) -> usize {
        self.columns.div_ceil(LANES)
    }

    /// Each row's numbers.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = &[f32]> {
        self.lanes.chunks(self.width()).map(|row| &flat(row)[..self.columns])
    }

    /// The rows' vectors, if `WIDTH` is the width.
    #[inline(always)]
    pub fn vectors<const WIDTH: usize>(&self) -> &[[Lanes; WIDTH]] {
        self.lanes.as_chunks().0
    }
}

/// A number of at most seven digits. A small family would notice the time that the general parser takes.
fn decimal(word: &[u8]) -> f32 {
    let mut digits = 0;
    let mut divisor = 0;
    for &byte in word.strip_prefix(b"-").unwrap_or(word) {
        (digits, divisor) =
            if byte == b'.' { (digits, 1) } else { (10 * digits + i32::from(byte - b'0'), 10 * divisor) };
    }
    (if word.starts_with(b"-") { -digits } else { digits }) as f32 / divisor.max(1) as f32
}

#[test]
fn every_weight_is_read_as_the_general_parser_reads_it() {
    for text in [include_str!("../protein.weights"), include_str!("../nucleotide.weights")] {
        for word in text.split_whitespace().filter(|word| !word.starts_with(char::is_alphabetic)) {
            assert_eq!(Ok(decimal(word.as_bytes())), word.parse());
        }
    }
}
