//! Pruning a history under a site model: the columns of one class at a time, and not too many at once.

use super::constants::batches::{FEWEST_COLUMNS, LEAST_MEMBERSHIP, SITES};
use crate::base::library_call::is_stopping;
use crate::base::sums::greatest;
use crate::data::alphabet::Encoded;
use crate::data::guide::width_of;
use crate::data::tree::{NodeId, Tree};
use crate::model::pruning::Sites;
use crate::model::{Classes, Mixture, Process};
use crate::stages::history::{Reconstruction, links_by_columns};
use rayon::prelude::*;

/// A site model, and which of its classes each column of an alignment is of.
#[derive(Clone)]
pub struct Sitewise {
    /// The classes.
    pub mixture: Mixture,
    /// Whether it is another model than the one that aligns.
    pub is_refitted: bool,
    /// For each column, the probability of each class. It is empty if there is only one.
    memberships: Vec<Vec<f32>>,
    likeliest: Vec<usize>,
}

/// The sites of every node, where a residue descends from its parent's in the same column.
pub struct Columned<'a> {
    /// The tree.
    pub tree: &'a Tree,
    /// The column of each site of each node.
    pub columns: Vec<&'a [u32]>,
    /// The residues of each leaf.
    pub residues: Vec<Encoded>,
}

/// Some columns of one class.
pub struct Batch<'a> {
    /// The class's process.
    pub process: &'a Process,
    /// The sites in those columns.
    pub sites: Sites<'a>,
    /// For each node, what each of those is.
    pub members: &'a [Vec<Member>],
}

/// A site of a batch.
#[derive(Clone, Copy)]
pub struct Member {
    /// Its number among all its node's sites.
    pub site: usize,
    /// The probability that it is of the batch's class.
    pub weight: f32,
}

impl<'a> Columned<'a> {
    /// The sites of a history.
    pub fn of(chosen: &'a Reconstruction) -> Self {
        let columns = chosen.traces.iter().map(|trace| &trace.columns[..]).collect();
        Self { tree: &chosen.tree, columns, residues: chosen.encoded() }
    }

    /// The sites in each column, over all the nodes.
    fn depths(&self) -> Vec<u32> {
        let width = width_of(&self.columns);
        let mut depths = vec![0; width];
        self.columns.iter().copied().flatten().for_each(|&column| depths[column as usize] += 1);
        depths
    }
}

impl Sitewise {
    /// The model that aligns.
    pub fn plain(process: &Process) -> Self {
        Self::new(Mixture::plain(process.clone()), Vec::new(), false)
    }

    /// Takes the probability of each class in each column, and forgets the least of them.
    pub(super) fn new(mixture: Mixture, mut memberships: Vec<Vec<f32>>, is_refitted: bool) -> Self {
        for shares in &mut memberships {
            shares.iter_mut().filter(|share| **share < LEAST_MEMBERSHIP).for_each(|share| *share = 0.0);
            let total: f32 = shares.iter().sum();
            shares.iter_mut().for_each(|share| *share /= total);
        }
        let likeliest = memberships.iter().map(|shares| greatest(shares)).collect();
        Self { mixture, is_refitted, memberships, likeliest }
    }

    /// Each column's likeliest class.
    pub fn classes(&self) -> Classes<'_> {
        Classes { processes: &self.mixture.processes, of_columns: &self.likeliest }
    }

    /// The probability of each class in a column.
    pub(super) fn membership(&self, column: usize) -> &[f32] {
        self.memberships.get(column).map_or(&[1.0], |shares| shares)
    }

    /// Hands over each column under each class that it may be of.
    pub(super) fn each_batch(&self, history: &Columned, work: impl FnMut(Batch)) {
        self.batches_by(history, |class, column| self.membership(column).get(class).copied().unwrap_or(0.0), work);
    }

    /// The same, where each column is of just the class that is given.
    pub(super) fn each_batch_in(&self, classes: &[usize], history: &Columned, work: impl FnMut(Batch)) {
        self.batches_by(history, |class, column| f32::from(classes.get(column).copied().unwrap_or(0) == class), work);
    }

    fn batches_by(&self, history: &Columned, weight: impl Fn(usize, usize) -> f32 + Sync, mut work: impl FnMut(Batch)) {
        let Columned { tree, columns, residues } = history;
        let depths = history.depths();
        for (class, process) in self.mixture.processes.iter().enumerate() {
            let own: Vec<usize> = (0..depths.len()).filter(|&column| weight(class, column) > 0.0).collect();
            for [first, last] in spans(&own, &depths).into_iter().take_while(|_| !is_stopping()) {
                let members_of = |node: NodeId| -> Vec<Member> {
                    let [start, end] = [first, last + 1].map(|bound| columns[node].partition_point(|&own| own < bound));
                    let member = |site: usize| Member { site, weight: weight(class, columns[node][site] as usize) };
                    (start..end).map(member).filter(|member| member.weight > 0.0).collect()
                };
                let members: Vec<Vec<Member>> = tree.postorder().into_par_iter().map(members_of).collect();
                let own_columns: Vec<Vec<u32>> =
                    columns.iter().zip(&members).map(|(all, own)| picked(all, own)).collect();
                let own_residues: Vec<Encoded> =
                    residues.iter().zip(&members).map(|(all, own)| picked(all, own)).collect();
                let sites = Sites { tree, links: &links_by_columns(tree, &own_columns), residues: &own_residues };
                work(Batch { process, sites, members: &members });
            }
        }
    }
}

fn picked<T: Copy>(all: &[T], members: &[Member]) -> Vec<T> {
    members.iter().filter_map(|member| all.get(member.site).copied()).collect()
}

/// The first and the last column of each batch.
fn spans(columns: &[usize], depths: &[u32]) -> Vec<[u32; 2]> {
    let mut spans = Vec::new();
    let mut start = 0;
    let mut sites = 0;
    for (at, &column) in columns.iter().enumerate() {
        sites += depths[column];
        if at + 1 == columns.len() || sites >= SITES && at + 1 - start >= FEWEST_COLUMNS {
            spans.push([columns[start] as u32, column as u32]);
            start = at + 1;
            sites = 0;
        }
    }
    spans
}
