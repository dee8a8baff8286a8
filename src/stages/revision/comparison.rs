//! Fitting the site models to an alignment, and choosing among them. Gaps are missing data, as in IQ-TREE.

use super::constants::comparison::{
    CATEGORIES, GRID, HOPELESS, LEAST_RATE, MOST_LEAVES, MOST_RESIDUES, PREFERRING, RATE_STEP, ROUNDS, SAMPLE_LEAVES,
    SAMPLE_STATES,
};
use super::{Revision, Sitewise};
use crate::base::error::{Result, bail};
use crate::base::library_call::stop_if_asked;
use crate::base::notice::note;
use crate::base::portable::Portable;
use crate::base::sums::{greatest, log_add};
use crate::data::alphabet::{Alphabet, Encoded};
use crate::data::fault::word;
use crate::data::tree::{NodeId, Sketch, Tree};
use crate::model::patterns::Patterns;
use crate::model::preferences::C20;
use crate::model::{Mixture, Model, Process, SiteModel, Substitution, Weighed};
use crate::stages::estimate::{climb, rounded};
use crate::stages::history::{Reconstruction, links_by_columns};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

/// The site models that were weighed on one alignment.
#[derive(Debug, Clone)]
pub struct Comparison {
    /// The first is the model that aligns.
    pub fits: Vec<Fit>,
    /// The one that is used.
    pub used: usize,
    /// The leaves that they were weighed on.
    pub leaves: usize,
    /// The columns.
    pub columns: usize,
}

/// One of them.
#[derive(Debug, Clone)]
pub struct Fit {
    /// Such as LG+G4.
    pub name: String,
    /// The same with its figures, as IQ-TREE takes them.
    pub notation: String,
    /// The substitutions a site on a branch of length one.
    pub speed: f64,
    /// The figures that are fitted, beside those of the matrix and the tree.
    pub parameters: usize,
    /// The log-likelihood of the substitutions.
    pub log_likelihood: f64,
}

/// A site model that is fitted, but not yet weighed.
struct Candidate {
    mixture: Mixture,
    fit: Fit,
}

/// Some of an alignment's columns, for some of its leaves.
struct Sample {
    patterns: Patterns,
    columns: Vec<u32>,
    leaves: usize,
}

impl Comparison {
    /// The Bayesian information criterion of one, of which less is better.
    pub fn criterion(&self, fit: &Fit) -> f64 {
        fit.parameters as f64 * (self.columns.max(1) as f64).logarithm() - 2.0 * fit.log_likelihood
    }
}

/// Fits those that a choice allows.
pub fn compare(chosen: &Reconstruction, choice: SiteModel, process: &Process) -> Result<Revision> {
    if matches!(choice, SiteModel::Frequencies | SiteModel::Preferences) && chosen.alphabet != Alphabet::Protein {
        bail!("the site model '{}' is for proteins, and these are not", word(choice); "choose another --site-model");
    }
    let residues: usize = chosen.tree.leaves().map(|leaf| chosen.traces[leaf].columns.len()).sum();
    let is_large = chosen.leaves().len() > MOST_LEAVES || residues > MOST_RESIDUES;
    if is_large && !matches!(choice, SiteModel::Best | SiteModel::None) {
        note("--site-model has no effect on so large a family, whose ancestors are those of the model that aligns");
    }
    let sample = Sample::new(chosen, SAMPLE_LEAVES, SAMPLE_STATES / process.size());
    let mut candidates = vec![Candidate::with_gamma(Mixture::plain(process.clone()))];
    if !is_large && choice != SiteModel::None {
        candidates.extend(rivals(chosen, &sample, choice, process)?);
    }
    let whole = if is_large { sample } else { Sample::new(chosen, usize::MAX, usize::MAX) };
    let mut comparison = Comparison { fits: Vec::new(), used: 0, leaves: whole.leaves, columns: whole.columns.len() };
    let mut memberships = Vec::new();
    for Candidate { mixture, fit } in &candidates {
        stop_if_asked()?;
        let Weighed { log_likelihood, memberships: own } = mixture.weigh(&whole.patterns);
        comparison.fits.push(Fit { log_likelihood, ..fit.clone() });
        memberships.push(own);
    }
    let merits: Vec<f64> = comparison.fits.iter().map(|fit| -comparison.criterion(fit)).collect();
    comparison.used = if choice == SiteModel::Best { greatest(&merits) } else { merits.len() - 1 };
    let mixture = candidates.swap_remove(comparison.used).mixture;
    let usual: Vec<f32> = mixture.weights.iter().map(|&weight| weight as f32).collect();
    let mut by_column = vec![usual; if mixture.weights.len() > 1 { chosen.width() } else { 0 }];
    for (&column, own) in whole.columns.iter().zip(memberships.swap_remove(comparison.used)) {
        by_column[column as usize] = own;
    }
    Ok(Revision { sitewise: Sitewise::new(mixture, by_column, comparison.used > 0), comparison, choice })
}

