"""The benchmark kit: a folder of data sets, beside a folder `tools` with run.py, score.py and simulate.py."""

from __future__ import annotations

import json
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from statistics import median

Scores = dict[str, float]
WITH_TREE = "treeduce {seqs} --tree {tree} --ancestors --quiet"
# A run that has used this many seconds is not repeated.
ENOUGH = 5


@dataclass
class Kit:
    """Runs and scores programs. With `reuse`, a peer's results in `work` stand, which suits accuracy but not time."""

    data: Path
    work: Path
    reuse: bool = False
    rounds: int = 1

    def tool(self, name: str, *arguments: str | Path) -> str:
        command = [sys.executable, self.data.resolve().parent / "tools" / f"{name}.py", *arguments]
        return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout

    def results(self, label: str, families: Path) -> Path:
        return self.work / f"{label}-{families.name}"

    def run(self, commands: dict[str, str], family: Path) -> None:
        """The programs take turns, so that a machine's changing speed falls on all, and each keeps its median time."""
        costs = {label: self.results(label, family.parent) / f"{family.name}.json" for label in commands}
        runs: dict[str, list[Scores]] = {
            label: []
            for label, command in commands.items()
            if command.startswith("treeduce") or not (self.reuse and costs[label].exists())
        }
        for _ in range(self.rounds):
            for label, done in runs.items():
                if sum(cost["seconds"] for cost in done) < ENOUGH:
                    costs[label].unlink(missing_ok=True)
                    said = self.tool("run", commands[label], family.parent, costs[label].parent, "--only", family.name)
                    if not costs[label].exists():
                        sys.exit(f"{label}: {said}")
                    done.append(json.loads(costs[label].read_text()))
        for label, done in runs.items():
            costs[label].write_text(json.dumps({key: median(cost[key] for cost in done) for key in done[0]}))

    def score(self, label: str, families: Path, only: str) -> dict[str, Scores]:
        *each, total = self.tool(
            "score", families, self.results(label, families), "--each", "--only", only
        ).splitlines()
        scores = {name: json.loads(row) for name, row in (line.split(" ", 1) for line in each)}
        return {**scores, "all": json.loads(total)}

    def measure(self, commands: dict[str, str], families: Path, only: str = "*") -> dict[str, dict[str, Scores]]:
        """For each labelled command, each family's scores, and under "all" those of the set."""
        if "prank" in commands.values() and not shutil.which("exonerate"):
            sys.exit("install exonerate: without its anchors PRANK is far slower, and the comparison unfair")
        for family in sorted(families.glob(only)):
            self.run(commands, family)
        return {label: self.score(label, families, only) for label in commands}


def print_table(heading: list[str], rows: list[list[str]]) -> None:
    for row in [heading, ["---"] * len(heading), *rows]:
        print("| " + " | ".join(row) + " |")
    print(flush=True)
