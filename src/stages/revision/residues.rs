//! The ancestors' residues under a site model.

use super::batches::{Batch, Columned, Sitewise};
use super::correction::{RESIDUE, Subject, logit, sign};
use super::setting::{Setting, spread};
use crate::base::random::{mix, pick, stream};
use crate::base::sums::greatest;
use crate::data::tree::{NodeId, lock};
use crate::model::Process;
use crate::model::pruning::{Pruning, Variation};
use crate::stages::history::{Reconstruction, Trace};
use rayon::prelude::*;
use std::cell::LazyCell;
use std::sync::Mutex;

/// Gives every ancestor its likeliest residues under the site model, and weighs them again.
///
/// The probabilities that were drawn sum over alignments, under the model that aligns. So what is added to them is the
/// difference that the site model makes on the reported alignment.
pub fn revise(chosen: &mut Reconstruction, sitewise: &Sitewise, setting: &Setting, process: &Process) {
    let size = process.size();
    let length = |node: NodeId| if sitewise.is_refitted { chosen.traces[node].called.len() * size } else { 0 };
    let shifts: Vec<Mutex<Vec<f32>>> = chosen.tree.postorder().map(|node| vec![0.0; length(node)].into()).collect();
    let history = LazyCell::new(|| Columned::of(chosen));
    if sitewise.is_refitted {
        sitewise.each_batch(&history, |batch| add_posteriors(&batch, 1.0, &shifts));
    }
    let likeliest = |own: &Mutex<Vec<f32>>| lock(own).chunks_exact(size).map(|shares| greatest(shares) as u8).collect();
    let calls: Vec<Vec<u8>> = shifts.iter().map(likeliest).collect();
    if sitewise.is_refitted && setting.is_measured {
        Sitewise::plain(process).each_batch(&history, |batch| add_posteriors(&batch, -1.0, &shifts));
    }
    drop(history);
    let ancestors = chosen.ancestors().to_vec();
    let traces: Vec<Trace> =
        ancestors.par_iter().map(|&node| restated(chosen, node, &calls[node], &lock(&shifts[node]), setting)).collect();
    for (node, trace) in ancestors.into_iter().zip(traces) {
        chosen.sequences[node].letters = chosen.spell(trace.called.iter().copied());
        chosen.traces[node] = trace;
    }
}

fn add_posteriors(batch: &Batch, factor: f32, sums: &[Mutex<Vec<f32>>]) {
    let size = batch.process.size();
    Pruning::new(batch.sites, batch.process).peel(
        |_, _| 1.0,
        |node, peeled| {
            let mut sums = lock(&sums[node]);
            for (member, shares) in batch.members[node].iter().zip(peeled.posteriors(batch.process).chunks_exact(size))
            {
                let own = sums[member.site * size..].iter_mut().zip(shares);
                own.for_each(|(sum, share)| *sum += factor * member.weight * share);
            }
        },
    );
}

/// An ancestor with some residues, or else with its own, and with some shifts in its probabilities.
fn restated(chosen: &Reconstruction, node: NodeId, calls: &[u8], shifts: &[f32], setting: &Setting) -> Trace {
    let size = chosen.alphabet.size();
    let mut sites = calls.iter().copied().zip(shifts.chunks_exact(size));
    chosen.traces[node].restated(size, &[], |site, shares| {
        let (called, shifts) = site.called.map(|own| sites.next().unwrap_or((own, &[])))?;
        let presence: f32 = shares.iter().sum();
        shares.iter_mut().zip(shifts).for_each(|(share, shift)| *share = (*share + presence * shift).max(0.0));
        let own = std::mem::take(&mut shares[usize::from(called)]);
        let rest: f32 = shares.iter().sum();
        let mut sureness = own / (own + rest);
        if setting.is_measured && setting.corrects_residues && sureness < 0.9999 {
            let detail = &chosen.spellings[usize::from(called)];
            sureness = corrected(
                sureness,
                Subject { node: &chosen.tree[node].name, column: site.column, detail, bounds: [0.0, 1.0] },
                setting,
            );
        }
        let rival = shares[greatest(shares)];
        let sureness = sureness.max(rival / (rival + rest).max(1e-30));
        shares.iter_mut().for_each(|share| *share *= presence * (1.0 - sureness) / rest.max(1e-30));
        shares[usize::from(called)] = presence * sureness;
        Some(called)
    })
}

fn corrected(sureness: f32, subject: Subject, setting: &Setting) -> f32 {
    let odds = logit(sureness, 1e-4);
    let local = spread(setting.local_doubts[subject.column as usize]);
    let signs = [
        sign("posterior", odds),
        sign("one", 1.0),
        sign("posterior_if_preferences", odds * f32::from(setting.has_preferences)),
        sign("local", local),
        sign("posterior_by_misfit", odds * setting.misfit),
        sign("posterior_if_nucleotides", odds * f32::from(setting.is_nucleotides)),
    ];
    RESIDUE.apply(subject, &signs)
}

impl Sitewise {
    /// The residues of all the ancestors that are likeliest together, with each column's rate and class
    /// (Pupko and others, 2000).
    pub fn joint_ancestors(&self, chosen: &Reconstruction) -> Vec<Vec<u8>> {
        self.choose(chosen, self.classes().of_columns, |batch| {
            Pruning::varied(batch.sites, Variation { is_maximal: true, ..Variation::default() }, batch.process)
                .choose(None)
        })
    }

    /// Draws the ancestors' residues of a drawn history again. A column's class is drawn as that of the `reported`
    /// column of its last leaf residue.
    pub fn redraw(&self, drawn: &mut Reconstruction, reported: &Reconstruction, seed: u64) {
        if !self.is_refitted {
            return;
        }
        let mut counterparts = vec![0; drawn.width()];
        for (&ours, &theirs) in drawn.leaves().iter().zip(reported.leaves()) {
            let pairs = drawn.traces[ours].columns.iter().zip(&reported.traces[theirs].columns);
            pairs.for_each(|(&own, &other)| counterparts[own as usize] = other as usize);
        }
        let mut random = stream(seed, "classes");
        let class = |&column: &usize| pick(self.membership(column).iter().map(|&share| f64::from(share)), &mut random);
        let classes: Vec<usize> = counterparts.iter().map(class).collect();
        let mut batches = 0..;
        let residues = self.choose(drawn, &classes, |batch| {
            Pruning::new(batch.sites, batch.process).choose(batches.next().map(|number| mix(seed, number)))
        });
        for (node, _) in drawn.tree.clone().forks() {
            drawn.sequences[node].letters = drawn.spell(residues[node].iter().copied());
        }
    }

    fn choose(
        &self,
        chosen: &Reconstruction,
        classes: &[usize],
        mut of_batch: impl FnMut(&Batch) -> Vec<Vec<u8>>,
    ) -> Vec<Vec<u8>> {
        let mut residues: Vec<Vec<u8>> = chosen.traces.iter().map(|trace| trace.called.clone()).collect();
        self.each_batch_in(classes, &Columned::of(chosen), |batch| {
            for ((all, members), own) in residues.iter_mut().zip(batch.members).zip(of_batch(&batch)) {
                members.iter().zip(own).for_each(|(member, residue)| all[member.site] = residue);
            }
        });
        residues
    }
}
