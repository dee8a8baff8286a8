//! Fitting a model by stochastic EM: draw histories, maximise, and go round again.

mod gaps;
mod intervals;
mod residues;

pub use intervals::{Interval, Rates};

use super::constants::fit::DRAWS;
use super::unit::common_pace;
use crate::base::error::Result;
use crate::data::alphabet::Alphabet;
use crate::data::guide::Row;
use crate::data::preset::Preset;
use crate::data::tree::Sketch;
use crate::model::patterns::Patterns;
use crate::model::{Model, Process, SiteModel};
use crate::node::align::Search;
use crate::node::profile::{Coverage, Leaf};
use crate::stages::history::Ancestry;
use crate::stages::recursion::Family;
use rayon::prelude::*;

/// What a fit may change beyond the figures.
#[derive(Debug, Clone, Copy)]
pub struct Freedom {
    /// Whether to choose among the protein matrices.
    pub matrix: bool,
    /// The most rounds, if the preset allows so many.
    pub rounds: usize,
}

/// How much of a family a fit looks at, and how often.
struct Budget {
    leaves: usize,
    residues: usize,
    rounds: usize,
}

impl Budget {
    fn of(preset: Preset) -> Self {
        match preset {
            Preset::Fast => Self { leaves: 8, residues: 300, rounds: 1 },
            Preset::Default => Self { leaves: 24, residues: 1000, rounds: 4 },
            Preset::Thorough => Self { leaves: 200, residues: 20_000, rounds: 8 },
        }
    }
}

/// Fits one model to some families. Each figure is drawn towards its value in `start`, once that is in the unit of the
/// trees, and the more so the less data there is.
pub fn fit(families: &[Family], start: Process, freedom: Freedom) -> Result<Process> {
    let preset = families.first().map_or(Preset::Default, |family| family.preset);
    let budget = Budget::of(preset);
    let letters: Vec<usize> = families
        .iter()
        .flat_map(|family| family.leaves.iter().flatten())
        .map(|leaf| leaf.sequence.letters.len())
        .collect();
    let root_length = (letters.iter().sum::<usize>() / letters.len().max(1) / start.alphabet.width()).max(1) as f64;
    let samples: Vec<Family> =
        families.iter().map(|family| subsample(family, budget.leaves, budget.residues, start.alphabet)).collect();
    let site_model = start.model.site_model.or(Some(SiteModel::Best));
    let prior = Model { root_length, site_model, ..start.model.clone().scaled(common_pace(families, &start)?) };
    let mut process = Process::new(residues::with_frequencies(prior.clone(), &samples)?)?;
    for round in 0..budget.rounds.min(freedom.rounds) {
        let look = |family: &Family| {
            let ancestry: Ancestry = family.glance(&process)?;
            let mut counts = gaps::Counts::default();
            let mut last = Default::default();
            for draw in 0..DRAWS {
                last = ancestry.sample(family.seed, draw);
                counts.add(&last, &ancestry, 1.0 / DRAWS as f64);
            }
            let residues = ancestry.residues(&process)?;
            Ok((counts, Patterns::new(ancestry.tree, &last.links, &residues)))
        };
        let (counts, columns): (Vec<_>, Vec<_>) = samples.par_iter().map(look).collect::<Result<_>>()?;
        let (indel, settled) = gaps::fit(&counts, &process.model.indel, &prior.indel);
        // One family's columns say much the same after any alignment, so the quick presets look at them once.
        let again = round == 0 || families.len() > 1 || preset == Preset::Thorough;
        let model =
            if again { residues::fit(&columns, process, &prior, freedom.matrix && round == 0)? } else { process.model };
        process = Process::new(Model { indel, ..model })?;
        if settled {
            break;
        }
    }
    Ok(process)
}

/// Evenly spaced leaves, cut to about `residues` residues, for a quick search.
pub(super) fn subsample(family: &Family, most: usize, residues: usize, alphabet: Alphabet) -> Family {
    let letters = residues * alphabet.width();
    let all: Vec<&Leaf> = family.leaves.iter().flatten().collect();
    let count = all.len().min(most);
    let mut leaves: Vec<Leaf> = (0..count).map(|k| all[k * all.len() / count].clone()).collect();
    let mut search = family.search.clone();
    let longest = leaves.iter().map(|leaf| leaf.sequence.letters.len()).max().unwrap_or(0);
    let names: rustc_hash::FxHashSet<String> = leaves.iter().map(|leaf| leaf.sequence.name.clone()).collect();
    let mut rows: Vec<Row> = search
        .guide()
        .into_iter()
        .flat_map(|guide| guide.rows.iter())
        .filter(|row| names.contains(&row.name))
        .cloned()
        .collect();
    if longest > letters + letters / 2 && search.trusted().is_some() {
        cut_to_window(&mut leaves, &mut rows, letters, alphabet.width());
    } else if longest > letters + letters / 2 {
        for leaf in leaves.iter_mut().filter(|leaf| leaf.sequence.letters.len() > letters) {
            leaf.sequence.letters.truncate(letters);
            leaf.coverage = leaf.coverage.max(Coverage::Partial);
        }
        search = Search::Automatic;
    }
    if let Some(guide) = search.guide() {
        search = Search::Guided(guide.with_rows(rows).into());
    }
    let mut sketch = Sketch::from(&family.tree);
    sketch.retain(|name| names.contains(name));
    Family { search, ..Family::new(sketch.resolve(0.0), &leaves, family.seed) }
}

/// Cuts some leaves and their rows to the columns of `letters` letters in the middle of the longest. A residue
/// is `width` letters.
fn cut_to_window(leaves: &mut [Leaf], rows: &mut [Row], letters: usize, width: usize) {
    let Some(longest) = rows.iter().map(|row| &row.columns).max_by_key(|columns| columns.len()) else { return };
    let first = (longest.len() - letters) / 6 * 3;
    let window = [longest[first], longest[first + letters]];
    for row in rows {
        let [start, stop] = window.map(|bound| row.columns.partition_point(|&column| column < bound));
        for leaf in leaves.iter_mut().filter(|leaf| leaf.sequence.name == row.name) {
            leaf.sequence.letters = leaf.sequence.letters.chars().take(stop).skip(start).collect();
            leaf.coverage = leaf.coverage.max(Coverage::Partial);
        }
        row.letters = row.letters[start..stop].into();
        row.columns = row.columns[start..stop].into();
        row.support = row.support.iter().copied().take(stop / width).skip(start / width).collect();
    }
}

/// The step from zero to the top of a parabola through three values of `score`, kept within bounds.
pub fn climb(mut score: impl FnMut(f64) -> f64) -> f64 {
    const PROBE: f64 = 0.3;
    const LONGEST: f64 = 1.2;
    let [below, here, above] = [-PROBE, 0.0, PROBE].map(&mut score);
    let (slope, bend) = ((above - below) / (2.0 * PROBE), (2.0 * here - above - below) / (PROBE * PROBE));
    if slope.abs() < 1e-6 || !slope.is_finite() { 0.0 } else { slope / bend.max(slope.abs() / LONGEST) }
}
