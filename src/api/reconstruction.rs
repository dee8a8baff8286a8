//! All that is inferred of a family.

use super::call::Call;
use super::{Result, Row};
use crate::base::error;
use crate::data::alphabet::PAD;
use crate::io::results::Request;
use crate::io::summary::Summary;
use crate::io::{json, newick};
use crate::model::Process;
use crate::pipeline::{Finished, Measures};
use crate::stages::history::{EventKind, Outcome, SURE};
use crate::stages::revision::Revision;
use std::io::{self, Write};
use std::path::Path;

/// The alignment, the tree, the ancestors and the events of a family.
///
/// ```
/// # let sequences = treeduce::Sequences::new([("a", "MKVLAAGWT"), ("b", "MKVAGWT"), ("c", "MRVLASGWT")])?;
/// # let tree = treeduce::Tree::newick("((a:0.3,b:0.5)ab:0.1,c:0.4)root;");
/// let history = treeduce::align(&sequences, Some(&tree), &treeduce::Options::new())?.reconstruct()?;
/// assert_eq!(history.tree(), "((a:0.3,b:0.5)ab:0.1,c:0.4)root;\n");
/// assert_eq!(history.leaves().count(), 3);
/// assert_eq!(history.ancestors().last().unwrap().name, "root");
/// assert!(history.summary().contains(r#""leaves": 3"#) && history.report().starts_with("<!doctype html>"));
/// assert!(history.notes().is_empty());
/// # Ok::<(), treeduce::Error>(())
/// ```
pub struct Reconstruction {
    pub(super) finished: Finished,
    pub(super) summary: Summary,
    /// The same without the records that were set aside, if a file needs that.
    bare: Option<Outcome>,
    revision: Revision,
    process: Process,
    request: Request,
    call: Call,
    notes: Vec<String>,
}

/// One change on a branch, as a row of `events.tsv`. Places count letters from 1.
///
/// ```
/// # let sequences = treeduce::Sequences::new([("a", "MKVLAAGWT"), ("b", "MKVAGWT"), ("c", "MRVLASGWT")])?;
/// # let tree = treeduce::Tree::newick("((a:0.3,b:0.5)ab:0.1,c:0.4)root;");
/// let history = treeduce::align(&sequences, Some(&tree), &treeduce::Options::new())?.reconstruct()?;
/// let event = history.events().find(|event| event.kind == "deletion").unwrap();
/// assert_eq!((event.parent, event.branch, event.to.as_str()), ("ab", "b", ""));
/// assert!(event.confidence.unwrap() > 0.5);
/// # Ok::<(), treeduce::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Event<'a> {
    /// The node below the branch.
    pub branch: &'a str,
    /// The node above it.
    pub parent: &'a str,
    /// `substitution`, `insertion`, `deletion`, or another kind of `events.tsv`.
    pub kind: &'static str,
    /// The same as a value.
    pub change: EventKind,
    /// Its first column.
    pub column: usize,
    /// Where it starts in the parent.
    pub parent_position: usize,
    /// Where it starts in the child.
    pub child_position: usize,
    /// The parent's letters.
    pub from: String,
    /// The child's.
    pub to: String,
    /// Its probability, if it is a change.
    pub confidence: Option<f64>,
}

/// What an ancestor may have in each column of the alignment, where a codon is one column.
///
/// ```
/// # let sequences = treeduce::Sequences::new([("a", "MKVLAAGWT"), ("b", "MKVAGWT"), ("c", "MRVLASGWT")])?;
/// # let tree = treeduce::Tree::newick("((a:0.3,b:0.5)ab:0.1,c:0.4)root;");
/// let history = treeduce::align(&sequences, Some(&tree), &treeduce::Options::new())?.reconstruct()?;
/// let table = history.probabilities("root").unwrap();
/// let first = &table.values[..table.states.len()];
/// assert!(first[table.states.iter().position(|state| state == "M").unwrap()] > 0.9);
/// # Ok::<(), treeduce::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Probabilities {
    /// The residues, and last `-` for the gap.
    pub states: Vec<String>,
    /// For each column in turn, the probability of each state, to three places.
    pub values: Vec<f32>,
}

