//! Newick trees, read and written without recursion.

use super::brackets::First;
use super::cursor::Cursor;
use super::input::{fault, unquoted};
use super::{Input, nexus, records, sequences};
use crate::base::error::{Result, bail};
use crate::base::notice::note;
use crate::data::tree::{NodeId, Sketch, Tree, labels};
use std::io::{self, Write};

/// Reads the first tree of a Newick or NEXUS file, or the one after the rows of a file of sequences.
pub fn read(input: &Input) -> Result<Sketch> {
    let First { mut sketch, has_more } = input.parse(|text| parse(text, &input.name))?;
    if has_more {
        note(format!("{} holds more than one tree, and the first is used", input.name));
    }
    find_supports(&mut sketch);
    let mut places = rustc_hash::FxHashMap::default();
    for leaf in sketch.leaves().into_iter().map(|leaf| &sketch.nodes[leaf]) {
        if let Some((line, column)) = places.insert(&leaf.name, leaf.place) {
            let message = format!("the leaf '{}' is a duplicate of that at {line}:{column}", leaf.name);
            let fix = "give each leaf a name of its own; lengths need a decimal point, not a comma";
            return Err(fault(leaf.place, message, fix).at(&input.name));
        }
    }
    Ok(sketch)
}

fn parse(text: &str, file: &str) -> Result<First> {
    if nexus::is_nexus(text) {
        return nexus::tree(text);
    }
    let mut cursor = Cursor::new(text);
    while cursor.skip()? == Some('#') || cursor.rest.starts_with("//") {
        cursor.skip_lines(1);
    }
    if let Some(tree) = after_counts(&cursor) {
        note(format!("{file}:{}: the counts before the tree are skipped", cursor.place.0));
        cursor = tree;
    }
    // A spreadsheet puts quotes around a line that holds commas.
    let line = unquoted(cursor.rest);
    if line.starts_with('(') {
        cursor.rest = if cursor.rest.starts_with('"') { &line } else { cursor.rest };
    } else {
        let sequences = sequences::parse(text);
        if let Some(line) = sequences.as_ref().ok().and_then(|contents| contents.tree_line) {
            cursor = Cursor::new(text);
            cursor.skip_lines(line - 1);
        } else if sequences.is_ok() || cursor.rest.starts_with(['>', '{']) {
            bail!("this looks like {}, where a tree was expected", if cursor.peek() == Some('{') { "JSON" } else { "sequences" };
                "are two arguments swapped? The sequences come first, and the tree after --tree");
        }
    }
    if cursor.peek().is_none() {
        bail!("there is no tree in it"; "give a Newick or NEXUS tree");
    }
    Ok(First { sketch: cursor.tree()?, has_more: cursor.rest.lines().any(records::starts_tree) })
}

/// The start of a tree that PAML or PHYLIP has put after its numbers of leaves and of trees.
fn after_counts<'a>(cursor: &Cursor<'a>) -> Option<Cursor<'a>> {
    let mut ahead = cursor.clone();
    ahead.peek().filter(char::is_ascii_digit)?;
    while ahead.skip().ok()??.is_ascii_digit() {
        ahead.advance();
    }
    while ahead.skip().ok()? == Some('/') {
        ahead.skip_lines(1);
    }
    (ahead.peek() == Some('(')).then_some(ahead)
}

/// Numbers on inner nodes are support values, unless they number all those nodes in one run.
fn find_supports(sketch: &mut Sketch) {
    let inner = || sketch.nodes.iter().filter(|node| !node.children.is_empty());
    let numbers: Option<std::collections::BTreeSet<u32>> = inner().map(|node| node.name.parse().ok()).collect();
    let count = inner().count();
    if numbers.is_some_and(|numbers| {
        numbers.len() == count
            && numbers.first().zip(numbers.last()).is_some_and(|(low, high)| (high - low) as usize + 1 == count)
    }) {
        return;
    }
    let is_support = |label: &str| {
        label
            .split('/')
            .all(|part| part.trim_end_matches('%').parse::<f64>().is_ok_and(f64::is_finite) || part.is_empty())
    };
    sketch.nodes.iter_mut().filter(|node| !node.children.is_empty() && is_support(&node.name)).for_each(|node| {
        node.support = Some(std::mem::take(&mut node.name)).filter(|label| !label.is_empty()).or(node.support.take())
    });
}

/// A name, in quotes if it holds what we or other programs would take for punctuation or for a mark.
pub fn quoted(name: &str, is_leaf: bool) -> String {
    let is_special = |c: char| c.is_whitespace() || "()[]{}'\":;,=\\‘“".contains(c);
    if name.contains(is_special) || name.starts_with(['#', '>']) || !is_leaf && labels::inner_name(name) != name {
        format!("'{}'", name.replace('\'', "''"))
    } else {
        name.into()
    }
}

/// Writes a tree with all its names, and lengths that read back exactly.
pub fn write(sink: &mut dyn Write, tree: &Tree) -> io::Result<()> {
    write_as(sink, tree, |node| quoted(&tree[node].name, tree[node].children.is_none()))
}

/// Writes a tree with any label for each node.
pub fn write_as(sink: &mut dyn Write, tree: &Tree, label: impl Fn(NodeId) -> String) -> io::Result<()> {
    let mut opened = vec![0; tree.size()];
    let starts = tree.clade_starts();
    tree.forks().for_each(|(node, _)| opened[starts[node]] += 1);
    for node in tree.postorder() {
        let before = if tree[node].children.is_some() {
            ")"
        } else if node > 0 {
            ","
        } else {
            ""
        };
        write!(sink, "{before}{}{}", "(".repeat(opened[node]), label(node))?;
        if node != tree.root() {
            write!(sink, ":{}", tree[node].length)?;
        }
    }
    writeln!(sink, ";")
}

/// Writes a tree that may have polytomies, with its names as they are, and each branch's mark.
pub fn write_sketch(sink: &mut dyn Write, sketch: &Sketch) -> io::Result<()> {
    let mut pending = vec![(sketch.root, 0)];
    while let Some((node, written)) = pending.pop() {
        let own = &sketch.nodes[node];
        if let Some(&child) = own.children.get(written) {
            write!(sink, "{}", if written == 0 { '(' } else { ',' })?;
            pending.extend([(node, written + 1), (child, 0)]);
            continue;
        }
        write!(sink, "{}{}", if written > 0 { ")" } else { "" }, own.name)?;
        if let Some(length) = own.length.filter(|_| node != sketch.root) {
            // HyPhy wants its sets before the length, and PAML its classes after.
            let (before, after) = if own.mark.starts_with('{') { (&own.mark[..], "") } else { ("", &own.mark[..]) };
            write!(sink, "{before}:{length}{}{after}", if after.is_empty() { "" } else { " " })?;
        }
    }
    writeln!(sink, ";")
}
