//! The page that lists the families of a sample sheet.

use super::{COMMON, STYLE, embed};
use crate::base::error::{Error, Result};
use crate::io::sheet::Families;
use crate::io::summary::Summary;
use serde_json::json;
use std::io::{self, Write};
use std::path::{Path, absolute};

const PAGE: &str = include_str!("index.html");
const SCRIPT: &str = include_str!("index.js");

/// Writes what is to be the file `page`, for the families' folders under `results`.
pub fn write(
    sink: &mut dyn Write,
    sheet: &Families,
    outcomes: &[Result<Summary>],
    results: &Path,
    page: &Path,
) -> io::Result<()> {
    let way = way_between(&absolute(page)?, &absolute(results)?);
    let back = way_between(&absolute(results)?.join("family/report.html"), &absolute(page)?);
    let row = |(entry, outcome): (&crate::io::sheet::Entry, &Result<Summary>)| {
        let has_report = outcome.is_ok() && results.join(&entry.folder).join("report.html").is_file();
        json!({
            "family": entry.family,
            "folder": has_report.then_some(&entry.folder),
            "figures": outcome.as_ref().ok().map(figures),
            "error": outcome.as_ref().err().map(|error| match error {
                Error::Fault { message, fix, .. } => json!({ "message": message, "fix": fix }),
                other => json!({ "message": other.to_string() }),
            }),
        })
    };
    let rows: Vec<_> = sheet.families.iter().zip(outcomes).map(row).collect();
    let (head, tail) = PAGE.split_once("{{data}}").unwrap_or((PAGE, ""));
    sink.write_all(head.replace("{{style}}", STYLE).as_bytes())?;
    embed(sink, &json!({ "way": way, "back": back, "rows": rows }))?;
    sink.write_all(tail.replace("{{script}}", &[COMMON, SCRIPT].concat()).as_bytes())
}

fn figures(own: &Summary) -> serde_json::Value {
    json!({
        "confidence": own.residue_confidence,
        "suspects": if own.residue_confidence.is_some() { own.suspects.len() } else { own.faults.len() },
        "fragments": own.fragments.len(),
        "leaves": own.leaves,
        "columns": own.columns,
        "insertions": own.insertions,
        "deletions": own.deletions,
    })
}

/// The parts of the path from a page to another place.
fn way_between(page: &Path, folder: &Path) -> Vec<String> {
    let from = page.parent().unwrap_or(page);
    let shared = from.iter().zip(folder).take_while(|(ours, theirs)| ours == theirs).count();
    let up = from.iter().skip(shared).map(|_| "..".into());
    up.chain(folder.iter().skip(shared).map(|part| part.to_string_lossy().into())).collect()
}
