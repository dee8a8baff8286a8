//! The pair HMM that aligns two siblings (Q'_n in the paper), derived by the transducer algebra.

use super::indel::{DELETE, unary};
use crate::base::error::{Result, bail};
use crate::base::portable::Portable;
use crate::transducer::{DEFAULT_STATE_LIMIT, END, Machine, START, StateId};
use serde::{Deserialize, Serialize};

/// With more emitting states than this in Q_n, the default search leaves the rare ones out.
const COMPACT: usize = 14;
/// The odds that an end of a partial child is missing, and that a missing stretch goes on. Were it
/// free, remote sequences would rather not overlap at all.
const MISSING: (f64, f64) = (0.1, 0.99);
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
    /// A residue of the parent that both children lose. Only a profile that keeps every path has any.
    Neither,
}

impl Move {
    /// Whether the left and the right child have a residue in the column.
    #[inline(always)]
    pub fn takes(self) -> [bool; 2] {
        [self <= Self::LeftInsert, matches!(self, Self::Match | Self::RightOnly | Self::RightInsert)]
    }

    /// Whether the parent has one.
    #[inline(always)]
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
    /// With such residues forbidden, since drawn paths have none.
    pub kept: Vec<Vec<f64>>,
}

/// R∘(B_l ∧ B_r) with the states in which it waits summed out.
struct Product {
    dense: Dense,
    /// Its other states, in order.
    states: Vec<(Move, StateId)>,
}

impl Product {
    /// Unless `exact`, a large one loses the states in which one branch inserts while the other is in a deletion.
    fn new(branches: [&Machine; 2], root_extension: f64, exact: bool) -> Result<Self> {
        let fork = branches[0].intersect(branches[1], DEFAULT_STATE_LIMIT)?;
        let whole = Machine::geometric(&unary(), &[1.0], root_extension).compose(&fork.machine, DEFAULT_STATE_LIMIT)?;
        let forked = |state: StateId| whole.pairs[state].1;
        let machine = &whole.machine;
        let mut reads = vec![false; fork.machine.names.len()];
        fork.machine.all_transitions().for_each(|(_, step)| reads[step.to] = step.label.0.is_some());
        let mut moves = vec![None; machine.names.len()];
        for (_, step) in machine.all_transitions() {
            // The fork's letters are -|x, x|- and x|x.
            moves[step.to] = match (step.label.1, reads[forked(step.to)]) {
                (None, false) => None,
                (None, true) => Some(Move::Neither),
                (Some(0), true) => Some(Move::RightOnly),
                (Some(0), false) => Some(Move::RightInsert),
                (Some(1), true) => Some(Move::LeftOnly),
                (Some(1), false) => Some(Move::LeftInsert),
                _ => Some(Move::Match),
            };
        }
        let mut states: Vec<(Move, StateId)> =
            moves.iter().enumerate().filter_map(|(state, kind)| Some(((*kind)?, state))).collect();
        states.sort();
        if !exact && states.partition_point(|state| state.0 < Move::Neither) > COMPACT {
            let deleting = branches.map(deleting_states);
            states.retain(|&(kind, state)| match (kind, fork.pairs[forked(state)]) {
                (Move::LeftInsert, (_, right)) => !deleting[1][right],
                (Move::RightInsert, (left, _)) => !deleting[0][left],
                _ => true,
            });
        }
        let mut dense = Dense::of(machine);
        dense.bypass(&machine.states().skip(END + 1).filter(|&state| moves[state].is_none()).collect::<Vec<_>>());
        Ok(Self { dense, states })
    }
}

impl SiblingTable {
    /// The whole of Q_n, in which the residues that both children lose have states.
    pub fn with_losses(branches: [&Machine; 2], root_extension: f64) -> Result<Self> {
        let Product { dense, states } = Product::new(branches, root_extension, true)?;
        let kept = dense.odds(&states, root_extension);
        Ok(Self { moves: states.iter().map(|state| state.0).collect(), summed: kept.clone(), kept }.lumped())
    }

