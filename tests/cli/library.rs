//! The library gives the bytes of the programs.

use crate::common::Sandbox;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use treeduce::steps::{AlignSiblings, Model, SampleProfile, leaf_profile};
use treeduce::{Options, Sequences};

#[test]
fn a_family_gives_the_rows_and_the_folder_of_treeduce() {
    let sandbox = Sandbox::family("--insertion-rate 0.05", 80, 1);
    sandbox.ok("printf '>blank one\\nXXXXXXXXXXXXXXXXXXXXXXXXXXXXXX\\n' | cat seqs.fa - > faulty.fa");
    for (file, evidence) in [("seqs.fa", "none"), ("seqs.fa", "always"), ("faulty.fa", "always")] {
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
