//! A caller's choices, which are the flags of `treeduce`.

use super::call::Call;
use super::{Error, ErrorKind, Evidence, Fragments, Preset};
use crate::api::arguments::{FamilySettings, Resources};
use crate::io::results::Request;
use clap::{Parser, ValueEnum};
use std::ffi::{OsStr, OsString};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

/// How to treat a family. Every flag of `treeduce` is an option, but those that name the sequences, the tree and the
/// folder. The usual ones have typed setters, and [`Self::set`] and [`Self::switch`] reach all. They are checked when
/// they are used.
///
/// ```
/// # let sequences = treeduce::Sequences::new([("a", "MKVLAAGWT"), ("b", "MKVAGWT"), ("c", "MRVLASGWT")])?;
/// # let tree = treeduce::Tree::newick("((a:0.3,b:0.5)ab:0.1,c:0.4)root;");
/// use treeduce::Options;
///
/// let options = Options::new().switch("thorough").set("seed", "3").set("clade", "pair=a,b").set("threads", "1");
/// let history = treeduce::align(&sequences, Some(&tree), &options)?.reconstruct()?;
/// assert_eq!(history.ancestors().next().unwrap().name, "pair");
/// assert!(treeduce::align(&sequences, None, &Options::new().set("seed", "x")).is_err());
/// # Ok::<(), treeduce::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
pub struct Options {
    flags: Vec<OsString>,
    stop: Arc<AtomicBool>,
}

/// The flags as they are understood.
#[derive(clap::Parser)]
#[command(no_binary_name = true, disable_help_flag = true)]
pub(super) struct Flags {
    #[command(flatten)]
    pub family: FamilySettings,
    #[command(flatten)]
    pub request: Request,
    #[command(flatten)]
    resources: Resources,
}

impl Options {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Turns on a flag that has no value. Its name has no leading dashes, and may have `_` for the others.
    #[must_use]
    pub fn switch(mut self, name: &str) -> Self {
        self.flags.push(format!("--{}", name.replace('_', "-")).into());
        self
    }

    /// Gives a flag a value, or one more if it may be repeated.
    #[must_use]
    pub fn set(mut self, name: &str, value: impl AsRef<OsStr>) -> Self {
        let mut flag = OsString::from(format!("--{}=", name.replace('_', "-")));
        flag.push(value);
        self.flags.push(flag);
        self
    }

    /// Gives a flag one value, in place of any that it had.
    fn replace(self, name: &str, value: impl AsRef<OsStr>) -> Self {
        self.without(name).set(name, value)
    }

    fn toggle(self, name: &str, is_on: bool) -> Self {
        if is_on { self.without(name).switch(name) } else { self.without(name) }
    }

    fn without(mut self, name: &str) -> Self {
        self.flags.retain(|flag| flag.to_string_lossy()[2..].split('=').next() != Some(name));
        self
    }

    fn choose(self, name: &str, choice: impl ValueEnum) -> Self {
        self.replace(name, choice.to_possible_value().as_ref().map_or("", |value| value.get_name()))
    }

    /// How hard to look.
    ///
    /// ```
    /// # let sequences = treeduce::Sequences::new([("a", "MKVLAAGWT"), ("b", "MKVAGWT"), ("c", "MRVLASGWT")])?;
    /// use treeduce::{Evidence, Options, Preset};
    ///
    /// let options = Options::new().preset(Preset::Fast).evidence(Evidence::None).seed(3).outgroup(["c"]).clade("pair", ["a", "b"]);
    /// let history = treeduce::align(&sequences, None, &options)?.reconstruct()?;
    /// assert_eq!(history.ancestors().next().unwrap().name, "pair");
    /// # Ok::<(), treeduce::Error>(())
    /// ```
    #[must_use]
    pub fn preset(self, preset: Preset) -> Self {
        self.toggle("fast", preset == Preset::Fast).toggle("thorough", preset == Preset::Thorough)
    }

