//! One round: every clade of near relatives meets the landmarks, and the clades are joined by their votes.

use super::block::{Block, Moves};
use super::order::{Delegate, Order};
use super::pair::{Pairing, Target};
use super::site::Site;
use super::support::{Doubt, Place};
use super::track::{Rules, Track};
use crate::notice::progress;
use rayon::prelude::*;

/// Describes the sequence of some number.
pub type Sites<'a> = &'a (dyn Fn(usize) -> Vec<Site> + Sync);

struct Landmark {
    sequence: usize,
    target: Target,
    /// The number of its first residue among those of all the landmarks.
    first: u32,
    /// The root of its weight, since a vote for it is multiplied by another.
    root_weight: f32,
    /// Whether others may share nothing with it. The pair model would align them to it all the same.
    is_fragment: bool,
}

/// All that a clade needs beside its own sequences.
pub struct Round<'a> {
    sequences: &'a [Vec<u8>],
    sites: Sites<'a>,
    landmarks: Vec<Landmark>,
    /// The residues of all the landmarks.
    items: usize,
    rules: Rules,
}

/// The alignment that a round makes.
pub struct Outcome {
    /// Where each residue of each sequence is.
    pub places: Vec<Vec<Place>>,
    /// The doubt of each column.
    pub doubts: Vec<Doubt>,
}

impl Outcome {
    /// The column of each residue of each sequence.
    pub fn into_columns(self) -> Vec<Vec<u32>> {
        self.places.into_iter().map(|places| places.iter().map(|place| place.column).collect()).collect()
    }
}

impl<'a> Round<'a> {
    /// Makes landmarks of some delegates, which are fragments unless they have `whole` residues.
    pub fn new(sequences: &'a [Vec<u8>], sites: Sites<'a>, delegates: &[Delegate], whole: usize, rules: Rules) -> Self {
        let landmark = |&Delegate { sequence, weight }: &Delegate| Landmark {
            sequence,
            target: Target::new(Track::new(&sites(sequence), &sequences[sequence], rules), rules),
            first: 0,
            root_weight: weight.sqrt(),
            is_fragment: sequences[sequence].len() < whole,
        };
        let mut landmarks: Vec<Landmark> = delegates.par_iter().map(landmark).collect();
        let mut items = 0;
        for landmark in &mut landmarks {
            landmark.first = items as u32;
            items += landmark.target.length();
        }
        Self { sequences, sites, landmarks, items, rules }
    }

    /// A track's pairings with all the landmarks' residues. A landmark is sure of its own.
    fn meet(&self, own: &Track, sequence: Option<usize>) -> Vec<Pairing> {
        let mut all = Vec::new();
        for landmark in &self.landmarks {
            let pairings = if sequence == Some(landmark.sequence) {
                (0..own.positions.len()).map(|residue| Pairing::sure([residue; 2])).collect()
            } else if landmark.is_fragment && !landmark.target.overlaps(own) {
                Vec::new()
            } else {
                landmark.target.meet(own)
            };
            all.extend(pairings.into_iter().map(|Pairing { left, right, probability }| Pairing {
                left,
                right: landmark.first + right,
                probability: probability * landmark.root_weight,
            }));
        }
        all
    }

    /// Joins all the sequences. The landmarks have a say in the joins that are `wide`.
    pub fn align(&self, order: &Order, wide: &[bool]) -> Outcome {
        let bar = progress("gathering evidence", order.tree.size());
        let (root, moves) = order.tree.fold(|node, below| {
            let sequence = order.sequences[node];
            let (mut block, moves) = match below {
                Some(sides) => Block::join(sides, self.rules, self.items),
                None => {
                    let sequence = sequence.unwrap_or(0);
                    (Block::single(&(self.sites)(sequence), &self.sequences[sequence]), Moves::default())
                }
            };
            if !wide[node] && order.tree[node].parent.is_some_and(|parent| wide[parent]) {
                block.poll(self.rules, |track| self.meet(track, sequence));
            }
            bar.inc(1);
            (block, moves)
        });
        let mut places = vec![Vec::new(); self.sequences.len()];
        let mut pending: Vec<Vec<Place>> = vec![(0..root.width() as u32).map(Place::new).collect()];
        for (moves, sequence) in moves.into_iter().zip(&order.sequences).rev() {
            let own = pending.pop().unwrap_or_default();
            match *sequence {
                Some(sequence) => places[sequence] = own,
                None => pending.extend(
                    moves.map(|moves| moves.iter().map(|&step| own[step.column as usize].before(step)).collect()),
                ),
            }
        }
        Outcome { places, doubts: root.doubts() }
    }
}
