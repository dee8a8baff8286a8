//! Reading a file as people save it: packed or not, in any usual encoding, with any line ends.

use super::packing::Packing;
use crate::base::digest::sha256;
use crate::base::error::{Error, ErrorKind, Result, bail};
use crate::base::library_call::LibraryCall;
use crate::base::limits::FILE_BYTES;
use crate::base::notice::note;
use crate::data::provenance::InputFile;
use crate::data::tree::lock;
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

/// The files that have been read, which no output may replace.
static READ: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// The contents of a file.
#[derive(Debug, Clone)]
pub struct Input {
    /// What to call it in messages.
    pub name: String,
    /// Its bytes, unpacked.
    pub bytes: Vec<u8>,
}

/// What our binary files start with.
pub(super) const MAGIC: &[u8] = b"\x89TREEDUC";

/// The most bytes that a file may have, packed or not.
fn limit() -> u64 {
    FILE_BYTES.min(crate::base::limits::memory() as u64)
}

fn too_large(what: &str) -> Error {
    Error::new(format!("{what} larger than the limit of {} MB", limit() >> 20))
        .fix(format!("the limit is --max-memory, and at most {} GB; raise it, or divide the file", FILE_BYTES >> 30))
}

fn unreadable(error: std::io::Error) -> Error {
    Error::new(format!("cannot read it: {error}")).fix("check the path and its permissions").of_kind(ErrorKind::File)
}

fn read_all(reader: impl Read, size: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(size.min(limit()) as usize);
    if size > limit() || reader.take(limit() + 1).read_to_end(&mut bytes).map_err(unreadable)? as u64 > limit() {
        return Err(too_large("it is"));
    }
    Ok(bytes)
}

/// Records that a file is an input of this program's run. A caller of the library has no one run.
pub(super) fn remember(path: &Path) {
    if LibraryCall::with(|_| ()).is_none() {
        lock(&READ).extend(path.canonicalize());
    }
}

/// Whether this run has read the file at a path, by that name or any other.
pub(super) fn is_input(path: &Path) -> bool {
    path.canonicalize().is_ok_and(|real| lock(&READ).contains(&real))
}

impl Input {
    /// The name of standard input.
    pub const STANDARD: &str = "standard input";

    /// Reads a file, or standard input for `-`.
    pub fn open(path: &Path) -> Result<Self> {
        if path == Path::new("-") {
            let name = Self::STANDARD;
            return Self::new(name.into(), read_all(std::io::stdin().lock(), 0).map_err(|error| error.at(name))?);
        }
        remember(path);
        Self::peek(path)
    }

    /// Reads a file that is no input of the run, so that an output may replace it.
    pub fn peek(path: &Path) -> Result<Self> {
        let name = path.display().to_string();
        let file = std::fs::File::open(path).map_err(unreadable);
        let bytes = file.and_then(|file| read_all(&file, file.metadata().map_err(unreadable)?.len()));
        Self::new(name.clone(), bytes.map_err(|error| error.at(name))?)
    }

    /// Takes a file's bytes, and unpacks them if they are packed.
    pub fn new(name: String, mut bytes: Vec<u8>) -> Result<Self> {
        if let Some(packing) = Packing::of(&bytes) {
            bytes = packing.unpack(&bytes, limit()).map_err(|error| error.at(&name))?;
            if bytes.len() as u64 > limit() {
                return Err(too_large("once unpacked, it is").at(&name));
            }
        }
        Ok(Self { name, bytes })
    }

    /// What is recorded of it, as the file of some flag.
    pub fn record(&self, role: &str) -> InputFile {
        let name = Path::new(&self.name).file_name().map_or(self.name.clone(), |name| name.to_string_lossy().into());
        InputFile { role: role.into(), name, sha256: sha256(&self.bytes) }
    }

    /// Parses the file as text, and puts its name before any error.
    pub fn parse<T>(&self, parse: impl FnOnce(&str) -> Result<T>) -> Result<T> {
        self.text().and_then(|text| parse(&text)).map_err(|error| error.at(&self.name))
    }

    /// The text with `\n` for line ends, and without the marks that editors leave and do not show.
    fn text(&self) -> Result<String> {
        let bytes = &self.bytes[..];
        let foreign: [(&[u8], &str); 4] = [
            (MAGIC, "a profile, a lattice or an envelope"),
            (b"PK\x03\x04", "a zip archive or an Office file"),
            (b"BZh9", "packed with bzip2"),
            (b"{\\rtf", "rich text"),
        ];
        if let Some((_, what)) = foreign.iter().find(|(magic, _)| bytes.starts_with(magic)) {
            bail!("this is {what}, where text was expected"; "check the order of the arguments, or save it as plain text; gzip, xz and zstd are read");
        }
        let zeros = |offset: usize| {
            bytes.iter().take(512).skip(offset).step_by(2).filter(|&&byte| byte == 0).count() * 4 > bytes.len().min(512)
        };
        let wide = Encoding::for_bom(bytes)
            .map(|found| found.0)
            .or(zeros(1).then_some(UTF_16LE))
            .or(zeros(0).then_some(UTF_16BE));
        let mut text = match (wide.filter(|&encoding| encoding != encoding_rs::UTF_8), std::str::from_utf8(bytes)) {
            (Some(encoding), _) => encoding.decode(bytes).0.into_owned(),
            (None, Ok(text)) => text.into(),
            (None, Err(error)) => {
                let line = bytes[..error.valid_up_to()].iter().filter(|&&byte| byte == b'\n').count() + 1;
                note(format!(
                    "{}:{line}: not UTF-8, so read as Windows-1252; if names look wrong, save it as UTF-8",
                    self.name
                ));
                WINDOWS_1252
                    .decode_without_bom_handling(bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes))
                    .0
                    .into_owned()
            }
        };
        if text.contains('\r') {
            text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n");
        }
        if !text.is_ascii() {
            text = text.replace(['\u{feff}', '\u{200b}'], "").replace('\u{a0}', " ");
        }
        text.truncate(text.trim_end_matches(['\x1a', '\0']).len());
        if text.contains('\0') {
            bail!("this is a binary file, where text was expected"; "check the order of the arguments, or save it as plain UTF-8 text");
        }
        if text.trim().is_empty() {
            bail!("it is empty"; "check that the step that makes it succeeded");
        }
        Ok(text)
    }
}

/// An error at a line and a column, both from 1.
pub(super) fn fault((line, column): (usize, usize), message: impl std::fmt::Display, fix: &str) -> Error {
    Error::new(format!("{line}:{column}: {message}")).fix(fix)
}

pub(super) fn is_comment(line: &str) -> bool {
    line.trim_start().starts_with([';', '#'])
}

/// A line less the quotes that a spreadsheet puts around a cell.
pub(super) fn unquoted(line: &str) -> std::borrow::Cow<'_, str> {
    let line = line.trim();
    let inner = line.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    inner.map_or(line.into(), |inner| inner.replace("\"\"", "\"").into())
}

/// Whether some text has a prefix, in either case.
pub(super) fn starts_like(text: &str, prefix: &str) -> bool {
    text.get(..prefix.len()).is_some_and(|start| start.eq_ignore_ascii_case(prefix))
}
