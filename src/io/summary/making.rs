//! How a family's results were made, as data and as a paragraph for a paper.

use crate::data::alphabet::Alphabet;
use crate::data::fault::word;
use crate::data::preset::Preset;
use crate::data::provenance::{InputFile, Provenance};
use crate::pipeline::Finished;
use crate::stages::history::{Method, Run};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// A work that may be cited.
#[derive(Clone, Copy)]
struct Work {
    short: &'static str,
    full: &'static str,
}

const METHOD: Work = Work {
    short: "Westesson et al. 2011",
    full: "Westesson O, Lunter G, Paten B, Holmes I (2011). Phylogenetic automata, pruning, and multiple alignment. arXiv 1103.4347.",
};
const LANGUAGE: Work = Work {
    short: "Lin et al. 2023",
    full: "Lin Z et al. (2023). Evolutionary-scale prediction of atomic-level protein structure with a language model. Science 379:1123-1130.",
};
const GAMMA: Work = Work { short: "Yang 1994", full: "Yang Z (1994). J Mol Evol 39:306-314." };
/// The substitution models, by their names in a model's file.
const MATRICES: [(&str, Work); 5] = [
    ("lg", Work { short: "Le and Gascuel 2008", full: "Le SQ, Gascuel O (2008). Mol Biol Evol 25:1307-1320." }),
    ("wag", Work { short: "Whelan and Goldman 2001", full: "Whelan S, Goldman N (2001). Mol Biol Evol 18:691-699." }),
    (
        "jtt",
        Work {
            short: "Jones et al. 1992",
            full: "Jones DT, Taylor WR, Thornton JM (1992). Comput Appl Biosci 8:275-282.",
        },
    ),
    (
        "hky",
        Work { short: "Hasegawa et al. 1985", full: "Hasegawa M, Kishino H, Yano T (1985). J Mol Evol 22:160-174." },
    ),
    ("gtr", Work { short: "Tavaré 1986", full: "Tavaré S (1986). Lect Math Life Sci 17:57-86." }),
];

/// How the results were made.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct Making {
    /// A command that gives these results, with `-o` and a folder. It is the same however the work was divided.
    command: Vec<String>,
    /// The files that were read.
    inputs: Vec<InputFile>,
    /// Where the tree came from.
    tree: String,
    /// Where the model came from.
    model: String,
    /// Where the columns came from.
    columns: String,
    /// The number of the NCBI genetic code, if the sequences are codons.
    genetic_code: Option<u8>,
    /// All this as a paragraph.
    methods: String,
    /// The works that it cites.
    references: Vec<String>,
}

impl Making {
    /// Takes the flags and any input of the outputs.
    pub(super) fn new(finished: &Finished, flags: Vec<String>, input: Option<InputFile>) -> Option<Self> {
        let Finished { chosen, run, .. } = finished;
        let asked = run.annotations.provenance.as_ref()?;
        let inputs: Vec<InputFile> = asked.inputs.iter().cloned().chain(input).collect();
        let named = |InputFile { role, name, .. }: &InputFile| match role.as_str() {
            "sequences" if name.starts_with('-') => format!("./{name}"),
            "sequences" => name.clone(),
            _ => format!("--{role}={name}"),
        };
        let files = inputs.iter().map(named);
        let mut making = Self {
            command: ["treeduce".into()]
                .into_iter()
                .chain(files)
                .chain(asked.flags.iter().cloned())
                .chain(flags)
                .collect(),
            tree: tree(asked, run),
            model: if asked.has("model") { "given" } else { "fitted to the sequences" }.into(),
            columns: columns(asked, run.method),
            genetic_code: if let Alphabet::Codon(code) = chosen.alphabet { Some(code.number()) } else { None },
            inputs,
            methods: String::new(),
            references: Vec::new(),
        };
        making.write_methods(finished, asked);
        Some(making)
    }

    fn write_methods(&mut self, Finished { chosen, run, comparison, .. }: &Finished, asked: &Provenance) {
        let mut cite = |work: Work| {
            self.references.push(work.full.into());
            format!(" ({})", work.short)
        };
        let kind =
            self.genetic_code.map_or(chosen.alphabet.name().into(), |code| format!("coding (genetic code {code})"));
        let mut sentences = vec![format!(
            "The alignment, the ancestors and the insertions and deletions of {} {kind} sequences were inferred with treeduce {}, \
             by pruning with weighted transducers{}, under its {} preset and seed {}.",
            chosen.members().count(),
            env!("CARGO_PKG_VERSION"),
            cite(METHOD),
            word(run.preset),
            run.seed,
        )];
        let language = if asked.has("language-model") { cite(LANGUAGE) } else { String::new() };
        sentences.push(format!("The columns were {}{language}. The tree was {}.", self.columns, self.tree));
        let fields = serde_json::to_value(&run.model.substitution).unwrap_or_default();
        let name = fields.get("matrix").and_then(|own| own.as_str()).or(fields["name"].as_str()).unwrap_or("own");
        let matrix = match MATRICES.into_iter().find(|own| own.0 == name) {
            Some((_, work)) => format!("{}{}", name.to_uppercase(), cite(work)),
            None if self.genetic_code.is_some() => "a model of codons".into(),
            None if name == "own" => "a given matrix".into(),
            None => name.to_uppercase(),
        };
        let rates = match run.model.categories {
            1 => "equal rates".into(),
            count => format!("{count} gamma categories of rates{}", cite(GAMMA)),
        };
        sentences.push(format!("Substitutions followed {matrix}, with {rates}; the parameters were {}.", self.model));
        let used = comparison.as_ref().and_then(|own| own.fits.get(own.used));
        sentences
            .extend(used.map(|fit| format!("Ancestral residues were inferred under the site model {}.", fit.name)));
        self.methods = sentences.join(" ");
    }
}

fn tree(asked: &Provenance, run: &Run) -> String {
    let mut parts = vec![
        match asked.has("tree") {
            true if asked.has("refine-tree") => "found by maximum likelihood, starting from a given one",
            true if asked.has("fit-branches") => "given, with branch lengths fitted by maximum likelihood",
            true => "given",
            false if run.preset == Preset::Fast && !asked.has("refine-tree") => "joined from distances (BIONJ)",
            false => "found by maximum likelihood",
        }
        .to_string(),
    ];
    if !asked.placements.is_empty() {
        parts.push(format!("extended by {} placed sequences", asked.placements.len()));
    }
    if asked.has("outgroup") {
        parts.push("rooted on an outgroup".into());
    } else if run.annotations.is_root_inferred {
        parts.push("rooted where it is most like a clock".into());
    }
    parts.join(", and ")
}

fn columns(asked: &Provenance, method: Method) -> String {
    let evidence = if asked.has("language-model") {
        "a pair model on the language model ESM-2"
    } else {
        "a pair model of real families"
    };
    match method {
        _ if asked.has("add") => "kept from a given alignment, to which sequences were added".into(),
        _ if asked.has("merge") => "kept from two given alignments, which were merged".into(),
        Method::Kept => "kept from a given alignment".into(),
        Method::Model if asked.has("guide") => "found by the evolutionary model, near a given alignment".into(),
        Method::Model => "found by the evolutionary model".into(),
        Method::Evidence => format!("found by {evidence}"),
        Method::Guided => format!("found by the evolutionary model, guided by {evidence}"),
    }
}
