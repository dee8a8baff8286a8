//! The figures by which a history is revised. The weights of the corrections are in `corrections.tsv`.
//!
//! Each group says what it is for, and where it came from.

/// Comparing site models. Set for speed.
pub mod comparison {
    /// A family of more leaves, or more residues, keeps the model that aligns, and that is weighed on a sample.
    pub const MOST_LEAVES: usize = 12_000;
    pub const MOST_RESIDUES: usize = 2_000_000;
    /// The figures are fitted on this many leaves, in the second number of columns over the size of the alphabet.
    pub const SAMPLE_LEAVES: usize = 24;
    pub const SAMPLE_STATES: usize = 5000;
    /// The categories of rate, as is usual.
    pub const CATEGORIES: usize = 4;
    /// Free rates are chosen among this many, from the least by steps of a factor, in some rounds of EM.
    pub const GRID: usize = 22;
    pub const LEAST_RATE: f64 = 0.02;
    pub const RATE_STEP: f64 = 1.35;
    pub const ROUNDS: usize = 12;
    /// Under site preferences more changes are hidden, so the fit starts at these multiples of the speed and the shape.
    pub const PREFERRING: [f64; 2] = [1.4, 0.8];
    /// It stops there if they lose this many nats a column.
    pub const HOPELESS: f64 = 0.15;
}

/// Pruning under a mixture. Set for speed.
pub mod batches {
    /// A column is pruned under the classes that have this probability or more.
    pub const LEAST_MEMBERSHIP: f32 = 0.03;
    /// A batch has about this many sites over all the nodes, but no fewer columns than the second figure.
    pub const SITES: u32 = 300_000;
    pub const FEWEST_COLUMNS: usize = 64;
}

/// The signs of doubt. By judgement.
pub mod signs {
    /// What is within this many residues is near.
    pub const NEAR: f32 = 5.0;
    /// However doubtful a reported indel is, its branch has one like it nearby this often. Chosen on simulated families.
    pub const BY_CHANCE: f32 = 0.12;
}

/// The root. By judgement.
pub mod root {
    /// The lengths of its two branches count as equal up to this ratio, and so do the two rates of indels.
    pub const EVEN: f64 = 1.5;
}

/// Filling in amino acids. Chosen by the score of `benches/imputation.py`, on the families of
/// `homstrad` and samples of those of `quantest` that are not reserved.
pub mod imputation {
    /// A probability is the product of the posterior and the column's frequency, each to its power.
    pub const POSTERIOR_POWER: f32 = 0.8;
    pub const COLUMN_POWER: f32 = 0.26;
    /// A column's counts get this many residues of the whole family.
    pub const PSEUDOCOUNT: f32 = 8.0;
}
