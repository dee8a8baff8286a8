//! The fast Forward and Backward of the pair model.
//!
//! A row is striped: lane `l` of vector `q` is column `l × vectors + q`. A gap along the row then runs
//! from vector to vector, and what leaves one lane for the next is added in a second pass. A row has
//! one binary exponent. Where that cannot hold the true path, the two directions' totals differ.

use super::Pairing;
use crate::evidence::site::{FEATURES, KINDS};
use crate::evidence::track::{Position, Rules};
use crate::simd::{LANES, Lanes, level};
use fearless_simd::{dispatch, f32x16, i16x16, i32x8, i32x16, prelude::*};
use std::cell::RefCell;

/// A float's bits, read as an integer, are within 0.03 nats of a linear function of its logarithm.
const BITS_A_NAT: f32 = (1 << 23) as f32 / std::f32::consts::LN_2;
const BITS_OF_ONE: f32 = (127 << 23) as f32 - 0.04 * BITS_A_NAT;
/// The log-odds of a match stay within this many nats of zero.
const EXTREME: f32 = 11.0;
/// No weight that enters a match is less, so that none becomes a denormal.
const FLOOR: f32 = 1e-27;
/// A row whose matches pass this is divided by two to the power of `SHIFT`.
const CEILING: f32 = 1e30;
const SHIFT: i32 = 24;
/// The two directions' totals may differ by this many nats.
const TOLERANCE: f64 = 0.01;
/// The rows whose odds are worked out together.
const BATCH: usize = 8;
/// A thread keeps the memory of a matrix of at most this many vectors.
const SPARE_VECTORS: usize = 1 << 17;

/// The odds of a score, as the kernel has them.
pub fn rough_odds(score: f32) -> f32 {
    f32::from_bits((score.clamp(-EXTREME, EXTREME) * BITS_A_NAT + BITS_OF_ONE) as u32)
}

/// What a score adds to the bits of its odds.
#[inline(always)]
fn bits_of(score: f32) -> i32 {
    (score.clamp(-2.0 * EXTREME, 2.0 * EXTREME) * BITS_A_NAT) as i32
}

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

/// A factor that never takes a weight below the floor.
#[derive(Clone, Copy)]
struct Decay {
    factor: f32,
    least: f32,
}

impl Decay {
    fn new(extension: f32, steps: usize) -> Self {
        let factor = f64::from(extension).powi(steps as i32).max(1e-36);
        Self { factor: factor as f32, least: (f64::from(FLOOR) / factor) as f32 }
    }

    #[inline(always)]
    fn apply<S: Simd>(self, weights: f32x16<S>) -> f32x16<S> {
        weights.max(self.least) * self.factor
    }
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
                bias[lane] = bits_of(position.bias) + BITS_OF_ONE as i32;
                limit[lane] = bits_of(EXTREME) + BITS_OF_ONE as i32;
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

    fn log_total(&self) -> f64 {
        self.total.ln() + f64::from(self.exponent) * std::f64::consts::LN_2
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
        let mut across = [f32x16::splat(simd, 0.0); KINDS];
        let mut finished = f32x16::splat(simd, 0.0);
        for vector in (0..vectors).map(order) {
            let cell = &mut cells[vector];
            let before = diagonal + cell.start.load(simd);
            let matched = before * odds[vector].load(simd);
            kept[vector].0 = if BACKWARD { before } else { matched }.to_array();
            let mut any = matched;
            for kind in 0..KINDS {
                let down = cell.down[kind].load(simd);
                cell.down[kind].0 =
                    (down * extensions[kind] + matched * ahead[vector].openings[kind].load(simd)).to_array();
                any += down + across[kind];
                across[kind] = across[kind] * extensions[kind] + matched * openings[kind];
            }
            finished += matched * behind[vector].starts[usize::from(!is_last)].load(simd);
            diagonal = cell.any.load(simd);
            cell.any.0 = any.to_array();
        }
        for (kind, carried) in across.iter_mut().enumerate() {
            *carried = Self::shifted::<S, 1, 15>(simd, *carried);
            *carried += leaps[0][kind].apply(Self::shifted::<S, 1, 15>(simd, *carried));
            *carried += leaps[1][kind].apply(Self::shifted::<S, 2, 14>(simd, *carried));
            *carried += leaps[2][kind].apply(Self::shifted::<S, 4, 12>(simd, *carried));
            *carried += leaps[3][kind].apply(Self::shifted::<S, 8, 8>(simd, *carried));
        }
        for (step, ramp) in ramps[..vectors].iter().enumerate() {
            let any = &mut cells[order(step)].any;
            any.0 = (any.load(simd) + (ramp[0].apply(across[0]) + ramp[1].apply(across[1]))).to_array();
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
        let decay = Decay::new(0.5, SHIFT as usize);
        for Cells { down: [short, long], any, .. } in &mut self.cells {
            for lanes in [short, long, any] {
                lanes.0 = decay.apply(lanes.load(simd)).to_array();
            }
        }
        self.exponent += SHIFT;
        self.total *= f64::from(decay.factor);
        self.start = if self.start < decay.least { 0.0 } else { self.start * decay.factor };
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
    let log_total = dispatch!(level(), simd => forward(simd, left, right, &mut matrices));
    let found = dispatch!(level(), simd => backward(simd, left, right, &matrices, log_total, least));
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
                let pairs: i32x8<S> = sums[row].bitcast();
                // A grain is two to the power of 13 in a float's bits.
                let products = ((pairs << 16) >> 3).combine((pairs >> 16) << 13);
                let bits = products + i32x16::load_array_ref(simd, bias) + biases[row];
                let bits = bits.max(BITS_OF_ONE as i32 - bits_of(EXTREME)).min(i32x16::load_array_ref(simd, limit));
                let found: f32x16<S> = bits.bitcast();
                odds[row * vectors + vector].0 = found.to_array();
            }
        }
    }
}

