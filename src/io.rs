//! A file for each format. Only this module touches bytes.

pub mod alignment;
pub mod binary;
mod cursor;
pub mod dot;
mod folder;
mod input;
pub mod json;
pub mod machine;
mod names;
pub mod newick;
mod nexus;
mod numbering;
mod output;
mod report;
pub mod results;
pub mod sequences;
pub mod sheet;
mod summary;
mod tables;
#[cfg(test)]
mod tests;

pub use folder::Folder;
pub use input::Input;
pub use output::{check_writable, create_folder, write_to};