fn rivals(chosen: &Reconstruction, sample: &Sample, choice: SiteModel, process: &Process) -> Result<Vec<Candidate>> {
    let is_wanted = |own: SiteModel| choice == own || choice == SiteModel::Best;
    let is_protein = chosen.alphabet == Alphabet::Protein;
    let start = Mixture::plain(Process::new(Model { categories: CATEGORIES, ..process.model.clone() })?);
    let gamma = sample.fit_rates(sample.fit_rates(start));
    let base = &gamma.processes[0];
    let with_frequencies = |frequencies: Vec<f64>| {
        let mut substitution = base.model.substitution.clone();
        substitution.frequencies_mut().into_iter().for_each(|own| *own = Some(frequencies.clone()));
        base.with_substitution(substitution)
    };
    let mut rivals = Vec::new();
    if is_wanted(SiteModel::Gamma) {
        rivals.push(Candidate::with_gamma(gamma.clone()));
    }
    if is_wanted(SiteModel::FreeRates) {
        rivals.push(sample.fit_free_rates(base));
    }
    if is_protein && is_wanted(SiteModel::Frequencies) {
        let own = sample.fit_rates(Mixture::plain(with_frequencies(frequencies_of(chosen))?));
        rivals.push(Candidate::with_gamma(own));
    }
    if is_protein && is_wanted(SiteModel::Preferences) {
        let processes = C20.iter().map(|kind| with_frequencies(kind.frequencies.into())).collect::<Result<_>>()?;
        let start = Mixture { processes, weights: C20.iter().map(|kind| kind.weight).collect() };
        let start = with_rates(&start, PREFERRING.map(f64::logarithm));
        let loss = sample.log_likelihood(&gamma) - sample.log_likelihood(&start);
        let is_hopeless = choice == SiteModel::Best && loss > HOPELESS * sample.columns.len() as f64;
        rivals.push(Candidate::with_gamma(if is_hopeless { start } else { sample.fit_rates(start) }));
    }
    Ok(rivals)
}

/// The share of each residue among those that are known, but no less than IQ-TREE's least.
fn frequencies_of(chosen: &Reconstruction) -> Vec<f64> {
    let mut counts = vec![1e-9; chosen.alphabet.size()];
    let known = chosen.tree.leaves().flat_map(|leaf| chosen.residues(leaf)).filter(|set| set.is_power_of_two());
    known.for_each(|set| counts[set.trailing_zeros() as usize] += 1.0);
    let total: f64 = counts.iter().sum();
    counts.iter().map(|count| rounded((count / total).max(1e-4))).collect()
}

/// A mixture whose speed and gamma shape have moved by some steps in their logarithms.
fn with_rates(mixture: &Mixture, [speed_step, shape_step]: [f64; 2]) -> Mixture {
    let Model { speed, shape, .. } = mixture.processes[0].model;
    let speed = rounded((speed * speed_step.exponential()).clamp(1e-9, 1e9));
    let first = mixture.processes[0].with_rates(speed, rounded((shape * shape_step.exponential()).clamp(0.05, 50.0)));
    let processes = mixture.processes.iter().map(|process| process.with_rates_of(&first)).collect();
    Mixture { processes, weights: mixture.weights.clone() }
}

