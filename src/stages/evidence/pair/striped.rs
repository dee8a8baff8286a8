//! The fast Forward and Backward of the pair model over a whole matrix.
//!
//! A row is striped: lane `l` of vector `q` is column `l × vectors + q`. A gap along the row then runs
//! from vector to vector, and what leaves one lane for the next is added in a second pass. A row has
//! one binary exponent. Where that cannot hold the true path, the two directions' totals differ.

use super::Pairing;
use super::weights::{
    BITS_OF_ONE, CEILING, Decay, FLOOR, Gaps, LEAST_BITS, MOST_BITS, Scale, Total, are_sound, bits_of, bits_of_grains,
};
use crate::base::simd::{LANES, Lanes, level};
use crate::stages::evidence::site::{FEATURES, KINDS};
use crate::stages::evidence::track::{Position, Rules};
use fearless_simd::{dispatch, f32x16, i16x16, i32x8, i32x16, prelude::*};
use std::cell::RefCell;

/// A row whose matches pass the ceiling is divided by two to this power.
const SHIFT: i32 = 24;
/// The rows whose odds are worked out together.
const BATCH: usize = 8;
/// A thread keeps the memory of a matrix of at most this many vectors.
const SPARE_VECTORS: usize = 1 << 17;

/// Sixteen columns' part in the odds.
#[derive(Clone, Default)]
#[repr(align(64))]
struct Scoring {
    /// The first eight lanes and the last eight take turns, so that each pair's sum parts into two halves of a vector.
    features: [[i16; LANES]; FEATURES],
    /// In the units of a float's bits.
    bias: [i32; LANES],
    /// The most, which is zero beyond the last column.
    limit: [i32; LANES],
}

/// Sixteen columns' weights in one direction.
#[derive(Clone, Default)]
struct Passage {
    openings: [Lanes; KINDS],
    /// The weight of starting here in the direction's first row, and in any other.
    starts: [Lanes; 2],
}

/// The right track in stripes.
pub struct Striped {
    scoring: Vec<Scoring>,
    /// Forward and backward.
    passages: [Vec<Passage>; 2],
    rules: Rules,
    /// Each kind's extension to the power of each vector's number.
    ramps: Vec<[Decay; KINDS]>,
    /// The same over 1, 2, 4 and 8 lanes.
    leaps: [[Decay; KINDS]; 4],
}

impl Striped {
    /// Lays a track out.
    pub fn new(track: &[Position], rules: Rules) -> Self {
        let vectors = track.len().div_ceil(LANES);
        let mut scoring = vec![Scoring::default(); vectors];
        let mut passages = [vec![Passage::default(); vectors], vec![Passage::default(); vectors]];
        for (lane, stripe) in track.chunks(vectors.max(1)).enumerate() {
            for (vector, position) in stripe.iter().enumerate() {
                let column = lane * vectors + vector;
                let Scoring { features, bias, limit } = &mut scoring[vector];
                let turn = lane % 8 * 2 + lane / 8;
                features.iter_mut().zip(position.features).for_each(|(lanes, own)| lanes[turn] = own[0]);
                bias[lane] = bits_of(position.bias) + BITS_OF_ONE;
                limit[lane] = MOST_BITS;
                let openers = [position, &track[column.saturating_sub(1)]];
                let overhangs = [column > 0, column + 1 < track.len()].map(usize::from);
                for direction in 0..2 {
                    let Passage { openings, starts } = &mut passages[direction][vector];
                    (0..KINDS).for_each(|kind| openings[kind].0[lane] = openers[direction].openings[kind]);
                    (0..2).for_each(|row| starts[row].0[lane] = rules.overhangs[row + overhangs[direction]]);
                }
            }
        }
        let decays = |steps: usize| rules.extensions.map(|extension| Decay::new(extension, steps));
        let leaps = [1, 2, 4, 8].map(|lanes| decays(lanes * vectors));
        Self { scoring, passages, rules, ramps: (0..vectors).map(decays).collect(), leaps }
    }
}

/// Sixteen cells of the last row.
#[derive(Clone, Default)]
struct Cells {
    /// The weight of a start here in the next row, which is at least the floor.
    start: Lanes,
    /// The gaps that go on into the next row.
    down: [Lanes; KINDS],
    any: Lanes,
}

/// One direction's state.
struct Sweep<'a, const BACKWARD: bool> {
    right: &'a Striped,
    cells: Vec<Cells>,
    /// The last row's true weights are its cells times two to this power.
    exponent: i32,
    /// The weight of the paths that have finished, on the same scale.
    total: f64,
    /// The weight of a start, on the same scale.
    start: f32,
    is_first: bool,
}

impl<'a, const BACKWARD: bool> Sweep<'a, BACKWARD> {
    fn new(right: &'a Striped) -> Self {
        let cells = vec![Cells::default(); right.scoring.len()];
        let mut sweep = Self { right, cells, exponent: 0, total: 0.0, start: 1.0, is_first: true };
        sweep.set_starts();
        sweep
    }

