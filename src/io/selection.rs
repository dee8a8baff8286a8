//! The alignment and the tree as codeml, HyPhy and IQ-TREE take them for a test of selection.

use super::alignment::{Format, Rows};
use super::mask::Mask;
use crate::base::error::{Result, bail, nearest};
use crate::base::notice::note;
use crate::data::annotations::Clade;
use crate::data::tree::{NodeId, Sketch, Tree};
use crate::stages::estimate::rounded;
use crate::stages::history::{Reconstruction, Run};
use rustc_hash::FxHashSet;
use std::io::{self, Write};

/// What codeml calls the foreground.
const FOREGROUND: &str = "#1";

/// Checks that a branch which is to be the foreground is in a tree.
pub fn check(name: &str, tree: &Tree) -> Result<()> {
    if tree.find(name).is_none_or(|node| node == tree.root()) {
        let near = nearest(name, (0..tree.root()).map(|node| tree[node].name.as_str()));
        bail!("--foreground names '{name}', which is no node below the root";
            "{}name a leaf, or an ancestor by its leaves with --clade NAME=a,b", near.map_or(String::new(), |near| format!("did you mean '{near}'? Otherwise ")));
    }
    Ok(())
}

/// Writes the aligned genes in PHYLIP, with no final stops, and with NNN for inner stops and broken codons.
pub fn write_codons(
    sink: &mut dyn Write,
    chosen: &Reconstruction,
    names: &[String],
    mask: Option<&Mask>,
) -> io::Result<()> {
    let nodes: Vec<NodeId> = chosen.members().collect();
    let mut is_kept = vec![false; chosen.width()];
    for &column in nodes.iter().flat_map(|&leaf| &chosen.traces[leaf].columns) {
        is_kept[column as usize] = mask.is_none_or(|mask| mask.keeps(column as usize));
    }
    let row = |leaf: NodeId| {
        let letters = mask.map_or_else(|| chosen.row(leaf), |mask| mask.hidden_row(chosen, leaf));
        let mut codons = vec![*b"---"; is_kept.len()];
        for (&column, set) in chosen.traces[leaf].columns.iter().zip(chosen.residues(leaf)) {
            let own = |at: usize| chosen.alphabet.plain(letters[3 * column as usize + at]);
            codons[column as usize] = if set.is_power_of_two() { [0, 1, 2].map(own) } else { *b"NNN" };
        }
        codons.into_iter().zip(&is_kept).filter(|(_, is_kept)| **is_kept).flat_map(|(codon, _)| codon).collect()
    };
    let length = 3 * is_kept.iter().filter(|&&is_kept| is_kept).count();
    Rows { alphabet: chosen.alphabet, length, sequences: &chosen.sequences, row: &row, names, nodes: &nodes }
        .write(sink, Format::Phylip)
}

/// The branch that parts a clade's leaves from the rest, or else the one above them all. The root has none.
fn branch_of(clade: &Clade, chosen: &Reconstruction) -> Option<NodeId> {
    let tree = &chosen.tree;
    let own: FxHashSet<&String> = clade.leaves.iter().collect();
    let (inside, outside): (Vec<NodeId>, Vec<NodeId>) =
        chosen.members().partition(|&leaf| own.contains(&tree[leaf].name));
    // A mark of a whole clade holds only on its own side of the root.
    let sides = [inside, outside].into_iter().take(if clade.name.contains('$') { 1 } else { 2 });
    sides.filter(|side| !side.is_empty()).map(|side| tree.common_ancestor(&side)).find(|&node| node != tree.root())
}

/// The tree of the aligned leaves under some names, with lengths in substitutions and with the branches' marks.
/// It has no root, unless that parts two different marks.
pub fn tree(chosen: &Reconstruction, run: &Run, names: &[String], foreground: &[String]) -> Sketch {
    let mut sketch = Sketch::from(&chosen.tree);
    for clade in &run.annotations.clades {
        match clade.mark().map(|mark| (mark, branch_of(clade, chosen))) {
            Some((mark, Some(node))) => sketch.nodes[node].mark = mark.into(),
            Some((mark, None)) => {
                note(format!("the tree's mark {mark} is on no branch of the final tree, so selection.nwk lacks it"))
            }
            None => {}
        }
    }
    for node in foreground.iter().filter_map(|name| chosen.tree.find(name)) {
        sketch.nodes[node].mark = FOREGROUND.into();
    }
    for (node, own) in sketch.nodes.iter_mut().enumerate() {
        own.name = if chosen.traces[node].reading.is_some() { names[node].clone() } else { String::new() };
        own.length = own.length.map(|length| rounded(length * run.model.speed));
    }
    sketch.retain(|name| !name.is_empty());
    if let [left, right] = sketch.nodes[sketch.root].children[..]
        && sketch.nodes[left].mark == sketch.nodes[right].mark
        && !sketch.nodes[left].mark.contains('$')
    {
        sketch.unroot();
    }
    sketch
}
