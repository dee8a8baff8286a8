//! Joining two alignments, each of which keeps its own columns.

use super::chain::{Chain, Pair, Row};
use super::votes::{Vote, Votes};
use crate::data::alphabet::{Alphabet, Sequence};
use crate::data::guide::Guide;

/// Joins a kept alignment and a block. In `loose` the block's rows follow the kept ones, each threaded by itself.
/// Two columns become one where most residues went that way.
pub fn merge(loose: &Guide, sides: [&Guide; 2], alphabet: Alphabet) -> Guide {
    let letters = alphabet.width();
    let widths = sides.map(|side| side.columns.div_ceil(letters as u32));
    let [kept, block] = sides.map(|side| side.residue_columns(letters));
    let threaded = loose.residue_columns(letters);
    let mut as_kept = vec![None; loose.columns.div_ceil(letters as u32) as usize];
    for (&loose, &own) in threaded.iter().zip(&kept).flat_map(|(loose, own)| loose.iter().zip(own)) {
        as_kept[loose as usize] = Some(own);
    }
    let cells = threaded[kept.len()..].iter().zip(&block).flat_map(|(loose, own)| loose.iter().zip(own));
    let cast = cells.filter_map(|(&loose, &own)| Some((own, Vote { item: as_kept[loose as usize]?, weight: 1.0 })));
    let votes = Votes::collect(widths[1] as usize, cast);
    let mut weights = Row::new(widths[0] as usize);
    let mut chain = Chain::default();
    for column in 0..votes.voters() {
        weights.add(votes.of(column), 1.0);
        chain.offer(column, &mut weights);
    }
    let mut places: [Vec<u32>; 2] = Default::default();
    let mut next = 0;
    let pairs = chain.finish().into_iter().map(|Pair { at: [block, kept], .. }| [kept, block]);
    for pair in pairs.chain([widths]) {
        for (own, stop) in places.iter_mut().zip(pair) {
            let singles = stop - own.len() as u32;
            own.extend(next..next + singles);
            next += singles;
        }
        places.iter_mut().for_each(|own| own.push(next));
        next += 1;
    }
    let moved = |side: usize, row: &Vec<u32>| row.iter().map(|&column| places[side][column as usize]).collect();
    let columns = kept.iter().map(|row| moved(0, row)).chain(block.iter().map(|row| moved(1, row))).collect();
    let sequences: Vec<Sequence> = loose.rows.iter().map(|row| Sequence::new(&row.name, &row.letters)).collect();
    Guide::keeping(sequences.iter(), columns, next as usize - 1, alphabet)
}
