//! `family-sheet`: what a workflow needs to know about many families.

use crate::api::arguments::{OutputFile, size};
use crate::base::error::{Result, some_of};
use crate::base::notice::note;
use crate::io::report::index;
use crate::io::{json, loci, sheet, write_to};
use std::path::PathBuf;

/// Check a sample sheet and batch its families, or make the table of their results
#[derive(clap::Parser)]
#[command(after_help = "Example:\n  family-sheet samples.tsv -o families.json")]
pub struct Arguments {
    /// The sheet, with the columns family and seqs, and optionally tree and guide
    sheet: PathBuf,
    /// The folder to which the sheet's paths are relative [default: the sheet's own]
    #[arg(long, value_name = "DIR")]
    base: Option<PathBuf>,
    /// The bytes of sequence files for one job: smaller families share a job, and larger ones are cut
    #[arg(long, value_name = "SIZE", default_value = "200K", value_parser = size)]
    job_size: u64,
    /// Write a table of the results in the families' folders under this one
    #[arg(long, value_name = "DIR")]
    results: Option<PathBuf>,
    /// Also write the table as a page with links to the reports
    #[arg(long, value_name = "FILE", requires = "results")]
    page: Option<PathBuf>,
    /// Also write a concatenated matrix, its partitions, the gene trees and a table of taxa by loci into this folder
    #[arg(long, value_name = "DIR", requires = "results")]
    loci: Option<PathBuf>,
    /// There, a sequence's taxon is its name up to this text [default: the whole name]
    #[arg(long, value_name = "TEXT", requires = "loci", allow_hyphen_values = true, value_parser = clap::builder::NonEmptyStringValueParser::new())]
    taxon_separator: Option<String>,
    #[command(flatten)]
    output: OutputFile,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let mut families = sheet::open(&self.sheet, self.base.as_deref())?;
        let Some(results) = &self.results else {
            families.batch(self.job_size);
            return write_to(self.output.path(), |sink| json::write(sink, &families));
        };
        let outcomes = families.outcomes(results);
        let entries = families.families.iter().zip(&outcomes);
        let failed: Vec<&str> =
            entries.filter(|(_, outcome)| outcome.is_err()).map(|(entry, _)| &*entry.family).collect();
        if !failed.is_empty() {
            note(format!("{} of {} families failed: {}", failed.len(), outcomes.len(), some_of(&failed)));
        }
        self.output.check()?;
        if let Some(path) = &self.loci {
            loci::write(path, &families, &outcomes, results, self.taxon_separator.as_deref())?;
        }
        if let Some(page) = &self.page {
            write_to(Some(page), |sink| index::write(sink, &families, &outcomes, results, page))?;
        }
        write_to(self.output.path(), |sink| families.write_table(sink, &outcomes))
    }
}
