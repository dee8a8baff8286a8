//! Whether the evidence fixes a family's columns, and the guide that it then makes.

use super::adequacy::model_suffices;
use super::letters::Letters;
use super::rounds::{Gathering, VotedRow};
use crate::alphabet::{Alphabet, PAD};
use crate::envelope::Envelope;
use crate::error::Result;
use crate::options::{Evidence, Options};
use crate::profile::Leaf;
use std::sync::Arc;

/// The model alone has to trace a family whole. So one of more pieces than this, and more leaves, goes to the evidence.
const MOST_PIECES: usize = 7;
const MANY_LEAVES: usize = 64;

impl Gathering {
    /// Starts on some leaves, if the evidence is to decide their columns.
    pub fn start(leaves: &[Leaf], alphabet: Alphabet, options: &Options) -> Result<Option<Self>> {
        if options.evidence == Evidence::None || leaves.len() < 2 {
            return Ok(None);
        }
        let encode = |leaf: &Leaf| leaf.sequence.encode(alphabet, leaf.mask).unwrap_or_default();
        let letters = Letters::new(leaves.iter().map(encode), alphabet);
        // The model has no states for a codon that is cut short.
        let is_mended = leaves.iter().any(|leaf| leaf.sequence.letters.contains(char::from(PAD)));
        let is_vast = leaves.len() > MANY_LEAVES && Leaf::total(leaves, alphabet) / MOST_PIECES > options.piece_size;
        if options.evidence == Evidence::Auto && !is_mended && !is_vast && model_suffices(&letters, alphabet)? {
            return Ok(None);
        }
        Self::new(letters, options.preset, options.piece_size).map(Some)
    }
}

/// The guide that keeps the columns of some leaves' rows.
pub fn guide_of(rows: Vec<VotedRow>, leaves: &[Leaf], alphabet: Alphabet) -> Envelope {
    let (columns, support): (Vec<_>, Vec<_>) = rows.into_iter().map(|row| (row.columns, row.support)).unzip();
    let width = columns.iter().filter_map(|row| row.last()).max().map_or(0, |&last| last as usize + 1);
    let mut guide = Envelope::keeping(leaves.iter().map(|leaf| &leaf.sequence), columns, width, alphabet);
    Arc::make_mut(&mut guide.rows).iter_mut().zip(support).for_each(|(row, support)| row.support = support);
    guide
}