fn text(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> String {
    let mut bytes = Vec::new();
    // Writing to memory cannot fail.
    let _ = write(&mut bytes);
    String::from_utf8_lossy(&bytes).into()
}

impl Reconstruction {
    /// Finishes the outcome of a trace.
    pub(super) fn new(
        request: &Request,
        call: &Call,
        trace: impl FnOnce() -> error::Result<(Outcome, Process)> + Send,
    ) -> Result<Self> {
        let (whole, notes) = call.run(|| {
            let (mut outcome, process) = trace()?;
            let revision = outcome.revise(request.site_model, &process)?;
            let bare = request.has_extras().then(|| Outcome {
                reconstruction: outcome.reconstruction.clone(),
                run: outcome.run.clone(),
                ancestry: None,
                is_tuned: outcome.is_tuned,
                guide: outcome.guide.clone(),
            });
            let finished = Finished::new(outcome, Some(&revision), Measures { supports: true, rates: true }, &process)?;
            let summary = request.summary(&finished)?;
            finished.note_doubts();
            Ok(Self {
                finished,
                summary,
                bare,
                revision,
                process,
                request: request.clone(),
                call: call.clone(),
                notes: Vec::new(),
            })
        })?;
        Ok(Self { notes, ..whole })
    }

    /// The leaves, in the order of the input.
    pub fn leaves(&self) -> impl Iterator<Item = Row> {
        let chosen = &self.finished.chosen;
        chosen.leaves().iter().map(|&node| Row::of(chosen, node))
    }

    /// The ancestors, in postorder.
    pub fn ancestors(&self) -> impl Iterator<Item = Row> {
        let chosen = &self.finished.chosen;
        chosen.ancestors().iter().map(|&node| Row::of(chosen, node))
    }

    /// The tree, as `tree.nwk` has it.
    pub fn tree(&self) -> String {
        text(|sink| newick::write(sink, &self.finished.chosen.tree))
    }

    /// The events of every branch.
    pub fn events(&self) -> impl Iterator<Item = Event<'_>> {
        let chosen = &self.finished.chosen;
        chosen.tree.branches().flat_map(move |(parent, _, child)| {
            chosen.traces[child].events.iter().map(move |event| Event {
                branch: &chosen.tree[child].name,
                parent: &chosen.tree[parent].name,
                kind: event.kind.name(),
                change: event.kind,
                column: chosen.place(event.column),
                parent_position: chosen.position(parent, event.before.start),
                child_position: chosen.position(child, event.after.start),
                from: chosen.letters(parent, event.before.clone()).into(),
                to: chosen.letters(child, event.after.clone()).replace(char::from(PAD), ""),
                confidence: event.confidence.map(|share| f64::from(share) / f64::from(SURE)),
            })
        })
    }

    /// The probabilities of an ancestor, unless none has that name.
    pub fn probabilities(&self, ancestor: &str) -> Option<Probabilities> {
        let chosen = &self.finished.chosen;
        let node = chosen.tree.find(ancestor).filter(|&node| chosen.tree[node].children.is_some())?;
        let gap = chosen.spellings.len();
        let sure_gap: Vec<f32> = (0..=gap).map(|state| f32::from(state == gap)).collect();
        let mut values = sure_gap.repeat(chosen.row_length / chosen.alphabet.width());
        for site in chosen.traces[node].sites() {
            for (choice, share) in site.choices() {
                let place = site.column as usize * (gap + 1) + choice.map_or(gap, usize::from);
                values[place] = f32::from(share) / f32::from(SURE);
            }
        }
        Some(Probabilities { states: chosen.spellings.iter().cloned().chain(["-".into()]).collect(), values })
    }

    /// The text of `summary.json`.
    pub fn summary(&self) -> String {
        text(|sink| json::write(sink, &self.summary))
    }

    /// The text of `report.html`.
    pub fn report(&self) -> String {
        let page = self.request.report(&self.finished, &self.summary);
        page.map_or_else(|error| error.to_string(), |page| String::from_utf8_lossy(&page).into())
    }

    /// What was decided for the user since the alignment was made.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Writes what `treeduce -o` writes, and returns the notes on that.
    ///
    /// ```
    /// # let sequences = treeduce::Sequences::new([("a", "MKVLAAGWT"), ("b", "MKVAGWT"), ("c", "MRVLASGWT")])?;
    /// # let tree = treeduce::Tree::newick("((a:0.3,b:0.5)ab:0.1,c:0.4)root;");
    /// let history = treeduce::align(&sequences, Some(&tree), &treeduce::Options::new())?.reconstruct()?;
    /// let folder = tempfile::tempdir().unwrap();
    /// history.write(folder.path())?;
    /// assert!(folder.path().join("events.tsv").exists());
    /// # Ok::<(), treeduce::Error>(())
    /// ```
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<Vec<String>> {
        let path = folder.as_ref();
        let ((), notes) = self.call.run(|| {
            let mut folder = crate::io::results::open(path)?;
            if let Some(outcome) = &self.bare {
                self.request.add_extras(&mut folder, outcome, &self.revision, &self.process)?;
            }
            self.request.fill(folder, &self.finished)
        })?;
        Ok(notes)
    }
}
