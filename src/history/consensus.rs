//! The alignment that agrees best with many drawn alignments, built by merging blocks of rows.

use super::confidence::overlap;

/// Aligned rows, with a tally of where the drawn alignments put their residues.
#[derive(Debug, Clone, Default)]
pub struct Block {
    /// Each row's number, and the column of each of its residues.
    pub rows: Vec<(usize, Vec<u32>)>,
    /// For each column, its residues in each column of each draw, sorted by draw and column.
    tallies: Vec<Vec<(u64, u32)>>,
}

fn add_up(tally: &mut Vec<(u64, u32)>) {
    crate::sums::add_up(tally, |entry| entry.0, |sum, entry| sum.1 += entry.1);
}

impl Block {
    /// Tallies some rows of `width` columns. `draws[d][row]` has the column of each residue in draw `d`.
    pub fn new(rows: Vec<(usize, Vec<u32>)>, width: usize, draws: &[Vec<Vec<u32>>]) -> Self {
        let mut tallies: Vec<Vec<(u64, u32)>> = (0..width).map(|_| Vec::with_capacity(draws.len())).collect();
        for (draw, drawn) in (0_u64..).zip(draws) {
            for (&column, &theirs) in rows.iter().flat_map(|(row, columns)| columns.iter().zip(&drawn[*row])) {
                let (tally, key): (&mut Vec<(u64, u32)>, _) =
                    (&mut tallies[column as usize], draw << 32 | u64::from(theirs));
                match tally.last_mut().filter(|last| last.0 == key) {
                    Some(last) => last.1 += 1,
                    None => tally.push((key, 1)),
                }
            }
        }
        tallies.iter_mut().for_each(add_up);
        Self { rows, tallies }
    }

    /// One row on its own.
    pub fn single(row: usize, draws: &[Vec<Vec<u32>>]) -> Self {
        let length = draws[0][row].len();
        Self::new(vec![(row, (0..length as u32).collect())], length, draws)
    }

    /// The number of columns.
    pub fn width(&self) -> usize {
        self.tallies.len()
    }

    /// For each residue of each row: the expected overlap of its column here with its column in a
    /// draw, and the share of the draws in which the two are the same. The block must hold every row.
    pub fn support(&self, draws: &[Vec<Vec<u32>>]) -> Vec<Vec<[f32; 2]>> {
        let mut sizes: Vec<Vec<u32>> = draws
            .iter()
            .map(|drawn| vec![0; drawn.iter().filter_map(|row| row.last()).max().map_or(0, |&last| last as usize + 1)])
            .collect();
        self.tallies
            .iter()
            .flatten()
            .for_each(|&(key, count)| sizes[(key >> 32) as usize][key as u32 as usize] += count);
        let depths: Vec<u32> = self
            .tallies
            .iter()
            .map(|tally| tally.iter().map(|entry| entry.1).sum::<u32>() / draws.len() as u32)
            .collect();
        let residue = |row: usize, at: usize, column: usize| {
            let (tally, mut sums) = (&self.tallies[column], [0.0; 2]);
            for key in (0_u64..).zip(draws).map(|(draw, drawn)| draw << 32 | u64::from(drawn[row][at])) {
                let both = tally[tally.partition_point(|entry| entry.0 < key)].1;
                let either = depths[column] + sizes[(key >> 32) as usize][key as u32 as usize] - both;
                sums = [sums[0] + overlap(both, either), sums[1] + f32::from(both == either)];
            }
            sums.map(|sum| (sum / draws.len() as f32).min(1.0))
        };
        self.rows
            .iter()
            .map(|(row, columns)| {
                columns.iter().enumerate().map(|(at, &column)| residue(*row, at, column as usize)).collect()
            })
            .collect()
    }

