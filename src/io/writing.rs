//! Writing files whole or not at all.

use super::input::is_input;
use super::{Input, json, newick};
use crate::base::error::{Error, ErrorKind, Result, bail};
use crate::model::Model;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;
use tempfile::TempPath;

/// What the name of a file starts with until it is whole.
pub(super) const PARTIAL: &str = ".partial-";

pub(super) fn failure(error: &io::Error, name: impl std::fmt::Display) -> Error {
    let fix = match error.kind() {
        io::ErrorKind::BrokenPipe => return Error::ClosedPipe,
        io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded | io::ErrorKind::FileTooLarge => {
            "the disk is full: free some space or write elsewhere"
        }
        _ => "check that the folder exists and that you may write to it",
    };
    Error::new(format!("{name}: cannot write it: {error}")).fix(fix).of_kind(ErrorKind::File)
}

fn buffered(sink: impl Write, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let mut sink = BufWriter::with_capacity(1 << 16, sink);
    write(&mut sink)?;
    sink.flush()
}

/// Makes a folder, and those above it, if need be.
pub fn create_folder(path: &Path) -> Result<()> {
    std::fs::create_dir_all(path).map_err(|error| failure(&error, path.display()))
}

/// Says, for as long as it is kept, that the partial files in a folder are not all leftovers.
pub(super) fn claim(folder: &Path) -> Option<File> {
    File::open(folder.join(".")).ok().filter(|folder| folder.lock_shared().is_ok())
}

/// Writes a file under a hidden name in a folder. It is removed unless it is put in place.
pub(super) fn stage(folder: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<TempPath> {
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    let file = builder.prefix(PARTIAL).tempfile_in(folder).map_err(|error| io::Error::from(error.kind()))?;
    buffered(file.as_file(), write)?;
    Ok(file.into_temp_path())
}

pub(super) fn refuse_input(path: &Path) -> Result<()> {
    bail!("{}: this output would replace an input", path.display(); "write to another place with -o");
}

/// Whether a file is a tree or a model just as we write them, and so may come back unchanged.
pub(super) fn is_canonical(path: &Path) -> bool {
    let Ok(input) = Input::peek(path) else { return false };
    let mut again = Vec::new();
    let written = match input.bytes.first() {
        Some(b'{') => json::read::<Model>(&input).map(|model| json::write(&mut again, &model)).is_ok(),
        _ if input.bytes.ends_with(b";\n") => {
            newick::read(&input).map(|sketch| newick::write(&mut again, &sketch.resolve(0.0))).is_ok()
        }
        _ => false,
    };
    written && again == input.bytes
}

/// Where one output goes.
enum Destination<'a> {
    Standard,
    /// A device or a pipe, which cannot be replaced by renaming.
    Stream(&'a Path),
    File(&'a Path),
}

impl<'a> Destination<'a> {
    fn of(path: Option<&'a Path>) -> Self {
        let is_special = |path: &Path| path.metadata().is_ok_and(|found| !found.is_file() && !found.is_dir());
        match path.filter(|&path| path != Path::new("-")) {
            None => Self::Standard,
            Some(path) if path.starts_with("/dev/fd") || path == Path::new("/dev/stdout") => Self::Stream(path),
            Some(path) if is_special(path) => Self::Stream(path),
            Some(path) => Self::File(path),
        }
    }
}

/// Writes beside the file that a path leads to, and hands the two to `finish`.
fn write_beside(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    finish: impl FnOnce(TempPath, &Path) -> Result<()>,
) -> Result<()> {
    let target = path.canonicalize().unwrap_or_else(|_| path.into());
    let folder = target.parent().unwrap_or(Path::new("."));
    let _claim = claim(folder);
    let staged = if target.is_dir() { Err(io::ErrorKind::IsADirectory.into()) } else { stage(folder, write) };
    finish(staged.map_err(|error| failure(&error, path.display()))?, &target)
}

/// Finds out, after the inputs are read and before the work, whether [`write_to`] would refuse a path.
pub fn check_writable(path: Option<&Path>) -> Result<()> {
    match Destination::of(path) {
        Destination::File(path) if is_input(path) && !is_canonical(path) => refuse_input(path),
        Destination::File(path) => write_beside(path, |_| Ok(()), |_, _| Ok(())),
        _ => Ok(()),
    }
}

/// Writes to a file, or to standard output if there is no path or it is `-`.
pub fn write_to(path: Option<&Path>, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    match Destination::of(path) {
        Destination::Standard => {
            buffered(io::stdout().lock(), write).map_err(|error| failure(&error, "standard output"))
        }
        Destination::Stream(path) => {
            let written = File::options().append(true).open(path).and_then(|file| buffered(file, write));
            written.map_err(|error| failure(&error, path.display()))
        }
        Destination::File(path) => write_beside(path, write, |staged, target| {
            if is_input(target) && std::fs::read(target).ok() != std::fs::read(&staged).ok() {
                return refuse_input(path);
            }
            staged.persist(target).map_err(|error| failure(&error.error, path.display()))
        }),
    }
}

/// Prints a small answer.
pub fn print_json(path: Option<&Path>, answer: &serde_json::Value) -> Result<()> {
    write_to(path, |sink| writeln!(sink, "{answer:#}"))
}
