"""The Nextflow files. A real parser reads them, their scripts run in plan order, and Nextflow runs them if it is there."""

import json
import re
import shutil
import tempfile
from pathlib import Path

import pytest
import reftrace
import yaml
from conftest import ROOT, assert_same_results, assert_sheet_results, sh, simulate

PIPELINE = ROOT / "workflows/nextflow"
STAGES = len(re.findall(r"= STAGE_\d+\(", (PIPELINE / "subworkflows/cut.nf").read_text()))
MODULES = sorted((PIPELINE / "modules").iterdir())


def test_a_real_parser_accepts_every_file():
    for path in PIPELINE.rglob("*.nf"):
        assert isinstance(reftrace.Module.from_file(str(path)), reftrace.Module), path
    assert reftrace.ConfigFile.from_file(str(PIPELINE / "nextflow.config")).error is None
    Path("broken.nf").write_text((PIPELINE / "main.nf").read_text().replace("workflow {", "workflow {("))
    assert not isinstance(reftrace.Module.from_file("broken.nf"), reftrace.Module)


def run(module, staged, block="script", check=True, **values):
    """Runs a process's own block in a folder of its own, with its inputs linked in as Nextflow would."""
    source = (PIPELINE / "modules" / module / "main.nf").read_text()
    prelude, script = re.search(rf'{block}:\n(.*?)"""(.*?)"""', source, re.DOTALL).groups()
    inputs = {name.removeprefix("input/"): name for name in staged if name.startswith("input/")}
    values = {"args": "", "flags": "", "taxon_flag": "", "task.cpus": 1, "task.process": module, **inputs, **values}

    def fill(text):
        return re.sub(r"\\(.)|\$\{(.*?)\}", lambda found: found[1] or str(values[found[2]]), text)

    for name, condition, text in re.findall(r"""def (\w+) = ([\w.]+) \? ['"](.*)['"] : ''""", prelude):
        values[name] = fill(text) if values.get(condition) else ""
    work = Path(tempfile.mkdtemp(dir=".")).resolve()
    for name, path in staged.items():
        link = work / name / Path(path).name if name.startswith("input/") else work / name
        link.parent.mkdir(parents=True, exist_ok=True)
        link.symlink_to(Path(path).resolve())
    done = sh(f"cd {work}\n{fill(script)}", check)
    if not check:
        return done
    assert yaml.safe_load((work / "versions.yml").read_text())[module]["treeduce"] in sh("treeduce --version").stdout
    return work


def test_every_module_has_a_stub_and_describes_its_outputs():
    for module in MODULES:
        run(module.name, {}, "stub", **{"meta.id": "x", "job": "job-0", "step.id": "leaf-0"})
        described = [next(iter(output)) for output in yaml.safe_load((module / "meta.yml").read_text())["output"]]
        assert described == re.findall(r"emit: (\w+)", (module / "main.nf").read_text())


def run_cut(staged, meta, flags="--divide"):
    planned = run("plan", staged, flags=flags, **meta)
    if (planned / "out").exists():
        return planned
    plan = next(path for name in ("stages.json", "plan.json") if (path := planned / "plan" / name).exists())
    jobs = json.loads(plan.read_text())["jobs"]
    done = {"start": planned / "plan/start.work"}
    for job in (job for stage in range(1, STAGES + 1) for job in jobs if job["stage"] == stage):
        needs = {f"{need}.profiles": done[need] for need in job["needs"]}
        work = run(
            "stage",
            {"plan.json": plan, **needs},
            plan="plan.json",
            job=job["id"],
            needs=" ".join(needs),
        )
        done[job["id"]] = work / f"{job['id']}.profiles"
    traced = {done[job["id"]].name: done[job["id"]] for job in jobs if job["traced"]}
    assert len(traced) > 1
    model = {path.name: path for path in planned.glob("plan/model.json")}
    return run("trace", {**model, **traced}, profiles=" ".join(traced), model=" ".join(model), **meta)


def test_a_divided_family_fits_the_stages():
    simulate("f", leaves=12)
    flags = "--evidence always --thorough --piece-size 200"
    traced = run_cut({"input/seqs": "f/seqs.fa"}, {"meta.id": "f", "meta.clades": 2}, f"{flags} --divide")
    sh(f"treeduce f/seqs.fa {flags} -o whole")
    assert_same_results("whole", traced / "out/f")


