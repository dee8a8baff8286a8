//! The figures of the evidence. Its weights are in the `.weights` files, and its rounds in `schedule.rs`.
//!
//! Each group says what it is for, and where it came from.

/// How the network's outputs are used. Chosen on the structural sets.
pub mod network {
    /// The weights were fitted to single pairs. Their log-odds are cooled, since their votes are multiplied.
    pub const PROTEIN_HEAT: f32 = 0.8;
    pub const NUCLEOTIDE_HEAT: f32 = 0.9;
    /// The columns that so few use are mostly unrelated insertions.
    pub const LEAST_USE: f32 = 0.3;
}

/// Blending a sequence with its relatives. Chosen on the structural sets.
pub mod relatives {
    /// A relative's weight falls by this many nats from identical to wholly different.
    pub const SHARPNESS: f32 = 6.0;
    /// The least share that a sequence keeps of its own sites.
    pub const OWN: f32 = 0.6;
}

/// From blended sites to a track. Chosen on the structural sets. The spacers are by judgement.
pub mod track {
    use std::ops::RangeInclusive;

    /// The weights with which a gap may open.
    pub const OPENING: RangeInclusive<f32> = 1e-4..=1.0;
    /// The features grow by this power of the factor by which their squares shrank.
    pub const STRETCH: f32 = 0.45;
    /// A run of this many unknown residues may stand for more, so a gap opens in it with the second weight.
    pub const SPACER: usize = 8;
    pub const SPACER_OPENING: f32 = 0.1;
}

/// Settling spacers. By judgement, on simulated genomes.
pub mod spacers {
    /// An unknown residue moves to a column that has over this many times the known residues of its own.
    pub const FULLER: u32 = 2;
}

/// Tiles of long pairs. By judgement, on viral genomes.
pub mod pair {
    /// A pairing counts from this probability up.
    pub const LEAST: f32 = 0.02;
    /// A matrix of more cells is cut into tiles at anchors, which makes the cost linear in length.
    pub const LARGEST_WHOLE: usize = 1 << 21;
    /// Neighbouring tiles are filled as one up to this many cells.
    pub const TILE: usize = 1 << 16;
    /// In the first round, a tile whose sides differ by no more than this is tried along its diagonal, if its letters
    /// from either corner agree by the second figure more often than by chance.
    pub const NEARLY_SQUARE: usize = 20;
    pub const BEYOND_CHANCE: f32 = 0.07;
    /// A square tile with no more differences than this is taken to have no gap.
    pub const PLAIN_CHANGES: usize = 3;
    /// A tile whose sides differ by this much has a long gap.
    pub const LONG_GAP: usize = 30;
    /// Fewer residues than this would match anywhere in such a gap, so they stay beside it.
    pub const FEW: usize = 8;
    /// A larger tile whose weights span more than the kernel can hold is cut in half, as the plain twin would be too slow.
    pub const LARGEST_PLAIN: usize = 1 << 19;
}

/// When a corridor is trusted. Chosen on the structural sets.
pub mod corridor {
    /// Sure matches are counted over this many windows at a time.
    pub const STAGE: usize = 16;
    /// A stretch is expected to have this share of the sure matches that is usual in its matrix.
    pub const EXPECTED: f32 = 0.6;
}

/// Distances for the order of joins. Chosen on the structural sets.
pub mod likeness {
    /// A set of words has this many bits for each residue.
    pub const BITS: usize = 32;
    /// Of the bits of long sequences only this many are kept, which is a fair sample of their words.
    pub const MOST_BITS: usize = 1 << 16;
    /// A word may skip fewer than this many letters at its middle.
    pub const SKIPS: usize = 3;
    /// The share of the difference between two lengths that counts against their likeness.
    pub const LONGER: f32 = 0.25;
}

/// The order of joins. Chosen on the structural sets.
pub mod order {
    /// The most sequences that are ordered from all their distances.
    pub const ALL_PAIRS: usize = 1200;
    /// The sequences around which a larger set is divided.
    pub const SEEDS: usize = 100;
    /// Among delegates, a clade counts for its size to this power.
    pub const SPREAD: f32 = 0.7;
    /// The part of the least distance, beside the mean, in that of a joined cluster.
    pub const NEAREST: f32 = 0.5;
}

