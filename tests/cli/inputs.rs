//! Whatever the user has: it works, or the error says why not.

use crate::common::{Sandbox, TREE, columns, fasta, recall, rows, ungapped};

#[test]
fn names_descriptions_letters_case_and_order_come_back_unchanged() {
    let sandbox = Sandbox::new();
    for text in [
        ">z last one\tfirst\nmkvUOBZJXlag?WW*\n>empty\n\n>a\nMKVLAGWW\n>twin\nMKVLAGWW\n",
        ">only\nACGU\n",
        ">x\n\n>y\n\n",
        ">x\nacguRYN\n>y\nACGUUU\n",
        ">Homo sapiens\nMKV\n>Homo erectus\nMKL\n",
    ] {
        sandbox.write("seqs.fa", text);
        sandbox.ok("treeduce seqs.fa -o out --histories 1; plan-jobs seqs.fa");
        assert_eq!(ungapped(&rows(&sandbox.read("out/alignment.fa"))), rows(text));
    }
    assert!(sandbox.ok("printf '>x\\nAC-GU\\n>y\\nACGU' | treeduce - --ancestors").ends_with(">node1\nACGU\n"));
}

#[test]
fn labels_match_names_as_tree_programs_rewrite_them() {
    let sandbox = Sandbox::new();
    sandbox.write("seqs.fa", ">Homo_sapiens\nMKV\n>sp|P1|X:1 a protein\nMKL\n>Pan paniscus\nMRL\n");
    sandbox.write("tree.nwk", "(('Homo sapiens':1,sp_P1_X_1:1)Pan:1,(Pan_paniscus:1,extinct:1):1)top;");
    sandbox.fails("treeduce seqs.fa --tree tree.nwk", "tree.nwk:1:54: leaf 'extinct' is not in seqs.fa");
    assert_eq!(
        sandbox.ok("guide-tree seqs.fa --tree tree.nwk --prune"),
        "((Homo_sapiens:1,'sp|P1|X:1':1)node1:1,Pan:2)top;\n"
    );
}

#[test]
fn labels_may_be_marked_rows_or_otherwise_accented() {
    let sandbox = Sandbox::new();
    sandbox.write("seqs.fa", ">São\nMKV\n>b#1\nMKL\n>c\nMRL\n((1 #1:1,2:1) $2:1,3:1);\n");
    let plain = "((São:1,b#1:1)node1:1,c:1)node2;\n";
    for tree in ["((Sa\u{303}o:1,b#1:1):1,c #1:1);", "((S__o:1,b_1:1):1,c{FG}:1);"] {
        sandbox.write("tree.nwk", tree);
        assert_eq!(sandbox.ok("guide-tree seqs.fa --tree tree.nwk 2> log"), plain);
        assert!(sandbox.read("log").contains("seqs.fa:7: a tree starts here"));
    }
    assert_eq!(sandbox.ok("guide-tree - --tree - < seqs.fa 2> log"), plain);
    assert!(sandbox.read("log").contains("taken for the rows") && !sandbox.read("log").contains("a tree starts"));
    sandbox.fails("printf '>2\\nMKV\\n>3\\nMKV\\n>x\\nMKV' | guide-tree - --tree seqs.fa", "is not in standard input");
}

#[test]
fn a_declared_alphabet_is_obeyed() {
    let sandbox = Sandbox::new();
    sandbox.write("p.nex", "#NEXUS\nbegin data; format datatype=protein; matrix\na ACGTA\nb ACGTT\n;\nend;");
    assert_eq!(sandbox.json("treeduce p.nex -o out; cat out/summary.json")["alphabet"], "protein");
}

#[test]
fn notes_do_not_drive_the_terminal() {
    let sandbox = Sandbox::new();
    sandbox.write("tree.nwk", "((a:1,b:1):1,'\x1b]0;x\x07':1);");
    let note = sandbox.ok("printf '>a\\nMK\\n>b\\nMK' | guide-tree - --tree tree.nwk --prune 2>&1");
    assert!(note.contains("dropped 1 leaves") && !note.contains(['\x1b', '\x07']), "{note}");
}

#[test]
fn lengths_that_are_missing_or_years_are_estimated() {
    let sandbox = Sandbox::family("", 500, 1);
    let total = |tree: String| {
        tree.split(':').skip(1).map(|part| part.split([',', ')']).next().unwrap().parse::<f64>().unwrap()).sum::<f64>()
    };
    sandbox.ok("sed 's/:[0-9.]*//g' tree.nwk > bare.nwk; sed -E 's/(:[0-9.]*)/\\1e8/g' tree.nwk > years.nwk");
    for (tree, note) in [("bare", "are missing"), ("years", "are times")] {
        let found = total(sandbox.ok(&format!("guide-tree seqs.fa --tree {tree}.nwk 2> log")));
        assert!(
            (found / total(TREE.into()) - 1.0).abs() < 0.1 && sandbox.read("log").contains(note),
            "{tree}: {found}"
        );
    }
}

