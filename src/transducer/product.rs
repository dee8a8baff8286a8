//! Composition and intersection.
//!
//! One construction serves both normal forms: a Moore machine is a Mealy machine whose ready states
//! are its wait states, and the product of two Moore machines is in weak Moore form.

use super::{END, Label, Machine, START, StateId, Symbol, Transition, merge};
use crate::base::error::{Result, bail};
use rustc_hash::FxHashMap;
use std::borrow::Cow;

/// The most states that a product may have unless the caller says otherwise.
pub const DEFAULT_STATE_LIMIT: usize = 1_000_000;
/// A product may have this many transitions for each state that it is allowed.
const TRANSITIONS_PER_STATE: usize = 30;

/// A machine made of two others.
pub struct Product {
    /// The result.
    pub machine: Machine,
    /// The two component states of each state. They name states of the operands if those were in normal form.
    pub pairs: Vec<(StateId, StateId)>,
}

/// The pair of states entered, the label and the weight.
type Move = ((StateId, StateId), Label, f64);

impl Machine {
    /// Feeds this machine's output to `next` (T∘U in the paper).
    pub fn compose(&self, next: &Self, limit: usize) -> Result<Product> {
        let letters =
            translation(&self.output, &next.input, "the first machine's output", "the second machine's input")?;
        let (first, next) = (normal(self), normal(next));
        let blank = Self::new(&first.input, &next.output);
        explore(blank, [&first, &next], limit, |t, u, moves| {
            if !next.is_ready(u) {
                return moves.extend(next.transitions[u].iter().map(|b| ((t, b.to), b.label, b.weight)));
            }
            for a in &first.transitions[t] {
                if a.label.1.is_none() && a.to != END {
                    moves.push(((a.to, u), a.label, a.weight));
                    continue;
                }
                let passed = a.label.1.map(|letter| letters[letter as usize]);
                let partners = next.transitions[u].iter().filter(|b| b.label.0 == passed);
                moves.extend(partners.map(|b| ((a.to, b.to), (a.label.0, b.label.1), a.weight * b.weight)));
            }
        })
    }

    /// Feeds one input to both machines (the paper's fork). The output has the tapes of both,
    /// and where both could insert, `other` goes first.
    pub fn intersect(&self, other: &Self, limit: usize) -> Result<Product> {
        let letters =
            translation(&self.input, &other.input, "the first machine's input", "the second machine's input")?;
        let (left, right) = (normal(self), normal(other));
        let width = right.output.len() + 1;
        if (left.output.len() + 1) * width > limit.max(DEFAULT_STATE_LIMIT) {
            bail!("the intersection would have more than {limit} output letters"; "use fewer tapes, or raise --max-states");
        }
        let pair = |a: Option<Symbol>, b: Option<Symbol>| {
            (a.map_or(0, |a| a + 1) * width as Symbol + b.map_or(0, |b| b + 1)).checked_sub(1)
        };
        let blank = Self::new(&left.input, &paired_letters(&left.output, &right.output));
        explore(blank, [&left, &right], limit, |t, u, moves| {
            let (lefts, rights) = (left.transitions[t].iter(), right.transitions[u].iter());
            if !right.is_ready(u) {
                moves.extend(rights.map(|b| ((t, b.to), (None, pair(None, b.label.1)), b.weight)));
            } else if !left.is_ready(t) {
                moves.extend(lefts.map(|a| ((a.to, u), (None, pair(a.label.1, None)), a.weight)));
            } else {
                for a in lefts {
                    let read = a.label.0.map(|letter| letters[letter as usize]);
                    let partners = rights.clone().filter(|b| b.label.0 == read);
                    moves.extend(
                        partners.map(|b| ((a.to, b.to), (a.label.0, pair(a.label.1, b.label.1)), a.weight * b.weight)),
                    );
                }
            }
        })
    }
}

fn normal(machine: &Machine) -> Cow<'_, Machine> {
    if machine.is_mealy() { Cow::Borrowed(machine) } else { Cow::Owned(machine.to_mealy()) }
}

