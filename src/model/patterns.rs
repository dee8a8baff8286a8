//! The sites of a node that have the same residues below them are one pattern, which is pruned once.

use super::Process;
use super::pruning::{Link, Pruning, Sites};
use crate::data::alphabet::Encoded;
use crate::data::tree::{NodeId, Tree};
use rustc_hash::FxHashMap;
use std::hash::Hash;

/// Residues whose descent is known, ready to be weighed under many models.
pub struct Patterns {
    tree: Tree,
    /// The patterns of each leaf.
    sets: Vec<Encoded>,
    /// Those of each ancestor, as pairs of its children's.
    pairs: Vec<Vec<Link>>,
    /// The top of each column.
    origins: Vec<Origin>,
}

/// A site that has no parent.
struct Origin {
    node: NodeId,
    pattern: u32,
}

/// Numbers things in the order in which they are first seen.
#[derive(Default)]
struct Catalogue<T> {
    items: Vec<T>,
    numbers: FxHashMap<T, u32>,
}

impl<T: Copy + Eq + Hash> Catalogue<T> {
    fn number(&mut self, item: T) -> u32 {
        *self.numbers.entry(item).or_insert_with(|| {
            self.items.push(item);
            self.items.len() as u32 - 1
        })
    }
}

impl Patterns {
    /// Takes each ancestor's links and each leaf's residues.
    pub fn new(tree: Tree, links: &[Vec<Link>], residues: &[Encoded]) -> Self {
        let mut sets = vec![Vec::new(); tree.size()];
        let mut pairs = vec![Vec::new(); tree.size()];
        // A site's pattern is taken away once its parent is found.
        let mut orphans: Vec<Vec<Option<u32>>> = Vec::new();
        for node in tree.postorder() {
            let Some(children) = tree[node].children else {
                let mut own = Catalogue::default();
                orphans.push(residues[node].iter().map(|&set| Some(own.number(set))).collect());
                sets[node] = own.items;
                continue;
            };
            let mut own = Catalogue::default();
            let mut pair = |link: &Link| [0, 1].map(|side| orphans[children[side]][link[side]? as usize].take());
            let patterns = links[node].iter().map(|link| Some(own.number(pair(link)))).collect();
            orphans.push(patterns);
            pairs[node] = own.items;
        }
        let origins = |node: NodeId| orphans[node].iter().flatten().map(move |&pattern| Origin { node, pattern });
        Self { origins: tree.postorder().flat_map(origins).collect(), tree, sets, pairs }
    }

    /// The log-likelihood of each column, in the order of the nodes where they arise and of the sites there.
    pub fn log_likelihoods(&self, process: &Process) -> Vec<f64> {
        let sites = Sites { tree: &self.tree, links: &self.pairs, residues: &self.sets };
        let of_patterns = Pruning::new(sites, process).log_likelihoods();
        self.origins.iter().map(|origin| of_patterns[origin.node][origin.pattern as usize]).collect()
    }

    /// That of all the columns.
    pub fn log_likelihood(&self, process: &Process) -> f64 {
        self.log_likelihoods(process).iter().sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::portable::Portable;
    use crate::data::alphabet::{Alphabet, GeneticCode};
    use crate::io::newick;
    use crate::model::{Gaps, Indel};
    use crate::stages::history::simulate;
    use crate::testing::{input, with_indel};

    /// The likelihood of all below one site, for each residue there, at one rate.
    fn plain(sites: Sites, node: NodeId, site: usize, rate: f64, process: &Process) -> Vec<f64> {
        let size = process.size();
        let Some(children) = sites.tree[node].children else {
            return (0..size).map(|x| (sites.residues[node][site] >> x & 1) as f64).collect();
        };
        let mut product = vec![1.0; size];
        for (child, heir) in children.into_iter().zip(sites.links[node][site]) {
            let Some(heir) = heir else { continue };
            let below = plain(sites, child, heir as usize, rate, process);
            let matrix = process.transition_matrix(rate * sites.tree[child].length);
            (0..size).for_each(|x| product[x] *= (0..size).map(|y| matrix[y * size + x] * below[y]).sum::<f64>());
        }
        product
    }

    #[test]
    fn patterns_give_each_column_its_plain_likelihood() {
        let indel = Indel::Affine { insertion: Gaps::affine(0.2), deletion: Gaps::affine(0.2) };
        let tree = newick::read(&input("(((a:0.1,b:0.2):0.4,c:0.6):0.2,(d:0.1,e:0.05):0.3);")).unwrap().resolve(0.0);
        for alphabet in [Alphabet::Dna, Alphabet::Protein, Alphabet::Codon(GeneticCode::STANDARD)] {
            let process = with_indel(alphabet, indel.clone());
            let truth = simulate(&tree, &process, Some(40), 1).unwrap();
            let links = truth.links();
            let mut residues = truth.encoded();
            residues[0][..2].copy_from_slice(&[alphabet.anything(), 6]);
            let sites = Sites { tree: &tree, links: &links, residues: &residues };
            let mut columns = Vec::new();
            for node in tree.postorder() {
                let heirs = |(parent, side, _): (NodeId, usize, _)| links[parent].iter().map(move |link| link[side]);
                let inherited: Vec<u32> = tree.branch_above(node).into_iter().flat_map(heirs).flatten().collect();
                for site in (0..links[node].len()).filter(|&site| !inherited.contains(&(site as u32))) {
                    let at_rates = process.rates.iter().flat_map(|&rate| plain(sites, node, site, rate, &process));
                    let sum: f64 = at_rates.zip(process.frequencies.iter().cycle()).map(|(a, b)| a * b).sum();
                    columns.push((sum / process.rates.len() as f64).logarithm());
                }
            }
            let found = Patterns::new(tree.clone(), &links, &residues).log_likelihoods(&process);
            assert!(found.len() == columns.len() && found.len() > 45);
            assert!(found.iter().zip(columns).all(|(found, plain)| (found - plain).abs() < 1e-4));
        }
    }
}
