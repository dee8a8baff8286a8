#!/usr/bin/env python3
"""Real families beside the peers, on one thread: accuracy, time and width, and the length of the roots."""

from __future__ import annotations

import argparse
import subprocess
from pathlib import Path
from statistics import median

import matplotlib.pyplot as plt
from datasets import is_in_networks, split_of
from formats import read_rows
from kit import Kit, print_table
from matplotlib.ticker import LogLocator

OURS = "treeduce {seqs} --quiet --threads 1"
PEERS = {
    "homstrad": ["muscle", "linsi", "fftns2", "famsa", "kalign", "prank"],
    "sabre": ["muscle"],
    "rfam": ["muscle"],
    "bralibase": ["muscle"],
    "balibase": ["muscle"],
    "large": ["famsa", "fftns2", "kalign"],
    "quantest": ["famsa"],
    "huge": ["famsa"],
}
# MUSCLE or PRANK does not finish these families of balibase.
TOO_SLOW = ("PF00155", "PF00202", "PF13365", "PF13561")


def counted(folder: Path, takes_all: bool) -> list[Path]:
    """The families of a set that the networks were not fitted on: the reserved ones, or all."""
    unseen = [family for family in sorted(folder.iterdir()) if not is_in_networks(family)]
    finished = [family for family in unseen if folder.name != "balibase" or family.name not in TOO_SLOW]
    return [family for family in finished if takes_all or split_of(family) == "reserved"]


def width(path: Path) -> int:
    return len(next(iter(read_rows(path).values())))


def root_ratio(path: Path, *flags: str | Path) -> float:
    """The length of the root over that of the median leaf."""
    printed = subprocess.check_output(["treeduce", path, "--ancestors", "--quiet", *flags], text=True)
    lengths = [len(row) - row.count("-") for row in printed.splitlines()[1::2]]
    return lengths[-1] / median(lengths[: (len(lengths) + 1) // 2])


def compare(kit: Kit, families: list[Path], peers: list[str]) -> list[list[str]]:
    commands = {"treeduce": OURS, "fast": f"{OURS} --fast"} | {peer: peer for peer in peers}
    rows = []
    for label, scores in kit.measure(commands, families).items():
        figures = "{recall:.3f} {columns:.3f} {seconds:.2f} {peak_mb:.0f}".format(**scores["all"]).split()
        columns = median(width(kit.result(label, family)) for family in families)
        rows.append([f"{families[0].parent.name}, {len(families)}", label, *figures, f"{columns:.0f}"])
    return rows


def plot(rows: list[list[str]], path: Path) -> None:
    """Recall against time, for the sets that several peers ran on."""
    names = {
        "fast": "treeduce --fast",
        "linsi": "L-INS-i",
        "fftns2": "FFT-NS-2",
        "kalign": "Kalign",
        "treeduce": "treeduce",
    }
    figure, panels = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
    for panel, wanted in zip(panels, ("homstrad", "large"), strict=True):
        for title, label, recall, _, seconds, *_ in (row for row in rows if row[0].startswith(wanted)):
            point = (float(seconds), float(recall))
            panel.plot(*point, "o", color="#0072b2" if label in ("treeduce", "fast") else "#566070")
            offset = (4, -11 if label in ("fast", "fftns2", "famsa") else 4)
            panel.annotate(names.get(label, label.upper()), point, xytext=offset, textcoords="offset points")
            panel.set(title=f"{title} families", xscale="log", xlabel="seconds on one thread", ylabel="recall")
        panel.margins(0.3, 0.12)
        panel.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
        panel.xaxis.set_major_formatter("{x:g}")
        panel.minorticks_off()
    figure.savefig(path, dpi=80)


def roots(kit: Kit, data: Path) -> None:
    rows = []
    enzymes = [family for family in data.glob("real/*") if family.name in ("cyp2u", "dhad", "kari")]
    for family in counted(data / "large", takes_all=True) + enzymes:
        famsa = kit.result("famsa", family)
        if not famsa.exists():
            kit.run({"famsa": "famsa"}, family)
        tree: list[str | Path] = ["--tree", family / "tree.nwk"] if family in enzymes else []
        ratios = [root_ratio(family / "seqs.fa", *tree), root_ratio(famsa, "--keep-alignment", *tree)]
        rows.append([family.name, *(f"{ratio:.2f}" for ratio in ratios)])
    print_table(["Root over median leaf", "our alignment", "FAMSA's, kept"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("--sets", nargs="*", choices=PEERS, default=list(PEERS))
    parser.add_argument("--all", action="store_true", help="also count the families that settings are chosen on")
    parser.add_argument("--alone", action="store_true", help="run no peers")
    parser.add_argument("--roots", action="store_true", help="also measure the roots of the large families")
    parser.add_argument("--reuse", action="store_true", help="keep the peers' results from an earlier run")
    parser.add_argument("--rounds", type=int, default=1, help="how often to time a quick run")
    args = parser.parse_args()
    kit = Kit(args.work, args.reuse, args.rounds)
    rows = []
    for name in args.sets:
        rows += compare(kit, counted(args.data / name, args.all), [] if args.alone else PEERS[name])
    print_table(["Set", "Tool", "recall", "columns", "seconds", "peak MB", "median width"], rows)
    plot(rows, args.work / "real.png")
    if args.roots:
        roots(kit, args.data)


if __name__ == "__main__":
    main()
