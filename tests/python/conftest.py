"""Puts the programs and the Python package on their paths, and simulates families."""

import os
import random
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILT = Path(os.environ.get("TREEDUCE_BIN", ROOT / "target/debug"))
os.environ["PATH"] = f"{BUILT}:{os.environ['PATH']}"

PACKAGE = BUILT / "python/treeduce"
if "PYTEST_XDIST_WORKER" not in os.environ:
    shutil.rmtree(PACKAGE, ignore_errors=True)
    shutil.copytree(ROOT / "python/treeduce", PACKAGE)
    shutil.copy(BUILT / f"lib_native.{'dylib' if sys.platform == 'darwin' else 'so'}", PACKAGE / "_native.abi3.so")
sys.path.insert(0, str(PACKAGE.parent))
os.environ["PYTHONPATH"] = str(PACKAGE.parent)


def sh(line, check=True):
    done = subprocess.run(["bash", "-o", "pipefail", "-ec", line], capture_output=True, text=True, check=False)
    assert not check or done.returncode == 0, f"{line}\n{done.stdout[-2000:]}\n{done.stderr[-4000:]}"
    return done


def needs(program):
    """Skips a test whose outside program is missing, except in CI, where that is a failure."""
    return pytest.mark.skipif(not shutil.which(program) and not os.environ.get("CI"), reason=f"needs {program}")


def fitted(name):
    """The tables in a file of the evidence's weights."""
    text = (ROOT / "src/stages/evidence" / name).read_text()
    tables = re.findall(r'name: "(\w+)", columns: (\d+), numbers: &\[(.*?),\s*\]', text, re.DOTALL)
    return {name: np.array(numbers.split(","), np.float32).reshape(-1, int(width)) for name, width, numbers in tables}


def simulate(folder, leaves=6, length=80, seed=1, model=""):
    rng = random.Random(seed)
    clades = [f"s{k}" for k in range(leaves)]
    while len(clades) > 1:
        pair = [f"{clades.pop(rng.randrange(len(clades)))}:{rng.uniform(0.02, 0.2):.3f}" for _ in range(2)]
        clades.append(f"({','.join(pair)})")
    simulation = f"simulate-history - --model <(make-model {model}) --length {length} --seed {seed} -o {folder}"
    sh(f"{simulation} <<< '{clades[0]};'")


def assert_same_results(expected, found, but=()):
    files = sorted(path for path in Path(expected).iterdir() if path.name not in but)
    assert len(files) > 10
    for path in files:
        assert path.read_bytes() == (Path(found) / path.name).read_bytes(), path.name


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def sheet():
    """Small and large families, with and without trees, two of them broken and one with a hostile name."""
    for seed, (folder, leaves) in enumerate([("a", 4), ("b", 5), ("large", 16)]):
        simulate(folder, leaves, seed=seed)
    Path("bad.fa").write_text(">x\nMKV\n>x\nMKL\n")
    Path("bad-large.fa").write_text(">x\nMKV\n" * 200)
    sh("cp b/seqs.fa 'it''s {b} $(touch hacked).fa'")
    rows = [
        "family,seqs,tree",
        "a,a/seqs.fa,a/tree.nwk",
        "../$(touch hacked),its {b} $(touch hacked).fa,",
        "bad,bad.fa,",
        "absent,absent.fa,",
        "large,large/seqs.fa,large/tree.nwk",
        "bad-large,bad-large.fa,",
    ]
    Path("samples.csv").write_text("\ufeff" + "\r\n".join(rows))
    return "samples.csv"


def assert_sheet_results(results, flags=""):
    rows = [line.split("\t") for line in (results / "summary.tsv").read_text().splitlines()[1:]]
    assert [row[2] for row in rows] == ["ok", "ok", "failed", "failed", "ok", "failed"]
    assert "duplicate" in rows[2][10] and "cannot read" in rows[3][10] and "duplicate" in rows[5][10]
    for row, family in [
        (0, "a/seqs.fa --tree a/tree.nwk"),
        (1, "its*.fa"),
        (4, "large/seqs.fa --tree large/tree.nwk"),
    ]:
        sh(f"treeduce {family} {flags} -o expected")
        assert_same_results("expected", results / "families" / rows[row][1])
    assert not list(Path().rglob("hacked"))
