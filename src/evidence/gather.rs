//! Letting the evidence fix a family's columns.

use super::adequacy::model_suffices;
use crate::alphabet::{Alphabet, Encoded, PAD};
use crate::effort::Preset;
use crate::envelope::Envelope;
use crate::error::Result;
use crate::evidence::Letters;
use crate::limits;
use crate::options::Evidence;
use crate::profile::Leaf;

impl Evidence {
    /// The guide that keeps the evidence's columns, if it is to decide them.
    pub fn gather(self, leaves: &[Leaf], alphabet: Alphabet, preset: Preset) -> Result<Option<Envelope>> {
        if self == Self::None || leaves.len() < 2 {
            return Ok(None);
        }
        let encode = |leaf: &Leaf| leaf.sequence.encode(alphabet, leaf.mask);
        let letters = Letters::new(&leaves.iter().map(encode).collect::<Result<Vec<Encoded>>>()?, alphabet);
        // The model has no states for a codon that is cut short.
        let is_mended = leaves.iter().any(|leaf| leaf.sequence.letters.contains(char::from(PAD)));
        if self == Self::Auto && !is_mended && model_suffices(&letters)? {
            return Ok(None);
        }
        limits::require(letters.bytes(), "this family")?;
        let (columns, support): (Vec<_>, Vec<_>) =
            letters.align(preset).into_iter().map(|row| (row.columns, row.support)).unzip();
        let width = columns.iter().filter_map(|row| row.last()).max().map_or(0, |&last| last as usize + 1);
        let mut guide = Envelope::keeping(leaves.iter().map(|leaf| &leaf.sequence), columns, width, alphabet);
        guide.rows.iter_mut().zip(support).for_each(|(row, support)| row.support = support);
        Ok(Some(guide))
    }
}
