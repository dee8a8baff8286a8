"""What other programs make of the outputs against a reference, and of a sheet's loci."""

import csv
import json
import random
from importlib.metadata import distribution
from pathlib import Path

import jsonschema
import pytest
import referencing
from Bio import Phylo, SeqIO
from Bio.Seq import Seq
from conftest import ROOT, needs, sh, simulate

SENSE = [a + b + c for a in "ACGT" for b in "ACGT" for c in "ACGT" if a + b + c not in ("TAA", "TAG", "TGA")]
GFF = """##gff-version 3
ref\t.\tgene\t101\t700\t.\t+\t.\tID=g1;Name=S
ref\t.\tCDS\t101\t400\t.\t+\t0\tID=c1;Parent=g1
ref\t.\tCDS\t401\t700\t.\t+\t0\tID=c1;Parent=g1
ref\t.\tCDS\t801\t1100\t.\t-\t0\tgene=N
"""
GENBANK = """LOCUS       ref                     1200 bp    DNA
FEATURES             Location/Qualifiers
     source          1..1200
     CDS             join(101..400,
                     401..700)
                     /gene="S"
     CDS             complement(801..1100)
                     /gene="N"
ORIGIN
//
"""


def table(path):
    return list(csv.DictReader(Path(path).read_text().splitlines(), delimiter="\t"))


@pytest.fixture
def samples():
    """A genome with a gene on each strand, and samples whose changes are known."""
    rng = random.Random(1)
    spike, other = rng.choices(SENSE, k=200), rng.choices(SENSE, k=100)
    spike[13], spike[67:71], spike[119:122], other[9] = (
        "GAT",
        ["ATA", "CAT", "GTC", "TCT"],
        ["AAA", "CGT", "TTT"],
        "CGT",
    )
    noise = ["".join(rng.choices("ACGT", k=100)) for _ in range(3)]
    ref = noise[0] + "".join(spike) + noise[1] + str(Seq("".join(other)).reverse_complement()) + noise[2]
    changed = ref[:140] + "G" + ref[141:]
    all_samples = {
        "ref": ref,
        "a": changed[:302] + changed[308:],
        "b": changed[:463] + "GAGCCAGAA" + changed[463:],
        "c": ref[:1071] + "T" + ref[1072:],
        "d": ref[200:600] + "N" * 30 + ref[630:],
        "e": ref[:550] + ref[551:],
    }
    Path("seqs.fa").write_text("".join(f">{name}\n{letters}\n" for name, letters in all_samples.items()))
    Path("genes.gff").write_text(GFF)
    sh("treeduce seqs.fa --tree <(echo '(ref,((a,b)ab,(c,(d,e))));') --reference ref --annotation genes.gff -o out")
    return all_samples


def test_changes_replay_into_each_sample_and_are_named_by_gene(samples):
    rows = table("out/variants.tsv")
    for name, letters in samples.items():
        text = samples["ref"]
        for row in reversed([row for row in rows if row["sample"] == name]):
            start = int(row["position"]) - 1
            assert text[start:].startswith(row["from"])
            text = text[:start] + row["to"] + text[start + len(row["from"]) :]
        assert text == letters
    proteins = {name: [row["protein_change"] for row in rows if row["sample"] == name] for name in samples}
    assert proteins["a"] == ["S:D14G", "S:del69-70"] and proteins["b"] == ["S:D14G", "S:ins121EPE"]
    assert proteins["c"] == ["N:R10H"] and proteins["e"][0].startswith("S:fs1") and not any(proteins["d"])
    assert [row["kind"] for row in rows if row["sample"] == "d"] == ["missing", "ambiguity"]
    assert [row["protein_change"] for row in table("out/events.tsv") if row["branch"] == "ab"] == ["S:D14G"]
    assert {len(record) for record in SeqIO.parse("out/reference-alignment.fa", "fasta")} == {1200}
    assert [(row["sample"], len(row["letters"])) for row in table("out/insertions.tsv")] == [("b", 9)]
    Path("genes.gb").write_text(GENBANK.replace("\n", "\r\n"))
    sh(
        "treeduce seqs.fa --tree out/tree.nwk --reference ref --annotation genes.gb -o again; cmp {out,again}/variants.tsv"
    )
    beyond = sh("treeduce seqs.fa --reference d --annotation genes.gb -o short", check=False)
    assert beyond.returncode == 1 and "genes.gb:7:1" in beyond.stderr


