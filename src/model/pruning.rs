//! Felsenstein's pruning and peeling over residues whose descent is known.

use crate::base::portable::Portable;
use crate::base::random::{mix, pick, stream};
use crate::base::simd::{Lanes, flat, flat_mut};
use crate::base::sums::greatest;
use crate::data::alphabet::{Encoded, ResidueSet};
use crate::data::tree::{NodeId, Tree, lock};

use crate::model::{Lift, Process, Vectors};
use rayon::prelude::*;
use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::Mutex;

/// The sites of the left and the right child that descend from one site.
pub type Link = [Option<u32>; 2];

/// The residues of every node and how they descend: those of one history, or all the states of the profiles.
#[derive(Clone, Copy)]
pub struct Sites<'a> {
    /// The tree.
    pub tree: &'a Tree,
    /// For each ancestor, the children of each site.
    pub links: &'a [Vec<Link>],
    /// For each leaf, its residues.
    pub residues: &'a [Encoded],
}

impl Sites<'_> {
    /// Cuts one history into windows of about `size` residues of the root, and joins each node's results for them.
    pub fn by_windows<T: Send>(self, size: usize, work: impl Fn(Sites) -> Vec<Vec<T>> + Sync) -> Vec<Vec<T>> {
        let Self { tree, links, residues } = self;
        let (length, mut cuts) = (links[tree.root()].len(), vec![Vec::new(); tree.size()]);
        let count = (length / size).max(1);
        cuts[tree.root()] = (0..=count).map(|window| window * length / count).collect();
        for (parent, side, child) in tree.branches().rev() {
            let heir = |&cut: &usize| links[parent][..cut].iter().rev().find_map(|link| link[side]);
            let starts = cuts[parent][..count].iter().map(|cut| heir(cut).map_or(0, |heir| heir as usize + 1));
            cuts[child] = starts.chain([links[child].len()]).collect();
        }
        let window = |window: usize| {
            let range = |node: NodeId| cuts[node][window]..cuts[node][window + 1];
            let mut own_links = vec![Vec::new(); tree.size()];
            for (node, children) in tree.forks() {
                let starts = children.map(|child| range(child).start as u32);
                let shifted = |link: &Link| [0, 1].map(|side| link[side].map(|heir| heir - starts[side]));
                own_links[node] = links[node][range(node)].iter().map(shifted).collect();
            }
            let observed = |node: NodeId| residues[node].get(range(node)).unwrap_or_default().to_vec();
            work(Sites { tree, links: &own_links, residues: &tree.postorder().map(observed).collect::<Vec<_>>() })
        };
        let mut joined: Vec<Vec<T>> = tree.postorder().map(|_| Vec::new()).collect();
        for parts in (0..count).into_par_iter().map(window).collect::<Vec<_>>() {
            joined.iter_mut().zip(parts).for_each(|(whole, part)| whole.extend(part));
        }
        joined
    }
}

/// The likelihoods at a node that has no children here.
pub struct Tip {
    /// The distinct vectors.
    pub vectors: Vectors,
    /// Which of them each site has.
    pub symbols: Vec<u32>,
    /// Whether its own residues are in question, so that it needs the evidence from outside.
    pub is_open: bool,
}

/// How a pruning differs from the plain one over a whole tree.
#[derive(Default)]
pub struct Variation<'a> {
    /// The tips that are no leaves.
    pub stubs: BTreeMap<NodeId, Tip>,
    /// For each site of the root, the evidence from outside the tree.
    pub outside: Option<&'a Vectors>,
    /// Whether the leaves' residues are in question.
    pub opens_leaves: bool,
    /// Whether only the likeliest residues below count, in place of the sum over all.
    pub is_maximal: bool,
}

struct Message {
    /// The likelihood vectors at the top of the node's branch. The root needs none.
    lifted: Vectors,
    /// What each site's vector of an ancestor was divided by.
    means: Vec<f32>,
    tip: Option<Tip>,
    lift: Lift,
}

