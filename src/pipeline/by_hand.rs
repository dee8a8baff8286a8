//! Finishing what the steps by hand began.

use crate::align::Search;
use crate::error::Result;
use crate::history::Ancestry;
use crate::model::Process;
use crate::options::Evidence;
use crate::profile::{Pass, Recipe};
use crate::recursion::Family;
use std::sync::Arc;

/// Does what the profiles of a first pass still lack, if they were made at a preset's own settings: the later passes,
/// or for those made step by step, which knew only their own clades, the evidence and the origins of kept columns.
pub fn refine(ancestry: Ancestry, evidence: Evidence, process: &Process) -> Result<Ancestry> {
    let recipes = || ancestry.profiles.iter().filter_map(|profile| profile.fork()).map(|fork| &fork.recipe);
    let Some(&Recipe { preset, seed, .. }) = recipes().next_back() else { return Ok(ancestry) };
    if recipes().any(|recipe| recipe.tuned || recipe.pass != Pass::First) {
        return Ok(ancestry);
    }
    let search = ancestry.guide().map_or(Search::Automatic, |guide| Search::Guided(Arc::new(guide)));
    let mut family = Family {
        tree: ancestry.tree.clone(),
        leaves: ancestry.leaves.clone(),
        search,
        preset,
        seed,
        findings: ancestry.root().findings.clone(),
    };
    if !ancestry.root().leaves.is_empty() {
        if family.search == Search::Automatic
            && let Some(guide) = evidence.gather(&family.ranked_leaves(), process.alphabet, preset)?
        {
            family.search = Search::Guided(Arc::new(guide));
        }
        if family.search.fixed().is_some() {
            let search = family.search.clone();
            return family.searching(search, process.alphabet).infer(process);
        }
    }
    if !family.search.refines(preset, process) {
        return Ok(ancestry);
    }
    let known = ancestry.profiles.into_iter().enumerate().map(|(node, profile)| ((Pass::First, node), profile));
    family.finish(known.collect(), process)
}
