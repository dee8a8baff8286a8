//! JSON documents, each of which names its format and version, and their schemas.

use super::Input;
use super::input::fault;
use crate::base::error::{Error, Result, bail};
use schemars::JsonSchema;
use serde::{Serialize, de::DeserializeOwned};
use serde_json::{Value, json};
use std::io::{self, Write};

/// Something that is stored as JSON.
pub trait Document: Serialize + DeserializeOwned + JsonSchema {
    /// The name of its format, after `treeduce-`.
    const NAME: &str;
    /// The latest version. All earlier ones are read.
    const VERSION: u32;

    /// The version that is written.
    fn written_version(&self) -> u32 {
        Self::VERSION
    }

    /// Checks what the types cannot.
    fn verify(&self) -> Result<()> {
        Ok(())
    }
}

/// Reads a document. One written by hand may leave out its format and version.
pub fn read<T: Document>(input: &Input) -> Result<T> {
    input.parse(parse)
}

fn parse<T: Document>(text: &str) -> Result<T> {
    let (name, expected) = (T::NAME, json!(format!("treeduce-{}", T::NAME)));
    let fix =
        format!("give a {name} in JSON, as schemas/{name}.schema.json describes, and check the order of the arguments");
    let syntax = |error: serde_json::Error| {
        fault((error.line(), error.column()), error.to_string().split(" at line").next().unwrap_or(""), &fix)
    };
    let mut fields: serde_json::Map<String, Value> = serde_json::from_str(text).map_err(syntax)?;
    fields.shift_remove("$schema");
    if let Some(format) = fields.shift_remove("format").filter(|format| *format != expected) {
        bail!("its format is {format}, where a {name} was expected"; "{fix}");
    }
    let is_known = |version: &Value| (1..=T::VERSION).any(|known| version.as_f64() == Some(known.into()));
    if let Some(version) = fields.shift_remove("version").filter(|version| !is_known(version)) {
        bail!("it has format version {version}, and the latest that this release reads is {}", T::VERSION;
            "if the file is newer, upgrade treeduce");
    }
    fields.values_mut().for_each(whole_numbers);
    let value: T = serde_path_to_error::deserialize(Value::Object(fields))
        .map_err(|error| Error::new(format!("at {}: {}", error.path(), error.inner())).fix(&fix))?;
    value.verify().map(|()| value)
}

/// Other programs write 3 as 3.0, which a count would refuse.
fn whole_numbers(value: &mut Value) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(whole_numbers),
        Value::Object(fields) => fields.values_mut().for_each(whole_numbers),
        _ => {
            if let Some(number) = value.as_f64().filter(|number| (1.0..1e15).contains(number) && number.fract() == 0.0)
            {
                *value = (number as u64).into();
            }
        }
    }
}

/// Writes a document. The large kinds are not indented.
pub fn write<T: Document>(sink: &mut dyn Write, document: &T) -> io::Result<()> {
    #[derive(Serialize)]
    struct Versioned<'a, T> {
        format: String,
        version: u32,
        #[serde(flatten)]
        document: &'a T,
    }
    let versioned =
        Versioned { format: format!("treeduce-{}", T::NAME), version: document.written_version(), document };
    match T::NAME {
        "profile" | "lattice" | "envelope" | "plan" | "machine" | "steps" => {
            serde_json::to_writer(&mut *sink, &versioned)?
        }
        _ => serde_json::to_writer_pretty(&mut *sink, &versioned)?,
    }
    writeln!(sink)
}

/// Whether a file starts as a document of this kind does when we write it.
pub fn is<T: Document>(input: &Input) -> bool {
    let start = String::from_utf8_lossy(&input.bytes[..input.bytes.len().min(80)]);
    start.trim_start_matches('\u{feff}').trim_start().starts_with('{')
        && start.contains(&format!("\"treeduce-{}\"", T::NAME))
}
