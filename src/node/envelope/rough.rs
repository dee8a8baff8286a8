//! The envelope that finds itself: the cells near the best rough alignment of the two spines.
//!
//! The rough alignment has affine gaps and takes maxima, not sums. Running it from both corners of a
//! tile gives the best score through every cell.

use super::anchors::{Spine, Tile, tiles};
use super::cells::{Envelope, hull};
use super::outline::{LOG_OFFSET, LOG_SLOPE, Outline};
use crate::base::portable::Portable;
use crate::base::simd::{LANES, Lanes, carry_maxima, flat, flat_mut, level};
use crate::model::{Move, SiblingTable};
use crate::node::constants::rough::SLACK;
use crate::node::profile::Recognizer;
use fearless_simd::{dispatch, f32x16, i32x16, prelude::*};
use rayon::prelude::*;
use std::hint::select_unpredictable;
use std::ops::Range;

const TILES_A_TASK: usize = 64;
const NEVER: f32 = -1e30;

/// The costs of a gap in nats.
#[derive(Debug, Clone, Copy)]
pub struct GapCosts {
    open: f32,
    extend: f32,
}

impl GapCosts {
    /// The cost of opening any gap, and of extending the kind that runs longest.
    pub fn of(table: &SiblingTable) -> Self {
        let gaps = || (0..table.moves.len()).filter(|&state| table.moves[state] != Move::Match);
        let opens: f64 = gaps().map(|gap| table.kept[0][gap]).sum();
        let onward = |gap: usize| {
            gaps().filter(|&next| table.moves[next] == table.moves[gap]).map(|next| table.kept[gap][next]).sum()
        };
        let extends = gaps().map(onward).fold(0.0, f64::max);
        Self {
            open: (-(opens / 4.0).logarithm()).clamp(2.0, 12.0) as f32,
            extend: (-extends.logarithm()).clamp(0.08, 2.0) as f32,
        }
    }
}

/// The cells through which a rough path scores within `margin` nats of the best.
pub fn find(children: [&Recognizer; 2], spines: &[Outline; 2], costs: GapCosts, margin: f32) -> Envelope {
    let rough = Rough { spines, costs, margin, favoured: &[] };
    let rows = join_tiles(&tiles(spines.each_ref(), costs.extend), |tile, scratch| rough.near_best(tile, scratch));
    Envelope::spread(&rows, children, SLACK)
}

/// A rough alignment to be made.
pub(super) struct Rough<'a> {
    pub spines: &'a [Outline; 2],
    pub costs: GapCosts,
    pub margin: f32,
    /// For each left position, a right one whose score with it is given. It may be empty.
    pub favoured: &'a [Option<(usize, f32)>],
}

impl Rough<'_> {
    /// For each row of a tile, its cells that lie on a path within the margin of the best.
    pub fn near_best(&self, tile: &Tile, scratch: &mut Scratch) -> Vec<Range<u32>> {
        dispatch!(level(), simd => near_best(simd, self, tile, scratch))
    }
}

/// The rows of tiles that run corner to corner, given those of each.
pub(super) fn join_tiles<T: Sync>(
    tiles: &[T],
    cells: impl Fn(&T, &mut Scratch) -> Vec<Range<u32>> + Sync,
) -> Vec<Range<u32>> {
    let fill = |tiles: &[T]| {
        let mut scratch = Scratch::default();
        let mut rows = Vec::new();
        tiles.iter().for_each(|tile| join(&mut rows, cells(tile, &mut scratch)));
        rows
    };
    let mut rows = Vec::new();
    tiles.par_chunks(TILES_A_TASK).map(fill).collect::<Vec<_>>().into_iter().for_each(|part| join(&mut rows, part));
    rows
}

/// Appends the rows of the next tile, whose first row is the last of those so far.
fn join(rows: &mut Vec<Range<u32>>, more: Vec<Range<u32>>) {
    let mut more = more.into_iter();
    if let Some(last) = rows.last_mut()
        && let Some(first) = more.next()
    {
        *last = hull(last, &first);
    }
    rows.extend(more);
}

