"""Fitting anything that describes residues to reference alignments, through the pair model.

The fit climbs log Z(reference pairs boosted) - log Z. That lies between the expected number of right pairs and their
log-likelihood, and so is not ruled by the pairs that no sequence method can find.
"""

from __future__ import annotations

import argparse
import itertools
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from network import FEATURES, Weights
from numpy.random import Generator
from pair_hmm import Doubles, Usage, usage
from references import Floats, Row, split_of

# The most residues of a sequence that is drawn, and the rows of a family that are scored.
CROP = 220
SCORED = 4
# A family is drawn by the root of its sequences, up to this many.
CROWD = 36
DECAYED = ("layer", "output", "embedding", "projection")

Family = list[Row]


@dataclass
class Pair:
    """The pair model's weights for two sequences."""

    odds: Doubles
    left: Doubles
    right: Doubles
    extensions: Doubles
    overhangs: Doubles

    @staticmethod
    def of(weights: Weights, left: Floats, right: Floats) -> Pair:
        scores = left[:, :FEATURES] @ right[:, :FEATURES].T + left[:, FEATURES, None] + right[:, FEATURES]
        return Pair(
            np.exp(scores.clip(-12, 12)).astype(float),
            np.exp(left[:, FEATURES + 1 :]).astype(float),
            np.exp(right[:, FEATURES + 1 :]).astype(float),
            1 / (1 + np.exp(-weights["extension"][0].astype(float))),
            np.exp(np.append(0.0, weights["overhang"][0])),
        )

    def usage(self, factor: Doubles | float = 1.0) -> Usage:
        return usage(self.odds * factor, self.left, self.right, self.extensions, self.overhangs)


def true_pairs(left: Row, right: Row) -> Doubles:
    return np.asarray((left.columns[:, None] == right.columns) & left.trusted[:, None] & right.trusted, float)


