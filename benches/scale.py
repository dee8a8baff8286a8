#!/usr/bin/env python3
"""Ten times the size, the small programs, and the workflow and the report at scale. It simulates its own families."""

from __future__ import annotations

import argparse
import filecmp
import os
import random
import shutil
import subprocess
import time
from collections import deque
from pathlib import Path

from kit import print_table
from playwright.sync_api import sync_playwright

SNAKEMAKE = f"snakemake -s {Path(__file__).resolve().parents[1]}/workflows/Snakefile --cores 2 --quiet all --config"
PROTEIN = "--substitution jtt --shape 0.4 --insertion-rate 0.015 --deletion-rate 0.015"
DNA = "--substitution hky --categories 1 --insertion-rate 0.04 --deletion-rate 0.04"
ZOOMS = [13, 8, 5, 2]
# The mean time between frames while the report scrolls from corner to corner.
SCROLL = """async (zoom) => {
  visit(root, -1);
  state.zoom = zoom;
  foldTo(Infinity);
  element("columns").value = "all";
  element("differences").checked = false;
  arrangeColumns();
  render();
  const frame = () => new Promise(requestAnimationFrame);
  const start = await frame();
  for (let k = 1; k < 60; k++) {
    scroller.scrollTo((scroller.scrollWidth * k) / 60, (scroller.scrollHeight * k) / 60);
    await frame();
  }
  return ((await frame()) - start) / 60;
}"""


def timed(script: str) -> tuple[float, int]:
    """The seconds and the peak megabytes of a shell script."""
    start = time.perf_counter()
    subprocess.run(
        ["/usr/bin/time", "-f%M", "-o", "peak", "bash", "-ec", script], check=True, stdout=subprocess.DEVNULL
    )
    return time.perf_counter() - start, int(Path("peak").read_text()) // 1024


def simulate(name: str, leaves: int, length: int, model: str, ladder: bool = False, branch: float = 0.05) -> str:
    rng = random.Random(name)
    clades = deque(f"s{k}" for k in range(leaves))
    while len(clades) > 1:
        spine = 2 / leaves if ladder else branch
        joined = f"({clades.popleft()}:{rng.uniform(0.5, 1.5) * spine:.6f},{clades.popleft()}:{rng.uniform(0.5, 1.5) * branch:.6f})"
        clades.insert(0 if ladder else len(clades), joined)
    Path("tree.nwk").write_text(clades[0] + ";")
    timed(
        f"simulate-history tree.nwk --model <(make-model {model}) --length {length} --seed {rng.randrange(10**6)} -o {name}"
    )
    return f"{name}/seqs.fa --tree {name}/tree.nwk"


def tenfold() -> None:
    pairs = {
        "12 leaves, 50,000 and 500,000 columns": [
            simulate(f"long{n}", 12, n, DNA, branch=0.06) for n in (50_000, 500_000)
        ]
    }
    for shape in ("balanced", "ladder"):
        families = [simulate(f"{shape}{n}", n, 300, PROTEIN, shape == "ladder") for n in (1000, 10_000)]
        pairs[f"{shape}, 1,000 and 10,000 leaves"] = families
        pairs[f"{shape}, the same without a tree"] = [family.split()[0] for family in families]
    rows = []
    for name, families in pairs.items():
        (small, _), (large, peak) = (timed(f"treeduce {family} --threads 1 -q") for family in families)
        rows.append([name, f"{small:.1f}", f"{large:.1f}", f"{large / small:.1f}", str(peak)])
    print_table(["Family", "seconds", "at ten times", "ratio", "peak MB"], rows)


