//! How estimates are bounded and rounded.

use super::constants::figures::{FEWEST_CHANGES, LENGTH_STEP, LONGEST};
use crate::base::portable::Portable;
use crate::model::Process;

/// The least and the greatest length that is estimated for sequences of some length, in the units of a process.
pub fn length_limits(residues: usize, process: &Process) -> [f64; 2] {
    [(FEWEST_CHANGES / residues as f64).min(1e-3), LONGEST].map(|substitutions| substitutions / process.model.speed)
}

/// A figure rounded to six significant digits, so that files stay readable and still give the same result.
pub fn rounded(value: f64) -> f64 {
    format!("{value:.5e}").parse().unwrap_or(value)
}

/// The nearest length on a coarse grid. Branches of one length share their tables.
pub fn coarsened(length: f64) -> f64 {
    LENGTH_STEP.power((length.logarithm() / LENGTH_STEP.logarithm()).round())
}
