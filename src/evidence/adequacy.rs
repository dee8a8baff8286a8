//! Whether the model alone can be trusted with a family.
//!
//! The model takes sites to be alike but for their rates, and independent of their neighbours. Where that holds,
//! it aligns far better than the evidence does. Where it fails, as it does in most real families, the model is
//! sure of the wrong alignment. So the evidence decides, unless the sequences are regular, and either close or
//! show that the model fits.

use super::letters::Letters;
use crate::alphabet::{Alphabet, Encoded};
use crate::distance::{Curve, Rows};
use crate::error::Result;
use crate::model::{Model, Process, Substitution, Vectors};
use crate::tree::{Distances, Sketch, Tree, join_neighbours};
use rayon::prelude::*;

/// Shorter sequences give the networks no context.
const SHORTEST: usize = 20;
/// Proteins with less identity are aligned too badly to show anything.
const REMOTE: f64 = 0.28;
/// For nucleotides, the model must be this many nats likelier than its rival.
const DECISIVE: f64 = 4.5;
/// For proteins, trusting the model wrongly costs more the more remote they are. So the nats needed fall from the
/// first to the second between these identities.
const DECISIVE_FOR_PROTEINS: [f64; 2] = [14.0, 2.0];
const IDENTITIES: [f64; 2] = [0.45, 0.55];
/// For proteins, the rival's sites lean one way or the other along one of the model's slowest modes, by this much.
const MODES: usize = 3;
const TILT: f64 = 0.9;
/// The columns of proteins that are looked at.
const COLUMNS: usize = 600;
/// The residues' frequencies are those of the sample with this many more from the model.
const PSEUDOCOUNT: f64 = 100.0;
/// For nucleotides, the rival's sites have this correlation of conservation with the next two.
const CORRELATION: f64 = 0.2;

