//! How sequences evolve: substitutions, rates across sites, and the machine on each branch.

mod custom;
pub mod distance;
mod empirical;
mod indel;
mod lift;
mod mixture;
pub mod patterns;
pub mod preferences;
mod process;
pub mod pruning;
mod sibling;
mod special;
mod substitution;
#[cfg(test)]
mod tests;
pub mod words;

pub use custom::CustomMachine;
pub use indel::{Component, Gaps, Indel};
pub use lift::{Lift, Vectors};
pub use mixture::{Classes, Mixture, SiteModel, Weighed};
pub use process::Process;
pub use sibling::{Move, SiblingTable};
pub use special::Special;
pub use substitution::Substitution;

use crate::base::error::{Result, bail};
use crate::base::portable::Portable;
use crate::data::alphabet::Alphabet;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use statrs::distribution::{ContinuousCDF, Gamma};

/// The number of gamma categories unless the user says otherwise.
const DEFAULT_CATEGORIES: usize = 3;
/// The rate of insertions, and of deletions, unless the user says otherwise.
pub const DEFAULT_INDEL_RATE: f64 = 0.02;

/// A model of evolution along a tree.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Model {
    /// How one residue replaces another. It implies the alphabet.
    pub substitution: Substitution,
    /// Substitutions per site on a branch of length one.
    pub speed: f64,
    /// The number of equally likely rate categories; 1 for no variation among sites.
    pub categories: usize,
    /// The shape of the gamma distribution of rates.
    pub shape: f64,
    /// The machine on each branch.
    pub indel: Indel,
    /// The mean of the root's geometric length. TKF91 ignores it for its own equilibrium.
    pub root_length: f64,
    /// The site model for the ancestors' residues. Without one, it is this model. Versions 1 and 2 have none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub site_model: Option<SiteModel>,
}

impl Model {
    /// The model that needs no flag.
    pub fn default_for(alphabet: Alphabet) -> Self {
        let substitution = match alphabet {
            Alphabet::Dna => Substitution::Hky { kappa: 2.0, frequencies: None },
            Alphabet::Protein => Substitution::Lg { frequencies: None },
            Alphabet::Codon(genetic_code) => {
                Substitution::Codon { kappa: 2.0, omega: 0.3, genetic_code, frequencies: None }
            }
        };
        let gaps = Gaps::mixture(DEFAULT_INDEL_RATE);
        let indel = Indel::Mixture { insertion: gaps.clone(), deletion: gaps };
        Self {
            substitution,
            speed: 1.0,
            categories: DEFAULT_CATEGORIES,
            shape: 1.0,
            indel,
            root_length: 400.0,
            site_model: None,
        }
    }

    /// The same model for a tree whose unit is `factor` times as long. A user's machine keeps its parameters.
    pub fn scaled(mut self, factor: f64) -> Self {
        self.speed = (self.speed * factor).clamp(1e-9, 1e9);
        self.indel.rates_mut().into_iter().flatten().for_each(|rate| *rate *= factor);
        self
    }

    /// A fingerprint of the figures.
    pub fn digest(&self) -> u64 {
        crate::base::random::hash(&serde_json::to_string(self).unwrap_or_default())
    }

    /// The lowest version of the format that holds it.
    pub fn version(&self) -> u32 {
        if self.site_model.is_some() {
            return 3;
        }
        1 + u32::from(matches!(self.substitution, Substitution::Special { .. } | Substitution::Own { .. }))
    }

    /// Checks every figure.
    pub fn validate(&self) -> Result<()> {
        within("speed", self.speed, 1e-9, 1e9)?;
        within("categories", self.categories as f64, 1.0, 16.0)?;
        within("shape", self.shape, 0.02, 1000.0)?;
        within("root_length", self.root_length, 0.01, 1e9)?;
        self.substitution.validate()?;
        self.indel.validate()
    }

    /// The probability that the root goes on for another residue (κ of R).
    pub fn root_extension(&self) -> f64 {
        match self.indel {
            Indel::Tkf91 { insertion_rate, deletion_rate } => insertion_rate / deletion_rate,
            _ => self.root_length / (self.root_length + 1.0),
        }
    }

    /// Each category's rate: the mean of its slice of the gamma distribution (Yang 1994), times the speed.
    pub fn rates(&self) -> Vec<f64> {
        let (count, shape) = (self.categories as f64, self.shape);
        let (Ok(gamma), Ok(weighted)) = (Gamma::new(shape, shape), Gamma::new(shape + 1.0, shape)) else {
            return vec![self.speed; self.categories];
        };
        // Bisection on the logarithm, because a small shape puts quantiles as low as 1e-60.
        let mean_below = |k: usize| {
            let (mut low, mut high) = (-200.0_f64, 8.0_f64);
            for _ in 0..34 {
                let middle = (low + high) / 2.0;
                *(if gamma.cdf(middle.exponential()) < k as f64 / count { &mut low } else { &mut high }) = middle;
            }
            // The distribution comes from the C library, so its last digits are dropped.
            let mass = weighted.cdf(low.exponential());
            format!("{mass:.8e}").parse().unwrap_or(mass)
        };
        let cuts: Vec<f64> = [0.0].into_iter().chain((1..self.categories).map(mean_below)).chain([1.0]).collect();
        cuts.windows(2).map(|cut| (cut[1] - cut[0]) * count * self.speed).collect()
    }
}

fn within(name: &str, value: f64, low: f64, high: f64) -> Result<()> {
    if !(low..=high).contains(&value) {
        bail!("{name} is {value}"; "give it a value from {low} to {high}");
    }
    Ok(())
}