def run_step(step, made, model, envelope):
    """Aligns two siblings and samples their parent."""
    left, right = step["siblings"]
    values = {"step.id": step["id"], "step.pass": step["pass"], "name": step["name"], "model": model}
    values |= {"lengths": f"{left['length']} {right['length']}", "preset_flag": "", "envelope": envelope}
    aligned = run("align_siblings", {}, left=made[left["id"]], right=made[right["id"]], **values)
    if outside := step["outside"]:
        values |= {"outside": made[outside["id"]], "step.outside.length": outside["length"]}
    return run("sample_profile", {}, lattice=aligned / f"{step['id']}.lattice", **{"meta.seed": 3}, **values)


@pytest.mark.parametrize("evidence", ["none", "always"])
def test_the_five_modules_give_the_bytes_of_treeduce(evidence):
    simulate("f")
    flags = f"--seed 3 --evidence {evidence}"
    meta = {"meta.id": "f"}
    folder = run("plan", {"input/seqs": "f/seqs.fa"}, flags=f"{flags} --steps", **meta) / "plan"
    plan, model = folder / "plan.json", folder / "model.json"
    listed = json.loads((folder / "steps.json").read_text())
    envelope = listed["envelope"] and run("envelope_from_guide", {}, guide=plan) / "guide.envelope"
    made = {}
    for step in sorted(listed["steps"], key=lambda step: step["stage"]):
        if step["siblings"]:
            work = run_step(step, made, model, envelope)
        else:
            work = run("leaf_profile", {}, plan=plan, name=step["name"], **{"step.id": step["id"]})
        made[step["id"]] = work / f"{step['id']}.profile"
    traced = " ".join(str(made[step["id"]]) for step in listed["steps"] if step["traced"])
    sh(f"treeduce f/seqs.fa {flags} -o whole")
    assert_same_results("whole", run("trace", {}, profiles=traced, model=model, **meta) / "out/f")
    bounds = run("root_likelihood", {}, profile=made[listed["root"]], model=model) / "likelihood.json"
    assert json.loads(bounds.read_text()) == json.loads(Path("whole/summary.json").read_text())["likelihood"]


@pytest.mark.parametrize(("module", "program"), [("plan", "plan-jobs"), ("whole", "treeduce")])
def test_only_bad_input_is_a_result_and_any_other_failure_is_the_tasks(module, program, monkeypatch):
    simulate("f")
    given = {"staged": {"input/seqs": "f/seqs.fa"}, "check": False, "meta.id": "f"}
    mistyped = run(module, args="--sed 3", **given)
    assert mistyped.returncode == 2 and "--sed" in mistyped.stderr
    sh(f"mkdir bin; printf '#!/bin/sh\\nkill -9 $$' > bin/{program}; chmod +x bin/{program}")
    monkeypatch.setenv("PATH", str(Path("bin").resolve()), prepend=":")
    assert run(module, **given).returncode == 137


def test_both_engines_pass_on_every_key_that_is_a_flag():
    keys = set(json.loads((ROOT / "schemas/config.schema.json").read_text())["properties"])
    keys -= {"seqs", "tree", "guide", "clades", "samples", "outdir", "job_size", "pool", "model", "taxon_separator"}
    for path in (PIPELINE / "settings.nf", ROOT / "workflows/rules/settings.smk"):
        lists = re.findall(r"flags\(\[?\n(.*?)\)", path.read_text(), re.DOTALL)
        staged = {"clade_file", "annotation"} if path.suffix == ".nf" else set()
        assert set(re.findall(r"\w+", " ".join(lists))) | staged == keys, path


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


def test_a_task_reads_the_staged_clades_and_names_the_users_file():
    simulate("f")
    Path("my clades.txt").write_text("pair=s0,s1\n")
    work = run("whole", {"input/seqs": "f/seqs.fa", "input/clade_file": "my clades.txt"}, **{"meta.id": "f"})
    assert ">pair\n" in (work / "out/f/ancestors.fa").read_text()
    Path("it's bad.fa").write_text(">x\nMKV\n>x\nMKL\n")
    work = run("whole", {"input/seqs": "it's bad.fa"}, **{"meta.id": "f"})
    assert "it's bad.fa" in (work / "out/f/error.txt").read_text()


@pytest.mark.skipif(not shutil.which("nextflow"), reason="needs nextflow")
def test_nextflow_itself_gives_the_bytes_of_treeduce_and_keeps_the_users_files(sheet):
    command = f"nextflow run {PIPELINE}/main.nf --samples {sheet} --outdir out --job_size 1000"
    sh(f"{command}; touch out/families/a/mine.txt; {command} -resume --seed 3; {command} -resume")
    assert_sheet_results(Path("out"))
    assert Path("out/families/a/mine.txt").exists()
