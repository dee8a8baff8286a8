//! `report.html`: one file that draws the tree, the history and the probabilities, with no network use.

use crate::history::{Confidence, EventKind, Reconstruction};
use crate::io::summary::Summary;
use crate::tree::NodeId;
use serde_json::{Value, json};
use std::io::{self, Write};

const PAGE: &str = include_str!("report/page.html");
const SCRIPT: &str = include_str!("report/view.js");
/// A site is listed unless its called residue is at least this sure, and so is each option with at least the second probability.
const LISTED: (f32, f32) = (0.995, 0.01);

fn percent(share: f32) -> u32 {
    (share * 100.0 + 0.5) as u32
}

/// JSON that is safe inside a script element, whatever the names are.
fn embed(sink: &mut dyn Write, value: &Value) -> io::Result<()> {
    sink.write_all(value.to_string().replace('<', "\\u003c").as_bytes())
}

pub fn write(
    sink: &mut dyn Write,
    chosen: &Reconstruction,
    confidence: &Confidence,
    summary: &Summary,
) -> io::Result<()> {
    let (head, tail) = PAGE.split_once("{{data}}").unwrap_or((PAGE, ""));
    let columns: Vec<u32> = confidence.columns.iter().copied().map(percent).collect();
    write!(sink, "{head}[")?;
    let (letters, residues) = (chosen.alphabet.width(), &chosen.spellings);
    embed(sink, &json!({ "summary": summary, "letters": letters, "residues": residues, "confidence": columns }))?;
    for node in chosen.tree.postorder() {
        write!(sink, ",")?;
        embed(sink, &describe(chosen, confidence, node))?;
    }
    write!(sink, "]{}", tail.replace("{{script}}", SCRIPT))
}

/// A node's row as runs of columns, the indels on its branch, and its doubtful sites.
fn describe(chosen: &Reconstruction, confidence: &Confidence, node: NodeId) -> Value {
    let (tree, mut runs) = (&chosen.tree, Vec::new());
    for &column in chosen.layout.columns[node].iter().chain(&chosen.stops[node]) {
        match runs[..] {
            [.., start, ref mut length] if start + *length == column => *length += 1,
            _ => runs.extend([column, 1]),
        }
    }
    let events = tree.branch_above(node).map_or(Vec::new(), |branch| chosen.events(branch));
    let indel = |event: &crate::history::Event| {
        let sign =
            [(EventKind::Insertion, 1), (EventKind::Deletion, -1)].into_iter().find(|pair| pair.0 == event.kind)?.1;
        Some([
            event.column.into(),
            sign * event.before.len().max(event.after.len()) as i64,
            percent(confidence.indel(node, event.column)?).into(),
        ])
    };
    let doubtful = |(column, site, shares): (u32, Option<usize>, &[f32])| {
        let called = site.map_or(1.0 - shares.iter().sum::<f32>(), |site| {
            shares[chosen.residues[node][site].trailing_zeros() as usize]
        });
        let options =
            (0..).zip(shares).filter(|option| *option.1 >= LISTED.1).flat_map(|(x, &share)| [x, percent(share)]);
        (called < LISTED.0).then(|| {
            [column, percent(1.0 - shares.iter().sum::<f32>())].into_iter().chain(options).collect::<Vec<u32>>()
        })
    };
    let sites: Vec<Vec<u32>> = match tree[node].children {
        Some(_) => confidence.ancestor(chosen, node).into_iter().filter_map(doubtful).collect(),
        None => chosen.layout.columns[node]
            .iter()
            .zip(&confidence.nodes[node].residues)
            .filter(|site| *site.1 < LISTED.0)
            .map(|(&column, &share)| vec![column, percent(share)])
            .collect(),
    };
    json!({
        "name": tree[node].name,
        "length": tree[node].length,
        "children": tree[node].children,
        "text": chosen.sequences[node].letters,
        "runs": runs,
        "indels": events.iter().filter_map(indel).collect::<Vec<_>>(),
        "sites": sites,
    })
}
