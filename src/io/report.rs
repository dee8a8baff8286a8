//! `report.html`: one file that draws the tree, the history and the probabilities, with no network use.

pub mod index;

use crate::data::tree::NodeId;
use crate::io::summary::Summary;
use crate::stages::history::{Event, EventKind, Reconstruction, Run, SURE, Site, thousandths};
use serde::Serialize;
use serde_json::json;
use std::io::{self, Write};

const PAGE: &str = include_str!("report/page.html");
const STYLE: &str = include_str!("report/style.css");
/// The parts of the page's one script. Each uses only those before it until the last starts the page.
const SCRIPT: &str = concat!(
    include_str!("report/family.js"),
    include_str!("report/layout.js"),
    include_str!("report/draw.js"),
    include_str!("report/map.js"),
    include_str!("report/summary.js"),
    include_str!("report/details.js"),
    include_str!("report/events.js"),
    include_str!("report/view.js"),
);
/// A site is listed unless what it is given is this sure, in thousandths.
const SURE_ENOUGH: u16 = 995;
/// Each of its options is listed from this probability up.
const LEAST_OPTION: u16 = 10;

/// One node as the page reads it. Probabilities are in percent.
#[derive(Serialize)]
struct Row<'a> {
    name: &'a str,
    length: f64,
    children: Option<[NodeId; 2]>,
    text: &'a str,
    /// The first column and the length of each run of its residues.
    runs: Vec<u32>,
    /// The column, the length and the probability of each insertion, and with a negative length, of each deletion.
    indels: Vec<[i64; 3]>,
    /// The column and the probability of each substitution, back to back.
    changes: Vec<u32>,
    /// The first and last columns of each stretch that was not sequenced.
    missing: Vec<[u32; 2]>,
    /// For a leaf, the column and the confidence of each doubtful residue. For an ancestor, each doubtful column, the
    /// probability of the gap, and then each residue with its own.
    sites: Vec<Vec<u32>>,
    /// Each column in which an ancestor has a runner-up, with that residue, or none for a gap.
    seconds: Vec<(u32, Option<u8>)>,
    support: Option<u32>,
    given: Option<&'a String>,
}

fn percent(thousandths: u16) -> u32 {
    u32::from(thousandths + 5) / 10
}

/// JSON that is safe inside a script element, whatever the names are.
fn embed(sink: &mut dyn Write, value: &impl Serialize) -> io::Result<()> {
    sink.write_all(serde_json::to_string(value)?.replace('<', "\\u003c").as_bytes())
}

/// Writes the page.
pub fn write(sink: &mut dyn Write, chosen: &Reconstruction, run: &Run, summary: &Summary) -> io::Result<()> {
    let (head, tail) = PAGE.split_once("{{data}}").unwrap_or((PAGE, ""));
    let family = json!({
    "summary": summary,
    "model": run.model,
    "method": run.method,
    "clades": run.annotations.named_clades().map(|clade| &clade.name).collect::<Vec<_>>(),
    "letters": chosen.alphabet.width(),
    "residues": chosen.spellings,
    "translations": chosen.spellings.iter().map(|spelling| chosen.alphabet.translate(spelling)).collect::<Vec<_>>(),
    "confidence": chosen.confidences.iter().map(|&share| percent(thousandths(share))).collect::<Vec<_>>(),
    });
    write!(sink, "{}[", head.replace("{{style}}", STYLE))?;
    embed(sink, &family)?;
    for node in chosen.tree.postorder() {
        write!(sink, ",")?;
        embed(sink, &row(chosen, run, node))?;
    }
    write!(sink, "]{}", tail.replace("{{script}}", SCRIPT))
}

fn row<'a>(chosen: &'a Reconstruction, run: &'a Run, node: NodeId) -> Row<'a> {
    let own = &chosen.tree[node];
    let trace = &chosen.traces[node];
    let mut runs = Vec::new();
    for &column in trace.columns.iter().chain(&trace.stop) {
        match runs[..] {
            [.., start, ref mut length] if start + *length == column => *length += 1,
            _ => runs.extend([column, 1]),
        }
    }
    let share = |event: &Event| percent(event.confidence.unwrap_or(SURE));
    let indel = |event: &Event| {
        let sign = match event.kind {
            EventKind::Insertion => 1,
            EventKind::Deletion => -1,
            _ => return None,
        };
        Some([event.column.into(), sign * event.length() as i64, share(event).into()])
    };
    let above = &chosen.traces[own.parent.unwrap_or(node)].columns;
    let residues = trace.columns.iter().zip(&trace.confidences).filter(|&(_, &share)| share < SURE_ENOUGH);
    let residues = residues.map(|(&column, &share)| vec![column, percent(share)]);
    Row {
        name: &own.name,
        length: own.length,
        children: own.children,
        text: &chosen.sequences[node].letters,
        runs,
        indels: trace.events.iter().filter_map(indel).collect(),
        changes: trace.of_kind(EventKind::Substitution).flat_map(|event| [event.column, share(event)]).collect(),
        missing: trace
            .of_kind(EventKind::Missing)
            .map(|event| [event.column, above[event.before.end as usize - 1]])
            .collect(),
        sites: residues.chain(trace.sites().filter(|site| site.confidence() < SURE_ENOUGH).map(options)).collect(),
        seconds: trace
            .sites()
            .filter(|site| site.runner_up() != site.called)
            .map(|site| (site.column, site.runner_up()))
            .collect(),
        support: trace.support.map(|support| percent(thousandths(support))),
        given: run.annotations.supports.get(&own.name),
    }
}

fn options(site: Site) -> Vec<u32> {
    let gap = site.choices().last().map_or(0, |(_, share)| percent(share));
    let residues = site.residues().filter(|&(_, share)| share >= LEAST_OPTION);
    [site.column, gap]
        .into_iter()
        .chain(residues.flat_map(|(residue, share)| [residue.into(), percent(share)]))
        .collect()
}
