//! The envelope of the evidence's guide.
//!
//! The guide's pairs cut the matrix into tiles wherever the pulled odds bear them out. Within a tile the envelope
//! finds itself. Along missing data, a very long gap or a gap in a repeat it is the guide's own path, so that those
//! cost only their length.

use super::anchors::{Spine, Tile, longest_chain};
use super::cells::Envelope;
use super::outline::{Outline, rough_log};
use super::pull::Pull;
use super::rough::{GapCosts, Rough, join_tiles};
use crate::data::alphabet::BASES;
use crate::node::constants::anchors::{SPACING, SUPPORT, WINDOW};
use crate::node::constants::pulled::{
    CLEARER, LARGEST_TILE, LONGEST_FREE_GAP, REPEATED, ROUGH_END, SHORTEST_REPEATED_GAP, STIFFNESS,
};
use crate::node::profile::Recognizer;
use std::ops::Range;

/// A position on the left spine and one on the right.
type Point = [usize; 2];

/// The guide's path between two spines.
struct Route<'a> {
    children: [&'a Recognizer; 2],
    spines: &'a [Outline; 2],
    pull: &'a Pull<'a>,
    /// For each side, the guide's column of each position.
    columns: [Vec<u32>; 2],
    /// For each left position, a right one in the same column, and their pulled log-odds.
    partners: Vec<Option<(usize, f32)>>,
}

/// A tile, and whether it keeps to the guide's path.
struct Leg {
    tile: Tile,
    is_pinned: bool,
}

/// The cells through which a rough path scores within `margin` nats of the best, under the pull.
pub fn along_guide(
    children: [&Recognizer; 2],
    spines: &[Outline; 2],
    pull: &Pull,
    costs: GapCosts,
    margin: f32,
) -> Envelope {
    let route = Route::new(children, spines, pull);
    let rough = Rough { spines, costs, margin, favoured: &route.partners };
    let rows = join_tiles(&route.legs(), |leg, scratch| match leg.is_pinned {
        true => route.own_cells(&leg.tile),
        false => rough.near_best(&leg.tile, scratch),
    });
    // With any slack, a residue could cross a pinned gap, and its place would span it.
    Envelope::spread(&rows, children, 0)
}

