//! A family as far as its alignment.

use super::call::Call;
use super::{Options, Reconstruction, Result, Sequences, Tree};
use crate::alphabet::Sequence;
use crate::arguments::family_of;
use crate::history::Wanted;
use crate::intake::Inputs;
use crate::model::Process;
use crate::output::Request;
use crate::pipeline::{Aligned, Checked, Prepared, Unplaced};
use crate::tree::NodeId;
use crate::{error, history, options};

/// One row of an alignment.
///
/// ```
/// # let sequences = treeduce::Sequences::new([("a", "MKVLAAGWT"), ("b", "MKVAGWT"), ("c", "MRVLASGWT")])?;
/// # let tree = treeduce::Tree::newick("((a:0.3,b:0.5)ab:0.1,c:0.4)root;");
/// let alignment = treeduce::align(&sequences, Some(&tree), &treeduce::Options::new())?;
/// let treeduce::Row { name, letters, .. } = &alignment.rows()[0];
/// assert_eq!(format!(">{name} {letters}"), ">a MKVLAAGWT");
/// # Ok::<(), treeduce::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Row {
    /// The node's name.
    pub name: String,
    /// The rest of a leaf's header, with the space that leads it.
    pub description: String,
    /// Its letters, with `-` for gaps.
    pub letters: String,
}

/// The aligned leaves, and all that is needed to go on to their ancestors.
///
/// ```
/// # let sequences = treeduce::Sequences::new([("a", "MKVLAAGWT"), ("b", "MKVAGWT"), ("c", "MRVLASGWT")])?;
/// # let tree = treeduce::Tree::newick("((a:0.3,b:0.5)ab:0.1,c:0.4)root;");
/// let alignment = treeduce::align(&sequences, None, &treeduce::Options::new())?;
/// assert!(alignment.rows().iter().all(|row| row.letters.len() == 9));
/// assert!(alignment.notes().is_empty());
/// assert_eq!(alignment.reconstruct()?.ancestors().count(), 2);
/// # Ok::<(), treeduce::Error>(())
/// ```
pub struct Alignment {
    rows: Vec<Row>,
    notes: Vec<String>,
    progress: Progress,
    request: Request,
    call: Call,
}

/// How far the alignment had to go.
#[derive(Clone)]
enum Progress {
    Started(Box<Started>),
    Prepared(Box<Prepared>),
}

/// A family whose records are checked, and whose evidence is in.
#[derive(Clone)]
pub struct Started {
    unplaced: Unplaced,
    /// The model, or where its fit starts.
    pub start: Process,
}

impl Started {
    /// Checks the family, and the request against it.
    pub fn new(inputs: Inputs, options: &options::Options, request: &Request) -> error::Result<Self> {
        let sequences = [&inputs.sequences].into_iter().chain(&inputs.additions).flat_map(|source| &source.contents);
        request.check_reference(sequences.map(|sequence| sequence.name.as_str()))?;
        let start = Process::new(inputs.starting_model(options)?)?;
        let checked = Checked::new(&inputs, options, &start)?;
        drop(inputs);
        Ok(Self { unplaced: checked.gather(start.alphabet)?, start })
    }

    /// The alignment, if that needs no tree.
    pub fn aligned(&self) -> Option<Aligned<'_>> {
        self.unplaced.aligned(self.start.alphabet)
    }

    /// Settles the tree and the model.
    pub fn prepare(self, request: &Request) -> error::Result<Prepared> {
        let prepared = self.unplaced.place(&self.start)?.prepare(self.start)?;
        request.check_nodes(&prepared.family.tree)?;
        Ok(prepared)
    }
}

/// Aligns a family, as `treeduce` does without `-o`. What only the ancestors need is left for
/// [`Alignment::reconstruct`].
///
/// ```
/// use treeduce::{Options, Sequences, Tree};
///
/// let tree = Tree::read("examples/tree.nwk")?;
/// let alignment = treeduce::align(&Sequences::read("examples/seqs.fa")?, Some(&tree), &Options::new())?;
/// assert!(alignment.rows().iter().any(|row| row.letters.contains('-')));
/// # Ok::<(), treeduce::Error>(())
/// ```
pub fn align(sequences: &Sequences, tree: Option<&Tree>, options: &Options) -> Result<Alignment> {
    let (flags, call) = options.parse()?;
    let request = flags.request;
    let ((rows, progress), notes) = call.run(|| {
        let (inputs, options) =
            flags.family.read(|guide, keep| family_of(&sequences.0, tree.map(|tree| &tree.0), guide, keep))?;
        let started = Started::new(inputs, &options, &request)?;
        if let Some(aligned) = started.aligned() {
            let rows =
                aligned.sequences.iter().enumerate().map(|(number, own)| Row::new(own, &aligned.row(number))).collect();
            return Ok((rows, Progress::Started(started.into())));
        }
        let prepared = started.prepare(&request)?;
        let wanted = Wanted { is_measured: false, ..request.wanted() };
        let outcome = prepared.family.clone().trace(wanted, &prepared.process)?;
        let mut chosen = outcome.reconstruction;
        chosen.restore(&outcome.run.dossier.findings);
        let rows = chosen.leaves().iter().map(|&leaf| Row::of(&chosen, leaf)).collect();
        Ok((rows, Progress::Prepared(prepared.into())))
    })?;
    Ok(Alignment { rows, notes, progress, request, call })
}

impl Row {
    fn new(sequence: &Sequence, row: &[u8]) -> Self {
        let letters = String::from_utf8_lossy(row).into();
        Self { name: sequence.name.clone(), description: sequence.description.clone(), letters }
    }

    pub(super) fn of(chosen: &history::Reconstruction, node: NodeId) -> Self {
        Self::new(&chosen.sequences[node], &chosen.row(node, &[]))
    }
}

impl Alignment {
    /// The leaves, in the order of the input.
    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    /// What was decided for the user so far, which the programs print as notes.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Infers the tree, the ancestors, the events and their probabilities, as `treeduce -o` does.
    pub fn reconstruct(&self) -> Result<Reconstruction> {
        Reconstruction::new(&self.request, &self.call, || {
            let Prepared { family, process } = match self.progress.clone() {
                Progress::Started(started) => started.prepare(&self.request)?,
                Progress::Prepared(prepared) => *prepared,
            };
            Ok((family.trace(self.request.wanted(), &process)?, process))
        })
    }
}
