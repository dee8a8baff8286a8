//! The files of an output folder agree with each other.

use crate::common::{Sandbox, fasta, rows, ungapped};
use std::collections::HashMap;

fn assert_events_replay(sandbox: &Sandbox, history: &str, folder: &str) {
    let sequences: HashMap<String, String> = ungapped(&rows(&sandbox.read(history))).into_iter().collect();
    let events = sandbox.table(&format!("{folder}/events.tsv"));
    for branch in sandbox.table(&format!("{folder}/branches.tsv")) {
        let (mut letters, own) =
            (sequences[&branch["parent"]].clone(), events.iter().filter(|event| event["branch"] == branch["branch"]));
        for event in own.clone().rev() {
            let start = event["parent_position"].parse::<usize>().unwrap() - 1;
            assert_eq!(letters[start..][..event["from"].len()], event["from"]);
            letters.replace_range(start..start + event["from"].len(), &event["to"]);
        }
        assert_eq!(letters.to_uppercase(), sequences[&branch["branch"]].to_uppercase());
        assert_eq!(own.filter(|event| event["kind"] == "insertion").count().to_string(), branch["insertions"]);
    }
}

#[test]
fn events_replay_parent_into_child() {
    for (seed, (model, flags, stop)) in (1..).zip([
        ("", "", "X*"),
        ("--substitution hky", "--decode probable", "n"),
        ("--substitution codon", "--codon", "TAG"),
    ]) {
        let sandbox = Sandbox::family(&format!("{model} --insertion-rate 0.1 --deletion-rate 0.1"), 150, seed);
        assert_events_replay(&sandbox, "true.fa", ".");
        let mut leaves = rows(&sandbox.read("seqs.fa"));
        leaves[0].1 = leaves[0].1.to_lowercase() + stop;
        leaves[2..4].iter_mut().for_each(|leaf| leaf.1.truncate(60));
        sandbox.write("odd.fa", fasta(&leaves));
        sandbox.ok(&format!("treeduce odd.fa --tree tree.nwk {flags} -o out"));
        assert_events_replay(&sandbox, "out/history.fa", "out");
    }
}

#[test]
fn probabilities_sum_to_one_and_drive_the_mask_and_the_runner_up() {
    let sandbox = Sandbox::family("--insertion-rate 0.08 --deletion-rate 0.08", 150, 4);
    sandbox.ok("treeduce seqs.fa --tree tree.nwk --mask-below 0.8 --histories 2 -o out");
    let (history, table) = (rows(&sandbox.read("out/history.fa")), sandbox.table("out/ancestors.tsv"));
    let (mut doubtful, options) = (0, "ARNDCQEGHILKMFPSTWYV".chars().map(String::from).chain(["gap".into()]));
    let runner_up = &rows(&sandbox.read("out/runner-up.fa"))[6].1;
    let mut expected = String::new();
    for row in table.iter().filter(|row| row["node"] == "root") {
        let share = |option: &String| row[option].parse::<f64>().unwrap();
        assert!((options.clone().map(|option| share(&option)).sum::<f64>() - 1.0).abs() < 1e-9);
        assert_eq!(
            row["called"].replace("gap", "-"),
            history[14].1[row["column"].parse::<usize>().unwrap() - 1..][..1]
        );
        let other = options
            .clone()
            .filter(|option| *option != row["called"] && share(option) >= 0.2)
            .max_by(|a, b| share(a).total_cmp(&share(b)));
        doubtful += usize::from(other.is_some());
        expected += &other.unwrap_or(row["called"].clone()).replace("gap", "");
    }
    // The table is rounded, which may move a site across the line.
    assert!(doubtful > 10 && strsim::levenshtein(&expected, runner_up) <= 2);

    let sure: Vec<bool> = sandbox
        .table("out/masked-columns.tsv")
        .iter()
        .map(|row| row["agreement"].parse::<f64>().unwrap() >= 0.8)
        .collect();
    for (masked, plain) in rows(&sandbox.read("out/masked.fa")).iter().zip(&history) {
        assert_eq!(
            masked.1,
            plain
                .1
                .chars()
                .zip(&sure)
                .map(|(letter, &sure)| if sure || letter == '-' { letter } else { 'X' })
                .collect::<String>()
        );
    }
    assert!(sure.contains(&true) && sure.contains(&false));
    let [first, second] = [1, 2].map(|draw| rows(&sandbox.read(&format!("out/history-0000{draw}.fa"))));
    assert!(first[..8] != second[..8] && ungapped(&first)[..8] == ungapped(&history)[..8]);
}

#[test]
fn hostile_names_stay_text() {
    let sandbox = Sandbox::new();
    sandbox.write("seqs.fa", ">../x\nMKVL\n>$(id)\nMKL\n>=1+1\nMRVL\n>\"</script>\nMRV\n");
    sandbox.ok("treeduce seqs.fa -o out; treeduce seqs.fa --tree out/tree.nwk");
    let names: Vec<String> = sandbox.table("out/nodes.tsv").iter().take(4).map(|row| row["node"].clone()).collect();
    assert_eq!(names, ["../x", "$(id)", "'=1+1", "\"\"\"</script>\""]);
    assert_eq!(sandbox.read("out/report.html").matches("</script>").count(), 2);
    assert_eq!(sandbox.files(".").len(), 1);
}

#[test]
fn a3m_can_be_written_in_place_of_the_full_alignments() {
    let sandbox = Sandbox::new();
    let insertion = "CDEFGHIKLMNPQRSTVWY".repeat(5);
    let gaps = "-".repeat(insertion.len());
    sandbox.write("given.fa", format!(">a|1\nMKV{gaps}LA\n>b\nMKV{insertion}L-\n>c\nMKV{}W-A\n", &gaps[1..]));
    sandbox.ok("treeduce given.fa --keep-alignment --outputs alignment.a3m,history.a3m,tree.nwk -o out");
    let leaves = format!(">a|1\nMKVLA\n>b\nMKV{}L-\n>c\nMKVw-A\n", insertion.to_lowercase());
    assert_eq!(sandbox.read("out/alignment.a3m"), leaves);
    assert!(sandbox.read("out/history.a3m").starts_with(&leaves));
    assert!(sandbox.files("out").keys().all(|name| !name.ends_with(".fa")));
}
