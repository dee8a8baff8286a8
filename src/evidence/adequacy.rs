//! Whether the model alone can be trusted with a family.
//!
//! The model takes sites to be alike but for their rates, and independent of their neighbours. Where that holds,
//! it aligns far better than the evidence does. Where it fails, as it does in most real families, the model is
//! sure of the wrong alignment. So the evidence decides, unless the sequences are regular, and either very close
//! or show that the model fits.

use super::letters::Letters;
use crate::alphabet::{Alphabet, Encoded};
use crate::distance::{Curve, Rows};
use crate::error::Result;
use crate::model::{Model, Process, Substitution};
use crate::patterns::Patterns;
use crate::tree::{Distances, NodeId, Sketch, join_neighbours};
use rayon::prelude::*;

/// Shorter sequences give the networks no context.
const SHORTEST: usize = 20;
/// Close genes with less identity may be recombinants, if their changes cluster. The model would take a segment that
/// came from another clade for a deletion and an insertion, since those cost less than its silent changes.
const NEARLY_SAME: f32 = 0.96;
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
/// No branch of the rough tree is shorter, since its distances are noisy.
const SHORTEST_BRANCH: f64 = 0.01;
/// For nucleotides, the rival's sites have this correlation of conservation with the next two.
const CORRELATION: f64 = 0.2;

/// Whether a family is better aligned without the evidence.
pub(super) fn model_suffices(letters: &Letters, alphabet: Alphabet) -> Result<bool> {
    let sample = letters.sample();
    let likeness = sample.identity();
    let is_close = sample.is_close(likeness);
    if sample.longest() < SHORTEST {
        return Ok(true);
    }
    if letters.is_irregular(is_close) {
        return Ok(false);
    }
    if is_close && (alphabet == Alphabet::Protein || likeness >= NEARLY_SAME) {
        return Ok(true);
    }
    let rows = sample.full_columns();
    let conservation: Vec<f64> = (0..rows[0].len()).filter_map(|column| identity(&rows, column)).collect();
    if conservation.len() < SHORTEST {
        return Ok(is_close);
    }
    if is_close {
        return Ok(odds_of_independence(&conservation) > -DECISIVE);
    }
    if !sample.is_protein() {
        return Ok(odds_of_independence(&conservation) > DECISIVE);
    }
    let identity = mean(&conservation);
    let closeness = ((identity - IDENTITIES[0]) / (IDENTITIES[1] - IDENTITIES[0])).clamp(0.0, 1.0);
    let [most, least] = DECISIVE_FOR_PROTEINS;
    Ok(identity > REMOTE && odds_of_no_preferences(rows, alphabet)? > most + closeness * (least - most))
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
///
/// Codons without them may follow LG, or the genetic code as the model of codons has it.
fn odds_of_no_preferences(mut rows: Vec<Encoded>, alphabet: Alphabet) -> Result<f64> {
    rows.iter_mut().for_each(|row| row.truncate(COLUMNS));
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
    let mixed = |column: usize| mean(&leaning.iter().map(|own| own[column].exp()).collect::<Vec<_>>()).ln();
    let rival: f64 = (0..rows[0].len()).map(mixed).sum();
    let mut best: f64 = columns(lg, &overall)?.iter().sum();
    if let Alphabet::Codon(_) = alphabet {
        let code = Model::default_for(alphabet).substitution.translated();
        best = best.max(columns(&code, &overall)?.iter().sum());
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
