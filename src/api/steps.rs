//! The recursion one node at a time, as the five small programs do it. Each step takes one thread.
//!
//! ```
//! use treeduce::steps::{AlignSiblings, Model, SampleProfile, leaf_profile, root_likelihood, trace_history};
//! use treeduce::{Options, Sequences};
//!
//! let model = Model::protein()?;
//! let sequences = Sequences::new([("a", "MKVLAAGWT"), ("b", "MKVAGWT")])?;
//! let a = leaf_profile(&sequences, "a", &model)?;
//! let b = leaf_profile(&sequences, "b", &model)?;
//! let lattice = AlignSiblings::new("ab", [0.3, 0.5]).run([&a, &b], &model)?;
//! let ab = SampleProfile::new().run(&lattice, &model)?;
//! assert!(root_likelihood(&ab).forward < 0.0);
//! let history = trace_history([a, b, ab], &model, &Options::new())?;
//! assert_eq!(history.ancestors().count(), 1);
//! # Ok::<(), treeduce::Error>(())
//! ```

mod sampling;
mod siblings;

pub use sampling::SampleProfile;
pub use siblings::AlignSiblings;

use super::call::silently;
use super::{Options, Reconstruction, Result, Sequences};
use crate::api::arguments::{family_of, read_model};
use crate::base::error::{self, bail, nearest};
use crate::data::alphabet::{Alphabet, Sequence};
use crate::data::guide;
use crate::data::options;
use crate::io::{Input, binary, sequences};
use crate::model;
use crate::model::Process;
use crate::node::align;
use crate::node::profile;
use crate::pipeline::Finish;
use crate::stages::check::{Inputs, Source, leaves};
use crate::stages::evidence::Gathering;
use crate::stages::history::Ancestry;
use std::path::Path;
use std::sync::Arc;

/// A model of evolution.
///
/// ```
/// use treeduce::steps::Model;
///
/// let defaults = [Model::protein()?, Model::dna()?];
/// let fitted = Model::read("tests/fixtures/v1/model.json")?;
/// # Ok::<(), treeduce::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Model(Process);

/// The plausible sequences at one node.
///
/// ```
/// # use treeduce::steps::*;
/// # let model = Model::protein()?;
/// # let sequences = treeduce::Sequences::new([("a", "MKVLAAGWT"), ("b", "MKVAGWT")])?;
/// # let [a, b] = [leaf_profile(&sequences, "a", &model)?, leaf_profile(&sequences, "b", &model)?];
/// let folder = tempfile::tempdir().unwrap();
/// a.write(folder.path().join("a.profile"))?;
/// assert_eq!(Profile::read(folder.path().join("a.profile"))?.name(), "a");
/// # Ok::<(), treeduce::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Profile(pub(crate) profile::Profile);

/// The alignments of two siblings, from [`AlignSiblings`].
#[derive(Debug, Clone)]
pub struct Lattice(pub(crate) align::Lattice);

/// Which residues may be aligned, from [`envelope_from_guide`].
#[derive(Debug, Clone)]
pub struct Envelope(pub(crate) Arc<guide::Guide>);

/// Lower bounds on a log-likelihood, from [`root_likelihood`].
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Likelihood {
    /// The sum over all alignments of the two children within the envelope.
    pub forward: f64,
    /// The sum over the paths that the profile keeps.
    pub profile: f64,
    /// Its best path alone.
    pub viterbi: f64,
}

impl Likelihood {
    pub(super) fn of(profile::Likelihood { forward, profile, viterbi }: profile::Likelihood) -> Self {
        Self { forward, profile, viterbi }
    }
}

impl Model {
    /// The default for proteins.
    pub fn protein() -> Result<Self> {
        silently(|| Process::new(model::Model::default_for(Alphabet::Protein))).map(Self)
    }

    /// The default for DNA and RNA.
    pub fn dna() -> Result<Self> {
        silently(|| Process::new(model::Model::default_for(Alphabet::Dna))).map(Self)
    }

