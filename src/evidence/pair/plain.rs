//! Forward and Backward of the pair model as a textbook has them, in logarithms.
//!
//! The kernel is tested against this, and leaves to it the pairs whose weights span more than it can hold.

use super::Pairing;
use super::kernel::rough_odds;
use crate::evidence::site::KINDS;
use crate::evidence::track::{Position, Rules};
use crate::sums::log_add;

const NEVER: f64 = f64::NEG_INFINITY;

/// The pairings whose probability is at least `least`, from the last row to the first.
pub fn pairings(left: &[Position], right: &[Position], rules: Rules, least: f32) -> Vec<Pairing> {
    let rows = left.len();
    let columns = right.len();
    let before = weights_before(left, right, rules);
    let after = weights_before(&reversed(left), &reversed(right), rules);
    let through = |i: usize, j: usize| before[i][j] + log_odds(&left[i], &right[j]);
    let cells = || (0..rows).rev().flat_map(|i| (0..columns).map(move |j| (i, j)));
    let finished = |(i, j)| through(i, j) + overhang(rules, rows - 1 - i, columns - 1 - j);
    let total = cells().map(finished).fold(NEVER, log_add);
    let pairing = |(i, j): (usize, usize)| Pairing {
        left: i as u32,
        right: j as u32,
        probability: (through(i, j) + after[rows - 1 - i][columns - 1 - j] - total).exp() as f32,
    };
    cells().map(pairing).filter(|pairing| pairing.probability >= least).collect()
}

fn log_odds(left: &Position, right: &Position) -> f64 {
    f64::from(rough_odds(left.score(right))).ln()
}

/// The weight of an end beyond which the two tracks have this many positions.
fn overhang(rules: Rules, left: usize, right: usize) -> f64 {
    f64::from(rules.overhangs[usize::from(left > 0) + usize::from(right > 0)]).ln()
}

/// The track from its end, with each opening still between the same two positions.
fn reversed(track: &[Position]) -> Vec<Position> {
    (0..track.len()).rev().map(|at| Position { openings: track[at.saturating_sub(1)].openings, ..track[at] }).collect()
}

/// For each cell, the weight of all that may come before a match there.
fn weights_before(left: &[Position], right: &[Position], rules: Rules) -> Vec<Vec<f64>> {
    let gap = |kind: usize, longer: f64, matched: f64, position: &Position| {
        log_add(longer + f64::from(rules.extensions[kind]).ln(), matched + f64::from(position.openings[kind]).ln())
    };
    let mut before = Vec::new();
    let mut matched = vec![NEVER; right.len()];
    let mut down = vec![[NEVER; KINDS]; right.len()];
    let mut any = vec![NEVER; right.len()];
    for (i, ours) in left.iter().enumerate() {
        let diagonal = |j: usize| j.checked_sub(1).map_or(NEVER, |j| any[j]);
        let row: Vec<f64> = (0..right.len()).map(|j| log_add(diagonal(j), overhang(rules, i, j))).collect();
        let mut across = [NEVER; KINDS];
        for (j, theirs) in right.iter().enumerate() {
            down[j] = std::array::from_fn(|kind| gap(kind, down[j][kind], matched[j], theirs));
            matched[j] = row[j] + log_odds(ours, theirs);
            any[j] = down[j].into_iter().chain(across).fold(matched[j], log_add);
            across = std::array::from_fn(|kind| gap(kind, across[kind], matched[j], ours));
        }
        before.push(row);
    }
    before
}
