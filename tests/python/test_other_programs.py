"""Other programs read what we write, and agree with what we compute."""

import json
import math
import re
from pathlib import Path

import jsonschema
import pytest
from Bio import AlignIO, Phylo
from conftest import ROOT, needs, sh, simulate


@pytest.mark.parametrize("model", ["", "--substitution hky"])
def test_biopython_reads_every_format(model):
    simulate("f", model=f"{model} --insertion-rate 0.1")
    sh("sed -i 's/^>s0/>sp|P1:2-9 a description/; s/^>s1/>a-name-of-far-more-than-thirty-characters/' f/seqs.fa")
    formats = {"stockholm": "sto", "phylip": "phy", "nexus": "nex", "clustal": "aln"}
    for name, ending in formats.items():
        sh(f"treeduce f/seqs.fa --format {name} -o out")
        expected = [(row.id, str(row.seq)) for row in AlignIO.read("out/history.fa", "fasta")]
        rows = AlignIO.read(f"out/history.{ending}", name.replace("phylip", "phylip-relaxed"))
        assert [(row.id, str(row.seq)) for row in rows] == expected, name
    assert {clade.name for clade in Phylo.read("out/tree.nwk", "newick").find_clades()} == dict(expected).keys()


@needs("iqtree2")
@pytest.mark.parametrize(("name", "tree"), [("sp|P1=2-9", "tree.nwk"), ("chr1:2-9(+)", "tree-unquoted.nwk")])
def test_iqtree_takes_our_alignment_and_tree(name, tree):
    simulate("f")
    sh(f"sed -i 's,^>s0,>{name} a description,; s,^>s1,>HV1/2-80,' f/seqs.fa; treeduce f/seqs.fa -o out")
    sh(f"iqtree2 -s out/alignment.fa -te out/{tree} -m LG --prefix iq -T 1")
    assert Phylo.read("iq.treefile", "newick").count_terminals() == 6


@needs("iqtree2")
@pytest.mark.parametrize(
    ("ours", "theirs"),
    [("hky --kappa 3 --frequencies 0.1,0.2,0.3,0.4", "HKY{3}+F{0.1,0.2,0.3,0.4}+G4{0.7}"), ("lg", "LG+G4{0.7}")],
)
def test_without_indels_the_likelihood_is_felsensteins(ours, theirs):
    simulate("f", length=200, model=f"--substitution {ours} --categories 4 --shape 0.7 --indel none")
    sh(f"iqtree2 -s f/seqs.fa -te f/tree.nwk -blfix -m '{theirs}' --prefix iq -T 1")
    expected = float(re.search(r"Log-likelihood of the tree: (\S+)", Path("iq.iqtree").read_text())[1])
    length_term = 200 * math.log(400 / 401) + math.log(1 / 401)
    family = "f/seqs.fa --tree f/tree.nwk --model f/model.json"
    forward = json.loads(sh(f"treeduce {family} -o out; cat out/summary.json").stdout)["likelihood"]["forward"]
    exact = json.loads(sh(f"transducer exact {family}").stdout)["exact"]
    assert [forward - length_term, exact - length_term] == pytest.approx([expected] * 2, abs=2e-3)


def test_documents_fit_their_schemas():
    simulate("f")
    sh("treeduce f/seqs.fa -o out; printf 'family,seqs\\nx,y' > sheet; leaf-profile f/seqs.fa --name s0 -o a")
    commands = {
        "model": "cat out/model.json",
        "summary": "cat out/summary.json",
        "plan": "plan-jobs f/seqs.fa --guide out/alignment.fa",
        "families": "family-sheet sheet",
        "machine": "transducer identity --alphabet dna",
        "branch-machine": f"cat {ROOT}/examples/machines/tkf91.json",
        "envelope": "envelope-from-guide out/alignment.fa | inspect-profile - --json",
        "lattice": "align-siblings a a --lengths 1 1 --name b | tee b | inspect-profile - --json",
        "profile": "sample-profile b | inspect-profile - --json",
        "likelihood": "root-likelihood a",
    }
    for name, command in commands.items():
        schema = json.loads((ROOT / f"schemas/{name}.schema.json").read_text())
        jsonschema.validate(json.loads(sh(command).stdout), schema)
        with pytest.raises(jsonschema.ValidationError):
            jsonschema.validate({}, schema)
