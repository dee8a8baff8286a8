//! The substitution model's figures, by the likelihood of the columns of drawn histories.

use super::climb;
use crate::base::error::Result;
use crate::base::portable::Portable;
use crate::data::alphabet::Alphabet;
use crate::model::patterns::Patterns;
use crate::model::{Model, Process, Special, Substitution};
use crate::stages::estimate::constants::residues::{FREQUENCY_PRIOR, PRIOR_SPREAD, SETTLED, SPECIAL_MARGIN};
use crate::stages::estimate::figures::rounded;
use crate::stages::recursion::Family;
use rayon::prelude::*;

/// The model with the frequencies of the sequences. Relatives repeat each other, so a family counts as two sequences.
/// A protein matrix keeps its own, unless it was given others to start from.
pub(super) fn with_frequencies(mut model: Model, families: &[Family]) -> Result<Model> {
    let (alphabet, start) = (model.substitution.alphabet(), model.substitution.frequencies());
    let mut counts: Vec<f64> = start.iter().map(|frequency| frequency * FREQUENCY_PRIOR * start.len() as f64).collect();
    for family in families {
        let weight = 2.0 / family.tree.leaves().count() as f64;
        for leaf in family.leaves.iter().flatten() {
            let known = leaf.sequence.encode(alphabet, leaf.mask)?.into_iter().filter(|set| set.is_power_of_two());
            known.for_each(|set| counts[set.trailing_zeros() as usize] += weight);
        }
    }
    let total: f64 = counts.iter().sum();
    if let Some(frequencies) =
        model.substitution.frequencies_mut().filter(|given| given.is_some() || alphabet != Alphabet::Protein)
    {
        *frequencies = Some(counts.iter().map(|count| rounded(count / total).max(1e-6)).collect());
    }
    Ok(model)
}

/// The figures that are fitted, with their ranges. The speed and the shape come first.
fn figures(model: &mut Model) -> Vec<(&mut f64, f64, f64)> {
    let mut figures = vec![(&mut model.speed, 1e-9, 1e9), (&mut model.shape, 0.05, 50.0)];
    match &mut model.substitution {
        Substitution::Hky { kappa, .. } => figures.push((kappa, 0.05, 100.0)),
        Substitution::Gtr { exchangeabilities, .. } => {
            figures.extend(exchangeabilities[..5].iter_mut().map(|rate| (rate, 1e-3, 1e3)))
        }
        Substitution::Codon { kappa, omega, .. } => figures.extend([(kappa, 0.05, 100.0), (omega, 1e-3, 20.0)]),
        _ => {}
    }
    figures
}

fn log_likelihood(families: &[Patterns], process: &Process) -> f64 {
    families.par_iter().map(|family| family.log_likelihood(process)).collect::<Vec<_>>().into_iter().sum()
}

/// The matrices that may beat LG. Those of a group are alike, so the first that is worse than LG ends it.
fn rivals(frequencies: Option<Vec<f64>>) -> [Vec<Substitution>; 4] {
    let special = |matrix| Substitution::Special { matrix, frequencies: frequencies.clone() };
    [
        vec![Substitution::Wag { frequencies: frequencies.clone() }],
        vec![Substitution::Jtt { frequencies: frequencies.clone() }],
        [Special::Mtzoa, Special::Mtrev, Special::Mtmam, Special::Mtart].map(special).into(),
        [Special::Flu, Special::Hivb, Special::Hivw].map(special).into(),
    ]
}

/// Improves each figure in turn, and with `choose_matrix`, first takes the best protein matrix.
pub(super) fn fit(families: &[Patterns], mut process: Process, prior: &Model, choose_matrix: bool) -> Result<Model> {
    let mut current = log_likelihood(families, &process);
    if let Substitution::Lg { frequencies } = process.model.substitution.clone()
        && choose_matrix
    {
        let general = current;
        for group in rivals(frequencies) {
            for substitution in group {
                let margin = if matches!(substitution, Substitution::Special { .. }) { SPECIAL_MARGIN } else { 1.0 };
                let other = process.with_substitution(substitution)?;
                let score = log_likelihood(families, &other);
                if score > current + margin {
                    (process, current) = (other, score);
                } else if score < general {
                    break;
                }
            }
        }
    }
    let starts: Vec<f64> = figures(&mut prior.clone()).into_iter().map(|figure| *figure.0).collect();
    let mut moving: Vec<usize> = (0..starts.len()).filter(|&figure| figure != 1 || prior.categories > 1).collect();
    let mut known = Some(current);
    for _ in 0..4 {
        for figure in std::mem::take(&mut moving) {
            let current = known.unwrap_or_else(|| log_likelihood(families, &process));
            let moved = |step: f64| -> Result<(Process, f64)> {
                let mut model = process.model.clone();
                let (value, low, high) = figures(&mut model).swap_remove(figure);
                *value = if step == 0.0 { *value } else { rounded((*value * step.exponential()).clamp(low, high)) };
                let penalty = ((*value / starts[figure]).logarithm() / PRIOR_SPREAD).powi(2) / 2.0;
                Ok((
                    if figure < 2 {
                        process.with_rates(model.speed, model.shape)
                    } else {
                        process.with_substitution(model.substitution)?
                    },
                    penalty,
                ))
            };
            let step = climb(|step| {
                moved(step).map_or(
                    f64::NAN,
                    |(other, penalty)| if step == 0.0 { current } else { log_likelihood(families, &other) } - penalty,
                )
            });
            (process, known) = (moved(step)?.0, None);
            moving.extend((step.abs() > SETTLED).then_some(figure));
        }
    }
    Ok(process.model)
}
