"""import treeduce."""

import csv
import doctest
import io
import json
import pickle
import re
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from Bio import Phylo, SeqIO
from conftest import assert_same_results, sh, simulate

import treeduce

pytestmark = pytest.mark.filterwarnings("ignore::treeduce.Note")


def rows(path):
    return {record.id: str(record.seq) for record in SeqIO.parse(path, "fasta")}


def table(path):
    return list(csv.DictReader(Path(path).read_text().splitlines(), delimiter="\t"))


def test_its_own_example_holds():
    failed, tried = doctest.testmod(treeduce)
    assert tried and not failed


@pytest.mark.parametrize("kind", ["text", "path", "dict", "records"])
def test_every_kind_of_input_gives_the_bytes_of_the_program(kind):
    simulate("f")
    sequences, tree = {
        "text": ("f/seqs.fa", "f/tree.nwk"),
        "path": (Path("f/seqs.fa"), Path("f/tree.nwk")),
        "dict": (rows("f/seqs.fa"), Path("f/tree.nwk").read_text()),
        "records": (SeqIO.parse("f/seqs.fa", "fasta"), Phylo.read("f/tree.nwk", "newick")),
    }[kind]
    options = {"seed": 3, "thorough": True, "fast": False, "clade": {"pair": ["s0", "s1"]}, "mask_below": 0.9}
    treeduce.align(sequences, tree, **options, likeliest={"pair": 2}).write("called")
    flags = "--seed 3 --thorough --clade pair=s0,s1 --mask-below 0.9 --likeliest pair=2"
    sh(f"treeduce f/seqs.fa --tree f/tree.nwk {flags} -o run")
    # Inputs in memory are recorded under other names and hashes.
    recording = [".treeduce-results.json", "report.html", "summary.json"] if kind in ("dict", "records") else []
    assert_same_results("run", "called", but=recording)
    summaries = [json.loads(Path(folder, "summary.json").read_text()) | {"made": None} for folder in ("run", "called")]
    assert summaries[0] == summaries[1]


