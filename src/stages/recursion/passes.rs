//! The three passes over the tree, as tasks that one process or many jobs can run.

use super::Family;
use super::constants::passes::{DEEP, MANY_BRANCHES};
use super::node::Sampling;
use crate::base::error::{Error, Result};
use crate::base::notice::Progress;
use crate::data::preset::Effort;
use crate::data::tree::{NodeId, lock, run_tasks};
use crate::model::Process;
use crate::node::align::{Child, Lattice, Search};
use crate::node::profile::{Pass, Profile};
use rustc_hash::FxHashMap;
use std::sync::{Arc, Mutex};

/// A larger tree has enough parallel work in any order, and needs the order that saves memory.
const FEW_TASKS: usize = 200;

/// The making of one profile.
pub type Task = (Pass, NodeId);
/// Finished tasks.
pub type Profiles = FxHashMap<Task, Arc<Profile>>;

/// A task's profile, and how many other tasks have yet to use it.
struct Slot {
    profile: Option<Arc<Profile>>,
    uses: usize,
}

/// What the profiles are made for.
#[derive(Clone, Copy, PartialEq)]
pub enum Mode {
    /// To be written to a file, whole.
    Job,
    /// To be traced, so each loses its vectors once its parent is made.
    Trace,
    /// To be traced for a first look, with few paths.
    Glance,
}

impl Family {
    /// The pass whose profiles are traced.
    pub fn last_pass(&self, process: &Process) -> Pass {
        if self.search.refines(self.preset, process) { Pass::Second } else { Pass::First }
    }

    /// A leaf's profile is the same in both upward passes.
    pub fn task(&self, pass: Pass, node: NodeId) -> Task {
        (if self.tree[node].children.is_some() { pass } else { Pass::First }, node)
    }

    /// The profile of all that lies outside a node, and its distance. The model is taken as
    /// reversible, so that J_n is R composed with that profile's branch, and the root may be skipped.
    fn outside(&self, node: NodeId) -> Option<(Task, f64)> {
        let (parent, sibling) = self.tree.parent_and_sibling(node)?;
        Some(match self.tree[parent].parent {
            Some(_) => ((Pass::Outside, node), self.tree[node].length),
            None => ((Pass::First, sibling), self.tree[node].length + self.tree[sibling].length),
        })
    }

    /// Whether a clade's branches are long enough, in all, to leave doubts for the outside evidence to settle.
    fn is_deep(&self, node: NodeId, speed: f64) -> bool {
        let mut substitutions = 0.0;
        let mut nodes = (0..node).rev();
        let mut unseen = 2 * usize::from(self.tree[node].children.is_some());
        while let Some(below) = nodes.next().filter(|_| unseen > 0 && substitutions < DEEP) {
            substitutions += (self.tree[below].length * speed).max(DEEP / MANY_BRANCHES);
            unseen = if self.tree[below].children.is_some() { unseen + 1 } else { unseen - 1 };
        }
        substitutions >= DEEP
    }

    /// What a task aligns, with the branch to each, and then the outside evidence if it uses any.
    pub fn inputs(&self, (pass, node): Task, process: &Process) -> Vec<(Task, f64)> {
        let below = |pass, child: NodeId| (self.task(pass, child), self.tree[child].length);
        match (pass, self.tree.parent_and_sibling(node)) {
            (Pass::Outside, Some((parent, sibling))) => {
                self.outside(parent).into_iter().chain([below(Pass::First, sibling)]).collect()
            }
            _ => {
                let children = self.tree[node].children.into_iter().flatten().map(|child| below(pass, child));
                children
                    .chain(
                        self.outside(node).filter(|_| pass == Pass::Second && self.is_deep(node, process.model.speed)),
                    )
                    .collect()
            }
        }
    }

    /// The tasks that lead to `goals`, each after its inputs, going no further back than those that are `known`.
    /// The order is depth first, so that few profiles are alive at a time.
    pub fn schedule(&self, goals: &[Task], known: impl Fn(Task) -> bool, process: &Process) -> Vec<Task> {
        let (mut order, mut seen) = (Vec::new(), rustc_hash::FxHashSet::default());
        let mut stack: Vec<(Task, bool)> = goals.iter().map(|&goal| (goal, false)).collect();
        while let Some((task, expanded)) = stack.pop() {
            if expanded {
                order.push(task);
            } else if seen.insert(task) {
                stack.push((task, true));
                stack.extend(
                    self.inputs(task, process).into_iter().filter(|_| !known(task)).map(|(input, _)| (input, false)),
                );
            }
        }
        order
    }

