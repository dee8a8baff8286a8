//! One process and the steps by hand give the same bytes.

use crate::common::{Sandbox, rows};

const WHOLE: &str = "treeduce seqs.fa --tree tree.nwk --model model.json";

#[test]
fn the_steps_by_hand_give_the_bytes_of_treeduce() {
    let sandbox = Sandbox::family("--insertion-rate 0.05 --deletion-rate 0.05", 120, 1);
    sandbox.ok("treeduce seqs.fa --tree tree.nwk --fast > guide.fa; envelope-from-guide guide.fa --width 5 -o near; envelope-from-guide guide.fa --measure exact -o kept");
    for (whole, align, sample) in [
        ("", "", ""),
        ("--fast --seed 7", "--fast", "--seed 7"),
        ("--thorough", "--thorough", ""),
        ("--guide guide.fa --width 5", "--envelope near", ""),
        ("--guide guide.fa --keep-alignment", "--envelope kept", ""),
    ] {
        sandbox.by_hand(align, sample);
        sandbox.ok(&format!("{WHOLE} {whole} -o whole; trace-history *.profile --model model.json -o steps"));
        assert!(sandbox.results("whole") == sandbox.results("steps"), "{whole}");
        assert_eq!(
            sandbox.ok("trace-history *.profile --model model.json --ancestors"),
            sandbox.read("whole/history.fa")
        );
    }
}

#[test]
fn bytes_ignore_the_threads_the_instruction_set_and_the_memory_limit() {
    let sandbox = Sandbox::family("--substitution hky --insertion-rate 0.04 --deletion-rate 0.04", 4500, 3);
    // The evidence needs more memory than the model alone.
    for (evidence, least) in [("none", "12M"), ("auto", "32M")] {
        let command = format!("treeduce seqs.fa --ancestors --evidence {evidence}");
        let first = sandbox.ok(&format!("{command} --threads 1"));
        let limit = format!("--max-memory {least}");
        for (environment, flags) in
            [("", "--threads 5"), ("TREEDUCE_SIMD=avx2", &limit), ("TREEDUCE_SIMD=baseline", "")]
        {
            assert!(
                sandbox.ok(&format!("{environment} {command} {flags}")) == first,
                "{evidence} {environment} {flags}"
            );
        }
        assert!(sandbox.ok(&format!("{command} --seed 2")) != first);
    }
}

#[test]
fn the_tree_and_the_model_that_were_written_give_the_same_result() {
    let sandbox = Sandbox::family("", 150, 4);
    sandbox.ok("treeduce seqs.fa -o out");
    assert_eq!(sandbox.ok("guide-tree seqs.fa"), sandbox.read("out/tree.nwk"));
    assert_eq!(sandbox.ok("fit-model seqs.fa"), sandbox.read("out/model.json"));
    assert_eq!(
        sandbox.ok("treeduce seqs.fa --tree out/tree.nwk --model out/model.json --ancestors"),
        sandbox.read("out/history.fa")
    );
}

#[test]
fn caps_bound_the_states_and_edges_of_a_profile() {
    let sandbox = Sandbox::family("--insertion-rate 0.2 --deletion-rate 0.2", 100, 5);
    sandbox.by_hand("", "");
    let size = |flags: &str| {
        let summary = sandbox.json(&format!("align-siblings a.profile h.profile --lengths 0.8 0.8 --name x --model model.json | sample-profile - --model model.json {flags} | inspect-profile -"));
        ["states", "edges"].map(|key| summary[key].as_u64().unwrap())
    };
    let (best, capped, free) =
        (size("--samples 0"), size("--samples 1000 --max-states 400"), size("--samples 1000 --max-states 100000"));
    assert!(
        best[0] < capped[0] && capped[0] <= 400 && capped[1] <= 1200 && free[0] > 800,
        "{best:?} {capped:?} {free:?}"
    );
}

