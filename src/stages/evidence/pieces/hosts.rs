//! Finding where a piece may lie, by the words that it shares with the whole sequences.

use super::alignment::{Aligned, Scores};
use super::{Fit, Placed, Placement};
use crate::base::portable::Portable;
use crate::stages::evidence::constants::pieces::{
    CLOSE, FEWEST_HITS, INDEXED, MOST_HITS, RIVALS, SEEDS, SHORT, SIGNIFICANCE, SLACK, TIE, WHOLE, WORDS,
};
use rayon::prelude::*;
use std::cmp::Reverse;
use std::ops::Range;

/// Some whole sequences, and where their words are.
pub struct Hosts<'a> {
    sequences: Vec<&'a [u8]>,
    /// The words of the first few, in order.
    words: Vec<Word>,
    word_length: usize,
    scores: Scores,
    longest: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Word {
    code: u32,
    host: u32,
    start: u32,
}

/// Where a piece would start, by one word that it shares.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Hit {
    host: u32,
    start: isize,
}

/// The code of a word, unless a letter of it is unknown.
fn code(word: &[u8], size: u8) -> Option<u32> {
    word.iter().try_fold(0, |code, &letter| (letter < size).then(|| code * u32::from(size) + u32::from(letter)))
}

impl<'a> Hosts<'a> {
    /// Takes the sequences in the order in which they are preferred.
    pub fn new(sequences: impl Iterator<Item = &'a [u8]>, is_protein: bool) -> Self {
        let sequences: Vec<&[u8]> = sequences.collect();
        let scores = Scores::new(is_protein);
        let word_length = WORDS[usize::from(is_protein)];
        let mut words = Vec::new();
        for (host, own) in (0..).zip(&sequences) {
            if words.len() >= INDEXED {
                break;
            }
            let word = |(start, word)| Some(Word { code: code(word, scores.size)?, host, start });
            words.extend((0..).zip(own.windows(word_length)).filter_map(word));
        }
        words.par_sort_unstable();
        let longest = sequences.iter().map(|own| own.len()).max().unwrap_or(0);
        Self { sequences, words, word_length, scores, longest }
    }

    /// Puts a sequence on a host, if it is a piece of one.
    pub(super) fn place(&self, piece: &[u8]) -> Placed {
        if piece.len() as f64 > WHOLE * self.longest as f64 {
            return Placed::default();
        }
        // Short nucleotides get nothing from the networks that this alignment does not give them.
        let is_read = self.scores.size == 4 && piece.len() as f64 <= SHORT * self.longest as f64;
        let chance = ((piece.len() * self.longest).max(1) as f32).logarithm() + SIGNIFICANCE;
        let least = if is_read { chance } else { chance.max(CLOSE * self.scores.perfect(piece)) };
        let (host, windows) = self.windows(piece);
        let align = |window| self.scores.align(piece, self.sequences[host], window);
        let mut found: Vec<Aligned> = windows.into_iter().map(align).filter(|own| own.score >= least).collect();
        found.sort_by(|a, b| b.score.total_cmp(&a.score).then(a.start().cmp(&b.start())));
        let Some(best) = found.first() else {
            return Placed { fit: if is_read { Fit::Nowhere } else { Fit::Whole }, placement: None };
        };
        let rival = found.iter().find(|other| other.start() != best.start() && other.score + TIE >= best.score);
        let fit = rival.map_or(Fit::Once, |rival| Fit::Twice([best.start(), rival.start()]));
        Placed { fit, placement: Some(Placement { host, partners: found.swap_remove(0).partners }) }
    }

    fn hits(&self, piece: &[u8]) -> Vec<Hit> {
        let mut hits = Vec::new();
        for (offset, word) in (0..).zip(piece.windows(self.word_length)).step_by(piece.len().div_ceil(SEEDS).max(1)) {
            let Some(code) = code(word, self.scores.size) else { continue };
            let later = &self.words[self.words.partition_point(|word| word.code < code)..];
            let same = later.iter().take(MOST_HITS).take_while(|word| word.code == code);
            hits.extend(same.map(|word| Hit { host: word.host, start: word.start as isize - offset }));
        }
        hits.sort_unstable();
        hits
    }

    /// The host that shares the most words in one place, and its stretches that share at least half as many.
    fn windows(&self, piece: &[u8]) -> (usize, Vec<Range<usize>>) {
        let slack = SLACK.0 + (SLACK.1 * piece.len() as f64) as usize;
        let hits = self.hits(piece);
        let are_near = |a: &Hit, b: &Hit| a.host == b.host && a.start.abs_diff(b.start) <= slack;
        let mut places: Vec<&[Hit]> = hits.chunk_by(are_near).collect();
        places.retain(|own| piece.len() as f64 <= WHOLE * self.sequences[own[0].host as usize].len() as f64);
        places.sort_by_key(|own| Reverse(own.len()));
        let fewest = FEWEST_HITS[usize::from(self.scores.size > 4)] * piece.len().min(SEEDS) as f32;
        let Some(&best) = places.first().filter(|best| best.len() as f32 >= fewest) else { return (0, Vec::new()) };
        let host = best[0].host as usize;
        let window = |own: &&[Hit]| {
            let bounds = [own[0].start - slack as isize, own[own.len() - 1].start + (piece.len() + slack) as isize];
            let [start, end] = bounds.map(|bound| (bound.max(0) as usize).min(self.sequences[host].len()));
            start..end
        };
        let rivals = places.iter().filter(|own| own[0].host == best[0].host && 2 * own.len() >= best.len());
        (host, rivals.take(RIVALS).map(window).collect())
    }
}
