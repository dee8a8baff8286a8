//! The JSON summary of one family's results.

use super::tables::tally;
use crate::effort::Preset;
use crate::finding::Remark;
use crate::history::{Ancestry, Confidence, Decoding, EventKind, Reconstruction};
use crate::profile::Likelihood;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// What was found in one family.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct Summary {
    /// The release of treeduce.
    pub release: String,
    /// `DNA`, `protein` or `codon`.
    pub alphabet: String,
    /// The number of sequences.
    pub leaves: usize,
    /// The letters in a row of the alignment.
    pub columns: usize,
    /// The preset.
    pub preset: Preset,
    /// The seed.
    pub seed: u64,
    /// Which history was reported.
    pub decoding: Decoding,
    /// Lower bounds on the log-likelihood, from the root's last profile.
    pub likelihood: Likelihood,
    /// Substitutions on all branches.
    pub substitutions: usize,
    /// Insertions on all branches.
    pub insertions: usize,
    /// Deletions on all branches.
    pub deletions: usize,
    /// The mean confidence of the columns.
    pub confidence: f64,
    /// The sequences that have a missing end.
    pub fragments: Vec<String>,
    /// The records that have a fault. Version 1 has none.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub faults: Vec<Remark>,
}

impl Summary {
    /// The lowest version of the format that holds it.
    pub fn version(&self) -> u32 {
        1 + u32::from(!self.faults.is_empty())
    }

    pub fn new(
        ancestry: &Ancestry,
        chosen: &Reconstruction,
        confidence: &Confidence,
        decoding: Decoding,
        seed: u64,
    ) -> Self {
        let mut counts = [0; 3];
        for events in chosen.tree.branches().map(|branch| chosen.events(branch)) {
            counts
                .iter_mut()
                .zip([EventKind::Substitution, EventKind::Insertion, EventKind::Deletion])
                .for_each(|(count, kind)| *count += tally(&events, kind).0);
        }
        let doubt = confidence.columns.iter().map(|&share| 1.0 - f64::from(share)).sum::<f64>()
            / confidence.columns.len().max(1) as f64;
        Self {
            release: env!("CARGO_PKG_VERSION").into(),
            alphabet: chosen.alphabet.name().into(),
            leaves: chosen.leaves().len(),
            columns: chosen.row_length,
            preset: ancestry.root().fork().map_or(Preset::Default, |fork| fork.recipe.preset),
            seed,
            decoding,
            likelihood: ancestry.root().likelihood(),
            substitutions: counts[0],
            insertions: counts[1],
            deletions: counts[2],
            confidence: ((1.0 - doubt) * 1e4).round() / 1e4,
            fragments: chosen.fragments().into_iter().map(String::from).collect(),
            faults: ancestry.root().findings.iter().map(|finding| finding.remark.clone()).collect(),
        }
    }
}