/// Joining two clades. Chosen on the structural sets.
pub mod block {
    /// In a join, a clade counts for its size to this power.
    pub const BALANCE: f32 = 0.8;
    /// What two blocks' own posterior counts for, where the landmarks together count for one.
    pub const DIRECT: f32 = 0.1;
    /// A column forgets the votes that are less than this share of its greatest.
    pub const FORGOTTEN: f32 = 0.03;
}

/// The sample that shows how alike a family is. By judgement.
pub mod sample {
    use std::ops::RangeInclusive;

    /// The sequences in a sample, and the residues after which it takes no more than the least.
    pub const SEQUENCES: RangeInclusive<usize> = 4..=12;
    pub const RESIDUES: usize = 30_000;
    /// A sample is the longest of this many sequences, so that it has few fragments.
    pub const CANDIDATES: usize = 24;
    /// The identities from which sequences are close.
    pub const CLOSE_PROTEINS: f32 = 0.85;
    pub const CLOSE_NUCLEOTIDES: f32 = 0.93;
}

/// The kinds of family. Chosen on the structural sets, and for long sequences on HIV-1 and simulations.
pub mod schedule {
    /// A family of fewer sequences is small, and one of more than the second figure is huge.
    pub const SMALL: usize = 33;
    pub const HUGE: usize = 1200;
    /// Sequences of more residues than this are long. If they are also this alike, anchors settle most of each pair.
    pub const LONG: usize = 2000;
    pub const ALIKE: f32 = 0.8;
    /// Under this misfit the evidence hardly pulls, and need only show the recursion where to look.
    pub const IDLE: f64 = 0.02;
}

/// Adding to kept columns. By judgement.
pub mod threading {
    /// A free column votes for a kept one if it holds this share of its residues.
    pub const LEAST_SHARE: f32 = 0.05;
}

/// Confidences. The powers were chosen on the structural sets, and `fitting/fit_support.py` fits the curves.
pub mod support {
    use crate::stages::evidence::support::{Curve, Curves};

    /// A pair's sureness is its share of the votes that were possible to the first power, times its share of those cast to the second.
    pub const POSSIBLE_POWER: f32 = 0.3;
    pub const CAST_POWER: f32 = 0.7;
    /// No single decision is less sure.
    pub const LEAST_SURE: f32 = 0.02;
    /// The curves for amino acids, and for bases.
    pub const PROTEIN_CURVES: Curves =
        Curves { residue: Curve { scale: 1.17, power: 0.87 }, column: Curve { scale: 1.4, power: 0.8 } };
    pub const NUCLEOTIDE_CURVES: Curves =
        Curves { residue: Curve { scale: 1.0, power: 1.02 }, column: Curve { scale: 1.04, power: 1.05 } };
}

/// The sequences on which the misfit is judged. By judgement.
pub mod cross_section {
    /// The most sequences that are taken.
    pub const SEQUENCES: usize = 12;
    /// Two sequences are near copies if they differ by less than this share of the family's breadth.
    pub const NEAR: f64 = 0.25;
    /// A sequence is whole if it has this share of the residues of the longest in a sample.
    pub const WHOLE: f64 = 0.8;
    /// A column is full if this share of the sequences have it.
    pub const FULL: f64 = 0.7;
}

/// The misfit. Chosen on simulated families and on the structural sets.
pub mod misfit {
    use crate::stages::evidence::misfit::{Scales, Slope};

