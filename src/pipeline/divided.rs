//! A large family as stages of jobs, none of which holds all its profiles.
//!
//! In each stage several jobs share the lowest clades. One job then does what lies above them, and cuts the next stage.

use super::stages::{Checked, Draft, Prepared, Unplaced};
use crate::error::{Error, Result, bail};
use crate::estimate::{Grown, Searching};
use crate::evidence::{Gathered, Gathering, Joined, Joining};
use crate::history::{Decoding, Fall, Fallen, Falling, Outcome, Rise, Risen, Rising, Sheet, Wanted};
use crate::model::{Model, Process};
use crate::options::Options;
use crate::profile::Leaf;
use crate::random::{hash, mix};
use crate::recursion::bytes_per_residue;
use crate::tree::Shard;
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

/// A family between two stages.
#[derive(Serialize, Deserialize)]
pub struct State {
    start: Model,
    decoding: Decoding,
    pending: Pending,
}

#[derive(Serialize, Deserialize)]
enum Pending {
    Evidence(Box<Checked>, Box<Gathering>),
    Tree(Box<Draft>),
    Profiles(Box<Rising>),
    Trace(Box<Falling>),
}

/// What one job of a stage is given.
#[derive(Serialize, Deserialize)]
pub enum Part {
    /// Clades to align by the evidence.
    Evidence(Joining),
    /// Pieces of the tree to search, if there is a search.
    Tree(Option<Searching>),
    /// Clades whose top profiles are needed.
    Profiles(Rise),
    /// Clades to trace.
    Trace(Fall),
}

/// What it gives back. One list is for each kind of part.
#[derive(Default, Serialize, Deserialize)]
pub struct Share {
    joined: Vec<Joined>,
    grown: Vec<Grown>,
    risen: Vec<Risen>,
    fallen: Vec<Fallen>,
    /// The columns of the pieces that are traced, unless they are fixed.
    #[serde(default)]
    sheets: Vec<Sheet>,
}

/// How a family is to be divided.
pub struct Division {
    works: Vec<&'static str>,
    shards: usize,
    residues: usize,
    piece_bytes: usize,
}

impl Division {
    /// For at most `most` jobs a stage. There is none unless the family is of several pieces, and the evidence guides it or its columns are kept.
    pub fn new(checked: &Checked, gathering: Option<&Gathering>, most: usize, start: &Process) -> Option<Self> {
        let Options { piece_size, keep_alignment, .. } = *checked.options();
        let residues = Leaf::total(checked.leaves(), start.alphabet);
        let mut works = vec!["evidence"; gathering.map_or(0, Gathering::rounds)];
        works.extend(checked.needs_search().then_some("tree"));
        works.extend(["profiles", "trace"]);
        let is_guided = checked.leaves().len() > 1 && (gathering.is_some() || keep_alignment);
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

impl State {
    /// The state before the first stage.
    pub fn first(checked: Checked, gathering: Option<Gathering>, decoding: Decoding, start: Process) -> Result<Self> {
        let model = start.model.clone();
        let pending = match gathering {
            Some(gathering) => Pending::Evidence(checked.into(), gathering.into()),
            None => Pending::placing(checked.with_evidence(None, start.alphabet)?, start)?,
        };
        Ok(Self { start: model, decoding, pending })
    }

    /// One job's part of the next stage.
    pub fn part(&self, shard: Shard) -> Part {
        match &self.pending {
            Pending::Evidence(_, gathering) => Part::Evidence(gathering.part(shard)),
            Pending::Tree(draft) => Part::Tree(draft.part(shard)),
            Pending::Profiles(rising) => Part::Profiles(rising.part(shard)),
            Pending::Trace(falling) => Part::Trace(falling.part(shard)),
        }
    }

    /// Finishes a stage, and starts the next.
    pub fn advance(self, shares: Share) -> Result<Self> {
        let start = Process::new(self.start.clone())?;
        let pending = match self.pending {
            Pending::Evidence(checked, gathering) => match gathering.finish(shares.joined) {
                Gathered::Again(next) => Pending::Evidence(checked, next),
                Gathered::Done(voted) => Pending::placing(checked.with_evidence(Some(voted), start.alphabet)?, start)?,
            },
            Pending::Tree(draft) => Pending::rising(*draft, shares.grown, start)?,
            Pending::Profiles(rising) => Pending::Trace(
                rising.finish(shares.risen, Wanted { decoding: self.decoding, is_measured: true })?.into(),
            ),
            Pending::Trace(_) => bail!("these are the outputs of the last stage"; "pass them to trace-history"),
        };
        Ok(Self { pending, ..self })
    }

    /// Finishes the last stage.
    pub fn finish(self, shares: Share) -> Result<Outcome> {
        match self.pending {
            Pending::Trace(falling) => Ok(falling.finish(shares.fallen, shares.sheets)),
            _ => {
                bail!("these are not the outputs of the last stage"; "run the other jobs, and pass the outputs of those that are traced")
            }
        }
    }
}

impl Pending {
    fn placing(unplaced: Unplaced, start: Process) -> Result<Self> {
        let draft = unplaced.draft(&start)?;
        if draft.is_searching() { Ok(Self::Tree(draft.into())) } else { Self::rising(draft, Vec::new(), start) }
    }

    fn rising(draft: Draft, grown: Vec<Grown>, start: Process) -> Result<Self> {
        let Prepared { family, process } = draft.finish(grown, &start)?.prepare(start)?;
        Ok(Self::Profiles(Rising::new(family, &process)?.into()))
    }
}

impl Part {
    /// Does the work.
    pub fn run(self) -> Result<Share> {
        let mut share = Share::default();
        match self {
            Self::Evidence(joining) => share.joined = joining.run(),
            Self::Tree(searching) => share.grown = searching.map_or(Ok(Vec::new()), Searching::run)?,
            Self::Profiles(rise) => share.risen = rise.run()?,
            Self::Trace(fall) => (share.fallen, share.sheets) = fall.run()?,
        }
        Ok(share)
    }
}

impl Share {
    /// Takes in another job's.
    pub fn add(&mut self, other: Self) {
        self.joined.extend(other.joined);
        self.grown.extend(other.grown);
        self.risen.extend(other.risen);
        self.fallen.extend(other.fallen);
        self.sheets.extend(other.sheets);
    }
}
