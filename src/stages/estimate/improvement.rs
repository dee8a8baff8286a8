//! The search for a family's tree, in turn with its alignment.

use super::branches::note_longest;
use super::fit::{Freedom, fit};
use super::guide_tree::Rooter;
use super::search::{Grown, Searching, TreeSearch};
use crate::base::error::Result;
use crate::data::tree::Shard;
use crate::model::Process;
use crate::stages::recursion::Family;
use serde::{Deserialize, Serialize};

/// A search whose last round is still to run.
#[derive(Serialize, Deserialize)]
pub struct Improvement {
    search: TreeSearch,
    /// What turns its lengths into the units of the tree that it started from.
    factor: f64,
    rooter: Rooter,
}

impl Improvement {
    /// Does all rounds but the last. Unless the model `is_given`, they use one that is fitted on the first tree.
    pub fn new(family: &Family, rooter: Rooter, start: &Process, is_given: bool) -> Result<Self> {
        let process = match is_given {
            true => start.clone(),
            false => fit(std::slice::from_ref(family), start.clone(), Freedom { matrix: true, rounds: 1 })?,
        };
        let plan = |family: &Family| Ok(TreeSearch::new(&family.tree, &family.rows(&process)?, process.model.clone()));
        let mut search = plan(family)?;
        for _ in 1..family.alignments(&process) {
            let grown = search.part(Shard::WHOLE).run()?;
            let tree = rooter.for_now().root(search.finish(grown), family.leaves.iter().flatten(), &process)?;
            search = plan(&family.clone().on(tree))?;
        }
        Ok(Self { search, rooter, factor: process.model.speed / start.model.speed })
    }

    /// One job's share of the last round.
    pub fn part(&self, shard: Shard) -> Searching {
        self.search.part(shard)
    }

    /// The family on the tree that was found.
    pub fn finish(self, grown: Vec<Grown>, family: Family, start: &Process) -> Result<Family> {
        let mut sketch = self.search.finish(grown);
        sketch.nodes.iter_mut().for_each(|node| node.length = node.length.map(|length| length * self.factor));
        let tree = self.rooter.root(sketch, family.leaves.iter().flatten(), start)?;
        note_longest(&tree, |_| true, start);
        Ok(family.on(tree))
    }
}
