//! Filling in what the leaves lack: unknown residues, and ends that were not sequenced.

use super::batches::{Columned, Sitewise};
use crate::data::alphabet::ResidueSet;
use crate::data::tree::{NodeId, lock};
use crate::model::pruning::{Pruning, Variation};
use crate::stages::history::{EventKind, Reconstruction};
use std::collections::BTreeMap;
use std::sync::Mutex;

/// One residue that was filled in.
#[derive(Debug, Clone)]
pub struct Imputed {
    /// Its column.
    pub column: u32,
    /// The leaf's own residue there, unless it has none.
    pub own: Option<u32>,
    /// The probability of each residue, given that the leaf has one.
    pub shares: Vec<f32>,
}

impl Reconstruction {
    /// For each leaf, what it lacks, from left to right. Where it is missing, it is taken to have its parent's columns.
    pub fn impute(&self, sitewise: &Sitewise) -> Vec<Vec<Imputed>> {
        let size = self.alphabet.size();
        let mut columns: Vec<Vec<u32>> = self.traces.iter().map(|trace| trace.columns.clone()).collect();
        let mut residues = self.encoded();

        for leaf in self.tree.leaves() {
            let mut own: BTreeMap<u32, ResidueSet> =
                columns[leaf].iter().copied().zip(residues[leaf].iter().copied()).collect();
            let parent = &columns[self.tree[leaf].parent.unwrap_or(leaf)];
            let missing = self.traces[leaf].of_kind(EventKind::Missing).flat_map(|event| event.before.clone());
            own.extend(missing.map(|residue| (parent[residue as usize], self.alphabet.anything())));
            (columns[leaf], residues[leaf]) = own.into_iter().unzip();
        }
        let blanks = |node: NodeId| {
            let unknown = columns[node].iter().zip(&residues[node]).filter(|(_, set)| !set.is_power_of_two());
            let blank = |(&column, _): (&u32, _)| Imputed {
                column,
                own: self.traces[node].columns.binary_search(&column).ok().map(|own| own as u32),
                shares: vec![0.0; size],
            };
            Mutex::new(unknown.map(blank).collect())
        };
        let imputed: Vec<Mutex<Vec<Imputed>>> = self.tree.postorder().map(blanks).collect();
        let history = Columned { tree: &self.tree, columns: columns.iter().map(Vec::as_slice).collect(), residues };
        sitewise.each_batch(&history, |batch| {
            let pruning =
                Pruning::varied(batch.sites, Variation { opens_leaves: true, ..Variation::default() }, batch.process);
            pruning.peel(
                |_, _| 1.0,
                |node, peeled| {
                    let mut own = lock(&imputed[node]);
                    let all = if own.is_empty() { Vec::new() } else { peeled.posteriors(batch.process) };
                    for (member, shares) in batch.members[node].iter().zip(all.chunks_exact(size)) {
                        if let Ok(at) = own.binary_search_by_key(&columns[node][member.site], |site| site.column) {
                            own[at]
                                .shares
                                .iter_mut()
                                .zip(shares)
                                .for_each(|(sum, share)| *sum += member.weight * share);
                        }
                    }
                },
            );
        });
        imputed.iter().map(|own| std::mem::take(&mut *lock(own))).collect()
    }

    /// A leaf's letters with the likeliest residues where it lacked them.
    pub fn filled(&self, leaf: NodeId, imputed: &[Imputed]) -> String {
        let trace = &self.traces[leaf];
        let columns = trace.columns.iter().copied().chain(trace.stop);
        let mut letters: BTreeMap<u32, &str> =
            (0..).zip(columns).map(|(at, column)| (column, self.letters(leaf, at..at + 1))).collect();
        letters.extend(
            imputed
                .iter()
                .map(|site| (site.column, self.spellings[crate::base::sums::greatest(&site.shares)].as_str())),
        );
        letters.into_values().collect()
    }
}
