//! Arguments that several programs share, and which the library takes too.

use crate::base::error::{Error, Result, bail};
use crate::base::notice::note;
use crate::data::alphabet::{Alphabet, GeneticCode};
use crate::data::annotations::{Clade, DEFAULT_PIECE_SIZE};
use crate::data::options::{Evidence, Fragments, Options, Remedies};
use crate::data::preset::{DEFAULT_SEED, Preset};
use crate::io::{Input, binary, check_writable, clades, features, json, language_model, newick, sequences};
use crate::model::{Model, Process};
use crate::node::profile::{Identity, Profile};
use crate::stages::check::{Inputs, Source};
use crate::stages::evidence::language::Language;
use std::path::{Path, PathBuf};

/// Limits on the machine. None of them changes a result.
#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Resources")]
pub struct Resources {
    /// The number of threads [default: all cores for a whole family, and 1 for one node]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// The memory to stay within, such as 500M or 16G; large matrices are checkpointed to fit
    #[arg(long, value_name = "SIZE", default_value = "8G", value_parser = size)]
    pub max_memory: u64,
    /// Print no notes and no progress
    #[arg(short, long)]
    pub quiet: bool,
}

/// Parses a number of bytes with an optional K, M, G or T.
pub fn size(text: &str) -> std::result::Result<u64, &'static str> {
    let text = text.trim().to_uppercase();
    let text = text.trim_end_matches('B').trim_end_matches('I');
    let power = text.chars().last().and_then(|unit| "KMGT".find(unit)).map_or(0, |at| at as i32 + 1);
    let number = text.get(..text.len() - usize::from(power > 0)).and_then(|number| number.trim().parse::<f64>().ok());
    number
        .map(|number| number * 1024_f64.powi(power))
        .filter(|bytes| (1.0..1e18).contains(bytes))
        .map(|bytes| bytes as u64)
        .ok_or("give a size such as 500M or 16G")
}

impl Resources {
    /// Takes effect for this process. Without `--threads`, work on a whole family takes every core.
    pub fn apply(&self, whole_family: bool) {
        crate::base::notice::set_quiet(self.quiet);
        crate::base::limits::set_memory(self.max_memory as usize);
        let threads = self.threads.map_or(usize::from(!whole_family), usize::from);
        // This fails only if there is a pool already, which then serves.
        let _ = rayon::ThreadPoolBuilder::new().num_threads(threads).use_current_thread().build_global();
    }
}

/// How hard to look.
#[derive(Debug, clap::Args)]
pub struct Presets {
    /// One quick pass
    #[arg(long, conflicts_with = "thorough")]
    fast: bool,
    /// More paths and wider envelopes
    #[arg(long)]
    thorough: bool,
}

impl Presets {
    pub fn chosen(&self) -> Preset {
        if self.fast {
            Preset::Fast
        } else if self.thorough {
            Preset::Thorough
        } else {
            Preset::Default
        }
    }
}

/// Parses the number of a genetic code.
pub fn genetic_code(text: &str) -> std::result::Result<GeneticCode, String> {
    GeneticCode::try_from(text.parse::<u8>().map_err(|_| "give the number of an NCBI genetic code")?)
        .map_err(|error| error.to_string())
}

/// How to read sequences.
#[derive(Debug, clap::Args)]
pub struct Reading {
    /// Read the sequences as codons
    #[arg(long)]
    codon: bool,
    /// The NCBI genetic code for codons [default: 1]
    #[arg(long, value_name = "N", value_parser = genetic_code)]
    pub genetic_code: Option<GeneticCode>,
    /// Align through frameshifts, and treat inner stops and broken codons as unknown
    #[arg(long)]
    mask_codons: bool,
    /// What gaps at the ends of sequences mean
    #[arg(long, value_enum, default_value_t)]
    fragments: Fragments,
}

impl Reading {
    pub fn options(&self) -> Options {
        let codon = self.genetic_code.or(self.codon.then_some(GeneticCode::STANDARD));
        Options { codon, mask: self.mask_codons, fragments: self.fragments, ..Options::default() }
    }
}

