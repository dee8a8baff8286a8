//! The pair model: the posterior probability that two positions of two tracks are homologous.
//!
//! A path is a chain of matches. Between two of them one track may have a gap, short or long, and
//! beyond the first and the last either track may go on at a cost that ignores the length.

mod corridor;
mod narrow;
mod plain;
mod ribbon;
mod striped;
#[cfg(test)]
mod tests;
mod weights;

use super::constants::pair::{
    BEYOND_CHANCE, FEW, LARGEST_PLAIN, LARGEST_WHOLE, LEAST, LONG_GAP, NEARLY_SQUARE, PLAIN_CHANGES, TILE,
};
use super::track::{Rules, Track};
use crate::base::portable::Portable;
use crate::node::envelope::{Spine, Tile, tiles};
use corridor::Corridor;
use narrow::Meeting;
use plain::Plain;
use rayon::prelude::*;
use ribbon::Ribbon;
use std::sync::OnceLock;
use striped::Striped;

/// Two positions that may be homologous.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Pairing {
    /// The position in the track that meets the target.
    pub left: u32,
    /// The position in the target.
    pub right: u32,
    /// The posterior probability.
    pub probability: f32,
}

impl Pairing {
    /// A left and a right position that are certainly homologous.
    pub fn sure([left, right]: [usize; 2]) -> Self {
        Self { left: left as u32, right: right as u32, probability: 1.0 }
    }

    /// The same, as the other track sees it.
    pub fn turned(self) -> Self {
        Self { left: self.right, right: self.left, ..self }
    }
}

/// A track that is ready to meet many others. It is laid out for each kernel when that is first needed.
pub struct Target {
    track: Track,
    striped: OnceLock<Striped>,
    /// As the rows of a matrix, and as its columns.
    ribbons: [OnceLock<Ribbon>; 2],
    rules: Rules,
}

impl Target {
    /// Takes a track.
    pub fn new(track: Track, rules: Rules) -> Self {
        Self { striped: OnceLock::new(), ribbons: Default::default(), track, rules }
    }

    fn striped(&self) -> &Striped {
        self.striped.get_or_init(|| Striped::new(&self.track.positions, self.rules))
    }

    /// The number of positions.
    pub fn length(&self) -> usize {
        self.track.positions.len()
    }

    /// The likely pairings of another track with this one.
    pub fn meet(&self, other: &Self) -> Vec<Pairing> {
        if other.length() == 0 || self.length() == 0 {
            return Vec::new();
        }
        let left = &other.track;
        let narrowly = || {
            let corridor = self.corridor(left, &[0..other.length(), 0..self.length()])?;
            let rows = other.ribbons[0].get_or_init(|| Ribbon::backwards(&left.positions));
            let columns = self.ribbons[1].get_or_init(|| Ribbon::forwards(&self.track.positions));
            self.meet_in_corridor([rows, columns], &corridor)
        };
        let is_small = other.length() * self.length() <= LARGEST_WHOLE;
        let found = is_small.then(|| narrowly().or_else(|| striped::pairings(&left.positions, self.striped(), LEAST)));
        found.flatten().unwrap_or_else(|| {
            let tiles = self.tiles(left).into_par_iter();
            tiles.map(|tile| self.meet_between_anchors(left, tile)).collect::<Vec<_>>().concat()
        })
    }

    /// Where to look first in a tile: along the last round's alignment, or else along a promising diagonal.
    fn corridor(&self, left: &Track, [rows, columns]: &Tile) -> Option<Corridor> {
        if !left.places.is_empty() {
            return Some(Corridor::between([&left.places[rows.clone()], &self.track.places[columns.clone()]]));
        }
        let ours = &left.spelling.letters()[rows.clone()];
        let theirs = &self.track.spelling.letters()[columns.clone()];
        let shorter = ours.len().min(theirs.len());
        let same = |ours: &[u8], theirs: &[u8]| ours.iter().zip(theirs).map(|(a, b)| u32::from(a == b)).sum::<u32>();
        let most = || same(ours, theirs).max(same(&ours[ours.len() - shorter..], &theirs[theirs.len() - shorter..]));
        let least = (f32::from(self.rules.size).recip() + BEYOND_CHANCE) * shorter as f32;
        let is_promising = ours.len().abs_diff(theirs.len()) <= NEARLY_SQUARE && most() as f32 >= least;
        is_promising.then(|| Corridor::straight([ours.len(), theirs.len()]))
    }

    /// The pairings in a corridor, unless they show that the alignment may lie elsewhere.
    fn meet_in_corridor(&self, [rows, columns]: [&Ribbon; 2], corridor: &Corridor) -> Option<Vec<Pairing>> {
        let found = Meeting { rows, columns, corridor, rules: self.rules }.pairings(LEAST)?;
        corridor.judge(&found).earns(self.rules.trust).then_some(found)
    }

