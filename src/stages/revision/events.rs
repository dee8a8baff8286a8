//! The events between ancestors that have been revised.

use super::batches::{Columned, Sitewise};
use super::gaps::Reader;
use super::setting::Setting;
use crate::data::alphabet::Encoded;
use crate::data::tree::{NodeId, lock};
use crate::model::pruning::Pruning;
use crate::stages::history::{Branch, End, Event, EventKind, Reconstruction, fraction, thousandths};
use rayon::prelude::*;
use std::cell::LazyCell;
use std::sync::Mutex;

/// The changes that each branch had as it was traced, by their columns.
pub struct Earlier(Vec<Vec<Change>>);

#[derive(Clone, Copy)]
struct Change {
    column: u32,
    kind: EventKind,
    length: usize,
    /// Its share of the draws. For an indel below the root, that includes its mirror on the other branch.
    share: f32,
}

/// The columns of an indel on the branch above a node.
pub fn columns_of<'a>(chosen: &'a Reconstruction, node: NodeId, event: &Event) -> &'a [u32] {
    match chosen.tree[node].parent.filter(|_| event.kind == EventKind::Deletion) {
        Some(parent) => &chosen.traces[parent].columns[event.before.start as usize..event.before.end as usize],
        None => &chosen.traces[node].columns[event.after.start as usize..event.after.end as usize],
    }
}

/// For each indel of a branch in turn, the mean probability over its columns that the child differs so from another node.
pub fn contrasts(chosen: &Reconstruction, node: NodeId, other: NodeId) -> Vec<f32> {
    // Two indels at one place may interleave, so each kind has its own readers.
    let mut readers = [(); 2].map(|()| [node, other].map(|own| Reader::new(chosen, own)));
    let contrast = |event: &Event| {
        let is_deletion = event.kind == EventKind::Deletion;
        let [own, theirs] = &mut readers[usize::from(is_deletion)];
        let columns = columns_of(chosen, node, event);
        let gain: f32 = columns.iter().map(|&column| own.presence(column) - theirs.presence(column)).sum();
        (if is_deletion { -gain } else { gain } / columns.len() as f32).max(0.0)
    };
    chosen.traces[node].events.iter().filter(|event| event.is_indel()).map(contrast).collect()
}

impl Earlier {
    /// Those of a history that is not yet revised.
    pub fn of(chosen: &Reconstruction, setting: &Setting) -> Self {
        let changes = |node: NodeId| {
            let mut directions = Vec::new();
            if let Some((root, sibling)) = chosen
                .tree
                .parent_and_sibling(node)
                .filter(|pair| pair.0 == chosen.tree.root() && setting.corrects_gaps)
            {
                let pairs = contrasts(chosen, node, root).into_iter().zip(contrasts(chosen, node, sibling));
                directions.extend(pairs.map(|(own, either)| ((own + 0.01) / (either + 0.01)).min(1.0)));
            }
            let mut directions = directions.into_iter();
            let change = |event: &Event| {
                let direction = event.is_indel().then(|| directions.next()).flatten().unwrap_or(1.0);
                let share = (fraction(event.confidence?) / direction).min(1.0);
                Some(Change { column: event.column, kind: event.kind, length: event.length(), share })
            };
            let mut changes: Vec<Change> = chosen.traces[node].events.iter().filter_map(change).collect();
            changes.sort_by_key(|change| change.column);
            changes
        };
        Self(chosen.tree.postorder().into_par_iter().map(changes).collect())
    }

    fn share(&self, node: NodeId, event: &Event, kind: EventKind) -> Option<f32> {
        let change = self.0[node][self.0[node].binary_search_by_key(&event.column, |change| change.column).ok()?];
        (change.kind == kind && change.length == event.length()).then_some(change.share)
    }