def draw(family: Family, args: argparse.Namespace, random: Generator) -> Family:
    """A few rows, cut to one stretch with ragged ends."""
    rows = [family[at] for at in random.permutation(len(family))[: args.sample]]
    first = int(random.integers(max(1, len(rows[0].columns) - CROP + 1)))
    low, high = rows[0].columns[[first, min(first + CROP, len(rows[0].columns)) - 1]]
    drawn = []
    for row in rows:
        start, stop = np.searchsorted(row.columns, [low, high + 1]) if len(rows[0].columns) > CROP else (0, CROP)
        stop = min(stop, len(row.columns), start + 2 * CROP)
        trims = random.integers(0, 1 + (stop - start) // 4, 2) * (random.random(2) < args.ragged)
        drawn.append(row.part(start + trims[0], stop - trims[1]))
    return [row for row in drawn if len(row.residues) > 5]


def slopes(weights: Weights, rows: Family, outputs: list[Floats], boost: float, gradient: Weights) -> list[Floats]:
    """The objective's slope by each row's outputs. Those by the pair model's own weights are added to the gradient."""
    by_output = [np.zeros_like(own) for own in outputs]
    for x, y in itertools.combinations(range(len(rows)), 2):
        truth = true_pairs(rows[x], rows[y])
        pair = Pair.of(weights, outputs[x], outputs[y])
        free = pair.usage()
        boosted = pair.usage(1 + np.expm1(boost) * truth)
        weight = 1 / (truth.sum() + 50)
        change = Usage(*(weight * (b - a) for a, b in zip(vars(free).values(), vars(boosted).values(), strict=True)))
        matches = change.matches.astype(np.float32)
        for own, other, cells, gaps in (x, y, matches, change.left_openings), (y, x, matches.T, change.right_openings):
            by_output[own][:, :FEATURES] += cells @ outputs[other][:, :FEATURES]
            by_output[own][:, FEATURES] += cells.sum(1)
            by_output[own][:, FEATURES + 1 :] += gaps
        gradient["extension"] += change.extensions * (1 - pair.extensions)
        gradient["overhang"] += change.overhangs[1:]
    return by_output


def climb(
    weights: Weights,
    families: list[Family],
    add_family: Callable[[Family, Weights], None],
    args: argparse.Namespace,
    random: Generator,
) -> None:
    """Adam with decoupled weight decay, and a rate that falls along a cosine. `add_family` adds to a gradient."""
    weights["extension"] = np.array([[0.0, 2.0]], np.float32)
    weights["overhang"] = np.array([[-1.5, -4.0]], np.float32)
    means = {name: np.zeros_like(value) for name, value in weights.items()}
    squares = {name: np.zeros_like(value) for name, value in weights.items()}
    chances = np.array([min(len(family), CROWD) ** 0.5 for family in families])
    for step in range(1, args.steps + 1):
        gradient = {name: np.zeros_like(value) for name, value in weights.items()}
        for at in random.choice(len(families), args.batch, p=chances / chances.sum()):
            add_family(draw(families[at], args, random), gradient)
        rate = args.rate * min(1, step / 50) * (1 + np.cos(np.pi * step / args.steps)) / 2
        for name, value in weights.items():
            means[name] += 0.1 * (gradient[name] - means[name])
            squares[name] += 0.01 * (gradient[name] ** 2 - squares[name])
            change = means[name] / (np.sqrt(squares[name] / (1 - 0.99**step)) + 1e-8)
            value += rate * (
                change - args.decay * value if name.rstrip("0123456789") in DECAYED else args.haste * change
            )


def recall(weights: Weights, describe: Callable[[Row], Floats], family: Family) -> float:
    """The share of reference pairs that are the likeliest in their row, among a family's first sequences."""
    found = wanted = 0.0
    for left, right in itertools.combinations(family[:SCORED], 2):
        truth = true_pairs(left, right)
        best = Pair.of(weights, describe(left), describe(right)).usage().matches.argmax(1)
        found += truth[np.arange(len(best)), best].sum()
        wanted += truth.sum()
    return found / max(wanted, 1)


def report(weights: Weights, describe: Callable[[Row], Floats], families: dict[Path, Family]) -> None:
    for folder, split in sorted({(at.parent, split_of(at)) for at in families}):
        chosen = [rows for at, rows in families.items() if at.parent == folder and split_of(at) == split]
        mean = np.mean([recall(weights, describe, rows) for rows in chosen])
        print(f"{folder.name}, {len(chosen)} of the split '{split}': {mean:.4f}", file=sys.stderr)


def write(tables: Weights, path: Path, digits: int) -> None:
    """The file is a Rust expression, so that no run has to parse it. Each row of a table has a line."""
    lines = [f"// Written by fitting/{Path(sys.argv[0]).name}.", "&["]
    for name, table in tables.items():
        rows = ["".join(f"{round(float(value), digits) + 0.0}," for value in row) for row in table]
        lines += [f'Fitted {{ name: "{name}", columns: {table.shape[1]}, numbers: &[', *rows, "]},"]
    path.write_text("\n".join([*lines, "]"]) + "\n")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Those that every fit has. Each sets its own defaults."""
    parser.add_argument(
        "sets", metavar="SET", type=Path, nargs="+", help="with reference.fa or true.fa in each family's folder"
    )
    parser.add_argument("-o", "--output", type=Path, required=True)
    parser.add_argument("--splits", nargs="+", choices=["fit", "choose"], default=["fit"], help="what to fit on")
    parser.add_argument("--steps", type=int)
    parser.add_argument("--batch", type=int, help="the families in a step")
    parser.add_argument("--sample", type=int, help="the sequences drawn from each")
    parser.add_argument("--rate", type=float)
    parser.add_argument("--haste", type=float, help="the factor of the rate for the weights that do not decay")
    parser.add_argument("--decay", type=float)
    parser.add_argument("--boost", type=float, help="nats for each reference pair")
    parser.add_argument("--dropout", type=float)
    parser.add_argument("--ragged", type=float, help="the share of ends that are trimmed")
    parser.add_argument("--seed", type=int, default=1)
