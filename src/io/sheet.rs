//! Sample sheets of many families, how they are batched, and the table of their results.

use super::input::fault;
use super::summary::Summary;
use super::tables::cell;
use super::{Input, json};
use crate::base::error::{Error, Result, bail, nearest};
use crate::base::notice::note;
use crate::base::random::hash;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use unicode_normalization::UnicodeNormalization;

const COLUMNS: [&str; 4] = ["family", "seqs", "tree", "guide"];

/// One row of cells.
struct Row {
    line: usize,
    cells: csv::StringRecord,
    /// Whether it starts with a `#` that is not in quotes, nor that of a number such as `#1`.
    is_comment: bool,
}

/// The families of a sample sheet, ready for a workflow.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct Families {
    /// In the sheet's order.
    pub families: Vec<Entry>,
}

/// One row of a sample sheet.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct Entry {
    /// The user's name for the family.
    pub family: String,
    /// The name of its folder: the same if that is safe in any path, and otherwise generated.
    pub folder: String,
    /// The sequences.
    pub seqs: PathBuf,
    /// The tree.
    pub tree: Option<PathBuf>,
    /// The guide alignment.
    pub guide: Option<PathBuf>,
    /// The batch of small families that runs it whole, or null if it is large enough to cut.
    pub batch: Option<usize>,
    /// The number of clades to cut it into.
    pub clades: usize,
}

/// Reads a sheet whose cells are parted by tabs, commas or semicolons. Paths are relative to `base`, or else to the sheet.
pub fn open(path: &Path, base: Option<&Path>) -> Result<Families> {
    read(&Input::open(path)?, base.or(path.parent()).unwrap_or(Path::new("")))
}

/// The same for a sheet that is already read.
pub fn read(input: &Input, base: &Path) -> Result<Families> {
    input.parse(|text| parse(text, base, &input.name))
}

fn parse(text: &str, base: &Path, file: &str) -> Result<Families> {
    let rows = rows(text)?;
    let places = places(&rows[0])?;
    let mut families = Vec::new();
    let mut lines = rustc_hash::FxHashMap::default();
    for Row { line, cells, is_comment } in rows[1..].iter().filter(|row| row.cells.iter().any(|cell| !cell.is_empty()))
    {
        let used @ [family, seqs, tree, guide] = places.map(|place| cells.get(place?).filter(|cell| !cell.is_empty()));
        if *is_comment || seqs.is_none() && cells[0].starts_with('#') {
            if seqs.is_some_and(|seqs| base.join(seqs).is_file()) {
                note(format!(
                    "{file}:{line}: this row is skipped as a comment; if its # is part of a name, put that in double quotes"
                ));
            }
            continue;
        }
        if used.iter().flatten().any(|cell| cell.contains('\n')) {
            return Err(unclosed(*line));
        }
        let (Some(family), Some(seqs)) = (family, seqs) else {
            let fix = "fill in both, under a line that names the columns family and seqs";
            return Err(fault((*line, 1), "this row lacks its family or its seqs", fix));
        };
        if let Some(earlier) = lines.insert(family.to_lowercase().nfc().collect::<String>(), line) {
            let what = format!("the family '{family}' is a duplicate of that on line {earlier}");
            return Err(fault((*line, 1), what, "give each family a name of its own, in more than case"));
        }
        let path =
            |cell: Option<&str>| cell.filter(|cell| !["NA", "N/A", "-"].contains(cell)).map(|cell| base.join(cell));
        families.push(Entry {
            family: family.into(),
            folder: folder(&family.nfc().collect::<String>()),
            seqs: base.join(seqs),
            tree: path(tree),
            guide: path(guide),
            batch: None,
            clades: 1,
        });
    }
    if families.is_empty() {
        bail!("it lists no family"; "add a row for each");
    }
    Ok(Families { families })
}

