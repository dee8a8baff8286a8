//! How the kernels hold weights: odds made from a float's bits, a floor, and a binary exponent beside the floats.

use super::Pairing;
use crate::base::portable::Portable;
use crate::stages::evidence::site::KINDS;
use fearless_simd::{f32x16, i16x16, i32x8, i32x16, prelude::*};

/// A float's bits, read as an integer, are within 0.03 nats of a linear function of its logarithm.
const BITS_A_NAT: f32 = (1 << 23) as f32 / std::f32::consts::LN_2;
/// The bits of even odds.
pub const BITS_OF_ONE: i32 = ((127 << 23) as f32 - 0.04 * BITS_A_NAT) as i32;
/// The log-odds of a match stay within this many nats of zero.
const EXTREME: f32 = 11.0;
/// The bits of the least odds.
pub const LEAST_BITS: i32 = BITS_OF_ONE - bits_of(EXTREME);
/// The bits of the greatest.
pub const MOST_BITS: i32 = BITS_OF_ONE + bits_of(EXTREME);
/// No weight that enters a match is less, so that none becomes a denormal.
pub const FLOOR: f32 = 1e-27;
/// Weights that pass this are scaled down.
pub const CEILING: f32 = 1e30;
/// The two directions' totals may differ by this share.
const TOLERANCE: f64 = 0.01;

/// The odds of a score, as the kernels have them.
pub fn rough_odds(score: f32) -> f32 {
    f32::from_bits((BITS_OF_ONE + bits_of(score)).clamp(LEAST_BITS, MOST_BITS) as u32)
}

/// What a score adds to the bits of its odds.
#[inline(always)]
pub const fn bits_of(score: f32) -> i32 {
    (score.clamp(-2.0 * EXTREME, 2.0 * EXTREME) * BITS_A_NAT) as i32
}

/// What inner products add to the bits of their odds. The even lanes come out first, and then the odd ones.
#[inline(always)]
pub fn bits_of_grains<S: Simd>(grains: i16x16<S>) -> i32x16<S> {
    let pairs: i32x8<S> = grains.bitcast();
    // A grain is two to the power of 13 in a float's bits.
    ((pairs << 16) >> 3).combine((pairs >> 16) << 13)
}

/// A factor that never takes a weight below the floor.
#[derive(Clone, Copy)]
pub struct Decay {
    factor: f32,
    least: f32,
}

impl Decay {
    /// Some steps of one factor.
    pub fn new(each: f32, steps: usize) -> Self {
        let factor = f64::from(each).powi(steps as i32).max(1e-36);
        Self { factor: factor as f32, least: (f64::from(FLOOR) / factor) as f32 }
    }

    /// A division by two to some power.
    pub const fn halvings(times: i32) -> Self {
        let divisor = (1_u64 << times) as f32;
        Self { factor: 1.0 / divisor, least: FLOOR * divisor }
    }

    /// The weights after it.
    #[inline(always)]
    pub fn apply<S: Simd>(self, weights: f32x16<S>) -> f32x16<S> {
        weights.max(self.least) * self.factor
    }

    /// One weight after it, or nothing if that is below the floor.
    #[inline(always)]
    pub fn apply_or_drop(self, weight: f32) -> f32 {
        if weight < self.least { 0.0 } else { weight * self.factor }
    }
}

/// The weight of the gaps of each kind that go on from some cells: the recurrence that both kernels share.
#[derive(Clone, Copy)]
pub struct Gaps<S: Simd>(pub [f32x16<S>; KINDS]);

impl<S: Simd> Gaps<S> {
    /// No gaps.
    #[inline(always)]
    pub fn none(simd: S) -> Self {
        Self([f32x16::splat(simd, 0.0); KINDS])
    }

    /// Those of the next cells: these extended, and the ones that open.
    #[inline(always)]
    pub fn onward(self, extensions: [f32; KINDS], opened: [f32x16<S>; KINDS]) -> Self {
        Self([self.0[0] * extensions[0] + opened[0], self.0[1] * extensions[1] + opened[1]])
    }

    /// The weight of one kind of these and of some others.
    #[inline(always)]
    pub fn with(self, others: Self, kind: usize) -> f32x16<S> {
        self.0[kind] + others.0[kind]
    }
}

/// The weight of all the paths.
#[derive(Clone, Copy)]
pub struct Total {
    /// It is this,
    pub weight: f64,
    /// times two to this power.
    pub exponent: i32,
}

impl Total {
    /// Whether the other direction found the same.
    pub fn agrees_with(self, other: Self) -> bool {
        (other.weight / self.weight * power_of_two(other.exponent - self.exponent) - 1.0).abs() < TOLERANCE
    }
}

#[inline(always)]
fn power_of_two(exponent: i32) -> f64 {
    f64::from_bits(((1023 + exponent.clamp(-1000, 1000)) as u64) << 52)
}

/// What turns the two directions' weights in a cell into a probability, given the sum of their exponents.
pub struct Scale {
    total: Total,
    reciprocal: f64,
    /// The two directions' bits, less twice those of one, sum to more than this wherever the probability counts.
    least_bits: i64,
}

impl Scale {
    /// A probability counts from `least` up.
    pub fn new(total: Total, least: f32) -> Self {
        let least_bits = ((f64::from(least) * total.weight).logarithm() - 0.15) * f64::from(BITS_A_NAT);
        Self { total, reciprocal: total.weight.recip(), least_bits: (least_bits as i64).clamp(-(1 << 40), 1 << 40) }
    }

    /// A bit for each lane whose probability may count. The product may be beyond a float, but the bits' sum is not.
    #[inline(always)]
    pub fn candidates<S: Simd>(&self, forward: f32x16<S>, backward: f32x16<S>, exponent: i32) -> u16 {
        let least = self.least_bits - (i64::from(exponent - self.total.exponent) << 23);
        let forward: i32x16<S> = forward.bitcast();
        let backward: i32x16<S> = backward.bitcast();
        let least = least.clamp(i32::MIN.into(), i32::MAX.into()) as i32;
        (forward - (254 << 23) + backward).simd_gt(least).to_bitmask() as u16
    }

    /// The probability of one cell.
    #[inline(always)]
    pub fn probability(&self, forward: f32, backward: f32, exponent: i32) -> f32 {
        let factor = self.reciprocal * power_of_two(exponent - self.total.exponent);
        (f64::from(forward) * f64::from(backward) * factor) as f32
    }
}

/// Whether no probability is beyond one, as it would be if a weight had been lost.
pub fn are_sound(pairings: &[Pairing]) -> bool {
    pairings.iter().fold(true, |all, pairing| all & (pairing.probability < 1.0 + TOLERANCE as f32))
}
