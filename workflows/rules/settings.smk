# The families, and the flags that the config gives each program.


def prefixed(path):
    """A module's prefix would reach the rules' files but not their commands. An absolute path is the same in both."""
    moved = workflow.modifier.path_modifier.replace_prefix(path)
    return path if moved == path else str(Path(moved).absolute())


def located(path):
    """Under a prefix, an input is where it was said to be, or else below the prefix."""
    return str(Path(path).absolute()) if prefixed(path) != path and Path(path).exists() else prefixed(path)


FILES = ("seqs", "tree", "guide", "samples", "model", "clade_file", "annotation")
config.update({key: located(config[key]) for key in FILES if key in config})
OUTDIR = Path(prefixed(config["outdir"]))
WORK = OUTDIR / "work"
SHEET = config.get("samples")
BY_STEPS = not SHEET and "clades" not in config
POOLED = bool(SHEET and config["pool"] and "model" not in config)
POOLED_MODEL = WORK / "pooled-model.json"
MODEL = POOLED_MODEL if POOLED else config.get("model")
# Snakemake 8 asks conda about a rule's environment, even where that is not used.
HAS_CONDA = shutil.which("conda") or not snakemake_version.startswith("8.")
ENVIRONMENT = "../envs/treeduce.yaml" if HAS_CONDA else None
ANNOTATION = [config["annotation"]] if "annotation" in config else []


def listed(value):
    """A key that may have several values."""
    return value if isinstance(value, list) else [value]


def flags(*keys):
    """The config's values for some keys as arguments, such as --seed=3 and --codon."""
    words = []
    for key in keys:
        flag = f"--{key}".replace("_", "-")
        for value in listed(config.get(key)):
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
    "trust_records",
    "fit_branches",
    "refine_tree",
    "clade",
    "clade_file",
    "piece_size",
    "width",
    "keep_alignment",
    "evidence",
)
LANGUAGE = flags(
    "language_model",
)
OUTPUTS = flags(
    "format",
    "decode",
    "site_model",
    "mask_below",
    "mask_residues_below",
    "drop_masked",
    "min_occupancy",
    "foreground",
    "histories",
    "reference",
    "annotation",
    "outputs",
    "joint",
    "likeliest",
    "impute",
    "sample_trees",
)


def results():
    """The files of a lone family that other rules may ask for."""
    names = ["alignment.fa", "history.fa"]
    wanted = ",".join(listed(config.get("outputs", names))).split(",")
    return [OUTDIR / name for name in names if name in wanted] + [OUTDIR / "summary.json"]


def checked_sheet():
    """The file that family-sheet wrote, and when, by which what is read from it is kept."""
    path = Path(checkpoints.sheet.get().output[0])
    return path, path.stat().st_mtime_ns


@functools.cache
def read_families(path, _changed):
    return {family["folder"]: family for family in json.loads(path.read_text())["families"]}


def families():
    """Each family by its folder. A lone family is cut as finely as the config says."""
    if not SHEET:
        files = {key: config.get(key) for key in ("seqs", "tree", "guide")}
        return {"family": {**files, "batch": None, "clades": config.get("clades")}}
    return read_families(*checked_sheet())


@functools.cache
def read_batches(path, changed):
    grouped = {}
    for folder, family in read_families(path, changed).items():
        if family["batch"] is not None:
            grouped.setdefault(family["batch"], []).append(folder)
    return {
        hashlib.sha256(" ".join(sorted(folders)).encode()).hexdigest()[:16]: sorted(folders)
        for folders in grouped.values()
    }


def batches():
    """The folders of the small families, by a hash of each batch's members."""
    return read_batches(*checked_sheet())


def family_files(folder):
    """A family's inputs. In a sheet, a missing file is that family's failure and stops no other."""
    given = [families()[folder][key] for key in ("seqs", "tree", "guide")]
    present = [path for path in given if path and (not SHEET or Path(path).exists())]
    # Snakemake would read a brace as a wildcard, so such a file is used but not watched for changes.
    present = [path for path in present if "{" not in path]
    return present + [path for path in (MODEL, config.get("clade_file")) if path]


def fetched():
    """The file that shows that the language model is at hand, if one is used."""
    return [WORK / "language-model.txt"] if LANGUAGE else []


def features(folder):
    """The files of a family's features. Each is a job, and there is little to share among more than eight."""
    parts = min(8, families()[folder]["clades"] or 1) if LANGUAGE else 0
    return [WORK / folder / "features" / f"{k + 1}-of-{parts}.features" for k in range(parts)]


def all_files(folders):
    """The inputs of several families."""
    return [path for folder in folders for path in family_files(folder)]


def input_memory(wildcards, input, attempt):
    """Before there is a plan, memory is judged by the size of the largest input."""
    largest = max((Path(path).stat().st_size for path in input if Path(path).exists()), default=0)
    return attempt * min(500 + largest // 1000, 3000)


def growing(first):
    """A resource of which each attempt gets more."""
    return lambda wildcards, attempt: attempt * first
