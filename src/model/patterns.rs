//! Felsenstein's pruning for the likelihood alone. The sites of a node that have the same residues below them are
//! one pattern, which is worked out once.

use crate::data::alphabet::{Encoded, ResidueSet};
use crate::data::tree::{NodeId, Tree};
use crate::model::{Process, Vectors};
use rustc_hash::FxHashMap;
use std::hash::Hash;

/// The sites of the left and the right child that descend from one site.
pub type Link = [Option<u32>; 2];

/// Residues whose descent is known, ready to be weighed under many models.
pub struct Patterns {
    tree: Tree,
    /// The patterns of any leaf.
    sets: Vec<ResidueSet>,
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

/// A node's patterns under one model.
struct Message {
    /// The likelihoods at the top of its branch, each scaled to a prior mean of one.
    lifted: Vectors,
    /// The logarithm of each scale.
    scales: Vec<f64>,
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
        let mut sets = Catalogue::default();
        let mut pairs = vec![Vec::new(); tree.size()];
        // A site's pattern is taken away once its parent is found.
        let mut orphans: Vec<Vec<Option<u32>>> = Vec::new();
        for node in tree.postorder() {
            let Some(children) = tree[node].children else {
                orphans.push(residues[node].iter().map(|&set| Some(sets.number(set))).collect());
                continue;
            };
            let mut own = Catalogue::default();
            let mut pair = |link: &Link| [0, 1].map(|side| orphans[children[side]][link[side]? as usize].take());
            let patterns = links[node].iter().map(|link| Some(own.number(pair(link)))).collect();
            orphans.push(patterns);
            pairs[node] = own.items;
        }
        let origins = |node: NodeId| orphans[node].iter().flatten().map(move |&pattern| Origin { node, pattern });
        Self { origins: tree.postorder().flat_map(origins).collect(), tree, sets: sets.items, pairs }
    }

    /// The log-likelihood of each column, in the order of the nodes where they arise and of the sites there.
    pub fn log_likelihoods(&self, process: &Process) -> Vec<f64> {
        let tips = process.leaf_vectors(&self.sets).0;
        let masses: Vec<f64> = self.sets.iter().map(|&set| process.mass(set).ln()).collect();
        let messages = self.tree.upward(|node, below: Option<[&Message; 2]>| {
            let raise = |vectors: &Vectors| match self.tree[node].parent {
                Some(_) => process.lift(self.tree[node].length).apply(vectors),
                None => Vectors::new(vectors.width()),
            };
            let Some(below) = below else { return Message { lifted: raise(&tips), scales: masses.clone() } };
            let (inside, means) = Vectors::join(below.map(|child| &child.lifted), &self.pairs[node], &process.prior);
            let scale = |(pair, mean): (&Link, f32)| {
                let child = |side: usize| pair[side].map_or(0.0, |pattern| below[side].scales[pattern as usize]);
                child(0) + child(1) + f64::from(mean).ln()
            };
            Message { lifted: raise(&inside), scales: self.pairs[node].iter().zip(means).map(scale).collect() }
        });
        self.origins.iter().map(|origin| messages[origin.node].scales[origin.pattern as usize]).collect()
    }

    /// That of all the columns.
    pub fn log_likelihood(&self, process: &Process) -> f64 {
        self.log_likelihoods(process).iter().sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::alphabet::{Alphabet, GeneticCode};
    use crate::io::newick;
    use crate::model::{Gaps, Indel};
    use crate::stages::history::simulate;
    use crate::testing::{input, with_indel};

    #[derive(Clone, Copy)]
    struct Sites<'a> {
        tree: &'a Tree,
        links: &'a [Vec<Link>],
        residues: &'a [Encoded],
    }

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
                    columns.push((sum / process.rates.len() as f64).ln());
                }
            }
            let found = Patterns::new(tree.clone(), &links, &residues).log_likelihoods(&process);
            assert!(found.len() == columns.len() && found.len() > 45);
            assert!(found.iter().zip(columns).all(|(found, plain)| (found - plain).abs() < 1e-4));
        }
    }
}
