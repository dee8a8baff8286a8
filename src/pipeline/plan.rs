//! Cutting the recursion into jobs for a workflow engine.

use crate::base::error::{Result, bail};
use crate::base::random::{hash, mix};
use crate::data::annotations::Annotations;
use crate::data::preset::Preset;
use crate::data::tree::{NodeId, Tree};
use crate::model::{Model, Process};
use crate::node::profile::Coverage;
use crate::node::profile::{Pass, Profile};
use crate::stages::recursion::{Family, Mode, Profiles, Task, bytes_per_residue};
use rustc_hash::FxHashMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::sync::Arc;

/// The seconds that aligning one residue takes on a current core in the first pass, and in the second.
const SECONDS_PER_RESIDUE: [f64; 2] = [1.5e-6, 6e-6];

/// How finely to cut.
#[derive(Debug, Clone, Copy)]
pub struct Cutting {
    /// The number of clades to aim for. No clade is smaller than one node.
    pub clades: usize,
    /// The longest chain of jobs allowed. Clades grow until it holds.
    pub max_stages: usize,
}

/// A family, its model, and the jobs that make its profiles.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct Plan {
    /// Each job comes after those that it needs.
    pub jobs: Vec<Job>,
    /// The model.
    pub model: Model,
    /// The sequences, the tree and the settings.
    pub family: Family,
}

/// One pass over one clade.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct Job {
    /// A hash of all that the job's output depends on, so that it names the output safely from run to run.
    pub id: String,
    /// The pass.
    pub pass: Pass,
    /// The nodes whose profiles it makes.
    pub nodes: Vec<NodeId>,
    /// The jobs whose outputs it reads.
    pub needs: Vec<String>,
    /// One more than the highest stage among those.
    pub stage: usize,
    /// Whether trace-history reads its output.
    pub traced: bool,
    /// A rough estimate of its time on one core.
    pub seconds: f64,
    /// A generous estimate of its memory.
    pub megabytes: usize,
}

/// For each node, the top of its clade, where a clade has about `size` ancestors; and the most clades on a path.
fn cut(tree: &Tree, size: usize) -> (Vec<NodeId>, usize) {
    let (mut open, mut tops) = (vec![0; tree.size()], vec![false; tree.size()]);
    for (node, [left, right]) in tree.forks() {
        // Two large halves are better apart than as one clade of twice the size.
        let larger = if open[left] >= open[right] { left } else { right };
        if open[left] + open[right] + 1 > size + size / 2 {
            (open[larger], tops[larger]) = (0, true);
        }
        open[node] = open[left] + open[right] + 1;
        if open[node] >= size {
            (open[node], tops[node]) = (0, true);
        }
    }
    let (mut clades, mut depths) = (vec![tree.root(); tree.size()], vec![1; tree.size()]);
    for (parent, _, child) in tree.branches().rev() {
        (clades[child], depths[child]) =
            if tops[child] { (child, depths[parent] + 1) } else { (clades[parent], depths[parent]) };
    }
    (clades, depths.into_iter().max().unwrap_or(1))
}

impl Plan {
    /// Cuts a family's tree into clades, and makes a job of each pass over each.
    pub fn new(family: Family, process: &Process, cutting: Cutting) -> Self {
        let (tree, last) = (&family.tree, family.last_pass(process));
        let passes = if last == Pass::Second { 3 } else { 1 };
        let mut size = (tree.size() / 2 / cutting.clades.max(1)).max(1);
        let clades = loop {
            match cut(tree, size) {
                (clades, depth) if depth * passes <= cutting.max_stages || depth == 1 => break clades,
                _ => size += size.div_ceil(8),
            }
        };
        // Leaves cost nothing, so each job makes those that it needs. A lone sequence still needs a job.
        let is_made = |task: &Task| tree[task.1].children.is_some() || tree.size() == 1;
        let tasks = family.schedule(&[family.task(last, tree.root())], |_| false, process);
        let (digests, mut groups) = (digests(&family, &tasks, process), BTreeMap::<_, Vec<Task>>::new());
        let key =
            |(pass, node): Task| (pass, if pass == Pass::Outside { tree.size() - clades[node] } else { clades[node] });
        tasks.into_iter().filter(is_made).for_each(|task| groups.entry(key(task)).or_default().push(task));

        let leaves = || family.leaves.iter().flatten();
        let length = leaves().map(|leaf| leaf.sequence.letters.len()).sum::<usize>()
            / leaves().count().max(1)
            / process.alphabet.width();
        let effort = if family.preset == Preset::Thorough { 5.0 } else { 1.0 };
        let (mut jobs, mut numbers) = (Vec::<Job>::new(), FxHashMap::<_, usize>::default());
        for (group, tasks) in groups {
            let inputs =
                tasks.iter().flat_map(|&task| family.inputs(task, process)).map(|input| input.0).filter(is_made);
            let needs: std::collections::BTreeSet<usize> =
                inputs.filter_map(|input| numbers.get(&key(input)).copied()).collect();
            let seconds =
                (tasks.len() * length) as f64 * SECONDS_PER_RESIDUE[usize::from(group.0 == Pass::Second)] * effort;
            let inputs = tasks.len() + needs.iter().map(|&need| jobs[need].nodes.len()).sum::<usize>();
            let mut hashes: Vec<u64> = tasks.iter().map(|task| digests[task]).collect();
            let has_first_leaf = tasks.iter().any(|task| task.1 == tree[0].parent.unwrap_or(0));
            hashes.extend(has_first_leaf.then(|| provenance_digest(&family)));
            hashes.sort_unstable();
            numbers.insert(group, jobs.len());
            jobs.push(Job {
                id: format!("job-{:016x}", hashes.into_iter().fold(0, mix)),
                pass: group.0,
                nodes: tasks.iter().map(|task| task.1).collect(),
                stage: needs.iter().map(|&need| jobs[need].stage).max().unwrap_or(0) + 1,
                needs: needs.iter().map(|&need| jobs[need].id.clone()).collect(),
                traced: group.0 == last || tree.size() == 1,
                seconds: (seconds * 1e3).ceil() / 1e3,
                megabytes: 200 + ((3 * inputs * length * bytes_per_residue(process)) >> 20),
            });
        }
        Self { jobs, model: process.model.clone(), family }
    }

