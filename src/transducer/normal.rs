//! The normal forms of Mealy and Moore, and the removal of null states.

use super::{END, Label, Machine, SILENT, START, StateId, Transition, merge};
use crate::base::error::{Result, bail};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// The type of a state in Moore normal form.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    /// Where every path begins.
    Start,
    /// Reads a letter and writes one.
    Match,
    /// Reads a letter.
    Delete,
    /// Writes a letter.
    Insert,
    /// Does nothing.
    Null,
    /// Waits for the next letter, or for the end of the input.
    Wait,
    /// Where every path ends.
    End,
}

impl Transition {
    /// Whether the step needs the input: a letter of it, or its end.
    pub(super) fn absorbs(&self) -> bool {
        self.label.0.is_some() || self.to == END
    }
}

impl Machine {
    /// Whether a state does nothing but wait for the input.
    pub(super) fn is_ready(&self, state: StateId) -> bool {
        self.transitions[state].iter().all(Transition::absorbs)
    }

    /// Whether every state is either ready or never absorbs (weak Mealy normal form).
    pub fn is_mealy(&self) -> bool {
        self.states().all(|s| self.is_ready(s) || !self.transitions[s].iter().any(Transition::absorbs))
    }

    /// Weak Mealy normal form: a state that both absorbs and does not is split in two.
    pub fn to_mealy(&self) -> Self {
        let mut machine = self.clone();
        for state in self.states().filter(|&state| !self.is_ready(state)) {
            machine.add_wait_state(state);
        }
        machine
    }

    /// Moves a state's absorbing transitions, if it has any, to a new state that follows it.
    fn add_wait_state(&mut self, state: StateId) {
        let (absorbing, rest): (Vec<_>, _) = self.transitions[state].iter().partition(|step| step.absorbs());
        if !absorbing.is_empty() {
            let wait = self.add_state(format!("{}'", self.names[state]));
            self.transitions[wait] = absorbing;
            self.transitions[state] = rest;
            self.connect(state, wait, SILENT, 1.0);
        }
    }

    /// Strict Mealy normal form: silent transitions lead only to ready states and to the end.
    pub fn to_strict_mealy(&self) -> Result<Self> {
        let mut machine = self.to_mealy();
        let unready: Vec<bool> = machine.states().map(|state| !machine.is_ready(state)).collect();
        machine.bypass(|state| unready[state])?;
        machine.trim();
        Ok(machine)
    }

    /// Weak Moore normal form. A state whose incoming labels do not factorise is split by label.
    pub fn to_moore(&self) -> Self {
        let mut machine = self.clone();
        for (state, entries) in self.entries().iter().enumerate().filter(|(_, entries)| !factorises(entries)) {
            let mut copies: BTreeMap<Label, StateId> = BTreeMap::new();
            for (&from, labels) in entries {
                for step in machine.transitions[from].clone().iter().enumerate() {
                    let (index, &Transition { to, label, .. }) = step;
                    if to == state && label != SILENT && labels.contains_key(&label) {
                        let name = format!("{}.{}", self.names[state], copies.len() + 1);
                        let copy = *copies.entry(label).or_insert_with(|| machine.add_state(name));
                        machine.transitions[from][index].to = copy;
                    }
                }
            }
            copies.values().for_each(|&copy| machine.connect(copy, state, SILENT, 1.0));
        }
        let entries = machine.entries();
        for state in machine.states() {
            let speaks = entries[state].values().flat_map(BTreeMap::keys).any(|&label| label != SILENT);
            if speaks || state == START || !machine.is_ready(state) {
                machine.add_wait_state(state);
            }
        }
        machine
    }

    /// Strict Moore normal form: the weak form less its null states, cycles among them included.
    pub fn to_strict_moore(&self) -> Result<Self> {
        let mut machine = self.to_moore();
        let kinds = machine.kinds()?;
        machine.bypass(|state| kinds[state] == Kind::Null)?;
        machine.trim();
        Ok(machine)
    }

