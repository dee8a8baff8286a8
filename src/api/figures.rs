//! A reconstruction's summary and tree as values.

use super::Reconstruction;
use super::steps::Likelihood;

/// The figures of `summary.json`, from [`Reconstruction::figures`].
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Figures {
    /// The number of sequences.
    pub leaves: usize,
    /// The letters in a row of the alignment.
    pub columns: usize,
    /// Substitutions on all branches.
    pub substitutions: usize,
    /// Insertions on all branches.
    pub insertions: usize,
    /// Deletions on all branches.
    pub deletions: usize,
    /// The mean confidence of the columns.
    pub confidence: f64,
    /// Lower bounds on the log-likelihood.
    pub likelihood: Likelihood,
    /// From 0 to 1, how far the family is from the model, if the evidence guided the recursion.
    pub misfit: Option<f32>,
}

/// One node of the tree, from [`Reconstruction::nodes`].
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Node<'a> {
    /// Its name.
    pub name: &'a str,
    /// That of its parent, unless it is the root.
    pub parent: Option<&'a str>,
    /// Those of its children, unless it is a leaf.
    pub children: Option<[&'a str; 2]>,
    /// The length of the branch above it.
    pub length: f64,
    /// The probability that this branch is in the true tree, if it is an inner one.
    pub support: Option<f32>,
}

impl Reconstruction {
    /// The figures of its summary.
    ///
    /// ```
    /// # let sequences = treeduce::Sequences::new([("a", "MKVLAAGWT"), ("b", "MKVAGWT"), ("c", "MRVLASGWT")])?;
    /// # let tree = treeduce::Tree::newick("((a:0.3,b:0.5)ab:0.1,c:0.4)root;");
    /// let history = treeduce::align(&sequences, Some(&tree), &treeduce::Options::new())?.reconstruct()?;
    /// assert_eq!((history.figures().leaves, history.figures().deletions), (3, 1));
    /// # Ok::<(), treeduce::Error>(())
    /// ```
    pub fn figures(&self) -> Figures {
        let summary = &self.summary;
        Figures {
            leaves: summary.leaves,
            columns: summary.columns,
            substitutions: summary.substitutions,
            insertions: summary.insertions,
            deletions: summary.deletions,
            confidence: summary.confidence,
            likelihood: Likelihood::of(summary.likelihood),
            misfit: summary.pull.map(|pull| pull.misfit),
        }
    }

    /// The nodes of its tree, in postorder, so that the root is last.
    ///
    /// ```
    /// # let sequences = treeduce::Sequences::new([("a", "MKVLAAGWT"), ("b", "MKVAGWT"), ("c", "MRVLASGWT")])?;
    /// # let tree = treeduce::Tree::newick("((a:0.3,b:0.5)ab:0.1,c:0.4)root;");
    /// let history = treeduce::align(&sequences, Some(&tree), &treeduce::Options::new())?.reconstruct()?;
    /// let ab = history.nodes().find(|node| node.name == "ab").unwrap();
    /// assert_eq!((ab.parent, ab.children, ab.length), (Some("root"), Some(["a", "b"]), 0.1));
    /// # Ok::<(), treeduce::Error>(())
    /// ```
    pub fn nodes(&self) -> impl Iterator<Item = Node<'_>> {
        let chosen = &self.finished.chosen;
        let name = |node: usize| chosen.tree[node].name.as_str();
        chosen.tree.postorder().map(move |node| Node {
            name: name(node),
            parent: chosen.tree[node].parent.map(name),
            children: chosen.tree[node].children.map(|children| children.map(name)),
            length: chosen.tree[node].length,
            support: chosen.traces[node].support,
        })
    }
}

impl std::fmt::Debug for Reconstruction {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.debug_struct("Reconstruction").field("figures", &self.figures()).finish_non_exhaustive()
    }
}