    /// Reads a file from `make-model` or `fit-model`.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        silently(|| Process::new(read_model(path)?)).map(Self)
    }

    /// Refuses what was made with another.
    fn check(&self, identity: &profile::Identity, recognizer: &profile::Recognizer) -> error::Result<()> {
        if identity.model != self.0.digest {
            bail!("'{}' was made with another model", identity.name; "pass the same model to every step");
        }
        recognizer.check_against(&self.0)
    }
}

impl Profile {
    /// Reads a file from `leaf-profile` or `sample-profile`.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        silently(|| binary::read(&Input::peek(path)?)).map(Self)
    }

    /// Writes a file that the programs read.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        silently(|| binary::write(Some(path), [&self.0]))
    }

    /// Its node's name.
    pub fn name(&self) -> &str {
        &self.0.identity.name
    }

    /// That of one of a family's sequences, which are read with some options.
    pub(crate) fn leaf(
        Source { file, contents }: &Source<Vec<Sequence>>,
        name: &str,
        options: &options::Options,
        process: &Process,
    ) -> error::Result<Self> {
        let all = leaves(contents, options.fragments, options.mask);
        let Some(leaf) = all.into_iter().find(|leaf| leaf.sequence.name == name) else {
            let near = nearest(name, contents.iter().map(|sequence| sequence.name.as_str()));
            bail!("{file}: no sequence is named '{name}'"; "{}", near.map_or("a name is a header up to its first space".into(), |near| format!("did you mean '{near}'?")));
        };
        profile::Profile::leaf(leaf, process).map(Self).map_err(|error| error.at(file))
    }
}

/// The profile of one of a family's sequences, as `leaf-profile` makes it.
///
/// ```
/// # use treeduce::steps::*;
/// # let model = Model::protein()?;
/// # let sequences = treeduce::Sequences::new([("a", "MKVLAAGWT"), ("b", "MKVAGWT")])?;
/// # let [a, b] = [leaf_profile(&sequences, "a", &model)?, leaf_profile(&sequences, "b", &model)?];
/// assert_eq!(leaf_profile(&sequences, "b", &model)?.name(), "b");
/// # Ok::<(), treeduce::Error>(())
/// ```
pub fn leaf_profile(family: &Sequences, name: &str, model: &Model) -> Result<Profile> {
    silently(|| {
        let inputs = family_of(&family.0, None, None, false)?;
        Profile::leaf(&inputs.sequences, name, &options::Options::default(), &model.0)
    })
}

/// The envelope of `width` match columns around an alignment, as `envelope-from-guide` makes it.
///
/// ```
/// # use treeduce::steps::*;
/// # let model = Model::protein()?;
/// # let sequences = treeduce::Sequences::new([("a", "MKVLAAGWT"), ("b", "MKVAGWT")])?;
/// # let [a, b] = [leaf_profile(&sequences, "a", &model)?, leaf_profile(&sequences, "b", &model)?];
/// let guide = treeduce::Sequences::new([("a", "MKVLAAGWT"), ("b", "MKV--AGWT")])?;
/// let near = AlignSiblings::new("ab", [0.3, 0.5]).envelope(&envelope_from_guide(&guide, 2)?).run([&a, &b], &model)?;
/// # Ok::<(), treeduce::Error>(())
/// ```
pub fn envelope_from_guide(guide: &Sequences, width: u32) -> Result<Envelope> {
    let rows = silently(|| sequences::read(&guide.0)?.aligned())?;
    Ok(Envelope(guide::Guide::around(&rows, guide::Measure::Matches, width).into()))
}

