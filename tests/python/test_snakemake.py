"""The Snakefile under real Snakemake."""

import json
import os
import random
import signal
import subprocess
import time
from pathlib import Path

from conftest import ROOT, assert_same_results, assert_sheet_results, sh, simulate

SNAKEMAKE = f"snakemake -s {ROOT}/workflows/Snakefile --cores 2"
ONE = "--config seqs=f/seqs.fa tree=f/tree.nwk outdir=out"


def jobs_done():
    return {path.stem: path.stat().st_mtime_ns for path in Path("out/work/family/jobs").glob("*.profiles")}


def test_one_job_a_node_gives_the_bytes_of_treeduce():
    simulate("f")
    sh(
        f"{SNAKEMAKE} {ONE} seed=3 format=phylip; treeduce f/seqs.fa --tree f/tree.nwk --seed 3 --format phylip -o whole"
    )
    assert_same_results("whole", "out")
    assert {len(job["nodes"]) for job in json.loads(Path("out/work/family/plan/plan.json").read_text())["jobs"]} == {1}
    assert "Nothing to be done" in sh(f"{SNAKEMAKE} {ONE} seed=3 format=phylip 2>&1").stdout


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
    assert len(list(Path("the results/work/large/jobs").iterdir())) > 3


def test_a_family_that_goes_bad_loses_its_old_results(sheet):
    command = f"{SNAKEMAKE} --config samples={sheet} outdir=out job_size=1000"
    sh(f"{command}; for family in a large; do echo '>s1' >> $family/seqs.fa; done; {command}")
    assert sh("cd out/families; ls a; ls large").stdout.split() == ["done", "error.txt"] * 2


def test_it_can_be_imported_as_a_module(sheet):
    Path("Snakefile").write_text(
        f"module treeduce:\n    snakefile: '{ROOT}/workflows/Snakefile'\n"
        f"    config: {{'samples': '{sheet}', 'outdir': 'out', 'job_size': 1000}}\n"
        "use rule * from treeduce as treeduce_*\n"
    )
    sh("snakemake --cores 2")
    assert_sheet_results(Path("out"))


def test_it_is_lint_clean_and_checks_its_config(sheet):
    sh(f"{SNAKEMAKE} --lint --config samples={sheet} pool=true; {SNAKEMAKE} --lint --config seqs=a/seqs.fa")
    assert "'sed' was unexpected" in sh(f"{SNAKEMAKE} --config seqs=a/seqs.fa sed=1 2>&1", check=False).stdout


def test_jobs_killed_at_random_leave_whole_files_and_the_same_result():
    simulate("f", leaves=10, length=3000)
    command, rng, kills = f"{SNAKEMAKE} {ONE} clades=2 --rerun-incomplete --nolock", random.Random(1), 0
    for victim in ["plan-jobs", "run-job", "run-job", "trace-history"]:
        with subprocess.Popen(command.split(), start_new_session=True, stderr=subprocess.DEVNULL) as run:
            while run.poll() is None and not sh(f"pgrep -s {run.pid} -x {victim}", check=False).stdout:
                pass
            time.sleep(rng.uniform(0, 0.03))
            if run.poll() is None:
                os.killpg(run.pid, signal.SIGKILL)
                kills += 1
        for path in Path("out").rglob("*.profiles"):
            sh(f"inspect-profile {path}")
    sh(f"{command}; treeduce f/seqs.fa --tree f/tree.nwk -o whole")
    assert kills >= 2
    assert_same_results("whole", "out")
