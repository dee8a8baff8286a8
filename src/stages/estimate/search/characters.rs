//! All the characters of some tips, under their models.

use super::columns::{Aligned, Patterns};
use super::partial::{Blocks, Chain, Slopes};
use crate::base::portable::Portable;
use crate::stages::estimate::constants::characters::{
    BYTES, FINE_CATEGORIES, GAP_CHANGES, GAP_SHAPE, GAP_WEIGHT, MIXED_TIPS, RATE_STEP,
};

use crate::base::simd::{LANES, Lanes};
use crate::data::tree::Tree;
use crate::model::distance::BLANK;
use crate::model::{Classes, Model};
use std::ops::Range;

/// A node's likelihoods for all the characters.
pub type Partial = Vec<Lanes>;

/// The residues, and perhaps the gaps.
pub struct Characters(Vec<Blocks>);

/// The likelihood of a branch as a function of its length.
pub struct Profiled<'a> {
    characters: &'a Characters,
    terms: Vec<Vec<Lanes>>,
}

/// A length, and the log-likelihood there.
#[derive(Debug, Clone, Copy)]
pub struct Peak {
    /// The length.
    pub length: f64,
    /// The log-likelihood, up to the scales of the two ends.
    pub value: f64,
}

impl Characters {
    /// Takes a row for each leaf of a tree, from left to right.
    pub fn new(tree: &Tree, tips: &[&Aligned], with_gaps: bool, classes: Classes) -> Self {
        let process = &classes.processes[0];
        let categories = if tips.len() > MIXED_TIPS { 1 } else { process.rates.len() };
        let most = (BYTES / (16 * tips.len() * categories * process.size())).max(LANES);
        let all = Patterns::of_residues(tips, most);
        let mut parts = Vec::new();
        for (class, process) in classes.processes.iter().enumerate() {
            let own = all.only(|column| classes.of_columns.get(column as usize).copied().unwrap_or(0) == class);
            if class == 0 || !own.weights.is_empty() {
                let chain = Chain::new(&process.frequencies, &process.modes().collect::<Vec<_>>());
                parts.push(blocks(chain, &own, &process.model, tree));
            }
        }
        if with_gaps {
            let chain = Chain::new(&[0.5; 2], &[(0.0, vec![1.0, 1.0]), (-2.0, vec![1.0, -1.0])]);
            let length: f64 = (0..tree.root()).map(|node| tree[node].length).sum();
            let speed = GAP_CHANGES / length.max(1e-9);
            let model = Model { speed, shape: GAP_SHAPE, categories: 3, ..process.model.clone() };
            parts.push(blocks(chain, &Patterns::of_gaps(tips, 2 * most, GAP_WEIGHT), &model, tree));
        }
        Self(parts)
    }

    fn parts(&self) -> impl Iterator<Item = (&Blocks, Range<usize>)> {
        self.0.iter().scan(0, |end, part| {
            *end += part.vectors();
            Some((part, *end - part.vectors()..*end))
        })
    }

    fn room(&self) -> Partial {
        Vec::with_capacity(self.0.iter().map(Blocks::vectors).sum())
    }

    /// The likelihoods of the tip of some number.
    pub fn tip(&self, tip: usize) -> Partial {
        let mut partial = self.room();
        self.0.iter().for_each(|part| part.tip(tip, &mut partial));
        partial
    }

    /// What carries any likelihoods along a branch.
    pub fn carrier(&self, length: f64) -> impl Fn(Partial) -> Partial {
        let changes: Vec<Vec<f32>> = self.0.iter().map(|part| part.changes(length)).collect();
        move |mut partial| {
            self.parts().zip(&changes).for_each(|((part, own), changes)| part.lift(&mut partial[own], changes));
            partial
        }
    }

    /// Carries likelihoods along a branch.
    pub fn lift(&self, partial: Partial, length: f64) -> Partial {
        self.carrier(length)(partial)
    }

    /// The product of two messages, and the logarithm of the scale that was taken out of it.
    pub fn join(&self, left: &Partial, right: &Partial) -> (Partial, f64) {
        let mut partial = self.room();
        let scale = self.parts().map(|(part, own)| part.join(&left[own.clone()], &right[own], &mut partial)).sum();
        (partial, scale)
    }

    /// The log-likelihood where two messages meet.
    pub fn meet(&self, left: &Partial, right: &Partial) -> f64 {
        self.parts().map(|(part, own)| part.meet(&left[own.clone()], &right[own])).sum()
    }