/// The result of the pass from the leaves to the root.
pub struct Pruning<'a> {
    sites: Sites<'a>,
    process: &'a Process,
    messages: Vec<Message>,
    outside: Option<&'a Vectors>,
}

/// What the pass back from the root knows at one node. A site's vectors are scaled so that the
/// prior mean of `inside` times `outside` is its probability.
pub struct Peeled<'a> {
    /// The likelihood of the leaves below.
    pub inside: &'a Vectors,
    /// Which vector of `inside` each site has, if not the one of its own number.
    pub symbols: Option<&'a [u32]>,
    /// For each site, the evidence of all other leaves at the top of the branch; zero if it was inserted.
    pub above: &'a Vectors,
    /// The same at the node; no vectors for a tip that is not open.
    pub outside: &'a Vectors,
}

impl Peeled<'_> {
    /// The likelihood vector of a site.
    pub fn below(&self, site: u32) -> &[f32] {
        flat(&self.inside[self.symbols.map_or(site, |symbols| symbols[site as usize])])
    }

    /// The probability that a site had some residue at the top of its branch, and has one of a set at the bottom.
    /// There is a transition matrix of the branch for each category.
    pub fn of_change(&self, site: u32, from: usize, to: ResidueSet, matrices: &[Vec<f64>], process: &Process) -> f32 {
        let size = process.size();
        let mut probability = 0.0;
        for (first, matrix) in (0..).step_by(size).zip(matrices) {
            let arrival = |y: usize| matrix[y * size + from] as f32 * self.below(site)[first + y];
            let arrivals: f32 = (0..size).filter(|y| to >> y & 1 == 1).map(arrival).sum();
            probability += flat(&process.prior)[first + from] * flat(&self.above[site])[first + from] * arrivals;
        }
        probability
    }

    /// The probability of each residue at each site, given that the site exists.
    pub fn posteriors(&self, process: &Process) -> Vec<f32> {
        let size = process.size();
        let mut all = vec![0.0; self.outside.count() * size];
        for (site, sums) in (0..).zip(all.chunks_exact_mut(size)) {
            let categories = self.below(site).chunks_exact(size).zip(flat(&self.outside[site]).chunks_exact(size));
            for (below, above) in categories.take(process.rates.len()) {
                sums.iter_mut().zip(below.iter().zip(above)).for_each(|(sum, (a, b))| *sum += a * b);
            }
            sums.iter_mut().zip(flat(&process.prior)).for_each(|(sum, prior)| *sum = (*sum * prior).max(1e-30));
            let scale = sums.iter().sum::<f32>().recip();
            sums.iter_mut().for_each(|sum| *sum *= scale);
        }
        all
    }
}

fn join(links: &[Link], below: [&Message; 2], process: &Process) -> (Vectors, Vec<f32>) {
    Vectors::join(below.map(|child| &child.lifted), &symbols(links, below), &process.prior)
}

fn symbols<'a>(links: &'a [Link], below: [&Message; 2]) -> Cow<'a, [Link]> {
    let symbol = |side: usize, site: u32| below[side].tip.as_ref().map_or(site, |tip| tip.symbols[site as usize]);
    match below.map(|child| child.tip.is_some()) {
        [false, false] => links.into(),
        _ => links.iter().map(|link| [0, 1].map(|side| link[side].map(|site| symbol(side, site)))).collect(),
    }
}

impl<'a> Pruning<'a> {
    /// Runs from the leaves to the root.
    pub fn new(sites: Sites<'a>, process: &'a Process) -> Self {
        Self::varied(sites, Variation::default(), process)
    }

