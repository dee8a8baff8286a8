//! Matching a tree's labels to the sequences' names.

use crate::base::error::{Error, Result, bail, nearest, some_of};
use crate::base::notice::note;
use crate::data::alphabet::Sequence;
use crate::data::tree::Sketch;
use crate::data::tree::labels::{class_marks, without_marks};
use rustc_hash::{FxHashMap, FxHashSet};
use unicode_normalization::UnicodeNormalization;

/// How closely a label must agree with a name.
#[derive(Clone, Copy)]
enum Likeness {
    Exact,
    /// Up to Unicode's two ways of writing an accent.
    Composed,
    /// Up to the underscores that tree programs put for spaces and punctuation.
    Loose,
    /// The same, where IQ-TREE has also put one for each byte of a letter that is not ASCII.
    Bytes,
}

impl Likeness {
    const ALL: [Self; 4] = [Self::Exact, Self::Composed, Self::Loose, Self::Bytes];

    fn key(self, name: &str) -> String {
        match self {
            Self::Exact => name.into(),
            Self::Composed => name.nfc().collect(),
            Self::Loose => name.nfc().map(|c| if c.is_alphanumeric() { c } else { '_' }).collect(),
            Self::Bytes => name.bytes().map(|b| if b.is_ascii_alphanumeric() { char::from(b) } else { '_' }).collect(),
        }
    }
}

/// The leaves that have no sequence yet, and which sequences have a leaf.
struct Matching<'a> {
    sketch: &'a mut Sketch,
    sequences: &'a [&'a Sequence],
    strays: Vec<usize>,
    placed: Vec<bool>,
}

impl Matching<'_> {
    /// Pairs the leaves with the sequences that alone have their key, and returns how many.
    fn pair(&mut self, leaf_key: impl Fn(&str) -> String, sequence_key: impl Fn(usize) -> String) -> usize {
        let before = self.strays.len();
        if before == 0 {
            return 0;
        }
        let mut index: FxHashMap<String, Option<usize>> = FxHashMap::default();
        for at in (0..self.sequences.len()).filter(|&at| !self.placed[at]) {
            index.entry(sequence_key(at)).and_modify(|clash| *clash = None).or_insert(Some(at));
        }
        self.strays.retain(|&leaf| {
            let name = &mut self.sketch.nodes[leaf].name;
            let Some(Some(at)) = index.remove(&leaf_key(name)) else { return true };
            name.clone_from(&self.sequences[at].name);
            self.placed[at] = true;
            false
        });
        before - self.strays.len()
    }

    /// Pairs by names and by whole headers, from the closest likeness to the loosest.
    fn pair_names(&mut self, trim: fn(&str) -> &str) {
        let sequences = self.sequences;
        for likeness in Likeness::ALL {
            let label = |label: &str| likeness.key(trim(label));
            self.pair(label, |at| likeness.key(&sequences[at].name));
            self.pair(label, |at| likeness.key(&format!("{}{}", sequences[at].name, sequences[at].description)));
        }
    }
}

/// Gives each leaf the name of its sequence. A label may be the name or the whole header, with underscores
/// for spaces and punctuation, or else the number of the row. With `prune`, leaves that have no sequence are dropped,
/// and sequences may have no leaf, as those after the first `needed` always may. Returns which have one.
/// `files` names the tree and the sequences for messages.
pub fn match_tree(
    sketch: &mut Sketch,
    sequences: &[&Sequence],
    needed: usize,
    prune: bool,
    files: [&str; 2],
) -> Result<Vec<bool>> {
    let mut matching = Matching { strays: sketch.leaves(), sketch, sequences, placed: vec![false; sequences.len()] };
    matching.pair_names(|label| label);
    for &leaf in &matching.strays {
        let own = &mut matching.sketch.nodes[leaf];
        own.mark.insert_str(0, &class_marks(&own.name));
    }
    matching.pair_names(without_marks);
    if sequences.iter().all(|sequence| sequence.name.parse::<usize>().is_err())
        && matching.pair(|label| without_marks(label).into(), |at| (at + 1).to_string()) > 0
    {
        note(format!("{}: the numbers on the leaves are taken for the rows of {}", files[0], files[1]));
    }
    let Matching { strays, placed, .. } = matching;
    let ([tree_file, sequence_file], names) = (files, sequences.iter().map(|sequence| sequence.name.as_str()));
    let unplaced: Vec<&str> =
        names.clone().zip(&placed[..needed]).filter(|(_, placed)| !**placed).map(|(name, _)| name).collect();
    let labels: Vec<&str> = strays.iter().map(|&leaf| sketch.nodes[leaf].name.as_str()).collect();
    let prune = prune && placed.contains(&true);
    if let Some(&first) = strays.first().filter(|_| !prune) {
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
            .fix(format!("{guess}Every sequence needs a leaf. To keep only what both files have, pass --prune")));
    }
    if !unplaced.is_empty() && !prune {
        bail!("{tree_file}: the tree has no leaf for these sequences of {sequence_file}: {}", some_of(&unplaced);
            "add them to the tree, give them with --add, or pass --prune to leave them out; without --tree, a tree is built");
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
    Ok(placed)
}
