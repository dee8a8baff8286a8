//! Fitted corrections: a probability as a logistic function of some signs of doubt.
//!
//! `fitting/fit_corrections.py` fits their weights to simulated histories and to structural alignments.

use crate::base::portable::Portable;
use std::sync::LazyLock;

/// Each line has a correction's name, a sign's name and its weight.
const WEIGHTS: &str = include_str!("corrections.tsv");

/// That an ancestor has a residue in a column.
pub static PRESENCE: LazyLock<Correction> = LazyLock::new(|| Correction::read("presence"));
/// That it is the likeliest residue, if it has one.
pub static RESIDUE: LazyLock<Correction> = LazyLock::new(|| Correction::read("residue"));
/// That an insertion or a deletion happened.
pub static INDEL: LazyLock<Correction> = LazyLock::new(|| Correction::read("indel"));

/// A named figure.
#[derive(Clone, Copy)]
pub struct Sign {
    name: &'static str,
    value: f32,
}

/// What a probability is of, by which the fit finds its truth.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(not(feature = "internals"), allow(dead_code))]
pub struct Subject<'a> {
    /// An ancestor, or the node below a branch.
    pub node: &'a str,
    /// Its first column.
    pub column: u32,
    /// The residue, or the kind of event.
    pub detail: &'a str,
    /// The least that the probability can be, and the most.
    pub bounds: [f32; 2],
}

/// The weights of some signs.
pub struct Correction {
    #[cfg_attr(not(feature = "internals"), allow(dead_code))]
    name: &'static str,
    weights: Vec<Sign>,
}

/// Names a figure.
pub fn sign(name: &'static str, value: impl Into<f32>) -> Sign {
    Sign { name, value: value.into() }
}

/// The logarithm of the odds, where a probability is at least `margin` from both ends.
pub fn logit(probability: f32, margin: f32) -> f32 {
    let probability = probability.clamp(margin, 1.0 - margin);
    (probability / (1.0 - probability)).logarithm()
}

impl Correction {
    fn read(name: &'static str) -> Self {
        let weight = |line: &'static str| {
            let (own, weight) = line.strip_prefix(name)?.strip_prefix('\t')?.split_once('\t')?;
            Some(sign(own, weight.parse::<f32>().ok()?))
        };
        // The fit tries its weights without building the programs again.
        let trial = std::env::var_os("TREEDUCE_CORRECTIONS").filter(|_| cfg!(feature = "internals"));
        let text = trial.and_then(|path| std::fs::read_to_string(path).ok()).map_or(WEIGHTS, |text| text.leak());
        Self { name, weights: text.lines().filter_map(weight).collect() }
    }

    /// The probability, given the signs in the order of the weights.
    pub fn apply(&self, subject: Subject, signs: &[Sign]) -> f32 {
        debug_assert!(signs.iter().map(|sign| sign.name).eq(self.weights.iter().map(|weight| weight.name)));
        #[cfg(feature = "internals")]
        self.record(subject, signs);
        let nats: f32 = signs.iter().zip(&self.weights).map(|(sign, weight)| sign.value * weight.value).sum();
        let [least, most] = subject.bounds;
        least + (most - least) / (1.0 + (-nats).exponential())
    }

    /// Adds a line for the fit to the file that `TREEDUCE_SIGNS` names, if it names one.
    #[cfg(feature = "internals")]
    fn record(&self, Subject { node, column, detail, bounds: [least, most] }: Subject, signs: &[Sign]) {
        use std::io::Write;
        static FILE: LazyLock<Option<std::fs::File>> = LazyLock::new(|| {
            std::fs::File::options().append(true).create(true).open(std::env::var_os("TREEDUCE_SIGNS")?).ok()
        });
        if let Some(mut file) = FILE.as_ref() {
            let signs: String = signs.iter().map(|Sign { name, value }| format!("\t{name}={value:.4}")).collect();
            let line = format!("{}\t{node}\t{column}\t{detail}\t{least}\t{most}{signs}\n", self.name);
            file.write_all(line.as_bytes()).expect("the file of signs can be written");
        }
    }
}
