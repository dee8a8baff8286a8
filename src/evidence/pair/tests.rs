//! The kernel against its plain twin, and tiles against the whole.

use super::kernel::{self, Striped};
use super::{LARGEST_WHOLE, LEAST, Pairing, Target, plain};
use crate::evidence::network::{NUCLEOTIDE, Network, PROTEIN};
use crate::evidence::track::Track;
use crate::random::stream;
use rand::RngExt;

/// A random sequence, and a copy with changes, short indels and a ragged start.
fn relatives(network: &Network, length: usize, changes: f64, seed: u64) -> [Track; 2] {
    let mut random = stream(seed, "relatives");
    let size = network.rules.size;
    let first: Vec<u8> = (0..length).map(|_| random.random_range(0..size)).collect();
    let mut second = Vec::new();
    for &letter in &first[random.random_range(0..length.div_ceil(8))..] {
        let copies = if random.random_bool(changes / 10.0) { [0, 2, 5][random.random_range(0..3)] } else { 1 };
        let changed =
            |copy| if copy > 0 || random.random_bool(changes) { random.random_range(0..=size) } else { letter };
        second.extend((0..copies).map(changed));
    }
    second.push(0);
    [first, second].map(|letters| Track::new(&network.describe(&letters), &letters, network.rules))
}

/// The most by which two lists differ in a probability that either has well above the cut.
fn greatest_difference(a: &[Pairing], b: &[Pairing]) -> f32 {
    let against = |ours: &[Pairing], theirs: &[Pairing]| {
        let table: std::collections::HashMap<_, _> =
            theirs.iter().map(|p| ((p.left, p.right), p.probability)).collect();
        let clear = ours.iter().filter(|p| p.probability > 2.0 * LEAST);
        clear.map(|p| (p.probability - table.get(&(p.left, p.right)).unwrap_or(&0.0)).abs()).fold(0.0, f32::max)
    };
    against(a, b).max(against(b, a))
}

#[test]
fn the_kernel_equals_its_plain_twin() {
    for network in [&*PROTEIN, &*NUCLEOTIDE] {
        for (seed, length) in (0..).zip([1, 2, 15, 16, 17, 33, 70, 260]) {
            for changes in [0.05, 0.6] {
                let [left, right] = relatives(network, length, changes, seed).map(|track| track.positions);
                let fast = kernel::pairings(&left, &Striped::new(&right, network.rules), LEAST).unwrap();
                let slow = plain::pairings(&left, &right, network.rules, LEAST);
                assert!(!slow.is_empty() && greatest_difference(&fast, &slow) < 2e-3, "{length} {changes}");
            }
        }
    }
}

#[test]
fn tiles_give_the_posteriors_of_the_whole() {
    let [left, right] = relatives(&PROTEIN, 1700, 0.3, 1);
    assert!(left.positions.len() * right.positions.len() > LARGEST_WHOLE);
    let target = Target::new(right, PROTEIN.rules);
    assert!(target.tiles(&left).len() > 3);
    let whole = kernel::pairings(&left.positions, target.striped(), LEAST).unwrap();
    // A tile ends at an anchor, but knows nothing beyond it, so the few pairs beside one may differ.
    let tiled = target.meet(&left);
    let edges: Vec<usize> = target.tiles(&left).iter().map(|tile| tile[0].start).collect();
    let inner = |all: &[Pairing]| -> Vec<Pairing> {
        all.iter().copied().filter(|p| edges.iter().all(|edge| edge.abs_diff(p.left as usize) > 15)).collect()
    };
    assert!(greatest_difference(&inner(&tiled), &inner(&whole)) < 0.05 && greatest_difference(&tiled, &whole) < 0.3);
}

#[test]
fn weights_beyond_the_kernels_range_still_give_the_right_pairs() {
    // The second sequence has the first's two halves swapped, and the longer half should win.
    let mut random = stream(2, "halves");
    let first: Vec<u8> = (0..500).map(|_| random.random_range(0..20)).collect();
    let second = [&first[200..], &first[..200]].concat();
    let [left, right] = [first, second].map(|letters| Track::new(&PROTEIN.describe(&letters), &letters, PROTEIN.rules));
    let target = Target::new(right, PROTEIN.rules);
    assert!(kernel::pairings(&left.positions, target.striped(), LEAST).is_none());
    let sure: Vec<Pairing> = target.meet(&left).into_iter().filter(|pairing| pairing.probability > 0.5).collect();
    assert!(sure.len() > 290 && sure.iter().all(|pairing| pairing.left == pairing.right + 200));
}
