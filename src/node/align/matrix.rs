//! The Forward matrix in memory, with checkpoints when it is too large to hold at once.
//!
//! A large matrix is filled block by block, keeping only the rows that later blocks read. The sweep
//! back fills each block again as it gets there, so the result is the same at twice the time.

use super::kernel::{EMPTY, Row, Shape, Span, Store};
use super::packed::{FIRST, MATCH};
use super::problem::Problem;
use crate::base::error::Result;
use crate::base::limits;
use crate::base::portable::Portable;
use crate::base::simd::{LANES, Lanes, flat, level};
use crate::node::envelope::Envelope;
use crate::node::profile::Edge;
use fearless_simd::{Simd, dispatch};
use rustc_hash::FxHashMap;
use std::cell::Cell;
use std::ops::Range;

/// A block holds no more bytes than this, or than its share of the memory limit.
const BLOCK_BYTES: usize = 768 << 20;

/// A matrix of at most this many vectors leaves its memory to the next.
const SPARE_VECTORS: usize = 1 << 16;

thread_local! {
    /// The weights of this thread's last matrix, which are likely to be in its cache.
    static SPARE: Cell<Vec<Lanes>> = const { Cell::new(Vec::new()) };
}

/// M_n after the Forward pass.
pub struct Matrix<'a> {
    /// What was aligned.
    pub problem: &'a Problem<'a>,
    /// The cells that were filled.
    pub envelope: &'a Envelope,
    /// The logarithm of the total weight, as odds against the children's own totals.
    pub log_total: f64,
    /// The states of the sibling machine in the envelope's two corners.
    pub(super) corner_states: [usize; 2],
    /// The cells before each row.
    offsets: Vec<usize>,
    /// The first row of each block, and the number of rows.
    cuts: Vec<usize>,
    /// The rows now in memory.
    loaded: Range<usize>,
    /// The empty cell, the checkpoints, the loaded rows, and room for a sum of rows, back to back.
    weights: Vec<Lanes>,
    exponents: Vec<i32>,
    /// The match odds of the loaded rows.
    odds: Vec<f32>,
    /// The rows that later blocks read, with their slots.
    checkpoints: FxHashMap<usize, usize>,
    /// The slot of the first loaded cell, and the cells of the envelope before it.
    saved: usize,
    skipped: usize,
}

impl<'a> Matrix<'a> {
    /// Runs Forward within the memory limit.
    pub fn fill(problem: &'a Problem<'a>, envelope: &'a Envelope) -> Result<Self> {
        Self::fill_in_blocks(problem, envelope, BLOCK_BYTES.min(limits::memory() / 8 / rayon::current_num_threads()))
    }

