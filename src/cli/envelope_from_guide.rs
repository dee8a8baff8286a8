//! `envelope-from-guide`: which pairs of residues may be aligned.

use crate::api::arguments::{LanguageSource, OutputFile, Presets, Resources, family_of, genetic_code, read_model};
use crate::api::steps;
use crate::base::error::{Error, Result};
use crate::base::notice::note;
use crate::data::alphabet::GeneticCode;
use crate::data::guide::{DEFAULT_WIDTH, Guide, Measure};
use crate::data::options::Options;
use crate::io::stored::EnvelopeFile;
use crate::io::{Input, binary, json, sequences};
use crate::pipeline::Plan;
use std::path::PathBuf;
use std::sync::Arc;

/// Make an envelope for align-siblings, from a guide alignment or from the evidence of unaligned sequences
#[derive(clap::Parser)]
#[command(
    after_help = "Example:\n  envelope-from-guide seqs.fa --gather -o family.envelope\n  envelope-from-guide guide.fa --width 10 -o guide.envelope"
)]
pub struct Arguments {
    /// The guide: aligned FASTA, Stockholm, PHYLIP, Clustal or NEXUS; - for standard input. With --gather, the sequences. Or a plan.json, whose own envelope is written as it is
    guide: PathBuf,
    /// The greatest distance from the guide [default: 20]
    #[arg(long, value_name = "N", conflicts_with = "gather")]
    width: Option<u32>,
    /// How the distance is measured [default: matches]
    #[arg(long, value_enum, conflicts_with = "gather")]
    measure: Option<Measure>,
    #[command(flatten)]
    output: OutputFile,
    #[command(flatten)]
    evidence: Gather,
    #[command(flatten)]
    resources: Resources,
}

/// How the evidence is gathered.
#[derive(clap::Args)]
#[command(
    next_help_heading = "Evidence",
    mut_arg("fast", |fast| fast.requires("gather").help("Fewer rounds")),
    mut_arg("thorough", |thorough| thorough.requires("gather").help("More rounds")),
    mut_arg("language_model", |name| name.requires("gather")),
    mut_arg("features", |features| features.requires("gather"))
)]
struct Gather {
    /// Align the sequences by the evidence, and make the guide that pulls on the recursion, as treeduce does
    #[arg(long)]
    gather: bool,
    /// Read the sequences in the alphabet of this model
    #[arg(long, value_name = "FILE", requires = "gather")]
    model: Option<PathBuf>,
    /// Read the sequences as codons
    #[arg(long, requires = "gather")]
    codon: bool,
    /// The NCBI genetic code for codons [default: 1]
    #[arg(long, value_name = "N", value_parser = genetic_code, requires = "gather")]
    genetic_code: Option<GeneticCode>,
    /// Treat inner stops and broken codons as unknown
    #[arg(long, requires = "gather")]
    mask_codons: bool,
    #[command(flatten)]
    language: LanguageSource,
    #[command(flatten)]
    presets: Presets,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        self.resources.apply(self.evidence.gather);
        let input = Input::open(&self.guide)?;
        let envelope = if json::is::<Plan>(&input) {
            if self.width.is_some() || self.measure.is_some() || self.evidence.gather {
                note(format!("{}: a plan has settled its envelope, so the flags for one have no effect", input.name));
            }
            planned(json::read(&input)?).map_err(|error| error.at(&input.name))?
        } else if self.evidence.gather {
            self.output.check()?;
            self.evidence.of(&input)?
        } else {
            let measure = self.measure.unwrap_or(Measure::Matches);
            Guide::around(&sequences::read(&input)?.aligned()?, measure, self.width.unwrap_or(DEFAULT_WIDTH))
        };
        binary::write(self.output.path(), [&EnvelopeFile::from(envelope)])
    }
}

impl Gather {
    fn of(&self, input: &Input) -> Result<Guide> {
        let codon = self.genetic_code.or(self.codon.then_some(GeneticCode::STANDARD));
        let options = Options { codon, mask: self.mask_codons, preset: self.presets.chosen(), ..Options::default() };
        let mut inputs = family_of(input, None, None, false)?;
        inputs.model = self.model.as_deref().map(read_model).transpose()?;
        self.language.add_to(&mut inputs);
        let alphabet = inputs.starting_model(&options)?.substitution.alphabet();
        Ok(Arc::unwrap_or_clone(steps::Envelope::gather(&inputs, &options, alphabet)?.0))
    }
}

fn planned(Plan { family, model, .. }: Plan) -> Result<Guide> {
    let search = family.search_with_origins(model.substitution.alphabet())?;
    search
        .guide()
        .cloned()
        .ok_or_else(|| Error::new("the plan has no guide").fix("run align-siblings without --envelope"))
}
