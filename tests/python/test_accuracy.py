"""Floors on both truths, structure and descent. They run where TREEDUCE_DATA names a folder of benchmark sets."""

import os
import sys
from pathlib import Path
from statistics import fmean

import pytest
from Bio import Phylo
from conftest import ROOT, sh

sys.path.insert(0, str(ROOT / "benches"))
from scores import Accuracy, accuracy, branch_error, is_reserved, parse_rows

DATA = os.environ.get("TREEDUCE_DATA")
needs_data = pytest.mark.skipif(not DATA, reason="needs TREEDUCE_DATA")


def test_the_scores_of_a_small_case():
    truth = {"a": "ACD-e", "b": "A-DFe", "c": "ACD-e"}
    found = {"a": "ACDE-", "b": "AD-FE", "c": "ACD-E"}
    assert accuracy(truth, found, is_history=False) == Accuracy(5 / 7, 2 / 3)
    assert accuracy(truth, found, is_history=True) == Accuracy(5 / 7, 1 / 3)
    assert branch_error(truth, found, {"b": "a"}) == 0
    assert branch_error(truth, found, {"b": "a", "c": "a"}) == 1


@needs_data
@pytest.mark.parametrize(
    ("name", "recall", "columns"), [("homstrad", 0.872, 0.775), ("sabre", 0.72, 0.53), ("rfam", 0.875, 0.70)]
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
    scores, errors = [], []
    for family in Path(DATA, "lifelike").iterdir():
        found = parse_rows(sh(f"treeduce '{family}/seqs.fa' --tree '{family}/tree.nwk' --ancestors --threads 1").stdout)
        truth = parse_rows((family / "true.fa").read_text())
        tree = Phylo.read(family / "tree.nwk", "newick")
        scores.append(accuracy({leaf.name: truth[leaf.name] for leaf in tree.get_terminals()}, found, is_history=True))
        errors.append(
            branch_error(truth, found, {own.name: node.name for node in tree.get_nonterminals() for own in node})
        )
    assert fmean(score.recall for score in scores) > 0.975 and fmean(score.columns for score in scores) > 0.82
    assert fmean(errors) < 0.24
