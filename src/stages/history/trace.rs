//! All that the outputs need of one node, in a few bytes a residue.

use super::chosen::Chosen;
use super::confidence::NodeConfidence;
use super::constants::trace::RUNNER_UP;
use super::events::{Event, EventKind};
use crate::data::alphabet::{PAD, Sequence};
use crate::data::tree::NodeId;
use crate::node::profile::{Coverage, Leaf};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

/// A probability of one, in thousandths.
pub const SURE: u16 = 1000;

/// The bits of an option that hold its probability. The residue has the rest.
const SHARE_BITS: u32 = 10;

/// A probability to three places.
pub fn thousandths(value: f32) -> u16 {
    ((value * f32::from(SURE) + 0.5) as u16).min(SURE)
}

/// The probability of some thousandths.
pub fn fraction(thousandths: u16) -> f32 {
    f32::from(thousandths) / f32::from(SURE)
}

/// One node and the branch above it, but for its letters.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Trace {
    /// The column of each residue. A codon is one column here and three in the output.
    pub columns: Vec<u32>,
    /// The column of the final stop that a leaf has beyond its residues.
    pub stop: Option<u32>,
    /// The places among its letters of the pads of broken codons.
    pub pads: Vec<usize>,
    /// What turns its parent into it, from left to right.
    pub events: Vec<Event>,
    /// How it was read, if it is a leaf that was aligned.
    pub reading: Option<Reading>,
    /// For each residue of a leaf, the expected overlap of its column here with its true column, in thousandths.
    pub confidences: Vec<u16>,
    /// An ancestor's residues.
    pub called: Vec<u8>,
    /// The probability that the branch is in the true tree.
    pub support: Option<f32>,
    /// The columns in which an ancestor is not sure, in order.
    doubts: Vec<Doubt>,
    /// Their residues with their probabilities, back to back.
    options: Vec<u16>,
}

/// What a leaf has beside its sequence.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Reading {
    /// Its place among the leaves of the input.
    pub rank: u32,
    /// Whether its ends are its own.
    pub coverage: Coverage,
    /// Whether broken codons count as unknown.
    pub mask: bool,
    /// Whether it lacks an end which its parent has.
    pub is_fragment: bool,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
struct Doubt {
    column: u32,
    /// The number of its options.
    count: u8,
}

/// A column in which an ancestor may have a residue.
#[derive(Debug, Clone, Copy)]
pub struct Site<'a> {
    /// Which.
    pub column: u32,
    /// The residue that it is given, unless it is given a gap.
    pub called: Option<u8>,
    options: Option<&'a [u16]>,
}

/// A node's results, and its place in the whole tree.
#[derive(Serialize, Deserialize)]
pub struct Traced {
    /// The place.
    pub node: NodeId,
    /// Its letters, without gaps.
    pub sequence: Sequence,
    /// The rest.
    pub trace: Trace,
}

