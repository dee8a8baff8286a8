//! Matching a tree's labels to the sequences' names.

use crate::alphabet::Sequence;
use crate::error::{Error, Result, bail, nearest, some_of};
use crate::notice::note;
use crate::tree::Sketch;
use rustc_hash::{FxHashMap, FxHashSet};

/// A name as tree programs rewrite it: they put underscores for spaces and punctuation.
fn loosely(name: &str) -> String {
    name.chars().map(|c| if c.is_alphanumeric() { c } else { '_' }).collect()
}

/// Gives each leaf the name of its sequence. A label may be the name or the whole header, with
/// underscores for spaces and punctuation. With `prune`, leaves that have no sequence are dropped.
/// `files` names the tree and the sequences for messages.
pub fn match_tree(sketch: &mut Sketch, sequences: &[&Sequence], prune: bool, files: [&str; 2]) -> Result<()> {
    let (mut strays, mut placed) = (sketch.leaves(), vec![false; sequences.len()]);
    for (loose, whole) in [(false, false), (false, true), (true, false), (true, true)] {
        let form = |name: &str| if loose { loosely(name) } else { name.into() };
        let key =
            |sequence: &Sequence| form(&format!("{}{}", sequence.name, if whole { &sequence.description } else { "" }));
        let mut index: FxHashMap<String, Option<usize>> = FxHashMap::default();
        for (at, sequence) in sequences.iter().enumerate().filter(|&(at, _)| !placed[at]) {
            index.entry(key(sequence)).and_modify(|clash| *clash = None).or_insert(Some(at));
        }
        strays.retain(|&leaf| {
            let name = &mut sketch.nodes[leaf].name;
            let Some(Some(at)) = index.remove(&form(name)) else { return true };
            name.clone_from(&sequences[at].name);
            placed[at] = true;
            false
        });
    }
    let ([tree_file, sequence_file], names) = (files, sequences.iter().map(|sequence| sequence.name.as_str()));
    let unplaced: Vec<&str> = names.clone().zip(placed).filter(|(_, placed)| !placed).map(|(name, _)| name).collect();
    let labels: Vec<&str> = strays.iter().map(|&leaf| sketch.nodes[leaf].name.as_str()).collect();
    if let Some(&first) = strays.first().filter(|_| !prune || !unplaced.is_empty()) {
        let (line, column) = sketch.nodes[first].place;
        let mut message = format!(
            "{tree_file}:{line}:{column}: leaf '{}' is not in {sequence_file}\n  only in the tree: {}",
            labels[0],
            some_of(&labels)
        );
        message.extend((!unplaced.is_empty()).then(|| format!("\n  only in {sequence_file}: {}", some_of(&unplaced))));
        let guess = nearest(labels[0], unplaced.iter().copied())
            .map_or(String::new(), |near| format!("did you mean '{near}'? "));
        return Err(Error::new(message)
            .fix(format!("{guess}Every sequence needs a leaf. To drop leaves that have no sequence, pass --prune")));
    }
    if !unplaced.is_empty() {
        bail!("{tree_file}: the tree has no leaf for these sequences of {sequence_file}: {}", some_of(&unplaced);
            "add them to the tree or take them out of the sequences; without --tree, a tree is built");
    }
    if !labels.is_empty() {
        note(format!("dropped {} leaves that have no sequence: {}", labels.len(), some_of(&labels)));
    }
    let mut taken: FxHashSet<String> = names.map(String::from).collect();
    strays.iter().for_each(|&leaf| sketch.nodes[leaf].name.clear());
    let kept = taken.clone();
    sketch.retain(|name| kept.contains(name));
    for node in sketch.postorder() {
        let node = &mut sketch.nodes[node];
        if !node.children.is_empty() && !node.name.is_empty() && !taken.insert(node.name.clone()) {
            note(format!("{tree_file}: the inner label '{}' is not unique, so that node gets a new name", node.name));
            node.name.clear();
        }
    }
    Ok(())
}
