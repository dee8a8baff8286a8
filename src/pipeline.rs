//! The stages in order, and the same as jobs for a workflow engine.

mod aligned;
mod by_hand;
mod divided;
mod driver;
mod finished;
mod plan;
mod stages;
mod steps;

pub use aligned::Aligned;
pub use by_hand::Finish;
pub use divided::{Division, START, Stages};
pub use driver::{Driver, Part, Share, Stage};
pub use finished::{Extra, Extras, Finished, Likeliest, Measures};
pub use plan::{Cutting, Plan};
pub use stages::{Prepared, Unplaced};
pub use steps::Steps;
