//! `make-model`: a model from flags.

use crate::api::arguments::{OutputFile, genetic_code};
use crate::base::error::{Result, bail};
use crate::data::alphabet::{Alphabet, GeneticCode};
use crate::io::paml;
use crate::io::{Input, json, write_to};
use crate::model::{CustomMachine, Gaps, Indel, Model, SiteModel, Special, Substitution};
use std::path::PathBuf;

/// Write a model of substitutions, insertions and deletions
#[derive(clap::Parser)]
#[command(
    after_help = "Example:\n  make-model --substitution jc --categories 1 --indel tkf91 --insertion-rate 0.09 --deletion-rate 0.1 -o model.json"
)]
pub struct Arguments {
    /// The NCBI genetic code of the codon model [default: 1]
    #[arg(long, value_name = "N", value_parser = genetic_code)]
    genetic_code: Option<GeneticCode>,
    #[command(flatten)]
    output: OutputFile,
    #[command(flatten)]
    flags: Flags,
}

#[derive(Debug, Clone, Copy, PartialEq, clap::ValueEnum)]
enum Matrix {
    Jc,
    Hky,
    Gtr,
    Poisson,
    Jtt,
    Wag,
    Lg,
    Mtrev,
    Mtmam,
    Mtart,
    Mtzoa,
    Cprev,
    Hivb,
    Hivw,
    Flu,
    Codon,
}

#[derive(Debug, Clone, Copy, PartialEq, clap::ValueEnum)]
enum Branch {
    None,
    Tkf91,
    Affine,
    Mixture,
    Triplet,
}

/// A model's figures.
#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Model")]
pub struct Flags {
    /// The substitution model, which implies the alphabet [default: lg; in fit-model, by the sequences]
    #[arg(long, value_enum, ignore_case = true)]
    substitution: Option<Matrix>,
    /// Any matrix for proteins, in the layout of PAML's .dat files
    #[arg(long, value_name = "FILE", conflicts_with = "substitution")]
    matrix: Option<PathBuf>,
    /// The ratio of transitions to transversions, for hky and codon [default: 2]
    #[arg(long)]
    kappa: Option<f64>,
    /// The ratio of nonsynonymous to synonymous rates, for codon [default: 0.3]
    #[arg(long)]
    omega: Option<f64>,
    /// The rates of AC, AG, AT, CG, CT and GT, for gtr, parted by commas [default: 1,2,1,1,2,1]
    #[arg(long, value_name = "RATES", value_delimiter = ',')]
    exchangeabilities: Option<Vec<f64>>,
    /// The equilibrium in the order ACGT, ARNDCQEGHILKMFPSTWYV or AAA to TTT, parted by commas
    #[arg(long, value_name = "SHARES", value_delimiter = ',')]
    frequencies: Option<Vec<f64>>,
    /// The number of gamma rate categories [default: 3]
    #[arg(long, value_name = "N")]
    categories: Option<usize>,
    /// The shape of the gamma distribution of rates [default: 1]
    #[arg(long)]
    shape: Option<f64>,
    /// Substitutions per site, or per codon, on a branch of length one [default: 1]
    #[arg(long)]
    speed: Option<f64>,
    /// The branch machine [default: mixture]
    #[arg(long, value_enum, ignore_case = true)]
    indel: Option<Branch>,
    /// Insertions per site on a branch of length one [default: 0.02]
    #[arg(long, value_name = "RATE")]
    insertion_rate: Option<f64>,
    /// Deletions per site on a branch of length one [default: 0.02; for tkf91, just above the insertion rate]
    #[arg(long, value_name = "RATE")]
    deletion_rate: Option<f64>,
    /// The probability that a gap goes on: one value, or two for the mixture [default: 0.7, or 0.35,0.88]
    #[arg(long, value_name = "P", value_delimiter = ',')]
    extension: Option<Vec<f64>>,
    /// The share of the mixture's gaps that are of its second kind [default: 0.3]
    #[arg(long, value_name = "P")]
    long_share: Option<f64>,
    /// A branch machine of your own, in JSON
    #[arg(long, value_name = "FILE", conflicts_with = "indel")]
    machine: Option<PathBuf>,
    /// Set a parameter of that machine
    #[arg(long, value_name = "NAME=VALUE", requires = "machine", value_parser = assignment)]
    set: Vec<(String, f64)>,
    /// The mean length of the root [default: 400]
    #[arg(long, value_name = "N")]
    root_length: Option<f64>,
    /// The model for the ancestors' residues, given the alignment [default: none; in fit-model, best]
    #[arg(long, value_enum, value_name = "MODEL")]
    site_model: Option<SiteModel>,
}

