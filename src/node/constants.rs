//! The figures that shape one node's result. Those of the presets are in `data/preset.rs`.
//!
//! Each group says what it is for, and where it came from.

/// The evidence's pull. Chosen on simulated families and on the structural sets.
pub mod pull {
    /// At a misfit of one, the nats that a sure pair gains between identical siblings, those for each substitution a site
    /// between them, and the most in all.
    pub const NEAREST: f32 = 2.4;
    pub const SLOPE: f32 = 1.6;
    pub const STRONGEST: f32 = 8.0;
    /// The share of those nats that a pair gains of which the evidence is not sure at all.
    pub const UNSURE: f32 = 0.3;
    /// What is added to a pair's odds for each nat.
    pub const FLOOR: f32 = 0.1;
}

/// The envelope along the evidence's guide. Set on viral genomes and tandem repeats.
pub mod pulled {
    /// A gap of more residues lies where the guide has it.
    pub const LONGEST_FREE_GAP: usize = 200;
    /// Or a few residues from there, if that gains this many nats, and as many again for each of the pull.
    pub const CLEARER: f32 = 3.0;
    /// That length is divided by one more than this multiple of the pull's nats. To move one residue across a gap costs
    /// the model little, but parts all the gap's residues from those that the guide stacks them on.
    pub const STIFFNESS: f32 = 2.0;
    /// A gap is pinned too if it has this many residues or more, and could as well lie a window away. Its placements in a repeat are all alike to
    /// the model, and to keep them would cost their square.
    pub const SHORTEST_REPEATED_GAP: usize = 4;
    /// The nats that the window must score in both places.
    pub const REPEATED: f32 = 9.0;
    /// So do this many pairs at each end of partial nucleotides. Sequencing goes wrong there, and the model would take a
    /// run of errors for indels.
    pub const ROUGH_END: usize = 24;
    /// A tile of more cells is cut at a pair of the guide, whether or not the odds bear that out.
    pub const LARGEST_TILE: usize = 1 << 18;
}

/// Anchors from shared words. By judgement.
pub mod anchors {
    /// A tile of this many cells is cheaper to fill than to cut.
    pub const SMALL_TILE: usize = 80 * 80;
    /// A tile with no anchor is cut in half above this many cells.
    pub const LARGEST_TILE: usize = 1 << 24;
    /// An ungapped run ends where its score has fallen this many nats below its best.
    pub const DROP: f32 = 6.0;
    /// A run counts if it scores this many nats more than chance gives once in its tile.
    pub const SIGNIFICANCE: f32 = 4.0;
    /// An anchor needs `SUPPORT` nats in the `WINDOW` positions on each side of it.
    pub const WINDOW: usize = 10;
    pub const SUPPORT: f32 = 5.0;
    /// The least distance between anchors on one run.
    pub const SPACING: usize = 24;
    /// The share of sites that a `Spelling` takes to be unchanged.
    pub const UNCHANGED: f32 = 0.6;
}

/// The envelope that finds itself. By judgement.
pub mod rough {
    /// The places added on each side of a row, so that weight which touches the edge is a sign of trouble.
    pub const SLACK: u32 = 1;
}

/// Where a matrix is cut. By judgement.
pub mod cells {
    /// A row is sure if it and this many on each side have one cell each, on one diagonal.
    pub const SURE_FLANK: usize = 2;
    /// There is one cut in each run of this many rows, if it has a place for one.
    pub const PIECE_ROWS: usize = 128;
}

/// Widening an envelope. By judgement.
pub mod pieces {
    /// How often an envelope that found itself is widened because weight touches its edge.
    pub const WIDENINGS: usize = 3;
    /// The rows and columns that the first widening adds on each side. Each later one adds three times more.
    pub const FIRST_REACH: usize = 12;
}

/// When to widen it. By judgement.
pub mod sweep {
    /// The share of the paths at the envelope's edge that counts as touching it.
    pub const TOUCH: f64 = 0.2;
}

/// Long gaps under kept columns. From the range of a float.
pub mod problem {
    /// Along a longer gap that fixed columns force, the state for a missing end would outweigh that for a deletion by more
    /// than a cell can hold, though it may lead nowhere. So such a pair has no states for missing ends.
    pub const LONGEST_FORCED: usize = 200;
    /// The same goes for a shorter gap whose deletion costs more nats, as it may under a machine with no long indels.
    pub const DEAREST_FORCED: f64 = 45.0;
}

/// A lattice with every path. By judgement.
pub mod whole {
    /// A run is long enough once a longer one has less weight than this, or at the second figure.
    pub const NEGLIGIBLE: f64 = 1e-7;
    pub const LONGEST_RUN: usize = 6;
}

/// The size of a profile. By judgement; lower caps lost accuracy on simulated families.
pub mod sample {
    /// Unless the user says otherwise, a profile has at most this many states for each on its children's longer spine, and some to spare.
    pub const STATES_PER_RESIDUE: usize = 12;
    pub const SPARE_STATES: usize = 200;
    /// A profile with no more states than this for each on its spine costs more to cut down than to keep.
    pub const LEAN: f64 = 1.3;
    /// The most edges for each state that is allowed.
    pub const EDGES_PER_STATE: usize = 3;
    /// A selection by hand, or from a full lattice, fills the matrix again and draws at least this many
    /// paths, to find the best one and to judge posteriors by.
    pub const FINE_DRAWS: u32 = 4096;
}
