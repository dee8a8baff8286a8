//! The programs, run as a user runs them.

mod accuracy;
mod common;
mod evidence;
mod folders;
mod inputs;
mod likelihood;
mod outputs;
mod records;
mod steps;