#[derive(Default)]
pub(super) struct Scratch {
    right: Vec<Lanes>,
    scores: Vec<Lanes>,
    sweeps: [Sweep; 2],
}

#[inline(always)]
fn near_best<S: Simd>(simd: S, rough: &Rough, tile: &Tile, scratch: &mut Scratch) -> Vec<Range<u32>> {
    let Rough { spines, costs, margin, favoured } = *rough;
    // The two sweeps both pay to open a gap that runs through a cell.
    let margin = margin.max(costs.open + 1.0);
    let Scratch { right, scores, sweeps: [forward, backward] } = scratch;
    let (rows, last, size) = (tile[0].len() + 1, tile[1].len(), spines[0].size());
    let blocks = last / LANES + 1;
    right.clear();
    right.resize(blocks * size, Lanes::default());
    for (column, position) in (1..).zip(tile[1].clone()) {
        right[column / LANES * size..]
            .iter_mut()
            .zip(spines[1].at(position))
            .for_each(|(lanes, &entry)| lanes.0[column % LANES] = entry);
    }
    scores.clear();
    scores.resize(blocks, Lanes::default());
    for position in tile[0].clone() {
        for block in right.chunks_exact(size) {
            let mut odds = [f32x16::splat(simd, 0.0); 2];
            for (lanes, &entry) in block.iter().zip(spines[0].at(position)) {
                odds = [odds[1], odds[0] + lanes.load(simd) * entry];
            }
            let bits: i32x16<S> = (odds[0] + odds[1]).bitcast();
            scores.push(Lanes((bits.to_float::<f32x16<S>>() * LOG_SLOPE + LOG_OFFSET).to_array()));
        }
        if let Some(&Some((partner, score))) = favoured.get(position)
            && tile[1].contains(&partner)
        {
            let row = scores.len() - blocks;
            flat_mut(&mut scores[row..])[1 + partner - tile[1].start] = score;
        }
    }
    scores.resize((rows + 1) * blocks, Lanes::default());

    // The two sweeps share a loop, so that each fills the other's waits.
    forward.begin(rows, blocks, 0, costs);
    backward.begin(rows, blocks, blocks * LANES - 1 - last, costs);
    for row in 0..rows {
        forward.advance::<S, false>(simd, row, &scores[row * blocks..][..blocks], costs);
        backward.advance::<S, true>(simd, row, &scores[(rows - row) * blocks..][..blocks], costs);
    }
    let floor = flat(&forward.best[rows * blocks..])[last] - margin;
    let mut near = vec![0..0; rows];
    for (row, near) in near.iter_mut().enumerate() {
        let (mut low, mut high) = (last as u32, 0);
        let to_end = backward.best[(rows - row) * blocks..][..blocks].iter().rev();
        for (block, (from_start, to_end)) in (0..).zip(forward.best[(row + 1) * blocks..].iter().zip(to_end)) {
            let good = (from_start.load(simd) + to_end.load(simd).reverse()).simd_ge(floor).to_bitmask();
            let first = block * LANES as u32;
            low = low.min(select_unpredictable(good == 0, u32::MAX, first + good.trailing_zeros()));
            high = select_unpredictable(good == 0, high, first + (good | 1).ilog2());
        }
        *near = tile[1].start as u32 + low.min(high)..tile[1].start as u32 + low.max(high) + 1;
    }
    near
}

/// The rough alignment from one corner. A backward sweep holds its rows reversed.
#[derive(Default)]
struct Sweep {
    /// The best scores of each row, after those of a row before the first.
    best: Vec<Lanes>,
    /// The best scores of the last row that end in a vertical gap.
    falling: Vec<Lanes>,
}

impl Sweep {
    /// Arranges the row before the first so that the first has a score of zero in column `corner`.
    fn begin(&mut self, rows: usize, blocks: usize, corner: usize, costs: GapCosts) {
        self.falling.clear();
        self.falling.resize(blocks, Lanes([NEVER; LANES]));
        self.best.resize(self.best.len().max((rows + 1) * blocks), Lanes::default());
        self.best[..blocks].copy_from_slice(&self.falling);
        flat_mut(&mut self.falling)[corner] = costs.extend;
    }