    /// The seed of all random draws.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        self.replace("seed", seed.to_string())
    }

    /// What is done with the evidence.
    #[must_use]
    pub fn evidence(self, evidence: Evidence) -> Self {
        self.choose("evidence", evidence)
    }

    /// What gaps at the ends of sequences mean.
    #[must_use]
    pub fn fragments(self, fragments: Fragments) -> Self {
        self.choose("fragments", fragments)
    }

    /// Reads the sequences as codons of an NCBI genetic code, of which the standard one is 1.
    #[must_use]
    pub fn codons(self, genetic_code: u8) -> Self {
        self.replace("genetic-code", genetic_code.to_string())
    }

    /// Roots the tree above these leaves or clades.
    #[must_use]
    pub fn outgroup(self, names: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        names.into_iter().fold(self.without("outgroup"), |options, name| options.set("outgroup", name.as_ref()))
    }

    /// Names the last common ancestor of some leaves. It may be repeated.
    #[must_use]
    pub fn clade(self, name: &str, leaves: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        let leaves: Vec<String> = leaves.into_iter().map(|leaf| leaf.as_ref().into()).collect();
        self.set("clade", format!("{name}={}", leaves.join(",")))
    }

    /// The model in a file, in place of one that is fitted.
    #[must_use]
    pub fn model(self, path: impl AsRef<Path>) -> Self {
        self.replace("model", path.as_ref())
    }

    /// The protein language model that feeds the evidence: its name on Hugging Face, or a folder.
    #[must_use]
    pub fn language_model(self, name: impl AsRef<Path>) -> Self {
        self.replace("language-model", name.as_ref())
    }

    /// The alignment in a file, near which to search.
    #[must_use]
    pub fn guide(self, path: impl AsRef<Path>) -> Self {
        self.replace("guide", path.as_ref())
    }

    /// Whether the columns of the guide, or of the aligned input, are kept.
    #[must_use]
    pub fn keep_alignment(self, is_kept: bool) -> Self {
        self.toggle("keep-alignment", is_kept)
    }

    /// The number of threads, from 1.
    #[must_use]
    pub fn threads(self, count: usize) -> Self {
        self.replace("threads", count.to_string())
    }

    /// The bytes of memory to stay within.
    #[must_use]
    pub fn max_memory(self, bytes: u64) -> Self {
        self.replace("max-memory", bytes.to_string())
    }

    /// Makes each call fail soon after another thread sets `stop`. Once it is cleared, calls work again.
    ///
    /// ```
    /// # let sequences = treeduce::Sequences::new([("a", "MKVLAAGWT"), ("b", "MKVAGWT"), ("c", "MRVLASGWT")])?;
    /// # let tree = treeduce::Tree::newick("((a:0.3,b:0.5)ab:0.1,c:0.4)root;");
    /// use std::sync::{Arc, atomic::AtomicBool};
    ///
    /// let options = treeduce::Options::new().stop_on(Arc::new(AtomicBool::new(true)));
    /// assert_eq!(treeduce::align(&sequences, None, &options).err().unwrap().to_string(), "it was stopped");
    /// # Ok::<(), treeduce::Error>(())
    /// ```
    #[must_use]
    pub fn stop_on(self, stop: Arc<AtomicBool>) -> Self {
        Self { stop, ..self }
    }

    /// Checks the flags.
    pub(super) fn parse(&self) -> super::Result<(Flags, Call)> {
        // Some flags need a folder, which is named only when it is written.
        let flags =
            Flags::try_parse_from(self.flags.iter().cloned().chain(["--output=.".into()])).map_err(|error| {
                let text = error.to_string();
                let lines =
                    text.lines().take_while(|line| !line.starts_with("Usage:") && !line.starts_with("For more"));
                let message = lines.filter(|line| !line.is_empty()).collect::<Vec<_>>().join("\n");
                Error(crate::base::error::Error::new(message.trim_start_matches("error: ")).of_kind(ErrorKind::Options))
            })?;
        let Resources { threads, max_memory, quiet } = flags.resources;
        let threads = threads.map_or(0, usize::from);
        Ok((flags, Call { threads, memory: max_memory as usize, is_quiet: quiet, stop: self.stop.clone() }))
    }
}
