//! Points that the alignment surely passes, found from shared words. They cut a large matrix into
//! small tiles, which is what makes the cost linear in length.

use crate::base::portable::Portable;
use crate::node::constants::anchors::{
    DROP, LARGEST_TILE, SIGNIFICANCE, SMALL_TILE, SPACING, SUPPORT, UNCHANGED, WINDOW,
};
use std::ops::Range;

/// The positions of the left and of the right spine between two anchors.
pub type Tile = [Range<usize>; 2];

/// A line of positions that can be searched for anchors.
pub trait Spine {
    /// The number of residues in the alphabet.
    fn size(&self) -> usize;
    /// The likeliest residue at each position.
    fn letters(&self) -> &[u8];
    /// The rough log-odds that a position here and one of `other` are homologous.
    fn score(&self, position: usize, other: &Self, other_position: usize) -> f32;
}

/// A sequence as a spine, in which all that counts is whether two letters are the same.
pub struct Spelling {
    letters: Vec<u8>,
    /// The number of residues, which is also the letter of an unknown one.
    size: u8,
    /// The log-odds of two different letters, and of two identical ones.
    odds: [f32; 2],
}

impl Spelling {
    /// Takes letters, of which those below `size` are known.
    pub fn new(letters: Vec<u8>, size: u8) -> Self {
        Self { letters, size, odds: [1.0 - UNCHANGED, 1.0 + UNCHANGED * f32::from(size - 1)].map(f32::logarithm) }
    }

    /// The significant runs with another, in the order of this one.
    pub fn runs(&self, other: &Self) -> Vec<Run> {
        runs([self, other], &[0..self.letters.len(), 0..other.letters.len()])
    }
}

impl Spine for Spelling {
    fn size(&self) -> usize {
        self.size.into()
    }

    #[inline(always)]
    fn letters(&self) -> &[u8] {
        &self.letters
    }

    #[inline(always)]
    fn score(&self, position: usize, other: &Self, other_position: usize) -> f32 {
        let [ours, theirs] = [self.letters[position], other.letters[other_position]];
        if ours.max(theirs) == self.size { 0.0 } else { self.odds[usize::from(ours == theirs)] }
    }
}

/// An ungapped stretch of homology.
pub struct Run {
    /// Its first position on each side.
    pub start: [usize; 2],
    /// The score of each position.
    pub scores: Vec<f32>,
    /// Their sum.
    pub score: f32,
}

impl Run {
    /// How far the right side is ahead of the left.
    pub fn lead(&self) -> isize {
        self.start[1] as isize - self.start[0] as isize
    }
}

/// Tiles that run corner to corner through the whole matrix. A gap costs `extension` a residue.
pub fn tiles(spines: [&impl Spine; 2], extension: f32) -> Vec<Tile> {
    let (mut done, mut pending) = (Vec::new(), vec![spines.map(|spine| 0..spine.letters().len())]);
    while let Some(tile) = pending.pop() {
        let cells = tile[0].len() * tile[1].len();
        let mut cuts = if cells > SMALL_TILE { anchors(spines, &tile, extension) } else { Vec::new() };
        if cuts.is_empty() && cells > LARGEST_TILE {
            cuts.push(tile.each_ref().map(|side| side.start + side.len() / 2));
        }
        if cuts.is_empty() {
            done.push(tile);
            continue;
        }
        let corners = [&[[tile[0].start, tile[1].start]], &cuts[..], &[[tile[0].end, tile[1].end]]].concat();
        pending.extend(corners.windows(2).rev().map(|pair| [0, 1].map(|side| pair[0][side]..pair[1][side])));
    }
    done
}

fn anchors(spines: [&impl Spine; 2], tile: &Tile, extension: f32) -> Vec<[usize; 2]> {
    let runs = runs(spines, tile);
    // Where two runs claim a position, as they do in a repeat, neither gives an anchor.
    let mut claims = tile.each_ref().map(|side| vec![0_u8; side.len()]);
    for (run, side) in runs.iter().flat_map(|run| [(run, 0), (run, 1)]) {
        claims[side][run.start[side] - tile[side].start..][..run.scores.len()]
            .iter_mut()
            .for_each(|claim| *claim = claim.saturating_add(1));
    }
    let mut points = Vec::new();
    for (number, run) in runs.iter().enumerate() {
        let mut offset = WINDOW;
        while offset + WINDOW <= run.scores.len() {
            let point = run.start.map(|start| start + offset);
            let support = |back: usize| run.scores[offset - back..][..WINDOW].iter().sum::<f32>();
            let sure = [0, 1].iter().all(|&side| claims[side][point[side] - tile[side].start] == 1)
                && support(0) >= SUPPORT
                && support(WINDOW) >= SUPPORT;
            points.extend(sure.then_some((point, number)));
            offset += if sure { SPACING } else { 3 };
        }
    }
    points.sort_unstable();
    let chain = longest_chain(&points);
    // A run is not worth a detour whose gaps cost more than it scores.
    let diagonal = |point: [usize; 2]| point[0] as f32 - point[1] as f32;
    let groups: Vec<_> = chain.chunk_by(|a, b| a.1 == b.1).collect();
    let (mut anchors, mut before) = (Vec::new(), diagonal([tile[0].start, tile[1].start]));
    for (at, group) in groups.iter().enumerate() {
        let (here, after) =
            (diagonal(group[0].0), diagonal(groups.get(at + 1).map_or([tile[0].end, tile[1].end], |next| next[0].0)));
        let detour = (here - before).abs() + (after - here).abs() - (after - before).abs();
        if extension * detour < runs[group[0].1].score {
            anchors.extend(group.iter().map(|point| point.0));
            before = here;
        }
    }
    anchors
}

