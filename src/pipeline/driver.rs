//! The one driver: a family's stages in order, for the programs, the library and the jobs alike.
//!
//! Four stages have work that jobs can share. In one process, the driver does that work itself.

use super::aligned::Aligned;
use super::stages::{Checked, Draft, Placed, Prepared, Unplaced};
use crate::base::error::{Result, bail};
use crate::base::library_call::stop_if_asked;
use crate::data::options::Options;
use crate::data::tree::Shard;
use crate::model::{Model, Process};
use crate::stages::check::Inputs;
use crate::stages::estimate::{Grown, Searching};
use crate::stages::evidence::{Gathered, Gathering, Joined, Joining};
use crate::stages::history::{
    Decoding, Detail, DownwardJob, DownwardPass, Outcome, PieceColumns, PieceTop, TracedPiece, UpwardJob, UpwardPass,
    Wanted,
};
use crate::stages::recursion::Family;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// A family on its way from its records to its history. A work file holds one at a stage that jobs share.
#[derive(Serialize, Deserialize)]
pub struct Driver {
    /// The model, or where its fit starts.
    #[serde(serialize_with = "as_model", deserialize_with = "from_model")]
    start: Process,
    decoding: Decoding,
    stage: Stage,
    /// Jobs always work out everything.
    #[serde(skip)]
    detail: Detail,
}

/// How far a family has come.
#[derive(Serialize, Deserialize)]
pub enum Stage {
    /// Its records are checked.
    #[serde(skip)]
    Checked(Box<Checked>),
    /// A round of the evidence is under way.
    Evidence(Box<Checked>, Box<Gathering>),
    /// It has any guide, but no tree.
    #[serde(skip)]
    Unplaced(Box<Unplaced>),
    /// A search for its tree is under way.
    Tree(Box<Draft>),
    /// It has its tree.
    #[serde(skip)]
    Placed(Box<Placed>),
    /// It has its model too.
    #[serde(skip)]
    Prepared(Box<Prepared>),
    /// The profiles of its pieces are being made.
    Profiles(Box<UpwardPass>),
    /// Its pieces are being traced.
    Trace(Box<DownwardPass>),
    /// It has its history.
    #[serde(skip)]
    Done(Box<Outcome>),
}

/// What one job of a stage is given.
#[derive(Serialize, Deserialize)]
pub enum Part {
    /// Clades to align by the evidence.
    Evidence(Joining),
    /// Pieces of the tree to search, if there is a search.
    Tree(Option<Searching>),
    /// Clades whose top profiles are needed.
    Profiles(UpwardJob),
    /// Clades to trace.
    Trace(DownwardJob),
}

/// What it gives back. One list is for each kind of part.
#[derive(Default, Serialize, Deserialize)]
pub struct Share {
    joined: Vec<Joined>,
    grown: Vec<Grown>,
    tops: Vec<PieceTop>,
    traced: Vec<TracedPiece>,
    /// The columns of the pieces that are traced, unless they are fixed.
    #[serde(default)]
    columns_by_piece: Vec<PieceColumns>,
}

impl Driver {
    /// The whole run. Each call finishes one stage, given all the shares of its work, and starts the next.
    fn advance(self, shares: Share) -> Result<Self> {
        let start = &self.start;
        let wanted = Wanted { decoding: self.decoding, detail: self.detail };
        let stage = match self.stage {
            Stage::Checked(checked) => match checked.gathering(start.alphabet)? {
                Some(gathering) => Stage::Evidence(checked, gathering.into()),
                None => Stage::Unplaced(checked.with_evidence(None, start.alphabet)?.into()),
            },
            Stage::Evidence(checked, gathering) => match gathering.finish(shares.joined)? {
                Gathered::Again(next) => Stage::Evidence(checked, next),
                Gathered::Done(voted) => Stage::Unplaced(checked.with_evidence(Some(voted), start.alphabet)?.into()),
            },
            Stage::Unplaced(unplaced) => match unplaced.draft(start)? {
                draft if draft.is_searching() => Stage::Tree(draft.into()),
                draft => Stage::Placed(draft.finish(Vec::new(), start)?.into()),
            },
            Stage::Tree(draft) => Stage::Placed(draft.finish(shares.grown, start)?.into()),
            Stage::Placed(placed) => Stage::Prepared(placed.prepare(start.clone())?.into()),
            Stage::Prepared(prepared) => match *prepared {
                Prepared { family, process } if family.is_traced_in_pieces(&process) => {
                    Stage::Profiles(UpwardPass::new(family, &process)?.into())
                }
                Prepared { family, process } => Stage::Done(family.trace(wanted, &process)?.into()),
            },
            Stage::Profiles(upward) => Stage::Trace(upward.finish(shares.tops, wanted)?.into()),
            Stage::Trace(downward) => Stage::Done(downward.finish(shares.traced, shares.columns_by_piece).into()),
            done @ Stage::Done(_) => done,
        };
        Ok(Self { stage, ..self })
    }

    /// Checks a family's records.
    pub fn new(inputs: &Inputs, options: &Options, start: Process) -> Result<Self> {
        let checked = Checked::new(inputs, options, &start)?;
        Ok(Self::at(Stage::Checked(checked.into()), start))
    }

