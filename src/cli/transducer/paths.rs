//! `transducer weight` and `transducer sample`.

use super::{read, spell, symbols};
use crate::base::error::{Result, bail};
use crate::base::portable::Portable;
use crate::base::random::stream;
use crate::data::preset::DEFAULT_SEED;
use crate::io::{print_json, write_to};
use crate::transducer::{END, Machine, Transition};
use serde_json::{Value, json};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Query {
    /// The machine
    machine: PathBuf,
    /// The sequence that it reads [default: any]
    #[arg(long, value_name = "SEQUENCE")]
    input: Option<String>,
    /// The sequence that it writes, once for each tape [default: any]
    #[arg(long, value_name = "SEQUENCE")]
    output_sequence: Vec<String>,
}

#[derive(clap::Args)]
pub struct Sampling {
    #[command(flatten)]
    query: Query,
    /// The number of paths, each a line of JSON
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(..=1_000_000))]
    count: u32,
    /// The seed of the draws
    #[arg(long, value_name = "N", default_value_t = DEFAULT_SEED)]
    seed: u64,
}

impl Query {
    fn constrained(&self, limit: usize) -> Result<Machine> {
        let machine = read(&self.machine)?;
        let tapes = machine.output.first().map_or(1, |letter| letter.split('|').count());
        if ![0, tapes].contains(&self.output_sequence.len()) {
            bail!("the machine writes {tapes} tapes, and {} sequences are given", self.output_sequence.len(); "give --output-sequence once for each tape");
        }
        let letters = machine.output.iter().flat_map(|letter| letter.split('|')).filter(|&part| part != "-");
        let outputs: Vec<Vec<&str>> =
            self.output_sequence.iter().map(|sequence| spell(sequence, letters.clone())).collect::<Result<_>>()?;
        let input = self.input.as_ref().map(|sequence| symbols(sequence, &machine.input)).transpose()?;
        let mut constrained = machine.constrain(input.as_deref(), &outputs, limit)?;
        constrained.trim();
        Ok(constrained)
    }

    /// The logarithms are null where there is no path.
    pub fn weigh(&self, limit: usize, path: Option<&Path>) -> Result<()> {
        let machine = self.constrained(limit)?;
        let (forward, best) = (machine.log_weight()?, machine.best_path()?);
        let viterbi = best.as_deref().map(log_weight);
        print_json(
            path,
            &json!({ "forward": forward, "viterbi": viterbi, "best_path": best.map(|steps| describe(&machine, &steps)) }),
        )
    }
}

impl Sampling {
    pub fn run(&self, limit: usize, path: Option<&Path>) -> Result<()> {
        let machine = self.query.constrained(limit)?;
        let paths = machine.sample_paths(self.count as usize, &mut stream(self.seed, "transducer"))?;
        write_to(path, |sink| paths.iter().try_for_each(|steps| writeln!(sink, "{}", describe(&machine, steps))))
    }
}

fn log_weight(steps: &[Transition]) -> f64 {
    steps.iter().map(|step| step.weight.logarithm()).sum()
}

/// A path's input and output as aligned rows, and its states.
fn describe(machine: &Machine, steps: &[Transition]) -> Value {
    let columns = || steps.iter().filter(|step| step.label.0.is_some() || step.label.1.is_some());
    let wide = machine
        .input
        .iter()
        .chain(&machine.output)
        .flat_map(|letter| letter.split('|'))
        .any(|part| part.chars().count() > 1);
    let row = |letters: Vec<&str>| letters.join(if wide { " " } else { "" });
    let tape = |tape: usize| {
        row(columns()
            .map(|step| {
                step.label.1.and_then(|letter| machine.output[letter as usize].split('|').nth(tape)).unwrap_or("-")
            })
            .collect())
    };
    let outputs: Vec<String> =
        (0..machine.output.first().map_or(0, |letter| letter.split('|').count())).map(tape).collect();
    let input = (!machine.input.is_empty()).then(|| {
        row(columns().map(|step| step.label.0.map_or("-", |letter| &machine.input[letter as usize])).collect())
    });
    let states: Vec<&str> =
        steps.iter().filter(|step| step.to != END).map(|step| machine.names[step.to].as_str()).collect();
    json!({ "input": input, "outputs": outputs, "log_weight": log_weight(steps), "states": states.join(" ") })
}
