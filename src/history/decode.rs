//! Choosing one history from the posterior.

use super::ancestry::Inner;
use super::{Ancestry, History};
use crate::random::mix;
use rustc_hash::FxHashMap;

/// What a step must pay out of its probability (γ). At one half, the history would have the fewest
/// wrong steps expected, but doubtful deletions would be called as insertions too often.
const CHARGE: f32 = 0.3;
/// What an insertion's gain counts for. Profiles cannot hold a residue that both children lose, which
/// tilts the posterior from deletions towards insertions; this tilts the choice back.
const INSERTION_WEIGHT: f32 = 0.5;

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
    /// For each state, a hash of its leaf residues.
    columns: Vec<u64>,
}

impl Ancestry {
    /// The best history by one measure.
    pub fn decode(&self, decoding: Decoding) -> History {
        let posteriors = (decoding == Decoding::Accurate).then(|| self.step_posteriors());
        let best = self.tree.upward(|node, below: Option<[&Best; 2]>| {
            let (Some(inner), Some(below)) = (self.inner(node), below) else {
                let (graph, name) = (self.graph(node), self.profiles[node].identity.clade);
                return Best {
                    gains: vec![0.0; graph.edges.len()],
                    choices: Vec::new(),
                    columns: (0..=graph.end() as u64).map(|state| mix(name, state)).collect(),
                };
            };
            let parts: Vec<[u64; 2]> = inner
                .fork
                .steps
                .steps
                .iter()
                .map(|step| {
                    [0, 1].map(|side| step.children()[side].map_or(0, |state| below[side].columns[state as usize]))
                })
                .collect();
            let (gains, choices) = match &posteriors {
                Some(posteriors) => {
                    let gains = expected_gains(inner, &parts, &posteriors[node]);
                    best_ways(inner, below, |step, _| gains[step], |_| 0.0)
                }
                None => best_ways(
                    inner,
                    below,
                    |_, edge| inner.fork.steps.graph.edges[edge].weight.ln(),
                    |place| -inner.sources.all()[place].weight.ln(),
                ),
            };
            let column = |&step: &u32| parts[step as usize][0].wrapping_add(parts[step as usize][1]);
            Best { gains, choices, columns: inner.fork.state_steps.iter().map(column).collect() }
        });
        let (graph, gains) = (self.graph(self.tree.root()), &best[self.tree.root()].gains);
        let prior = |edge: usize| if posteriors.is_some() { 0.0 } else { graph.edges[edge].weight.ln() };
        let path = graph.inner_vertices(&graph.best_path(|_, edge| f64::from(gains[edge] + prior(edge))));
        self.descend(path, |node| {
            let choices = &best[node].choices;
            move |inner: Inner, step, source| {
                inner.sources.find(source, step as u32).map_or(0, |place| choices[place] as usize)
            }
        })
    }
}

/// Each step gains the probability that the node has the same pairing, less a charge.
fn expected_gains(inner: Inner, parts: &[[u64; 2]], posteriors: &[f32]) -> Vec<f32> {
    let steps = &inner.fork.steps.steps;
    let key =
        |step: usize| parts[step][0].wrapping_add(parts[step][1].rotate_left(1)).wrapping_add(steps[step].kind as u64);
    let mut totals: FxHashMap<u64, f32> = FxHashMap::with_capacity_and_hasher(steps.len(), Default::default());
    (0..steps.len()).for_each(|step| *totals.entry(key(step)).or_default() += posteriors[step]);
    let weight = |step: usize| if steps[step].kind.in_parent() { 1.0 } else { INSERTION_WEIGHT };
    (0..steps.len()).map(|step| weight(step) * (totals[&key(step)] - CHARGE)).collect()
}

/// The recursion that sums out the null steps, with maxima for sums. `own` scores an edge into a
/// step, and `offset` an edge of the profile by its place among the sources.
fn best_ways(
    inner: Inner,
    below: [&Best; 2],
    own: impl Fn(usize, usize) -> f32,
    offset: impl Fn(usize) -> f32,
) -> (Vec<f32>, Vec<u32>) {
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
    (inner.edge_sources().map(|place| best[place] + offset(place)).collect(), choices)
}