impl<'a> Route<'a> {
    fn new(children: [&'a Recognizer; 2], spines: &'a [Outline; 2], pull: &'a Pull) -> Self {
        let columns: [Vec<u32>; 2] = [0, 1].map(|side| {
            children[side].spine.iter().map(|&state| pull.children[side].marks[state as usize].column).collect()
        });
        let mut route = Self { children, spines, pull, columns, partners: Vec::new() };
        route.partners = route.find_partners();
        route
    }

    fn state(&self, side: usize, position: usize) -> usize {
        self.children[side].spine[position] as usize
    }

    /// The recursion may have left the guide below, so neither spine need be in the order of its columns.
    fn find_partners(&self) -> Vec<Option<(usize, f32)>> {
        let [lefts, rights] = self.columns.each_ref().map(|columns| {
            let mut positions: Vec<usize> = (0..columns.len()).collect();
            positions.sort_by_key(|&position| columns[position]);
            positions
        });
        let mut partners = vec![None; lefts.len()];
        let mut rights = rights.into_iter().peekable();
        for i in lefts {
            while rights.next_if(|&j| self.columns[1][j] < self.columns[0][i]).is_some() {}
            partners[i] = rights.next_if(|&j| self.columns[1][j] == self.columns[0][i]).map(|j| {
                let odds = self.spines[0].odds(i, &self.spines[1], j);
                (j, rough_log(self.pull.on(odds, [self.state(0, i), self.state(1, j)])))
            });
        }
        partners
    }

    /// Tiles that run corner to corner.
    fn legs(&self) -> Vec<Leg> {
        let pairs = self.partners.iter().enumerate().filter_map(|(i, partner)| Some(([i, (*partner)?.0], 0)));
        let mut chain: Vec<Point> = longest_chain(&pairs.collect::<Vec<_>>()).into_iter().map(|pair| pair.0).collect();
        (1..chain.len()).for_each(|next| self.settle_long_gap(&mut chain, next));
        let end = self.spines.each_ref().map(|spine| spine.letters().len());
        let between = |from: Point, to: Point| [0, 1].map(|side| from[side]..to[side]);
        let is_read = self.spines[0].size() == BASES.len() && self.children.iter().any(|child| child.partial);
        let trusted = if is_read { ROUGH_END.min(chain.len() / 2) } else { 0 };
        let after = |pair: Point| pair.map(|position| position + 1);
        let start = trusted.checked_sub(1).map_or([0, 0], |last| after(chain[last]));
        let stop = chain.get(chain.len() - trusted).copied().unwrap_or(end);
        let chain = &chain[trusted..chain.len() - trusted];
        let mut legs = vec![Leg { tile: between([0, 0], start), is_pinned: true }];
        let mut corner = start;
        let mut passed = start;
        for (number, &pair) in chain.iter().chain([&stop]).enumerate() {
            let gap = between(passed, pair);
            let tile = between(corner, pair);
            if self.must_be_pinned(&gap) {
                legs.push(Leg { tile: between(corner, passed), is_pinned: false });
                legs.push(Leg { tile: gap, is_pinned: true });
                corner = pair;
            } else if pair == stop
                || tile[0].len() * tile[1].len() > LARGEST_TILE
                || tile[0].len() >= SPACING && self.is_anchor(chain, number)
            {
                legs.push(Leg { tile, is_pinned: false });
                corner = pair;
            }
            passed = after(pair);
        }
        legs.push(Leg { tile: between(stop, end), is_pinned: true });
        legs
    }

    /// If a very long gap comes before some pair, moves it a few residues either way to where the pulled odds are best.
    fn settle_long_gap(&self, chain: &mut [Point], next: usize) {
        let gap = [0, 1].map(|side| chain[next][side] - chain[next - 1][side] - 1);
        if gap[0].min(gap[1]) > 0 || gap[0].max(gap[1]) <= LONGEST_FREE_GAP {
            return;
        }
        let score = |[i, j]: Point| {
            let odds = self.spines[0].odds(i, &self.spines[1], j);
            rough_log(self.pull.on(odds, [self.state(0, i), self.state(1, j)]))
        };
        let is_run = |from: usize, to: usize| (0..2).all(|side| chain[to][side] - chain[from][side] == to - from);
        let moved = |at: usize| {
            [0, 1].map(|side| if at < next { chain[at][side] + gap[side] } else { chain[at][side] - gap[side] })
        };
        let earlier =
            (next.saturating_sub(WINDOW)..next).filter(|&first| is_run(first, next - 1)).map(|first| first..next);
        let later =
            (next..chain.len().min(next + WINDOW)).filter(|&last| is_run(next, last)).map(|last| next..last + 1);
        let gain = |run: &Range<usize>| run.clone().map(|at| score(moved(at)) - score(chain[at])).sum::<f32>();
        if let Some(run) = earlier
            .chain(later)
            .max_by(|a, b| gain(a).total_cmp(&gain(b)))
            .filter(|run| gain(run) > CLEARER * (1.0 + self.pull.nats))
        {
            let pairs: Vec<Point> = run.clone().map(moved).collect();
            chain[run].copy_from_slice(&pairs);
        }
    }

    fn must_be_pinned(&self, gap: &Tile) -> bool {
        let is_unopposed = |side: usize, position: usize| self.pull.is_unopposed(side, self.state(side, position));
        let length = gap[0].len().max(gap[1].len());
        length as f32 * (1.0 + STIFFNESS * self.pull.nats) > LONGEST_FREE_GAP as f32
            || (0..2).any(|side| gap[side].clone().any(|at| is_unopposed(side, at)))
            || length >= SHORTEST_REPEATED_GAP && self.slides(gap)
    }

    /// Whether the window after a gap matches as well before it, or the window before it as well after it.
    fn slides(&self, gap: &Tile) -> bool {
        let score = |start: [Option<usize>; 2]| {
            let fits = |side: usize| start[side].filter(|at| at + WINDOW <= self.columns[side].len());
            let [i, j] = [fits(0)?, fits(1)?];
            Some((0..WINDOW).map(|step| self.spines[0].score(i + step, &self.spines[1], j + step)).sum::<f32>())
        };
        let before = gap.each_ref().map(|side| side.start.checked_sub(WINDOW));
        let after = gap.each_ref().map(|side| Some(side.end));
        let first = gap.each_ref().map(|side| Some(side.start));
        let last = gap.each_ref().map(|side| side.end.checked_sub(WINDOW));
        let is_as_good =
            |moved, own| score(moved).zip(score(own)).is_some_and(|(moved, own)| f32::min(moved, own) >= REPEATED);
        gap[0].is_empty() != gap[1].is_empty() && (is_as_good(first, after) || is_as_good(last, before))
    }

    /// Whether a pair is in the middle of a run with no gap, of which each half scores well.
    fn is_anchor(&self, chain: &[Point], number: usize) -> bool {
        let Some(run) = number.checked_sub(WINDOW).and_then(|first| chain.get(first..number + WINDOW)) else {
            return false;
        };
        let score = |pair: &Point| self.partners[pair[0]].map_or(0.0, |(_, score)| score);
        (0..2).all(|side| run[run.len() - 1][side] - run[0][side] == run.len() - 1)
            && run.chunks(WINDOW).all(|half| half.iter().map(score).sum::<f32>() >= SUPPORT)
    }

    /// For each row of a tile, the cells by which the two sides are passed in the order of their columns.
    fn own_cells(&self, [rows, columns]: &Tile) -> Vec<Range<u32>> {
        let mut passed = columns.start;
        let cells = |&next: &u32| {
            let entered = passed;
            passed += self.columns[1][passed..columns.end].iter().take_while(|&&column| column < next).count();
            entered as u32..passed as u32 + 1
        };
        self.columns[0][rows.clone()].iter().chain([&u32::MAX]).map(cells).collect()
    }
}
