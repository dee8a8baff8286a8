//! Every path of M_n as a graph, with the residues that both children lose.
//!
//! Any number of those may lie between two columns. A graph has no loops, so each place gets a short run of them.

use super::child::Child;
use super::problem::Problem;
use super::search::Search;
use crate::base::error::{Error, Result};
use crate::base::limits;
use crate::base::portable::Portable;
use crate::base::simd::flat;
use crate::base::sums::log_add;
use crate::model::{Move, Process, SiblingTable};
use crate::node::constants::whole::{LONGEST_RUN, NEGLIGIBLE};
use crate::node::envelope::Envelope;
use crate::node::profile::{Edge, Graph, Step, Steps};
use rustc_hash::FxHashMap;

/// The bytes that an edge of a lattice takes before it is a profile.
const EDGE_BYTES: usize = 64;

/// A step that is in the graph.
#[derive(Clone, Copy)]
struct Reached {
    number: u32,
    /// Its row in the table.
    state: usize,
    /// The logarithm of the weight of the paths up to it.
    forward: f64,
}

struct Builder<'a> {
    problem: &'a Problem<'a>,
    table: &'a SiblingTable,
    cells: FxHashMap<[u32; 2], Vec<Reached>>,
    steps: Steps,
}

/// Every path of two children's full matrix, whose total is `forward`. A path weighs its posterior probability.
pub fn every_path(children: &[Child; 2], forward: f64, process: &Process) -> Result<Steps> {
    let (problem, envelope) = Problem::new(children, &Search::Full, 0.0, process)?;
    let [left, right] = children.each_ref().map(|child| child.branch(process));
    let table = SiblingTable::with_losses([&left?, &right?], process.model.root_extension())?
        .with_missing(problem.children.map(|child| child.partial));
    let edges: usize = problem.children.iter().map(|child| child.graph.edges.len()).product();
    limits::require(edges * table.moves.len().pow(2) * EDGE_BYTES, "keeping every state")?;
    let odds = forward - problem.children.iter().map(|child| child.log_weight).sum::<f64>();
    paths_within(&problem, &envelope, &table, odds)
        .ok_or_else(|| Error::new("the lattice has no path").fix("make it again with align-siblings"))
}

/// The paths of a table within an envelope, each with its share of the log-odds `total`.
pub(super) fn paths_within(problem: &Problem, envelope: &Envelope, table: &SiblingTable, total: f64) -> Option<Steps> {
    let [left, right] = problem.children;
    let outer = table.moves.len();
    let first_lost = table.moves.partition_point(|&kind| kind < Move::Neither);
    let staying = |state: usize| table.kept[state][first_lost..outer].iter().sum::<f64>();
    let staying = (first_lost..outer).map(staying).fold(0.0, f64::max);
    let run = (1..LONGEST_RUN).find(|&run| staying.powi(run as i32 + 1) < NEGLIGIBLE).unwrap_or(LONGEST_RUN);

    let mut cells: Vec<[u32; 2]> =
        (0..).zip(&envelope.rows).flat_map(|(i, row)| row.clone().map(move |j| [i, j])).collect();
    cells.sort_by_key(|&[i, j]| left.places[i as usize].position + right.places[j as usize].position);
    let start = Step { kind: Move::Match, at: [0, 0] };
    let steps = Steps { graph: Graph::default(), steps: vec![start] };
    let mut builder = Builder { problem, table, cells: FxHashMap::default(), steps };
    for at in cells {
        let mut here: Vec<Reached> = (0..first_lost).filter_map(|state| builder.enter(at, state)).collect();
        here.extend((at == [0, 0]).then_some(Reached { number: 0, state: outer, forward: 0.0 }));
        let mut last = here.clone();
        for _ in 0..run {
            let ways: Vec<(Reached, f64)> = last.iter().map(|&from| (from, 0.0)).collect();
            last = (first_lost..outer).filter_map(|state| builder.add(at, state, &ways)).collect();
            here.extend(&last);
        }
        builder.cells.insert(at, here);
    }
    let end = builder.enter(problem.children.map(|child| child.graph.end() as u32), outer)?;
    let Builder { mut steps, .. } = builder;
    let last = steps.graph.range(end.number as usize);
    steps.graph.edges[last]
        .iter_mut()
        .for_each(|edge| edge.weight *= (end.forward - total).min(0.0).exponential() as f32);
    Some(steps.restrict(|_, _| true)?.0)
}

impl Builder<'_> {
    fn kind(&self, state: usize) -> Move {
        self.table.moves.get(state).copied().unwrap_or(Move::Match)
    }

    /// Adds the step of a state that takes a residue of a child, or of the end, if any path leads to it.
    fn enter(&mut self, at: [u32; 2], state: usize) -> Option<Reached> {
        let Problem { children, left, right, .. } = self.problem;
        let stays = at.map(|from| [Edge { from, weight: 1.0 }]);
        let takes = self.kind(state).takes();
        let [ups, backs] = [0, 1]
            .map(|side| if takes[side] { children[side].graph.incoming(at[side] as usize) } else { &stays[side] });
        let mut emission = 1.0;
        if self.table.moves.get(state) == Some(&Move::Match) && !at.contains(&0) {
            let [ours, theirs] = [0, 1].map(|side| children[side].symbols[at[side] as usize]);
            let pairs = flat(&left[ours]).iter().zip(flat(&right[theirs]));
            emission = pairs.map(|(&a, &b)| f64::from(a) * f64::from(b)).sum();
        }
        let mut ways = Vec::new();
        for (up, back) in ups.iter().flat_map(|up| backs.iter().map(move |back| (up, back))) {
            let weight = (f64::from(up.weight) * f64::from(back.weight) * emission).logarithm();
            ways.extend(self.cells.get(&[up.from, back.from]).into_iter().flatten().map(|&from| (from, weight)));
        }
        self.add(at, state, &ways)
    }

    /// Adds a step that follows some others. Each has a log-weight beside that of its transition.
    fn add(&mut self, at: [u32; 2], state: usize, ways: &[(Reached, f64)]) -> Option<Reached> {
        let term = |&(from, weight): &(Reached, f64)| {
            (from.number, from.forward + weight + self.table.kept[from.state][state].logarithm())
        };
        let mut terms: Vec<(u32, f64)> = ways.iter().map(term).filter(|term| term.1.is_finite()).collect();
        terms.sort_by_key(|term| term.0);
        let forward = terms.iter().map(|term| term.1).reduce(log_add)?;
        let edge =
            |(from, weight): (u32, f64)| Edge { from, weight: ((weight - forward).exponential() as f32).max(1e-30) };
        self.steps.graph.push(terms.into_iter().map(edge));
        self.steps.steps.push(Step { kind: self.kind(state), at });
        Some(Reached { number: self.steps.graph.end() as u32, state, forward })
    }
}
