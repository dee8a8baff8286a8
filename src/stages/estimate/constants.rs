//! The figures by which trees and models are estimated.
//!
//! Each group says what it is for, and where it came from.

/// Doubts of a given tree. By judgement.
pub mod given {
    /// A mean branch of more substitutions a site than this would be none that anyone meant.
    pub const PLAINLY_TIME: f64 = 10.0;
    /// The substitutions a site of a branch before it is estimated.
    pub const UNKNOWN_LENGTH: f64 = 0.1;
    /// A tree is far from a model's unit if the sequences have changed this many times more or less than it says.
    pub const FAR: f64 = 5.0;
    /// A branch may be a slip if it is this many times as long as any other, and as the sequences suggest.
    pub const ABSURD: f64 = 20.0;
}

/// The unit of its lengths. By judgement.
pub mod unit {
    /// The leaves whose distances are compared with the tree's, and the fewest residues that they need on average.
    pub const SAMPLE: usize = 24;
    pub const FEWEST_RESIDUES: usize = 30;
}

/// Joining. Set for speed.
pub mod guide_tree {
    use crate::stages::estimate::guide_tree::Extent;

    /// For a tree that is reported or searched from, and for one that is only aligned on.
    pub const CAREFUL: Extent = Extent { all_pairs: 1100, skeleton: 300 };
    pub const ROUGH: Extent = Extent { all_pairs: 400, skeleton: 150 };
}

/// The alignment that a tree is estimated on. Chosen on simulated families and viral genomes.
pub mod branches {
    /// The evidence's columns will do for an estimate unless the recursion is likely to move this share of the residues.
    pub const MOVED: f64 = 0.08;
    /// They also do for more leaves, whose quick alignment may be very wide; and where the mean branch has fewer
    /// substitutions a site, since the doubts are then of repeats, which a quick alignment does not settle.
    pub const MANY_LEAVES: usize = 100;
    pub const SHORT_BRANCH: f64 = 0.02;
}

/// The limits of a length. By judgement.
pub mod figures {
    /// The shortest branch that is estimated has this many changes. The data cannot tell that from none, and none would
    /// forbid every indel on it.
    pub const FEWEST_CHANGES: f64 = 0.03;
    /// No estimate is of more substitutions a site.
    pub const LONGEST: f64 = 10.0;
    /// The lengths of a tree that no one will see are powers of this.
    pub const LENGTH_STEP: f64 = 1.6;
}

/// The columns of a search. Chosen on simulated families.
pub mod columns {
    /// In a tree of many leaves, only the fullest columns count, which hold this share of the residues.
    pub const HELD_RESIDUES: f64 = 0.97;
    pub const MANY_LEAVES: usize = 50;
    /// The most distinct columns without a change. More are thinned, and those left count for the rest.
    pub const MOST_CONSTANT: usize = 512;
    /// Columns with the same gaps are one event if they are no further apart than this.
    pub const ONE_EVENT: u32 = 60;
}

/// Their rates, and the gaps' weight. Chosen on simulated families.
pub mod characters {
    /// Above this many tips, each character has a rate of its own in place of a sum over categories.
    pub const MIXED_TIPS: usize = 70;
    /// That rate is its posterior mean over this many categories, rounded to a power of the second figure.
    pub const FINE_CATEGORIES: usize = 8;
    pub const RATE_STEP: f64 = 1.4;
    /// The messages of a tree take about this many bytes at most.
    pub const BYTES: usize = 500 << 20;
    /// What a gap counts for beside a residue.
    pub const GAP_WEIGHT: f32 = 0.5;
    /// The changes that a gap is expected to have over the whole tree, and the shape of the gamma distribution of that.
    pub const GAP_CHANGES: f64 = 1.5;
    pub const GAP_SHAPE: f64 = 1.0;
}

/// The moves. Chosen on simulated families.
pub mod moves {
    /// A change of shape must gain this many nats.
    pub const LEAST_GAIN: f64 = 0.05;
    /// A pruned subtree is tried further along while it loses less than this, up to the second figure of branches away.
    pub const BEAM: f64 = 12.0;
    pub const RADIUS: usize = 10;
    /// Its best place gets new lengths if it loses less than this with the old ones.
    pub const HOPEFUL: f64 = 2.0;
    /// The most rounds of regrafting, and of interchanges before each.
    pub const REGRAFTS: usize = 4;
    pub const INTERCHANGES: usize = 12;
}

/// Large trees and drawn ones. By judgement.
pub mod windows {
    /// The leaves in a piece.
    pub const PIECE_LEAVES: usize = 1500;
    /// The times that each length is fitted, where the shape is given.
    pub const FITS: usize = 3;
    /// The sweeps over all branches between two drawn trees.
    pub const SWEEPS_A_DRAW: usize = 2;
}

/// The fit of the model. By judgement.
pub mod fit {
    /// The histories drawn from each family in each round.
    pub const DRAWS: usize = 4;
}

/// Its priors on indels. By judgement.
pub mod gaps {
    /// The weight of the starting rate, in events.
    pub const RATE_PRIOR: f64 = 2.0;
    /// The weight with which insertions and deletions are drawn towards their joint estimate, in events.
    pub const SYMMETRY_PRIOR: f64 = 100.0;
    /// The weight of the starting lengths, in events.
    pub const LENGTH_PRIOR: f64 = 20.0;
    /// The most by which a branch's events are taken to outnumber those that show.
    pub const MOST_OVERLAP: f64 = 1.5;
}

/// Its priors on substitutions. By judgement.
pub mod residues {
    /// The spread of the normal prior on the logarithm of each figure.
    pub const PRIOR_SPREAD: f64 = 0.8;
    /// The weight of the starting frequencies, in columns for each residue of the alphabet.
    pub const FREQUENCY_PRIOR: f64 = 10.0;
    /// A figure has settled when its logarithm moves less than this.
    pub const SETTLED: f64 = 0.35;
    /// A matrix for organelles or viruses must gain this many nats.
    pub const SPECIAL_MARGIN: f64 = 10.0;
}

/// The intervals of the indel rates. The sample is set for speed, and the last two figures were chosen on simulated families.
pub mod intervals {
    /// The most leaves, and residues of each, that are aligned again for them; and the histories that are drawn.
    pub const LEAVES: usize = 64;
    pub const RESIDUES: usize = 5000;
    pub const DRAWS: usize = 12;
    /// The probability beyond each bound.
    pub const TAIL: f64 = 0.05;
    /// The doubt is the variance of the branches' counts among the draws, over their mean. For each unit of it, the
    /// logarithm of a rate is raised by the first figure for events that no draw shows, and has the second as an error.
    pub const HIDDEN: f64 = 1.0;
    pub const ERROR: f64 = 1.3;
}

/// Placing new leaves. By judgement.
pub mod placement {
    /// The search ends once this many branches in a row have brought nothing better.
    pub const PATIENCE: usize = 300;
    /// The best of them, at most this many, are tried with the leaf at these shares of their height.
    pub const CANDIDATES: usize = 12;
    pub const SHARES: [f64; 7] = [0.5, 0.3, 0.7, 0.1, 0.9, 0.01, 0.99];
}
