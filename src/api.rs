//! The library: what Rust programs call, and through them Python and our own programs.

mod alignment;
mod call;
mod inputs;
mod options;
mod reconstruction;
pub mod steps;

pub use alignment::{Alignment, Row, Started, align};
pub use inputs::{Sequences, Tree};
pub use options::Options;
pub use reconstruction::{Event, Probabilities, Reconstruction};

/// Why a call failed. It shows as the programs' message: where, what, and on a second line what to do.
///
/// ```
/// let error = treeduce::Sequences::read("absent.fa").unwrap_err();
/// assert!(error.to_string().starts_with("absent.fa: cannot read it"));
/// # Ok::<(), treeduce::Error>(())
/// ```
#[derive(Debug, Clone, thiserror::Error)]
#[error("{}", crate::notice::printable(&.0.to_string()))]
pub struct Error(crate::error::Error);

/// A value or an [`Error`].
type Result<T> = std::result::Result<T, Error>;
