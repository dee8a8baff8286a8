//! Stretches of one record that do not descend from its parent: a wrong exon, an adapter, a flank, an inversion.
//!
//! Each record is scanned beside two witnesses, its nearest relative and the family's consensus. A stretch is suspect
//! where random letters explain it far better than descent does, even at a pace well above the record's usual one.
//! It is foreign unless the consensus has it too, or more than a few other records do, or it is an inner part in
//! which the whole family differs.

mod odds;
mod panel;

use super::constants::foreign::{
    COST, DRIFT, END_SLACK, FEW, GAP, RESTLESS, SAMPLED, SCATTER, SHARED, SHARING_DISTANCE, SHORTEST, UNREST,
};
use super::screen::{other_strand, spell};
use crate::data::alphabet::Alphabet;
use crate::data::guide::Guide;
use crate::node::envelope::{Spelling, Spine};
use odds::Ladder;
use panel::{Panel, Strand};
use rayon::prelude::*;
use std::ops::Range;

/// Some letters of a record that are foreign.
#[derive(Debug, Clone, PartialEq)]
pub struct Stretch {
    /// Which.
    pub letters: Range<usize>,
    /// Whether they are what the family has there, on the other strand.
    pub is_inverted: bool,
}

/// A record's letter beside a witness.
#[derive(Clone, Copy)]
struct Meeting {
    /// The witness's letter in the same column.
    partner: Option<u8>,
    /// The witness's letters since the record's last one.
    skipped: u32,
}

/// What speaks against a record's descent from one witness, for each of its letters.
struct Signs {
    /// The nats by which chance explains it better.
    nats: Vec<f32>,
    /// The part of those that is for a gap before it.
    gaps: Vec<f32>,
}

/// The stretches of each row of an alignment, in order. Codons are read as bases.
pub fn find(guide: &Guide, alphabet: Alphabet) -> Vec<Vec<Stretch>> {
    let is_protein = alphabet == Alphabet::Protein;
    let spellings: Vec<Spelling> = guide.rows.par_iter().map(|row| spell(&row.letters, is_protein)).collect();
    let strands: Vec<Strand> = guide
        .rows
        .iter()
        .zip(&spellings)
        .map(|(row, own)| Strand { columns: &row.columns, letters: own.letters() })
        .collect();
    let ladder = Ladder::new(is_protein);
    let panel = Panel::new(&strands, guide.columns as usize, ladder.size);
    let cost = COST * (1.0 + (usual_gaps(&panel) / RESTLESS).powi(2));
    strands.par_iter().map(|&own| of_record(own, &panel, &ladder, cost)).collect()
}

/// The gaps for each letter between a usual record and its nearest relative. Where there are many, an insertion
/// often lies beside a deletion, or the evidence has gone astray, and either looks like a foreign stretch.
fn usual_gaps(panel: &Panel) -> f32 {
    let rate = |own: Strand| {
        let (meetings, _) = meet(own, panel.nearest(own)?);
        let opens = |pair: &&[Meeting]| pair[0].partner.is_some() && (pair[1].partner.is_none() || pair[1].skipped > 0);
        Some(meetings.windows(2).filter(opens).count() as f32 / meetings.len().max(1) as f32)
    };
    let mut rates: Vec<f32> = panel.rows().take(SAMPLED).filter_map(rate).collect();
    rates.sort_by(f32::total_cmp);
    rates.get(rates.len() * 3 / 4).copied().unwrap_or(0.0)
}

fn of_record(own: Strand, panel: &Panel, ladder: &Ladder, cost: f32) -> Vec<Stretch> {
    let Some(nearest) = panel.nearest(own).filter(|_| own.letters.len() >= SHORTEST) else { return Vec::new() };
    let consensus = panel.consensus_without(own);
    let by_nearest = Signs::new(own, nearest, ladder);
    let by_consensus = Signs::new(own, consensus.strand(), ladder);
    let is_foreign = |signs: &Signs, range: &Range<usize>| {
        let is_at_end = range.start == 0 || range.end == own.letters.len();
        let unrest = if is_at_end { 0.0 } else { panel.unrest(own.part(range.clone())) };
        range.len() >= SHORTEST
            && signs.sum(range) >= cost + UNREST * unrest * range.len() as f32 - END_SLACK * f32::from(is_at_end)
            && by_consensus.sum(range) > 0.0
            && is_rare(own, range, panel, ladder)
    };
    let mut ranges: Vec<Range<usize>> = Vec::new();
    for signs in [&by_nearest, &by_consensus] {
        let found = peaks(&signs.nats).into_iter().filter(|range| is_foreign(signs, range));
        ranges.extend(found.map(|range| by_consensus.widened(range)));
    }
    ranges.sort_by_key(|range| range.start);
    let mut merged: Vec<Range<usize>> = Vec::new();
    for range in ranges {
        match merged.last_mut() {
            Some(last) if range.start <= last.end + SHORTEST / 2 => last.end = last.end.max(range.end),
            _ => merged.push(range),
        }
    }
    let stretch = |letters: Range<usize>| Stretch {
        is_inverted: ladder.size == 4 && is_inverted(own, &letters, consensus.strand()),
        letters,
    };
    merged.into_iter().map(stretch).collect()
}

/// Each letter's meeting, and the witness's letters after the last.
fn meet(own: Strand, witness: Strand) -> (Vec<Meeting>, u32) {
    let mut next = 0;
    let meeting = |&column: &u32| {
        let start = next;
        next += witness.columns[next..].iter().take_while(|&&other| other < column).count();
        let skipped = (next - start) as u32;
        let partner = (witness.columns.get(next) == Some(&column)).then(|| witness.letters[next]);
        next += usize::from(partner.is_some());
        Meeting { partner, skipped }
    };
    let meetings = own.columns.iter().map(meeting).collect();
    (meetings, (witness.columns.len() - next) as u32)
}

