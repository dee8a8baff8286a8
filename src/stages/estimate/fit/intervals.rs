//! The rates of insertions and of deletions with their intervals, so that a bias between them can be tested.

use super::gaps::{Counts, Seen, seen};
use super::subsample;
use crate::base::error::Result;
use crate::base::portable::Portable;
use crate::model::Process;
use crate::stages::estimate::constants::intervals::{DRAWS, ERROR, HIDDEN, LEAVES, RESIDUES, TAIL};
use crate::stages::history::{Ancestry, Outcome};
use crate::stages::recursion::Family;
use rayon::prelude::*;
use statrs::distribution::{Beta, ContinuousCDF, Gamma};

/// A figure, and the 90% interval around it.
#[derive(Debug, Clone, Copy)]
pub struct Interval {
    /// The figure.
    pub estimate: f64,
    /// The least and the greatest that the data allow.
    pub bounds: [f64; 2],
    /// The expected events that it rests on.
    pub events: f64,
}

/// The events of each kind for each site, on a branch of length one.
#[derive(Debug, Clone, Copy)]
pub struct Rates {
    /// Insertions.
    pub insertion: Interval,
    /// Deletions.
    pub deletion: Interval,
    /// The deletions for each insertion.
    pub ratio: Interval,
}

impl Rates {
    /// Pools some families. There are none unless some tree has a branch that is not at its root.
    pub fn of_families(families: &[Family], process: &Process) -> Result<Option<Self>> {
        let count = |family: &Family| {
            let sample = Family { preset: family.preset, ..subsample(family, LEAVES, RESIDUES, process.alphabet) };
            Ok(counted(&sample.infer(process)?, family.seed))
        };
        Ok(Self::new(families.par_iter().map(count).collect::<Result<_>>()?, process))
    }

    /// Those of a family that has been traced. Its profiles serve if they are held.
    pub fn of_outcome(outcome: &Outcome, process: &Process) -> Result<Option<Self>> {
        match &outcome.ancestry {
            Some(ancestry) => Ok(Self::new(vec![counted(ancestry, outcome.run.seed)], process)),
            None => Self::of_families(&[outcome.family()], process),
        }
    }

    fn new(counts: Vec<Counts>, process: &Process) -> Option<Self> {
        let [insertions, deletions] = seen(counts, DRAWS, &process.model.indel)?;
        let doubt = (insertions.variance + deletions.variance) / (insertions.events + deletions.events + 1.0);

        let of_rate = |seen: &Seen| {
            let estimate = seen.rate * (HIDDEN * doubt).exponential();
            let spread = Gamma::new(worth(seen, doubt), worth(seen, doubt)).ok()?;
            Some(Interval {
                estimate,
                bounds: [TAIL, 1.0 - TAIL].map(|share| estimate * spread.inverse_cdf(share)),
                events: seen.events,
            })
        };
        let [above, below] = [&deletions, &insertions].map(|seen| worth(seen, doubt));
        let spread = Beta::new(above, below).ok()?;
        let estimate = deletions.rate / insertions.rate;
        let bound = |share: f64| estimate * below / above / (spread.inverse_cdf(share).recip() - 1.0);
        let ratio =
            Interval { estimate, bounds: [TAIL, 1.0 - TAIL].map(bound), events: insertions.events + deletions.events };
        Some(Self { insertion: of_rate(&insertions)?, deletion: of_rate(&deletions)?, ratio })
    }
}

fn counted(ancestry: &Ancestry, seed: u64) -> Counts {
    let mut counts = Counts::default();
    (0..DRAWS).for_each(|draw| counts.add(&ancestry.sample(seed, draw), ancestry, 1.0 / DRAWS as f64));
    counts
}

/// The sure events that would say as much as some, under Jeffreys' prior. Doubt adds an error that no number removes.
fn worth(seen: &Seen, doubt: f64) -> f64 {
    ((seen.events + 0.5).recip() + (ERROR * doubt).powi(2)).recip()
}
