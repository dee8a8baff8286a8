//! A family's ancestry, made by the recursion.

use super::History;
use super::ancestry::Ancestry;
use super::layout::{Layout, Seating};
use crate::base::error::Result;
use crate::base::limits;
use crate::model::Process;
use crate::node::profile::{Leaf, Pass};
use crate::stages::recursion::{Family, Mode, Profiles, Task, bytes_per_residue};

impl Family {
    /// Makes every node's profile.
    pub fn infer(&self, process: &Process) -> Result<Ancestry> {
        self.finish(Profiles::default(), process)
    }

    /// Makes every node's profile in one pass with few paths, for a first look.
    pub fn glance(&self, process: &Process) -> Result<Ancestry> {
        let goals: Vec<Task> = self.tree.postorder().map(|node| (Pass::First, node)).collect();
        Ok(Ancestry::new(self.tree.clone(), self.run(&goals, Profiles::default(), Mode::Glance, process)?))
    }

    /// The same as [`Self::infer`], where some profiles are known.
    pub fn finish(&self, known: Profiles, process: &Process) -> Result<Ancestry> {
        limits::require(
            Leaf::total(self.leaves.iter().flatten(), process.alphabet) * bytes_per_residue(process),
            "this family",
        )?;
        let goals: Vec<Task> = self.tree.postorder().map(|node| self.task(self.last_pass(process), node)).collect();
        let profiles = self.run(&goals, known, Mode::Trace, process)?;
        Ok(Ancestry::new(self.tree.clone(), profiles))
    }

    /// The column of each residue of each node in a history.
    pub fn columns(&self, history: &History) -> Vec<Vec<u32>> {
        Layout::of(history, &self.tree, &Seating::default()).columns
    }

    /// The column of each leaf residue in a history, with the leaves in the order of the input.
    pub fn leaf_columns(&self, history: &History) -> Vec<Vec<u32>> {
        let columns = self.columns(history);
        let mut ranked: Vec<(u32, Vec<u32>)> = self
            .leaves
            .iter()
            .zip(columns)
            .filter_map(|(leaf, columns)| Some((leaf.as_ref()?.rank, columns)))
            .collect();
        ranked.sort_by_key(|leaf| leaf.0);
        ranked.into_iter().map(|leaf| leaf.1).collect()
    }
}
