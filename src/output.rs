//! The outputs of a traced history: one alignment on standard output, or a folder of everything.

use crate::alphabet::{Alphabet, Sequence};
use crate::envelope::Envelope;
use crate::error::{Result, some_of};
use crate::history::{Ancestry, Confidence, Decoding, Reconstruction};
use crate::io::alignment::{Format, Rows};
use crate::io::names::Names;
use crate::io::numbering::{self, Numbering};
use crate::io::summary::Summary;
use crate::io::{Folder, Input, json, newick, tables, write_to};
use crate::model::Process;
use crate::notice::note;
use crate::profile::Leaf;
use crate::random::{hash, mix};
use crate::report;
use crate::tree::NodeId;
use clap::ValueEnum;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// The files that every folder of results has, beside its alignments.
const ALWAYS: [&str; 12] = [
    "ancestors.fa",
    "runner-up.fa",
    "tree.nwk",
    "nodes.tsv",
    "events.tsv",
    "branches.tsv",
    "model.json",
    "columns.tsv",
    "residues.tsv",
    "ancestors.tsv",
    "report.html",
    "summary.json",
];
/// One more, which a folder with no manifest cannot have.
const RECORDS: &str = "sequences.tsv";
/// The files that it has if some programs cannot read its names.
const RESPELLED: [&str; 4] = ["tree-unquoted.nwk", "tree-safe.nwk", "alignment-safe.fa", "names.tsv"];

/// What to write.
#[derive(Debug, Clone, clap::Args)]
#[command(next_help_heading = "Output")]
pub struct Request {
    /// Write every output into this folder, in place of the alignment on standard output
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// Print the ancestors after the leaves
    #[arg(long)]
    ancestors: bool,
    /// The format of the alignment; a folder gets it beside FASTA
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    /// Which history to report
    #[arg(long, value_enum, default_value_t)]
    decode: Decoding,
    /// Write X or N for the letters of columns with less confidence; a folder gets masked.fa
    #[arg(long, value_name = "P", value_parser = probability)]
    mask_below: Option<f32>,
    /// Also write this many independent histories, drawn from the posterior
    #[arg(long, value_name = "N", requires = "output", default_value_t = 0, value_parser = clap::value_parser!(u32).range(..100_000))]
    histories: u32,
    /// Number the events and the columns by this sequence, so that a change reads as D614G
    #[arg(long, value_name = "NAME", requires = "output", allow_hyphen_values = true)]
    reference: Option<String>,
}

/// Parses a number from 0 to 1.
pub fn probability(text: &str) -> std::result::Result<f32, &'static str> {
    text.parse().ok().filter(|value| (0.0..=1.0).contains(value)).ok_or("give a number from 0 to 1")
}

/// Opens a folder of results. One from before there were manifests is known by its summary.
pub fn open(path: &Path) -> Result<Folder> {
    let mut folder = Folder::open(path, "results")?;
    if Input::peek(&path.join("summary.json")).and_then(|input| json::read::<Summary>(&input)).is_ok() {
        folder.adopt(|name| ALWAYS.contains(&name) || name == RESPELLED[0] || is_alignment(name));
    }
    Ok(folder)
}

fn is_alignment(name: &str) -> bool {
    let Some((stem, ending)) = name.split_once('.') else { return false };
    let is_draw =
        stem.strip_prefix("history-").is_some_and(|number| number.len() == 5 && number.parse::<u32>().is_ok());
    Format::value_variants().iter().any(|format| format.extension() == ending)
        && (is_draw || ["alignment", "history", "masked"].contains(&stem))
}

/// A reconstruction with its names in every spelling.
struct Named<'a> {
    chosen: &'a Reconstruction,
    names: Names<'a>,
}

impl<'a> Named<'a> {
    fn new(chosen: &'a Reconstruction) -> Self {
        Self { chosen, names: Names::of(&chosen.sequences, &chosen.order) }
    }

    fn spelled(&self, format: Format) -> Vec<String> {
        format.names(&self.names, self.chosen.ancestors())
    }

    fn with_rows<T>(&self, names: &[String], nodes: &[NodeId], masked: &[bool], write: impl FnOnce(Rows) -> T) -> T {
        let Reconstruction { alphabet, row_length, ref sequences, .. } = *self.chosen;
        write(Rows {
            alphabet,
            length: row_length,
            sequences,
            row: &|node| self.chosen.row(node, masked),
            names,
            nodes,
        })
    }

    /// Writes some rows, with the letters of the `masked` columns unknown.
    fn write(&self, sink: &mut dyn Write, format: Format, nodes: &[NodeId], masked: &[bool]) -> io::Result<()> {
        self.with_rows(&self.spelled(format), nodes, masked, |rows| rows.write(sink, format))
    }