impl Site<'_> {
    /// The residues that it may have, in order, with their probabilities in thousandths.
    pub fn residues(self) -> impl Iterator<Item = (u8, u16)> {
        let unpack = |option: &u16| ((option >> SHARE_BITS) as u8, option & ((1 << SHARE_BITS) - 1));
        let sure = self.called.filter(|_| self.options.is_none()).map(|called| (called, SURE));
        self.options.into_iter().flatten().map(unpack).chain(sure)
    }

    /// The probability that it has any residue, in thousandths.
    pub fn presence(self) -> u16 {
        self.residues().map(|(_, share)| share).sum()
    }

    /// Writes the probability of each residue.
    pub fn spread(self, shares: &mut [f32]) {
        shares.fill(0.0);
        self.residues().for_each(|(residue, share)| shares[usize::from(residue)] = fraction(share));
    }

    /// Its residues, and last the gap, which has the rest.
    pub fn choices(self) -> impl Iterator<Item = (Option<u8>, u16)> {
        let gap = SURE - self.presence();
        self.residues().map(|(residue, share)| (Some(residue), share)).chain([(None, gap)])
    }

    /// The best other choice, residue or gap, if that has a probability of a fifth or more; or else what it is given.
    pub fn runner_up(self) -> Option<u8> {
        let others = self.choices().filter(|&(choice, share)| choice != self.called && share >= RUNNER_UP);
        others.max_by_key(|&(_, share)| share).map_or(self.called, |(choice, _)| choice)
    }

    /// The likeliest other residue, with its probability.
    pub fn second(self) -> Option<(u8, u16)> {
        self.residues().filter(|&(residue, _)| Some(residue) != self.called).max_by_key(|&(_, share)| share)
    }

    /// The same as [`Self::runner_up`], where only residues may change.
    pub fn runner_up_residue(self) -> Option<u8> {
        let called = self.called?;
        Some(self.second().filter(|&(_, share)| share >= RUNNER_UP).map_or(called, |(residue, _)| residue))
    }

    /// The probability of what it is given.
    pub fn confidence(self) -> u16 {
        self.choices().find(|&(choice, _)| choice == self.called).map_or(0, |(_, share)| share)
    }
}

impl Trace {
    /// Boils a node of a chosen history down.
    pub fn new(chosen: &Chosen, node: NodeId, leaf: Option<&Leaf>, confidence: Option<&NodeConfidence>) -> Self {
        let is_fragment = leaf.is_some() && chosen.is_fragment(node);
        let parent = chosen.tree[node].parent.filter(|_| chosen.has_ancestors);
        let mut trace = Self {
            columns: chosen.layout.columns[node].clone(),
            stop: chosen.stops[node],
            pads: chosen.sequences[node].letters.match_indices(char::from(PAD)).map(|(at, _)| at).collect(),
            events: parent.map_or(Vec::new(), |parent| chosen.events(parent, node)),
            reading: leaf.map(|&Leaf { rank, coverage, mask, .. }| Reading { rank, coverage, mask, is_fragment }),
            ..Self::default()
        };
        if leaf.is_none() {
            trace.called = chosen.residues[node].iter().map(|set| set.trailing_zeros() as u8).collect();
        }
        confidence.into_iter().for_each(|confidence| trace.record(confidence));
        trace.events.shrink_to_fit();
        trace
    }

    fn record(&mut self, confidence: &NodeConfidence) {
        let indels: FxHashMap<u32, f32> =
            confidence.indels.iter().map(|&(indel, share)| (indel.column, share)).collect();
        for event in &mut self.events {
            let share = match event.kind {
                EventKind::Insertion | EventKind::Deletion => indels.get(&event.column),
                EventKind::Substitution => confidence.substitutions.get(&event.column),
                _ => None,
            };
            event.confidence = share.copied().map(thousandths);
        }
        self.confidences = confidence.residues.iter().copied().map(thousandths).collect();
        let size = (confidence.present.len() / self.called.len().max(1)).max(1);
        let present = self.columns.iter().zip(&self.called).zip(confidence.present.chunks_exact(size));
        let present = present.map(|((&column, &called), shares)| (column, Some(called), shares));
        let mut sites: Vec<_> =
            present.chain(confidence.absent.iter().map(|(&column, shares)| (column, None, &shares[..]))).collect();
        sites.sort_by_key(|&(column, ..)| column);
        for (column, called, shares) in sites {
            let start = self.options.len();
            self.options.extend(rounded_options(shares));
            self.close_site(column, called, start);
        }
        self.doubts.shrink_to_fit();
        self.options.shrink_to_fit();
    }

