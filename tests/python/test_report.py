"""report.html and a sheet's page in Chromium."""

import csv
import random
import shutil
from pathlib import Path
from xml.etree import ElementTree

import pytest
from conftest import ROOT, needs, sh, simulate
from playwright.sync_api import sync_playwright

import treeduce

HOSTILE = "</script><img/src=x/onerror=alert(1)><!--"
pytestmark = needs("chromium")


@pytest.fixture
def page():
    """A page that may raise no error, open no dialog and use no network."""
    trouble = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 2400, "height": 700}, permissions=["clipboard-read"])
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("dialog", lambda dialog: trouble.append(dialog.message))
        page.on("request", lambda request: request.url.startswith(("file:", "blob:")) or trouble.append(request.url))
        yield page
    assert not trouble


def show(page, path="out/report.html"):
    page.goto(Path(path).resolve().as_uri())


def find(page, text):
    page.click("#show-browser")
    page.fill("#find", text)
    page.press("#find", "Enter")


def chosen(page):
    return tuple(page.evaluate("[state.node.name, state.column * letters + 1]"))


def table(name):
    return list(csv.DictReader(Path("out", name).read_text().splitlines(), delimiter="\t"))


def letters_of(file, name):
    lines = Path("out", file).read_text().splitlines()
    return lines[lines.index(f">{name}") + 1]


def exported(page):
    with page.expect_download() as download:
        page.click("#export")
    return list(ElementTree.parse(download.value.path()).getroot())


def test_the_report_draws_answers_clicks_and_exports(page):
    simulate("f", model="--insertion-rate 0.1 --speed 2")
    Path("seqs.fa").write_text(Path("f/seqs.fa").read_text().replace(">s0", f">{HOSTILE}"))
    sh("treeduce seqs.fa -o out")
    site = next(
        row for row in table("ancestors.tsv") if row["called"] != "gap" and 0.3 < float(row[row["called"]]) < 0.8
    )
    show(page)
    page.click("#show-browser")
    place = "([name, column]) => [geometry().x(column - 0.5), geometry().y(nodes.find((row) => row.name === name).row + 0.5)]"
    x, y = page.evaluate(place, [site["node"], int(site["column"])])
    page.click("#scroller", position={"x": x, "y": y})
    shown = dict(option.replace("%", "").split() for option in page.locator(".option").all_inner_texts())
    assert abs(float(shown[site["called"]]) - 100 * float(site[site["called"]])) <= 1

    find(page, "onerror")
    assert page.inner_text("#details h2") == HOSTILE and page.locator("img").count() == 0
    drawn = exported(page)
    assert any((part.text or "").startswith(HOSTILE[:20]) for part in drawn) and len(drawn) > 1000


def test_a_long_insertion_is_marked_to_its_last_column(page):
    rng = random.Random(1)
    head, insertion, tail = ("".join(rng.choices("ACDEFGHIKLMNPQRSTVWY", k=count)) for count in (300, 2500, 300))
    Path("seqs.fa").write_text(f">a\n{head}{insertion}{tail}\n>b\n{head}{tail}\n>c\n{head}{tail}\n")
    sh("treeduce seqs.fa --tree <(echo '((a:0.1,b:0.1):0.1,c:0.1);') -o out")
    show(page)
    find(page, "2801")
    marks = [part for part in exported(page) if part.get("fill") == "#0072b2" and part.get("height") == "2"]
    assert len(marks) == 300 + 2500 - page.evaluate("geometry().first") > 10


def test_it_opens_on_a_summary_and_a_map_and_folds_what_is_large_or_empty(page):
    sh(f"treeduce {ROOT}/examples/family.fa -o out")
    show(page)
    assert not page.is_visible("#scroller") and "gamma of shape" in page.inner_text("#model")
    assert "stray" in page.inner_text("#notes") and "lack an end" in page.inner_text("#notes")
    size = page.locator("#map").bounding_box()
    page.click("#map", position={"x": size["width"] / 2, "y": size["height"] - 1})
    assert chosen(page)[0] == page.evaluate("leaves.at(-1).name") and 50 < chosen(page)[1] < 300

    def counts():
        return page.evaluate("({ rows: state.rows.length, columns: state.shown.length })")

    leaves = len(table("sequences.tsv"))
    assert counts()["rows"] < leaves and counts()["columns"] < len(table("columns.tsv")) - 20
    page.select_option("#clades", "Infinity")
    page.select_option("#columns", "all")
    assert counts() == {"rows": 2 * leaves - 1, "columns": len(table("columns.tsv"))}

    page.focus("#scroller")
    for key in ("p", "p", "Enter", "Home", "ArrowRight"):
        page.keyboard.press(key)
    clade = next(row for row in table("nodes.tsv") if row["node"] == chosen(page)[0])
    assert counts()["rows"] == 2 * (leaves - int(clade["leaf_count"])) + 1 < 2 * leaves - 1 and chosen(page)[1] == 2


