//! Small things that the unit tests share.

use crate::base::random::{pick, stream};
use crate::data::alphabet::{Alphabet, Sequence};
use crate::data::guide::{Guide, Measure};
use crate::data::preset::Preset;
use crate::io::Input;
use crate::model::{Indel, Model, Process};
use crate::node::align::{Child, Lattice, Search};
use crate::node::profile::{Coverage, Leaf, Profile};
use crate::node::sample::Keep;
use crate::stages::recursion::Sampling;
use std::sync::Arc;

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

/// The search that some aligned rows guide, as if they were the evidence's in a family of some misfit.
pub fn pulled_by(rows: &[Sequence], misfit: f64) -> Search {
    let mut guide = Guide::around(rows, Measure::pulling(misfit), 0);
    for row in Arc::make_mut(&mut guide.rows) {
        row.support = (0..row.letters.len()).map(|residue| [0.5 + (residue % 6) as f32 / 10.0; 2]).collect();
    }
    Search::Guided(guide.into())
}

/// Two profiles as siblings under a search.
pub fn siblings_under(search: &Search, profiles: [&Profile; 2], lengths: [f64; 2], process: &Process) -> [Child; 2] {
    [0, 1].map(|side| Child::under(search, profiles[side], lengths[side], process).unwrap())
}

/// The parent of two profiles under a search.
pub fn parent_under(search: &Search, profiles: [&Profile; 2], keep: Keep, process: &Process) -> Profile {
    let effort = search.effort(Preset::Default, process);
    let children = siblings_under(search, profiles, [0.3, 0.4], process);
    let name = profiles.map(|profile| profile.identity.name.as_str()).concat();
    let lattice = Lattice::new(&name, children, search.clone(), Preset::Default, effort, process).unwrap();
    Sampling { seed: 1, keep: Some(keep), ..Sampling::default() }.profile(&lattice, effort, process).unwrap()
}

pub fn input(bytes: impl Into<Vec<u8>>) -> Input {
    Input::new("file".into(), bytes.into()).unwrap()
}
