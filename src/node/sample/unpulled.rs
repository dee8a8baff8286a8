//! Weighing a profile's paths again, under the model alone.
//!
//! A pulled weight is no likelihood. But the pull is a known factor at each match, here and below, so it can be
//! divided out of the paths that were kept. Their sum is then a lower bound, as that of any other profile is.

use crate::node::align::Child;
use crate::node::profile::{Graph, Steps, Unpulled};

/// No weight of an edge is less, or more.
const WEIGHTS: [f64; 2] = [1e-30, 1e30];

/// A profile's paths as they were kept.
pub(super) struct Pulled<'a> {
    /// The two children.
    pub children: &'a [Child; 2],
    /// The kept columns of their alignment.
    pub steps: &'a Steps,
    /// The logarithm of what a path of those that has the weight one weighs in all.
    pub log_scale: f64,
    /// The factor by which the pull raised each step.
    pub gains: &'a [f32],
    /// The profile's graph.
    pub graph: &'a Graph,
}

impl Pulled<'_> {
    /// The same paths without the pull.
    pub fn unpulled(&self) -> Unpulled {
        let below = self.children.each_ref().map(|child| child.guidance.as_ref().and_then(|own| own.unpulled.as_ref()));
        let mut steps = self.steps.clone();
        for (to, step) in self.steps.steps.iter().enumerate().skip(1) {
            for number in self.steps.graph.range(to) {
                let edge = &mut steps.graph.edges[number];
                let from = self.steps.steps[edge.from as usize];
                let relief = |side: usize| {
                    let graph = &self.children[side].recognizer.graph;
                    let own = below[side]?;
                    let followed = graph.find(from.at[side], step.children()[side]?)?;
                    Some(f64::from(own.weights[followed]) / f64::from(graph.edges[followed].weight))
                };
                let factor = (0..2).filter_map(relief).product::<f64>() / f64::from(self.gains[to]);
                edge.weight = (f64::from(edge.weight) * factor).clamp(WEIGHTS[0], WEIGHTS[1]) as f32;
            }
        }
        let shift = |side: usize| Some(below[side]?.log_weight - self.children[side].recognizer.log_weight);
        let forward = self.log_scale + (0..2).filter_map(shift).sum::<f64>() + steps.graph.normalise();
        let (all, _) = steps.without_nulls();
        let mut graph = self.graph.clone();
        for to in 1..=graph.end() {
            for number in graph.range(to) {
                let edge = &mut graph.edges[number];
                edge.weight = all.find(edge.from, to as u32).map_or(WEIGHTS[0] as f32, |same| all.edges[same].weight);
            }
        }
        let log_weight = forward + graph.normalise().min(0.0);
        Unpulled { forward, log_weight, weights: graph.edges.iter().map(|edge| edge.weight).collect() }
    }
}
