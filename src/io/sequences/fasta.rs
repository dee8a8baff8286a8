//! FASTA, and the formats that look like it: A2M, A3M and PIR.

use crate::base::error::Result;
use crate::base::limits;
use crate::data::alphabet::{Sequence, base_set};
use crate::io::input::{fault, is_comment, unquoted};
use crate::io::records::{Contents, Dots, Record, starts_tree};
use rustc_hash::FxHashSet;

/// The rows of an A3M file that describe its columns and are no sequences.
const ANNOTATIONS: [&str; 6] = ["ss_pred", "ss_conf", "ss_dssp", "sa_dssp", "aa_pred", "aa_dssp"];
/// What a PIR header starts with. A line of description follows it.
const PIR_KINDS: [&str; 10] = ["P1;", "F1;", "D1;", "DL;", "DC;", "RL;", "RC;", "N1;", "N3;", "XX;"];

/// The records. If first words repeat but whole headers do not, as with `>Homo sapiens` and
/// `>Homo erectus`, the whole headers are the names.
pub(super) fn parse(text: &str) -> Result<Contents> {
    let mut records: Vec<Record> = Vec::new();
    let mut lines = text.lines().zip(1..);
    let mut tree = None;
    while let Some((raw, number)) = lines.next() {
        let line = unquoted(raw);
        if is_comment(raw) || line.is_empty() {
            continue;
        } else if let Some(header) = line.strip_prefix('>').map(str::trim) {
            records.push(match PIR_KINDS.iter().find_map(|kind| header.strip_prefix(kind)) {
                Some(name) if is_pir(lines.clone()) => {
                    record(&format!("{name} {}", lines.next().map_or("", |line| line.0)), number)?
                }
                _ => record(header, number)?,
            });
        } else if starts_tree(&line) && !lines.clone().any(|(line, _)| line.starts_with('>')) {
            tree = Some(number);
            break;
        } else if let Some(record) = records.last_mut() {
            record.push(&line, (number, raw.chars().take_while(|c| c.is_whitespace()).count() + 1))?;
        } else {
            let fix = "start each record with a line such as '>name', and each comment with ';'";
            return Err(fault((number, 1), "there is text before the first header", fix));
        }
    }
    let annotations: Vec<Record> = records.extract_if(.., |record| ANNOTATIONS.contains(&record.name())).collect();
    let query = second_query(&records).map(|at| records.remove(at));
    let dotted = read_dots_as_stops(&mut records);
    let mut contents = Contents { tree_line: tree, ..Contents::new(records, Dots::Gaps) };
    if let Some(query) = query {
        contents.remark(query.line, format!("'{}' is a copy of the first record, and is skipped", query.name()));
    }
    if let Some(line) = dotted {
        contents.remark(line, "most records end in one dot, so each dot is read as a stop, '*'");
    }
    for annotation in annotations {
        contents.remark(annotation.line, format!("'{}' describes the columns, and is skipped", annotation.name()));
    }
    let distinct = |key: fn(&Sequence) -> (&str, &str)| {
        let keys: FxHashSet<_> = contents.records.iter().map(|record| key(&record.sequence)).collect();
        keys.len() == contents.records.len()
    };
    if !distinct(|record| (&record.name, "")) && distinct(|record| (&record.name, &record.description)) {
        let line = contents.records[0].line;
        contents.remark(line, "the first words of the headers repeat, so the whole headers are the names");
        for Record { sequence, .. } in &mut contents.records {
            sequence.name += &std::mem::take(&mut sequence.description);
        }
    }
    Ok(contents)
}

/// Where the first record comes once more, as ColabFold's query does before the hits of its second search.
fn second_query(records: &[Record]) -> Option<usize> {
    let mut copies = (1..records.len()).filter(|&at| records[at].sequence == records[0].sequence);
    copies.next().filter(|_| copies.next().is_none() && records.len() > 2)
}

/// Makes stops of the dots of proteins, if they are written as gffread does, and returns the line of the first such record.
fn read_dots_as_stops(records: &mut [Record]) -> Option<usize> {
    let all = || records.iter().map(|record| &record.sequence);
    let dotted = all().filter(|own| own.letters.ends_with('.')).count();
    let may_be_aligned = all().all(|own| own.letters.len() == records[0].width());
    let are_stops = dotted > if may_be_aligned { records.len().saturating_sub(1) } else { records.len() / 2 }
        && all().all(|own| !own.letters.contains(['-', '*']) && !own.letters.contains(".."))
        && all().any(|own| own.letters.bytes().any(|letter| letter != b'.' && base_set(letter).is_none()));
    let line = records.iter().find(|record| record.sequence.letters.contains('.')).filter(|_| are_stops)?.line;
    records.iter_mut().for_each(|record| record.sequence.letters = record.sequence.letters.replace('.', "*"));
    Some(line)
}

/// Whether the lines after a header are a description and then letters that end in a star.
fn is_pir<'a>(lines: impl Iterator<Item = (&'a str, usize)>) -> bool {
    let body = lines.map(|line| line.0.trim()).take_while(|line| !line.starts_with('>'));
    body.skip(1).filter(|line| !line.is_empty()).last().is_some_and(|line| line.ends_with('*'))
}

fn record(header: &str, line: usize) -> Result<Record> {
    let header = header.trim();
    if header.is_empty() {
        return Err(fault((line, 1), "this header has no name", "write one after the '>'"));
    }
    let (name, description) = header.split_at(header.find(char::is_whitespace).unwrap_or(header.len()));
    let mut record = Record::new(name, line);
    record.sequence.description = description.into();
    Ok(record)
}

/// The alignment that some rows of A3M stand for, or none if they are not A3M. Upper case and
/// dashes fill the columns that all rows have, and lower case is inserted between them.
pub(super) fn with_insertions_padded(mut rows: Vec<Sequence>) -> Result<Option<Vec<Sequence>>> {
    fn insertions(row: &Sequence) -> impl Iterator<Item = &str> {
        row.letters.split(|letter: char| !letter.is_ascii_lowercase())
    }
    let mut longest = vec![0; insertions(&rows[0]).count()];
    if longest.len() == 1 || rows.iter().any(|row| insertions(row).count() != longest.len()) {
        return Ok(None);
    }
    for row in &rows {
        longest.iter_mut().zip(insertions(row)).for_each(|(longest, own)| *longest = own.len().max(*longest));
    }
    limits::require(rows.len() * (longest.len() + longest.iter().sum::<usize>()), "the alignment with all its gaps")?;
    for row in &mut rows {
        let mut shared = row.letters.chars().filter(|letter| !letter.is_ascii_lowercase());
        let mut padded = String::new();
        for (own, &width) in insertions(row).zip(&longest) {
            padded.extend(own.chars().chain(std::iter::repeat_n('-', width - own.len())).chain(shared.next()));
        }
        row.letters = padded;
    }
    Ok(Some(rows))
}