#[test]
fn an_unrooted_tree_is_rooted_where_it_is_like_a_clock_or_at_its_outgroup() {
    let sandbox = Sandbox::new();
    sandbox.write("seqs.fa", ">a\nMKV\n>b\nMKL\n>c\nMRL\n>d\nMRI\n");
    sandbox.write("tree.nwk", "(a:1,b:1,(c:2,d:5)cd:1);");
    assert_eq!(sandbox.ok("guide-tree seqs.fa --tree tree.nwk"), "(d:3.5,(c:2,(a:1,b:1)node1:1)cd:1.5)node2;\n");
    assert_eq!(
        sandbox.ok("guide-tree seqs.fa --tree tree.nwk --outgroup cd"),
        "((c:2,d:5)cd:0.5,(a:1,b:1)node1:0.5)node2;\n"
    );
    assert!(sandbox.ok("guide-tree seqs.fa --outgroup c").starts_with("(c:"));
}

#[test]
fn a_ladder_ten_thousand_deep_runs() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "seqs.fa",
        (0..10_000).map(|k| format!(">s{k}\nACGT{}\n", ["A", "C", ""][k / 7 % 3])).collect::<String>(),
    );
    sandbox.write(
        "tree.nwk",
        "(".repeat(9999) + "s0:0.01" + &(1..10_000).map(|k| format!(",s{k}:0.01):0.01")).collect::<String>(),
    );
    assert_eq!(rows(&sandbox.ok("treeduce seqs.fa --tree tree.nwk --fast")).len(), 10_000);
}

#[test]
fn a_kept_alignment_keeps_its_columns_and_new_sequences_join_it() {
    let sandbox = Sandbox::family("--insertion-rate 0.06 --deletion-rate 0.06", 200, 2);
    let truth = rows(&sandbox.read("true.fa"));
    sandbox.write("all.fa", fasta(&truth[..8]));
    let kept = rows(&sandbox.ok("treeduce all.fa --tree tree.nwk --keep-alignment --ancestors"));
    assert_eq!(kept[..8], truth[..8]);
    let gaps = |rows: &[(String, String)]| {
        rows.iter().flat_map(|row| row.1.bytes()).map(|letter| letter == b'-').collect::<Vec<_>>()
    };
    let agreed = gaps(&kept[8..]).into_iter().zip(gaps(&truth[8..])).filter(|(a, b)| a == b).count();
    assert!(agreed as f64 > 0.9 * gaps(&truth[8..]).len() as f64);

    sandbox.write("old.fa", fasta(&truth[..6]));
    sandbox.write("new.fa", fasta(&ungapped(&truth)[6..8]));
    let added = rows(&sandbox.ok("treeduce old.fa --add new.fa"));
    let filled = |rows| columns(rows).into_iter().filter(|column| !column.is_empty()).collect::<Vec<_>>();
    assert_eq!(filled(&added[..6]), filled(&truth[..6]));
    assert!(recall(&truth[..8], &added) > 0.93);
}

#[test]
fn the_missing_ends_of_fragments_are_not_deletions() {
    let sandbox = Sandbox::family("", 300, 3);
    let mut cut = rows(&sandbox.read("seqs.fa"));
    for (row, start) in [(0, true), (1, true), (6, false)] {
        let letters = &mut cut[row].1;
        *letters = if start { letters[letters.len() / 3..].into() } else { letters[..letters.len() * 2 / 3].into() };
    }
    sandbox.write("cut.fa", fasta(&cut));
    let long = |flags: &str, kind: &str| {
        sandbox.ok(&format!("treeduce cut.fa --tree tree.nwk {flags} -o out 2> log"));
        sandbox
            .table("out/events.tsv")
            .iter()
            .filter(|event| event["kind"] == kind && event["length"].parse::<usize>().unwrap() > 60)
            .count()
    };
    assert!(long("--fragments none", "deletion") >= 2);
    assert_eq!((long("", "deletion"), long("", "missing")), (0, 3));
    assert!(sandbox.read("log").contains("'a', 'b', 'g'"));
    assert!(rows(&sandbox.read("out/ancestors.fa")).iter().all(|ancestor| ancestor.1.len() > 260));
}

