//! The samples against a reference: in its coordinates, as tables, and as VCF.

use super::tables::cell;
use crate::data::tree::NodeId;
use crate::stages::history::EventKind;
use crate::stages::variants::{Annotated, Change, DELETED, ProteinChange, Reference, UNSEEN, deletion_label};
use std::collections::BTreeMap;
use std::io::{self, Write};
use std::ops::Range;

fn text(letters: &[u8]) -> std::borrow::Cow<'_, str> {
    String::from_utf8_lossy(letters)
}

/// A leaf in the reference's columns.
pub fn row(reference: &Reference, leaf: NodeId) -> String {
    text(&reference.project(leaf).cells).replace(char::from(UNSEEN), &char::from(DELETED).to_string())
}

/// What those rows leave out.
pub fn insertions(sink: &mut dyn Write, reference: &Reference) -> io::Result<()> {
    writeln!(sink, "sample\tafter_position\tletters")?;
    for leaf in reference.chosen.members() {
        for own in reference.project(leaf).insertions {
            writeln!(sink, "{}\t{}\t{}", cell(&reference.chosen.tree[leaf].name), own.after, text(&own.letters))?;
        }
    }
    Ok(())
}

/// Each sample's differences from the reference.
pub fn table(sink: &mut dyn Write, reference: &Reference, genes: Option<&Annotated>) -> io::Result<()> {
    writeln!(sink, "sample\tkind\tposition\tlength\tfrom\tto\tchange{}", genes.map_or("", |_| "\tprotein_change"))?;
    for leaf in reference.chosen.members() {
        let name = cell(&reference.chosen.tree[leaf].name);
        let projection = reference.project(leaf);
        let proteins = genes.map(|genes| genes.changes(&projection));
        for Change { kind, places, letters } in reference.changes(&projection) {
            let from = text(reference.part(&places));
            let to = text(&letters);
            let position = places.start + 1;
            let label = match kind {
                EventKind::Substitution => format!("{from}{position}{to}"),
                EventKind::Deletion => deletion_label(&places),
                EventKind::Insertion => format!("ins{}{to}", places.start),
                _ => String::new(),
            };
            write!(sink, "{name}\t{}\t{position}\t{}\t{from}\t{to}\t{label}", kind.name(), from.len().max(to.len()))?;
            if let Some(proteins) = &proteins {
                write!(sink, "\t{}", ProteinChange::labels_at(if label.is_empty() { &[] } else { proteins }, &places))?;
            }
            writeln!(sink)?;
        }
    }
    Ok(())
}

/// One line of a VCF.
#[derive(Default)]
struct Site {
    alternatives: Vec<Vec<u8>>,
    /// The samples that have one, each with its number from 1.
    carriers: BTreeMap<usize, usize>,
}

/// What a sample gives a VCF.
#[derive(Default)]
struct Calls {
    /// The reference's letters that are replaced, and by what.
    alleles: Vec<(Range<u32>, Vec<u8>)>,
    /// Where it has no sure base, in order.
    blanks: Vec<Range<u32>>,
}

impl Calls {
    /// An indel takes in the base before it, or at the very start the one after. Indels that touch are one allele.
    fn new(reference: &Reference, leaf: NodeId) -> Self {
        let mut calls = Self::default();
        let mut indels: Vec<(Range<u32>, Vec<u8>)> = Vec::new();
        for Change { kind, places, letters } in reference.changes(&reference.project(leaf)) {
            let is_blank = kind != EventKind::Substitution && !places.is_empty();
            calls.blanks.extend(is_blank.then(|| places.clone()));
            match (kind, indels.last_mut()) {
                (EventKind::Substitution, _) => calls.alleles.push((places, letters)),
                (EventKind::Insertion | EventKind::Deletion, Some(last)) if last.0.end == places.start => {
                    last.0.end = places.end;
                    last.1.extend(letters);
                }
                (EventKind::Insertion | EventKind::Deletion, _) => indels.push((places, letters)),
                _ => {}
            }
        }
        for (places, letters) in indels {
            let beside = if places.start > 0 { places.start - 1 } else { places.end };
            let Some(&base) = reference.letters.get(beside as usize) else { continue };
            let changed = calls.alleles.iter().position(|own| own.0 == (beside..beside + 1));
            let base = changed.map_or(vec![base], |at| calls.alleles.remove(at).1);
            calls.alleles.push(match places.start {
                0 => (0..places.end + 1, [letters, base].concat()),
                _ => (beside..places.end, [base, letters].concat()),
            });
        }
        calls
    }

    fn is_blank(&self, place: u32) -> bool {
        self.blanks.get(self.blanks.partition_point(|own| own.end <= place)).is_some_and(|own| own.start <= place)
    }
}

/// The substitutions and indels of nucleotides, with a haploid genotype for each sample.
pub fn vcf(sink: &mut dyn Write, reference: &Reference) -> io::Result<()> {
    let chosen = reference.chosen;
    let base = |&letter: &u8| if reference.is_known(letter) { chosen.alphabet.plain(letter) } else { b'N' };
    let bases = |letters: &[u8]| letters.iter().map(base).collect::<Vec<u8>>();
    let samples: Vec<Calls> = chosen.members().map(|leaf| Calls::new(reference, leaf)).collect();
    let mut sites: BTreeMap<[u32; 2], Site> = BTreeMap::new();
    for (sample, calls) in samples.iter().enumerate() {
        for (places, letters) in calls.alleles.iter().filter(|own| bases(&own.1) != bases(reference.part(&own.0))) {
            let Site { alternatives, carriers } = sites.entry([places.start, places.end]).or_default();
            let letters = bases(letters);
            let number = alternatives.iter().position(|own| *own == letters).unwrap_or(alternatives.len());
            alternatives.extend((number == alternatives.len()).then_some(letters));
            carriers.insert(sample, number + 1);
        }
    }
    let is_allowed = |letter: char| letter.is_ascii_alphanumeric() || "._-/|+".contains(letter);
    let contig = chosen.tree[reference.leaf].name.replace(|letter| !is_allowed(letter), "_");
    writeln!(
        sink,
        "##fileformat=VCFv4.2\n##source=treeduce\n##contig=<ID={contig},length={}>",
        reference.letters.len()
    )?;
    writeln!(sink, "##FORMAT=<ID=GT,Number=1,Type=String,Description=\"Genotype\">")?;
    write!(sink, "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT")?;
    chosen
        .members()
        .try_for_each(|leaf| write!(sink, "\t{}", chosen.tree[leaf].name.replace(char::is_control, "_")))?;
    for ([start, end], Site { alternatives, carriers }) in sites {
        let usual = bases(reference.part(&(start..end)));
        write!(
            sink,
            "\n{contig}\t{}\t.\t{}\t{}\t.\t.\t.\tGT",
            start + 1,
            text(&usual),
            text(&alternatives.join(&b','))
        )?;
        for (sample, calls) in samples.iter().enumerate() {
            match carriers.get(&sample) {
                Some(number) => write!(sink, "\t{number}")?,
                None => sink.write_all(if calls.is_blank(start) { b"\t." } else { b"\t0" })?,
            }
        }
    }
    writeln!(sink)
}
