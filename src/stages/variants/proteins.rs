//! What changes of bases do to the reference's proteins.

use super::{DELETED, Projection, Reference, deletion_label};
use crate::data::alphabet::BASES;
use crate::data::genes::Gene;
use crate::data::tree::NodeId;
use crate::stages::history::{Event, EventKind};
use rayon::prelude::*;
use std::ops::Range;

const UNKNOWN: u8 = b'X';

/// A reference with its genes.
pub struct Annotated<'a> {
    reference: &'a Reference<'a>,
    frames: Vec<Frame<'a>>,
    /// The changes on the branch above each node.
    pub branches: Vec<Vec<ProteinChange<'a>>>,
}

/// A gene, ready to be read.
struct Frame<'a> {
    gene: &'a Gene,
    codons: Vec<[u32; 3]>,
    /// What the reference has.
    usual: Protein,
}

/// A node's protein in the reference's codons.
#[derive(Default)]
struct Protein {
    /// An amino acid, a stop, [`UNKNOWN`] or [`DELETED`] for each.
    residues: Vec<u8>,
    /// The insertions and frameshifts, each with its codons and its label.
    marks: Vec<(Range<u32>, String)>,
}

/// One change of a protein.
pub struct ProteinChange<'a> {
    /// Whose.
    pub gene: &'a Gene,
    /// Such as `D614G`, `del69-70`, `ins214EPE` or `fs12`.
    label: String,
    /// Its residues one at a time, such as `H69-`. An insertion that the reference lacks has none.
    pub steps: Vec<String>,
    /// The reference's bases that it may come from.
    places: Range<u32>,
}

impl ProteinChange<'_> {
    /// Those of some changes that touch some of the reference's bases, as `S:D614G`, parted by commas.
    pub fn labels_at(changes: &[Self], places: &Range<u32>) -> String {
        let touches =
            |own: &&Self| own.places.start < places.end.max(places.start + 1) && places.start < own.places.end;
        changes
            .iter()
            .filter(touches)
            .map(|own| format!("{}:{}", own.gene.name, own.label))
            .collect::<Vec<_>>()
            .join(",")
    }
}

impl Frame<'_> {
    fn translate(&self, bases: &[u8]) -> u8 {
        let number = |at: usize| {
            let own = BASES.iter().position(|&base| base == bases[at] || (base, bases[at]) == (b'T', b'U'))?;
            Some(if self.gene.is_reversed { 3 - own } else { own })
        };
        let translated = || Some(self.gene.code.translate([number(0)?, number(1)?, number(2)?]));
        translated().unwrap_or(UNKNOWN)
    }

    /// The letters that a node has after one of the gene's bases, in the order of reading.
    fn inserted(&self, node: &Projection, place: u32) -> Vec<u8> {
        let after = place + u32::from(!self.gene.is_reversed);
        let found = node.insertions.binary_search_by_key(&after, |own| own.after);
        let mut letters = found.map_or(Vec::new(), |at| node.insertions[at].letters.clone());
        if self.gene.is_reversed {
            letters.reverse();
        }
        letters
    }

    /// A node's bases in one codon, with those that follow each inside the gene.
    fn bases(&self, node: &Projection, codon: usize) -> Vec<u8> {
        let mut bases = Vec::new();
        for (at, &place) in self.codons[codon].iter().enumerate() {
            bases.extend(Some(node.cells[place as usize]).filter(|&cell| cell != DELETED));
            if at < 2 || codon + 1 < self.codons.len() {
                bases.extend(self.inserted(node, place));
            }
        }
        bases
    }

    fn read(&self, node: &Projection) -> Protein {
        let cells = |codon: usize| self.codons[codon].map(|place| node.cells[place as usize]);
        let is_disturbed = |codon: usize| {
            cells(codon).contains(&DELETED) || self.codons[codon].iter().any(|&at| !self.inserted(node, at).is_empty())
        };
        let mut protein = Protein::default();
        while protein.residues.len() < self.codons.len() {
            let start = protein.residues.len();
            match (start..self.codons.len()).take_while(|&codon| is_disturbed(codon)).last() {
                Some(last) => self.read_indel(node, start..last + 1, &mut protein),
                None => protein.residues.push(self.translate(&cells(start))),
            }
        }
        protein
    }

    /// An indel need not lie between codons. So its codons are translated together, and matched from both ends.
    fn read_indel(&self, node: &Projection, codons: Range<usize>, protein: &mut Protein) {
        let bases: Vec<u8> = codons.clone().flat_map(|codon| self.bases(node, codon)).collect();
        let span = codons.start as u32..codons.end as u32;
        if !bases.len().is_multiple_of(3) {
            protein.residues.resize(codons.end, UNKNOWN);
            protein.marks.extend((!bases.contains(&super::UNSEEN)).then(|| (span, format!("fs{}", codons.start + 1))));
            return;
        }
        let own: Vec<u8> = bases.chunks(3).map(|codon| self.translate(codon)).collect();
        let usual = &self.usual.residues[codons.clone()];
        let head = own.iter().zip(usual).take_while(|(a, b)| a == b).count();
        let tail = own[head..].iter().rev().zip(usual[head..].iter().rev()).take_while(|(a, b)| a == b).count();
        let paired = own.len().min(usual.len()) - tail;
        protein.residues.extend(&own[..paired]);
        if own.len() > usual.len() {
            let letters = String::from_utf8_lossy(&own[paired..own.len() - tail]);
            protein.marks.push((span, format!("ins{}{letters}", codons.start + paired)));
        }
        protein.residues.resize(codons.end - tail, DELETED);
        protein.residues.extend(&own[own.len() - tail..]);
    }

    /// The bases of some codons, and of `margin` more on either side.
    fn places(&self, codons: &Range<u32>, margin: u32) -> Range<u32> {
        let end = self.codons.len().min((codons.end + margin) as usize);
        let all = || self.codons[codons.start.saturating_sub(margin) as usize..end].iter().flatten().copied();
        all().min().unwrap_or(0)..all().max().map_or(0, |last| last + 1)
    }
}

