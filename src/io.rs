//! A file for each format. Only this module touches bytes.

pub mod alignment;
pub mod binary;
pub mod dot;
mod fasta;
mod input;
pub mod json;
pub mod machine;
pub mod newick;
mod nexus;
mod output;
mod phylip;
mod report;
pub mod results;
pub mod sheet;
mod summary;
mod tables;
#[cfg(test)]
mod tests;

pub use input::Input;
pub use output::{Folder, write_to};