    /// Aligns two blocks for the most residue pairs that the draws also have, less `charge` for each pair made.
    pub fn merge(self, other: Self, draws: usize, charge: f64) -> Self {
        let mut pairs = self.best_pairs(&other, draws, charge);
        pairs.push([self.width(), other.width()]);
        let (mut sides, mut moved, mut tallies) = ([self, other], [Vec::new(), Vec::new()], Vec::new());
        for pair in pairs {
            for side in 0..2 {
                while moved[side].len() < pair[side] {
                    tallies.push(std::mem::take(&mut sides[side].tallies[moved[side].len()]));
                    moved[side].push(tallies.len() as u32 - 1);
                }
            }
            if pair[0] < sides[0].width() {
                let mut both = [0, 1].map(|side| std::mem::take(&mut sides[side].tallies[pair[side]])).concat();
                add_up(&mut both);
                moved.iter_mut().for_each(|moved| moved.push(tallies.len() as u32));
                tallies.push(both);
            }
        }
        let mut rows = Vec::new();
        for (block, moved) in sides.into_iter().zip(moved) {
            rows.extend(
                block
                    .rows
                    .into_iter()
                    .map(|(row, columns)| (row, columns.iter().map(|&column| moved[column as usize]).collect())),
            );
        }
        Self { rows, tallies }
    }

    /// The heaviest chain of column pairs, among those that any draw joins.
    fn best_pairs(&self, other: &Self, draws: usize, charge: f64) -> Vec<[usize; 2]> {
        let depth = |tally: &[(u64, u32)]| tally.iter().map(|entry| f64::from(entry.1)).sum::<f64>() / draws as f64;
        let depths: Vec<f64> = other.tallies.iter().map(|tally| depth(tally)).collect();
        // Each key's columns of `other` are a linked list in `holders`.
        let mut spans = vec![0; draws + 1];
        other.tallies.iter().flatten().for_each(|&(key, _)| {
            spans[(key >> 32) as usize + 1] = spans[(key >> 32) as usize + 1].max(key as u32 as usize + 1)
        });
        (0..draws).for_each(|draw| spans[draw + 1] += spans[draw]);
        let slot = |key: u64| {
            Some(spans[(key >> 32) as usize] + key as u32 as usize)
                .filter(|&slot| slot < spans[(key >> 32) as usize + 1])
        };
        let (mut heads, mut holders) = (vec![0; spans[draws]], vec![(0, 0, 0)]);
        for (column, tally) in (0_u32..).zip(&other.tallies) {
            for (slot, count) in tally.iter().filter_map(|&(key, count)| Some((slot(key)?, count))) {
                holders.push((column, count, std::mem::replace(&mut heads[slot], holders.len() as u32)));
            }
        }
        let (mut votes, mut voted) = (vec![0_u64; other.width()], Vec::new());
        // `staircase` maps a right column to the best chain that ends there; gains rise with the column.
        let (mut staircase, mut links) = (std::collections::BTreeMap::<u32, (f64, usize)>::new(), Vec::new());
        for (left, tally) in self.tallies.iter().enumerate() {
            for &(key, count) in tally {
                let mut next = slot(key).map_or(0, |slot| heads[slot]);
                while next > 0 {
                    let (right, theirs);
                    (right, theirs, next) = holders[next as usize];
                    voted.extend((votes[right as usize] == 0).then_some(right));
                    votes[right as usize] += u64::from(count) * u64::from(theirs);
                }
            }
            voted.sort_unstable();
            let ours = depth(tally);
            for right in voted.drain(..).rev() {
                let votes = std::mem::take(&mut votes[right as usize]) as f64 / draws as f64;
                let before = staircase.range(..right).next_back().map(|step| *step.1);
                let gain = before.map_or(0.0, |chain| chain.0) + votes - charge * ours * depths[right as usize];
                if gain > staircase.range(..=right).next_back().map_or(0.0, |step| step.1.0) {
                    while let Some((&beaten, _)) = staircase.range(right..).next().filter(|step| step.1.0 <= gain) {
                        staircase.remove(&beaten);
                    }
                    staircase.insert(right, (gain, links.len()));
                    links.push(([left, right as usize], before.map(|chain| chain.1)));
                }
            }
        }
        let last = staircase.values().next_back().map(|chain| chain.1);
        let mut pairs: Vec<[usize; 2]> =
            std::iter::successors(last, |&link| links[link].1).map(|link| links[link].0).collect();
        pairs.reverse();
        pairs
    }
}
