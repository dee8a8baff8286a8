//! The tab-separated outputs. Places count letters from 1, so a codon is three.

use crate::history::{Confidence, Event, EventKind, Reconstruction};
use std::io::{self, Write};

/// Above this many leaves, an ancestor's row lists only that many, since a ladder's lists would be quadratic.
const LISTED_LEAVES: usize = 2000;

/// A user's text as a cell that stays text: an apostrophe goes before what a spreadsheet would run as a formula.
pub(super) fn cell(text: &str) -> String {
    let text = text.replace(['\t', '\n', '\r'], " ");
    let text = if text.starts_with(['=', '+', '-', '@']) { format!("'{text}") } else { text };
    if text.contains('"') { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
}

/// A probability to three places, without the cost of general formatting.
fn probability(sink: &mut dyn Write, thousandths: u32) -> io::Result<()> {
    let digit = |place: u32| b'0' + (thousandths / place % 10) as u8;
    match thousandths {
        0 => sink.write_all(b"\t0"),
        1000.. => sink.write_all(b"\t1"),
        _ => sink.write_all(&[b'\t', b'0', b'.', digit(100), digit(10), digit(1)]),
    }
}

fn thousandths(value: f32) -> u32 {
    (value * 1000.0 + 0.5) as u32
}

/// Each node with its parent and its leaves.
pub(super) fn nodes(sink: &mut dyn Write, chosen: &Reconstruction) -> io::Result<()> {
    let (tree, starts) = (&chosen.tree, chosen.tree.clade_starts());
    writeln!(sink, "node\tparent\tbranch_length\tleaf_count\tleaves")?;
    for &node in &chosen.order {
        let leaves = (starts[node]..=node)
            .filter(|&other| tree[other].children.is_none())
            .map(|leaf| super::newick::quoted(&tree[leaf].name, true));
        let count = (node - starts[node]) / 2 + 1;
        let listed: Vec<String> =
            leaves.take(LISTED_LEAVES).chain((count > LISTED_LEAVES).then(|| "...".into())).collect();
        let parent = tree[node].parent.map_or(String::new(), |parent| cell(&tree[parent].name));
        writeln!(
            sink,
            "{}\t{parent}\t{}\t{count}\t{}",
            cell(&tree[node].name),
            tree[node].length,
            cell(&listed.join(","))
        )?;
    }
    Ok(())
}

/// Every event of every branch.
pub(super) fn events(sink: &mut dyn Write, chosen: &Reconstruction, confidence: Option<&Confidence>) -> io::Result<()> {
    let letter = |residue: u32| residue as usize * chosen.alphabet.width() + 1;
    writeln!(sink, "branch\tparent\tkind\tcolumn\tparent_position\tchild_position\tlength\tfrom\tto\tconfidence")?;
    for branch @ (parent, _, child) in chosen.tree.branches() {
        let names = [child, parent].map(|node| cell(&chosen.tree[node].name)).join("\t");
        for Event { kind, before, after, column } in chosen.events(branch) {
            let (places, from, to) = (
                [column, before.start, after.start].map(letter),
                chosen.letters(parent, before),
                chosen.letters(child, after),
            );
            let name = ["substitution", "insertion", "deletion", "missing", "ambiguity", "stop"][kind as usize];
            write!(
                sink,
                "{names}\t{name}\t{}\t{}\t{}\t{}\t{from}\t{to}",
                places[0],
                places[1],
                places[2],
                from.len().max(to.len())
            )?;
            match confidence
                .filter(|_| matches!(kind, EventKind::Insertion | EventKind::Deletion))
                .and_then(|confidence| confidence.indel(child, column))
            {
                Some(share) => probability(sink, thousandths(share))?,
                None => write!(sink, "\t")?,
            }
            writeln!(sink)?;
        }
    }
    Ok(())
}

/// The events of one kind among some, and the residues in them.
pub(super) fn tally(events: &[Event], kind: EventKind) -> (usize, usize) {
    events
        .iter()
        .filter(|event| event.kind == kind)
        .fold((0, 0), |sums, event| (sums.0 + 1, sums.1 + event.before.len().max(event.after.len())))
}

/// Each branch's counts, and its rates per residue of the parent and unit of length.
pub(super) fn branches(sink: &mut dyn Write, chosen: &Reconstruction) -> io::Result<()> {
    writeln!(
        sink,
        "branch\tparent\tbranch_length\tsites\tsubstitutions\tinsertions\tdeletions\tinserted\tdeleted\tsubstitution_rate\tinsertion_rate\tdeletion_rate"
    )?;
    for branch @ (parent, _, child) in chosen.tree.branches() {
        let (events, tree) = (chosen.events(branch), &chosen.tree);
        let [changed, gained, lost, missing] =
            [EventKind::Substitution, EventKind::Insertion, EventKind::Deletion, EventKind::Missing]
                .map(|kind| tally(&events, kind));
        let sites = chosen.history.length(parent) as usize - missing.1;
        let exposure = sites as f64 * tree[child].length;
        let rates = [changed.0, gained.0, lost.0]
            .map(|count| if exposure > 0.0 { format!("{:.6}", count as f64 / exposure) } else { String::new() });
        let counts = [sites, changed.0, gained.0, lost.0, gained.1, lost.1].map(|count| count.to_string());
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
pub(super) fn columns(sink: &mut dyn Write, chosen: &Reconstruction, confidence: &Confidence) -> io::Result<()> {
    writeln!(sink, "column\tconfidence")?;
    for column in 0..chosen.row_length {
        write!(sink, "{}", column + 1)?;
        probability(
            sink,
            confidence.columns.get(column / chosen.alphabet.width()).map_or(1000, |&share| thousandths(share)),
        )?;
        writeln!(sink)?;
    }
    Ok(())
}

/// Each leaf residue's confidence.
pub(super) fn residues(sink: &mut dyn Write, chosen: &Reconstruction, confidence: &Confidence) -> io::Result<()> {
    let width = chosen.alphabet.width();
    writeln!(sink, "leaf\tposition\tcolumn\tresidue\tconfidence")?;
    for &leaf in chosen.leaves() {
        let name = cell(&chosen.tree[leaf].name);
        for ((at, &column), &share) in (0..).zip(&chosen.layout.columns[leaf]).zip(&confidence.nodes[leaf].residues) {
            write!(
                sink,
                "{name}\t{}\t{}\t{}",
                at as usize * width + 1,
                column as usize * width + 1,
                chosen.letters(leaf, at..at + 1)
            )?;
            probability(sink, thousandths(share))?;
            writeln!(sink)?;
        }
    }
    Ok(())
}

/// Each ancestor's probabilities for the gap and each residue, in each column where a residue is possible.
pub(super) fn ancestors(sink: &mut dyn Write, chosen: &Reconstruction, confidence: &Confidence) -> io::Result<()> {
    writeln!(sink, "node\tcolumn\tcalled\t{}\tgap", chosen.spellings.join("\t"))?;
    for &node in chosen.ancestors() {
        let name = cell(&chosen.tree[node].name);
        for (column, site, shares) in confidence.ancestor(chosen, node) {
            let called = site.map_or("gap", |site| chosen.letters(node, site as u32..site as u32 + 1));
            write!(sink, "{name}\t{}\t{called}", column as usize * chosen.alphabet.width() + 1)?;
            // Rounding the running sum makes each row add up to exactly one.
            let (mut sum, mut written) = (0.0, 0);
            for share in shares.iter().chain([&1.0]) {
                sum += share;
                let upto = thousandths(sum).min(1000);
                probability(sink, upto - std::mem::replace(&mut written, upto))?;
            }
            writeln!(sink)?;
        }
    }
    Ok(())
}
