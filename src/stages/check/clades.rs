//! The ancestors that the user names by their leaves.

use crate::base::error::{Result, bail, nearest};
use crate::base::notice::note;
use crate::data::annotations::{Annotations, Clade};
use crate::data::tree::{NodeId, Sketch, Tree};
use rustc_hash::FxHashSet;

/// Checks before the work that each clade has a new name, and leaves among the `members`.
pub fn check_clades(clades: &[Clade], members: &FxHashSet<&str>, tree: Option<&Sketch>) -> Result<()> {
    let mut taken = FxHashSet::default();
    let inner: FxHashSet<&str> =
        tree.iter().flat_map(|tree| tree.postorder().into_iter().map(|node| tree.nodes[node].name.as_str())).collect();
    for Clade { name, leaves } in clades {
        if members.contains(name.as_str()) || inner.contains(name.as_str()) || !taken.insert(name) {
            bail!("the clade '{name}' has the name of a sequence, of a node of the tree or of another clade"; "give it a name of its own");
        }
        if let Some(stray) = leaves.iter().find(|leaf| !members.contains(leaf.as_str())) {
            let near = nearest(stray, members.iter().copied())
                .map_or(String::new(), |near| format!("did you mean '{near}'? "));
            bail!("the clade '{name}' has the leaf '{stray}', which is none of the aligned sequences"; "{near}a name is a header up to its first space");
        }
        if leaves.iter().all(|leaf| *leaf == leaves[0]) {
            bail!("the clade '{name}' has only one leaf"; "give two or more, whose last common ancestor it is to name");
        }
    }
    Ok(())
}

/// The marks of a tree, each as the `members` below its branch, so that it outlasts any change of the root.
pub fn marked_clades(sketch: &Sketch, members: &FxHashSet<&str>) -> Vec<Clade> {
    let mut leaves: Vec<&str> = Vec::new();
    let mut firsts = vec![0; sketch.nodes.len()];
    let mut clades = Vec::new();
    for node in sketch.postorder() {
        let own = &sketch.nodes[node];
        firsts[node] = own.children.first().map_or(leaves.len(), |&child| firsts[child]);
        leaves.extend(Some(own.name.as_str()).filter(|name| own.children.is_empty() && members.contains(name)));
        if !own.mark.is_empty() && firsts[node] < leaves.len() {
            clades.push(Clade::marked(&own.mark, &leaves[firsts[node]..]));
        }
    }
    clades
}

impl Clade {
    /// The last common ancestor of its leaves in a tree.
    pub fn ancestor(&self, tree: &Tree) -> NodeId {
        let wanted: FxHashSet<&String> = self.leaves.iter().collect();
        tree.common_ancestor(&tree.leaves().filter(|&leaf| wanted.contains(&tree[leaf].name)).collect::<Vec<_>>())
    }
}

/// Gives each clade's ancestor its name. Of two that are one node, the first names it.
pub fn name_clades(tree: &mut Tree, annotations: &mut Annotations) {
    let mut named = FxHashSet::default();
    for clade in annotations.named_clades().cloned().collect::<Vec<_>>() {
        let node = clade.ancestor(tree);
        if !named.insert(node) {
            note(format!("the clade '{}' is the same node as '{}', and has that name", clade.name, tree[node].name));
            continue;
        }
        // A name such as node3 may have been given out already, and is then exchanged.
        let holder = tree.find(&clade.name).unwrap_or(node);
        let names = [tree[node].name.clone(), clade.name.clone()];
        let supports = names.each_ref().map(|name| annotations.supports.remove(name));
        annotations
            .supports
            .extend(names.iter().rev().zip(supports).filter_map(|(name, support)| Some((name.clone(), support?))));
        [holder, node].into_iter().zip(names).for_each(|(own, name)| tree.set_name(own, name));
    }
}
