//! What a family is made of: letters, trees, guides, the faults of its records, and the user's choices.

pub mod alphabet;
pub mod annotations;
pub mod fault;
pub mod genes;
pub mod guide;
pub mod options;
pub mod preset;
pub mod provenance;
pub mod tree;
