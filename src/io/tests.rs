//! Every reader on files as people save them, and round trips on seeded random contents.

use super::alignment::Format;
use super::*;
use crate::alphabet::Sequence;
use crate::history::simulate;
use crate::profile::Profile;
use crate::random::{Random, stream};
use crate::sample::Keep;
use crate::testing::{input, leaf, parent, protein, siblings};
use crate::tree::{Sketch, Tree};
use rand::RngExt;
use std::io::Write;

fn sequences(bytes: impl Into<Vec<u8>>) -> Vec<(String, String)> {
    alignment::read(&input(bytes)).unwrap().into_iter().map(|row| (row.name + &row.description, row.letters)).collect()
}

fn pairs(rows: &[(&str, &str)]) -> Vec<(String, String)> {
    rows.iter().map(|&(name, letters)| (name.into(), letters.into())).collect()
}

fn written(write: impl FnOnce(&mut dyn Write) -> std::io::Result<()>) -> String {
    let mut bytes = Vec::new();
    write(&mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

fn rewritten(text: &str) -> String {
    written(|sink| newick::write(sink, &newick::read(&input(text)).unwrap().resolve(9.0))).trim().into()
}

#[test]
fn fasta_reads_the_same_however_it_was_saved() {
    let clean = ">é1 a, b\nMKvl*\n>b\n\n>c\nAC-D\n";
    let wide = |bytes: fn(u16) -> [u8; 2], text: &str| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packed.write_all(clean.as_bytes()).unwrap();
    let texts = [
        clean.into(),
        format!("\u{feff}\n\n; note\n{clean}\x1a"),
        clean.replace('\n', "\r\n"),
        clean.replace('\n', "\r"),
        clean.trim_end().replace('>', "> "),
        clean.replace("MKvl", "  1 MK\u{a0}v\n 61 l").replace('-', "."),
        clean.replace(">é1 a, b", "\">é1 a, b\""),
    ];
    let bytes = [
        wide(u16::to_le_bytes, &format!("\u{feff}{clean}")),
        wide(u16::to_be_bytes, clean),
        clean.chars().map(|c| c as u8).collect(),
        packed.finish().unwrap(),
    ];
    for variant in texts.map(String::into_bytes).into_iter().chain(bytes) {
        assert_eq!(sequences(variant), pairs(&[("é1 a, b", "MKvl*"), ("b", ""), ("c", "AC-D")]));
    }
}

#[test]
fn guides_are_read_in_every_format() {
    for text in [
        "# STOCKHOLM 1.0\n#=GS one DE x\none AC.\ntwo A-G\n#=GC SS ...\n\none T\ntwo T\n//\n",
        "CLUSTAL W (1.83)\n\none AC- 2\ntwo A-G 2\n    *  \n\none T\ntwo T\n    *\n",
        " 2 4\none AC\ntwo A-\n\n-T\nGT\n",
        "2 4\none\nAC-T\ntwo\nA-GT\n",
        "2 4\none       AC -T\ntwo       A- GT\n",
        "#NEXUS\nbegin data; dimensions ntax=2 nchar=4; format interleave;\nmatrix\none AC\n'two' A- [x]\n\none -T\ntwo GT\n;\nend;",
        "#nexus\nbegin data; dimensions ntax=2 nchar=4;\nmatrix\none AC\n-T\ntwo\nA-GT;\nend;",
    ] {
        assert_eq!(sequences(text), pairs(&[("one", "AC-T"), ("two", "A-GT")]), "{text}");
    }
    assert_eq!(sequences("2 2\nHomo sapieAC\nPan troglo-C\n"), pairs(&[("Homo sapie", "AC"), ("Pan troglo", "-C")]));
}

#[test]
fn faults_name_their_place() {
    for (text, message) in [
        (">a\nAC\n>a\nAG\n", "file:3:1: the name 'a' is a duplicate of that on line 1"),
        (">a\nAC>b\nAG\n", "file:2:3: '>' is not a residue"),
        ("ACGT\n", "file:1:1: there is text before"),
        ("(a,b);", "file: this looks like a tree"),
        ("2 4\na ACGT\n", "file:1:1: the PHYLIP file does not hold"),
        ("# STOCKHOLM 1.0\na AC\n", "file: the Stockholm alignment has no closing"),
        ("#NEXUS\nmatrix\n=", "file:3:1: this row has no name"),
        (" \n", "file: it is empty"),
    ] {
        let error = alignment::read(&input(text)).unwrap_err().to_string();
        assert!(error.starts_with(message), "{error}");
    }
    for (text, message) in [
        ("(a:1,\n b:x);", "file:2:4: 'x' is not a branch length"),
        ("((a,b),c", "file:1:9: the tree ends with 1 brackets open"),
        ("(a,'b);", "file:1:4: this quote is never closed"),
        ("(a,,b);", "file:1:4: this leaf has no name"),
        ("(a,b,a);", "file:1:6: the leaf 'a' is a duplicate"),
        (">a\nAC", "file: this looks like sequences"),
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
        "#NEXUS\nbegin taxa; taxlabels a b c; end;\nbegin trees;\n translate 1 a, 2 'b', 3 c;\n tree STATE_0 [&lnP=-1] = [&R] ((1[&h=1]:1,2:2):0.5,3:3);\nend;",
    ] {
        assert_eq!(rewritten(text), plain, "{text}");
    }
    assert_eq!(
        rewritten("('a, (b): ''c''':-1,d e,(f,g)node1)top;"),
        "(('a, (b): ''c''':0,'d e':9)resolved1:0,(f:9,g:9)node1:9)top;"
    );
    assert_eq!(rewritten("((a:1,b:1)5:1,c:1)4;"), "((a:1,b:1)5:1,c:1)4;");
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
        let rows: Vec<Sequence> = truth
            .order
            .iter()
            .map(|&node| Sequence::new(&tree[node].name, String::from_utf8(truth.row(node, &[])).unwrap()))
            .collect();
        for format in [Format::Fasta, Format::Stockholm, Format::Phylip, Format::Nexus, Format::Clustal] {
            let read = alignment::read_aligned(&input(written(|sink| {
                alignment::write(sink, format, &truth, &truth.order, &[])
            })))
            .unwrap();
            assert_eq!(read.len(), rows.len());
            assert!(
                read.iter().zip(&rows).all(|(a, b)| a.letters == b.letters && a.name.trim_start_matches('_') == b.name),
                "{format:?}"
            );
        }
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
    let bytes = binary::frame::<Profile>(&bincode::serde::encode_to_vec(&profile, bincode::config::legacy()).unwrap());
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
    assert!(refusal(flipped(12)).contains("newer") && refusal(flipped(0)).contains("not a profile"));
    assert!(
        binary::read::<crate::align::Lattice>(&input(bytes.clone()))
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
        let forged = binary::frame::<Profile>(&[&bytes[32..at], &[bytes[at] ^ flip], &bytes[at + 1..]].concat());
        match binary::read::<Profile>(&input(forged)) {
            Ok(profile) => assert!(!profile.likelihood().viterbi.is_nan()),
            Err(_) => refused += 1,
        }
    }
    assert!(refused > 200);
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
    assert!(
        sheet::read(&input("family,seqs\nx,a\nX,b\n"), "".as_ref())
            .unwrap_err()
            .to_string()
            .starts_with("file:3:1: the family 'X' is a duplicate")
    );
}

/// After a change to a type, `UPDATE_SCHEMAS=1 cargo test schemas` writes them afresh.
#[test]
fn the_schemas_are_those_of_the_types() {
    for (name, schema) in json::schemas() {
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
