//! The envelope that keeps a given alignment, and leaves open only which ancestors have each column.

use super::cells::{Envelope, hull};
use super::guided::locate;
use crate::base::error::Result;
use crate::data::guide::Guide;
use crate::model::Move;
use crate::node::profile::{Recognizer, Witness};

/// What the guide says of one state.
#[derive(Debug, Clone, Copy, Default)]
struct Rule {
    /// Its column, from 1; 0 for the start.
    column: u32,
    /// Whether it has homologues outside this child, so that the parent must have it.
    inherited: bool,
    /// Whether the sibling has the column too, so that the two must match.
    shared: bool,
    /// The shared columns up to this one.
    rank: u32,
}

/// Which moves may enter each cell.
pub struct Kept([Vec<Rule>; 2]);

impl Kept {
    /// Reads the rules for two children, whose residues are `width` letters, from the guide.
    pub fn new(children: [&Recognizer; 2], guide: &Guide, width: usize) -> Result<Self> {
        let rules = |child: &Recognizer| -> Result<Vec<Rule>> {
            let rule = |&witness: &Witness| {
                let column = locate(guide, witness, width)?.column;
                let inherited = witness.depth < guide.homologues(witness.leaf, witness.residue, column);
                Ok(Rule { column: column + 1, inherited, ..Rule::default() })
            };
            [Ok(Rule::default())].into_iter().chain(child.witnesses[1..child.graph.end()].iter().map(rule)).collect()
        };
        let mut sides = [rules(children[0])?, rules(children[1])?];
        let [mut shared, theirs] = sides.each_ref().map(|rules| {
            let mut columns: Vec<u32> = rules.iter().filter(|rule| rule.inherited).map(|rule| rule.column).collect();
            columns.sort_unstable();
            columns.dedup();
            columns
        });
        shared.retain(|column| theirs.binary_search(column).is_ok());
        for rule in sides.iter_mut().flatten() {
            rule.rank = shared.partition_point(|&column| column <= rule.column) as u32;
            rule.shared = shared[..rule.rank as usize].last() == Some(&rule.column);
        }
        Ok(Self(sides))
    }

    /// The most states of one child that follow a shared column, before the next or the end.
    pub fn longest_stretch(&self) -> usize {
        let stretches = self.0.iter().flat_map(|rules| rules.chunk_by(|a, b| a.rank == b.rank).skip(1));
        stretches.map(<[Rule]>::len).max().unwrap_or(0)
    }

    /// The cells in which neither child has passed a shared column that the other has not.
    pub fn envelope(&self) -> Envelope {
        let mut by_rank = vec![None; self.0[0].len() + self.0[1].len()];
        for (state, rule) in (0..).zip(&self.0[1]) {
            let range = &mut by_rank[rule.rank as usize];
            *range = Some(hull(range.as_ref().unwrap_or(&(state..state)), &(state..state + 1)));
        }
        let rows = self.0[0].iter().map(|rule| by_rank[rule.rank as usize].clone().unwrap_or(0..1));
        Envelope::new(rows.collect(), self.0[1].len())
    }

    /// A bit for each [`Move`] that may enter a cell. The parent's residues keep the guide's order, so two
    /// origins of one column that both reach it become one.
    #[inline]
    pub fn allowed(&self, i: usize, j: usize) -> u8 {
        let (left, right) = (self.0[0][i], self.0[1][j]);
        let bit = |kind: Move, open: bool| u8::from(open && left.rank == right.rank) << kind as u8;
        bit(Move::Match, left.column == right.column && left.column > 0)
            | bit(Move::LeftOnly, !left.shared && left.column > right.column)
            | bit(Move::RightOnly, !right.shared && right.column > left.column)
            | bit(Move::LeftInsert, !left.inherited)
            | bit(Move::RightInsert, !right.inherited)
    }
}
