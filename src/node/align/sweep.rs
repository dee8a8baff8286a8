//! Drawing many paths from a Forward matrix in one sweep back from its end.
//!
//! A count of paths is split at each state, so the cost follows the distinct states that are
//! visited and not the number of paths. No Backward pass is needed.

use super::matrix::{Matrix, Source, wide_power};
use super::packed::{MATCH, TAKES};
use crate::base::random::{Random, offset, share};
use crate::model::{Move, SiblingTable};
use crate::node::constants::sweep::TOUCH;
use crate::node::profile::{Edge, Graph, Step, Steps};
use std::collections::binary_heap::{BinaryHeap, PeekMut};
use std::ops::Range;

/// How much of the matrix to keep.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Draws {
    /// Nothing.
    None,
    /// The states and edges of this many paths.
    Paths(u32),
}

/// Paths that have come back as far as a cell, but have yet to choose their state in it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Arrival {
    /// The row and the column, in that order of significance.
    cell: u64,
    /// The step from which they came back, and its state in the table.
    next: u32,
    state: u16,
    count: u32,
    /// The bits of the probability of coming back from that step to this cell.
    probability: u32,
}

struct Sweep<'r> {
    random: &'r mut Random,
    pending: BinaryHeap<Arrival>,
    /// In the order found, which is from the end.
    steps: Vec<Step>,
    /// Each edge's later step, and the edge from its earlier step.
    edges: Vec<(u32, Edge)>,
    weights: Vec<f64>,
}

/// What is worked out for the cell in hand.
#[derive(Default)]
struct Visit {
    /// For each class of move, its states.
    classes: [Range<usize>; 3],
    /// For each class, the cells from which it enters.
    sources: [Vec<Source>; 3],
    /// The Forward vector, which the matrix does not store, on the scale of the cell's weights.
    forward: Vec<f64>,
    /// For each state, the paths that chose it, and then its step.
    counts: Vec<u32>,
    numbers: Vec<u32>,
    /// Each choice's later step, state and probability.
    choices: Vec<(u32, usize, f32)>,
}

fn class(kind: Move) -> usize {
    [0, 1, 1, 2, 2][kind as usize]
}

/// The drawn steps, and the rows in which many paths touch the envelope's edge. None if no path was found.
pub(super) fn sweep(matrix: &mut Matrix, paths: u32, random: &mut Random) -> Option<(Steps, Vec<usize>)> {
    let (envelope, SiblingTable { moves, kept, summed }) = (matrix.envelope, &matrix.problem.table);
    let (steps, edges) = (Vec::with_capacity(3 * envelope.rows.len()), Vec::with_capacity(4 * envelope.rows.len()));
    let mut sweep = Sweep { random, pending: BinaryHeap::new(), steps, edges, weights: Vec::new() };
    let (mut visit, mut touched, [first, last]) = (Visit::new(moves), Vec::new(), matrix.corner_states);
    matrix.sources(envelope.to, TAKES[0], &mut visit.sources[0]);
    sweep.leave(matrix, match_at(envelope.to), last, paths, &visit.sources[0]);
    while let Some(cell) = sweep.skip_sure_matches(matrix).filter(|&cell| cell != envelope.from) {
        matrix.load(cell[0]);
        let count = sweep.visit(matrix, cell, &mut visit);
        if envelope.is_on_edge(cell) && f64::from(count) > (TOUCH * f64::from(paths)).max(2.0) {
            touched.push(cell[0]);
        }
    }
    for arrival in sweep.pending.drain() {
        let share = kept[first][usize::from(arrival.state)] / summed[first][usize::from(arrival.state)];
        let weight = f32::from_bits(arrival.probability) * share as f32;
        sweep.edges.push((arrival.next, Edge { from: sweep.steps.len() as u32, weight }));
    }
    sweep.steps.push(match_at(envelope.from));
    touched.reverse();
    sweep.into_steps(matrix).map(|steps| (steps, touched))
}

