//! The fast Forward and Backward of the pair model inside a corridor.
//!
//! The cells of an antidiagonal do not wait for each other, and a window's are one vector, so a sweep's whole state
//! is a few registers. A window has one binary exponent. Where that cannot hold the true path, the totals differ.

use super::Pairing;
use super::corridor::{Corridor, Window};
use super::ribbon::{Ribbon, View};
use super::weights::{
    BITS_OF_ONE, CEILING, Decay, FLOOR, Gaps, LEAST_BITS, MOST_BITS, Scale, Total, are_sound, bits_of_grains,
};
use crate::base::simd::{LANES, Lanes, level};
use crate::stages::evidence::site::{FEATURES, KINDS};
use crate::stages::evidence::track::Rules;
use fearless_simd::{dispatch, f32x8, f32x16, i16x16, i32x16, prelude::*};
use std::cell::RefCell;

/// The cell of a window that each lane holds.
const CELLS: [i32; LANES] = [0, 2, 4, 6, 8, 10, 12, 14, 1, 3, 5, 7, 9, 11, 13, 15];
/// A window that passes the ceiling is divided by two to this power.
const SHIFT: i32 = 40;
/// A thread keeps the memory of at most this many windows.
const SPARE_WINDOWS: usize = 1 << 13;

/// Two tracks and the cells in which they may meet.
#[derive(Clone, Copy)]
pub struct Meeting<'a> {
    /// Laid out backwards.
    pub rows: &'a Ribbon,
    /// Laid out forwards.
    pub columns: &'a Ribbon,
    /// The cells.
    pub corridor: &'a Corridor,
    /// The pair model.
    pub rules: Rules,
}

/// What the sweeps leave of one window.
#[derive(Clone, Default)]
struct Kept {
    /// Forward's weights up to and including each match.
    matched: Lanes,
    /// The matches' odds, until Backward puts the weight of all that follows them in their place.
    other: Lanes,
}

/// The windows, and the sums of their exponents.
#[derive(Default)]
struct Matrix {
    kept: Vec<Kept>,
    exponents: Vec<i32>,
}

thread_local! {
    static SPARE: RefCell<Matrix> = RefCell::default();
}

