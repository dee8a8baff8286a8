//! What a run finds, and the trace of a family that is held whole.

use super::ancestry::Ancestry;
use super::confidence::Draws;
use super::decode::Decoding;
use super::reconstruction::Reconstruction;
use crate::align::Search;
use crate::dossier::Dossier;
use crate::effort::{DEFAULT_SEED, Preset};
use crate::envelope::Envelope;
use crate::error::Result;
use crate::model::{Model, Process};
use crate::profile::Likelihood;
use crate::random::{hash, mix};
use crate::recursion::Family;
use crate::tree::NodeId;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// The residues in all the draws together, where they measure everything.
const DRAWN_RESIDUES: usize = 50_000_000;

/// What is asked of a trace.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Wanted {
    /// Which history.
    pub decoding: Decoding,
    /// Whether its probabilities are.
    pub is_measured: bool,
}

/// Where the columns came from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Method {
    /// The evolutionary model.
    Model,
    /// The pair model of real families.
    Evidence,
    /// The user's alignment.
    Kept,
}

/// How a family was run.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Run {
    /// The model.
    pub model: Model,
    /// The preset.
    pub preset: Preset,
    /// The user's seed.
    pub seed: u64,
    /// Where the columns came from.
    pub method: Method,
    /// Which history was chosen.
    pub decoding: Decoding,
    /// The bounds that the root's profile gives.
    pub likelihood: Likelihood,
    /// What else is known of the family.
    pub dossier: Dossier,
}

/// What was found in a family, without the records that were set aside.
pub struct Outcome {
    /// The chosen history.
    pub reconstruction: Reconstruction,
    /// How it was found.
    pub run: Run,
    /// The profiles, if they were all held at once and the columns were free.
    pub ancestry: Option<Ancestry>,
}

impl Ancestry {
    /// The family that the profiles were made from.
    pub fn family(&self) -> Family {
        let recipe = self.root().fork().map(|fork| &fork.recipe);
        Family {
            tree: self.tree.clone(),
            leaves: self.leaves.clone(),
            search: self.guide().map_or(Search::Automatic, |guide| Search::Guided(Arc::new(guide))),
            preset: recipe.map_or(Preset::Default, |recipe| recipe.preset),
            seed: recipe.map_or(DEFAULT_SEED, |recipe| recipe.seed),
            dossier: self.profiles[0].dossier.as_deref().cloned().unwrap_or_default(),
        }
    }

    /// Chooses a history, where the columns are free.
    pub(super) fn trace_freely(self, wanted: Wanted, process: &Process) -> Result<Outcome> {
        let Family { preset, seed, dossier, .. } = self.family();
        let residues = self.residues(process)?;
        let chosen = self.choose(self.decode(wanted.decoding), &residues, process, None);
        let draws = Draws::within(DRAWN_RESIDUES, chosen.layout.columns.iter().map(Vec::len).sum(), seed);
        let confidence = wanted.is_measured.then(|| self.confidence(&chosen, &residues, process, draws));
        let likelihood = self.root().likelihood();
        let run = Run {
            model: process.model.clone(),
            preset,
            seed,
            method: Method::Model,
            decoding: wanted.decoding,
            likelihood,
            dossier,
        };
        Ok(Outcome { reconstruction: Reconstruction::of(&chosen, &self.leaves, confidence), run, ancestry: Some(self) })
    }

    /// Draw number `draw` of the whole history, with its ancestors' residues.
    pub fn draw(&self, seed: u64, draw: usize, process: &Process) -> Result<Reconstruction> {
        let seed = mix(seed, hash("histories"));
        let chosen =
            self.choose(self.sample(seed, draw), &self.residues(process)?, process, Some(mix(seed, draw as u64)));
        Ok(Reconstruction::of(&chosen, &self.leaves, None))
    }
}

impl Outcome {
    /// The family again. If its columns were fixed, they still are.
    pub fn family(&self) -> Family {
        let Reconstruction { tree, alphabet, traces, sequences, row_length, .. } = &self.reconstruction;
        let leaves = self.reconstruction.leaves();
        let mut search = Search::Automatic;
        if self.run.method != Method::Model {
            let columns = |&leaf: &NodeId| traces[leaf].columns.iter().copied().chain(traces[leaf].stop).collect();
            let sequences = leaves.iter().map(|&leaf| &sequences[leaf]);
            let guide = Envelope::keeping(
                sequences,
                leaves.iter().map(columns).collect(),
                row_length / alphabet.width(),
                *alphabet,
            );
            search = Search::Guided(Arc::new(guide));
        }
        let Run { preset, seed, ref dossier, .. } = self.run;
        let leaves = tree.postorder().map(|node| self.reconstruction.leaf(node)).collect();
        Family { tree: tree.clone(), leaves, search, preset, seed, dossier: dossier.clone() }
    }
}
