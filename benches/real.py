#!/usr/bin/env python3
"""Real families beside the peers, on one thread: accuracy, time and width, and the length of the roots."""

from __future__ import annotations

import argparse
import subprocess
import zlib
from pathlib import Path
from statistics import fmean, median

import matplotlib.pyplot as plt
from calibration import read_rows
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
FITTED = ("homstrad", "sabre", "rfam")
# MUSCLE or PRANK does not finish these families of balibase.
TOO_SLOW = ("PF00155", "PF00202", "PF13365", "PF13561")


def counted(data: Path, name: str) -> list[Path]:
    """The families of a set that the networks were not fitted on, by the rule of fitting/references.py."""
    barred = {family.name for other in ("quantest", "huge") for family in (data / other).iterdir()}
    families = sorted((data / name).iterdir())
    if name in FITTED:
        return [family for family in families if family.name in barred or zlib.crc32(family.name.encode()) % 4 == 0]
    return [family for family in families if name != "balibase" or family.name not in TOO_SLOW]


def width(path: Path) -> int:
    return len(next(iter(read_rows(path).values())))


def root_ratio(path: Path, *flags: str | Path) -> float:
    """The length of the root over that of the median leaf."""
    printed = subprocess.check_output(["treeduce", path, "--ancestors", "--quiet", *flags], text=True)
    lengths = [len(row) - row.count("-") for row in printed.splitlines()[1::2]]
    return lengths[-1] / median(lengths[: (len(lengths) + 1) // 2])


def compare(kit: Kit, name: str, with_peers: bool) -> list[list[str]]:
    commands = {"treeduce": OURS, "fast": f"{OURS} --fast"} | {peer: peer for peer in PEERS[name] if with_peers}
    families = counted(kit.data, name)
    for family in families:
        kit.run(commands, family)
    rows = []
    for label in commands:
        scores = [kit.score(label, kit.data / name, family.name)["all"] for family in families]
        columns = median(width(kit.results(label, family.parent) / f"{family.name}.fa") for family in families)
        means = [f"{fmean(score[key] for score in scores):.3f}" for key in ("recall", "columns")]
        seconds = sum(score["seconds"] for score in scores)
        peak = max(score["peak_mb"] for score in scores)
        rows.append([f"{name}, {len(families)}", label, *means, f"{seconds:.2f}", f"{peak:.0f}", f"{columns:.0f}"])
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
            offset = (4, -11 if label in ("fast", "fftns2") else 4)
            panel.annotate(names.get(label, label.upper()), point, xytext=offset, textcoords="offset points")
            panel.set(title=f"{title} families", xscale="log", xlabel="seconds on one thread", ylabel="recall")
        panel.margins(0.3, 0.12)
        panel.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
        panel.xaxis.set_major_formatter("{x:g}")
        panel.minorticks_off()
    figure.savefig(path, dpi=80)


def roots(kit: Kit) -> None:
    rows = []
    enzymes = [kit.data / "real" / name for name in ("cyp2u", "dhad", "kari")]
    for family in counted(kit.data, "large") + enzymes:
        famsa = kit.results("famsa", family.parent) / f"{family.name}.fa"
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
    parser.add_argument("--alone", action="store_true", help="run no peers")
    parser.add_argument("--roots", action="store_true", help="also measure the roots of the large families")
    parser.add_argument("--reuse", action="store_true", help="keep the peers' results from an earlier run")
    parser.add_argument("--rounds", type=int, default=1, help="how often to time a quick run")
    args = parser.parse_args()
    kit = Kit(args.data, args.work, args.reuse, args.rounds)
    rows = [row for name in args.sets for row in compare(kit, name, not args.alone)]
    print_table(["Set", "Tool", "recall", "columns", "seconds", "peak MB", "median width"], rows)
    plot(rows, args.work / "real.png")
    if args.roots:
        roots(kit)


if __name__ == "__main__":
    main()
