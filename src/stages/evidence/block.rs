//! The aligned sequences of one clade, and how two clades are joined.

use super::chain::{Chain, Pair, Row};
use super::constants::block::{BALANCE, DIRECT, FORGOTTEN};
use super::pair::{Pairing, Target};
use super::relatives::Member;
use super::site::Site;
use super::support::{Doubt, Move};
use super::track::{Rules, Track};
use super::votes::{Tally, Vote, Votes};
use crate::base::portable::Portable;
use serde::{Deserialize, Serialize};

/// One column of a block. Its weights are shares of the block.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
struct Column {
    site: Site,
    /// The weight of the sequences that have residues on both sides of the column, or in it.
    cover: f32,
    /// The number of residues.
    depth: u32,
    doubt: Doubt,
    letter: u8,
    /// Where the last round had the heavier part of it.
    place: Option<u32>,
}

impl Column {
    /// The share of the sequences that span the column and have a residue in it.
    fn used(&self) -> f32 {
        self.site.weight() / self.cover.max(f32::MIN_POSITIVE)
    }
}

/// What a join needs of a clade's alignment.
#[derive(Default, Serialize, Deserialize)]
pub struct Block {
    columns: Vec<Column>,
    /// Each column's mean votes for the landmarks' residues, once the block has met them.
    votes: Option<Votes>,
    sequences: usize,
}

/// For each side of a join, what became of its columns.
pub type Moves = [Vec<Move>; 2];

/// The columns of a block that many of its sequences use.
struct Core {
    columns: Vec<u32>,
    target: Target,
}

/// How the columns of two blocks are to be paired.
struct Matching {
    pairs: Vec<Pair>,
    /// For each column of each side, the weight of all the pairs that were offered to it.
    offers: [Vec<f32>; 2],
}

/// The weights of two clades of these sizes in their join. A crowd counts for less than its number.
pub fn shares(sizes: [usize; 2], power: f32) -> [f32; 2] {
    let [left, right] = sizes.map(|size| (size as f32).power(power));
    [left / (left + right), right / (left + right)]
}

impl Block {
    /// The block of one sequence.
    pub fn single(sites: &[Site], member: &Member) -> Self {
        let column = |(at, &site): (usize, _)| Column {
            site,
            cover: 1.0,
            depth: 1,
            doubt: Doubt::default(),
            letter: member.letters[at],
            place: member.columns.get(at).copied(),
        };
        Self { columns: sites.iter().enumerate().map(column).collect(), votes: None, sequences: 1 }
    }

    /// The number of columns.
    pub fn width(&self) -> usize {
        self.columns.len()
    }

    /// Each column's doubt.
    pub fn doubts(&self) -> Vec<Doubt> {
        self.columns.iter().map(|column| column.doubt).collect()
    }

    /// Gives the columns their votes for some items, which `meet` finds for a track.
    pub fn poll(&mut self, rules: Rules, meet: impl FnOnce(&Target) -> Vec<Pairing>) {
        let core = self.core(rules);
        let pairings = meet(&core.target);
        let cast = pairings.iter().map(|pairing| {
            let column = core.columns[pairing.left as usize];
            let weight = pairing.probability * self.columns[column as usize].site.weight();
            (column, Vote { item: pairing.right, weight })
        });
        self.votes = Some(Votes::collect(self.width(), cast));
    }

    fn core(&self, rules: Rules) -> Core {
        let mut columns = Vec::with_capacity(self.width());
        let mut sites: Vec<Site> = Vec::with_capacity(self.width());
        let mut letters = Vec::with_capacity(self.width());
        let mut places = Vec::with_capacity(self.width());

        for (number, column) in (0..).zip(&self.columns).filter(|(_, column)| column.used() >= rules.least_use) {
            columns.push(number);
            sites.push(column.site.mean());
            letters.push(column.letter);
            places.extend(column.place);
        }
        Core { columns, target: Target::new(Track::new(&sites, &letters, places, rules), rules) }
    }

