//! `report.html`: one file that draws the tree, the history and the probabilities, with no network use.

pub mod index;

use crate::data::alphabet::Alphabet;
use crate::data::tree::NodeId;
use crate::io::numbering::Numbering;
use crate::io::summary::Summary;
use crate::stages::history::{Event, EventKind, Reconstruction, Run, SURE, Site, thousandths};
use crate::stages::variants::Annotated;
use serde::Serialize;
use serde_json::json;
use std::io::{self, Write};

const PAGE: &str = include_str!("report/page.html");
const STYLE: &str = include_str!("report/style.css");
/// What both pages use.
const COMMON: &str = include_str!("report/common.js");
/// The parts of the page's one script. Each uses only those before it until the last starts the page.
const SCRIPT: &str = concat!(
    include_str!("report/family.js"),
    include_str!("report/changes.js"),
    include_str!("report/layout.js"),
    include_str!("report/paint.js"),
    include_str!("report/draw.js"),
    include_str!("report/map.js"),
    include_str!("report/summary.js"),
    include_str!("report/details.js"),
    include_str!("report/events.js"),
    include_str!("report/search.js"),
    include_str!("report/address.js"),
    include_str!("report/view.js"),
);
/// A site is listed unless what it is given is this sure, in thousandths.
const SURE_ENOUGH: u16 = 995;
/// Each of its other options is listed from this probability up.
const LEAST_OPTION: u16 = 10;

/// What the page shows.
pub struct Report<'a> {
    /// The history.
    pub chosen: &'a Reconstruction,
    /// How it was found.
    pub run: &'a Run,
    /// Its summary.
    pub summary: &'a Summary,
    /// The reference that numbers its columns.
    pub numbering: Option<&'a Numbering<'a>>,
    /// That one's genes.
    pub genes: Option<&'a Annotated<'a>>,
}

/// One node as the page reads it. Probabilities are in thousandths.
#[derive(Serialize)]
struct Row<'a> {
    name: &'a str,
    length: f64,
    children: Option<[NodeId; 2]>,
    text: &'a str,
    /// The first column and the length of each run of its residues.
    runs: Vec<u32>,
    stop: Option<u32>,
    /// The mean of its residues. A record that was set aside has none.
    confidence: Option<u16>,
    /// The column and the probability of each substitution, back to back.
    changes: Vec<u32>,
    /// Its other events.
    marks: Vec<Mark>,
    /// The column and the kind of each event that changes a protein, and how.
    proteins: Vec<(u32, &'static str, String)>,
    /// For a leaf, the column and the confidence of each doubtful residue. For an ancestor, each doubtful column, the
    /// probability of the gap, and then each residue with its own.
    sites: Vec<Vec<u32>>,
    /// Each column in which an ancestor has a runner-up, with that residue, or none for a gap.
    seconds: Vec<(u32, Option<u8>)>,
    /// The stretches that an ancestor may have or lack.
    segments: Vec<serde_json::Value>,
    support: Option<u16>,
    given: Option<&'a String>,
}