/// The rows from the heading on.
fn rows(text: &str) -> Result<Vec<Row>> {
    let is_heading =
        |line: &str| line.to_lowercase().split(['\t', ',', ';']).any(|name| name.trim().trim_matches('"') == "seqs");
    let Some((skipped, heading)) = text.lines().enumerate().find(|(_, line)| is_heading(line)) else {
        bail!("no line names the column 'seqs'";
            "start the sheet with a line that names its columns: {}", COLUMNS.join(", "));
    };
    let delimiter = [b'\t', b';', b','].into_iter().find(|&mark| heading.contains(char::from(mark))).unwrap_or(b'\t');
    let mut rows = Vec::new();
    let mut lines = text.lines().zip(1..).skip(skipped);
    while let Some((first, line)) = lines.next() {
        let name = first.trim_start().split(char::from(delimiter)).next().unwrap_or("").trim();
        let is_comment = name.strip_prefix('#').is_some_and(|rest| rest.parse::<u64>().is_err());
        let mut whole = first.to_string();
        let mut quoting = Quoting::Start.after(first, delimiter);
        while quoting == Quoting::Inside && !is_comment {
            let (next, _) = lines.next().ok_or_else(|| unclosed(line))?;
            whole.extend(["\n", next]);
            quoting = quoting.after(next, delimiter);
            if quoting == Quoting::Stray {
                return Err(unclosed(line));
            }
        }
        let mut builder = csv::ReaderBuilder::new();
        builder.delimiter(delimiter).has_headers(false).trim(csv::Trim::All).buffer_capacity(256);
        let cells = builder.from_reader(whole.as_bytes()).into_records().flatten().next().unwrap_or_default();
        rows.push(Row { line, cells, is_comment });
    }
    Ok(rows)
}

fn unclosed(line: usize) -> Error {
    fault((line, 1), "a quote on this line is not closed", "close it, or remove it; inside quotes, write a quote twice")
}

/// Where a row stands as to quotes. The reader of cells would take an unclosed one to hold all later rows.
#[derive(Clone, Copy, PartialEq)]
enum Quoting {
    /// At the start of a cell.
    Start,
    Bare,
    Inside,
    /// Just after a quote that closes a cell, unless another follows.
    Closing,
    /// Text has followed such a quote.
    Stray,
}

impl Quoting {
    fn after(self, line: &str, delimiter: u8) -> Self {
        line.trim_end_matches(' ').bytes().fold(self, |state, byte| match (state, byte) {
            (Self::Inside, b'"') => Self::Closing,
            (Self::Inside, _) | (Self::Start | Self::Closing, b'"') => Self::Inside,
            (Self::Stray, _) if self == Self::Inside => Self::Stray,
            _ if byte == delimiter => Self::Start,
            (Self::Closing, _) => Self::Stray,
            _ => Self::Bare,
        })
    }
}

/// Where the heading has each of [`COLUMNS`]. Other columns are ignored, unless one looks like a typing slip.
fn places(Row { line, cells: heading, .. }: &Row) -> Result<[Option<usize>; 4]> {
    let names: Vec<String> = heading.iter().map(str::to_lowercase).collect();
    let place = |column: &str| names.iter().position(|name| name == column);
    for name in names.iter().filter(|name| !COLUMNS.contains(&name.as_str())) {
        let is_slip = |near: &&str| strsim::damerau_levenshtein(name, near) == 1 && place(near).is_none();
        if let Some(near) = nearest(name, COLUMNS.into_iter()).filter(is_slip) {
            return Err(fault((*line, 1), format!("there is a column '{name}' and no column '{near}'"), "rename it"));
        }
    }
    Ok(COLUMNS.map(place))
}

fn one_line(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

fn folder(family: &str) -> String {
    let plain = family.len() <= 100
        && family.starts_with(|c: char| c.is_ascii_alphanumeric())
        && family.bytes().all(|c| c.is_ascii_alphanumeric() || b"_.-".contains(&c));
    if plain { family.into() } else { format!("_{:016x}", hash(family)) }
}

/// A family that shares a job.
struct Small<'a> {
    hash: u64,
    bytes: u64,
    batch: &'a mut Option<usize>,
}

