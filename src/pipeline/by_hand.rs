//! Finishing what the steps by hand began.

use super::stages::Prepared;
use crate::base::error::Result;
use crate::base::notice::note;
use crate::data::fault::word;
use crate::data::options::{Evidence, Options};
use crate::model::Process;
use crate::node::align::Search;
use crate::node::profile::{Pass, Recipe};
use crate::stages::evidence::Gathering;
use crate::stages::history::{Ancestry, Outcome, Wanted};
use crate::stages::recursion::{Family, mark_partial};
use std::sync::Arc;

/// What is asked of profiles that were made step by step.
#[derive(Clone, Copy)]
pub struct Finish {
    /// What the evidence is to do, where they were made without it.
    pub evidence: Evidence,
    /// Whether they may be made again.
    pub may_refine: bool,
    /// What is asked of the trace.
    pub wanted: Wanted,
}

impl Finish {
    /// Traces some profiles. Those of a first pass at a preset's own settings may first get what they lack: the later
    /// passes, or if they were made from no plan, the evidence and the origins of kept columns.
    pub fn trace(self, mut ancestry: Ancestry, process: &Process) -> Result<Outcome> {
        let family = ancestry.family();
        let is_unplanned = ancestry.profiles[0].annotations.is_none() && !ancestry.root().leaves.is_empty();
        let mut recipes = ancestry.profiles.iter().filter_map(|profile| profile.fork()).map(|fork| &fork.recipe);
        let is_final = recipes.any(|&Recipe { tuned, pass, .. }| tuned || pass != Pass::First);
        let is_open = self.may_refine && !is_final && ancestry.tree.size() > 1;
        if is_open && is_unplanned && family.search == Search::Automatic && self.evidence != Evidence::None {
            note(
                "these profiles were made without the evidence, so the family is aligned again with it; \
                  give align-siblings an envelope from envelope-from-guide --gather, or pass --no-refine",
            );
            return self.again(self.gathered(family, process)?, process);
        }
        self.note_idle_evidence(&family.search);
        if is_open && is_unplanned && family.search.fixed().is_some() {
            note(
                "the ancestors are made again, since where a kept column arose depends on the whole tree; \
                  --no-refine traces the profiles as they are",
            );
            let search = family.search.clone();
            return self.again(family.searching(search, process.alphabet), process);
        }
        if is_open && family.search.refines(family.preset, process) {
            note(
                "these profiles are of a first pass, so a second one aligns the family again; \
                  --no-refine traces them as they are",
            );
            let known = ancestry.profiles.into_iter().enumerate().map(|(node, profile)| ((Pass::First, node), profile));
            return family.finish(known.collect(), process)?.trace(self.wanted, process);
        }
        // The leaves did not know the guide, as align-siblings did.
        if let Some(guide) = family.search.pulling() {
            mark_partial(ancestry.leaves.iter_mut().flatten(), guide, process.alphabet);
        }
        ancestry.trace(self.wanted, process)
    }

    fn again(self, family: Family, process: &Process) -> Result<Outcome> {
        Prepared { family, process: process.clone() }.finish(self.wanted)
    }

    fn gathered(self, family: Family, process: &Process) -> Result<Family> {
        let leaves = family.ranked_leaves();
        let options = Options { evidence: self.evidence, preset: family.preset, ..Options::default() };
        let Some(gathering) = Gathering::start(&leaves, process.alphabet, None, &options)? else { return Ok(family) };
        let guide = gathering.run()?.guide(&leaves, process.alphabet, self.evidence)?;
        Ok(family.searching(Search::Guided(Arc::new(guide)), process.alphabet))
    }

    /// Says so if the profiles were not made as the user now asks, under some search.
    fn note_idle_evidence(self, search: &Search) {
        let has_evidence = search.guide().is_some_and(|guide| guide.rows.iter().any(|row| !row.support.is_empty()));
        let is_met = match self.evidence {
            Evidence::Auto => true,
            Evidence::None => !has_evidence,
            Evidence::Always => has_evidence && search.fixed().is_some(),
        };
        if !is_met {
            note(format!(
                "--evidence {} has no effect, since the profiles have settled that",
                word(self.evidence).to_lowercase()
            ));
        }
    }
}
