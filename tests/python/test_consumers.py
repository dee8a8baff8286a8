"""The programs that users run next read every output, however awkward the names and the letters."""

import csv
import re
from pathlib import Path

import dendropy
import pytest
from Bio import AlignIO, Phylo, SeqIO
from conftest import needs, sh, simulate

NAMES = {
    "plain": ["a", "b_1", "C.2", "d", "e", "f", "g", "h"],
    "usual": ["sp|P1|X_HUMAN a description", "HV1/2-80", "a-b", "c", "d", "e", "f", "g"],
    "awkward": ["a(1)", "a[1]", "São_Paulo", "k=1:2,{x}", "#1", "7", "it's;" + "x" * 60, "it's;" + "x" * 61],
}
# Each kind's model, its flags, and the rare letters that end some of its sequences.
KINDS = {
    "protein": ("", "", ["BZJUO?X*", "x*"]),
    "dna": ("--substitution hky", "", ["RYN?X", "uu"]),
    "codon": ("--substitution codon", "--codon", ["NNNGCR", "gcc"]),
}
ENDINGS = {"fasta": "fa", "stockholm": "sto", "phylip": "phy", "nexus": "nex", "clustal": "aln"}
pytestmark = [pytest.mark.parametrize("names", NAMES), pytest.mark.parametrize("kind", KINDS)]


def results(kind, names, form):
    """Runs treeduce, and returns the unaligned letters of the leaves."""
    model, flags, tails = KINDS[kind]
    simulate("f", leaves=8, length=40, model=f"{model} --insertion-rate 0.1")
    letters = [str(record.seq) for record in SeqIO.parse("f/seqs.fa", "fasta")]
    letters[:2] = [own + tail for own, tail in zip(letters, tails, strict=False)]
    Path("seqs.fa").write_text("".join(f">{name}\n{own}\n" for name, own in zip(NAMES[names], letters, strict=True)))
    quoted = ["'" + name.split()[0].replace("'", "''") + "':0.1" for name in NAMES[names]]
    inner = ["'Clade A'", "'Clade B'"] if names == "awkward" else ["A1", "B1"]
    halves = [f"({','.join(quoted[4 * half : 4 * half + 4])}){inner[half]}:0.1" for half in (0, 1)]
    Path("given.nwk").write_text(f"({','.join(halves)});")
    sh(f"treeduce seqs.fa --tree given.nwk {flags} --format {form} --mask-below 0.5 --histories 1 -o out")
    return letters


def safe(name):
    """The file with safe names, if there had to be one."""
    respelled = Path("out", name.replace(".", "-safe."))
    return respelled if respelled.exists() else Path("out", name)


def phylip_tree(names):
    return "out/tree-safe.nwk" if names == "awkward" else "out/tree.nwk"


def alignments(form):
    return [f"out/{stem}.{ENDINGS[form]}" for stem in ("alignment", "history", "masked", "history-00001")]


@pytest.mark.parametrize("form", ENDINGS)
def test_biopython(kind, names, form):
    letters = results(kind, names, form)
    for path in alignments(form):
        rows = AlignIO.read(path, form.replace("phylip", "phylip-relaxed"))
        assert len({row.id for row in rows}) == len(rows) == (15 if "history" in path else 8)
    for row, own in zip(rows, letters, strict=False):
        found = str(row.seq).replace("-", "")
        assert len(found) == len(own) and found[:30] == own[:30]
    if names == "plain" or form in ("fasta", "stockholm", "clustal") and names == "usual":
        assert [row.id for row in rows][:8] == [name.split()[0] for name in NAMES[names]]
        assert {clade.name for clade in Phylo.read("out/tree.nwk", "newick").find_clades()} == {row.id for row in rows}
    elif form == "nexus":
        table = list(csv.DictReader(Path("out/names.tsv").read_text().splitlines(), delimiter="\t"))
        assert [row.id for row in rows] == [entry["safe"] for entry in table]
        assert [entry["name"] for entry in table][:8] == [name.split()[0] for name in NAMES[names]]