    /// Each state's type, or the reason why the machine is not in weak Moore normal form.
    pub fn kinds(&self) -> Result<Vec<Kind>> {
        let entries = self.entries();
        let kind = |state: StateId| {
            let name = &self.names[state];
            if !factorises(&entries[state]) {
                bail!("state '{name}' is not in Moore normal form: what it reads and writes depends on the state before it";
                    "split it by label, as `transducer normalize --form moore` does");
            }
            let waits = self.transitions[state].iter().any(Transition::absorbs);
            let kind = match entries[state].values().flat_map(BTreeMap::keys).next().unwrap_or(&SILENT) {
                _ if state == START => Kind::Start,
                _ if state == END => Kind::End,
                (Some(_), Some(_)) => Kind::Match,
                (Some(_), None) => Kind::Delete,
                (None, Some(_)) => Kind::Insert,
                (None, None) if waits => Kind::Wait,
                (None, None) => Kind::Null,
            };
            if waits && (kind != Kind::Wait || !self.is_ready(state)) {
                bail!("state '{name}' is not in Moore normal form: only a wait state may lead to a match, a delete or the end, and it leads to nothing else";
                    "put a wait state after it, as `transducer normalize --form moore` does");
            }
            Ok(kind)
        };
        self.states().map(kind).collect()
    }

    /// For each state, the weight of each label by which each other state enters it.
    fn entries(&self) -> Vec<Entries> {
        let mut entries = vec![Entries::new(); self.names.len()];
        for (from, step) in self.all_transitions() {
            *entries[step.to].entry(from).or_default().entry(step.label).or_default() += step.weight;
        }
        entries
    }

    /// Replaces each silent transition into a chosen state by what may follow it, by Gaussian
    /// elimination, which sums cycles as geometric series. State numbers stay as they are.
    pub fn bypass(&mut self, chosen: impl Fn(StateId) -> bool) -> Result<()> {
        let mut sources = vec![Vec::new(); self.names.len()];
        let mut speaks = vec![false; self.names.len()];
        for (from, step) in self.all_transitions() {
            if step.label == SILENT { sources[step.to].push(from) } else { speaks[step.to] = true }
        }
        for state in self.states().skip(END + 1).filter(|&state| chosen(state)) {
            let cycle = self.take_silent(state, state);
            if cycle >= 1.0 {
                bail!("the silent cycles through state '{}' weigh {cycle}, so their sum is infinite", self.names[state];
                    "give them a total weight below one");
            }
            let mut onward = std::mem::take(&mut self.transitions[state]);
            merge(&mut onward);
            onward.iter_mut().for_each(|step| step.weight /= 1.0 - cycle);
            for from in std::mem::take(&mut sources[state]) {
                let weight = self.take_silent(from, state);
                for step in onward.iter().filter(|_| weight > 0.0) {
                    self.connect(from, step.to, step.label, weight * step.weight);
                    if step.label == SILENT {
                        sources[step.to].push(from);
                    }
                }
            }
            // Nothing enters a bypassed state any more, unless with a letter.
            if speaks[state] {
                self.transitions[state] = onward;
            }
        }
        self.transitions.iter_mut().for_each(merge);
        Ok(())
    }

    /// Removes the silent transitions between two states, and returns their weight.
    fn take_silent(&mut self, from: StateId, to: StateId) -> f64 {
        let silent = |step: &mut Transition| step.to == to && step.label == SILENT;
        self.transitions[from].extract_if(.., silent).map(|step| step.weight).sum()
    }
}

type Entries = BTreeMap<StateId, BTreeMap<Label, f64>>;

/// Whether the weights into a state are a factor for the source times a factor for the label,
/// over labels of one type.
fn factorises(entries: &Entries) -> bool {
    let Some(first) = entries.values().next() else { return true };
    let shape = |label: &Label| (label.0.is_some(), label.1.is_some());
    let total: f64 = first.values().sum();
    first.keys().all(|label| Some(shape(label)) == first.keys().next().map(shape))
        && entries.values().all(|other| {
            let ratio = other.values().sum::<f64>() / total;
            other.keys().eq(first.keys())
                && other.values().zip(first.values()).all(|(a, b)| (a - ratio * b).abs() <= 1e-9 * a)
        })
}
