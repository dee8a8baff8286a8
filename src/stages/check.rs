//! From the user's records and tree to the leaves of the recursion, and what was found on the way.

mod aligned;
mod clades;
mod constants;
mod foreign;
mod inputs;
mod names;
mod screen;

pub use aligned::note_disjoint_groups;
pub use clades::name_clades;
pub use inputs::{Inputs, Source, leaves};
pub use names::match_tree;

use crate::base::error::{Result, bail, some_of};
use crate::base::limits;
use crate::base::notice::note;
use crate::data::alphabet::{Alphabet, PAD};
use crate::data::annotations::Clade;
use crate::data::fault::{Action, Fault, Remark, Verdict};
use crate::data::options::Options;
use crate::data::tree::Sketch;
use crate::model::Process;
use crate::node::profile::{Coverage, Leaf};
use clades::{check_clades, marked_clades};
use rustc_hash::{FxHashMap, FxHashSet};
use screen::Record;
use serde::{Deserialize, Serialize};

/// More findings than this are not each given a note.
const NOTED: usize = 10;

/// A family as it is to be aligned.
#[derive(Clone, Serialize, Deserialize)]
pub struct Intake {
    /// In the order of the input.
    pub leaves: Vec<Leaf>,
    /// How many of them are no additions.
    pub originals: usize,
    /// The user's tree, matched to the leaves.
    pub sketch: Option<Sketch>,
    /// What is wrong with the records.
    pub findings: Vec<Fault>,
    /// The marks of the tree's branches, until they join the user's clades.
    #[serde(skip)]
    pub marks: Vec<Clade>,
}

impl Intake {
    /// Checks every record, and the tree against them.
    pub fn new(inputs: &Inputs, options: &Options, process: &Process) -> Result<Self> {
        let mut records = records(inputs)?;
        let given: Vec<_> = records.iter().map(|record| record.sequence.clone()).collect();
        let mut sketch = inputs.tree.as_ref().map(|tree| matched(tree, &mut records, inputs, options)).transpose()?;
        screen::screen(&mut records, process.alphabet, options.remedies)?;
        let members = || records.iter().filter(|record| record.is_member());
        let mut leaves = leaves(members().map(|record| &record.sequence), options.fragments, options.mask);
        for (leaf, record) in leaves.iter_mut().zip(members()) {
            // The pads of broken codons are no gaps to be dropped.
            leaf.sequence.letters.clone_from(&record.sequence.letters);
            let letters = leaf.sequence.letters.as_bytes();
            if leaf.coverage == Coverage::Presumed
                && (letters.starts_with(&[PAD]) || letters.len() % process.alphabet.width() > 0)
            {
                leaf.coverage = Coverage::Partial;
            }
            leaf.mask |= record.remark.is_some() && process.alphabet.width() == 1;
            leaf.sequence.encode(process.alphabet, leaf.mask).map_err(|error| error.at(record.file))?;
        }
        let names: FxHashSet<&str> = leaves.iter().map(|leaf| leaf.sequence.name.as_str()).collect();
        let finding = |((record, sequence), row): ((&Record, _), u32)| {
            Some(Fault { remark: record.remark.clone()?, row, sequence, beside: Vec::new() })
        };
        let mut findings: Vec<Fault> = records.iter().zip(given).zip(0..).filter_map(finding).collect();
        tell(&findings, |row| format!("{}: ", records[row as usize].file));
        note_rows_of_one_length(inputs);
        tell_stops(&leaves, process.alphabet);
        if let Some(stranger) =
            findings.iter().find(|found| found.is_left_out() && options.outgroup.contains(&found.remark.name))
        {
            bail!("the outgroup '{}' {}", stranger.remark.name, stranger.remark.detail; "correct it, or choose another --outgroup");
        }
        let marks = sketch.as_ref().map_or(Vec::new(), |sketch| marked_clades(sketch, &names));
        if let Some((sketch, Source { file, .. })) = sketch.as_mut().zip(inputs.tree.as_ref()) {
            find_siblings(sketch, &names, &mut findings);
            sketch.retain(|name| names.contains(name));
            if !options.outgroup.is_empty() {
                sketch.clone().root_at_outgroup(&options.outgroup).map_err(|error| error.at(file))?;
            }
        }
        check_clades(&options.clades, &names, sketch.as_ref())?;
        let originals =
            records.iter().take(inputs.sequences.contents.len()).filter(|record| record.is_member()).count();
        Ok(Self { leaves, originals, sketch, findings, marks })
    }
}

/// The sequences and any additions.
fn records(inputs: &Inputs) -> Result<Vec<Record<'_>>> {
    let mut records = Vec::new();
    let mut names = FxHashSet::default();
    let added = inputs.additions.iter().map(|source| (source, inputs.block.is_some()));
    for (Source { file, contents }, is_guided) in [(&inputs.sequences, inputs.guide.is_some())].into_iter().chain(added)
    {
        for sequence in contents {
            if !names.insert(&sequence.name) {
                bail!("{file}: the alignment already has a sequence named '{}'", sequence.name; "give each new sequence a name of its own");
            }
            records.push(Record { sequence: sequence.ungapped(), file, is_guided, remark: None });
        }
        if records.len() > limits::SEQUENCES {
            bail!("{file}: with the alignment, there are {} sequences", records.len(); "a family has from 1 to {}", limits::SEQUENCES);
        }
    }
    Ok(records)
}

