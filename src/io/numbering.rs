//! Numbering columns and events by a reference sequence, so that a change reads as `D614G`.

use crate::base::error::{Result, bail, nearest};
use crate::data::tree::NodeId;
use crate::stages::history::{Event, EventKind, Reconstruction};

/// Checks that the reference is one of some sequences.
pub fn check<'a>(reference: &str, names: impl Iterator<Item = &'a str> + Clone) -> Result<()> {
    if !names.clone().any(|name| name == reference) {
        let near = nearest(reference, names).map_or(String::new(), |near| format!("did you mean '{near}'? "));
        bail!("--reference names '{reference}', which is none of the aligned sequences"; "{near}a name is a header up to its first space");
    }
    Ok(())
}

/// The columns of a reference's residues.
pub struct Numbering<'a> {
    chosen: &'a Reconstruction,
    /// Which leaf.
    pub leaf: NodeId,
    columns: Vec<u32>,
}

impl<'a> Numbering<'a> {
    /// Numbers by the leaf of this name.
    pub fn new(chosen: &'a Reconstruction, reference: &str) -> Result<Self> {
        let leaves = || chosen.members();
        check(reference, leaves().map(|leaf| chosen.tree[leaf].name.as_str()))?;
        let leaf = leaves().find(|&leaf| chosen.tree[leaf].name == reference).unwrap_or(0);
        Ok(Self {
            chosen,
            leaf,
            columns: chosen.traces[leaf].columns.iter().copied().chain(chosen.traces[leaf].stop).collect(),
        })
    }

    /// The reference's residue in a column, from 1. The columns that it lacks after its residue 214 are `214.1` and so on.
    pub fn place(&self, column: u32) -> String {
        match self.columns.binary_search(&column) {
            Ok(residue) => (residue + 1).to_string(),
            Err(0) => format!("0.{}", column + 1),
            Err(before) => format!("{before}.{}", column - self.columns[before - 1]),
        }
    }

    /// A change in the usual shorthand. Codons are translated.
    pub fn label(&self, event: &Event, [parent, child]: [NodeId; 2]) -> String {
        let Event { kind, before, after, column, .. } = event;
        let from = self.chosen.alphabet.translate(self.chosen.letters(parent, before.clone()));
        let to = self.chosen.alphabet.translate(self.chosen.letters(child, after.clone()));
        let place = self.place(*column);
        match kind {
            EventKind::Substitution => format!("{from}{place}{to}"),
            EventKind::Deletion if before.len() == 1 => format!("del{place}"),
            EventKind::Deletion => {
                format!("del{place}-{}", self.place(self.chosen.traces[parent].columns[before.end as usize - 1]))
            }
            EventKind::Insertion => format!("ins{}{to}", self.columns.partition_point(|other| other < column)),
            EventKind::Frameshift => format!("fs{place}"),
            _ => String::new(),
        }
    }
}
