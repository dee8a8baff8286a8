//! A tree that the user gave: its root, the lengths that it lacks, and their unit.

use super::branches::note_longest;
use super::constants::given::{ABSURD, FAR, PLAINLY_TIME, UNKNOWN_LENGTH};
use super::figures::rounded;
use super::guide_tree::note_taken_with;
use super::unit::{Pair, pace};
use crate::base::error::Result;
use crate::base::notice::{figure, note};
use crate::data::annotations::Annotations;
use crate::data::options::Options;
use crate::data::tree::{NodeId, Sketch, Tree};
use crate::model::Process;
use crate::node::align::Search;
use crate::node::profile::Leaf;
use crate::stages::recursion::Family;

/// A given tree on its way to the recursion.
pub struct Given<'a> {
    /// Its file, for messages.
    pub file: &'a str,
    /// The leaves.
    pub leaves: &'a [Leaf],
    /// How they are aligned.
    pub search: &'a Search,
    /// The user's choices.
    pub options: &'a Options,
    /// The model, or where its fit will start.
    pub process: &'a Process,
    /// Whether it is the model.
    pub is_model_given: bool,
}

impl Given<'_> {
    /// The family on the tree.
    pub fn settle(&self, mut sketch: Sketch) -> Result<Family> {
        self.drop_senseless_lengths(&mut sketch)?;
        let is_root_inferred = self.root(&mut sketch)?;
        let (tree, supports) = sketch.resolve_with_supports(f64::INFINITY);
        let mut family = self.family(tree);
        family.annotations = Annotations { supports, is_root_inferred, ..Annotations::default() };
        let is_missing: Vec<bool> =
            family.tree.postorder().map(|node| family.tree[node].length.is_infinite()).collect();
        let pace = self.settle_unit(&mut family, &is_missing)?;
        let count = is_missing.iter().filter(|&&is_missing| is_missing).count();
        if count > 0 {
            note(format!("{}: estimated the {count} branch lengths that are missing", self.file));
        }
        if count > 0 || self.options.fit_branches {
            let is_free = |node: NodeId| self.options.fit_branches || is_missing[node];
            let process = Process::new(self.process.model.clone().scaled(pace))?;
            family.fit_branches(is_free, &process)?;
            note_longest(&family.tree, is_free, &process);
        }
        Ok(family)
    }

    fn family(&self, tree: Tree) -> Family {
        Family::new(tree, self.leaves, self.options.seed).searching(self.search.clone(), self.process.alphabet)
    }

    /// Whether the root had to be guessed.
    fn root(&self, sketch: &mut Sketch) -> Result<bool> {
        let is_guessed = self.options.outgroup.is_empty() && !sketch.rooted && self.leaves.len() > 2;
        if is_guessed {
            note(format!(
                "{} is unrooted, so it is rooted where it is most like a clock; --outgroup chooses another place",
                self.file
            ));
            sketch.root_by_deviation();
        } else if !self.options.outgroup.is_empty() {
            let taken = sketch.root_at_outgroup(&self.options.outgroup).map_err(|error| error.at(self.file))?;
            note_taken_with(&self.options.outgroup, &taken);
        }
        Ok(is_guessed)
    }

    /// Takes away the lengths if all are zero, and one that is absurd.
    fn drop_senseless_lengths(&self, sketch: &mut Sketch) -> Result<()> {
        let below = sketch.postorder().into_iter().filter(|&node| node != sketch.root);
        let mut lengths: Vec<(usize, f64)> =
            below.filter_map(|node| Some((node, sketch.nodes[node].length?))).collect();
        lengths.sort_by(|a, b| b.1.total_cmp(&a.1));
        if lengths.last().is_some_and(|&(_, length)| length < 0.0) {
            note(format!("{}: negative branch lengths count as zero", self.file));
        }
        match lengths[..] {
            [(_, longest), ..] if longest <= 0.0 => {
                note(format!("{}: all the branch lengths are zero, so they count as missing", self.file));
                sketch.nodes.iter_mut().for_each(|node| node.length = None);
            }
            [(node, longest), (_, next), ..] if longest > ABSURD * next => {
                let tree = sketch.clone().resolve(f64::INFINITY);
                let own = tree.postorder().find(|&own| tree[own].length == longest).unwrap_or(0);
                if self.is_absurd(&tree, own)? {
                    let name = &tree[own].name;
                    note(format!(
                        "{}: the branch above '{name}' has the length {longest}, far more than any other and than the sequences allow; it counts as missing",
                        self.file
                    ));
                    sketch.nodes[node].length = None;
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn is_absurd(&self, tree: &Tree, node: NodeId) -> Result<bool> {
        let clade = tree.clade_starts()[node]..=node;
        let is_across = |pair: &Pair| clade.contains(&pair.leaves[0]) != clade.contains(&pair.leaves[1]);
        let (across, others): (Vec<Pair>, Vec<Pair>) =
            self.family(tree.clone()).pairs(Some(*clade.start()), self.process)?.into_iter().partition(is_across);
        let span = across.iter().map(|pair| pair.by_sequences).fold(f64::INFINITY, f64::min);
        let most = (ABSURD * span).min(PLAINLY_TIME / self.process.model.speed);
        Ok(pace(&others).is_some_and(|pace| tree[node].length * pace > most))
    }

    /// Gives the missing lengths a start, rescales a tree of plain times, and returns the pace for the model.
    fn settle_unit(&self, family: &mut Family, is_missing: &[bool]) -> Result<f64> {
        let Self { file, process, is_model_given, .. } = *self;
        let site = process.alphabet.site();
        let given =
            |tree: &Tree| (0..tree.root()).filter(|&node| !is_missing[node]).map(|node| tree[node].length).sum::<f64>();
        let total = given(&family.tree);
        let mean = total / family.tree.root().max(1) as f64;
        let is_time = mean * process.model.speed > PLAINLY_TIME;
        let found = pace(&family.pairs(None, process)?);
        let rescale = |tree: &mut Tree, factor: f64, pace: f64| {
            for node in tree.postorder() {
                let own = if factor == 1.0 { tree[node].length } else { rounded(tree[node].length * factor) };
                tree.set_length(node, if is_missing[node] { UNKNOWN_LENGTH / pace / process.model.speed } else { own });
            }
        };
        if is_time {
            let mut trial = family.clone();
            rescale(&mut trial.tree, found.unwrap_or(UNKNOWN_LENGTH / mean / process.model.speed), 1.0);
            trial.fit_branches(|_| true, process)?;
            let factor = given(&trial.tree) / total;
            rescale(&mut family.tree, factor, 1.0);
            note(format!(
                "{file}: the branch lengths average {}, so they are times and not substitutions per {site}; multiplied them by {}",
                figure(mean),
                figure(factor)
            ));
            return Ok(1.0);
        }
        let found = found.filter(|_| !self.options.fit_branches && !self.options.refine_tree).unwrap_or(1.0);
        if !(FAR.recip()..FAR).contains(&found) {
            let seen = format!(
                "{file}: a length of 1 is about {} substitutions per {site}",
                figure(found * process.model.speed)
            );
            note(match is_model_given {
                true => format!(
                    "{seen}, but the model has {}; fit it to this tree, or pass --fit-branches",
                    figure(process.model.speed)
                ),
                false => format!("{seen}; the tree is kept, and the model's rates are fitted in its unit"),
            });
        }
        let pace = if is_model_given { 1.0 } else { found };
        rescale(&mut family.tree, 1.0, pace);
        Ok(pace)
    }
}
