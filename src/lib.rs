//! Alignments, ancestors and indel histories by pruning with weighted transducers
//! (Westesson, Lunter, Paten and Holmes, arXiv 1103.4347).
//!
//! The interface is the programs and their files; the library exports only [`Tool`], which runs them.
//! `docs/architecture.md` is the map of the source, in which each module uses only those before it.

// Foundations.
mod caller;
mod error;
mod hash_text;
mod limits;
mod notice;
mod random;
mod simd;
mod sums;

// The parts: the data, how they evolve, and one node of the recursion.
mod align;
mod alphabet;
mod band;
mod distance;
mod dossier;
mod effort;
mod envelope;
mod finding;
mod model;
mod options;
mod profile;
mod sample;
mod transducer;
mod tree;

// The stages, through which a family passes once.
mod estimate;
mod evidence;
mod history;
mod intake;
mod pipeline;
mod recursion;

// The edges.
mod cli;
mod io;
mod output;
mod report;

#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals;
#[cfg(test)]
mod testing;

pub use cli::Tool;
