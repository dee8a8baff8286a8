//! `family-sheet`: what a workflow needs to know about many families.

use super::arguments::{OutputFile, size};
use crate::error::{Result, some_of};
use crate::io::{Input, json, sheet, write_to};
use crate::notice::note;
use std::path::{Path, PathBuf};

/// Check a sample sheet and batch its families, or make the table of their results
#[derive(clap::Parser)]
#[command(after_help = "Example:\n  family-sheet samples.tsv -o families.json")]
pub struct Arguments {
    /// The sheet, with the columns family and seqs, and optionally tree and guide; paths are relative to it
    sheet: PathBuf,
    /// The bytes of sequence files for one job: smaller families share a job, and larger ones are cut
    #[arg(long, value_name = "SIZE", default_value = "200K", value_parser = size)]
    job_size: u64,
    /// Write a table of the results in the families' folders under this one
    #[arg(long, value_name = "DIR")]
    results: Option<PathBuf>,
    #[command(flatten)]
    output: OutputFile,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let mut families = sheet::read(&Input::open(&self.sheet)?, self.sheet.parent().unwrap_or(Path::new("")))?;
        let Some(results) = &self.results else {
            families.batch(self.job_size);
            return write_to(self.output.path(), |sink| json::write(sink, &families));
        };
        write_to(self.output.path(), |sink| {
            let failed = families.write_table(sink, results)?;
            if !failed.is_empty() {
                note(format!("{} of {} families failed: {}", failed.len(), families.families.len(), some_of(&failed)));
            }
            Ok(())
        })
    }
}
