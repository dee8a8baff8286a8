//! Alignments of two profiles as a graph of columns, and the summing out of its insertions.

use super::{Edge, Graph};
use crate::base::sums::add_up;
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
    #[inline(always)]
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
    #[inline]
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
    #[inline]
    pub fn is_null(&self, step: u32) -> bool {
        !self.steps[step as usize].kind.in_parent()
    }

    /// The paths through all the parts in turn, each of which starts with the step that ends the one before.
    pub fn chain(parts: Vec<Self>) -> Self {
        let parts = match <[Self; 1]>::try_from(parts) {
            Ok([only]) => return only,
            Err(parts) => parts,
        };
        let vertices = parts.iter().map(|part| part.steps.len()).sum();
        let edges = parts.iter().map(|part| part.graph.edges.len()).sum();
        let mut whole = Self { graph: Graph::with_capacity(vertices, edges), steps: Vec::with_capacity(vertices) };
        for part in parts {
            whole.graph.append(&part.graph);
            whole.steps.pop();
            whole.steps.extend(part.steps);
        }
        whole
    }

    /// The paths whose edges all pass `keep(vertex entered, edge)`, with each step's old number.
    pub fn restrict(&self, keep: impl Fn(usize, usize) -> bool) -> Option<(Self, Vec<u32>)> {
        let (graph, old) = self.graph.restrict(keep)?;
        Some((Self { graph, steps: old.iter().map(|&step| self.steps[step as usize]).collect() }, old))
    }

    /// Sums over the paths through null steps, in topological order.
    pub fn sources(&self) -> Sources {
        let (mut sources, mut found) =
            (Graph::with_capacity(self.steps.len(), self.graph.edges.len() * 5 / 4), Vec::new());
        for step in 1..=self.graph.end() {
            if let &[only] = self.graph.incoming(step)
                && !self.is_null(only.from)
            {
                sources.push([only]);
                continue;
            }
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
            add_up(&mut found, |source| source.from, |sum, source| sum.weight += source.weight);
            sources.push(found.drain(..));
        }
        Sources(sources)
    }

    /// The graph of the non-null steps (E'_n), and the step that each of its vertices is.
    pub fn without_nulls(&self) -> (Graph, Vec<u32>) {
        let (sources, mut vertices) = (self.sources(), vec![0; self.steps.len()]);
        let (mut graph, mut kept) =
            (Graph::with_capacity(self.steps.len(), sources.all().len()), Vec::with_capacity(self.steps.len()));
        kept.push(0);
        for step in (1..self.steps.len()).filter(|&step| !self.is_null(step as u32)) {
            graph.push(sources.of(step).iter().map(|source| Edge { from: vertices[source.from as usize], ..*source }));
            vertices[step] = kept.len() as u32;
            kept.push(step as u32);
        }
        (graph, kept)
    }
}
