//! The fast Forward recursion: one row of M_n, with a cell's states across the lanes.
//!
//! A cell holds the weight that it passes on to each next state, which is its Forward vector times
//! the transition table. An edge of either profile then needs only the weights of the states that it enters.
//! Each cell has its own binary exponent, so no repeat, fragment or long gap can underflow the true path.

use super::gate::Gate;
use super::packed::{FIRST, MATCH, Packed, TAKES, TOTAL};
use super::problem::Problem;
use crate::base::simd::{Lanes, flat};
use fearless_simd::f32x16;
use fearless_simd::prelude::*;

/// The exponent of a cell with no weight.
pub const EMPTY: i32 = i32::MIN / 2;
/// A cell is scaled afresh when its total leaves this range.
const COMFORTABLE: std::ops::Range<f32> = 1e-6..1e6;

/// Two to a power, or zero where the term is too small to matter.
#[inline(always)]
pub fn power(exponent: i32) -> f32 {
    f32::from_bits((((exponent + 127) as u32) << 23) & ((-81 - exponent) >> 31) as u32)
}

/// What the compiler unrolls the kernel for, where it is given as constants.
#[derive(Clone, Copy)]
pub struct Shape<'a> {
    /// The states that take a residue from both children, from the left alone, and from the right alone.
    pub states: [usize; 3],
    /// The states that may enter each cell, unless all may.
    pub gate: Option<&'a Gate>,
}

impl<'a> Shape<'a> {
    /// The shape of a problem.
    pub fn of(problem: &'a Problem) -> Self {
        let count = |takes: [bool; 2]| problem.table.moves.iter().filter(|kind| kind.takes() == takes).count();
        Self { states: TAKES.map(count), gate: problem.gate.as_ref() }
    }
}

/// Cells in memory. Slot 0 is always empty, and stands for every cell outside the envelope.
pub struct Store<'a> {
    /// Each cell's vectors.
    pub weights: &'a mut [Lanes],
    /// Each cell's exponent.
    pub exponents: &'a mut [i32],
}

/// A stretch of one row in a [`Store`].
#[derive(Clone, Copy, Default)]
pub struct Span {
    /// The column of the first cell.
    pub start: usize,
    /// The number of cells.
    pub length: usize,
    /// The slot of the first cell.
    pub first: usize,
}

impl Span {
    /// The slot of a column.
    #[inline(always)]
    pub fn slot(self, column: usize) -> usize {
        let offset = column.wrapping_sub(self.start);
        std::hint::select_unpredictable(offset < self.length, self.first.wrapping_add(offset), 0)
    }
}

/// One row to fill.
pub struct Row<'a> {
    /// The state of the left child.
    pub state: usize,
    /// Where its cells go.
    pub here: Span,
    /// The sum of the rows that it is entered from, up to a factor.
    pub above: (Span, f32),
    /// Each cell's match odds.
    pub odds: &'a [f32],
    /// If paths start in this row, their column and their state there.
    pub origin: Option<(usize, usize)>,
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

/// The sum over `states` of what a cell passes on to the state times the state's row. Two sums halve the latency.
#[inline(always)]
fn transition<S: Simd, const V: usize>(
    simd: S,
    cell: &[Lanes; V],
    states: std::ops::Range<usize>,
    table: &[Lanes],
    is_open: impl Fn(usize) -> bool,
) -> Vector<S, V> {
    let (mut sums, count) = ([[f32x16::splat(simd, 0.0); V]; 2], states.len());
    for (done, state) in states.enumerate() {
        let term =
            scaled(load::<S, V>(simd, table, state), if is_open(state) { flat(cell)[FIRST + state] } else { 0.0 });
        sums = [sums[1], if done < 2 { term } else { add(sums[0], term) }];
    }
    if count < 2 { sums[1] } else { add(sums[0], sums[1]) }
}

/// Brings a cell's total back near one, if it has strayed.
#[inline(always)]
fn rescaled<S: Simd, const V: usize>(simd: S, cell: Vector<S, V>, exponent: i32) -> (Vector<S, V>, i32) {
    let total = cell[0].to_array()[TOTAL];
    if COMFORTABLE.contains(&total) && exponent != EMPTY {
        (cell, exponent)
    } else if exponent == EMPTY || !total.is_normal() {
        ([f32x16::splat(simd, 0.0); V], EMPTY)
    } else {
        let shift = ((total.to_bits() >> 23) as i32 - 127).min(80);
        (scaled(cell, power(-shift)), exponent + shift)
    }
}