/// The envelope that the evidence makes of unaligned sequences, as `envelope-from-guide --gather` does. They are read
/// in the model's alphabet. Profiles that are made with it are traced as they are.
///
/// ```
/// # use treeduce::steps::*;
/// # let model = Model::protein()?;
/// # let sequences = treeduce::Sequences::new([("a", "MKVLAAGWT"), ("b", "MKVAGWT")])?;
/// # let [a, b] = [leaf_profile(&sequences, "a", &model)?, leaf_profile(&sequences, "b", &model)?];
/// let evidence = gather_envelope(&sequences, &model)?;
/// let lattice = AlignSiblings::new("ab", [0.3, 0.5]).envelope(&evidence).run([&a, &b], &model)?;
/// # Ok::<(), treeduce::Error>(())
/// ```
pub fn gather_envelope(family: &Sequences, model: &Model) -> Result<Envelope> {
    silently(|| {
        let inputs = family_of(&family.0, None, None, false)?;
        Envelope::gather(&inputs, &options::Options::default(), model.0.alphabet)
    })
}

impl Envelope {
    /// That of a family's sequences, which are read with some options.
    pub(crate) fn gather(inputs: &Inputs, options: &options::Options, alphabet: Alphabet) -> error::Result<Self> {
        let Source { file, contents } = &inputs.sequences;
        let all = leaves(contents, options.fragments, options.mask);
        for leaf in &all {
            leaf.sequence.encode(alphabet, leaf.mask).map_err(|error| error.at(file))?;
        }
        let features = inputs.features(&all, alphabet, options.evidence)?;
        let Some(gathering) = Gathering::start(&all, alphabet, features, options)? else {
            bail!("{file}: it holds one sequence, so there is no evidence to gather"; "give all the sequences of the family");
        };
        Ok(Self(gathering.run()?.guide(&all, alphabet, options.evidence)?.into()))
    }
}

/// The bounds that `root-likelihood` prints, as natural logarithms.
///
/// ```
/// # use treeduce::steps::*;
/// # let model = Model::protein()?;
/// # let sequences = treeduce::Sequences::new([("a", "MKVLAAGWT"), ("b", "MKVAGWT")])?;
/// # let [a, b] = [leaf_profile(&sequences, "a", &model)?, leaf_profile(&sequences, "b", &model)?];
/// let ab = SampleProfile::new().run(&AlignSiblings::new("ab", [0.3, 0.5]).run([&a, &b], &model)?, &model)?;
/// let Likelihood { viterbi, profile, forward, .. } = root_likelihood(&ab);
/// assert!(viterbi <= profile && profile <= forward);
/// # Ok::<(), treeduce::Error>(())
/// ```
pub fn root_likelihood(root: &Profile) -> Likelihood {
    Likelihood::of(root.0.likelihood())
}

/// Traces the profiles of every node of a tree, as `trace-history` does. Of the options it takes `evidence`, and
/// those for the outputs and the resources.
///
/// ```
/// # use treeduce::steps::*;
/// # let model = Model::protein()?;
/// # let sequences = treeduce::Sequences::new([("a", "MKVLAAGWT"), ("b", "MKVAGWT")])?;
/// # let [a, b] = [leaf_profile(&sequences, "a", &model)?, leaf_profile(&sequences, "b", &model)?];
/// let ab = SampleProfile::new().run(&AlignSiblings::new("ab", [0.3, 0.5]).run([&a, &b], &model)?, &model)?;
/// let history = trace_history([ab, a, b], &model, &treeduce::Options::new())?;
/// assert_eq!(history.tree(), "(a:0.3,b:0.5)ab;\n");
/// # Ok::<(), treeduce::Error>(())
/// ```
pub fn trace_history(
    profiles: impl IntoIterator<Item = Profile>,
    model: &Model,
    options: &Options,
) -> Result<Reconstruction> {
    let (flags, call) = options.parse()?;
    let profiles: Vec<profile::Profile> = profiles.into_iter().map(|profile| profile.0).collect();
    Reconstruction::new(&flags.request, &call, || {
        for profile in &profiles {
            model.check(&profile.identity, &profile.recognizer)?;
            profile.check_against(&model.0)?;
        }
        let ancestry = Ancestry::assemble(profiles)?;
        flags.request.check_nodes(&ancestry.tree)?;
        let evidence = flags.family.treatment.options()?.evidence;
        let finish = Finish { evidence, may_refine: true, wanted: flags.request.wanted() };
        Ok((finish.trace(ancestry, &model.0)?, model.0.clone()))
    })
}
