//! Whether each sequence is related to the rest, and which way round.

use super::local::Local;
use crate::data::alphabet::{AMINO_ACIDS, BASES, ResidueSet, Sequence, amino_acid_set, base_set};
use crate::node::envelope::{Run, Spelling, Spine};
use crate::stages::check::constants::kinship::{
    CANDIDATES, CLEAR, CLEAR_A_BASE, COPY_SAMPLE, COPY_SHARE, COPY_WORDS, EXPECTED, JUDGES, NEAR_COPY, PLAIN, RARE,
    READ, REFERENCES, REMOTE_RATE, SCANNED, SEAM, SEAM_BASES, SHOWS_KINSHIP,
};
use rayon::prelude::*;
use rustc_hash::FxHashSet;
use std::cmp::Reverse;
use std::sync::LazyLock;
use xxhash_rust::xxh3::xxh3_64;

/// How a sequence must be turned to lie as the others do.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Turn {
    /// Whether it must first be reversed and complemented.
    pub reversed: bool,
    /// The letter that must then come first.
    pub start: usize,
}

impl Turn {
    /// Turns some nucleotides, and keeps their case.
    pub fn apply(self, letters: &mut String) {
        if self.reversed {
            let is_rna = letters.contains(['U', 'u']) && !letters.contains(['T', 't']);
            let complement = |letter: char| {
                let partners = if is_rna { "UGCAAYRMKVBHDugcaayrmkvbhd" } else { "TGCAAYRMKVBHDtgcaayrmkvbhd" };
                "ACGTURYKMBVDHacgturykmbvdh".find(letter).map_or(letter, |at| char::from(partners.as_bytes()[at]))
            };
            *letters = letters.chars().rev().map(complement).collect();
        }
        *letters = [&letters[self.start..], &letters[..self.start]].concat();
    }
}

/// A family's sequences, and a few to hold the others to.
pub struct Kin {
    all: Vec<Spelling>,
    is_protein: bool,
    /// The first lies as most of them do.
    references: Vec<usize>,
    /// How each of them lies against the first.
    lies: Vec<Option<Turn>>,
    /// A fair sample.
    candidates: Vec<usize>,
    /// The scores of proteins.
    local: Option<Local>,
}

fn total(runs: &[Run]) -> f32 {
    runs.iter().map(|run| run.score).sum()
}

/// The reverse complement of some bases.
pub fn other_strand(bases: &Spelling) -> Spelling {
    let complement = |&letter: &u8| if letter < 4 { 3 - letter } else { letter };
    Spelling::new(bases.letters().iter().rev().map(complement).collect(), 4)
}

/// What all but a quarter of some rates reach, if there are enough to judge by.
fn usual(mut rates: Vec<f32>) -> Option<f32> {
    rates.sort_by(f32::total_cmp);
    (rates.len() >= JUDGES).then(|| rates[rates.len() / 4])
}

fn codes(set: fn(u8) -> Option<ResidueSet>, size: usize) -> [u8; 256] {
    std::array::from_fn(|letter| {
        set(letter as u8).filter(|set| set.is_power_of_two()).map_or(size as u8, |set| set.trailing_zeros() as u8)
    })
}

/// Some letters as the numbers of their residues, with the alphabet's size for any other.
pub fn spell(letters: &str, is_protein: bool) -> Spelling {
    static CODES: LazyLock<[[u8; 256]; 2]> =
        LazyLock::new(|| [codes(base_set, BASES.len()), codes(amino_acid_set, AMINO_ACIDS.len())]);
    let codes = &CODES[usize::from(is_protein)];
    let size = if is_protein { AMINO_ACIDS.len() } else { BASES.len() } as u8;
    Spelling::new(letters.bytes().map(|letter| codes[usize::from(letter)]).collect(), size)
}