/// How to treat a family, whichever files it comes from.
#[derive(Debug, clap::Args)]
pub struct Treatment {
    /// Root the tree above these leaves or clades, parted by commas
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    outgroup: Vec<String>,
    /// Drop the tree's leaves that have no sequence, and the sequences that have no leaf
    #[arg(long)]
    prune: bool,
    /// Flip the sequences that are on the other strand, and rotate those that start elsewhere on a circle
    #[arg(long)]
    reorient: bool,
    /// Leave out the sequences that are unrelated to the rest, of another alphabet, or nearly all unknown
    #[arg(long)]
    drop_unrelated: bool,
    /// Align each sequence as it is, though it seems unrelated or reversed, or to have a foreign stretch
    #[arg(long, conflicts_with = "drop_unrelated")]
    trust_records: bool,
    /// Estimate all branch lengths by maximum likelihood
    #[arg(long)]
    fit_branches: bool,
    /// Search for a better tree, starting from the given one
    #[arg(long)]
    refine_tree: bool,
    /// Name the last common ancestor of some leaves, parted by commas; may be repeated
    #[arg(long, value_name = "NAME=A,B", value_parser = clades::parse)]
    clade: Vec<Clade>,
    /// A file with one such clade on each line
    #[arg(long, value_name = "FILE")]
    clade_file: Option<PathBuf>,
    /// The residues in a piece of a large family, which is aligned and traced piece by piece
    #[arg(long, value_name = "N", default_value_t = DEFAULT_PIECE_SIZE as u32, value_parser = clap::value_parser!(u32).range(100..))]
    piece_size: u32,
    /// How many match columns the search may stray from a guide
    #[arg(long, value_name = "N", default_value_t = crate::data::guide::DEFAULT_WIDTH)]
    width: u32,
    /// Keep the columns of the guide, or of the aligned input, and infer only the ancestors
    #[arg(long)]
    keep_alignment: bool,
    /// What is done with the alignment of the pair model of real families
    #[arg(long, value_enum, value_name = "WHEN", default_value_t)]
    evidence: Evidence,
    #[command(flatten)]
    pub reading: Reading,
    #[command(flatten)]
    presets: Presets,
    /// The seed of all random draws
    #[arg(long, value_name = "N", default_value_t = DEFAULT_SEED)]
    seed: u64,
}

impl Treatment {
    pub fn options(&self) -> Result<Options> {
        let Self { prune, fit_branches, width, keep_alignment, evidence, seed, refine_tree, .. } = *self;
        let listed = self.clade_file.as_deref().map_or(Ok(Vec::new()), |path| clades::read(&Input::open(path)?))?;
        Ok(Options {
            refine_tree,
            clades: [&self.clade[..], &listed].concat(),
            piece_size: self.piece_size as usize,
            outgroup: self.outgroup.clone(),
            prune,
            remedies: Remedies {
                reorient: self.reorient,
                drop_unrelated: self.drop_unrelated,
                mask: self.reading.mask_codons,
                trust: self.trust_records,
            },
            fit_branches,
            width,
            keep_alignment,
            evidence,
            preset: self.presets.chosen(),
            seed,
            ..self.reading.options()
        })
    }
}

/// Where a language model's features come from.
#[derive(Debug, Clone, clap::Args)]
pub struct LanguageSource {
    /// Feed the evidence from this protein language model, on Hugging Face or in a folder: facebook/esm2_t12_35M_UR50D
    #[arg(long, value_name = "NAME")]
    pub language_model: Option<PathBuf>,
    /// Or from the features that embed-sequences made with it; may be repeated
    #[arg(long, value_name = "FILE", conflicts_with = "language_model")]
    features: Vec<PathBuf>,
}

impl LanguageSource {
    pub fn add_to(&self, inputs: &mut Inputs) {
        let Self { language_model: name, features: paths } = self.clone();
        if let Some(name) = name {
            inputs.language = Some(Box::new(move || language_model::open(&name).map(Language::Model)));
        } else if !paths.is_empty() {
            inputs.language = Some(Box::new(move || features::read(&paths)));
        }
    }
}

