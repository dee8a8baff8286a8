//! A user's own branch machine, whose weights are formulas.

use super::indel::{DELETE, INSERT, MATCH, unary};
use crate::base::error::{Error, Result, bail};
use crate::transducer::{END, Kind, Machine, SILENT, START};
use exmex::Express;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// The longest formula, which bounds the depth of its parse.
const LONGEST_FORMULA: usize = 500;
/// The most states.
const MOST_STATES: usize = 100;

/// A branch machine in Moore normal form. Match states substitute by the model's matrix, and insert
/// states write residues at their equilibrium frequencies.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct CustomMachine {
    /// Named numbers for the formulas, which may also use `t`, the branch length.
    #[serde(default)]
    pub parameters: BTreeMap<String, f64>,
    /// Named formulas as pairs of a name and a formula. Each may use those before it.
    #[serde(default)]
    pub definitions: Vec<(String, String)>,
    /// Each state's type, with one start and one end.
    pub states: BTreeMap<String, Kind>,
    /// The transitions.
    pub transitions: Vec<Formula>,
}

/// A transition whose weight is a formula.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Formula {
    from: String,
    to: String,
    /// Such as `1 - exp(-lambda * t)`.
    weight: String,
}

fn evaluate(formula: &str, values: &BTreeMap<String, f64>) -> Result<f64> {
    let unreadable = |reason: String| {
        Error::new(format!("cannot read the formula '{formula}': {reason}"))
            .fix("use numbers, names, + - * / ^, brackets, exp, ln and sqrt")
    };
    if formula.len() > LONGEST_FORMULA || !formula.is_ascii() {
        return Err(unreadable(format!("it must be at most {LONGEST_FORMULA} ASCII characters")));
    }
    let expression = exmex::parse::<f64>(formula).map_err(|error| unreadable(error.to_string()))?;
    let value = |name: &String| match values.get(name) {
        Some(&value) => Ok(value),
        None => bail!("the formula '{formula}' uses '{name}', which is not defined"; "add it under \"parameters\""),
    };
    let arguments: Vec<f64> = expression.var_names().iter().map(value).collect::<Result<_>>()?;
    expression.eval(&arguments).map_err(|error| unreadable(error.to_string()))
}

impl CustomMachine {
    /// The machine for a branch of length `time`, checked to be in normal form and to sum to one.
    pub(super) fn at(&self, time: f64) -> Result<Machine> {
        let mut values = self.parameters.clone();
        values.insert("t".into(), time);
        for (name, formula) in &self.definitions {
            values.insert(name.clone(), evaluate(formula, &values)?);
        }
        let count = |kind| self.states.values().filter(|&&other| other == kind).count();
        if (count(Kind::Start), count(Kind::End)) != (1, 1) || self.states.len() > MOST_STATES {
            bail!("the machine has {} states, {} of type start and {} of type end", self.states.len(), count(Kind::Start), count(Kind::End);
                "give it one start, one end and at most {MOST_STATES} states");
        }
        let mut machine = Machine::new(&unary(), &unary());
        let mut states = BTreeMap::new();
        for (name, &kind) in &self.states {
            let state = match kind {
                Kind::Start => START,
                Kind::End => END,
                _ => machine.add_state(""),
            };
            machine.names[state].clone_from(name);
            states.insert(name, (state, kind));
        }
        for Formula { from, to, weight } in &self.transitions {
            let (Some(&(source, leaves)), Some(&(target, enters))) = (states.get(from), states.get(to)) else {
                bail!("the transition from '{from}' to '{to}' names a state that is not listed"; "add it under \"states\"");
            };
            let absorbs = matches!(enters, Kind::Match | Kind::Delete | Kind::End);
            if absorbs != (leaves == Kind::Wait) || enters == Kind::Start || leaves == Kind::End {
                bail!("state '{from}' is not in normal form: it may not lead to '{to}'";
                    "wait states, and only they, lead to match, delete and end states; nothing enters the start or leaves the end");
            }
            let weight = evaluate(weight, &values).map_err(|error| error.at(format!("state '{from}'")))?;
            if !(-1e-9..=1.0 + 1e-9).contains(&weight) {
                bail!("state '{from}' leads to '{to}' with weight {weight} at t = {time}"; "make every weight a probability for every t");
            }
            let label = match enters {
                Kind::Match => MATCH,
                Kind::Delete => DELETE,
                Kind::Insert => INSERT,
                _ => SILENT,
            };
            machine.connect(source, target, label, weight);
        }
        states.values().try_for_each(|&(state, kind)| check_sums(&machine, state, kind, time))?;
        // A state that can never come to wait would lose weight, however its transitions sum.
        let mut unlabelled = machine.clone();
        unlabelled
            .transitions
            .iter_mut()
            .flatten()
            .filter(|step| step.label == INSERT)
            .for_each(|step| step.label = SILENT);
        unlabelled.bypass(|_| true)?;
        Ok(machine)
    }
}

fn check_sums(machine: &Machine, state: usize, kind: Kind, time: f64) -> Result<()> {
    let sum = |ends: bool| {
        machine.transitions[state]
            .iter()
            .filter(|step| (step.to == END) == ends)
            .fold(0.0, |sum, step| sum + step.weight)
    };
    let name = &machine.names[state];
    if kind != Kind::End && (sum(false) - 1.0).abs() > 1e-6 {
        bail!("state '{name}' is not normalised: its transitions sum to {} at t = {time}", sum(false);
            "make them sum to one, leaving out a wait state's transition to the end");
    }
    if kind == Kind::Wait && (sum(true) - 1.0).abs() > 1e-6 {
        bail!("state '{name}' is not normalised: it leads to the end with weight {}", sum(true);
            "give every wait state a transition of weight 1 to the end, which it takes when the input runs out");
    }
    Ok(())
}
