//! The alignment of a real family, from a pair model that was fitted to structural alignments.
//!
//! Each sequence meets only a few landmarks, so the time is linear in their number. A column's votes are its
//! residues' posteriors over the landmarks' residues, and two clades are joined where their votes agree. A second
//! round does the same with each sequence enriched by its relatives in the first. The result guides the recursion.

mod block;
mod chain;
mod constants;
mod cross_section;
mod gather;
pub mod language;
mod letters;
mod likeness;
mod memo;
mod merging;
mod misfit;
mod network;
mod order;
mod pair;
mod panel;
mod pieces;
mod relatives;
mod round;
mod rounds;
mod sample;
mod schedule;
mod site;
mod spacers;
mod support;
#[cfg(test)]
mod tests;
mod threading;
mod track;
mod votes;

pub use merging::merge;
pub use pieces::{Extended, Fit};
pub use round::{Joined, Joining};
pub use rounds::{Gathered, Gathering, Voted};
pub use threading::Threading;
