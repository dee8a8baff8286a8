//! What a family is at each stage from its records to the recursion. Each uses up the one before.

use super::Aligned;
use crate::base::error::Result;
use crate::base::limits;
use crate::base::notice::note;
use crate::base::random::hash;
use crate::data::alphabet::Alphabet;
use crate::data::annotations::Annotations;
use crate::data::guide::{DEFAULT_WIDTH, Guide, Measure};
use crate::data::options::{Evidence, Options};
use crate::data::preset::Preset;
use crate::data::provenance::Provenance;
use crate::data::tree::Shard;
use crate::model::Process;
use crate::node::align::Search;
use crate::node::profile::Leaf;
use crate::stages::check::{Inputs, Intake, Source, name_clades, note_disjoint_groups};
use crate::stages::estimate::{
    Freedom, Given, Grown, Improvement, MANY_LEAVES, Rooter, Searching, build_tree, extend, fit, rough_tree,
};
use crate::stages::evidence::language::{Features, MODEL};
use crate::stages::evidence::{Extended, Gathering, Voted, merge};
use crate::stages::recursion::{Family, bytes_per_residue};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// What the later stages need to know of the user's files and choices.
#[derive(Clone, Serialize, Deserialize)]
struct Terms {
    options: Options,
    is_model_given: bool,
    /// The alignment that sequences are added to.
    kept: Option<Guide>,
    /// Their own alignment, if that is to be kept too.
    #[serde(default)]
    block: Option<Guide>,
    /// What was asked for.
    #[serde(default)]
    provenance: Option<Provenance>,
}

/// A family whose records are checked.
#[derive(Clone, Serialize, Deserialize)]
pub struct Checked {
    terms: Terms,
    intake: Intake,
    tree_file: String,
    guide: Option<Guide>,
    /// What a language model says of the leaves, until the evidence is gathered.
    #[serde(default)]
    features: Option<Arc<Features>>,
}

/// A family whose search is settled, but not yet its tree.
#[derive(Clone)]
pub struct Unplaced {
    checked: Checked,
    search: Search,
}

/// A family on a first tree, which a search may be improving.
#[derive(Serialize, Deserialize)]
pub struct Draft {
    terms: Terms,
    family: Family,
    improvement: Option<Improvement>,
}

/// A family on its last tree, whose lengths are in the units of the starting model unless the user gave them.
pub struct Placed {
    terms: Terms,
    /// The family.
    pub family: Family,
}

/// A family that is ready for the recursion.
#[derive(Clone)]
pub struct Prepared {
    /// The family.
    pub family: Family,
    /// Its model.
    pub process: Process,
}

impl Checked {
    /// Checks the records, and any tree and guide against them. `start` is the model, or where its fit starts.
    pub fn new(inputs: &Inputs, options: &Options, start: &Process) -> Result<Self> {
        let mut intake = Intake::new(inputs, options, start)?;
        let mut guide = envelope(inputs, options, &intake, start.alphabet)?;
        let mut kept = guide.take_if(|_| inputs.additions.is_some());
        note_idle_flags(options, guide.is_some());
        let block = block(inputs, &intake, start.alphabet)?;
        let extended = kept.as_ref().and_then(|kept| Extended::new(kept, &intake.leaves, start.alphabet));
        if let Some(Extended { guide: mut whole, fits }) = extended {
            intake.note_pieces(&fits, start.alphabet);
            if !options.remedies.trust {
                intake.hide_foreign(&mut whole, intake.originals, start.alphabet);
            }
            guide = Some(match block.as_ref().zip(kept.take()) {
                Some((block, kept)) => merge(&whole, [&kept, block], start.alphabet),
                None => whole,
            });
        }
        guide.iter().for_each(|guide| note_disjoint_groups(guide, start.alphabet));
        let evidence = if guide.is_some() { Evidence::None } else { options.evidence };
        let features = inputs.features(&intake.leaves, start.alphabet, evidence)?;
        let mut flags = options.flags();
        flags.retain(|flag| flag != "--keep-alignment" || inputs.additions.is_none());
        flags.extend(features.is_some().then(|| format!("--language-model={MODEL}")));
        let provenance = Some(Provenance { inputs: inputs.files.clone(), flags, placements: Vec::new() });
        let mut options = options.clone();
        options.clades.append(&mut intake.marks);
        let terms = Terms { options, is_model_given: inputs.model.is_some(), kept, block, provenance };
        let tree_file = inputs.tree.as_ref().map_or(String::new(), |tree| tree.file.clone());
        let mut checked = Self { terms, intake, tree_file, guide, features };
        if checked.takes_short_cut() && checked.options().preset == Preset::Fast && evidence == Evidence::Auto {
            checked.terms.options.evidence = Evidence::Always;
        }
        Ok(checked)
    }

