//! The tree and the model, from quick runs of the recursion.

mod add;
mod branches;
mod figures;
mod fit;
mod guide_tree;
mod lengths;
#[cfg(test)]
mod tests;

pub use add::extend;
pub use branches::fit_branches;
pub use fit::{Freedom, fit};
pub use guide_tree::build_tree;
pub use lengths::settle_lengths;
