//! Drawing many paths from a Forward matrix in one sweep back from its end.
//!
//! A count of paths is split at each state, so the cost follows the distinct states that are
//! visited and not the number of paths. No Backward pass is needed.

use super::Matrix;
use super::matrix::{Source, wide_power};
use crate::error::Result;
use crate::model::Move;
use crate::profile::{Edge, Graph, Step, Steps};
use crate::random::{Random, share};
use std::collections::BinaryHeap;

/// The share of the paths at the band's edge that counts as touching it.
const TOUCH: f64 = 0.2;
/// The bytes that an edge of a lattice takes before it is a profile.
const EDGE_BYTES: usize = 64;

/// How much of the matrix to keep.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Draws {
    /// Nothing.
    None,
    /// The states and edges of this many paths.
    Paths(u32),
    /// Every state and edge.
    All,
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
    draws: Draws,
    random: &'r mut Random,
    pending: BinaryHeap<Arrival>,
    /// In the order found, which is from the end.
    steps: Vec<Step>,
    /// Each edge's later step, earlier step and probability.
    edges: Vec<(u32, u32, f32)>,
    weights: Vec<f64>,
}

/// The drawn steps, and the rows in which many paths touch the band's edge. None if no path was found.
pub(super) fn sweep(matrix: &mut Matrix, draws: Draws, random: &mut Random) -> Result<Option<(Steps, Vec<usize>)>> {
    let (problem, band) = (matrix.problem, matrix.band);
    let (moves, kept, summed) = (&problem.table.moves, &problem.table.kept, &problem.table.summed);
    let (outer, end) = (moves.len(), problem.children.map(|child| child.graph.end()));
    let paths = if let Draws::Paths(count) = draws { count } else { 1 };
    if draws == Draws::All {
        let cells: usize = band.rows.iter().map(|row| row.len()).sum();
        crate::limits::require(cells * outer * outer * EDGE_BYTES, "keeping every state")?;
    }
    let mut sweep = Sweep {
        draws,
        random,
        pending: BinaryHeap::new(),
        steps: Vec::with_capacity(2 * end[0]),
        edges: Vec::with_capacity(3 * end[0]),
        weights: Vec::new(),
    };
    let mut last = Vec::new();
    matrix.sources(end, [true; 2], &mut last);
    sweep.leave(matrix, Step { kind: Move::Match, at: end.map(|state| state as u32) }, outer, paths, &last);

    let (mut forward, mut counts, mut numbers) = (vec![0.0; outer], vec![0; outer], vec![0; outer]);
    let class = |kind: Move| [0, 1, 1, 2, 2][kind as usize];
    let classes = [0, 1, 2]
        .map(|k| moves.partition_point(|&kind| class(kind) < k)..moves.partition_point(|&kind| class(kind) <= k));
    let [kept_into, summed_into]: [Vec<Vec<f64>>; 2] =
        [kept, summed].map(|rows| (0..=outer).map(|to| rows.iter().map(|row| row[to]).collect()).collect());
    let (mut touched, mut into, mut sources) = (Vec::new(), Vec::new(), [(); 3].map(|()| Vec::new()));
    while let Some(cell) = sweep.pending.peek().map(|arrival| arrival.cell).filter(|&cell| cell > 0) {
        let (i, j) = ((cell >> 32) as usize, cell as u32 as usize);
        matrix.load(i);
        // The cell's Forward vector is not stored, so it is worked out again from its sources.
        let exponents = [
            matrix.sources([i, j], [true, true], &mut sources[0]),
            matrix.sources([i, j], [true, false], &mut sources[1]),
            matrix.sources([i, j], [false, true], &mut sources[2]),
        ];
        let top = exponents[0].max(exponents[1]).max(exponents[2]);
        let scales = [
            wide_power(exponents[0] - top) * f64::from(matrix.odds([i, j])),
            wide_power(exponents[1] - top),
            wide_power(exponents[2] - top),
        ];
        forward.fill(0.0);
        for ((sources, states), scale) in sources.iter().zip(&classes).zip(scales) {
            for source in sources {
                let factor = source.factor * scale;
                forward[states.clone()]
                    .iter_mut()
                    .zip(&matrix.weights(source)[states.clone()])
                    .for_each(|(sum, &weight)| *sum += factor * f64::from(weight));
            }
        }
        if let Some(allowed) = problem.gate.as_ref().map(|gate| gate.allowed(i, j)) {
            forward.iter_mut().zip(moves).for_each(|(weight, &kind)| *weight *= f64::from(allowed >> kind as u8 & 1));
        }

        while let Some(arrival) = sweep.pending.peek().copied().filter(|arrival| arrival.cell == cell) {
            sweep.pending.pop();
            let next = usize::from(arrival.state);
            sweep.weights.clear();
            sweep.weights.extend(forward.iter().zip(&kept_into[next]).map(|(weight, onward)| weight * onward));
            let total: f64 = forward.iter().zip(&summed_into[next]).map(|(weight, onward)| weight * onward).sum();
            let scale = f64::from(f32::from_bits(arrival.probability)) / total;
            split(sweep.draws, arrival.count, &sweep.weights, sweep.random, |state, count| {
                counts[state] += count;
                into.push((arrival.next, state, (sweep.weights[state] * scale) as f32));
            });
        }
        let on_edge = j > 0 && j == band.rows[i].start as usize || j + 1 < end[1] && j + 1 == band.rows[i].end as usize;
        if on_edge && f64::from(counts.iter().sum::<u32>()) > (TOUCH * f64::from(paths)).max(2.0) {
            touched.push(i);
        }
        for (next, state, probability) in into.drain(..) {
            if counts[state] > 0 {
                numbers[state] = sweep.steps.len() as u32;
                let step = Step { kind: moves[state], at: [i as u32, j as u32] };
                sweep.leave(matrix, step, state, std::mem::take(&mut counts[state]), &sources[class(step.kind)]);
            }
            sweep.edges.push((next, numbers[state], probability));
        }
    }
    for arrival in sweep.pending.drain() {
        let share = kept[outer][usize::from(arrival.state)] / summed[outer][usize::from(arrival.state)];
        sweep.edges.push((arrival.next, sweep.steps.len() as u32, f32::from_bits(arrival.probability) * share as f32));
    }
    sweep.steps.push(Step { kind: Move::Match, at: [0, 0] });
    touched.reverse();
    Ok(sweep.into_steps(matrix).map(|steps| (steps, touched)))
}