    /// Goes on from some stage.
    pub fn at(stage: Stage, start: Process) -> Self {
        Self { start, decoding: Decoding::default(), stage, detail: Detail::default() }
    }

    /// Says what is asked of the history.
    pub fn wanting(self, wanted: Wanted) -> Self {
        Self { decoding: wanted.decoding, detail: wanted.detail, ..self }
    }

    /// The model, or where its fit starts.
    pub fn start(&self) -> &Process {
        &self.start
    }

    /// How far the family has come.
    pub fn stage(&self) -> &Stage {
        &self.stage
    }

    /// One job's part of this stage, if jobs can share it.
    pub fn part(&self, shard: Shard) -> Option<Part> {
        Some(match &self.stage {
            Stage::Evidence(_, gathering) => Part::Evidence(gathering.part(shard)),
            Stage::Tree(draft) => Part::Tree(draft.part(shard)),
            Stage::Profiles(upward) => Part::Profiles(upward.part(shard)),
            Stage::Trace(downward) => Part::Trace(downward.part(shard)),
            _ => return None,
        })
    }

    /// Does one stage here.
    pub fn step(mut self) -> Result<Self> {
        stop_if_asked()?;
        let part = match &mut self.stage {
            Stage::Trace(downward) => Some(Part::Trace(downward.take_whole())),
            _ => self.part(Shard::WHOLE),
        };
        let share = part.map(Part::run).transpose()?.unwrap_or_default();
        self.advance(share)
    }

    /// Does stages here until one passes a test, or the run is done.
    fn until(mut self, is_there: impl Fn(&Stage) -> bool) -> Result<Self> {
        while !is_there(&self.stage) && !matches!(self.stage, Stage::Done(_)) {
            self = self.step()?;
        }
        Ok(self)
    }

    /// Goes as far as any guide.
    pub fn gather(self) -> Result<Self> {
        self.until(|stage| !matches!(stage, Stage::Checked(_) | Stage::Evidence(..)))
    }

    /// The alignment, if it is known already and needs no tree.
    pub fn aligned(&self) -> Option<Aligned<'_>> {
        let Stage::Unplaced(unplaced) = &self.stage else { return None };
        unplaced.aligned(self.start.alphabet)
    }

    /// Goes as far as the tree.
    pub fn place(self) -> Result<Family> {
        match self.until(|stage| matches!(stage, Stage::Placed(_)))?.stage {
            Stage::Placed(placed) => Ok(placed.family),
            _ => bail!("the family is past its tree"; "start it again"),
        }
    }

    /// Goes as far as the model.
    pub fn prepare(self) -> Result<Prepared> {
        match self.until(|stage| matches!(stage, Stage::Prepared(_)))?.stage {
            Stage::Prepared(prepared) => Ok(*prepared),
            _ => bail!("the family is past its model"; "start it again"),
        }
    }

    /// Goes to the end.
    pub fn finish(mut self) -> Result<Outcome> {
        loop {
            match self.stage {
                Stage::Done(outcome) => return Ok(*outcome),
                _ => self = self.step()?,
            }
        }
    }

    /// Goes on to the first stage that jobs can share, which may be this one.
    pub fn until_shared(self) -> Result<Self> {
        self.until(|stage| matches!(stage, Stage::Evidence(..) | Stage::Tree(_) | Stage::Profiles(_) | Stage::Trace(_)))
    }

    /// Takes the shares of a stage's jobs, and goes on to the next that jobs can share.
    pub fn resume(self, shares: Share) -> Result<Self> {
        if let Stage::Trace(_) = self.stage {
            bail!("these are the outputs of the last stage"; "pass them to trace-history");
        }
        self.advance(shares)?.until_shared()
    }

    /// Takes the shares of the last stage's jobs.
    pub fn conclude(self, shares: Share) -> Result<Outcome> {
        let Stage::Trace(_) = self.stage else {
            bail!("these are not the outputs of the last stage"; "run the other jobs, and pass the outputs of those that are traced");
        };
        self.advance(shares)?.finish()
    }
}

impl Prepared {
    /// Goes on to the history.
    pub fn finish(self, wanted: Wanted) -> Result<Outcome> {
        let process = self.process.clone();
        Driver::at(Stage::Prepared(self.into()), process).wanting(wanted).finish()
    }
}

impl Part {
    /// Does the work.
    pub fn run(self) -> Result<Share> {
        let mut share = Share::default();
        match self {
            Self::Evidence(joining) => share.joined = joining.run()?,
            Self::Tree(searching) => share.grown = searching.map_or(Ok(Vec::new()), Searching::run)?,
            Self::Profiles(job) => share.tops = job.run()?,
            Self::Trace(job) => (share.traced, share.columns_by_piece) = job.run()?,
        }
        Ok(share)
    }
}

impl Share {
    /// Takes in another job's.
    pub fn add(&mut self, other: Self) {
        self.joined.extend(other.joined);
        self.grown.extend(other.grown);
        self.tops.extend(other.tops);
        self.traced.extend(other.traced);
        self.columns_by_piece.extend(other.columns_by_piece);
    }
}

fn as_model<S: Serializer>(process: &Process, serializer: S) -> std::result::Result<S::Ok, S::Error> {
    process.model.serialize(serializer)
}

fn from_model<'de, D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Process, D::Error> {
    Process::new(Model::deserialize(deserializer)?).map_err(serde::de::Error::custom)
}
