//! What all else stands on: errors, limits, notes, random numbers and vector instructions.

pub mod digest;
pub mod error;
pub mod hash_text;
pub mod library_call;
pub mod limits;
pub mod memo;
pub mod notice;
pub mod portable;
pub mod random;
pub mod simd;
pub mod sums;
