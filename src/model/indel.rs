//! The branch machines (B_n in the paper).
//!
//! They are built on an alphabet of one letter: what a state reads and writes factors out of its
//! transitions, and the substitution model supplies it.

use super::{CustomMachine, within};
use crate::base::error::{Result, bail};
use crate::base::portable::Portable;
use crate::transducer::{END, Label, Machine, SILENT, START};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub(super) const MATCH: Label = (Some(0), Some(0));
pub(super) const DELETE: Label = (Some(0), None);
pub(super) const INSERT: Label = (None, Some(0));

/// The expected events per site beyond which a branch counts as no longer, so that every pair of
/// sequences keeps a positive weight.
const SATURATION: f64 = 12.0;

/// The alphabet of one letter.
pub(super) fn unary() -> [String; 1] {
    ["x".into()]
}

/// One geometric part of a distribution of lengths.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Component {
    /// The share of events that are of this part.
    pub weight: f64,
    /// The probability of going on for another residue (for the triplet machine, another three).
    pub extension: f64,
}

/// Insertions, or deletions.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Gaps {
    /// Events per site on a branch of length one.
    pub rate: f64,
    /// Two parts for the mixture, and otherwise one.
    pub lengths: Vec<Component>,
}

/// The machine on each branch.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "name", rename_all = "lowercase", deny_unknown_fields)]
pub enum Indel {
    /// Substitutions only.
    None,
    /// Thorne, Kishino and Felsenstein (1991): one residue at a time.
    Tkf91 { insertion_rate: f64, deletion_rate: f64 },
    /// Geometric lengths.
    Affine { insertion: Gaps, deletion: Gaps },
    /// Lengths from a mixture of two geometric distributions.
    Mixture { insertion: Gaps, deletion: Gaps },
    /// Geometric lengths, in threes.
    Triplet { insertion: Gaps, deletion: Gaps },
    /// A user's own.
    Custom { machine: CustomMachine },
}

impl Gaps {
    /// The default geometric lengths.
    pub fn affine(rate: f64) -> Self {
        Self { rate, lengths: vec![Component { weight: 1.0, extension: 0.7 }] }
    }

    /// The default mixture of short and long events.
    pub fn mixture(rate: f64) -> Self {
        Self {
            rate,
            lengths: vec![Component { weight: 0.7, extension: 0.35 }, Component { weight: 0.3, extension: 0.88 }],
        }
    }

    fn validate(&self, parts: usize) -> Result<()> {
        within("an indel rate", self.rate, 1e-15, 1e12)?;
        let total: f64 = self.lengths.iter().map(|part| part.weight).sum();
        if self.lengths.len() != parts || (total - 1.0).abs() > 1e-6 {
            bail!("the gap lengths have {} parts whose weights sum to {total}", self.lengths.len(); "this machine needs {parts}, summing to one");
        }
        self.lengths.iter().try_for_each(|part| {
            within("a weight", part.weight, 1e-6, 1.0).and(within("an extension", part.extension, 0.0, 0.9999))
        })
    }
}

impl Indel {
    /// The rates of insertions and of deletions, where the machine has them.
    pub fn rates_mut(&mut self) -> Option<[&mut f64; 2]> {
        match self {
            Self::Tkf91 { insertion_rate, deletion_rate } => Some([insertion_rate, deletion_rate]),
            Self::Affine { insertion, deletion }
            | Self::Mixture { insertion, deletion }
            | Self::Triplet { insertion, deletion } => Some([&mut insertion.rate, &mut deletion.rate]),
            Self::None | Self::Custom { .. } => None,
        }
    }

    /// The share of the residues that deletions take in a unit of time, where that is known.
    pub fn deleted_share(&self) -> f64 {
        let share =
            |gaps: &Gaps| gaps.lengths.iter().map(|part| gaps.rate * part.weight / (1.0 - part.extension)).sum::<f64>();
        match self {
            Self::Affine { deletion, .. } | Self::Mixture { deletion, .. } => share(deletion),
            Self::Triplet { deletion, .. } => 3.0 * share(deletion),
            Self::Tkf91 { deletion_rate, .. } => *deletion_rate,
            Self::None | Self::Custom { .. } => 0.0,
        }
    }

