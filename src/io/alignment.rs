//! Sequences and alignments: FASTA, Stockholm, PHYLIP, Clustal and NEXUS.

use super::input::fault;
use super::{Input, fasta, newick, nexus, phylip};
use crate::alphabet::{Alphabet, Sequence};
use crate::error::{Error, Result, bail};
use crate::history::Reconstruction;
use crate::limits;
use crate::tree::NodeId;
use rustc_hash::{FxHashMap, FxHashSet};
use std::io::{self, Write};

/// A format for alignments.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// Aligned FASTA, a line a sequence.
    #[default]
    Fasta,
    /// Stockholm 1.0.
    Stockholm,
    /// Relaxed sequential PHYLIP.
    Phylip,
    /// A NEXUS data block.
    Nexus,
    /// Clustal.
    Clustal,
}

impl Format {
    /// The usual ending of a file's name.
    pub fn extension(self) -> &'static str {
        ["fa", "sto", "phy", "nex", "aln"][self as usize]
    }
}

/// Reads sequences in any of the formats. Gaps are kept, as `-`.
pub fn read(input: &Input) -> Result<Vec<Sequence>> {
    Ok(input.parse(parse)?.into_iter().map(|record| record.0).collect())
}

/// Reads sequences whose rows must be of one length.
pub fn read_aligned(input: &Input) -> Result<Vec<Sequence>> {
    let records = input.parse(parse)?;
    let first = &records[0].0;
    if let Some((record, line)) = records.iter().find(|(record, _)| record.letters.len() != first.letters.len()) {
        let message = format!(
            "'{}' has {} columns and '{}' has {}, so this is no alignment",
            record.name,
            record.letters.len(),
            first.name,
            first.letters.len()
        );
        return Err(
            fault((*line, 1), message, "give aligned rows here, and check the order of the arguments").at(&input.name)
        );
    }
    Ok(records.into_iter().map(|record| record.0).collect())
}

fn parse(text: &str) -> Result<Vec<(Sequence, usize)>> {
    let start = text.trim_start();
    let first =
        fasta::unquoted(text.lines().find(|line| !line.trim().is_empty() && !fasta::is_comment(line)).unwrap_or(""));
    let numbered = || text.lines().zip(1..);
    let records = if nexus::is_nexus(text) {
        nexus::matrix(text)?
    } else if starts_like(start, "# STOCKHOLM") {
        if !numbered().any(|(line, _)| line.trim() == "//") {
            bail!("the Stockholm alignment has no closing '//'"; "the file may be cut off; get it again");
        }
        rows(
            numbered()
                .take_while(|(line, _)| line.trim() != "//")
                .filter(|(line, _)| !line.trim_start().starts_with('#'))
                .map(split_name),
        )?
    } else if ["CLUSTAL", "MUSCLE", "PROBCONS", "Kalign"].iter().any(|program| starts_like(&first, program)) {
        let is_row = |(line, _): &(&str, usize)| !line.chars().all(|c| c.is_whitespace() || "*:.".contains(c));
        rows(numbered().filter(|(line, _)| !fasta::is_comment(line)).filter(is_row).skip(1).map(split_name))?
    } else if let Some(dimensions) = phylip::dimensions(&first) {
        phylip::parse(text, dimensions)?
    } else if let Some(what) =
        [("(", "a tree"), ("[&", "a tree"), ("{", "JSON")].iter().find(|(mark, _)| first.starts_with(mark))
    {
        bail!("this looks like {}, where sequences were expected", what.1; "are two arguments swapped? The sequences come first, a tree after --tree and a model after --model");
    } else {
        fasta::parse(text)?
    };
    check(&records)?;
    Ok(records)
}

pub(super) fn starts_like(text: &str, prefix: &str) -> bool {
    text.get(..prefix.len()).is_some_and(|start| start.eq_ignore_ascii_case(prefix))
}

/// A name, the text after it, and where that starts.
pub(super) type Piece<'a> = (String, &'a str, (usize, usize));

fn split_name((line, number): (&str, usize)) -> Piece<'_> {
    let trimmed = line.trim_start();
    let (name, rest) = trimmed.split_at(trimmed.find(char::is_whitespace).unwrap_or(trimmed.len()));
    (name.into(), rest, (number, line.len() - rest.len() + 1))
}

/// Joins the pieces of rows that are written in blocks.
pub(super) fn rows<'a>(pieces: impl Iterator<Item = Piece<'a>>) -> Result<Vec<(Sequence, usize)>> {
    let (mut records, mut places) = (Vec::new(), FxHashMap::default());
    for (name, letters, place) in pieces.filter(|piece| !piece.0.is_empty()) {
        let at = *places.entry(name).or_insert_with_key(|name| {
            records.push((Sequence::new(name, ""), place.0));
            records.len() - 1
        });
        fasta::push_letters(&mut records[at].0.letters, letters, place)?;
    }
    if let Some((record, line)) = records.iter().find(|(record, _)| record.letters.len() != records[0].0.letters.len())
    {
        let message = format!(
            "the row of '{}' has {} columns and the first has {}",
            record.name,
            record.letters.len(),
            records[0].0.letters.len()
        );
        return Err(fault((*line, 1), message, "check that the file is whole and that no two rows share a name"));
    }
    Ok(records)
}

