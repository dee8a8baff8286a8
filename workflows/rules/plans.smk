# What the plans say: the steps of a lone family, or the jobs of one that is cut.

PLAN = WORK / "family" / "plan"
PROFILES = WORK / "family" / "profiles"
# Snakemake follows a chain of jobs by recursion. A tree with a longer chain of steps runs as clades.
MOST_STAGES = 44


@functools.cache
def read_plan(path, _changed):
    """A document, with its list of steps or of jobs by id."""
    document = json.loads(path.read_text())
    key = "steps" if "steps" in document else "jobs"
    return {**document, key: {entry["id"]: entry for entry in document[key]}}


def planned(folder, name):
    """One of the files that plan-jobs wrote for a family, or None."""
    path = Path(checkpoints.plan.get(folder=folder).output[0]) / name
    return read_plan(path, path.stat().st_mtime_ns) if path.exists() else None


def steps():
    return planned("family", "steps.json")


def takes_steps():
    return BY_STEPS and steps()["steps"][steps()["root"]]["stage"] <= MOST_STAGES


def step(wildcards):
    return steps()["steps"][wildcards.step]


def profile(id):
    return PROFILES / f"{id}.profile"


def siblings(wildcards):
    return [profile(sibling["id"]) for sibling in step(wildcards)["siblings"]]


def lengths(wildcards):
    return [sibling["length"] for sibling in step(wildcards)["siblings"]]


def envelope(wildcards):
    return [PROFILES / f"{steps()['envelope']}.envelope"] if steps()["envelope"] else []


def outside(wildcards):
    source = step(wildcards)["outside"]
    return [profile(source["id"])] if source else []


def align_flags(wildcards):
    guided = [f"--envelope={path}" for path in envelope(wildcards)]
    return [f"--pass={step(wildcards)['pass']}", *flags("preset"), *guided]


def sample_flags(wildcards):
    words = [f"--seed={steps()['seed']}"]
    for path in outside(wildcards):
        words += [f"--outside={path}", f"--outside-length={step(wildcards)['outside']['length']}"]
    return words


def likelihood_result(wildcards):
    return [OUTDIR / "likelihood.json"] if takes_steps() else []


def is_divided(folder):
    return planned(folder, "stages.json") is not None


def plan_name(folder):
    return "stages.json" if is_divided(folder) else "plan.json"


def jobs_of(folder):
    """The jobs of a family's plan by id; none if it could not be planned."""
    return (planned(folder, plan_name(folder)) or {"jobs": {}})["jobs"]


def job_outputs(folder, ids):
    return [WORK / folder / "jobs" / f"{id}.profiles" for id in ids if id != "start"]


def needs(wildcards):
    return jobs_of(wildcards.folder)[wildcards.job]["needs"]


def start(wildcards):
    """The job's id covers this file, so it is no input, whose date would count."""
    return [WORK / wildcards.folder / "plan" / "start.work"] if "start" in needs(wildcards) else []


def traced_outputs(folder):
    if takes_steps():
        return [profile(id) for id, entry in steps()["steps"].items() if entry["traced"]]
    return job_outputs(folder, [id for id, job in jobs_of(folder).items() if job["traced"]])


def estimate(wildcards, key):
    """A figure from the plan for one job, or for tracing a family."""
    folder = wildcards.folder if "folder" in wildcards.keys() else "family"
    if families()[folder]["batch"] is not None:
        return 0
    if "job" in wildcards.keys():
        return jobs_of(folder)[wildcards.job][key]
    figures = [job[key] for job in jobs_of(folder).values() if job["traced"]]
    if key == "seconds":
        return sum(figures)
    # Each job's estimate starts from a base of its own, which one process needs only once.
    return max(figures) if is_divided(folder) else 200 + sum(figure - 200 for figure in figures)


def memory(wildcards, attempt):
    return attempt * max(500, estimate(wildcards, "megabytes"))


def minutes(wildcards, attempt):
    return attempt * (5 + int(estimate(wildcards, "seconds") / 6))


def batch_marker(batch):
    return WORK / "batches" / batch


def done(folder):
    return OUTDIR / "families" / folder / "done"


def finish_inputs(wildcards):
    for batch, folders in batches().items():
        if wildcards.folder in folders:
            return [batch_marker(batch)]
    return [WORK / wildcards.folder / "plan", *traced_outputs(wildcards.folder), *ANNOTATION]


def finished(wildcards):
    """A batch stands for its families, but for those that have been deleted since."""
    paths = [done(folder) for folder, family in families().items() if family["batch"] is None]
    for batch, folders in batches().items():
        paths.append(batch_marker(batch))
        if batch_marker(batch).exists():
            paths += [done(folder) for folder in folders if not done(folder).exists()]
    return paths