fn listed(figures: impl IntoIterator<Item = f64>) -> String {
    let figures: Vec<String> = figures.into_iter().map(|figure| rounded(figure).to_string()).collect();
    format!("{{{}}}", figures.join(","))
}

impl Candidate {
    /// Names a mixture whose rates have some name and notation, and count as some figures.
    fn new(mixture: Mixture, rates: [String; 2], parameters: usize) -> Self {
        let Process { model, frequencies, alphabet, .. } = &mixture.processes[0];
        let figures = match model.substitution {
            Substitution::Hky { kappa, .. } => listed([kappa]),
            Substitution::Gtr { exchangeabilities: rates, .. } => listed(rates[..5].iter().map(|rate| rate / rates[5])),
            Substitution::Codon { kappa, omega, .. } => listed([omega, kappa]),
            _ => String::new(),
        };
        let has_own = model.substitution.clone().frequencies_mut().is_some_and(|own| own.is_some());
        let [equilibrium, its_figures] = match mixture.weights.len() {
            1 if has_own => ["+F".into(), format!("+F{}", listed(frequencies.iter().copied()))],
            1 if *alphabet != Alphabet::Protein && model.substitution != Substitution::Jc => {
                [String::new(), "+FQ".into()]
            }
            1 => Default::default(),
            _ => ["+C20".into(), "+C20".into()],
        };
        let matrix = model.substitution.name();
        let fit = Fit {
            name: format!("{matrix}{equilibrium}{}", rates[0]),
            notation: format!("{matrix}{figures}{its_figures}{}", rates[1]),
            speed: model.speed,
            parameters: 1 + parameters + if equilibrium == "+F" { frequencies.len() - 1 } else { 0 },
            log_likelihood: f64::NAN,
        };
        Self { mixture, fit }
    }

    fn with_gamma(mixture: Mixture) -> Self {
        match mixture.processes[0].model {
            Model { categories: 1, .. } => Self::new(mixture, Default::default(), 0),
            Model { categories, shape, .. } => {
                Self::new(mixture, [format!("+G{categories}"), format!("+G{categories}{}", listed([shape]))], 1)
            }
        }
    }
}

impl Sample {
    /// At most some evenly spaced leaves, and of their columns, at most some evenly spaced ones.
    fn new(chosen: &Reconstruction, most_leaves: usize, most_columns: usize) -> Self {
        let all: Vec<NodeId> = chosen.tree.leaves().collect();
        let named = |&leaf: &NodeId| (chosen.tree[leaf].name.as_str(), leaf);
        let leaves: FxHashMap<&str, NodeId> = spaced(&all, most_leaves).iter().map(named).collect();
        let mut sketch = Sketch::from(&chosen.tree);
        sketch.retain(|name| leaves.contains_key(name));
        let tree = sketch.resolve(0.0);
        let source = |node: NodeId| leaves.get(tree[node].name.as_str()).filter(|_| tree[node].children.is_none());
        let mut depths = vec![0; chosen.width()];
        leaves.values().flat_map(|&leaf| &chosen.traces[leaf].columns).for_each(|&column| depths[column as usize] += 1);
        // A column of one residue says nothing of the rates.
        let least = if most_columns == usize::MAX { 1 } else { leaves.len().min(2) };
        let filled: Vec<u32> =
            (0..).zip(depths).filter(|&(_, depth)| depth >= least).map(|(column, _)| column).collect();
        let kept = spaced(&filled, most_columns);
        let mut is_kept = vec![false; chosen.width()];
        kept.iter().for_each(|&column| is_kept[column as usize] = true);
        let row = |node: NodeId| -> (Vec<u32>, Encoded) {
            let Some(&leaf) = source(node) else { return Default::default() };
            let sites = chosen.traces[leaf].columns.iter().copied().zip(chosen.residues(leaf));
            sites.filter(|&(column, _)| is_kept[column as usize]).unzip()
        };
        let (columns, residues): (Vec<_>, Vec<_>) = tree.postorder().into_par_iter().map(row).unzip();
        let links = links_by_columns(&tree, &up_to_the_root(&tree, columns));
        Self { patterns: Patterns::new(tree, &links, &residues), columns: kept, leaves: leaves.len() }
    }