    /// The same, with some differences.
    pub fn varied(sites: Sites<'a>, variation: Variation<'a>, process: &'a Process) -> Self {
        let Variation { stubs, outside, opens_leaves, is_maximal } = variation;
        let stubs = Mutex::new(stubs);
        let messages = sites.tree.upward(|node, below| {
            let lift = process.lift(sites.tree[node].length);
            let raise =
                |vectors: &Vectors| if is_maximal { lift.apply_to_likeliest(vectors) } else { lift.apply(vectors) };
            let stub = lock(&stubs).remove(&node);
            if let (None, Some(below)) = (&stub, below) {
                let (inside, means) = join(&sites.links[node], below, process);
                let lifted = if node == sites.tree.root() { Vectors::new(inside.width()) } else { raise(&inside) };
                return Message { lifted, means, tip: None, lift };
            }
            let tip = stub.unwrap_or_else(|| {
                let (vectors, symbols) = process.leaf_vectors(&sites.residues[node]);
                Tip { vectors, symbols, is_open: opens_leaves }
            });
            Message { lifted: raise(&tip.vectors), means: Vec::new(), tip: Some(tip), lift }
        });
        Self { sites, process, messages, outside }
    }

    /// For each site of each node, the log-likelihood of the leaves' residues that descend from it.
    pub fn log_likelihoods(&self) -> Vec<Vec<f64>> {
        let Sites { tree, links, residues } = self.sites;
        let mut all: Vec<Vec<f64>> = Vec::new();
        for node in tree.postorder() {
            let Some(children) = tree[node].children else {
                all.push(residues[node].iter().map(|&set| self.process.mass(set).logarithm()).collect());
                continue;
            };
            let of_site = |(link, &mean): (&Link, &f32)| {
                let child = |side: usize| link[side].map_or(0.0, |heir| all[children[side]][heir as usize]);
                child(0) + child(1) + f64::from(mean).logarithm()
            };
            all.push(links[node].iter().zip(&self.messages[node].means).map(of_site).collect());
        }
        all
    }

    fn below(&self, node: NodeId) -> Option<[&Message; 2]> {
        Some(self.sites.tree[node].children?.map(|child| &self.messages[child]))
    }

    /// Runs back from the root, given each site's probability, and collects what `visit` makes of each node.
    pub fn peel<T: Send + Sync>(
        &self,
        mass: impl Fn(NodeId, usize) -> f32 + Sync,
        visit: impl Fn(NodeId, Peeled) -> T + Sync,
    ) -> Vec<T> {
        let Sites { tree, links, .. } = self.sites;
        let width = self.process.prior.len();
        let nothing = |node: NodeId| {
            let count = self.messages[node].tip.as_ref().map_or(links[node].len(), |tip| tip.symbols.len());
            (Vectors::zeros(width, count), vec![0.0_f32; count])
        };
        tree.downward(nothing(tree.root()), |node, (above, inherited)| {
            let Message { tip, lift, .. } = &self.messages[node];
            let outside = match self.outside.filter(|_| node == tree.root()) {
                Some(given) => given.clone(),
                None if tip.as_ref().is_some_and(|tip| !tip.is_open) => Vectors::new(width),
                None => {
                    let mut outside = lift.apply(&above);
                    for (site, inherited) in inherited.iter().enumerate() {
                        let born = (mass(node, site) - inherited).max(0.0);
                        flat_mut(&mut outside[site as u32]).iter_mut().for_each(|entry| *entry += born);
                    }
                    outside
                }
            };
            let Some(below) = self.below(node) else {
                let inside = tip.as_ref().map_or(&outside, |tip| &tip.vectors);
                let symbols = tip.as_ref().map(|tip| &tip.symbols[..]);
                return (visit(node, Peeled { inside, symbols, above: &above, outside: &outside }), None);
            };
            let (inside, means) = join(&links[node], below, self.process);
            let mut onward = tree[node].children.map(|children| children.map(nothing));
            let ones = vec![Lanes([1.0; crate::base::simd::LANES]); width];
            for (site, (link, pair)) in links[node].iter().zip(symbols(&links[node], below).iter()).enumerate() {
                let own = mass(node, site);
                let evidence = flat(&outside[site as u32]);
                let scale = means[site].recip();
                for (side, (vectors, masses)) in onward.iter_mut().flatten().enumerate() {
                    let Some(heir) = link[side] else { continue };
                    let sibling = flat(pair[1 - side].map_or(&ones[..], |symbol| &below[1 - side].lifted[symbol]));
                    flat_mut(&mut vectors[heir])
                        .iter_mut()
                        .zip(evidence.iter().zip(sibling))
                        .for_each(|(sum, (a, b))| *sum += a * b * scale);
                    masses[heir as usize] += own;
                }
            }
            (visit(node, Peeled { inside: &inside, symbols: None, above: &above, outside: &outside }), onward)
        })
    }

