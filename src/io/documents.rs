//! Every kind of JSON document, with its version.

use super::json::Document;
use crate::base::error::Result;
#[cfg(test)]
use serde_json::{Value, json};

macro_rules! documents {
    ($($type:ty => $name:literal $version:literal $(or $lowest:ident)? $(, $check:ident)?;)*) => {
        $(impl Document for $type {
            const NAME: &str = $name;
            const VERSION: u32 = $version;
            $(fn written_version(&self) -> u32 { self.$lowest() })?
            $(fn verify(&self) -> Result<()> { self.$check() })?
        })*

        /// The name and the JSON Schema of every document.
        #[cfg(test)]
        pub fn schemas() -> Vec<(&'static str, Value)> {
            vec![$(($name, schema::<$type>())),*]
        }
    };
}

documents! {
    crate::model::Model => "model" 3 or version, validate;
    crate::model::CustomMachine => "branch-machine" 1;
    super::machine::MachineFile => "machine" 1;
    crate::node::profile::Profile => "profile" 3 or version, check;
    crate::node::align::Lattice => "lattice" 3 or version, check;
    crate::data::guide::Guide => "envelope" 2 or version, check;
    crate::node::profile::Likelihood => "likelihood" 1;
    crate::pipeline::Plan => "plan" 3 or version, check;
    crate::pipeline::Steps => "steps" 1;
    crate::pipeline::Stages => "stages" 1;
    super::sheet::Families => "families" 1;
    super::summary::Summary => "summary" 3 or version;
    super::folder::Manifest => "manifest" 1;
}

#[cfg(test)]
fn schema<T: Document>() -> Value {
    let mut schema = schemars::schema_for!(T).to_value();
    schema["title"] = format!("treeduce-{}", T::NAME).into();
    schema["properties"]["format"] = json!({ "const": schema["title"] });
    schema["properties"]["version"] = json!({ "enum": Vec::from_iter(1..=T::VERSION) });
    schema
}
