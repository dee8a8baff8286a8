//! Adding up: logarithms, and the items of a list that share a key.

use crate::base::portable::Portable;

/// Sorts the items by key, and merges each into the first with the same key.
pub fn add_up<T, K: Ord>(items: &mut Vec<T>, key: impl Fn(&T) -> K, add: impl Fn(&mut T, &T)) {
    items.sort_by_key(&key);
    items.dedup_by(|next, kept| {
        let same = key(next) == key(kept);
        if same {
            add(kept, next);
        }
        same
    });
}

/// The logarithm of the sum of two numbers, given theirs.
pub fn log_add(a: f64, b: f64) -> f64 {
    if a.min(b) == f64::NEG_INFINITY {
        a.max(b)
    } else {
        a.max(b) + (-(a - b).abs()).exponential().logarithm_of_one_plus()
    }
}

/// The place of the first of the greatest of some weights.
pub fn greatest<T: PartialOrd>(weights: &[T]) -> usize {
    (1..weights.len()).fold(0, |best, at| if weights[at] > weights[best] { at } else { best })
}
