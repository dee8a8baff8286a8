//! Aligning two siblings: Forward over M_n, and the lattice that is left of it.

mod child;
mod gate;
mod kernel;
mod lattice;
mod matrix;
mod packed;
mod pieces;
#[cfg(any(test, feature = "internals"))]
pub mod plain;
mod problem;
mod search;
mod sweep;
#[cfg(test)]
mod tests;
mod whole;

pub use child::Child;
pub use lattice::Lattice;
pub use pieces::forward;
pub use search::Search;
pub use sweep::Draws;
pub use whole::every_path;
#[cfg(feature = "internals")]
pub use {matrix::Matrix, problem::Problem};
