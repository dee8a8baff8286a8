"""The trainer's network is the one that the programs run, and its gradient is that of its objective."""

import itertools
import json
import re
import sys
from argparse import Namespace

import numpy as np
import pytest
from conftest import ROOT

sys.path.insert(0, str(ROOT / "fitting"))
from fit_pairs import Pair, add_family, true_pairs
from network import Shape, evaluate, initial
from pair_hmm import forward
from references import LETTERS, Row

RANDOM = np.random.default_rng(1)


def outputs(alphabet, residues):
    text = (ROOT / f"src/stages/evidence/{alphabet}.weights").read_text()
    tables = re.findall(r'name: "(\w+)", columns: (\d+), numbers: &\[(.*?),\s*\]', text, re.DOTALL)
    weights = {
        name: np.array(numbers.split(","), np.float32).reshape(-1, int(width)) for name, width, numbers in tables
    }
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


def test_the_gradient_is_the_slope_of_the_objective():
    shape = Shape(4, 3, 5, [[-1, 0, 1], [-2, 0, 2]])
    weights = {name: value + RANDOM.normal(0, 0.1, value.shape) for name, value in initial(shape, RANDOM).items()}
    weights |= {"extension": np.array([[0.0, 2.0]]), "overhang": np.array([[-1.5, -4.0]])}
    columns = [np.sort(RANDOM.choice(10, size, replace=False)) for size in (8, 7, 9)]
    rows = [Row(RANDOM.integers(5, size=len(own)), own, own != 4) for own in columns]
    args = Namespace(dropout=0.0, boost=2.0)

    def objective(weights):
        seen = [evaluate(weights, shape, row.residues, 0.0, RANDOM).outputs for row in rows]
        total = 0.0
        for x, y in itertools.combinations(range(len(rows)), 2):
            pair, truth = Pair.of(weights, seen[x], seen[y]), true_pairs(rows[x], rows[y])
            total += (log_total(pair, 1 + np.expm1(args.boost) * truth) - log_total(pair, 1)) / (truth.sum() + 50)
        return total

    gradient = {name: np.zeros_like(value) for name, value in weights.items()}
    add_family(weights, shape, rows, args, RANDOM, gradient)
    for name, value in weights.items():
        step = RANDOM.normal(0, 1e-6, value.shape)
        rise = objective(weights | {name: value + step}) - objective(weights | {name: value - step})
        assert rise / 2 == pytest.approx((gradient[name] * step).sum(), rel=1e-3, abs=0), name
