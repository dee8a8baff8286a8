//! Small things that the unit tests share.

use crate::align::{Child, Lattice, Search};
use crate::alphabet::{Alphabet, Sequence};
use crate::effort::Preset;
use crate::io::Input;
use crate::model::{Indel, Model, Process};
use crate::profile::{Coverage, Leaf, Profile};
use crate::random::{pick, stream};
use crate::recursion::Sampling;
use crate::sample::Keep;

pub fn protein() -> Process {
    Process::new(Model::default_for(Alphabet::Protein)).unwrap()
}

pub fn with_indel(alphabet: Alphabet, indel: Indel) -> Process {
    Process::new(Model { indel, ..Model::default_for(alphabet) }).unwrap()
}

pub fn random_letters(process: &Process, length: usize, seed: u64) -> String {
    let (residues, mut random) = (process.alphabet.residues(), stream(seed, "letters"));
    (0..length).map(|_| residues[pick(process.frequencies.iter().copied(), &mut random)].as_str()).collect()
}

pub fn leaf(name: &str, letters: &str, process: &Process) -> Profile {
    Profile::leaf(
        Leaf { sequence: Sequence::new(name, letters), rank: 0, coverage: Coverage::Whole, mask: false },
        process,
    )
    .unwrap()
}

pub fn siblings(profiles: [&Profile; 2], lengths: [f64; 2]) -> [Child; 2] {
    [0, 1].map(|side| Child::new(profiles[side], Some(lengths[side])))
}

/// The parent of two profiles, from the full matrix.
pub fn parent(name: &str, children: [Child; 2], keep: Keep, process: &Process) -> Profile {
    let effort = Preset::Default.first();
    let lattice = Lattice::new(name, children, Search::Full, Preset::Default, effort, process).unwrap();
    Sampling { seed: 1, keep: Some(keep), ..Sampling::default() }.profile(&lattice, effort, process).unwrap()
}

pub fn input(bytes: impl Into<Vec<u8>>) -> Input {
    Input::new("file".into(), bytes.into()).unwrap()
}
