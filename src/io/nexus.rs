//! The trees and the matrix of a NEXUS file.

use super::alignment::{rows, starts_like};
use super::newick::Cursor;
use crate::alphabet::Sequence;
use crate::error::{Result, bail};
use crate::tree::Sketch;
use rustc_hash::FxHashMap;

pub(super) fn is_nexus(text: &str) -> bool {
    starts_like(text.trim_start(), "#NEXUS")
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

    /// The name of the next command in lower case, unless the file has ended.
    fn command(&mut self) -> Result<Option<String>> {
        while self.skip()?.is_some() {
            let name = self.token()?.to_lowercase();
            if name != "#nexus" {
                return Ok(Some(name));
            }
        }
        Ok(None)
    }
}

/// The first tree, with its leaves translated, and whether there are more.
pub(super) fn tree(text: &str) -> Result<(Sketch, bool)> {
    let (mut cursor, mut names) = (Cursor::new(text), FxHashMap::default());
    while let Some(command) = cursor.command()? {
        if command == "translate" {
            names = cursor.arguments()?.as_chunks().0.iter().map(|[key, name]| (key.clone(), name.clone())).collect();
        } else if command == "tree" || command == "utree" {
            while cursor.skip()?.is_some_and(|next| next != '=') {
                if cursor.token()?.is_empty() && cursor.peek() != Some('=') {
                    cursor.advance();
                }
            }
            if cursor.advance().is_none() || cursor.skip()?.is_none() {
                break;
            }
            let mut sketch = cursor.tree()?;
            for leaf in sketch.nodes.iter_mut().filter(|node| node.children.is_empty()) {
                leaf.name = names.get(&leaf.name).unwrap_or(&leaf.name).clone();
            }
            return Ok((sketch, cursor.command().is_ok_and(|next| next == Some(command))));
        } else {
            cursor.arguments()?;
        }
    }
    bail!("this NEXUS file holds no tree"; "give a file with a trees block, and check the order of the arguments");
}

/// The rows of the matrix, each with its first line.
pub(super) fn matrix(text: &str) -> Result<Vec<(Sequence, usize)>> {
    let (mut cursor, mut settings) = (Cursor::new(text), Vec::new());
    while cursor.command()?.is_some_and(|command| command != "matrix") {
        settings.extend(cursor.arguments()?.iter().map(|word| word.to_lowercase()));
    }
    let setting = |name: &str| {
        settings.iter().position(|word| word == name).map(|at| settings.get(at + 1).map_or("", String::as_str))
    };
    if cursor.skip()?.is_none() {
        bail!("this NEXUS file holds no sequences"; "are two arguments swapped? The sequences come first, and a tree after --tree");
    }
    let interleaved = setting("interleave").is_some_and(|value| value != "no");
    let length = setting("nchar").and_then(|value| value.parse::<usize>().ok()).filter(|_| !interleaved);
    let mut pieces = Vec::new();
    while cursor.skip()?.is_some_and(|next| next != ';') {
        let (name, line, mut letters) = (cursor.token()?, cursor.place.0, 0);
        if name.is_empty() {
            return Err(cursor.fault("this row has no name", "start each row of the matrix with a name"));
        }
        // A row that is not interleaved may go on over several lines.
        while cursor.skip()?.is_some_and(|next| next != ';')
            && (cursor.place.0 == line || length.is_some_and(|length| letters < length))
        {
            let (place, piece) =
                (cursor.place, &cursor.rest[..cursor.rest.find(['\n', ';', '[']).unwrap_or(cursor.rest.len())]);
            if piece.contains('.') && setting("matchchar").is_some() {
                return Err(cursor.fault("the matrix uses a match character", "save it with every residue written out"));
            }
            letters += piece.chars().filter(|c| cursor.advance().is_some() && !c.is_whitespace()).count();
            pieces.push((name.clone(), piece, place));
        }
        if letters == 0 {
            pieces.push((name, "", (line, 1)));
        }
    }
    if cursor.peek().is_none() {
        return Err(cursor.fault("the matrix has no closing ';'", "the file may be cut off; get it again"));
    }
    rows(pieces.into_iter())
}