    fn write_ungapped(&self, sink: &mut dyn Write, nodes: &[NodeId]) -> io::Result<()> {
        self.with_rows(&self.spelled(Format::Fasta), nodes, &[], |rows| rows.write_ungapped(sink))
    }

    /// Adds the tree, with other names too where some programs need them.
    fn add_trees(&self, folder: &mut Folder) -> Result<()> {
        let Self { chosen: chosen @ Reconstruction { tree, .. }, names } = self;
        let [unquoted, safe_tree, safe_alignment, table] = RESPELLED;
        folder.add("tree.nwk", |sink| newick::write(sink, tree))?;
        if names.unquoted != names.given {
            folder.add(unquoted, |sink| newick::write_as(sink, tree, |node| names.unquoted[node].clone()))?;
        }
        if names.safe != names.given {
            folder.add(safe_tree, |sink| newick::write_as(sink, tree, |node| names.safe[node].clone()))?;
            folder.add(safe_alignment, |sink| {
                self.with_rows(&names.safe, chosen.leaves(), &[], |rows| rows.write_bare(sink))
            })?;
            folder.add(table, |sink| names.write_table(sink))?;
        }
        Ok(())
    }
}

impl Request {
    /// Opens the folder, so that a bad path, or an input that is in the way, shows before the work is done.
    /// If the input's alignment is `kept`, it may come back as it is.
    pub fn folder(&self, kept: bool) -> Result<Option<Folder>> {
        let Some(path) = self.output.as_deref().filter(|&path| path != Path::new("-")) else { return Ok(None) };
        let folder = open(path)?;
        let stems = [("alignment", !kept), ("history", true), ("masked", self.mask_below.is_some())];
        for (stem, _) in stems.into_iter().filter(|&(_, is_new)| is_new) {
            self.formats().try_for_each(|format| folder.reserve(&format!("{stem}.{}", format.extension())))?;
        }
        (1..=self.histories as usize).try_for_each(|draw| folder.reserve(&self.draw_name(draw)))?;
        ALWAYS.iter().chain(&[RECORDS]).try_for_each(|name| folder.reserve(name))?;
        Ok(Some(folder))
    }

    fn formats(&self) -> impl Iterator<Item = Format> {
        [Format::Fasta].into_iter().chain(Some(self.format).filter(|&format| format != Format::Fasta))
    }

    fn draw_name(&self, draw: usize) -> String {
        format!("history-{draw:05}.{}", self.format.extension())
    }

    /// Says which of some nodes the format cannot call by their names.
    fn note_renamed(&self, given: &[String], spelled: &[String], nodes: &[NodeId]) {
        let renamed = nodes.iter().filter(|&&node| given[node] != spelled[node]);
        let changes: Vec<String> = renamed.map(|&node| format!("{}' as '{}", given[node], spelled[node])).collect();
        if !changes.is_empty() {
            let changes = some_of(&changes.iter().map(String::as_str).collect::<Vec<_>>());
            let table = if self.output.is_some() { "names.tsv" } else { "with -o, names.tsv" };
            note(format!("so that other programs read them, names are written: {changes}; {table} lists them all"));
        }
    }

