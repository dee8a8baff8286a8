//! How estimates are bounded and rounded.

use crate::model::Process;

/// The shortest branch that is estimated has this many changes. The data cannot tell that from none, and none would
/// forbid every indel on it.
const FEWEST_CHANGES: f64 = 0.03;

/// No estimate is of more substitutions a site.
pub const LONGEST: f64 = 10.0;

/// The least and the greatest length that is estimated for sequences of some length, in the units of a process.
pub fn length_limits(residues: usize, process: &Process) -> [f64; 2] {
    [(FEWEST_CHANGES / residues as f64).min(1e-3), LONGEST].map(|substitutions| substitutions / process.model.speed)
}

/// A figure rounded to six significant digits, so that files stay readable and still give the same result.
pub fn rounded(value: f64) -> f64 {
    format!("{value:.5e}").parse().unwrap_or(value)
}
