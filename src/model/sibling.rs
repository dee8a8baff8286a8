//! The pair HMM that aligns two siblings (Q'_n in the paper), derived by the transducer algebra.

use super::indel::{MATCH, unary};
use crate::error::{Result, bail};
use crate::transducer::{DEFAULT_STATE_LIMIT, END, Machine, SILENT, START, StateId};
use serde::{Deserialize, Serialize};

/// With more states than this, the default search leaves the rare ones out.
const COMPACT: usize = 9;
/// The most states that the kernel takes.
const MOST_STATES: usize = 62;

/// What one column of two siblings' alignment holds. The order is that of a table's states.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Move {
    /// A residue of the parent that both children keep.
    Match,
    /// A residue of the parent that only the left child has.
    LeftOnly,
    /// A residue inserted on the left branch.
    LeftInsert,
    /// A residue of the parent that only the right child has.
    RightOnly,
    /// A residue inserted on the right branch.
    RightInsert,
}

impl Move {
    /// Whether the left and the right child have a residue in the column.
    pub fn takes(self) -> [bool; 2] {
        [self <= Self::LeftInsert, self == Self::Match || self >= Self::RightOnly]
    }

    /// Whether the parent has one.
    pub fn in_parent(self) -> bool {
        !matches!(self, Self::LeftInsert | Self::RightInsert)
    }
}

/// The transitions of the sibling machine. A row or column past the last state is the start or the end.
///
/// Weights are odds against the children's own priors, so emissions outside a match are all one.
#[derive(Debug, Clone)]
pub struct SiblingTable {
    /// Each emitting state's column, sorted.
    pub moves: Vec<Move>,
    /// With the residues that both branches delete summed out (Q'_n).
    pub summed: Vec<Vec<f64>>,
    /// With such residues forbidden, since a profile cannot hold them.
    pub kept: Vec<Vec<f64>>,
}

impl SiblingTable {
    /// Derives R∘(B_l ∧ B_r) and sums out its silent states. Unless `exact`, a large table loses the
    /// states in which one branch inserts while the other is in a deletion, which keeps a lower bound.
    pub fn derive(branches: [&Machine; 2], root_extension: f64, exact: bool) -> Result<Self> {
        let fork = branches[0].intersect(branches[1], DEFAULT_STATE_LIMIT)?;
        let whole = Machine::geometric(&unary(), &[1.0], root_extension).compose(&fork.machine, DEFAULT_STATE_LIMIT)?;
        let (forked, mut machine) = (|state: StateId| whole.pairs[state].1, whole.machine);
        let mut reads = vec![false; fork.machine.names.len()];
        fork.machine.all_transitions().for_each(|(_, step)| reads[step.to] = step.label.0.is_some());
        let mut moves = vec![None; machine.names.len()];
        for (_, step) in machine.all_transitions() {
            // The fork's letters are -|x, x|- and x|x.
            moves[step.to] = step.label.1.map(|letter| match (letter, reads[forked(step.to)]) {
                (0, true) => Move::RightOnly,
                (0, false) => Move::RightInsert,
                (1, true) => Move::LeftOnly,
                (1, false) => Move::LeftInsert,
                _ => Move::Match,
            });
        }
        let mut restricted = machine.clone();
        restricted.transitions.iter_mut().for_each(|steps| steps.retain(|step| step.label != SILENT || !reads[forked(step.to)]));
        machine.bypass(|_| true)?;
        restricted.bypass(|_| true)?;

        let mut states: Vec<(Move, StateId)> = moves.iter().enumerate().filter_map(|(state, kind)| Some(((*kind)?, state))).collect();
        states.sort();
        let build = |states: &[(Move, StateId)]| Self {
            moves: states.iter().map(|state| state.0).collect(),
            summed: odds(&machine, states, root_extension),
            kept: odds(&restricted, states, root_extension),
        }.lumped();
        let mut table = build(&states);
        if !exact && table.moves.len() > COMPACT {
            states.retain(|&(kind, state)| {
                let (left, right) = fork.pairs[forked(state)];
                match kind {
                    Move::LeftInsert => !is_deleting(branches[1], right),
                    Move::RightInsert => !is_deleting(branches[0], left),
                    _ => true,
                }
            });
            table = build(&states);
        }
        if table.moves.len() + 4 > MOST_STATES {
            bail!("two of these branch machines side by side have {} emitting states, and the limit is {}", table.moves.len(), MOST_STATES - 4;
                "use a machine with fewer insert and delete states");
        }
        Ok(table)
    }