@pytest.mark.parametrize(
    ("model", "options"), [("", {"evidence": "always"}), ("--substitution codon", {"codon": True})]
)
def test_the_result_holds_what_the_files_hold(model, options):
    simulate("f", model=f"{model} --insertion-rate 0.1")
    result = treeduce.align("f/seqs.fa", **options)
    result.write("out")
    assert result.alignment == rows("out/alignment.fa")
    assert {**result.alignment, **result.ancestors} == rows("out/history.fa")
    assert result.tree == Path("out/tree.nwk").read_text() and result.summary["leaves"] == 6
    assert {row.id: str(row.seq) for row in result.to_biopython(ancestors=True)} == rows("out/history.fa")
    listed = [
        (row["branch"], row["kind"], int(row["column"]), row["from"], row["to"]) for row in table("out/events.tsv")
    ]
    assert [(own.branch, own.kind, own.column, own.before, own.after) for own in result.events] == listed

    width = len(result.states[0])
    arrays = dict(result.probabilities)
    assert list(arrays) == list(result.ancestors)
    for array in arrays.values():
        assert array.shape == (result.summary["columns"] // width, len(result.states))
        assert np.allclose(array.sum(axis=1), 1)
    for row in table("out/ancestors.tsv"):
        expected = [float(row["gap" if state == "-" else state]) for state in result.states]
        assert np.allclose(arrays[row["node"]][(int(row["column"]) - 1) // width], expected)
    assert "s0" not in result.probabilities


def test_a_dicts_keys_come_back_as_they_were_given():
    given = {"Homo sapiens": "MKVLAAGWT", "Homo erectus": b"MKVAGWT", "Pan troglodytes": "mrvl asgwt\n"}
    assert list(treeduce.align(given).alignment) == list(given)


def test_faults_are_exceptions_and_notes_are_warnings(capfd):
    for sequences, options, message in [
        ("absent.fa", {}, "absent.fa: cannot read it"),
        ({"a": "MKV", "b": "MKL"}, {"tree": "(a,c);"}, "only in the tree: 'c'"),
        ({"a": "MKV"}, {"sed": 1}, "--seed"),
        ({"a": "MKV"}, {"fast": True, "thorough": True}, "cannot be used with"),
        ({"a": "MKV\n>b\nMKL"}, {}, "sequence 'a' has '>'"),
        ({"a\nMKV\n>b": "MKV"}, {}, "one line of text"),
        ({}, {}, "it is empty"),
    ]:
        with pytest.raises(treeduce.Error, match=message):
            treeduce.align(sequences, **options)
    for sequences in (["MKV", "MKL"], {"a": None}):
        with pytest.raises(TypeError):
            treeduce.align(sequences)
    with pytest.warns(treeduce.Note, match="lengths that are missing") as heard:
        treeduce.align({"a": "MKV", "b": "MKL"}, "(a,b);")
    assert heard[0].filename == __file__ and capfd.readouterr() == ("", "")


def test_other_threads_run_meanwhile_and_get_the_same_result():
    simulate("f", leaves=12, length=2000)
    with ThreadPoolExecutor(2) as pool:
        calls = [pool.submit(treeduce.align, "f/seqs.fa", threads=count) for count in (1, 2)]
        turns = 0
        while not any(call.done() for call in calls):
            threading.Event().wait(0.001)
            turns += 1
    assert turns > 20 and calls[0].result().alignment == calls[1].result().alignment


def test_ctrl_c_stops_a_call():
    simulate("f", leaves=300, length=3000)
    # A shell starts a job in the background with the signal ignored.
    script = "import signal, treeduce\nsignal.signal(signal.SIGINT, signal.default_int_handler)\nprint(flush=True)\n"
    script += "try: treeduce.align('f/seqs.fa', thorough=True, evidence='none')\n"
    script += "except KeyboardInterrupt: print(treeduce.align({'a': 'MKV'}).alignment)"
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, text=True) as child:
        try:
            child.stdout.readline()
            time.sleep(1)
            child.send_signal(signal.SIGINT)
            # The whole call would take minutes.
            assert child.communicate(timeout=30)[0] == "{'a': 'MKV'}\n"
        finally:
            child.kill()


def test_a_snakemake_script_uses_it():
    simulate("f")
    Path("Snakefile").write_text(
        "rule:\n    input: 'f/seqs.fa'\n    output: directory('out')\n    script: 'align.py'\n"
    )
    Path("align.py").write_text(
        "import treeduce\ntreeduce.align(snakemake.input[0], threads=snakemake.threads).write(snakemake.output[0])\n"
    )
    sh("snakemake --cores 1; treeduce f/seqs.fa -o run")
    assert_same_results("run", "out")


def test_the_typed_keywords_are_the_flags():
    flags = set(re.findall(r"^ +(?:-., )?--([a-z-]+)", sh("treeduce --help").stdout, re.MULTILINE))
    flags -= {"tree", "output", "manuals", "clean", "help", "version"}
    assert {flag.replace("-", "_") for flag in flags} == set(treeduce.Options.__annotations__)


def test_another_process_returns_a_result():
    simulate("f")
    with ProcessPoolExecutor(1) as pool:
        copy = pool.submit(treeduce.align, "f/seqs.fa", seed=3).result()
    copy.write("called")
    sh("treeduce f/seqs.fa --seed 3 -o run")
    assert_same_results("run", "called")


def test_a_pickle_keeps_what_was_inferred_and_notices_changed_inputs():
    simulate("f")
    result = treeduce.align("f/seqs.fa")
    root = list(result.ancestors)[-1]
    assert np.array_equal(pickle.loads(pickle.dumps(result)).probabilities[root], result.probabilities[root])
    copy = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(result))))
    simulate("f", seed=2)
    for name in ("alignment", "ancestors", "tree", "events", "summary"):
        assert getattr(copy, name) == getattr(result, name)
    with pytest.raises(treeduce.Error, match="have changed"):
        copy.write("called")


def test_one_result_does_not_wait_for_another():
    simulate("f")
    busy, free = (treeduce.align("f/seqs.fa") for _ in range(2))
    with ThreadPoolExecutor(2) as pool, busy._lock:
        waiting = pool.submit(lambda: busy.ancestors)
        assert pool.submit(lambda: free.ancestors).result(timeout=60) and not waiting.done()
    assert waiting.result() == free.ancestors


def test_biopython_trees_from_nexus_and_phyloxml_are_read():
    sequences = {"a/1": "MKVLAAGWT", "b": "MKVAGWT", "c": "MRVLASGWT"}
    newick = "(('a/1':0.3,b:0.5):0.1,c:0.4);"
    expected = treeduce.align(sequences, newick).tree
    nexus = Phylo.read(io.StringIO(f"#NEXUS\nbegin trees;\ntree one = [&R] {newick}\nend;\n"), "nexus")
    assert treeduce.align(sequences, nexus).tree == expected
    xml = Phylo.read(io.StringIO(newick), "newick").as_phyloxml()
    xml.root.clades[0].confidences = [Phylo.PhyloXML.Confidence(value, "bootstrap") for value in (90, 0.8)]
    assert treeduce.align(sequences, xml).tree == expected
