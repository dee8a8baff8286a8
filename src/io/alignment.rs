//! Writing alignments, in the form of each format that the most programs read.

use super::names::Names;
use crate::data::alphabet::{Alphabet, Sequence, base_set};
use crate::data::tree::NodeId;
use noodles::fasta;
use std::io::{self, Write};

/// The columns in a block of Clustal.
const BLOCK: usize = 60;
/// The gaps that A3M skips at once.
const GAPS: [u8; 32] = [b'-'; 32];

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
    /// A2M. Where the first row has a gap, letters are in lower case and gaps are dots.
    A2m,
    /// A3M, which is A2M without the dots.
    A3m,
}

impl Format {
    /// The usual ending of a file's name.
    pub fn extension(self) -> &'static str {
        ["fa", "sto", "phy", "nex", "aln", "a2m", "a3m"][self as usize]
    }

    /// The name of a file in this format.
    pub fn file(self, stem: &str) -> String {
        format!("{stem}.{}", self.extension())
    }

    /// Each node's name in this format.
    pub fn names(self, names: &Names, ancestors: &[NodeId]) -> Vec<String> {
        match self {
            Self::Fasta | Self::A2m | Self::A3m => names.for_fasta(ancestors),
            // Some programs find the start of a row by bytes, and some by characters.
            Self::Clustal if !names.words.iter().all(|word| word.is_ascii()) => names.safe.clone(),
            Self::Stockholm | Self::Clustal => names.words.clone(),
            Self::Phylip => names.for_phylip().into(),
            Self::Nexus => names.safe.clone(),
        }
    }
}

/// Some rows of an alignment.
#[derive(Clone, Copy)]
pub struct Rows<'a> {
    /// What they are made of.
    pub alphabet: Alphabet,
    /// The letters in a row.
    pub length: usize,
    /// Each node's sequence.
    pub sequences: &'a [Sequence],
    /// Gives a node's letters and gaps.
    pub row: &'a dyn Fn(NodeId) -> Vec<u8>,
    /// The name to write for each node.
    pub names: &'a [String],
    /// The nodes to write.
    pub nodes: &'a [NodeId],
}