/// Where each letter of one alphabet stands in another that has the same letters.
fn translation(from: &[String], to: &[String], first: &str, second: &str) -> Result<Vec<Symbol>> {
    let places: FxHashMap<&String, Symbol> = to.iter().zip(0..).collect();
    match from.iter().map(|letter| places.get(letter).copied()).collect() {
        Some(letters) if from.len() == to.len() => Ok(letters),
        _ => {
            let list = |letters: &[String]| {
                crate::base::error::some_of(&letters.iter().map(String::as_str).collect::<Vec<_>>())
            };
            bail!("{first} alphabet ({}) is not {second} alphabet ({})", list(from), list(to);
                "check the order of the machines, and build them on the same alphabet")
        }
    }
}

/// Every column of two rows but the empty one. A machine that writes nothing adds no row.
fn paired_letters(left: &[String], right: &[String]) -> Vec<String> {
    let (Some(a), Some(b)) = (left.first(), right.first()) else { return [left, right].concat() };
    let gap = |letter: &String| vec!["-"; letter.split('|').count()].join("|");
    let (lefts, rights) = ([&[gap(a)], left].concat(), [&[gap(b)], right].concat());
    lefts.iter().flat_map(|a| rights.iter().map(move |b| format!("{a}|{b}"))).skip(1).collect()
}

/// The states of a product, numbered as they are found.
struct States<F> {
    pairs: Vec<(StateId, StateId)>,
    numbers: FxHashMap<(StateId, StateId), StateId>,
    moves_from: F,
    moves: Vec<Move>,
    transitions: Vec<Transition>,
}

impl<F: Fn(StateId, StateId, &mut Vec<Move>)> States<F> {
    fn new(moves_from: F) -> Self {
        let pairs = vec![(START, START), (END, END)];
        let numbers = pairs.iter().copied().zip(0..).collect();
        Self { pairs, numbers, moves_from, moves: Vec::new(), transitions: Vec::new() }
    }

    /// The transitions that leave a state.
    fn leaving(&mut self, state: StateId) -> &[Transition] {
        let (t, u) = self.pairs[state];
        (self.moves_from)(t, u, &mut self.moves);
        self.transitions.clear();
        for (pair, label, weight) in self.moves.drain(..) {
            let to = *self.numbers.entry(pair).or_insert_with(|| {
                self.pairs.push(pair);
                self.pairs.len() - 1
            });
            self.transitions.extend((weight > 0.0).then_some(Transition { to, label, weight }));
        }
        merge(&mut self.transitions);
        &self.transitions
    }
}

/// Builds the states that the start reaches, and keeps those that reach the end.
fn explore(
    mut machine: Machine,
    parts: [&Machine; 2],
    limit: usize,
    moves_from: impl Fn(StateId, StateId, &mut Vec<Move>),
) -> Result<Product> {
    let mut states = States::new(moves_from);
    // The product is first only counted, so that one that is too large is refused before it takes the memory.
    let mut state = START;
    let mut transitions = 0;
    while state < states.pairs.len() {
        transitions += states.leaving(state).len();
        if states.pairs.len() > limit || transitions > limit.saturating_mul(TRANSITIONS_PER_STATE) {
            bail!("the product of machines with {} and {} states would pass the limit of {limit} states or {TRANSITIONS_PER_STATE} times as many transitions",
                parts[0].names.len(), parts[1].names.len();
                "use shorter or fewer sequences, or raise --max-states");
        }
        state += 1;
    }
    machine.names.resize(states.pairs.len(), String::new());
    machine.transitions = machine.states().map(|state| states.leaving(state).to_vec()).collect();
    let pairs: Vec<_> = machine.trim().into_iter().map(|old| states.pairs[old]).collect();
    for (name, &(t, u)) in machine.names.iter_mut().zip(&pairs).skip(END + 1) {
        *name = [&parts[0].names[t], ",", &parts[1].names[u]].concat();
    }
    Ok(Product { machine, pairs })
}
