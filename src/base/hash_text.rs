//! A 64-bit hash as text in JSON, where most programs would round a number, and as a number in binary.

use serde::{Deserialize, Deserializer, Serializer, de::Error};

/// Writes 16 hexadecimal digits, or the number itself.
pub fn serialize<S: Serializer>(hash: &u64, serializer: S) -> Result<S::Ok, S::Error> {
    if serializer.is_human_readable() {
        serializer.collect_str(&format_args!("{hash:016x}"))
    } else {
        serializer.serialize_u64(*hash)
    }
}

/// Reads either. Format version 1 has the number in JSON too.
pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<u64, D::Error> {
    #[derive(Deserialize)]
    #[serde(untagged, expecting = "expected a hash of 16 hexadecimal digits")]
    enum Written {
        Number(u64),
        Text(String),
    }
    if !deserializer.is_human_readable() {
        return u64::deserialize(deserializer);
    }
    match Written::deserialize(deserializer)? {
        Written::Number(hash) => Ok(hash),
        Written::Text(text) => u64::from_str_radix(&text, 16).map_err(D::Error::custom),
    }
}
