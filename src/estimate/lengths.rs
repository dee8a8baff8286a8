//! The lengths of a given tree: those that it lacks, and their unit.

use super::branches::fit_branches;
use super::figures::rounded;
use crate::error::Result;
use crate::model::Process;
use crate::notice::note;
use crate::options::Options;
use crate::recursion::Family;
use crate::tree::Tree;

/// A mean branch length above this cannot be in substitutions per site.
const PLAINLY_TIME: f64 = 10.0;

/// The length of a branch before it is estimated.
const UNKNOWN_LENGTH: f64 = 0.1;

/// Estimates the lengths that are missing, which are infinite so far, and rescales those that are times.
pub fn settle_lengths(family: &mut Family, file: &str, options: &Options, process: &Process) -> Result<()> {
    let missing: Vec<bool> = family.tree.postorder().map(|node| family.tree[node].length.is_infinite()).collect();
    let total =
        |tree: &Tree| tree.postorder().filter(|&node| !missing[node]).map(|node| tree[node].length).sum::<f64>();
    let rescale = |tree: &mut Tree, factor: f64| {
        tree.postorder().for_each(|node| {
            tree.set_length(
                node,
                if missing[node] {
                    UNKNOWN_LENGTH
                } else if factor == 1.0 {
                    tree[node].length
                } else {
                    rounded(tree[node].length * factor)
                },
            )
        });
    };
    rescale(&mut family.tree, 1.0);
    let (given, branches) = (total(&family.tree), (family.tree.size() - 1) as f64);
    if given > PLAINLY_TIME * branches {
        let mut trial = family.clone();
        rescale(&mut trial.tree, UNKNOWN_LENGTH * branches / given);
        let factor = total(&fit_branches(&trial, |_| true, process)?) / given;
        rescale(&mut family.tree, factor);
        note(format!(
            "{file}: the branch lengths average {:.3e}, so they are times and not substitutions per site; multiplied them by {factor:.3e}",
            given / branches
        ));
    }
    let count = missing.iter().filter(|&&missing| missing).count();
    if count > 0 {
        note(format!("{file}: estimated the {count} branch lengths that are missing"));
    }
    if count > 0 || options.fit_branches {
        family.tree = fit_branches(family, |node| options.fit_branches || missing[node], process)?;
    }
    Ok(())
}