/// The significant runs that grow from words which occur once in the tile's right side.
fn runs(spines: [&impl Spine; 2], tile: &Tile) -> Vec<Run> {
    const ABSENT: u32 = u32::MAX;
    const REPEATED: u32 = u32::MAX - 1;
    let slots = (4 * tile[1].len()).next_power_of_two().max(64);
    let word = ((slots as f64).logarithm() / (spines[0].size() as f64).logarithm()).ceil() as usize;
    let bits = (spines[0].size() - 1).ilog2() + 1;
    let words = |side: usize| {
        let codes = spines[side].letters()[tile[side].clone()].iter().scan(0_u64, move |code, &letter| {
            *code = *code << bits | u64::from(letter);
            Some(*code << (64 - bits * word as u32))
        });
        let slot =
            |code: u64| ((code ^ code >> 40).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - slots.ilog2())) as usize;
        codes.skip(word - 1).map(slot).zip(tile[side].start..)
    };
    let mut table = vec![ABSENT; slots];
    words(1).for_each(|(slot, at)| table[slot] = if table[slot] == ABSENT { at as u32 } else { REPEATED });
    let threshold = ((tile[0].len() * tile[1].len()) as f32).logarithm() + SIGNIFICANCE;
    let (mut runs, mut explored) = (Vec::new(), vec![0_u32; tile[0].len() + tile[1].len()]);
    let mut scores = Vec::new();
    for (slot, i) in words(0).filter(|&(slot, _)| table[slot] < REPEATED) {
        let j = table[slot] as usize;
        let explored = &mut explored[i - tile[0].start + tile[1].end - 1 - j];
        if i < *explored as usize || spines[0].letters()[i..i + word] != spines[1].letters()[j..j + word] {
            continue;
        }
        let behind = (i - tile[0].start.max(*explored as usize)).min(j - tile[1].start);
        scores.clear();
        let back = extend((1..=behind).map(|k| spines[0].score(i - k, spines[1], j - k)), &mut scores);
        let (start, ahead) = ([i - scores.len(), j - scores.len()], (tile[0].end - i).min(tile[1].end - j));
        scores.reverse();
        let score = back + extend((0..ahead).map(|k| spines[0].score(i + k, spines[1], j + k)), &mut scores);
        *explored = (start[0] + scores.len()) as u32;
        if score >= threshold {
            runs.push(Run { start, scores: scores.clone(), score });
        }
    }
    runs
}

/// Appends the best prefix of some scores, looking no further than the first deep fall, and returns its sum.
#[inline(always)]
fn extend(scores: impl Iterator<Item = f32>, kept: &mut Vec<f32>) -> f32 {
    let (mut length, mut best, mut sum) = (kept.len(), 0.0, 0.0);
    for score in scores {
        kept.push(score);
        sum += score;
        if sum < best - DROP {
            break;
        }
        length = std::hint::select_unpredictable(sum > best, kept.len(), length);
        best = f32::max(best, sum);
    }
    kept.truncate(length);
    best
}

/// The most points that rise on both sides, of points sorted by their distinct left positions.
pub(super) fn longest_chain(points: &[([usize; 2], usize)]) -> Vec<([usize; 2], usize)> {
    let (mut tails, mut before): (Vec<usize>, Vec<Option<usize>>) = (Vec::new(), Vec::new());
    for (at, (point, _)) in points.iter().enumerate() {
        let is_lower = |&tail: &usize| points[tail].0[1] < point[1];
        // Most points go on the longest chain so far.
        let length = if tails.last().is_some_and(is_lower) { tails.len() } else { tails.partition_point(is_lower) };
        before.push(length.checked_sub(1).map(|shorter| tails[shorter]));
        if length == tails.len() { tails.push(at) } else { tails[length] = at }
    }
    let mut chain: Vec<_> =
        std::iter::successors(tails.last().copied(), |&at| before[at]).map(|at| points[at]).collect();
    chain.reverse();
    chain
}
