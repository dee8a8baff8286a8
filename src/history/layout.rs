//! A history laid out in columns.

use super::History;
use crate::envelope::Envelope;
use crate::random::hash;
use crate::recursion::Unseen;
use crate::tree::Tree;

/// The column of every residue of every node.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Layout {
    /// For each node, each residue's column.
    pub columns: Vec<Vec<u32>>,
    /// The number of columns.
    pub width: u32,
}

/// A guide whose columns are kept.
#[derive(Clone, Copy)]
pub struct Fixed<'a> {
    /// The guide.
    pub guide: &'a Envelope,
    /// The letters in a residue.
    pub letters: usize,
}

impl Layout {
    /// The guide's columns if there is one, and otherwise the history's own.
    pub fn under(history: &History, tree: &Tree, fixed: Option<Fixed>) -> Self {
        let mut layout = Self::of(history, tree);
        fixed.into_iter().for_each(|fixed| layout.follow(fixed, tree));
        layout
    }

    /// Gives each inserted residue a new column just after that of the residue before it.
    pub fn of(history: &History, tree: &Tree) -> Self {
        // The columns are first a linked list, whose head is entry 0 and whose last entry points to 0.
        let root_length = history.length(tree.root());
        let mut next: Vec<u32> = (1..=root_length).chain([0]).collect();
        let mut columns = vec![Vec::new(); tree.size()];
        columns[tree.root()] = (1..=root_length).collect();
        for (parent, side, child) in tree.branches().rev() {
            let (mut own, mut before) = (vec![0; history.links[child].len()], 0);
            history
                .matches(parent, side)
                .for_each(|(above, below)| own[below as usize] = columns[parent][above as usize]);
            for column in &mut own {
                if *column == 0 {
                    *column = next.len() as u32;
                    let after = std::mem::replace(&mut next[before as usize], *column);
                    next.push(after);
                }
                before = *column;
            }
            columns[child] = own;
        }
        let mut numbers = vec![0; next.len()];
        let in_order = std::iter::successors(Some(next[0]), |&column| Some(next[column as usize])).take(next.len() - 1);
        in_order.zip(0..).for_each(|(column, number)| numbers[column as usize] = number);
        columns.iter_mut().flatten().for_each(|column| *column = numbers[*column as usize]);
        Self { columns, width: next.len() as u32 - 1 }
    }

    /// Moves the columns to where the guide has them. Those of one column's origins become one.
    fn follow(&mut self, Fixed { guide, letters }: Fixed, tree: &Tree) {
        let mut moved = vec![0; self.width as usize];
        for leaf in tree.leaves() {
            let given =
                guide.row(hash(&tree[leaf].name)).into_iter().flat_map(|row| row.columns.iter().step_by(letters));
            self.columns[leaf]
                .iter()
                .zip(given)
                .for_each(|(&ours, &theirs)| moved[ours as usize] = theirs / letters as u32);
        }
        self.columns.iter_mut().flatten().for_each(|column| *column = moved[*column as usize]);
        self.width = guide.columns.div_ceil(letters as u32);
    }
}

impl History {
    /// Gives each ancestor its parent's residues in the columns that its leaves say nothing of, and lays them out too.
    pub fn fill_unseen(&mut self, tree: &Tree, unseen: &[Unseen], layout: &mut Layout) {
        for (parent, side, child) in tree.branches().rev() {
            if tree[child].children.is_none() || unseen[child] == Unseen::default() {
                continue;
            }
            let is_lost = |&(residue, column): &(usize, u32)| {
                self.links[parent][residue][side].is_none() && unseen[child].contains(column)
            };
            let filled: Vec<(usize, u32)> =
                layout.columns[parent].iter().copied().enumerate().filter(is_lost).collect();
            let own = std::mem::take(&mut layout.columns[child]);
            let mut columns: Vec<u32> = own.iter().copied().chain(filled.iter().map(|entry| entry.1)).collect();
            columns.sort();
            let place = |column: u32| columns.partition_point(|&other| other < column);
            let mut links = vec![[None; 2]; columns.len()];
            let mut states = vec![0; columns.len()];
            let mut pending = filled.iter().peekable();
            let mut moved = Vec::with_capacity(own.len());
            let mut ahead = 0;
            for (residue, &column) in own.iter().enumerate() {
                ahead += std::iter::from_fn(|| pending.next_if(|entry| entry.1 < column)).count();
                links[residue + ahead] = self.links[child][residue];
                states[residue + ahead] = self.states[child][residue];
                moved.push((residue + ahead) as u32);
            }
            self.links[parent].iter_mut().for_each(|link| link[side] = link[side].map(|heir| moved[heir as usize]));
            filled.iter().for_each(|&(residue, column)| self.links[parent][residue][side] = Some(place(column) as u32));
            self.links[child] = links;
            self.states[child] = states;
            layout.columns[child] = columns;
        }
    }
}
