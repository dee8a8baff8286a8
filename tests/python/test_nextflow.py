"""The Nextflow files, without Nextflow: a real parser reads them, and their scripts run in plan order."""

import json
import re
import tempfile
from pathlib import Path

import reftrace
import yaml
from conftest import ROOT, assert_sheet_results, sh

PIPELINE = ROOT / "workflows/nextflow"
MODULES = sorted((PIPELINE / "modules").iterdir())


def test_a_real_parser_accepts_every_file():
    for path in PIPELINE.rglob("*.nf"):
        assert isinstance(reftrace.Module.from_file(str(path)), reftrace.Module), path
    assert reftrace.ConfigFile.from_file(str(PIPELINE / "nextflow.config")).error is None
    Path("broken.nf").write_text((PIPELINE / "main.nf").read_text().replace("workflow {", "workflow {("))
    assert not isinstance(reftrace.Module.from_file("broken.nf"), reftrace.Module)


def run(module, staged, block="script", **values):
    """Runs a process's own block in a folder of its own, with its inputs linked in as Nextflow would."""
    source = (PIPELINE / "modules" / module / "main.nf").read_text()
    prelude, script = re.search(rf'{block}:\n(.*?)"""(.*?)"""', source, re.DOTALL).groups()
    values = {"args": "", "task.cpus": 1, "task.process": module, **values}
    for name, condition, text in re.findall(r"def (\w+) = (\w+) \? '(.*)' : ''", prelude):
        values[name] = text if f"input/{condition}" in staged else ""
    work = Path(tempfile.mkdtemp(dir=".")).resolve()
    for name, path in staged.items():
        (work / name).parent.mkdir(exist_ok=True)
        (work / name).symlink_to(Path(path).resolve())
    script = re.sub(r"\\(.)|\$\{(.*?)\}", lambda found: found[1] or str(values[found[2]]), script)
    sh(f"cd {work}\n{script}")
    assert yaml.safe_load((work / "versions.yml").read_text())[module]["treeduce"] in sh("treeduce --version").stdout
    return work


def test_every_module_has_a_stub_and_describes_its_outputs():
    for module in MODULES:
        run(module.name, {}, "stub", **{"meta.id": "x", "job": "job-0"})
        described = [next(iter(output)) for output in yaml.safe_load((module / "meta.yml").read_text())["output"]]
        assert described == re.findall(r"emit: (\w+)", (module / "main.nf").read_text())


def run_cut(staged, meta):
    planned = run("plan", staged, **meta)
    if (planned / "out").exists():
        return planned
    jobs, done = json.loads((planned / "plan/plan.json").read_text())["jobs"], {}
    for job in (job for stage in range(1, 10) for job in jobs if job["stage"] == stage):
        needs = {f"{need}.profiles": done[need] for need in job["needs"]}
        work = run(
            "stage",
            {"plan.json": planned / "plan/plan.json", **needs},
            plan="plan.json",
            job=job["id"],
            needs=" ".join(needs),
        )
        done[job["id"]] = work / f"{job['id']}.profiles"
    traced = {done[job["id"]].name: done[job["id"]] for job in jobs if job["traced"]}
    assert len(traced) > 1
    return run(
        "trace",
        {"model.json": planned / "plan/model.json", **traced},
        profiles=" ".join(traced),
        model="model.json",
        **meta,
    )


def test_the_scripts_in_plan_order_give_the_bytes_of_treeduce(sheet):
    given, folders = {"sheet": sheet, "base": "."}, {}
    model = run("pool", given) / "pooled-model.json"
    for entry in json.loads((run("sheet", given, args="--job-size 1000") / "families.json").read_text())["families"]:
        staged = {f"input/{key}": entry[key].removeprefix("base/") for key in ("seqs", "tree", "guide") if entry[key]}
        staged["input/model"] = model
        meta = {"meta.id": entry["folder"], "meta.clades": entry["clades"]}
        work = run_cut(staged, meta) if entry["batch"] is None else run("whole", staged, **meta)
        folders[f"families/{entry['folder']}"] = work / "out" / entry["folder"]
    assert_sheet_results(run("summary", {**given, **folders}), f"--model {model}")