fn assignment(text: &str) -> std::result::Result<(String, f64), &'static str> {
    text.split_once('=')
        .and_then(|(name, value)| Some((name.into(), value.parse().ok().filter(|value: &f64| value.is_finite())?)))
        .ok_or("write it like rate=0.02")
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let model =
            self.flags.model(Model::default_for(self.genetic_code.map_or(Alphabet::Protein, Alphabet::Codon)))?;
        if self.genetic_code.is_some() && model.substitution.alphabet().width() == 1 {
            bail!("--genetic-code has no meaning in this model"; "drop it, or choose --substitution codon");
        }
        write_to(self.output.path(), |sink| json::write(sink, &model))
    }
}

impl Flags {
    /// Whether the user named the substitution model.
    pub fn names_matrix(&self) -> bool {
        self.substitution.is_some() || self.matrix.is_some()
    }

    /// `base` with the flags applied. A flag that the model has no use for is an error.
    pub fn model(mut self, base: Model) -> Result<Model> {
        let model = Model {
            substitution: self.substitution(base.substitution)?,
            indel: self.indel(base.indel)?,
            speed: self.speed.unwrap_or(base.speed),
            categories: self.categories.unwrap_or(base.categories),
            shape: self.shape.unwrap_or(base.shape),
            root_length: self.root_length.unwrap_or(base.root_length),
            site_model: self.site_model.or(base.site_model),
        };
        let unused = [
            ("kappa", self.kappa.is_some()),
            ("omega", self.omega.is_some()),
            ("exchangeabilities", self.exchangeabilities.is_some()),
            ("frequencies", self.frequencies.is_some()),
            ("insertion-rate", self.insertion_rate.is_some()),
            ("deletion-rate", self.deletion_rate.is_some()),
            ("extension", self.extension.is_some()),
            ("long-share", self.long_share.is_some()),
        ];
        if let Some((flag, _)) = unused.iter().find(|flag| flag.1) {
            bail!("--{flag} has no meaning in this model"; "drop it, or choose another --substitution or --indel");
        }
        model.validate().map(|()| model)
    }

    fn substitution(&mut self, base: Substitution) -> Result<Substitution> {
        let default = |alphabet| Model::default_for(alphabet).substitution;
        let special = |matrix| Substitution::Special { matrix, frequencies: None };
        let base = self.matrix.as_deref().map_or(Ok(base), |path| paml::read(&Input::open(path)?))?;
        let mut substitution = match self.substitution {
            Some(Matrix::Jc) => Substitution::Jc,
            Some(Matrix::Hky) => default(Alphabet::Dna),
            Some(Matrix::Gtr) => {
                Substitution::Gtr { exchangeabilities: [1.0, 2.0, 1.0, 1.0, 2.0, 1.0], frequencies: None }
            }
            Some(Matrix::Poisson) => Substitution::Poisson { frequencies: None },
            Some(Matrix::Jtt) => Substitution::Jtt { frequencies: None },
            Some(Matrix::Wag) => Substitution::Wag { frequencies: None },
            Some(Matrix::Lg) => default(Alphabet::Protein),
            Some(Matrix::Mtrev) => special(Special::Mtrev),
            Some(Matrix::Mtmam) => special(Special::Mtmam),
            Some(Matrix::Mtart) => special(Special::Mtart),
            Some(Matrix::Mtzoa) => special(Special::Mtzoa),
            Some(Matrix::Cprev) => special(Special::Cprev),
            Some(Matrix::Hivb) => special(Special::Hivb),
            Some(Matrix::Hivw) => special(Special::Hivw),
            Some(Matrix::Flu) => special(Special::Flu),
            Some(Matrix::Codon) if base.alphabet().width() == 1 => default(Alphabet::Codon(GeneticCode::STANDARD)),
            _ => base,
        };
        match &mut substitution {
            Substitution::Hky { kappa, .. } => *kappa = self.kappa.take().unwrap_or(*kappa),
            Substitution::Codon { kappa, omega, .. } => {
                (*kappa, *omega) = (self.kappa.take().unwrap_or(*kappa), self.omega.take().unwrap_or(*omega))
            }
            Substitution::Gtr { exchangeabilities, .. } => {
                match self.exchangeabilities.take().map(<[f64; 6]>::try_from) {
                    Some(Ok(given)) => *exchangeabilities = given,
                    Some(Err(given)) => {
                        bail!("--exchangeabilities has {} values", given.len(); "give six, for AC, AG, AT, CG, CT and GT")
                    }
                    None => {}
                }
            }
            _ => {}
        }
        if let Some(frequencies) = substitution.frequencies_mut() {
            *frequencies = self.frequencies.take().or(frequencies.take());
        }
        Ok(substitution)
    }

