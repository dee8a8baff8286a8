//! The tab-separated outputs. Places count letters from 1, so a codon is three.

use super::numbering::Numbering;
use crate::alphabet::PAD;
use crate::finding::{Finding, Remark, rows_of_the_rest, word};
use crate::history::{Confidence, Event, EventKind, Reconstruction};
use rustc_hash::FxHashSet;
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
pub fn nodes(sink: &mut dyn Write, chosen: &Reconstruction) -> io::Result<()> {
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

/// Each record of the input, with what was found and done.
pub fn sequences(sink: &mut dyn Write, chosen: &Reconstruction, findings: &[Finding]) -> io::Result<()> {
    let fragments: FxHashSet<&str> = chosen.fragments().into_iter().collect();
    let faulty = |Finding { remark: Remark { name, verdict, action, detail }, sequence, .. }: &Finding| {
        format!("{}\t{}\t{}\t{}\t{}", cell(name), sequence.letters.len(), word(verdict), word(action), cell(detail))
    };
    let mut rows: BTreeMap<u32, String> = findings.iter().map(|finding| (finding.row, faulty(finding))).collect();
    let members = chosen.leaves().iter().filter(|leaf| !chosen.aside.contains(leaf));
    for (&leaf, row) in members.zip(rows_of_the_rest(findings)) {
        let name = chosen.tree[leaf].name.as_str();
        let length = chosen.sequences[leaf].letters.len() - chosen.pads[leaf].len();
        let verdict = if fragments.contains(name) { "fragment" } else { "ok" };
        rows.entry(row).or_insert_with(|| format!("{}\t{length}\t{verdict}\taligned\t", cell(name)));
    }
    writeln!(sink, "name\tlength\tverdict\taction\tdetail")?;
    rows.values().try_for_each(|row| writeln!(sink, "{row}"))
}

/// Every event of every branch.
pub fn events(
    sink: &mut dyn Write,
    chosen: &Reconstruction,
    confidence: Option<&Confidence>,
    numbering: Option<&Numbering>,
) -> io::Result<()> {
    write!(sink, "branch\tparent\tkind\tcolumn\tparent_position\tchild_position\tlength\tfrom\tto\tconfidence")?;
    writeln!(sink, "{}", numbering.map_or("", |_| "\treference_position\tchange"))?;
    for branch @ (parent, _, child) in chosen.tree.branches() {
        let names = [child, parent].map(|node| cell(&chosen.tree[node].name)).join("\t");
        for event in chosen.events(branch) {
            let Event { kind, column, .. } = event;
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
            match confidence
                .filter(|_| matches!(kind, EventKind::Insertion | EventKind::Deletion))
                .and_then(|confidence| confidence.indel(child, column))
            {
                Some(share) => probability(sink, thousandths(share))?,
                None => write!(sink, "\t")?,
            }
            if let Some(numbering) = numbering {
                write!(sink, "\t{}\t{}", numbering.place(column), numbering.label(&event, [parent, child]))?;
            }
            writeln!(sink)?;
        }
    }
    Ok(())
}

/// The events of one kind among some, and the residues in them.
pub fn tally(events: &[Event], kind: EventKind) -> (usize, usize) {
    events
        .iter()
        .filter(|event| event.kind == kind)
        .fold((0, 0), |sums, event| (sums.0 + 1, sums.1 + event.before.len().max(event.after.len())))
}

/// Each branch's counts, and its rates per residue of the parent and unit of length.
pub fn branches(sink: &mut dyn Write, chosen: &Reconstruction) -> io::Result<()> {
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
pub fn columns(
    sink: &mut dyn Write,
    chosen: &Reconstruction,
    confidence: &Confidence,
    numbering: Option<&Numbering>,
) -> io::Result<()> {
    writeln!(sink, "column\tconfidence{}", numbering.map_or("", |_| "\treference_position"))?;
    for column in 0..chosen.row_length {
        write!(sink, "{}", column + 1)?;
        probability(
            sink,
            confidence.columns.get(column / chosen.alphabet.width()).map_or(1000, |&share| thousandths(share)),
        )?;
        if let Some(numbering) = numbering {
            write!(sink, "\t{}", numbering.place((column / chosen.alphabet.width()) as u32))?;
        }
        writeln!(sink)?;
    }
    Ok(())
}

/// Each leaf residue's confidence.
pub fn residues(sink: &mut dyn Write, chosen: &Reconstruction, confidence: &Confidence) -> io::Result<()> {
    let width = chosen.alphabet.width();
    writeln!(sink, "leaf\tposition\tcolumn\tresidue\tconfidence")?;
    for &leaf in chosen.leaves() {
        let name = cell(&chosen.tree[leaf].name);
        for ((at, &column), &share) in (0..).zip(&chosen.layout.columns[leaf]).zip(&confidence.nodes[leaf].residues) {
            write!(
                sink,
                "{name}\t{}\t{}\t{}",
                chosen.position(leaf, at),
                column as usize * width + 1,
                chosen.letters(leaf, at..at + 1).trim_start_matches(char::from(PAD))
            )?;
            probability(sink, thousandths(share))?;
            writeln!(sink)?;
        }
    }
    Ok(())
}

/// Each ancestor's probabilities for the gap and each residue, in each column where a residue is possible.
pub fn ancestors(sink: &mut dyn Write, chosen: &Reconstruction, confidence: &Confidence) -> io::Result<()> {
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
