"""How near an alignment and its history are to the truth."""

from __future__ import annotations

import json
from collections import Counter, defaultdict
from dataclasses import asdict, dataclass
from math import comb
from pathlib import Path
from statistics import fmean

import numpy as np
from formats import GAPS, Node, Rows, places, read_rows, ungapped

Scores = dict[str, float]


@dataclass(frozen=True)
class Accuracy:
    """The shares of the true residue pairs, and of the true columns, that are found."""

    recall: float
    columns: float


def accuracy(truth: Rows, found: Rows, is_history: bool) -> Accuracy:
    """Only upper-case residues count. A history's column must also have no other residue stacked in it."""
    scattered: defaultdict[int, Counter[int]] = defaultdict(Counter)
    depths: Counter[int] = Counter()
    for name, row in truth.items():
        for true, column in zip(places(row), places(found[name]), strict=True):
            depths[column] += 1
            if row[true].isupper():
                scattered[true][column] += 1
    shared = [parts for parts in scattered.values() if parts.total() > 1]
    pairs = sum(comb(count, 2) for parts in shared for count in parts.values())
    whole = [parts.most_common(1)[0] for parts in shared if len(parts) == 1]
    right = sum(not is_history or depths[column] == count for column, count in whole)
    return Accuracy(pairs / sum(comb(parts.total(), 2) for parts in shared), right / len(shared))


def indels(parent: str, child: str) -> Counter[str]:
    """The insertions and deletions on a branch. Between two matches there is at most one of each."""
    matches = 0
    events = set()
    for above, below in zip(parent, child, strict=True):
        if above not in GAPS and below not in GAPS:
            matches += 1
        elif above not in GAPS or below not in GAPS:
            events.add((matches, "insertion" if above in GAPS else "deletion"))
    return Counter(kind for _, kind in events)


def branch_error(truth: Rows, found: Rows, parents: dict[str, str]) -> float:
    """The error in each branch's counts of insertions and deletions, over the true number of events."""
    wrong = 0
    events = 0
    for child, parent in parents.items():
        true = indels(truth[parent], truth[child])
        seen = indels(found[parent], found[child])
        wrong += (true - seen).total() + (seen - true).total()
        events += true.total()
    return wrong / max(events, 1)


def edits(first: str, second: str) -> int:
    """The edit distance. A running minimum carries insertions along each row."""
    letters = np.frombuffer(second.encode(), np.uint8)
    ramp = np.arange(len(second) + 1)
    row = ramp
    for letter in first.encode():
        entered = np.minimum(row[:-1] + (letters != letter), row[1:] + 1)
        row = np.minimum.accumulate(np.append(row[0] + 1, entered) - ramp) + ramp
    return int(row[-1])


def history_scores(family: Path, truth: Rows, found: Rows) -> Scores:
    tree = Node.read(family / "tree.nwk")
    figures = json.loads((family / "truth.json").read_text())
    events: Counter[str] = Counter()
    expected = 0.0
    for parent, child in tree.branches():
        events += indels(found[parent.name], found[child.name])
        sites = len(ungapped(found[parent.name])) / figures["residues_per_site"]
        expected += figures["indel_rate"] * child.length * sites
    ancestors = [(ungapped(truth[name]), ungapped(found[name]).upper()) for name in truth.keys() - tree.leaves()]
    return {
        "branch_error": branch_error(truth, found, {child.name: parent.name for parent, child in tree.branches()}),
        "ancestor_error": fmean(edits(true, own) / max(1, len(true)) for true, own in ancestors),
        "ins_ratio": events["insertion"] / expected,
        "del_ratio": events["deletion"] / expected,
    }


def score(family: Path, found: Rows) -> Scores:
    """Against a family's structures, or its true history. Ancestors count if they are there, under the tree's names."""
    if (family / "reference.fa").exists():
        return asdict(accuracy(read_rows(family / "reference.fa"), found, is_history=False))
    truth = read_rows(family / "true.fa")
    leaves = {name: truth[name] for name in Node.read(family / "tree.nwk").leaves()}
    scores = asdict(accuracy(leaves, found, is_history=True))
    return scores | history_scores(family, truth, found) if truth.keys() <= found.keys() else scores


def summarise(families: list[Scores]) -> Scores:
    """The means, but for the total time and the greatest memory, and the errors of the rates."""
    figures = {key: [scores[key] for scores in families] for key in set.intersection(*map(set, families))}
    whole = {
        key: sum(own) if key == "seconds" else max(own) if key == "peak_mb" else fmean(own)
        for key, own in figures.items()
    }
    ratios = {key: own for key, own in figures.items() if key.endswith("ratio")}
    return whole | {
        key.replace("ratio", "rmse"): fmean((ratio - 1) ** 2 for ratio in own) ** 0.5 for key, own in ratios.items()
    }
