//! Reversible substitution models.

use super::{Special, empirical, within};
use crate::base::error::{Result, bail};
use crate::data::alphabet::{AMINO_ACIDS, Alphabet, GeneticCode};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// Equilibrium frequencies in the alphabet's order (ACGT; ARNDCQEGHILKMFPSTWYV; sense codons from
/// AAA to TTT), or null for the model's own.
type Frequencies = Option<Vec<f64>>;

/// A rate matrix, scaled to one expected substitution per unit of time.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "name", rename_all = "lowercase", deny_unknown_fields)]
pub enum Substitution {
    /// Jukes and Cantor (1969): all bases alike.
    Jc,
    /// Hasegawa, Kishino and Yano (1985): transitions `kappa` times as fast as transversions.
    Hky { kappa: f64, frequencies: Frequencies },
    /// General time-reversible, with exchangeabilities for AC, AG, AT, CG, CT and GT.
    Gtr { exchangeabilities: [f64; 6], frequencies: Frequencies },
    /// All amino acids alike.
    Poisson { frequencies: Frequencies },
    /// Jones, Taylor and Thornton (1992).
    Jtt { frequencies: Frequencies },
    /// Whelan and Goldman (2001).
    Wag { frequencies: Frequencies },
    /// Le and Gascuel (2008).
    Lg { frequencies: Frequencies },
    /// Goldman and Yang (1994): one base changes at a time, `omega` times as fast if the amino acid changes.
    Codon { kappa: f64, omega: f64, genetic_code: GeneticCode, frequencies: Frequencies },
    /// A published matrix for the proteins of organelles or viruses. Version 1 has none.
    Special { matrix: Special, frequencies: Frequencies },
    /// Any matrix for proteins, as a PAML file has it: the lower triangle row by row, and the equilibrium. Version 1 has none.
    Own { exchangeabilities: Vec<f64>, equilibrium: Vec<f64>, frequencies: Frequencies },
}

impl Substitution {
    /// What the model is of.
    pub fn alphabet(&self) -> Alphabet {
        match self {
            Self::Jc | Self::Hky { .. } | Self::Gtr { .. } => Alphabet::Dna,
            Self::Codon { genetic_code, .. } => Alphabet::Codon(*genetic_code),
            _ => Alphabet::Protein,
        }
    }

