//! Which cells of a matrix may be filled.
//!
//! An envelope is first found for the two spines, which are plain sequences, and then carried over
//! to all states by their places.

mod anchors;
mod cells;
mod exact;
mod guided;
mod outline;
mod pull;
mod pulled;
mod rough;

pub use anchors::{Run, Spelling, Spine, Tile, tiles};
pub use cells::Envelope;
pub use exact::Kept;
pub use guided::around_guide;
pub use outline::Outline;
pub use pull::{Pull, strength};
pub use pulled::along_guide;
pub use rough::{GapCosts, find};