    /// Reorders a schedule by the work that waits on each task, so that threads do not idle at the end.
    fn put_longest_chains_first(&self, tasks: &mut [Task], process: &Process) {
        let mut waiting: FxHashMap<Task, usize> = FxHashMap::default();
        for &task in tasks.iter().rev() {
            let chain = waiting.get(&task).unwrap_or(&0) + if task.0 == Pass::Second { 3 } else { 1 };
            waiting.insert(task, chain);
            for (input, _) in self.inputs(task, process) {
                waiting.entry(input).and_modify(|longest| *longest = chain.max(*longest)).or_insert(chain);
            }
        }
        tasks.sort_by_key(|task| std::cmp::Reverse(waiting[task]));
    }

    /// Makes the profiles of `goals`. Others are freed after their last use.
    pub fn run(&self, goals: &[Task], mut known: Profiles, mode: Mode, process: &Process) -> Result<Vec<Arc<Profile>>> {
        let mut tasks = self.schedule(goals, |task| known.contains_key(&task), process);
        if tasks.len() <= FEW_TASKS && rayon::current_num_threads() > 1 {
            self.put_longest_chains_first(&mut tasks, process);
        }
        let numbers: FxHashMap<Task, usize> = tasks.iter().copied().zip(0..).collect();
        let inputs = |task: &Task| {
            if known.contains_key(task) {
                Vec::new()
            } else {
                self.inputs(*task, process).iter().map(|(input, _)| numbers[input]).collect()
            }
        };
        let needs: Vec<Vec<usize>> = tasks.iter().map(inputs).collect();
        let mut wanted = vec![false; tasks.len()];
        let mut uses = vec![0; tasks.len()];
        goals.iter().for_each(|goal| wanted[numbers[goal]] = true);
        needs.iter().flatten().for_each(|&need| uses[need] += 1);
        let slot = |(task, uses)| Mutex::new(Slot { profile: known.remove(task), uses });
        let slots: Vec<Mutex<Slot>> = tasks.iter().zip(uses).map(slot).collect();
        drop(known);
        let search = self.search_with_origins(process.alphabet)?;
        let progress = Progress::new("aligning", needs.iter().map(Vec::len).sum());
        run_tasks(&needs, |number| {
            if lock(&slots[number]).profile.is_none() {
                let inputs: Vec<Arc<Profile>> =
                    needs[number].iter().filter_map(|&need| lock(&slots[need]).profile.clone()).collect();
                let profile = self.make(tasks[number], &inputs, &search, mode, process)?;
                lock(&slots[number]).profile = Some(Arc::new(profile));
            }
            for &need in &needs[number] {
                let Slot { profile, uses } = &mut *lock(&slots[need]);
                *uses -= 1;
                if *uses == 0 && (mode != Mode::Job || !wanted[need]) {
                    let mut last = profile.take().filter(|_| wanted[need]);
                    last.iter_mut()
                        .map(Arc::make_mut)
                        .for_each(|kept| kept.recognizer = Arc::new(kept.recognizer.slim()));
                    *profile = last;
                }
            }
            progress.advance(needs[number].len());
            Ok::<(), Error>(())
        })?;
        Ok(goals.iter().filter_map(|goal| lock(&slots[numbers[goal]]).profile.take()).collect())
    }

    fn make(
        &self,
        task @ (pass, node): Task,
        inputs: &[Arc<Profile>],
        search: &Search,
        mode: Mode,
        process: &Process,
    ) -> Result<Profile> {
        let child = |(profile, (_, length)): (&Arc<Profile>, _)| Child::under(search, profile, length, process);
        let children: Vec<Child> = inputs.iter().zip(self.inputs(task, process)).map(child).collect::<Result<_>>()?;
        let mut children = children.into_iter();
        let (Some(left), Some(right)) = (children.next(), children.next()) else {
            return self.leaf_profile(node, process);
        };
        let effort = if mode == Mode::Glance { Effort::GLANCE } else { pass.effort(search, self.preset, process) };
        let lattice = Lattice::new(&self.tree[node].name, [left, right], search.clone(), self.preset, effort, process)?;
        let sampling = Sampling { seed: self.seed, outside: children.next(), ..Sampling::default() };
        sampling.profile(&Lattice { pass, ..lattice }, effort, process)
    }
}
