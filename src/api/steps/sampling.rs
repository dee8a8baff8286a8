//! From a lattice to a profile.

use super::{Lattice, Model, Profile};
use crate::api::call::silently;
use crate::base::error::Result;
use crate::data::preset::DEFAULT_SEED;
use crate::model::Process;
use crate::node::align;
use crate::node::profile;
use crate::node::sample::Keep;
use crate::stages::recursion::Sampling;

/// Which paths of a lattice become the parent's profile, as by `sample-profile`.
///
/// ```
/// # use treeduce::steps::*;
/// # let model = Model::protein()?;
/// # let sequences = treeduce::Sequences::new([("a", "MKVLAAGWT"), ("b", "MKVAGWT")])?;
/// # let [a, b] = [leaf_profile(&sequences, "a", &model)?, leaf_profile(&sequences, "b", &model)?];
/// let lattice = AlignSiblings::new("ab", [0.3, 0.5]).full().run([&a, &b], &model)?;
/// let few = SampleProfile::new().seed(3).samples(2).run(&lattice, &model)?;
/// let all = SampleProfile::new().all().run(&lattice, &model)?;
/// assert!(root_likelihood(&few).profile < root_likelihood(&all).profile);
/// # Ok::<(), treeduce::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct SampleProfile(pub(crate) Sampling);

impl Default for SampleProfile {
    fn default() -> Self {
        Self(Sampling { seed: DEFAULT_SEED, ..Sampling::default() })
    }
}

impl SampleProfile {
    /// As many paths as the first pass keeps.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the seed of the draws.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self(Sampling { seed, ..self.0 })
    }

    /// Draws this many paths beside the best one.
    #[must_use]
    pub fn samples(self, count: u32) -> Self {
        Self(Sampling { keep: Some(Keep::Samples(count)), ..self.0 })
    }

    /// Keeps every state of the lattice.
    #[must_use]
    pub fn all(self) -> Self {
        Self(Sampling { keep: Some(Keep::All), ..self.0 })
    }

    /// Makes the profile.
    pub fn run(&self, lattice: &Lattice, model: &Model) -> crate::api::Result<Profile> {
        silently(|| {
            lattice.0.children.iter().try_for_each(|child| model.check(&child.identity, &child.recognizer))?;
            self.clone().profile(&lattice.0, &model.0)
        })
    }

    /// That of a lattice of the model.
    pub(crate) fn profile(self, lattice: &align::Lattice, process: &Process) -> Result<Profile> {
        let effort = lattice.pass.effort(&lattice.search, lattice.preset, process);
        Ok(Profile(profile::Profile { leaves: lattice.leaves.clone(), ..self.0.profile(lattice, effort, process)? }))
    }
}
