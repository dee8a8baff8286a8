//! Profiles, lattices, envelopes and features on disk: bincode in a frame. `docs/formats.md` gives the bytes.

use super::input::MAGIC;
use super::stored::EnvelopeFile;
use super::{Input, write_to};
use crate::base::error::{Error, Result, bail};
use crate::node::align::Lattice;
use crate::node::profile::{Pass, Profile};
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::io::IsTerminal;
use std::path::Path;

use xxhash_rust::xxh3::xxh3_64;

/// Version 2 puts more fields at the end of each kind. If they are empty they are left out, which makes it version 1.
/// Version 3 is for what the evidence guides.
const VERSION: u32 = 3;
pub(super) const HEADER: usize = 32;

/// The tag of the files that the jobs of a divided family pass on.
pub(super) const WORK: &[u8; 4] = b"WORK";
/// Each kind's tag, its name, and the program that makes it.
const KINDS: [(&[u8; 4], &str, &str); 5] = [
    (b"PROF", "a profile", "leaf-profile or sample-profile"),
    (b"LATT", "a lattice", "align-siblings"),
    (b"ENVL", "an envelope", "envelope-from-guide"),
    (WORK, "the work of a divided family", "run-job"),
    (b"FEAT", "a file of features", "embed-sequences"),
];

/// Something that is stored in a frame.
pub trait Framed: Serialize + DeserializeOwned {
    /// Its place in the list of kinds.
    const KIND: usize;
    /// The bytes of the fields that version 1 lacks, when they are empty.
    const TAIL: &[u8];

    /// The same for the fields that version 2 lacks too. They leave themselves out when they are empty.
    const LAST_TAIL: &[u8];

    /// Checks what the types cannot.
    fn verify(&self) -> Result<()>;

    /// Whether the fields that version 1 lacks are empty.
    fn fits_version_one(&self) -> bool;

    /// Whether it has anything that version 2 lacks.
    fn needs_version_three(&self) -> bool;
}

impl Framed for Profile {
    const KIND: usize = 0;
    const TAIL: &[u8] = &[0; 9];
    const LAST_TAIL: &[u8] = &[0; 2];

    fn needs_version_three(&self) -> bool {
        self.version() == 3
    }

    fn fits_version_one(&self) -> bool {
        self.leaves.is_empty() && self.annotations.is_none()
    }

    fn verify(&self) -> Result<()> {
        self.check()
    }
}

impl Framed for Lattice {
    const KIND: usize = 1;
    const TAIL: &[u8] = &[0; 20];
    const LAST_TAIL: &[u8] = &[0];

    fn needs_version_three(&self) -> bool {
        self.search.pulling().is_some()
    }

    fn fits_version_one(&self) -> bool {
        self.leaves.is_empty()
            && self.pass == Pass::First
            && self.search.guide().is_none_or(|guide| guide.origins.is_empty())
    }

    fn verify(&self) -> Result<()> {
        self.check()
    }
}

impl Framed for EnvelopeFile {
    const KIND: usize = 2;
    const TAIL: &[u8] = &[0; 8];
    const LAST_TAIL: &[u8] = &[];

    fn needs_version_three(&self) -> bool {
        self.envelope.misfit().is_some()
    }

    fn fits_version_one(&self) -> bool {
        self.origins.is_empty()
    }

    fn verify(&self) -> Result<()> {
        self.envelope.check()
    }
}

/// Whether a file starts as one of ours, of this kind.
pub fn is<T: Framed>(input: &Input) -> bool {
    input.bytes.strip_prefix(MAGIC).is_some_and(|rest| rest.starts_with(KINDS[T::KIND].0))
}

/// A payload behind its header.
pub fn frame<T: Framed>(version: u32, payload: &[u8]) -> Vec<u8> {
    [&Header::of(KINDS[T::KIND].0, version, payload).bytes(), payload].concat()
}

/// What a frame says of its payload.
#[derive(PartialEq)]
pub(super) struct Header {
    pub tag: [u8; 4],
    pub version: u32,
    pub length: u64,
    pub hash: u64,
}

impl Header {
    pub fn of(tag: &[u8; 4], version: u32, payload: &[u8]) -> Self {
        Self { tag: *tag, version, length: payload.len() as u64, hash: xxh3_64(payload) }
    }

    pub fn bytes(&self) -> Vec<u8> {
        [MAGIC, &self.tag, &self.version.to_le_bytes(), &self.length.to_le_bytes(), &self.hash.to_le_bytes()].concat()
    }

