//! How far a family is from the model, which is how hard the evidence may pull.
//!
//! The model takes sites to be alike but for their rates, and independent of their neighbours. Where that holds, or
//! the sequences are close, it aligns far better than the evidence does. Where it fails between remote sequences, it
//! is sure of the wrong alignment. So the misfit is a product of smooth figures: how plainly the family breaks those
//! assumptions, how remote it is, and for proteins how large.

use super::constants::misfit::{
    COLUMNS, CORRELATION, CROWDING, LARGE, MODES, NUCLEOTIDES, PEPTIDES, PROTEINS, PSEUDOCOUNT, RECOMBINANTS,
    SHORTEST_BRANCH, SUSPICION, TILT,
};
use super::cross_section::CrossSection;
use crate::base::error::Result;
use crate::base::portable::Portable;
use crate::data::alphabet::{Alphabet, Encoded};
use crate::model::distance::{Curve, Rows};

use crate::data::tree::{Distances, NodeId, Sketch, join_neighbours};
use crate::model::patterns::Patterns;
use crate::model::{Model, Process, Substitution};
use rayon::prelude::*;

/// A logistic curve that falls from one to zero.
#[derive(Clone, Copy)]
pub struct Slope {
    /// Where it is one half.
    pub middle: f64,
    /// The distance over which its odds fall by a factor of e.
    pub scale: f64,
}

/// How a family is judged.
pub struct Scales {
    /// Whether it breaks the model, by the nats that the model is likelier than its rival.
    pub breach: Slope,
    /// Whether it is too near to chance for that test to mean anything, by its identity.
    pub noise: Slope,
    /// Whether it is remote, by its identity.
    pub remoteness: Slope,
}

impl CrossSection {
    /// From 0 to 1, for a family of some number of sequences.
    pub(super) fn misfit(&self, sequences: usize, alphabet: Alphabet) -> Result<f64> {
        if !self.is_protein {
            return Ok(self.misfit_of_bases());
        }
        let sequences = sequences as f64;
        let crowding = CROWDING * (1.0 + sequences / 100.0).logarithm();
        let largeness = sequences / (sequences + LARGE);
        let odds = odds_of_no_preferences(self, alphabet)? - SUSPICION * largeness;
        let remote = PROTEINS.misfit(odds, self.identity, crowding);
        let treeless = largeness * PEPTIDES.at(self.rows[0].len() as f64);
        let misfit = treeless + (1.0 - treeless) * remote * (1.0 + largeness) / 2.0;
        Ok(match alphabet {
            Alphabet::Codon(_) => misfit.max(RECOMBINANTS.misfit(odds_of_independence(&self.rows), self.identity, 0.0)),
            _ => misfit,
        })
    }

    /// That of nucleotides, however many they are.
    pub(super) fn misfit_of_bases(&self) -> f64 {
        NUCLEOTIDES.misfit(odds_of_independence(&self.rows), self.identity, 0.0)
    }
}

impl Scales {
    fn misfit(&self, odds: f64, identity: f64, crowding: f64) -> f64 {
        let fit = (1.0 - self.breach.at(odds)) * (1.0 - self.noise.at(identity));
        (1.0 - fit) * self.remoteness.at(identity - crowding)
    }
}

impl Slope {
    fn at(self, value: f64) -> f64 {
        (1.0 + ((value - self.middle) / self.scale).exponential()).recip()
    }
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len().max(1) as f64
}

/// The share of a column's pairs of known residues that are identical, if it has any.
fn identity(rows: &[Encoded], column: usize) -> Option<f64> {
    let known: Vec<u64> = rows.iter().map(|row| row[column]).filter(|set| set.is_power_of_two()).collect();
    let same: usize = known.iter().map(|a| known.iter().filter(|&b| a == b).count() - 1).sum();
    (known.len() > 1).then(|| same as f64 / (known.len() * (known.len() - 1)) as f64)
}

/// The log-odds that conserved columns do not cluster, as they do in structured RNA and regulatory DNA.
fn odds_of_independence(rows: &[Encoded]) -> f64 {
    let conservation: Vec<f64> = (0..rows[0].len()).filter_map(|column| identity(rows, column)).collect();
    let centre = mean(&conservation);
    let centred: Vec<f64> = conservation.iter().map(|value| value - centre).collect();
    let product = |lag: usize| centred.iter().zip(centred.iter().skip(lag)).map(|(a, b)| a * b).sum::<f64>();
    let odds =
        |lag: usize| centred.len() as f64 * CORRELATION * (CORRELATION / 2.0 - product(lag) / product(0).max(1e-9));
    odds(1) + odds(2)
}