/// Fills the matrix, and returns the logarithm of the total weight.
#[inline(always)]
fn forward<S: Simd>(simd: S, left: &[Position], right: &Striped, matrices: &mut Matrices) -> f64 {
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
    sweep.log_total()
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
    log_total: f64,
    least: f32,
) -> Option<Vec<Pairing>> {
    let vectors = right.scoring.len();
    let mut sweep = Sweep::<true>::new(right);
    let mut found = Vec::with_capacity(4 * left.len());
    let mut candidates = vec![Candidates::default(); vectors];
    let mut before = vec![Lanes::default(); vectors];
    let mut scale = Scale::new(0, log_total, least);
    for row in (0..left.len()).rev() {
        let odds = &matrices.odds[row * vectors..][..vectors];
        let finished = sweep.advance(simd, odds, &mut before, left[row.saturating_sub(1)].openings, row == 0);
        let exponent = matrices.exponents[row] + sweep.exponent;
        if exponent != scale.exponent {
            scale = Scale::new(exponent, log_total, least);
        }
        // The product of the two directions may be beyond a float, but the sum of their bits is not.
        let matched = &matrices.matched[row * vectors..][..vectors];
        let mut count = 0;
        for (vector, (ours, theirs)) in (0..).zip(matched.iter().zip(&before)) {
            let ours: i32x16<S> = ours.load(simd).bitcast();
            let theirs: i32x16<S> = theirs.load(simd).bitcast();
            let lanes = (ours - (254 << 23) + theirs).simd_gt(scale.least_bits).to_bitmask() as u32;
            candidates[count] = Candidates { vector, lanes };
            count += usize::from(lanes != 0);
        }
        for &Candidates { vector, mut lanes } in &candidates[..count] {
            while lanes != 0 {
                let lane = lanes.trailing_zeros();
                lanes &= lanes - 1;
                let ours = matched[vector as usize].0[lane as usize];
                let theirs = before[vector as usize].0[lane as usize];
                let probability = (f64::from(ours) * f64::from(theirs) * scale.factor) as f32;
                if probability >= least {
                    found.push(Pairing { left: row as u32, right: lane * vectors as u32 + vector, probability });
                }
            }
        }
        sweep.rescale(simd, finished);
    }
    let is_sound = |pairing: &Pairing| pairing.probability < 1.0 + TOLERANCE as f32;
    ((sweep.log_total() - log_total).abs() < TOLERANCE && found.iter().all(is_sound)).then_some(found)
}

/// What turns the product of a row's two directions into a probability.
struct Scale {
    exponent: i32,
    factor: f64,
    /// The two directions' bits, less twice those of one, sum to more than this wherever the probability counts.
    least_bits: i32,
}

impl Scale {
    fn new(exponent: i32, log_total: f64, least: f32) -> Self {
        let log_factor = f64::from(exponent) * std::f64::consts::LN_2 - log_total;
        let least_bits = (f64::from(least).ln() - 0.15 - log_factor) * f64::from(BITS_A_NAT);
        Self { exponent, factor: log_factor.exp(), least_bits: least_bits as i32 }
    }
}
