//! The stages in order, and the same as a plan of jobs.

mod by_hand;
mod plan;

pub use by_hand::refine;
pub use plan::{Cutting, Plan};

use super::intake::Intake;
use crate::align::Search;
use crate::alphabet::Alphabet;
use crate::envelope::{Envelope, Measure};
use crate::error::Result;
use crate::estimate::{Freedom, build_tree, extend, fit, fit_branches, settle_lengths};
use crate::finding::Action;
use crate::intake::{Inputs, Source};
use crate::limits;
use crate::model::Process;
use crate::options::Options;
use crate::profile::Leaf;
use crate::recursion::Family;
use crate::tree::Tree;
use std::sync::Arc;

/// Checks the sequences, and puts them on a rooted binary tree whose lengths are in substitutions.
pub fn prepare_tree(inputs: &Inputs, options: &Options, process: &Process) -> Result<Family> {
    Unplaced::new(inputs, options, process.clone())?.place()
}

/// A family that is checked, and whose search is settled, but not yet its tree or its model.
pub struct Unplaced<'a> {
    inputs: &'a Inputs,
    options: &'a Options,
    start: Process,
    intake: Intake,
    search: Search,
}

impl<'a> Unplaced<'a> {
    /// Starts from the model given, or else from the default one.
    pub fn of(inputs: &'a Inputs, options: &'a Options) -> Result<Self> {
        Self::new(inputs, options, Process::new(inputs.starting_model(options)?)?)
    }

    fn new(inputs: &'a Inputs, options: &'a Options, start: Process) -> Result<Self> {
        let intake = Intake::new(inputs, options, &start)?;
        let guide = match envelope(inputs, options, &intake, start.alphabet)?.filter(|_| inputs.additions.is_none()) {
            None => options.evidence.gather(&intake.leaves, start.alphabet, options.preset)?,
            given => given,
        };
        let search = guide.map_or(Search::Automatic, |guide| Search::Guided(Arc::new(guide)));
        Ok(Self { inputs, options, start, intake, search })
    }

    /// The leaves and their alignment, if the evidence has made it, it has every row, and nothing is left that could be refused.
    pub fn aligned(&self) -> Option<(&[Leaf], &Envelope)> {
        let Intake { leaves, sketch, findings, .. } = &self.intake;
        let is_checked = sketch.is_some() || self.options.outgroup.is_empty();
        let is_whole = findings.iter().all(|finding| finding.remark.action != Action::SetAside);
        Some((&leaves[..], self.search.fixed()?)).filter(|_| is_checked && is_whole && self.inputs.guide.is_none())
    }

    /// What the sequences are made of.
    pub fn alphabet(&self) -> Alphabet {
        self.start.alphabet
    }

    fn place(&self) -> Result<Family> {
        let Self { options, start, intake: Intake { leaves, sketch, findings, .. }, .. } = self;
        let residues = leaves.iter().map(|leaf| leaf.sequence.letters.len()).sum::<usize>() / start.alphabet.width();
        limits::require(residues * bytes_per_residue(start), "this family")?;
        let on = |tree: Tree| Family::new(tree, leaves, options.seed).searching(self.search.clone(), start.alphabet);
        let mut family;
        if let Some((sketch, Source { file, .. })) = sketch.clone().zip(self.inputs.tree.as_ref()) {
            family = on(sketch.resolve(f64::INFINITY));
            settle_lengths(&mut family, file, options, start)?;
        } else {
            family = on(build_tree(leaves, self.search.guide(), options, start)?);
            if options.fit_branches {
                family.tree = fit_branches(&family, |_| true, start)?;
            }
        }
        Ok(Family { preset: options.preset, findings: findings.clone(), ..family })
    }

    /// Settles the tree and the model.
    pub fn prepare(self) -> Result<(Family, Process)> {
        let Self { inputs, options, .. } = self;
        let mut family = self.place()?;
        let process = match inputs.model {
            Some(_) => self.start,
            None => fit(std::slice::from_ref(&family), self.start, Freedom { matrix: true })?,
        };
        if inputs.additions.is_some()
            && let Some(kept) = envelope(inputs, options, &self.intake, process.alphabet)?
        {
            let search = extend(&kept, &family, &process)?;
            family = family.searching(search, process.alphabet);
        }
        Ok((family, process))
    }
}

/// A generous guess at the peak memory for each residue of the input.
pub(super) fn bytes_per_residue(process: &Process) -> usize {
    160 + 96 * process.prior.len()
}

/// The envelope around the guide, which must hold every leaf that is not an addition.
fn envelope(inputs: &Inputs, options: &Options, intake: &Intake, alphabet: Alphabet) -> Result<Option<Envelope>> {
    let Some(Source { file, contents: rows }) = &inputs.guide else { return Ok(None) };
    let measure = if options.keep_alignment { Measure::Exact } else { Measure::Matches };
    let whole = Envelope::around(rows, measure, options.width);
    let guided = || intake.leaves[..intake.originals].iter().map(|leaf| &leaf.sequence);
    guided().try_for_each(|sequence| whole.check_sequence(sequence, alphabet)).map_err(|error| error.at(file))?;
    Ok(Some(
        whole.with_rows(
            guided().filter_map(|sequence| whole.row(crate::random::hash(&sequence.name)).cloned()).collect(),
        ),
    ))
}
