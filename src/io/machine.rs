//! Transducers in JSON.

use super::{Input, json};
use crate::base::error::{Result, bail};
use crate::transducer::{END, Machine, SILENT, START, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::io::{self, Write};

/// A weighted letter transducer. Its states are those that it names.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct MachineFile {
    /// The letters that it reads.
    input: Vec<String>,
    /// The letters that it writes. One on several tapes is spelled like `A|-|C`.
    output: Vec<String>,
    /// The state where every path begins.
    start: String,
    /// The state where every path ends.
    end: String,
    transitions: Vec<Arrow>,
}

/// A transition.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Arrow {
    from: String,
    to: String,
    /// The letter read, if any.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    read: Option<String>,
    /// The letter written, if any.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    write: Option<String>,
    /// Not negative.
    weight: f64,
}

/// Reads a machine. If its start is entered, or its end is left or entered with a letter, a new one is added.
pub fn read(input: &Input) -> Result<Machine> {
    build(&json::read(input)?).map_err(|error| error.at(&input.name))
}

fn numbered(letters: &[String]) -> Result<FxHashMap<&String, Symbol>> {
    let numbers: FxHashMap<&String, Symbol> = letters.iter().zip(0..).collect();
    let tapes = |letter: &String| letter.split('|').count();
    let sound = |letter: &String| {
        tapes(letter) == tapes(&letters[0])
            && letter.split('|').all(|part| !part.is_empty())
            && letter.split('|').any(|part| part != "-")
    };
    if numbers.len() < letters.len() || !letters.iter().all(sound) {
        bail!("an alphabet has a letter that is repeated, empty, only gaps, or on another number of tapes than the first"; "list each letter once");
    }
    Ok(numbers)
}

fn build(file: &MachineFile) -> Result<Machine> {
    let (inputs, outputs) = (numbered(&file.input)?, numbered(&file.output)?);
    let (mut machine, mut states) = (Machine::new(&file.input, &file.output), FxHashMap::default());
    let speaks = |arrow: &Arrow| arrow.read.is_some() || arrow.write.is_some();
    let plain_start = file.start != file.end && file.transitions.iter().all(|arrow| arrow.to != file.start);
    let plain_end = file.start != file.end
        && file.transitions.iter().all(|arrow| arrow.from != file.end && !(arrow.to == file.end && speaks(arrow)));
    for (state, name, _) in
        [(START, &file.start, plain_start), (END, &file.end, plain_end)].into_iter().filter(|outer| outer.2)
    {
        machine.names[state].clone_from(name);
        states.insert(name, state);
    }
    let mut state = |machine: &mut Machine, name| *states.entry(name).or_insert_with(|| machine.add_state(name));
    let (start, end) = (state(&mut machine, &file.start), state(&mut machine, &file.end));
    machine.connect(START, start, SILENT, f64::from(!plain_start));
    machine.connect(end, END, SILENT, f64::from(!plain_end));
    for Arrow { from, to, read, write, weight } in &file.transitions {
        let symbol = |letter: &Option<String>, known: &FxHashMap<&String, Symbol>| match letter
            .as_ref()
            .map(|letter| (letter, known.get(letter)))
        {
            Some((letter, None)) => {
                bail!("the transition from '{from}' to '{to}' has the letter '{letter}', which is not in its alphabet"; "list it under \"input\" or \"output\"")
            }
            found => Ok(found.and_then(|found| found.1.copied())),
        };
        if !(0.0..1e30).contains(weight) {
            bail!("the transition from '{from}' to '{to}' has weight {weight}"; "give it a weight from 0 to 1e30");
        }
        let (source, target) = (state(&mut machine, from), state(&mut machine, to));
        machine.connect(source, target, (symbol(read, &inputs)?, symbol(write, &outputs)?), *weight);
    }
    Ok(machine)
}

/// Writes a machine. A state whose name is taken gets a number after it.
pub fn write(sink: &mut dyn Write, machine: &Machine) -> io::Result<()> {
    let mut taken = FxHashSet::default();
    let unique = |(state, name): (usize, &String)| {
        let mut name = name.clone();
        while !taken.insert(name.clone()) {
            name += &format!("#{state}");
        }
        name
    };
    let names: Vec<String> = machine.names.iter().enumerate().map(unique).collect();
    let arrow = |(from, step): (usize, &crate::transducer::Transition)| Arrow {
        from: names[from].clone(),
        to: names[step.to].clone(),
        read: step.label.0.map(|letter| machine.input[letter as usize].clone()),
        write: step.label.1.map(|letter| machine.output[letter as usize].clone()),
        weight: step.weight,
    };
    let (input, output, transitions) =
        (machine.input.clone(), machine.output.clone(), machine.all_transitions().map(arrow).collect());
    json::write(sink, &MachineFile { input, output, start: names[START].clone(), end: names[END].clone(), transitions })
}