/// The user's tree with the records' names. Records that it lacks are dropped, if that is allowed. Additions will be placed.
fn matched(tree: &Source<Sketch>, records: &mut [Record], inputs: &Inputs, options: &Options) -> Result<Sketch> {
    let mut sketch = tree.contents.clone();
    let was_unrooted = is_unrooted(&sketch);
    let sequences: Vec<_> = records.iter().map(|record| &record.sequence).collect();
    let old = inputs.sequences.contents.len();
    let placed = match_tree(&mut sketch, &sequences, old, options.prune, [&tree.file, &inputs.sequences.file])?;
    for (record, _) in records[..old].iter_mut().zip(placed).filter(|(_, placed)| !placed) {
        record.judge(Verdict::NotInTree, Action::Dropped, format!("has no leaf in {}", tree.file));
    }
    sketch.rooted = !was_unrooted;
    Ok(sketch)
}

fn is_unrooted(sketch: &Sketch) -> bool {
    let top = &sketch.nodes[sketch.root];
    !sketch.rooted && top.children.len() == 3 && top.name.is_empty()
}

/// Notes where each record that is set aside hangs from the `members`.
fn find_siblings(sketch: &Sketch, members: &FxHashSet<&str>, findings: &mut [Fault]) {
    let mut aside: FxHashMap<String, &mut Fault> = findings
        .iter_mut()
        .filter(|found| found.remark.action == Action::SetAside)
        .map(|found| (found.remark.name.clone(), found))
        .collect();
    let mut ends: Vec<Option<[&str; 2]>> = vec![None; sketch.nodes.len()];
    let mut waiting: Vec<Vec<&str>> = vec![Vec::new(); sketch.nodes.len()];
    for node in sketch.postorder() {
        let own = &sketch.nodes[node];
        let name = own.name.as_str();
        let below = own.children.iter().filter_map(|&child| ends[child]).reduce(|first, last| [first[0], last[1]]);
        ends[node] = below.or((own.children.is_empty() && members.contains(name)).then_some([name; 2]));
        let mut strangers: Vec<&str> =
            own.children.iter().flat_map(|&child| std::mem::take(&mut waiting[child])).collect();
        strangers.extend(own.children.is_empty().then_some(name).filter(|name| aside.contains_key(*name)));
        match ends[node] {
            Some(ends) => strangers.iter().for_each(|&name| {
                aside.get_mut(name).into_iter().for_each(|found| found.beside = ends.map(String::from).into())
            }),
            None => waiting[node] = strangers,
        }
    }
}

fn tell_stops(leaves: &[Leaf], alphabet: Alphabet) {
    let described = |leaf: &Leaf| Some(format!("'{}' {}", leaf.sequence.name, leaf.sequence.describe_stops(alphabet)?));
    let all: Vec<String> = leaves.iter().filter_map(described).collect();
    all.iter().take(NOTED).for_each(|own| note(format!("{own}; each stop counts as an unknown codon")));
    if all.len() > NOTED {
        note(format!("{} more genes have inner stops, which -o lists in sequences.tsv", all.len() - NOTED));
    }
    if all.len() > 1 {
        let stops: usize = leaves.iter().map(|leaf| leaf.sequence.inner_stops(alphabet).len()).sum();
        note(format!("--mask-codons has masked {stops} inner stops in {} genes", all.len()));
    }
}

/// Rows with gaps that are all as long may be an alignment which the user means to keep.
fn note_rows_of_one_length(Inputs { sequences, guide, additions, block, .. }: &Inputs) {
    let unkept = [
        (guide.is_none().then_some(sequences), "--keep-alignment"),
        (additions.as_ref().filter(|_| block.is_none()), "--merge"),
    ];
    for (source, flag) in unkept {
        let Some(Source { file, contents }) = source else { continue };
        let is_aligned = contents.iter().all(|row| row.letters.len() == contents[0].letters.len());
        if is_aligned && contents.iter().any(|row| row.letters.contains('-')) {
            note(format!("{file} is aligned already; its gaps are dropped, and {flag} would keep them"));
        }
    }
}

/// Gives the first few findings a note each, after the words for the file of their row.
fn tell(findings: &[Fault], file_of: impl Fn(u32) -> String) {
    for Fault { remark: Remark { name, verdict, action, detail }, row, .. } in findings.iter().take(NOTED) {
        let done = match (action, verdict) {
            (Action::SetAside, Verdict::Reversed | Verdict::Rotated) => {
                "it is left unaligned, and --reorient would turn it"
            }
            (Action::SetAside, _) => "it is left unaligned, and --drop-unrelated would leave it out",
            (Action::Kept, Verdict::Unrelated) => {
                "it may be a remote member, so it is aligned, and --drop-unrelated would leave it out"
            }
            (_, Verdict::TwoPlaces) => "it is put at the first",
            (_, Verdict::Unplaced) => "its place in the alignment is a guess",
            (_, Verdict::Foreign | Verdict::Inverted) => "those letters count as missing (--trust-records overrules)",
            (Action::Kept, _) => "it is aligned as it is, and --reorient would turn it",
            (Action::Dropped, _) => "it is left out",
            (Action::Reoriented, _) => "it is turned to lie as the others do",
            (Action::Masked, Verdict::StrayLetters) => "such letters count as unknown",
            (Action::Masked, _) => "it is aligned in frame, and each broken codon counts as unknown",
        };
        note(format!("{}'{name}' {detail}; {done}", file_of(*row)));
    }
    let more: Vec<&str> = findings.iter().skip(NOTED).map(|found| found.remark.name.as_str()).collect();
    if !more.is_empty() {
        note(format!("{} more records have faults, which -o lists in sequences.tsv: {}", more.len(), some_of(&more)));
    }
}
