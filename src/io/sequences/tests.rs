//! The readers of sequences, on files as programs write them and people save them.

use super::read;
use crate::data::alphabet::Alphabet;
use crate::testing::input;
use std::io::Write;

fn sequences(bytes: impl Into<Vec<u8>>) -> Vec<(String, String)> {
    let rows = read(&input(bytes)).unwrap().into_sequences();
    rows.into_iter().map(|row| (row.name + &row.description, row.letters)).collect()
}

fn pairs(rows: &[(&str, &str)]) -> Vec<(String, String)> {
    rows.iter().map(|&(name, letters)| (name.into(), letters.into())).collect()
}

fn nexus(format: &str, rows: &str) -> String {
    format!("#NEXUS\nbegin data; dimensions ntax=2 nchar=6;\nformat {format};\nmatrix\n{rows}\n;\nend;")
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
fn dialects_give_the_rows_that_their_programs_read() {
    for text in [
        "2 6\none  ACGTTA\ntwo  ..-.C.\n".into(),
        "2 6 I\none\ntwo\n\n1\nACG\n..-\n\n4\nTTA\n.C.\n".into(),
        "2 6 S\none  ACG\nTTA\ntwo  AC-\nTCA\n".into(),
        "2 6 G\nG 2\n111222\none  ACGTTA\ntwo  AC-TCA\n".into(),
        "2 6 G\nG 2 3 3\none  ACGTTA\ntwo  AC-TCA\n".into(),
        "2 6 GC\none  ACG TTA\ntwo  AC- TCA\n".into(),
        "2 6\none  ACGTTA\ntwo  AC-TCA\n\nFrom the paper of 1982, with notes.\n".into(),
        "2 6\none  ACGTTA\ntwo  AC-TCA\n1\n(one,two);\n".into(),
        ">one\nACGTTA\n>two\nAC-TCA\n(one,two);\n".into(),
        "#one\nACGTTA\n#two\nAC-TCA\n".into(),
        nexus("datatype=dna", "one ACGTTA\ntwo ..-.C."),
        nexus("datatype=dna matchchar=~ gap=*", "one ACGTTA\ntwo ~~*~C~"),
        nexus("datatype=dna equate=\"Z=C\"", "one A{C}GTTA\ntwo AZ-TCA"),
        nexus("datatype=mixed(dna:1-4,standard:5-6,dna:7-8)", "one ACGT01TA\ntwo AC-T{01}?CA").replace("=6", "=8"),
    ] {
        assert_eq!(sequences(text.as_str()), pairs(&[("one", "ACGTTA"), ("two", "AC-TCA")]), "{text}");
    }
}

#[test]
fn nexus_declares_its_symbols_and_its_alphabet() {
    let text = nexus("datatype=dna missing=0", "one {AG}(CT){A,C,G}0TA\ntwo ACGTTA");
    assert_eq!(sequences(text)[0].1, "RYV?TA");
    let text = nexus("datatype=protein", "one {DN}(EQ){AG}TTA\ntwo ACGTTA");
    assert_eq!(sequences(text.as_str())[0].1, "BZXTTA");
    assert_eq!(read(&input(text)).unwrap().declared, Some(Alphabet::Protein));
}

#[test]
fn flat_files_give_their_sequences() {
    let genbank = "LOCUS       AB1  12 bp    DNA\nDEFINITION  A gene,\n            whole.\nACCESSION   AB1\nVERSION     AB1.2\nFEATURES             Location/Qualifiers\n     CDS             1..12\n                     /translation=\"MKV\"\nORIGIN      \n        1 atgaaagtat aa\n//\n";
    let embl = "ID   AB1; SV 2; linear; DNA; STD; PLN; 12 BP.\nXX\nAC   AB1;\nDE   A gene,\nDE   whole.\nSQ   Sequence 12 BP; 7 A;\n     atgaaagtat aa        12\n//\n";
    for text in [genbank, embl] {
        let rows = read(&input(text)).unwrap().into_sequences();
        assert_eq!([&rows[0].name, &rows[0].letters], ["AB1.2", "ATGAAAGTATAA"]);
        assert!(rows[0].description.starts_with(" A gene, whole"));
        assert!(read(&input(text.replace("tat aa", "tat a"))).unwrap_err().to_string().contains("12"));
    }
}

#[test]
fn a2m_and_a3m_give_one_alignment() {
    for text in [">a\nMK..V-\n>b\nMKlaVW\n>c\n-Kg.VW\n", ">ss_pred\nCHHC\n>a\nMKV-\n>b\nMKlaVW\n>c\n-KgVW\n"] {
        let rows = read(&input(text)).unwrap().aligned().unwrap();
        assert_eq!(rows.iter().map(|row| &row.letters).collect::<Vec<_>>(), ["MK--V-", "MKlaVW", "-Kg-VW"]);
    }
}

#[test]
fn faults_name_their_place_and_their_cause() {
    for (text, message) in [
        (">a\nAC\n>a\nAG\n", "file:3:1: the name 'a' is a duplicate of that on line 1"),
        (">a\nAC>b\nAG\n", "file:2:3: '>' is not a residue"),
        ("ACGT\n", "file:1:1: there is text before"),
        ("(a,b);", "file: this looks like a tree"),
        ("2 1\n(a,b);", "file: this looks like a tree"),
        ("2 4\na ACGT\n", "file:1:1: the PHYLIP file does not hold"),
        ("2 4\na  ACGT\nb  ACG\n", "file:3:1: the row of 'b' has 3 columns"),
        ("2 4\na  ACGT\nb  ACGT\nc  ACGT\n", "file:4:1: the letters go on beyond"),
        ("2 6\nAA AC\nCC GG\nTT GG\nAAAA\n", "file:1:1: the rows can be read two ways"),
        ("# STOCKHOLM 1.0\na AC\n", "file: the Stockholm alignment has no closing"),
        ("#NEXUS\nmatrix\n=", "file:3:1: this row has no name"),
        (&nexus("datatype=dna", "one ACGTTA\ntwo ACGTT"), "file:6:1: the row of 'two' has 5"),
        (" \n", "file: it is empty"),
    ] {
        let error = read(&input(text)).map(drop).expect_err(text).to_string();
        assert!(error.starts_with(message), "{error}");
    }
}

#[test]
fn a_stale_count_of_columns_is_forgiven_only_where_the_rows_are_plainly_whole() {
    let rows = pairs(&[("one", "MK-V"), ("two", "MKLV")]);
    assert_eq!(sequences("2 4\none  MK-V*\ntwo  MKLV*\n"), rows);
    assert_eq!(sequences("2 7\none  MK-V\ntwo  MKLV\n\n2 1\n(one,two);\n"), rows);
    assert_eq!(sequences("2 4\none\nMK\n-VAA\ntwo\nMK\nLVCC\n"), rows);
    for cut_off in
        ["2 4\none  MK-VA\ntwo  MKLV\n", "2 7\none  MK-V\ntwo  MKLV\n", "2 7\none  MK-V\ntwo  MKL\n(one,two);\n"]
    {
        assert!(read(&input(cut_off)).is_err(), "{cut_off}");
    }
}
