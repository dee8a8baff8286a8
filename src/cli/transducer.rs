//! `transducer`: the paper's algebra, a subcommand for each operation.

mod paths;
mod phylogeny;

use crate::api::arguments::{ModelFile, OutputFile, length, read_model};
use crate::base::error::{Result, bail};
use crate::data::alphabet::Alphabet;
use crate::io::{Input, dot, machine, write_to};
use crate::model::{Indel, Model, Process};
use crate::transducer::{DEFAULT_STATE_LIMIT, Machine, Symbol};
use std::path::{Path, PathBuf};

/// Build, combine, weigh and draw weighted transducers
#[derive(clap::Parser)]
#[command(
    after_help = "Machines are JSON, and - is standard input.\n\nExample:\n  transducer branch --model model.json --length 0.5 | transducer weight - --input LIV --output-sequence MF"
)]
pub struct Arguments {
    #[command(subcommand)]
    operation: Operation,
    /// Refuse a product with more states than this
    #[arg(long, value_name = "N", global = true, default_value_t = DEFAULT_STATE_LIMIT)]
    max_states: usize,
    #[command(flatten)]
    output: OutputFile,
}

#[derive(clap::Subcommand)]
enum Operation {
    /// The machine that accepts one sequence
    Recognizer(Spelled),
    /// The machine that writes one sequence
    Generator(Spelled),
    /// The machine that copies its input
    Identity(Letters),
    /// The machine that copies its input to two tapes
    Bifurcation(Letters),
    /// The null model, which is also the root's generator R
    #[command(alias = "root")]
    Null {
        /// The model
        #[arg(long, value_name = "FILE")]
        model: PathBuf,
    },
    /// A model's substitutions alone on one branch
    Substituter(Timed),
    /// A model's branch machine B_n
    Branch(Timed),
    /// A profile as its recognizer E_n
    Profile {
        /// The profile
        profile: PathBuf,
        #[command(flatten)]
        model: ModelFile,
    },
    /// Feed each machine's output to the next
    Compose(Several),
    /// Feed one input to all the machines
    Intersect(Several),
    /// Put a machine in a normal form
    Normalize {
        /// The machine
        machine: PathBuf,
        /// The form
        #[arg(long, value_enum)]
        form: Form,
        /// The strict form, which has no null states
        #[arg(long)]
        strict: bool,
    },
    /// Sum out every transition that reads and writes nothing, cycles included
    EliminateNulls {
        /// The machine
        machine: PathBuf,
    },
    /// The weight of all paths (Forward), and the best path (Viterbi)
    Weight(paths::Query),
    /// Paths drawn in proportion to their weights
    Sample(paths::Sampling),
    /// A drawing for Graphviz
    Draw {
        /// The machine
        machine: PathBuf,
    },
    /// One of the machines F_n, G_n, H_n, M_n and J_n of a tree
    Hierarchy(phylogeny::Member),
    /// The exact log-likelihood of a few short sequences on a tree
    Exact(phylogeny::Evidence),
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Form {
    Mealy,
    Moore,
}

#[derive(clap::Args)]
#[group(required = true, multiple = false)]
struct Letters {
    /// dna, protein, or the letters themselves, such as 01
    #[arg(long)]
    alphabet: Option<String>,
    /// Take the letters of this model
    #[arg(long, value_name = "FILE")]
    model: Option<PathBuf>,
}

#[derive(clap::Args)]
struct Spelled {
    /// The sequence
    sequence: String,
    #[command(flatten)]
    letters: Letters,
}

#[derive(clap::Args)]
struct Timed {
    /// The model
    #[arg(long, value_name = "FILE")]
    model: PathBuf,
    /// The length of the branch
    #[arg(long, value_parser = length)]
    length: f64,
}

#[derive(clap::Args)]
struct Several {
    /// The machines, in order
    #[arg(required = true, num_args = 2..)]
    machines: Vec<PathBuf>,
}

impl Letters {
    fn list(&self) -> Result<Vec<String>> {
        let mut letters = match (self.alphabet.as_deref(), &self.model) {
            (_, Some(model)) => Process::new(read_model(model)?)?.letters(),
            (Some("dna"), _) => Alphabet::Dna.residues(),
            (Some("protein"), _) => Alphabet::Protein.residues(),
            (letters, _) => letters.unwrap_or("").chars().map(String::from).collect(),
        };
        let mut seen = std::collections::HashSet::new();
        letters.retain(|letter| !"-|, ".contains(letter.as_str()) && seen.insert(letter.clone()));
        Ok(letters)
    }
}

/// Reads a sequence as letters, taking the longest that fits each time. Spaces and commas may part them.
fn spell<'a>(sequence: &str, letters: impl Iterator<Item = &'a str> + Clone) -> Result<Vec<&'a str>> {
    let (mut rest, mut found) = (sequence.trim_start_matches([' ', ',']), Vec::new());
    while !rest.is_empty() {
        let Some(letter) = letters.clone().filter(|letter| rest.starts_with(letter)).max_by_key(|letter| letter.len())
        else {
            bail!("'{sequence}' has no letter of the machine's alphabet at '{rest}'";
                "its letters are {}; a model with --categories 1 has plain residues", crate::base::error::some_of(&letters.collect::<Vec<_>>()));
        };
        found.push(letter);
        rest = rest[letter.len()..].trim_start_matches([' ', ',']);
    }
    Ok(found)
}

