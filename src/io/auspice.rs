//! A tree of nucleotides with its changes, as version 2 of Auspice's format has it.

use crate::data::genes::Gene;
use crate::data::tree::NodeId;
use crate::stages::history::{Event, Reconstruction};
use crate::stages::variants::{Annotated, Reference};
use serde_json::{Map, Value, json};
use std::io::{self, Write};

/// What Auspice calls the whole genome.
const GENOME: &str = "nuc";

/// A history, numbered by a reference if there is one, and otherwise by its columns.
pub struct Auspice<'a> {
    /// The history.
    pub chosen: &'a Reconstruction,
    /// The substitutions a site on a branch of length one.
    pub speed: f64,
    /// The reference.
    pub reference: Option<&'a Reference<'a>>,
    /// Its genes.
    pub genes: Option<&'a Annotated<'a>>,
}

fn key(gene: &Gene) -> String {
    if gene.name == GENOME { format!("{GENOME}_gene") } else { gene.name.clone() }
}

impl Auspice<'_> {
    /// Writes it. The tree may be too deep for recursion.
    pub fn write(&self, sink: &mut dyn Write) -> io::Result<()> {
        let tree = &self.chosen.tree;
        let depths = tree.depths();
        write!(sink, r#"{{"version":"v2","meta":{},"tree":"#, self.meta())?;
        let mut pending = vec![(tree.root(), 0)];
        while let Some((node, written)) = pending.pop() {
            if written == 0 {
                let divergence = depths[node] * self.speed / self.chosen.alphabet.width() as f64;
                write!(sink, r#"{{"name":{},"node_attrs":{{"div":{divergence:.8}}}"#, json!(tree[node].name))?;
                write!(sink, r#","branch_attrs":{{"mutations":{}}}"#, self.mutations(node))?;
            }
            match tree[node].children.map(|children| children.get(written).copied()) {
                Some(Some(child)) => {
                    write!(sink, "{}", if written == 0 { r#","children":["# } else { "," })?;
                    pending.extend([(node, written + 1), (child, 0)]);
                }
                Some(None) => write!(sink, "]}}")?,
                None => write!(sink, "}}")?,
            }
        }
        writeln!(sink, "}}")
    }

    /// The date is left unknown, so that the same inputs give the same bytes.
    fn meta(&self) -> Value {
        let length = self.reference.map_or(self.chosen.row_length, |reference| reference.letters.len());
        let mut annotations = json!({ GENOME: { "start": 1, "end": length.max(1), "strand": "+" } });
        for gene in self.genes.iter().flat_map(|genes| genes.genes()) {
            let segments: Vec<Value> =
                gene.segments.iter().map(|own| json!({ "start": own.start + 1, "end": own.end })).collect();
            annotations[key(gene)] =
                json!({ "segments": segments, "strand": if gene.is_reversed { "-" } else { "+" } });
        }
        json!({
            "updated": "XXXX-XX-XX",
            "panels": ["tree", "entropy"],
            "colorings": [{ "key": "gt", "title": "Genotype", "type": "categorical" }],
            "genome_annotations": annotations,
        })
    }

    fn mutations(&self, node: NodeId) -> Value {
        let events = self.chosen.traces[node].events.iter().filter(|event| event.is_change());
        let mut all = Map::new();
        let mut add = |name: String, steps: &[String]| {
            if let (Value::Array(list), false) = (all.entry(name).or_insert(json!([])), steps.is_empty()) {
                list.extend(steps.iter().map(|step| json!(step)));
            }
        };
        events.for_each(|event| add(GENOME.into(), &self.steps(node, event)));
        self.genes.iter().flat_map(|genes| &genes.branches[node]).for_each(|own| add(key(own.gene), &own.steps));
        all.retain(|_, list| *list != json!([]));
        all.into()
    }

    /// An event as changes of single bases. Those in columns that the reference lacks have no number, and are left out.
    fn steps(&self, node: NodeId, event: &Event) -> Vec<String> {
        let chosen = self.chosen;
        let width = chosen.alphabet.width();
        let parent = chosen.tree[node].parent.unwrap_or(node);
        let [from, to] = [chosen.letters(parent, event.before.clone()), chosen.letters(node, event.after.clone())];
        let (owner, residues) = if from.is_empty() { (node, &event.after) } else { (parent, &event.before) };
        let columns = &chosen.traces[owner].columns[residues.start as usize..residues.end as usize];
        let step = |at: usize| {
            let place = columns[at / width] as usize * width + at % width;
            let place = self.reference.map_or(Some(place), |reference| reference.at(place).ok())?;
            let base = |letters: &str| letters.as_bytes().get(at).map_or('-', |&own| chosen.alphabet.plain(own).into());
            let is_change = base(from) != base(to) && "ACGT-".contains(base(to));
            is_change.then(|| format!("{}{}{}", base(from), place + 1, base(to)))
        };
        (0..columns.len() * width).filter_map(step).collect()
    }
}
