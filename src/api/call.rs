//! Running one call apart from all others in the process.

use super::{Error, Result};
use crate::base::error;
use crate::base::library_call::{LibraryCall, Stopped, stop_if_asked};
use crate::base::limits::DEFAULT_MEMORY;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, mpsc};

/// What a call may use, and how it is stopped.
#[derive(Clone)]
pub struct Call {
    /// Zero for one on each core.
    pub threads: usize,
    pub memory: usize,
    pub is_quiet: bool,
    pub stop: Arc<AtomicBool>,
}

impl Call {
    /// Does some work on threads of its own, and returns its notes with its result.
    pub fn run<T: Send>(&self, work: impl FnOnce() -> error::Result<T> + Send) -> Result<(T, Vec<String>)> {
        let (notes, heard) = mpsc::channel();
        let caller = LibraryCall { notes, stop: self.stop.clone(), memory: self.memory };
        let pool =
            rayon::ThreadPoolBuilder::new().num_threads(self.threads).start_handler(move |_| caller.adopt_thread());
        let pool = pool.build().map_err(|fault| {
            Error(error::Error::new(format!("cannot start the threads: {fault}")).fix("ask for fewer threads"))
        })?;
        let unless_stopped = || {
            stop_if_asked();
            work()
        };
        match catch_unwind(AssertUnwindSafe(|| pool.install(unless_stopped))) {
            Ok(result) => Ok((result.map_err(Error)?, heard.try_iter().filter(|_| !self.is_quiet).collect())),
            Err(cause) if cause.is::<Stopped>() => {
                Err(Error(error::Error::new("it was stopped").of_kind(error::ErrorKind::Stopped)))
            }
            Err(cause) => resume_unwind(cause),
        }
    }
}

/// Does some small work on one thread, and drops its notes.
pub fn silently<T: Send>(work: impl FnOnce() -> error::Result<T> + Send) -> Result<T> {
    let call = Call { threads: 1, memory: DEFAULT_MEMORY, is_quiet: true, stop: Arc::default() };
    Ok(call.run(work)?.0)
}
