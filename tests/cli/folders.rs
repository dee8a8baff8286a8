//! A folder of results loses nothing of the user's, and keeps nothing stale.

use crate::common::Sandbox;

const RUN: &str = "treeduce seqs.fa --tree tree.nwk --model model.json";

#[test]
fn a_rerun_replaces_just_what_the_last_run_wrote() {
    let sandbox = Sandbox::family("", 40, 1);
    sandbox.ok(&format!("{RUN} -o fresh; treeduce seqs.fa --mask-below 0.5 --histories 2 --format nexus -o out"));
    // The first release wrote no manifest, and none of these files.
    let later = "{sequences,sites,segments,models,rates,masked-columns}.tsv,tree-support.nwk,runner-up-residues.fa";
    sandbox.ok(&format!("cp -r out old; rm old/{{.treeduce-results.json,{later}}}; cp -r out cleaned"));
    for folder in ["out", "old"] {
        sandbox.ok(&format!(
            "touch {folder}/.partial-a1B2c3 {folder}/notes.txt; {RUN} -o {folder}; rm {folder}/notes.txt"
        ));
        assert!(sandbox.files(folder) == sandbox.files("fresh"), "{folder}");
    }
    sandbox.ok("touch cleaned/notes.txt; treeduce --clean cleaned");
    assert_eq!(sandbox.ok("ls cleaned"), "notes.txt\n");
}

#[test]
fn what_is_in_the_way_is_kept_under_another_name() {
    let sandbox = Sandbox::family("", 40, 2);
    sandbox
        .ok("mkdir -p out/events.tsv; echo mine > out/tree.nwk; echo linked > other; ln -s ../other out/alignment.fa");
    sandbox.ok(&format!("{RUN} -o out 2> log; echo edited > out/tree.nwk; {RUN} -o out; {RUN} -o out"));
    assert!(sandbox.read("log").contains("kept as out/tree.nwk.backup-1"));
    assert_eq!(sandbox.ok("cat out/tree.nwk.backup-* other"), "mine\nedited\nlinked\n");
    assert_eq!(sandbox.read("out/tree.nwk"), sandbox.read("tree.nwk"));
    assert!(sandbox.path("out/events.tsv.backup-1").is_dir());
}

#[test]
fn inputs_are_never_replaced_or_removed() {
    let sandbox = Sandbox::family("", 40, 3);
    // The limit on memory would stop the work, so these faults are found before it.
    sandbox.ok("mkdir mine; cp seqs.fa mine/alignment.fa; sed 's/:/: /' tree.nwk > mine/tree.nwk");
    for line in [
        "treeduce mine/alignment.fa -o mine",
        "treeduce seqs.fa --tree mine/tree.nwk -o mine",
        "guide-tree seqs.fa -o ./seqs.fa",
        "fit-model seqs.fa --tree-output seqs.fa",
    ] {
        sandbox.fails(&format!("{line} --max-memory 10K"), "would replace an input");
    }
    for program in ["treeduce", "plan-jobs", "guide-tree", "fit-model"] {
        sandbox.fails(&format!("{program} seqs.fa --max-memory 10K -o seqs.fa/out"), "cannot write it");
    }
    let tree = sandbox.read("tree.nwk");
    sandbox.ok(&format!("{RUN} --mask-below 0.1 -o .; treeduce masked.fa -o .; test -f masked.fa"));
    assert_eq!(sandbox.read("tree.nwk.backup-1"), tree);
}

#[test]
fn a_manifest_cannot_name_a_file_elsewhere() {
    let sandbox = Sandbox::family("", 40, 4);
    sandbox.ok(&format!(
        "{RUN} -o out; sed -i 's,\"tree.nwk,\"../tree.nwk,' out/.treeduce-results.json; treeduce --clean out"
    ));
    assert!(sandbox.path("tree.nwk").exists());
}
