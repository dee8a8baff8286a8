//! Putting the letters of foreign stretches back into their leaves, where they stood as unknown residues.

use super::Reconstruction;
use super::events::{Event, EventKind};
use crate::data::fault::Fault;
use crate::data::tree::NodeId;
use rustc_hash::FxHashMap;
use std::ops::Range;

/// A leaf that has some.
pub struct Spoiled<'a> {
    /// Which.
    pub leaf: NodeId,
    /// The residues of each.
    pub stretches: Vec<Range<u32>>,
    fault: &'a Fault,
}

impl Reconstruction {
    /// The leaves whose stretches are still unknown.
    pub fn spoiled<'a>(&self, findings: &'a [Fault]) -> Vec<Spoiled<'a>> {
        let faults = findings.iter().filter(|finding| finding.remark.verdict.is_of_stretches());
        let named: FxHashMap<&String, &Fault> = faults.map(|fault| (&fault.remark.name, fault)).collect();
        let spoiled = |leaf: NodeId| {
            let fault = *named.get(&self.tree[leaf].name)?;
            let is_sound = fault.sequence.letters.len() == self.sequences[leaf].letters.len();
            is_sound.then(|| Spoiled { leaf, stretches: fault.stretches(&self.sequences[leaf], self.alphabet), fault })
        };
        self.tree.leaves().filter_map(spoiled).collect()
    }

    /// Gives each its letters again. A stretch is then one event, and has no confidence.
    pub(super) fn restore_stretches(&mut self, findings: &[Fault]) {
        for Spoiled { leaf, stretches, fault } in self.spoiled(findings) {
            self.sequences[leaf].letters.clone_from(&fault.sequence.letters);
            let trace = &mut self.traces[leaf];
            for stretch in stretches {
                trace
                    .confidences
                    .iter_mut()
                    .take(stretch.end as usize)
                    .skip(stretch.start as usize)
                    .for_each(|own| *own = 0);
                merge_events(&mut trace.events, &stretch);
            }
        }
    }
}

/// Each unknown residue has an event, so those of a stretch lie side by side in both the parent and the child.
fn merge_events(events: &mut Vec<Event>, stretch: &Range<u32>) {
    let first = events.partition_point(|event| event.after.end <= stretch.start);
    let end = events.partition_point(|event| event.after.start < stretch.end);
    let Some(own @ [start, ..]) = events.get(first..end) else { return };
    let last = &own[own.len() - 1];
    let merged = Event::new(
        EventKind::Unaligned,
        start.before.start..last.before.end,
        start.after.start..last.after.end,
        start.column,
    );
    events.splice(first..end, [merged]);
}