impl Meeting<'_> {
    /// The pairings whose probability is at least `least`. None if a path may have been lost.
    pub fn pairings(self, least: f32) -> Option<Vec<Pairing>> {
        let windows = self.corridor.windows.len();
        let mut matrix = SPARE.take();
        matrix.kept.resize(windows.max(matrix.kept.len()), Kept::default());
        matrix.exponents.resize(matrix.kept.len(), 0);
        dispatch!(level(), simd => for (kept, &window) in matrix.kept.iter_mut().zip(&self.corridor.windows) {
            kept.other.0 = self.odds(simd, window).to_array();
        });
        let total = dispatch!(level(), simd => self.forward(simd, &mut matrix));
        let again = dispatch!(level(), simd => self.backward(simd, &mut matrix));
        let found =
            total.agrees_with(again).then(|| dispatch!(level(), simd => self.likely(simd, &matrix, total, least)));
        if windows <= SPARE_WINDOWS {
            SPARE.set(matrix);
        }
        found.filter(|found| are_sound(found))
    }

    #[inline(always)]
    fn views(&self, window: Window) -> [View<'_>; 2] {
        [self.rows.from(self.corridor.size[0] - 1 - window.last as usize), self.columns.from(window.first as usize)]
    }

    #[inline(always)]
    fn odds<S: Simd>(&self, simd: S, window: Window) -> f32x16<S> {
        let [rows, columns] = self.views(window);
        let mut grains = i16x16::splat(simd, 0);
        for feature in 0..FEATURES {
            grains += rows.feature(simd, feature) * columns.feature(simd, feature);
        }
        let bits = bits_of_grains(grains) + rows.bias(simd) + columns.bias(simd) + BITS_OF_ONE;
        let odds: f32x16<S> = bits.max(LEAST_BITS).min(MOST_BITS).bitcast();
        let inside = (window.last as i32 + 1).min(self.corridor.size[1] as i32 - window.first as i32);
        if inside >= LANES as i32 {
            return odds;
        }
        i32x16::load_array_ref(simd, &CELLS).simd_lt(inside).select(odds, f32x16::splat(simd, 0.0))
    }

    /// The weight of the overhang before each cell, or after it.
    #[inline(always)]
    fn overhangs<S: Simd>(&self, simd: S, window: Window, is_after: bool) -> f32x16<S> {
        let [rows, columns] = self.corridor.size.map(|size| if is_after { size as i32 - 1 } else { 0 });
        let on_row = window.last as i32 - rows;
        let on_column = columns - window.first as i32;
        let [neither, one, both] = self.rules.overhangs;
        let both = f32x16::splat(simd, both);
        if (on_row as usize).min(on_column as usize) >= LANES {
            return both;
        }
        rarely();
        let cells = i32x16::load_array_ref(simd, &CELLS);
        let one = f32x16::splat(simd, one);
        let is_on_column = cells.simd_eq(on_column);
        cells
            .simd_eq(on_row)
            .select(is_on_column.select(f32x16::splat(simd, neither), one), is_on_column.select(one, both))
    }

    #[inline(always)]
    fn forward<S: Simd>(&self, simd: S, matrix: &mut Matrix) -> Total {
        let windows = &self.corridor.windows;
        let mut sweep = Sweep::<S, false>::new(simd, windows[0]);
        for ((&window, kept), exponent) in windows.iter().zip(&mut matrix.kept).zip(&mut matrix.exponents) {
            let odds = kept.other.load(simd);
            kept.matched.0 = (sweep.advance(self, window, odds) * odds).to_array();
            *exponent = sweep.exponent;
            sweep.rescale();
        }
        sweep.total()
    }

    #[inline(always)]
    fn backward<S: Simd>(&self, simd: S, matrix: &mut Matrix) -> Total {
        let windows = &self.corridor.windows;
        let mut sweep = Sweep::<S, true>::new(simd, windows[windows.len() - 1]);
        for ((&window, kept), exponent) in windows.iter().zip(&mut matrix.kept).zip(&mut matrix.exponents).rev() {
            kept.other.0 = sweep.advance(self, window, kept.other.load(simd)).to_array();
            *exponent += sweep.exponent;
            sweep.rescale();
        }
        sweep.total()
    }

    /// Picks out the likely cells. Those of several windows share a word, so that fewer loops have ends to mispredict.
    #[inline(always)]
    fn likely<S: Simd>(&self, simd: S, matrix: &Matrix, total: Total, least: f32) -> Vec<Pairing> {
        let windows = &self.corridor.windows[..];
        let kept = &matrix.kept[..windows.len()];
        let exponents = &matrix.exponents[..windows.len()];
        let scale = Scale::new(total, least);
        let mut words = vec![0_u64; windows.len().div_ceil(4)];
        for (step, (kept, &exponent)) in kept.iter().zip(exponents).enumerate() {
            let lanes = scale.candidates(kept.matched.load(simd), kept.other.load(simd), exponent);
            words[step / 4] |= u64::from(lanes) << (step % 4 * LANES);
        }
        let mut found = vec![Pairing::sure([0; 2]); words.iter().map(|word| word.count_ones() as usize).sum()];
        let mut count = 0;
        for (number, mut word) in words.into_iter().enumerate() {
            while word != 0 {
                let step = 4 * number + word.trailing_zeros() as usize / LANES;
                let lane = word.trailing_zeros() as usize % LANES;
                word &= word - 1;
                let probability =
                    scale.probability(kept[step].matched.0[lane], kept[step].other.0[lane], exponents[step]);
                let Window { first, last } = windows[step];
                let cell = CELLS[lane] as u32;
                found[count] = Pairing { left: last.wrapping_sub(cell), right: first + cell, probability };
                count += usize::from(probability >= least);
            }
        }
        found.truncate(count);
        found
    }
}

/// Marks a path as seldom taken, which keeps a sweep's registers for the others. It stands for `std::hint::cold_path`,
/// which the Rust 1.94 of `tests/arm` lacks.
#[cold]
#[inline(always)]
fn rarely() {}

