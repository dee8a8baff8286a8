//! A folder of outputs, which records what a run wrote so that the next replaces just that.

use super::input::is_input;
use super::writing::{PARTIAL, claim, create_folder, failure, is_canonical, refuse_input, stage};
use super::{Input, json};
use crate::base::error::Result;
use crate::base::library_call::stop_if_asked;
use crate::base::notice::note;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;
use std::fs::{File, TryLockError};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use tempfile::TempPath;

/// The files that one kind of run has written in a folder.
#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
pub struct Manifest {
    /// In order of name. While a run puts its files in place, a name may have both its old contents and its new.
    files: BTreeSet<Written>,
}

impl Manifest {
    /// With one that is missing or damaged, no file is ours, and so none is lost.
    fn of(path: &Path) -> Option<Self> {
        let mut own: Self = Input::peek(path).and_then(|input| json::read(&input)).ok()?;
        own.files.retain(|file| Path::new(&file.name).file_name() == Some(file.name.as_ref()));
        Some(own)
    }
}

/// One run's turn to put its files in place. Where a file system has no locks, there are no turns.
struct Turn {
    path: PathBuf,
    lock: File,
}

impl Turn {
    fn wait(folder: &Path) -> Option<Self> {
        let path = folder.join(".treeduce-lock");
        loop {
            let lock = File::options().append(true).create(true).open(&path).ok()?;
            if lock.lock().is_err() {
                drop(std::fs::remove_file(&path));
                return None;
            }
            // The last holder has removed the file that it locked, and marked it so for any run that had it open.
            if lock.metadata().ok()?.len() == 0 {
                return Some(Self { path, lock });
            }
            if path.metadata().is_ok_and(|found| found.len() > 0) {
                return None;
            }
        }
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        if std::fs::remove_file(&self.path).is_ok() {
            drop(self.lock.write_all(b"removed"));
        }
    }
}

/// One file as it was written.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema)]
struct Written {
    /// Its name in the folder.
    name: String,
    /// The XXH3-64 of its contents, in hexadecimal.
    hash: String,
}

impl Written {
    fn read(name: &str, path: &Path) -> io::Result<Self> {
        if !path.metadata()?.is_file() {
            return Err(io::ErrorKind::InvalidInput.into());
        }
        let mut file = File::open(path)?;
        let mut hasher = xxhash_rust::xxh3::Xxh3::new();
        let mut block = vec![0; 1 << 16];
        while let count @ 1.. = file.read(&mut block)? {
            hasher.update(&block[..count]);
        }
        Ok(Self { name: name.into(), hash: format!("{:016x}", hasher.digest()) })
    }
}

/// A finished file under a hidden name.
struct Staged {
    written: Written,
    temporary: TempPath,
}

/// Files that appear in a folder only once all are written.
pub struct Folder {
    path: PathBuf,
    manifest_name: String,
    earlier: Manifest,
    staged: Vec<Staged>,
    _claim: Option<File>,
}

impl Folder {
    /// Makes the folder if need be, for a `kind` of run, and checks that it can be written to.
    pub fn open(path: &Path, kind: &str) -> Result<Self> {
        create_folder(path)?;
        remove_leftovers(path);
        let _claim = claim(path);
        stage(path, |_| Ok(())).map_err(|error| failure(&error, path.display()))?;
        let manifest_name = format!(".treeduce-{kind}.json");
        let earlier = Manifest::of(&path.join(&manifest_name)).unwrap_or_default();
        Ok(Self { path: path.into(), manifest_name, earlier, staged: Vec::new(), _claim })
    }

    /// Takes some files for those of an earlier run, if it left no manifest.
    pub fn adopt(&mut self, is_ours: impl Fn(&str) -> bool) {
        if !self.path.join(&self.manifest_name).exists() {
            let found = names(&self.path).filter(|name| is_ours(name)).filter_map(|name| self.found(&name));
            self.earlier.files = found.collect();
        }
    }

    /// Refuses, before the work, to write a file that is an input, unless it may come back unchanged.
    pub fn reserve(&self, name: &str) -> Result<()> {
        let path = self.path.join(name);
        if is_input(&path) && !self.is_ours(name) && !is_canonical(&path) { refuse_input(&path) } else { Ok(()) }
    }

