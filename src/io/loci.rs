//! The families of a sheet as the loci of one set of taxa: a concatenated matrix, its partitions, and the gene trees.

use super::names::Names;
use super::sheet::{Entry, Families};
use super::summary::Summary;
use super::tables::cell;
use super::{Folder, Input, newick};
use crate::base::error::{Result, some_of};
use crate::base::notice::note;
use crate::data::alphabet::{AMINO_ACIDS, Alphabet, Sequence};
use crate::data::tree::Sketch;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::Path;

/// Families whose taxa fill a smaller share of the matrix are no loci of one study.
const LEAST_FILLED: f64 = 0.05;

/// One family.
struct Locus<'a> {
    entry: &'a Entry,
    is_protein: bool,
    /// The number of sequences of each taxon.
    copies: FxHashMap<String, usize>,
    /// The rows of the taxa that have just one.
    rows: FxHashMap<String, Vec<u8>>,
    width: usize,
    /// Their tree.
    tree: Sketch,
}

impl<'a> Locus<'a> {
    /// Reads a family's folder. A taxon is a name up to any separator.
    fn read(entry: &'a Entry, summary: &Summary, folder: &Path, separator: Option<&str>) -> Result<Self> {
        let masked = folder.join("masked.fa");
        let alignment = Input::peek(&if masked.exists() { masked } else { folder.join("alignment.fa") })?;
        let mut tree = newick::read(&Input::peek(&folder.join("tree.nwk"))?)?;
        let leaves: FxHashSet<String> = tree.leaves().into_iter().map(|leaf| tree.nodes[leaf].name.clone()).collect();
        let is_aside = |name: &str| summary.faults.iter().any(|fault| fault.name == name && fault.action.leaves_out());
        let taxon = |name: &str| {
            separator.and_then(|mark| name.split(mark).find(|part| !part.is_empty())).unwrap_or(name).to_string()
        };
        let is_protein = summary.alphabet == Alphabet::Protein.name();
        let mut copies: FxHashMap<String, usize> = FxHashMap::default();
        let mut rows = FxHashMap::default();
        for record in format!("\n{}", String::from_utf8_lossy(&alignment.bytes)).split("\n>").skip(1) {
            let (header, letters) = record.split_once('\n').unwrap_or((record, ""));
            let name = if leaves.contains(header) { header } else { header.split_whitespace().next().unwrap_or("") };
            if !is_aside(name) {
                *copies.entry(taxon(name)).or_default() += 1;
                let row = letters.bytes().filter(u8::is_ascii_graphic).map(|letter| usual(letter, is_protein));
                rows.insert(taxon(name), row.collect::<Vec<u8>>());
            }
        }
        rows.retain(|name, row| copies[name] == 1 && row.iter().any(|&letter| is_known(letter, is_protein)));
        let longest = rows.values().map(Vec::len).max().unwrap_or(0);
        let is_used = |column: &usize| rows.values().any(|row| row.get(*column).is_some_and(|&letter| letter != b'-'));
        let used: Vec<usize> = (0..longest).filter(is_used).collect();
        rows.values_mut()
            .for_each(|row| *row = used.iter().map(|&column| row.get(column).map_or(b'-', |&own| own)).collect());
        for node in &mut tree.nodes {
            node.name =
                if node.children.is_empty() && !is_aside(&node.name) { taxon(&node.name) } else { String::new() };
        }
        tree.retain(|name| rows.contains_key(name));
        Ok(Self { entry, is_protein, copies, rows, width: used.len(), tree })
    }
}

fn is_known(letter: u8, is_protein: bool) -> bool {
    if is_protein { AMINO_ACIDS.contains(&letter) } else { b"ACGTRYSWKMBDHV".contains(&letter) }
}

/// A letter that every tree program reads.
fn usual(letter: u8, is_protein: bool) -> u8 {
    let alphabet = if is_protein { Alphabet::Protein } else { Alphabet::Dna };
    let plain = alphabet.plain(letter);
    if plain == b'-' || is_known(plain, is_protein) { plain } else { alphabet.unknown() }
}

/// The loci with their taxa, each of which has a name that is safe in any program.
struct Study<'a> {
    loci: Vec<Locus<'a>>,
    taxa: BTreeMap<String, String>,
}