/// One direction's state after some window.
struct Sweep<S: Simd, const BACKWARD: bool> {
    simd: S,
    window: Window,
    /// The gaps that go on into the next row, and into the next column.
    down: Gaps<S>,
    across: Gaps<S>,
    /// The weight of all that ends in each cell.
    any: f32x16<S>,
    /// The same for the window before, halfway to the matches that follow it.
    halfway: f32x16<S>,
    /// The paths that have finished.
    finished: f32x16<S>,
    /// The weight of a start.
    start: f32,
    /// The true weights are all these times two to this power.
    exponent: i32,
}

impl<S: Simd, const BACKWARD: bool> Sweep<S, BACKWARD> {
    #[inline(always)]
    fn new(simd: S, window: Window) -> Self {
        let zero = f32x16::splat(simd, 0.0);
        let gaps = Gaps::none(simd);
        Self {
            simd,
            window,
            down: gaps,
            across: gaps,
            any: zero,
            halfway: zero,
            finished: zero,
            start: 1.0,
            exponent: 0,
        }
    }

    /// Each cell's weight, moved to the next cell of the window or to the one before.
    #[inline(always)]
    fn shifted(&self, weights: f32x16<S>, is_on: bool) -> f32x16<S> {
        let zero = f32x8::splat(self.simd, 0.0);
        let (even, odd) = weights.split();
        if is_on { zero.slide::<7>(odd).combine(even) } else { odd.combine(even.slide::<1>(zero)) }
    }

    /// Carries the weights over to the next window, and returns those that come along the diagonal. Both directions go
    /// from match to match by way of the same cell, which is below the earlier match.
    #[inline(always)]
    fn move_to(&mut self, window: Window) -> f32x16<S> {
        let mut diagonal = self.halfway;
        self.halfway = self.any;
        let is_sideways = window.first != self.window.first;
        if is_sideways {
            self.down.0 = [self.shifted(self.down.0[0], BACKWARD), self.shifted(self.down.0[1], BACKWARD)];
        } else {
            self.across.0 = [self.shifted(self.across.0[0], !BACKWARD), self.shifted(self.across.0[1], !BACKWARD)];
        }
        if is_sideways == BACKWARD {
            diagonal = self.shifted(diagonal, true);
        } else {
            self.halfway = self.shifted(self.halfway, false);
        }
        self.window = window;
        diagonal
    }

    /// Fills the next window, and returns the weight of all that comes before each match in this direction.
    #[inline(always)]
    fn advance(&mut self, meeting: &Meeting, window: Window, odds: f32x16<S>) -> f32x16<S> {
        let simd = self.simd;
        let diagonal = self.move_to(window);
        let mut before = diagonal + (meeting.overhangs(simd, window, BACKWARD) * self.start).max(FLOOR);
        let [rows, columns] = meeting.views(window);
        let gap_ends = self.down.with(self.across, 0) + self.down.with(self.across, 1);
        let mut downward = [diagonal; KINDS];
        let mut sideways = [diagonal; KINDS];
        for kind in 0..KINDS {
            let [down, across] = [columns.opening(simd, kind), rows.opening(simd, kind)];
            if BACKWARD {
                before += self.down.0[kind] * down + self.across.0[kind] * across;
            } else {
                downward[kind] = before * odds * down;
                sideways[kind] = before * odds * across;
            }
        }
        self.down = self.down.onward(meeting.rules.extensions, downward);
        self.across = self.across.onward(meeting.rules.extensions, sideways);
        let matched = before * odds;
        self.any = if BACKWARD { matched } else { matched + gap_ends };
        self.finished += matched * meeting.overhangs(simd, window, !BACKWARD);
        before
    }

    /// Brings the weights back down if they have grown large.
    #[inline(always)]
    fn rescale(&mut self) {
        let (even, odd) = self.any.split();
        if !even.max(odd).simd_gt(CEILING).any_true() {
            return;
        }
        rarely();
        let decay = Decay::halvings(SHIFT);
        for kind in 0..KINDS {
            self.down.0[kind] = decay.apply(self.down.0[kind]);
            self.across.0[kind] = decay.apply(self.across.0[kind]);
        }
        self.any = decay.apply(self.any);
        self.halfway = decay.apply(self.halfway);
        self.finished = decay.apply(self.finished);
        self.start = decay.apply_or_drop(self.start);
        self.exponent += SHIFT;
    }

    #[inline(always)]
    fn total(&self) -> Total {
        Total { weight: self.finished.reduce_sum().into(), exponent: self.exponent }
    }
}
