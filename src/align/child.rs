//! One of the two siblings.

use crate::error::Result;
use crate::model::{Indel, Process, Vectors};
use crate::profile::{Identity, Profile, Recognizer};
use crate::transducer::Machine;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::sync::{Arc, OnceLock};

/// A profile at the bottom of a branch.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct Child {
    /// Which profile.
    pub identity: Identity,
    /// Its graph of sequences.
    pub recognizer: Arc<Recognizer>,
    /// The length of the branch, or none if the profile is of the parent itself.
    pub length: Option<f64>,
    #[serde(skip)]
    lifted: OnceLock<Vectors>,
}

impl Child {
    /// Hangs a profile on a branch.
    pub fn new(profile: &Profile, length: Option<f64>) -> Self {
        Self {
            identity: profile.identity.clone(),
            recognizer: profile.recognizer.clone(),
            length,
            lifted: OnceLock::new(),
        }
    }

    /// The machine on the branch.
    pub fn branch(&self, process: &Process) -> Result<Machine> {
        self.length.map_or_else(|| Indel::None.machine(0.0), |length| process.branch(length))
    }

    /// The vectors at the top of the branch.
    pub fn lifted(&self, process: &Process) -> &Vectors {
        let vectors = &self.recognizer.vectors;
        self.length.map_or(vectors, |length| self.lifted.get_or_init(|| process.lift(length).apply(vectors)))
    }
}