#[inline(always)]
fn split(draws: Draws, count: u32, weights: &[f64], random: &mut Random, mut give: impl FnMut(usize, u32)) {
    match draws {
        Draws::All => {
            weights.iter().enumerate().filter(|&(_, &weight)| weight > 0.0).for_each(|(option, _)| give(option, 1))
        }
        _ => share(count, weights, random, give),
    }
}

impl Sweep<'_> {
    /// Records a step, and sends its paths back to the cells that lead to it.
    #[inline(always)]
    fn leave(&mut self, matrix: &Matrix, step: Step, state: usize, count: u32, sources: &[Source]) {
        let next = self.steps.len() as u32;
        self.steps.push(step);
        let mut send = |[i, j]: [u32; 2], count: u32, probability: f32| {
            self.pending.push(Arrival {
                cell: u64::from(i) << 32 | u64::from(j),
                next,
                state: state as u16,
                count,
                probability: probability.to_bits(),
            });
        };
        if let [only] = sources {
            return send(only.cell, count, 1.0);
        }
        self.weights.clear();
        self.weights.extend(sources.iter().map(|source| source.factor * f64::from(matrix.weights(source)[state])));
        let total: f64 = self.weights.iter().sum();
        split(self.draws, count, &self.weights, self.random, |option, count| {
            send(sources[option].cell, count, (self.weights[option] / total) as f32)
        });
    }

    /// Orders the steps by how far along both spines they are, so that the alternatives for one
    /// stretch of sequence lie together, as a band needs them to.
    fn into_steps(self, matrix: &Matrix) -> Option<Steps> {
        let [left, right] = matrix.problem.children.map(|child| &child.places);
        let progress =
            |step: &Step| (left[step.at[0] as usize].position + right[step.at[1] as usize].position) as usize;
        let ranks = stable_ranks(self.steps.iter().rev().map(progress), progress(&self.steps[0]) + 1);
        let rank = |found: u32| ranks[ranks.len() - 1 - found as usize];
        let mut steps = self.steps.clone();
        (0..).zip(&self.steps).for_each(|(found, &step)| steps[rank(found) as usize] = step);
        let (mut edges, mut degrees) = (vec![Edge { from: 0, weight: 0.0 }; self.edges.len()], vec![0; steps.len()]);
        let places = stable_ranks(self.edges.iter().map(|edge| rank(edge.0) as usize), steps.len());
        for (&(to, from, weight), place) in self.edges.iter().zip(places) {
            edges[place as usize] = Edge { from: rank(from), weight: weight.max(1e-30) };
            degrees[rank(to) as usize] += 1;
        }
        let (mut graph, mut edges) = (Graph::default(), edges.into_iter());
        degrees[1..].iter().for_each(|&degree| graph.push(edges.by_ref().take(degree)));
        let steps = Steps { graph, steps };
        // A step that only a residue deleted on both branches can enter is a dead end.
        if degrees[1..].contains(&0) { steps.restrict(|_, _| true).map(|kept| kept.0) } else { Some(steps) }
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
