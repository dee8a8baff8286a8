//! The marks of sequencing and of slippage, which the model has no states for.
//!
//! It would explain a missing stretch by indels, and would keep every placement of a gap in a repeat or among
//! unknown residues, at a cost that grows as their square. The pair model has cheap ends and keeps one alignment.

use super::letters::Letters;
use crate::band::Spelling;
use rayon::prelude::*;

/// The residues in a run of unknown ones, and in a tandem repeat, that count; and the repeat's longest unit.
const UNKNOWN_RUN: usize = 20;
const REPEAT: usize = 40;
const UNIT: usize = 6;
/// An end is ragged if it is this many residues off that of the longest sequence, if the family is close or else.
const RAGGED: [usize; 2] = [20, 150];
/// So many residues more or less are no ordinary indel among close sequences, nor among other nucleotides if
/// they are a fifth of the longest.
const LONG_INDEL: usize = 200;

impl Letters {
    /// Whether some sequence is a fragment, or has a ragged end, unknown stretch, repeat or very long indel.
    pub fn is_irregular(&self, is_close: bool) -> bool {
        let size = self.network().rules.size;
        let Some(longest) = self.distinct.iter().max_by_key(|letters| letters.len()) else { return false };
        let whole = Spelling::new(longest.clone(), size);
        let longest_repeats = has_repeat(longest);
        let is_odd = |letters: &Vec<u8>| {
            let shortfall = longest.len() - letters.len();
            let is_ragged = || {
                let runs = Spelling::new(letters.clone(), size).runs(&whole);
                let [first, last] = [runs.first(), runs.last()].map(|run| run.map(|run| run.lead()));
                let offsets = [first, last.map(|lead| shortfall as isize - lead)];
                offsets.into_iter().flatten().any(|offset| offset.unsigned_abs() >= RAGGED[usize::from(!is_close)])
            };
            2 * letters.len() < shortfall
                || shortfall >= LONG_INDEL && (is_close || !self.is_protein() && 5 * shortfall > longest.len())
                || has_run(letters.iter().map(|&letter| letter == size), UNKNOWN_RUN)
                || shortfall > 0 && (longest_repeats || has_repeat(letters))
                || (is_close || !self.is_protein()) && is_ragged()
        };
        self.distinct.par_iter().filter(|letters| !letters.is_empty()).any(is_odd)
    }
}

fn has_repeat(letters: &[u8]) -> bool {
    (1..=UNIT).any(|unit| has_run(letters.iter().zip(letters.iter().skip(unit)).map(|(a, b)| a == b), REPEAT))
}

fn has_run(marks: impl Iterator<Item = bool>, length: usize) -> bool {
    let mut run = 0;
    marks.into_iter().any(|mark| {
        run = if mark { run + 1 } else { 0 };
        run >= length
    })
}
