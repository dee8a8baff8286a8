//! Whole histories: tracing them from the profiles, choosing one, and saying how sure each part is.

mod alternatives;
mod ancestry;
mod aside;
mod calibration;
mod chosen;
mod confidence;
mod decode;
mod descent;
mod events;
mod family;
mod fixed;
mod imputation;
mod layout;
mod outcome;
mod overlay;
mod parcel;
mod pruning;
mod reconstruction;
mod seams;
mod sheet;
mod simulate;
#[cfg(test)]
mod tests;
mod trace;
mod tracing;

pub use ancestry::Ancestry;
pub use decode::Decoding;
pub use descent::History;
pub use events::{Event, EventKind};
pub use imputation::Imputed;
pub use outcome::{Outcome, PullFigures, Run, Wanted};
pub use reconstruction::Reconstruction;
pub use sheet::Sheet;
pub use simulate::simulate;
pub use trace::{SURE, Site, thousandths};
pub use tracing::{Fall, Fallen, Falling, Rise, Risen, Rising};
