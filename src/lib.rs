//! Alignments, ancestors and indel histories by pruning with weighted transducers
//! (Westesson, Lunter, Paten and Holmes, arXiv 1103.4347).
//!
//! The interface is the programs and their files; the library exports only [`Tool`], which runs them.
//! `docs/architecture.md` is the map of the source, in which each module uses only those before it.

// Foundations.
mod error;
mod hash_text;
mod limits;
mod notice;
mod random;
mod simd;
mod sums;

// What the data are.
mod alphabet;
mod effort;
mod finding;
mod guide;
mod transducer;
mod tree;

// How they evolve.
mod model;

// One node: two profiles in, one out.
mod align;
mod envelope;
mod profile;
mod sample;

// The whole tree.
mod evidence;
mod history;
mod screen;

// From the records to the results.
mod infer;

// The outside world.
mod cli;
mod io;

#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals;
#[cfg(test)]
mod testing;

pub use cli::Tool;
