//! The tree and the model, from quick runs of the recursion.

mod add;
mod branches;
mod constants;
mod figures;
mod fit;
mod forest;
mod given;
mod guide_tree;
mod improvement;
mod search;
#[cfg(test)]
mod tests;
mod unit;

pub use add::extend;
pub use fit::{Freedom, fit};
pub use forest::{CladeTally, Forest};
pub use given::Given;
pub use guide_tree::{Rooter, build_tree};
pub use improvement::Improvement;
pub use search::{Grown, Searching};
