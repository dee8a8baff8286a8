//! Filling in what the leaves lack: unknown residues, and ends that were not sequenced.

use super::chosen::window_size;
use super::descent::links_by_columns;
use super::events::EventKind;
use super::reconstruction::Reconstruction;
use crate::data::alphabet::ResidueSet;
use crate::data::tree::NodeId;
use crate::model::Process;
use crate::model::pruning::{Peeled, Pruning, Sites, Variation};
use std::collections::BTreeMap;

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
    pub fn impute(&self, process: &Process) -> Vec<Vec<Imputed>> {
        let size = process.size();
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
        let unknown = |window: Sites| {
            let pruning = Pruning::varied(window, Variation { opens_leaves: true, ..Variation::default() }, process);
            let shares = |node: NodeId, peeled: Peeled| {
                let all = peeled.posteriors(process);
                let sites = window.residues[node].iter().zip(all.chunks_exact(size));
                sites.filter(|(set, _)| !set.is_power_of_two()).map(|(_, shares)| shares.to_vec()).collect()
            };
            pruning.peel(|_, _| 1.0, shares)
        };
        let sites = Sites { tree: &self.tree, links: &links_by_columns(&self.tree, &columns), residues: &residues };
        let of_node = |(node, shares): (NodeId, Vec<Vec<f32>>)| {
            let unknown = columns[node].iter().zip(&residues[node]).filter(|(_, set)| !set.is_power_of_two());
            let imputed = |((&column, _), shares): ((&u32, _), Vec<f32>)| Imputed {
                column,
                own: self.traces[node].columns.binary_search(&column).ok().map(|own| own as u32),
                shares,
            };
            unknown.zip(shares).map(imputed).collect()
        };
        sites.by_windows(window_size(&self.tree), unknown).into_iter().enumerate().map(of_node).collect()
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
