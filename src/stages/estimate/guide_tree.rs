//! A tree from the sequences alone: by shared words, and then again from the alignment on that tree.

use super::constants::guide_tree::{CAREFUL, ROUGH};
use super::figures::{coarsened, length_limits, rounded};
use crate::base::error::{Result, some_of};
use crate::base::notice::note;
use crate::base::random::hash;
use crate::data::alphabet::Encoded;
use crate::data::guide::Guide;
use crate::data::tree::{Distances, Sketch, Tree, join_neighbours};
use crate::model::Process;
use crate::model::distance::{Curve, Rows, plain_words, word_distance};
use crate::model::words::Words;
use crate::node::profile::Leaf;
use crate::stages::history::Decoding;
use crate::stages::recursion::Family;
use rayon::prelude::*;
use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

/// How much of a large family is joined at once.
#[derive(Clone, Copy)]
pub struct Extent {
    /// The most sequences that are joined from all their distances.
    pub all_pairs: usize,
    /// The sequences sampled to outline a larger set.
    pub skeleton: usize,
}

/// What it takes to turn a family's distances into a tree.
pub struct Joiner<'a> {
    leaves: &'a [Leaf],
    residues: Vec<Encoded>,
    words: Words,
    curve: Curve,
}

impl<'a> Joiner<'a> {
    /// Distances will be in the units of `process`.
    pub fn new(leaves: &'a [Leaf], process: &Process) -> Result<Self> {
        let residues: Vec<Encoded> =
            leaves.iter().map(|leaf| leaf.sequence.encode(process.alphabet, leaf.mask)).collect::<Result<_>>()?;
        Ok(Self { words: plain_words(&residues, process.size()), curve: Curve::new(process), leaves, residues })
    }

    /// The column of each residue of each leaf in a guide, where a residue is some letters.
    fn columns_in(&self, guide: &Guide, letters: usize) -> Vec<Vec<u32>> {
        let columns = |leaf: &Leaf| {
            guide.row(hash(&leaf.sequence.name)).map_or(Vec::new(), |row| row.residue_columns(letters).collect())
        };
        self.leaves.iter().map(columns).collect()
    }

    /// The distances in an alignment.
    fn distances(&self, rows: Rows) -> impl Fn(usize, usize) -> f32 + Sync + use<'_> {
        let rank = |&leaf: &usize| (self.residues[leaf].len(), &self.leaves[leaf].sequence.name);
        let longest = (0..self.leaves.len()).max_by_key(rank).unwrap_or(0);
        move |i, j| {
            let direct = |i: usize, j: usize| rows.distance(i, j, &self.curve);
            // Two fragments that do not overlap are no further apart than by way of a whole sequence.
            let indirect = || Some(direct(i, longest)? + direct(longest, j)?);
            direct(i, j).or_else(indirect).unwrap_or_else(|| self.word_distances()(i, j))
        }
    }

    /// The distances by shared words.
    fn word_distances(&self) -> impl Fn(usize, usize) -> f32 + Sync {
        |i, j| word_distance(&self.words, [i, j], &self.curve)
    }

    /// The distances in a guide if there is one, and otherwise by shared words.
    pub fn quick_distances(
        &self,
        guide: Option<&Guide>,
        letters: usize,
    ) -> Box<dyn Fn(usize, usize) -> f32 + Sync + '_> {
        let Some(guide) = guide else { return Box::new(self.word_distances()) };
        Box::new(self.distances(Rows::new(&self.residues, &self.columns_in(guide, letters))))
    }

    /// The tree of some distances.
    fn join(&self, distance: &(dyn Fn(usize, usize) -> f32 + Sync), extent: Extent) -> Sketch {
        // Ties are broken by the names, and not by the order of the records.
        let mut members: Vec<usize> = (0..self.leaves.len()).collect();
        members.sort_by_cached_key(|&leaf| hash(&self.leaves[leaf].sequence.name));
        join_all(&members, self.leaves, distance, extent)
    }
}

/// Where the root of an estimated tree goes.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Rooter {
    /// Without one, it goes where the tree is most like a clock.
    outgroup: Vec<String>,
    /// Whether it goes there too if the outgroup spans the whole tree.
    is_lenient: bool,
}

impl Rooter {
    /// The same for a tree that will be improved, in which an outgroup may not be a clade yet.
    pub fn for_now(&self) -> Self {
        Self { is_lenient: true, ..self.clone() }
    }

    /// Above the user's outgroup, if there is one.
    pub fn at(outgroup: &[String]) -> Self {
        Self { outgroup: outgroup.into(), is_lenient: false }
    }

    /// Where a family's tree has it, unless that was a guess.
    pub fn like(Family { tree, annotations, .. }: &Family) -> Self {
        let Some([left, _]) = tree[tree.root()].children.filter(|_| !annotations.is_root_inferred) else {
            return Self::default();
        };
        let is_left_smaller = 2 * left < tree.root();
        let outgroup =
            tree.leaves().filter(|&leaf| (leaf <= left) == is_left_smaller).map(|leaf| tree[leaf].name.clone());
        Self { outgroup: outgroup.collect(), is_lenient: true }
    }