impl Signs {
    /// An aligner may keep a foreign stretch apart from what it replaces. So letters that face each other unmatched
    /// count as pairs of random ones.
    fn new(own: Strand, witness: Strand, ladder: &Ladder) -> Self {
        let (meetings, trailing) = meet(own, witness);
        let pairs = own.letters.iter().zip(&meetings).filter_map(|(&letter, meeting)| Some([letter, meeting.partner?]));
        let odds = ladder.fitted(pairs);
        let mut nats = vec![-DRIFT; meetings.len()];
        let mut gaps = vec![0.0; meetings.len()];
        // The unmatched letters since the last pair: the first of the record's, and the number of the witness's.
        let mut start = 0;
        let mut skipped = 0;
        let end = Meeting { partner: Some(ladder.size), skipped: trailing };
        for (at, meeting) in meetings.iter().chain([&end]).enumerate() {
            skipped += meeting.skipped;
            let Some(partner) = meeting.partner else { continue };
            let share = (skipped as f32 / (at - start).max(1) as f32).min(1.0);
            let known = (start..at).filter(|&unmatched| own.letters[unmatched] < ladder.size);
            known.for_each(|unmatched| nats[unmatched] += share * odds.loss_by_chance);
            if let Some(&letter) = own.letters.get(at) {
                let has_gap = start > 0 && (skipped > 0 || at > start) && letter < ladder.size;
                gaps[at] = GAP * f32::from(has_gap) * odds.loss_by_chance.min(1.0);
                nats[at] += gaps[at] - odds.of(letter, partner);
            }
            start = at + 1;
            skipped = 0;
        }
        Self { nats, gaps }
    }

    fn sum(&self, range: &Range<usize>) -> f32 {
        self.nats[range.clone()].iter().sum()
    }

    /// A stretch with the letters beside it that the aligner has scattered, to gain a few matches by chance.
    fn widened(&self, range: Range<usize>) -> Range<usize> {
        let reach = |outward: &mut dyn Iterator<Item = usize>| {
            let mut sum = 0.0;
            let mut best = 0.0;
            let mut length = 0;
            for (count, at) in (1..).zip(outward) {
                sum += self.nats[at] + SCATTER * self.gaps[at];
                if sum > best {
                    best = sum;
                    length = count;
                } else if sum < best - 2.0 * COST {
                    break;
                }
            }
            length
        };
        range.start - reach(&mut (0..range.start).rev())..range.end + reach(&mut (range.end..self.nats.len()))
    }
}

/// The stretches whose sum pays for a change of state. One that nearly reaches an end is taken to it.
fn peaks(nats: &[f32]) -> Vec<Range<usize>> {
    let mut found: Vec<Range<usize>> = Vec::new();
    let mut range = 0..0;
    let mut sum = 0.0;
    let mut best = 0.0;
    for (at, &own) in nats.iter().chain(&[f32::NEG_INFINITY]).enumerate() {
        sum += own;
        if sum > best {
            best = sum;
            range.end = at + 1;
        } else if sum <= 0.0 || sum < best - COST {
            found.extend((best >= COST).then_some(range));
            range = at + 1..at + 1;
            sum = 0.0;
            best = 0.0;
        }
    }
    let is_slight = |rest: &[f32]| rest.iter().sum::<f32>() > -END_SLACK;
    found.first_mut().filter(|first| is_slight(&nats[..first.start])).into_iter().for_each(|first| first.start = 0);
    found.last_mut().filter(|last| is_slight(&nats[last.end..])).into_iter().for_each(|last| last.end = nats.len());
    found
}

/// Whether a stretch is had by only a few records, and by under half of those that were sequenced there.
fn is_rare(own: Strand, range: &Range<usize>, panel: &Panel, ladder: &Ladder) -> bool {
    let part = own.part(range.clone());
    let odds = ladder.at(SHARING_DISTANCE[usize::from(ladder.size > 4)]);
    let span = part.columns[0]..part.columns[range.len() - 1] + 1;
    // A stretch that hangs over the others' ends is judged by those who reach it.
    let reach =
        own.columns[range.start.saturating_sub(SHORTEST)]..own.columns[own.columns.len().min(range.end + SHORTEST) - 1];
    let mut present = 1;
    let mut sharers = 1;
    for other in panel
        .others(own)
        .filter(|other| other.columns[0] < reach.end && other.columns[other.columns.len() - 1] >= reach.start)
    {
        let (meetings, _) = meet(part, other.within(span.clone()));
        let nats =
            part.letters.iter().zip(meetings).filter_map(|(&letter, meeting)| Some(odds.of(letter, meeting.partner?)));
        present += 1;
        sharers += usize::from(nats.sum::<f32>() > SHARED);
    }
    sharers <= FEW && 2 * sharers < present
}

fn is_inverted(own: Strand, range: &Range<usize>, witness: Strand) -> bool {
    let turned = other_strand(&Spelling::new(own.letters[range.clone()].into(), 4));
    let margin = range.len() as u32;
    let around = witness.within(own.columns[range.start].saturating_sub(margin)..own.columns[range.end - 1] + margin);
    let matched: usize = turned.runs(&Spelling::new(around.letters.into(), 4)).iter().map(|run| run.scores.len()).sum();
    2 * matched >= range.len()
}
