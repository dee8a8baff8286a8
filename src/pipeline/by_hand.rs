//! Finishing what the steps by hand began.

use crate::align::Search;
use crate::error::Result;
use crate::evidence::{Gathering, guide_of};
use crate::history::{Ancestry, Outcome, Wanted};
use crate::model::Process;
use crate::options::{Evidence, Options};
use crate::profile::{Pass, Recipe};
use std::sync::Arc;

/// Traces some profiles. Those of a first pass at a preset's own settings first get what they lack: the later passes,
/// or if they were made step by step from no plan, the evidence and the origins of kept columns.
pub fn trace_profiles(ancestry: Ancestry, evidence: Evidence, wanted: Wanted, process: &Process) -> Result<Outcome> {
    let mut recipes = ancestry.profiles.iter().filter_map(|profile| profile.fork()).map(|fork| &fork.recipe);
    if ancestry.tree.size() == 1 || recipes.any(|&Recipe { tuned, pass, .. }| tuned || pass != Pass::First) {
        return ancestry.trace(wanted, process);
    }
    let mut family = ancestry.family();
    if ancestry.profiles[0].dossier.is_none() && !ancestry.root().leaves.is_empty() {
        let mut search = family.search.clone();
        let leaves = family.ranked_leaves();
        let options = Options { evidence, preset: family.preset, ..Options::default() };
        if search == Search::Automatic
            && let Some(gathering) = Gathering::start(&leaves, process.alphabet, &options)?
        {
            search = Search::Guided(Arc::new(guide_of(gathering.run(), &leaves, process.alphabet)));
        }
        family = family.searching(search, process.alphabet);
        if family.search.fixed().is_some() {
            return family.trace(wanted, process);
        }
    }
    if !family.search.refines(family.preset, process) {
        return ancestry.trace(wanted, process);
    }
    let known = ancestry.profiles.into_iter().enumerate().map(|(node, profile)| ((Pass::First, node), profile));
    family.finish(known.collect(), process)?.trace(wanted, process)
}
