//! The words, quotes and comments that Newick and NEXUS share.

use super::input::{fault, starts_like};
use crate::base::error::{Error, Result};

/// Each opening quote with its closing one. Word processors put in the curly kinds.
const QUOTES: [[char; 2]; 4] = [['\'', '\''], ['"', '"'], ['‘', '’'], ['“', '”']];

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
                    self.rooted |= starts_like(self.rest, "[&R]");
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

    /// The quote that would close a word that starts here.
    pub fn closing_quote(&self) -> Option<char> {
        QUOTES.iter().find(|[opening, _]| self.rest.starts_with(*opening)).map(|[_, closing]| *closing)
    }

    /// A word in quotes, in which a doubled quote is one; or the text up to a comment or a character that `ends` it.
    pub fn word(&mut self, ends: impl Fn(char) -> bool) -> Result<String> {
        self.skip()?;
        let opened = self.clone();
        let mut word = String::new();
        let Some(closing) = self.closing_quote() else {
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
}
