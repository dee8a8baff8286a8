//! One of the two siblings.

use super::search::Search;
use crate::base::error::{Result, bail};
use crate::base::memo::Memo;
use crate::model::{Indel, Lift, Process, SiblingTable, Vectors};
use crate::node::envelope::Pull;
use crate::node::profile::{Guidance, Identity, Profile, Recognizer};
use crate::transducer::Machine;
use std::convert::Infallible;
use std::sync::{Arc, OnceLock};

thread_local! {
    /// By the model and the lengths, since many branches of a large tree may be alike.
    static LIFTS: Memo<2, Lift> = Memo::new(61);
    static TABLES: Memo<4, SiblingTable> = Memo::new(509);
}

/// A profile at the bottom of a branch.
#[derive(Debug, Clone)]
pub struct Child {
    /// Which profile.
    pub identity: Identity,
    /// Its graph of sequences.
    pub recognizer: Arc<Recognizer>,
    /// The length of the branch, or none if the profile is of the parent itself.
    pub length: Option<f64>,
    /// What the evidence's guide says of it, if there is one.
    pub guidance: Option<Arc<Guidance>>,
    lifted: OnceLock<Vectors>,
}

impl Child {
    /// Hangs a profile on a branch.
    pub fn new(profile: &Profile, length: Option<f64>) -> Self {
        Self::of(profile.identity.clone(), profile.recognizer.clone(), length, profile.guidance.clone())
    }

    /// The same from the parts of a profile.
    pub fn of(
        identity: Identity,
        recognizer: Arc<Recognizer>,
        length: Option<f64>,
        guidance: Option<Arc<Guidance>>,
    ) -> Self {
        Self { identity, recognizer, length, guidance, lifted: OnceLock::new() }
    }

    /// Hangs a profile on a branch for a search. If the evidence guides that, a leaf is looked up in the guide.
    pub fn under(search: &Search, profile: &Profile, length: f64, process: &Process) -> Result<Self> {
        let mut child = Self::new(profile, Some(length));
        if let Some((guide, leaf)) = search.pulling().zip(profile.observed()) {
            let guidance = Guidance::of_leaf(leaf, guide, process.alphabet)?;
            // A leaf of format 1 may have a state for its last codon, which the guide lacks.
            guidance.check(&profile.recognizer).map_err(|error| error.at(format!("'{}'", leaf.sequence.name)))?;
            child.guidance = Some(guidance.into());
        }
        let name = &profile.identity.name;
        match (search.pulling(), &child.guidance) {
            (Some(_), None) => {
                bail!("'{name}' was made without the evidence"; "pass the same --envelope to every align-siblings")
            }
            (None, Some(_)) => {
                bail!("'{name}' was made with the evidence"; "pass the same --envelope to every align-siblings")
            }
            _ => Ok(child),
        }
    }

    /// The pull between two siblings, if the evidence guides their search.
    pub fn pull<'a>(siblings: &'a [Self; 2], search: &Search, process: &Process) -> Option<Pull<'a>> {
        let guidance = [siblings[0].guidance.as_deref()?, siblings[1].guidance.as_deref()?];
        let branches: f64 = siblings.iter().filter_map(|child| child.length).sum();
        Some(Pull::new(guidance, (branches * process.model.speed).min(1e9) as f32, search.guide()?.misfit()?))
    }

    /// The table of two siblings, with every state if it is to be `exact`.
    pub fn table(siblings: &[Self; 2], exact: bool, process: &Process) -> Result<SiblingTable> {
        let [left, right] = siblings.each_ref().map(|child| child.length.map_or(u64::MAX, f64::to_bits));
        let derive = || {
            let branches = [siblings[0].branch(process)?, siblings[1].branch(process)?];
            SiblingTable::derive(branches.each_ref(), process.model.root_extension(), exact)
        };
        TABLES.with(|tables| tables.get([process.digest, left, right, exact.into()], derive)).map(Arc::unwrap_or_clone)
    }

    /// The machine on the branch.
    pub fn branch(&self, process: &Process) -> Result<Machine> {
        self.length.map_or_else(|| Indel::None.machine(0.0), |length| process.branch(length))
    }

    /// The vectors at the top of the branch.
    pub fn lifted(&self, process: &Process) -> &Vectors {
        let vectors = &self.recognizer.vectors;
        let Some(length) = self.length else { return vectors };
        self.lifted.get_or_init(|| {
            let make = || Ok::<_, Infallible>(process.lift(length));
            let Ok(lift) = LIFTS.with(|lifts| lifts.get([process.digest, length.to_bits()], make));
            lift.apply(vectors)
        })
    }
}