/// The log-odds that sites have no preferences of their own among amino acids, as they have in a folded protein.
///
/// Codons without them may follow LG, or the genetic code as the model of codons has it.
/// A column counts as far as the evidence is sure of it, since a wrong one shows no preference either.
fn odds_of_no_preferences(section: &CrossSection, alphabet: Alphabet) -> Result<f64> {
    let rows: Vec<Encoded> = section.rows.iter().map(|row| row.iter().copied().take(COLUMNS).collect()).collect();
    if rows[0].is_empty() {
        return Ok(0.0);
    }
    let total =
        |columns: Vec<f64>| columns.iter().zip(&section.sureness).map(|(own, sureness)| own * sureness).sum::<f64>();
    let general = Process::new(Model { categories: 4, shape: 0.7, ..Model::default_for(Alphabet::Protein) })?;
    let mut counts: Vec<f64> = general.frequencies.iter().map(|frequency| frequency * PSEUDOCOUNT).collect();
    rows.iter()
        .flatten()
        .filter(|set| set.is_power_of_two())
        .for_each(|set| counts[set.trailing_zeros() as usize] += 1.0);
    let overall = normalised(counts);
    let patterns = on_rough_tree(&rows, &general);
    let columns = |matrix: &Substitution, profile: &Vec<f64>| {
        let mut substitution = matrix.clone();
        substitution.frequencies_mut().into_iter().for_each(|own| *own = Some(profile.clone()));
        Ok(patterns.log_likelihoods(&general.with_substitution(substitution)?))
    };
    let lg = &general.model.substitution;
    let profiles = tilted(&overall, &general.slowest_modes(MODES));
    let leaning: Vec<Vec<f64>> = profiles.par_iter().map(|profile| columns(lg, profile)).collect::<Result<_>>()?;
    let mixed =
        |column: usize| mean(&leaning.iter().map(|own| own[column].exponential()).collect::<Vec<_>>()).logarithm();
    let rival = total((0..rows[0].len()).map(mixed).collect());
    let mut best = total(columns(lg, &overall)?);
    if let Alphabet::Codon(_) = alphabet {
        let code = Model::default_for(alphabet).substitution.translated();
        best = best.max(total(columns(&code, &overall)?));
    }
    Ok(best - rival)
}

fn normalised(weights: Vec<f64>) -> Vec<f64> {
    let total: f64 = weights.iter().sum();
    weights.into_iter().map(|weight| (weight / total).max(1e-5)).collect()
}

/// Frequencies that lean each way along each mode, and whose mean is `overall`.
fn tilted(overall: &[f64], modes: &[Vec<f64>]) -> Vec<Vec<f64>> {
    let profiles = |base: &[f64]| -> Vec<Vec<f64>> {
        let lean = |mode: &[f64], tilt: f64| {
            normalised(
                base.iter().zip(mode).map(|(share, x)| share * (tilt * x.clamp(-2.0, 2.0)).exponential()).collect(),
            )
        };
        modes.iter().flat_map(|mode| [lean(mode, TILT), lean(mode, -TILT)]).collect()
    };
    let mut base = overall.to_vec();
    for _ in 0..4 {
        let all = profiles(&base);
        for (residue, share) in base.iter_mut().enumerate() {
            *share *= overall[residue] / mean(&all.iter().map(|profile| profile[residue]).collect::<Vec<_>>());
        }
    }
    profiles(&base)
}

/// The columns of some rows, on the tree that joins them.
fn on_rough_tree(rows: &[Encoded], process: &Process) -> Patterns {
    let sites = 0..rows[0].len() as u32;
    let curve = Curve::new(process);
    let packed = Rows::new(rows, &vec![sites.clone().collect(); rows.len()]);
    let mut sketch = Sketch::default();
    let leaves = (0..rows.len()).map(|row| sketch.push(&row.to_string(), Vec::new())).collect();
    let distances = Distances::measure(rows.len(), |i, j| packed.distance(i, j, &curve).unwrap_or(1.0));
    join_neighbours(&mut sketch, leaves, distances);
    let mut tree = sketch.resolve(0.0);
    tree.postorder().for_each(|node| tree.set_length(node, tree[node].length.max(SHORTEST_BRANCH)));
    let row = |node: NodeId| tree[node].name.parse().map_or(Vec::new(), |row: usize| rows[row].clone());
    let residues: Vec<Encoded> = tree.postorder().map(row).collect();
    let links = vec![sites.map(|site| [Some(site); 2]).collect(); tree.size()];
    Patterns::new(tree, &links, &residues)
}