    #[inline(always)]
    fn set_starts(&mut self) {
        for (cells, passage) in self.cells.iter_mut().zip(&self.right.passages[usize::from(BACKWARD)]) {
            cells.start.0 =
                passage.starts[usize::from(!self.is_first)].0.map(|weight| (weight * self.start).max(FLOOR));
        }
    }

    fn total(&self) -> Total {
        Total { weight: self.total, exponent: self.exponent }
    }

    /// Moves each lane's weight on by `STEP` lanes. `REST` is 16 less that.
    #[inline(always)]
    fn shifted<S: Simd, const STEP: usize, const REST: usize>(simd: S, weights: f32x16<S>) -> f32x16<S> {
        let zero = f32x16::splat(simd, 0.0);
        if BACKWARD { weights.slide::<STEP>(zero) } else { zero.slide::<REST>(weights) }
    }

    /// Fills the next row, and returns the sum of its matches as they would finish. Forward keeps the weight up to
    /// and including each match, and backward that of all before it.
    #[inline(always)]
    fn advance<S: Simd>(
        &mut self,
        simd: S,
        odds: &[Lanes],
        kept: &mut [Lanes],
        openings: [f32; KINDS],
        is_last: bool,
    ) -> f32 {
        let Striped { passages, rules: Rules { extensions, .. }, ramps, leaps, .. } = self.right;
        let vectors = odds.len();
        let cells = &mut self.cells[..vectors];
        let kept = &mut kept[..vectors];
        let extensions = *extensions;
        let ahead = &passages[usize::from(BACKWARD)][..vectors];
        let behind = &passages[usize::from(!BACKWARD)][..vectors];
        let order = |step: usize| if BACKWARD { vectors - 1 - step } else { step };
        let mut diagonal = Self::shifted::<S, 1, 15>(simd, cells[order(vectors - 1)].any.load(simd));
        let mut across = Gaps::none(simd);
        let mut finished = f32x16::splat(simd, 0.0);
        for vector in (0..vectors).map(order) {
            let cell = &mut cells[vector];
            let before = diagonal + cell.start.load(simd);
            let matched = before * odds[vector].load(simd);
            kept[vector].0 = if BACKWARD { before } else { matched }.to_array();
            let down = Gaps([cell.down[0].load(simd), cell.down[1].load(simd)]);
            let any = matched + down.with(across, 0) + down.with(across, 1);
            let [short, long] = &ahead[vector].openings;
            let down = down.onward(extensions, [matched * short.load(simd), matched * long.load(simd)]);
            cell.down = [Lanes(down.0[0].to_array()), Lanes(down.0[1].to_array())];
            across = across.onward(extensions, [matched * openings[0], matched * openings[1]]);
            finished += matched * behind[vector].starts[usize::from(!is_last)].load(simd);
            diagonal = cell.any.load(simd);
            cell.any.0 = any.to_array();
        }
        for (kind, carried) in across.0.iter_mut().enumerate() {
            *carried = Self::shifted::<S, 1, 15>(simd, *carried);
            *carried += leaps[0][kind].apply(Self::shifted::<S, 1, 15>(simd, *carried));
            *carried += leaps[1][kind].apply(Self::shifted::<S, 2, 14>(simd, *carried));
            *carried += leaps[2][kind].apply(Self::shifted::<S, 4, 12>(simd, *carried));
            *carried += leaps[3][kind].apply(Self::shifted::<S, 8, 8>(simd, *carried));
        }
        for (step, ramp) in ramps[..vectors].iter().enumerate() {
            let any = &mut cells[order(step)].any;
            any.0 = (any.load(simd) + (ramp[0].apply(across.0[0]) + ramp[1].apply(across.0[1]))).to_array();
        }
        if std::mem::take(&mut self.is_first) {
            self.set_starts();
        }
        let finished = finished.reduce_sum();
        self.total += f64::from(finished);
        finished
    }

    /// Brings the row back down if its matches, which would finish with this weight, have grown large.
    #[inline(always)]
    fn rescale<S: Simd>(&mut self, simd: S, finished: f32) {
        if finished < CEILING * self.right.rules.overhangs[2] {
            return;
        }
        let decay = Decay::halvings(SHIFT);
        for Cells { down: [short, long], any, .. } in &mut self.cells {
            for lanes in [short, long, any] {
                lanes.0 = decay.apply(lanes.load(simd)).to_array();
            }
        }
        self.exponent += SHIFT;
        self.total /= f64::from(1 << SHIFT);
        self.start = decay.apply_or_drop(self.start);
        self.set_starts();
    }
}

#[derive(Default)]
struct Matrices {
    odds: Vec<Lanes>,
    /// Forward's weights up to and including a match, and each row's exponent.
    matched: Vec<Lanes>,
    exponents: Vec<i32>,
}

thread_local! {
    static SPARE: RefCell<Matrices> = RefCell::default();
}