impl Store<'_> {
    #[inline(always)]
    fn set<S: Simd, const V: usize>(&mut self, slot: usize, (cell, exponent): (Vector<S, V>, i32)) {
        store(cell, self.weights, slot);
        self.exponents[slot] = exponent;
    }

    /// A cell on the scale of `exponent`, times `factor`.
    #[inline(always)]
    fn get<S: Simd, const V: usize>(&self, simd: S, slot: usize, exponent: i32, factor: f32) -> Vector<S, V> {
        scaled(load(simd, self.weights, slot), factor * power(self.exponents[slot] - exponent))
    }

    /// Fills a cell that only a match can enter, from the cell `before` and with the odds and edges in `factor`.
    #[inline(always)]
    pub fn fill_match<S: Simd, const V: usize>(
        &mut self,
        simd: S,
        packed: &Packed,
        [before, slot]: [usize; 2],
        factor: f32,
    ) {
        let entered = self.weights[before * V].0[FIRST + MATCH] * factor;
        let cell = scaled(load::<S, V>(simd, &packed.rows, MATCH), entered);
        self.set(slot, rescaled(simd, cell, self.exponents[before]));
    }

    /// Adds up the rows that the edges of the left profile lead from, each with its weight.
    #[inline(always)]
    pub fn add_rows<S: Simd, const V: usize>(&mut self, simd: S, rows: &[(Span, f32)], sum: Span) {
        for (slot, column) in (sum.first..).zip(sum.start..sum.start + sum.length) {
            let (mut cell, mut exponent) = ([f32x16::splat(simd, 0.0); V], EMPTY);
            for (row, _) in rows {
                exponent = exponent.max(self.exponents[row.slot(column)]);
            }
            for &(row, weight) in rows {
                cell = add(cell, self.get(simd, row.slot(column), exponent, weight));
            }
            self.set(slot, (cell, exponent));
        }
    }

    /// Fills one row.
    #[inline(always)]
    pub fn fill_row<S: Simd, const V: usize>(&mut self, simd: S, problem: &Problem, shape: Shape, row: Row) {
        let Row { state: i, here, above: (above, weight), odds, origin } = row;
        let (graph, [both, left, right]) = (&problem.children[1].graph, shape.states);
        let (table, zero) = (&problem.packed.rows[..(both + left + right + 1) * V], [f32x16::splat(simd, 0.0); V]);
        for ((j, slot), &odds) in (here.start..).zip(here.first..).zip(odds) {
            let (up, edges) = (above.slot(j), graph.incoming(j));
            let allowed = shape.gate.map(|gate| gate.allowed(i, j));
            let is_open = |state: usize| allowed.is_none_or(|allowed| allowed >> state & 1 == 1);
            let cells = self.weights.as_chunks::<V>().0;
            let (mut exponent, mut sums) = (self.exponents[up], [[Lanes::default(); V]; 2]);
            let ([diagonal, beside], factors);
            if let [edge] = edges {
                let (corner, back) = (above.slot(edge.from as usize), here.slot(edge.from as usize));
                let own = [self.exponents[corner], self.exponents[back]];
                exponent = exponent.max(own[0]).max(own[1]);
                [diagonal, beside] = [&cells[corner], &cells[back]];
                factors = [edge.weight * power(own[0] - exponent), edge.weight * power(own[1] - exponent)];
            } else {
                for edge in edges {
                    let from = edge.from as usize;
                    exponent = exponent.max(self.exponents[above.slot(from)]).max(self.exponents[here.slot(from)]);
                }
                let (mut corners, mut backs) = (zero, zero);
                for edge in edges {
                    corners = add(corners, self.get(simd, above.slot(edge.from as usize), exponent, edge.weight));
                    backs = add(backs, self.get(simd, here.slot(edge.from as usize), exponent, edge.weight));
                }
                store(corners, &mut sums[0], 0);
                store(backs, &mut sums[1], 0);
                ([diagonal, beside], factors) = (sums.each_ref(), [1.0; 2]);
            }
            let matched = scaled(transition(simd, diagonal, 0..both, table, is_open), factors[0] * odds * weight);
            let down = transition(simd, &cells[up], both..both + left, table, is_open);
            let entered = add(matched, scaled(down, weight * power(self.exponents[up] - exponent)));
            let across = scaled(transition(simd, beside, both + left..both + left + right, table, is_open), factors[1]);
            let cell = match origin {
                Some((column, state)) if column == j => (load(simd, table, state), 0),
                _ => rescaled(simd, add(entered, across), exponent),
            };
            self.set(slot, cell);
        }
    }
}
