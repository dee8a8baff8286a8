//! Sums over a machine's paths, its best path, and random paths. Cycles are allowed.

use super::{END, Machine, START, StateId, Symbol, Transition};
use crate::base::error::{Result, bail};
use crate::base::portable::Portable;
use crate::base::random::{Random, pick};
use nalgebra::{DMatrix, DVector};
use petgraph::graph::DiGraph;

/// The largest set of states in one tangle of cycles that is solved.
const LARGEST_COMPONENT: usize = 4000;

impl Machine {
    /// The paths that read `input` and write `outputs`, one sequence a tape. What is not given is
    /// left free, and the result still writes what this machine writes.
    pub fn constrain(&self, input: Option<&[Symbol]>, outputs: &[Vec<&str>], limit: usize) -> Result<Self> {
        let mut machine = match input {
            Some(input) => Self::generator(&self.input, input).compose(self, limit)?.machine,
            None => self.clone(),
        };
        if !outputs.is_empty() {
            machine = machine.compose(&Self::alignments(&self.output, outputs, limit)?, limit)?.machine;
        }
        Ok(machine)
    }

    /// The sets of states that lie on common cycles, those nearest the end first.
    fn components(&self) -> Vec<Vec<StateId>> {
        let mut graph = DiGraph::<(), (), u32>::new();
        let nodes: Vec<_> = self.states().map(|_| graph.add_node(())).collect();
        for (from, transitions) in self.transitions.iter().enumerate() {
            for same in transitions.chunk_by(|a, b| a.to == b.to) {
                graph.add_edge(nodes[from], nodes[same[0].to], ());
            }
        }
        let components = petgraph::algo::kosaraju_scc(&graph);
        components.into_iter().map(|component| component.iter().map(|node| node.index()).collect()).collect()
    }

    /// For each state, the logarithm of the total weight of the paths from it to the end.
    fn log_weights_to_end(&self) -> Result<Vec<f64>> {
        let mut logs = vec![f64::NEG_INFINITY; self.names.len()];
        let mut places = vec![None; self.names.len()];
        logs[END] = 0.0;
        for component in self.components() {
            let leaving = || component.iter().flat_map(|&state| &self.transitions[state]);
            let scale = leaving().map(|step| logs[step.to]).fold(f64::NEG_INFINITY, f64::max);
            if scale == f64::NEG_INFINITY {
                continue;
            }
            let (size, name) = (component.len(), &self.names[component[0]]);
            if size > LARGEST_COMPONENT {
                bail!("{size} states, '{name}' among them, lie on common cycles, and the limit is {LARGEST_COMPONENT}";
                    "constrain the input and output, or use a smaller machine");
            }
            component.iter().enumerate().for_each(|(place, &state)| places[state] = Some(place));
            let (mut system, mut exits) = (DMatrix::identity(size, size), DVector::zeros(size));
            for (row, &state) in component.iter().enumerate() {
                for step in &self.transitions[state] {
                    match places[step.to] {
                        Some(column) => system[(row, column)] -= step.weight,
                        None => exits[row] += step.weight * (logs[step.to] - scale).exponential(),
                    }
                }
            }
            let Some(sums) =
                system.lu().solve(&exits).filter(|sums| sums.min() > -1e-12 * sums.amax() || sums.amax() == 0.0)
            else {
                bail!("the cycles through state '{name}' weigh one or more, so the sum over paths is infinite";
                    "constrain the input and output, or lower the weights");
            };
            for (&state, sum) in component.iter().zip(sums.iter()) {
                (logs[state], places[state]) = (scale + f64::max(*sum, 0.0).logarithm(), None);
            }
        }
        Ok(logs)
    }

    /// The logarithm of the total weight of all paths (Forward).
    pub fn log_weight(&self) -> Result<f64> {
        Ok(self.log_weights_to_end()?[START])
    }

    /// The path of greatest weight (Viterbi), if there is any path.
    pub fn best_path(&self) -> Result<Option<Vec<Transition>>> {
        let mut best: Vec<(f64, Option<Transition>)> = vec![(f64::NEG_INFINITY, None); self.names.len()];
        best[END].0 = 0.0;
        for component in self.components() {
            for round in 0.. {
                let mut improved = false;
                for &state in &component {
                    for step in &self.transitions[state] {
                        let score = step.weight.logarithm() + best[step.to].0;
                        if score > best[state].0 + 1e-12 {
                            (best[state], improved) = ((score, Some(*step)), true);
                        }
                    }
                }
                if !improved {
                    break;
                }
                if round > component.len() {
                    bail!("a cycle through state '{}' weighs more than one, so no path is best", self.names[component[0]];
                        "constrain the input and output, or lower the weights");
                }
            }
        }
        Ok(best[START].1.map(|first| std::iter::successors(Some(first), |step| best[step.to].1).collect()))
    }

    /// Paths drawn in proportion to their weights.
    pub fn sample_paths(&self, count: usize, random: &mut Random) -> Result<Vec<Vec<Transition>>> {
        let logs = self.log_weights_to_end()?;
        if logs[START] == f64::NEG_INFINITY {
            bail!("the machine has no path for this input and output"; "check the sequences against the machine");
        }
        let mut draw = || {
            let (mut path, mut state) = (Vec::new(), START);
            while state != END {
                let steps = &self.transitions[state];
                let step = steps
                    [pick(steps.iter().map(|step| step.weight * (logs[step.to] - logs[state]).exponential()), random)];
                path.push(step);
                state = step.to;
            }
            path
        };
        Ok((0..count).map(|_| draw()).collect())
    }
}