    /// The branch between two nodes.
    pub fn between(&self, left: &Partial, right: &Partial) -> Profiled<'_> {
        Profiled {
            characters: self,
            terms: self.parts().map(|(part, own)| part.terms(&left[own.clone()], &right[own])).collect(),
        }
    }
}

impl Profiled<'_> {
    /// The log-likelihood at some length.
    pub fn at(&self, length: f64) -> Slopes {
        let mut slopes = Slopes::default();
        self.characters.0.iter().zip(&self.terms).for_each(|(part, terms)| part.add_slopes(terms, length, &mut slopes));
        slopes
    }

    /// The best length between two limits. Each step is exact if the changes on the branch are a Poisson count.
    pub fn peak(&self, start: f64, [shortest, longest]: [f64; 2]) -> Peak {
        const STEPS: usize = 8;
        const SMALL_GAIN: f64 = 0.005;
        let mut length = start.clamp(shortest, longest);
        let mut best = Peak { length, value: f64::NEG_INFINITY };
        for _ in 0..STEPS {
            let Slopes { value, first, second } = self.at(length);
            if value <= best.value {
                length = (length * best.length).sqrt();
                continue;
            }
            best = Peak { length, value };
            let pull = first * length;
            let changes = -second * length * length;
            let factor = match changes > 0.0 {
                true if changes > 1.2 * pull => changes / (changes - pull),
                true => 1.0 + pull / changes,
                false => {
                    if pull > 0.0 {
                        4.0
                    } else {
                        0.1
                    }
                }
            };
            length = (length * factor).min(10.0 * length + longest / 100.0).clamp(shortest, longest);
            if (first * (length - best.length)).abs() < 2.0 * SMALL_GAIN {
                break;
            }
        }
        best
    }
}

/// Lays some characters out under a chain, with a model's rates.
fn blocks(chain: Chain, patterns: &Patterns, model: &Model, tree: &Tree) -> Blocks {
    let mut order: Vec<usize> = (0..patterns.weights.len()).collect();
    if patterns.codes.len() <= MIXED_TIPS || model.categories == 1 {
        return mixture(chain, patterns, &order, model.rates());
    }
    let fine = mixture(chain, patterns, &order, Model { categories: FINE_CATEGORIES, ..model.clone() }.rates());
    let own = fine.mean_rates(&root_of(&fine, tree));
    order.sort_by(|&a, &b| own[a].total_cmp(&own[b]));
    let step = |block: &[usize]| {
        (block.iter().map(|&at| (own[at] / model.speed).max(1e-3).logarithm()).sum::<f64>()
            / block.len() as f64
            / RATE_STEP.logarithm())
        .round() as i32
    };
    let steps: Vec<i32> = order.chunks(LANES).map(step).collect();
    let mut distinct = steps.clone();
    distinct.dedup();
    let levels = steps.iter().map(|step| distinct.partition_point(|other| other < step)).collect();
    let rates = distinct.into_iter().map(|step| model.speed * RATE_STEP.powi(step)).collect();
    Blocks { levels, rates, ..mixture(fine.chain, patterns, &order, vec![1.0]) }
}

fn mixture(chain: Chain, patterns: &Patterns, order: &[usize], rates: Vec<f64>) -> Blocks {
    let codes = |row: &Vec<u8>| {
        order
            .chunks(LANES)
            .map(|block| std::array::from_fn(|lane| block.get(lane).map_or(BLANK, |&at| row[at])))
            .collect()
    };
    let weights =
        |block: &[usize]| Lanes(std::array::from_fn(|lane| block.get(lane).map_or(0.0, |&at| patterns.weights[at])));
    Blocks {
        chain,
        categories: rates.len(),
        levels: (0..rates.len()).cycle().take(rates.len() * order.len().div_ceil(LANES)).collect(),
        rates,
        weights: order.chunks(LANES).map(weights).collect(),
        codes: patterns.codes.iter().map(codes).collect(),
    }
}

/// The likelihoods at the root of a tree. Children wait on a stack, so few are held at a time.
fn root_of(blocks: &Blocks, tree: &Tree) -> Partial {
    let mut waiting: Vec<Partial> = Vec::new();
    let mut tips = 0..;
    for node in tree.postorder() {
        let mut own = Vec::with_capacity(blocks.vectors());
        match &waiting.split_off(waiting.len() - 2 * usize::from(tree[node].children.is_some()))[..] {
            [left, right] => _ = blocks.join(left, right, &mut own),
            _ => blocks.tip(tips.next().unwrap_or(0), &mut own),
        }
        if node != tree.root() {
            blocks.lift(&mut own, &blocks.changes(tree[node].length));
        }
        waiting.push(own);
    }
    waiting.pop().unwrap_or_default()
}
