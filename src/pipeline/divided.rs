//! A large family as stages of jobs, none of which holds all its profiles.
//!
//! In each stage several jobs share the lowest clades. One job then does what lies above them, and cuts the next stage.

use super::driver::{Driver, Stage};
use crate::base::error::{Error, Result};
use crate::base::random::{hash, mix};
use crate::data::options::Options;
use crate::node::profile::Leaf;
use crate::stages::recursion::bytes_per_residue;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// What a job that needs the file from plan-jobs calls it.
pub const START: &str = "start";
/// A rough figure for the seconds that a stage takes for each residue, and for the bytes that its last job needs.
const SECONDS_A_RESIDUE: f64 = 5e-6;
const BYTES_A_RESIDUE: usize = 80;

/// The jobs of a divided family.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct Stages {
    /// Each job comes after those that it needs.
    pub jobs: Vec<StageJob>,
}

/// One of them.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct StageJob {
    /// A hash of all that its output depends on.
    pub id: String,
    /// What it works on: `evidence`, `tree`, `profiles` or `trace`.
    pub work: String,
    /// The jobs whose outputs it reads, where `start` stands for start.work.
    pub needs: Vec<String>,
    /// From 1. The jobs of an odd stage share the lowest clades, and the one job of an even stage does the rest.
    pub stage: usize,
    /// Whether trace-history reads its output.
    pub traced: bool,
    /// A rough estimate of its time on one core.
    pub seconds: f64,
    /// A generous estimate of its memory.
    pub megabytes: usize,
}

/// How a family is to be divided.
pub struct Division {
    works: Vec<&'static str>,
    shards: usize,
    residues: usize,
    piece_bytes: usize,
}

impl Division {
    /// For at most `most` jobs a stage, and a driver that has done one step. There is none unless the family is of
    /// several pieces, and the evidence guides it or its columns are kept.
    pub fn new(driver: &Driver, most: usize) -> Option<Self> {
        let start = driver.start();
        let (checked, rounds) = match driver.stage() {
            Stage::Evidence(checked, gathering) => (&**checked, gathering.rounds()),
            Stage::Unplaced(unplaced) => (unplaced.checked(), 0),
            _ => return None,
        };
        let Options { piece_size, keep_alignment, .. } = *checked.options();
        let residues = Leaf::total(checked.leaves(), start.alphabet);
        let mut works = vec!["evidence"; rounds];
        works.extend(checked.needs_search().then_some("tree"));
        works.extend(["profiles", "trace"]);
        let is_guided = checked.leaves().len() > 1 && (rounds > 0 || keep_alignment);
        let shards = most.min(2 * residues / piece_size);
        let piece_bytes = piece_size.saturating_mul(bytes_per_residue(start));
        (is_guided && residues / 2 > piece_size).then_some(Self { works, shards, residues, piece_bytes })
    }

    /// The jobs, given a hash of the first state.
    pub fn stages(&self, digest: u64) -> Stages {
        let digest = mix(mix(digest, hash(env!("CARGO_PKG_VERSION"))), self.shards as u64);
        let seconds = (self.residues as f64 * SECONDS_A_RESIDUE / self.shards as f64).ceil();
        let mut jobs: Vec<StageJob> = Vec::new();
        let mut needs = vec![START.to_string()];
        for stage in 1..2 * self.works.len() {
            let is_shared = stage % 2 == 1;
            let held = self.residues * BYTES_A_RESIDUE / if is_shared { self.shards } else { 1 };
            let job = |number: usize| StageJob {
                id: format!("job-{:016x}", mix(mix(digest, stage as u64), number as u64)),
                work: self.works[(stage - 1) / 2].into(),
                needs: needs.clone(),
                stage,
                traced: stage + 2 >= 2 * self.works.len(),
                seconds,
                megabytes: 700 + ((held + self.piece_bytes) >> 20),
            };
            let new: Vec<StageJob> = (0..if is_shared { self.shards } else { 1 }).map(job).collect();
            needs.truncate(usize::from(is_shared));
            needs.extend(new.iter().map(|job| job.id.clone()));
            jobs.extend(new);
        }
        Stages { jobs }
    }
}

impl Stages {
    /// The job with this id.
    pub fn job(&self, id: &str) -> Result<&StageJob> {
        let job = self.jobs.iter().find(|job| job.id == id);
        job.ok_or_else(|| Error::new(format!("the plan has no job '{id}'")).fix("take an id from its list of jobs"))
    }

    /// The ids of the jobs of one stage.
    pub fn ids(&self, stage: usize) -> Vec<String> {
        self.jobs.iter().filter(|job| job.stage == stage).map(|job| job.id.clone()).collect()
    }
}
