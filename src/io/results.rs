//! The outputs of a traced history: one alignment on standard output, or a folder of everything.

mod extras;
mod named;
mod reference;

use crate::base::error::{Result, bail, some_of};
use crate::base::notice::note;
use crate::data::alphabet::Alphabet;

use crate::data::tree::NodeId;
use crate::io::alignment::{Format, Rows};
use crate::io::auspice::Auspice;
use crate::io::mask::MaskFlags;
use crate::io::names::Names;
use crate::io::report::Report;
use crate::io::summary::Summary;
use crate::io::{Folder, Input, json, newick, selection, tables, variants, write_to};
use crate::model::{Model, SiteModel};
use crate::pipeline::{Aligned, Extra, Extras, Finished, Measures};
use crate::stages::history::{Decoding, Detail, Reconstruction, Wanted};
use crate::stages::variants::{Annotated, Reference};
use clap::ValueEnum;
use extras::ExtraFlags;
use named::{Named, RESPELLED};
use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

/// The files of a folder of results, beside its summary. A folder with no manifest can have only the first thirteen.
const USUAL: [&str; 31] = [
    "alignment.fa",
    "history.fa",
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
    "sequences.tsv",
    "tree-support.nwk",
    "ancestors-protein.fa",
    "ancestors-protein.tsv",
    "runner-up-residues.fa",
    "sites.tsv",
    "segments.tsv",
    "models.tsv",
    "rates.tsv",
    "selection.phy",
    "selection.nwk",
    "alignment-protein.fa",
    "placements.tsv",
    "auspice.json",
    "reference-alignment.fa",
    "insertions.tsv",
    "variants.tsv",
    "variants.vcf",
];
/// These are written if they are named. They stay small however wide the alignment is.
const COMPACT: [&str; 2] = ["alignment.a3m", "history.a3m"];
const MASKED_COLUMNS: &str = "masked-columns.tsv";
const SUMMARY: &str = "summary.json";
/// Those that show the supports.
const SUPPORTED: [&str; 3] = ["nodes.tsv", "tree-support.nwk", "report.html"];

/// What to write.
#[derive(Debug, Clone, Default, clap::Args)]
#[command(next_help_heading = "Output")]
pub struct Request {
    /// Write every output into this folder, in place of the alignment on standard output
    #[arg(short, long, value_name = "DIR")]
    pub output: Option<PathBuf>,
    /// Print the ancestors after the leaves
    #[arg(long)]
    ancestors: bool,
    /// The format of the alignment; a folder gets it beside FASTA
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    /// Which history to report
    #[arg(long, value_enum, default_value_t)]
    pub decode: Decoding,
    /// The model for the ancestors' residues, given the alignment [default: best, unless the model is from make-model]
    #[arg(long, value_enum, value_name = "MODEL")]
    pub site_model: Option<SiteModel>,
    #[command(flatten)]
    mask: MaskFlags,
    /// Mark the branch above this leaf or named clade as #1 in selection.nwk, for codeml; may be repeated
    #[arg(long, value_name = "NODE", requires = "output", allow_hyphen_values = true)]
    pub foreground: Vec<String>,
    /// Also write this many independent histories, drawn from the posterior
    #[arg(long, value_name = "N", requires = "output", default_value_t = 0, value_parser = clap::value_parser!(u32).range(..100_000))]
    histories: u32,
    /// Number the events and the columns by this sequence, so that a change reads as D614G
    #[arg(long, value_name = "NAME", requires = "output", allow_hyphen_values = true)]
    pub reference: Option<String>,
    /// The reference's genes, in GFF3 or GenBank, by which changes are also given as S:D614G
    #[arg(long, value_name = "FILE", requires = "reference")]
    annotation: Option<PathBuf>,
    /// That file, once it is read, since a pipe can be read only once.
    #[arg(skip)]
    opened: OnceLock<Input>,
    /// Write only these of the usual files, parted by commas, and summary.json [default: all]
    #[arg(long, value_name = "FILES", requires = "output", value_delimiter = ',', value_parser = [&USUAL[..], &COMPACT].concat())]
    outputs: Vec<String>,
    #[command(flatten)]
    extras: ExtraFlags,
}