    /// The columns in which an ancestor may have a residue, in order.
    pub fn sites(&self) -> impl Iterator<Item = Site<'_>> {
        let mut residues = self.columns.iter().zip(&self.called).peekable();
        let mut doubts = self.doubts.iter().peekable();
        let mut options = &self.options[..];
        std::iter::from_fn(move || {
            let nexts = [residues.peek().map(|&(&column, _)| column), doubts.peek().map(|doubt| doubt.column)];
            let column = nexts.into_iter().flatten().min()?;
            let called = residues.next_if(|&(&own, _)| own == column).map(|(_, &called)| called);
            let doubt = doubts.next_if(|doubt| doubt.column == column);
            Some(Site {
                column,
                called,
                options: doubt.and_then(|doubt| options.split_off(..usize::from(doubt.count))),
            })
        })
    }

    /// An ancestor with other choices and probabilities. Its events are left out.
    ///
    /// `change` is given each of its sites in turn, and one for each of some `more` columns in order. With each comes the
    /// probability of each of `size` residues, of which the gap has the rest. It returns the site's residue, if any.
    pub fn restated(&self, size: usize, more: &[u32], mut change: impl FnMut(Site, &mut [f32]) -> Option<u8>) -> Self {
        let mut new = Self { support: self.support, ..Self::default() };
        let mut shares = vec![0.0; size];
        let mut own = self.sites().peekable();
        let mut more = more.iter().copied().peekable();
        while let Some(column) = own.peek().map(|site| site.column).into_iter().chain(more.peek().copied()).min() {
            more.next_if_eq(&column);
            let site =
                own.next_if(|site| site.column == column).unwrap_or(Site { column, called: None, options: None });
            site.spread(&mut shares);
            let called = change(site, &mut shares);
            new.columns.extend(called.map(|_| column));
            new.called.extend(called);
            let start = new.options.len();
            new.options.extend(rounded_options(&shares));
            called.into_iter().for_each(|called| keep_first(&mut new.options[start..], called));
            new.close_site(column, called, start);
        }
        new
    }

    /// Keeps the options from `start` on, unless they say that a site is sure.
    fn close_site(&mut self, column: u32, called: Option<u8>, start: usize) {
        let sure = called.map(|called| u16::from(called) << SHARE_BITS | SURE);
        match &self.options[start..] {
            own if own == sure.as_slice() => self.options.truncate(start),
            own => self.doubts.push(Doubt { column, count: own.len() as u8 }),
        }
    }

    /// Moves it from each column to another, among `width`. A stop goes after them all.
    pub fn move_to(&mut self, columns: &[u32], width: u32) {
        let events = self.events.iter_mut().map(|event| &mut event.column);
        let doubts = self.doubts.iter_mut().map(|doubt| &mut doubt.column);
        for column in self.columns.iter_mut().chain(&mut self.stop).chain(events).chain(doubts) {
            *column = columns.get(*column as usize).copied().unwrap_or(width);
        }
    }

    /// The events of one kind.
    pub fn of_kind(&self, kind: EventKind) -> impl Iterator<Item = &Event> {
        self.events.iter().filter(move |event| event.kind == kind)
    }
}

/// Where rounding has put another option ahead of the residue that is called, the two change places.
fn keep_first(options: &mut [u16], called: u8) {
    let mask = (1 << SHARE_BITS) - 1;
    let own = options.iter().position(|option| option >> SHARE_BITS == u16::from(called));
    if let Some((own, best)) = own.zip((0..options.len()).max_by_key(|&at| options[at] & mask)) {
        let lead = (options[best] & mask) - (options[own] & mask);
        options[own] += lead;
        options[best] -= lead;
    }
}

/// Rounding the running sum makes the options and the gap add up to exactly one.
fn rounded_options(shares: &[f32]) -> impl Iterator<Item = u16> {
    let mut sum = 0.0;
    let mut written = 0;
    (0_u16..).zip(shares).filter(|(_, share)| **share != 0.0).filter_map(move |(residue, share)| {
        sum += share;
        let own = thousandths(sum).saturating_sub(written);
        written += own;
        (own > 0).then_some(residue << SHARE_BITS | own)
    })
}
