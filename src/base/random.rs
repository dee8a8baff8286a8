//! Seeds and draws that are the same on every machine and for any split of the work.

use rand::{RngExt, SeedableRng};
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

/// A generator whose stream is stable across versions and platforms.
pub type Random = rand_chacha::ChaCha8Rng;

/// A stable hash of a name.
pub fn hash(text: &str) -> u64 {
    xxh3_64(text.as_bytes())
}

/// A stable hash of two numbers, in order.
pub fn mix(first: u64, second: u64) -> u64 {
    xxh3_64_with_seed(&second.to_le_bytes(), first)
}

/// The generator for one purpose under one seed.
pub fn stream(seed: u64, purpose: &str) -> Random {
    Random::seed_from_u64(mix(seed, hash(purpose)))
}

/// A uniform number from 0 up to 1.
#[inline(always)]
pub fn offset(random: &mut Random) -> f64 {
    f64::from(random.random::<u32>()) / 4_294_967_296.0
}

/// Shares `count` draws among options in proportion to their weights, by systematic sampling:
/// each draw has the right distribution, and each share is within one of its expectation.
/// All the chance is in the [`offset`]. Calls `give` with each option that gets any.
#[inline(always)]
pub fn share(count: u32, weights: &[f64], offset: f64, mut give: impl FnMut(usize, u32)) {
    let Some(last) = weights.iter().rposition(|&weight| weight > 0.0) else { return };
    let scale = f64::from(count) / weights.iter().sum::<f64>();
    let (mut reach, mut given) = (offset, 0);
    for (option, weight) in weights[..=last].iter().enumerate() {
        reach += weight * scale;
        let upto = if option == last { count } else { (reach as u32).min(count) };
        if upto > given {
            give(option, upto - given);
            given = upto;
        }
        if given == count {
            return;
        }
    }
}

/// Picks one option in proportion to its weight. At least one weight must be positive.
pub fn pick(weights: impl Iterator<Item = f64> + Clone, random: &mut Random) -> usize {
    let mut left = random.random::<f64>() * weights.clone().sum::<f64>();
    let mut chosen = 0;
    for (option, weight) in weights.enumerate().filter(|&(_, weight)| weight > 0.0) {
        chosen = option;
        left -= weight;
        if left < 0.0 {
            break;
        }
    }
    chosen
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shares_add_up_and_are_unbiased() {
        let (weights, mut totals) = ([0.05, 0.0, 0.6, 0.35, 0.0], [0; 5]);
        let mut random = stream(1, "test");
        for _ in 0..10_000 {
            share(3, &weights, offset(&mut random), |option, count| totals[option] += count);
        }
        assert_eq!(totals.iter().sum::<u32>(), 30_000);
        for (total, weight) in totals.into_iter().zip(weights) {
            assert!((f64::from(total) / 30_000.0 - weight).abs() <= 0.05 * weight);
        }
    }
}
