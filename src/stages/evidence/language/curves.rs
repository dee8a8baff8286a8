//! What a transformer does between its matrix products, in loops that the compiler makes into vectors.

use crate::base::simd::{LANES, level};
use fearless_simd::dispatch;

/// What is added to a variance, as it was in training.
const LEAST_VARIANCE: f32 = 1e-5;

/// The exponential of a number that is not positive, to six figures.
#[inline(always)]
fn decay(number: f32) -> f32 {
    // A float of this size has no fraction, and the lowest of its bits are what was added to it.
    const ROUNDING: f32 = (3 << 22) as f32;
    let doublings = if number < -60.0 { -60.0 } else { number } * std::f32::consts::LOG2_E;
    let rounded = doublings + ROUNDING;
    let rest = (doublings - (rounded - ROUNDING)) * std::f32::consts::LN_2;
    let series = 1.0 + rest * (1.0 + rest * (0.5 + rest * (1.0 / 6.0 + rest * (0.041_9 + rest * 0.008_36))));
    f32::from_bits(series.to_bits().wrapping_add(rounded.to_bits() << 23))
}

/// Folds some numbers in lanes, so that no step waits for the last.
#[inline(always)]
fn fold(numbers: &[f32], start: f32, term: impl Fn(f32) -> f32, join: impl Fn(f32, f32) -> f32) -> f32 {
    let (vectors, rest) = numbers.as_chunks::<LANES>();
    let mut lanes = [start; LANES];
    for vector in vectors {
        lanes = std::array::from_fn(|lane| join(lanes[lane], term(vector[lane])));
    }
    let eight: [f32; 8] = std::array::from_fn(|lane| join(lanes[lane], lanes[lane + 8]));
    let four: [f32; 4] = std::array::from_fn(|lane| join(eight[lane], eight[lane + 4]));
    rest.iter().fold(join(join(four[0], four[2]), join(four[1], four[3])), |all, &number| join(all, term(number)))
}

/// Gives some numbers a mean of zero and a variance of one.
pub fn standardise(numbers: &mut [f32]) {
    let count = numbers.len() as f32;
    let mean = fold(numbers, 0.0, |number| number, |a, b| a + b) / count;
    let variance = fold(numbers, 0.0, |number| (number - mean) * (number - mean), |a, b| a + b) / count;
    let scale = (variance + LEAST_VARIANCE).sqrt().recip();
    numbers.iter_mut().for_each(|number| *number = (*number - mean) * scale);
}

/// Turns each run of `count` scores into weights that add up to one.
pub fn softmax(scores: &mut [f32], count: usize) {
    dispatch!(level(), _simd => for scores in scores.chunks_exact_mut(count) {
        let top = fold(scores, f32::MIN, |score| score, |a, b| if a > b { a } else { b });
        for score in scores.iter_mut() {
            *score = decay(*score - top);
        }
        let scale = fold(scores, 0.0, |weight| weight, |a, b| a + b).recip();
        for weight in scores.iter_mut() {
            *weight *= scale;
        }
    });
}

/// Multiplies each number by the normal distribution's mass below it, by formula 26.2.17 of Abramowitz and Stegun.
pub fn gelu(numbers: &mut [f32]) {
    dispatch!(level(), _simd => for number in numbers.iter_mut() {
        let size = number.abs();
        let t = (1.0 + 0.231_641_9 * size).recip();
        let series = t * (0.319_381_53 + t * (-0.356_563_78 + t * (1.781_477_9 + t * (-1.821_256 + t * 1.330_274_4))));
        let tail = 0.398_942_3 * decay(-0.5 * size * size) * series;
        *number = 0.5 * (*number + size) - size * tail;
    });
}
