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
//! `docs/architecture.md` is the map of the source.

// Each layer uses only those above it.
mod base;

mod data;

mod transducer;

mod model;

mod node;

mod stages;

mod pipeline;

mod io;

mod api;

mod cli;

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
