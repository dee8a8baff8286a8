//! Trees and models from data whose answer is known.

use super::*;
use crate::data::alphabet::Sequence;
use crate::data::options::Fragments;
use crate::data::tree::{Distances, Sketch, join_neighbours};
use crate::io::newick;
use crate::stages::check::leaves;

fn written(sketch: Sketch) -> String {
    let (mut tree, mut text) = (sketch.resolve(0.0), Vec::new());
    tree.postorder().for_each(|node| tree.set_length(node, (tree[node].length * 1e4).round() / 1e4));
    newick::write(&mut text, &tree).unwrap();
    String::from_utf8(text).unwrap().trim().into()
}

#[test]
fn joining_recovers_an_additive_tree_and_roots_it() {
    // The distances of ((a:1,b:2):1,(c:3,d:1):2).
    let table = [[0.0, 3.0, 7.0, 5.0], [3.0, 0.0, 8.0, 6.0], [7.0, 8.0, 0.0, 4.0], [5.0, 6.0, 4.0, 0.0]];
    let mut sketch = Sketch::default();
    let items = ["a", "b", "c", "d"].map(|name| sketch.push(name, Vec::new())).into();
    join_neighbours(&mut sketch, items, Distances::measure(4, |i, j| table[i][j]));
    let mut outgroup = sketch.clone();
    outgroup.root_at_outgroup(&["a".into()]).unwrap();
    assert_eq!(written(outgroup), "(a:0.5,(b:2,(d:1,c:3)node1:3)node2:0.5)node3;");
    sketch.root_at_midpoint();
    assert_eq!(written(sketch), "((a:1,b:2)node1:2,(d:1,c:3)node2:1)node3;");
}

#[test]
fn a_tree_for_many_sequences_keeps_its_groups_together() {
    let process = crate::testing::protein();
    let founders = [1, 2, 3].map(|seed| crate::testing::random_letters(&process, 40, seed));
    let sequences: Vec<Sequence> =
        (0..1500).map(|k| Sequence::new(format!("{}-{k}", k % 7 % 3), &founders[k % 7 % 3])).collect();
    let leaves = leaves(&sequences, Fragments::Auto, false);
    let distance = |i: usize, j: usize| if i % 7 % 3 == j % 7 % 3 { 0.01 + (i ^ j) as f32 * 1e-6 } else { 1.0 };
    let mut sketch =
        guide_tree::join_all(&(0..1500).collect::<Vec<_>>(), &leaves, &distance, constants::guide_tree::CAREFUL);
    sketch.root_at_midpoint();
    let mut groups: Vec<char> =
        sketch.leaves().iter().filter_map(|&leaf| sketch.nodes[leaf].name.chars().next()).collect();
    assert_eq!(groups.len(), 1500);
    groups.dedup();
    assert_eq!(groups.len(), 3);
}