    /// Runs Forward in blocks of about `block_bytes`, or larger ones if that takes less memory in all.
    pub fn fill_in_blocks(problem: &'a Problem<'a>, envelope: &'a Envelope, block_bytes: usize) -> Result<Self> {
        let (left, Envelope { from, to, .. }) = (&problem.children[0].graph, envelope);
        let mut offsets = Vec::with_capacity(envelope.rows.len() + 1);
        offsets.push(0);
        offsets.extend(envelope.rows.iter().scan(0, |cells, row| {
            *cells += row.len();
            Some(*cells)
        }));
        let (rows, cell_bytes) = (envelope.rows.len(), problem.packed.width * size_of::<Lanes>() + 8);
        let balanced = (offsets[rows] * offsets[rows].div_ceil(rows)).isqrt();
        limits::require(2 * balanced * cell_bytes, "the matrix, even with checkpoints,")?;
        let most = balanced.max(block_bytes / cell_bytes);
        let mut last_read = vec![0; if offsets[rows] > most { to[0] } else { 0 }];
        for row in (from[0] + 1..=to[0]).filter(|_| offsets[rows] > most) {
            left.incoming(row).iter().for_each(|edge| last_read[edge.from as usize] = row);
        }
        // Where edges are long, each cut saves many rows, and larger blocks may take less memory in all.
        let sizes = std::iter::successors(Some(most), |&size| (size < offsets[rows]).then_some(2 * size));
        let blocks =
            sizes.map(|size| Blocks::new(envelope, &offsets, &last_read, size)).min_by_key(|blocks| blocks.held);
        let Blocks { cuts, held } = blocks.unwrap_or_default();
        limits::require(held * cell_bytes, "the matrix, even with checkpoints,")?;
        let outer = problem.table.moves.len();
        let corner_states = [from[0] == 0, to[0] == left.end()].map(|is_outer| if is_outer { outer } else { MATCH });
        let mut matrix = Self {
            problem,
            envelope,
            log_total: 0.0,
            corner_states,
            offsets,
            cuts,
            loaded: 0..0,
            weights: SPARE.take(),
            exponents: Vec::new(),
            odds: Vec::new(),
            checkpoints: FxHashMap::default(),
            saved: 1,
            skipped: 0,
        };
        for block in 1..matrix.cuts.len() {
            matrix.load(matrix.cuts[block - 1]);
            let end = matrix.loaded.end;
            if end < to[0] {
                matrix.save(matrix.loaded.clone().filter(|&row| last_read[row] >= end).collect());
            }
        }
        let mut ends = Vec::new();
        let exponent = matrix.sources(*to, [true; 2], &mut ends);
        let total: f64 =
            ends.iter().map(|source| source.factor * f64::from(matrix.weights(source)[corner_states[1]])).sum();
        let mut odds = 1.0;
        if corner_states[1] == MATCH {
            dispatch!(level(), simd => problem.fill_odds(simd, *to, std::slice::from_mut(&mut odds)));
        }
        matrix.log_total = (total * f64::from(odds)).logarithm() + f64::from(exponent) * std::f64::consts::LN_2;
        Ok(matrix)
    }

    /// The cells of a row that is loaded, or that a loaded row reads.
    #[inline(always)]
    fn span(&self, row: usize) -> Span {
        let first = if row < self.loaded.start {
            self.checkpoints[&row]
        } else {
            self.saved + self.offsets[row - self.envelope.from[0]] - self.skipped
        };
        let columns = self.envelope.row(row);
        Span { start: columns.start as usize, length: (columns.end - columns.start) as usize, first }
    }

    /// Moves some loaded rows to the end of the checkpoints, and unloads the rest.
    fn save(&mut self, rows: Vec<usize>) {
        let (mut saved, width) = (self.saved, self.problem.packed.width);
        for row in rows {
            let Span { first, length, .. } = self.span(row);
            self.weights.copy_within(first * width..(first + length) * width, saved * width);
            self.exponents.copy_within(first..first + length, saved);
            self.checkpoints.insert(row, saved);
            saved += length;
        }
        (self.saved, self.loaded) = (saved, 0..0);
    }

    /// A cell in a loaded row as a source, and its match odds.
    #[inline(always)]
    pub(super) fn cell(&self, [i, j]: [usize; 2]) -> (Source, f32) {
        let slot = self.span(i).slot(j);
        let source = Source { cell: [i as u32, j as u32], factor: 1.0, exponent: self.exponents[slot], slot };
        (source, self.odds[slot - self.saved])
    }

    /// The edges of the two children into a cell, if a match along them is the only way in.
    #[inline(always)]
    pub(super) fn only_way(&self, [i, j]: [usize; 2]) -> Option<[Edge; 2]> {
        let [left, right] = self.problem.children;
        if !self.problem.has_one_match || self.envelope.row(i).len() != 1 || i == self.envelope.from[0] {
            return None;
        }
        if self.problem.gate.as_ref().is_some_and(|gate| gate.allowed(i, j) >> MATCH & 1 == 0) {
            return None;
        }
        let (&[up], &[back]) = (left.graph.incoming(i), right.graph.incoming(j)) else { return None };
        (*self.envelope.row(up.from as usize) == (back.from..back.from + 1)).then_some([up, back])
    }

