"""Other programs agree with what we compute, and our documents with their schemas."""

import csv
import json
import math
import re
from pathlib import Path

import jsonschema
import pytest
from Bio import Phylo, SeqIO
from conftest import ROOT, needs, sh, simulate


@needs("iqtree2")
@pytest.mark.parametrize(
    ("ours", "theirs"),
    [("hky --kappa 3 --frequencies 0.1,0.2,0.3,0.4", "HKY{3}+F{0.1,0.2,0.3,0.4}+G4{0.7}"), ("lg", "LG+G4{0.7}")]
    + [(name, f"{name.upper()}+G4{{0.7}}") for name in ("mtrev", "mtzoa", "cprev", "hivb", "hivw", "flu")],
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


@needs("iqtree2")
@pytest.mark.parametrize(("substitution", "compared"), [("lg", 5), ("hky", 3)])
def test_the_site_models_have_the_likelihoods_of_iqtree(substitution, compared):
    simulate("f", leaves=8, length=150, model=f"--substitution {substitution}")
    sh("treeduce f/seqs.fa --tree f/tree.nwk -o out")
    rows = list(csv.DictReader(Path("out/models.tsv").read_text().splitlines(), delimiter="\t"))
    assert len(rows) == compared
    for row in rows:
        tree = Phylo.read("out/tree.nwk", "newick")
        for clade in tree.find_clades():
            clade.branch_length = (clade.branch_length or 0) * float(row["speed"])
        Phylo.write(tree, "scaled.nwk", "newick", format_branch_length="%.8f")
        # IQ-TREE 2.0 takes the shape of a mixture only as a flag.
        model = re.sub(r"(C20\+G4)\{(.*)\}", r"\1' -a '\2", row["figures"])
        sh(f"iqtree2 -s out/alignment.fa -te scaled.nwk -blfix -m '{model}' --prefix iq -T 1 -redo")
        expected = float(re.search(r"Log-likelihood of the tree: (\S+)", Path("iq.iqtree").read_text())[1])
        assert float(row["log_likelihood"]) == pytest.approx(expected, abs=0.05), row["model"]


@needs("iqtree2")
@needs("codeml")
def test_genes_with_stops_go_to_a_test_of_selection_as_they_are():
    simulate("f", leaves=5, model="--substitution codon")
    genes = {record.id: str(record.seq) + "TAA" for record in SeqIO.parse("f/seqs.fa", "fasta")}
    genes["s1"] = genes["s1"][:90] + "TGA" + genes["s1"][93:]
    Path("genes.fa").write_text("".join(f">{name}\n{letters}\n" for name, letters in genes.items()))
    sh("treeduce genes.fa --tree f/tree.nwk --codon --mask-codons --foreground s0 -o out")
    settings = "seqtype = 1\nCodonFreq = 1\nmodel = 2\nNSsites = 0\nfix_blength = 2\ncleandata = 0\n"
    Path("run.ctl").write_text(
        f"seqfile = out/selection.phy\ntreefile = out/selection.nwk\noutfile = fitted\n{settings}"
    )
    sh("codeml run.ctl < /dev/null")
    assert len(re.search(r"for branches: (.*)", Path("fitted").read_text())[1].split()) == 2
    sh("treeduce genes.fa --tree f/tree.nwk --codon --mask-codons -o out")
    sh("iqtree2 -s out/selection.phy -te out/selection.nwk -st CODON -m GY -blfix --prefix iq -T 1")
    assert Phylo.read("iq.treefile", "newick").count_terminals() == 5


@pytest.mark.parametrize("packer", [pytest.param(name, marks=needs(name)) for name in ("xz", "zstd", "pzstd")])
def test_packed_files_give_the_same_alignment_unless_they_are_cut_off(packer):
    simulate("f")
    sh(f"head -n 4 f/seqs.fa | {packer} -c > two; tail -n +5 f/seqs.fa | {packer} -c >> two")
    assert sh("treeduce two").stdout == sh("treeduce f/seqs.fa").stdout
    failed = sh("head -c -20 two | treeduce -", check=False)
    assert failed.returncode == 1 and "cannot unpack it" in failed.stderr and not failed.stdout


def test_documents_fit_their_schemas():
    simulate("f")
    sh("treeduce f/seqs.fa -o out; printf 'family,seqs\\nx,y' > sheet; leaf-profile f/seqs.fa --name s0 -o a")
    sh("leaf-profile f/seqs.fa --name s1 -o c")
    commands = {
        "model": "cat out/model.json",
        "summary": "cat out/summary.json",
        "manifest": "cat out/.treeduce-results.json",
        "plan": "plan-jobs f/seqs.fa --guide out/alignment.fa",
        "steps": "plan-jobs f/seqs.fa --steps -o plan; cat plan/steps.json",
        "stages": "plan-jobs f/seqs.fa --evidence always --piece-size 100 --divide -o plan; cat plan/stages.json",
        "families": "family-sheet sheet",
        "machine": "transducer identity --alphabet dna",
        "branch-machine": f"cat {ROOT}/examples/machines/tkf91.json",
        "envelope": "envelope-from-guide out/alignment.fa | inspect-profile - --json",
        "lattice": "align-siblings a c --lengths 1 1 --name b | tee b | inspect-profile - --json",
        "profile": "sample-profile b | inspect-profile - --json",
        "likelihood": "root-likelihood a",
    }
    for name, command in commands.items():
        schema = json.loads((ROOT / f"schemas/{name}.schema.json").read_text())
        jsonschema.validate(json.loads(sh(command).stdout), schema)
        with pytest.raises(jsonschema.ValidationError):
            jsonschema.validate({}, schema)
