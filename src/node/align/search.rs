//! Which cells to fill, and how hard to look.

use crate::data::guide::{Guide, Measure};
use crate::data::preset::{Effort, Preset};
use crate::model::Process;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// Which cells to fill.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Search {
    /// Those near the best rough alignment.
    Automatic,
    /// Those near a guide.
    Guided(Arc<Guide>),
    /// All, with every state of Q'_n.
    Full,
}

impl Search {
    /// The guide, if there is one.
    pub fn guide(&self) -> Option<&Guide> {
        if let Self::Guided(guide) = self { Some(guide) } else { None }
    }

    /// The guide, if its columns are to be kept.
    pub fn fixed(&self) -> Option<&Guide> {
        self.guide().filter(|guide| guide.measure == Measure::Exact)
    }

    /// The guide, if it is the evidence's and pulls.
    pub fn pulling(&self) -> Option<&Guide> {
        self.guide().filter(|guide| guide.misfit().is_some())
    }

    /// The guide, if its columns are good enough to stand for an alignment: they are to be kept, or they pull.
    pub fn trusted(&self) -> Option<&Guide> {
        self.fixed().or(self.pulling())
    }

    /// Whether a second pass can help. It cannot if the columns are given or nothing is left out, and the evidence has
    /// already looked at the leaves outside. It reads branches backwards, which a user's machine may not allow.
    pub fn refines(&self, preset: Preset, process: &Process) -> bool {
        let custom = matches!(process.model.indel, crate::model::Indel::Custom { .. });
        preset != Preset::Fast && self.trusted().is_none() && *self != Self::Full && !custom
    }

    /// The effort of a preset's first pass under this search.
    pub fn effort(&self, preset: Preset, process: &Process) -> Effort {
        match self.guide().and_then(Guide::misfit) {
            Some(misfit) => preset.guided(misfit),
            None if self.refines(preset, process) => preset.first(),
            None => preset.alone(),
        }
    }
}
