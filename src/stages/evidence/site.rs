//! What the evidence knows of one residue, or of a column of them.

use fearless_simd::{f32x16, prelude::*, u32x16};
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// The numbers whose inner product is the log-odds that two sites are homologous.
pub const FEATURES: usize = 22;
/// The kinds of gap: short and long.
pub const KINDS: usize = 2;
/// The numbers that the network gives a residue: its features, its bias, and its openings.
pub const OUTPUTS: usize = FEATURES + 1 + KINDS;

/// The numbers of one residue, or their weighted sums over some residues.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[repr(align(32))]
pub struct Site([f32; 32]);

impl Site {
    const BIAS: usize = FEATURES;
    const OPENINGS: Range<usize> = FEATURES + 1..OUTPUTS;
    const WEIGHT: usize = OUTPUTS;
    const SQUARE: usize = OUTPUTS + 1;

    /// One residue, from the network's outputs.
    #[inline(always)]
    pub fn new(outputs: &[f32]) -> Self {
        let mut site = Self::default();
        site.0[..OUTPUTS].copy_from_slice(&outputs[..OUTPUTS]);
        site.0[Self::WEIGHT] = 1.0;
        site.0[Self::SQUARE] = site.squared_length();
        site
    }

    /// The features.
    #[inline(always)]
    pub fn features(&self) -> &[f32] {
        &self.0[..FEATURES]
    }

    /// The squared length of the features, summed in an order that suits vectors.
    #[inline(always)]
    pub fn squared_length(&self) -> f32 {
        let square = |at: usize| self.features().get(at).map_or(0.0, |feature| feature * feature);
        let eight: [f32; 8] = std::array::from_fn(|at| square(at) + square(at + 8) + square(at + 16));
        let four: [f32; 4] = std::array::from_fn(|at| eight[at] + eight[at + 4]);
        (four[0] + four[2]) + (four[1] + four[3])
    }

    /// The site's own share of the log-odds of any match.
    pub fn bias(&self) -> f32 {
        self.0[Self::BIAS]
    }

    /// The logarithm of the weight of each kind of gap just after the site.
    pub fn openings(&self) -> &[f32] {
        &self.0[Self::OPENINGS]
    }

    /// The weight of the residues.
    pub fn weight(&self) -> f32 {
        self.0[Self::WEIGHT]
    }

    /// The squared length of the residues' features. The more they differ, the more this exceeds that of their mean.
    pub fn square(&self) -> f32 {
        self.0[Self::SQUARE]
    }

    /// Adds another site with some weight.
    #[inline(always)]
    pub fn add(&mut self, other: &Self, weight: f32) {
        self.0.iter_mut().zip(&other.0).for_each(|(sum, term)| *sum += weight * term);
    }

    /// The sums over their weight.
    #[inline(always)]
    pub fn mean(&self) -> Self {
        let scale = self.weight().recip();
        Self(self.0.map(|sum| sum * scale))
    }
}

/// One residue's site in half the room: the leading sixteen bits of each number, and of the one sixteen later.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[repr(align(64))]
pub struct Brief([u32; 16]);

impl Brief {
    const LEADING: u32 = 0xffff_0000;

    /// Rounds a site.
    #[inline(always)]
    pub fn of(site: &Site) -> Self {
        let rounded = |at: usize| site.0[at].to_bits().wrapping_add(0x8000) & Self::LEADING;
        Self(std::array::from_fn(|at| rounded(at) >> 16 | rounded(at + 16)))
    }

    /// The site in full.
    #[inline(always)]
    pub fn site(&self) -> Site {
        let mut site = Site::default();
        for (at, both) in self.0.iter().enumerate() {
            site.0[at] = f32::from_bits(both << 16);
            site.0[at + 16] = f32::from_bits(both & Self::LEADING);
        }
        site
    }
}

/// The sum of some sites, each times its weight.
#[inline(always)]
pub fn weighted_sum<'a, S: Simd>(simd: S, terms: impl Iterator<Item = (&'a Brief, f32)>) -> Site {
    let mut halves = [f32x16::splat(simd, 0.0); 2];
    for (brief, weight) in terms {
        let both = u32x16::load_array_ref(simd, &brief.0);
        halves[0] += (both << 16).bitcast::<f32x16<S>>() * weight;
        halves[1] += (both & Brief::LEADING).bitcast::<f32x16<S>>() * weight;
    }
    Site(bytemuck::cast([halves[0].to_array(), halves[1].to_array()]))
}