    /// Derives R∘(B_l ∧ B_r) and sums out its silent states. Unless `exact`, a large table loses its rarest
    /// states, which keeps a lower bound.
    pub fn derive(branches: [&Machine; 2], root_extension: f64, exact: bool) -> Result<Self> {
        let Product { mut dense, mut states } = Product::new(branches, root_extension, exact)?;
        let lost = states.split_off(states.partition_point(|state| state.0 < Move::Neither));
        let kept = dense.odds(&states, root_extension);
        dense.bypass(&lost.iter().map(|state| state.1).collect::<Vec<_>>());
        let summed = dense.odds(&states, root_extension);
        let mut table = Self { moves: states.iter().map(|state| state.0).collect(), summed, kept }.lumped();
        // A step that only such a residue can lead to would be a dead end for a drawn path.
        let pairs = table.summed.iter_mut().flatten().zip(table.kept.iter().flatten());
        pairs.filter(|pair| !exact && *pair.1 == 0.0).for_each(|pair| *pair.0 = 0.0);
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
            let refined: Vec<usize> = (0..size)
                .map(|state| {
                    let alike = |&other: &usize| {
                        blocks[other] == blocks[state]
                            && close(&summed[other], &summed[state])
                            && close(&kept[other], &kept[state])
                    };
                    leaders.iter().position(alike).unwrap_or_else(|| {
                        leaders.push(state);
                        leaders.len() - 1
                    })
                })
                .collect();
            if refined == blocks {
                let rows = |all: &[Vec<f64>]| leaders.iter().chain([&size]).map(|&state| all[state].clone()).collect();
                return Self {
                    moves: leaders.iter().map(|&state| self.moves[state]).collect(),
                    summed: rows(&summed),
                    kept: rows(&kept),
                };
            }
            blocks = refined;
        }
    }

    /// The nats that each further residue of a long deletion costs, on the branch where that is more. It is finite.
    pub fn cost_of_deleting(&self) -> f64 {
        let states = |kind: Move| (0..self.moves.len()).filter(move |&state| self.moves[state] == kind);
        let onward = |state: usize| states(self.moves[state]).map(|next| self.kept[state][next]).sum::<f64>();
        let best = |kind: Move| states(kind).map(onward).fold(f64::MIN_POSITIVE, f64::max);
        -best(Move::LeftOnly).min(best(Move::RightOnly)).logarithm()
    }

    /// A bit for each state that passes a test of its number and its column.
    pub fn states(&self, test: impl Fn(usize, Move) -> bool) -> u64 {
        self.moves.iter().enumerate().map(|(state, &kind)| u64::from(test(state, kind)) << state).sum()
    }

    /// Adds a state in which one child runs alone at no cost, since its sibling is missing, and returns its number.
    /// Any state leads to it, and it goes on as the start does. Add the left one first, or its number would change.
    pub fn add_passage(&mut self, side: usize) -> usize {
        let kind = [Move::LeftOnly, Move::RightOnly][side];
        let passage = self.moves.partition_point(|&other| other <= kind);
        self.moves.insert(passage, kind);
        for rows in [&mut self.summed, &mut self.kept] {
            rows.iter_mut().for_each(|row| row.insert(passage, 1.0));
            rows.insert(passage, rows[rows.len() - 1].clone());
        }
        passage
    }

    /// Adds states for the stretches in which a partial child is missing and its sibling runs alone.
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
        let flanks: Vec<bool> = (0..outer - 1).map(|other| self.kept[other][other] == MISSING.1).collect();
        for rows in [&mut self.summed, &mut self.kept] {
            rows.iter_mut().for_each(|row| row.insert(state, 0.0));
            rows.insert(state, vec![0.0; outer + 1]);
            let others = (0..outer).filter(|&other| other != state).zip(&flanks);
            let plain = others.filter(|(_, flank)| !**flank).map(|(other, _)| other).chain([outer]);
            if leading {
                plain.for_each(|to| rows[state][to] = rows[outer][to]);
                rows[outer][state] = MISSING.0;
            } else {
                let finish = rows[outer][outer];
                plain.for_each(|from| rows[from][state] = MISSING.0 * rows[from][outer] / finish);
                rows[state][outer] = finish;
            }
            rows[state][state] = MISSING.1;
        }
    }
}

