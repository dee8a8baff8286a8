//! The kernels against their plain twin, and tiles and corridors against the whole.

use super::corridor::Corridor;
use super::narrow::Meeting;
use super::plain::Plain;
use super::ribbon::Ribbon;
use super::striped::{self, Striped};
use super::{LARGEST_WHOLE, LEAST, Pairing, Target};
use crate::base::random::stream;
use crate::stages::evidence::network::{NUCLEOTIDE, Network, PROTEIN};
use crate::stages::evidence::track::{Rules, Track, Trust};
use rand::RngExt;

fn track(network: &Network, letters: &[u8]) -> Track {
    let sites: Vec<_> = network.describe(letters).iter().map(|brief| brief.site()).collect();
    Track::new(&sites, letters, Vec::new(), network.rules)
}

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
    [first, second].map(|letters| track(network, &letters))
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
fn the_striped_kernel_equals_its_plain_twin() {
    for network in [&*PROTEIN, &*NUCLEOTIDE] {
        for (seed, length) in (0..).zip([1, 2, 15, 16, 17, 33, 70, 260]) {
            for changes in [0.05, 0.6] {
                let [left, right] = relatives(network, length, changes, seed).map(|track| track.positions);
                let fast = striped::pairings(&left, &Striped::new(&right, network.rules), LEAST).unwrap();
                let slow =
                    Plain { left: &left, right: &right, rules: network.rules, holds: &|_, _| true }.pairings(LEAST);
                assert!(!slow.is_empty() && greatest_difference(&fast, &slow) < 2e-3, "{length} {changes}");
            }
        }
    }
}

#[test]
fn the_narrow_kernel_equals_its_plain_twin_in_any_corridor() {
    for network in [&*PROTEIN, &*NUCLEOTIDE] {
        for (seed, length) in (0..).zip([1, 2, 15, 16, 17, 33, 70, 260]) {
            for changes in [0.05, 0.6] {
                let [left, right] = relatives(network, length, changes, seed).map(|track| track.positions);
                let mut random = stream(seed, "corridor");
                let [rows, columns] = [left.len(), right.len()].map(|length| {
                    let mut places: Vec<u32> = (0..length).map(|_| random.random_range(0..9)).collect();
                    places.sort_unstable();
                    places
                });
                for corridor in [Corridor::straight([left.len(), right.len()]), Corridor::between([&rows, &columns])] {
                    let rules = network.rules;
                    let [rows, columns] = [&Ribbon::backwards(&left), &Ribbon::forwards(&right)];
                    let fast = Meeting { rows, columns, corridor: &corridor, rules }.pairings(LEAST).unwrap();
                    let holds = &|row, column| corridor.holds(row, column);
                    let slow = Plain { left: &left, right: &right, rules, holds }.pairings(LEAST);
                    assert!(!slow.is_empty() && greatest_difference(&fast, &slow) < 2e-3, "{length} {changes}");
                }
            }
        }
    }
}

#[test]
fn a_long_gap_is_found_whether_the_last_round_knew_of_it_or_not() {
    let mut random = stream(3, "gap");
    let first: Vec<u8> = (0..300).map(|_| random.random_range(0..20)).collect();
    let second = [&first[..100], &first[160..]].concat();
    let truly: Vec<u32> = (0..100).chain(160..300).collect();
    for places in [truly.clone(), (0..240).collect(), (60..300).collect()] {
        let rules = Rules { trust: Trust::Fair, ..PROTEIN.rules };
        let left = Target::new(Track { places: (0..300).collect(), ..track(&PROTEIN, &first) }, rules);
        let mut sure = Target::new(Track { places, ..track(&PROTEIN, &second) }, rules).meet(&left);
        sure.retain(|pairing| pairing.probability > 0.9);
        assert!(sure.len() > 225 && sure.iter().all(|pairing| pairing.left == truly[pairing.right as usize]));
    }
}

#[test]
fn tiles_give_the_posteriors_of_the_whole() {
    let [left, right] = relatives(&PROTEIN, 1700, 0.3, 1);
    assert!(left.positions.len() * right.positions.len() > LARGEST_WHOLE);
    let target = Target::new(right, PROTEIN.rules);
    assert!(target.tiles(&left).len() > 3);
    let whole = striped::pairings(&left.positions, target.striped(), LEAST).unwrap();
    // A tile ends at an anchor, but knows nothing beyond it, so the few pairs beside one may differ.
    let edges: Vec<usize> = target.tiles(&left).iter().map(|tile| tile[0].start).collect();
    let tiled = target.meet(&Target::new(left, PROTEIN.rules));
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
    let [left, right] = [first, second].map(|letters| track(&PROTEIN, &letters));
    let target = Target::new(right, PROTEIN.rules);
    assert!(striped::pairings(&left.positions, target.striped(), LEAST).is_none());
    let sure: Vec<Pairing> = target
        .meet(&Target::new(left, PROTEIN.rules))
        .into_iter()
        .filter(|pairing| pairing.probability > 0.5)
        .collect();
    assert!(sure.len() > 290 && sure.iter().all(|pairing| pairing.left == pairing.right + 200));
}
