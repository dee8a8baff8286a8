//! The figures by which records are judged.
//!
//! Each group says what it is for, and where it came from.

/// Fragments. By judgement.
pub mod inputs {
    /// A sequence may be a fragment if it is this many letters and this share short of the family's median.
    pub const SHORTFALL: (usize, f64) = (20, 0.25);
}

/// Records of unknown letters. By judgement.
pub mod screen {
    /// A record is nearly all unknown from this share of its letters, if it has at least the second figure.
    pub const UNKNOWN: f64 = 0.9;
    pub const FEWEST_UNKNOWN: usize = 20;
    /// A record can be set aside only from this many others, as it needs a branch to hang from.
    pub const FEWEST_MEMBERS: usize = 2;
}

/// Strangers, strands and rotations. By judgement.
pub mod kinship {
    /// The references are this many of the longest among the second number of sequences.
    pub const REFERENCES: usize = 12;
    pub const CANDIDATES: usize = 48;
    /// A sequence is turned only on runs of this many nats, and the second share of a nat for each base.
    pub const CLEAR: f32 = 30.0;
    pub const CLEAR_A_BASE: f32 = 0.05;
    /// The two ends of a circle may miss each other by this share of its length, and a few bases.
    pub const SEAM: f64 = 0.02;
    pub const SEAM_BASES: f64 = 10.0;
    /// A sequence is a stranger only if this many others are there to judge by, and would give it this many nats if it were one of them.
    pub const JUDGES: usize = 4;
    pub const EXPECTED: f32 = 60.0;
    /// A reference with this share of the first's score against itself is its near copy, and says nothing of how remote a
    /// member may be. With too few others, a member may give as few nats a residue as the second figure.
    pub const NEAR_COPY: f32 = 0.8;
    pub const REMOTE_RATE: f32 = 0.1;
    /// Sequences with fewer letters may be a family and yet show no sign of it.
    pub const SHOWS_KINSHIP: usize = 300;
    /// If more than two sequences, and one in this many, seem strangers, the family is only diverse.
    pub const RARE: usize = 100;
    /// So is a family of proteins with a member whose kinship is significant, but by less than this multiple.
    pub const PLAIN: f32 = 2.0;
}

/// The local score of two proteins. By judgement.
pub mod local {
    /// The substitutions a site at which the scores are taken.
    pub const DISTANCE: f64 = 1.3;
    /// The units of a score in a nat. Scores are whole numbers of them, so their sums are exact.
    pub const GRAINS: f32 = 100.0;
    /// What a gap's first residue costs, and each later one.
    pub const OPEN: f32 = 4.0 * GRAINS;
    pub const EXTEND: f32 = 2.0 * GRAINS / 5.0;
    /// Only this many residues from the middle of the first sequence are used.
    pub const LONGEST: usize = 500;
    /// A score counts if it passes the logarithm of the number of cells by this much.
    pub const SIGNIFICANCE: f32 = 7.0;
    pub const PSEUDOCOUNT: f64 = 20.0;
}

/// Reading frames. By judgement.
pub mod frame {
    /// The sound genes among which a relative is sought.
    pub const REFERENCES: usize = 24;
    /// The scores of the same amino acid, of another, and of a stop. Each base adds one if it is the same, and else takes one.
    pub const SAME: i32 = 4;
    pub const DIFFERENT: i32 = -1;
    pub const STOP: i32 = -10;
    /// The costs of a gap's first codon and each later one, and of a frameshift.
    pub const OPEN: i32 = 12;
    pub const EXTEND: i32 = 2;
    pub const SHIFT: i32 = 35;
    /// An alignment with a lower score shows nothing, and one with more cells is not tried.
    pub const CONVINCING: i32 = 60;
    pub const MOST_CELLS: usize = 400_000_000;
    /// A gene is whole if it ends within this many codons of its relative's end.
    pub const NEAR_END: usize = 3;
}