#[test]
fn files_that_do_not_belong_together_are_refused() {
    let sandbox = Sandbox::family("", 40, 6);
    sandbox.by_hand("", "");
    sandbox.ok("make-model --shape 2 -o other.json; inspect-profile ab.profile --json | inspect-profile - --from-json | cmp - ab.profile");
    sandbox.fails(
        "align-siblings a.profile b.profile --lengths 1 1 --name x --model other.json",
        "a.profile: 'a' was made with another model than other.json",
    );
    sandbox.fails(
        "align-siblings abcd.profile cd.profile --lengths 1 1 --name x --model model.json",
        "abcd.profile and cd.profile both hold the leaf 'c'",
    );
    sandbox.fails("sample-profile a.profile", "a.profile: this is a profile, where a lattice was expected");
    sandbox.fails("head -c 100 ab.profile | root-likelihood -", "standard input: it is cut off");
    sandbox.fails("trace-history ab.profile a.profile", "the profile of 'b', a child of 'ab', is missing");
    sandbox.fails("trace-history ab.profile a.profile b.profile c.profile", "2 roots");
    sandbox.fails(
        "printf '>a\\nMKV' | leaf-profile - -o a.profile; trace-history *.profile",
        "'ab' was made from another version of 'a'",
    );
}

#[test]
fn the_files_of_format_version_one_still_open() {
    let sandbox = Sandbox::new();
    sandbox.ok(&format!("cp '{}'/tests/fixtures/v1/* .", env!("CARGO_MANIFEST_DIR")));
    let traced = rows(&sandbox.ok("trace-history *.profile --model model.json --ancestors --no-refine"));
    assert_eq!(
        traced.iter().map(|(name, row)| format!("{name} {row}")).collect::<Vec<_>>(),
        ["a MKVLAAGW", "b MKV--AGW", "ab MKVLAAGW"]
    );
    assert_eq!(sandbox.json("sample-profile ab.lattice --model model.json | inspect-profile -")["name"], "ab");
    sandbox.fails("align-siblings ab.profile a.profile --lengths 1 1 --name x --model model.json", "both hold a leaf");
    assert_eq!(sandbox.json("inspect-profile guide.envelope")["columns"], 8);
    let job = &sandbox.json("cat plan.json")["jobs"][0]["id"];
    assert_eq!(sandbox.json(&format!("run-job plan.json {job} | inspect-profile - --json | sed -n 1p | inspect-profile - --from-json | inspect-profile -"))["name"], "ab");
    assert_eq!(sandbox.json("transducer weight machine.json --input AC")["forward"], 0.0);
    sandbox.ok("inspect-profile profile.json --from-json | cmp - ab.profile; make-model --machine branch-machine.json; mkdir x; cp summary.json x; printf 'family,seqs\\nx,y' | family-sheet - --results . | grep -P '^x\\tx\\tok\\t2\\t8'");
}

#[test]
fn the_files_of_format_version_two_still_open() {
    let sandbox = Sandbox::new();
    sandbox.ok(&format!("cp '{}'/tests/fixtures/v1/model.json .", env!("CARGO_MANIFEST_DIR")));
    sandbox.ok(&format!("cp -r '{}'/tests/fixtures/v2/. .", env!("CARGO_MANIFEST_DIR")));
    let profile = sandbox.json("sample-profile ab.lattice --model model.json | inspect-profile - --json");
    assert_eq!(profile["leaves"], serde_json::json!(["a", "b"]));
    assert_eq!(profile["identity"]["clade"].as_str().map(str::len), Some(16));
    sandbox.ok("inspect-profile profile.json --from-json | cmp - ab.profile");
    assert_eq!(sandbox.ok("treeduce --clean results; ls results"), "");
    sandbox.ok("grep -o 'job-[0-9a-f]*' plan.json | xargs -I ID run-job plan.json ID -o again.profiles");
    sandbox.write("dna.json", sandbox.json("cat plan.json")["model"].to_string());
    for file in ["job.profiles", "again.profiles"] {
        let summary = sandbox.json(&format!("trace-history {file} --model dna.json -o out; cat out/summary.json"));
        assert_eq!((&summary["leaves"], &summary["faults"][1]["verdict"]), (&3.into(), &"unknown".into()));
    }
    sandbox.ok("mkdir x; cp summary.json x; printf 'family,seqs\\nx,y' | family-sheet - --results . | grep -P '^x\\tx\\tok\\t3'");
    assert_eq!(sandbox.json("inspect-profile guide.envelope")["rows"], 4);
    sandbox.ok(
        "grep -q '\"special\"' special.json; leaf-profile <(printf '>a\\nMKV') --model special.json -o special.profile",
    );
    sandbox.ok("grep -o 'leaf-[0-9a-f]*' steps.json; run-job stages.json $(grep -m1 -o 'job-[0-9a-f]*' stages.json) start.work -o first.work");
    assert_eq!(rows(&sandbox.ok("trace-history traced-*.work --ancestors")).len(), 7);
}

