"""Floors on both truths, structure and descent. They run where TREEDUCE_DATA names a folder of benchmark sets."""

import io
import os
import sys
import tarfile
from pathlib import Path
from statistics import fmean

import pytest
from conftest import ROOT, sh

sys.path.insert(0, str(ROOT / "benches"))
from datasets import Entry, is_reserved, is_sound, manifest, reference_checksum, sequences_checksum, unpack
from formats import Node, parse_rows, read_rows, ungapped
from scores import Accuracy, accuracy, branch_error, edits, indels, score, summarise

DATA = os.environ.get("TREEDUCE_DATA")
needs_data = pytest.mark.skipif(not DATA, reason="needs TREEDUCE_DATA")


def test_the_scores_of_a_small_case():
    truth = {"a": "ACD-e", "b": "A-DFe", "c": "ACD-e"}
    found = {"a": "ACDE-", "b": "AD-FE", "c": "ACD-E"}
    assert accuracy(truth, found, is_history=False) == Accuracy(5 / 7, 2 / 3)
    assert accuracy(truth, found, is_history=True) == Accuracy(5 / 7, 1 / 3)
    assert branch_error(truth, found, {"b": "a"}) == 0
    assert branch_error(truth, found, {"b": "a", "c": "a"}) == 1
    assert [edits("kitten", "sitting"), edits("", "abc"), edits("abc", ""), edits("flaw", "lawn")] == [3, 3, 3, 2]


def test_a_tree_is_written_as_it_was_read():
    text = "((a:0.100000,b:0.200000)ab:0.300000,(c:1.000000,d:0.000010)cd:0.400000)root;\n"
    assert Node.parse(text).newick() == text and Node.parse(text).leaves() == list("abcd")


def archive(files):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w:gz") as opened:
        for name, contents in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(contents)
            opened.addfile(member, io.BytesIO(contents))
    return packed.getvalue()


def test_families_are_found_in_an_archive_by_their_checksums(tmp_path):
    def entry(name, rows, more):
        return Entry("set", name, "fit", False, sequences_checksum(rows | more), reference_checksum(rows))

    entries = [
        entry("small", {"a": "AC-D", "b": "ACED"}, {}),
        entry("large", {"a": "MK-V", "b": "MKLV"}, {"c": "MV"}),
        entry("realigned", {"a": "A-CD", "b": "ACED"}, {}),
    ]
    inner = archive({"x.aln": b"CLUSTAL X\n\nb  AC-\na  AC-\n\nb  ED\na  -D\n"})
    files = {"inner.tar.gz": inner, "ref": b">P1;a\nMK.V\n>P1;b\nMKLV\n", "in": b">c\nMV\n>a\nMKV\n>b\nMKLV\n"}
    unpack(archive(files | {"picture": b"\xff\x00"}), entries, tmp_path)
    assert [is_sound(own, tmp_path) for own in entries] == [True, True, False]


def test_the_manifest_reserves_the_families_that_the_rule_does():
    assert all((entry.split == "reserved") == is_reserved(entry.family) for entry in manifest().values())
    assert sum(entry.is_in_networks for entry in manifest().values()) == 162 + 180 + 9 + 26 + 184


def test_lifelike_families_change_at_the_stated_rates(tmp_path):
    (tmp_path / "real/one").mkdir(parents=True)
    (tmp_path / "real/one/seqs.fa").write_text((ROOT / "examples/seqs.fa").read_text())
    sh(
        f"'{ROOT}/benches/simulate.py' lifelike '{tmp_path}/set' --templates '{tmp_path}/real' --leaves 64 --replicates 4"
    )
    families = list((tmp_path / "set").iterdir())
    ratios = []
    for family in families:
        truth = read_rows(family / "true.fa")
        assert all(ungapped(truth[name]) == letters for name, letters in read_rows(family / "seqs.fa").items())
        for parent, child in Node.read(family / "tree.nwk").branches():
            above, below = truth[parent.name], truth[child.name]
            pairs = [(a, b) for a, b in zip(above, below, strict=True) if "-" not in (a, b)]
            if child.length < 0.1:
                ratios.append([sum(a != b for a, b in pairs), indels(above, below).total(), len(pairs) * child.length])
    substitutions, events, exposure = map(sum, zip(*ratios, strict=True))
    assert len(families) == 4 and 0.8 < substitutions / exposure < 1.4 and 0.03 < events / exposure < 0.05


@needs_data
def test_the_data_are_those_of_the_manifest():
    small = [entry for entry in manifest().values() if entry.set in ("homstrad", "sabre", "rfam")]
    assert all(is_sound(entry, Path(DATA)) for entry in small)


@needs_data
@pytest.mark.parametrize(
    ("name", "recall", "columns"), [("homstrad", 0.866, 0.77), ("sabre", 0.68, 0.485), ("rfam", 0.875, 0.70)]
)
def test_real_families_agree_with_their_structures(name, recall, columns):
    scores = []
    for family in Path(DATA, name).iterdir():
        if is_reserved(family.name):
            found = parse_rows(sh(f"treeduce '{family}/seqs.fa' --threads 1").stdout)
            scores.append(accuracy(parse_rows((family / "reference.fa").read_text()), found, is_history=False))
    assert len(scores) > 60
    assert fmean(score.recall for score in scores) > recall and fmean(score.columns for score in scores) > columns


@needs_data
def test_lifelike_families_get_their_histories():
    scores = []
    for family in Path(DATA, "lifelike").iterdir():
        found = parse_rows(sh(f"treeduce '{family}/seqs.fa' --tree '{family}/tree.nwk' --ancestors --threads 1").stdout)
        scores.append(score(family, found))
    whole = summarise(scores)
    assert whole["recall"] > 0.975 and whole["columns"] > 0.82 and whole["branch_error"] < 0.24
