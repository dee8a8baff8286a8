# The families, and the flags that the config gives each program.

OUTDIR = Path(config["outdir"])
WORK = OUTDIR / "work"
SHEET = config.get("samples")
POOLED = bool(SHEET and config["pool"] and "model" not in config)
MODEL = WORK / "pooled-model.json" if POOLED else config.get("model")
ENVIRONMENT = "../envs/treeduce.yaml"


def read_families():
    """Each family by its folder. A lone family is cut as finely as the config says."""
    if not SHEET:
        files = {key: config.get(key) for key in ("seqs", "tree", "guide")}
        return {"family": {**files, "batch": None, "clades": config.get("clades")}}
    command = ["family-sheet", f"--job-size={config['job_size']}", "--", SHEET]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        raise WorkflowError(done.stderr)
    sys.stderr.write(done.stderr)
    listed = json.loads(done.stdout)
    validate(listed, "../../schemas/families.schema.json")
    return {family["folder"]: family for family in listed["families"]}


FAMILIES = read_families()


def flags(*keys):
    """The config's values for some keys as arguments, such as --seed=3 and --codon."""
    words = []
    for key in keys:
        flag, value = f"--{key}".replace("_", "-"), config.get(key)
        if key == "preset":
            words += [f"--{value}"] if value != "default" else []
        elif value is True:
            words.append(flag)
        elif value is not None and value is not False:
            words.append(f"{flag}={value}")
    return words


TREATMENT = flags(
    "preset",
    "seed",
    "codon",
    "genetic_code",
    "mask_codons",
    "fragments",
    "outgroup",
    "prune",
    "reorient",
    "drop_unrelated",
    "fit_branches",
    "width",
    "keep_alignment",
    "evidence",
)
OUTPUTS = flags("format", "decode", "mask_below", "histories", "reference")


def family_files(folder):
    """A family's inputs. In a sheet, a missing file is that family's failure and stops no other."""
    given = [FAMILIES[folder][key] for key in ("seqs", "tree", "guide")]
    present = [path for path in given if path and (not SHEET or Path(path).exists())]
    # Snakemake would read a brace as a wildcard, so such a file is used but not watched for changes.
    present = [path for path in present if "{" not in path]
    return [*present, MODEL] if MODEL else present


def all_files(folders):
    """The inputs of several families."""
    return [path for folder in folders for path in family_files(folder)]


def family_arguments(folder):
    """What treeduce and plan-jobs are told of a family. The sequences come last."""
    family = {**FAMILIES[folder], "model": MODEL}
    files = [f"--{key}={family[key]}" for key in ("tree", "guide", "model") if family[key]]
    return [*TREATMENT, *files, "--", family["seqs"]]


def clean_command(results):
    """Removes a family's earlier results, which would belie its error."""
    return shlex.join(["treeduce", f"--clean={results}"])


def recording_failure(command, folder, then="true"):
    """A command whose failure on bad input (status 1) is kept in error.txt. Any other fails the job."""
    error = shlex.quote(str(folder / "error.txt"))
    return (
        f"{{ {shlex.join(map(str, command))} 2> {error}.log && rm -f {error}; }}"
        f" || {{ test $? = 1 && cp {error}.log {error} && {then}; }}"
        f" || {{ cat {error}.log >&2; exit 1; }};"
        f" cat {error}.log >&2; rm {error}.log"
    )


def plan_command(wildcards):
    """In a sheet, a family that cannot be planned gets an error.txt and no plan."""
    folder, clades = WORK / wildcards.folder / "plan", FAMILIES[wildcards.folder]["clades"]
    command = ["plan-jobs", "--threads=1", f"--output={folder}"]
    command += [f"--clades={clades}"] if clades else []
    command += family_arguments(wildcards.folder)
    return recording_failure(command, folder) if SHEET else shlex.join(map(str, command))


@functools.cache
def read_jobs(path, _changed):
    return {job["id"]: job for job in json.loads(path.read_text())["jobs"]}


def jobs_of(folder):
    """The jobs of a family's plan by id; none if it could not be planned."""
    path = Path(checkpoints.plan.get(folder=folder).output[0]) / "plan.json"
    return read_jobs(path, path.stat().st_mtime_ns) if path.exists() else {}


def job_outputs(folder, ids):
    return [WORK / folder / "jobs" / f"{id}.profiles" for id in ids]


def traced_outputs(folder):
    return job_outputs(folder, [id for id, job in jobs_of(folder).items() if job["traced"]])


def estimate(wildcards, key):
    """A figure from the plan for one job, or for all a family's jobs together."""
    jobs = jobs_of(wildcards.folder if "folder" in wildcards.keys() else "family")
    if "job" in wildcards.keys():
        return jobs[wildcards.job][key]
    return sum(job[key] for job in jobs.values() if job["traced"])


def memory(wildcards, attempt):
    return attempt * max(500, estimate(wildcards, "megabytes"))


def minutes(wildcards, attempt):
    return attempt * (5 + int(estimate(wildcards, "seconds") / 6))


def input_memory(wildcards, input, attempt):
    """Before there is a plan, memory is judged by the size of the largest input."""
    largest = max((Path(path).stat().st_size for path in input if Path(path).exists()), default=0)
    return attempt * (500 + largest // 1000)


def trace_command(folder, results):
    """In a sheet, a family without a plan passes its error on."""
    plan, error = WORK / folder / "plan", shlex.quote(str(results / "error.txt"))
    if not jobs_of(folder):
        return f"{clean_command(results)} && cp {shlex.quote(str(plan / 'error.txt'))} {error}"
    command = ["trace-history", "--threads=1", f"--model={plan / 'model.json'}", *OUTPUTS]
    command += [f"--output={results}", "--", *traced_outputs(folder)]
    return f"rm -f {error}; {shlex.join(map(str, command))}"


def batches():
    """The folders of the small families, by batch."""
    grouped = {}
    for folder, family in FAMILIES.items():
        if family["batch"] is not None:
            grouped.setdefault(family["batch"], []).append(folder)
    return grouped


def batch_command(folders):
    def one(folder):
        results = OUTDIR / "families" / folder
        command = ["treeduce", "--threads=1", f"--output={results}", *OUTPUTS]
        command += family_arguments(folder)
        return recording_failure(command, results, then=clean_command(results))

    return "\n".join(map(one, folders))