    #[inline(always)]
    fn advance<S: Simd, const BACKWARD: bool>(&mut self, simd: S, row: usize, scores: &[Lanes], costs: GapCosts) {
        let (GapCosts { open, extend }, blocks) = (costs, scores.len());
        let (above, here) = self.best[row * blocks..][..2 * blocks].split_at_mut(blocks);
        // In the first row, `falling` only plants the corner.
        let ceiling = if row == 0 { NEVER } else { f32::MAX };
        let never = f32x16::splat(simd, NEVER);
        let ramp = f32x16::from_fn(simd, |lane| (lane + 1) as f32 * extend);
        let (mut diagonal, mut beside, mut carry) = (never, never, NEVER);
        for (block, ((above, best), falling)) in above.iter().zip(here).zip(&mut self.falling).enumerate() {
            let above = above.load(simd);
            let source = if BACKWARD { above + scores[scores.len() - 1 - block].load(simd).reverse() } else { above };
            let shifted = diagonal.slide::<15>(source);
            let matched = if BACKWARD { shifted } else { shifted + scores[block].load(simd) };
            let vertical = (falling.load(simd) - extend).max(above - open);
            let entered = matched.max(vertical);
            let across = carry_maxima(beside.slide::<15>(entered) - open, never, extend);
            let across = across.max(f32x16::splat(simd, carry) - ramp);
            (diagonal, beside, carry) = (source, entered, across.to_array()[LANES - 1]);
            (best.0, falling.0) = (entered.max(across).to_array(), vertical.min(ceiling).to_array());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{leaf, protein, random_letters};

    /// The best score from the corner to each cell, by the textbook recursion.
    fn plain_sweep(
        rows: usize,
        columns: usize,
        score: impl Fn(usize, usize) -> f32,
        GapCosts { open, extend }: GapCosts,
    ) -> Vec<Vec<f32>> {
        let (mut best, mut down) = (vec![vec![NEVER; columns + 1]; rows + 1], vec![NEVER; columns + 1]);
        for i in 0..=rows {
            let mut across = NEVER;
            for j in 0..=columns {
                down[j] = if i > 0 { f32::max(down[j] - extend, best[i - 1][j] - open) } else { NEVER };
                across = if j > 0 { f32::max(across - extend, best[i][j - 1] - open) } else { NEVER };
                let diagonal = if i > 0 && j > 0 { best[i - 1][j - 1] + score(i - 1, j - 1) } else { NEVER };
                best[i][j] = if i + j == 0 { 0.0 } else { diagonal.max(down[j]).max(across) };
            }
        }
        best
    }

    #[test]
    fn the_vector_sweeps_equal_the_plain_recursion() {
        let (process, costs) = (protein(), GapCosts { open: 4.0, extend: 0.3 });
        for (seed, (n, m)) in (0..).zip([(0, 0), (5, 0), (0, 20), (15, 15), (16, 47), (40, 32)]) {
            let spines = [(n, seed), (m, seed + 9)].map(|(length, seed)| {
                let child = leaf("s", &random_letters(&process, length, seed), &process).recognizer;
                Outline::new(&child, &process.lift(0.6).apply(&child.vectors), &process)
            });
            let favoured: Vec<_> = (0..n).map(|i| (i % 3 == 0).then_some((i / 2, 1.75))).collect();
            let score = |i: usize, j: usize| match favoured[i] {
                Some((partner, score)) if partner == j => score,
                _ => spines[0].score(i, &spines[1], j),
            };
            let forward = plain_sweep(n, m, score, costs);
            let backward = plain_sweep(n, m, |i, j| score(n - 1 - i, m - 1 - j), costs);
            let near = |i: usize| {
                (0..=m).filter(|&j| forward[i][j] + backward[n - i][m - j] >= forward[n][m] - 6.0).collect::<Vec<_>>()
            };
            let plain: Vec<_> =
                (0..=n).map(near).map(|cells| cells[0] as u32..cells[cells.len() - 1] as u32 + 1).collect();
            assert_eq!(
                Rough { spines: &spines, costs, margin: 6.0, favoured: &favoured }
                    .near_best(&[0..n, 0..m], &mut Scratch::default()),
                plain
            );
        }
    }
}