    /// Lists the cells from which a move that `takes` a state from the left or right child enters
    /// `cell`. Returns the exponent that their factors share.
    #[inline(always)]
    pub(super) fn sources(&self, cell: [usize; 2], takes: [bool; 2], found: &mut Vec<Source>) -> i32 {
        let stays = [[Edge { from: cell[0] as u32, weight: 1.0 }], [Edge { from: cell[1] as u32, weight: 1.0 }]];
        let edges = |side: usize| {
            if takes[side] { self.problem.children[side].graph.incoming(cell[side]) } else { &stays[side] }
        };
        let (backs, mut top) = (edges(1), EMPTY);
        found.clear();
        for up in edges(0).iter().filter(|up| up.from as usize >= self.envelope.from[0]) {
            let row = self.span(up.from as usize);
            for (back, slot) in backs.iter().map(|back| (back, row.slot(back.from as usize))).filter(|way| way.1 > 0) {
                let (factor, exponent) = (f64::from(up.weight) * f64::from(back.weight), self.exponents[slot]);
                found.push(Source { cell: [up.from, back.from], factor, exponent, slot });
                top = top.max(exponent);
            }
        }
        if found.len() > 1 {
            found.iter_mut().for_each(|source| source.factor *= wide_power(source.exponent - top));
        }
        top
    }

    /// What a source passes on to each state, and then to the end.
    #[inline(always)]
    pub(super) fn weights(&self, source: &Source) -> &[f32] {
        &flat(&self.weights)[source.slot * self.problem.packed.width * LANES + FIRST..]
    }

    /// Makes sure that the block of a row is in memory.
    #[inline(always)]
    pub(super) fn load(&mut self, row: usize) {
        if !self.loaded.contains(&row) {
            self.compute_block(row);
        }
    }

    fn compute_block(&mut self, row: usize) {
        let block = self.cuts.partition_point(|&cut| cut <= row);
        self.loaded = self.cuts[block - 1]..self.cuts[block];
        self.skipped = self.offsets[self.loaded.start - self.envelope.from[0]];
        let cells = self.offsets[self.loaded.end - self.envelope.from[0]] - self.skipped;
        let slots = self.saved + cells + self.envelope.to[1] - self.envelope.from[1];
        // Every slot but the first is written before it is read, so stale weights may stay.
        if let Some(more) = (slots * self.problem.packed.width).checked_sub(self.weights.len()) {
            self.weights.reserve_exact(more);
            self.weights.resize(slots * self.problem.packed.width, Lanes::default());
        }
        self.weights[..self.problem.packed.width].fill(Lanes::default());
        self.exponents.resize(slots, EMPTY);
        self.compute_odds(cells);
        // The default tables get a kernel with their loops unrolled.
        let ungated = |gaps| Shape { states: [1, gaps, gaps], gate: None };
        dispatch!(level(), simd => match (self.problem.packed.width, Shape::of(self.problem)) {
            (1, Shape { states: [1, 4, 4], gate: None }) => self.compute_rows::<_, 1>(simd, ungated(4)),
            (1, Shape { states: [1, 2, 2], gate: None }) => self.compute_rows::<_, 1>(simd, ungated(2)),
            (1, shape) => self.compute_rows::<_, 1>(simd, shape),
            (2, shape) => self.compute_rows::<_, 2>(simd, shape),
            (_, shape) => self.compute_rows::<_, 4>(simd, shape),
        });
    }

    fn compute_odds(&mut self, cells: usize) {
        self.odds.clear();
        self.odds.resize(cells, 0.0);
        let mut rest = &mut self.odds[..];
        dispatch!(level(), simd => for i in self.loaded.clone() {
            let columns = self.envelope.row(i);
            let odds = rest.split_off_mut(..columns.len()).unwrap_or_default();
            // The starts have no vectors.
            let skipped = usize::from(columns.start == 0).min(odds.len());
            if i > 0 {
                self.problem.fill_odds(simd, [i, columns.start as usize + skipped], &mut odds[skipped..]);
            }
        });
    }

