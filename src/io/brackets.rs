//! The grammar of one tree, which Newick and NEXUS share.

use super::cursor::Cursor;
use super::input::fault;
use crate::base::error::Result;
use crate::data::tree::{Sketch, labels};

/// The first tree of a file.
pub(super) struct First {
    pub sketch: Sketch,
    /// Whether another follows.
    pub has_more: bool,
}

/// What stands before a node's length.
#[derive(Default)]
struct Label {
    name: String,
    support: Option<String>,
    mark: String,
}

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
        let Label { name, support, mut mark } = self.label(children.is_empty())?;
        if name.is_empty() && children.is_empty() && self.peek().is_some() {
            return Err(fault(place, "this leaf has no name", fix));
        }
        let node = sketch.push(&name, children);
        sketch.nodes[node].place = place;
        sketch.nodes[node].support = support;
        mark += &self.marks()?;
        if self.peek() == Some(':') {
            self.advance();
            sketch.nodes[node].length = self.length()?;
            mark += &self.marks()?;
        }
        sketch.nodes[node].mark = mark;
        Ok(node)
    }

    /// A node's name, and any support that follows it. A leaf keeps what looks like a mark, since only the sequences can tell if it is one.
    fn label(&mut self, is_leaf: bool) -> Result<Label> {
        let is_quoted = self.closing_quote().is_some();
        let after_space = std::cell::Cell::new(false);
        let label = self.word(|next| after_space.replace(next == ' ') && next == '\'' || is_punctuation(next))?;
        let mark = labels::class_marks(&label);
        Ok(match label {
            _ if is_leaf => Label { name: label, ..Label::default() },
            _ if labels::is_calibration(&label) => Label { mark, ..Label::default() },
            _ if is_quoted => Label { name: label, ..Label::default() },
            _ => {
                let name = labels::inner_name(&label);
                let support = labels::without_marks(&label)[name.len()..].strip_prefix('/').map(String::from);
                Label { name: name.into(), support, mark }
            }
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

    /// Passes what PAML and HyPhy allow after a name or a length, and returns the marks of classes among it.
    fn marks(&mut self) -> Result<String> {
        let mut marks = String::new();
        while self.skip()?.is_some_and(|next| !is_punctuation(next)) {
            let mut ahead = self.clone();
            let word = ahead.word(|next| is_punctuation(next) || next == '\'')?;
            if word.is_empty() || !labels::is_calibration(&word) && !labels::without_marks(&word).is_empty() {
                break;
            }
            marks += &labels::class_marks(&word);
            *self = ahead;
        }
        Ok(marks)
    }

    pub fn skip_lines(&mut self, count: usize) {
        for _ in 0..count {
            while self.advance().is_some_and(|next| next != '\n') {}
        }
    }
}
