//! The figures by which a history is chosen and its probabilities are measured.
//!
//! Each group says what it is for, and where it came from.

/// The choice of a history. Chosen on simulated families.
pub mod decode {
    /// What a step must pay out of its probability (γ). At one half, the history would have the fewest
    /// wrong steps expected, but doubtful deletions would be called as insertions too often.
    pub const CHARGE: f32 = 0.3;
    /// What an insertion's gain counts for. Drawn paths have no residue that both children lose, which
    /// tilts the posterior from deletions towards insertions; this tilts the choice back.
    pub const INSERTION_WEIGHT: f32 = 0.1;
    /// A step this probable has no twin worth looking for.
    pub const SURE: f32 = 0.9999;
}

/// Stacking insertions. Chosen on the structural sets.
pub mod layout {
    /// An inserted residue shares a column from this product of the family's misfit and one more than its sureness.
    pub const BELIEVED: f32 = 0.6;
    /// The columns among which it looks for one, since those of a history need not be in the order of the guide.
    pub const LOOKAHEAD: usize = 16;
}

/// The same indel. A definition.
pub mod confidence {
    /// An indel in a draw is the same event if it has the same kind and length and is this near, in residues of the parent.
    pub const NEAR: usize = 5;
}

/// The draws of a whole family. Set for speed.
pub mod outcome {
    /// The residues in all the draws together, where they measure everything.
    pub const DRAWN_RESIDUES: usize = 20_000_000;
}

/// Those of one in pieces. Set for speed.
pub mod in_pieces {
    /// The residues of the leaves in all the draws together.
    pub const DRAWN_RESIDUES: usize = 10_000_000;
}

/// Corrections of probabilities. Fitted on simulated families.
pub mod calibration {
    /// The columns on each side whose mean confidence is the local sureness.
    pub const WINDOW: usize = 20;
    /// A column's confidence is raised to one plus the first power, and multiplied by the local sureness to the second.
    pub const COLUMN_POWERS: (f32, f32) = (0.2, 0.6);
}

/// Runners-up. The AltAll of Eick and others (2017).
pub mod trace {
    /// A second choice is worth making from this probability up.
    pub const RUNNER_UP: u16 = 200;
    /// By judgement, two neighbouring gaps whose probabilities differ by no more are one doubt.
    pub const SAME_SEGMENT: u16 = 150;
}

/// Doubtful sites. A convention.
pub mod reconstruction {
    /// A site is doubtful if what it is given has a lower probability.
    pub const TRUSTED: u16 = 800;
}

/// Which leaves are suspect. By judgement.
pub mod suspects {
    /// One whose residues are this much less sure than is usual.
    pub const UNSURE: f64 = 0.25;
    /// One whose branch is this many times as long as those of nine in ten, and has the second number of changes.
    pub const LONG_BRANCH: f64 = 5.0;
    pub const MANY_CHANGES: usize = 10;
}