    /// Writes one file.
    pub fn add(&mut self, name: &str, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        let path = self.path.join(name);
        let temporary = stage(&self.path, write).map_err(|error| failure(&error, path.display()))?;
        let written = Written::read(name, &temporary).map_err(|error| failure(&error, path.display()))?;
        if is_input(&path) && self.found(name).as_ref() != Some(&written) {
            return refuse_input(&path);
        }
        self.staged.push(Staged { written, temporary });
        Ok(())
    }

    /// Puts the files in place of the earlier run's. The last that was added goes first and comes last,
    /// so that it shows that the folder is whole.
    pub fn commit(mut self) -> Result<()> {
        stop_if_asked()?;
        let _turn = Turn::wait(&self.path);
        if let Some(latest) = Manifest::of(&self.path.join(&self.manifest_name)) {
            self.earlier = latest;
        }
        let mut staged = std::mem::take(&mut self.staged);
        // The user's own copy of a result stays the user's.
        staged.retain(|new| {
            self.is_ours(&new.written.name) || self.found(&new.written.name).as_ref() != Some(&new.written)
        });
        let mut files: BTreeSet<Written> = staged.iter().map(|new| new.written.clone()).collect();
        self.record(&files | &self.earlier.files)?;
        let fresh = staged.iter().rev().map(|new| &new.written.name);
        for name in fresh.chain(self.earlier.files.iter().map(|old| &old.name)) {
            if is_input(&self.path.join(name)) {
                files.extend(self.found(name).filter(|found| self.earlier.files.contains(found)));
            } else {
                self.clear(name)?;
            }
        }
        staged.into_iter().try_for_each(|Staged { written, temporary }| self.place(temporary, &written.name))?;
        self.record(files)
    }

    fn found(&self, name: &str) -> Option<Written> {
        Written::read(name, &self.path.join(name)).ok()
    }

    fn is_ours(&self, name: &str) -> bool {
        self.found(name).is_some_and(|found| self.earlier.files.contains(&found))
    }

    /// Removes a file if it is as an earlier run left it, and otherwise gives it another name.
    fn clear(&self, name: &str) -> Result<()> {
        let path = self.path.join(name);
        let exists = |path: &Path| path.symlink_metadata().is_ok();
        let cleared = if self.is_ours(name) {
            std::fs::remove_file(&path)
        } else if exists(&path) {
            let mut backups = (1..).map(|number| self.path.join(format!("{name}.backup-{number}")));
            let backup = backups.find(|backup| !exists(backup)).unwrap_or_default();
            std::fs::rename(&path, &backup).inspect(|()| {
                note(format!(
                    "{} is not as an earlier run left it, so it is kept as {}",
                    path.display(),
                    backup.display()
                ));
            })
        } else {
            Ok(())
        };
        cleared.map_err(|error| failure(&error, path.display()))
    }

    fn place(&self, temporary: TempPath, name: &str) -> Result<()> {
        let path = self.path.join(name);
        temporary.persist(&path).map_err(|error| failure(&error.error, path.display()))
    }

    fn record(&self, files: BTreeSet<Written>) -> Result<()> {
        let temporary = stage(&self.path, |sink| json::write(sink, &Manifest { files }));
        self.place(temporary.map_err(|error| failure(&error, self.path.display()))?, &self.manifest_name)
    }
}

fn names(folder: &Path) -> impl Iterator<Item = String> + use<> {
    let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
    entries.filter_map(|entry| entry.file_name().into_string().ok())
}

/// Removes what killed runs were writing, unless a live one is writing here too.
fn remove_leftovers(path: &Path) {
    let folder = File::open(path);
    if folder.as_ref().is_ok_and(|folder| matches!(folder.try_lock(), Err(TryLockError::WouldBlock))) {
        return;
    }
    for leftover in names(path).filter(|name| name.starts_with(PARTIAL)).map(|name| path.join(name)) {
        if !is_input(&leftover) {
            // One that stays does no harm.
            let _ = std::fs::remove_file(leftover);
        }
    }
}
