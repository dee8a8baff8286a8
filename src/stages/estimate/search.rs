//! Trees by maximum likelihood on a given alignment: their shapes, their lengths, their supports, and draws of them.

mod characters;
mod columns;
mod moves;
mod network;
mod partial;
mod placement;
#[cfg(test)]
mod tests;
mod windows;

pub use columns::Aligned;
pub use placement::{Newcomer, place};
pub use windows::{Grown, Searching, TreeSearch, draw_trees, measure};
