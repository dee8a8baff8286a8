//! Whether each ancestor has a residue in each column.

use super::correction::{PRESENCE, Subject, logit, sign};
use super::setting::{Setting, spread};
use crate::data::alphabet::{ResidueSet, Sequence};
use crate::data::fault::Fault;
use crate::data::preset::Preset;
use crate::data::tree::NodeId;

use crate::stages::history::{Reconstruction, Site, Stretch, Trace, fraction, stretches_between};
use rayon::prelude::*;
use std::iter::Peekable;
use std::ops::Range;

/// Goes along a node from left to right, and tells what it has in each column.
pub struct Reader<'a> {
    sites: Peekable<Box<dyn Iterator<Item = Site<'a>> + 'a>>,
    /// Those of a leaf that are not yet passed.
    columns: &'a [u32],
    node: NodeId,
}

impl<'a> Reader<'a> {
    /// Starts at the left.
    pub fn new(chosen: &'a Reconstruction, node: NodeId) -> Self {
        let trace = &chosen.traces[node];
        let sites: Box<dyn Iterator<Item = Site>> = Box::new(trace.sites());
        Self {
            sites: sites.peekable(),
            columns: if chosen.tree[node].children.is_none() { &trace.columns } else { &[] },
            node,
        }
    }

    /// An ancestor's site in a column, which is none before the last that was asked for.
    pub fn site(&mut self, column: u32) -> Option<Site<'a>> {
        while self.sites.next_if(|site| site.column < column).is_some() {}
        self.sites.peek().copied().filter(|site| site.column == column)
    }

    /// The probability that it has a residue there.
    pub fn presence(&mut self, column: u32) -> f32 {
        self.columns = &self.columns[self.columns.iter().take_while(|&&own| own < column).count()..];
        let of_leaf = f32::from(self.columns.first() == Some(&column));
        self.site(column).map_or(of_leaf, |site| fraction(site.presence()))
    }

    /// The residue that it is given there, if any. For a leaf's ambiguous one, it is the first that fits.
    fn called(&mut self, column: u32, chosen: &Reconstruction) -> Option<u8> {
        if let Some(site) = self.site(column) {
            return site.called;
        }
        (self.presence(column) > 0.0).then(|| self.leaf_residue(chosen).trailing_zeros() as u8)
    }

    /// What the next residue of a leaf may be.
    fn leaf_residue(&self, chosen: &Reconstruction) -> ResidueSet {
        let site = (chosen.traces[self.node].columns.len() - self.columns.len()) as u32;
        let letters = Sequence::new("", chosen.letters(self.node, site..site + 1));
        letters
            .encode(chosen.alphabet, true)
            .ok()
            .and_then(|sets| sets.first().copied())
            .unwrap_or(chosen.alphabet.anything())
    }

    /// Adds the probabilities of its residues there.
    fn add_residues(&mut self, column: u32, shares: &mut [f32], chosen: &Reconstruction) {
        if let Some(site) = self.site(column) {
            site.residues().for_each(|(residue, share)| shares[usize::from(residue)] += fraction(share));
        } else if self.presence(column) > 0.0 {
            let set = self.leaf_residue(chosen);
            (0..shares.len())
                .filter(|x| set >> x & 1 == 1)
                .for_each(|x| shares[x] += (set.count_ones() as f32).recip());
        }
    }
}

/// For each column, the runs of neighbouring leaves that have a residue in it.
struct Holders {
    runs: Vec<Vec<Range<NodeId>>>,
    /// The first node of each clade.
    starts: Vec<NodeId>,
}

impl Holders {
    fn new(chosen: &Reconstruction) -> Self {
        let mut runs: Vec<Vec<Range<NodeId>>> = vec![Vec::new(); chosen.width()];
        let mut passed = 0;
        for leaf in chosen.tree.leaves() {
            for &column in &chosen.traces[leaf].columns {
                let own = &mut runs[column as usize];
                let start = own.pop_if(|run| run.end == passed).map_or(leaf, |run| run.start);
                own.push(start..leaf + 1);
            }
            passed = leaf + 1;
        }
        Self { runs, starts: chosen.tree.clade_starts() }
    }

