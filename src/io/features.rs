//! A language model's features on disk.

use super::Input;
use super::binary::{self, Framed};
use crate::base::error::{Result, bail};
use crate::stages::evidence::language::{Embedded, Features, Language};
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};

/// The payload of a frame.
#[derive(Serialize, Deserialize)]
struct FeaturesFile {
    /// Which head made them.
    edition: u64,
    sequences: Vec<StoredSequence>,
}

#[derive(Serialize, Deserialize)]
struct StoredSequence {
    letters: Vec<u8>,
    numbers: Vec<[i16; 25]>,
}

impl Framed for FeaturesFile {
    const KIND: usize = 4;
    const TAIL: &[u8] = &[];
    const LAST_TAIL: &[u8] = &[];

    fn verify(&self) -> Result<()> {
        if self.edition != Features::edition() {
            bail!("these features were made by another head than this release has"; "make them again with embed-sequences");
        }
        Ok(())
    }

    fn fits_version_one(&self) -> bool {
        false
    }

    fn needs_version_three(&self) -> bool {
        true
    }
}

/// Writes some features.
pub fn write(path: Option<&Path>, features: Features) -> Result<()> {
    let stored = |Embedded { letters, numbers }| StoredSequence { letters, numbers };
    let sequences = features.into_sequences().into_iter().map(stored).collect();
    binary::write(path, [&FeaturesFile { edition: Features::edition(), sequences }])
}

/// The features in some files, each of which may be several put end to end.
pub fn read(paths: &[PathBuf]) -> Result<Language> {
    let mut all = Vec::new();
    for path in paths {
        let input = Input::open(path)?;
        let stored = binary::read_all::<FeaturesFile>(&input)?.into_iter().flat_map(|file| file.sequences);
        all.extend(stored.map(|StoredSequence { letters, numbers }| Embedded { letters, numbers }));
        if !all.iter().all(Embedded::is_sound) {
            bail!("{}: it is damaged: its letters and features do not fit together", input.name; "make it again with embed-sequences");
        }
    }
    let names: Vec<String> = paths.iter().map(|path| path.display().to_string()).collect();
    Ok(Language::Stored(Features::new(all), names.join(", ")))
}