fn check(records: &[(Sequence, usize)]) -> Result<()> {
    if records.is_empty() || records.len() > limits::SEQUENCES {
        return Err(Error::new(format!("it holds {} sequences", records.len()))
            .fix(format!("a family has from 1 to {}", limits::SEQUENCES)));
    }
    let mut lines = FxHashMap::default();
    for (Sequence { name, letters, .. }, line) in records {
        if let Some(earlier) = lines.insert(name, line) {
            return Err(fault(
                (*line, 1),
                format!("the name '{name}' is a duplicate of that on line {earlier}"),
                "give each sequence a name of its own",
            ));
        }
        if letters.len() > limits::COLUMNS
            || letters.len() > limits::LETTERS
                && letters.bytes().filter(|&letter| letter != b'-').count() > limits::LETTERS
        {
            return Err(fault(
                (*line, 1),
                format!("'{name}' passes the limit of {} letters", limits::LETTERS),
                "cut the sequences into collinear pieces, and align each",
            ));
        }
    }
    Ok(())
}

/// Writes the sequences of some nodes without their gaps.
pub fn write_ungapped(sink: &mut dyn Write, chosen: &Reconstruction, nodes: &[NodeId]) -> io::Result<()> {
    nodes
        .iter()
        .map(|&node| &chosen.sequences[node])
        .try_for_each(|sequence| fasta::write(sink, sequence, sequence.letters.clone().into_bytes()))
}

/// Writes the rows of some nodes. Letters in the `masked` columns become unknown.
pub fn write(
    sink: &mut dyn Write,
    format: Format,
    chosen: &Reconstruction,
    nodes: &[NodeId],
    masked: &[bool],
) -> io::Result<()> {
    let sequences = || nodes.iter().map(|&node| &chosen.sequences[node]);
    let rows = || nodes.iter().map(|&node| chosen.row(node, masked));
    let names: Vec<String> = match format {
        Format::Fasta => {
            return sequences().zip(rows()).try_for_each(|(sequence, row)| fasta::write(sink, sequence, row));
        }
        Format::Nexus => sequences().map(|sequence| newick::quoted(&sequence.name, "-*+/\\=<>{}`")).collect(),
        _ => single_words(sequences()),
    };
    let (count, columns, width) =
        (nodes.len(), chosen.row_length, names.iter().map(|name| name.chars().count()).max().unwrap_or(0).max(10));
    let line = |sink: &mut dyn Write, name: &str, letters: &[u8]| {
        let padding = " ".repeat(width + 2 - name.chars().count());
        [name.as_bytes(), padding.as_bytes(), letters, b"\n"].iter().try_for_each(|part| sink.write_all(part))
    };
    let footer = match format {
        Format::Stockholm => {
            writeln!(sink, "# STOCKHOLM 1.0")?;
            for (name, sequence) in
                names.iter().zip(sequences()).filter(|(_, sequence)| !sequence.description.is_empty())
            {
                writeln!(sink, "#=GS {name} DE {}", sequence.description.trim_start())?;
            }
            "//\n"
        }
        Format::Nexus => {
            let kind = if chosen.alphabet == Alphabet::Protein {
                "protein"
            } else if chosen.spellings.concat().contains('U') {
                "rna"
            } else {
                "dna"
            };
            writeln!(
                sink,
                "#NEXUS\nbegin data;\ndimensions ntax={count} nchar={columns};\nformat datatype={kind} missing=? gap=-;\nmatrix"
            )?;
            ";\nend;\n"
        }
        Format::Clustal => {
            let rows: Vec<Vec<u8>> = rows().collect();
            writeln!(sink, "CLUSTAL format alignment by treeduce\n")?;
            return (0..columns.max(1)).step_by(60).try_for_each(|start| {
                writeln!(sink)?;
                names
                    .iter()
                    .zip(&rows)
                    .try_for_each(|(name, row)| line(sink, name, &row[start..columns.min(start + 60)]))
            });
        }
        _ => writeln!(sink, "{count} {columns}").map(|()| "")?,
    };
    names.iter().zip(rows()).try_for_each(|(name, row)| line(sink, name, &row))?;
    sink.write_all(footer.as_bytes())
}

/// Names for formats that end a name at a space and give some first characters a meaning.
fn single_words<'a>(sequences: impl Iterator<Item = &'a Sequence> + Clone) -> Vec<String> {
    let mut taken: FxHashSet<String> = sequences.clone().map(|sequence| sequence.name.clone()).collect();
    let word = |sequence: &Sequence| {
        let mut word = sequence.name.replace(char::is_whitespace, "_");
        if word.starts_with(['#', ';']) || word.starts_with("//") {
            word.insert(0, '_');
        }
        while word != sequence.name && !taken.insert(word.clone()) {
            word.push('_');
        }
        word
    };
    sequences.map(word).collect()
}
