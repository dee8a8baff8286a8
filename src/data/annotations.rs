//! What a run knows of a family beyond its leaves, its tree and its model.

use crate::data::fault::Fault;
use crate::data::provenance::Provenance;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// The residues in a piece of a large family unless the user says otherwise.
pub const DEFAULT_PIECE_SIZE: usize = 500_000;

/// It travels with the profile of the tree's first leaf, and so reaches the outputs however the work is divided.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Annotations {
    /// What was found wrong with the records, some of which may be no leaves.
    pub findings: Vec<Fault>,
    /// The supports that a given tree had, by the name of the node below each branch.
    pub supports: BTreeMap<String, String>,
    /// The ancestors that the user named.
    pub clades: Vec<Clade>,
    /// Whether the root was placed by the branch lengths alone.
    pub is_root_inferred: bool,
    /// The residues in a piece, where a family is traced in pieces.
    pub piece_size: usize,
    /// How the family came about. Versions 1 and 2 have none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub provenance: Option<Provenance>,
}

/// A name for the last common ancestor of some leaves.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Clade {
    /// The name.
    pub name: String,
    /// The leaves.
    pub leaves: Vec<String>,
}

impl Clade {
    /// One that carries the mark of a branch, such as `#1`. Its name is that after a space, as no user's name can be.
    pub fn marked(mark: &str, leaves: &[&str]) -> Self {
        Self { name: format!(" {mark}"), leaves: leaves.iter().map(|&leaf| leaf.into()).collect() }
    }

    /// The mark, if it carries one in place of a name.
    pub fn mark(&self) -> Option<&str> {
        self.name.strip_prefix(' ')
    }
}

impl Default for Annotations {
    fn default() -> Self {
        Self {
            findings: Vec::new(),
            supports: BTreeMap::new(),
            clades: Vec::new(),
            is_root_inferred: false,
            piece_size: DEFAULT_PIECE_SIZE,
            provenance: None,
        }
    }
}

impl Annotations {
    /// The clades that name an ancestor.
    pub fn named_clades(&self) -> impl Iterator<Item = &Clade> {
        self.clades.iter().filter(|clade| clade.mark().is_none())
    }

    /// The lowest version of a plan or a profile that holds it.
    pub fn version(&self) -> u32 {
        let versions = self.findings.iter().map(|finding| finding.remark.verdict.version());
        versions.fold(1 + u32::from(!self.is_blank()) + u32::from(self.provenance.is_some()), u32::max)
    }

    /// Whether it says nothing.
    pub fn is_blank(&self) -> bool {
        *self == Self::default()
    }

    /// Whether one that was read from a file can be trusted.
    pub fn is_sound(&self) -> bool {
        self.piece_size > 0 && self.findings.iter().all(|finding| finding.sequence.letters.is_ascii())
    }
}
