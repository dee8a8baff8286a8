//! The tab-separated outputs. Places count letters from 1, so a codon is three.

mod ancestors;
mod figures;

pub use ancestors::{amino_acids, segments, sites};
pub use figures::{models, placements, rates};

use super::numbering::Numbering;
use crate::base::sums::greatest;
use crate::data::alphabet::PAD;
use crate::data::fault::{Fault, Remark, rows_of_the_rest, word};
use crate::data::tree::Tree;
use crate::stages::history::Suspect;
use crate::stages::history::{Event, EventKind, Reconstruction, SURE, thousandths};
use crate::stages::revision::{CladeTally, Imputed};
use crate::stages::variants::Annotated;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;
use std::io::{self, Write};

/// Above this many leaves, an ancestor's row lists only that many, since a ladder's lists would be quadratic.
const LISTED_LEAVES: usize = 2000;

/// A user's text as a cell that stays text: an apostrophe goes before what a spreadsheet would run as a formula.
pub fn cell(text: &str) -> String {
    let text = text.replace(['\t', '\n', '\r'], " ");
    let text = if text.starts_with(['=', '+', '-', '@']) { format!("'{text}") } else { text };
    if text.contains('"') { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
}

/// A probability to three places, without the cost of general formatting.
fn probability(sink: &mut dyn Write, thousandths: u16) -> io::Result<()> {
    let digit = |place: u16| b'0' + (thousandths / place % 10) as u8;
    match thousandths {
        0 => sink.write_all(b"\t0"),
        SURE.. => sink.write_all(b"\t1"),
        _ => sink.write_all(&[b'\t', b'0', b'.', digit(100), digit(10), digit(1)]),
    }
}

/// The same, or an empty cell.
fn any_probability(sink: &mut dyn Write, thousandths: Option<u16>) -> io::Result<()> {
    match thousandths {
        Some(share) => probability(sink, share),
        None => write!(sink, "\t"),
    }
}

/// Some probabilities, and then the rest. Rounding the running sum makes them add up to exactly one.
fn shares_and_rest(sink: &mut dyn Write, shares: &[f32]) -> io::Result<()> {
    let mut sum = 0.0;
    let mut written = 0;
    shares.iter().chain([&1.0]).try_for_each(|share| {
        sum += share;
        probability(sink, thousandths(sum) - std::mem::replace(&mut written, thousandths(sum)))
    })
}

/// Each node with its parent, its leaves, the supports of its branch, and how sure its sequence is.
pub fn nodes(sink: &mut dyn Write, chosen: &Reconstruction, given: &BTreeMap<String, String>) -> io::Result<()> {
    let tree = &chosen.tree;
    let starts = tree.clade_starts();
    writeln!(
        sink,
        "node\tparent\tbranch_length\tleaf_count\tleaves\tsupport\tgiven_support\tmean_confidence\tdoubtful_sites"
    )?;
    for &node in &chosen.order {
        let leaves = (starts[node]..=node)
            .filter(|&other| tree[other].children.is_none())
            .map(|leaf| super::newick::quoted(&tree[leaf].name, true));
        let count = (node - starts[node]) / 2 + 1;
        let listed: Vec<String> =
            leaves.take(LISTED_LEAVES).chain((count > LISTED_LEAVES).then(|| "...".into())).collect();
        let parent = tree[node].parent.map_or(String::new(), |parent| cell(&tree[parent].name));
        write!(
            sink,
            "{}\t{parent}\t{}\t{count}\t{}",
            cell(&tree[node].name),
            tree[node].length,
            cell(&listed.join(","))
        )?;
        any_probability(sink, chosen.traces[node].support.map(thousandths))?;
        write!(sink, "\t{}", given.get(&tree[node].name).map_or(String::new(), |support| cell(support)))?;
        let sureness = tree[node].children.map(|_| chosen.sureness(node));
        any_probability(sink, sureness.as_ref().map(|sureness| thousandths(sureness.mean as f32)))?;
        writeln!(sink, "\t{}", sureness.map_or(String::new(), |sureness| sureness.doubtful.to_string()))?;
    }
    Ok(())
}

/// Each record of the input, with what was found and done.
pub fn sequences(
    sink: &mut dyn Write,
    chosen: &Reconstruction,
    findings: &[Fault],
    suspects: &[Suspect],
) -> io::Result<()> {
    let reasons: FxHashMap<&str, &str> = suspects.iter().map(|own| (&*own.name, &*own.reason)).collect();
    let fragments: FxHashSet<&str> = chosen.fragments().into_iter().collect();
    // A record with several faults has the verdict of the last, and the details of all.
    let faulty = |all: &[Fault]| {
        let Remark { name, verdict, action, .. } = &all[all.len() - 1].remark;
        let length = all[0].sequence.ungapped().letters.len();
        let details = all.iter().map(|own| own.remark.detail.as_str()).collect::<Vec<_>>().join(", and ");
        (all[0].row, (name.clone(), format!("{length}\t{}\t{}\t{}", word(verdict), word(action), cell(&details))))
    };
    let mut rows: BTreeMap<u32, (String, String)> = findings.chunk_by(|a, b| a.row == b.row).map(faulty).collect();
    for (leaf, row) in chosen.members().zip(rows_of_the_rest(findings)) {
        let name = chosen.tree[leaf].name.as_str();
        let length = chosen.sequences[leaf].letters.len() - chosen.traces[leaf].pads.len();
        let found = match chosen.sequences[leaf].describe_stops(chosen.alphabet) {
            Some(detail) => format!("inner-stops\tmasked\t{detail}"),
            None if fragments.contains(name) => "fragment\taligned\t".into(),
            None => "ok\taligned\t".into(),
        };
        rows.entry(row).or_insert_with(|| (name.into(), format!("{length}\t{found}")));
    }
    let members: FxHashMap<&str, _> = chosen.members().map(|leaf| (&*chosen.tree[leaf].name, leaf)).collect();
    writeln!(sink, "name\tlength\tverdict\taction\tdetail\tconfidence\tsuspect")?;
    rows.values().try_for_each(|(name, found)| {
        write!(sink, "{}\t{found}", cell(name))?;
        any_probability(sink, members.get(&**name).and_then(|&leaf| chosen.confidence_of(leaf)))?;
        writeln!(sink, "\t{}", cell(reasons.get(&**name).unwrap_or(&"")))
    })
}

/// Every event of every branch.
pub fn events(
    sink: &mut dyn Write,
    chosen: &Reconstruction,
    numbering: Option<&Numbering>,
    genes: Option<&Annotated>,
) -> io::Result<()> {
    write!(sink, "branch\tparent\tkind\tcolumn\tparent_position\tchild_position\tlength\tfrom\tto\tconfidence")?;
    writeln!(
        sink,
        "{}{}",
        numbering.map_or("", |_| "\treference_position\tchange"),
        genes.map_or("", |_| "\tprotein_change")
    )?;
    for (parent, _, child) in chosen.tree.branches() {
        let names = [child, parent].map(|node| cell(&chosen.tree[node].name)).join("\t");
        for event in &chosen.traces[child].events {
            let Event { kind, column, confidence, .. } = *event;
            let from = chosen.letters(parent, event.before.clone());
            let to = chosen.letters(child, event.after.clone()).replace(char::from(PAD), "");
            write!(
                sink,
                "{names}\t{}\t{}\t{}\t{}\t{}\t{from}\t{to}",
                kind.name(),
                column as usize * chosen.alphabet.width() + 1,
                chosen.position(parent, event.before.start),
                chosen.position(child, event.after.start),
                from.len().max(to.len())
            )?;
            any_probability(sink, confidence)?;
            if let Some(numbering) = numbering {
                write!(sink, "\t{}\t{}", numbering.place(column), numbering.label(event, [parent, child]))?;
            }
            genes.iter().try_for_each(|genes| write!(sink, "\t{}", genes.labels(child, event)))?;
            writeln!(sink)?;
        }
    }
    Ok(())
}

/// Each branch's counts, and its rates per residue of the parent and unit of length.
pub fn branches(sink: &mut dyn Write, chosen: &Reconstruction) -> io::Result<()> {
    writeln!(
        sink,
        "branch\tparent\tbranch_length\tsites\tsubstitutions\tinsertions\tdeletions\tinserted\tdeleted\tsubstitution_rate\tinsertion_rate\tdeletion_rate"
    )?;
    let tree = &chosen.tree;
    for (parent, _, child) in tree.branches() {
        let residues = |kind: EventKind| chosen.traces[child].of_kind(kind).map(Event::length).sum::<usize>();
        let changes = [EventKind::Substitution, EventKind::Insertion, EventKind::Deletion]
            .map(|kind| chosen.traces[child].of_kind(kind).count());
        let sites = chosen.traces[parent].columns.len() - residues(EventKind::Missing);
        let exposure = sites as f64 * tree[child].length;
        let rates =
            changes.map(|count| if exposure > 0.0 { format!("{:.6}", count as f64 / exposure) } else { String::new() });
        let counts =
            [sites, changes[0], changes[1], changes[2], residues(EventKind::Insertion), residues(EventKind::Deletion)]
                .map(|count| count.to_string());
        writeln!(
            sink,
            "{}\t{}\t{}\t{}\t{}",
            cell(&tree[child].name),
            cell(&tree[parent].name),
            tree[child].length,
            counts.join("\t"),
            rates.join("\t")
        )?;
    }
    Ok(())
}

/// Each column's confidence.
pub fn columns(sink: &mut dyn Write, chosen: &Reconstruction, numbering: Option<&Numbering>) -> io::Result<()> {
    writeln!(sink, "column\tconfidence{}", numbering.map_or("", |_| "\treference_position"))?;
    for letter in 0..chosen.row_length {
        let column = letter / chosen.alphabet.width();
        write!(sink, "{}", letter + 1)?;
        probability(sink, chosen.confidences.get(column).map_or(SURE, |&share| thousandths(share)))?;
        if let Some(numbering) = numbering {
            write!(sink, "\t{}", numbering.place(column as u32))?;
        }
        writeln!(sink)?;
    }
    Ok(())
}

/// Each leaf residue's confidence.
pub fn residues(sink: &mut dyn Write, chosen: &Reconstruction) -> io::Result<()> {
    writeln!(sink, "leaf\tposition\tcolumn\tresidue\tconfidence")?;
    for &leaf in chosen.leaves() {
        let name = cell(&chosen.tree[leaf].name);
        let trace = &chosen.traces[leaf];
        for ((at, &column), &share) in (0..).zip(&trace.columns).zip(&trace.confidences) {
            let letters = chosen.letters(leaf, at..at + 1).trim_start_matches(char::from(PAD));
            write!(sink, "{name}\t{}\t{}\t{letters}", chosen.position(leaf, at), chosen.place(column))?;
            probability(sink, share)?;
            writeln!(sink)?;
        }
    }
    Ok(())
}

/// Each ancestor's probabilities for the gap and each residue, in each column where a residue is possible.
pub fn ancestors(sink: &mut dyn Write, chosen: &Reconstruction) -> io::Result<()> {
    let size = chosen.spellings.len();
    writeln!(sink, "node\tcolumn\tcalled\t{}\tgap", chosen.spellings.join("\t"))?;
    let zeros = "\t0".repeat(size);
    let mut row = Vec::new();
    for &node in chosen.ancestors() {
        let name = cell(&chosen.tree[node].name);
        for site in chosen.traces[node].sites() {
            let called = site.called.map_or("gap", |called| &chosen.spellings[usize::from(called)]);
            row.clear();
            write!(row, "{name}\t{}\t{called}", chosen.place(site.column))?;
            let mut written = 0;
            for (choice, share) in site.choices() {
                let place = choice.map_or(size, usize::from);
                row.extend(&zeros.as_bytes()[2 * written..2 * place]);
                probability(&mut row, share)?;
                written = place + 1;
            }
            row.push(b'\n');
            sink.write_all(&row)?;
        }
    }
    Ok(())
}

/// Each residue that was filled in, with the probability of each choice.
pub fn imputed(sink: &mut dyn Write, chosen: &Reconstruction, imputed: &[Vec<Imputed>]) -> io::Result<()> {
    writeln!(sink, "leaf\tposition\tcolumn\tgiven\tcalled\tconfidence\t{}", chosen.spellings.join("\t"))?;
    for &leaf in chosen.leaves() {
        for Imputed { column, own, shares } in &imputed[leaf] {
            let position = own.map_or(String::new(), |own| chosen.position(leaf, own).to_string());
            let given =
                own.map_or(String::new(), |own| cell(&chosen.letters(leaf, own..own + 1).replace(char::from(PAD), "")));
            let best = greatest(shares);
            write!(
                sink,
                "{}\t{position}\t{}\t{given}\t{}",
                cell(&chosen.tree[leaf].name),
                chosen.place(*column),
                chosen.spellings[best]
            )?;
            probability(sink, thousandths(shares[best]))?;
            shares_and_rest(sink, &shares[..shares.len() - 1])?;
            writeln!(sink)?;
        }
    }
    Ok(())
}

/// Each named clade's probability over the drawn trees.
pub fn clades(sink: &mut dyn Write, tree: &Tree, tallies: &[CladeTally]) -> io::Result<()> {
    writeln!(sink, "clade\tnode\tleaf_count\tprobability")?;
    for CladeTally { clade, leaves, probability: share, .. } in tallies {
        write!(sink, "{}\t{}\t{}", cell(&clade.name), cell(&tree[clade.ancestor(tree)].name), leaves.len())?;
        probability(sink, thousandths(*share as f32))?;
        writeln!(sink)?;
    }
    Ok(())
}

/// The named clades' ancestors as [`ancestors()`] has them, summed over the drawn trees.
pub fn clade_ancestors(sink: &mut dyn Write, chosen: &Reconstruction, tallies: &[CladeTally]) -> io::Result<()> {
    writeln!(sink, "clade\tcolumn\tcalled\t{}\tgap", chosen.spellings.join("\t"))?;
    for tally in tallies {
        for (&column, shares) in &tally.sites {
            let called = CladeTally::call(shares).map_or("gap", |called| &chosen.spellings[usize::from(called)]);
            write!(sink, "{}\t{}\t{called}", cell(&tally.clade.name), chosen.place(column))?;
            shares_and_rest(sink, shares)?;
            writeln!(sink)?;
        }
    }
    Ok(())
}
