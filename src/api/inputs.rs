//! The sequences and the tree that a caller gives.

use super::call::silently;
use super::{Error, Result};
use crate::base::error::bail;
use crate::io::Input;
use std::path::Path;

/// A family's sequences, aligned or not. They are checked when they are used.
///
/// ```
/// use treeduce::Sequences;
///
/// let given = Sequences::new([("a", "ACGTT"), ("b what follows a space describes it", "ACTT")])?;
/// let read = Sequences::read("examples/seqs.fa")?;
/// # Ok::<(), treeduce::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Sequences(pub(crate) Input);

/// A family's tree, in Newick or NEXUS. It is checked when it is used.
///
/// ```
/// use treeduce::Tree;
///
/// let given = Tree::newick("((a:0.3,b:0.5):0.1,c:0.4);");
/// let read = Tree::read("examples/tree.nwk")?;
/// # Ok::<(), treeduce::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Tree(pub(crate) Input);

impl Sequences {
    /// Takes each sequence's header, as FASTA has it after the `>`, and its letters.
    pub fn new(records: impl IntoIterator<Item = (impl AsRef<str>, impl AsRef<str>)>) -> Result<Self> {
        let texts =
            (1..).zip(records).map(|(number, (header, letters))| record(number, header.as_ref(), letters.as_ref()));
        let text: String = texts.collect::<crate::base::error::Result<_>>().map_err(Error)?;
        Ok(Self(Input { name: "the sequences".into(), bytes: text.into() }))
    }

    /// Reads a file in any format that the programs read.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        silently(|| Input::peek(path)).map(Self)
    }
}

/// One record as two lines of FASTA.
fn record(number: usize, header: &str, letters: &str) -> crate::base::error::Result<String> {
    if header.trim().is_empty() || header.contains(|letter: char| letter.is_control() && letter != '\t') {
        bail!("sequence {number} has the name {header:?}"; "give it one line of text");
    }
    let letters: String = letters.split_whitespace().collect();
    if let Some(stray) = letters.chars().find(|&letter| !letter.is_ascii_alphanumeric() && !"-.~*?!".contains(letter)) {
        bail!("sequence '{header}' has {stray:?}, which is no residue and no gap"; "remove it, or write X or N for an unknown residue");
    }
    Ok(format!(">{header}\n{letters}\n"))
}

impl Tree {
    /// Takes its text.
    pub fn newick(text: impl Into<String>) -> Self {
        Self(Input { name: "the tree".into(), bytes: text.into().into() })
    }

    /// Reads a file.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        silently(|| Input::peek(path)).map(Self)
    }
}