/// For each state, whether the branch has just deleted, or can only delete next.
fn deleting_states(branch: &Machine) -> Vec<bool> {
    let mut deleting: Vec<bool> = branch
        .transitions
        .iter()
        .map(|steps| steps.iter().all(|step| step.label == DELETE || step.to == END))
        .collect();
    branch.all_transitions().for_each(|(_, step)| deleting[step.to] |= step.label == DELETE);
    deleting
}

/// The transitions of a Moore machine as a square matrix, in which silent states are summed out
/// far faster than by [`Machine::bypass`], its plain twin.
struct Dense {
    size: usize,
    weights: Vec<f64>,
}

impl Dense {
    fn of(machine: &Machine) -> Self {
        let size = machine.names.len();
        let mut weights = vec![0.0; size * size];
        machine.all_transitions().for_each(|(from, step)| weights[from * size + step.to] += step.weight);
        Self { size, weights }
    }

    fn bypass(&mut self, silent: &[StateId]) {
        let mut onward = Vec::new();
        for &state in silent {
            let row = &mut self.weights[state * self.size..][..self.size];
            let escape = 1.0 - std::mem::take(&mut row[state]);
            onward.clear();
            onward.extend(
                row.iter_mut()
                    .enumerate()
                    .filter(|entry| *entry.1 > 0.0)
                    .map(|(to, weight)| (to, std::mem::take(weight) / escape)),
            );
            for row in self.weights.chunks_exact_mut(self.size).filter(|row| row[state] > 0.0) {
                let entering = std::mem::take(&mut row[state]);
                onward.iter().for_each(|&(to, weight)| row[to] += entering * weight);
            }
        }
    }

    /// The weights among `states`, each divided by what the children's priors give for the same step.
    fn odds(&self, states: &[(Move, StateId)], root_extension: f64) -> Vec<Vec<f64>> {
        let residues = |kind: Move| kind.takes().into_iter().map(i32::from).sum();
        let priors = states.iter().map(|&(kind, state)| (state, root_extension.powi(residues(kind))));
        let columns = priors.chain([(END, (1.0 - root_extension).powi(2))]);
        let row =
            |from: StateId| columns.clone().map(|(to, prior)| self.weights[from * self.size + to] / prior).collect();
        states.iter().map(|state| state.1).chain([START]).map(row).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Gaps, Indel};
    use crate::transducer::SILENT;

    #[test]
    fn dense_elimination_equals_the_algebra() {
        let branches = [0.3, 0.9].map(|time| {
            Indel::Mixture { insertion: Gaps::mixture(0.2), deletion: Gaps::mixture(0.3) }.machine(time).unwrap()
        });
        let fork = branches[0].intersect(&branches[1], DEFAULT_STATE_LIMIT).unwrap().machine;
        let mut machine =
            Machine::geometric(&unary(), &[1.0], 0.9).compose(&fork, DEFAULT_STATE_LIMIT).unwrap().machine;
        let entered_silently = |&state: &StateId| {
            state > END && machine.all_transitions().any(|(_, step)| step.to == state && step.label == SILENT)
        };
        let mut dense = Dense::of(&machine);
        dense.bypass(&machine.states().filter(entered_silently).collect::<Vec<_>>());
        machine.bypass(|_| true).unwrap();
        dense
            .weights
            .iter()
            .zip(Dense::of(&machine).weights)
            .for_each(|(fast, plain)| assert!((fast - plain).abs() < 1e-14));
    }
}