/// Writes the files into a folder, from the families' folders under `results`.
pub fn write(
    path: &Path,
    sheet: &Families,
    outcomes: &[Result<Summary>],
    results: &Path,
    separator: Option<&str>,
) -> Result<()> {
    let mut folder = Folder::open(path, "loci")?;
    let mut loci = Vec::new();
    for (entry, outcome) in sheet.families.iter().zip(outcomes) {
        let own = results.join(&entry.folder);
        let has_files =
            own.join("tree.nwk").exists() && ["masked.fa", "alignment.fa"].iter().any(|name| own.join(name).exists());
        if let (Ok(summary), true) = (outcome, has_files) {
            loci.push(Locus::read(entry, summary, &own, separator)?);
        }
    }
    let study = Study::new(loci);
    let filled: usize = study.loci.iter().map(|locus| locus.rows.len()).sum();
    if filled == 0 || (filled as f64) < LEAST_FILLED * (study.loci.len() * study.taxa.len()) as f64 {
        note(format!(
            "{} is left empty, since the families share too few names; if a name is a taxon and more, give the taxon separator",
            path.display()
        ));
        return folder.commit();
    }
    study.note_copies();
    folder.add("matrix.fa", |sink| study.write_matrix(sink))?;
    folder.add("partitions.txt", |sink| study.write_partitions(sink))?;
    folder.add("partitions.nex", |sink| study.write_character_sets(sink))?;
    folder.add("gene-trees.nwk", |sink| study.write_trees(sink))?;
    folder.add("occupancy.tsv", |sink| study.write_occupancy(sink))?;
    folder.commit()
}

impl<'a> Study<'a> {
    fn new(loci: Vec<Locus<'a>>) -> Self {
        let mut names: Vec<&String> = loci.iter().flat_map(|locus| locus.copies.keys()).collect();
        names.sort_unstable();
        names.dedup();
        let sequences: Vec<Sequence> = names.iter().map(|&name| Sequence::new(name, "")).collect();
        let order: Vec<usize> = (0..names.len()).collect();
        let Names { given, safe, .. } = Names::of(&sequences, &order);
        Self { taxa: given.into_iter().zip(safe).collect(), loci }
    }

    /// Those that say anything of a tree.
    fn used(&self) -> impl Iterator<Item = &Locus<'a>> {
        self.loci.iter().filter(|locus| locus.rows.len() > 1)
    }

    fn note_copies(&self) {
        let has_copies = |locus: &&Locus| locus.copies.values().any(|&count| count > 1);
        let names: Vec<&str> = self.loci.iter().filter(has_copies).map(|locus| &*locus.entry.family).collect();
        if !names.is_empty() {
            note(format!(
                "a taxon with several copies of a locus counts as lacking it; occupancy.tsv has the copies in {}",
                some_of(&names)
            ));
        }
    }

    fn write_matrix(&self, sink: &mut dyn Write) -> io::Result<()> {
        for (taxon, safe) in
            self.taxa.iter().filter(|(taxon, _)| self.used().any(|locus| locus.rows.contains_key(*taxon)))
        {
            writeln!(sink, ">{safe}")?;
            for locus in self.used() {
                sink.write_all(locus.rows.get(taxon).unwrap_or(&vec![b'-'; locus.width]))?;
            }
            writeln!(sink)?;
        }
        Ok(())
    }

    /// Each locus of the matrix, with its first and last column.
    fn partitions(&self) -> impl Iterator<Item = (&Locus<'a>, String)> {
        self.used().scan(0, |end, locus| {
            *end += locus.width;
            Some((locus, format!("{}-{end}", *end - locus.width + 1)))
        })
    }

    fn write_partitions(&self, sink: &mut dyn Write) -> io::Result<()> {
        self.partitions().try_for_each(|(locus, columns)| {
            writeln!(sink, "{}, {} = {columns}", if locus.is_protein { "LG" } else { "DNA" }, locus.entry.folder)
        })
    }

    /// The same in NEXUS, which IQ-TREE 2.0 needs if proteins and nucleotides are mixed.
    fn write_character_sets(&self, sink: &mut dyn Write) -> io::Result<()> {
        writeln!(sink, "#nexus\nbegin sets;")?;
        for (locus, columns) in self.partitions() {
            writeln!(
                sink,
                "charset '{}' = {}, {columns};",
                locus.entry.folder,
                if locus.is_protein { "AA" } else { "DNA" }
            )?;
        }
        writeln!(sink, "end;")
    }

    fn write_trees(&self, sink: &mut dyn Write) -> io::Result<()> {
        self.used().try_for_each(|locus| {
            let mut tree = locus.tree.clone();
            tree.nodes.iter_mut().for_each(|node| node.name = self.taxa.get(&node.name).cloned().unwrap_or_default());
            tree.unroot();
            newick::write_sketch(sink, &tree)
        })
    }

    fn write_occupancy(&self, sink: &mut dyn Write) -> io::Result<()> {
        write!(sink, "taxon\tname_in_matrix\tloci")?;
        self.loci.iter().try_for_each(|locus| write!(sink, "\t{}", cell(&locus.entry.family)))?;
        for (taxon, safe) in &self.taxa {
            write!(
                sink,
                "\n{}\t{safe}\t{}",
                cell(taxon),
                self.used().filter(|locus| locus.rows.contains_key(taxon)).count()
            )?;
            self.loci.iter().try_for_each(|locus| write!(sink, "\t{}", locus.copies.get(taxon).unwrap_or(&0)))?;
        }
        writeln!(sink)
    }
}