    /// Whether it is large, has no tree, and is only printed. A joined tree then does, or for the fast preset, none.
    fn takes_short_cut(&self) -> bool {
        let Options { is_only_printed, refine_tree, fit_branches, preset, .. } = self.terms.options;
        let is_asked_for = refine_tree || fit_branches || preset == Preset::Thorough;
        is_only_printed && !is_asked_for && self.intake.sketch.is_none() && self.leaves().len() > MANY_LEAVES
    }

    /// The user's choices.
    pub fn options(&self) -> &Options {
        &self.terms.options
    }

    /// The leaves in the order of the input.
    pub fn leaves(&self) -> &[Leaf] {
        &self.intake.leaves
    }

    /// Whether its tree will be searched for.
    pub fn needs_search(&self) -> bool {
        let Options { refine_tree, preset, .. } = self.terms.options;
        let is_usual = self.intake.sketch.is_none() && preset != Preset::Fast && !self.takes_short_cut();
        self.leaves().len() > 1 && (refine_tree || is_usual)
    }

    /// The first round of the evidence, unless there is to be none.
    pub fn gathering(&self, alphabet: Alphabet) -> Result<Option<Gathering>> {
        if self.guide.is_some() {
            Ok(None)
        } else {
            Gathering::start(self.leaves(), alphabet, self.features.clone(), self.options())
        }
    }

    /// The evidence's guide, once the records are checked against it. Rows that the user aligned stay as they are.
    fn reviewed(&mut self, voted: Voted, alphabet: Alphabet) -> Result<Guide> {
        let Self { terms: Terms { options, kept, .. }, intake, features, .. } = self;
        intake.note_pieces(&voted.fits, alphabet);
        let mut guide = voted.guide(&intake.leaves, alphabet, options.evidence)?;
        note_disjoint_groups(&guide, alphabet);
        let first = kept.as_ref().map_or(0, |kept| kept.rows.len());
        if !options.remedies.trust
            && intake.hide_foreign(&mut guide, first, alphabet)
            && let Some(again) = Gathering::start(&intake.leaves, alphabet, features.take(), options)?
        {
            guide = again.run()?.guide(&intake.leaves, alphabet, options.evidence)?;
        }
        Ok(guide)
    }

    /// Takes the evidence's alignment, if it was asked for one.
    pub fn with_evidence(mut self, voted: Option<Voted>, alphabet: Alphabet) -> Result<Unplaced> {
        let gathered = voted.map(|voted| self.reviewed(voted, alphabet)).transpose()?;
        let guide = gathered.or(self.guide.take());
        Ok(Unplaced { checked: self, search: guide.map_or(Search::Automatic, |guide| Search::Guided(Arc::new(guide))) })
    }
}

impl Unplaced {
    /// The family as it was checked.
    pub fn checked(&self) -> &Checked {
        &self.checked
    }

    /// The alignment, if the columns of the evidence or of added sequences are to be kept, and nothing is left that could be refused.
    pub fn aligned(&self, alphabet: Alphabet) -> Option<Aligned<'_>> {
        let Checked { intake: Intake { leaves, sketch, findings, originals, .. }, terms, .. } = &self.checked;
        let is_checked = sketch.is_some() || terms.options.outgroup.is_empty();
        let is_extended = terms.kept.is_none() && *originals < leaves.len();
        let guide = self.search.fixed().filter(|_| is_checked && (is_extended || !terms.options.keep_alignment))?;
        Some(Aligned::new(leaves, guide, findings, alphabet))
    }

    /// Takes the given tree or joins one, and starts any search.
    pub fn draft(self, start: &Process) -> Result<Draft> {
        let needs_search = self.checked.needs_search();
        let takes_short_cut = self.checked.takes_short_cut();
        let Self { checked: Checked { terms, intake: Intake { leaves, sketch, findings, .. }, tree_file, .. }, search } =
            self;
        let Terms { ref options, is_model_given, .. } = terms;
        if search.trusted().is_none() {
            limits::require(Leaf::total(&leaves, start.alphabet) * bytes_per_residue(start), "this family")?;
        }
        let mut rooter = Rooter::at(&options.outgroup);
        let mut provenance = terms.provenance.clone();
        let mut family;
        if let Some(sketch) = sketch {
            family =
                Given { file: &tree_file, leaves: &leaves, search: &search, options, process: start, is_model_given }
                    .settle(sketch)?;
            let placements;
            (family, placements) = family.grow(&leaves, start, is_model_given)?;
            provenance.iter_mut().for_each(|own| own.placements.clone_from(&placements));
            rooter = Rooter::like(&family);
        } else {
            let first = if needs_search { rooter.for_now() } else { rooter.clone() };
            let tree = match search.guide().filter(|_| takes_short_cut) {
                Some(guide) => rough_tree(&leaves, guide, &first, start)?,
                None => build_tree(&leaves, search.guide(), &first, options.seed, start)?,
            };
            family = Family::new(tree, &leaves, options.seed).searching(search, start.alphabet);
            family.annotations.is_root_inferred = options.outgroup.is_empty() && leaves.len() > 2;
            if options.fit_branches && !needs_search {
                family.fit_branches(|_| true, start)?;
            }
        }
        drop(leaves);
        family.preset = options.preset;
        family.annotations = Annotations {
            findings,
            clades: options.clades.clone(),
            piece_size: options.piece_size,
            provenance,
            ..family.annotations
        };
        let improvement = needs_search.then(|| Improvement::new(&family, rooter, start, is_model_given)).transpose()?;
        Ok(Draft { terms, family, improvement })
    }
}

