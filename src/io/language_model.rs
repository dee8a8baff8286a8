//! The weights of the language model, from a folder or from the hub.

use super::hub::{self, Pinned};
use crate::base::digest::sha256;
use crate::base::error::{Error, ErrorKind, Result, bail};
use crate::stages::evidence::language::MODEL;
use crate::stages::evidence::language::transformer::{Dense, Layer, Norm, Transformer};
use nalgebra::DMatrix;
use safetensors::SafeTensors;
use std::path::{Path, PathBuf};

/// The weights that the head was fitted to.
const WEIGHTS: Pinned = Pinned {
    repository: MODEL,
    commit: "6fbf070e65b0b7291e7bbcd451118c216cff79d8",
    file: "model.safetensors",
    bytes: 136_008_798,
    sha256: "e35647818e0e064351d4531ed480d225a002567b4b2b93ad3a9246d753150fc0",
};
const LAYERS: usize = 12;
const HEADS: usize = 20;
const WIDTH: usize = 480;

/// The file of the weights with some name, which are downloaded if need be.
pub fn locate(name: &Path) -> Result<PathBuf> {
    match name.to_str().filter(|text| hub::is_repository(text)) {
        _ if name.is_dir() => Ok(name.join(WEIGHTS.file)),
        _ if name.is_file() => Ok(name.into()),
        Some(repository) => WEIGHTS.fetch(repository),
        None => {
            bail!("{}: this is no folder, and no name of a model on Hugging Face", name.display(); "give --language-model {}", WEIGHTS.repository)
        }
    }
}

/// Reads the model with some name.
pub fn open(name: &Path) -> Result<Transformer> {
    let path = locate(name)?;
    let fault = |what: String| {
        let Pinned { repository, file, .. } = WEIGHTS;
        let fix = format!("give --language-model {repository}, or a folder with its {file}; delete a damaged copy");
        Error::new(format!("{}: {what}", path.display())).fix(fix).of_kind(ErrorKind::File)
    };
    let unreadable = |error: std::io::Error| fault(format!("cannot read it: {error}"));
    let others = || fault("these are not the weights that treeduce was fitted to".into());
    if path.metadata().map_err(unreadable)?.len() != WEIGHTS.bytes {
        return Err(others());
    }
    let bytes = std::fs::read(&path).map_err(unreadable)?;
    if sha256(&bytes) != WEIGHTS.sha256 {
        return Err(others());
    }
    SafeTensors::deserialize(&bytes).ok().and_then(|tensors| Tensors(tensors).transformer()).ok_or_else(others)
}

struct Tensors<'a>(SafeTensors<'a>);

impl Tensors<'_> {
    fn numbers(&self, name: &str, part: &str) -> Option<Vec<f32>> {
        let bytes = self.0.tensor(&format!("esm.{name}.{part}")).ok()?.data();
        Some(bytes.as_chunks().0.iter().map(|&four| f32::from_le_bytes(four)).collect())
    }

    fn layer(&self, number: usize) -> Option<Layer> {
        let numbers = |name: &str, part: &str| self.numbers(&format!("encoder.layer.{number}.{name}"), part);
        let norm = |name: &str| Some(Norm { scale: numbers(name, "weight")?, bias: numbers(name, "bias")? });
        let dense = |name: &str| {
            let bias = numbers(name, "bias")?;
            let rows = numbers(name, "weight")?;
            Some(Dense { weights: DMatrix::from_row_slice(bias.len(), rows.len() / bias.len(), &rows), bias })
        };
        Some(Layer {
            first_norm: norm("attention.LayerNorm")?,
            projections: [dense("attention.self.query")?, dense("attention.self.key")?, dense("attention.self.value")?],
            answer: dense("attention.output.dense")?,
            second_norm: norm("LayerNorm")?,
            widen: dense("intermediate.dense")?,
            narrow: dense("output.dense")?,
        })
    }

    fn transformer(&self) -> Option<Transformer> {
        let embeddings = self.numbers("embeddings.word_embeddings", "weight")?;
        Some(Transformer {
            embeddings: DMatrix::from_vec(WIDTH, embeddings.len() / WIDTH, embeddings),
            layers: (0..LAYERS).map(|number| self.layer(number)).collect::<Option<_>>()?,
            heads: HEADS,
        })
    }
}