fn match_at(cell: [usize; 2]) -> Step {
    Step { kind: Move::Match, at: cell.map(|state| state as u32) }
}

impl Arrival {
    #[inline(always)]
    fn new([i, j]: [u32; 2], next: usize, state: usize, count: u32, probability: f32) -> Self {
        let cell = u64::from(i) << 32 | u64::from(j);
        Self { cell, next: next as u32, state: state as u16, count, probability: probability.to_bits() }
    }

    #[inline(always)]
    fn cell(&self) -> [usize; 2] {
        [(self.cell >> 32) as usize, self.cell as u32 as usize]
    }
}

impl Visit {
    fn new(moves: &[Move]) -> Self {
        let upto = |limit: usize| moves.partition_point(|&kind| class(kind) < limit);
        Self {
            classes: [0, 1, 2].map(|class| upto(class)..upto(class + 1)),
            forward: vec![0.0; moves.len()],
            counts: vec![0; moves.len()],
            numbers: vec![0; moves.len()],
            ..Self::default()
        }
    }

    /// Works out one class's part of the Forward vector, times `factor`, from its sources.
    #[inline(always)]
    fn recall(&mut self, matrix: &Matrix, here: &Source, class: usize, factor: f32) {
        let (cell, states) = (here.cell.map(|state| state as usize), self.classes[class].clone());
        let exponent = matrix.sources(cell, TAKES[class], &mut self.sources[class]);
        let scale = wide_power(exponent - here.exponent) * f64::from(factor);
        let allowed = matrix.problem.gate.as_ref().map(|gate| gate.allowed(cell[0], cell[1]));
        for state in states {
            let term = |source: &Source| source.factor * f64::from(matrix.weights(source)[state]);
            let open = allowed.is_none_or(|allowed| allowed >> state & 1 == 1);
            self.forward[state] = if open { self.sources[class].iter().map(term).sum::<f64>() * scale } else { 0.0 };
        }
    }
}

