//! Newick trees, read and written without recursion.

use super::cursor::Cursor;
use super::input::{fault, unquoted};
use super::{Input, nexus, sequences};
use crate::error::{Result, bail};
use crate::notice::note;
use crate::tree::{NodeId, Sketch, Tree, labels};
use std::io::{self, Write};

/// Whether a character ends any word of a tree.
fn is_punctuation(next: char) -> bool {
    "(),:;]".contains(next)
}

impl Cursor<'_> {
    /// One tree, up to and including its semicolon.
    pub fn tree(&mut self) -> Result<Sketch> {
        const QUOTE: &str = "check the brackets and commas, and put names that hold ( ) [ ] , : or ; in 'quotes'";
        let (mut sketch, mut open) = (Sketch::default(), Vec::<Vec<usize>>::new());
        loop {
            while self.skip()? == Some('(') {
                self.advance();
                open.push(Vec::new());
            }
            let mut children = Vec::new();
            loop {
                let node = self.node(&mut sketch, std::mem::take(&mut children), QUOTE)?;
                match (self.skip()?, open.pop()) {
                    (Some(mark @ (',' | ')')), Some(mut siblings)) => {
                        self.advance();
                        siblings.push(node);
                        if mark == ',' {
                            open.push(siblings);
                            break;
                        }
                        children = siblings;
                    }
                    (None | Some(';'), None) => {
                        self.advance();
                        return Ok(Sketch { rooted: self.rooted, ..sketch });
                    }
                    (None | Some(';'), Some(_)) => {
                        return Err(self.fault(
                            format!("the tree ends with {} brackets open", open.len() + 1),
                            "the file may be cut off; otherwise check the brackets",
                        ));
                    }
                    (Some(other), _) => return Err(self.fault(format!("{other:?} is not expected here"), QUOTE)),
                }
            }
        }
    }

    fn node(&mut self, sketch: &mut Sketch, children: Vec<usize>, fix: &str) -> Result<usize> {
        self.skip()?;
        let place = self.place;
        let name = self.label(children.is_empty())?;
        if name.is_empty() && children.is_empty() && self.peek().is_some() {
            return Err(fault(place, "this leaf has no name", fix));
        }
        let node = sketch.push(&name, children);
        sketch.nodes[node].place = place;
        self.skip_marks()?;
        if self.peek() == Some(':') {
            self.advance();
            sketch.nodes[node].length = self.length()?;
            self.skip_marks()?;
        }
        Ok(node)
    }

    /// A node's name. A leaf keeps what looks like a mark, since only the sequences can tell if it is one.
    fn label(&mut self, is_leaf: bool) -> Result<String> {
        let is_quoted = self.closing_quote().is_some();
        let after_space = std::cell::Cell::new(false);
        let label = self.word(|next| after_space.replace(next == ' ') && next == '\'' || is_punctuation(next))?;
        Ok(match label {
            _ if is_leaf => label,
            _ if labels::is_calibration(&label) => String::new(),
            _ if is_quoted => label,
            _ => labels::inner_name(&label).into(),
        })
    }

    fn length(&mut self) -> Result<Option<f64>> {
        let place = self.place;
        let number = self.word(|next| is_punctuation(next) || "#$@{'\"<>".contains(next))?;
        let length = number.replace('−', "-").parse::<f64>().ok().filter(|length| length.abs() < 1e100);
        if length.is_none() && !number.is_empty() {
            let fix = "write a number such as 0.05 or 5e-2, or put a name that holds a colon in 'quotes'";
            return Err(fault(place, format!("'{number}' is not a branch length"), fix));
        }
        Ok(length)
    }

    /// Skips what PAML and HyPhy allow after a name or a length.
    fn skip_marks(&mut self) -> Result<()> {
        while self.skip()?.is_some_and(|next| !is_punctuation(next)) {
            let mut ahead = self.clone();
            let word = ahead.word(|next| is_punctuation(next) || next == '\'')?;
            if word.is_empty() || !labels::is_calibration(&word) && !labels::without_marks(&word).is_empty() {
                break;
            }
            *self = ahead;
        }
        Ok(())
    }

    fn skip_lines(&mut self, count: usize) {
        for _ in 0..count {
            while self.advance().is_some_and(|next| next != '\n') {}
        }
    }
}

/// The first tree of a file.
pub(super) struct First {
    pub sketch: Sketch,
    /// Whether another follows.
    pub has_more: bool,
}

/// Reads the first tree of a Newick or NEXUS file, or the one after the rows of a file of sequences.
pub fn read(input: &Input) -> Result<Sketch> {
    let First { mut sketch, has_more } = input.parse(|text| parse(text, &input.name))?;
    if has_more {
        note(format!("{} holds more than one tree, and the first is used", input.name));
    }
    drop_support_values(&mut sketch);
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
    Ok(First { sketch: cursor.tree()?, has_more: cursor.rest.lines().any(sequences::records::starts_tree) })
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
fn drop_support_values(sketch: &mut Sketch) {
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
    sketch
        .nodes
        .iter_mut()
        .filter(|node| !node.children.is_empty() && is_support(&node.name))
        .for_each(|node| node.name.clear());
}

/// A name, in quotes if it holds what we or other programs would take for punctuation or for a mark.
pub(super) fn quoted(name: &str, is_leaf: bool) -> String {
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
pub(super) fn write_as(sink: &mut dyn Write, tree: &Tree, label: impl Fn(NodeId) -> String) -> io::Result<()> {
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
