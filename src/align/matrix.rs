//! The Forward matrix in memory, with checkpoints when it is too large to hold at once.
//!
//! A large matrix is filled block by block, keeping only the rows that later blocks read. The sweep
//! back fills each block again as it gets there, so the result is the same at twice the time.

use super::Problem;
use super::kernel::{Cells, EMPTY, FIRST, Packed, Rows, Shape};
use crate::envelope::Band;
use crate::error::Result;
use crate::limits;
use crate::profile::Edge;
use crate::simd::{LANES, Lanes, dot, flat, level};
use fearless_simd::{Simd, dispatch};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use std::ops::Range;

/// A block holds no more bytes than this, or than its share of the memory limit.
const BLOCK_BYTES: usize = 768 << 20;
/// The rows whose match odds one thread computes at a time.
const ROWS_A_TASK: usize = 1024;

/// The checkpoints and then the loaded rows, back to back; and the match odds of the latter.
#[derive(Default)]
struct Store {
    weights: Vec<Lanes>,
    exponents: Vec<i32>,
    odds: Vec<f32>,
}

/// M_n after the Forward pass.
pub struct Matrix<'a> {
    /// What was aligned.
    pub problem: &'a Problem<'a>,
    /// The cells that were filled.
    pub band: &'a Band,
    /// The logarithm of the total weight, as odds against the children's own totals.
    pub log_total: f64,
    packed: Packed,
    /// The cells before each row.
    offsets: Vec<usize>,
    /// The lowest column that an edge into this column or a later one leaves.
    reach: Vec<u32>,
    /// The first row of each block, and the number of rows.
    cuts: Vec<usize>,
    /// The rows now in `store`.
    loaded: Range<usize>,
    store: Store,
    /// The rows that later blocks read, with their places in `store`, and their cells in all.
    checkpoints: FxHashMap<usize, usize>,
    saved: usize,
}

impl<'a> Matrix<'a> {
    /// Runs Forward within the memory limit.
    pub fn fill(problem: &'a Problem<'a>, band: &'a Band) -> Result<Self> {
        Self::fill_in_blocks(problem, band, BLOCK_BYTES.min(limits::memory() / 8 / rayon::current_num_threads()))
    }

    /// Runs Forward in blocks of about `block_bytes`, or larger ones if that takes less memory in all.
    pub fn fill_in_blocks(problem: &'a Problem<'a>, band: &'a Band, block_bytes: usize) -> Result<Self> {
        let ([left, right], packed) = (problem.children.map(|child| &child.graph), Packed::new(problem));
        let mut offsets = vec![0];
        offsets.extend(band.rows.iter().scan(0, |cells, row| {
            *cells += row.len();
            Some(*cells)
        }));
        let (rows, cell_bytes) = (band.rows.len(), packed.width * size_of::<Lanes>() + 8);
        let balanced = (offsets[rows] * offsets[rows].div_ceil(rows)).isqrt();
        limits::require(2 * balanced * cell_bytes, "the matrix, even with checkpoints,")?;
        let mut cuts = vec![0];
        for row in 1..rows {
            if offsets[row + 1] - offsets[cuts[cuts.len() - 1]] > balanced.max(block_bytes / cell_bytes) {
                cuts.push(row);
            }
        }
        cuts.push(rows);
        let mut reach: Vec<u32> = (0..=right.end())
            .map(|j| right.incoming(j).iter().fold(j as u32, |low, edge| low.min(edge.from)))
            .collect();
        (1..right.end()).rev().for_each(|j| reach[j - 1] = reach[j - 1].min(reach[j]));
        let mut last_read = vec![0; if cuts.len() > 2 { rows } else { 0 }];
        if cuts.len() > 2 {
            (1..=rows).for_each(|i| left.incoming(i).iter().for_each(|edge| last_read[edge.from as usize] = i));
        }

        let (store, checkpoints) = (Store::default(), FxHashMap::default());
        let mut matrix = Self {
            problem,
            band,
            log_total: 0.0,
            packed,
            offsets,
            reach,
            cuts,
            loaded: 0..0,
            store,
            checkpoints,
            saved: 0,
        };
        for block in 1..matrix.cuts.len() {
            matrix.load(matrix.cuts[block - 1]);
            let end = matrix.loaded.end;
            if end < rows {
                matrix.save(matrix.loaded.clone().filter(|&row| last_read[row] >= end).collect());
            }
        }
        let mut ends = Vec::new();
        let exponent = matrix.sources([rows, right.end()], [true; 2], &mut ends);
        let total: f64 = ends
            .iter()
            .map(|source| source.factor * f64::from(matrix.weights(source)[problem.table.moves.len()]))
            .sum();
        matrix.log_total = total.ln() + f64::from(exponent) * std::f64::consts::LN_2;
        Ok(matrix)
    }

