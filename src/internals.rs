//! Entry points for the micro-benchmarks and the fuzz targets. They may change in any release.

use crate::data::alphabet::Alphabet;
use crate::data::guide::Guide;
use crate::data::preset::Preset;
use crate::io::{Input, binary, json, machine, newick, sequences, sheet, stored};
use crate::model::{Model, Process};
use crate::node::align::{self, Child, Draws, Lattice, Matrix, Problem, Search};
use crate::node::profile::{Coverage, Leaf, Profile};
use crate::pipeline::Plan;
use crate::stages::recursion::Sampling;
use fearless_simd::prelude::*;
use fearless_simd::{dispatch, f32x16};
use std::hint::black_box;

/// Runs one family of readers on some bytes: `sequences`, `trees`, `documents` or `frames`.
pub fn read(readers: &str, bytes: &[u8]) {
    crate::base::notice::set_quiet(true);
    crate::base::limits::set_memory(64 << 20);
    let input = |bytes: &[u8]| Input { name: String::new(), bytes: bytes.into() };
    match readers {
        "sequences" => drop(sequences::read(&input(bytes)).and_then(|file| file.aligned())),
        "trees" => drop(newick::read(&input(bytes)).map(|mut sketch| {
            sketch.root_at_midpoint();
            assert!(sketch.resolve(0.1).is_sound());
        })),
        "documents" => {
            drop(json::read::<Model>(&input(bytes)).and_then(Process::new).and_then(|process| process.branch(0.5)));
            drop((
                json::read::<Plan>(&input(bytes)),
                machine::read(&input(bytes)),
                sheet::read(&input(bytes), "".as_ref()),
            ));
        }
        // Behind a right checksum, so that the decoders and the checks are reached.
        _ => {
            let version = 1 + bytes.len() as u32 % 2;
            drop(binary::read_all::<Profile>(&input(bytes)));
            drop(
                binary::read::<Profile>(&input(&binary::frame::<Profile>(version, bytes)))
                    .map(|profile| profile.likelihood()),
            );
            drop(
                binary::read::<stored::EnvelopeFile>(&input(&binary::frame::<stored::EnvelopeFile>(version, bytes)))
                    .map(|guide| Guide::from(guide).row(0).is_some()),
            );
            drop(binary::read::<Lattice>(&input(&binary::frame::<Lattice>(version, bytes))).map(|lattice| {
                let process = Process::new(Model::default_for(Alphabet::Dna))?;
                lattice.children.iter().try_for_each(|child| child.recognizer.check_against(&process))?;
                Sampling::default().profile(&lattice, Preset::Default.first(), &process)
            }));
        }
    }
}

/// Two simulated proteins under the default model.
pub struct Pair {
    children: [Child; 2],
    process: Process,
}

impl Pair {
    /// Simulates them from a root of some length.
    pub fn new(length: usize) -> Option<Self> {
        let process = Process::new(Model::default_for(Alphabet::Protein)).ok()?;
        let tree = newick::read(&Input { name: String::new(), bytes: b"(a:0.4,b:0.4);".into() }).ok()?.resolve(0.0);
        let truth = crate::stages::history::simulate(&tree, &process, Some(length), 1).ok()?;
        let leaf = |node: usize| Leaf {
            sequence: truth.sequences[node].clone(),
            rank: 0,
            coverage: Coverage::Whole,
            mask: false,
        };
        let child = |node| Some(Child::new(&Profile::leaf(leaf(node), &process).ok()?, Some(0.4)));
        Some(Self { children: [child(0)?, child(1)?], process })
    }

    /// The cells of the full matrix, the states in a cell, and the multiply-adds that a cell needs.
    pub fn size(&self) -> Option<[usize; 3]> {
        let states = Problem::new(&self.children, &Search::Automatic, 8.0, &self.process).ok()?.0.table.moves.len();
        let cells = self.children.iter().map(|child| child.recognizer.graph.end()).product();
        Some([cells, states, states * states + states + self.process.size() * self.process.rates.len()])
    }

    /// Forward over the full matrix, by the kernel or by its plain twin.
    pub fn forward(&self, plain: bool) -> Option<f64> {
        let problem = Problem::new(&self.children, &Search::Automatic, 8.0, &self.process).ok()?.0;
        let envelope = crate::node::envelope::Envelope::full(problem.children);
        Some(if plain {
            align::plain::forward(&problem, &envelope)
        } else {
            Matrix::fill(&problem, &envelope).ok()?.log_total
        })
    }

    /// Finds the envelope, fills it, and draws some paths.
    pub fn align(&self, paths: u32) -> Option<f64> {
        let draws = if paths == 0 { Draws::None } else { Draws::Paths(paths) };
        Some(
            align::forward(
                &self.children,
                &Search::Automatic,
                8.0,
                draws,
                &mut crate::base::random::stream(1, ""),
                &self.process,
            )
            .ok()?
            .0,
        )
    }
}

/// Does `count` × 192 fused multiply-adds with nothing else in the way, to time the processor's peak.
pub fn multiply_adds(count: usize) -> f32 {
    dispatch!(crate::base::simd::level(), simd => {
        let (factor, mut sums) = (f32x16::splat(simd, black_box(0.5)), black_box([f32x16::splat(simd, 1.0); 12]));
        for _ in 0..count {
            for sum in &mut sums {
                *sum = sum.mul_add(factor, factor);
            }
        }
        sums.iter().map(|sum| sum.reduce_sum()).sum()
    })
}