    /// The posterior of the two blocks' cores, as votes of each column here for those of `other`.
    fn meet(&self, other: &Self, rules: Rules) -> Votes {
        let (ours, theirs) = rayon::join(|| self.core(rules), || other.core(rules));
        let pairings = theirs.target.meet(&ours.target);
        let cast = pairings.iter().map(|pairing| {
            let item = theirs.columns[pairing.right as usize];
            let weight = pairing.probability * other.columns[item as usize].site.weight();
            (ours.columns[pairing.left as usize], Vote { item, weight })
        });
        Votes::collect(self.width(), cast)
    }

    /// The pairs of columns that join the most pairs of residues that are expected to be right.
    fn matching(&self, other: &Self, rules: Rules, items: usize) -> Matching {
        let transposed = || other.votes.as_ref().map(|votes| votes.transposed(items));
        let (direct, holders) = rayon::join(|| self.meet(other, rules), transposed);
        let indirect = self.votes.as_ref().zip(holders.as_ref());
        let direct_share = if indirect.is_some() { DIRECT / (1.0 + DIRECT) } else { 1.0 };
        let mut row = Row::new(other.width());
        let mut chain = Chain::default();
        let mut offers = [vec![0.0; self.width()], vec![0.0; other.width()]];
        let known: Vec<f32> = other.columns.iter().map(|column| f32::from(column.letter < rules.size)).collect();
        for (number, column) in self.columns.iter().enumerate() {
            if let Some((votes, holders)) = indirect {
                let held = |vote: &Vote| (holders.of(vote.item as usize), (1.0 - direct_share) * vote.weight);
                row.add_all(votes.of(number).iter().map(held));
            }
            row.add(direct.of(number), direct_share * column.site.weight());
            let span = row.span();
            offers[0][number] = total(row.weights());
            for ((weight, offer), known) in row.weights().iter_mut().zip(&mut offers[1][span.clone()]).zip(&known[span])
            {
                *offer += *weight;
                *weight *= known;
            }
            if column.letter == rules.size {
                row.clear();
            }
            chain.offer(number, &mut row);
        }
        Matching { pairs: with_unknowns([self, other], chain.finish(), rules.size), offers }
    }

    /// The block of two clades, whose votes, if they have any, are for `items` items.
    pub fn join(sides: [Self; 2], rules: Rules, items: usize) -> (Self, Moves) {
        let Matching { pairs, offers } = sides[0].matching(&sides[1], rules, items);
        let sizes = sides.each_ref().map(|side| side.sequences);
        let votes = sides[0].votes.as_ref().zip(sides[1].votes.as_ref()).map(Votes::with_room_for);
        let width = sides[0].width() + sides[1].width() - pairs.len();
        let mut joined = Merger {
            sides: &sides,
            shares: shares(sizes, BALANCE),
            unknown: rules.size,
            offers,
            tally: Tally::new(if votes.is_some() { items } else { 0 }),
            moves: sides.each_ref().map(|side| Vec::with_capacity(side.width())),
            block: Self { columns: Vec::with_capacity(width), votes, sequences: sizes[0] + sizes[1] },
        };
        for pair in pairs {
            joined.take_singles(pair.at.map(|column| column as usize));
            joined.take_pair(pair);
        }
        joined.take_singles(sides.each_ref().map(Self::width));
        (joined.block, joined.moves)
    }
}

/// A sum whose terms do not all wait for each other.
fn total(weights: &[f32]) -> f32 {
    let (fours, rest) = weights.as_chunks::<4>();
    let sums = fours.iter().fold([0.0; 4], |sums: [f32; 4], four| std::array::from_fn(|at| sums[at] + four[at]));
    sums.iter().chain(rest).sum()
}

