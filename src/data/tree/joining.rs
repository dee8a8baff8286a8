//! Neighbour joining, with Gascuel's variance weights (BIONJ).

use super::Sketch;
use crate::base::library_call::is_stopping;
use rayon::prelude::*;

/// Distances among items: row `i` holds those to the items before `i`.
#[derive(Debug, Clone)]
pub struct Distances(Vec<Vec<f32>>);

impl Distances {
    /// Measures every pair.
    pub fn measure(items: usize, distance: impl Fn(usize, usize) -> f32 + Sync) -> Self {
        Self((0..items).into_par_iter().map(|i| (0..i).map(|j| distance(i, j)).collect()).collect())
    }

    /// The distance between two items.
    pub fn get(&self, i: usize, j: usize) -> f32 {
        if i == j { 0.0 } else { self.0[i.max(j)][i.min(j)] }
    }

    fn set(&mut self, i: usize, j: usize, value: f32) {
        self.0[i.max(j)][i.min(j)] = value;
    }

    /// Removes an item by moving the last into its place.
    fn swap_remove(&mut self, item: usize) {
        let last = self.0.pop().unwrap_or_default();
        if item < last.len() {
            (0..last.len()).filter(|&k| k != item).for_each(|k| self.set(item, k, last[k]));
        }
    }
}

/// Joins `items`, which are nodes of `sketch`, into one tree whose top becomes the sketch's root.
pub fn join_neighbours(sketch: &mut Sketch, mut items: Vec<usize>, mut distances: Distances) {
    let mut variances = distances.clone();
    let mut sums: Vec<f64> =
        (0..items.len()).map(|i| (0..items.len()).map(|j| f64::from(distances.get(i, j))).sum()).collect();
    sketch.root = items[0];
    while items.len() > 1 {
        let others = (items.len() - 2).max(1) as f64;
        let means: Vec<f32> = sums.iter().map(|sum| (sum / others) as f32).collect();
        let (i, j) = if is_stopping() { (1, 0) } else { nearest_pair(&distances, &means) };
        let (span, variance) = (distances.get(i, j), variances.get(i, j));
        let to_i = ((span + means[i] - means[j]) / 2.0).clamp(0.0, span.max(0.0));
        let rest = || (0..items.len()).filter(|&k| k != i && k != j);
        let lean: f32 = rest().map(|k| variances.get(j, k) - variances.get(i, k)).sum();
        let weight = if variance > 0.0 { (0.5 + lean / (2.0 * others as f32 * variance)).clamp(0.0, 1.0) } else { 0.5 };
        sums[j] = 0.0;
        for k in rest() {
            let (from_i, from_j) = (distances.get(i, k), distances.get(j, k));
            let joined = weight * (from_i - to_i) + (1.0 - weight) * (from_j - (span - to_i));
            sums[k] += f64::from(joined) - f64::from(from_i) - f64::from(from_j);
            sums[j] += f64::from(joined);
            distances.set(j, k, joined);
            let spread = weight * variances.get(i, k) + (1.0 - weight) * (variances.get(j, k) - weight * variance);
            variances.set(j, k, spread);
        }
        sketch.nodes[items[i]].length = Some(to_i.into());
        sketch.nodes[items[j]].length = Some((span - to_i).max(0.0).into());
        items[j] = sketch.push("", vec![items[j], items[i]]);
        items.swap_remove(i);
        sums.swap_remove(i);
        distances.swap_remove(i);
        variances.swap_remove(i);
    }
}

/// The pair `i > j` that is nearest once each one's mean distance to the rest is taken off.
fn nearest_pair(distances: &Distances, means: &[f32]) -> (usize, usize) {
    let lower = |a: f32, b: f32| if b < a { b } else { a };
    let mut best = (f32::INFINITY, 1, 0.0);
    for (i, row) in distances.0.iter().enumerate().skip(1) {
        let ((blocks, tail), mut lows) = (row.as_chunks::<16>(), [f32::INFINITY; 16]);
        for (block, means) in blocks.iter().zip(means.as_chunks::<16>().0) {
            lows = std::array::from_fn(|k| lower(lows[k], block[k] - means[k]));
        }
        let rest = tail.iter().zip(&means[16 * blocks.len()..]).map(|(distance, mean)| distance - mean);
        let low = rest.chain(lows).fold(f32::INFINITY, lower);
        if low - means[i] < best.0 {
            best = (low - means[i], i, low);
        }
    }
    let (_, i, low) = best;
    (i, distances.0[i].iter().zip(means).position(|(distance, mean)| distance - mean == low).unwrap_or(0))
}