/// Parses a number from 0 to 1.
pub fn probability(text: &str) -> std::result::Result<f32, &'static str> {
    text.parse().ok().filter(|value| (0.0..=1.0).contains(value)).ok_or("give a number from 0 to 1")
}

/// Opens a folder of results. One from before there were manifests is known by its summary.
pub fn open(path: &Path) -> Result<Folder> {
    let mut folder = Folder::open(path, "results")?;
    if Input::peek(&path.join(SUMMARY)).and_then(|input| json::read::<Summary>(&input)).is_ok() {
        folder
            .adopt(|name| USUAL[..13].contains(&name) || name == SUMMARY || name == RESPELLED[0] || is_alignment(name));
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

impl Request {
    fn path(&self) -> Option<&Path> {
        self.output.as_deref().filter(|&path| path != Path::new("-"))
    }

    fn wants(&self, name: &str) -> bool {
        self.outputs.is_empty() || self.outputs.iter().any(|wanted| wanted == name)
    }

    /// The formats of the alignment or of the history.
    fn formats_of(&self, stem: &str) -> Vec<Format> {
        let mut formats: Vec<Format> = self.formats().filter(|_| self.wants(&format!("{stem}.fa"))).collect();
        if self.outputs.contains(&format!("{stem}.a3m")) && !formats.contains(&Format::A3m) {
            formats.push(Format::A3m);
        }
        formats
    }

    /// Opens the folder, so that a bad path, or an input that is in the way, shows before the work is done.
    /// If the input's alignment is `kept`, it may come back as it is.
    pub fn folder(&self, kept: bool) -> Result<Option<Folder>> {
        let Some(path) = self.path() else {
            if self.has_extras() || self.reference.is_some() || !self.outputs.is_empty() || !self.foreground.is_empty()
            {
                bail!("'-o -' prints only the alignment, but the other flags ask for more files"; "give -o a folder");
            }
            return Ok(None);
        };
        let is_of_a_file =
            |ending: &str| ending == "fasta" || Format::value_variants().iter().any(|own| own.extension() == ending);
        if !path.exists() && path.extension().and_then(|ending| ending.to_str()).is_some_and(is_of_a_file) {
            let name = path.display();
            note(format!(
                "-o names a folder, so {name} will be one; for the alignment alone, write '> {name}' in its place"
            ));
        }
        let folder = open(path)?;
        let reserve = |stem: &str, format: Format| folder.reserve(&format.file(stem));
        self.formats_of("alignment").into_iter().filter(|_| !kept).try_for_each(|own| reserve("alignment", own))?;
        self.formats_of("history").into_iter().try_for_each(|own| reserve("history", own))?;
        self.formats().filter(|_| self.mask.is_wanted()).try_for_each(|own| reserve("masked", own))?;
        USUAL[2..]
            .iter()
            .filter(|name| self.wants(name))
            .chain(&[SUMMARY])
            .chain(self.mask.is_wanted().then_some(&MASKED_COLUMNS))
            .try_for_each(|name| folder.reserve(name))?;
        extras::names(&self.extras(), self.format).iter().try_for_each(|name| folder.reserve(name))?;
        Ok(Some(folder))
    }

    fn formats(&self) -> impl Iterator<Item = Format> {
        [Format::Fasta].into_iter().chain(Some(self.format).filter(|&format| format != Format::Fasta))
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

    /// What the trace has to give.
    pub fn wanted(&self) -> Wanted {
        let detail = match self.ancestors {
            _ if self.path().is_some() || self.mask.is_wanted() => Detail::Probabilities,
            true => Detail::Ancestors,
            false => Detail::Columns,
        };
        Wanted { decoding: self.decode, detail }
    }

    /// Whether nothing is asked for that needs a history.
    pub fn is_only_alignment(&self) -> bool {
        self.wanted().detail == Detail::Columns
    }

    /// Prints an alignment whose columns are already known.
    pub fn print(&self, aligned: &Aligned, alphabet: Alphabet) -> Result<()> {
        let Aligned { sequences, length, .. } = aligned;
        let nodes: Vec<NodeId> = (0..sequences.len()).collect();
        let all = Names::of(sequences, &nodes);
        let names = self.format.names(&all, &[]);
        self.note_renamed(&all.given, &names, &nodes);
        let rows =
            Rows { alphabet, length: *length, sequences, row: &|node| aligned.row(node), names: &names, nodes: &nodes };
        write_to(None, |sink| rows.write(sink, self.format))
    }

    /// Whether any output has more than the leaves.
    pub fn shows_ancestors(&self) -> bool {
        self.ancestors || self.path().is_some()
    }

    /// Which figures the files show.
    pub fn measures(&self) -> Measures {
        let shows = |name: &str| self.path().is_some() && self.wants(name);
        Measures { supports: SUPPORTED.into_iter().any(shows), rates: shows("rates.tsv") }
    }

    /// Writes the usual files into a folder, or else prints the alignment.
    pub fn write(&self, finished: &Finished, folder: Option<Folder>) -> Result<()> {
        let chosen = &finished.chosen;
        let named = Named::new(chosen);
        let shown = if self.ancestors || folder.is_some() { &chosen.order } else { chosen.leaves() };
        if shown.len() > chosen.leaves().len() {
            finished.note_doubts();
        }
        self.note_renamed(&named.names.given, &named.spelled(self.format), shown);
        match folder {
            Some(folder) => self.fill(folder, finished),
            None => write_to(None, |sink| named.write(sink, self.format, shown, self.mask.on(chosen).as_ref())),
        }
    }

    /// What else has to be inferred.
    pub fn extras(&self) -> Extras<'_> {
        self.extras.wanted(self.histories)
    }

    /// Whether there is any such thing.
    pub fn has_extras(&self) -> bool {
        !extras::names(&self.extras(), self.format).is_empty()
    }

    /// Adds the files of one, given the history without the records that were set aside.
    pub fn add_extra(&self, folder: &mut Folder, extra: Extra, chosen: &Reconstruction) -> Result<()> {
        extras::add(folder, extra, chosen, self.format)
    }

    /// Adds the usual files, and puts all in place.
    pub fn fill(&self, mut folder: Folder, finished: &Finished) -> Result<()> {
        let Finished { chosen, run, rates, comparison, .. } = finished;
        let mask = self.mask.on(chosen);
        let summary = &self.summary(finished)?;
        let named = Named::new(chosen);
        let numbering = self.numbering(chosen)?;
        let reference = numbering.as_ref().map(|numbering| Reference::new(chosen, numbering.leaf));
        let genes = reference.as_ref().map_or(Ok(None), |reference| self.genes_of(reference))?;
        let genes = reference.as_ref().zip(genes.as_ref()).map(|(reference, genes)| Annotated::new(reference, genes));
        for (stem, nodes) in [("alignment", chosen.leaves()), ("history", &chosen.order)] {
            for format in self.formats_of(stem) {
                folder.add(&format.file(stem), |sink| named.write(sink, format, nodes, None))?;
            }
        }
        if let Some(mask) = &mask {
            for format in self.formats() {
                folder.add(&format.file("masked"), |sink| named.write(sink, format, chosen.leaves(), Some(mask)))?;
            }
            folder.add(MASKED_COLUMNS, |sink| mask.write_table(sink, chosen))?;
        }
        if self.wants("tree.nwk") {
            named.add_trees(&mut folder, self.formats_of("alignment") != [Format::A3m])?;
        }
        let mut add = |name: &str, write: &dyn Fn(&mut dyn Write) -> io::Result<()>| {
            if self.wants(name) { folder.add(name, write) } else { Ok(()) }
        };
        add("ancestors.fa", &|sink| named.write_ungapped(sink, chosen.ancestors()))?;
        if let Alphabet::Codon(code) = chosen.alphabet {
            let protein = |node: NodeId| chosen.alphabet.translate(&chosen.sequences[node].letters);
            add("alignment-protein.fa", &|sink| {
                named.write_letters(sink, chosen.leaves(), |leaf| chosen.translated_row(leaf))
            })?;
            add("ancestors-protein.fa", &|sink| named.write_letters(sink, chosen.ancestors(), protein))?;
            add("ancestors-protein.tsv", &|sink| tables::amino_acids(sink, chosen, &code.meanings()))?;
            add("selection.phy", &|sink| {
                selection::write_codons(sink, chosen, named.names.for_phylip(), mask.as_ref())
            })?;
        }
        if chosen.alphabet.width() > 1
            || !self.foreground.is_empty()
            || run.annotations.clades.iter().any(|clade| clade.mark().is_some())
        {
            let tree = || selection::tree(chosen, run, named.names.for_phylip(), &self.foreground);
            add("selection.nwk", &|sink| newick::write_sketch(sink, &tree()))?;
        }
        add("runner-up-residues.fa", &|sink| {
            named.write_letters(sink, chosen.ancestors(), |node| chosen.runner_up_residues(node))
        })?;
        add("sites.tsv", &|sink| tables::sites(sink, chosen))?;
        add("segments.tsv", &|sink| tables::segments(sink, chosen))?;
        add("rates.tsv", &|sink| tables::rates(sink, rates.as_ref()))?;
        if let Some(comparison) = comparison {
            add("models.tsv", &|sink| tables::models(sink, comparison))?;
        }
        add("runner-up.fa", &|sink| named.write_letters(sink, chosen.ancestors(), |node| chosen.runner_up(node)))?;
        add("tree-support.nwk", &|sink| named.write_supports(sink))?;
        add("nodes.tsv", &|sink| tables::nodes(sink, chosen, &run.annotations.supports))?;
        add("events.tsv", &|sink| tables::events(sink, chosen, numbering.as_ref(), genes.as_ref()))?;
        if let Some(provenance) = run.annotations.provenance.as_ref().filter(|own| !own.placements.is_empty()) {
            add("placements.tsv", &|sink| tables::placements(sink, &provenance.placements))?;
        }
        if let Some(reference) = &reference {
            let members: Vec<NodeId> = chosen.members().collect();
            add("reference-alignment.fa", &|sink| {
                named.write_letters(sink, &members, |leaf| variants::row(reference, leaf))
            })?;
            add("insertions.tsv", &|sink| variants::insertions(sink, reference))?;
            add("variants.tsv", &|sink| variants::table(sink, reference, genes.as_ref()))?;
        }
        if chosen.alphabet != Alphabet::Protein {
            reference.iter().try_for_each(|reference| add("variants.vcf", &|sink| variants::vcf(sink, reference)))?;
            let auspice =
                Auspice { chosen, speed: run.model.speed, reference: reference.as_ref(), genes: genes.as_ref() };
            add("auspice.json", &|sink| auspice.write(sink))?;
        }
        add("branches.tsv", &|sink| tables::branches(sink, chosen))?;
        add("model.json", &|sink| json::write(sink, &run.model))?;
        add("sequences.tsv", &|sink| tables::sequences(sink, chosen, &run.annotations.findings, &summary.suspects))?;
        add("columns.tsv", &|sink| tables::columns(sink, chosen, numbering.as_ref()))?;
        add("residues.tsv", &|sink| tables::residues(sink, chosen))?;
        add("ancestors.tsv", &|sink| tables::ancestors(sink, chosen))?;
        let report = Report { chosen, run, summary, numbering: numbering.as_ref(), genes: genes.as_ref() };
        add("report.html", &|sink| report.write(sink))?;
        folder.add(SUMMARY, |sink| json::write(sink, summary))?;
        folder.commit()
    }
}

/// Writes a simulated family: its true history on standard output, or a folder.
pub fn write_simulation(folder: Option<Folder>, truth: &Reconstruction, model: &Model) -> Result<()> {
    let named = Named::new(truth);
    let history = |sink: &mut dyn Write| named.write(sink, Format::Fasta, &truth.order, None);
    let Some(mut folder) = folder else { return write_to(None, history) };
    folder.add("seqs.fa", |sink| named.write_ungapped(sink, truth.leaves()))?;
    folder.add("true.fa", history)?;
    named.add_trees(&mut folder, true)?;
    folder.add("nodes.tsv", |sink| tables::nodes(sink, truth, &BTreeMap::new()))?;
    folder.add("events.tsv", |sink| tables::events(sink, truth, None, None))?;
    folder.add("branches.tsv", |sink| tables::branches(sink, truth))?;
    folder.add("model.json", |sink| json::write(sink, model))?;
    folder.commit()
}