/// Reads a family's files. If its alignment is to be kept and there is no guide, the sequences are the guide.
pub fn read_family(path: &Path, tree: Option<&Path>, guide: Option<&Path>, keep: bool) -> Result<Inputs> {
    let input = Input::open(path)?;
    // A pipe can be read only once.
    let other = tree.filter(|&tree| tree != path).map(Input::open).transpose()?;
    family_of(&input, tree.map(|_| other.as_ref().unwrap_or(&input)), guide, keep)
}

/// The same where the sequences and the tree are already read.
pub fn family_of(input: &Input, tree: Option<&Input>, guide: Option<&Path>, keep: bool) -> Result<Inputs> {
    let file = sequences::read(input)?;
    if let Some(line) = file.tree_line.filter(|_| tree.is_none_or(|tree| tree.name != input.name)) {
        note(format!(
            "{}:{line}: a tree starts here, and is skipped; to use it, give this file as --tree too",
            input.name
        ));
    }
    let mut files = vec![input.record("sequences")];
    files.extend(tree.map(|tree| tree.record("tree")));
    let read_tree = |tree: &Input| Ok(Source { file: tree.name.clone(), contents: newick::read(tree)? });
    let tree = tree.map(read_tree).transpose()?;
    let guide = guide.map(Input::open).transpose()?;
    files.extend(guide.iter().map(|guide| guide.record("guide")));
    let guide = match guide {
        Some(guide) => Some(Source { contents: sequences::read(&guide)?.aligned()?, file: guide.name }),
        None if keep => Some(Source { contents: file.aligned()?, file: input.name.clone() }),
        None => None,
    };
    let declared = file.declared;
    let sequences = Source { file: input.name.clone(), contents: file.into_sequences() };
    Ok(Inputs { sequences, declared, tree, guide, files, ..Inputs::default() })
}

/// One family's files and settings.
#[derive(Debug, clap::Args)]
pub struct FamilyFiles {
    /// The sequences: FASTA, A3M, Stockholm, PHYLIP, Clustal, NEXUS, GenBank or EMBL, plain or gzip; - for standard input
    #[arg(value_name = "SEQS", required = true)]
    sequences: Option<PathBuf>,
    /// The tree, in Newick or NEXUS [default: built from the sequences]
    #[arg(long, value_name = "FILE")]
    tree: Option<PathBuf>,
    #[command(flatten)]
    pub settings: FamilySettings,
}

/// All that is said of one family beside its sequences and its tree.
#[derive(Debug, clap::Args)]
pub struct FamilySettings {
    /// An alignment near which to search
    #[arg(long, value_name = "FILE")]
    guide: Option<PathBuf>,
    /// Put these sequences into the kept alignment, and on the tree if one is given
    #[arg(long, value_name = "FILE")]
    add: Option<PathBuf>,
    /// The same for an alignment, whose own columns are kept too
    #[arg(long, value_name = "FILE", conflicts_with = "add")]
    merge: Option<PathBuf>,
    /// The model, from make-model or fit-model [default: fitted to the sequences]
    #[arg(long, value_name = "FILE")]
    model: Option<PathBuf>,
    #[command(flatten)]
    pub language: LanguageSource,
    #[command(flatten)]
    pub treatment: Treatment,
}

impl FamilyFiles {
    pub fn read(&self) -> Result<(Inputs, Options)> {
        let path = self.sequences.as_deref().unwrap_or(Path::new("-"));
        self.settings.read(|guide, keep| read_family(path, self.tree.as_deref(), guide, keep))
    }
}