#[test]
fn codons_keep_their_frame_and_their_final_stop() {
    let sandbox = Sandbox::family("--substitution codon --insertion-rate 0.05 --deletion-rate 0.05", 80, 4);
    let genes: Vec<_> =
        rows(&sandbox.read("seqs.fa")).into_iter().map(|(name, letters)| (name, letters + "taa")).collect();
    sandbox.write("genes.fa", fasta(&genes));
    let found = rows(&sandbox.ok("treeduce genes.fa --tree tree.nwk --codon --ancestors"));
    assert_eq!(ungapped(&found)[..8], genes);
    assert!(found.iter().all(|row| row.1.as_bytes().chunks(3).all(|codon| codon == b"---" || !codon.contains(&b'-'))));
    assert!(found[..8].iter().all(|row| row.1.ends_with("taa")) && found[0].1.contains('-'));
    assert_eq!(
        rows(&sandbox.ok("treeduce genes.fa --codon | tee aligned.fa | treeduce - --codon --keep-alignment")),
        rows(&sandbox.read("aligned.fa"))
    );
    sandbox.write("broken.fa", ">a\nATGTGAAAAC\n>b\nATGTGGAAA\n");
    sandbox.fails("treeduce broken.fa --codon", "broken.fa: sequence 'a' has 10 bases");
    assert_eq!(sandbox.ok("treeduce broken.fa --codon --mask-codons"), ">a\nATGTGAAAAC--\n>b\nATGTGGAAA---\n");
}

#[test]
fn under_the_triplet_machine_every_indel_is_a_multiple_of_three() {
    let sandbox = Sandbox::family("--substitution codon --insertion-rate 0.05 --deletion-rate 0.05", 80, 5);
    sandbox.ok("make-model --substitution hky --indel triplet -o triplet.json; treeduce seqs.fa --tree tree.nwk --model triplet.json -o out");
    let indels: Vec<usize> = sandbox
        .table("out/events.tsv")
        .iter()
        .filter(|event| event["kind"] != "substitution")
        .map(|event| event["length"].parse().unwrap())
        .collect();
    assert!(indels.len() > 5 && indels.iter().all(|length| length % 3 == 0), "{indels:?}");
}

#[test]
fn errors_name_the_cause() {
    let sandbox = Sandbox::family("", 60, 6);
    sandbox.ok("sed 's/(a:/(aa:/' tree.nwk > typo.nwk; make-model --substitution jc -o dna.json; make-model --indel none -o rigid.json; sed '2s/[A-Z]/X/' true.fa > other.fa; cp seqs.fa model.fa");
    for (line, reason) in [
        ("treeduce seqs.fa --tree typo.nwk", "only in the tree: 'aa'\n  only in seqs.fa: 'a'\n  did you mean 'a'?"),
        ("treeduce tree.nwk --tree seqs.fa", "swapped"),
        ("treeduce seqs.fa --model dna.json", "which is no nucleotide"),
        ("treeduce seqs.fa --model tree.nwk", "tree.nwk:1:1: expected value"),
        ("sed 's/\"shape\": 1.0/\"shape\": -1/' model.json | treeduce seqs.fa --model -", "shape is -1"),
        ("sed 's/\"version\": 1/\"version\": 4/' model.json | treeduce seqs.fa --model -", "format version 4"),
        ("treeduce seqs.fa --guide other.fa", "other.fa: at position 1 of 'a' the guide has 'X'"),
        ("printf '>a\\nMKV\\n>b\\nMK' | treeduce - --model rigid.json", "allows no alignment"),
        ("printf '>a\\nMKV\\n>b\\nMK' | treeduce - --keep-alignment", "this is no alignment"),
        ("yes '>a' | head -c 99999 | gzip > big.gz || treeduce big.gz --max-memory 9K", "once unpacked, it is larger"),
        ("seq -f '>a%g' 450000 > a.fa; seq -f '>b%g' 60000 | treeduce a.fa --add -", "there are 510000 sequences"),
        ("treeduce absent.fa", "absent.fa: cannot read it"),
        ("treeduce seqs.fa --max-memory 10K", "raise --max-memory"),
        ("treeduce seqs.fa --outgroup zebra", "the outgroup 'zebra'"),
        ("treeduce seqs.fa > /dev/full", "the disk is full"),
        ("make-model -o absent/model.json", "absent/model.json: cannot write it"),
        ("make-model --kappa 3", "--kappa has no meaning"),
        ("leaf-profile model.fa --name a -o model.fa", "would replace an input"),
        ("transducer exact seqs.fa --tree tree.nwk --model model.json --max-states 10000", "limit of 10000 states"),
    ] {
        sandbox.fails(line, reason);
    }
    assert_eq!(sandbox.read("model.fa"), sandbox.read("seqs.fa"));
}

#[test]
fn a_failed_write_leaves_nothing_and_a_closed_pipe_ends_quietly() {
    let sandbox = Sandbox::family("", 300, 7);
    sandbox.fails("trap '' XFSZ; ulimit -f 16; treeduce seqs.fa --tree tree.nwk -o out", "cannot write it");
    assert!(sandbox.files("out").is_empty());
    sandbox.command("simulate-history tree.nwk --length 100000 | head -c 1").assert().success().stderr("");
}
