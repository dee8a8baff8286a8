//! The tree and the model, from quick runs of the recursion.

mod add;
mod branches;
mod constants;
mod figures;
mod fit;

mod given;
mod growth;
mod guide_tree;
mod improvement;
mod search;
#[cfg(test)]
mod tests;
mod unit;

pub use add::extend;
pub use constants::branches::MANY_LEAVES;
pub use figures::rounded;
pub use fit::{Freedom, Interval, Rates, climb, fit};

pub use given::Given;
pub use guide_tree::{Rooter, build_tree, rough_tree};
pub use improvement::Improvement;
pub use search::{Grown, Searching, draw_trees};
