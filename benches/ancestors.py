#!/usr/bin/env python3
"""The wrong ancestral residues in a family without indels whose ancestors are known, beside IQ-TREE on the same tree."""

from __future__ import annotations

import argparse
import subprocess
import tempfile
from collections import defaultdict
from pathlib import Path

from formats import read_rows
from kit import print_table


def iqtree(sequences: Path, tree: Path, model: str, folder: Path) -> dict[str, str]:
    command = ["iqtree2", "-s", sequences, "-te", tree, "-m", model, "-asr", "-T", "1", "-redo", "--prefix", "iq"]
    subprocess.run(list(map(str, command)), check=True, cwd=folder, stdout=subprocess.DEVNULL)
    ancestors: dict[str, str] = defaultdict(str)
    for line in (folder / "iq.state").read_text().splitlines():
        if not line.startswith(("#", "Node\t")):
            node, _, residue = line.split("\t")[:3]
            ancestors[node] += residue
    return ancestors


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("family", type=Path)
    family = parser.parse_args().family.resolve()
    sequences, tree = family / "seqs.fa", family / "tree.nwk"
    truth = read_rows(family / "true.fa")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        subprocess.run(["treeduce", sequences, "--tree", tree, "--quiet", "-o", folder], check=True)
        found = {"treeduce": read_rows(folder / "ancestors.fa")}
        found |= {f"IQ-TREE, {model}": iqtree(sequences, tree, model, folder) for model in ("LG+G4", "JTT+G4", "MFP")}
    # IQ-TREE's tree has no root.
    nodes = set(truth).intersection(*found.values())
    sites = sum(len(truth[node]) for node in nodes)
    rows = []
    for tool, ancestors in found.items():
        wrong = sum(a != b for node in nodes for a, b in zip(ancestors[node], truth[node], strict=True))
        rows.append([tool, str(wrong), f"{wrong / sites:.4f}"])
    print_table([f"{len(nodes)} ancestors", "wrong residues", "share"], rows)


if __name__ == "__main__":
    main()