    fn log_likelihood(&self, mixture: &Mixture) -> f64 {
        mixture.weigh(&self.patterns).log_likelihood
    }

    /// Moves the speed, and then the shape, towards their best.
    fn fit_rates(&self, mut mixture: Mixture) -> Mixture {
        for direction in [[1.0, 0.0], [0.0, 1.0]] {
            let moved = |step: f64| with_rates(&mixture, direction.map(|share| share * step));
            // The penalty keeps a figure of which the columns say nothing where it is.
            mixture = moved(climb(|step| self.log_likelihood(&moved(step)) - step * step / 2.0));
        }
        mixture
    }

    /// Free rates by EM, from those of a gamma distribution. They lie on a grid, on which the columns are pruned once.
    fn fit_free_rates(&self, gamma: &Process) -> Candidate {
        let grid: Vec<f64> =
            (0..GRID).map(|step| gamma.model.speed * LEAST_RATE * RATE_STEP.powi(step as i32)).collect();
        let at_rate = |&rate: &f64| self.patterns.log_likelihoods(&gamma.with_categories(&[rate], &[1.0]));
        let table: Vec<Vec<f64>> = grid.par_iter().map(at_rate).collect();
        let nearest = |&rate: &f64| grid.partition_point(|own| own * RATE_STEP.sqrt() < rate).min(GRID - 1);
        let mut steps: Vec<usize> = gamma.rates.iter().map(nearest).collect();
        let mut weights = vec![1.0 / CATEGORIES as f64; CATEGORIES];
        for _ in 0..ROUNDS {
            let joint =
                |(&step, weight): (&usize, &f64)| table[step].iter().map(|own| own + weight.logarithm()).collect();
            let joints: Vec<Vec<f64>> = steps.iter().zip(&weights).map(joint).collect();
            let total = |column: usize| joints.iter().map(|own| own[column]).fold(f64::NEG_INFINITY, log_add);
            let totals: Vec<f64> = (0..self.columns.len()).map(total).collect();
            for ((step, weight), joints) in steps.iter_mut().zip(&mut weights).zip(&joints) {
                let shares: Vec<f64> =
                    joints.iter().zip(&totals).map(|(own, total)| (own - total).exponential()).collect();
                let expected = |own: &Vec<f64>| own.iter().zip(&shares).map(|(own, share)| own * share).sum::<f64>();
                let merits: Vec<f64> = table.iter().map(expected).collect();
                *step = Some(greatest(&merits)).filter(|&best| merits[best] > merits[*step] + 0.01).unwrap_or(*step);
                *weight = (shares.iter().sum::<f64>() + 1.0) / (shares.len() + CATEGORIES) as f64;
            }
        }
        let rates: Vec<f64> = steps.iter().map(|&step| grid[step]).collect();
        let speed: f64 = rates.iter().zip(&weights).map(|(rate, weight)| rate * weight).sum();
        let figures = listed(weights.iter().zip(&rates).flat_map(|(&weight, rate)| [weight, rate / speed]));
        let mixture = Mixture::plain(gamma.with_categories(&rates, &weights));
        let mut candidate = Candidate::new(
            mixture,
            [format!("+R{CATEGORIES}"), format!("+R{CATEGORIES}{figures}")],
            2 * CATEGORIES - 2,
        );
        candidate.fit.speed = rounded(speed);
        candidate
    }
}

fn spaced<T: Copy>(all: &[T], most: usize) -> Vec<T> {
    let count = all.len().min(most);
    (0..count).map(|number| all[number * all.len() / count]).collect()
}

/// Gives each ancestor the columns of both its children.
fn up_to_the_root(tree: &Tree, mut columns: Vec<Vec<u32>>) -> Vec<Vec<u32>> {
    for (node, [left, right]) in tree.forks() {
        let mut both = [&columns[left][..], &columns[right]].concat();
        both.sort();
        both.dedup();
        columns[node] = both;
    }
    columns
}
