//! Any plan, run in any of its ways, gives the bytes of one process.

use crate::common::{Sandbox, recall, rows, ungapped};
use serde_json::Value;

const GAPPY: &str = "--insertion-rate 0.05 --deletion-rate 0.05";

fn text(value: &Value) -> &str {
    value.as_str().unwrap()
}

/// Runs the jobs of plan.json or stages.json, and returns their number and the outputs that are traced.
pub fn run_jobs(sandbox: &Sandbox, plan: &str) -> (usize, String) {
    let document = sandbox.json(&format!("cat plan/{plan}"));
    let jobs = document["jobs"].as_array().unwrap();
    let mut traced = String::new();
    for job in jobs {
        let id = text(&job["id"]);
        let needs: Vec<&str> = job["needs"].as_array().unwrap().iter().map(text).collect();
        sandbox
            .ok(&format!("run-job plan/{plan} {id} {} -o {id}", needs.join(" ").replace("start", "plan/start.work")));
        traced.extend((job["traced"] == true).then(|| format!(" {id}")));
    }
    (jobs.len(), traced)
}

#[test]
fn any_cut_into_jobs_gives_the_bytes_of_treeduce() {
    let sandbox = Sandbox::family(GAPPY, 100, 2);
    for (family, cut, count) in [
        ("--tree tree.nwk --model model.json --evidence none", "", 17),
        ("--tree tree.nwk --evidence none --fast", "", 7),
        ("--tree tree.nwk --model model.json --evidence none", "--clades 2", 7),
        ("--evidence none", "--max-stages 3", 3),
        ("--tree tree.nwk --evidence always", "", 7),
        ("--tree tree.nwk", "", 7),
    ] {
        sandbox.ok(&format!("treeduce seqs.fa {family} -o whole; plan-jobs seqs.fa {family} {cut} -o plan"));
        let (jobs, traced) = run_jobs(&sandbox, "plan.json");
        sandbox.ok(&format!("trace-history {traced} --model plan/model.json -o jobs"));
        assert!(sandbox.files("whole") == sandbox.files("jobs"), "{family} {cut}");
        assert_eq!(jobs, count, "{family} {cut}");
    }
}

/// The commands for the steps of a plan.
fn script(listed: &Value) -> String {
    let model = "--model plan/model.json";
    let preset = format!("--{}", text(&listed["preset"])).replace("--default", "");
    let mut lines = vec![String::from("rm -rf traced; mkdir traced")];
    let envelope = listed["envelope"].as_str().map_or(String::new(), |id| {
        lines.push(format!("envelope-from-guide plan/plan.json -o {id}"));
        format!("--envelope {id}")
    });
    for step in listed["steps"].as_array().unwrap() {
        let Value::Object(step) = step else { panic!() };
        let [id, name, pass] = ["id", "name", "pass"].map(|key| text(&step[key]));
        let outside = step["outside"]
            .as_object()
            .map(|own| format!("--outside {} --outside-length {}", own["id"], own["length"]));
        lines.push(match &step["siblings"].as_array().unwrap()[..] {
            [left, right] => format!(
                "align-siblings {} {} --lengths {} {} --name {name} --pass {pass} {preset} {envelope} {model} | sample-profile - {model} --seed {} {} -o {id}",
                left["id"], right["id"], left["length"], right["length"], listed["seed"], outside.unwrap_or_default()
            ),
            _ => format!("leaf-profile plan/plan.json --name {name} -o {id}"),
        });
        lines.extend((step["traced"] == true).then(|| format!("cp {id} traced")));
    }
    lines.join("\n")
}

#[test]
fn the_five_programs_carry_every_pass_so_that_tracing_aligns_nothing() {
    for (model, flags) in [
        ("", "--tree tree.nwk --evidence none --seed 5"),
        ("", "--evidence none --fast --clade pair=a,b"),
        ("", "--evidence always"),
        ("--speed 3", ""),
        ("--substitution codon", "--codon --thorough"),
        ("", "--tree tree.nwk --guide true.fa --width 3"),
        ("--substitution codon", "--codon --tree tree.nwk --evidence none"),
        ("--substitution codon", "--codon --evidence always"),
    ] {
        let sandbox = Sandbox::family(&format!("{model} {GAPPY}"), 80, 3);
        sandbox.ok(&format!("treeduce seqs.fa {flags} -o whole; plan-jobs seqs.fa {flags} --steps -o plan"));
        sandbox.ok(&script(&sandbox.json("cat plan/steps.json")));
        sandbox.ok("trace-history traced/* --model plan/model.json --no-refine -o steps");
        assert!(sandbox.files("whole") == sandbox.files("steps"), "{flags}");
    }
}

