"""The Snakefile under real Snakemake."""

import json
import os
import random
import re
import shutil
import signal
import subprocess
import tempfile
from pathlib import Path

import pytest
from conftest import ROOT, assert_same_results, assert_sheet_results, sh, simulate

SNAKEMAKE = f"snakemake -s {ROOT}/workflows/Snakefile --cores 2"
ONE = "--config seqs=f/seqs.fa tree=f/tree.nwk outdir=out"


def jobs_done():
    return {path.stem: path.stat().st_mtime_ns for path in Path("out/work/family/profiles").glob("first-*.profile")}


@pytest.mark.parametrize(
    ("model", "keys", "flags"),
    [
        ("", "seed=3 format=phylip evidence=none", "--seed 3 --format phylip --evidence none"),
        (
            "--substitution codon",
            "codon=true evidence=always clade=x=s0,s1",
            "--codon --evidence always --clade x=s0,s1",
        ),
    ],
)
def test_the_five_rules_give_the_bytes_of_treeduce(model, keys, flags):
    simulate("f", model=model)
    log = sh(f"{SNAKEMAKE} {ONE} {keys}; treeduce f/seqs.fa --tree f/tree.nwk {flags} -o whole").stderr
    assert_same_results("whole", "out")
    rules = {"plan", "leaf_profile", "align_siblings", "sample_profile", "root_likelihood", "trace", "all"}
    assert set(re.findall(r"\(Rule: (\w+)\)", log)) == rules | ({"envelope_from_guide"} if model else set())
    bounds = json.loads(Path("whole/summary.json").read_text())["likelihood"]
    assert json.loads(Path("out/likelihood.json").read_text()) == bounds
    assert "Nothing to be done" in sh(f"{SNAKEMAKE} {ONE} {keys} 2>&1").stdout


def test_a_tree_too_deep_for_steps_runs_as_clades():
    Path("f").mkdir()
    Path("ladder.nwk").write_text("(" * 49 + "s0:0.02" + "".join(f",s{k}:0.02):0.02" for k in range(1, 50)) + ";")
    sh("simulate-history ladder.nwk --length 30 -o f; treeduce f/seqs.fa --tree f/tree.nwk --fast -o whole")
    sh(f"{SNAKEMAKE} {ONE} preset=fast")
    assert_same_results("whole", "out")


def test_a_large_family_is_divided_from_the_snakefile_at_the_root():
    simulate("f", leaves=12)
    keys = "seqs=f/seqs.fa outdir=out clades=2 evidence=always piece_size=200 outputs=history.fa,nodes.tsv"
    sh(f"snakemake -s {ROOT}/Snakefile --cores 2 --config {keys}")
    sh(
        "treeduce f/seqs.fa --evidence always --piece-size 200 -o whole; cmp {whole,out}/history.fa; cmp {whole,out}/nodes.tsv"
    )
    assert Path("out/work/family/plan/stages.json").exists() and not Path("out/alignment.fa").exists()


def test_each_attempt_gets_more_time_and_memory(sheet):
    Path("bin").mkdir()
    for program in ("plan-jobs", "fit-model", "treeduce"):
        first = '[ "${1%=*}" != --clean ] && '
        first += f"mkdir {Path.cwd()}/tried-{program} 2> /dev/null && exit 137"
        Path("bin", program).write_text(f'#!/bin/sh\n{first}\nexec {shutil.which(program)} "$@"\n')
        Path("bin", program).chmod(0o755)
    log = sh(f"PATH=$PWD/bin:$PATH {SNAKEMAKE} --retries 1 --config samples={sheet} pool=true job_size=1000").stderr
    for rule in ("pool", "plan", "batch"):
        lines = re.findall(rf"(?:rule|checkpoint) {rule}:\n(?:.+\n)*? +resources: (.*)", log)
        for key in ("runtime", "mem_mb"):
            given = {int(re.search(rf"\b{key}=(\d+)", line)[1]) for line in lines}
            assert any(2 * first in given for first in given), (rule, key, given)


def test_changing_one_leaf_reruns_only_its_path_to_the_root():
    simulate("f", leaves=8)
    command = f"{SNAKEMAKE} {ONE} model=f/model.json preset=fast evidence=none"
    sh(command)
    before = jobs_done()
    sh(f"sed -i '/^>s3$/{{n;s/^/MK/}}' f/seqs.fa; {command}")
    parents = dict(line.split("\t")[:2] for line in Path("out/nodes.tsv").read_text().splitlines())
    path, node = 0, "s3"
    while node := parents[node]:
        path += 1
    assert path < len(before) == 7
    assert len(jobs_done().items() - before.items()) == path
    sh("treeduce f/seqs.fa --tree f/tree.nwk --model f/model.json --fast --evidence none -o whole")
    assert_same_results("whole", "out")


