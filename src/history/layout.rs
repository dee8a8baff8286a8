//! A history laid out in columns.

use super::History;
use crate::tree::Tree;

/// The column of every residue of every node.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Layout {
    /// For each node, each residue's column.
    pub columns: Vec<Vec<u32>>,
    /// The number of columns.
    pub width: u32,
}

impl Layout {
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
}