@pytest.mark.parametrize(("model", "flags"), [("", ""), ("--substitution codon", "--codon")])
def test_an_ancestor_shows_what_the_files_say_of_it(page, model, flags):
    simulate("f", length=60, model=f"{model} --insertion-rate 0.1 --speed 2")
    sh(f"treeduce f/seqs.fa --tree f/tree.nwk {flags} -o out")
    inner = [row for row in table("nodes.tsv") if row["doubtful_sites"] and row["parent"]]
    node = max(inner, key=lambda row: int(row["doubtful_sites"]))
    name = node["node"]
    show(page)
    find(page, name)
    for button, file in [("#copy", "ancestors.fa"), ("#copy-runner-up", "runner-up.fa")]:
        page.click(button)
        page.wait_for_selector(f"{button}:text('Copied')")
        assert page.evaluate("navigator.clipboard.readText()").split()[1] == letters_of(file, name)
    assert page.is_visible("#logo")
    assert abs(int(page.inner_text("#doubtful h3").split()[0]) - int(node["doubtful_sites"])) <= 2
    events = [row for row in table("events.tsv") if row["branch"] == name]
    assert int(page.inner_text("#changes h3").split()[0]) == len(events)

    width = 3 if flags else 1
    aligned = [letters_of("history.fa", own) for own in ("s0", name)]
    pairs = [[row[k : k + width] for row in aligned] for k in range(0, len(aligned[0]), width)]
    page.fill("#compare", "s0")
    for more in page.locator("#compared .link").all():
        more.click()
    replaced = page.locator("#compared button:not(.insertion):not(.deletion)").count()
    assert replaced == sum(a != b and "-" not in a + b for a, b in pairs) > 0


def test_events_are_filtered_and_lead_to_their_place(page):
    simulate("f", leaves=10, model="--insertion-rate 0.1 --deletion-rate 0.1")
    sh("treeduce f/seqs.fa -o out")
    show(page)
    page.click("#show-browser")
    page.click("#show-events")
    page.select_option("#kind", "deletion")
    page.fill("#long", "2")
    wanted = [
        (row["branch"], int(row["column"]))
        for row in table("events.tsv")
        if row["kind"] == "deletion" and int(row["length"]) >= 2
    ]
    reached = []
    for button in page.locator("#found button").all():
        button.click()
        reached.append(chosen(page))
    assert sorted(reached) == sorted(wanted) != []


def test_close_genomes_show_only_their_differences(page):
    simulate("f", length=5000, model="--substitution hky --speed 0.003 --indel none")
    sh("treeduce f/seqs.fa --tree f/tree.nwk -o out")
    show(page)
    page.click("#show-browser")
    changes = table("events.tsv")
    drawn = [part for part in exported(page) if "monospace" in part.get("style", "")]
    # The root's row has each changed column, and the other rows only their changes.
    assert len(drawn) == len({row["column"] for row in changes}) + len(changes) > 10


def test_a_notebook_shows_the_report(page):
    page.set_content(treeduce.align({HOSTILE: "MKVLAAGWT", 'b"c': "MKVAGWT"})._repr_html_())
    frame = page.frame_locator("iframe")
    frame.locator("#show-browser").click()
    assert frame.locator("#facts").inner_text().startswith("2 protein sequences") and page.locator("img").count() == 0


def test_a_sheets_page_sorts_its_families_and_links_to_their_reports(page):
    for seed, (folder, speed) in enumerate([("easy", 0.2), ("hard", 4), ("faulty", 1)]):
        simulate(folder, seed=seed, model=f"--speed {speed} --insertion-rate {0.03 * speed}")
    sh("printf '>blank\\nXXXXXXXXXXXXXXXXXXXXXXXXXXXXXX\\n' >> faulty/seqs.fa")
    sh("for family in easy hard faulty; do treeduce $family/seqs.fa -o 'the #1'/$family; done; mkdir pages")
    Path("sheet.csv").write_text(f"family,seqs\n{HOSTILE},x\neasy,x\nfaulty,x\nhard,x\n")
    sh("family-sheet sheet.csv --results 'the #1' --page pages/index.html")
    show(page, "pages/index.html")
    for column, first in [("confidence", "hard"), ("confidence", "easy"), ("suspects", "faulty")]:
        page.click(f"th button:text('{column}')")
        names = page.locator("td:first-child").all_inner_texts()
        assert (names[0], names[-1]) == (first, HOSTILE)
    page.click("a:text('faulty')")
    page.wait_for_selector("#notes :text('blank')")