impl<'a> Frame<'a> {
    fn changes(&self, from: &Protein, to: &Protein) -> Vec<ProteinChange<'a>> {
        let pair = |codon: u32| [from, to].map(|protein| protein.residues[codon as usize]);
        let step = |codon: u32| format!("{}{}{}", char::from(pair(codon)[0]), codon + 1, char::from(pair(codon)[1]));
        let differs = |&codon: &u32| pair(codon)[0] != pair(codon)[1] && !pair(codon).contains(&UNKNOWN);
        let changed: Vec<u32> = (0..self.codons.len() as u32).filter(differs).collect();
        let gaps = |codon: u32| pair(codon).map(|residue| residue == DELETED);
        let of_run = |run: &[u32]| {
            let codons = run[0]..run[run.len() - 1] + 1;
            let label = match gaps(run[0]) {
                [_, true] => deletion_label(&codons),
                [true, _] => {
                    format!("ins{}{}", run[0], run.iter().map(|&codon| char::from(pair(codon)[1])).collect::<String>())
                }
                _ => step(run[0]),
            };
            let places = self.places(&codons, u32::from(pair(run[0]).contains(&DELETED)));
            ProteinChange { gene: self.gene, label, steps: codons.map(step).collect(), places }
        };
        let of_mark = |(codons, label): &(Range<u32>, String)| ProteinChange {
            gene: self.gene,
            label: label.clone(),
            steps: Vec::new(),
            places: self.places(codons, 1),
        };
        let runs = changed.chunk_by(|&a, &b| a + 1 == b && gaps(a) == gaps(b) && gaps(a) != [false; 2]).map(of_run);
        runs.chain(to.marks.iter().filter(|mark| !from.marks.contains(mark)).map(of_mark)).collect()
    }
}

impl<'a> Annotated<'a> {
    /// Takes genes that lie within the reference.
    pub fn new(reference: &'a Reference, genes: &'a [Gene]) -> Self {
        let own = Projection { cells: reference.letters.clone(), insertions: Vec::new() };
        let frame = |gene: &'a Gene| {
            let frame = Frame { gene, codons: gene.codons(), usual: Protein::default() };
            Frame { usual: frame.read(&own), ..frame }
        };
        let frames: Vec<Frame> = genes.iter().map(frame).collect();
        let tree = &reference.chosen.tree;
        let of_branch = |node: NodeId| {
            let is_changed = reference.chosen.traces[node].events.iter().any(Event::is_change);
            let Some(parent) = tree[node].parent.filter(|_| is_changed) else { return Vec::new() };
            let [from, to] = [parent, node].map(|own| reference.project(own));
            frames.iter().flat_map(|frame| frame.changes(&frame.read(&from), &frame.read(&to))).collect()
        };
        let branches = tree.postorder().into_par_iter().map(of_branch).collect();
        Self { reference, frames, branches }
    }

    /// The genes.
    pub fn genes(&self) -> impl Iterator<Item = &'a Gene> {
        self.frames.iter().map(|frame| frame.gene)
    }

    /// How a node's proteins differ from the reference's.
    pub fn changes(&self, node: &Projection) -> Vec<ProteinChange<'a>> {
        self.frames.iter().flat_map(|frame| frame.changes(&frame.usual, &frame.read(node))).collect()
    }

    /// What an event on the branch above a node does to the proteins.
    pub fn labels(&self, node: NodeId, event: &Event) -> String {
        let width = self.reference.chosen.alphabet.width();
        let (Ok(start) | Err(start)) = self.reference.at(event.column as usize * width);
        let is_on_reference =
            event.kind != EventKind::Substitution || self.reference.at(event.column as usize * width).is_ok();
        let places = start as u32..(start + event.before.len() * width) as u32;
        if event.is_change() && is_on_reference {
            ProteinChange::labels_at(&self.branches[node], &places)
        } else {
            String::new()
        }
    }
}
