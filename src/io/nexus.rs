//! The blocks and commands of a NEXUS file, and its trees (Maddison, Swofford and Maddison 1997).

mod format;
mod matrix;

pub(super) use matrix::matrix;

use super::brackets::First;
use super::cursor::Cursor;
use super::input::starts_like;
use crate::base::error::{Result, bail};
use rustc_hash::FxHashMap;

/// The blocks that are read. Others may hold any text, such as HyPhy's scripts.
const BLOCKS: [&str; 5] = ["taxa", "data", "characters", "unaligned", "trees"];

pub(super) fn is_nexus(text: &str) -> bool {
    let mut cursor = Cursor::new(text);
    cursor.skip().is_ok() && starts_like(cursor.rest, "#NEXUS")
}

impl Cursor<'_> {
    fn token(&mut self) -> Result<String> {
        self.word(|next| next.is_whitespace() || ",;=".contains(next))
    }

    /// The words of the rest of a command, less its punctuation.
    fn arguments(&mut self) -> Result<Vec<String>> {
        let mut words = Vec::new();
        loop {
            match self.skip()? {
                Some(',' | '=') => drop(self.advance()),
                None | Some(';') => break,
                _ => words.push(self.token()?),
            }
        }
        self.advance();
        Ok(words)
    }

    /// The name of the next command in a block that is read, in lower case, unless the file has ended.
    /// The start of such a block is the command `begin`, with the block's name still to come.
    fn command(&mut self) -> Result<Option<String>> {
        while self.skip()?.is_some() {
            let name = self.token()?.to_lowercase();
            if name == "begin" && !BLOCKS.contains(&self.clone().token()?.to_lowercase().as_str()) {
                self.skip_block();
            } else if name != "#nexus" {
                return Ok(Some(name));
            }
        }
        Ok(None)
    }

    /// Moves to the `end;` of this block.
    fn skip_block(&mut self) {
        let ends_here = |text: &str| {
            ["endblock", "end"]
                .iter()
                .any(|word| starts_like(text, word) && text[word.len()..].trim_start().starts_with(';'))
        };
        while let Some(passed) = self.advance() {
            if (passed.is_whitespace() || passed == ';') && ends_here(self.rest) {
                return;
            }
        }
    }
}

/// The first tree, with its leaves translated.
pub(super) fn tree(text: &str) -> Result<First> {
    let mut cursor = Cursor::new(text);
    let mut taxa = Vec::new();
    let mut names = FxHashMap::default();
    while let Some(command) = cursor.command()? {
        match command.as_str() {
            "taxlabels" => taxa = cursor.arguments()?,
            "translate" => {
                names =
                    cursor.arguments()?.as_chunks().0.iter().map(|[key, name]| (key.clone(), name.clone())).collect();
            }
            "tree" | "utree" => {
                while cursor.skip()?.is_some_and(|next| next != '=') {
                    if cursor.token()?.is_empty() && cursor.peek() != Some('=') {
                        cursor.advance();
                    }
                }
                if cursor.advance().is_none() || cursor.skip()?.is_none() {
                    break;
                }
                let mut sketch = cursor.tree()?;
                // Without a table, a number is a place in the list of taxa, unless it is the name of one.
                if names.is_empty() && taxa.iter().all(|taxon| taxon.parse::<usize>().is_err()) {
                    names = (1..).map(|number: usize| number.to_string()).zip(taxa).collect();
                }
                for leaf in sketch.nodes.iter_mut().filter(|node| node.children.is_empty()) {
                    let translated =
                        names.get(&leaf.name).or(names.get(crate::data::tree::labels::without_marks(&leaf.name)));
                    leaf.name = translated.unwrap_or(&leaf.name).clone();
                }
                return Ok(First { sketch, has_more: cursor.command().is_ok_and(|next| next == Some(command)) });
            }
            _ => drop(cursor.arguments()?),
        }
    }
    bail!("this NEXUS file holds no tree"; "give a file with a trees block, and check the order of the arguments");
}
