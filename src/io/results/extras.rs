//! The outputs that have to be asked for: other ancestors, filled leaves, and other trees.

use super::named::Named;
use crate::base::error::{Result, bail};
use crate::data::tree::{NodeId, Tree};
use crate::io::alignment::Format;
use crate::io::{Folder, newick, tables};
use crate::model::Process;
use crate::stages::estimate::{CladeTally, Forest};
use crate::stages::history::{Outcome, Reconstruction};
use std::io::{self, Write};

const JOINT: &str = "joint-ancestors.fa";
const LIKELIEST: &str = "likeliest.fa";
const IMPUTED: [&str; 2] = ["imputed.fa", "imputed.tsv"];
const TREES: [&str; 4] = ["trees.nwk", "clades.tsv", "clade-ancestors.fa", "clade-ancestors.tsv"];
const MOST_VARIANTS: usize = 100_000;

/// What else to write in a folder.
#[derive(Debug, Clone, Default, clap::Args)]
pub struct Extras {
    /// Also write the ancestors that are likeliest all together
    #[arg(long, requires = "output")]
    joint: bool,
    /// Also write this ancestor's K likeliest sequences; may be repeated
    #[arg(long, value_name = "NODE=K", requires = "output", value_parser = variants, allow_hyphen_values = true)]
    likeliest: Vec<Variants>,
    /// Also write the leaves with their unknown residues and missing ends filled in
    #[arg(long, requires = "output")]
    impute: bool,
    /// Also draw this many trees with their histories, and sum each named clade over them
    #[arg(long, value_name = "N", requires = "output", default_value_t = 0, value_parser = clap::value_parser!(u32).range(..100_000))]
    sample_trees: u32,
}

/// How many sequences are wanted of an ancestor.
#[derive(Debug, Clone)]
struct Variants {
    node: String,
    count: usize,
}

fn variants(text: &str) -> std::result::Result<Variants, String> {
    let parse = |(node, count): (&str, &str)| {
        Some(Variants {
            node: node.into(),
            count: count.parse().ok().filter(|count| (1..=MOST_VARIANTS).contains(count))?,
        })
    };
    text.rsplit_once('=')
        .and_then(parse)
        .ok_or(format!("write it like node3=10, with from 1 to {MOST_VARIANTS} sequences"))
}

impl Variants {
    fn ancestor(&self, tree: &Tree) -> Result<NodeId> {
        match tree.find(&self.node).filter(|&node| tree[node].children.is_some()) {
            Some(node) => Ok(node),
            None => {
                bail!("--likeliest names '{}', which is no ancestor in the tree", self.node; "name one by its leaves, with --clade NAME=a,b")
            }
        }
    }
}

fn history_name(number: usize, format: Format) -> String {
    format!("tree-history-{:05}.{}", number + 1, format.extension())
}

impl Extras {
    /// The files that they may write.
    pub fn names(&self, format: Format) -> Vec<String> {
        let groups = [
            (&[JOINT][..], self.joint),
            (&[LIKELIEST], !self.likeliest.is_empty()),
            (&IMPUTED, self.impute),
            (&TREES, self.sample_trees > 0),
        ];
        let fixed = groups
            .into_iter()
            .filter(|&(_, is_wanted)| is_wanted)
            .flat_map(|(names, _)| names.iter().map(|&name| name.into()));
        fixed.chain((0..self.sample_trees as usize).map(|number| history_name(number, format))).collect()
    }

    /// Checks that the ancestors which are asked for are in the tree.
    pub fn check(&self, tree: &Tree) -> Result<()> {
        self.likeliest.iter().try_for_each(|variants| variants.ancestor(tree).map(drop))
    }

    /// Adds them. They leave out the records that were set aside.
    pub fn add(&self, folder: &mut Folder, outcome: &Outcome, format: Format, process: &Process) -> Result<()> {
        let chosen = &outcome.reconstruction;
        if self.joint {
            let residues = chosen.joint_ancestors(process);
            let letters = |node: NodeId| chosen.spell(residues[node].iter().copied());
            folder.add(JOINT, |sink| Named::new(chosen).write_letters(sink, chosen.ancestors(), letters))?;
        }
        if !self.likeliest.is_empty() {
            let nodes: Vec<NodeId> =
                self.likeliest.iter().map(|variants| variants.ancestor(&chosen.tree)).collect::<Result<_>>()?;
            folder.add(LIKELIEST, |sink| self.write_likeliest(sink, &Named::new(chosen), &nodes))?;
        }
        if self.impute {
            let imputed = chosen.impute(process);
            let letters = |leaf: NodeId| chosen.filled(leaf, &imputed[leaf]);
            folder.add(IMPUTED[0], |sink| Named::new(chosen).write_letters(sink, chosen.leaves(), letters))?;
            folder.add(IMPUTED[1], |sink| tables::imputed(sink, chosen, &imputed))?;
        }
        if self.sample_trees > 0 {
            add_trees(folder, Forest::draw(outcome, self.sample_trees as usize, process)?, chosen, format)?;
        }
        Ok(())
    }

    fn write_likeliest(&self, sink: &mut dyn Write, named: &Named, nodes: &[NodeId]) -> io::Result<()> {
        for (&node, Variants { count, .. }) in nodes.iter().zip(&self.likeliest) {
            for (rank, variant) in (1..).zip(named.chosen.likeliest(node, *count)) {
                writeln!(
                    sink,
                    ">{}_{rank} log_probability={:.3}",
                    named.names.words[node],
                    variant.log_probability + 0.0
                )?;
                writeln!(sink, "{}", named.chosen.spell(variant.residues))?;
            }
        }
        Ok(())
    }
}

fn add_trees(folder: &mut Folder, mut forest: Forest, chosen: &Reconstruction, format: Format) -> Result<()> {
    let [trees, clades, letters, probabilities] = TREES;
    for number in 0..forest.trees.len() {
        let drawn = forest.visit(number)?;
        folder.add(&history_name(number, format), |sink| Named::new(&drawn).write(sink, format, &drawn.order, &[]))?;
    }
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
