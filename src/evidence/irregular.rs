//! The marks of sequencing and of slippage, which the model has no states for.
//!
//! It would explain a missing stretch by indels, and would keep every placement of a gap in a repeat or among
//! unknown residues, at a cost that grows as their square. The pair model has cheap ends and keeps one alignment.

use super::letters::Letters;
use crate::band::{Run, Spelling, Spine};
use rayon::prelude::*;

/// The residues in a run of unknown ones, and in a tandem repeat, that count; and the repeat's longest unit.
const UNKNOWN_RUN: usize = 20;
const REPEAT: usize = 40;
const UNIT: usize = 6;
/// An end is ragged if it is this many residues off that of the longest sequence.
const RAGGED: usize = 150;
const RAGGED_IF_CLOSE: usize = 20;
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
            2 * letters.len() < shortfall
                || shortfall >= LONG_INDEL && (is_close || !self.is_protein() && 5 * shortfall > longest.len())
                || has_run(letters.iter().map(|&letter| letter == size), UNKNOWN_RUN)
                || shortfall > 0 && (longest_repeats || has_repeat(letters))
                || (is_close || !self.is_protein())
                    && is_ragged([&Spelling::new(letters.clone(), size), &whole], is_close)
        };
        self.distinct.par_iter().filter(|letters| !letters.is_empty()).any(is_odd)
    }
}

/// Whether one of two sequences goes on far beyond the other, as seen from the runs that they share near either end.
/// Two runs must agree, since one may be there by chance.
fn is_ragged(pair: [&Spelling; 2], is_close: bool) -> bool {
    let runs = pair[0].runs(pair[1]);
    let after = |run: &Run| [0, 1].map(|side| pair[side].letters().len() - run.start[side] - run.scores.len());
    // Remote sequences may share no run near an end, and ordinary indels add up on the way to it.
    let least = |shared: usize| if is_close { RAGGED_IF_CLOSE } else { RAGGED + shared / 2 };
    let is_off = |[ours, theirs]: [usize; 2]| ours.abs_diff(theirs) >= least(ours.min(theirs));
    let heads = runs.iter().take(2).map(|run| run.start).all(is_off);
    let tails = runs.iter().rev().take(2).map(after).all(is_off);
    !runs.is_empty() && (heads || tails)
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