    #[inline(always)]
    fn compute_rows<S: Simd, const V: usize>(&mut self, simd: S, shape: Shape) {
        let (problem, envelope, spare) = (self.problem, self.envelope, self.saved + self.odds.len());
        let [left, right] = problem.children.map(|child| &child.graph);
        let (mut weights, mut exponents) = (std::mem::take(&mut self.weights), std::mem::take(&mut self.exponents));
        let (mut store, mut sources) = (Store { weights: &mut weights, exponents: &mut exponents }, Vec::new());
        for i in self.loaded.clone() {
            let here = self.span(i);
            let odds = &self.odds[here.first - self.saved..][..here.length];
            if let Some([up, back]) = self.only_way([i, here.start]) {
                let slots = [self.span(up.from as usize).first, here.first];
                store.fill_match::<S, V>(simd, &problem.packed, slots, odds[0] * up.weight * back.weight);
                continue;
            }
            let origin = (i == envelope.from[0]).then_some((envelope.from[1], self.corner_states[0]));
            let above = match left.incoming(i) {
                _ if origin.is_some() => (Span::default(), 1.0),
                [edge] => (self.span(edge.from as usize), edge.weight),
                edges => {
                    sources.clear();
                    sources.extend(edges.iter().map(|edge| (self.span(edge.from as usize), edge.weight)));
                    let end = here.start + here.length;
                    let read = right.lowest_source(here.start..end);
                    let start = sources.iter().fold(end, |low, source| low.min(source.0.start)).max(read);
                    let sum = Span { start, length: end - start, first: spare };
                    store.add_rows::<S, V>(simd, &sources, sum);
                    (sum, 1.0)
                }
            };
            store.fill_row::<S, V>(simd, problem, shape, Row { state: i, here, above, odds, origin });
        }
        (self.weights, self.exponents) = (weights, exponents);
    }
}

/// A cut of a matrix into blocks.
#[derive(Default)]
struct Blocks {
    /// The first row of each, and the number of rows.
    cuts: Vec<usize>,
    /// The cells that are in memory at once, with the checkpoints.
    held: usize,
}

impl Blocks {
    /// Blocks of at most `size` cells, given the cells before each row and the last row that reads each.
    fn new(envelope: &Envelope, offsets: &[usize], last_read: &[usize], size: usize) -> Self {
        let first = envelope.from[0];
        let mut cuts = vec![first];
        let mut held = size.min(offsets[envelope.rows.len()]);
        for row in 1..envelope.rows.len() {
            let start = cuts[cuts.len() - 1];
            if offsets[row + 1] - offsets[start - first] > size {
                let saved = (start..first + row).filter(|&own| last_read[own] >= first + row);
                held += saved.map(|own| envelope.row(own).len()).sum::<usize>();
                cuts.push(first + row);
            }
        }
        cuts.push(envelope.to[0]);
        Self { cuts, held }
    }
}

impl Drop for Matrix<'_> {
    fn drop(&mut self) {
        if self.weights.len() <= SPARE_VECTORS {
            SPARE.set(std::mem::take(&mut self.weights));
        }
    }
}

/// A cell that leads to another.
pub(super) struct Source {
    /// Its row and column.
    pub cell: [u32; 2],
    /// The weights of the children's edges, times its scale.
    pub factor: f64,
    /// The binary exponent of its weights.
    pub exponent: i32,
    slot: usize,
}

/// Two to a power, or zero if that is too small.
pub(super) fn wide_power(exponent: i32) -> f64 {
    f64::from_bits(((exponent.clamp(-1023, 1023) + 1023) as u64) << 52)
}
