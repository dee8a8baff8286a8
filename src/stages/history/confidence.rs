//! How sure each part of a chosen history is: what is tallied, and what all ways of measuring it share.

use super::ancestry::Ancestry;
use super::chosen::Chosen;
use super::constants::confidence::NEAR;
use super::descent::{Stretch, stretches_between};
use super::seams::BoundaryDoubts;
use crate::base::library_call::is_stopping;

use crate::data::alphabet::Encoded;
use crate::data::tree::NodeId;
use crate::model::pruning::Link;
use crate::model::pruning::{Peeled, Pruning, Sites, Variation};
use crate::model::{Process, Vectors};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// Probabilities for the parts of one [`Chosen`] history.
pub struct Confidence {
    /// For each column, the probability that exactly these leaf residues form a column. Empty if they are fixed.
    pub columns: Vec<f32>,
    /// What is known of each node.
    pub nodes: Vec<NodeConfidence>,
    /// What each stub is to be told.
    pub stubs: BTreeMap<NodeId, BoundaryDoubts>,
}

/// Probabilities for one node and the branch above it.
#[derive(Default)]
pub struct NodeConfidence {
    /// For each residue of a leaf, the expected overlap of its column here with its true column.
    pub residues: Vec<f32>,
    /// For an ancestor, each residue's probability in each column where it is given a residue, back to back.
    pub present: Vec<f32>,
    /// The same for the columns where it is given a gap but may have a residue.
    pub absent: BTreeMap<u32, Vec<f32>>,
    /// The probability of each indel.
    pub indels: Vec<(Indel, f32)>,
    /// That of each substitution given the history, by its column.
    pub substitutions: BTreeMap<u32, f32>,
    /// For an ancestor with residues that are no states, each residue's probability at each site, given the history.
    pub fallback: Vec<f32>,
}

/// An insertion or a deletion.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Indel {
    insertion: bool,
    length: usize,
    /// The column of its first residue.
    pub column: u32,
}

/// What the states of one profile hold, summed over everything that each may descend from.
pub struct StatePosteriors {
    /// Each state's probability.
    pub masses: Vec<f32>,
    /// Each residue's probability in each state, back to back.
    pub shares: Vec<f32>,
    /// For a stub, the evidence from outside.
    pub outside: Option<Vectors>,
}

/// The indels between a parent's columns and its child's.
pub fn indels(parent: &[u32], child: &[u32]) -> Vec<Indel> {
    let mut indels = Vec::new();
    for Stretch { lost, gained, .. } in stretches_between(parent, child) {
        for (insertion, columns, run) in [(false, parent, lost), (true, child, gained)] {
            indels.extend((!run.is_empty()).then(|| Indel {
                insertion,
                length: run.len(),
                column: columns[run.start as usize],
            }));
        }
    }
    indels
}

impl Confidence {
    /// Gives the ancestors' residues that are no states their probabilities given the history, as no draw has them.
    pub fn fill_unseen(&mut self, chosen: &Chosen, size: usize) {
        for (tally, states) in self.nodes.iter_mut().zip(&chosen.history.states) {
            let sites = tally.present.chunks_exact_mut(size).zip(tally.fallback.chunks_exact(size)).zip(states);
            sites.filter(|&(_, &state)| state == 0).for_each(|((own, fallback), _)| own.copy_from_slice(fallback));
        }
    }
}

impl NodeConfidence {
    /// Counts a draw's indels on this branch, whose parent has some columns.
    pub fn count_indels(&mut self, drawn: impl Iterator<Item = Indel>, parent: &[u32], weight: f32) {
        let key = |indel: Indel| (indel.insertion, indel.length, parent.partition_point(|&other| other < indel.column));
        let mut drawn: Vec<_> = drawn.map(key).collect();
        drawn.sort_unstable();
        for (indel, sum) in &mut self.indels {
            let (kind, length, at) = key(*indel);
            let first = drawn.partition_point(|&other| other < (kind, length, at.saturating_sub(NEAR)));
            *sum += weight * f32::from(drawn.get(first).is_some_and(|&other| other <= (kind, length, at + NEAR)));
        }
    }

    /// Adds to an ancestor's probabilities in a column, in which it may be given the residue of some number.
    pub fn add(&mut self, column: u32, site: Option<usize>, shares: &[f32], weight: f32) {
        let sums = match site {
            Some(site) => &mut self.present[site * shares.len()..][..shares.len()],
            None => self.absent.entry(column).or_insert_with(|| vec![0.0; shares.len()]),
        };
        sums.iter_mut().zip(shares).for_each(|(sum, share)| *sum += share * weight);
    }
}

