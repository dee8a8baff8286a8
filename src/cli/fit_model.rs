//! `fit-model`: one model for one family or many.

use super::make_model::Flags;
use crate::api::arguments::{OutputFile, Resources, Treatment, read_family, read_model};
use crate::base::error::{Error, Result, bail};
use crate::base::notice::note;
use crate::io::{check_writable, json, newick, sheet, tables, write_to};
use crate::model::Process;
use crate::pipeline::Driver;
use crate::stages::check::Inputs;
use crate::stages::estimate::{Freedom, Rates, fit};
use crate::stages::recursion::Family;
use rayon::prelude::*;
use std::path::PathBuf;

/// Fit indel rates, gap lengths and the substitution model to one family, or pooled over many
#[derive(clap::Parser)]
#[command(
    after_help = "The model flags set where the fit starts, and what it is drawn towards when there is little data.\n\nExample:\n  fit-model seqs.fa --tree tree.nwk --categories 3 -o model.json"
)]
pub struct Arguments {
    /// The sequences of each family
    #[arg(value_name = "SEQS", required_unless_present = "sheet")]
    sequences: Vec<PathBuf>,
    /// The tree: once for all families, or once for each [default: built from the sequences]
    #[arg(long, value_name = "FILE")]
    tree: Vec<PathBuf>,
    /// A guide alignment for each family
    #[arg(long, value_name = "FILE")]
    guide: Vec<PathBuf>,
    /// A sample sheet of families; those that cannot be read are left out with a note
    #[arg(long, value_name = "FILE", conflicts_with_all = ["sequences", "tree", "guide"])]
    sheet: Option<PathBuf>,
    /// The folder to which the sheet's paths are relative [default: the sheet's own]
    #[arg(long, value_name = "DIR", requires = "sheet")]
    base: Option<PathBuf>,
    /// Pool at most this many families, evenly spaced
    #[arg(long, value_name = "N", default_value = "200")]
    max_families: std::num::NonZeroUsize,
    /// The model to start from [default: the default model of the alphabet]
    #[arg(long, value_name = "FILE")]
    model: Option<PathBuf>,
    /// Also write each family's tree here, rooted and with any lengths that were estimated
    #[arg(long, value_name = "FILE")]
    tree_output: Option<PathBuf>,
    /// Also write the pooled rates of insertions and deletions here, with their intervals
    #[arg(long, value_name = "FILE")]
    rates_output: Option<PathBuf>,
    #[command(flatten)]
    treatment: Treatment,
    #[command(flatten)]
    output: OutputFile,
    #[command(flatten)]
    flags: Flags,
    #[command(flatten)]
    resources: Resources,
}

/// A family's sequences, tree and guide.
type Files = (PathBuf, Option<PathBuf>, Option<PathBuf>);

/// The results that succeeded. If `lenient`, failures are noted and skipped, unless all fail.
fn survivors<T>(results: Vec<Result<T>>, lenient: bool) -> Result<Vec<T>> {
    if !lenient || results.iter().all(Result::is_err) {
        return results.into_iter().collect();
    }
    Ok(results
        .into_iter()
        .filter_map(|result| result.map_err(|error: Error| note(format!("left out of the fit: {error}"))).ok())
        .collect())
}

impl Arguments {
    fn files(&self) -> Result<Vec<Files>> {
        if let Some(path) = &self.sheet {
            let sheet = sheet::open(path, self.base.as_deref())?;
            return Ok(sheet.families.into_iter().map(|entry| (entry.seqs, entry.tree, entry.guide)).collect());
        }
        let count = self.sequences.len();
        if ![0, 1, count].contains(&self.tree.len()) || ![0, count].contains(&self.guide.len()) {
            bail!("there are {count} families, {} trees and {} guides", self.tree.len(), self.guide.len(); "give --tree once or once for each family, and --guide once for each");
        }
        Ok(self
            .sequences
            .iter()
            .enumerate()
            .map(|(at, path)| {
                (path.clone(), self.tree.get(at).or(self.tree.first()).cloned(), self.guide.get(at).cloned())
            })
            .collect())
    }

    pub fn run(self) -> Result<()> {
        self.resources.apply(true);
        let files = self.files()?;
        let options = self.treatment.options()?;
        let lenient = self.sheet.is_some();
        let count = files.len().min(self.max_families.get());
        let read = |(sequences, tree, guide): &Files| {
            read_family(sequences, tree.as_deref(), guide.as_deref(), options.keep_alignment)
        };
        let mut inputs: Vec<Inputs> =
            survivors((0..count).map(|k| read(&files[k * files.len() / count])).collect(), lenient)?;
        let freedom = Freedom { matrix: self.model.is_none() && !self.flags.names_matrix(), rounds: usize::MAX };
        inputs[0].model = self.model.as_deref().map(read_model).transpose()?;
        let start = Process::new(self.flags.model(inputs[0].starting_model(&options)?)?)?;
        inputs[0].model = None;
        self.output.check()?;
        check_writable(self.tree_output.as_deref())?;
        check_writable(self.rates_output.as_deref())?;
        let families: Vec<Family> = survivors(
            inputs.par_iter().map(|inputs| Driver::new(inputs, &options, start.clone())?.place()).collect(),
            lenient,
        )?;
        let fitted = fit(&families, start, freedom)?;
        if let Some(path) = &self.rates_output {
            let rates = Rates::of_families(&families, &fitted)?;
            write_to(Some(path), |sink| tables::rates(sink, rates.as_ref()))?;
        }
        if let Some(path) = &self.tree_output {
            write_to(Some(path), |sink| families.iter().try_for_each(|family| newick::write(sink, &family.tree)))?;
        }
        write_to(self.output.path(), |sink| json::write(sink, &fitted.model))
    }
}