impl FamilySettings {
    /// Adds the other files to a `family`, which is told of the guide and whether the alignment is kept.
    pub fn read(&self, family: impl FnOnce(Option<&Path>, bool) -> Result<Inputs>) -> Result<(Inputs, Options)> {
        let mut options = self.treatment.options()?;
        let added = self.add.as_deref().or(self.merge.as_deref());
        options.keep_alignment |= added.is_some();
        let mut inputs = family(self.guide.as_deref(), options.keep_alignment)?;
        if let Some(input) = added.map(Input::open).transpose()? {
            let file = sequences::read(&input)?;
            inputs.files.push(input.record(if self.merge.is_some() { "merge" } else { "add" }));
            inputs.block = self.merge.is_some().then(|| file.aligned()).transpose()?;
            inputs.additions = Some(Source { contents: file.into_sequences(), file: input.name });
        }
        if let Some(input) = self.model.as_deref().map(Input::open).transpose()? {
            inputs.files.push(input.record("model"));
            inputs.model = Some(json::read(&input)?);
        }
        self.language.add_to(&mut inputs);
        Ok((inputs, options))
    }
}

pub fn read_model(path: &Path) -> Result<Model> {
    json::read(&Input::open(path)?)
}

/// The model of profiles that are already made.
#[derive(Debug, clap::Args)]
pub struct ModelFile {
    /// The model that the inputs were made with [default: the default model of their alphabet]
    #[arg(long, value_name = "FILE")]
    pub model: Option<PathBuf>,
}

impl ModelFile {
    /// Reads the model, and checks that it is the one that each file's contents were made with.
    pub fn process<'a>(&self, mut made: impl Iterator<Item = (&'a str, &'a Identity)> + Clone) -> Result<Process> {
        let defaults = [Alphabet::Protein, Alphabet::Dna]
            .into_iter()
            .chain((1..64).filter_map(|code| code.try_into().ok()).map(Alphabet::Codon));
        let wanted = made.clone().next().map(|(_, identity)| identity.model);
        let default = || {
            defaults
                .map(Model::default_for)
                .find(|model| Some(model.digest()) == wanted)
                .unwrap_or(Model::default_for(Alphabet::Protein))
        };
        let process = Process::new(self.model.as_deref().map(read_model).transpose()?.unwrap_or_else(default))?;
        if let Some((file, identity)) = made.find(|(_, identity)| identity.model != process.digest) {
            let given = self.model.as_ref().map_or("the default one".into(), |path| path.display().to_string());
            bail!("{file}: '{}' was made with another model than {given}", identity.name; "pass the same --model to every step, or make the file again with this one");
        }
        Ok(process)
    }

    /// Reads files of profiles, and their model. Unless `bundles`, each file must hold just one.
    pub fn profiles(&self, paths: &[PathBuf], bundles: bool) -> Result<(Vec<Profile>, Process)> {
        let read = |path: &PathBuf| {
            let input = Input::open(path)?;
            Ok((if bundles { binary::read_all(&input)? } else { vec![binary::read::<Profile>(&input)?] }, input.name))
        };
        let files: Vec<(Vec<Profile>, String)> = paths.iter().map(read).collect::<Result<_>>()?;
        let named =
            || files.iter().flat_map(|(profiles, name)| profiles.iter().map(move |profile| (name.as_str(), profile)));
        let process = self.process(named().map(|(name, profile)| (name, &profile.identity)))?;
        named()
            .try_for_each(|(name, profile)| profile.check_against(&process).map_err(|error: Error| error.at(name)))?;
        Ok((files.into_iter().flat_map(|file| file.0).collect(), process))
    }
}

/// Where the one output goes.
#[derive(Debug, clap::Args)]
pub struct OutputFile {
    /// Write here, whole or not at all [default: standard output]
    #[arg(short, long, value_name = "FILE", global = true)]
    output: Option<PathBuf>,
}

impl OutputFile {
    pub fn path(&self) -> Option<&Path> {
        self.output.as_deref()
    }

    /// Refuses an output that cannot be written or is an input, which is best known before the work.
    pub fn check(&self) -> Result<()> {
        check_writable(self.path())
    }
}

/// Parses a branch length. A negative one, as distance methods give, counts as zero.
pub fn length(text: &str) -> std::result::Result<f64, &'static str> {
    text.parse::<f64>()
        .ok()
        .filter(|length| length.abs() < 1e100)
        .map(|length| length.max(0.0))
        .ok_or("give a number such as 0.05")
}
