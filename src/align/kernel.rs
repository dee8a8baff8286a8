//! The fast Forward recursion: one row of M_n, with a cell's states across the lanes.
//!
//! A cell holds the weight that it passes on to each next state, which is its Forward vector times
//! the transition table. An edge of either profile is then one load and one multiplication.
//! Each cell has its own binary exponent, so no repeat, fragment or long gap can underflow the true path.

use super::Problem;
use crate::envelope::Gate;
use crate::model::Move;
use crate::profile::Graph;
use crate::simd::{LANES, Lanes, flat_mut};
use fearless_simd::{f32x16, prelude::*};

/// The lane that holds the sum of a cell's Forward vector, by which the cell is scaled.
const TOTAL: usize = 0;
/// The lane of the first state. The end comes after the last.
pub const FIRST: usize = 1;
/// The exponent of a cell with no weight.
pub const EMPTY: i32 = i32::MIN / 2;
/// A cell is scaled afresh when its total leaves this range.
const COMFORTABLE: std::ops::Range<f32> = 1e-6..1e6;

/// Two to a power, or zero where the term is too small to matter.
#[inline(always)]
pub fn power(exponent: i32) -> f32 {
    f32::from_bits((((exponent + 127) as u32) << 23) & ((-81 - exponent) >> 31) as u32)
}

/// The sibling table in vectors.
pub struct Packed {
    /// The vectors in a cell: 1, 2 or 4.
    pub width: usize,
    /// A row for each state and the start.
    rows: Vec<Lanes>,
    /// For each set of moves, ones in the lanes of their states.
    masks: Vec<Lanes>,
}

impl Packed {
    /// Packs Q'_n.
    pub fn new(problem: &Problem) -> Self {
        let moves = &problem.table.moves;
        let width = (moves.len() + FIRST + 1).div_ceil(LANES).next_power_of_two();
        let (mut rows, mut masks) =
            (vec![Lanes::default(); width * (moves.len() + 1)], vec![Lanes::default(); width * 32]);
        for (lanes, row) in flat_mut(&mut rows).chunks_exact_mut(width * LANES).zip(&problem.table.summed) {
            lanes[TOTAL] = 1.0;
            lanes[FIRST..].iter_mut().zip(row).for_each(|(lane, &weight)| *lane = weight as f32);
        }
        for (set, lanes) in flat_mut(&mut masks).chunks_exact_mut(width * LANES).enumerate() {
            lanes[FIRST..].iter_mut().zip(moves).for_each(|(lane, &kind)| *lane = (set >> kind as usize & 1) as f32);
        }
        Self { width, rows, masks }
    }
}

/// What the compiler unrolls the kernel for, where it is given as constants.
#[derive(Clone, Copy)]
pub struct Shape<'a> {
    /// The states that take a residue from the left child, which come first.
    pub leftward: usize,
    /// The states that take one from the right child alone.
    pub rightward: usize,
    /// The moves allowed, if the alignment is fixed.
    pub gate: Option<&'a Gate>,
}

impl<'a> Shape<'a> {
    /// The shape of a problem.
    pub fn of(problem: &'a Problem) -> Self {
        let leftward = problem.table.moves.partition_point(|kind| kind.takes()[0]);
        Self { leftward, rightward: problem.table.moves.len() - leftward, gate: problem.gate.as_ref() }
    }
}

/// A stretch of one row.
#[derive(Clone, Copy)]
pub struct Cells<'a> {
    /// The column of the first cell.
    pub start: usize,
    /// Each cell's vectors.
    pub weights: &'a [Lanes],
    /// Each cell's exponent.
    pub exponents: &'a [i32],
}

/// The working rows. Slot 0 of each is always empty, and stands for every column before the others.
#[derive(Default)]
pub struct Rows {
    /// The column of slot 1.
    base: usize,
    above: Vec<Lanes>,
    above_exponents: Vec<i32>,
    here: Vec<Lanes>,
    here_exponents: Vec<i32>,
}

type Vector<S, const V: usize> = [f32x16<S>; V];

#[inline(always)]
fn load<S: Simd, const V: usize>(simd: S, cells: &[Lanes], slot: usize) -> Vector<S, V> {
    let (cell, mut vector) = (&cells.as_chunks::<V>().0[slot], [f32x16::splat(simd, 0.0); V]);
    for k in 0..V {
        vector[k] = cell[k].load(simd);
    }
    vector
}

#[inline(always)]
fn store<S: Simd, const V: usize>(vector: Vector<S, V>, cells: &mut [Lanes], slot: usize) {
    for (lanes, part) in cells.as_chunks_mut::<V>().0[slot].iter_mut().zip(vector) {
        lanes.0 = part.to_array();
    }
}

#[inline(always)]
fn scaled<S: Simd, const V: usize>(mut vector: Vector<S, V>, factor: f32) -> Vector<S, V> {
    for part in &mut vector {
        *part *= factor;
    }
    vector
}

#[inline(always)]
fn add<S: Simd, const V: usize>(mut a: Vector<S, V>, b: Vector<S, V>) -> Vector<S, V> {
    for k in 0..V {
        a[k] += b[k];
    }
    a
}

#[inline(always)]
fn masked<S: Simd, const V: usize>(mut a: Vector<S, V>, mask: Vector<S, V>) -> Vector<S, V> {
    for k in 0..V {
        a[k] *= mask[k];
    }
    a
}

