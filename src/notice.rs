//! Notes and progress on standard error.

use indicatif::{ProgressBar, ProgressStyle};
use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering};

static QUIET: AtomicBool = AtomicBool::new(false);

/// Turns notes and progress off.
pub fn set_quiet(quiet: bool) {
    QUIET.store(quiet, Ordering::Relaxed);
}

/// Tells the user of something that was decided for them.
pub fn note(message: impl std::fmt::Display) {
    if !QUIET.load(Ordering::Relaxed) {
        // A closed standard error is no reason to stop.
        let _ = writeln!(std::io::stderr(), "note: {}", printable(&message.to_string()));
    }
}

/// A message less the characters with which a name from a file could drive the terminal, or reorder what it shows.
pub fn printable(message: &str) -> String {
    let is_order = |c: char| ('\u{202a}'..='\u{202e}').contains(&c) || ('\u{2066}'..='\u{2069}').contains(&c);
    message.replace(|c: char| c.is_control() && c != '\n' || is_order(c), "\u{fffd}")
}

/// A bar with the time left, which shows only on a terminal and clears itself.
pub fn progress(label: &'static str, steps: usize) -> ProgressBar {
    if QUIET.load(Ordering::Relaxed) {
        return ProgressBar::hidden();
    }
    let style = ProgressStyle::with_template("{msg} {wide_bar} {percent}% {eta} left")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::new(steps as u64)
        .with_style(style)
        .with_message(label)
        .with_finish(indicatif::ProgressFinish::AndClear)
}
