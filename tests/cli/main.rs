//! The programs, run as a user runs them.

mod accuracy;
mod ancestors;
mod common;
mod evidence;
mod folders;
mod growth;
mod inputs;
mod library;
mod likelihood;
mod matrices;
mod outputs;
mod parts;
mod plans;
mod records;
mod revision;
mod steps;
mod trees;
