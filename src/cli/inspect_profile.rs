//! `inspect-profile`: a look inside the binary files.

use crate::api::arguments::{ModelFile, OutputFile};
use crate::base::error::Result;
use crate::data::guide::Guide;
use crate::io::stored::EnvelopeFile;
use crate::io::{Input, binary, dot, json, write_to};
use crate::node::align::Lattice;
use crate::node::profile::Profile;
use serde_json::{Value, json};
use std::path::PathBuf;

/// Summarise a profile, a lattice or an envelope, or convert it to JSON or Graphviz
#[derive(clap::Parser)]
#[command(after_help = "Example:\n  inspect-profile ab.profile --dot --model model.json | dot -Tsvg > ab.svg")]
pub struct Arguments {
    /// The file; - for standard input
    file: PathBuf,
    /// Write all of it as JSON
    #[arg(long, group = "form")]
    json: bool,
    /// Read a profile in JSON, and write it in binary
    #[arg(long, group = "form")]
    from_json: bool,
    /// Draw a profile for Graphviz; with --model, its states show their residues
    #[arg(long, group = "form")]
    dot: bool,
    #[command(flatten)]
    model: ModelFile,
    #[command(flatten)]
    output: OutputFile,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let (input, path) = (Input::open(&self.file)?, self.output.path());
        if self.from_json {
            binary::write(path, [&json::read::<Profile>(&input)?])
        } else if self.dot {
            let profile: Profile = binary::read(&input)?;
            let process = self
                .model
                .model
                .as_ref()
                .map(|_| self.model.process([(input.name.as_str(), &profile.identity)].into_iter()))
                .transpose()?;
            process.iter().try_for_each(|process| profile.check_against(process))?;
            write_to(path, |sink| dot::profile(sink, &profile, process.as_ref()))
        } else if binary::is::<Lattice>(&input) {
            self.show(binary::read_all(&input)?, lattice_summary)
        } else if binary::is::<EnvelopeFile>(&input) {
            self.show(
                binary::read_all::<EnvelopeFile>(&input)?.into_iter().map(Guide::from).collect(),
                envelope_summary,
            )
        } else {
            self.show(binary::read_all(&input)?, profile_summary)
        }
    }

    fn show<T: json::Document>(&self, items: Vec<T>, summary: impl Fn(&T) -> Value) -> Result<()> {
        write_to(self.output.path(), |sink| {
            items.iter().try_for_each(|item| {
                if self.json { json::write(sink, item) } else { writeln!(sink, "{:#}", summary(item)) }
            })
        })
    }
}

fn lattice_summary(lattice: &Lattice) -> Value {
    json!({
        "kind": "lattice",
        "name": lattice.name,
        "children": lattice.children.each_ref().map(|child| &child.identity.name),
        "states": lattice.cut.as_ref().map(|cut| cut.steps.len() - 2),
        "forward": lattice.forward,
    })
}

fn envelope_summary(guide: &Guide) -> Value {
    json!({
        "kind": "envelope",
        "measure": guide.measure,
        "width": guide.width,
        "rows": guide.rows.len(),
        "columns": guide.columns,
    })
}

fn profile_summary(profile: &Profile) -> Value {
    let graph = &profile.recognizer.graph;
    let mean_length = graph.flows().0[1..graph.end()].iter().fold(0.0, |sum, &flow| sum + f64::from(flow));
    json!({
        "kind": "profile",
        "name": profile.identity.name,
        "pass": profile.pass(),
        "children": profile.fork().map(|fork| fork.children.each_ref().map(|child| &child.name)),
        "states": profile.recognizer.states(),
        "edges": graph.edges.len(),
        "mean_length": (mean_length * 100.0).round() / 100.0,
        "likelihood": profile.likelihood(),
    })
}
