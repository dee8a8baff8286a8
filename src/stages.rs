//! The stages of a family, each of which uses only those before it: `check`, `evidence`, `recursion`, `history`;
//! `estimate`, which finds the tree and the model by quick runs of those two; and `revision`. `pipeline` puts them in order.

pub mod check;
pub mod estimate;
pub mod evidence;
pub mod history;
pub mod recursion;
pub mod revision;
pub mod variants;