def test_a_sheet_runs_every_good_family_and_reports_the_bad(sheet):
    sh(f"{SNAKEMAKE} --config samples={sheet} outdir='the results' job_size=1000 pool=true evidence=none")
    assert_sheet_results(Path("the results"), "--evidence none --model 'the results/work/pooled-model.json'")
    assert Path("the results/index.html").exists()
    assert len(list(Path("the results/work/large/jobs").iterdir())) > 3


def test_a_family_that_goes_bad_loses_its_old_results(sheet):
    command = f"{SNAKEMAKE} --config samples={sheet} outdir=out job_size=1000"
    sh(f"{command}; for family in a large; do echo '>s1' >> $family/seqs.fa; done; {command}")
    assert sh("cd out/families; ls a; ls large").stdout.split() == ["done", "error.txt"] * 2


def test_one_familys_results_can_be_asked_for_again(sheet):
    command = f"{SNAKEMAKE} --config samples={sheet} outdir=out job_size=1000"
    sh(f"{command}; rm -r out/families/a; {command} -- out/families/a/done")
    assert_sheet_results(Path("out"))


def test_a_new_or_edited_family_reruns_only_its_batch():
    for seed in range(13):
        simulate(f"f{seed}", leaves=4, length=40, seed=seed)

    def run(families):
        Path("s.csv").write_text("family,seqs\n" + "".join(f"f{k},f{k}/seqs.fa\n" for k in families))
        sh(f"{SNAKEMAKE} --config samples=s.csv outdir=out job_size=500 outputs=alignment.fa")
        batches = [own["batch"] for own in json.loads(Path("out/work/families.json").read_text())["families"]]
        assert len(set(batches)) > 4
        return {(path.parent.name, path.stat().st_mtime_ns) for path in Path("out").glob("families/*/summary.json")}

    first = run(range(1, 13))
    second = run(range(13))
    assert 1 <= len(second - first) <= 3
    sh("echo K >> f5/seqs.fa")
    assert "f5" in dict(again := run(range(13)) - second) and len(again) <= 3


def test_a_name_that_looks_like_a_number_stays_a_name():
    simulate("f", leaves=4)
    sh(f"sed -i s/s0/2019_01/ f/seqs.fa; {SNAKEMAKE} --config seqs=f/seqs.fa clades=1 outgroup=2019_01 outdir=out")
    assert "--outgroup=2019_01" in Path("out/summary.json").read_text()


def test_it_can_be_imported_as_a_module(sheet):
    Path("Snakefile").write_text(
        f"module treeduce:\n    snakefile: '{ROOT}/workflows/Snakefile'\n"
        f"    config: {{'samples': '{sheet}', 'outdir': 'out', 'job_size': 1000}}\n"
        "    prefix: 'inner'\n"
        "use rule * from treeduce as treeduce_*\n"
    )
    sh("snakemake --cores 2")
    assert_sheet_results(Path("inner/out"))
    assert not Path("out").exists()


def test_it_is_lint_clean_and_checks_its_config(sheet):
    sh(
        f"{SNAKEMAKE} --lint --config samples={sheet} pool=true; {SNAKEMAKE} --lint; {SNAKEMAKE} --lint --config seqs=a language_model=b"
    )
    assert "'sed' was unexpected" in sh(f"{SNAKEMAKE} --config seqs=a/seqs.fa sed=1 2>&1", check=False).stdout


@pytest.mark.parametrize(
    ("keys", "flags", "victims"),
    [
        ("clades=2", "", ["plan-jobs", "run-job", "run-job"]),
        ("clades=2 evidence=always piece_size=4000", "--evidence always --piece-size 4000", ["run-job", "run-job"]),
        ("preset=fast", "--fast", ["align-siblings", "sample-profile"]),
    ],
)
def test_jobs_killed_at_random_leave_whole_files_and_the_same_result(keys, flags, victims):
    simulate("f", leaves=10, length=3000)
    command = f"{SNAKEMAKE} {ONE} {keys} --rerun-incomplete --nolock"
    rng = random.Random(1)
    for victim in [*victims, "trace-history"]:
        # In its place is a script that starts it, and soon kills it with the whole workflow.
        killer = Path(tempfile.mkdtemp(dir="."), victim).resolve()
        start = f'{shutil.which(victim)} "$@" & sleep {rng.uniform(0, 0.05):.3f}'
        killer.write_text(f"#!/bin/sh\n{start}\nkill -KILL 0\n")
        killer.chmod(0o755)
        environment = {**os.environ, "PATH": f"{killer.parent}:{os.environ['PATH']}"}
        run = subprocess.run(command.split(), env=environment, start_new_session=True, capture_output=True, check=False)
        assert run.returncode == -signal.SIGKILL
        for path in Path("out").rglob("*.profile*") if "piece_size" not in keys else []:
            sh(f"inspect-profile {path}")
    sh(f"{command}; treeduce f/seqs.fa --tree f/tree.nwk {flags} -o whole")
    assert_same_results("whole", "out")
