//! Choosing one history from the posterior.

use super::ancestry::Inner;
use super::constants::decode::{CHARGE, INSERTION_WEIGHT, SURE};
use super::{Ancestry, History};
use crate::base::portable::Portable;
use crate::base::random::mix;
use crate::data::tree::NodeId;
use crate::node::profile::Step;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

/// Which history to report.
#[derive(
    Debug,
    Clone,
    Copy,
    Default,
    PartialEq,
    Eq,
    clap::ValueEnum,
    serde::Serialize,
    serde::Deserialize,
    schemars::JsonSchema,
)]
#[serde(rename_all = "lowercase")]
pub enum Decoding {
    /// The history with the most parts that are expected to be right.
    #[default]
    Accurate,
    /// The most probable history.
    Probable,
}

/// What is best below one node.
struct Best {
    /// For each edge of the profile, the greatest gain of all that it stands for.
    gains: Vec<f32>,
    /// For each source of each step, the edge on the best way back to it.
    choices: Vec<u32>,
}

impl Ancestry {
    /// The best history by one measure.
    pub fn decode(&self, decoding: Decoding) -> History {
        let expected = (decoding == Decoding::Accurate).then(|| self.expected_gains());
        let best = self.tree.upward(|node, below: Option<[&Best; 2]>| match (self.inner(node).zip(below), &expected) {
            (None, _) => Best { gains: vec![0.0; self.graph(node).edges.len()], choices: Vec::new() },
            (Some((inner, below)), Some(gains)) => best_ways(inner, below, |step, _| gains[node][step], |_| 0.0),
            (Some((inner, below)), None) => best_ways(
                inner,
                below,
                |_, edge| inner.fork.steps.graph.edges[edge].weight.logarithm(),
                |place| -inner.sources.all()[place].weight.logarithm(),
            ),
        });
        let (graph, gains) = (self.graph(self.tree.root()), &best[self.tree.root()].gains);
        let prior = |edge: usize| if expected.is_some() { 0.0 } else { graph.edges[edge].weight.logarithm() };
        let path = match &self.boundary {
            Some(top) => top.path.clone(),
            None => graph.inner_vertices(&graph.best_path(|_, edge| f64::from(gains[edge] + prior(edge)))),
        };
        self.descend(path, |node| {
            let choices = &best[node].choices;
            move |inner: Inner, step, source| {
                inner.sources.find(source, step as u32).map_or(0, |place| choices[place] as usize)
            }
        })
    }

    /// For each node, what each step gains.
    fn expected_gains(&self) -> Vec<Vec<f32>> {
        let hash_columns = |node: NodeId, below: Option<[&Vec<u64>; 2]>| match self.inner(node).zip(below) {
            Some((Inner { fork, .. }, below)) => {
                let column = |[left, right]: [u64; 2]| left.wrapping_add(right);
                fork.state_steps.iter().map(|&step| column(parts(fork.steps.steps[step as usize], below))).collect()
            }
            None => (0..=self.graph(node).end() as u64)
                .map(|state| mix(self.profiles[node].identity.clade, state))
                .collect(),
        };
        let (posteriors, columns) = rayon::join(|| self.step_posteriors(), || self.tree.upward(hash_columns));
        let gains = |(node, posteriors): (NodeId, Vec<f32>)| {
            let below = self.tree[node].children?.map(|child| &columns[child]);
            Some(step_gains(&self.inner(node)?.fork.steps.steps, below, &posteriors))
        };
        posteriors.into_par_iter().enumerate().with_max_len(1).map(gains).map(Option::unwrap_or_default).collect()
    }
}

/// Hashes of the leaf residues that a step has on each side, given those of the children's states.
#[inline(always)]
fn parts(step: Step, below: [&Vec<u64>; 2]) -> [u64; 2] {
    let [left, right] = step.children();
    [left.map_or(0, |state| below[0][state as usize]), right.map_or(0, |state| below[1][state as usize])]
}

/// Each step gains the probability that the node has the same pairing, less a charge.
fn step_gains(steps: &[Step], below: [&Vec<u64>; 2], posteriors: &[f32]) -> Vec<f32> {
    let key = |step: usize| {
        let [left, right] = parts(steps[step], below);
        left.wrapping_add(right.rotate_left(1)).wrapping_add(steps[step].kind as u64)
    };
    let is_doubtful = |&step: &usize| posteriors[step] < SURE;
    let mut totals: FxHashMap<u64, f32> =
        FxHashMap::with_capacity_and_hasher((0..steps.len()).filter(is_doubtful).count(), Default::default());
    (0..steps.len()).filter(is_doubtful).for_each(|step| *totals.entry(key(step)).or_default() += posteriors[step]);
    let total = |step: usize| match is_doubtful(&step) {
        // The steps that no leaf has a residue in share a key, but are no twins.
        true if parts(steps[step], below) != [0, 0] => totals[&key(step)],
        _ => posteriors[step],
    };
    let weight = |step: usize| if steps[step].kind.in_parent() { 1.0 } else { INSERTION_WEIGHT };
    (0..steps.len()).map(|step| weight(step) * (total(step) - CHARGE)).collect()
}

/// The recursion that sums out the null steps, with maxima for sums. `own` scores an edge into a
/// step, and `offset` an edge of the profile by its place among the sources.
fn best_ways(
    inner: Inner,
    below: [&Best; 2],
    own: impl Fn(usize, usize) -> f32,
    offset: impl Fn(usize) -> f32,
) -> Best {
    let sources = inner.sources;
    let (mut best, mut choices) = (vec![f32::NEG_INFINITY; sources.all().len()], vec![0; sources.all().len()]);
    for step in 1..inner.fork.steps.steps.len() {
        for place in sources.range(step) {
            for way in inner.ways(step, sources.all()[place].from) {
                let inherited: f32 = below
                    .iter()
                    .zip(inner.child_edges(step, way.edge))
                    .filter_map(|(child, edge)| Some(child.gains[edge?]))
                    .sum();
                let gain = own(step, way.edge) + inherited + way.onward.map_or(0.0, |onward| best[onward]);
                if gain > best[place] {
                    (best[place], choices[place]) = (gain, way.edge as u32);
                }
            }
        }
    }
    Best { gains: inner.edge_sources().map(|place| best[place] + offset(place)).collect(), choices }
}
