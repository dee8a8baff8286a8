//! What the evidence knows of one residue, or of a column of them.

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
#[repr(align(64))]
pub struct Site([f32; 32]);

impl Site {
    const BIAS: usize = FEATURES;
    const OPENINGS: Range<usize> = FEATURES + 1..OUTPUTS;
    const WEIGHT: usize = OUTPUTS;
    const SQUARE: usize = OUTPUTS + 1;
    const LOOSENESS: usize = OUTPUTS + 2;

    /// One residue, from the network's outputs.
    #[inline(always)]
    pub fn new(outputs: &[f32]) -> Self {
        let mut site = Self::default();
        site.0[..OUTPUTS].copy_from_slice(&outputs[..OUTPUTS]);
        site.0[Self::WEIGHT] = 1.0;
        site.0[Self::SQUARE] = site.features().iter().map(|feature| feature * feature).sum();
        site
    }

    /// The features.
    #[inline(always)]
    pub fn features(&self) -> &[f32] {
        &self.0[..FEATURES]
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

    /// The weight of the relatives that have an indel just after the site.
    pub fn looseness(&self) -> f32 {
        self.0[Self::LOOSENESS]
    }

    /// Records an indel just after the site.
    #[inline(always)]
    pub fn loosen(&mut self, weight: f32) {
        self.0[Self::LOOSENESS] += weight;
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
