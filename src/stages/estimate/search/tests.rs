//! The search's likelihoods against the plain pruning, and its trees against the truth.

use super::characters::Characters;
use super::columns::Aligned;
use super::network::Network;
use super::windows::{Grown, TreeSearch, draw_trees, measure};
use crate::data::alphabet::{Alphabet, GeneticCode};
use crate::data::tree::{NodeId, Shard, Sketch, Tree};
use crate::io::newick;
use crate::model::patterns::Patterns;
use crate::model::{Indel, Model, Process};
use crate::stages::history::{Reconstruction, simulate};
use crate::testing::input;
use std::collections::BTreeSet;
use std::sync::Arc;

fn tree(text: &str) -> Tree {
    newick::read(&input(text)).unwrap().resolve(0.0)
}

fn rows(truth: &Reconstruction, tree: &Tree) -> Vec<Arc<Aligned>> {
    let row = |own: NodeId| Aligned::new(&truth.residues(own), truth.traces[own].columns.clone());
    let leaf = |node: NodeId| truth.tree.find(&tree[node].name).filter(|_| tree[node].children.is_none());
    tree.postorder().map(|node| Arc::new(leaf(node).map(row).unwrap_or_default())).collect()
}

/// The leaves on the side of each inner branch that lacks `a`.
fn splits(tree: &Tree) -> BTreeSet<BTreeSet<String>> {
    let starts = tree.clade_starts();
    let first = tree.find("a").unwrap();
    let side = |(node, _): (NodeId, _)| {
        let is_below = |leaf: NodeId| (starts[node]..=node).contains(&leaf);
        tree.leaves()
            .filter(|&leaf| is_below(leaf) != is_below(first))
            .map(|leaf| tree[leaf].name.clone())
            .collect::<BTreeSet<_>>()
    };
    tree.forks().map(side).filter(|side| side.len() > 1 && side.len() + 1 < tree.leaves().count()).collect()
}

#[test]
fn changes_of_likelihood_are_those_of_the_plain_pruning() {
    for (alphabet, scale) in
        [(Alphabet::Protein, 1.0), (Alphabet::Dna, 0.01), (Alphabet::Codon(GeneticCode::STANDARD), 1.0)]
    {
        let process = Process::new(Model { indel: Indel::None, ..Model::default_for(alphabet) }.scaled(scale)).unwrap();
        let given = tree("((a:0.3,b:0.1):0.2,(c:0.4,d:0.2):0.1);");
        let truth = simulate(&given, &process, Some(200), 1).unwrap();
        let plain = |text: &str| {
            let other = tree(text);
            let own = |node: NodeId| given.find(&other[node].name).unwrap();
            let residues: Vec<_> = other.postorder().map(|node| truth.residues(own(node))).collect();
            Patterns::new(other, &truth.links(), &residues).log_likelihood(&process)
        };
        let all = rows(&truth, &given);
        let characters = Characters::new(
            &given,
            &given.leaves().map(|leaf| &*all[leaf]).collect::<Vec<_>>(),
            false,
            (&process).into(),
        );
        let peaks = Network::new(&given, &characters, [1e-4, 1e3]).quartet(2).unwrap().peaks;
        let present = |length: f64| plain(&format!("((a:0.3,b:0.1):{length},(c:0.4,d:0.2):0);"));
        let swapped = plain(&format!("((a:0.3,c:0.4):{},(b:0.1,d:0.2):0);", peaks[1].length));
        let best = present(peaks[0].length);
        assert!(
            (peaks[0].value - peaks[1].value - (best - swapped)).abs() < 0.05,
            "{alphabet:?} {peaks:?} {best} {swapped}"
        );
        assert!([0.7, 1.4].iter().all(|factor| present(peaks[0].length * factor) < best + 0.01));
    }
}

#[test]
fn the_search_finds_the_true_tree_from_a_wrong_one_and_doubts_only_the_wrong_splits() {
    let process = crate::testing::protein();
    let truth = tree("(((a:0.1,b:0.2):0.1,(c:0.1,d:0.3):0.1):0.1,((e:0.2,f:0.1):0.1,(g:0.1,h:0.2):0.1):0.1);");
    let family = simulate(&truth, &process, Some(500), 2).unwrap();
    let start = tree("(((a:0.1,h:0.1):0.1,(c:0.1,f:0.1):0.1):0.1,((e:0.1,d:0.1):0.1,(g:0.1,b:0.1):0.1):0.1);");
    let search = TreeSearch::new(&start, &rows(&family, &start), process.model.clone());
    let grown = search.part(Shard::WHOLE).run().unwrap();
    assert_eq!(splits(&search.finish(grown).resolve(0.0)), splits(&truth));

    let near = tree("(((a:0.1,c:0.1)wrong:0.1,(b:0.1,d:0.1):0.1):0.1,((e:0.1,f:0.1)right:0.1,(g:0.1,h:0.1):0.1):0.1);");
    let measures = measure(&near, &rows(&family, &near), |_| true, true, (&process).into());
    let [wrong, right] = ["wrong", "right"].map(|name| measures[near.find(name).unwrap()].support.unwrap());
    assert!(wrong < 0.5 && right > 0.99 && measures[0].support.is_none(), "{wrong} {right}");
    let drawn = draw_trees(&near, &rows(&family, &near), 3, 1, &process);
    assert_eq!(splits(&drawn[2].clone().resolve(0.0)), splits(&truth));
}

#[test]
fn a_tree_that_is_searched_in_pieces_keeps_every_leaf_and_measures_every_branch() {
    let process = crate::testing::with_indel(Alphabet::Dna, Indel::None);
    let mut sketch = Sketch::default();
    let mut clades: std::collections::VecDeque<usize> =
        (0..3100).map(|leaf| sketch.push(&format!("s{leaf}"), Vec::new())).collect();
    while clades.len() > 1 {
        let parent = sketch.push("", clades.drain(..2).collect());
        clades.push_back(parent);
    }
    let truth = sketch.resolve(0.1);
    let rows = rows(&simulate(&truth, &process, Some(48), 3).unwrap(), &truth);
    let search = TreeSearch::new(&truth, &rows, process.model.clone());
    let grown: Vec<Grown> = (0..2).flat_map(|number| search.part(Shard { number, count: 2 }).run().unwrap()).collect();
    assert!(grown.len() > 2);
    let found = search.finish(grown).resolve(0.0);
    let names = |tree: &Tree| tree.leaves().map(|leaf| tree[leaf].name.clone()).collect::<BTreeSet<_>>();
    assert!(found.size() == truth.size() && names(&found) == names(&truth));
    let measures = measure(&truth, &rows, |_| true, true, (&process).into());
    assert!(truth.forks().all(|(node, _)| node == truth.root() || measures[node].support.is_some()));
}
