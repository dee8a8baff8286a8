//! From a family's leaves to the guide that the evidence makes.

use super::language::Features;
use super::letters::Letters;
use super::rounds::{Gathering, Voted};
use crate::base::error::Result;
use crate::data::alphabet::Alphabet;
use crate::data::guide::{Guide, Measure, width_of};
use crate::data::options::{Evidence, Options};
use crate::node::profile::Leaf;
use std::sync::Arc;

impl Gathering {
    /// Starts on some leaves, unless the user wants no evidence or there is no pair.
    pub fn start(
        leaves: &[Leaf],
        alphabet: Alphabet,
        features: Option<Arc<Features>>,
        options: &Options,
    ) -> Result<Option<Self>> {
        if options.evidence == Evidence::None || leaves.len() < 2 {
            return Ok(None);
        }
        Self::new(Letters::of_leaves(leaves, alphabet), features, options).map(Some)
    }
}

impl Voted {
    /// The guide of the leaves that were voted on. It pulls, unless the user wants its columns kept.
    pub fn guide(self, leaves: &[Leaf], alphabet: Alphabet, evidence: Evidence) -> Result<Guide> {
        let wholes = leaves.len() - self.fits.iter().filter(|fit| fit.is_placed()).count();
        let measure = match evidence {
            Evidence::Always => Measure::Exact,
            _ => Measure::pulling(self.section.misfit(wholes, alphabet)?),
        };
        let (columns, support): (Vec<_>, Vec<_>) = self.rows.into_iter().map(|row| (row.columns, row.support)).unzip();
        let width = width_of(&columns);
        let mut guide = Guide::keeping(leaves.iter().map(|leaf| &leaf.sequence), columns, width, alphabet);
        Arc::make_mut(&mut guide.rows).iter_mut().zip(support).for_each(|(row, support)| row.support = support);
        guide.measure = measure;
        Ok(guide)
    }
}
