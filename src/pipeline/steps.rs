//! The recursion as calls of the five small programs, one profile at a time.

use super::plan::{digests, provenance_digest};
use crate::base::error::Result;
use crate::base::random::{hash, mix};
use crate::data::fault::word;
use crate::data::preset::Preset;
use crate::model::Process;
use crate::node::profile::Pass;
use crate::stages::recursion::{Family, Task};
use rustc_hash::FxHashMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// Every profile that a family needs. An id is a hash of all that its file depends on.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct Steps {
    /// The preset, for align-siblings.
    preset: Preset,
    /// The seed, for sample-profile.
    seed: u64,
    /// The id of the envelope, if the plan has a guide from which envelope-from-guide is to make one.
    envelope: Option<String>,
    /// The id of the root's last profile, for root-likelihood.
    root: String,
    /// Each comes after those that it needs.
    steps: Vec<Step>,
}

/// One profile: a leaf's from leaf-profile, or another from align-siblings and sample-profile.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
struct Step {
    /// It starts with `leaf-` or with the pass.
    id: String,
    /// The node.
    name: String,
    /// The pass.
    pass: Pass,
    /// The two profiles to align; none for a leaf.
    siblings: Vec<Source>,
    /// The evidence that chooses among the states, if there is any.
    outside: Option<Source>,
    /// The most steps that must run in turn before it.
    stage: usize,
    /// Whether trace-history reads it.
    traced: bool,
}

/// A profile at the end of a branch.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
struct Source {
    /// Its step.
    id: String,
    /// The length of the branch.
    length: f64,
}

impl Steps {
    /// Lists a family's steps.
    pub fn new(family: &Family, process: &Process) -> Result<Self> {
        let tree = &family.tree;
        let last = family.last_pass(process);
        let root = family.task(last, tree.root());
        let tasks = family.schedule(&[root], |_| false, process);
        let digests = digests(family, &tasks, process);
        let id = |task @ (pass, node): Task| {
            let stem = if tree[node].children.is_none() { "leaf".into() } else { word(pass) };
            format!("{stem}-{:016x}", digests[&task])
        };
        let mut stages: FxHashMap<Task, usize> = FxHashMap::default();
        let mut steps = Vec::new();
        for task @ (pass, node) in tasks {
            let inputs = family.inputs(task, process);
            let stage = inputs.iter().map(|(input, _)| stages[input] + 1).max().unwrap_or(0);
            stages.insert(task, stage);
            let mut sources = inputs.into_iter().map(|(input, length)| Source { id: id(input), length });
            let siblings = sources.by_ref().take(2).collect();
            let traced = task == family.task(last, node);
            steps.push(Step {
                id: id(task),
                name: tree[node].name.clone(),
                pass,
                siblings,
                outside: sources.next(),
                stage,
                traced,
            });
        }
        // The first leaf is made twice, so that the steps above it need not run again when only a file's hash is new.
        if let Some(first) = steps.iter_mut().find(|step| step.name == tree[0].name) {
            first.traced = false;
            let id = format!("leaf-{:016x}", mix(hash(&first.id), provenance_digest(family)));
            let Step { name, pass, .. } = first;
            let again = Step {
                id,
                name: name.clone(),
                pass: *pass,
                siblings: Vec::new(),
                outside: None,
                stage: 0,
                traced: true,
            };
            steps.insert(0, again);
        }
        let search = family.search_with_origins(process.alphabet)?;
        let contents = search.guide().map(|guide| serde_json::to_string(&(guide, &guide.origins)).unwrap_or_default());
        let envelope = contents.map(|contents| format!("guide-{:016x}", hash(&contents)));
        Ok(Self { preset: family.preset, seed: family.seed, envelope, root: id(root), steps })
    }
}
