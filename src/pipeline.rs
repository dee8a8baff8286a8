//! The stages in order, and the same as jobs for a workflow engine.

mod aligned;
mod by_hand;
mod divided;
mod plan;
mod stages;
mod steps;

pub use aligned::Aligned;
pub use by_hand::Finish;
pub use divided::{Division, Part, START, Share, Stages, State};
pub use plan::{Cutting, Plan};
pub use stages::{Checked, Prepared, Unplaced};
pub use steps::Steps;
