//! Fuzzes the readers that `READERS` names: `sequences`, `trees`, `documents` or `frames`.

#![no_main]

static READERS: std::sync::LazyLock<String> = std::sync::LazyLock::new(|| std::env::var("READERS").expect("READERS"));

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| treeduce::internals::read(&READERS, bytes));