/// Whether a family is better aligned without the evidence.
pub(super) fn model_suffices(letters: &Letters) -> Result<bool> {
    let sample = letters.sample();
    let is_close = sample.is_close(sample.identity());
    if sample.longest() < SHORTEST {
        return Ok(true);
    }
    if letters.is_irregular(is_close) {
        return Ok(false);
    }
    if is_close {
        return Ok(true);
    }
    let rows = sample.full_columns();
    let conservation: Vec<f64> = (0..rows[0].len()).filter_map(|column| identity(&rows, column)).collect();
    if conservation.len() < SHORTEST {
        return Ok(false);
    }
    if !sample.is_protein() {
        return Ok(odds_of_independence(&conservation) > DECISIVE);
    }
    let identity = mean(&conservation);
    let closeness = ((identity - IDENTITIES[0]) / (IDENTITIES[1] - IDENTITIES[0])).clamp(0.0, 1.0);
    let [most, least] = DECISIVE_FOR_PROTEINS;
    Ok(identity > REMOTE && odds_of_no_preferences(rows)? > most + closeness * (least - most))
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// The share of a column's pairs of known residues that are identical, if it has any.
fn identity(rows: &[Encoded], column: usize) -> Option<f64> {
    let known: Vec<u64> = rows.iter().map(|row| row[column]).filter(|set| set.is_power_of_two()).collect();
    let same: usize = known.iter().map(|a| known.iter().filter(|&b| a == b).count() - 1).sum();
    (known.len() > 1).then(|| same as f64 / (known.len() * (known.len() - 1)) as f64)
}

/// The log-odds that conserved columns do not cluster, as they do in structured RNA and regulatory DNA.
fn odds_of_independence(conservation: &[f64]) -> f64 {
    let centre = mean(conservation);
    let centred: Vec<f64> = conservation.iter().map(|value| value - centre).collect();
    let product = |lag: usize| centred.iter().zip(&centred[lag..]).map(|(a, b)| a * b).sum::<f64>();
    let odds =
        |lag: usize| centred.len() as f64 * CORRELATION * (CORRELATION / 2.0 - product(lag) / product(0).max(1e-9));
    odds(1) + odds(2)
}

/// The log-odds that sites have no preferences of their own among amino acids, as they have in a folded protein.
fn odds_of_no_preferences(mut rows: Vec<Encoded>) -> Result<f64> {
    rows.iter_mut().for_each(|row| row.truncate(COLUMNS));
    let lg = |frequencies: Option<Vec<f64>>| {
        let substitution = Substitution::Lg { frequencies };
        Process::new(Model { substitution, categories: 4, shape: 0.7, ..Model::default_for(Alphabet::Protein) })
    };
    let general = lg(None)?;
    let mut counts: Vec<f64> = general.frequencies.iter().map(|frequency| frequency * PSEUDOCOUNT).collect();
    rows.iter()
        .flatten()
        .filter(|set| set.is_power_of_two())
        .for_each(|set| counts[set.trailing_zeros() as usize] += 1.0);
    let overall = normalised(counts);
    let tree = rough_tree(&rows, &general);
    let profiles = [vec![overall.clone()], tilted(&overall, &general.slowest_modes(MODES))].concat();
    let columns = |profile: Vec<f64>| Ok(column_log_likelihoods(&tree, &rows, &lg(Some(profile))?));
    let all: Vec<Vec<f64>> = profiles.into_par_iter().map(columns).collect::<Result<_>>()?;
    let gain =
        |column: usize| mean(&all[1..].iter().map(|own| (own[column] - all[0][column]).exp()).collect::<Vec<_>>());
    Ok(-(0..rows[0].len()).map(|column| gain(column).ln()).sum::<f64>())
}

fn normalised(weights: Vec<f64>) -> Vec<f64> {
    let total: f64 = weights.iter().sum();
    weights.into_iter().map(|weight| (weight / total).max(1e-5)).collect()
}

/// Frequencies that lean each way along each mode, and whose mean is `overall`.
fn tilted(overall: &[f64], modes: &[Vec<f64>]) -> Vec<Vec<f64>> {
    let profiles = |base: &[f64]| -> Vec<Vec<f64>> {
        let lean = |mode: &[f64], tilt: f64| {
            normalised(base.iter().zip(mode).map(|(share, x)| share * (tilt * x.clamp(-2.0, 2.0)).exp()).collect())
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

/// A tree whose leaves are named by the numbers of the rows.
fn rough_tree(rows: &[Encoded], process: &Process) -> Tree {
    let curve = Curve::new(process);
    let packed = Rows::new(rows, &vec![(0..rows[0].len() as u32).collect(); rows.len()]);
    let mut sketch = Sketch::default();
    let leaves = (0..rows.len()).map(|row| sketch.push(&row.to_string(), Vec::new())).collect();
    join_neighbours(
        &mut sketch,
        leaves,
        Distances::measure(rows.len(), |i, j| packed.distance(i, j, &curve).unwrap_or(1.0)),
    );
    sketch.resolve(0.0)
}

/// Felsenstein's pruning, column by column.
fn column_log_likelihoods(tree: &Tree, rows: &[Encoded], process: &Process) -> Vec<f64> {
    let width = rows[0].len();
    let (_, factors) = tree.fold(|node, below: Option<[(Vectors, Vec<u32>); 2]>| {
        let (vectors, symbols, factors): (_, _, Vec<f64>) = match below {
            Some([left, right]) => {
                let pairs: Vec<_> = left.1.iter().zip(&right.1).map(|(&a, &b)| [Some(a), Some(b)]).collect();
                let (vectors, means) = Vectors::join([&left.0, &right.0], &pairs, &process.prior);
                (vectors, (0..width as u32).collect(), means.into_iter().map(f64::from).collect())
            }
            None => {
                let row = &rows[tree[node].name.parse().unwrap_or(0)];
                let (vectors, symbols) = process.leaf_vectors(row);
                (vectors, symbols, row.iter().map(|&set| process.mass(set)).collect())
            }
        };
        let lift = tree[node].parent.map(|_| process.lift(tree[node].length.max(0.01)));
        let lifted = lift.map(|lift| lift.apply(&vectors)).unwrap_or(vectors);
        ((lifted, symbols), factors)
    });
    (0..width).map(|column| factors.iter().map(|own| own[column]).product::<f64>().ln()).collect()
}