    /// Its usual name, which for a published matrix is that in IQ-TREE.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Jc => "JC",
            Self::Hky { .. } => "HKY",
            Self::Gtr { .. } => "GTR",
            Self::Poisson { .. } => "Poisson",
            Self::Jtt { .. } => "JTT",
            Self::Wag { .. } => "WAG",
            Self::Lg { .. } => "LG",
            Self::Codon { .. } => "GY",
            Self::Special { matrix, .. } => matrix.name(),
            Self::Own { .. } => "OWN",
        }
    }

    /// The frequencies that override the model's own, where it allows any.
    pub fn frequencies_mut(&mut self) -> Option<&mut Frequencies> {
        match self {
            Self::Jc => None,
            Self::Hky { frequencies, .. }
            | Self::Gtr { frequencies, .. }
            | Self::Poisson { frequencies }
            | Self::Jtt { frequencies }
            | Self::Wag { frequencies }
            | Self::Lg { frequencies }
            | Self::Special { frequencies, .. }
            | Self::Own { frequencies, .. }
            | Self::Codon { frequencies, .. } => Some(frequencies),
        }
    }

    fn empirical(&self) -> Option<&'static empirical::Empirical> {
        match self {
            Self::Jtt { .. } => Some(&empirical::JTT),
            Self::Wag { .. } => Some(&empirical::WAG),
            Self::Lg { .. } => Some(&empirical::LG),
            Self::Special { matrix, .. } => Some(matrix.figures()),
            _ => None,
        }
    }

    /// The equilibrium (π), which sums to one.
    pub fn frequencies(&self) -> Vec<f64> {
        let given = self.clone().frequencies_mut().and_then(Option::take);
        let own = || match self {
            Self::Own { equilibrium, .. } => equilibrium.clone(),
            _ => self.empirical().map_or(vec![1.0; self.alphabet().size()], |matrix| matrix.frequencies.into()),
        };
        let weights = given.unwrap_or_else(own);
        let total: f64 = weights.iter().sum();
        weights.iter().map(|weight| weight / total).collect()
    }

    /// The symmetric part of the rates, for each pair `x > y`, row by row.
    pub(super) fn exchangeabilities(&self) -> Vec<f64> {
        let pairs = (0..self.alphabet().size()).flat_map(|x| (0..x).map(move |y| (x, y)));
        let bias = |kappa: f64, x: usize, y: usize| if x ^ y == 2 { kappa } else { 1.0 };
        match *self {
            Self::Hky { kappa, .. } => pairs.map(|(x, y)| bias(kappa, x, y)).collect(),
            Self::Gtr { exchangeabilities: [ac, ag, at, cg, ct, gt], .. } => vec![ac, ag, cg, at, ct, gt],
            Self::Own { ref exchangeabilities, .. } => exchangeabilities.clone(),
            Self::Codon { kappa, omega, genetic_code, .. } => {
                let codons: Vec<[usize; 3]> = genetic_code.sense_codons().collect();
                let rate = |(a, b): ([usize; 3], [usize; 3])| {
                    let mut changes = a.into_iter().zip(b).filter(|(x, y)| x != y);
                    let (Some((x, y)), None) = (changes.next(), changes.next()) else { return 0.0 };
                    bias(kappa, x, y) * if genetic_code.translate(a) == genetic_code.translate(b) { 1.0 } else { omega }
                };
                pairs.map(|(x, y)| rate((codons[x], codons[y]))).collect()
            }
            _ => {
                self.empirical().map_or_else(|| pairs.map(|_| 1.0).collect(), |matrix| matrix.exchangeabilities.into())
            }
        }
    }

    /// For a model of codons, the rates among the amino acids that they stand for. Any other stays as it is.
    pub fn translated(&self) -> Self {
        let Self::Codon { genetic_code, .. } = self else { return self.clone() };
        let meanings = genetic_code.meanings();
        let shares = self.frequencies();
        let mut equilibrium = vec![0.0; AMINO_ACIDS.len()];
        meanings.iter().zip(&shares).for_each(|(&meaning, share)| equilibrium[meaning] += share);
        let mut exchangeabilities = vec![0.0; AMINO_ACIDS.len() * (AMINO_ACIDS.len() - 1) / 2];
        let pairs = (0..shares.len()).flat_map(|x| (0..x).map(move |y| (x, y)));
        for ((x, y), rate) in pairs.zip(self.exchangeabilities()) {
            let row = meanings[x].max(meanings[y]);
            let column = meanings[x].min(meanings[y]);
            if row != column {
                exchangeabilities[row * (row - 1) / 2 + column] +=
                    rate * shares[x] * shares[y] / (equilibrium[row] * equilibrium[column]);
            }
        }
        Self::Own { exchangeabilities, equilibrium, frequencies: None }
    }

    pub(super) fn validate(&self) -> Result<()> {
        match self {
            Self::Hky { kappa, .. } => within("kappa", *kappa, 1e-3, 1e3)?,
            Self::Gtr { exchangeabilities, .. } => {
                exchangeabilities.iter().try_for_each(|&rate| within("an exchangeability", rate, 1e-6, 1e6))?
            }
            Self::Codon { kappa, omega, .. } => {
                within("kappa", *kappa, 1e-3, 1e3).and(within("omega", *omega, 1e-4, 1e3))?
            }
            Self::Own { exchangeabilities, equilibrium, .. } => {
                if exchangeabilities.len() != 190 || equilibrium.len() != 20 {
                    bail!("the matrix has {} rates and {} frequencies", exchangeabilities.len(), equilibrium.len(); "give 190 and 20");
                }
                exchangeabilities.iter().try_for_each(|&rate| within("an exchangeability", rate, 0.0, 1e9))?;
                within("the sum of the exchangeabilities", exchangeabilities.iter().sum(), 1e-9, 1e12)?;
                equilibrium.iter().try_for_each(|&frequency| within("a frequency", frequency, 1e-6, 1.0))?;
            }
            _ => {}
        }
        if let Some(Some(given)) = self.clone().frequencies_mut() {
            let residues = self.alphabet().residues();
            if given.len() != residues.len() {
                bail!("there are {} frequencies for {} residues", given.len(), residues.len(); "give one for each of {}", residues.join(" "));
            }
            given.iter().try_for_each(|&frequency| within("a frequency", frequency, 1e-6, 1.0))?;
        }
        Ok(())
    }
}
