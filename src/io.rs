//! A file for each format. Only this module touches bytes.

pub mod alignment;
pub mod annotation;
mod auspice;
pub mod binary;
mod brackets;
pub mod clades;
mod cursor;
mod documents;
pub mod dot;
pub mod features;
mod folder;
mod hub;
mod input;
pub mod json;
pub mod language_model;
pub mod loci;
pub mod machine;
mod mask;
pub mod names;
pub mod newick;
mod nexus;
pub mod numbering;
mod packing;
pub mod paml;
mod records;
pub mod report;
pub mod results;
pub mod selection;
pub mod sequences;
pub mod sheet;
pub mod stored;
pub mod summary;
pub mod tables;
#[cfg(test)]
mod tests;
mod variants;
pub mod work;
mod writing;

pub use folder::Folder;
pub use input::Input;
pub use writing::{check_writable, create_folder, print_json, write_to};
