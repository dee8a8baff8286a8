//! A tree from the sequences alone: by shared words, and then again from the alignment on that tree.

use super::figures::{rounded, shortest_branch};
use crate::alphabet::Encoded;
use crate::distance::{Curve, Rows, Words};
use crate::envelope::Envelope;
use crate::error::Result;
use crate::history::Decoding;
use crate::model::Process;
use crate::options::Options;
use crate::profile::Leaf;
use crate::random::hash;
use crate::recursion::Family;
use crate::tree::{Distances, Sketch, Tree, join_neighbours};
use rayon::prelude::*;

/// The most sequences that are joined from all their distances.
const ALL_PAIRS: usize = 1100;
/// The sequences sampled to outline a larger set.
const SKELETON: usize = 300;

/// What it takes to turn a family's distances into a tree.
struct Joiner<'a> {
    leaves: &'a [Leaf],
    residues: Vec<Encoded>,
    words: Words,
    curve: Curve,
    options: &'a Options,
}

impl<'a> Joiner<'a> {
    /// Distances will be in the units of `process`.
    fn new(leaves: &'a [Leaf], options: &'a Options, process: &Process) -> Result<Self> {
        let residues: Vec<Encoded> =
            leaves.iter().map(|leaf| leaf.sequence.encode(process.alphabet, leaf.mask)).collect::<Result<_>>()?;
        Ok(Self { words: Words::new(&residues, process.size()), curve: Curve::new(process), leaves, residues, options })
    }

    /// The distances in an alignment, given the column of each residue of each leaf.
    fn distances(&self, columns: &[Vec<u32>]) -> impl Fn(usize, usize) -> f32 + Sync + use<'_> {
        let rows = Rows::new(&self.residues, columns);
        let longest = (0..self.leaves.len()).max_by_key(|&leaf| self.residues[leaf].len()).unwrap_or(0);
        move |i, j| {
            let direct = |i: usize, j: usize| rows.distance(i, j, &self.curve);
            // Two fragments that do not overlap are no further apart than by way of a whole sequence.
            let indirect = || Some(direct(i, longest)? + direct(longest, j)?);
            direct(i, j).or_else(indirect).unwrap_or_else(|| self.words.distance(i, j, &self.curve))
        }
    }

    /// The tree of some distances, with its root anywhere.
    fn unrooted(&self, distance: &(dyn Fn(usize, usize) -> f32 + Sync)) -> Sketch {
        join_all(&(0..self.leaves.len()).collect::<Vec<_>>(), self.leaves, distance)
    }

    /// The tree of some distances, rooted as the user asks.
    fn rooted(&self, distance: &(dyn Fn(usize, usize) -> f32 + Sync)) -> Result<Tree> {
        let (mut sketch, outgroup) = (self.unrooted(distance), &self.options.outgroup);
        if outgroup.is_empty() {
            sketch.root_at_midpoint()
        } else {
            sketch.root_at_outgroup(outgroup)?
        }
        let shortest = shortest_branch(self.residues.iter().map(Vec::len).max().unwrap_or(0));
        sketch.nodes.iter_mut().for_each(|node| node.length = node.length.map(|length| rounded(length.max(shortest))));
        Ok(sketch.resolve(0.0))
    }
}

/// Builds a rooted tree. With a guide, its columns stand for the first alignment.
pub fn build_tree(leaves: &[Leaf], guide: Option<&Envelope>, options: &Options, process: &Process) -> Result<Tree> {
    let joiner = Joiner::new(leaves, options, process)?;
    let columns = match guide {
        Some(guide) => {
            let rows =
                leaves.iter().map(|leaf| guide.row(hash(&leaf.sequence.name)).map_or(&[][..], |row| &row.columns));
            rows.map(|columns| columns.iter().step_by(process.alphabet.width()).copied().collect()).collect()
        }
        None => {
            let family =
                Family::new(joiner.rooted(&|i, j| joiner.words.distance(i, j, &joiner.curve))?, leaves, options.seed);
            family.leaf_columns(&family.glance(process)?.decode(Decoding::Accurate))
        }
    };
    joiner.rooted(&joiner.distances(&columns))
}

/// Joins some sequences. A large set is outlined by the tree of a sample; each other sequence goes with
/// its nearest in the sample, and clades of the outline that are small enough are joined afresh.
pub(super) fn join_all(members: &[usize], leaves: &[Leaf], distance: &(dyn Fn(usize, usize) -> f32 + Sync)) -> Sketch {
    let mut sketch = Sketch::default();
    if members.len() <= ALL_PAIRS {
        let items = members.iter().map(|&member| sketch.push(&leaves[member].sequence.name, Vec::new())).collect();
        join_neighbours(&mut sketch, items, Distances::measure(members.len(), |i, j| distance(members[i], members[j])));
        return sketch;
    }
    let sample: Vec<usize> = (0..SKELETON).map(|k| members[k * members.len() / SKELETON]).collect();
    sketch = join_all(&sample, leaves, distance);
    sketch.root_at_midpoint();
    // Ties go to different places, so that even identical sequences are divided.
    let nearest = |&member: &usize| {
        let own = sample.iter().position(|&other| other == member);
        let options = (0..SKELETON).map(|k| (k + member) % SKELETON).map(|k| (distance(member, sample[k]), k));
        own.unwrap_or_else(|| options.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |best| best.1))
    };
    let mut groups = vec![Vec::new(); sketch.nodes.len()];
    members
        .iter()
        .zip(members.par_iter().map(nearest).collect::<Vec<_>>())
        .for_each(|(&member, leaf)| groups[leaf].push(member));
    for node in sketch.postorder() {
        let children = sketch.nodes[node].children.clone();
        let whole = |&child: &usize| sketch.nodes[child].children.is_empty();
        if !children.is_empty()
            && children.iter().all(whole)
            && children.iter().map(|&child| groups[child].len()).sum::<usize>() <= ALL_PAIRS
        {
            groups[node] = children.iter().flat_map(|&child| std::mem::take(&mut groups[child])).collect();
            sketch.nodes[node].children.clear();
        }
    }
    for node in sketch.leaves() {
        // A sampled sequence near the group shows where the group hangs from the rest.
        let group = &groups[node];
        let outsider = sample
            .iter()
            .filter(|member| !group.contains(member))
            .min_by(|&&a, &&b| distance(a, group[0]).total_cmp(&distance(b, group[0])));
        let clade = rooted_clade(group, outsider.copied().filter(|_| group.len() < ALL_PAIRS), leaves, distance);
        let (offset, length) = (sketch.nodes.len(), sketch.nodes[node].length);
        sketch.nodes.extend(clade.nodes.into_iter().map(|mut copy| {
            copy.children.iter_mut().for_each(|child| *child += offset);
            copy
        }));
        sketch.nodes.swap(node, offset + clade.root);
        sketch.nodes[node].length = length;
    }
    sketch
}

/// The tree of a group, rooted where an outsider joins it, or else at its midpoint.
fn rooted_clade(
    group: &[usize],
    outsider: Option<usize>,
    leaves: &[Leaf],
    distance: &(dyn Fn(usize, usize) -> f32 + Sync),
) -> Sketch {
    let mut clade = join_all(&[outsider.as_slice(), group].concat(), leaves, distance);
    match outsider {
        Some(outsider) => {
            clade.root_above(0, 0.5);
            clade.retain(|name| name != leaves[outsider].sequence.name);
        }
        None => clade.root_at_midpoint(),
    }
    clade
}
