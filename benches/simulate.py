#!/usr/bin/env python3
"""Simulate a set of families with a true history. Each is a folder with seqs.fa, tree.nwk, true.fa and truth.json.

`lifelike` models each family on a real one of --templates, and needs treeduce on the path. The others need INDELible.
"""

from __future__ import annotations

import argparse
import itertools
import json
import subprocess
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import lifelike
import numpy as np
from datasets import is_reserved
from formats import Node, Rows, read_rows, ungapped, write_rows
from numpy.random import Generator

# The twelve species of Drosophila, with the neutral lengths that PhyloCSF publishes.
DROSOPHILA = """((((((dmel:0.061361,(dsim:0.054894,dsec:0.031243):0.031837):0.063495,(dyak:0.111338,dere:0.100461)
:0.039892):0.357431,dana:0.581114):0.243592,(dpse:0.033045,dper:0.036095):0.495254):0.224541,dwil:0.801425):0.249420,
((dvir:0.301255,dmoj:0.453117):0.141069,dgri:0.434875):0.249455);""".replace("\n", "")
SUBSTITUTIONS = {
    "AMINOACID": "[submodel] JTT [rates] 0 0.372 3",
    "NUCLEOTIDE": "[submodel] HKY 2.5 [statefreq] 0.28 0.22 0.28 0.22",
    "CODON": "[submodel] 2.5 0.3",
}


@dataclass
class Simulated:
    """A true history. The rate is of each kind of indel, for each substitution."""

    name: str
    tree: Node
    rows: Rows
    indel_rate: float
    letters_a_site: int = 1

    def write(self, out: Path) -> None:
        folder = out / self.name
        folder.mkdir(parents=True, exist_ok=True)
        write_rows(folder / "seqs.fa", {leaf: ungapped(self.rows[leaf]) for leaf in sorted(self.tree.leaves())})
        write_rows(folder / "true.fa", self.rows)
        (folder / "tree.nwk").write_text(self.tree.newick())
        truth = {"indel_rate": self.indel_rate, "residues_per_site": self.letters_a_site}
        (folder / "truth.json").write_text(json.dumps(truth) + "\n")


def drosophila(speed: float) -> Node:
    tree = Node.parse(DROSOPHILA)
    for _, child in tree.branches():
        child.length *= speed
    return tree


def birth_tree(leaves: int, depth: float, random: Generator) -> Node:
    """A pure-birth tree, joined backwards in time. Each branch then strays from the clock."""
    heights = {Node(f"s{number}"): 0.0 for number in range(leaves)}
    time = 0.0
    while len(heights) > 1:
        time += random.exponential(1 / len(heights))
        lineages = list(heights)
        pair = [lineages[at] for at in random.choice(len(lineages), 2, replace=False)]
        for child in pair:
            child.length = time - heights.pop(child)
        heights[Node(f"n{len(heights)}", children=pair)] = time
    [root] = heights
    for _, child in root.branches():
        child.length = round(max(1e-4, child.length / time * depth * random.lognormal(0, 0.3)), 6)
    return root


def indelible(name: str, kind: str, tree: Node, rate: float, length: int, random: Generator) -> Simulated:
    control = [
        f"[TYPE] {kind} 2",
        f"[SETTINGS] [output] FASTA [ancestralprint] SAME [randomseed] {random.integers(1, 10**8)}",
        f"[MODEL] model {SUBSTITUTIONS[kind]} [indelrate] {rate} [indelmodel] POW 1.7 50",
        f"[TREE] tree {tree.newick(names_ancestors=False)}",
        f"[PARTITIONS] whole [tree model {length}]",
        "[EVOLVE] whole 1 family\n",
    ]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "control.txt").write_text("\n".join(control))
        subprocess.run("indelible", cwd=folder, check=True, stdout=subprocess.DEVNULL)
        named = Node.parse(Path(folder, "trees.txt").read_text().split()[-1])
        return Simulated(name, named, read_rows(Path(folder, "family_TRUE.fas")), rate, 3 if kind == "CODON" else 1)


def plain_families(kind: str, replicate: int, random: Generator) -> Iterator[Simulated]:
    if kind == "flies":
        for rate, speed in itertools.product((0.005, 0.01, 0.02, 0.04, 0.08), (0.5, 1, 2)):
            yield indelible(f"i{rate}-r{speed}-{replicate}", "AMINOACID", drosophila(speed), rate / speed, 400, random)
    elif kind == "wide":
        for leaves in (64, 256, 1024):
            yield indelible(f"n{leaves:04}-{replicate}", "AMINOACID", birth_tree(leaves, 1, random), 0.015, 300, random)
    elif kind == "long":
        for length in (800, 1600, 3200, 6400, 12800, 25600, 52000):
            yield indelible(f"l{length:05}-{replicate}", "NUCLEOTIDE", drosophila(0.25), 0.04, length, random)
    elif kind == "dna":
        for rate, speed in itertools.product((0.02, 0.08), (0.1, 0.25, 0.5)):
            yield indelible(f"i{rate}-r{speed}-{replicate}", "NUCLEOTIDE", drosophila(speed), rate, 800, random)
    else:
        yield indelible(f"c{replicate}", "CODON", drosophila(1), 0.02, 300, random)


def lifelike_families(args: argparse.Namespace, random: Generator) -> Iterator[Simulated]:
    shapes = itertools.cycle(itertools.product(args.leaves, args.depths))
    for family in sorted(own for own in args.templates.iterdir() if is_reserved(own.name) == args.reserved):
        template = lifelike.Template.of(family / "seqs.fa")
        for replicate, (leaves, depth) in zip(range(args.replicates), shapes, strict=False):
            tree = birth_tree(leaves, depth, random)
            name = f"n{leaves}-d{depth}-{family.name}-{replicate}"
            yield Simulated(name, tree, lifelike.evolve(template, tree, random), lifelike.INDEL_RATE)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("kind", choices=["lifelike", "flies", "wide", "long", "dna", "codon"])
    parser.add_argument("out", type=Path)
    parser.add_argument("--replicates", type=int, default=1)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--templates", type=Path, help="a set of large protein families, such as quantest")
    parser.add_argument("--reserved", action="store_true", help="take its reserved families, and not the others")
    parser.add_argument("--leaves", type=int, nargs="+", default=[16, 64])
    parser.add_argument("--depths", type=float, nargs="+", default=[0.6, 1.2], help="substitutions a site to a leaf")
    args = parser.parse_args()
    random = np.random.default_rng(args.seed)
    if args.kind == "lifelike" and not args.templates:
        parser.error("lifelike families need --templates")
    plain = (family for number in range(args.replicates) for family in plain_families(args.kind, number, random))
    for family in lifelike_families(args, random) if args.kind == "lifelike" else plain:
        family.write(args.out)


if __name__ == "__main__":
    main()