    /// Checks before the work that any reference is one of some sequences.
    pub fn check_reference<'a>(&self, names: impl Iterator<Item = &'a str> + Clone) -> Result<()> {
        self.reference.as_ref().map_or(Ok(()), |reference| numbering::check(reference, names))
    }

    /// Whether nothing is asked for that needs a history.
    pub fn is_only_alignment(&self) -> bool {
        self.output.as_deref().is_none_or(|path| path == Path::new("-")) && !self.ancestors && self.mask_below.is_none()
    }

    /// Prints an alignment whose columns are already known.
    pub fn print(&self, leaves: &[Leaf], guide: &Envelope, alphabet: Alphabet) -> Result<()> {
        let sequences: Vec<Sequence> = leaves.iter().map(|leaf| leaf.sequence.clone()).collect();
        let nodes: Vec<NodeId> = (0..leaves.len()).collect();
        let all = Names::of(&sequences, &nodes);
        let names = self.format.names(&all, &[]);
        self.note_renamed(&all.given, &names, &nodes);
        let row = |node: NodeId| guide.spell(&sequences[node]);
        let rows = Rows {
            alphabet,
            length: guide.columns as usize,
            sequences: &sequences,
            row: &row,
            names: &names,
            nodes: &nodes,
        };
        write_to(None, |sink| rows.write(sink, self.format))
    }

    /// Chooses a history and writes what was asked for.
    pub fn write(&self, ancestry: Ancestry, process: &Process, folder: Option<Folder>) -> Result<()> {
        let seed = ancestry.root().fork().map_or(crate::effort::DEFAULT_SEED, |fork| fork.recipe.seed);
        let residues = ancestry.residues(process)?;
        let mut chosen = ancestry.reconstruct(ancestry.decode(self.decode), &residues, process, None);
        let fragments = chosen.fragments();
        if !fragments.is_empty() {
            note(format!(
                "the ends that these sequences lack count as missing, not deleted (--fragments none overrules): {}",
                some_of(&fragments)
            ));
        }
        let findings = &ancestry.root().findings;
        let is_measured = folder.is_some() || self.mask_below.is_some();
        let mut confidence = is_measured.then(|| Confidence::measure(&ancestry, &chosen, &residues, process, seed));
        chosen.restore(findings, confidence.as_mut());
        let numbering = self.reference.as_ref().map(|reference| Numbering::new(&chosen, reference)).transpose()?;
        let named = Named::new(&chosen);
        let shown = if self.ancestors || folder.is_some() { &chosen.order } else { chosen.leaves() };
        self.note_renamed(&named.names.given, &named.spelled(self.format), shown);
        let mask = |confidence: &Confidence, least: f32| -> Vec<bool> {
            confidence.columns.iter().map(|&share| share < least).collect()
        };
        let Some((mut folder, confidence)) = folder.zip(confidence.as_ref()) else {
            let masked = confidence
                .as_ref()
                .zip(self.mask_below)
                .map_or(Vec::new(), |(confidence, least)| mask(confidence, least));
            return write_to(None, |sink| named.write(sink, self.format, shown, &masked));
        };
        for format in self.formats() {
            let name = |stem: &str| format!("{stem}.{}", format.extension());
            folder.add(&name("alignment"), |sink| named.write(sink, format, chosen.leaves(), &[]))?;
            folder.add(&name("history"), |sink| named.write(sink, format, &chosen.order, &[]))?;
            if let Some(least) = self.mask_below {
                folder.add(&name("masked"), |sink| {
                    named.write(sink, format, chosen.leaves(), &mask(confidence, least))
                })?;
            }
        }
        for draw in 1..=self.histories as usize {
            let seed = mix(seed, hash("histories"));
            let mut drawn =
                ancestry.reconstruct(ancestry.sample(seed, draw), &residues, process, Some(mix(seed, draw as u64)));
            drawn.restore(findings, None);
            folder.add(&self.draw_name(draw), |sink| Named::new(&drawn).write(sink, self.format, &drawn.order, &[]))?;
        }
        let summary = Summary::new(&ancestry, &chosen, confidence, self.decode, seed);
        folder.add("ancestors.fa", |sink| named.write_ungapped(sink, chosen.ancestors()))?;
        folder.add("runner-up.fa", |sink| {
            let letters = |node: NodeId| confidence.runner_up(&chosen, node).into_bytes();
            named.with_rows(&named.spelled(Format::Fasta), chosen.ancestors(), &[], |rows| {
                rows.write_fasta(sink, letters)
            })
        })?;
        add_tree_and_events(&mut folder, &named, Some(confidence), numbering.as_ref(), process)?;
        folder.add(RECORDS, |sink| tables::sequences(sink, &chosen, findings))?;
        folder.add("columns.tsv", |sink| tables::columns(sink, &chosen, confidence, numbering.as_ref()))?;
        folder.add("residues.tsv", |sink| tables::residues(sink, &chosen, confidence))?;
        folder.add("ancestors.tsv", |sink| tables::ancestors(sink, &chosen, confidence))?;
        folder.add("report.html", |sink| report::write(sink, &chosen, confidence, &summary))?;
        folder.add("summary.json", |sink| json::write(sink, &summary))?;
        folder.commit()
    }
}

fn add_tree_and_events(
    folder: &mut Folder,
    named: &Named,
    confidence: Option<&Confidence>,
    numbering: Option<&Numbering>,
    process: &Process,
) -> Result<()> {
    named.add_trees(folder)?;
    folder.add("nodes.tsv", |sink| tables::nodes(sink, named.chosen))?;
    folder.add("events.tsv", |sink| tables::events(sink, named.chosen, confidence, numbering))?;
    folder.add("branches.tsv", |sink| tables::branches(sink, named.chosen))?;
    folder.add("model.json", |sink| json::write(sink, &process.model))
}

/// Writes a simulated family: its true history on standard output, or a folder.
pub fn write_simulation(folder: Option<Folder>, truth: &Reconstruction, process: &Process) -> Result<()> {
    let named = Named::new(truth);
    let history = |sink: &mut dyn Write| named.write(sink, Format::Fasta, &truth.order, &[]);
    let Some(mut folder) = folder else { return write_to(None, history) };
    folder.add("seqs.fa", |sink| named.write_ungapped(sink, truth.leaves()))?;
    folder.add("true.fa", history)?;
    add_tree_and_events(&mut folder, &named, None, None, process)?;
    folder.commit()
}