    /// The ancestors' residues, chosen together from the root down: drawn if there is a seed, and otherwise the
    /// likeliest. The sites must be those of one history.
    pub fn choose(&self, seed: Option<u64>) -> Vec<Vec<u8>> {
        let Sites { tree, links, residues } = self.sites;
        let process = self.process;
        let size = process.size();
        tree.downward(vec![None; links[tree.root()].len()], |node, parents: Vec<Option<usize>>| {
            let (Some(below), Some(children)) = (self.below(node), tree[node].children) else {
                return (Vec::new(), None);
            };
            let inside = join(&links[node], below, process).0;
            let matrices = process.transition_matrices(tree[node].length);
            let mut random = seed.map(|seed| stream(mix(seed, node as u64), "residues"));
            let mut onward = children.map(|child| vec![None; links[child].len().max(residues[child].len())]);
            let mut weights = Vec::new();
            let choose = |(site, parent): (usize, Option<usize>)| {
                let likelihoods = flat(&inside[site as u32]).iter().map(|&entry| f64::from(entry));
                let first = parent.map_or(0, |state| state / size * size);
                weights.clear();
                match parent {
                    Some(state) => {
                        let steps = matrices[state / size][state % size..].iter().step_by(size);
                        weights.extend(likelihoods.skip(first).zip(steps).map(|(a, b)| a * b));
                    }
                    None => weights.extend(likelihoods.zip(flat(&process.prior)).map(|(a, &b)| a * f64::from(b))),
                }
                let state = first
                    + random
                        .as_mut()
                        .map_or_else(|| greatest(&weights), |random| pick(weights.iter().copied(), random));
                for (side, heir) in links[node][site].iter().enumerate() {
                    heir.iter().for_each(|&heir| onward[side][heir as usize] = Some(state));
                }
                (state % size) as u8
            };
            (parents.into_iter().enumerate().map(choose).collect(), Some(onward))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::io::newick;
    use crate::model::{Gaps, Indel};
    use crate::testing::{input, with_indel};

    #[test]
    fn windows_give_the_posteriors_of_the_whole() {
        let indel = Indel::Affine { insertion: Gaps::affine(0.3), deletion: Gaps::affine(0.3) };
        let process = with_indel(crate::data::alphabet::Alphabet::Dna, indel);
        let tree = newick::read(&input("(((a:0.3,b:0.2):0.4,c:0.6):0.2,(d:0.1,e:0.5):0.3);")).unwrap().resolve(0.0);
        let truth = crate::stages::history::simulate(&tree, &process, Some(60), 1).unwrap();
        let residues = truth.encoded();
        let sites = Sites { tree: &tree, links: &truth.links(), residues: &residues };
        let posteriors =
            |sites: Sites| Pruning::new(sites, &process).peel(|_, _| 1.0, |_, peeled| peeled.posteriors(&process));
        assert_eq!(posteriors(sites)[tree.root()].len(), 60 * 4);
        for size in [1, 7, 100] {
            assert_eq!(sites.by_windows(size, posteriors), posteriors(sites));
        }
    }
}
