//! How sure the leaves' places are, and which leaves deserve a second look.

use super::constants::suspects::{LONG_BRANCH, MANY_CHANGES, UNSURE};
use super::{EventKind, Reconstruction, SURE, thousandths};
use crate::data::fault::{Fault, word};
use crate::data::tree::NodeId;
use rustc_hash::FxHashSet;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// A record that may not belong as it is.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct Suspect {
    /// Its name.
    pub name: String,
    /// Why, as the rest of a sentence.
    pub reason: String,
}

fn quantile(mut values: Vec<f64>, share: f64) -> f64 {
    values.sort_by(f64::total_cmp);
    values.get((share * values.len().saturating_sub(1) as f64) as usize).copied().unwrap_or(0.0)
}

impl Reconstruction {
    fn mean_confidence(&self, leaves: impl Iterator<Item = NodeId> + Clone) -> f64 {
        let all = || leaves.clone().map(|leaf| &self.traces[leaf].confidences);
        let doubt: u64 = all().flatten().map(|&share| u64::from(SURE - share)).sum();
        1.0 - doubt as f64 / f64::from(SURE) / all().map(Vec::len).sum::<usize>().max(1) as f64
    }

    /// The mean confidence of all the residues that were aligned.
    pub fn residue_confidence(&self) -> f64 {
        self.mean_confidence(self.members())
    }

    /// The mean confidence of a node's residues, in thousandths. A record that was set aside has none.
    pub fn confidence_of(&self, node: NodeId) -> Option<u16> {
        let mean = match self.tree[node].children {
            Some(_) => self.sureness(node).mean,
            None => self.traces[node].reading.map(|_| self.mean_confidence([node].into_iter()))?,
        };
        Some(thousandths(mean as f32))
    }

    /// The records that have a fault, and then the leaves that are far less sure or far more remote than is usual.
    pub fn suspects(&self, findings: &[Fault]) -> Vec<Suspect> {
        let faulty = |all: &[Fault]| {
            let told = |own: &Fault| format!("{} ({})", own.remark.detail, word(own.remark.action));
            Suspect {
                name: all[0].remark.name.clone(),
                reason: all.iter().map(told).collect::<Vec<_>>().join(", and "),
            }
        };
        let named: FxHashSet<&String> = findings.iter().map(|own| &own.remark.name).collect();
        let sureness = |leaf: NodeId| self.mean_confidence([leaf].into_iter());
        let usual = quantile(self.members().map(sureness).collect(), 0.5);
        let long = LONG_BRANCH * quantile(self.members().map(|leaf| self.tree[leaf].length).collect(), 0.9);
        let odd = |leaf: NodeId| {
            let changes = self.traces[leaf].of_kind(EventKind::Substitution).count();
            let reason = if sureness(leaf) < usual - UNSURE {
                format!(
                    "is placed with {:.0}% confidence, where {:.0}% is usual",
                    100.0 * sureness(leaf),
                    100.0 * usual
                )
            } else if self.tree[leaf].length > long && changes >= MANY_CHANGES {
                format!("has a very long branch, with {changes} substitutions")
            } else {
                return None;
            };
            Some(Suspect { name: self.tree[leaf].name.clone(), reason })
        };
        let others = self.members().filter(|&leaf| !named.contains(&self.tree[leaf].name)).filter_map(odd);
        findings.chunk_by(|a, b| a.row == b.row).map(faulty).chain(others).collect()
    }
}
