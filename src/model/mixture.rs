//! Site models: substitution models for fixed columns, in which each column belongs to one of some classes.
//!
//! They are too dear for the recursion. Ancestral residues, imputed ones and supports are inferred under them afterwards.

use super::Process;
use super::patterns::Patterns;
use crate::base::portable::Portable;
use crate::base::sums::log_add;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

/// Which site model the ancestors' residues are inferred under.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum SiteModel {
    /// Whichever of the others fits best, by BIC.
    Best,
    /// The model that aligns, as it is.
    None,
    /// Its matrix with four gamma categories (+G4).
    Gamma,
    /// Its matrix with four free rates (+R4).
    FreeRates,
    /// For proteins, its matrix with the family's frequencies (+F+G4).
    Frequencies,
    /// For proteins, its matrix with twenty kinds of site, each with frequencies of its own (+C20+G4).
    Preferences,
}

/// Some classes of site.
#[derive(Debug, Clone)]
pub struct Mixture {
    /// Each one's process.
    pub processes: Vec<Process>,
    /// Each one's share of the sites.
    pub weights: Vec<f64>,
}

/// What a mixture makes of some columns.
pub struct Weighed {
    /// The log-likelihood of all.
    pub log_likelihood: f64,
    /// For each column, the probability of each class.
    pub memberships: Vec<Vec<f32>>,
}

/// Columns that each have one class.
#[derive(Clone, Copy)]
pub struct Classes<'a> {
    /// Each class's process.
    pub processes: &'a [Process],
    /// Each column's class. Those beyond the last are of the first.
    pub of_columns: &'a [usize],
}

impl Mixture {
    /// One class.
    pub fn plain(process: Process) -> Self {
        Self { processes: vec![process], weights: vec![1.0] }
    }

    /// Prunes some columns under each class.
    pub fn weigh(&self, columns: &Patterns) -> Weighed {
        let by_class: Vec<Vec<f64>> =
            self.processes.par_iter().map(|process| columns.log_likelihoods(process)).collect();
        if let [only] = &by_class[..] {
            return Weighed { log_likelihood: only.iter().sum(), memberships: Vec::new() };
        }
        let mut weighed = Weighed { log_likelihood: 0.0, memberships: Vec::new() };
        for column in 0..by_class[0].len() {
            let joint: Vec<f64> =
                by_class.iter().zip(&self.weights).map(|(own, weight)| own[column] + weight.logarithm()).collect();
            let total = joint.iter().copied().fold(f64::NEG_INFINITY, log_add);
            weighed.log_likelihood += total;
            weighed.memberships.push(joint.iter().map(|own| (own - total).exponential() as f32).collect());
        }
        weighed
    }
}

impl<'a> From<&'a Process> for Classes<'a> {
    fn from(process: &'a Process) -> Self {
        Self { processes: std::slice::from_ref(process), of_columns: &[] }
    }
}
