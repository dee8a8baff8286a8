//! Newick trees, read and written without recursion.

use super::input::fault;
use super::{Input, nexus};
use crate::error::{Error, Result, bail};
use crate::notice::note;
use crate::tree::{Sketch, Tree};
use std::io::{self, Write};

/// A reader of Newick and NEXUS text that knows its line and column.
#[derive(Clone)]
pub(super) struct Cursor<'a> {
    pub rest: &'a str,
    pub place: (usize, usize),
    /// Whether a comment has said that the tree is rooted.
    pub rooted: bool,
}

impl<'a> Cursor<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { rest: text, place: (1, 1), rooted: false }
    }

    pub fn peek(&self) -> Option<char> {
        self.rest.chars().next()
    }

    pub fn advance(&mut self) -> Option<char> {
        let next = self.peek()?;
        self.rest = &self.rest[next.len_utf8()..];
        self.place = if next == '\n' { (self.place.0 + 1, 1) } else { (self.place.0, self.place.1 + 1) };
        Some(next)
    }

    pub fn fault(&self, message: impl std::fmt::Display, fix: &str) -> Error {
        fault(self.place, message, fix)
    }

    /// Skips spaces and comments, which may nest, and gives the next character.
    pub fn skip(&mut self) -> Result<Option<char>> {
        loop {
            match self.peek() {
                Some(space) if space.is_whitespace() => drop(self.advance()),
                Some('[') => {
                    let (opened, mut depth) = (self.clone(), 0);
                    self.rooted |= super::alignment::starts_like(self.rest, "[&R]");
                    while depth > 0 || self.place == opened.place {
                        let next = self.advance().ok_or_else(|| {
                            opened.fault("this comment is never closed", "end it with ']', or put the name in 'quotes'")
                        })?;
                        depth += i32::from(next == '[') - i32::from(next == ']');
                    }
                }
                next => return Ok(next),
            }
        }
    }

    /// A word in quotes, in which a doubled quote is one; or the text up to a comment or a character that `ends` it.
    pub fn word(&mut self, ends: impl Fn(char) -> bool) -> Result<String> {
        let (opening, opened, mut word) = (self.skip()?, self.clone(), String::new());
        let Some(closing) = [('\'', '\''), ('"', '"'), ('‘', '’'), ('“', '”')]
            .iter()
            .find(|pair| Some(pair.0) == opening)
            .map(|pair| pair.1)
        else {
            while self.peek().is_some_and(|next| next != '[' && !ends(next)) {
                word.extend(self.advance().filter(|&next| next != '\n'));
            }
            return Ok(word.trim_end().into());
        };
        self.advance();
        loop {
            match self.advance() {
                Some(next) if next == closing && self.peek() != Some(closing) => return Ok(word),
                Some(next) if next == closing => word.extend(self.advance()),
                Some('\n') => {}
                Some(next) => word.push(next),
                None => {
                    return Err(
                        opened.fault("this quote is never closed", "close it; inside quotes, write a quote twice")
                    );
                }
            }
        }
    }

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
        let ends = |next: char| "(),:;]".contains(next);
        self.skip()?;
        let (place, name) = (self.place, self.word(ends)?);
        if name.is_empty() && children.is_empty() && self.peek().is_some() {
            return Err(fault(place, "this leaf has no name", fix));
        }
        let node = sketch.push(&name, children);
        sketch.nodes[node].place = place;
        if self.skip()? == Some(':') {
            self.advance();
            let (place, number) = (self.place, self.word(ends)?);
            let length = number.replace('−', "-").parse::<f64>().ok().filter(|length| length.abs() < 1e100);
            if length.is_none() && !number.is_empty() {
                return Err(fault(
                    place,
                    format!("'{number}' is not a branch length"),
                    "write a number such as 0.05 or 5e-2, or put a name that holds a colon in 'quotes'",
                ));
            }
            sketch.nodes[node].length = length;
        }
        Ok(node)
    }
}

/// Reads the first tree of a Newick or NEXUS file.
pub fn read(input: &Input) -> Result<Sketch> {
    let (mut sketch, more) = input.parse(|text| {
        if nexus::is_nexus(text) {
            return nexus::tree(text);
        }
        let mut cursor = Cursor::new(text);
        while cursor.skip()? == Some('#') {
            while cursor.advance().is_some_and(|next| next != '\n') {}
        }
        if let Some(what) = [('>', "sequences"), ('{', "JSON")].iter().find(|(mark, _)| cursor.peek() == Some(*mark)) {
            bail!("this looks like {}, where a tree was expected", what.1; "are two arguments swapped? The sequences come first, and the tree after --tree");
        }
        // A spreadsheet puts quotes around a line that holds commas.
        let line = super::fasta::unquoted(cursor.rest);
        if line.starts_with('(') {
            cursor.rest = if cursor.rest.starts_with('"') { &line } else { cursor.rest };
        }
        if cursor.peek().is_none() {
            bail!("there is no tree in it"; "give a Newick or NEXUS tree");
        }
        Ok((cursor.tree()?, cursor.rest.contains('(')))
    })?;
    if more {
        note(format!("{} holds more than one tree, and the first is used", input.name));
    }
    drop_support_values(&mut sketch);
    let mut places = rustc_hash::FxHashMap::default();
    for leaf in sketch.leaves().into_iter().map(|leaf| &sketch.nodes[leaf]) {
        if let Some((line, column)) = places.insert(&leaf.name, leaf.place) {
            let message = format!("the leaf '{}' is a duplicate of that at {line}:{column}", leaf.name);
            return Err(fault(
                leaf.place,
                message,
                "give each leaf a name of its own; lengths need a decimal point, not a comma",
            )
            .at(&input.name));
        }
    }
    Ok(sketch)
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

/// A name in quotes if it holds punctuation of Newick's, or any of `also`.
pub(super) fn quoted(name: &str, also: &str) -> String {
    let special = |c: char| c.is_whitespace() || "()[]'\":;,‘“".contains(c) || also.contains(c);
    if name.contains(special) || name.starts_with(['#', '>', '{']) {
        format!("'{}'", name.replace('\'', "''"))
    } else {
        name.into()
    }
}

/// Writes a tree with all its names, and lengths that read back exactly.
pub fn write(sink: &mut dyn Write, tree: &Tree) -> io::Result<()> {
    write_as(sink, tree, |name| quoted(name, ""))
}

/// Writes a tree for programs that cannot read quotes, with names rewritten as IQ-TREE rewrites an alignment's.
pub(super) fn write_unquoted(sink: &mut dyn Write, tree: &Tree) -> io::Result<()> {
    write_as(sink, tree, |name| {
        name.bytes()
            .map(|byte| if byte.is_ascii_alphanumeric() || b"-./|".contains(&byte) { char::from(byte) } else { '_' })
            .collect()
    })
}

fn write_as(sink: &mut dyn Write, tree: &Tree, spell: impl Fn(&str) -> String) -> io::Result<()> {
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
        write!(sink, "{before}{}{}", "(".repeat(opened[node]), spell(&tree[node].name))?;
        if node != tree.root() {
            write!(sink, ":{}", tree[node].length)?;
        }
    }
    writeln!(sink, ";")
}
