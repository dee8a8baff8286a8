//! Whole histories: tracing them from the profiles, choosing one, and saying how sure each part is.

mod alternatives;
mod ancestry;
mod aside;
mod binding;
mod calibration;
mod chosen;
mod columns;
mod confidence;
mod constants;
mod decode;
mod descent;
mod events;
mod family;
mod fixed;
mod foreign;

mod in_pieces;
mod layout;
mod outcome;
mod overlay;
mod piece;

mod reconstruction;
mod seams;
mod simulate;
mod suspects;
#[cfg(test)]
mod tests;
mod trace;

pub use alternatives::Variant;
pub use ancestry::Ancestry;
pub use binding::PieceColumns;
pub use columns::Column;
pub use decode::Decoding;
pub use descent::{History, Stretch, links_by_columns, stretches_between};
pub use events::{Branch, End, Event, EventKind};

pub use in_pieces::{DownwardJob, DownwardPass, PieceTop, TracedPiece, UpwardJob, UpwardPass};
pub use outcome::{Detail, Method, Outcome, PullFigures, Run, Wanted};
pub use reconstruction::Reconstruction;
pub use simulate::simulate;
pub use suspects::Suspect;
pub use trace::{SURE, Site, Trace, fraction, thousandths};
