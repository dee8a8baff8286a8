//! Forward and Backward of the pair model as a textbook has them, in logarithms.
//!
//! The kernels are tested against this, and leave to it the pairs whose weights span more than they can hold.

use super::Pairing;
use super::weights::rough_odds;
use crate::base::portable::Portable;
use crate::stages::evidence::site::KINDS;
use crate::stages::evidence::track::{Position, Rules};

const NEVER: f64 = f64::NEG_INFINITY;

/// Two tracks, and the cells that a path may use.
pub struct Plain<'a> {
    /// The rows.
    pub left: &'a [Position],
    /// The columns.
    pub right: &'a [Position],
    /// The pair model.
    pub rules: Rules,
    /// Whether a row and a column are such a cell. The way to the next match leads through the cell below.
    pub holds: &'a dyn Fn(usize, usize) -> bool,
}

/// The weights of the paths up to a cell, or on from it, by their state there.
#[derive(Clone, Copy)]
struct Cell {
    matched: f64,
    down: [f64; KINDS],
    across: [f64; KINDS],
}

const EMPTY: Cell = Cell { matched: NEVER, down: [NEVER; KINDS], across: [NEVER; KINDS] };

impl Plain<'_> {
    /// The pairings whose probability is at least `least`.
    pub fn pairings(&self, least: f32) -> Vec<Pairing> {
        let forward = self.forward();
        let backward = self.backward();
        let cells = || (0..self.left.len()).flat_map(|i| (0..self.right.len()).map(move |j| (i, j)));
        let total = cells().map(|(i, j)| forward[i][j] + self.finish(i, j)).fold(NEVER, log_add);
        let pairing = |(i, j): (usize, usize)| Pairing {
            left: i as u32,
            right: j as u32,
            probability: (forward[i][j] + backward[i][j] - total).exponential() as f32,
        };
        cells().map(pairing).filter(|pairing| pairing.probability >= least).collect()
    }

    fn log_odds(&self, i: usize, j: usize) -> f64 {
        f64::from(rough_odds(self.left[i].score(&self.right[j]))).logarithm()
    }

    /// The weight of an end beyond which the two tracks have this many positions.
    fn overhang(&self, left: usize, right: usize) -> f64 {
        f64::from(self.rules.overhangs[usize::from(left > 0) + usize::from(right > 0)]).logarithm()
    }

    fn finish(&self, i: usize, j: usize) -> f64 {
        self.overhang(self.left.len() - 1 - i, self.right.len() - 1 - j)
    }

    /// For each cell, the weight of the paths up to and including a match there.
    fn forward(&self) -> Vec<Vec<f64>> {
        let extensions = logarithms(self.rules.extensions);
        let downward = openings(self.right);
        let sideways = openings(self.left);
        let mut matched = Vec::new();
        let mut above = vec![EMPTY; self.right.len()];
        for (i, sideways) in sideways.iter().enumerate() {
            let mut row = vec![EMPTY; self.right.len()];
            for j in (0..self.right.len()).filter(|&j| (self.holds)(i, j)) {
                let beside = if j > 0 { row[j - 1] } else { EMPTY };
                let corner = if j > 0 && (self.holds)(i, j - 1) { above[j - 1] } else { EMPTY };
                let before = corner.down.into_iter().chain(corner.across).fold(corner.matched, log_add);
                row[j].matched = log_add(before, self.overhang(i, j)) + self.log_odds(i, j);
                for k in 0..KINDS {
                    row[j].down[k] = log_add(above[j].down[k] + extensions[k], above[j].matched + downward[j][k]);
                    row[j].across[k] = log_add(beside.across[k] + extensions[k], beside.matched + sideways[k]);
                }
            }
            matched.push(row.iter().map(|cell| cell.matched).collect());
            above = row;
        }
        matched
    }

    /// For each cell, the weight of all that may follow a match there.
    fn backward(&self) -> Vec<Vec<f64>> {
        let extensions = logarithms(self.rules.extensions);
        let downward = openings(self.right);
        let sideways = openings(self.left);
        let mut matched = Vec::new();
        let mut below = vec![EMPTY; self.right.len() + 1];
        for (i, sideways) in sideways.iter().enumerate().rev() {
            let mut row = vec![EMPTY; self.right.len() + 1];
            for j in (0..self.right.len()).rev().filter(|&j| (self.holds)(i, j)) {
                let goes_on = below[j + 1].matched > NEVER && (self.holds)(i + 1, j);
                let onward = if goes_on { below[j + 1].matched + self.log_odds(i + 1, j + 1) } else { NEVER };
                row[j].matched = log_add(onward, self.finish(i, j));
                for k in 0..KINDS {
                    let gaps = log_add(below[j].down[k] + downward[j][k], row[j + 1].across[k] + sideways[k]);
                    row[j].matched = log_add(row[j].matched, gaps);
                    row[j].down[k] = log_add(onward, below[j].down[k] + extensions[k]);
                    row[j].across[k] = log_add(onward, row[j + 1].across[k] + extensions[k]);
                }
            }
            matched.push(row.iter().map(|cell| cell.matched).collect());
            below = row;
        }
        matched.reverse();
        matched
    }
}

fn logarithms(weights: [f32; KINDS]) -> [f64; KINDS] {
    weights.map(|weight| f64::from(weight).logarithm())
}

fn openings(track: &[Position]) -> Vec<[f64; KINDS]> {
    track.iter().map(|position| logarithms(position.openings)).collect()
}

/// The logarithm of a sum, to seven places, which is several times as fast as to sixteen.
fn log_add(a: f64, b: f64) -> f64 {
    let gap = (a - b).abs() as f32;
    if gap < 17.0 { a.max(b) + f64::from((1.0 + (-gap).exponential()).logarithm()) } else { a.max(b) }
}