impl Families {
    /// Gives each job at most about `job_bytes` of sequence files: small families share a job, and large ones are cut.
    ///
    /// The small ones are halved by the bits of their names' hashes until they fit. So a change to one family leaves the
    /// batches of the others as they were.
    pub fn batch(&mut self, job_bytes: u64) {
        let mut small = Vec::new();
        for entry in &mut self.families {
            // A missing file is that family's failure, and is reported when it runs.
            let is_packed =
                entry.seqs.extension().is_some_and(|ending| ["gz", "xz", "zst"].iter().any(|own| ending == *own));
            let bytes = entry.seqs.metadata().map_or(0, |found| found.len()) * if is_packed { 3 } else { 1 };
            if bytes > job_bytes {
                entry.clades = bytes.div_ceil(job_bytes.max(1)) as usize;
            } else {
                small.push(Small { hash: hash(&entry.folder), bytes, batch: &mut entry.batch });
            }
        }
        small.sort_by_key(|own| own.hash);
        let mut pending = vec![&mut small[..]];
        let mut batches = 0..;
        while let Some(group) = pending.pop() {
            let differing = group.first().zip(group.last()).map_or(0, |(first, last)| first.hash ^ last.hash);
            if differing > 0 && group.iter().map(|own| own.bytes).sum::<u64>() > job_bytes {
                let (low, high) =
                    group.split_at_mut(group.partition_point(|own| own.hash >> differing.ilog2() & 1 == 0));
                pending.extend([high, low]);
            } else {
                let batch = batches.next();
                group.iter_mut().for_each(|own| *own.batch = batch);
            }
        }
    }

    /// Each family's summary from its folder under `results`, or the error in its `error.txt`.
    pub fn outcomes(&self, results: &Path) -> Vec<Result<Summary>> {
        let outcome = |Entry { folder, .. }: &Entry| {
            let Ok(log) = std::fs::read_to_string(results.join(folder).join("error.txt")) else {
                return json::read(&Input::open(&results.join(folder).join("summary.json"))?);
            };
            let reason = &log[log.find("error: ").map_or(0, |at| at + 7)..];
            Err(match reason.trim_end().rsplit_once("\n  ") {
                Some((what, fix)) => Error::new(one_line(what)).fix(one_line(fix)),
                None => Error::new(one_line(reason)),
            })
        };
        self.families.iter().map(outcome).collect()
    }

    /// A row for each family.
    pub fn write_table(&self, sink: &mut dyn Write, outcomes: &[Result<Summary>]) -> io::Result<()> {
        writeln!(
            sink,
            "family\tfolder\tstatus\tleaves\tcolumns\tlog_likelihood\tsubstitutions\tinsertions\tdeletions\tconfidence\terror\tresidue_confidence\tsuspects\tfragments"
        )?;
        for (Entry { family, folder, .. }, outcome) in self.families.iter().zip(outcomes) {
            write!(sink, "{}\t{folder}\t", cell(family))?;
            match outcome {
                Ok(
                    own @ Summary {
                        leaves, columns, likelihood, substitutions, insertions, deletions, confidence, ..
                    },
                ) => {
                    write!(
                        sink,
                        "ok\t{leaves}\t{columns}\t{:.3}\t{substitutions}\t{insertions}\t{deletions}\t{confidence}\t",
                        likelihood.forward
                    )?;
                    let residues = own.residue_confidence.map_or(String::new(), |share| share.to_string());
                    writeln!(sink, "\t{residues}\t{}\t{}", own.suspects.len(), own.fragments.len())?
                }
                Err(error) => writeln!(sink, "failed\t\t\t\t\t\t\t\t{}\t\t\t", cell(&one_line(&error.to_string())))?,
            }
        }
        Ok(())
    }
}