fn symbols(sequence: &str, letters: &[String]) -> Result<Vec<Symbol>> {
    let spelled = spell(sequence, letters.iter().map(String::as_str))?;
    Ok(spelled
        .iter()
        .filter_map(|&found| letters.iter().position(|letter| letter == found))
        .map(|at| at as Symbol)
        .collect())
}

fn read(path: &Path) -> Result<Machine> {
    machine::read(&Input::open(path)?)
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let (limit, path) = (self.max_states, self.output.path());
        self.output.check()?;
        let product =
            |Several { machines }: &Several,
             combine: fn(&Machine, &Machine, usize) -> Result<crate::transducer::Product>| {
                machines[1..].iter().try_fold(read(&machines[0])?, |first, next| {
                    Ok(combine(&first, &read(next)?, limit).map_err(|error| error.at(next.display()))?.machine)
                })
            };
        let result = match self.operation {
            Operation::Recognizer(Spelled { sequence, letters }) => {
                let letters = letters.list()?;
                Machine::recognizer(
                    &letters,
                    &symbols(&sequence, &letters)?.into_iter().map(|symbol| vec![symbol]).collect::<Vec<_>>(),
                )
            }
            Operation::Generator(Spelled { sequence, letters }) => {
                letters.list().and_then(|letters| Ok(Machine::generator(&letters, &symbols(&sequence, &letters)?)))?
            }
            Operation::Identity(letters) => Machine::identity(&letters.list()?),
            Operation::Bifurcation(letters) => Machine::bifurcation(&letters.list()?),
            Operation::Null { model } => Process::new(read_model(&model)?)?.root_transducer(),
            Operation::Substituter(Timed { model, length }) => {
                Process::new(Model { indel: Indel::None, ..read_model(&model)? })?.branch_transducer(length)?
            }
            Operation::Branch(Timed { model, length }) => {
                Process::new(read_model(&model)?)?.branch_transducer(length)?
            }
            Operation::Profile { profile, model } => model
                .profiles(&[profile], false)
                .and_then(|(profiles, process)| profiles[0].recognizer.transducer(&process))?,
            Operation::Compose(several) => product(&several, Machine::compose)?,
            Operation::Intersect(several) => product(&several, Machine::intersect)?,
            Operation::Normalize { machine, form, strict } => match (read(&machine)?, form, strict) {
                (machine, Form::Mealy, false) => machine.to_mealy(),
                (machine, Form::Mealy, true) => machine.to_strict_mealy()?,
                (machine, Form::Moore, false) => machine.to_moore(),
                (machine, Form::Moore, true) => machine.to_strict_moore()?,
            },
            Operation::EliminateNulls { machine } => {
                let mut machine = read(&machine)?;
                machine.trim();
                machine.bypass(|_| true)?;
                machine.trim();
                machine
            }
            Operation::Hierarchy(member) => member.machine(limit)?,
            Operation::Weight(query) => return query.weigh(limit, path),
            Operation::Sample(sampling) => return sampling.run(limit, path),
            Operation::Draw { machine } => {
                return read(&machine).and_then(|machine| write_to(path, |sink| dot::machine(sink, &machine)));
            }
            Operation::Exact(evidence) => return evidence.exact(limit, path),
        };
        write_to(path, |sink| machine::write(sink, &result))
    }
}