    /// Lists each branch's events again. An indel that no draw was asked about gets no probability yet.
    pub fn carry_over(self, chosen: &mut Reconstruction, setting: &Setting, sitewise: &Sitewise) {
        let events = |node: NodeId| {
            let Some((parent, sibling)) = chosen.tree.parent_and_sibling(node) else { return Vec::new() };
            let mut events = between(chosen, parent, node, setting);
            for event in &mut events {
                let mirror = match event.kind {
                    EventKind::Insertion => EventKind::Deletion,
                    EventKind::Deletion => EventKind::Insertion,
                    EventKind::Substitution => EventKind::Missing,
                    _ => continue,
                };
                let mirrored = || self.share(sibling, event, mirror).filter(|_| parent == chosen.tree.root());
                event.confidence = self.share(node, event, event.kind).or_else(mirrored).map(thousandths);
            }
            events
        };
        let mut all: Vec<Vec<Event>> = chosen.tree.postorder().into_par_iter().map(events).collect();
        if sitewise.is_refitted {
            weigh_substitutions(chosen, &mut all, sitewise);
        }
        all.par_iter_mut().enumerate().for_each(|(node, events)| bound_substitutions(chosen, node, events));
        chosen.traces.iter_mut().zip(all).for_each(|(trace, events)| trace.events = events);
    }
}

fn residues_of(chosen: &Reconstruction, node: NodeId) -> Encoded {
    match chosen.tree[node].children {
        Some(_) => chosen.traces[node].called.iter().map(|&residue| 1 << residue).collect(),
        None => chosen.residues(node),
    }
}

fn between(chosen: &Reconstruction, parent: NodeId, child: NodeId, setting: &Setting) -> Vec<Event> {
    let [above, below] = [parent, child].map(|node| residues_of(chosen, node));
    let end = |node: NodeId, residues| End {
        sequence: &chosen.sequences[node],
        residues,
        columns: &chosen.traces[node].columns,
    };
    let branch = Branch {
        alphabet: chosen.alphabet,
        parent: end(parent, &above),
        child: end(child, &below),
        stop: chosen.traces[child].stop,
    };
    let mut events = branch.events(setting.open_ends[child], &setting.unseen[child]);
    events.shrink_to_fit();
    events
}

fn substitutions(events: &mut [Event]) -> impl Iterator<Item = &mut Event> {
    events.iter_mut().filter(|event| event.kind == EventKind::Substitution)
}

/// Gives each substitution the probability of its two residues together, under the site model.
fn weigh_substitutions(chosen: &Reconstruction, all: &mut [Vec<Event>], sitewise: &Sitewise) {
    let history = Columned::of(chosen);
    let sums: Vec<Mutex<Vec<f32>>> = all.iter().map(|events| vec![0.0; events.len()].into()).collect();
    sitewise.each_batch(&history, |batch| {
        Pruning::new(batch.sites, batch.process).peel(
            |_, _| 1.0,
            |node, peeled| {
                let Some(parent) = chosen.tree[node].parent else { return };
                let members = &batch.members[node];
                let matrices = LazyCell::new(|| batch.process.transition_matrices(chosen.tree[node].length));
                let mut sums = lock(&sums[node]);
                for (event, sum) in
                    all[node].iter().zip(&mut *sums).filter(|(event, _)| event.kind == EventKind::Substitution)
                {
                    let site = event.after.start as usize;
                    let Ok(own) = members.binary_search_by_key(&site, |member| member.site) else { continue };
                    let from = chosen.traces[parent].called[event.before.start as usize].into();
                    let to =
                        chosen.traces[node].called.get(site).map_or_else(|| history.residues[node][site], |&x| 1 << x);
                    *sum += members[own].weight * peeled.of_change(own as u32, from, to, &matrices, batch.process);
                }
            },
        );
    });
    for (events, sums) in all.iter_mut().zip(&sums) {
        let weighed =
            events.iter_mut().zip(lock(sums).clone()).filter(|(event, _)| event.kind == EventKind::Substitution);
        weighed.for_each(|(event, sum)| event.confidence = Some(thousandths(sum)));
    }
}

/// No substitution is surer than either of its residues. One that has no probability gets the product of theirs.
fn bound_substitutions(chosen: &Reconstruction, node: NodeId, events: &mut [Event]) {
    let mut readers = [chosen.tree[node].parent.unwrap_or(node), node].map(|own| Reader::new(chosen, own));
    for event in substitutions(events) {
        let [above, below] = readers.each_mut().map(|reader| {
            reader.site(event.column).map_or(1.0, |site| fraction(site.confidence()) / fraction(site.presence()))
        });
        event.confidence = Some(thousandths(event.confidence.map_or(above * below, fraction).min(above).min(below)));
    }
}