@needs("bcftools")
def test_bcftools_makes_each_sample_from_the_vcf(samples):
    sh("head -2 seqs.fa > ref.fa; bcftools norm -f ref.fa out/variants.vcf; bcftools view out/variants.vcf -Oz -o v.gz")
    for name in "abce":
        printed = sh(f"bcftools index -f v.gz; bcftools consensus -f ref.fa -s {name} v.gz").stdout
        assert "".join(printed.splitlines()[1:]) == samples[name]
    assert sh("bcftools query -i POS=141 -f '[%GT]' v.gz").stdout.strip() == "0110.0"


def test_the_auspice_file_passes_augurs_schema(samples):
    files = [file for file in distribution("nextstrain-augur").files if file.name.startswith("schema-")]
    schemas = {file.name: json.loads(file.read_text()) for file in files}
    resources = [(own["$id"], referencing.Resource.from_contents(own)) for own in schemas.values() if "$id" in own]
    validator = jsonschema.Draft6Validator(
        schemas["schema-export-v2.json"], registry=referencing.Registry().with_resources(resources)
    )
    document = json.loads(Path("out/auspice.json").read_text())
    validator.validate(document)
    shared = document["tree"]["children"][1]["children"][0]
    assert shared["branch_attrs"]["mutations"] == {"nuc": ["A141G"], "S": ["D14G"]}
    assert shared["children"][0]["branch_attrs"]["mutations"]["S"] == ["H69-", "V70-"]
    sh("treeduce seqs.fa -o plain")
    validator.validate(json.loads(Path("plain/auspice.json").read_text()))
    shared["branch_attrs"]["mutations"]["nuc"] = ["141"]
    assert not validator.is_valid(document)


@needs("iqtree2")
def test_a_sheet_ends_in_a_matrix_and_gene_trees_that_iqtree_takes():
    simulate("one", leaves=6, length=150)
    simulate("two", leaves=5, length=200, model="--substitution hky")
    simulate("three", leaves=6, length=100, seed=2)
    sh(
        r"sed -i -E 's/^>(s.)/>\1 sp|gene/; s/ sp/(sp)/' */seqs.fa; sed -i 's/^>s1(sp)|gene/>s0(sp)|copy/' three/seqs.fa"
    )
    Path("s.csv").write_text("family,seqs\n" + "".join(f"{name},{name}/seqs.fa\n" for name in ("one", "two", "three")))
    keys = "samples=s.csv outdir=out taxon_separator='|' mask_below=0.5"
    assert "several copies" in sh(f"snakemake -s {ROOT}/Snakefile --cores 2 --config {keys}").stderr
    counts = {row["taxon"]: row["one"] + row["two"] + row["three"] for row in table("out/loci/occupancy.tsv")}
    assert [counts[f"s{k}(sp)"] for k in (0, 1, 2, 5)] == ["112", "110", "111", "101"]
    assert [tree.count_terminals() for tree in Phylo.parse("out/loci/gene-trees.nwk", "newick")] == [6, 5, 4]
    first = next(SeqIO.parse("out/loci/matrix.fa", "fasta"))
    masked = next(own for own in SeqIO.parse("out/families/one/masked.fa", "fasta") if own.id.startswith("s0"))
    assert first.seq.startswith(masked.seq) and first.seq.endswith("-" * 80)
    partitions = Path("out/loci/partitions.txt").read_text()
    assert [line.split(" = ")[0] for line in partitions.splitlines()] == ["LG, one", "DNA, two", "LG, three"]
    sh("iqtree2 -s out/loci/matrix.fa -p out/loci/partitions.nex -fast --prefix species")
    sh("iqtree2 -t species.treefile --gcf out/loci/gene-trees.nwk --prefix concordance")
    assert Phylo.read("species.treefile", "newick").count_terminals() == 6