def steps() -> None:
    family = simulate("steps", 12, 400, PROTEIN, branch=0.23)
    script = "envelope-from-guide steps/seqs.fa --gather -o family.envelope; "
    stack: list[tuple[str, str]] = []
    for part in Path("steps/tree.nwk").read_text().strip(";\n").replace(")", ",)").replace("(", "").split(","):
        name, _, length = part.lstrip(")").partition(":")
        if part.startswith(")"):
            (right, far), (left, near) = stack.pop(), stack.pop()
            script += f"align-siblings {left}.profile {right}.profile --lengths {near} {far} --name {name} $M"
            script += " --envelope family.envelope | sample-profile -"
        else:
            script += f"leaf-profile steps/seqs.fa --name {name}"
        script += f" $M -o {name}.profile; "
        stack.append((name, length))
    commands = {
        "start-up": "leaf-profile --version",
        "treeduce": f"treeduce {family} $M --threads 1",
        "step by step": script + "trace-history *.profile $M --threads 1",
        "as many processes that do nothing": "/bin/true; " * 14 + "; ".join(["/bin/true | /bin/true"] * 11),
    }
    times = {
        name: timed(f"M='--model steps/model.json'; for _ in $(seq 20); do {command}; done")[0] / 20
        for name, command in commands.items()
    }
    print_table(
        ["One family of 12 proteins", "ms"], [[name, f"{seconds * 1000:.1f}"] for name, seconds in times.items()]
    )


def same(ours: str, theirs: str) -> str:
    return "yes" if filecmp.cmpfiles(ours, theirs, os.listdir(ours), shallow=False)[1:] == ([], []) else "NO"


def workflow() -> None:
    names = [f"f{k}" for k in range(500)]
    for name in names:
        simulate(name, 12, 300, PROTEIN, branch=0.15)
    Path("samples.csv").write_text(
        "family,seqs,tree\n" + "".join(f"{name},{name}/seqs.fa,{name}/tree.nwk\n" for name in names)
    )
    loop = timed("seq -f f%g 0 499 | xargs -P2 -I% treeduce %/seqs.fa --tree %/tree.nwk --threads 1 -q -o loop/%")[0]
    many = timed(f"{SNAKEMAKE} samples=samples.csv outdir=many")[0]
    equal = {same(f"loop/{name}", f"many/families/{name}") for name in names}
    rows = [
        [
            "500 families",
            f"{loop:.0f}",
            f"{many:.0f}",
            str(len(list(Path("many/logs").glob("batch*")))),
            " ".join(equal),
        ]
    ]
    for name, leaves in (("balanced", 1024), ("ladder", 2000)):
        whole = timed(
            f"treeduce {simulate(name, leaves, 300, PROTEIN, name == 'ladder')} --threads 2 -q -o whole-{name}"
        )[0]
        cut = timed(f"{SNAKEMAKE} seqs={name}/seqs.fa tree={name}/tree.nwk clades=8 outdir=cut-{name}")[0]
        jobs = len(os.listdir(f"cut-{name}/work/family/jobs"))
        rows.append(
            [f"{leaves} leaves, {name}", f"{whole:.0f}", f"{cut:.0f}", str(jobs), same(f"whole-{name}", f"cut-{name}")]
        )
    print_table(["Two cores", "treeduce, seconds", "Snakemake, seconds", "jobs", "same bytes"], rows)


def report() -> None:
    families = {
        "1,024 leaves": simulate("report-wide", 1024, 300, PROTEIN),
        "1,024 leaves with no gap": simulate("report-dense", 1024, 700, "--indel none"),
        "10,000 leaves": simulate("report-huge", 10_000, 300, PROTEIN),
        "52,000 columns": simulate("report-long", 12, 52_000, DNA, branch=0.06),
    }
    rows = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for name, family in families.items():
            timed(f"treeduce {family} -q -o shown")
            page, start = browser.new_page(viewport={"width": 1600, "height": 900}), time.perf_counter()
            page.goto(Path("shown/report.html").resolve().as_uri())
            rows.append(
                [name, f"{time.perf_counter() - start:.1f}", *(f"{page.evaluate(SCROLL, zoom):.0f}" for zoom in ZOOMS)]
            )
            page.close()
    print_table(["Report", "seconds to open", *(f"ms a frame at zoom {zoom}" for zoom in ZOOMS)], rows)


def main() -> None:
    parts = {"tenfold": tenfold, "steps": steps, "workflow": workflow, "report": report}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path, help="a folder that does not exist yet")
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    args = parser.parse_args()
    args.work.mkdir(parents=True)
    os.chdir(args.work)
    for part in args.parts:
        parts[part]()


if __name__ == "__main__":
    main()
