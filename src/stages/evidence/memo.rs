//! What the network says of a sequence, kept between rounds while there is room. It changes no result.

use super::site::Brief;
use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

/// The residues of a family whose sites are kept, at 64 bytes each.
const ROOM: usize = 1 << 20;

/// A place for one sequence's sites, which its clones share. The default keeps nothing.
#[derive(Clone, Default)]
pub struct Memo(Option<Arc<OnceLock<Vec<Brief>>>>);

impl Memo {
    /// Places for the first of some sequences, as far as the room goes.
    pub fn for_first_of(sequences: &[Vec<u8>]) -> Vec<Self> {
        let mut residues = 0;
        let fits = |letters: &&Vec<u8>| {
            residues += letters.len();
            residues <= ROOM
        };
        sequences.iter().take_while(fits).map(|_| Self(Some(Arc::default()))).collect()
    }

    /// The sites of the sequence, which `describe` makes unless they are kept.
    pub fn sites(&self, describe: impl Fn() -> Vec<Brief>) -> Cow<'_, [Brief]> {
        let Some(kept) = &self.0 else { return Cow::Owned(describe()) };
        // No thread waits for another's, since that one may be waiting for its help.
        if kept.get().is_none() {
            drop(kept.set(describe()));
        }
        Cow::Borrowed(kept.get_or_init(describe))
    }
}