    /// Whether another track shares a significant run with this one.
    pub fn overlaps(&self, other: &Self) -> bool {
        !other.track.spelling.runs(&self.track.spelling).is_empty()
    }

    /// The pair model's ends are cheap, so it would put a long gap at a tile's corner. To keep the gap in its
    /// place, the diagonals from the anchors are first followed as far as they pay.
    fn meet_between_anchors(&self, left: &Track, [rows, columns]: Tile) -> Vec<Pairing> {
        let shorter = rows.len().min(columns.len());
        if rows.len().abs_diff(columns.len()) < LONG_GAP {
            return self.meet_within(left, [rows, columns]);
        }
        let from_start = |step: usize| [rows.start + step, columns.start + step];
        let from_end = |step: usize| [rows.end - 1 - step, columns.end - 1 - step];
        let sums = |cell: &dyn Fn(usize) -> [usize; 2], is_anchor: bool| -> Vec<f32> {
            let scores =
                (0..shorter).map(cell).map(|[row, column]| left.spelling.score(row, &self.track.spelling, column));
            let sums = scores.take_while(|&score| is_anchor && score != 0.0).scan(0.0, |sum, score| {
                *sum += score;
                Some(*sum)
            });
            [0.0].into_iter().chain(sums).collect()
        };
        let heads = sums(&from_start, rows.start > 0);
        let tails = sums(&from_end, rows.end < left.positions.len());
        let mut best_tails = vec![0];
        (1..tails.len()).for_each(|tail| {
            best_tails.push(if tails[tail] >= tails[best_tails[tail - 1]] { tail } else { best_tails[tail - 1] })
        });
        let tail_after = |head: usize| best_tails[(shorter - head).min(tails.len() - 1)];
        let total = |&head: &usize| heads[head] + tails[tail_after(head)];
        let head = (0..heads.len()).max_by(|a, b| total(a).total_cmp(&total(b))).unwrap_or(0);
        let mut tail = tail_after(head);
        if head > 0 && tail > 0 && shorter - head - tail < FEW {
            tail = shorter - head;
        }
        let mut found = self.meet_within(left, [&rows, &columns].map(|side| side.start + head..side.end - tail));
        found.extend((0..head).map(from_start).chain((0..tail).map(from_end)).map(Pairing::sure));
        found
    }

    fn meet_within(&self, left: &Track, [rows, columns]: Tile) -> Vec<Pairing> {
        if self.is_plain(left, &[rows.clone(), columns.clone()]) {
            return rows.zip(columns).map(|(row, column)| Pairing::sure([row, column])).collect();
        }
        let ours = &left.positions[rows.clone()];
        let theirs = &self.track.positions[columns.clone()];
        if ours.is_empty() || theirs.is_empty() {
            return Vec::new();
        }
        let corridor = self.corridor(left, &[rows.clone(), columns.clone()]);
        let narrowly =
            |corridor| self.meet_in_corridor([&Ribbon::backwards(ours), &Ribbon::forwards(theirs)], &corridor);
        let fully = || striped::pairings(ours, &Striped::new(theirs, self.rules), LEAST);
        let found = match corridor.and_then(narrowly).or_else(fully) {
            Some(found) => found,
            None if ours.len() * theirs.len() <= LARGEST_PLAIN => {
                Plain { left: ours, right: theirs, rules: self.rules, holds: &|_, _| true }.pairings(LEAST)
            }
            None => {
                let middle = [&rows, &columns].map(|side| side.start + side.len() / 2);
                let halves =
                    [[rows.start..middle[0], columns.start..middle[1]], [middle[0]..rows.end, middle[1]..columns.end]];
                return halves.into_iter().flat_map(|half| self.meet_within(left, half)).collect();
            }
        };
        let placed = |pairing: Pairing| Pairing {
            left: pairing.left + rows.start as u32,
            right: pairing.right + columns.start as u32,
            ..pairing
        };
        found.into_iter().map(placed).collect()
    }

    /// Whether a tile's sides are equally long and so alike that no gap can be worth its cost.
    fn is_plain(&self, left: &Track, [rows, columns]: &Tile) -> bool {
        let differs = |&(row, column): &(usize, usize)| left.spelling.score(row, &self.track.spelling, column) < 0.0;
        rows.len() == columns.len() && rows.clone().zip(columns.clone()).filter(differs).count() <= PLAIN_CHANGES
    }

    fn tiles(&self, left: &Track) -> Vec<Tile> {
        let cheapest = self.rules.extensions.into_iter().fold(0.0, f32::max);
        let mut tiles = tiles([&left.spelling, &self.track.spelling], -cheapest.logarithm());
        tiles.dedup_by(|next, last| {
            let both: Tile = [0, 1].map(|side| last[side].start..next[side].end);
            let fits = both[0].len() * both[1].len() <= TILE;
            if fits {
                *last = both;
            }
            fits
        });
        tiles
    }
}
