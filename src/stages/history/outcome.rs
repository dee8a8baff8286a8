//! What a run finds, and the trace of a family that is held whole.

use super::ancestry::Ancestry;
use super::chosen::Calling;
use super::confidence::Draws;
use super::constants::outcome::DRAWN_RESIDUES;
use super::decode::Decoding;
use super::reconstruction::Reconstruction;
use super::trace::SURE;
use crate::base::error::Result;
use crate::base::random::{hash, mix};
use crate::data::annotations::Annotations;
use crate::data::guide::{Guide, Measure};
use crate::data::preset::{DEFAULT_SEED, Preset};
use crate::data::tree::NodeId;
use crate::model::{Model, Process};
use crate::node::align::Search;
use crate::node::envelope::strength;
use crate::node::profile::Likelihood;
use crate::stages::recursion::Family;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// What is asked of a trace.
#[derive(Debug, Clone, Copy)]
pub struct Wanted {
    /// Which history.
    pub decoding: Decoding,
    /// How much of it.
    pub detail: Detail,
}

/// How much of a history is worked out. Its columns are the same in each.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Detail {
    /// The columns alone. The ancestors' letters mean nothing, and there are no events.
    Columns,
    /// The ancestors and the events too.
    Ancestors,
    /// Their probabilities too.
    #[default]
    Probabilities,
}

impl Detail {
    /// How the ancestors get their residues.
    pub(super) fn calling(self) -> Calling {
        if self == Self::Columns { Calling::Skipped } else { Calling::Likeliest }
    }
}

/// Where the columns came from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Method {
    /// The evolutionary model.
    Model,
    /// The pair model of real families alone.
    Evidence,
    /// The user's alignment.
    Kept,
    /// The evolutionary model, guided by the pair model.
    Guided,
}

/// How strongly the evidence pulled on the recursion.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct PullFigures {
    /// From 0 to 1, how far the family is from the model. At 0 the model alone decides.
    pub misfit: f32,
    /// The nats that a sure pair of the guide gained between the root's children, which are about the most remote.
    pub nats: f32,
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
    #[serde(rename = "dossier")]
    pub annotations: Annotations,
    /// How strongly the evidence pulled, if it did.
    #[serde(default)]
    pub pull: Option<PullFigures>,
}

/// What was found in a family, without the records that were set aside.
pub struct Outcome {
    /// The chosen history.
    pub reconstruction: Reconstruction,
    /// How it was found.
    pub run: Run,
    /// The profiles, if they were all held at once and the columns were free.
    pub ancestry: Option<Ancestry>,
    /// Whether a flag overruled the preset, so that no fitted correction applies.
    pub is_tuned: bool,
    /// Their guide, if it was the evidence's.
    pub guide: Option<Arc<Guide>>,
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
            annotations: self.profiles[0].annotations.as_deref().cloned().unwrap_or_default(),
        }
    }

    /// How strongly the evidence pulled at the root, if it did.
    pub(super) fn pull(&self) -> Option<PullFigures> {
        let misfit = self.misfit()?;
        let nats = strength(misfit, 2.0 * self.root().guidance.as_ref()?.height);
        Some(PullFigures { misfit, nats: (nats * 1e3).round() / 1e3 })
    }

    /// Chooses a history, where the columns are free and all the profiles are at hand.
    pub(super) fn trace_freely(self, family: Family, wanted: Wanted, process: &Process) -> Result<Outcome> {
        let Family { preset, seed, annotations, search, .. } = family;
        let pull = self.pull();
        let guide = match search {
            Search::Guided(guide) if pull.is_some() => Some(guide),
            _ => None,
        };
        let residues = self.residues(process)?;
        let chosen = self.choose(self.decode(wanted.decoding), &residues, process, wanted.detail.calling());
        let draws = Draws::within(DRAWN_RESIDUES, chosen.layout.columns.iter().map(Vec::len).sum(), seed);
        let confidence =
            (wanted.detail == Detail::Probabilities).then(|| self.confidence(&chosen, &residues, process, draws));
        let likelihood = self.root().likelihood();
        let run = Run {
            model: process.model.clone(),
            preset,
            seed,
            method: if pull.is_some() { Method::Guided } else { Method::Model },
            pull,
            decoding: wanted.decoding,
            likelihood,
            annotations,
        };
        Ok(Outcome {
            reconstruction: Reconstruction::of(&chosen, &self.leaves, confidence),
            run,
            is_tuned: self.root().fork().is_some_and(|fork| fork.recipe.tuned),
            ancestry: Some(self),
            guide,
        })
    }

    /// Draw number `draw` of the whole history, with its ancestors' residues.
    pub fn draw(&self, seed: u64, draw: usize, process: &Process) -> Result<Reconstruction> {
        let seed = mix(seed, hash("histories"));
        let chosen = self.choose(
            self.sample(seed, draw),
            &self.residues(process)?,
            process,
            Calling::Drawn(mix(seed, draw as u64)),
        );
        Ok(Reconstruction::of(&chosen, &self.leaves, None))
    }
}

impl Outcome {
    /// The family again. If its columns were fixed, they still are. If it was guided in pieces, the guide is
    /// gone, and its own alignment stands in.
    pub fn family(&self) -> Family {
        let Reconstruction { tree, alphabet, traces, sequences, row_length, .. } = &self.reconstruction;
        let leaves = self.reconstruction.leaves();
        let mut search = Search::Automatic;
        if let Some(guide) = &self.guide {
            search = Search::Guided(guide.clone());
        } else if self.run.method != Method::Model {
            let columns = |&leaf: &NodeId| traces[leaf].columns.iter().copied().chain(traces[leaf].stop).collect();
            let sequences = leaves.iter().map(|&leaf| &sequences[leaf]);
            let mut guide = Guide::keeping(
                sequences,
                leaves.iter().map(columns).collect(),
                row_length / alphabet.width(),
                *alphabet,
            );
            if let Some(pull) = self.run.pull {
                guide.measure = Measure::pulling(pull.misfit.into());
                for (row, &leaf) in Arc::make_mut(&mut guide.rows).iter_mut().zip(leaves) {
                    let support = |residue: usize| {
                        [traces[leaf].confidences.get(residue).map_or(1.0, |&own| f32::from(own) / f32::from(SURE)); 2]
                    };
                    row.support = (0..traces[leaf].columns.len()).map(support).collect();
                }
            }
            search = Search::Guided(Arc::new(guide));
        }
        let Run { preset, seed, ref annotations, .. } = self.run;
        let leaves = tree.postorder().map(|node| self.reconstruction.leaf(node)).collect();
        Family { tree: tree.clone(), leaves, search, preset, seed, annotations: annotations.clone() }
    }
}
