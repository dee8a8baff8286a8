//! How a family came to be as it is: its files, the user's choices, and where any new sequences were placed.

use super::fault::word;
use super::options::Options;
use super::preset::Preset;
use clap::ValueEnum;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// What was asked for before the recursion.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Provenance {
    /// The files that were read.
    pub inputs: Vec<InputFile>,
    /// The other flags that differ from their defaults.
    pub flags: Vec<String>,
    /// The sequences that were put on a given tree, in the order in which that was done.
    pub placements: Vec<Placement>,
}

/// One file that was read.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct InputFile {
    /// `sequences`, or the flag that named it.
    pub role: String,
    /// Its name, without its folders.
    pub name: String,
    /// The SHA-256 of its bytes, once unpacked.
    pub sha256: String,
}

/// Where a new sequence joined the tree.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Placement {
    /// Its name.
    pub sequence: String,
    /// The ancestor that was made for it.
    pub parent: String,
    /// Its branch.
    pub best: Branch,
    /// The next best.
    pub runner_up: Option<Branch>,
}

/// A branch on which a new sequence may hang.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Branch {
    /// The node below it.
    pub node: String,
    /// Its share of the likelihood of the best few branches.
    pub probability: f64,
}

impl Provenance {
    /// Whether a flag was given, or a file by it.
    pub fn has(&self, flag: &str) -> bool {
        self.inputs.iter().any(|input| input.role == flag)
            || self.flags.iter().any(|own| own.trim_start_matches('-').split('=').next() == Some(flag))
    }
}

/// A command line in the making.
#[derive(Default)]
pub struct Words(pub Vec<String>);

impl Words {
    /// Adds a flag if it is on.
    pub fn switch(&mut self, name: &str, is_on: bool) {
        self.0.extend(is_on.then(|| format!("--{name}")));
    }

    /// Adds a flag for each of some values.
    pub fn values(&mut self, name: &str, values: impl IntoIterator<Item = impl std::fmt::Display>) {
        self.0.extend(values.into_iter().map(|value| format!("--{name}={value}")));
    }

    /// Adds a flag unless its value is the usual one.
    pub fn unusual<T: PartialEq + std::fmt::Display>(&mut self, name: &str, value: T, usual: T) {
        self.values(name, (value != usual).then_some(value));
    }

    /// The same for a choice among words.
    pub fn choice<T: PartialEq + ValueEnum>(&mut self, name: &str, value: Option<T>, usual: Option<T>) {
        let chosen = value.as_ref().filter(|_| value != usual).and_then(T::to_possible_value);
        self.values(name, chosen.as_ref().map(|chosen| chosen.get_name()));
    }
}

impl Options {
    /// The flags that give these choices.
    pub fn flags(&self) -> Vec<String> {
        let usual = Self::default();
        let mut words = Words::default();
        words.switch("codon", self.codon.is_some());
        words.values("genetic-code", self.codon.map(|code| code.number()).filter(|&number| number != 1));
        words.switch("mask-codons", self.mask);
        words.choice("fragments", Some(self.fragments), Some(usual.fragments));
        words.values("outgroup", (!self.outgroup.is_empty()).then(|| self.outgroup.join(",")));
        words.switch("prune", self.prune);
        words.switch("reorient", self.remedies.reorient);
        words.switch("drop-unrelated", self.remedies.drop_unrelated);
        words.switch("trust-records", self.remedies.trust);
        words.switch("fit-branches", self.fit_branches);
        words.switch("refine-tree", self.refine_tree);
        words.values("clade", self.clades.iter().map(|clade| format!("{}={}", clade.name, clade.leaves.join(","))));
        words.unusual("piece-size", self.piece_size, usual.piece_size);
        words.unusual("width", self.width, usual.width);
        words.switch("keep-alignment", self.keep_alignment);
        words.choice("evidence", Some(self.evidence), Some(usual.evidence));
        words.switch(&word(self.preset), self.preset != Preset::Default);
        words.unusual("seed", self.seed, usual.seed);
        words.0
    }
}
