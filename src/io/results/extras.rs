//! The outputs that have to be asked for: other ancestors, filled leaves, and other trees.

use super::named::Named;
use crate::base::error::Result;
use crate::data::tree::NodeId;
use crate::io::alignment::Format;
use crate::io::{Folder, newick, tables};
use crate::pipeline::{Extra, Extras, Likeliest};
use crate::stages::history::{Reconstruction, Variant};
use crate::stages::revision::{CladeTally, Forest};
use std::io::{self, Write};

const JOINT: &str = "joint-ancestors.fa";
const LIKELIEST: &str = "likeliest.fa";
const IMPUTED: [&str; 2] = ["imputed.fa", "imputed.tsv"];
const TREES: [&str; 4] = ["trees.nwk", "clades.tsv", "clade-ancestors.fa", "clade-ancestors.tsv"];
const MOST_VARIANTS: usize = 100_000;

/// What else to write in a folder.
#[derive(Debug, Clone, Default, clap::Args)]
pub struct ExtraFlags {
    /// Also write the ancestors that are likeliest all together
    #[arg(long, requires = "output")]
    joint: bool,
    /// Also write this ancestor's K likeliest sequences; may be repeated
    #[arg(long, value_name = "NODE=K", requires = "output", value_parser = variants, allow_hyphen_values = true)]
    likeliest: Vec<Likeliest>,
    /// Also write the leaves with their unknown residues and missing ends filled in
    #[arg(long, requires = "output")]
    impute: bool,
    /// Also draw this many trees with their histories, and sum each named clade over them
    #[arg(long, value_name = "N", requires = "output", default_value_t = 0, value_parser = clap::value_parser!(u32).range(..100_000))]
    sample_trees: u32,
}

fn variants(text: &str) -> std::result::Result<Likeliest, String> {
    let parse = |(node, count): (&str, &str)| {
        Some(Likeliest {
            node: node.into(),
            count: count.parse().ok().filter(|count| (1..=MOST_VARIANTS).contains(count))?,
        })
    };
    text.rsplit_once('=')
        .and_then(parse)
        .ok_or(format!("write it like node3=10, with from 1 to {MOST_VARIANTS} sequences"))
}

fn history_name(number: usize, format: Format) -> String {
    format!("history-{number:05}.{}", format.extension())
}

impl ExtraFlags {
    /// What has to be inferred for them.
    pub fn wanted(&self, histories: u32) -> Extras<'_> {
        let Self { joint, ref likeliest, impute, sample_trees } = *self;
        Extras { histories: histories as usize, joint, likeliest, impute, trees: sample_trees as usize }
    }
}

/// The files that some extras may write.
pub fn names(extras: &Extras, format: Format) -> Vec<String> {
    let groups = [
        (&[JOINT][..], extras.joint),
        (&[LIKELIEST], !extras.likeliest.is_empty()),
        (&IMPUTED, extras.impute),
        (&TREES, extras.trees > 0),
    ];
    let fixed = groups
        .into_iter()
        .filter(|&(_, is_wanted)| is_wanted)
        .flat_map(|(names, _)| names.iter().map(|&name| name.into()));
    let histories = (1..=extras.histories).map(|number| history_name(number, format));
    let on_trees = (1..=extras.trees).map(|number| format!("tree-{}", history_name(number, format)));
    histories.chain(fixed).chain(on_trees).collect()
}

/// Adds the files of one, given the history without the records that were set aside.
pub fn add(folder: &mut Folder, extra: Extra, chosen: &Reconstruction, format: Format) -> Result<()> {
    let mut add_history = |name: String, drawn: Reconstruction| {
        folder.add(&name, |sink| Named::new(&drawn).write(sink, format, &drawn.order, None))
    };
    match extra {
        Extra::History(number, drawn) => add_history(history_name(number, format), drawn),
        Extra::TreeHistory(number, drawn) => add_history(format!("tree-{}", history_name(number, format)), drawn),
        Extra::Joint(residues) => {
            let letters = |node: NodeId| chosen.spell(residues[node].iter().copied());
            folder.add(JOINT, |sink| Named::new(chosen).write_letters(sink, chosen.ancestors(), letters))
        }
        Extra::Likeliest(ancestors) => {
            folder.add(LIKELIEST, |sink| write_likeliest(sink, &Named::new(chosen), ancestors))
        }
        Extra::Imputed(imputed, findings) => {
            let mut all = chosen.clone();
            all.restore(findings);
            let members: Vec<NodeId> = all.members().collect();
            for (member, &leaf) in members.into_iter().zip(chosen.leaves()) {
                all.sequences[member].letters = all.filled(member, &imputed[leaf]);
            }
            folder.add(IMPUTED[0], |sink| Named::new(&all).write_ungapped(sink, all.leaves()))?;
            folder.add(IMPUTED[1], |sink| tables::imputed(sink, chosen, &imputed))
        }
        Extra::Forest(forest) => add_trees(folder, &forest, chosen),
    }
}

fn write_likeliest(sink: &mut dyn Write, named: &Named, ancestors: Vec<(NodeId, Vec<Variant>)>) -> io::Result<()> {
    for (node, variants) in ancestors {
        for (rank, Variant { residues, log_probability }) in (1..).zip(variants) {
            writeln!(sink, ">{}_{rank} log_probability={:.3}", named.names.words[node], log_probability + 0.0)?;
            writeln!(sink, "{}", named.chosen.spell(residues))?;
        }
    }
    Ok(())
}

fn add_trees(folder: &mut Folder, forest: &Forest, chosen: &Reconstruction) -> Result<()> {
    let [trees, clades, letters, probabilities] = TREES;
    folder.add(trees, |sink| forest.trees.iter().try_for_each(|tree| newick::write(sink, tree)))?;
    if forest.clades.is_empty() {
        return Ok(());
    }
    folder.add(clades, |sink| tables::clades(sink, &chosen.tree, &forest.clades))?;
    folder.add(letters, |sink| {
        forest.clades.iter().try_for_each(|tally| {
            let called = tally.sites.values().filter_map(|shares| CladeTally::call(shares));
            writeln!(sink, ">{}\n{}", tally.clade.name, chosen.spell(called))
        })
    })?;
    folder.add(probabilities, |sink| tables::clade_ancestors(sink, chosen, &forest.clades))
}
