//! The files that the jobs of a divided family pass on: frames of MessagePack, of which a job reads only its own.

use super::binary::{HEADER, Header, WORK};
use super::input::remember;
use crate::base::error::{Error, Result, bail};
use crate::data::tree::Shard;
use crate::pipeline::{Driver, Part, Share};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};

/// Version 2 has more fields at the ends of some structures, for a family that the evidence guides.
const VERSION: u32 = 2;
/// The frame with a state or a share. A state's parts follow it.
const BODY: usize = 1;

/// The first frame of a file.
#[derive(Serialize, Deserialize)]
struct Label {
    /// The job that wrote it.
    job: String,
    /// If it holds a state, the jobs that take its parts.
    sharers: Vec<String>,
}

/// The inputs of a job.
pub struct Files<'a>(Vec<(&'a Path, Label)>);

impl<'a> Files<'a> {
    /// Reads their labels.
    pub fn open(paths: &'a [PathBuf]) -> Result<Self> {
        paths.iter().map(|path| Ok((path.as_path(), read(path, 0)?))).collect::<Result<_>>().map(Self)
    }

    /// The part that a job is to work on.
    pub fn part(&self, job: &str) -> Result<Part> {
        for (path, label) in &self.0 {
            if let Some(number) = label.sharers.iter().position(|sharer| sharer == job) {
                return read(path, BODY + 1 + number);
            }
        }
        bail!("none of the inputs has a part for {job}"; "pass the output of the job that it needs");
    }

    /// The one state among them, and the shares of all its jobs, which must be `expected` if that is known.
    pub fn gather(&self, expected: Option<&[String]>) -> Result<(Driver, Share)> {
        let is_state = |label: &Label| !label.sharers.is_empty() && expected.is_none_or(|jobs| label.sharers == jobs);
        let states: Vec<_> = self.0.iter().filter(|(_, label)| is_state(label)).collect();
        let [(path, label)] = states[..] else {
            bail!("{} of the inputs start the stage, where one should", states.len(); "pass just the outputs that the plan lists as needed, or as traced");
        };
        let mut shares = Share::default();
        for job in &label.sharers {
            let Some((path, _)) = self.0.iter().find(|(_, label)| label.job == *job) else {
                bail!("the output of {job} is missing"; "run that job, and pass its output too");
            };
            shares.add(read(path, BODY)?);
        }
        Ok((read(path, BODY)?, shares))
    }
}

/// A hash of a state and of all its parts.
pub fn digest(state: &Driver) -> u64 {
    measure(&(state, state.part(Shard::WHOLE))).map_or(0, |measured| measured.hasher.digest())
}

/// What a header says of a payload.
#[derive(Default)]
struct Measure {
    length: u64,
    hasher: xxhash_rust::xxh3::Xxh3,
}

impl Write for Measure {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.length += bytes.len() as u64;
        self.hasher.update(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn encode(sink: &mut dyn Write, value: &impl Serialize) -> io::Result<()> {
    let mut buffer = io::BufWriter::new(sink);
    rmp_serde::encode::write(&mut buffer, value).map_err(io::Error::other)?;
    buffer.flush()
}

fn measure(value: &impl Serialize) -> io::Result<Measure> {
    let mut measured = Measure::default();
    encode(&mut measured, value).map(|()| measured)
}

/// Writes a state, and a part for each of some jobs.
pub fn write_state(sink: &mut dyn Write, job: &str, state: &Driver, sharers: Vec<String>) -> io::Result<()> {
    let count = sharers.len();
    write(sink, &Label { job: job.into(), sharers })?;
    write(sink, state)?;
    (0..count).filter_map(|number| state.part(Shard { number, count })).try_for_each(|part| write(sink, &part))
}

/// Writes what a job made of its part.
pub fn write_share(sink: &mut dyn Write, job: &str, share: &Share) -> io::Result<()> {
    write(sink, &Label { job: job.into(), sharers: Vec::new() })?;
    write(sink, share)
}

/// Adds a frame. It is encoded twice, since a copy in memory would be as large as the family.
fn write(sink: &mut dyn Write, value: &impl Serialize) -> io::Result<()> {
    let Measure { length, hasher } = measure(value)?;
    sink.write_all(&Header { tag: *WORK, version: VERSION, length, hash: hasher.digest() }.bytes())?;
    encode(sink, value)
}

/// Whether a path leads to such a file. A pipe is not looked into.
pub fn is_work(path: &Path) -> bool {
    let mut start = [0; HEADER];
    let is_read = path.is_file() && File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok();
    is_read && Header::read(&start).is_some_and(|header| header.tag == *WORK)
}

/// Reads the frame of some number, from 0.
fn read<T: DeserializeOwned>(path: &Path, frame: usize) -> Result<T> {
    remember(path);
    let value = payload(path, frame).and_then(|bytes| rmp_serde::from_slice(&bytes).map_err(io::Error::other));
    value.map_err(|error| {
        Error::new(format!("{}: cannot read the work in it: {error}", path.display()))
            .fix("pass the outputs of this plan's jobs; if it is one, run that job again")
    })
}

fn payload(path: &Path, frame: usize) -> io::Result<Vec<u8>> {
    let mut file = File::open(path)?;
    let mut start = [0; HEADER];
    let mut length = 0;
    let damaged = || io::Error::other("it is damaged or cut off");
    for _ in 0..=frame {
        file.seek_relative(length)?;
        file.read_exact(&mut start)
            .map_err(|error| if error.kind() == io::ErrorKind::UnexpectedEof { damaged() } else { error })?;
        let Some(header) =
            Header::read(&start).filter(|header| header.tag == *WORK && (1..=VERSION).contains(&header.version))
        else {
            return Err(io::Error::other("it is of another kind, or of a newer version"));
        };
        length = header.length.try_into().map_err(|_| damaged())?;
    }
    let mut payload = Vec::with_capacity(file.metadata()?.len().min(length as u64) as usize);
    file.take(length as u64).read_to_end(&mut payload)?;
    if Header::read(&start).is_none_or(|header| header != Header::of(WORK, header.version, &payload)) {
        return Err(damaged());
    }
    Ok(payload)
}
