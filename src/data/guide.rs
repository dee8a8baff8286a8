//! A guide alignment, and how far from it the search may stray.

mod unseen;

pub use unseen::{LONG_GAP, Lapses, Unseen, body, spacers};

use crate::base::error::{Result, bail};
use crate::base::random::hash;
use crate::data::alphabet::{Alphabet, Sequence};
use rustc_hash::FxHashMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

/// The width of an envelope unless the user says otherwise.
pub const DEFAULT_WIDTH: u32 = 20;

/// The columns that some rows reach, given the column of each of their residues, in order.
pub fn width_of(rows: impl IntoIterator<Item = impl AsRef<[u32]>>) -> usize {
    rows.into_iter().filter_map(|row| row.as_ref().last().copied()).max().map_or(0, |last| last as usize + 1)
}

/// How the distance of a pair of residues from the guide is measured.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Measure {
    /// The difference of the two positions.
    Diagonal,
    /// The residues between each and its partner in the guide.
    Residues,
    /// The guide's match columns between the two.
    Matches,
    /// Keep the guide's columns exactly; the width is ignored.
    Exact,
    /// The guide is the evidence's alignment. It pulls on the match odds, and the width is ignored.
    #[value(skip)]
    Evidence {
        /// How far the family is from the model, in thousandths. The pull grows with it.
        misfit: u16,
    },
}

impl Measure {
    /// That of the evidence's guide for a family whose misfit is from 0 to 1.
    pub fn pulling(misfit: f64) -> Self {
        Self::Evidence { misfit: (1000.0 * misfit).round() as u16 }
    }
}

/// One sequence of a guide.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Row {
    /// The sequence's name.
    pub name: String,
    /// Its letters in upper case, without gaps.
    pub letters: String,
    /// The column of each letter, from 0.
    pub columns: Vec<u32>,
    /// If the guide was itself inferred, the confidence of each residue's place, and of its whole column.
    pub support: Vec<[f32; 2]>,
}

/// The pairs of residues that may be aligned.
#[derive(Debug, Clone)]
pub struct Guide {
    /// How distance from the guide is measured.
    pub measure: Measure,
    /// The greatest distance allowed (s in the paper).
    pub width: u32,
    /// The number of columns of the guide.
    pub columns: u32,
    /// The guide.
    pub rows: Arc<Vec<Row>>,
    index: OnceLock<Arc<Index>>,
    /// They depend on a tree, and are no part of the guide that a profile records.
    pub origins: Arc<Origins>,
}

/// For the hash of each row's name, the number of residues in the origin of each of its own.
pub type Origins = BTreeMap<u64, Vec<u32>>;

#[derive(Debug)]
struct Index {
    /// Each row's place, by the hash of its name.
    places: FxHashMap<u64, usize>,
    /// The residues in each column.
    depths: Vec<u32>,
}

impl Row {
    /// The column of the first letter of each residue, where a residue is `letters` letters.
    pub fn residue_columns(&self, letters: usize) -> impl Iterator<Item = u32> {
        let count = self.letters.strip_suffix('*').unwrap_or(&self.letters).len();
        self.columns[..count].iter().step_by(letters).copied()
    }
}

impl PartialEq for Guide {
    fn eq(&self, other: &Self) -> bool {
        (self.measure, self.width, self.columns, &self.rows) == (other.measure, other.width, other.columns, &other.rows)
    }
}

impl Guide {
    /// From 0 to 1, how far the family is from the model, if this is the evidence's guide and it pulls.
    pub fn misfit(&self) -> Option<f32> {
        let Measure::Evidence { misfit } = self.measure else { return None };
        Some(f32::from(misfit) / 1000.0)
    }

    /// The envelope around an alignment whose rows are of one length.
    pub fn around(alignment: &[Sequence], measure: Measure, width: u32) -> Self {
        let row = |sequence: &Sequence| Row {
            name: sequence.name.clone(),
            letters: sequence.ungapped().letters.to_ascii_uppercase(),
            columns: sequence
                .letters
                .bytes()
                .zip(0..)
                .filter(|&(letter, _)| letter != b'-')
                .map(|(_, column)| column)
                .collect(),
            support: Vec::new(),
        };
        let columns = alignment.first().map_or(0, |first| first.letters.len() as u32);
        Self::new(measure, width, columns, alignment.iter().map(row).collect::<Vec<_>>())
    }

    /// Takes the rows, with no origins.
    pub fn new(measure: Measure, width: u32, columns: u32, rows: impl Into<Arc<Vec<Row>>>) -> Self {
        Self { measure, width, columns, rows: rows.into(), index: OnceLock::new(), origins: Arc::default() }
    }

