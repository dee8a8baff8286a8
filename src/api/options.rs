//! A caller's choices, which are the flags of `treeduce`.

use super::Error;
use super::call::Call;
use crate::arguments::{FamilySettings, Resources};
use crate::output::Request;
use clap::Parser;
use std::ffi::{OsStr, OsString};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

/// How to treat a family. Every flag of `treeduce` is an option, but those that name the sequences, the tree and the
/// folder. They are checked when they are used.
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
                Error(crate::error::Error::new(message.trim_start_matches("error: ")))
            })?;
        let Resources { threads, max_memory, quiet } = flags.resources;
        let threads = threads.map_or(0, usize::from);
        Ok((flags, Call { threads, memory: max_memory as usize, is_quiet: quiet, stop: self.stop.clone() }))
    }
}