def test_dendropy(kind, names):
    results(kind, names, "nexus")
    tree = dendropy.Tree.get(path="out/tree.nwk", schema="newick", preserve_underscores=True)
    assert [leaf.taxon.label for leaf in tree.leaf_nodes()] == [name.split()[0] for name in NAMES[names]]
    data = dendropy.DataSet.get(path="out/alignment.nex", schema="nexus")
    tree = dendropy.Tree.get(path=safe("tree.nwk"), schema="newick", taxon_namespace=data.taxon_namespaces[0])
    assert len(tree.taxon_namespace) == len(data.char_matrices[0]) == 8


@needs("hmmbuild")
def test_hmmer(kind, names):
    # HMMER reads PHYLIP only with names of at most ten characters.
    for form in ["stockholm", "clustal"] + ["phylip"] * (names == "plain"):
        sh("rm -rf f out")
        results(kind, names, form)
        for path in alignments(form):
            sh(f"hmmbuild --cpu 1 --{'amino' if kind == 'protein' else 'dna'} model.hmm {path}")
            assert re.search(r"NSEQ +(\d+)", Path("model.hmm").read_text())[1] == ("15" if "history" in path else "8")


@needs("codeml")
def test_paml(kind, names):
    results(kind, names, "phylip")
    program, settings = {
        "protein": ("codeml", "seqtype = 2\nmodel = 0"),
        "dna": ("baseml", "model = 0"),
        "codon": ("codeml", "seqtype = 1\nmodel = 0\nNSsites = 0\nfix_omega = 1\nomega = 1\nfix_kappa = 1\nkappa = 2"),
    }[kind]
    files = f"seqfile = out/alignment.phy\ntreefile = {phylip_tree(names)}\noutfile = fitted"
    Path("run.ctl").write_text(f"{files}\n{settings}\nfix_blength = 2\nfix_alpha = 1\nalpha = 0\ncleandata = 0\n")
    sh(f"{program} run.ctl < /dev/null")
    assert re.search(r"lnL\(ntime.*-\d+", Path("fitted").read_text())


@needs("mb")
def test_mrbayes(kind, names):
    results(kind, names, "nexus")
    for path in alignments("nexus"):
        assert "Successfully read matrix" in sh(f"echo 'execute {path}; quit;' | mb").stdout


@needs("raxmlHPC")
def test_raxml(kind, names):
    results(kind, names, "phylip")
    model = "PROTGAMMALG" if kind == "protein" else "GTRGAMMA --JC69"
    runs = [f"out/alignment.phy -t {phylip_tree(names)}"]
    # alignment.fa keeps the user's letters, and RAxML knows no J.
    if (kind, names) != ("protein", "plain"):
        runs.append(f"{safe('alignment.fa')} -t {safe('tree.nwk')}")
    for run, files in enumerate(runs):
        sh(f"raxmlHPC -T 1 -f e -e 10 -m {model} -n {run} -s {files}")
        assert Phylo.read(f"RAxML_result.{run}", "newick").count_terminals() == 8


@needs("iqtree2")
def test_iqtree(kind, names):
    results(kind, names, "phylip")
    model = "LG" if kind == "protein" else "JC"
    for files in [f"out/alignment.phy -te {phylip_tree(names)}", f"{safe('alignment.fa')} -te {safe('tree.nwk')}"]:
        sh(f"iqtree2 -s {files} -m {model} -blfix --prefix iq -T 1 -redo")
        assert Phylo.read("iq.treefile", "newick").count_terminals() == 8


@needs("iqtree2")
def test_iqtree_with_the_names_as_given(kind, names):
    results(kind, names, "fasta")
    # IQ-TREE itself gives these two one name.
    sh("sed -i 's/a\\[1\\]/a[2]/' seqs.fa given.nwk; treeduce seqs.fa --tree given.nwk -o out")
    tree = "tree-unquoted.nwk" if names == "awkward" else "tree.nwk"
    sh(f"iqtree2 -s out/alignment.fa -te out/{tree} -m {'LG' if kind == 'protein' else 'JC'} -blfix --prefix iq -T 1")
    assert Phylo.read("iq.treefile", "newick").count_terminals() == 8
