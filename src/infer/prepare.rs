//! From whatever the user has to a family and a model.

use super::intake::Intake;
use super::{Evidence, Family, Freedom, add, branches, fit, guide_tree, rounded};
use crate::align::Search;
use crate::alphabet::{Alphabet, GeneticCode, Sequence};
use crate::effort::Preset;
use crate::error::{Result, bail};
use crate::finding::Action;
use crate::guide::{Envelope, Measure};
use crate::limits;
use crate::model::{Model, Process};
use crate::notice::note;
use crate::profile::{Coverage, Leaf};
use crate::screen::Remedies;
use crate::tree::{Sketch, Tree};
use std::sync::Arc;

/// A sequence may be a fragment if it is this many letters and this share short of the family's median.
const SHORTFALL: (usize, f64) = (20, 0.25);
/// A mean branch length above this cannot be in substitutions per site.
const PLAINLY_TIME: f64 = 10.0;
/// The length of a branch before it is estimated.
const UNKNOWN_LENGTH: f64 = 0.1;

/// What gaps at the ends of sequences mean.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Fragments {
    /// Missing data if the sequence is short or the gap is very long, and otherwise deletions.
    #[default]
    Auto,
    /// Always deletions.
    None,
    /// Always missing data.
    All,
}

/// What a file holds.
#[derive(Default)]
pub struct Source<T> {
    /// Its name, for messages.
    pub file: String,
    /// What was read.
    pub contents: T,
}

/// The user's files as read.
#[derive(Default)]
pub struct Inputs {
    /// The sequences, perhaps with gaps.
    pub sequences: Source<Vec<Sequence>>,
    /// Their alphabet, if their file states it.
    pub declared: Option<Alphabet>,
    /// The tree.
    pub tree: Option<Source<Sketch>>,
    /// The guide, or the alignment to keep.
    pub guide: Option<Source<Vec<Sequence>>>,
    /// Sequences to add to the alignment.
    pub additions: Option<Source<Vec<Sequence>>>,
    /// The model, if it is not to be fitted.
    pub model: Option<Model>,
}

/// The user's choices.
#[derive(Debug, Clone, Default)]
pub struct Options {
    /// The genetic code, if the sequences are to be read as codons.
    pub codon: Option<GeneticCode>,
    /// Whether broken codons count as unknown.
    pub mask: bool,
    /// What gaps at the ends mean.
    pub fragments: Fragments,
    /// What may be done about faulty records.
    pub remedies: Remedies,
    /// Whether leaves that have no sequence, and sequences that have no leaf, are dropped.
    pub prune: bool,
    /// Where to root the tree.
    pub outgroup: Vec<String>,
    /// Whether given branch lengths are estimated afresh.
    pub fit_branches: bool,
    /// Whether the guide's columns are kept.
    pub keep_alignment: bool,
    /// The width of the envelope around a guide.
    pub width: u32,
    /// When the evidence fixes the columns.
    pub evidence: Evidence,
    /// How hard to look.
    pub preset: Preset,
    /// The seed.
    pub seed: u64,
}

/// The sequences of a family without their gaps, each marked as whole or perhaps partial.
pub fn leaves<'a>(sequences: impl IntoIterator<Item = &'a Sequence>, fragments: Fragments, mask: bool) -> Vec<Leaf> {
    let sequences: Vec<Sequence> = sequences.into_iter().map(Sequence::ungapped).collect();
    let mut lengths: Vec<usize> = sequences.iter().map(|sequence| sequence.letters.len()).collect();
    lengths.sort_unstable();
    let usual = lengths.get(lengths.len() / 2).copied().unwrap_or(0);
    let shortfall = SHORTFALL.0.max((SHORTFALL.1 * usual as f64) as usize);
    let coverage = |sequence: &Sequence| match fragments {
        Fragments::None => Coverage::Whole,
        Fragments::Auto if sequence.letters.len() + shortfall > usual => Coverage::Presumed,
        _ => Coverage::Partial,
    };
    sequences
        .into_iter()
        .zip(0..)
        .map(|(sequence, rank)| Leaf { coverage: coverage(&sequence), sequence, rank, mask })
        .collect()
}

impl Inputs {
    /// The model from which fitting starts, or the one given.
    pub fn starting_model(&self, options: &Options) -> Result<Model> {
        let Source { file, contents: sequences } = &self.sequences;
        let detected = self.declared.unwrap_or_else(|| Alphabet::detect(sequences));
        let model =
            self.model.clone().unwrap_or_else(|| Model::default_for(options.codon.map_or(detected, Alphabet::Codon)));
        let alphabet = model.substitution.alphabet();
        if options.codon.is_some() && alphabet.width() == 1 {
            bail!("--codon was given with a {} model", alphabet.name(); "drop --model, or make one with make-model --substitution codon");
        }
        if (alphabet, detected) == (Alphabet::Protein, Alphabet::Dna)
            && sequences.iter().map(|sequence| sequence.letters.len()).sum::<usize>() > 100
        {
            note(format!("{file} looks like DNA, but the model is for proteins"));
        }
        Ok(model)
    }
}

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
            family = on(guide_tree::build(leaves, self.search.guide(), options, start)?);
            if options.fit_branches {
                family.tree = branches::estimate(&family, |_| true, start)?;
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
            let search = add::extend(&kept, &family, &process)?;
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

/// Estimates the lengths that are missing, which are infinite so far, and rescales those that are times.
fn settle_lengths(family: &mut Family, file: &str, options: &Options, process: &Process) -> Result<()> {
    let missing: Vec<bool> = family.tree.postorder().map(|node| family.tree[node].length.is_infinite()).collect();
    let total =
        |tree: &Tree| tree.postorder().filter(|&node| !missing[node]).map(|node| tree[node].length).sum::<f64>();
    let rescale = |tree: &mut Tree, factor: f64| {
        tree.postorder().for_each(|node| {
            tree.set_length(
                node,
                if missing[node] {
                    UNKNOWN_LENGTH
                } else if factor == 1.0 {
                    tree[node].length
                } else {
                    rounded(tree[node].length * factor)
                },
            )
        });
    };
    rescale(&mut family.tree, 1.0);
    let (given, branches) = (total(&family.tree), (family.tree.size() - 1) as f64);
    if given > PLAINLY_TIME * branches {
        let mut trial = family.clone();
        rescale(&mut trial.tree, UNKNOWN_LENGTH * branches / given);
        let factor = total(&branches::estimate(&trial, |_| true, process)?) / given;
        rescale(&mut family.tree, factor);
        note(format!(
            "{file}: the branch lengths average {:.3e}, so they are times and not substitutions per site; multiplied them by {factor:.3e}",
            given / branches
        ));
    }
    let count = missing.iter().filter(|&&missing| missing).count();
    if count > 0 {
        note(format!("{file}: estimated the {count} branch lengths that are missing"));
    }
    if count > 0 || options.fit_branches {
        family.tree = branches::estimate(family, |node| options.fit_branches || missing[node], process)?;
    }
    Ok(())
}