    /// Where a row that is loaded, or that a loaded row reads, starts in the store.
    #[inline(always)]
    fn first_cell(&self, row: usize) -> usize {
        if row < self.loaded.start {
            self.checkpoints[&row]
        } else {
            self.saved + self.offsets[row] - self.offsets[self.loaded.start]
        }
    }

    #[inline(always)]
    fn row(&self, row: usize) -> Cells<'_> {
        let (columns, from, width) = (&self.band.rows[row], self.first_cell(row), self.packed.width);
        let to = from + columns.len();
        Cells {
            start: columns.start as usize,
            weights: &self.store.weights[from * width..to * width],
            exponents: &self.store.exponents[from..to],
        }
    }

    /// Moves some loaded rows to the end of the checkpoints, which come first in the store, and unloads the rest.
    fn save(&mut self, rows: Vec<usize>) {
        let (mut saved, width) = (self.saved, self.packed.width);
        for row in rows {
            let (from, count) = (self.first_cell(row), self.band.rows[row].len());
            self.store.weights.copy_within(from * width..(from + count) * width, saved * width);
            self.store.exponents.copy_within(from..from + count, saved);
            self.checkpoints.insert(row, saved);
            saved += count;
        }
        (self.saved, self.loaded) = (saved, 0..0);
    }

    /// The match odds of a cell in a loaded row.
    #[inline(always)]
    pub(super) fn odds(&self, [i, j]: [usize; 2]) -> f32 {
        self.store.odds[self.offsets[i] - self.offsets[self.loaded.start] + j - self.band.rows[i].start as usize]
    }

    /// Lists the cells from which a move that `takes` a state from the left or right child enters
    /// `cell`. Returns the exponent that their factors share.
    #[inline(always)]
    pub(super) fn sources(&self, cell: [usize; 2], takes: [bool; 2], found: &mut Vec<Source>) -> i32 {
        let stays = [[Edge { from: cell[0] as u32, weight: 1.0 }], [Edge { from: cell[1] as u32, weight: 1.0 }]];
        let edges = |side: usize| {
            if takes[side] { self.problem.children[side].graph.incoming(cell[side]) } else { &stays[side] }
        };
        let (ups, backs, mut top) = (edges(0), edges(1), EMPTY);
        found.clear();
        for up in ups {
            let (columns, first) = (&self.band.rows[up.from as usize], self.first_cell(up.from as usize));
            for back in backs.iter().filter(|back| columns.contains(&back.from)) {
                let place = first + (back.from - columns.start) as usize;
                let (factor, exponent) = (f64::from(up.weight) * f64::from(back.weight), self.store.exponents[place]);
                found.push(Source { cell: [up.from, back.from], factor, exponent, place });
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
        &flat(&self.store.weights)[source.place * self.packed.width * LANES + FIRST..]
    }

    /// Makes sure that the block of a row is in memory.
    pub(super) fn load(&mut self, row: usize) {
        if self.loaded.contains(&row) {
            return;
        }
        let block = self.cuts.partition_point(|&cut| cut <= row);
        self.loaded = self.cuts[block - 1]..self.cuts[block];
        self.compute_odds();
        // The default tables get a kernel with their loops unrolled.
        dispatch!(level(), simd => match (self.packed.width, Shape::of(self.problem)) {
            (1, Shape { leftward: 5, rightward: 4, gate: None }) => self.compute_rows::<_, 1>(simd, Shape { leftward: 5, rightward: 4, gate: None }),
            (1, Shape { leftward: 3, rightward: 2, gate: None }) => self.compute_rows::<_, 1>(simd, Shape { leftward: 3, rightward: 2, gate: None }),
            (1, shape) => self.compute_rows::<_, 1>(simd, shape),
            (2, shape) => self.compute_rows::<_, 2>(simd, shape),
            (_, shape) => self.compute_rows::<_, 4>(simd, shape),
        });
    }

    fn compute_odds(&mut self) {
        let Self { problem, band, offsets, loaded, store, .. } = self;
        store.odds.clear();
        store.odds.resize(offsets[loaded.end] - offsets[loaded.start], 0.0);
        let mut rest = &mut store.odds[..];
        let task = |first: usize| {
            let rows = first..loaded.end.min(first + ROWS_A_TASK);
            (rest.split_off_mut(..offsets[rows.end] - offsets[first]).unwrap_or_default(), rows)
        };
        let tasks: Vec<(&mut [f32], Range<usize>)> = loaded.clone().step_by(ROWS_A_TASK).map(task).collect();
        let [left, right] = problem.children.map(|child| &child.symbols);
        tasks.into_par_iter().with_min_len(2).for_each(|(odds, rows)| dispatch!(level(), simd => for i in rows.clone().filter(|&i| i > 0) {
            let (vector, columns) = (&problem.left[left[i]], band.rows[i].start as usize..band.rows[i].end as usize);
            let cells = odds[offsets[i] - offsets[rows.start]..].iter_mut().zip(&right[columns.clone()]);
            for (odds, &symbol) in cells.skip(usize::from(columns.start == 0)) {
                *odds = dot(simd, vector, &problem.right[symbol]);
            }
        }));
    }

    #[inline(always)]
    fn compute_rows<S: Simd, const V: usize>(&mut self, simd: S, shape: Shape) {
        let (mut rows, first) = (Rows::default(), self.offsets[self.loaded.start]);
        self.store.weights.truncate(self.saved * V);
        self.store.exponents.truncate(self.saved);
        self.store.weights.reserve_exact(self.store.odds.len() * V);
        self.store.exponents.reserve(self.store.odds.len());
        for i in self.loaded.clone() {
            let (start, end) = (self.band.rows[i].start, self.band.rows[i].end);
            let edges = self.problem.children[0].graph.incoming(i);
            let lowest = edges.iter().fold(start, |low, edge| low.min(self.band.rows[edge.from as usize].start));
            rows.begin::<V>(lowest.max(self.reach[start as usize]) as usize, end as usize);
            for (count, edge) in edges.iter().enumerate() {
                rows.add_above::<S, V>(simd, self.row(edge.from as usize), edge.weight, count == 0);
            }
            let odds = &self.store.odds[self.offsets[i] - first..self.offsets[i + 1] - first];
            let cells = rows.fill::<S, V>(
                simd,
                &self.problem.children[1].graph,
                &self.packed,
                shape,
                (i, start as usize),
                odds,
            );
            self.store.weights.extend_from_slice(cells.weights);
            self.store.exponents.extend_from_slice(cells.exponents);
        }
    }
}

/// A cell that leads to another.
pub(super) struct Source {
    /// Its row and column.
    pub cell: [u32; 2],
    /// The weights of the children's edges, times its scale.
    pub factor: f64,
    exponent: i32,
    place: usize,
}

/// Two to a power that is not positive.
pub(super) fn wide_power(exponent: i32) -> f64 {
    f64::from_bits(((exponent.max(-1023) + 1023) as u64) << 52)
}
