//! How estimates are bounded and rounded.

/// The shortest branch that is estimated for sequences of some length. They cannot tell a fraction of one change from
/// none, and none would forbid every indel on it.
pub fn shortest_branch(residues: usize) -> f64 {
    (0.3 / residues as f64).min(1e-3)
}

/// A figure rounded to six significant digits, so that files stay readable and still give the same result.
pub fn rounded(value: f64) -> f64 {
    format!("{value:.5e}").parse().unwrap_or(value)
}