    /// The envelope that keeps some sequences' residues in some of `width` columns. A final stop that has no column
    /// gets one more.
    pub fn keeping<'a>(
        sequences: impl Iterator<Item = &'a Sequence>,
        columns: Vec<Vec<u32>>,
        width: usize,
        alphabet: Alphabet,
    ) -> Self {
        let letters = alphabet.width() as u32;
        let spread = |columns: Vec<u32>, length: usize| {
            let mut all = Vec::with_capacity(length);
            let residues = columns.into_iter().chain([width as u32]);
            all.extend(residues.flat_map(|column| column * letters..(column + 1) * letters).take(length));
            all
        };
        let row = |(sequence, columns): (&Sequence, Vec<u32>)| Row {
            name: sequence.name.clone(),
            letters: sequence.letters.to_ascii_uppercase(),
            columns: spread(columns, sequence.letters.len()),
            support: Vec::new(),
        };
        let rows: Vec<Row> = sequences.zip(columns).map(row).collect();
        let used = rows.iter().filter_map(|row| row.columns.last()).max().map_or(0, |&last| last / letters + 1);
        Self::new(Measure::Exact, 0, used.max(width as u32) * letters, rows)
    }

    /// For each row, the column of each residue and of any final stop, where both are `letters` letters wide.
    pub fn residue_columns(&self, letters: usize) -> Vec<Vec<u32>> {
        let columns = |row: &Row| row.columns.iter().step_by(letters).map(|column| column / letters as u32).collect();
        self.rows.iter().map(columns).collect()
    }

    /// A row with the user's letters, and gaps.
    pub fn spell(&self, sequence: &Sequence) -> Vec<u8> {
        let mut cells = vec![b'-'; self.columns as usize];
        let columns = self.row(hash(&sequence.name)).into_iter().flat_map(|row| &row.columns);
        columns.zip(sequence.letters.bytes()).for_each(|(&column, letter)| cells[column as usize] = letter);
        cells
    }

    /// The same envelope, in which a residue need be homologous only to as many as `origins` says.
    pub fn with_origins(&self, origins: Arc<Origins>) -> Self {
        Self { origins, ..self.clone() }
    }

    /// Whether so many homologues of a leaf's residue are known to be all of its origin.
    pub fn is_whole_origin(&self, leaf: u64, residue: u32, homologues: u32) -> bool {
        self.origins.get(&leaf).and_then(|sizes| sizes.get(residue as usize)).is_some_and(|&size| size <= homologues)
    }

    /// The number of residues that are homologous to one of a leaf, itself included, which is in some column.
    pub fn homologues(&self, leaf: u64, residue: u32, column: u32) -> u32 {
        let known = self.origins.get(&leaf).and_then(|sizes| sizes.get(residue as usize));
        known.copied().unwrap_or_else(|| self.index().depths[column as usize])
    }

    /// The same envelope with other rows.
    pub fn with_rows(&self, rows: Vec<Row>) -> Self {
        Self::new(self.measure, self.width, self.columns, rows)
    }

    fn index(&self) -> &Index {
        self.index.get_or_init(|| {
            let mut depths = vec![0; self.columns as usize];
            self.rows.iter().flat_map(|row| row.residue_columns(1)).for_each(|column| depths[column as usize] += 1);
            let places = self.rows.iter().enumerate().map(|(at, row)| (hash(&row.name), at)).collect();
            Arc::new(Index { places, depths })
        })
    }

    /// The row of the leaf whose name has this hash.
    pub fn row(&self, leaf: u64) -> Option<&Row> {
        self.index().places.get(&leaf).map(|&at| &self.rows[at])
    }

    /// The lowest version of the format in JSON that holds it.
    pub fn version(&self) -> u32 {
        1 + u32::from(self.misfit().is_some())
    }

    /// Checks an envelope that was read from a file.
    pub fn check(&self) -> Result<()> {
        let sound = |row: &Row| {
            row.support.iter().flatten().all(|share| (0.0..=1.0).contains(share))
                && row.letters.is_ascii()
                && row.letters.len() == row.columns.len()
                && row.columns.is_sorted_by(|a, b| a < b)
                && row.columns.last().is_none_or(|&last| last < self.columns)
        };
        if self.columns as usize > crate::base::limits::COLUMNS
            || self.misfit() > Some(1.0)
            || !self.rows.iter().all(sound)
        {
            bail!("the envelope's rows do not fit its columns"; "make it again with envelope-from-guide");
        }
        Ok(())
    }

    /// Checks that the guide holds this sequence, letter for letter.
    pub fn check_sequence(&self, sequence: &Sequence, alphabet: Alphabet) -> Result<()> {
        let name = &sequence.name;
        let Some(row) = self.row(hash(name)) else {
            let near = crate::base::error::nearest(name, self.rows.iter().map(|row| row.name.as_str()));
            bail!("the guide has no row named '{name}'";
                "{}the guide must hold every sequence; to put new ones into an alignment, use treeduce --add",
                near.map_or(String::new(), |near| format!("did you mean '{near}'? ")));
        };
        let plain = |letter: u8| char::from(alphabet.plain(letter));
        let [ours, theirs] =
            [&sequence.letters, &row.letters].map(|letters| letters.strip_suffix('*').unwrap_or(letters).as_bytes());
        let letter = |letters: &[u8], at: usize| letters.get(at).map(|&letter| plain(letter));
        if let Some(at) = (0..ours.len().max(theirs.len())).find(|&at| letter(ours, at) != letter(theirs, at)) {
            let show = |letters| letter(letters, at).map_or("nothing".into(), |letter| format!("'{letter}'"));
            bail!("at position {} of '{name}' the guide has {} and the sequence has {}", at + 1, show(theirs), show(ours);
                "the guide must be an alignment of these very sequences");
        }
        let split = |codon: &[u32]| !codon[0].is_multiple_of(3) || codon[codon.len() - 1] - codon[0] >= 3;
        if (self.measure == Measure::Exact || self.misfit().is_some())
            && alphabet.width() == 3
            && let Some(codon) = row.columns.chunks(3).position(split)
        {
            bail!("the alignment breaks codon {} of '{name}'", codon + 1; "under --codon its gaps must lie between codons, in threes; --gather sees to that if it is given --codon");
        }
        Ok(())
    }
}