    /// Roots a tree of some leaves, and rounds its lengths.
    pub fn root<'a>(
        &self,
        mut sketch: Sketch,
        leaves: impl IntoIterator<Item = &'a Leaf>,
        process: &Process,
    ) -> Result<Tree> {
        match (!self.outgroup.is_empty()).then(|| sketch.root_at_outgroup(&self.outgroup)) {
            Some(Ok(taken)) => {
                sketch.balance_root();
                if !self.is_lenient {
                    note_taken_with(&self.outgroup, &taken);
                }
            }
            Some(Err(error)) if !self.is_lenient => return Err(error),

            _ => sketch.root_by_deviation(),
        }
        let residues = leaves.into_iter().map(|leaf| Leaf::total([leaf], process.alphabet)).max().unwrap_or(0);
        let [shortest, _] = length_limits(residues, process);
        sketch.nodes.iter_mut().for_each(|node| node.length = node.length.map(|length| rounded(length.max(shortest))));
        Ok(sketch.resolve(0.0))
    }
}

/// Says which other leaves had to be taken with an outgroup, if any did.
pub(super) fn note_taken_with(outgroup: &[String], taken: &[String]) {
    let [outgroup, names] =
        [outgroup, taken].map(|names| some_of(&names.iter().map(String::as_str).collect::<Vec<_>>()));
    if !taken.is_empty() {
        note(format!(
            "the outgroup {outgroup} is not one side of any branch, so these were taken with it: {names}; check the names, or name fewer"
        ));
    }
}

/// Builds a rooted tree by joining. With a guide, its columns stand for the first alignment.
pub fn build_tree(
    leaves: &[Leaf],
    guide: Option<&Guide>,
    rooter: &Rooter,
    seed: u64,
    process: &Process,
) -> Result<Tree> {
    let joiner = Joiner::new(leaves, process)?;
    let first = joiner.join(&joiner.quick_distances(guide, process.alphabet.width()), CAREFUL);
    if guide.is_some() {
        return rooter.root(first, leaves, process);
    }
    let family = Family::new(rooter.for_now().root(first, leaves, process)?, leaves, seed);
    let columns = family.leaf_columns(&family.glance(process)?.decode(Decoding::Accurate));
    let rows = Rows::new(&joiner.residues, &columns);
    rooter.root(joiner.join(&joiner.distances(rows), CAREFUL), leaves, process)
}

/// Builds a tree that is good enough to align on, and that no one will see.
///
/// Gaps count, since a leaf that is joined among those with a deletion that it lacks would seem to have an insertion.
pub fn rough_tree(leaves: &[Leaf], guide: &Guide, rooter: &Rooter, process: &Process) -> Result<Tree> {
    let joiner = Joiner::new(leaves, process)?;
    let rows = Rows::with_gaps(&joiner.residues, &joiner.columns_in(guide, process.alphabet.width()));
    let sketch = joiner.join(&joiner.distances(rows), ROUGH);
    let mut tree = rooter.root(sketch, leaves, process)?;
    tree.postorder().for_each(|node| tree.set_length(node, coarsened(tree[node].length)));
    Ok(tree)
}

/// Joins some sequences. A large set is outlined by the tree of a sample; each other sequence goes with
/// its nearest in the sample, and clades of the outline that are small enough are joined afresh.
pub(super) fn join_all(
    members: &[usize],
    leaves: &[Leaf],
    distance: &(dyn Fn(usize, usize) -> f32 + Sync),
    extent: Extent,
) -> Sketch {
    let mut sketch = Sketch::default();
    if members.len() <= extent.all_pairs {
        let items = members.iter().map(|&member| sketch.push(&leaves[member].sequence.name, Vec::new())).collect();
        join_neighbours(&mut sketch, items, Distances::measure(members.len(), |i, j| distance(members[i], members[j])));
        return sketch;
    }
    let sample: Vec<usize> = (0..extent.skeleton).map(|k| members[k * members.len() / extent.skeleton]).collect();
    sketch = join_all(&sample, leaves, distance, extent);
    sketch.root_at_midpoint();
    // Ties go to different places, so that even identical sequences are divided.
    let nearest = |&member: &usize| {
        let own = sample.iter().position(|&other| other == member);
        let options =
            (0..extent.skeleton).map(|k| (k + member) % extent.skeleton).map(|k| (distance(member, sample[k]), k));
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
            && children.iter().map(|&child| groups[child].len()).sum::<usize>() <= extent.all_pairs
        {
            groups[node] = children.iter().flat_map(|&child| std::mem::take(&mut groups[child])).collect();
            sketch.nodes[node].children.clear();
        }
    }
    for node in sketch.leaves() {
        // A sampled sequence near the group shows where the group hangs from the rest.
        let group = &groups[node];
        let inside: FxHashSet<usize> = group.iter().copied().collect();
        let outsiders = sample.iter().filter(|member| !inside.contains(member));
        let outsider = outsiders.map(|&member| (distance(member, group[0]), member)).min_by(|a, b| a.0.total_cmp(&b.0));
        let clade = rooted_clade(
            group,
            outsider.map(|nearest| nearest.1).filter(|_| group.len() < extent.all_pairs),
            leaves,
            distance,
            extent,
        );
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
    extent: Extent,
) -> Sketch {
    let mut clade = join_all(&[outsider.as_slice(), group].concat(), leaves, distance, extent);
    match outsider {
        Some(outsider) => {
            clade.root_above(0, 0.5);
            clade.retain(|name| name != leaves[outsider].sequence.name);
        }
        None => clade.root_at_midpoint(),
    }
    clade
}