/// The pairings whose probability is at least `least`, from the last row to the first. None if a path may have been lost.
pub fn pairings(left: &[Position], right: &Striped, least: f32) -> Option<Vec<Pairing>> {
    let mut matrices = SPARE.take();
    let size = left.len().next_multiple_of(BATCH) * right.scoring.len();
    for matrix in [&mut matrices.odds, &mut matrices.matched] {
        matrix.resize(size.max(matrix.len()), Lanes::default());
    }
    dispatch!(level(), simd => fill_odds(simd, left, right, &mut matrices.odds));
    let total = dispatch!(level(), simd => forward(simd, left, right, &mut matrices));
    let found = dispatch!(level(), simd => backward(simd, left, right, &matrices, total, least));
    if size <= SPARE_VECTORS {
        SPARE.set(matrices);
    }
    found
}

#[inline(always)]
fn fill_odds<S: Simd>(simd: S, left: &[Position], right: &Striped, odds: &mut [Lanes]) {
    let vectors = right.scoring.len();
    for (first, odds) in (0..left.len()).step_by(BATCH).zip(odds.chunks_exact_mut(BATCH * vectors)) {
        let rows: [&Position; BATCH] = std::array::from_fn(|row| &left[(first + row).min(left.len() - 1)]);
        let biases = rows.map(|row| bits_of(row.bias));
        for (vector, Scoring { features, bias, limit }) in right.scoring.iter().enumerate() {
            let mut sums = [i16x16::splat(simd, 0); BATCH];
            for (feature, lanes) in features.iter().enumerate() {
                for row in 0..BATCH {
                    let own: i16x16<S> = i32x8::splat(simd, bytemuck::cast(rows[row].features[feature])).bitcast();
                    sums[row] += i16x16::load_array_ref(simd, lanes) * own;
                }
            }
            for row in 0..BATCH {
                let bits = bits_of_grains(sums[row]) + i32x16::load_array_ref(simd, bias) + biases[row];
                let bits = bits.max(LEAST_BITS).min(i32x16::load_array_ref(simd, limit));
                let found: f32x16<S> = bits.bitcast();
                odds[row * vectors + vector].0 = found.to_array();
            }
        }
    }
}

/// Fills the matrix, and returns the total weight.
#[inline(always)]
fn forward<S: Simd>(simd: S, left: &[Position], right: &Striped, matrices: &mut Matrices) -> Total {
    let vectors = right.scoring.len();
    let mut sweep = Sweep::<false>::new(right);
    matrices.exponents.clear();
    for (row, position) in left.iter().enumerate() {
        let odds = &matrices.odds[row * vectors..][..vectors];
        let kept = &mut matrices.matched[row * vectors..];
        let finished = sweep.advance(simd, odds, kept, position.openings, row + 1 == left.len());
        matrices.exponents.push(sweep.exponent);
        sweep.rescale(simd, finished);
    }
    sweep.total()
}

/// Some lanes of one vector.
#[derive(Clone, Copy, Default)]
struct Candidates {
    vector: u32,
    lanes: u32,
}

#[inline(always)]
fn backward<S: Simd>(
    simd: S,
    left: &[Position],
    right: &Striped,
    matrices: &Matrices,
    total: Total,
    least: f32,
) -> Option<Vec<Pairing>> {
    let vectors = right.scoring.len();
    let mut sweep = Sweep::<true>::new(right);
    let mut found = Vec::with_capacity(4 * left.len());
    let mut candidates = vec![Candidates::default(); vectors];
    let mut before = vec![Lanes::default(); vectors];
    let scale = Scale::new(total, least);
    for row in (0..left.len()).rev() {
        let odds = &matrices.odds[row * vectors..][..vectors];
        let finished = sweep.advance(simd, odds, &mut before, left[row.saturating_sub(1)].openings, row == 0);
        let exponent = matrices.exponents[row] + sweep.exponent;
        let matched = &matrices.matched[row * vectors..][..vectors];
        let mut count = 0;
        for (vector, (ours, theirs)) in (0..).zip(matched.iter().zip(&before)) {
            let lanes = scale.candidates(ours.load(simd), theirs.load(simd), exponent).into();
            candidates[count] = Candidates { vector, lanes };
            count += usize::from(lanes != 0);
        }
        for &Candidates { vector, mut lanes } in &candidates[..count] {
            while lanes != 0 {
                let lane = lanes.trailing_zeros();
                lanes &= lanes - 1;
                let ours = matched[vector as usize].0[lane as usize];
                let theirs = before[vector as usize].0[lane as usize];
                let probability = scale.probability(ours, theirs, exponent);
                if probability >= least {
                    found.push(Pairing { left: row as u32, right: lane * vectors as u32 + vector, probability });
                }
            }
        }
        sweep.rescale(simd, finished);
    }
    (total.agrees_with(sweep.total()) && are_sound(&found)).then_some(found)
}
