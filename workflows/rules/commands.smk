# The shell commands that depend on the config and on the plans.


def family_arguments(folder, model=MODEL):
    """What treeduce and plan-jobs are told of a family. The sequences come last."""
    family = {**families()[folder], "model": model}
    files = [f"--{key}={family[key]}" for key in ("tree", "guide", "model") if family[key]]
    return [*TREATMENT, *files, "--", family["seqs"]]


def clean_command(results):
    """Removes a family's earlier results, which would belie its error."""
    return shlex.join(["treeduce", f"--clean={results}"])


def recording_failure(command, folder, then="true"):
    """A command whose failure on bad input (status 1) is kept in error.txt. Any other fails the job."""
    error = shlex.quote(str(folder / "error.txt"))
    return (
        f"mkdir -p {shlex.quote(str(folder))};"
        f" {{ {shlex.join(map(str, command))} 2> {error}.log && rm -f {error}; }}"
        f" || {{ test $? = 1 && cp {error}.log {error} && {then}; }}"
        f" || {{ cat {error}.log >&2; exit 1; }};"
        f" cat {error}.log >&2; rm {error}.log"
    )


def embed_command(wildcards):
    """In a sheet, bad input gives no features, and the plan then says what is wrong."""
    command = ["embed-sequences", "--threads=1", f"--part={wildcards.part}/{wildcards.parts}", *LANGUAGE]
    line = shlex.join(map(str, command + family_arguments(wildcards.folder, config.get("model"))))
    return f"{line} || test $? = 1" if SHEET else line


def plan_command(wildcards):
    """In a sheet, a family that cannot be planned gets an error.txt and no plan."""
    folder = WORK / wildcards.folder / "plan"
    clades = families()[wildcards.folder]["clades"]
    command = ["plan-jobs", "--threads=1", f"--output={folder}"]
    command += [f"--clades={clades}", "--divide", *flags("decode")] if clades else ["--steps"]
    command += [f"--features={path}" for path in features(wildcards.folder)]
    command += family_arguments(wildcards.folder)
    return recording_failure(command, folder) if SHEET else shlex.join(map(str, command))


def trace_command(folder, results):
    """In a sheet, a family without a plan passes its error on."""
    plan = WORK / folder / "plan"
    error = shlex.quote(str(results / "error.txt"))
    if not jobs_of(folder):
        return f"{clean_command(results)} && cp {shlex.quote(str(plan / 'error.txt'))} {error}"
    command = ["trace-history", "--threads=1", *OUTPUTS]
    command += [] if is_divided(folder) else [f"--model={plan / 'model.json'}"]
    command += [f"--output={results}", "--", *traced_outputs(folder)]
    return f"rm -f {error}; {shlex.join(map(str, command))}"


def whole_command(folder):
    """One small family of a sheet."""
    results = OUTDIR / "families" / folder
    command = ["treeduce", "--threads=1", f"--output={results}", *OUTPUTS, *LANGUAGE]
    command += family_arguments(folder)
    run = recording_failure(command, results, then=clean_command(results))
    return f"{run}; touch {shlex.quote(str(results / 'done'))}"


def finish_command(wildcards):
    """A small family is left as its batch made it, unless its results have been deleted."""
    results = OUTDIR / "families" / wildcards.folder
    if families()[wildcards.folder]["batch"] is None:
        return trace_command(wildcards.folder, results)
    there = [f"test -e {shlex.quote(str(results / name))}" for name in ("summary.json", "error.txt")]
    return " || ".join([*there, f"{{ {whole_command(wildcards.folder)}; }}"])