impl Kin {
    /// Chooses the references.
    pub fn new<'a>(sequences: impl Iterator<Item = &'a Sequence>, is_protein: bool) -> Self {
        let all: Vec<Spelling> = sequences.map(|sequence| spell(&sequence.letters, is_protein)).collect();
        let mut references: Vec<usize> = (0..all.len()).collect();
        let longest = all.iter().map(|own| own.letters().len()).max().unwrap_or(0);
        let is_read = |at: usize| !is_protein && all[at].letters().len() * READ < longest;
        references.sort_by_cached_key(|&at| (is_read(at), xxh3_64(all[at].letters())));
        let scanned: Vec<usize> = references.iter().copied().take(SCANNED).collect();
        references.truncate(CANDIDATES);
        let candidates = references.clone();
        references.sort_by_key(|&at| (Reverse(all[at].letters().len()), at));
        references.truncate(REFERENCES);
        let local = is_protein.then(|| Local::new(references.iter().map(|&at| all[at].letters())));
        let mut kin = Self { all, is_protein, references, lies: Vec::new(), candidates, local };
        kin.replace_near_copies(&scanned);
        let agreeing = |lies: &[Option<Turn>]| lies.iter().filter(|&&lie| lie == Some(Turn::default())).count();
        let mut best = 0;
        for (place, &candidate) in kin.references.iter().enumerate() {
            let lies: Vec<_> = kin.references.par_iter().map(|&other| kin.lie(other, candidate)).collect();
            if place == 0 || agreeing(&lies) > agreeing(&kin.lies) {
                best = place;
                kin.lies = lies;
            }
            if 2 * agreeing(&kin.lies) > kin.references.len() {
                break;
            }
        }
        if best > 0 {
            kin.references[..=best].rotate_right(1);
            kin.lies[..=best].rotate_right(1);
        }
        kin
    }

    /// Gives the places of references that are near copies of others to any relatives that are not, so that a clade
    /// has no more say for being densely sampled.
    fn replace_near_copies(&mut self, scanned: &[usize]) {
        if self.all.len() <= REFERENCES {
            return;
        }
        let words = |at: usize| self.all[at].letters().windows(COPY_WORDS[usize::from(self.is_protein)]);
        let mut seen: FxHashSet<&[u8]> = FxHashSet::default();
        let is_copy = |at: usize, seen: &FxHashSet<&[u8]>| {
            let sample: Vec<&[u8]> = words(at).step_by(words(at).len() / COPY_SAMPLE + 1).collect();
            sample.iter().filter(|word| seen.contains(*word)).count() as f32 >= COPY_SHARE * sample.len() as f32
        };
        let mut places = Vec::new();
        for (place, &at) in self.references.iter().enumerate() {
            if place > 0 && is_copy(at, &seen) { places.push(place) } else { seen.extend(words(at)) }
        }
        let mut references = self.references.clone();
        let least = self.all[references[REFERENCES - 1]].letters().len() / 2;
        for &at in scanned.iter().filter(|&&at| self.all[at].letters().len() >= least) {
            let Some(&place) = places.last() else { break };
            if !is_copy(at, &seen) && self.is_kin(at, 1.0) {
                references[place] = at;
                places.pop();
                seen.extend(words(at));
            }
        }
        self.references = references;
    }

    /// For each sequence that is `free`, how it must be turned, or none if it is unrelated to the rest.
    pub fn turns(&self, free: &[bool]) -> Vec<Option<Turn>> {
        let Some(&first) = self.references.first() else { return Vec::new() };
        let straight = Some(Turn::default());
        let lie = |at: usize, other: usize| match self.references.iter().position(|&reference| reference == at) {
            Some(place) if other == first => self.lies[place],
            _ => self.lie(at, other),
        };
        let lies_well = |other: &usize| *other == first || lie(*other, first) == straight;
        let trusted: Vec<usize> = self.references.iter().copied().filter(lies_well).collect();
        let mut rates = self.rates();
        // Strangers among the references say nothing of how remote a member may be, as long as most are members.
        let related = usual(rates.iter().copied().filter(|&rate| rate > 0.0).collect());
        let are_most_related = 2 * rates.iter().filter(|&&rate| rate > 0.0).count() > rates.len();
        rates
            .iter_mut()
            .filter(|rate| **rate == 0.0 && are_most_related)
            .for_each(|rate| *rate = related.unwrap_or(0.0).min(REMOTE_RATE));
        let rate = usual(rates).unwrap_or(0.0);
        let is_telling = |at: usize| self.is_telling(at, rate);

        let against_trusted =
            |at: usize| trusted.iter().filter(|&&other| other != at).find_map(|&other| lie(at, other));
        let is_borderline = |&at: &usize| {
            is_telling(at) && against_trusted(at).is_none() && !self.is_kin(at, PLAIN) && self.is_kin(at, 1.0)
        };
        if self.is_protein && self.candidates.iter().any(is_borderline) {
            return vec![straight; self.all.len()];
        }
        let judge = |at: usize| {
            if !free[at] || self.is_protein && !is_telling(at) {
                return straight;
            }
            against_trusted(at).or_else(|| straight.filter(|_| !is_telling(at) || self.is_kin(at, 1.0)))
        };
        let mut turns: Vec<Option<Turn>> = (0..self.all.len()).into_par_iter().map(judge).collect();
        let strangers = turns.iter().filter(|turn| turn.is_none()).count();
        if strangers > (self.all.len() / RARE).max(2) {
            // Long nucleotides with no run in common cannot be aligned, however many they are.
            let is_sure =
                |at: usize| !self.is_protein && 2 * strangers < self.all.len() && self.is_telling(at, REMOTE_RATE);
            turns
                .iter_mut()
                .enumerate()
                .filter(|(at, _)| !is_sure(*at))
                .for_each(|(_, turn)| *turn = turn.or(straight));
        }
        turns
    }

    /// Whether any two of some proteins are plainly related, and no near copies. Such strangers may be a remote subfamily.
    pub fn hold_a_family(&self, strangers: &[usize]) -> bool {
        let Some(local) = &self.local else { return false };
        let are_cousins = |at: usize, other: usize| {
            let [own, other] = [at, other].map(|at| self.all[at].letters());
            local.significance(own, other) > PLAIN && local.rate(own, other) < NEAR_COPY * local.rate(own, own)
        };
        let strangers = &strangers[..strangers.len().min(CANDIDATES)];
        (0..strangers.len()).any(|last| strangers[..last].iter().any(|&other| are_cousins(strangers[last], other)))
    }

    /// Whether a sequence that shows no kinship is surely a stranger, and not only a remote member beside a dense clade.
    pub fn is_surely_stranger(&self, at: usize) -> bool {
        let mut rates = self.rates();
        let most = self.rate(self.references[0]);
        rates.retain(|&rate| 0.0 < rate && rate < NEAR_COPY * most);
        self.is_telling(at, usual(rates).unwrap_or(REMOTE_RATE))
    }

    /// Whether no two of the references show any kinship, though they are long enough to.
    pub fn are_all_strangers(&self) -> bool {
        let is_stranger = |&at: &usize| self.all[at].letters().len() >= SHOWS_KINSHIP && !self.is_kin(at, 1.0);
        self.references.len() > 1
            && self.lies[1..].iter().all(Option::is_none)
            && self.references.iter().all(is_stranger)
    }

    /// Two groups of the references, if each has several that are alike, and none of one is like any of the other.
    pub fn two_groups(&self) -> Option<[Vec<usize>; 2]> {
        let mut rest: Vec<usize> = self.references.clone();
        rest.retain(|&at| self.all[at].letters().len() >= SHOWS_KINSHIP);
        if self.lies.iter().filter(|lie| lie.is_none()).count() < 2 {
            return None;
        }
        let are_kin = |at: usize, other: usize| match &self.local {
            Some(local) => local.significance(self.all[at].letters(), self.all[other].letters()) > 1.0,
            None => self.lie(at, other).is_some(),
        };
        let mut groups: Vec<Vec<usize>> = Vec::new();
        while let Some(first) = rest.pop() {
            let mut group = vec![first];
            let mut next = 0;
            while let Some(&at) = group.get(next) {
                group.extend(rest.extract_if(.., |&mut other| are_kin(at, other)));
                next += 1;
            }
            group.sort_unstable();
            groups.extend((group.len() > 1).then_some(group));
        }
        groups.sort();
        groups.first_chunk().cloned()
    }

    /// Whether a member that gave some nats a residue would plainly show its kinship, if it were as long as this one.
    fn is_telling(&self, at: usize, rate: f32) -> bool {
        let own = &self.all[at];
        rate * own.letters().iter().filter(|&&letter| usize::from(letter) < own.size()).count() as f32 >= EXPECTED
    }

    /// Whether a sequence is related to any reference; for proteins, by some multiple of what chance explains.
    fn is_kin(&self, at: usize, least: f32) -> bool {
        self.references.iter().filter(|&&other| other != at).any(|&other| match &self.local {
            Some(local) => local.significance(self.all[at].letters(), self.all[other].letters()) > least,
            None => !self.all[at].runs(&self.all[other]).is_empty(),
        })
    }

    /// The nats a residue that a sequence has with the first reference.
    fn rate(&self, at: usize) -> f32 {
        let [own, first] = [&self.all[at], &self.all[self.references[0]]];
        match &self.local {
            Some(local) => local.rate(own.letters(), first.letters()),
            None => {
                let forward = total(&own.runs(first));
                let either = if forward > CLEAR { forward } else { forward.max(total(&other_strand(own).runs(first))) };
                either / own.letters().len().max(1) as f32
            }
        }
    }

    /// Those of the other references.
    fn rates(&self) -> Vec<f32> {
        self.references[1..].par_iter().map(|&other| self.rate(other)).collect()
    }

    /// How one sequence lies against another, if they share any run.
    fn lie(&self, at: usize, other: usize) -> Option<Turn> {
        let [own, other] = [&self.all[at], &self.all[other]];
        let lengths = [own, other].map(|side| side.letters().len());
        let mut runs = own.runs(other);
        if self.is_protein {
            return (total(&runs) > CLEAR).then(Turn::default);
        }
        let clear = CLEAR.max(CLEAR_A_BASE * lengths[0].min(lengths[1]) as f32);
        let mut reversed = false;
        if total(&runs) < 2.0 * clear {
            let back = other_strand(own).runs(other);
            reversed = total(&back) > clear.max(2.0 * total(&runs));
            runs = if reversed { back } else { runs };
        }
        let start = rotation(&runs, lengths).filter(|_| total(&runs) > clear).unwrap_or(0);
        (!runs.is_empty()).then_some(Turn { reversed, start })
    }
}

/// Where a sequence passes from the other's end to its start, if it does so without a seam and the two are equally long.
fn rotation(runs: &[Run], lengths: [usize; 2]) -> Option<usize> {
    let slack = SEAM * lengths[1] as f64 + SEAM_BASES;
    let wraps = |(before, pair): (usize, &[Run])| {
        let start = usize::try_from(-pair[1].lead()).ok().filter(|&start| start > 0 && start < lengths[0])?;
        let seam = pair[0].lead() - pair[1].lead() - lengths[1] as isize;
        // A duplication within a gene gives such runs too, but beside a stronger diagonal.
        let agrees =
            |&(at, run): &(usize, &Run)| run.lead().abs_diff(pair[usize::from(at > before)].lead()) < lengths[1] / 8;
        let support: f32 = runs.iter().enumerate().filter(agrees).map(|(_, run)| run.score).sum();
        (seam.unsigned_abs() as f64 <= slack && support > 0.9 * total(runs)).then_some(start)
    };
    runs.windows(2).enumerate().find_map(wraps).filter(|_| lengths[0].abs_diff(lengths[1]) as f64 <= 2.0 * slack)
}
