//! The paper's algebra of weighted letter transducers. It knows no biology.

mod basic;
mod normal;
mod paths;
mod product;
#[cfg(test)]
mod tests;

pub use normal::Kind;
pub use product::{DEFAULT_STATE_LIMIT, Product};

/// A letter's place in an alphabet.
pub type Symbol = u32;
/// A state's place in a machine.
pub type StateId = usize;

/// The start state, which no transition enters.
pub const START: StateId = 0;
/// The end state, which no transition leaves and only silent ones enter.
pub const END: StateId = 1;

/// What a transition reads and writes.
pub type Label = (Option<Symbol>, Option<Symbol>);
/// The label that reads and writes nothing.
pub const SILENT: Label = (None, None);

/// A weighted step to another state.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Transition {
    /// The state entered.
    pub to: StateId,
    /// The input read and the output written.
    pub label: Label,
    /// Positive.
    pub weight: f64,
}

/// A letter transducer (T in the paper).
///
/// An output letter with several tapes, as an intersection writes, is spelled `A|-|C`.
#[derive(Debug, Clone, PartialEq)]
pub struct Machine {
    /// The letters read.
    pub input: Vec<String>,
    /// The letters written.
    pub output: Vec<String>,
    /// Each state's name.
    pub names: Vec<String>,
    /// The transitions that leave each state.
    pub transitions: Vec<Vec<Transition>>,
}

impl Machine {
    /// A machine with only its start and end.
    pub fn new(input: &[String], output: &[String]) -> Self {
        Self {
            input: input.into(),
            output: output.into(),
            names: vec!["S".into(), "E".into()],
            transitions: vec![Vec::new(); 2],
        }
    }

    /// The states.
    pub fn states(&self) -> std::ops::Range<StateId> {
        0..self.names.len()
    }

    /// Adds a state.
    pub fn add_state(&mut self, name: impl Into<String>) -> StateId {
        self.names.push(name.into());
        self.transitions.push(Vec::new());
        self.names.len() - 1
    }

    /// Adds a transition, unless its weight is zero.
    pub fn connect(&mut self, from: StateId, to: StateId, label: Label, weight: f64) {
        if weight > 0.0 {
            self.transitions[from].push(Transition { to, label, weight });
        }
    }

    /// Every transition with the state that it leaves.
    pub fn all_transitions(&self) -> impl Iterator<Item = (StateId, &Transition)> {
        self.transitions.iter().enumerate().flat_map(|(from, out)| out.iter().map(move |step| (from, step)))
    }

    /// Drops the states that lie on no path from start to end. Returns the old number of each that stays.
    pub fn trim(&mut self) -> Vec<StateId> {
        // Most transitions differ from the one before only in their letters.
        let links = || {
            let mut last = None;
            self.all_transitions()
                .map(|(from, step)| (from, step.to))
                .filter(move |&link| last.replace(link) != Some(link))
        };
        let reached = reachable(self.names.len(), START, links());
        let reaching = reachable(self.names.len(), END, links().map(|(from, to)| (to, from)));
        let kept: Vec<StateId> = self.states().filter(|&s| s <= END || reached[s] && reaching[s]).collect();
        let mut renumbered = vec![None; self.names.len()];
        kept.iter().enumerate().for_each(|(new, &old)| renumbered[old] = Some(new));
        for (new, &old) in kept.iter().enumerate() {
            self.names.swap(new, old);
            self.transitions.swap(new, old);
            self.transitions[new].retain_mut(|step| renumbered[step.to].map(|to| step.to = to).is_some());
        }
        self.names.truncate(kept.len());
        self.transitions.truncate(kept.len());
        kept
    }
}

/// Adds up the transitions that share a destination and a label.
fn merge(transitions: &mut Vec<Transition>) {
    crate::base::sums::add_up(transitions, |step| (step.to, step.label), |sum, step| sum.weight += step.weight);
}

fn reachable(states: usize, from: StateId, links: impl Iterator<Item = (StateId, StateId)>) -> Vec<bool> {
    let (mut first, mut chain) = (vec![None; states], Vec::new());
    for (source, target) in links {
        chain.push((target, first[source].replace(chain.len())));
    }
    let (mut seen, mut stack) = (vec![false; states], vec![from]);
    while let Some(state) = stack.pop() {
        if !std::mem::replace(&mut seen[state], true) {
            let links = std::iter::successors(first[state], |&link| chain[link].1);
            stack.extend(links.map(|link| chain[link].0));
        }
    }
    seen
}