impl Draft {
    /// Whether a search is under way.
    pub fn is_searching(&self) -> bool {
        self.improvement.is_some()
    }

    /// One job's share of the search, if there is one.
    pub fn part(&self, shard: Shard) -> Option<Searching> {
        self.improvement.as_ref().map(|improvement| improvement.part(shard))
    }

    /// Takes the tree that the jobs found, and names the user's clades in it.
    pub fn finish(self, grown: Vec<Grown>, start: &Process) -> Result<Placed> {
        let Self { terms, mut family, improvement } = self;
        if let Some(improvement) = improvement {
            family = improvement.finish(grown, family, start)?;
            family.annotations.supports.clear();
        }
        name_clades(&mut family.tree, &mut family.annotations);
        Ok(Placed { terms, family })
    }
}

impl Placed {
    /// Fits the model unless it was given, and puts any additions into the kept columns.
    pub fn prepare(self, start: Process) -> Result<Prepared> {
        let Self { terms, mut family } = self;
        let process = match terms.is_model_given {
            true => start,
            false => fit(std::slice::from_ref(&family), start, Freedom { matrix: true, rounds: usize::MAX })?,
        };
        if let Some(kept) = terms.kept {
            let mut guide = extend(&kept, &family, &process)?;
            if let Some(block) = &terms.block {
                guide = merge(&guide, [&kept, block], process.alphabet);
            }
            family = family.searching(Search::Guided(guide.into()), process.alphabet);
        }
        Ok(Prepared { family, process })
    }
}

/// Says which of the user's choices have no effect, with a guide to search near or without one.
fn note_idle_flags(options: &Options, has_guide: bool) {
    if has_guide && options.evidence == Evidence::Always {
        note("--evidence always has no effect, since the alignment that was given is the guide");
    }
    if options.width != DEFAULT_WIDTH && (!has_guide || options.keep_alignment) {
        note("--width has no effect, since it is for a --guide whose columns are not kept");
    }
}

/// The envelope around the guide, which must hold every leaf that is not an addition.
fn envelope(inputs: &Inputs, options: &Options, intake: &Intake, alphabet: Alphabet) -> Result<Option<Guide>> {
    let Some(Source { file, contents: rows }) = &inputs.guide else { return Ok(None) };
    let measure = if options.keep_alignment { Measure::Exact } else { Measure::Matches };
    let whole = Guide::around(rows, measure, options.width);
    rows_of(&whole, &intake.leaves[..intake.originals], alphabet).map(Some).map_err(|error| error.at(file))
}

/// The additions in their own columns, if those are to be kept.
fn block(inputs: &Inputs, intake: &Intake, alphabet: Alphabet) -> Result<Option<Guide>> {
    let Some((rows, source)) = inputs.block.as_ref().zip(inputs.additions.as_ref()) else { return Ok(None) };
    let whole = Guide::around(rows, Measure::Exact, 0);
    rows_of(&whole, &intake.leaves[intake.originals..], alphabet).map(Some).map_err(|error| error.at(&source.file))
}

/// The rows of an alignment that are some leaves, each of which it must have.
fn rows_of(whole: &Guide, leaves: &[Leaf], alphabet: Alphabet) -> Result<Guide> {
    leaves.iter().try_for_each(|leaf| whole.check_sequence(&leaf.sequence, alphabet))?;
    Ok(whole.with_rows(leaves.iter().filter_map(|leaf| whole.row(hash(&leaf.sequence.name)).cloned()).collect()))
}