impl Sweep<'_> {
    /// While all paths are together and have only one way back, takes it. Returns the next cell to visit.
    #[inline(always)]
    fn skip_sure_matches(&mut self, matrix: &Matrix) -> Option<[usize; 2]> {
        let SiblingTable { kept, summed, .. } = &matrix.problem.table;
        if self.pending.len() == 1 {
            let (mut arrival, kept, summed) = (self.pending.peek_mut()?, &kept[MATCH], &summed[MATCH]);
            while let Some([up, back]) = matrix.only_way(arrival.cell()) {
                let (next, step) = (usize::from(arrival.state), self.steps.len());
                let weight = f32::from_bits(arrival.probability) * (kept[next] / summed[next]) as f32;
                self.edges.push((arrival.next, Edge { from: step as u32, weight }));
                self.steps.push(match_at(arrival.cell()));
                *arrival = Arrival::new([up.from, back.from], step, MATCH, arrival.count, 1.0);
            }
        }
        self.pending.peek().map(Arrival::cell)
    }

    /// Lets the paths that have arrived in a cell choose their states and go on. Returns their number.
    #[inline(always)]
    fn visit(&mut self, matrix: &Matrix, cell: [usize; 2], visit: &mut Visit) -> u32 {
        let (SiblingTable { moves, kept, .. }, (here, odds)) = (&matrix.problem.table, matrix.cell(cell));
        let (mut paths, mut knows_gaps) = (0, false);
        visit.recall(matrix, &here, 0, odds);
        while let Some(arrival) = self.pending.peek_mut().filter(|arrival| arrival.cell() == cell).map(PeekMut::pop) {
            let (next, offset) = (usize::from(arrival.state), offset(self.random));
            let (total, probability) = (f64::from(matrix.weights(&here)[next]), f32::from_bits(arrival.probability));
            let choice =
                |state: usize, weight: f64| (arrival.next, state, probability * (weight / total).min(1.0) as f32);
            paths += arrival.count;
            // Most often the split would give every path to the match, which shows without the other states.
            let matched = visit.forward[MATCH] * kept[MATCH][next];
            if offset * total > f64::from(arrival.count) * (total - matched) {
                visit.counts[MATCH] += arrival.count;
                visit.choices.push(choice(MATCH, matched));
                continue;
            }
            if !std::mem::replace(&mut knows_gaps, true) {
                visit.recall(matrix, &here, 1, 1.0);
                visit.recall(matrix, &here, 2, 1.0);
            }
            self.weights.clear();
            self.weights.extend(visit.forward.iter().zip(kept).map(|(weight, onward)| weight * onward[next]));
            share(arrival.count, &self.weights, offset, |state, count| {
                visit.counts[state] += count;
                visit.choices.push(choice(state, self.weights[state]));
            });
        }
        for (next, state, weight) in visit.choices.drain(..) {
            if visit.counts[state] > 0 {
                visit.numbers[state] = self.steps.len() as u32;
                let (step, count) =
                    (Step { kind: moves[state], at: here.cell }, std::mem::take(&mut visit.counts[state]));
                self.leave(matrix, step, state, count, &visit.sources[class(step.kind)]);
            }
            self.edges.push((next, Edge { from: visit.numbers[state], weight }));
        }
        paths
    }

    /// Records a step, and sends its paths back to the cells that lead to it.
    #[inline(always)]
    fn leave(&mut self, matrix: &Matrix, step: Step, state: usize, count: u32, sources: &[Source]) {
        let next = self.steps.len();
        self.steps.push(step);
        if let [only] = sources {
            return self.pending.push(Arrival::new(only.cell, next, state, count, 1.0));
        }
        self.weights.clear();
        self.weights.extend(sources.iter().map(|source| source.factor * f64::from(matrix.weights(source)[state])));
        let total: f64 = self.weights.iter().sum();
        share(count, &self.weights, offset(self.random), |option, count| {
            let probability = (self.weights[option] / total) as f32;
            self.pending.push(Arrival::new(sources[option].cell, next, state, count, probability));
        });
    }

    /// Orders the steps by how far along both spines they are, so that the alternatives for one
    /// stretch of sequence lie together, as an envelope needs them to.
    fn into_steps(mut self, matrix: &Matrix) -> Option<Steps> {
        let [left, right] = matrix.problem.children.map(|child| &child.places);
        let progress =
            |step: &Step| (left[step.at[0] as usize].position + right[step.at[1] as usize].position) as usize;
        let (least, most) = (progress(self.steps.last()?), progress(&self.steps[0]));
        let ranks = stable_ranks(self.steps.iter().rev().map(|step| progress(step) - least), most - least + 1);
        let rank = |found: u32| ranks[ranks.len() - 1 - found as usize];
        let mut steps = self.steps.clone();
        (0..).zip(&self.steps).for_each(|(found, &step)| steps[rank(found) as usize] = step);
        for (to, edge) in &mut self.edges {
            (*to, *edge) = (rank(*to), Edge { from: rank(edge.from), weight: edge.weight.max(1e-30) });
        }
        let steps = Steps { graph: Graph::of_edges(steps.len(), &self.edges), steps };
        // A step that only a residue deleted on both branches can enter is a dead end.
        let has_dead_end = (1..=steps.graph.end()).any(|step| steps.graph.range(step).is_empty());
        if has_dead_end { steps.restrict(|_, _| true).map(|kept| kept.0) } else { Some(steps) }
    }
}

/// Where each item goes in a stable sort by keys below `limit`.
fn stable_ranks(keys: impl Iterator<Item = usize> + Clone, limit: usize) -> Vec<u32> {
    let mut starts = vec![0_u32; limit + 1];
    keys.clone().for_each(|key| starts[key + 1] += 1);
    (0..limit).for_each(|key| starts[key + 1] += starts[key]);
    keys.map(|key| {
        starts[key] += 1;
        starts[key] - 1
    })
    .collect()
}
