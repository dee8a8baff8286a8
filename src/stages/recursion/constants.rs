//! The figures of the passes over the tree.
//!
//! Each group says what it is for, and where it came from.

/// Missing ends. By judgement.
pub mod ends {
    /// Nucleotides end where the sequencing did, if any row goes on for this many residues beyond another.
    pub const RAGGED: usize = 20;
    /// A gap at the end of a sequence that seemed whole is missing data if it has this many residues
    /// and this share of the parent.
    pub const LONG_END_GAP: (u32, f64) = (30, 0.2);
}

/// The origins of kept columns. By judgement, so that roots are about as long as their leaves.
pub mod origins {
    /// A gain costs this many losses.
    pub const GAIN: i32 = 2;
}

/// The outside pass. Set for speed.
pub mod passes {
    /// A clade needs outside evidence from this many substitutions per site, or this many branches, in all.
    pub const DEEP: f64 = 0.25;
    pub const MANY_BRANCHES: f64 = 100.0;
}
