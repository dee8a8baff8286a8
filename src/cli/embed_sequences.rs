//! `embed-sequences`: a language model's features of a family.

use crate::api::arguments::{FamilyFiles, OutputFile, Resources};
use crate::base::error::Result;
use crate::data::tree::Shard;
use crate::io::{features, language_model, write_to};
use crate::model::Process;
use crate::stages::check::Intake;
use crate::stages::evidence::language::Features;

/// Embed a family's representatives with a protein language model, for the --features of other programs
#[derive(clap::Parser)]
#[command(
    after_help = "It takes the flags of treeduce, so that it reads the same sequences.\n\nExample:\n  embed-sequences seqs.fa --language-model facebook/esm2_t12_35M_UR50D -o family.features",
    mut_arg("language_model", |name| name.required(true)),
    mut_arg("features", |features| features.hide(true)),
    mut_arg("sequences", |sequences| sequences.required(false).required_unless_present("fetch"))
)]
pub struct Arguments {
    /// Do one share of the work, such as 2/8; all the parts together give the whole
    #[arg(long, value_name = "I/N", default_value = "1/1", value_parser = part)]
    part: Shard,
    /// Only download the model if need be, check it, and print where it is
    #[arg(long, conflicts_with = "sequences")]
    fetch: bool,
    #[command(flatten)]
    output: OutputFile,
    #[command(flatten)]
    family: FamilyFiles,
    #[command(flatten)]
    resources: Resources,
}

fn part(text: &str) -> std::result::Result<Shard, &'static str> {
    match text.split('/').map(|number| number.trim().parse::<u16>().ok().map(usize::from)).collect::<Vec<_>>()[..] {
        [Some(number @ 1..), Some(count)] if number <= count => Ok(Shard { number: number - 1, count }),
        _ => Err("give a part and their number, such as 2/8"),
    }
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        self.resources.apply(true);
        let name = self.family.settings.language.language_model.clone().unwrap_or_default();
        if self.fetch {
            language_model::open(&name)?;
            let path = language_model::locate(&name)?;
            return write_to(self.output.path(), |sink| writeln!(sink, "{}", path.display()));
        }
        let (inputs, options) = self.family.read()?;
        self.output.check()?;
        let start = Process::new(inputs.starting_model(&options)?)?;
        let leaves = Intake::new(&inputs, &options, &start)?.leaves;
        let embedded = match inputs.wants_features(start.alphabet, options.evidence) {
            true => Features::embed(&language_model::open(&name)?, &leaves, start.alphabet, self.part)?,
            false => Features::default(),
        };
        features::write(self.output.path(), embedded)
    }
}