    pub const PROTEINS: Scales = Scales {
        breach: Slope { middle: 1.5, scale: 1.5 },
        noise: Slope { middle: 0.24, scale: 0.02 },
        remoteness: Slope { middle: 0.47, scale: 0.03 },
    };
    pub const NUCLEOTIDES: Scales = Scales {
        breach: Slope { middle: 6.0, scale: 1.5 },
        noise: Slope { middle: 0.47, scale: 0.02 },
        remoteness: Slope { middle: 0.94, scale: 0.015 },
    };
    /// Genes whose changes cluster may be recombinants. The model of codons would take a segment from another clade for a
    /// deletion and an insertion, since those cost less than its silent changes. This was chosen on one family of capsids.
    pub const RECOMBINANTS: Scales = Scales {
        breach: Slope { middle: -6.0, scale: 1.5 },
        noise: PROTEINS.noise,
        remoteness: Slope { middle: 0.95, scale: 0.01 },
    };
    /// The model's errors add up over the leaves of a protein family. So its identity counts for less by the first figure
    /// times the logarithm of one more than its hundreds of sequences.
    pub const CROWDING: f64 = 0.04;
    /// Its misfit also rises from a half to the whole, and is midway at this many sequences.
    pub const LARGE: f64 = 200.0;
    /// A very large one needs this many nats more to show that it fits.
    pub const SUSPICION: f64 = 4.0;
    /// Many peptides misfit however alike they are, since their few columns cannot show their tree. By judgement.
    pub const PEPTIDES: Slope = Slope { middle: 24.0, scale: 3.0 };
    /// For proteins, the rival's sites lean one way or the other along one of the model's slowest modes, by this much.
    pub const MODES: usize = 3;
    pub const TILT: f64 = 0.9;
    /// The columns of proteins that are looked at.
    pub const COLUMNS: usize = 600;
    /// The residues' frequencies are those of the sample with this many more from the model.
    pub const PSEUDOCOUNT: f64 = 100.0;
    /// No branch of the rough tree is shorter, since its distances are noisy.
    pub const SHORTEST_BRANCH: f64 = 0.01;
    /// For nucleotides, the rival's sites have this correlation of conservation with the next two.
    pub const CORRELATION: f64 = 0.2;
}

/// Placing pieces. By judgement.
pub mod pieces {
    /// A piece has at most this share of its host's length. Bases with at most the second share are a read.
    pub const WHOLE: f64 = 0.5;
    pub const SHORT: f64 = 0.25;
    /// The letters in a word of bases, and of amino acids.
    pub const WORDS: [usize; 2] = [11, 4];
    /// No more hosts are taken once there are this many words.
    pub const INDEXED: usize = 4_000_000;
    /// The words of a piece that are looked up, and the most places that each is followed to.
    pub const SEEDS: usize = 48;
    pub const MOST_HITS: usize = 128;
    /// A place is worth aligning if it has this share of them, for bases and for amino acids.
    pub const FEWEST_HITS: [f32; 2] = [0.0, 0.125];
    /// Indels may move a piece by this many residues, and this share of its length.
    pub const SLACK: (usize, f64) = (16, 0.125);
    /// The places that are aligned. Two tie if their scores differ by at most the second figure, in nats.
    pub const RIVALS: usize = 6;
    pub const TIE: f32 = 2.0;
    /// The share of sites that are taken to be unchanged, and the nats of a gap's first residue and each later one.
    pub const UNCHANGED: f32 = 0.9;
    pub const OPEN: f32 = 7.0;
    pub const EXTEND: f32 = 0.3;
    /// A piece scores this many nats more than chance. Unless it is a read, it has the second share of a perfect score too.
    pub const SIGNIFICANCE: f32 = 7.0;
    pub const CLOSE: f32 = 0.6;
    /// An added sequence is aligned to one old row alone if it has this share of a perfect score there, and its anchors
    /// leave no more than the second number of cells. That row is found by way of the consensus of so many.
    pub const NEAR_COPY: f32 = 0.8;
    pub const MOST_CELLS: usize = 1 << 26;
    pub const CONSENSUS_ROWS: usize = 200;
    /// The confidence of a residue that the host lacks.
    pub const INSERTED_SUPPORT: f32 = 0.5;
}

/// The language model. Its window is its own, and the rest were chosen on the structural sets.
pub mod language {
    /// The model sees at most this many residues. Those within the second figure of a cut take another window's features.
    pub const WINDOW: usize = 1022;
    pub const MARGIN: usize = 128;
    /// Short sequences are embedded together up to this many residues, which fit the processor's cache.
    pub const BATCH: usize = 600;
    /// No more sequences are embedded once they have this many residues.
    pub const EMBEDDED: usize = 40_000;
    /// The chance to be the next is this power of the distance from the nearest that is embedded.
    pub const SPREAD: i32 = 4;
    /// Any other borrows from this many. A residue's partners are weighed against the second figure.
    pub const DONORS: usize = 2;
    pub const UNMATCHED: f32 = 0.1;
    /// The factor of the head's log-odds.
    pub const HEAT: f32 = 0.8;
}
