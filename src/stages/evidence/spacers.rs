//! Settling runs of unknown residues, which cast no votes, once the known ones have their columns.
//!
//! Many runs that overlap can come to share columns that no known residue has, while each lacks as many true ones.
//! The recursion would then give every one of them an insertion of its own.

use super::constants::spacers::FULLER;
use super::constants::track::SPACER;
use super::rounds::VotedRow;
use crate::data::guide::{spacers, width_of};
use std::cmp::Reverse;
use std::ops::Range;

/// Moves the letters of each spacer from nearly empty columns into its own gaps, and drops the columns that empties.
pub fn settle(rows: &mut [VotedRow], sequences: &[Vec<u8>], unknown: u8) {
    let spacers: Vec<Vec<Range<usize>>> = sequences.iter().map(|letters| spacers(letters, unknown, SPACER)).collect();
    if spacers.iter().all(Vec::is_empty) {
        return;
    }
    let width = width_of(rows.iter().map(|row| &row.columns));
    let mut depths = vec![0; width];
    for (row, letters) in rows.iter().zip(sequences) {
        for (&column, &letter) in row.columns.iter().zip(letters) {
            depths[column as usize] += u32::from(letter != unknown);
        }
    }
    for (row, spacers) in rows.iter_mut().zip(spacers) {
        spacers.into_iter().for_each(|spacer| fill_gaps(&mut row.columns, spacer, &depths));
    }
    drop_empty_columns(rows, width);
}

/// Trades a spacer's emptiest columns for the fullest that it skips, where `depths` counts the known residues.
fn fill_gaps(columns: &mut [u32], spacer: Range<usize>, depths: &[u32]) {
    let first = spacer.start.checked_sub(1).map_or(columns[0], |before| columns[before] + 1);
    let end = columns.get(spacer.end).copied().unwrap_or(columns[spacer.end - 1]);
    let own = &mut columns[spacer];
    let depth = |column: u32| depths[column as usize];
    let mut skipped: Vec<u32> = (first..end).filter(|column| own.binary_search(column).is_err()).collect();
    skipped.sort_by_key(|&column| Reverse(depth(column)));
    own.sort_by_key(|&column| depth(column));
    for (held, offered) in own.iter_mut().zip(skipped) {
        if depth(offered) > FULLER * depth(*held) {
            *held = offered;
        }
    }
    own.sort();
}

fn drop_empty_columns(rows: &mut [VotedRow], width: usize) {
    let mut is_used = vec![false; width];
    rows.iter().flat_map(|row| &row.columns).for_each(|&column| is_used[column as usize] = true);
    let mut numbers = Vec::with_capacity(width);
    let mut next = 0;
    for is_used in is_used {
        numbers.push(next);
        next += u32::from(is_used);
    }
    rows.iter_mut().flat_map(|row| &mut row.columns).for_each(|column| *column = numbers[*column as usize]);
}
