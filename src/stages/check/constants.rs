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
    /// A near copy gives way to a relative among this many. It has the given share of a sample of its words in common,
    /// which have so many bases or amino acids.
    pub const SCANNED: usize = 500;
    pub const COPY_SHARE: f32 = 0.4;
    pub const COPY_SAMPLE: usize = 40;
    pub const COPY_WORDS: [usize; 2] = [12, 5];
    /// Bases are among them only for want of others, if the longest sequence is this many times as long.
    pub const READ: usize = 4;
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

/// Foreign stretches. The share of blocks, the pace and the cost were chosen on families that are not reserved, and the rest by judgement.
pub mod foreign {
    /// The witnesses are among this many rows. Those with this share of the longest's letters are all as welcome.
    pub const PANEL: usize = 128;
    pub const WHOLE: f64 = 0.5;
    /// The odds are tabled at this many distances, from the least by steps of a factor.
    pub const RUNGS: usize = 40;
    pub const LEAST_DISTANCE: f64 = 0.01;
    pub const STEP: f64 = 1.2;
    /// A record's usual distance is measured on this share of its blocks, which have this many pairs.
    pub const CALM: f64 = 0.5;
    pub const BLOCK: usize = 30;
    /// A stretch that descends may be this many times as distant, and more by a floor for bases or for amino acids.
    pub const PACE: f64 = 2.0;
    pub const FLOOR: [f64; 2] = [0.15, 0.3];
    /// The nats that a stretch must gain, those that each letter costs it, and those that a gap gains it at most.
    pub const COST: f32 = 12.0;
    pub const DRIFT: f32 = 0.03;
    pub const GAP: f32 = 3.0;
    /// It must gain twice as many in a family with this many gaps a letter, as the second number of records show.
    pub const RESTLESS: f32 = 0.03;
    pub const SAMPLED: usize = 16;
    /// It has at least this many letters.
    pub const SHORTEST: usize = 20;
    /// It goes on to an end of the record if that loses fewer nats.
    pub const END_SLACK: f32 = 6.0;
    /// Another record shares it from this many nats, at the distance for bases or for amino acids.
    pub const SHARED: f32 = 6.0;
    pub const SHARING_DISTANCE: [f64; 2] = [0.3, 0.8];
    /// At most this many records have it.
    pub const FEW: usize = 3;
    /// Beside a stretch, a gap counts this many times more.
    pub const SCATTER: f32 = 2.0;
    /// An inner stretch must gain these nats for each letter and unit of unrest, which is the family's dissent there
    /// and in some columns beside it, less a multiple of the usual.
    pub const UNREST: f32 = 6.0;
    pub const BESIDE: usize = 5;
    pub const USUAL_UNREST: f32 = 1.5;
    /// The evidence is gathered again if this share of all the letters is foreign. Set for speed.
    pub const MISLEADING: f64 = 0.003;
}

/// Faults of a whole family. By judgement.
pub mod family {
    /// A cause is sought for the inner stops of at least this many genes, if they are most of the family.
    pub const FEWEST_BROKEN: usize = 3;
    /// It is sought on this many genes.
    pub const SAMPLE: usize = 50;
}
