//! The stated limits on input and memory.

use crate::base::error::{Error, ErrorKind, Result};
use crate::base::library_call::LibraryCall;
use std::sync::atomic::{AtomicUsize, Ordering};

/// The most sequences in a family.
pub const SEQUENCES: usize = 500_000;
/// The most letters in a sequence.
pub const LETTERS: usize = 10_000_000;
/// The most columns in a guide.
pub const COLUMNS: usize = 100_000_000;
/// The most bytes in an input file, once unpacked.
pub const FILE_BYTES: u64 = 4 << 30;
/// The memory allowed unless the user says otherwise.
pub const DEFAULT_MEMORY: usize = 8 << 30;

static MEMORY: AtomicUsize = AtomicUsize::new(DEFAULT_MEMORY);

/// Sets the memory that this process should stay within. It changes no result.
pub fn set_memory(bytes: usize) {
    MEMORY.store(bytes, Ordering::Relaxed);
}

/// The memory that this process should stay within.
pub fn memory() -> usize {
    LibraryCall::with(|caller| caller.memory).unwrap_or_else(|| MEMORY.load(Ordering::Relaxed))
}

/// Refuses work that is expected to need more memory than is allowed.
pub fn require(bytes: usize, work: &str) -> Result<()> {
    if bytes > memory() {
        let message =
            format!("{work} needs about {} MB, and the limit is {} MB", bytes.div_ceil(1 << 20), memory() >> 20);
        return Err(Error::new(message)
            .fix("raise --max-memory, or use fewer or shorter sequences")
            .of_kind(ErrorKind::Memory));
    }
    Ok(())
}
