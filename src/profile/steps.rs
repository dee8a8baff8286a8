//! Alignments of two profiles as a graph of columns, and the summing out of its insertions.

use super::{Edge, Graph};
use crate::model::Move;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// A state of M_n: one column of two siblings' alignment.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
pub struct Step {
    /// What the column holds.
    pub kind: Move,
    /// The last state reached in the left and in the right child. The start and the end are matches
    /// of the children's starts and ends.
    pub at: [u32; 2],
}

impl Step {
    /// The states of the children that are in this column.
    pub fn children(self) -> [Option<u32>; 2] {
        let takes = self.kind.takes();
        [0, 1].map(|side| takes[side].then_some(self.at[side]))
    }
}

/// Part of M_n. An insertion is a null state for the parent.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Steps {
    /// The transitions.
    pub graph: Graph,
    /// Each vertex's column.
    pub steps: Vec<Step>,
}

/// For each step, the non-null steps from which only null steps lead to it, with the total weight of those ways.
pub struct Sources(Graph);

impl Sources {
    /// Sorted by source.
    pub fn of(&self, step: usize) -> &[Edge] {
        self.0.incoming(step)
    }

    /// The places of a step's sources among those of all steps.
    pub fn range(&self, step: usize) -> std::ops::Range<usize> {
        self.0.range(step)
    }

    /// The place of one source of a step.
    pub fn find(&self, source: u32, step: u32) -> Option<usize> {
        let found = self.of(step as usize).binary_search_by_key(&source, |edge| edge.from);
        found.ok().map(|offset| self.range(step as usize).start + offset)
    }

    /// The sources of all steps.
    pub fn all(&self) -> &[Edge] {
        &self.0.edges
    }
}

impl Steps {
    /// Whether a step is an insertion.
    pub fn is_null(&self, step: u32) -> bool {
        !self.steps[step as usize].kind.in_parent()
    }

    /// The paths whose edges all pass `keep(vertex entered, edge)`, with each step's old number.
    pub fn restrict(&self, keep: impl Fn(usize, usize) -> bool) -> Option<(Self, Vec<u32>)> {
        let (graph, old) = self.graph.restrict(keep)?;
        Some((Self { graph, steps: old.iter().map(|&step| self.steps[step as usize]).collect() }, old))
    }

    /// Sums over the paths through null steps, in topological order.
    pub fn sources(&self) -> Sources {
        let (mut sources, mut found) = (Graph::default(), Vec::new());
        for step in 1..=self.graph.end() {
            for &edge in self.graph.incoming(step) {
                if self.is_null(edge.from) {
                    let earlier = sources.incoming(edge.from as usize).iter();
                    found.extend(
                        earlier.map(|source| Edge { weight: (source.weight * edge.weight).max(1e-30), ..*source }),
                    );
                } else {
                    found.push(edge);
                }
            }
            found.sort_by_key(|source| source.from);
            found.dedup_by(|next, kept| {
                let same = next.from == kept.from;
                if same {
                    kept.weight += next.weight;
                }
                same
            });
            sources.push(found.drain(..));
        }
        Sources(sources)
    }

    /// The graph of the non-null steps (E'_n), and the step that each of its vertices is.
    pub fn without_nulls(&self) -> (Graph, Vec<u32>) {
        let (sources, mut graph) = (self.sources(), Graph::default());
        let (mut kept, mut vertices) = (vec![0], vec![0; self.steps.len()]);
        for step in (1..self.steps.len()).filter(|&step| !self.is_null(step as u32)) {
            graph.push(sources.of(step).iter().map(|source| Edge { from: vertices[source.from as usize], ..*source }));
            vertices[step] = kept.len() as u32;
            kept.push(step as u32);
        }
        (graph, kept)
    }
}
