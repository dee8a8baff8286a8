//! What a program that calls the library keeps apart from other calls: its notes, its limit, and its wish to stop.

use super::error::{Error, ErrorKind, Result};
use std::cell::RefCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::Sender;

/// One call. It has threads of its own, each of which knows it.
#[derive(Clone)]
pub struct LibraryCall {
    /// Where its notes go.
    pub notes: Sender<String>,
    /// Set when it is to stop.
    pub stop: Arc<AtomicBool>,
    /// Set once any work has been cut short for that, since the caller may clear `stop` again.
    pub is_cut_short: Arc<AtomicBool>,
    /// The bytes to stay within.
    pub memory: usize,
}

thread_local! {
    static CALLER: RefCell<Option<LibraryCall>> = const { RefCell::new(None) };
}

impl LibraryCall {
    /// Makes this thread the call's.
    pub fn adopt_thread(&self) {
        CALLER.set(Some(self.clone()));
    }

    /// Consults the call that this thread serves, if it serves any.
    pub fn with<T>(consult: impl FnOnce(&Self) -> T) -> Option<T> {
        CALLER.with_borrow(|caller| caller.as_ref().map(consult))
    }
}

/// Whether the caller has asked to stop. A long loop may then end early with whatever it has, since the call will fail.
pub fn is_stopping() -> bool {
    let is_asked = |caller: &LibraryCall| {
        if caller.stop.load(Ordering::Relaxed) {
            caller.is_cut_short.store(true, Ordering::Relaxed);
        }
        caller.is_cut_short.load(Ordering::Relaxed)
    };
    LibraryCall::with(is_asked) == Some(true)
}

/// Fails if the caller has asked to stop.
pub fn stop_if_asked() -> Result<()> {
    if is_stopping() { Err(Error::new("it was stopped").of_kind(ErrorKind::Stopped)) } else { Ok(()) }
}
