"""Protein families that have a true history, and that break the plain model as real ones do.

Each site prefers the residues of a column of a real family, and now and then its taste shifts. Indels fall where
that family has its gaps. Sites that are inserted are like those of its loops.
"""

from __future__ import annotations

import re
import subprocess
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import numpy as np
from formats import Node, Rows, parse_rows
from numpy.random import Generator
from numpy.typing import NDArray

Floats = NDArray[np.float64]

AMINO_ACIDS = "ARNDCQEGHILKMFPSTWYV"
# Of insertions, and of deletions, for each substitution.
INDEL_RATE = 0.02
# The chances of the lengths from 1 to 40.
LENGTHS = np.arange(1, 41) ** -1.7 / np.sum(np.arange(1, 41) ** -1.7)
# The shifts of a site's taste for each substitution, and how near each taste is to its column's, as a count.
SHIFT_RATE = 0.25
FIDELITY = 12
# The shape of the gamma distribution of the rates, beyond what the tastes cause.
RATE_SHAPE = 2.0
# A site changes at most about this often in a step, so that two changes in one are rare.
STEP = 0.01

SITE = np.dtype(
    [("column", int), ("place", object), ("residue", int), ("rate", float), ("looseness", float), ("taste", float, 20)]
)


@dataclass
class Template:
    """For each column that most of a real family has: its residues' shares, and how prone to indels it is."""

    shares: Floats
    looseness: Floats

    @classmethod
    def of(cls, sequences: Path) -> Template:
        command = ["treeduce", str(sequences), "--evidence", "always", "--fast", "--quiet"]
        rows = parse_rows(subprocess.check_output(command, text=True).upper()).values()
        cells = np.array([list(row) for row in rows])
        is_filled = cells != "-"
        core = np.flatnonzero(is_filled.mean(axis=0) > 0.5)
        counts = np.array([(cells[:, core] == letter).sum(axis=0) for letter in AMINO_ACIDS]).T + 0.5
        # Between two columns of the core, a row with no indel has one more residue, or lacks both columns.
        passed = is_filled.cumsum(axis=1)[:, core]
        has_indel = np.diff(passed) != is_filled[:, core[:-1]]
        is_inner = (passed[:, :-1] > 0) & (passed[:, :-1] < is_filled.sum(axis=1, keepdims=True))
        seen = np.append((has_indel & is_inner).mean(axis=0), 0.05)
        looseness = np.convolve(seen, np.hanning(7) / 3, "same")[: len(seen)] + 0.002
        return cls(counts / counts.sum(axis=1, keepdims=True), looseness / looseness.mean())


def wag() -> Floats:
    """The exchangeabilities of Whelan and Goldman, from our own source."""
    source = (Path(__file__).parents[1] / "src/model/empirical.rs").read_text().partition("const WAG")[2]
    lower = np.zeros((20, 20))
    lower[np.tril_indices(20, -1)] = [float(figure) for figure in re.findall(r"\d+\.\d+", source)[:190]]
    return lower + lower.T


def choose_each(weights: Floats, random: Generator) -> NDArray[np.int64]:
    """One column of each row, in proportion to its weight."""
    return np.asarray(np.argmax(weights / random.exponential(size=weights.shape), axis=1))


class Lineages:
    """The process. A site's place is a fraction, so that there is always room for one more between two."""

    def __init__(self, template: Template, random: Generator):
        self.template = template
        self.random = random
        self.places = [Fraction(column) for column in range(len(template.shares) + 1)]
        self.root = self.sites(np.arange(len(template.shares)), self.places[:-1])
        tastes = self.root["taste"]
        self.exchange = wag() / np.mean(self.root["rate"] * ((tastes @ wag()) * tastes).sum(axis=1))

    def tastes(self, columns: NDArray[np.int64]) -> Floats:
        usual = self.template.shares[columns]
        drawn = self.random.gamma(FIDELITY * usual) + 0.2 * usual
        return np.asarray(drawn / drawn.sum(axis=1, keepdims=True))

    def sites(self, columns: NDArray[np.int64], places: list[Fraction]) -> NDArray[np.void]:
        sites = np.zeros(len(columns), SITE)
        sites["column"] = columns
        sites["place"] = places
        sites["taste"] = self.tastes(columns)
        sites["residue"] = choose_each(sites["taste"], self.random)
        sites["rate"] = self.random.gamma(RATE_SHAPE, 1 / RATE_SHAPE, len(columns))
        sites["looseness"] = self.template.looseness[columns]
        return sites

    def substitute(self, sites: NDArray[np.void], time: float) -> None:
        rates = sites["rate"][:, None] * self.exchange[sites["residue"]] * sites["taste"]
        changes = self.random.random(len(sites)) < -np.expm1(-time * rates.sum(axis=1))
        sites["residue"][changes] = choose_each(rates[changes], self.random)
        shifts = self.random.random(len(sites)) < time * SHIFT_RATE
        sites["taste"][shifts] = self.tastes(sites["column"][shifts])

    def insert(self, sites: NDArray[np.void], at: int, length: int) -> NDArray[np.void]:
        start = sites["place"][at]
        room = min(place for place in self.places if place > start) - start
        places = [start + room * Fraction(number + 1, length + 1) for number in range(length)]
        self.places += places
        looseness = self.template.looseness
        new = self.sites(self.random.choice(len(looseness), length, p=looseness / looseness.sum()), places)
        new["looseness"] = min(2, sites["looseness"][at])
        return np.concatenate([sites[: at + 1], new, sites[at + 1 :]])

    def delete(self, sites: NDArray[np.void], at: int, length: int) -> NDArray[np.void]:
        """Of the stretches of this length over a site, the loosest are likeliest to go."""
        starts = np.arange(max(0, at + 1 - length), min(at, len(sites) - length) + 1)
        if 2 * length > len(sites):
            return sites
        weights = np.array([[sites["looseness"][start : start + length].min() for start in starts]])
        start = starts[choose_each(weights, self.random)[0]]
        return np.concatenate([sites[:start], sites[start + length :]])

    def descend(self, parent: NDArray[np.void], time: float) -> NDArray[np.void]:
        sites = parent.copy()
        steps = int(time / STEP) + 1
        for _ in range(steps):
            self.substitute(sites, time / steps)
            for _ in range(self.random.poisson(2 * INDEL_RATE * len(sites) * time / steps)):
                change = self.insert if self.random.random() < 0.5 else self.delete
                at = choose_each(sites["looseness"][None], self.random)[0]
                sites = change(sites, at, 1 + self.random.choice(len(LENGTHS), p=LENGTHS))
        return sites


def evolve(template: Template, tree: Node, random: Generator) -> Rows:
    """The aligned rows of every node of a tree."""
    lineages = Lineages(template, random)
    sequences = {tree.name: lineages.root}
    for parent, child in tree.branches():
        sequences[child.name] = lineages.descend(sequences[parent.name], child.length)
    residues = {name: dict(zip(sites["place"], sites["residue"], strict=True)) for name, sites in sequences.items()}
    places = sorted({place for own in residues.values() for place in own})
    letters = AMINO_ACIDS + "-"
    return {name: "".join(letters[own.get(place, -1)] for place in places) for name, own in residues.items()}
