//! A given tree, with the sequences that it lacks put on it.

use super::guide_tree::{Rooter, build_tree};
use super::search::{Aligned, Newcomer, place};
use super::unit::pace;
use crate::base::error::Result;
use crate::base::random::hash;
use crate::data::provenance::Placement;
use crate::model::Process;
use crate::node::profile::Leaf;
use crate::stages::history::Decoding;
use crate::stages::recursion::Family;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use std::cmp::Reverse;

impl Family {
    /// The family with all of some leaves. The fullest are placed first, so that their order does not matter.
    pub fn grow(self, leaves: &[Leaf], start: &Process, is_model_given: bool) -> Result<(Self, Vec<Placement>)> {
        if self.tree.leaves().count() == leaves.len() {
            return Ok((self, Vec::new()));
        }
        let pace = if is_model_given { None } else { pace(&self.pairs(None, start)?) };
        let process = Process::new(start.model.clone().scaled(pace.unwrap_or(1.0)))?;
        let rows = self.rows_of(leaves, start)?;
        let mut named: FxHashMap<&str, &Aligned> = leaves.iter().map(|leaf| &*leaf.sequence.name).zip(&rows).collect();
        let old: Vec<&Aligned> = self.tree.leaves().filter_map(|leaf| named.remove(&*self.tree[leaf].name)).collect();
        let mut new: Vec<Newcomer> = named.into_iter().map(|(name, row)| Newcomer { name, row }).collect();
        new.sort_by_cached_key(|own| (Reverse(own.row.known().count()), own.name));
        let (tree, placements) = place(&self.tree, &old, &new, &process)?;
        let Self { search, seed, annotations, .. } = self;
        Ok((Self { annotations, ..Self::new(tree, leaves, seed).searching(search, start.alphabet) }, placements))
    }

    /// The rows of some leaves, from the guide or else from a quick alignment.
    fn rows_of(&self, leaves: &[Leaf], process: &Process) -> Result<Vec<Aligned>> {
        let letters = process.alphabet.width();
        let columns: Vec<Vec<u32>> = match self.search.guide() {
            Some(guide) => {
                let columns =
                    |leaf: &Leaf| guide.row(hash(&leaf.sequence.name)).map(|row| row.residue_columns(letters));
                let whole = |leaf| columns(leaf).into_iter().flatten().map(|column| column / letters as u32).collect();
                leaves.iter().map(whole).collect()
            }
            None => {
                let whole =
                    Self::new(build_tree(leaves, None, &Rooter::default(), self.seed, process)?, leaves, self.seed);
                whole.leaf_columns(&whole.glance(process)?.decode(Decoding::Accurate))
            }
        };
        let row = |(leaf, columns): (&Leaf, _)| {
            Ok(Aligned::new(&leaf.sequence.encode(process.alphabet, leaf.mask)?, columns))
        };
        leaves.par_iter().zip(columns).map(row).collect()
    }
}
