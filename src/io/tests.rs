//! Every reader on files as people save them, and round trips on seeded random contents.

use super::alignment::{Format, Rows};
use super::names::Names;
use super::*;
use crate::base::random::{Random, stream};
use crate::data::tree::{Sketch, Tree};
use crate::node::profile::Profile;
use crate::node::sample::Keep;
use crate::stages::history::simulate;
use crate::testing::{input, leaf, parent, parent_under, protein, pulled_by, siblings};
use rand::RngExt;
use std::io::Write;

fn written(write: impl FnOnce(&mut dyn Write) -> std::io::Result<()>) -> String {
    let mut bytes = Vec::new();
    write(&mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

fn rewritten(text: &str) -> String {
    written(|sink| newick::write(sink, &newick::read(&input(text)).unwrap().resolve(9.0))).trim().into()
}

#[test]
fn faults_in_trees_name_their_place() {
    for (text, message) in [
        ("(a:1,\n b:x);", "file:2:4: 'x' is not a branch length"),
        ("((a,b),c", "file:1:9: the tree ends with 1 brackets open"),
        ("(a,'b);", "file:1:4: this quote is never closed"),
        ("(a,,b);", "file:1:4: this leaf has no name"),
        ("(a,b,a);", "file:1:6: the leaf 'a' is a duplicate"),
        (">a\nAC", "file: this looks like sequences"),
        ("2 2\na AC\nb AG", "file: this looks like sequences"),
        ("(a:1 x,b);", "file:1:4: '1 x' is not a branch length"),
    ] {
        let error = newick::read(&input(text)).unwrap_err().to_string();
        assert!(error.starts_with(message), "{error}");
    }
}

#[test]
fn trees_are_read_as_programs_write_them() {
    let plain = "((a:1,b:2)node1:0.5,c:3)node2;";
    for text in [
        "((a:1,b:2)95:5e-1,c:3)",
        "[&R] ((a:1[&&NHX:S=x],b[&rate={1,2}]:2)88.1/97:0.5,\n c : 3.0)100:0;",
        "((((a:1,b:2):0.25):0.25,(c:1):2));",
        "\"((a:1,b:2):0.5,c:3);\"",
        " 3 1\n\n((a:1 #1,b: 2{FG}) $1 :0.5 #2,c:3) @0.7; // a note (with brackets)",
        "1\n((a:1,b:2) '>.06<.08':0.5,c:3) #1 'B(0.1, 0.2)';",
        "((a:1,b:2)node1/86.5/83:0.5 '<1',c:3)node2{Test};",
        ">a\nAC\n>b\nAC\n>c\nAC\n((a:1,b:2):0.5,c:3);",
        "3 2\na AC\nb AC\nc AC\n\n1\n((a:1,b:2):0.5,c:3);",
        "#NEXUS\nbegin taxa; taxlabels a b c; end;\nbegin trees;\n translate 1 a, 2 'b', 3 c;\n tree STATE_0 [&lnP=-1] = [&R] ((1[&h=1]:1,2:2):0.5,3:3);\nend;",
    ] {
        assert_eq!(rewritten(text), plain, "{text}");
    }
    assert_eq!(
        rewritten("('a, (b): ''c''':-1,d e,(f,g)node1)top;"),
        "(('a, (b): ''c''':0,'d e':9)resolved1:0,(f:9,g:9)node1:9)top;"
    );
    for kept in ["((a:1,b:1)5:1,c:1)4;", "((A/H1N1/09:1,b#1:1)'x#1':1,'k=1':1)'H1/09';"] {
        assert_eq!(rewritten(kept), kept);
    }
}

fn random_tree(random: &mut Random, marks: &[char]) -> Tree {
    let mut sketch = Sketch::default();
    let name = |random: &mut Random, k: usize| {
        format!("{}x{k}", (0..3).map(|_| marks[random.random_range(0..marks.len())]).collect::<String>())
    };
    let mut open: Vec<usize> =
        (0..random.random_range(1..12)).map(|k| sketch.push(&name(random, k), Vec::new())).collect();
    while open.len() > 1 {
        let children = [(); 2].map(|()| open.swap_remove(random.random_range(0..open.len())));
        open.push(sketch.push(&name(random, sketch.nodes.len()), children.into()));
    }
    sketch.nodes.iter_mut().for_each(|node| node.length = Some(random.random()));
    sketch.resolve(0.0)
}

#[test]
fn newick_round_trips_hostile_names() {
    for seed in 0..200 {
        let tree = random_tree(&mut stream(seed, "tree"), &" '\"()[],:;_#>{é‘=$".chars().collect::<Vec<_>>());
        assert_eq!(newick::read(&input(written(|sink| newick::write(sink, &tree)))).unwrap().resolve(0.0), tree);
    }
}

#[test]
fn newick_agrees_with_the_phylo_crate() {
    use phylo::prelude::*;
    for seed in 0..30 {
        let tree = random_tree(&mut stream(seed, "tree"), &['a', 'B', '.']);
        let theirs = PhyloTree::from_newick(written(|sink| newick::write(sink, &tree)).trim().as_bytes()).unwrap();
        let ours = newick::read(&input(theirs.to_newick().to_string())).unwrap().resolve(0.0);
        assert_eq!(ours.size(), tree.size());
        for node in tree.postorder() {
            assert!(
                ours[node].name == tree[node].name
                    && ours[node].children == tree[node].children
                    && (ours[node].length - tree[node].length).abs() < 1e-6
            );
        }
    }
}

#[test]
fn every_alignment_format_round_trips() {
    for seed in 0..40 {
        let tree = random_tree(&mut stream(seed, "tree"), &"ab'(,:=é|/".chars().collect::<Vec<_>>());
        let truth = simulate(&tree, &protein(), Some(seed as usize * 4 + 30), seed).unwrap();
        let names = Names::of(&truth.sequences, &truth.order);
        for format in [Format::Fasta, Format::Stockholm, Format::Phylip, Format::Nexus, Format::Clustal] {
            let rows = Rows {
                alphabet: truth.alphabet,
                length: truth.row_length,
                sequences: &truth.sequences,
                row: &|node| truth.row(node),
                names: &format.names(&names, truth.ancestors()),
                nodes: &truth.order,
            };
            let read = sequences::read(&input(written(|sink| rows.write(sink, format)))).unwrap().aligned().unwrap();
            assert_eq!(read.len(), tree.size());
            for (read, &node) in read.iter().zip(&truth.order) {
                assert_eq!(read.letters.as_bytes(), truth.row(node), "{format:?}");
                assert_eq!(read.name, rows.names[node], "{format:?}");
                assert!(format != Format::Fasta || read.name == tree[node].name);
            }
        }
    }
}

#[test]
fn distinct_names_have_distinct_spellings() {
    let long = "x".repeat(60);
    let given = ["a(1)", "a[1]", "a_1_", "A_1_", "São", "7", "#x", "Clade A", "Clade B", &long, &format!("{long}y")];
    let sequences = given.map(|name| crate::data::alphabet::Sequence::new(name, ""));
    let order: Vec<usize> = (0..given.len()).collect();
    let names = Names::of(&sequences, &order);
    let cut = [long[..50].to_string(), format!("{}_2", &long[..43])];
    assert_eq!(names.safe[..9], ["a_1__3", "a_1__4", "a_1_", "A_1__2", "Sao", "_7", "_x", "Clade_A", "Clade_B"]);
    assert_eq!(names.safe[9..], cut);
    assert_eq!(names.unquoted[..5], ["a_1__2", "a_1__3", "a_1_", "A_1_", "S__o"]);
    assert_eq!(names.for_fasta(&[7, 8])[6..9], ["#x", "Clade_A", "Clade_B"]);
}

#[test]
fn gzip_may_be_padded_and_its_faults_are_told_apart() {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(b">a\nACGT\n").unwrap();
    let packed = encoder.finish().unwrap();
    let open = |parts: &[&[u8]]| Input::new("file".into(), parts.concat()).map(|input| input.bytes);
    assert_eq!(open(&[&packed, &[0; 700], &packed, &[0; 3]]).unwrap(), b">a\nACGT\n>a\nACGT\n");
    let (body, trailer) = packed.split_at(packed.len() - 8);
    for (parts, reason) in
        [([body, &trailer[..2]], "cut off"), ([body, &[1; 8]], "damaged"), ([&packed, b"x"], "not gzip")]
    {
        assert!(open(&parts).unwrap_err().to_string().contains(reason), "{reason}");
    }
}

fn framed_profile() -> (Profile, Vec<u8>) {
    let process = protein();
    let profile = parent(
        "ab",
        siblings([&leaf("a", "MKVL", &process), &leaf("b", "MVL", &process)], [0.2, 0.3]),
        Keep::Samples(30),
        &process,
    );
    let profile = Profile { leaves: vec!["a".into(), "b".into()], ..profile };
    let bytes =
        binary::frame::<Profile>(2, &bincode::serde::encode_to_vec(&profile, bincode::config::legacy()).unwrap());
    (profile, bytes)
}

#[test]
fn a_cut_damaged_newer_or_wrong_file_is_refused_with_the_reason() {
    let (profile, bytes) = framed_profile();
    let refusal = |bytes: Vec<u8>| binary::read::<Profile>(&input(bytes)).unwrap_err().to_string();
    let flipped = |at: usize| [&bytes[..at], &[bytes[at] ^ 2], &bytes[at + 1..]].concat();
    assert_eq!(binary::read::<Profile>(&input(bytes.clone())).unwrap(), profile);
    (1..bytes.len()).for_each(|length| assert!(refusal(bytes[..length].into()).contains("cut off")));
    (24..bytes.len()).for_each(|at| assert!(refusal(flipped(at)).contains("checksum")));
    assert!(refusal(flipped(13)).contains("newer") && refusal(flipped(0)).contains("not a profile"));
    assert!(
        binary::read::<crate::node::align::Lattice>(&input(bytes.clone()))
            .unwrap_err()
            .to_string()
            .contains("this is a profile, where a lattice")
    );
    assert_eq!(json::read::<Profile>(&input(written(|sink| json::write(sink, &profile)))).unwrap(), profile);
}

#[test]
fn a_forged_profile_is_refused_or_safe_to_use() {
    let (bytes, mut refused) = (framed_profile().1, 0);
    for (at, flip) in (32..bytes.len()).flat_map(|at| [(at, 1), (at, 0x80)]) {
        let forged = binary::frame::<Profile>(2, &[&bytes[32..at], &[bytes[at] ^ flip], &bytes[at + 1..]].concat());
        match binary::read::<Profile>(&input(forged)) {
            Ok(profile) => assert!(!profile.likelihood().viterbi.is_nan()),
            Err(_) => refused += 1,
        }
    }
    assert!(refused > 200);
}

#[test]
fn a_forged_guided_profile_is_refused_or_safe_to_use() {
    let process = protein();
    let rows = [("a", "MKVL"), ("b", "M-VL"), ("c", "MRVL")]
        .map(|(name, row)| crate::data::alphabet::Sequence::new(name, row));
    let [a, b, c] = rows.each_ref().map(|row| leaf(&row.name, &row.ungapped().letters, &process));
    let search = pulled_by(&rows, 0.2);
    let profile = parent_under(&search, [&a, &b], Keep::Samples(30), &process);
    let payload = bincode::serde::encode_to_vec(&profile, bincode::config::legacy()).unwrap();
    assert_eq!(binary::read::<Profile>(&input(binary::frame::<Profile>(3, &payload))).unwrap(), profile);
    let guidance = bincode::serde::encode_to_vec(&profile.guidance, bincode::config::legacy()).unwrap();
    let mut refused = 0;
    for (at, flip) in (payload.len() - guidance.len()..payload.len()).flat_map(|at| [(at, 1), (at, 0x80)]) {
        let forged = binary::frame::<Profile>(3, &[&payload[..at], &[payload[at] ^ flip], &payload[at + 1..]].concat());
        match binary::read::<Profile>(&input(forged)) {
            Ok(own) => {
                assert!(!parent_under(&search, [&own, &c], Keep::Samples(3), &process).likelihood().viterbi.is_nan())
            }
            Err(_) => refused += 1,
        }
    }
    assert!(refused > 40);
}

#[test]
fn a_model_may_write_its_counts_with_a_point() {
    let text = written(|sink| json::write(sink, &protein().model)).replace("\"categories\": 3", "\"categories\": 3.0");
    assert!(text.contains("3.0") && json::read::<crate::model::Model>(&input(text)).unwrap() == protein().model);
}

#[test]
fn sheets_are_read_as_spreadsheets_save_them() {
    for text in [
        "family\tseqs\ttree\nx\ta.fa\n../y\tb.fa\tb.nwk\n",
        "My genes;;\nFamily;Seqs;Tree;note\n\"x\"; a.fa ;NA;hi\n;;\n../y;b.fa;b.nwk",
    ] {
        let families = sheet::read(&input(text), "data".as_ref()).unwrap().families;
        assert_eq!(
            (families[0].folder.as_str(), families[0].seqs.to_str(), &families[0].tree),
            ("x", Some("data/a.fa"), &None)
        );
        assert!(
            families.len() == 2
                && families[1].family == "../y"
                && families[1].folder.starts_with('_')
                && families[1].tree.is_some()
        );
    }
}

#[test]
fn no_row_of_a_sheet_is_lost() {
    let read = |rows: &str| sheet::read(&input(format!("family,seqs,note\n{rows}")), "".as_ref());
    let listed = read("#1,a\n\"#b\",b\n# it's \"off,c\n#2\nd,d,\"two \"\"\nlines, really\"\ne\"5,e").unwrap();
    assert_eq!(listed.families.iter().map(|entry| &entry.family).collect::<Vec<_>>(), ["#1", "#b", "d", "e\"5"]);
    for (rows, message) in [
        ("x,a\nX,b\n", "file:3:1: the family 'X' is a duplicate"),
        ("é,a\ne\u{301},b\n", "file:3:1: the family 'e\u{301}' is a duplicate"),
        ("a,a\nb,b,\"note\nc,c\n", "file:3:1: a quote on this line is not closed"),
        ("a,a,\"one\nb,b\nc,c,\"two\"\n", "file:2:1: a quote on this line is not closed"),
        ("a,\"a\nb,b\"\n", "file:2:1: a quote on this line is not closed"),
    ] {
        let error = read(rows).unwrap_err().to_string();
        assert!(error.starts_with(message), "{error}");
    }
}

/// After a change to a type, `UPDATE_SCHEMAS=1 cargo test schemas` writes them afresh.
#[test]
fn the_schemas_are_those_of_the_types() {
    for (name, schema) in documents::schemas() {
        let path = format!("{}/schemas/{name}.schema.json", env!("CARGO_MANIFEST_DIR"));
        if std::env::var_os("UPDATE_SCHEMAS").is_some() {
            std::fs::write(&path, format!("{schema:#}\n")).unwrap();
        }
        assert_eq!(
            serde_json::from_slice::<serde_json::Value>(&std::fs::read(&path).unwrap()).unwrap(),
            schema,
            "{name}"
        );
    }
}
