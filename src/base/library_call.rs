//! What a program that calls the library keeps apart from other calls: its notes, its limit, and its wish to stop.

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
    /// The bytes to stay within.
    pub memory: usize,
}

/// What unwinds the stack of a call that is stopped.
pub struct Stopped;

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

/// Gives up here if the caller has asked for that. It unwinds, so that long loops need not return errors.
pub fn stop_if_asked() {
    if LibraryCall::with(|caller| caller.stop.load(Ordering::Relaxed)) == Some(true) {
        std::panic::resume_unwind(Box::new(Stopped));
    }
}