impl Rows<'_> {
    /// Writes the rows as an alignment.
    pub fn write(self, sink: &mut dyn Write, format: Format) -> io::Result<()> {
        match format {
            Format::Fasta => self.write_fasta(sink, |node| self.row(node)),
            Format::Stockholm => self.write_stockholm(sink),
            Format::Phylip => self.write_phylip(sink),
            Format::Nexus => self.write_nexus(sink),
            Format::Clustal => self.write_clustal(sink),
            Format::A2m => self.write_around_first(sink, true),
            Format::A3m => self.write_around_first(sink, false),
        }
    }

    /// Writes the sequences without their gaps.
    pub fn write_ungapped(self, sink: &mut dyn Write) -> io::Result<()> {
        self.write_fasta(sink, |node| self.sequences[node].letters.clone().into_bytes())
    }

    /// Writes aligned FASTA with the letters of PHYLIP and no descriptions, which some programs take for parts of the names.
    pub fn write_bare(self, sink: &mut dyn Write) -> io::Result<()> {
        let row = self.for_tree_programs(b"BJOUZ?");
        self.nodes.iter().try_for_each(|&node| {
            writeln!(sink, ">{}", self.names[node])?;
            write_line(sink, "", 0, &row(node))
        })
    }

    /// Writes FASTA with any letters for each node, all on one line.
    pub fn write_fasta(self, sink: &mut dyn Write, letters: impl Fn(NodeId) -> Vec<u8>) -> io::Result<()> {
        let builder = fasta::io::writer::Builder::default().set_line_base_count(std::num::NonZero::<usize>::MAX);
        let mut writer = builder.build_from_writer(sink);
        self.nodes.iter().try_for_each(|&node| {
            let header = format!("{}{}", self.names[node], self.sequences[node].description);
            writer.write_record(&fasta::Record::new(fasta::record::Definition::new(header, None), letters(node).into()))
        })
    }

    fn row(self, node: NodeId) -> Vec<u8> {
        (self.row)(node)
    }

    /// The characters before a row's letters. PAML wants two spaces, and PHYLIP itself ten characters.
    fn margin(self) -> usize {
        self.nodes.iter().map(|&node| self.names[node].chars().count()).fold(10, usize::max) + 2
    }

    fn write_lines(self, sink: &mut dyn Write, letters: impl Fn(NodeId) -> Vec<u8>) -> io::Result<()> {
        let margin = self.margin();
        self.nodes.iter().try_for_each(|&node| write_line(sink, &self.names[node], margin, &letters(node)))
    }

    /// Writes FASTA in which the columns that the first row lacks are insertions, with or without dots for the gaps in them.
    fn write_around_first(self, sink: &mut dyn Write, has_dots: bool) -> io::Result<()> {
        let first = self.nodes.first().map_or(Vec::new(), |&node| self.row(node));
        let runs: Vec<&[u8]> = first.chunk_by(|&a, &b| (a == b'-') == (b == b'-')).collect();
        let unknown = self.alphabet.unknown();
        let known = |&letter: &u8| if b"?!".contains(&letter) { unknown } else { letter };
        let inserted = |letter: u8| match letter {
            b'-' => has_dots.then_some(b'.'),
            b'*' => Some(unknown.to_ascii_lowercase()),
            _ => Some(letter.to_ascii_lowercase()),
        };
        self.write_fasta(sink, |node| {
            let row = self.row(node);
            let mut rest = &row[..];
            let mut written = Vec::new();
            for run in &runs {
                let own = rest.split_off(..run.len()).unwrap_or_default();
                if run[0] != b'-' {
                    written.extend(own.iter().map(|letter| known(letter).to_ascii_uppercase()));
                    continue;
                }
                // The rows of a very large family are nearly all gaps.
                let parts = own.chunks(GAPS.len()).filter(|&part| has_dots || part != GAPS);
                written.extend(parts.flatten().map(known).filter_map(inserted));
            }
            written
        })
    }

    fn write_stockholm(self, sink: &mut dyn Write) -> io::Result<()> {
        writeln!(sink, "# STOCKHOLM 1.0")?;
        for &node in self.nodes {
            let description = self.sequences[node].description.trim_start();
            if !description.is_empty() {
                writeln!(sink, "#=GS {} DE {description}", self.names[node])?;
            }
        }
        self.write_lines(sink, |node| self.for_hmmer(self.row(node)))?;
        writeln!(sink, "//")
    }

    fn write_clustal(self, sink: &mut dyn Write) -> io::Result<()> {
        let rows: Vec<Vec<u8>> = self.nodes.iter().map(|&node| self.for_hmmer(self.row(node))).collect();
        let margin = self.margin();
        let columns = self.length;
        writeln!(sink, "CLUSTAL multiple sequence alignment by treeduce\n")?;
        for start in (0..columns.max(1)).step_by(BLOCK) {
            let block = start..columns.min(start + BLOCK);
            writeln!(sink)?;
            for (&node, row) in self.nodes.iter().zip(&rows) {
                write_line(sink, &self.names[node], margin, &row[block.clone()])?;
            }
            let is_conserved =
                |at: usize| rows.iter().all(|row| row[at] != b'-' && row[at].eq_ignore_ascii_case(&rows[0][at]));
            let consensus: Vec<u8> = block.map(|at| if is_conserved(at) { b'*' } else { b' ' }).collect();
            write_line(sink, "", margin, &consensus)?;
        }
        Ok(())
    }

    fn write_phylip(self, sink: &mut dyn Write) -> io::Result<()> {
        writeln!(sink, "{} {}", self.nodes.len(), self.length)?;
        self.write_lines(sink, self.for_tree_programs(b"BJOUZ?"))
    }

    fn write_nexus(self, sink: &mut dyn Write) -> io::Result<()> {
        let datatype = match self.alphabet {
            Alphabet::Protein => "protein",
            _ if self.is_rna() => "rna",
            _ => "dna",
        };
        writeln!(sink, "#NEXUS\nbegin data;\ndimensions ntax={} nchar={};", self.nodes.len(), self.length)?;
        writeln!(sink, "format datatype={datatype} missing=? gap=-;\nmatrix")?;
        self.write_lines(sink, self.for_tree_programs(b"BJOUZ*"))?;
        writeln!(sink, ";\nend;")
    }

    fn is_rna(self) -> bool {
        self.alphabet.is_rna(self.sequences.iter())
    }

    /// A row with X or N for `?` and `!`, which HMMER does not read.
    fn for_hmmer(self, mut row: Vec<u8>) -> Vec<u8> {
        let unknown = self.alphabet.unknown();
        row.iter_mut().filter(|letter| b"?!".contains(letter)).for_each(|letter| *letter = unknown);
        row
    }

    /// Gives proteins with X for the `rare` letters, and nucleotides with N for X and `?`, and only one of T and U.
    fn for_tree_programs(self, rare: &'static [u8]) -> impl Fn(NodeId) -> Vec<u8> {
        let is_protein = self.alphabet == Alphabet::Protein;
        let is_dna = !is_protein && !self.is_rna();
        let portable = move |letter: u8| {
            let case = if letter.is_ascii_lowercase() { b'a' - b'A' } else { 0 };
            match letter.to_ascii_uppercase() {
                b'!' => self.alphabet.unknown(),
                own if is_protein && rare.contains(&own) => b'X' + case,
                own if !is_protein && (b"X?".contains(&own) || base_set(own).is_none()) => b'N' + case,
                b'U' if is_dna => b'T' + case,
                _ => letter,
            }
        };
        move |node| self.row(node).into_iter().map(portable).collect()
    }
}

fn write_line(sink: &mut dyn Write, name: &str, margin: usize, letters: &[u8]) -> io::Result<()> {
    let padding = " ".repeat(margin - name.chars().count());
    [name.as_bytes(), padding.as_bytes(), letters, b"\n"].iter().try_for_each(|part| sink.write_all(part))
}
