//! Notes and progress on standard error.

use crate::base::library_call::LibraryCall;
use indicatif::{ProgressBar, ProgressStyle};
use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering};

static QUIET: AtomicBool = AtomicBool::new(false);
static HAS_BAR: AtomicBool = AtomicBool::new(false);

/// Turns notes and progress off.
pub fn set_quiet(quiet: bool) {
    QUIET.store(quiet, Ordering::Relaxed);
}

/// Tells the user of something that was decided for them.
pub fn note(message: impl std::fmt::Display) {
    let is_heard = LibraryCall::with(|caller| caller.notes.send(printable(&message.to_string()))).is_some();
    if !is_heard && !QUIET.load(Ordering::Relaxed) {
        // A closed standard error is no reason to stop.
        let _ = writeln!(std::io::stderr(), "note: {}", printable(&message.to_string()));
    }
}

/// A number as a note shows it: to three figures, with an exponent only if it is very small or very large.
pub fn figure(value: f64) -> String {
    let short = format!("{value:.2e}");
    match short.parse::<f64>() {
        Ok(rounded) if (1e-3..1e6).contains(&rounded) => rounded.to_string(),
        _ => short,
    }
}

/// A message less the characters with which a name from a file could drive the terminal, or reorder what it shows.
pub fn printable(message: &str) -> String {
    let is_order = |c: char| ('\u{202a}'..='\u{202e}').contains(&c) || ('\u{2066}'..='\u{2069}').contains(&c);
    message.replace(|c: char| c.is_control() && c != '\n' || is_order(c), "\u{fffd}")
}

/// A bar with the time left, which shows only on a terminal and clears itself. Work within other work has none.
pub struct Progress(Option<ProgressBar>);

impl Progress {
    /// Starts some steps.
    pub fn new(label: &'static str, steps: usize) -> Self {
        let is_silent = QUIET.load(Ordering::Relaxed) || LibraryCall::with(|_| ()).is_some();
        if is_silent || HAS_BAR.swap(true, Ordering::Relaxed) {
            return Self(None);
        }
        let style = ProgressStyle::with_template("{msg} {wide_bar} {percent}% {eta} left")
            .unwrap_or_else(|_| ProgressStyle::default_bar());
        Self(Some(ProgressBar::new(steps as u64).with_style(style).with_message(label)))
    }

    /// Counts some steps as done.
    pub fn advance(&self, steps: usize) {
        self.0.iter().for_each(|bar| bar.inc(steps as u64));
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some(bar) = &self.0 {
            bar.finish_and_clear();
            HAS_BAR.store(false, Ordering::Relaxed);
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn ordinary_figures_have_no_exponent() {
        assert_eq!(
            [5.8123, 1.0, 0.012345, 1234.0, 2.5e-9].map(super::figure),
            ["5.81", "1", "0.0123", "1230", "2.50e-9"]
        );
    }
}
