//! What a protein language model says of a family's residues, in place of what the built-in network says.
//!
//! Only some representatives are embedded. Each other sequence borrows from the nearest of them.

mod curves;
mod head;
mod reader;
mod representatives;
pub mod transformer;

pub(super) use reader::Reader;

use super::constants::language::{BATCH, MARGIN, WINDOW};
use super::letters::Letters;
use super::site::OUTPUTS;
use crate::base::error::{Result, bail};
use crate::base::library_call::stop_if_asked;
use crate::base::notice::{Progress, note};
use crate::data::alphabet::{AMINO_ACIDS, Alphabet};
use crate::data::tree::Shard;
use crate::node::profile::Leaf;
use head::HEAD;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use std::ops::Range;
use transformer::Transformer;
use xxhash_rust::xxh3::xxh3_64;

/// The name of the model that the head was fitted to.
pub const MODEL: &str = "facebook/esm2_t12_35M_UR50D";

/// Where a family's features come from.
pub enum Language {
    /// They are to be made.
    Model(Transformer),
    /// They were read from some files, whose names are given.
    Stored(Features, String),
}

/// The features of some sequences.
#[derive(Debug, Default, Clone, Serialize, Deserialize)]
pub struct Features {
    /// In the order of their letters' hashes.
    sequences: Vec<Embedded>,
}

/// One of them.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Embedded {
    /// Its amino acids, from 0, with 20 for an unknown one.
    pub letters: Vec<u8>,
    /// For each, what its context adds to the outputs that are usual for its letter, in 1,024ths.
    pub numbers: Vec<[i16; OUTPUTS]>,
}

/// As much of a sequence as the model sees at once.
struct Window {
    sequence: usize,
    seen: Range<usize>,
    /// The part that takes its features from this window.
    kept: Range<usize>,
}

impl Window {
    /// Those of a sequence, which overlap so that each residue is seen with its neighbours.
    fn all(sequence: usize, length: usize) -> impl Iterator<Item = Self> {
        let count = if length <= WINDOW { 1 } else { length.div_ceil(WINDOW - 2 * MARGIN) };
        (0..count).map(move |number| {
            let kept = number * length / count..(number + 1) * length / count;
            Self { sequence, seen: kept.start.saturating_sub(MARGIN)..length.min(kept.end + MARGIN), kept }
        })
    }
}

impl Language {
    /// The features of some leaves' representatives.
    pub fn features(self, leaves: &[Leaf], alphabet: Alphabet) -> Result<Features> {
        let (stored, files) = match self {
            Self::Model(model) => return Features::embed(&model, leaves, alphabet, Shard::WHOLE),
            Self::Stored(stored, files) => (stored, files),
        };
        let wanted = representatives::choose(&Letters::of_leaves(leaves, alphabet));
        let lacking = wanted.iter().filter(|letters| stored.find(letters).is_none()).count();
        if lacking == wanted.len() && lacking > 0 {
            bail!("{files}: these are not the features of this family"; "make them with embed-sequences, from the same sequences and flags");
        }
        if lacking > 0 {
            let all = wanted.len();
            note(format!(
                "{files}: {lacking} of the {all} sequences to embed are not there, and borrow from the others"
            ));
        }
        Ok(stored)
    }
}

impl Features {
    /// What tells one fit of the head from another.
    pub fn edition() -> u64 {
        HEAD.edition
    }

    /// Takes some sequences in any order.
    pub fn new(mut sequences: Vec<Embedded>) -> Self {
        sequences.sort_by_cached_key(|own| (xxh3_64(&own.letters), own.letters.clone()));
        sequences.dedup_by(|a, b| a.letters == b.letters);
        Self { sequences }
    }

    /// Its sequences.
    pub fn into_sequences(self) -> Vec<Embedded> {
        self.sequences
    }

    /// One job's share of the features of some leaves' representatives.
    pub fn embed(model: &Transformer, leaves: &[Leaf], alphabet: Alphabet, shard: Shard) -> Result<Self> {
        let mut groups: Vec<Vec<Vec<u8>>> = Vec::new();
        let residues = |group: &Vec<Vec<u8>>| group.iter().map(Vec::len).sum::<usize>();
        for letters in representatives::choose(&Letters::of_leaves(leaves, alphabet)) {
            match groups.last_mut() {
                Some(last) if residues(last) + letters.len() <= BATCH => last.push(letters),
                _ => groups.push(vec![letters]),
            }
        }
        let groups = shard.takes(groups, residues);
        let progress = Progress::new("embedding", groups.iter().map(residues).sum());
        let embed = |group: Vec<Vec<u8>>| embed_together(model, group, &progress);
        let embedded: Vec<Vec<Embedded>> = groups.into_par_iter().with_max_len(1).map(embed).collect::<Result<_>>()?;
        Ok(Self::new(embedded.into_iter().flatten().collect()))
    }

    /// Where the sequence with some letters is.
    fn find(&self, letters: &[u8]) -> Option<usize> {
        let key = (xxh3_64(letters), letters);
        self.sequences.binary_search_by(|own| (xxh3_64(&own.letters), &own.letters[..]).cmp(&key)).ok()
    }
}

impl Embedded {
    /// Whether it could have been made here.
    pub fn is_sound(&self) -> bool {
        self.letters.len() == self.numbers.len()
            && self.letters.iter().all(|&letter| usize::from(letter) <= AMINO_ACIDS.len())
    }
}

/// Embeds some short sequences as one batch, or one long sequence a window at a time.
fn embed_together(model: &Transformer, group: Vec<Vec<u8>>, progress: &Progress) -> Result<Vec<Embedded>> {
    let windows: Vec<Window> = (0..group.len()).flat_map(|number| Window::all(number, group[number].len())).collect();
    let letters = |window: &Window| &group[window.sequence][window.seen.clone()];
    let mut numbers = vec![Vec::new(); group.len()];
    for batch in windows.chunks(group.len()) {
        stop_if_asked()?;
        let states = model.states(&batch.iter().map(letters).collect::<Vec<_>>());
        let mut first = 0;
        for window @ Window { sequence, seen, kept } in batch {
            let own = HEAD.read(states.columns(first, seen.len()), letters(window));
            numbers[*sequence].extend(&own[kept.start - seen.start..kept.end - seen.start]);
            first += seen.len();
            progress.advance(kept.len());
        }
    }
    Ok(group.into_iter().zip(numbers).map(|(letters, numbers)| Embedded { letters, numbers }).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn windows_fit_the_model_and_keep_each_residue_once() {
        for length in [1, WINDOW, WINDOW + 1, 3 * WINDOW, 35_000] {
            let windows: Vec<Window> = Window::all(0, length).collect();
            assert!(windows.iter().flat_map(|window| window.kept.clone()).eq(0..length));
            for Window { seen, kept, .. } in windows {
                assert!(seen.len() <= WINDOW && seen.start <= kept.start.saturating_sub(MARGIN));
                assert!(seen.end >= length.min(kept.end + MARGIN));
            }
        }
    }
}
