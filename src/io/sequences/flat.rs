//! The flat files of GenBank, and of EMBL and UniProt. Only each entry's name, description and sequence are read.

use crate::base::error::Result;
use crate::data::alphabet::Alphabet;
use crate::io::input::fault;
use crate::io::records::{Contents, Dots, Record};

/// Whether a text has the first line of an entry near its top.
pub(super) fn is_flat_file(text: &str) -> bool {
    text.lines().take(30).any(starts_entry)
}

fn starts_entry(line: &str) -> bool {
    line.starts_with("LOCUS ") || line.starts_with("ID   ")
}

/// What an entry's heading says.
#[derive(Default)]
struct Heading<'a> {
    /// The name of the entry, its accession and that with its version. The last that is known is the record's name.
    names: [Option<String>; 3],
    description: Vec<&'a str>,
    length: Option<usize>,
    is_protein: bool,
}

impl<'a> Heading<'a> {
    fn read(&mut self, key: &str, value: &'a str) {
        let words: Vec<&str> = value.split([' ', ';']).filter(|word| !word.is_empty()).collect();
        let first = words.first().map(|&word| word.to_string());
        match key {
            "LOCUS" | "ID" | "SQ" => {
                let unit = |word: &str| ["bp", "aa"].contains(&word.trim_end_matches('.').to_lowercase().as_str());
                if let Some(pair) = words.windows(2).rev().find(|pair| unit(pair[1])) {
                    self.length = pair[0].parse().ok().or(self.length);
                    self.is_protein = pair[1].starts_with(['a', 'A']);
                }
                if let [accession, "SV", version, ..] = words[..] {
                    self.names[2] = version.parse::<u32>().ok().map(|version| format!("{accession}.{version}"));
                }
                self.names[0] = self.names[0].take().or(first);
            }
            "ACCESSION" | "AC" => self.names[1] = self.names[1].take().or(first),
            "VERSION" | "SV" => self.names[2] = first,
            "DEFINITION" | "DE" => self.description.push(value),
            _ => {}
        }
    }

    fn record(&self, line: usize) -> Option<Record> {
        let name = self.names.iter().flatten().rfind(|name| *name != "." && *name != "unknown")?;
        let mut record = Record::new(name, line);
        let description = self.description.join(" ");
        let description = description.strip_suffix('.').unwrap_or(&description);
        record.sequence.description = format!(" {description}").trim_end().into();
        Some(record)
    }
}

/// Every entry, in upper case as the databases' FASTA has it.
pub(super) fn parse(text: &str) -> Result<Contents> {
    let mut lines = text.lines().zip(1..).peekable();
    let mut records = Vec::new();
    let mut is_protein = true;
    while let Some(first @ (_, start)) = lines.find(|(line, _)| starts_entry(line)) {
        let body = std::iter::from_fn(|| lines.next_if(|(line, _)| !line.starts_with("//") && !starts_entry(line)));
        let mut entry = [first].into_iter().chain(body);
        let mut heading = Heading::default();
        let mut key = "";
        for (line, _) in entry.by_ref() {
            // A line that starts with a space goes on with the last key.
            let (own, value) = line.split_once(' ').unwrap_or((line, ""));
            if !own.is_empty() {
                key = own;
            }
            if !own.is_empty() || key == "DEFINITION" {
                heading.read(key, value.trim());
            }
            if ["ORIGIN", "SQ"].contains(&key) {
                break;
            }
        }
        let mut record =
            heading.record(start).ok_or_else(|| fault((start, 1), "this entry has no name", "give it one"))?;
        for (line, number) in entry.take_while(|(line, _)| !line.starts_with("CONTIG")) {
            record.push(line, (number, 1))?;
        }
        record.sequence.letters.make_ascii_uppercase();
        if record.width() == 0 && heading.length != Some(0) {
            let fix = "an entry that only points to others has none; download the full record, or FASTA";
            return Err(fault((start, 1), format!("the entry '{}' holds no sequence", record.name()), fix));
        }
        if let Some(length) = heading.length.filter(|&length| length != record.width()) {
            let message =
                format!("'{}' has {} letters, where this line states {length}", record.name(), record.width());
            return Err(fault((start, 1), message, "the file may be cut off; get it again"));
        }
        is_protein &= heading.is_protein;
        records.push(record);
    }
    Ok(Contents { declared: is_protein.then_some(Alphabet::Protein), ..Contents::new(records, Dots::Gaps) })
}