    /// Whether any leaf below an ancestor has a residue in a column.
    fn has_any(&self, node: NodeId, column: u32) -> bool {
        let runs = &self.runs[column as usize];
        runs.get(runs.partition_point(|run| run.end <= self.starts[node])).is_some_and(|run| run.start < node)
    }
}

/// Corrects the probability of every gap, and chooses the root's.
pub fn revise(chosen: &mut Reconstruction, setting: &Setting) {
    let root = chosen.tree.root();
    let Some(children) = chosen.tree[root].children else { return };
    if setting.is_measured {
        let holders = Holders::new(chosen);
        let inner: Vec<NodeId> = chosen.tree.forks().map(|(node, _)| node).filter(|&node| node != root).collect();
        let traces: Vec<Trace> = inner.par_iter().map(|&node| of_inner(chosen, node, &holders, setting)).collect();
        inner.iter().zip(traces).for_each(|(&node, trace)| chosen.traces[node] = trace);
    }
    chosen.traces[root] = of_root(chosen, children, setting);
}

/// Takes from every ancestor the columns in which the leaves have mostly foreign residues, and no two known ones.
pub fn withdraw_foreign(chosen: &mut Reconstruction, findings: &[Fault]) {
    let spoiled = chosen.spoiled(findings);
    if spoiled.is_empty() {
        return;
    }
    let mut foreign = vec![0_usize; chosen.width()];
    for own in &spoiled {
        let columns = own
            .stretches
            .iter()
            .cloned()
            .flatten()
            .filter_map(|residue| chosen.traces[own.leaf].columns.get(residue as usize));
        columns.for_each(|&column| foreign[column as usize] += 1);
    }
    let mut known = vec![0; chosen.width()];
    for leaf in chosen.tree.leaves() {
        let cells = chosen.traces[leaf].columns.iter().zip(chosen.residues(leaf));
        cells.for_each(|(&column, set)| known[column as usize] += usize::from(set != chosen.alphabet.anything()));
    }
    let is_void: Vec<bool> = known.into_iter().zip(foreign).map(|(known, foreign)| known < foreign.min(2)).collect();
    let has_void = |&node: &NodeId| chosen.traces[node].sites().any(|site| is_void[site.column as usize]);
    for node in chosen.ancestors().iter().copied().filter(has_void).collect::<Vec<_>>() {
        chosen.traces[node] = chosen.traces[node].restated(chosen.alphabet.size(), &[], |site, shares| {
            if is_void[site.column as usize] {
                shares.fill(0.0);
                return None;
            }
            site.called
        });
    }
}

/// The columns that any of some nodes has, in order.
fn columns_of(chosen: &Reconstruction, nodes: &[NodeId]) -> Vec<u32> {
    let mut columns: Vec<u32> = nodes.iter().flat_map(|&node| &chosen.traces[node].columns).copied().collect();
    columns.sort();
    columns.dedup();
    columns
}

/// Scales a site's residues to some presence, but not past a half from the side that is reported. If it has too few
/// residues to go by, it takes those of its neighbours too.
fn set_presence(site: Site, shares: &mut [f32], presence: f32, neighbours: &mut [Reader], chosen: &Reconstruction) {
    let presence = if site.called.is_some() { presence.max(0.5) } else { presence.min(0.5) };
    if shares.iter().sum::<f32>() < presence / 10.0 {
        neighbours.iter_mut().for_each(|neighbour| neighbour.add_residues(site.column, shares, chosen));
        site.called.into_iter().for_each(|called| shares[usize::from(called)] += 0.001);
    }
    let total = shares.iter().sum::<f32>().max(1e-9);
    shares.iter_mut().for_each(|share| *share *= presence / total);
}