/// An event's kind, its first and last columns, its residues, and any probability.
#[derive(Serialize)]
struct Mark(&'static str, u32, u32, usize, Option<u16>);

/// JSON that is safe inside a script element, whatever the names are.
fn embed(sink: &mut dyn Write, value: &impl Serialize) -> io::Result<()> {
    sink.write_all(serde_json::to_string(value)?.replace('<', "\\u003c").as_bytes())
}

impl<'a> Report<'a> {
    /// Writes the page.
    pub fn write(&self, sink: &mut dyn Write) -> io::Result<()> {
        let Self { chosen, run, summary, .. } = *self;
        let (head, tail) = PAGE.split_once("{{data}}").unwrap_or((PAGE, ""));
        let mut residues = chosen.spellings.clone();
        if let Alphabet::Codon(_) = chosen.alphabet {
            let all =
                (0..64).map(|number| [4, 2, 0].map(|shift| ['A', 'C', 'G', 'T'][number >> shift & 3]).iter().collect());
            residues.extend(all.filter(|codon: &String| chosen.alphabet.translate(codon) == "*"));
        }
        let family = json!({
            "summary": summary,
            // As a number, a large one would be rounded.
            "seed": run.seed.to_string(),
            "model": run.model,
            "reference": self.numbering.map(|numbering| numbering.leaf),
            "placements": run.annotations.provenance.as_ref().map_or(&[][..], |own| &own.placements),
            "clades": run.annotations.named_clades().map(|clade| &clade.name).collect::<Vec<_>>(),
            "letters": chosen.alphabet.width(),
            "translations": residues.iter().map(|spelling| chosen.alphabet.translate(spelling)).collect::<Vec<_>>(),
            "residues": residues,
            "confidence": chosen.confidences.iter().map(|&share| thousandths(share)).collect::<Vec<_>>(),
        });
        write!(sink, "{}[", head.replace("{{style}}", STYLE))?;
        embed(sink, &family)?;
        for node in chosen.tree.postorder() {
            write!(sink, ",")?;
            embed(sink, &self.row(node))?;
        }
        write!(sink, "]{}", tail.replace("{{script}}", &[COMMON, SCRIPT].concat()))
    }

    fn mark(&self, node: NodeId, event: &Event) -> Option<Mark> {
        let parent = self.chosen.tree[node].parent?;
        let (owner, residues) = if event.after.is_empty() { (parent, &event.before) } else { (node, &event.after) };
        let columns = self.chosen.traces[owner].columns.get(residues.start as usize..residues.end as usize)?;
        let is_shown = ![EventKind::Substitution, EventKind::Ambiguity, EventKind::Stop].contains(&event.kind);
        is_shown.then_some(Mark(
            event.kind.name(),
            *columns.first()?,
            *columns.last()?,
            columns.len(),
            event.confidence,
        ))
    }

    fn row(&self, node: NodeId) -> Row<'a> {
        let Self { chosen, run, .. } = *self;
        let own = &chosen.tree[node];
        let trace = &chosen.traces[node];
        let mut runs = Vec::new();
        for &column in trace.columns.iter().chain(&trace.stop) {
            match runs[..] {
                [.., start, ref mut length] if start + *length == column => *length += 1,
                _ => runs.extend([column, 1]),
            }
        }
        let residues = trace.columns.iter().zip(&trace.confidences).filter(|&(_, &share)| share < SURE_ENOUGH);
        let residues = residues.map(|(&column, &share)| vec![column, share.into()]);
        let protein = |event: &Event| Some((event.column, event.kind.name(), self.genes?.labels(node, event)));
        let segments = own.children.iter().flat_map(|_| chosen.segments(node));
        let change = |event: &Event| [event.column, event.confidence.unwrap_or(SURE).into()];
        Row {
            name: &own.name,
            length: own.length,
            children: own.children,
            text: &chosen.sequences[node].letters,
            runs,
            stop: trace.stop,
            confidence: chosen.confidence_of(node),
            changes: trace.of_kind(EventKind::Substitution).flat_map(change).collect(),
            marks: trace.events.iter().filter_map(|event| self.mark(node, event)).collect(),
            proteins: trace.events.iter().filter_map(protein).filter(|own| !own.2.is_empty()).collect(),
            sites: residues.chain(trace.sites().filter(|site| site.confidence() < SURE_ENOUGH).map(options)).collect(),
            seconds: trace
                .sites()
                .filter(|site| site.runner_up() != site.called)
                .map(|site| (site.column, site.runner_up()))
                .collect(),
            segments: segments
                .map(|own| json!([own.columns, chosen.spell(own.residues), own.is_reported, own.presence]))
                .collect(),
            support: trace.support.map(thousandths),
            given: run.annotations.supports.get(&own.name),
        }
    }
}

fn options(site: Site) -> Vec<u32> {
    let residues = site.residues().filter(|&(residue, share)| share >= LEAST_OPTION || Some(residue) == site.called);
    [site.column, (SURE - site.presence()).into()]
        .into_iter()
        .chain(residues.flat_map(|(residue, share)| [residue.into(), share.into()]))
        .collect()
}
