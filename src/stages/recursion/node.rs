//! One node of one pass, as a whole run does it and as the small programs do.

use crate::base::error::Result;
use crate::data::preset::{Effort, Preset};
use crate::model::Process;
use crate::node::align::{Child, Lattice, Search};
use crate::node::profile::{Pass, Profile, Recipe};
use crate::node::sample::{Keep, Selection, focus, sample};

/// The settings to record in a lattice's profile.
pub fn recipe(lattice: &Lattice, seed: u64, tuned: bool) -> Recipe {
    Recipe {
        pass: lattice.pass,
        preset: lattice.preset,
        tuned: tuned || lattice.search == Search::Full,
        seed,
        guide: lattice.own_rows(),
    }
}

/// How a profile is drawn from a lattice.
#[derive(Debug, Clone, Default)]
pub struct Sampling {
    /// The user's seed.
    pub seed: u64,
    /// Which states to keep, if not those that the pass does.
    pub keep: Option<Keep>,
    /// The cap on states, if not the default one.
    pub max_states: Option<usize>,
    /// The evidence of the leaves outside, which chooses among the states.
    pub outside: Option<Child>,
}

impl Pass {
    /// How hard the pass looks.
    pub fn effort(self, search: &Search, preset: Preset, process: &Process) -> Effort {
        match self {
            Self::First => search.effort(preset, process),
            Self::Outside => preset.outside(),
            Self::Second => preset.second(),
        }
    }
}

impl Sampling {
    /// The profile of a lattice that was made with some effort.
    pub fn profile(self, lattice: &Lattice, effort: Effort, process: &Process) -> Result<Profile> {
        // The second pass keeps its whole lattice until the outside evidence has chosen from it.
        let usual = Keep::Samples(if lattice.pass == Pass::Second { effort.draws } else { effort.samples });
        let selection = Selection { keep: self.keep.unwrap_or(usual), max_states: self.max_states };
        let recipe = recipe(lattice, self.seed, self.keep.is_some() || self.max_states.is_some());
        let profile = sample(lattice, effort.draws, selection, recipe, process)?;
        let Some(outside) = self.outside else { return Ok(profile) };
        focus(profile, lattice, outside, Effort { margin: lattice.preset.outside().margin, ..effort }, process)
    }
}

/// A generous guess at the peak memory for each residue of the input.
pub fn bytes_per_residue(process: &Process) -> usize {
    160 + 96 * process.prior.len()
}