impl Ancestry {
    /// Each node's tally before any draw, with what the chosen history alone says.
    pub(super) fn tallies(&self, chosen: &Chosen, residues: &[Encoded], process: &Process) -> Vec<NodeConfidence> {
        let columns = &chosen.layout.columns;
        let tally = |node: NodeId, peeled: Peeled| {
            let mut tally = NodeConfidence::default();
            match self.leaves[node] {
                Some(_) => tally.residues = vec![0.0; columns[node].len()],
                None => tally.present = vec![0.0; columns[node].len() * process.size()],
            }
            if chosen.history.states[node].contains(&0) || chosen.open_ends[node] != [false; 2] {
                tally.fallback = peeled.posteriors(process);
            }
            if let Some(branch @ (parent, ..)) = self.tree.branch_above(node) {
                tally.indels = indels(&columns[parent], &columns[node]).into_iter().map(|indel| (indel, 0.0)).collect();
                tally.substitutions = substitutions(chosen, branch, &peeled, process);
            }
            tally
        };
        self.pruning(&chosen.history, residues, process).peel(|_, _| 1.0, tally)
    }

    /// For each ancestor and each stub, what its states hold given all the leaves.
    pub(super) fn state_posteriors(&self, residues: &[Encoded], process: &Process) -> Vec<StatePosteriors> {
        let steps = self.step_posteriors();
        let mut links: Vec<Vec<Link>> = vec![Vec::new(); self.tree.size()];
        let mut masses: Vec<Vec<f32>> = vec![Vec::new(); self.tree.size()];
        for (node, inner) in self.tree.postorder().filter_map(|node| Some((node, self.inner(node)?))) {
            let states = &inner.fork.state_steps[1..inner.graph.end()];
            let link = |&step: &u32| inner.fork.steps.steps[step as usize].children().map(|state| Some(state? - 1));
            links[node] = states.iter().map(link).collect();
            masses[node] = states.iter().map(|&step| steps[node][step as usize]).collect();
        }
        let mut variation = Variation::default();
        for (&node, stub) in &self.stubs {
            let graph = self.graph(node);
            masses[node] = (1..graph.end()).map(|state| steps[node][graph.range(state)].iter().sum()).collect();
            variation.stubs.insert(node, stub.tip(1..graph.end() as u32));
        }
        variation.outside = self.boundary.as_ref().and_then(|top| Some(&top.doubts.as_ref()?.outside));
        Pruning::varied(Sites { tree: &self.tree, links: &links, residues }, variation, process).peel(
            |node, site| masses[node].get(site).copied().unwrap_or(0.0),
            |node, peeled| StatePosteriors {
                masses: masses[node].clone(),
                shares: peeled.posteriors(process),
                outside: self.stubs.contains_key(&node).then(|| peeled.outside.clone()),
            },
        )
    }
}

/// For each column where a branch's ends differ, the probability that both have the residues that they are given.
fn substitutions(
    chosen: &Chosen,
    (parent, side, child): (NodeId, usize, NodeId),
    peeled: &Peeled,
    process: &Process,
) -> BTreeMap<u32, f32> {
    let matrices = std::cell::LazyCell::new(|| process.transition_matrices(chosen.tree[child].length));
    let change = |(above, below): (u32, u32)| {
        let from = chosen.residues[parent][above as usize];
        let to = chosen.residues[child][below as usize];
        if from & to != 0 {
            return None;
        }
        let probability = peeled.of_change(below, from.trailing_zeros() as usize, to, &matrices, process);
        Some((chosen.layout.columns[child][below as usize], probability))
    };
    chosen.history.matches(parent, side).filter_map(change).collect()
}

/// The histories on which probabilities are measured.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Draws {
    /// How many.
    pub count: usize,
    /// The user's seed.
    pub seed: u64,
}

impl Draws {
    /// From 20 to 200, with about `budget` residues in all if each has `residues`.
    pub fn within(budget: usize, residues: usize, seed: u64) -> Self {
        Self { count: (budget / residues.max(1)).clamp(20, 200), seed }
    }

    /// The number of each.
    pub fn numbers(self) -> impl Iterator<Item = usize> {
        (0..self.count).take_while(|_| !is_stopping())
    }

    /// What each counts for.
    pub fn weight(self) -> f32 {
        (self.count as f32).recip()
    }
}
