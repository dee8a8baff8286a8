//! A scratch folder in which to run the programs.

use assert_cmd::Command;
use std::collections::HashMap;
use std::path::{Path, PathBuf};

pub const TREE: &str =
    "(((a:0.1,b:0.2)ab:0.15,(c:0.3,d:0.1)cd:0.1)abcd:0.1,((e:0.2,f:0.1)ef:0.2,(g:0.25,h:0.15)gh:0.1)efgh:0.2)root;";

pub type Rows = Vec<(String, String)>;

pub struct Sandbox(tempfile::TempDir);

pub fn rows(fasta: &str) -> Rows {
    let record = |record: &str| {
        record.split_once('\n').map(|(header, letters)| (header.into(), letters.replace('\n', ""))).unwrap()
    };
    format!("\n{fasta}").split("\n>").skip(1).map(|text| record(&format!("{text}\n"))).collect()
}

pub fn ungapped(rows: &Rows) -> Rows {
    rows.iter().map(|(name, row)| (name.clone(), row.replace('-', ""))).collect()
}

pub fn fasta(rows: &[(String, String)]) -> String {
    rows.iter().map(|(name, row)| format!(">{name}\n{row}\n")).collect()
}

/// For each column, the row and the position of each of its residues.
pub fn columns(rows: &[(String, String)]) -> Vec<Vec<(usize, usize)>> {
    let mut columns = vec![Vec::new(); rows[0].1.len()];
    for (row, (_, letters)) in rows.iter().enumerate() {
        letters
            .bytes()
            .enumerate()
            .filter(|cell| cell.1 != b'-')
            .enumerate()
            .for_each(|(at, (column, _))| columns[column].push((row, at)));
    }
    columns
}

/// The share of the true residue pairs that an alignment has.
pub fn recall(truth: &[(String, String)], found: &[(String, String)]) -> f64 {
    let places: HashMap<_, _> = columns(found)
        .into_iter()
        .enumerate()
        .flat_map(|(column, residues)| residues.into_iter().map(move |residue| (residue, column)))
        .collect();
    let truth = columns(truth);
    let pairs = || {
        truth.iter().flat_map(|column| {
            column.iter().flat_map(move |a| column.iter().filter(move |&b| a < b).map(move |b| (a, b)))
        })
    };
    pairs().filter(|(a, b)| places[a] == places[b]).count() as f64 / pairs().count() as f64
}

/// A text without the member `made` of the JSON that it holds, and without white space.
fn without_making(text: &str) -> String {
    let text: String = text.split_whitespace().collect();
    let Some((before, after)) = text.split_once(r#","made":"#) else { return text };
    let mut values = serde_json::Deserializer::from_str(after).into_iter::<serde_json::Value>();
    values.next().unwrap().unwrap();
    format!("{before}{}", &after[values.byte_offset()..])
}

impl Sandbox {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A simulated family on [`TREE`]: seqs.fa, true.fa, tree.nwk and model.json.
    pub fn family(model: &str, length: usize, seed: u64) -> Self {
        let sandbox = Self::new();
        sandbox.write("given.nwk", TREE);
        sandbox.ok(&format!("make-model {model} -o given.json"));
        sandbox.ok(&format!("simulate-history given.nwk --model given.json --length {length} --seed {seed} -o ."));
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// The names and contents of the files in a folder.
    pub fn files(&self, folder: &str) -> std::collections::BTreeMap<String, Vec<u8>> {
        let entries = std::fs::read_dir(self.path(folder))
            .unwrap()
            .map(|entry| entry.unwrap().path())
            .filter(|path| path.is_file());
        entries.map(|path| (path.file_name().unwrap().to_string_lossy().into(), std::fs::read(path).unwrap())).collect()
    }

    /// The same, less what says how they were made, for runs that reach one result by different commands.
    pub fn results(&self, folder: &str) -> std::collections::BTreeMap<String, Vec<u8>> {
        let mut files = self.files(folder);
        for name in ["summary.json", "report.html"] {
            let text = String::from_utf8(files[name].clone()).unwrap();
            files.insert(name.into(), without_making(&text).into());
        }
        files.retain(|name, _| !name.starts_with('.'));
        files
    }

    /// The rows of a table, by the names of its columns.
    pub fn table(&self, name: &str) -> Vec<HashMap<String, String>> {
        let text = self.read(name);
        let heading = text.lines().next().unwrap().split('\t').map(String::from);
        text.lines().skip(1).map(|line| heading.clone().zip(line.split('\t').map(String::from)).collect()).collect()
    }

    /// A line for the shell, with the programs on its path.
    pub fn command(&self, line: &str) -> Command {
        let programs = Path::new(env!("CARGO_BIN_EXE_treeduce")).parent().unwrap();
        let mut command = Command::new("bash");
        command
            .args(["-o", "pipefail", "-ec", line])
            .current_dir(self.0.path())
            .env("PATH", format!("{}:{}", programs.display(), std::env::var("PATH").unwrap()));
        command
    }

    pub fn ok(&self, line: &str) -> String {
        String::from_utf8(self.command(line).assert().success().get_output().stdout.clone()).unwrap()
    }

    pub fn json(&self, line: &str) -> serde_json::Value {
        serde_json::from_str(&self.ok(line)).unwrap()
    }

    /// Runs a line that must fail cleanly, with a message that holds `reason` and a fix.
    pub fn fails(&self, line: &str, reason: &str) {
        let message =
            String::from_utf8(self.command(line).assert().code(1).stdout("").get_output().stderr.clone()).unwrap();
        assert!(
            message.contains(reason) && message.contains("error: ") && message.contains("\n  "),
            "{line}: {message}"
        );
    }

    /// Makes every node's profile from seqs.fa, tree.nwk and model.json, step by step. Returns the root's file.
    pub fn by_hand(&self, align: &str, sample: &str) -> String {
        let tree = self.ok("guide-tree seqs.fa --tree tree.nwk --model model.json");
        let (mut stack, mut script) = (Vec::new(), String::new());
        for part in tree.trim().trim_end_matches(';').replace(')', ",)").replace('(', "").split(',') {
            let (name, length) =
                part.trim_start_matches(')').split_once(':').unwrap_or((part.trim_start_matches(')'), "0"));
            script += &if part.starts_with(')') {
                let [(left, above_left), (right, above_right)]: [(String, String); 2] =
                    stack.split_off(stack.len() - 2).try_into().unwrap();
                format!(
                    "align-siblings {left} {right} --lengths {above_left} {above_right} --name {name} --model model.json {align} | sample-profile - --model model.json {sample}"
                )
            } else {
                format!("leaf-profile seqs.fa --name {name} --model model.json")
            };
            script += &format!(" -o {name}.profile\n");
            stack.push((format!("{name}.profile"), length.to_string()));
        }
        self.ok(&script);
        stack.remove(0).0
    }
}