#[test]
fn every_stage_of_a_released_divided_family_can_be_resumed() {
    let sandbox = Sandbox::new();
    sandbox.ok(&format!("cp '{}'/tests/fixtures/v2/stages/* .", env!("CARGO_MANIFEST_DIR")));
    let stages = sandbox.json("cat stages.json");
    let jobs = stages["jobs"].as_array().unwrap();
    assert_eq!([0, 2, 4, 6, 8].map(|job| &jobs[job]["work"]), ["evidence", "evidence", "tree", "profiles", "trace"]);
    assert_eq!(resume(&sandbox, "."), 9);
}

#[test]
fn the_files_of_format_version_three_still_open() {
    let sandbox = Sandbox::new();
    sandbox.ok(&format!(
        "cp '{0}'/tests/fixtures/v1/{{model.json,?.profile}} .; cp -r '{0}'/tests/fixtures/v3/. .",
        env!("CARGO_MANIFEST_DIR")
    ));
    sandbox.ok("inspect-profile profile.json --from-json | cmp - ab.profile");
    sandbox.ok("sample-profile ab.lattice --model model.json -o sampled");
    sandbox.ok(
        "align-siblings a.profile b.profile --lengths 1 1 --name x --envelope family.envelope --model model.json -o x",
    );
    for root in ["ab.profile", "sampled"] {
        let traced = rows(&sandbox.ok(&format!("trace-history ?.profile {root} --model model.json")));
        assert_eq!(traced[1].1.replace("KV--A", "KVA--"), "MKVA--GW");
    }
    sandbox.ok("grep -o 'job-[0-9a-f]*' plan.json | xargs -I ID run-job plan.json ID -o again.profiles");
    sandbox.ok("mkdir y; cp summary.json y; printf 'family,seqs\\ny,z' | family-sheet - --results . | grep -P '^y\\ty\\tok\\t2'");
    sandbox.ok("printf '>a\\nMKV\\n>b\\nMRV' | treeduce - --model fitted.json -o out; grep C20 out/models.tsv");
    assert_eq!(resume(&sandbox, "stages"), 159);
}

/// Runs every job of a divided family on the outputs in a folder, and counts the rows of its history.
fn resume(sandbox: &Sandbox, folder: &str) -> usize {
    let stages = sandbox.json(&format!("cat {folder}/stages.json"));
    let jobs = stages["jobs"].as_array().unwrap();
    for (before, job) in jobs.iter().enumerate() {
        let needs: Vec<String> = (before / 2 * 2..=before).map(|stage| format!("{stage}.work")).collect();
        sandbox.ok(&format!("cd {folder}; run-job stages.json {} {} -o again.work", job["id"], needs.join(" ")));
    }
    rows(&sandbox.ok(&format!("cd {folder}; trace-history {}.work again.work --ancestors", jobs.len() - 1))).len()
}

#[test]
fn every_program_has_a_version_an_example_a_man_page_and_completions() {
    let sandbox = Sandbox::new();
    sandbox.ok("treeduce --manuals share");
    for entry in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/src/bin")).unwrap() {
        let name = entry.unwrap().path().file_stem().unwrap().to_string_lossy().into_owned();
        assert_eq!(sandbox.ok(&format!("{name} --version")).trim(), format!("{name} {}", env!("CARGO_PKG_VERSION")));
        assert!(sandbox.ok(&format!("{name} --help")).contains(&format!("Example:\n  {name} ")));
        sandbox
            .ok(&format!("grep -q '^.TH' share/man/man1/{name}.1; bash -n share/bash-completion/completions/{name}"));
    }
}
