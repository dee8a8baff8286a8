"""The benchmark kit: a folder of data sets, beside a folder `tools` with run.py, score.py and simulate.py."""

from __future__ import annotations

import json
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

Scores = dict[str, float]
WITH_TREE = "treeduce {seqs} --tree {tree} --ancestors --quiet"


@dataclass
class Kit:
    """Runs and scores programs. With `reuse`, a peer's results in `work` stand, which suits accuracy but not time."""

    data: Path
    work: Path
    reuse: bool = False

    def tool(self, name: str, *arguments: str | Path) -> str:
        command = [sys.executable, self.data.resolve().parent / "tools" / f"{name}.py", *arguments]
        return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout

    def measure(self, label: str, command: str, families: Path, only: str = "*") -> dict[str, Scores]:
        """Each family's scores, and under "all" those of the set."""
        results = self.work / f"{label}-{families.name}"
        for family in sorted(families.glob(only)):
            done = self.reuse and (results / f"{family.name}.json").exists()
            if command.startswith("treeduce") or not done:
                self.tool("run", command, families, results, "--only", family.name)
        *each, total = self.tool("score", families, results, "--each", "--only", only).splitlines()
        scores = {name: json.loads(row) for name, row in (line.split(" ", 1) for line in each)}
        return {**scores, "all": json.loads(total)}


def print_table(heading: list[str], rows: list[list[str]]) -> None:
    for row in [heading, ["---"] * len(heading), *rows]:
        print("| " + " | ".join(row) + " |")
    print(flush=True)