    fn indel(&mut self, base: Indel) -> Result<Indel> {
        if let Some(path) = &self.machine {
            let input = Input::open(path)?;
            let mut machine: CustomMachine = json::read(&input)?;
            for (name, value) in &self.set {
                let Some(parameter) = machine.parameters.get_mut(name) else {
                    bail!("{}: the machine has no parameter '{name}'", input.name; "--set takes a name from its \"parameters\"");
                };
                *parameter = *value;
            }
            let indel = Indel::Custom { machine };
            return indel.validate().map(|()| indel).map_err(|error| error.at(&input.name));
        }
        let rate = crate::model::DEFAULT_INDEL_RATE;
        let mut indel = match self.indel {
            Some(Branch::None) => Indel::None,
            Some(Branch::Tkf91) => {
                let insertion_rate =
                    self.insertion_rate.or(self.deletion_rate.map(|rate| rate / 1.0025)).unwrap_or(rate);
                Indel::Tkf91 { insertion_rate, deletion_rate: insertion_rate * 1.0025 }
            }
            Some(Branch::Affine) => Indel::Affine { insertion: Gaps::affine(rate), deletion: Gaps::affine(rate) },
            Some(Branch::Triplet) => Indel::Triplet { insertion: Gaps::affine(rate), deletion: Gaps::affine(rate) },
            Some(Branch::Mixture) => Model::default_for(Alphabet::Dna).indel,
            None => base,
        };
        let rates = match &mut indel {
            Indel::Tkf91 { insertion_rate, deletion_rate } => [insertion_rate, deletion_rate],
            Indel::Affine { insertion, deletion }
            | Indel::Mixture { insertion, deletion }
            | Indel::Triplet { insertion, deletion } => {
                let (parts, extensions) = (insertion.lengths.len(), self.extension.take());
                if extensions.as_ref().is_some_and(|given| given.len() != parts) {
                    bail!("--extension has the wrong number of values"; "give {parts} for this machine, parted by commas");
                }
                let share = self.long_share.take_if(|_| parts == 2);
                for lengths in [&mut insertion.lengths, &mut deletion.lengths] {
                    lengths
                        .iter_mut()
                        .zip(extensions.iter().flatten())
                        .for_each(|(part, &given)| part.extension = given);
                    lengths
                        .iter_mut()
                        .zip(share.into_iter().flat_map(|share| [1.0 - share, share]))
                        .for_each(|(part, given)| part.weight = given);
                }
                [&mut insertion.rate, &mut deletion.rate]
            }
            Indel::None | Indel::Custom { .. } => return Ok(indel),
        };
        rates
            .into_iter()
            .zip([self.insertion_rate.take(), self.deletion_rate.take()])
            .for_each(|(rate, given)| *rate = given.unwrap_or(*rate));
        Ok(indel)
    }
}
