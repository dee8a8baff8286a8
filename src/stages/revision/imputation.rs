//! Filling in what the leaves lack: unknown residues, and ends that were not sequenced.

use super::Revision;
use super::batches::{Columned, Sitewise};
use super::constants::imputation::{COLUMN_POWER, POSTERIOR_POWER, PSEUDOCOUNT};
use crate::base::portable::Portable;
use crate::data::alphabet::{Alphabet, ResidueSet};
use crate::data::fault::Fault;
use crate::data::tree::{NodeId, lock};
use crate::model::SiteModel;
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

/// The residues that each column holds. In a protein they show a site's preferences better than a few profiles can.
struct Composition {
    /// For each column, how many leaves have each residue.
    counts: Vec<Vec<f32>>,
    /// What is added to each count.
    pseudocounts: Vec<f32>,
}

impl Composition {
    fn of(chosen: &Reconstruction) -> Self {
        let size = chosen.alphabet.size();
        let mut counts = vec![vec![0.0; size]; chosen.width()];
        let mut overall = vec![1.0; size];
        for leaf in chosen.tree.leaves() {
            let cells = chosen.traces[leaf].columns.iter().zip(chosen.residues(leaf));
            for (&column, set) in cells.filter(|(_, set)| set.is_power_of_two()) {
                let residue = set.trailing_zeros() as usize;
                counts[column as usize][residue] += 1.0;
                overall[residue] += 1.0;
            }
        }
        let total: f32 = overall.iter().sum();
        Self { counts, pseudocounts: overall.iter().map(|count| PSEUDOCOUNT * count / total).collect() }
    }

    /// Moves a residue's probabilities towards those of its column.
    fn weigh_in(&self, site: &mut Imputed) {
        let counts = self.counts[site.column as usize].iter().zip(&self.pseudocounts);
        for (share, (count, pseudocount)) in site.shares.iter_mut().zip(counts) {
            *share = share.power(POSTERIOR_POWER) * (count + pseudocount).power(COLUMN_POWER);
        }
        let total: f32 = site.shares.iter().sum();
        site.shares.iter_mut().for_each(|share| *share /= total);
    }
}

impl Reconstruction {
    /// For each leaf, what it lacks, from left to right. It does not lack the letters of a foreign stretch.
    ///
    /// A site model that the user names gives its own posteriors. Otherwise a protein's lean to their columns.
    pub fn impute(&self, revision: &Revision, findings: &[Fault]) -> Vec<Vec<Imputed>> {
        let mut imputed = self.posteriors_of_unknowns(&revision.sitewise);
        for spoiled in self.spoiled(findings) {
            let is_foreign = |own: u32| spoiled.stretches.iter().any(|stretch| stretch.contains(&own));
            imputed[spoiled.leaf].retain(|site| !site.own.is_some_and(is_foreign));
        }
        if self.alphabet == Alphabet::Protein && revision.choice == SiteModel::Best {
            let composition = Composition::of(self);
            imputed.iter_mut().flatten().for_each(|site| composition.weigh_in(site));
        }
        imputed
    }

    /// Where a leaf is missing, it is taken to have its parent's columns.
    fn posteriors_of_unknowns(&self, sitewise: &Sitewise) -> Vec<Vec<Imputed>> {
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
