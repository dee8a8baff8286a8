//! The JSON summary of one family's results.

mod making;

use crate::data::fault::Remark;
use crate::data::preset::Preset;
use crate::data::provenance::InputFile;
use crate::node::profile::Likelihood;
use crate::pipeline::Finished;
use crate::stages::history::{Decoding, EventKind, PullFigures, Suspect};
use making::Making;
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
    /// If the root was placed by the branch lengths alone, how far the tree is from a clock there, over that on the next
    /// best branch. Near 1, another root is as good. Version 1 has none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub root_ambiguity: Option<f64>,
    /// How strongly the evidence pulled, if it guided the recursion. Versions 1 and 2 have none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub pull: Option<PullFigures>,
    /// The mean confidence of the leaves' residues. Versions 1 and 2 have none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub residue_confidence: Option<f64>,
    /// The records that have a fault, and the leaves that are far less sure or more remote than the rest. Versions 1 and 2 have none.
    #[serde(default)]
    pub suspects: Vec<Suspect>,
    /// How the results were made, unless that was step by step with no plan. Versions 1 and 2 have none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub made: Option<Making>,
}

impl Summary {
    /// The lowest version of the format that holds it.
    pub fn version(&self) -> u32 {
        let least = if self.pull.is_some() || self.residue_confidence.is_some() {
            3
        } else {
            1 + u32::from(self.root_ambiguity.is_some())
        };
        self.faults.iter().map(|fault| fault.verdict.version()).fold(least, u32::max)
    }

    /// Sums a family up, whose files were asked for by some flags, and perhaps with one more input.
    pub fn new(finished: &Finished, flags: Vec<String>, input: Option<InputFile>) -> Self {
        let Finished { chosen, run, root_ambiguity, .. } = finished;
        let count = |kind: EventKind| chosen.traces.iter().map(|trace| trace.of_kind(kind).count()).sum();
        let doubt = chosen.confidences.iter().map(|&share| 1.0 - f64::from(share)).sum::<f64>()
            / chosen.confidences.len().max(1) as f64;
        let rounded = |value: f64| (value * 1e4).round() / 1e4;
        Self {
            release: env!("CARGO_PKG_VERSION").into(),
            alphabet: chosen.alphabet.name().into(),
            leaves: chosen.leaves().len(),
            columns: chosen.row_length,
            preset: run.preset,
            seed: run.seed,
            decoding: run.decoding,
            likelihood: run.likelihood,
            substitutions: count(EventKind::Substitution),
            insertions: count(EventKind::Insertion),
            deletions: count(EventKind::Deletion),
            confidence: rounded(1.0 - doubt),
            fragments: chosen.fragments().into_iter().map(String::from).collect(),
            faults: run.annotations.findings.iter().map(|finding| finding.remark.clone()).collect(),
            root_ambiguity: root_ambiguity.map(rounded),
            pull: run.pull,
            residue_confidence: Some(rounded(chosen.residue_confidence())),
            suspects: chosen.suspects(&run.annotations.findings),
            made: Making::new(finished, flags, input),
        }
    }
}
