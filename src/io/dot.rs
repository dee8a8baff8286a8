//! Drawings for Graphviz, with the paper's shapes.

use crate::base::simd::flat;
use crate::model::Process;
use crate::node::profile::Profile;
use crate::transducer::{END, Kind, Machine, START, Transition};
use std::collections::BTreeMap;
use std::io::{self, Write};

const HEAD: &str =
    "digraph {\n  rankdir=LR;\n  node [fontname=Helvetica, fontsize=11];\n  edge [fontname=Helvetica, fontsize=9];";
/// An edge lists its labels if it has no more than this.
const FEW_LABELS: usize = 3;

fn escaped(text: &str) -> String {
    text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;").replace('\n', "\\n")
}

fn node(sink: &mut dyn Write, state: usize, kind: Option<Kind>, label: &str) -> io::Result<()> {
    let shape = match kind {
        Some(Kind::Start) => "circle",
        Some(Kind::Match) => "rect",
        Some(Kind::Delete) => "invhouse",
        Some(Kind::Insert) => "house",
        Some(Kind::Wait) => "octagon",
        Some(Kind::End) => "diamond",
        Some(Kind::Null) => "point, width=0.15",
        None => "ellipse",
    };
    writeln!(sink, "  {state} [shape={shape}, label=\"{}\"];", escaped(label))
}

fn weight(value: f64) -> String {
    if (1e-3..1e4).contains(&value) { format!("{}", (value * 1e3).round() / 1e3) } else { format!("{value:.1e}") }
}

/// Draws a machine. In Moore form a state's shape is its type; otherwise states are ellipses.
pub fn machine(sink: &mut dyn Write, machine: &Machine) -> io::Result<()> {
    let kinds = machine.kinds().ok();
    writeln!(sink, "{HEAD}")?;
    for state in machine.states() {
        let outer =
            [(START, Kind::Start), (END, Kind::End)].into_iter().find(|outer| outer.0 == state).map(|outer| outer.1);
        node(sink, state, kinds.as_ref().map(|kinds| kinds[state]).or(outer), &machine.names[state])?;
    }
    let mut bundles: BTreeMap<_, Vec<&Transition>> = BTreeMap::new();
    machine.all_transitions().for_each(|(from, step)| {
        bundles.entry((from, step.to, step.label.0.is_some(), step.label.1.is_some())).or_default().push(step)
    });
    for ((from, to, reads, writes), steps) in bundles {
        let spell = |step: &&Transition| {
            let read = step.label.0.map_or("-", |letter| &machine.input[letter as usize]);
            let written = step.label.1.map_or("-", |letter| &machine.output[letter as usize]);
            if reads || writes { format!("{read}/{written} {}", weight(step.weight)) } else { weight(step.weight) }
        };
        let label = if steps.len() <= FEW_LABELS {
            steps.iter().map(spell).collect::<Vec<_>>().join("\n")
        } else {
            // Many labels become one, with their weight for an average letter read.
            let total = steps.iter().map(|step| step.weight).sum::<f64>()
                / if reads { machine.input.len() as f64 } else { 1.0 };
            format!("{}/{} {}", if reads { "x" } else { "-" }, if writes { "y" } else { "-" }, weight(total))
        };
        writeln!(sink, "  {from} -> {to} [label=\"{}\"];", escaped(&label))?;
    }
    writeln!(sink, "}}")
}

/// Draws a profile, with the posterior probability of each edge. With a model, a state shows its likeliest residues.
pub fn profile(sink: &mut dyn Write, profile: &Profile, process: Option<&Process>) -> io::Result<()> {
    let (recognizer, graph) = (&profile.recognizer, &profile.recognizer.graph);
    let residues = |state: usize, process: &Process| {
        let mut shares: Vec<(f32, String)> =
            process.alphabet.residues().into_iter().map(|residue| (0.0, residue)).collect();
        let entries = flat(&recognizer.vectors[recognizer.symbols[state]]).iter().zip(flat(&process.prior));
        entries.enumerate().for_each(|(entry, (a, b))| shares[entry % process.size()].0 += a * b);
        shares.sort_by(|a, b| b.0.total_cmp(&a.0));
        shares
            .iter()
            .take(3)
            .filter(|share| share.0 >= 0.5 * shares[0].0)
            .map(|share| share.1.as_str())
            .collect::<Vec<_>>()
            .join("/")
    };
    writeln!(sink, "{HEAD}")?;
    node(sink, 0, Some(Kind::Start), "S")?;
    node(sink, graph.end(), Some(Kind::End), "E")?;
    (1..graph.end()).try_for_each(|state| {
        node(sink, state, Some(Kind::Delete), &process.map_or(state.to_string(), |process| residues(state, process)))
    })?;
    let flows = graph.flows().1;
    for (to, edge) in (1..=graph.end()).flat_map(|to| graph.range(to).map(move |edge| (to, edge))) {
        writeln!(
            sink,
            "  {} -> {to} [label=\"{}\", penwidth={:.1}];",
            graph.edges[edge].from,
            weight(flows[edge].into()),
            0.5 + 2.5 * flows[edge]
        )?;
    }
    writeln!(sink, "}}")
}