#[test]
fn a_divided_family_gives_the_bytes_of_treeduce() {
    for (model, flags, clades) in [
        ("", "--evidence always", 2),
        ("--speed 3", "", 2),
        ("--substitution codon", "--codon --fast", 3),
        ("", "--evidence always --thorough --tree tree.nwk --clade pair=a,b", 3),
        ("", "--guide true.fa --keep-alignment --tree tree.nwk --refine-tree", 1),
        ("--substitution codon", "--codon --evidence always --fast", 4),
    ] {
        let sandbox = Sandbox::family(&format!("{model} {GAPPY}"), 80, 4);
        let family = format!("seqs.fa {flags} --piece-size 200");
        let outputs = "--histories 1 --joint --impute";
        sandbox.ok(&format!(
            "treeduce {family} {outputs} -o whole; plan-jobs {family} --divide --clades {clades} -o plan"
        ));
        let (jobs, traced) = run_jobs(&sandbox, "stages.json");
        sandbox.ok(&format!("trace-history {traced} {outputs} -o jobs"));
        assert!(jobs >= 5 && sandbox.files("whole") == sandbox.files("jobs"), "{flags}");

        let (others, last) = traced.rsplit_once(' ').unwrap();
        sandbox.fails(&format!("trace-history {others}"), &format!("the output of {last} is missing"));
        sandbox.fails(&format!("truncate -s -9 {last}; trace-history {traced}"), "damaged or cut off");
    }
}

#[test]
fn pieces_give_the_history_of_the_whole() {
    let sandbox = Sandbox::family(GAPPY, 150, 5);
    let family = "treeduce seqs.fa --tree tree.nwk --model model.json --guide true.fa --keep-alignment";
    sandbox.ok(&format!("{family} -o whole; {family} --piece-size 300 -o pieces"));
    assert_eq!(sandbox.read("whole/history.fa"), sandbox.read("pieces/history.fa"));
}

/// A remote family of 150 leaves, of which every tenth is a fragment.
fn large_family() -> Sandbox {
    let sandbox = Sandbox::new();
    let mut clades: std::collections::VecDeque<String> = (0..150).map(|leaf| format!("s{leaf}")).collect();
    while clades.len() > 1 {
        let pair: Vec<String> = clades.drain(..2).collect();
        clades.push_back(format!("({}:0.1,{}:0.15)", pair[0], pair[1]));
    }
    sandbox.write("given.nwk", format!("{};", clades[0]));
    sandbox.ok("make-model -o given.json; simulate-history given.nwk --model given.json --length 120 -o .");
    sandbox.ok(" sed -i '2~20s/^.\\{50\\}//' seqs.fa");
    sandbox
}

#[test]
fn guided_pieces_give_nearly_the_history_of_the_whole_and_the_same_bytes_as_jobs() {
    let sandbox = large_family();
    let family = "seqs.fa --tree tree.nwk --model model.json";
    sandbox.ok(&format!("treeduce {family} -o whole; treeduce {family} --piece-size 100 --histories 1 -o pieces"));
    let [whole, pieces] = ["whole", "pieces"].map(|folder| rows(&sandbox.read(&format!("{folder}/history.fa"))));
    assert_eq!(ungapped(&pieces)[..150], rows(&sandbox.read("seqs.fa")));
    assert!(recall(&whole[..150], &pieces[..150]) > 0.995);
    assert!(ungapped(&whole).iter().zip(ungapped(&pieces)).filter(|(ours, theirs)| *ours == theirs).count() > 285);
    let [whole, pieces] = ["whole", "pieces"].map(|folder| sandbox.json(&format!("cat {folder}/summary.json")));
    for key in ["columns", "insertions", "deletions", "substitutions", "confidence"] {
        let ratio = pieces[key].as_f64().unwrap() / whole[key].as_f64().unwrap();
        assert!((0.9..1.1).contains(&ratio), "{key}: {ratio}");
    }
    let [ours, theirs] = [&whole, &pieces].map(|summary| summary["likelihood"]["forward"].as_f64().unwrap());
    assert!((ours - theirs).abs() < 1e-3 && whole["fragments"] == pieces["fragments"]);

    for (cut, plan, model) in [("--divide", "stages.json", ""), ("", "plan.json", "--model model.json")] {
        sandbox.ok(&format!("plan-jobs {family} --piece-size 100 --clades 3 {cut} -o plan"));
        let (_, traced) = run_jobs(&sandbox, plan);
        sandbox.ok(&format!("trace-history {traced} {model} --histories 1 -o jobs"));
        assert!(sandbox.files("pieces") == sandbox.files("jobs"), "{cut}");
    }
}

#[test]
fn only_the_files_that_are_asked_for_are_written() {
    let sandbox = Sandbox::family("", 40, 6);
    sandbox.ok("treeduce seqs.fa -o all; treeduce seqs.fa --outputs nodes.tsv,ancestors.fa -o some");
    assert_eq!(sandbox.ok("ls some"), "ancestors.fa\nnodes.tsv\nsummary.json\n");
    sandbox.ok("for file in $(ls some); do cmp some/$file all/$file; done");
}
