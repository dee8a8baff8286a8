//! Putting the columns of a large family's pieces together, where each piece has made its own.

use super::layout::{Ledger, Seat};
use super::trace::Traced;
use crate::data::tree::NodeId;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use std::cmp::Reverse;

/// The columns of one piece.
#[derive(Serialize, Deserialize)]
pub struct PieceColumns {
    /// The piece's top, in the whole tree.
    pub top: NodeId,
    /// The columns of the top's residues.
    pub top_columns: Vec<u32>,
    /// The nodes whose traces are in these columns.
    pub nodes: Vec<NodeId>,
    /// Each column's seat.
    pub seats: Vec<Seat>,
    /// Each column's confidence within the piece, if that was measured.
    pub confidences: Vec<f32>,
}

/// The columns of all the pieces.
pub struct Bound {
    /// Their number.
    pub width: u32,
    /// For each, the least confidence that any piece has in it, if those were measured.
    pub confidences: Vec<f32>,
}

/// Moves each node from its piece's columns to those of the whole. The nodes are in postorder.
pub fn bind(mut pieces: Vec<PieceColumns>, nodes: &mut [Traced]) -> Bound {
    pieces.sort_by_key(|piece| Reverse(piece.top));
    let mut ledger = Ledger::new();
    let mut rows: Vec<Vec<u32>> = Vec::new();
    let mut homes: FxHashMap<NodeId, usize> = FxHashMap::default();
    for piece in &pieces {
        let mut row = vec![Ledger::NONE; piece.seats.len()];
        if let Some(&above) = homes.get(&piece.top) {
            for (&own, &theirs) in piece.top_columns.iter().zip(&nodes[piece.top].trace.columns) {
                row[own as usize] = rows[above][theirs as usize];
            }
        }
        ledger.thread(&mut row, &[], |column| piece.seats[column]);
        homes.extend(piece.nodes.iter().map(|&node| (node, rows.len())));
        rows.push(row);
    }
    let layout = ledger.close(rows);
    let is_measured = pieces.iter().any(|piece| !piece.confidences.is_empty());
    let mut confidences = vec![1.0_f32; if is_measured { layout.width as usize } else { 0 }];
    for (piece, columns) in pieces.iter().zip(&layout.columns) {
        piece.nodes.iter().for_each(|&node| nodes[node].trace.move_to(columns, layout.width));
        for (&column, &own) in columns.iter().zip(&piece.confidences) {
            confidences[column as usize] = own.min(confidences[column as usize]);
        }
    }
    Bound { width: layout.width, confidences }
}
