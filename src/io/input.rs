//! Reading a file as people save it: packed or not, in any usual encoding, with any line ends.

use crate::error::{Error, Result, bail};
use crate::limits::FILE_BYTES;
use crate::notice::note;
use crate::tree::lock;
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

/// The files that have been read, which no output may replace.
pub(super) static READ: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// The contents of a file.
pub struct Input {
    /// What to call it in messages.
    pub name: String,
    /// Its bytes, unpacked.
    pub bytes: Vec<u8>,
}

fn read_all(reader: impl Read, size: u64) -> std::io::Result<Vec<u8>> {
    let limit = FILE_BYTES.min(crate::limits::memory() as u64);
    let mut bytes = Vec::with_capacity(size.min(limit) as usize);
    if size > limit || reader.take(limit + 1).read_to_end(&mut bytes)? as u64 > limit {
        return Err(std::io::Error::other(format!(
            "it is larger than the limit of {} MB, which is 4 GB or --max-memory",
            limit >> 20
        )));
    }
    Ok(bytes)
}

impl Input {
    /// Reads a file, or standard input for `-`.
    pub fn open(path: &Path) -> Result<Self> {
        let (name, bytes) = if path == Path::new("-") {
            ("standard input".into(), read_all(std::io::stdin().lock(), 0))
        } else {
            lock(&READ).push(path.into());
            (
                path.display().to_string(),
                std::fs::File::open(path).and_then(|file| read_all(&file, file.metadata()?.len())),
            )
        };
        let bytes = bytes.map_err(|error| {
            Error::new(format!("{name}: cannot read it: {error}")).fix("check the path and its permissions")
        })?;
        Self::new(name, bytes)
    }

    /// Takes a file's bytes, and unpacks them if they are gzip.
    pub fn new(name: String, mut bytes: Vec<u8>) -> Result<Self> {
        if bytes.starts_with(&[0x1f, 0x8b]) {
            let unpacked = read_all(flate2::read::MultiGzDecoder::new(&bytes[..]), 0);
            bytes = unpacked.map_err(|error| {
                Error::new(format!("{name}: cannot unpack it: {error}"))
                    .fix("the gzip file may be cut off; get it again")
            })?;
        }
        Ok(Self { name, bytes })
    }

    /// Parses the file as text, and puts its name before any error.
    pub fn parse<T>(&self, parse: impl FnOnce(&str) -> Result<T>) -> Result<T> {
        self.text().and_then(|text| parse(&text)).map_err(|error| error.at(&self.name))
    }

    /// The text with `\n` for line ends, and without the marks that editors leave and do not show.
    fn text(&self) -> Result<String> {
        let bytes = &self.bytes[..];
        let foreign: [(&[u8], &str); 6] = [
            (super::binary::MAGIC, "a profile, a lattice or an envelope"),
            (b"PK\x03\x04", "a zip archive or an Office file"),
            (b"BZh9", "packed with bzip2"),
            (b"\xfd7zXZ", "packed with xz"),
            (b"\x28\xb5\x2f\xfd", "packed with zstd"),
            (b"{\\rtf", "rich text"),
        ];
        if let Some((_, what)) = foreign.iter().find(|(magic, _)| bytes.starts_with(magic)) {
            bail!("this is {what}, where text was expected"; "check the order of the arguments, or save it as plain text; gzip is the one packing that is read");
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
