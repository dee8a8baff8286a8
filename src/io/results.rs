//! The outputs of a traced history: one alignment on standard output, or a folder of everything.

use super::alignment::{self, Format};
use super::summary::Summary;
use super::{Folder, fasta, json, newick, report, tables, write_to};
use crate::error::{Result, some_of};
use crate::history::{Ancestry, Confidence, Decoding, Reconstruction};
use crate::model::Process;
use crate::notice::note;
use crate::random::{hash, mix};
use std::path::{Path, PathBuf};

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
}

/// Parses a number from 0 to 1.
pub fn probability(text: &str) -> std::result::Result<f32, &'static str> {
    text.parse().ok().filter(|value| (0.0..=1.0).contains(value)).ok_or("give a number from 0 to 1")
}

impl Request {
    /// Opens the folder, so that a bad path shows before the work is done.
    pub fn folder(&self) -> Result<Option<Folder>> {
        self.output.as_deref().filter(|&path| path != Path::new("-")).map(Folder::create).transpose()
    }

    /// Chooses a history and writes what was asked for.
    pub fn write(&self, ancestry: Ancestry, process: &Process, folder: Option<Folder>) -> Result<()> {
        let seed = ancestry.root().fork().map_or(crate::effort::DEFAULT_SEED, |fork| fork.recipe.seed);
        let (history, residues) = (ancestry.decode(self.decode), ancestry.residues(process)?);
        let chosen = ancestry.reconstruct(history, &residues, process, None);
        let fragments = chosen.fragments();
        if !fragments.is_empty() {
            note(format!(
                "the ends that these sequences lack count as missing, not deleted (--fragments none overrules): {}",
                some_of(&fragments)
            ));
        }
        let measure = || Confidence::measure(&ancestry, &chosen, &residues, process, seed);
        let mask = |confidence: &Confidence, least: f32| {
            confidence.columns.iter().map(|&share| share < least).collect::<Vec<bool>>()
        };
        let Some(mut folder) = folder else {
            let masked = self.mask_below.map_or(Vec::new(), |least| mask(&measure(), least));
            return write_to(None, |sink| {
                alignment::write(
                    sink,
                    self.format,
                    &chosen,
                    if self.ancestors { &chosen.order } else { chosen.leaves() },
                    &masked,
                )
            });
        };
        let confidence = measure();
        for format in [Format::Fasta].into_iter().chain(Some(self.format).filter(|&format| format != Format::Fasta)) {
            let name = |stem: &str| format!("{stem}.{}", format.extension());
            folder.add(&name("alignment"), |sink| alignment::write(sink, format, &chosen, chosen.leaves(), &[]))?;
            folder.add(&name("history"), |sink| alignment::write(sink, format, &chosen, &chosen.order, &[]))?;
            if let Some(least) = self.mask_below {
                folder.add(&name("masked"), |sink| {
                    alignment::write(sink, format, &chosen, chosen.leaves(), &mask(&confidence, least))
                })?;
            }
        }
        for draw in 1..=self.histories as usize {
            let seed = mix(seed, hash("histories"));
            let drawn =
                ancestry.reconstruct(ancestry.sample(seed, draw), &residues, process, Some(mix(seed, draw as u64)));
            folder.add(&format!("history-{draw:05}.{}", self.format.extension()), |sink| {
                alignment::write(sink, self.format, &drawn, &drawn.order, &[])
            })?;
        }
        let summary = Summary::new(&ancestry, &chosen, &confidence, self.decode, seed);
        folder.add("ancestors.fa", |sink| alignment::write_ungapped(sink, &chosen, chosen.ancestors()))?;
        let runner_up = |&node: &usize| (&chosen.sequences[node], confidence.runner_up(&chosen, node).into_bytes());
        folder.add("runner-up.fa", |sink| {
            chosen
                .ancestors()
                .iter()
                .map(runner_up)
                .try_for_each(|(sequence, letters)| fasta::write(sink, sequence, letters))
        })?;
        add_tree_and_events(&mut folder, &chosen, Some(&confidence), process)?;
        folder.add("columns.tsv", |sink| tables::columns(sink, &chosen, &confidence))?;
        folder.add("residues.tsv", |sink| tables::residues(sink, &chosen, &confidence))?;
        folder.add("ancestors.tsv", |sink| tables::ancestors(sink, &chosen, &confidence))?;
        folder.add("report.html", |sink| report::write(sink, &chosen, &confidence, &summary))?;
        folder.add("summary.json", |sink| json::write(sink, &summary))?;
        folder.commit()
    }
}

fn add_tree_and_events(
    folder: &mut Folder,
    chosen: &Reconstruction,
    confidence: Option<&Confidence>,
    process: &Process,
) -> Result<()> {
    folder.add("tree.nwk", |sink| newick::write(sink, &chosen.tree))?;
    if chosen.sequences.iter().any(|node| newick::quoted(&node.name, "") != node.name) {
        folder.add("tree-unquoted.nwk", |sink| newick::write_unquoted(sink, &chosen.tree))?;
    }
    folder.add("nodes.tsv", |sink| tables::nodes(sink, chosen))?;
    folder.add("events.tsv", |sink| tables::events(sink, chosen, confidence))?;
    folder.add("branches.tsv", |sink| tables::branches(sink, chosen))?;
    folder.add("model.json", |sink| json::write(sink, &process.model))
}

/// Writes a simulated family: its true history on standard output, or a folder.
pub fn write_simulation(path: Option<&Path>, truth: &Reconstruction, process: &Process) -> Result<()> {
    let history = |sink: &mut dyn std::io::Write| alignment::write(sink, Format::Fasta, truth, &truth.order, &[]);
    let Some(path) = path else { return write_to(None, history) };
    let mut folder = Folder::create(path)?;
    folder.add("seqs.fa", |sink| alignment::write_ungapped(sink, truth, truth.leaves()))?;
    folder.add("true.fa", history)?;
    add_tree_and_events(&mut folder, truth, None, process)?;
    folder.commit()
}