    /// Checks every figure, and that a user's machine is sound at several branch lengths.
    pub fn validate(&self) -> Result<()> {
        match self {
            Self::None => Ok(()),
            Self::Tkf91 { insertion_rate, deletion_rate } => {
                within("an indel rate", *insertion_rate, 1e-15, 1e12).and(within(
                    "an indel rate",
                    *deletion_rate,
                    1e-15,
                    1e12,
                ))?;
                if insertion_rate >= deletion_rate {
                    bail!("under TKF91 the insertion rate ({insertion_rate}) must be below the deletion rate ({deletion_rate})";
                        "their ratio sets the equilibrium length; lower --insertion-rate");
                }
                Ok(())
            }
            Self::Affine { insertion, deletion } | Self::Triplet { insertion, deletion } => {
                insertion.validate(1).and(deletion.validate(1))
            }
            Self::Mixture { insertion, deletion } => insertion.validate(2).and(deletion.validate(2)),
            Self::Custom { machine } => [0.1, 1e-3, 1.0, 3.0].iter().try_for_each(|&time| machine.at(time).map(drop)),
        }
    }

    /// The machine for a branch of length `time`, in Moore normal form.
    pub fn machine(&self, time: f64) -> Result<Machine> {
        Ok(match self {
            Self::None => Machine::identity(&unary()),
            Self::Tkf91 { insertion_rate, deletion_rate } => tkf91(*insertion_rate, *deletion_rate, time),
            Self::Affine { insertion, deletion } | Self::Mixture { insertion, deletion } => {
                geometric(insertion, deletion, 1, time)
            }
            Self::Triplet { insertion, deletion } => geometric(insertion, deletion, 3, time),
            Self::Custom { machine } => machine.at(time)?,
        })
    }
}

fn tkf91(lambda: f64, mu: f64, time: f64) -> Machine {
    let time = time.min(SATURATION / mu);
    let dies = -(-mu * time).exponential_less_one();
    let shrinks = -((lambda - mu) * time).exponential_less_one();
    let b = lambda * shrinks / (mu - lambda + lambda * shrinks);
    let c = 1.0 - mu * b / (lambda * dies);
    let mut machine = Machine::new(&unary(), &unary());
    let [w, m, i, d] = ["W", "M", "I", "D"].map(|name| machine.add_state(name));
    for (from, inserts) in [(START, b), (m, b), (i, b), (d, c)] {
        machine.connect(from, i, INSERT, inserts);
        machine.connect(from, w, SILENT, 1.0 - inserts);
    }
    machine.connect(w, m, MATCH, 1.0 - dies);
    machine.connect(w, d, DELETE, dies);
    machine.connect(w, END, SILENT, 1.0);
    machine
}

/// Events that grow by `unit` residues at a time. A deletion that meets the end of the input stops there.
fn geometric(insertion: &Gaps, deletion: &Gaps, unit: usize, time: f64) -> Machine {
    let [inserts, deletes] =
        [insertion, deletion].map(|gaps| -(-(gaps.rate * time).min(SATURATION)).exponential_less_one());
    let mut machine = Machine::new(&unary(), &unary());
    let [w, m] = ["W", "M"].map(|name| machine.add_state(name));
    machine.connect(w, m, MATCH, 1.0 - deletes);
    machine.connect(w, END, SILENT, 1.0);
    let cycle = |machine: &mut Machine, letter: char, part: usize| -> Vec<usize> {
        let numbered = unit * insertion.lengths.len() > 1;
        (1..=unit)
            .map(|k| machine.add_state(if numbered { format!("{letter}{}", part * unit + k) } else { letter.into() }))
            .collect()
    };
    // The states after which an insertion may begin, with the probability of getting that far.
    let mut between = vec![(START, 1.0), (m, 1.0)];
    for (part, Component { weight, extension }) in deletion.lengths.iter().copied().enumerate() {
        let (d, x) = (cycle(&mut machine, 'D', part), cycle(&mut machine, 'X', part));
        machine.connect(w, d[0], DELETE, deletes * weight);
        for k in 0..unit {
            machine.connect(d[k], x[k], SILENT, if k + 1 < unit { 1.0 } else { extension });
            machine.connect(x[k], d[(k + 1) % unit], DELETE, 1.0);
            machine.connect(x[k], END, SILENT, 1.0);
        }
        between.push((d[unit - 1], 1.0 - extension));
    }
    for (part, Component { weight, extension }) in insertion.lengths.iter().copied().enumerate() {
        let i = cycle(&mut machine, 'I', part);
        between.iter().for_each(|&(from, reach)| machine.connect(from, i[0], INSERT, reach * inserts * weight));
        i.windows(2).for_each(|pair| machine.connect(pair[0], pair[1], INSERT, 1.0));
        machine.connect(i[unit - 1], i[0], INSERT, extension);
        machine.connect(i[unit - 1], w, SILENT, 1.0 - extension);
    }
    between.iter().for_each(|&(from, reach)| machine.connect(from, w, SILENT, reach * (1.0 - inserts)));
    machine
}
