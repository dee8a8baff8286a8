//! The part of a profile that its parent aligns.

use super::{Edge, Graph};
use crate::base::error::{Result, bail};
use crate::base::portable::Portable;
use crate::base::simd::flat;
use crate::data::alphabet::ResidueSet;
use crate::model::{Process, Vectors};
use crate::transducer::{END, Machine, SILENT, START, Symbol};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// R∘E_n as a Markov chain over states, each of which absorbs one residue.
///
/// The graph is normalised and each vector has a prior mean of one, so every number is an odds ratio
/// near one, and `log_weight` holds all the rest. The lists by state include the start and the end.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Recognizer {
    /// The states and their transitions.
    pub graph: Graph,
    /// The natural logarithm of the total weight of R∘E_n.
    pub log_weight: f64,
    /// The distinct likelihood vectors of the states.
    pub vectors: Vectors,
    /// Each state's vector.
    pub symbols: Vec<u32>,
    /// One long and likely path, along which states are given their places.
    pub spine: Vec<u32>,
    /// Each state's place.
    pub places: Vec<Place>,
    /// A leaf residue in each state's column.
    pub witnesses: Vec<Witness>,
    /// Whether the ends may be missing, as they may if every leaf below is partial.
    pub partial: bool,
}

/// Where a state lies along the spine, counted in spine states.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Place {
    /// The spine states up to this state in topological order.
    pub position: u32,
    /// The first place at which the spine has any of this state's residues.
    pub low: u32,
    /// The last.
    pub high: u32,
}

/// A leaf residue that stands for a column.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Witness {
    /// The hash of the leaf's name.
    #[serde(with = "crate::base::hash_text")]
    #[schemars(with = "String")]
    pub leaf: u64,
    /// The residue's place in the leaf, from 0.
    pub residue: u32,
    /// How many leaf residues the column has.
    pub depth: u32,
}

impl Recognizer {
    /// The chain that accepts one sequence (∇ in the paper).
    pub fn of_sequence(residues: &[ResidueSet], leaf: u64, partial: bool, process: &Process) -> Self {
        let length = residues.len() as u32;
        let mut graph = Graph::default();
        (0..=length).for_each(|from| graph.push([Edge { from, weight: 1.0 }]));
        let (vectors, symbols) = process.leaf_vectors(residues);
        let (extension, mut masses) = (process.model.root_extension(), vec![None; vectors.count()]);
        let log_mass = |(&symbol, &set): (&u32, &ResidueSet)| {
            *masses[symbol as usize].get_or_insert_with(|| (extension * process.mass(set)).logarithm())
        };
        Self {
            graph,
            log_weight: symbols.iter().zip(residues).map(log_mass).sum::<f64>() + (1.0 - extension).logarithm(),
            vectors,
            symbols: [&[0], &symbols[..], &[0]].concat(),
            spine: (1..=length).collect(),
            places: (0..=length)
                .chain([length])
                .map(|position| Place { position, low: position, high: position })
                .collect(),
            witnesses: (0..length + 2)
                .map(|state| Witness { leaf, residue: state.saturating_sub(1), depth: 1 })
                .collect(),
            partial,
        }
    }

    /// The number of states that absorb a residue.
    pub fn states(&self) -> usize {
        self.graph.end() - 1
    }

    /// E_n itself, in strict Moore form: the chain with the root's prior divided out.
    pub fn transducer(&self, process: &Process) -> Result<Machine> {
        let (extension, end) = (process.model.root_extension(), self.graph.end());
        let scale = self.log_weight.exponential() / (1.0 - extension);
        if !scale.is_normal() {
            bail!("the profile's weight of e^{:.0} is too small for a plain number", self.log_weight; "the algebra is for a few short sequences");
        }
        let mut machine = Machine::new(&process.letters(), &[]);
        let mut reached = vec![START];
        for state in 1..=end {
            let wait = machine.add_state(format!("W{state}"));
            self.graph
                .incoming(state)
                .iter()
                .for_each(|edge| machine.connect(reached[edge.from as usize], wait, SILENT, edge.weight.into()));
            if state == end {
                machine.connect(wait, END, SILENT, scale);
                break;
            }
            reached.push(machine.add_state(format!("D{state}")));
            for (letter, &likelihood) in
                (0..machine.input.len() as Symbol).zip(flat(&self.vectors[self.symbols[state]]))
            {
                machine.connect(wait, reached[state], (Some(letter), None), f64::from(likelihood) / extension);
            }
        }
        Ok(machine)
    }

    /// Only what tracing a history needs, which is a small share of the memory.
    pub fn slim(&self) -> Self {
        let (vectors, graph) = (Vectors::new(self.vectors.width()), self.graph.clone());
        Self {
            graph,
            vectors,
            symbols: Vec::new(),
            spine: Vec::new(),
            places: Vec::new(),
            witnesses: Vec::new(),
            ..*self
        }
    }
}
