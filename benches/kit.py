"""Running aligners on families, and scoring what they print."""

from __future__ import annotations

import json
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from formats import Node, parse_rows, read_rows, write_rows
from scores import Scores, score, summarise

WITH_TREE = "treeduce {seqs} --tree {tree} --ancestors --quiet"
PEERS = {
    "prank": "prank -d={seqs} -o=prank -seed=1 -showanc {prank_tree} > log && cat prank.best.anc.fas",
    "linsi": "mafft --quiet --localpair --maxiterate 1000 {seqs}",
    "fftns2": "mafft --quiet --retree 2 {seqs}",
    "muscle": "muscle -threads 1 -align {seqs} -output muscle.fa > log && cat muscle.fa",
    "kalign": "kalign --nthreads 1 -f fasta -i {seqs} -o kalign.fa > log && cat kalign.fa",
    "famsa": shlex.join([sys.executable, str(Path(__file__).resolve().with_name("famsa.py"))]) + " {seqs}",
}
# A run that has used this many seconds is not repeated, and none may use more than the second figure.
ENOUGH = 5
LIMIT = 1800


def run_once(command: str, family: Path, result: Path) -> Scores:
    """Runs a peer, or a shell command that prints FASTA, in an empty folder. Returns its costs."""
    tree = Node.read(family / "tree.nwk") if (family / "tree.nwk").exists() else None
    paths = {
        name: shlex.quote(str(family.resolve() / file)) for name, file in [("seqs", "seqs.fa"), ("tree", "tree.nwk")]
    }
    line = PEERS.get(command, command).format(**paths, prank_tree="-t=bare.nwk +F -once" if tree else "")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "bare.nwk").write_text(tree.newick(names_ancestors=False) if tree else "")
        measured = ["/usr/bin/time", "--format=%M", "--output=kilobytes", "timeout", str(LIMIT), "sh", "-c", line]
        start = time.perf_counter()
        done = subprocess.run(
            measured, check=False, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, text=True
        )
        seconds = time.perf_counter() - start
        if done.returncode:
            sys.exit(f"{line}: exit {done.returncode}\n{done.stderr[-1000:]}")
        peak = int(Path(folder, "kilobytes").read_text()) / 1024
    rows = parse_rows(done.stdout)
    if command == "prank" and tree:
        # Its ancestors are in postorder, but their names are not.
        ancestors = [node.name for node in tree.postorder() if node.children]
        names = dict(zip((name for name in rows if name.startswith("#")), ancestors, strict=True))
        rows = {names.get(name, name): row for name, row in rows.items()}
    result.parent.mkdir(parents=True, exist_ok=True)
    write_rows(result, rows)
    return {"seconds": seconds, "peak_mb": peak}


@dataclass
class Kit:
    """Runs and scores programs. With `reuse`, a peer's results in `work` stand, which suits accuracy but not time."""

    work: Path
    reuse: bool = False
    rounds: int = 1

    def result(self, label: str, family: Path) -> Path:
        return self.work / f"{label}-{family.parent.name}" / f"{family.name}.fa"

    def costs(self, label: str, family: Path) -> Path:
        return self.result(label, family).with_suffix(".json")

    def run(self, commands: dict[str, str], family: Path) -> None:
        """The programs take turns, so that a machine's changing speed falls on all, and each keeps its median time."""
        runs: dict[str, list[Scores]] = {
            label: []
            for label, command in commands.items()
            if command.startswith("treeduce") or not (self.reuse and self.costs(label, family).exists())
        }
        for _ in range(self.rounds):
            for label, done in runs.items():
                if sum(cost["seconds"] for cost in done) < ENOUGH:
                    done.append(run_once(commands[label], family, self.result(label, family)))
        for label, done in runs.items():
            medians = {key: median(cost[key] for cost in done) for key in done[0]}
            self.costs(label, family).write_text(json.dumps(medians))

    def score(self, label: str, family: Path) -> Scores:
        costs: Scores = json.loads(self.costs(label, family).read_text())
        return score(family, read_rows(self.result(label, family))) | costs

    def measure(self, commands: dict[str, str], families: list[Path]) -> dict[str, dict[str, Scores]]:
        """For each labelled command, each family's scores, and under "all" those of the set."""
        if "prank" in commands.values() and not shutil.which("exonerate"):
            sys.exit("install exonerate: without its anchors PRANK is far slower, and the comparison unfair")
        for family in families:
            self.run(commands, family)
        each = {label: {family.name: self.score(label, family) for family in families} for label in commands}
        return {label: own | {"all": summarise(list(own.values()))} for label, own in each.items()}


def print_table(heading: list[str], rows: list[list[str]]) -> None:
    for row in [heading, ["---"] * len(heading), *rows]:
        print("| " + " | ".join(row) + " |")
    print(flush=True)
