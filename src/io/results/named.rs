//! Writing a reconstruction's rows and trees under the names that each format can carry.

use crate::base::error::Result;
use crate::data::tree::NodeId;
use crate::io::alignment::{Format, Rows};
use crate::io::mask::Mask;
use crate::io::names::Names;
use crate::io::{Folder, newick};
use crate::stages::history::Reconstruction;
use std::io::{self, Write};

/// The files that a folder has if some programs cannot read its names.
pub const RESPELLED: [&str; 4] = ["tree-unquoted.nwk", "tree-safe.nwk", "alignment-safe.fa", "names.tsv"];

/// A reconstruction with its names in every spelling.
pub struct Named<'a> {
    /// The reconstruction.
    pub chosen: &'a Reconstruction,
    /// Its names.
    pub names: Names<'a>,
}

impl<'a> Named<'a> {
    pub fn new(chosen: &'a Reconstruction) -> Self {
        Self { chosen, names: Names::of(&chosen.sequences, &chosen.order) }
    }

    pub fn spelled(&self, format: Format) -> Vec<String> {
        format.names(&self.names, self.chosen.ancestors())
    }

    fn with_rows<T>(
        &self,
        names: &[String],
        nodes: &[NodeId],
        mask: Option<&Mask>,
        write: impl FnOnce(Rows) -> T,
    ) -> T {
        let chosen @ &Reconstruction { alphabet, row_length, ref sequences, .. } = self.chosen;
        let length = mask.map_or(row_length, |mask| mask.row_length(chosen));
        let row = |node: NodeId| mask.map_or_else(|| chosen.row(node), |mask| mask.row(chosen, node));
        write(Rows { alphabet, length, sequences, row: &row, names, nodes })
    }

    /// Writes some rows, under any mask.
    pub fn write(&self, sink: &mut dyn Write, format: Format, nodes: &[NodeId], mask: Option<&Mask>) -> io::Result<()> {
        self.with_rows(&self.spelled(format), nodes, mask, |rows| rows.write(sink, format))
    }

    pub fn write_ungapped(&self, sink: &mut dyn Write, nodes: &[NodeId]) -> io::Result<()> {
        self.with_rows(&self.spelled(Format::Fasta), nodes, None, |rows| rows.write_ungapped(sink))
    }

    /// Writes FASTA with any letters for some nodes.
    pub fn write_letters(
        &self,
        sink: &mut dyn Write,
        nodes: &[NodeId],
        letters: impl Fn(NodeId) -> String,
    ) -> io::Result<()> {
        self.with_rows(&self.spelled(Format::Fasta), nodes, None, |rows| {
            rows.write_fasta(sink, |node| letters(node).into_bytes())
        })
    }

    /// Writes the tree with supports in percent where viewers look for them, in place of the ancestors' names.
    pub fn write_supports(&self, sink: &mut dyn Write) -> io::Result<()> {
        let Reconstruction { tree, traces, .. } = self.chosen;
        newick::write_as(sink, tree, |node| match tree[node].children {
            Some(_) => traces[node].support.map_or(String::new(), |support| format!("{:.0}", 100.0 * support)),
            None => newick::quoted(&tree[node].name, true),
        })
    }

    /// Adds the tree, with other names too where some programs need them. The leaves go with those, if they may be `in_full`.
    pub fn add_trees(&self, folder: &mut Folder, in_full: bool) -> Result<()> {
        let Self { chosen: chosen @ Reconstruction { tree, .. }, names } = self;
        let [unquoted, safe_tree, safe_alignment, table] = RESPELLED;
        folder.add("tree.nwk", |sink| newick::write(sink, tree))?;
        if names.unquoted != names.given {
            folder.add(unquoted, |sink| newick::write_as(sink, tree, |node| names.unquoted[node].clone()))?;
        }
        if names.safe != names.given {
            folder.add(safe_tree, |sink| newick::write_as(sink, tree, |node| names.safe[node].clone()))?;
            if in_full {
                folder.add(safe_alignment, |sink| {
                    self.with_rows(&names.safe, chosen.leaves(), None, |rows| rows.write_bare(sink))
                })?;
            }
            folder.add(table, |sink| names.write_table(sink))?;
        }
        Ok(())
    }
}
