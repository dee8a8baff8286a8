//! Sixteen lanes of `f32`, on whichever instruction set the processor has.
//!
//! The lane count is fixed and no multiply-add is fused, so every instruction set gives the same
//! bits and the nodes of a mixed cluster agree.

use fearless_simd::{Level, f32x16, prelude::*};

/// The number of lanes.
pub const LANES: usize = 16;

/// One vector in memory, on a cache line of its own.
#[derive(Debug, Clone, Copy, Default, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
pub struct Lanes(pub [f32; LANES]);

impl Lanes {
    /// Loads the lanes into registers.
    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> f32x16<S> {
        f32x16::load_array_ref(simd, &self.0)
    }
}

/// Vectors as plain numbers.
pub fn flat(lanes: &[Lanes]) -> &[f32] {
    bytemuck::cast_slice(lanes)
}

/// Vectors as plain numbers, to write.
pub fn flat_mut(lanes: &mut [Lanes]) -> &mut [f32] {
    bytemuck::cast_slice_mut(lanes)
}

/// The best instruction set here, or a lower one that `TREEDUCE_SIMD` names (`avx2`, `baseline`).
pub fn level() -> Level {
    static LEVEL: std::sync::LazyLock<Level> =
        std::sync::LazyLock::new(|| match std::env::var("TREEDUCE_SIMD").as_deref() {
            Ok("baseline") => Level::baseline(),
            #[cfg(target_arch = "x86_64")]
            Ok("avx2") => Level::new().as_avx2().map_or(Level::new(), Level::Avx2),
            _ => Level::new(),
        });
    *LEVEL
}

/// The inner product of two vectors of equal length.
#[inline(always)]
pub fn dot<S: Simd>(simd: S, a: &[Lanes], b: &[Lanes]) -> f32 {
    let mut total = f32x16::splat(simd, 0.0);
    for (a, b) in a.iter().zip(b) {
        total += a.load(simd) * b.load(simd);
    }
    total.reduce_sum()
}

/// Carries each lane's score on to the later lanes, less `cost` for each lane that it passes, and keeps the greatest.
/// This is how a gap runs along a row. Lanes before the first hold `lowest`.
#[inline(always)]
pub fn carry_maxima<S: Simd>(scores: f32x16<S>, lowest: f32x16<S>, cost: f32) -> f32x16<S> {
    let scores = scores.max(lowest.slide::<15>(scores) - cost);
    let scores = scores.max(lowest.slide::<14>(scores) - 2.0 * cost);
    let scores = scores.max(lowest.slide::<12>(scores) - 4.0 * cost);
    scores.max(lowest.slide::<8>(scores) - 8.0 * cost)
}
