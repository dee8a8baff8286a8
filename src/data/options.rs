//! The user's choices.

use crate::data::alphabet::GeneticCode;
use crate::data::annotations::{Clade, DEFAULT_PIECE_SIZE};
use crate::data::guide::DEFAULT_WIDTH;
use crate::data::preset::{DEFAULT_SEED, Preset};
use serde::{Deserialize, Serialize};

/// What gaps at the ends of sequences mean.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[non_exhaustive]
pub enum Fragments {
    /// Missing data if the sequence is short or the gap is very long, and otherwise deletions.
    #[default]
    Auto,
    /// Always deletions.
    None,
    /// Always missing data.
    All,
    /// Always missing data, and so is any inner gap of 50 columns or more, such as an absent gene.
    Patchy,
}

/// What is done with the alignment that the pair model of real families makes.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[non_exhaustive]
pub enum Evidence {
    /// It guides the recursion, and pulls the harder the further the family is from the evolutionary model.
    #[default]
    Auto,
    /// None is made: the evolutionary model alone aligns.
    None,
    /// Its columns are kept.
    Always,
}

/// What the user allows to be done.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Remedies {
    /// To flip and rotate.
    pub reorient: bool,
    /// To leave out what is not of the family.
    pub drop_unrelated: bool,
    /// To take broken codons as unknown.
    pub mask: bool,
    /// To align every record as it is, with no verdict on its kinship or its parts.
    #[serde(default)]
    pub trust: bool,
}

/// The user's choices.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Options {
    /// The genetic code, if the sequences are to be read as codons.
    pub codon: Option<GeneticCode>,
    /// Whether broken codons count as unknown.
    pub mask: bool,
    /// What gaps at the ends mean.
    pub fragments: Fragments,
    /// What may be done about faulty records.
    pub remedies: Remedies,
    /// Whether leaves that have no sequence, and sequences that have no leaf, are dropped.
    pub prune: bool,
    /// Where to root the tree.
    pub outgroup: Vec<String>,
    /// Whether given branch lengths are estimated afresh.
    pub fit_branches: bool,
    /// Whether the guide's columns are kept.
    pub keep_alignment: bool,
    /// The width of the envelope around a guide.
    pub width: u32,
    /// What is done with the evidence.
    pub evidence: Evidence,
    /// How hard to look.
    pub preset: Preset,
    /// The seed.
    pub seed: u64,
    /// Whether a given tree is only where the search starts.
    pub refine_tree: bool,
    /// The ancestors to name.
    pub clades: Vec<Clade>,
    /// The residues in a piece of a large family.
    pub piece_size: usize,
    /// Whether nothing will be made of the family but its printed alignment.
    #[serde(skip)]
    pub is_only_printed: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            codon: None,
            mask: false,
            fragments: Fragments::Auto,
            remedies: Remedies::default(),
            prune: false,
            outgroup: Vec::new(),
            fit_branches: false,
            keep_alignment: false,
            width: DEFAULT_WIDTH,
            evidence: Evidence::Auto,
            preset: Preset::Default,
            seed: DEFAULT_SEED,
            refine_tree: false,
            clades: Vec::new(),
            piece_size: DEFAULT_PIECE_SIZE,
            is_only_printed: false,
        }
    }
}
