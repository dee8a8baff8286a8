//! A family as far as its alignment.

use super::call::Call;
use super::{Options, Reconstruction, Result, Sequences, Tree};
use crate::api::arguments::family_of;
use crate::data::alphabet::Sequence;
use crate::stages::history::{Ancestry, Detail, Wanted};

use crate::data::tree::NodeId;
use crate::io::results::Request;
use crate::model::Process;
use crate::pipeline::{Driver, Prepared, Stage, Unplaced};
use crate::stages::history;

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

/// What is kept of the work that the alignment needed.
enum Progress {
    /// The evidence's columns, and where the fit of the model starts.
    Unplaced(Box<Unplaced>, Box<Process>),
    /// The tree and the model of a family that is too large to keep its profiles.
    Prepared(Box<Prepared>),
    /// Every profile.
    Aligned(Box<Ancestry>, Box<Process>),
}

/// Aligns a family, as `treeduce` does for `alignment.fa`. What only the ancestors need is left for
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
        let driver = request.start(inputs, &options)?.gather()?;
        if let Some(aligned) = driver.aligned()
            && let Stage::Unplaced(unplaced) = driver.stage()
        {
            let rows =
                aligned.sequences.iter().enumerate().map(|(number, own)| Row::new(own, &aligned.row(number))).collect();
            return Ok((rows, Progress::Unplaced(unplaced.clone(), driver.start().clone().into())));
        }
        let prepared = request.prepare(driver)?;
        let outcome = prepared.clone().finish(Wanted { detail: Detail::Columns, ..request.wanted() })?;
        let mut chosen = outcome.reconstruction;
        chosen.restore(&outcome.run.annotations.findings);
        let rows = chosen.leaves().iter().map(|&leaf| Row::of(&chosen, leaf)).collect();
        Ok(match outcome.ancestry {
            Some(ancestry) => (rows, Progress::Aligned(ancestry.into(), prepared.process.into())),
            None => (rows, Progress::Prepared(prepared.into())),
        })
    })?;
    Ok(Alignment { rows, notes, progress, request, call })
}

impl Row {
    fn new(sequence: &Sequence, row: &[u8]) -> Self {
        let letters = String::from_utf8_lossy(row).into();
        Self { name: sequence.name.clone(), description: sequence.description.clone(), letters }
    }

    pub(super) fn of(chosen: &history::Reconstruction, node: NodeId) -> Self {
        Self::new(&chosen.sequences[node], &chosen.row(node))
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
            let wanted = Wanted { detail: Detail::Probabilities, ..self.request.wanted() };
            let prepared = match &self.progress {
                Progress::Unplaced(unplaced, start) => {
                    self.request.prepare(Driver::at(Stage::Unplaced(unplaced.clone()), Process::clone(start)))?
                }
                Progress::Prepared(prepared) => Prepared::clone(prepared),
                Progress::Aligned(kept, process) => {
                    let ancestry = Ancestry::new(kept.tree.clone(), kept.profiles.clone());
                    return Ok((ancestry.trace(wanted, process)?, Process::clone(process)));
                }
            };
            let process = prepared.process.clone();
            Ok((prepared.finish(wanted)?, process))
        })
    }
}

impl std::fmt::Debug for Alignment {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter
            .debug_struct("Alignment")
            .field("rows", &self.rows)
            .field("notes", &self.notes)
            .finish_non_exhaustive()
    }
}
