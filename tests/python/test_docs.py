"""The commands that the docs show all run, each page's in order and in one folder."""

import re
from pathlib import Path

import pytest
from conftest import ROOT, needs, sh

# A block marked `sh` is run; one marked `console` installs, benchmarks or needs a cluster.
PAGES = [page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))] if "```sh\n" in page.read_text()]


@needs("dot")
@needs("codeml")
@needs("iqtree2")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_commands_of_a_page_run(page):
    script = "\n".join(re.findall(r"```sh\n(.*?)```", page.read_text(), re.DOTALL))
    printed = sh(f"cp -r {ROOT}/examples {ROOT}/workflows {ROOT}/schemas .\n{script}").stdout
    for promised in re.findall(r"# prints (\S+)", script):
        assert promised in printed


def test_the_python_of_the_manual_runs():
    script = "\n".join(re.findall(r"```python\n(.*?)```", (ROOT / "docs/library.md").read_text(), re.DOTALL))
    Path("manual.py").write_text(script)
    sh(f"cp -r {ROOT}/examples .; python manual.py")
    assert Path("results/report.html").exists()


def test_links_lead_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for target in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
