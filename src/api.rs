//! The library: what Rust programs call, and through them Python and our own programs.

mod alignment;
pub mod arguments;
mod call;
mod figures;
mod inputs;
mod options;
mod reconstruction;
mod request;
pub mod steps;

pub use crate::base::error::ErrorKind;
pub use crate::data::options::{Evidence, Fragments};
pub use crate::data::preset::Preset;
pub use crate::stages::history::EventKind;
pub use alignment::{Alignment, Row, align};
pub use figures::{Figures, Node};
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
#[error("{}", crate::base::notice::printable(&.0.to_string()))]
pub struct Error(crate::base::error::Error);

impl Error {
    /// What sort of thing went wrong.
    ///
    /// ```
    /// assert_eq!(treeduce::Sequences::read("absent.fa").unwrap_err().kind(), treeduce::ErrorKind::File);
    /// ```
    pub fn kind(&self) -> ErrorKind {
        match self.0 {
            crate::base::error::Error::Fault { kind, .. } => kind,
            crate::base::error::Error::ClosedPipe => ErrorKind::File,
        }
    }
}

/// A value or an [`Error`].
type Result<T> = std::result::Result<T, Error>;
