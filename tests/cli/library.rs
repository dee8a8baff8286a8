//! The library gives the bytes of the programs.

use crate::common::Sandbox;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use treeduce::steps::{AlignSiblings, Model, SampleProfile, leaf_profile};
use treeduce::{ErrorKind, EventKind, Evidence, Fragments, Options, Preset, Sequences};

#[test]
fn a_family_gives_the_rows_and_the_folder_of_treeduce() {
    let sandbox = Sandbox::family("--insertion-rate 0.05", 80, 1);
    sandbox.ok("printf '>blank one\\nXXXXXXXXXXXXXXXXXXXXXXXXXXXXXX\\n' | cat seqs.fa - > faulty.fa");
    for (file, evidence) in [
        ("seqs.fa", "auto"),
        ("faulty.fa", "auto"),
        ("seqs.fa", "none"),
        ("seqs.fa", "always"),
        ("faulty.fa", "always"),
    ] {
        let options =
            Options::new().set("evidence", evidence).set("histories", "2").switch("joint").set("format", "nexus");
        let alignment = treeduce::align(&Sequences::read(sandbox.path(file)).unwrap(), None, &options).unwrap();
        let rows = alignment.rows().iter().map(|row| format!(">{}{}\n{}\n", row.name, row.description, row.letters));
        assert_eq!(rows.collect::<String>(), sandbox.ok(&format!("treeduce {file} --evidence {evidence}")));
        assert_eq!(alignment.notes().iter().any(|note| note.contains("'blank'")), file == "faulty.fa");

        alignment.reconstruct().unwrap().write(sandbox.path("called")).unwrap();
        sandbox.ok(&format!("treeduce {file} --evidence {evidence} --histories 2 --joint --format nexus -o run"));
        assert!(sandbox.files("called") == sandbox.files("run"), "{file} {evidence}");
    }
}

#[test]
fn the_steps_give_the_profiles_of_the_programs() {
    let sandbox = Sandbox::family("", 60, 2);
    sandbox.by_hand("", "--seed 4");
    let model = Model::read(sandbox.path("model.json")).unwrap();
    let sequences = Sequences::read(sandbox.path("seqs.fa")).unwrap();
    let [a, b] = ["a", "b"].map(|name| leaf_profile(&sequences, name, &model).unwrap());
    let siblings = AlignSiblings::new("ab", [0.1, 0.2]);
    let lattice = siblings.run([&a, &b], &model).unwrap();
    SampleProfile::new().seed(4).run(&lattice, &model).unwrap().write(sandbox.path("called")).unwrap();
    sandbox.ok("cmp called ab.profile");
    assert!(siblings.run([&a, &b], &Model::dna().unwrap()).unwrap_err().to_string().contains("another model"));
}

#[test]
fn a_call_that_is_stopped_can_be_made_again() {
    let sandbox = Sandbox::family("", 60, 3);
    let stop = Arc::new(AtomicBool::new(false));
    let options = Options::new().stop_on(stop.clone());
    let alignment = treeduce::align(&Sequences::read(sandbox.path("seqs.fa")).unwrap(), None, &options).unwrap();
    stop.store(true, Ordering::Relaxed);
    assert!(alignment.reconstruct().is_err());
    stop.store(false, Ordering::Relaxed);
    assert_eq!(alignment.reconstruct().unwrap().tree(), sandbox.ok("guide-tree seqs.fa"));
}

#[test]
fn a_call_that_is_stopped_at_any_moment_fails_or_gives_the_whole_result() {
    let sandbox = Sandbox::family("--insertion-rate 0.05", 120, 5);
    let sequences = Sequences::read(sandbox.path("seqs.fa")).unwrap();
    let report = |options: &Options| Ok(treeduce::align(&sequences, None, options)?.reconstruct()?.report());
    let start = std::time::Instant::now();
    let whole: Result<String, treeduce::Error> = report(&Options::new());
    let span = start.elapsed();
    for twelfths in 0..12 {
        let stop = Arc::new(AtomicBool::new(false));
        let options = Options::new().stop_on(stop.clone());
        let blink = std::thread::spawn(move || {
            std::thread::sleep(span * twelfths / 12);
            stop.store(true, Ordering::Relaxed);
            std::thread::sleep(span / 50);
            stop.store(false, Ordering::Relaxed);
        });
        match report(&options) {
            Ok(found) => assert!(found == *whole.as_ref().unwrap()),
            Err(error) => assert_eq!(error.kind(), ErrorKind::Stopped),
        }
        blink.join().unwrap();
    }
}

#[test]
fn the_typed_setters_are_the_flags_and_the_last_value_holds() {
    let sandbox = Sandbox::family("--substitution codon --insertion-rate 0.05", 40, 4);
    let options = Options::new()
        .preset(Preset::Thorough)
        .preset(Preset::Fast)
        .set("seed", "9")
        .seed(4)
        .evidence(Evidence::None)
        .fragments(Fragments::All)
        .codons(1)
        .outgroup(["g", "h"])
        .clade("pair", ["a", "b"])
        .model(sandbox.path("model.json"))
        .guide(sandbox.path("true.fa"))
        .keep_alignment(true)
        .keep_alignment(false)
        .threads(1)
        .max_memory(1 << 30);
    let sequences = Sequences::read(sandbox.path("seqs.fa")).unwrap();
    let history = treeduce::align(&sequences, None, &options).unwrap().reconstruct().unwrap();
    history.write(sandbox.path("called")).unwrap();
    sandbox.ok("treeduce seqs.fa --fast --seed 4 --evidence none --fragments all --codon --outgroup g,h --clade pair=a,b --model model.json --guide true.fa -o run");
    assert!(sandbox.files("called") == sandbox.files("run"));
    assert!(history.events().all(|event| event.kind == event.change.name()));
    assert_eq!(
        history.events().filter(|event| event.change == EventKind::Insertion).count(),
        history.figures().insertions
    );
    assert!(format!("{history:?}").contains("leaves: 8"));
}

#[test]
fn an_error_has_a_kind() {
    let sequences = Sequences::new([("a", "MKVLAAGWT"), ("b", "MKVAGWT")]).unwrap();
    let kind = |options: Options| treeduce::align(&sequences, None, &options).unwrap_err().kind();
    assert_eq!(kind(Options::new().outgroup(["z"])), ErrorKind::Input);
    assert_eq!(kind(Options::new().threads(0)), ErrorKind::Options);
    assert_eq!(kind(Options::new().model("absent.json")), ErrorKind::File);
    assert_eq!(kind(Options::new().max_memory(10)), ErrorKind::Memory);
    assert_eq!(kind(Options::new().stop_on(Arc::new(AtomicBool::new(true)))), ErrorKind::Stopped);
}
