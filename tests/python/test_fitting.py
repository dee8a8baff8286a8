"""The trainer's network is the one that the programs run, and its gradient is that of its objective."""

import itertools
import json
import sys
from argparse import Namespace

import numpy as np
import pytest
from conftest import ROOT, fitted

sys.path.insert(0, str(ROOT / "fitting"))
import fit_head
from climb import Pair, true_pairs
from fit_pairs import add_family
from network import Shape, evaluate, initial
from pair_hmm import forward
from references import LETTERS, Row

RANDOM = np.random.default_rng(1)


def outputs(alphabet, residues):
    weights = fitted(f"{alphabet}.weights")
    offsets = [table[0].astype(int).tolist() for name, table in weights.items() if name.startswith("offsets")]
    shape = Shape(len(LETTERS[alphabet]), weights["embedding"].shape[1], weights["output"].shape[0], offsets)
    return evaluate(weights, shape, np.array(residues), 0.0, RANDOM).outputs


@pytest.mark.parametrize("alphabet", LETTERS)
def test_the_network_gives_the_outputs_to_which_the_rust_one_is_held(alphabet):
    case = json.loads((ROOT / "tests/fixtures/network.json").read_text())[alphabet]
    assert np.allclose(outputs(alphabet, case["residues"]), case["outputs"], atol=1e-3)


def log_total(pair, factor):
    cells, _ = forward(pair.odds * factor, pair.left, pair.right, pair.extensions, pair.overhangs)
    rows, columns = pair.odds.shape
    going_on = np.add.outer(np.arange(rows) < rows - 1, (np.arange(columns) < columns - 1).astype(int))
    return np.log((cells[1:, 1:, 0] * pair.overhangs[going_on]).sum())


def assert_gradient_is_slope(weights, describe, add):
    """On rows of four letters, with states of 16 numbers."""
    weights = {name: value + RANDOM.normal(0, 0.1, value.shape) for name, value in weights.items()}
    weights |= {"extension": np.array([[0.0, 2.0]]), "overhang": np.array([[-1.5, -4.0]])}
    columns = [np.sort(RANDOM.choice(10, size, replace=False)) for size in (8, 7, 9)]
    rows = [
        Row(RANDOM.integers(5, size=len(own)), own, own != 4, RANDOM.normal(size=(len(own), 16))) for own in columns
    ]
    args = Namespace(dropout=0.0, boost=2.0, hide=0.0, mutate=0.0)

    def objective(weights):
        seen = [describe(weights, row) for row in rows]
        total = 0.0
        for x, y in itertools.combinations(range(len(rows)), 2):
            pair, truth = Pair.of(weights, seen[x], seen[y]), true_pairs(rows[x], rows[y])
            total += (log_total(pair, 1 + np.expm1(args.boost) * truth) - log_total(pair, 1)) / (truth.sum() + 50)
        return total

    gradient = {name: np.zeros_like(value) for name, value in weights.items()}
    add(weights, rows, args, RANDOM, gradient)
    for name, value in weights.items():
        step = RANDOM.normal(0, 1e-6, value.shape)
        rise = objective(weights | {name: value + step}) - objective(weights | {name: value - step})
        assert rise / 2 == pytest.approx((gradient[name] * step).sum(), rel=1e-3, abs=0), name


def test_the_networks_gradient_is_the_slope_of_the_objective():
    shape = Shape(4, 3, 5, [[-1, 0, 1], [-2, 0, 2]])
    assert_gradient_is_slope(
        initial(shape, RANDOM),
        lambda weights, row: evaluate(weights, shape, row.residues, 0.0, RANDOM).outputs,
        lambda weights, *rest: add_family(weights, shape, *rest),
    )


def test_the_heads_gradient_is_the_slope_of_the_objective():
    bias = np.array([[0.0] * 22 + [-0.2, -3.5, -5.0]])
    weights = {"projection": np.zeros((16, 25)), "direct": np.zeros((21, 25)), "bias": bias}
    assert_gradient_is_slope(weights, fit_head.describe, fit_head.add_family)