    /// Merges the states that hold the same column and have the same future.
    fn lumped(self) -> Self {
        let size = self.moves.len();
        let mut blocks: Vec<usize> = self.moves.iter().map(|&kind| kind as usize).collect();
        loop {
            let count = blocks.iter().max().map_or(0, |last| last + 1);
            let by_block = |row: &Vec<f64>| {
                let mut sums = vec![0.0; count + 1];
                blocks.iter().chain([&count]).zip(row).for_each(|(&block, weight)| sums[block] += weight);
                sums
            };
            let [summed, kept] = [&self.summed, &self.kept].map(|rows| rows.iter().map(by_block).collect::<Vec<_>>());
            let close = |a: &[f64], b: &[f64]| a.iter().zip(b).all(|(a, b)| (a - b).abs() <= 1e-11 * a);
            let mut leaders: Vec<usize> = Vec::new();
            let refined: Vec<usize> = (0..size).map(|state| {
                let alike = |&other: &usize| blocks[other] == blocks[state] && close(&summed[other], &summed[state]) && close(&kept[other], &kept[state]);
                leaders.iter().position(alike).unwrap_or_else(|| {
                    leaders.push(state);
                    leaders.len() - 1
                })
            }).collect();
            if refined == blocks {
                let rows = |all: &[Vec<f64>]| leaders.iter().chain([&size]).map(|&state| all[state].clone()).collect();
                return Self { moves: leaders.iter().map(|&state| self.moves[state]).collect(), summed: rows(&summed), kept: rows(&kept) };
            }
            blocks = refined;
        }
    }

    /// Adds states for the stretches in which a partial child is missing and its sibling runs alone, at no cost.
    pub fn with_missing(mut self, partial: [bool; 2]) -> Self {
        for leading in [true, false] {
            for (kind, other) in [(Move::LeftOnly, 1), (Move::RightOnly, 0)] {
                if partial[other] {
                    self.add_flank(kind, leading);
                }
            }
        }
        self
    }

    fn add_flank(&mut self, kind: Move, leading: bool) {
        let state = self.moves.partition_point(|&other| other <= kind);
        self.moves.insert(state, kind);
        let outer = self.moves.len();
        let flanks: Vec<bool> = (0..outer - 1).map(|other| self.kept[other][other] == 1.0).collect();
        for rows in [&mut self.summed, &mut self.kept] {
            rows.iter_mut().for_each(|row| row.insert(state, 0.0));
            rows.insert(state, vec![0.0; outer + 1]);
            let others = (0..outer).filter(|&other| other != state).zip(&flanks);
            let plain = others.filter(|(_, flank)| !**flank).map(|(other, _)| other).chain([outer]);
            if leading {
                plain.for_each(|to| rows[state][to] = rows[outer][to]);
                rows[outer][state] = 1.0;
            } else {
                let finish = rows[outer][outer];
                plain.for_each(|from| rows[from][state] = rows[from][outer] / finish);
                rows[state][outer] = finish;
            }
            rows[state][state] = 1.0;
        }
    }
}

/// Whether a branch has just deleted, or can only delete next.
fn is_deleting(branch: &Machine, state: StateId) -> bool {
    let deletes = |step: &crate::transducer::Transition| step.label.0.is_some() && step.label != MATCH;
    let onward = || branch.transitions[state].iter().filter(|step| step.to != END);
    branch.all_transitions().any(|(_, step)| step.to == state && deletes(step)) || onward().all(deletes)
}

/// The weights among `states`, each divided by what the children's priors give for the same step.
fn odds(machine: &Machine, states: &[(Move, StateId)], root_extension: f64) -> Vec<Vec<f64>> {
    let mut columns = vec![None; machine.names.len()];
    columns[END] = Some((states.len(), (1.0 - root_extension).powi(2)));
    for (column, &(kind, state)) in states.iter().enumerate() {
        columns[state] = Some((column, if kind == Move::Match { root_extension.powi(2) } else { root_extension }));
    }
    let row = |from: StateId| {
        let mut row = vec![0.0; states.len() + 1];
        for step in &machine.transitions[from] {
            columns[step.to].into_iter().for_each(|(column, prior)| row[column] += step.weight / prior);
        }
        row
    };
    states.iter().map(|state| state.1).chain([START]).map(row).collect()
}