    /// The header at the start of some bytes, if they have a whole one.
    pub fn read(bytes: &[u8]) -> Option<Self> {
        let (tag, rest) = bytes.strip_prefix(MAGIC)?.split_first_chunk()?;
        let (version, rest) = rest.split_first_chunk()?;
        let (length, rest) = rest.split_first_chunk()?;
        Some(Self {
            tag: *tag,
            version: u32::from_le_bytes(*version),
            length: u64::from_le_bytes(*length),
            hash: u64::from_le_bytes(*rest.first_chunk()?),
        })
    }
}

/// Writes values one after the other, each in the lowest version that holds it.
pub fn write<'a, T: Framed + 'a>(path: Option<&Path>, values: impl IntoIterator<Item = &'a T>) -> Result<()> {
    if path.is_none() && std::io::stdout().is_terminal() {
        bail!("{} is binary, and the output is a terminal", KINDS[T::KIND].1; "name a file with -o, or pipe it to the next program");
    }
    write_to(path, |sink| {
        values.into_iter().try_for_each(|value| {
            let payload =
                bincode::serde::encode_to_vec(value, bincode::config::legacy()).map_err(std::io::Error::other)?;
            sink.write_all(&match payload.strip_suffix(T::TAIL).filter(|_| value.fits_version_one()) {
                _ if value.needs_version_three() => frame::<T>(3, &payload),
                Some(payload) => frame::<T>(1, payload),
                None => frame::<T>(2, &payload),
            })
        })
    })
}

/// Reads a file of one value.
pub fn read<T: Framed>(input: &Input) -> Result<T> {
    match <[T; 1]>::try_from(read_all(input)?) {
        Ok([value]) => Ok(value),
        Err(all) => {
            bail!("{}: it holds {} items, where {} was expected", input.name, all.len(), KINDS[T::KIND].1; "give the file of a single node")
        }
    }
}

/// Reads a file of one value or more.
pub fn read_all<T: Framed>(input: &Input) -> Result<Vec<T>> {
    let (mut rest, mut values) = (&input.bytes[..], Vec::new());
    while values.is_empty() || !rest.is_empty() {
        let place = if values.is_empty() {
            input.name.clone()
        } else {
            format!("{}, at byte {}", input.name, input.bytes.len() - rest.len())
        };
        values.push(next(&mut rest).map_err(|error| error.at(place))?);
    }
    Ok(values)
}

fn next<T: Framed>(rest: &mut &[u8]) -> Result<T> {
    let (tag, wanted, maker) = KINDS[T::KIND];
    if !MAGIC.starts_with(&rest[..rest.len().min(MAGIC.len())]) {
        bail!("this is not {wanted}"; "give a file from {maker}, and check the order of the arguments");
    }
    let Some(Header { tag: found, version, length, hash }) = rest.split_off(..HEADER).and_then(Header::read) else {
        bail!("it is {}, where {wanted} was expected", if rest.is_empty() { "empty" } else { "cut off" }; "check that {maker} finished, and run it again");
    };
    let damaged =
        |reason: &str| Error::new(format!("it is damaged: {reason}")).fix(format!("make it again with {maker}"));
    match KINDS.iter().find(|kind| *kind.0 == found) {
        Some(kind) if kind.0 != tag => {
            bail!("this is {}, where {wanted} was expected", kind.1; "give a file from {maker}")
        }
        _ if version > VERSION => {
            bail!("it has format version {version}, which is newer than the {VERSION} that this release reads"; "upgrade treeduce")
        }
        Some(_) if version > 0 => {}
        _ => return Err(damaged("its kind or version is unknown")),
    }
    let Some(payload) = rest.split_off(..usize::try_from(length).unwrap_or(usize::MAX)) else {
        bail!("it is cut off: {} of {length} bytes are there", rest.len(); "check that {maker} finished, and run it again");
    };
    if xxh3_64(payload) != hash {
        return Err(damaged("its checksum is wrong"));
    }
    let payload = &[payload, if version < 2 { T::TAIL } else { &[] }, T::LAST_TAIL].concat();
    // bincode allocates what a length claims, and its limit must be a constant.
    let decoded = match payload.len() {
        ..0x100_0000 => {
            bincode::serde::decode_from_slice(payload, bincode::config::legacy().with_limit::<0x400_0000>())
        }
        _ => {
            bincode::serde::decode_from_slice(payload, bincode::config::legacy().with_limit::<{ u32::MAX as usize }>())
        }
    };
    let (value, used): (T, usize) = decoded.map_err(|error| damaged(&error.to_string()))?;
    if used + T::LAST_TAIL.len() < payload.len() {
        return Err(damaged("bytes are left over"));
    }
    value.verify().map(|()| value)
}
