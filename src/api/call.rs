//! Running one call apart from all others in the process.

use super::{Error, Result};
use crate::base::error;
use crate::base::library_call::{LibraryCall, stop_if_asked};
use crate::base::limits::DEFAULT_MEMORY;

use std::sync::atomic::{AtomicBool, Ordering};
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
        let is_cut_short = Arc::<AtomicBool>::default();
        let caller =
            LibraryCall { notes, stop: self.stop.clone(), is_cut_short: is_cut_short.clone(), memory: self.memory };
        let pool =
            rayon::ThreadPoolBuilder::new().num_threads(self.threads).start_handler(move |_| caller.adopt_thread());
        let pool = pool.build().map_err(|fault| {
            Error(error::Error::new(format!("cannot start the threads: {fault}")).fix("ask for fewer threads"))
        })?;
        let unless_stopped = || {
            stop_if_asked()?;
            let result = work();
            if is_cut_short.load(Ordering::Relaxed) { stop_if_asked().and(result) } else { result }
        };
        let value = pool.install(unless_stopped).map_err(Error)?;
        Ok((value, heard.try_iter().filter(|_| !self.is_quiet).collect()))
    }
}

/// Does some small work on one thread, and drops its notes.
pub fn silently<T: Send>(work: impl FnOnce() -> error::Result<T> + Send) -> Result<T> {
    let call = Call { threads: 1, memory: DEFAULT_MEMORY, is_quiet: true, stop: Arc::default() };
    Ok(call.run(work)?.0)
}
