//! Alignments, ancestors and indel histories by pruning with weighted transducers
//! (Westesson, Lunter, Paten and Holmes, arXiv 1103.4347).
//!
//! [`align()`] takes [`Sequences`], perhaps a [`Tree`], and [`Options`]. Its [`Alignment`] leads on to a
//! [`Reconstruction`]. [`steps`] has the recursion one node at a time, and [`Tool`] runs a program. All give the bytes
//! that the programs give.
//!
//! ```
//! use treeduce::{EventKind, Options, Sequences, Tree};
//!
//! let sequences = Sequences::new([("a", "MKVLAAGWT"), ("b", "MKVAGWT"), ("c", "MRVLASGWT")])?;
//! let tree = Tree::newick("((a:0.3,b:0.5)ab:0.1,c:0.4)root;");
//! let history = treeduce::align(&sequences, Some(&tree), &Options::new())?.reconstruct()?;
//! let deletion = history.events().find(|event| event.change == EventKind::Deletion).unwrap();
//! assert_eq!((deletion.branch, deletion.from.len()), ("b", 2));
//! # Ok::<(), treeduce::Error>(())
//! ```
//!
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
mod patterns;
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
mod api;
mod arguments;
mod cli;
mod io;
mod output;
mod report;

#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals;
#[cfg(test)]
mod testing;

pub use api::{
    Alignment, Error, ErrorKind, Event, EventKind, Evidence, Figures, Fragments, Node, Options, Preset, Probabilities,
    Reconstruction, Row, Sequences, Tree, align, steps,
};
pub use cli::Tool;
