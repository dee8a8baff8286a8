"""The language model: its download from a hub on loopback, and the real model where it can be had."""

import http.server
import os
import struct
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
from conftest import ROOT, assert_same_results, assert_sheet_results, fitted, sh, simulate

import treeduce

sys.path.insert(0, str(ROOT / "fitting"))
from language import Transformer

NAME = "facebook/esm2_t12_35M_UR50D"
MODEL = f"--language-model {NAME}"
SIZE = 136_008_798
SNAKEMAKE = f"snakemake -s {ROOT}/workflows/Snakefile --cores 2"


@pytest.fixture(scope="module")
def weights():
    """The real model's file. Without it these tests are skipped, except in CI."""
    done = sh(f"HF_HUB_DOWNLOAD_TIMEOUT=${{HF_HUB_DOWNLOAD_TIMEOUT:-5}} embed-sequences {MODEL} --fetch", check=False)
    if done.returncode and not os.environ.get("CI"):
        pytest.skip(f"needs {NAME}")
    assert done.returncode == 0, done.stderr
    return Path(done.stdout.strip())


@pytest.fixture
def hub(monkeypatch):
    """A hub that sends `body` under the length `claimed`, after a redirect; and an empty cache."""

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            server.asked.append(self.path)
            is_file = self.path.endswith("/stored")
            self.send_response((200 if server.body else 404) if is_file else 302)
            self.send_header("Location", "/stored")
            self.send_header("Content-Length", str(server.claimed if is_file else 0))
            self.end_headers()
            self.wfile.write(server.body if is_file else b"")

    server = http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    server.asked, server.body, server.claimed = [], b"", 0
    threading.Thread(target=server.serve_forever, daemon=True).start()
    for name in [name for name in os.environ if name.startswith(("HF_", "HUGGING")) or name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("HF_ENDPOINT", f"http://127.0.0.1:{server.server_port}")
    monkeypatch.setenv("HF_HOME", str(Path("home").resolve()))
    yield server
    server.shutdown()


def refusal(line):
    done = sh(line, check=False)
    assert done.returncode == 1 and not done.stdout and "\n  " in done.stderr, done.stderr
    return done.stderr


@pytest.mark.parametrize(
    ("sent", "claimed", "reason"),
    [(0, 0, "404"), (1000, SIZE, "cut off"), (1000, 1000, "not the weights"), (SIZE, SIZE, "not the weights")],
)
def test_a_failed_download_says_why_and_leaves_nothing(hub, sent, claimed, reason):
    hub.body, hub.claimed = bytes(sent), claimed
    assert reason in refusal(f"treeduce {ROOT}/examples/seqs.fa {MODEL}")
    assert not [path for path in Path("home").rglob("*") if path.is_file() and path.suffix != ".lock"]


def test_nothing_is_asked_of_the_hub_unless_it_must_be(hub):
    simulate("dna", model="--substitution hky")
    assert "is not used" in sh(f"treeduce dna/seqs.fa {MODEL}; treeduce {ROOT}/examples/seqs.fa").stderr
    assert "HF_HUB_OFFLINE" in refusal(f"HF_HUB_OFFLINE=1 treeduce {ROOT}/examples/seqs.fa {MODEL}")
    assert "is no folder" in refusal(f"treeduce {ROOT}/examples/seqs.fa --language-model ../../esm")
    assert "cannot read" in refusal(f"treeduce {ROOT}/examples/seqs.fa --language-model dna")
    assert not hub.asked


def test_runs_that_start_together_download_once_into_the_hubs_cache(weights, hub):
    hub.body, hub.claimed = weights.read_bytes(), SIZE
    fetch = f"embed-sequences {MODEL} --fetch"
    assert len(set(sh(f"{fetch} & {fetch}; wait $!; HF_HUB_OFFLINE=1 {fetch}").stdout.splitlines())) == 1
    assert len(hub.asked) == 2
    [snapshot] = Path("home/hub/models--facebook--esm2_t12_35M_UR50D/snapshots").iterdir()
    assert hub.asked[0] == f"/{NAME}/resolve/{snapshot.name}/model.safetensors"
    sh(
        f"embed-sequences --language-model {snapshot} --fetch; printf x | dd of={snapshot}/model.safetensors conv=notrunc"
    )
    assert "not the weights" in refusal(fetch)


def features_in(path):
    """Each sequence's letters and numbers, as docs/formats.md lays them out."""
    payload = Path(path).read_bytes()[40:]
    at = 8
    for _ in range(*struct.unpack_from("<Q", payload)):
        [length] = struct.unpack_from("<Q", payload, at)
        numbers = np.frombuffer(payload, "<i2", 25 * length, at + 16 + length).reshape(-1, 25)
        yield np.frombuffer(payload, np.uint8, length, at + 8), numbers / 1024
        at += 16 + 51 * length


def test_the_features_are_those_of_the_trainers_plain_model(weights):
    simulate("f", leaves=3)
    sh(f"embed-sequences f/seqs.fa {MODEL} -o f.features")
    head, model = fitted("language/head.weights"), Transformer(weights)
    found = list(features_in("f.features"))
    assert len(found) == 3
    for letters, numbers in found:
        states = model.states(letters)
        assert np.allclose(numbers, (states - states.mean(0)) @ head["projection"] - head["means"][letters], atol=2e-3)


def test_parts_threads_codons_and_the_module_give_the_same_bytes(weights):
    simulate("f", leaves=4, length=200, model="--substitution codon")
    sh(f"for k in 1 2 3; do embed-sequences f/seqs.fa --codon {MODEL} --part $k/3 -o $k.features; done")
    sh(f"treeduce f/seqs.fa --codon {MODEL} -o whole; cat 2.features 3.features > rest.features")
    sh("treeduce f/seqs.fa --codon --features rest.features --features 1.features --threads 1 -o parts")
    assert_same_results("whole", "parts")
    treeduce.align("f/seqs.fa", codon=True, features=[f"{k}.features" for k in "123"]).write("module")
    assert_same_results("whole", "module")
    gather = "envelope-from-guide f/seqs.fa --gather --codon"
    sh(f"cmp <({gather} {MODEL}) <({gather} --features <(cat ?.features)); ! cmp <({gather} {MODEL}) <({gather})")
    assert "not the features of this family" in refusal(f"treeduce {ROOT}/examples/seqs.fa --features 1.features")


def test_a_sequence_beyond_the_window_is_aligned_and_one_without_features_borrows(weights):
    simulate("f", leaves=3, length=1100)
    sh(f"head -4 f/seqs.fa | embed-sequences - {MODEL} -o two.features")
    done = sh("treeduce f/seqs.fa --features two.features --evidence always")
    assert "1 of the 3 sequences" in done.stderr
    true = sh("head -6 f/true.fa").stdout

    def columns(text):
        rows = np.array([list(row) for row in text.splitlines()[1::2]]) != "-"
        return set(map(tuple, (rows.cumsum(1) * rows).T))

    assert len(columns(done.stdout) & columns(true)) > 0.95 * len(columns(true))


def test_the_workflow_embeds_in_jobs_of_their_own(weights, sheet):
    keys = f"samples={sheet} outdir=out job_size=1000 language_model={NAME}"
    sh(f"{SNAKEMAKE} --config {keys}")
    assert_sheet_results(Path("out"), MODEL)
    assert len(list(Path("out/work/large/features").iterdir())) == 2
