//! A track laid out so that any sixteen neighbouring positions load as a vector.
//!
//! The even lanes come first and then the odd ones, so that a shift by one lane moves only half a vector.

use super::weights::bits_of;
use crate::base::simd::LANES;
use crate::stages::evidence::site::{FEATURES, KINDS};
use crate::stages::evidence::track::Position;
use fearless_simd::{f32x8, f32x16, i16x16, i32x16, prelude::*};

/// A number for each of 32 positions: the even ones, and the odd ones.
#[derive(Clone, Copy, Default)]
struct Parted([[f32; LANES]; 2]);

impl Parted {
    #[inline(always)]
    fn load<S: Simd>(&self, simd: S, offset: usize) -> f32x16<S> {
        let half = |from: usize| f32x8::from_slice(simd, &self.0[from % 2][from / 2..][..LANES / 2]);
        half(offset).combine(half(offset + 1))
    }
}

/// Thirty-two positions, of which the last sixteen begin the next stretch too. So no load spans two cache lines.
#[derive(Clone, Default)]
#[repr(align(64))]
struct Stretch {
    features: [[i16; 2 * LANES]; FEATURES],
    /// Integers, as [`bits_of`] gives them.
    bias: Parted,
    openings: [Parted; KINDS],
}

/// The positions of a track, and blanks beyond them.
pub struct Ribbon(Vec<Stretch>);

impl Ribbon {
    /// The columns of a matrix.
    pub fn forwards(track: &[Position]) -> Self {
        Self::new(track.iter())
    }

    /// The rows, from the last to the first, which is how an antidiagonal meets them.
    pub fn backwards(track: &[Position]) -> Self {
        Self::new(track.iter().rev())
    }

    fn new<'a>(track: impl ExactSizeIterator<Item = &'a Position>) -> Self {
        let mut stretches = vec![Stretch::default(); track.len().div_ceil(LANES)];
        for (place, position) in track.enumerate() {
            let Stretch { features, bias, openings } = &mut stretches[place / LANES];
            let offset = place % LANES;
            features.iter_mut().zip(&position.features).for_each(|(lanes, own)| lanes[offset] = own[0]);
            bias.0[offset % 2][offset / 2] = f32::from_bits(bits_of(position.bias) as u32);
            (0..KINDS).for_each(|kind| openings[kind].0[offset % 2][offset / 2] = position.openings[kind]);
        }
        for next in 1..stretches.len() {
            if let [stretch, next] = &mut stretches[next - 1..=next] {
                stretch.extend(next);
            }
        }
        Self(stretches)
    }

    /// Sixteen positions from some place on.
    #[inline(always)]
    pub fn from(&self, place: usize) -> View<'_> {
        View { stretch: &self.0[place / LANES], offset: place % LANES }
    }
}

impl Stretch {
    fn extend(&mut self, next: &Self) {
        for (ours, theirs) in self.features.iter_mut().zip(&next.features) {
            ours[LANES..].copy_from_slice(&theirs[..LANES]);
        }
        let ours = self.openings.iter_mut().chain([&mut self.bias]);
        for (ours, theirs) in ours.zip(next.openings.iter().chain([&next.bias])) {
            (0..2).for_each(|parity| ours.0[parity][LANES / 2..].copy_from_slice(&theirs.0[parity][..LANES / 2]));
        }
    }
}

/// Sixteen positions of a ribbon.
#[derive(Clone, Copy)]
pub struct View<'a> {
    stretch: &'a Stretch,
    offset: usize,
}

impl View<'_> {
    /// One feature, with the lanes in their plain order.
    #[inline(always)]
    pub fn feature<S: Simd>(self, simd: S, feature: usize) -> i16x16<S> {
        i16x16::from_slice(simd, &self.stretch.features[feature][self.offset..][..LANES])
    }

    /// What the biases add to the bits of the odds.
    #[inline(always)]
    pub fn bias<S: Simd>(self, simd: S) -> i32x16<S> {
        self.stretch.bias.load(simd, self.offset).bitcast()
    }

    /// The weight of a kind of gap after each position.
    #[inline(always)]
    pub fn opening<S: Simd>(self, simd: S, kind: usize) -> f32x16<S> {
        self.stretch.openings[kind].load(simd, self.offset)
    }
}
