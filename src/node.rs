//! One node of the recursion: two profiles (E_n) are aligned within an envelope (M_n), and their parent's is sampled.

pub mod align;
mod constants;
pub mod envelope;
pub mod profile;
pub mod sample;