/// The sum over `states` of the vector's entry times the state's row. Two sums halve the latency.
#[inline(always)]
fn transition<S: Simd, const V: usize>(
    simd: S,
    vector: Vector<S, V>,
    states: std::ops::Range<usize>,
    table: &[Lanes],
) -> Vector<S, V> {
    let (mut entries, mut sums) = ([Lanes::default(); V], [[f32x16::splat(simd, 0.0); V]; 2]);
    store(vector, &mut entries, 0);
    for (count, state) in states.enumerate() {
        let term = scaled(load::<S, V>(simd, table, state), crate::simd::flat(&entries)[FIRST + state]);
        sums = [sums[1], if count < 2 { term } else { add(sums[0], term) }];
    }
    add(sums[0], sums[1])
}

impl Rows {
    /// Starts a row that reads the columns from `first` up to `end`.
    #[inline(always)]
    pub fn begin<const V: usize>(&mut self, first: usize, end: usize) {
        let slots = end - first + 1;
        self.base = first;
        for (weights, exponents) in
            [(&mut self.above, &mut self.above_exponents), (&mut self.here, &mut self.here_exponents)]
        {
            if weights.len() < slots * V {
                weights.resize(slots * V, Lanes::default());
            }
            exponents.clear();
            exponents.resize(slots, EMPTY);
        }
    }

    /// Adds an earlier row, which an edge of the left profile leads from, to the sum of those above.
    #[inline(always)]
    pub fn add_above<S: Simd, const V: usize>(&mut self, simd: S, row: Cells, weight: f32, first: bool) {
        let end = (row.start + row.exponents.len()).min(self.base + self.above_exponents.len() - 1);
        for column in row.start.max(self.base)..end {
            let (slot, cell) = (column + 1 - self.base, column - row.start);
            let (old, new) = (self.above_exponents[slot], row.exponents[cell]);
            let (exponent, incoming) = (old.max(new), load::<S, V>(simd, row.weights, cell));
            let sum = if first {
                scaled(incoming, weight)
            } else {
                add(
                    scaled(load(simd, &self.above, slot), power(old - exponent)),
                    scaled(incoming, weight * power(new - exponent)),
                )
            };
            store(sum, &mut self.above, slot);
            self.above_exponents[slot] = exponent;
        }
    }

    /// Fills row `i` from column `start`, given each cell's match odds, and returns its cells.
    #[inline(always)]
    pub fn fill<S: Simd, const V: usize>(
        &mut self,
        simd: S,
        graph: &Graph,
        packed: &Packed,
        Shape { leftward, rightward, gate }: Shape,
        (i, start): (usize, usize),
        odds: &[f32],
    ) -> Cells<'_> {
        let states = leftward + rightward;
        let (table, zero) = (&packed.rows[..(states + 1) * V], [f32x16::splat(simd, 0.0); V]);
        let matches = load::<S, V>(simd, &packed.masks, 1 << Move::Match as usize);
        let lefts = load::<S, V>(simd, &packed.masks, 1 << Move::LeftOnly as usize | 1 << Move::LeftInsert as usize);
        let base = self.base;
        let slot_of = |column: usize| (column + 1).saturating_sub(base);
        // Slices of one length share their bounds checks.
        let slots = self.above_exponents.len();
        let (above, above_exponents) = (&self.above[..slots * V], &self.above_exponents[..slots]);
        let (here, here_exponents) = (&mut self.here[..slots * V], &mut self.here_exponents[..slots]);
        for (j, &odds) in (start..).zip(odds) {
            let (slot, edges) = (slot_of(j), graph.incoming(j));
            let mut exponent = above_exponents[slot];
            let (mut diagonal, mut beside, beside_factor);
            if let [edge] = edges {
                let from = slot_of(edge.from as usize);
                exponent = exponent.max(above_exponents[from]).max(here_exponents[from]);
                diagonal =
                    scaled(load(simd, above, from), odds * edge.weight * power(above_exponents[from] - exponent));
                // The cell to the left is the one that everything waits for, so it is scaled last.
                (beside, beside_factor) =
                    (load(simd, here, from), edge.weight * power(here_exponents[from] - exponent));
            } else {
                for edge in edges {
                    let from = slot_of(edge.from as usize);
                    exponent = exponent.max(above_exponents[from]).max(here_exponents[from]);
                }
                (diagonal, beside, beside_factor) = (zero, zero, 1.0);
                for edge in edges {
                    let from = slot_of(edge.from as usize);
                    diagonal = add(
                        diagonal,
                        scaled(load(simd, above, from), odds * edge.weight * power(above_exponents[from] - exponent)),
                    );
                    beside = add(
                        beside,
                        scaled(load(simd, here, from), edge.weight * power(here_exponents[from] - exponent)),
                    );
                }
            }
            let vertical = scaled(load(simd, above, slot), power(above_exponents[slot] - exponent));
            let mut entered = add(masked(diagonal, matches), masked(vertical, lefts));
            if let Some(gate) = gate {
                let open = load(simd, &packed.masks, gate.allowed(i, j).into());
                (entered, beside) = (masked(entered, open), masked(beside, open));
            }
            let across = scaled(transition(simd, beside, leftward..states, table), beside_factor);
            let mut cell = add(transition(simd, entered, 0..leftward, table), across);
            let total = cell[0].to_array()[TOTAL];
            if !COMFORTABLE.contains(&total) || exponent == EMPTY {
                if i == 0 && j == 0 {
                    (cell, exponent) = (load(simd, table, states), 0);
                } else if exponent == EMPTY || !total.is_normal() {
                    (cell, exponent) = (zero, EMPTY);
                } else {
                    let shift = ((total.to_bits() >> 23) as i32 - 127).min(80);
                    (cell, exponent) = (scaled(cell, power(-shift)), exponent + shift);
                }
            }
            store(cell, here, slot);
            here_exponents[slot] = exponent;
        }
        let slots = slot_of(start)..slot_of(start) + odds.len();
        Cells { start, weights: &here[slots.start * V..slots.end * V], exponents: &here_exponents[slots] }
    }
}