/// Adds pairs for the columns that have only `unknown` letters, and so no votes worth counting. Between two pairs, the
/// two sides' well-used columns are laid together from the left, and before the first pair from the right.
fn with_unknowns(sides: [&Block; 2], pairs: Vec<Pair>, unknown: u8) -> Vec<Pair> {
    let column = |side: usize, at: u32| &sides[side].columns[at as usize];
    let mut all = Vec::with_capacity(pairs.len());
    let mut starts = [0; 2];
    let end = Pair { at: sides.map(|side| side.width() as u32), weight: 0.0 };
    for pair in pairs.into_iter().chain([end]) {
        if starts[0] < pair.at[0] && starts[1] < pair.at[1] {
            let between = |side: usize| starts[side]..pair.at[side];
            let blanks = [0, 1].map(|side| between(side).filter(|&at| column(side, at).letter == unknown).count());
            let offered = [0, 1].map(|side| {
                let is_offered = |own: &Column| own.used() >= 0.5 || own.letter == unknown;
                let used: Vec<u32> = between(side).filter(|&at| is_offered(column(side, at))).collect();
                if used.len() >= blanks[1 - side] { used } else { between(side).collect() }
            });
            let count = offered[0].len().min(offered[1].len());
            let [left, right] =
                offered.each_ref().map(|side| &side[if starts == [0; 2] { side.len() - count } else { 0 }..]);
            for (&left, &right) in left.iter().zip(right) {
                let [ours, theirs] = [column(0, left), column(1, right)];
                let weight = ours.site.weight() * theirs.site.weight();
                all.extend((ours.letter.max(theirs.letter) == unknown).then_some(Pair { at: [left, right], weight }));
            }
        }
        all.push(pair);
        starts = pair.at.map(|at| at + 1);
    }
    all.pop();
    all
}

/// A block in the making.
struct Merger<'a> {
    sides: &'a [Block; 2],
    shares: [f32; 2],
    unknown: u8,
    offers: [Vec<f32>; 2],
    tally: Tally,
    moves: Moves,
    block: Block,
}

impl Merger<'_> {
    /// Gives each side's columns before `stops` columns of their own.
    fn take_singles(&mut self, stops: [usize; 2]) {
        for (side, stop) in stops.into_iter().enumerate() {
            for next in self.moves[side].len()..stop {
                let offered = self.offers[side][next] / self.sides[side].columns[next].site.weight();
                self.take([side == 0, side == 1], Doubt::of_single(offered));
            }
        }
    }

    fn take_pair(&mut self, pair: Pair) {
        let [left, right] = pair.at.map(|column| column as usize);
        let most = self.sides[0].columns[left].site.weight() * self.sides[1].columns[right].site.weight();
        let offered = self.offers[0][left].max(self.offers[1][right]).max(pair.weight);
        self.take([true; 2], Doubt::of_pair(pair.weight / most, pair.weight / offered));
    }

    /// Makes a column of the next one of either side or both.
    fn take(&mut self, takes: [bool; 2], doubt: Doubt) {
        let nexts = self.moves.each_ref().map(Vec::len);
        let depths = [0, 1].map(|side| if takes[side] { self.sides[side].columns[nexts[side]].depth } else { 0 });
        let mut column = Column { depth: depths[0] + depths[1], doubt, letter: self.unknown, ..Column::default() };
        for (side, block) in self.sides.iter().enumerate() {
            let next = nexts[side];
            let share = self.shares[side];
            if !takes[side] {
                let cover = |at: usize| block.columns.get(at).map_or(0.0, |column| column.cover);
                column.cover += share * cover(next).min(cover(next.wrapping_sub(1)));
                continue;
            }
            let own = &block.columns[next];
            let is_heavier = share * own.site.weight() > column.site.weight();
            if own.letter != self.unknown && (is_heavier || column.letter == self.unknown) {
                column.letter = own.letter;
            }
            if is_heavier || column.place.is_none() {
                column.place = own.place;
            }
            column.site.add(&own.site, share);
            column.cover += share * own.cover;
            column.doubt = column.doubt.and(own.doubt);
            if let Some((own, joined)) = block.votes.as_ref().zip(self.block.votes.as_mut()) {
                match takes[1 - side] {
                    true => self.tally.add(own.of(next), share),
                    false => joined.push(own.of(next).iter().map(|&vote| Vote { weight: vote.weight * share, ..vote })),
                }
            }
            self.moves[side].push(Move { column: self.block.columns.len() as u32, partners: depths[1 - side], doubt });
        }
        if let Some(votes) = self.block.votes.as_mut().filter(|_| takes == [true; 2]) {
            self.tally.give(votes, FORGOTTEN);
        }
        self.block.columns.push(column);
    }
}