    /// Checks a plan that was read from a file.
    pub fn check(&self) -> Result<()> {
        let Family { tree, leaves, search, .. } = &self.family;
        search.guide().map_or(Ok(()), crate::data::guide::Guide::check)?;
        let observed = tree.is_sound()
            && leaves.len() == tree.size()
            && tree.postorder().all(|node| leaves[node].is_some() == tree[node].children.is_none());
        if !observed
            || self.jobs.iter().flat_map(|job| &job.nodes).any(|&node| node >= tree.size())
            || leaves.iter().flatten().any(|leaf| !leaf.sequence.letters.is_ascii())
            || !self.family.annotations.is_sound()
        {
            bail!("the plan's tree, sequences and jobs do not fit together"; "make it again with plan-jobs");
        }
        Ok(())
    }

    /// The lowest version of the format that holds it.
    pub fn version(&self) -> u32 {
        match self.family.search.pulling() {
            Some(_) => 3,
            None if self.family.leaves.iter().flatten().any(|leaf| leaf.coverage == Coverage::Patchy) => 3,
            None => self.model.version().max(self.family.annotations.version()),
        }
    }

    /// The job with this id.
    pub fn job(&self, id: &str) -> Result<&Job> {
        match self.jobs.iter().find(|job| job.id == id) {
            Some(job) => Ok(job),
            None => bail!("the plan has no job '{id}'"; "take an id from its list of jobs"),
        }
    }

    /// Runs a job on the outputs of those that it needs. A job that is traced also gives its leaves.
    pub fn run(&self, job: &Job, inputs: Vec<Profile>, process: &Process) -> Result<Vec<Arc<Profile>>> {
        let (family, tree) = (&self.family, &self.family.tree);
        let nodes: FxHashMap<&str, NodeId> = tree.postorder().map(|node| (tree[node].name.as_str(), node)).collect();
        let place = |profile: Profile| {
            Some(((profile.fork()?.recipe.pass, *nodes.get(profile.identity.name.as_str())?), Arc::new(profile)))
        };
        let mut known: Profiles = inputs.into_iter().filter_map(place).collect();
        let mut goals: Vec<Task> = job.nodes.iter().map(|&node| family.task(job.pass, node)).collect();
        goals.iter().for_each(|goal| drop(known.remove(goal)));
        let own: rustc_hash::FxHashSet<Task> = goals.iter().copied().collect();
        for (input, _) in goals.clone().into_iter().flat_map(|goal| family.inputs(goal, process)) {
            match tree[input.1].children {
                Some(_) if !own.contains(&input) && !known.contains_key(&input) => {
                    bail!("{} needs a profile of '{}', which its inputs lack", job.id, tree[input.1].name; "pass the outputs of {}", job.needs.join(", "));
                }
                None if job.traced
                    && tree[input.1].parent.is_some_and(|parent| own.contains(&(job.pass, parent)))
                    && !goals.contains(&input) =>
                {
                    goals.push(input)
                }
                _ => {}
            }
        }
        family.run(&goals, known, Mode::Job, process)
    }
}

/// A hash of how a family came about. Its first leaf carries that to the outputs, but no other profile depends on it.
pub(super) fn provenance_digest(family: &Family) -> u64 {
    hash(&serde_json::to_string(&family.annotations.provenance).unwrap_or_default())
}

/// For each task, a hash of all that its profile depends on.
pub(super) fn digests(family: &Family, tasks: &[Task], process: &Process) -> FxHashMap<Task, u64> {
    // The origins of kept columns depend on the whole tree.
    let whole = family.search.fixed().map(|_| (&family.tree, &family.leaves));
    let Family { search, preset, seed, .. } = family;
    let settings = serde_json::to_string(&(env!("CARGO_PKG_VERSION"), process.digest, search, preset, seed, whole));
    let settings = hash(&settings.unwrap_or_default());
    let mut digests = FxHashMap::default();
    for &(pass, node) in tasks {
        let own =
            hash(&serde_json::to_string(&(pass, &family.tree[node].name, &family.leaves[node])).unwrap_or_default());
        let digest = family
            .inputs((pass, node), process)
            .iter()
            .fold(mix(settings, own), |digest, (input, length)| mix(mix(digest, digests[input]), length.to_bits()));
        let bearing = || Annotations { provenance: None, ..family.annotations.clone() };
        let annotations = (node == 0).then(|| serde_json::to_string(&bearing()).unwrap_or_default());
        digests.insert((pass, node), annotations.map_or(digest, |annotations| mix(digest, hash(&annotations))));
    }
    digests
}