fn of_inner(chosen: &Reconstruction, node: NodeId, holders: &Holders, setting: &Setting) -> Trace {
    let own = &chosen.tree[node];
    let [left, right] = own.children.unwrap_or_default();
    let around = [own.parent.unwrap_or(node), left, right];
    let mut neighbours = around.map(|other| Reader::new(chosen, other));
    let lengths = [left, right].map(|below| setting.log_length(chosen, below));
    chosen.traces[node].restated(chosen.alphabet.size(), &columns_of(chosen, &around), |site, shares| {
        let column = site.column;
        // A draw may align a remote insertion with one of this ancestor's residues. That gives it no second residue.
        let mut is_remote = || !holders.has_any(node, column) && neighbours[0].called(column, chosen).is_none();
        if site.called.is_none() && is_remote() {
            shares.fill(0.0);
            return None;
        }
        let drawn = fraction(site.presence());
        let leads = [0, 1, 2].map(|at| match setting.unseen[around[at]].contains(column) {
            true => 0.0,
            false => neighbours[at].presence(column) - drawn,
        });
        let is_settled = leads == [0.0; 3] && drawn.fract() == 0.0;
        if is_settled || !setting.corrects_gaps || setting.unseen[node].contains(column) {
            set_presence(site, shares, drawn, &mut neighbours, chosen);
            return site.called;
        }
        let odds = logit(drawn, 0.002);
        let local = spread(setting.local_doubts[column as usize]);
        let doubt = spread(setting.doubts[column as usize]);
        let children = leads[1] + leads[2];
        let signs = [
            sign("drawn", odds),
            sign("one", 1.0),
            sign("reported", site.called.is_some()),
            sign("parent", leads[0]),
            sign("children", children),
            sign("children_by_length", leads[1] * lengths[0] + leads[2] * lengths[1]),
            sign("drawn_by_local", odds * local),
            sign("doubt", doubt),
            sign("misfit", setting.misfit),
            sign("drawn_if_fast", odds * f32::from(setting.preset == Preset::Fast)),
            sign("drawn_if_fixed", odds * f32::from(setting.is_fixed())),
        ];
        let presence = PRESENCE.apply(Subject { node: &own.name, column, detail: "", bounds: [0.0, 1.0] }, &signs);
        set_presence(site, shares, presence, &mut neighbours, chosen);
        site.called
    })
}

/// The columns that only one child has and that the root is given, in order. Of the stretches that it is as likely to
/// have as not, it gets about half the residues, so that it is as long as it is expected to be.
fn inherited(chosen: &Reconstruction, children: [NodeId; 2], leanings: [f32; 2]) -> Vec<u32> {
    let [left, right] = children.map(|child| &chosen.traces[child].columns);
    let mut columns: Vec<u32> = Vec::new();
    let mut surplus = 0_i64;
    for Stretch { lost, gained, .. } in stretches_between(left, right) {
        let sides = [&left[lost.start as usize..lost.end as usize], &right[gained.start as usize..gained.end as usize]];
        for (own, leaning) in sides.into_iter().zip(leanings) {
            let is_taken = if leaning == 0.5 { surplus <= 0 } else { leaning > 0.5 };
            surplus += own.len() as i64 * if is_taken { 1 } else { -1 };
            columns.extend(own.iter().filter(|_| is_taken));
        }
    }
    columns.sort();
    columns
}

fn of_root(chosen: &Reconstruction, children: [NodeId; 2], setting: &Setting) -> Trace {
    let leanings = setting.leanings;
    let inherited = inherited(chosen, children, leanings);
    let mut readers = children.map(|child| Reader::new(chosen, child));
    chosen.traces[chosen.tree.root()].restated(
        chosen.alphabet.size(),
        &columns_of(chosen, &children),
        |mut site, shares| {
            let column = site.column;
            let mut presence = fraction(site.presence());
            if setting.corrects_gaps && !children.iter().any(|&child| setting.unseen[child].contains(column)) {
                if let [Some(own), None] | [None, Some(own)] =
                    readers.each_mut().map(|reader| reader.called(column, chosen))
                {
                    site.called = inherited.binary_search(&column).is_ok().then(|| site.called.unwrap_or(own));
                }
                let [left, right] = readers.each_mut().map(|reader| reader.presence(column));
                // Both may have a residue there and the root none, if the column has several origins.
                presence =
                    left.min(right).min(2.0 * presence) + (left - right).abs() * leanings[usize::from(right > left)];
            }
            set_presence(site, shares, presence, &mut readers, chosen);
            site.called
        },
    )
}
