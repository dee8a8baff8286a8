//! Writing files whole or not at all.

use super::input::READ;
use crate::error::{Error, Result, bail};
use crate::tree::lock;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use tempfile::TempPath;

fn failure(error: &io::Error, name: impl std::fmt::Display) -> Error {
    let fix = match error.kind() {
        io::ErrorKind::BrokenPipe => return Error::ClosedPipe,
        io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded | io::ErrorKind::FileTooLarge => {
            "the disk is full: free some space or write elsewhere"
        }
        _ => "check that the folder exists and that you may write to it",
    };
    Error::new(format!("{name}: cannot write it: {error}")).fix(fix)
}

fn buffered(sink: impl Write, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let mut sink = BufWriter::with_capacity(1 << 16, sink);
    write(&mut sink)?;
    sink.flush()
}

/// A finished file under a hidden name, which is removed unless it is put in place.
struct Staged {
    temporary: TempPath,
    path: PathBuf,
}

impl Staged {
    fn new(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<Self> {
        let existing = path.canonicalize().ok();
        let target = existing.clone().unwrap_or_else(|| path.into());
        let mut builder = tempfile::Builder::new();
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        let stage = || {
            let file = builder
                .prefix(".partial-")
                .tempfile_in(target.parent().unwrap_or(Path::new(".")))
                .map_err(|error| io::Error::from(error.kind()))?;
            buffered(file.as_file(), write)?;
            if target.is_dir() { Err(io::ErrorKind::IsADirectory.into()) } else { Ok(file.into_temp_path()) }
        };
        let temporary = stage().map_err(|error| failure(&error, path.display()))?;
        let is_input = existing.is_some() && lock(&READ).iter().any(|read| read.canonicalize().ok() == existing);
        if is_input && std::fs::read(&target).ok() != std::fs::read(&temporary).ok() {
            bail!("{}: this output would replace an input", path.display(); "write to another place with -o");
        }
        Ok(Self { temporary, path: target })
    }

    fn commit(self) -> Result<()> {
        self.temporary.persist(&self.path).map_err(|error| failure(&error.error, self.path.display()))
    }
}

/// Writes to a file, or to standard output if there is no path or it is `-`.
pub fn write_to(path: Option<&Path>, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    match path.filter(|&path| path != Path::new("-")) {
        None => buffered(io::stdout().lock(), write).map_err(|error| failure(&error, "standard output")),
        // A device or a pipe cannot be replaced by renaming.
        Some(path)
            if path.starts_with("/dev/fd")
                || path == Path::new("/dev/stdout")
                || path.metadata().is_ok_and(|found| !found.is_file() && !found.is_dir()) =>
        {
            std::fs::OpenOptions::new()
                .append(true)
                .open(path)
                .and_then(|file| buffered(file, write))
                .map_err(|error| failure(&error, path.display()))
        }
        Some(path) => Staged::new(path, write)?.commit(),
    }
}

/// Files that appear in a folder only once all are written.
pub struct Folder {
    path: PathBuf,
    staged: Vec<Staged>,
}

impl Folder {
    /// Makes the folder if need be.
    pub fn create(path: &Path) -> Result<Self> {
        std::fs::create_dir_all(path).map_err(|error| failure(&error, path.display()))?;
        Ok(Self { path: path.into(), staged: Vec::new() })
    }

    /// Writes one file.
    pub fn add(&mut self, name: &str, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        self.staged.push(Staged::new(&self.path.join(name), write)?);
        Ok(())
    }

    /// Puts the files in place, in the order in which they were added.
    pub fn commit(self) -> Result<()> {
        self.staged.into_iter().try_for_each(Staged::commit)
    }
}
