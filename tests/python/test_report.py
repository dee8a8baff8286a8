"""report.html and a sheet's page in Chromium."""

import csv
import json
import random
import shutil
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from conftest import ROOT, needs, sh, simulate
from matplotlib.image import imread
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


def percent(share):
    return f"{round(1000 * float(share)) / 10:g}%"


def copied(page, button):
    page.click(button)
    page.wait_for_selector(f"{button}:text('Copied')")
    return page.evaluate("navigator.clipboard.readText()")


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
    assert page.locator(".option").first.inner_text().split() == [site["called"], percent(site[site["called"]])]

    find(page, "onerror")
    assert page.inner_text("#details h2") == HOSTILE and page.locator("img").count() == 0
    drawn = exported(page)
    assert any((part.text or "").startswith(HOSTILE[:10]) for part in drawn) and len(drawn) > 1000


def test_a_long_insertion_is_marked_to_its_last_column(page):
    rng = random.Random(1)
    head, insertion, tail = ("".join(rng.choices("ACDEFGHIKLMNPQRSTVWY", k=count)) for count in (300, 2500, 300))
    Path("seqs.fa").write_text(f">a\n{head}{insertion}{tail}\n>b\n{head}{tail}\n>c\n{head}{tail}\n")
    sh("treeduce seqs.fa --tree <(echo '((a:0.1,b:0.1):0.1,c:0.1);') -o out")
    show(page)
    find(page, "2801")
    marks = [part for part in exported(page) if part.get("fill") == "#0072b2" and part.get("height") == "2"]
    assert len(marks) == 300 + 2500 - page.evaluate("geometry(true).first") > 10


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
        assert copied(page, button).split()[1] == letters_of(file, name)
    assert page.is_visible("#logo")
    assert page.inner_text("#doubtful h3").split()[0] == node["doubtful_sites"]
    facts = page.inner_text("#details p")
    assert f"{percent(node['mean_confidence'])} sure" in facts and f"support {percent(node['support'])}" in facts
    sites = {row["column"]: row for row in table("ancestors.tsv") if row["node"] == name}
    for column, options in (line.split("\t") for line in copied(page, "#copy-doubtful").splitlines()):
        called = sites[column]["called"]
        assert options.split(", ")[0] == f"{called} {percent(sites[column][called])}"
    segments = [row for row in table("segments.tsv") if row["node"] == name]
    assert page.locator("#segments .chips button").count() == len(segments)
    events = [row for row in table("events.tsv") if row["branch"] == name]
    assert int(page.inner_text("#changes h3").split()[0]) == len(events)

    width = 3 if flags else 1
    aligned = [letters_of("history.fa", own) for own in ("s0", name)]
    pairs = [[row[k : k + width] for row in aligned] for k in range(0, len(aligned[0]), width)]
    page.fill("#compare", "s0")
    for more in page.locator("#compared .link").all():
        more.click()
    replaced = page.locator("#compared .substitution, #compared .synonymous").count()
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
    drawn = [part for part in exported(page) if "monospace" == part.get("font-family")]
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
    assert page.locator("tr.failed").count() == 1
    cells = page.locator("tbody tr").first.locator("td").all_inner_texts()
    page.click("a:text('faulty')")
    page.wait_for_selector("#notes :text('blank')")
    assert page.title().startswith("faulty") and f"{cells[1]} for the mean residue" in page.inner_text("#run")
    assert page.locator("#suspects li").count() == int(cells[2])
    page.click("#notes :text('blank')")
    assert "set aside" in page.inner_text("#details") and "sure" not in page.inner_text("#details")
    page.go_back()
    page.go_back()
    assert page.locator("td:first-child").all_inner_texts() == names
    page.click("a:text('hard')")
    page.click("#index")
    assert page.inner_text("#facts").startswith("4 families")


@pytest.mark.parametrize(
    ("model", "flags"),
    [
        ("", ""),
        ("", "--reference s2"),
        ("--substitution codon", "--codon --reference s2"),
        ("--substitution hky", "--reference s2 --annotation genes.gff"),
    ],
)
def test_every_event_has_the_name_and_the_probability_of_its_file(page, model, flags):
    simulate("f", leaves=8, length=400, model=f"{model} --insertion-rate 0.05 --deletion-rate 0.05")
    Path("genes.gff").write_text("s2\t.\tCDS\t11\t250\t.\t+\t0\tgene=S\n")
    sh(f"treeduce f/seqs.fa {flags} --seed 18446744073709551615 -o out")
    show(page)
    summary = json.loads(Path("out/summary.json").read_text())
    assert "seed 18446744073709551615" in page.inner_text("#run")
    assert summary["made"]["methods"] in copied(page, "#copy-methods")
    assert summary["made"]["inputs"][0]["sha256"] in page.inner_text("#inputs")
    page.click("#show-browser")
    page.click("#show-events")
    page.select_option("#kind", "")
    rows = [row for row in table("events.tsv") if row["confidence"]]

    def name(row):
        start, end = int(row["parent_position"]), int(row["parent_position"]) + int(row["length"]) - 1
        return row.get("change") or {
            "substitution": f"{row['from']}{start}{row['to']}",
            "insertion": f"ins{start - 1}{row['to']}",
            "deletion": f"del{start}" + (f"-{end}" if end > start else ""),
        }.get(row["kind"])

    lines = [line.split("\t") for line in copied(page, "#copy-events").splitlines()]
    wanted = [(row["branch"], name(row), percent(row["confidence"])) for row in rows]
    assert sorted((line[0], line[1], line[-1]) for line in lines) == sorted(wanted)
    if "annotation" in flags:
        assert sorted(line[2] for line in lines if len(line) > 3) == sorted(
            filter(None, (row["protein_change"] for row in rows))
        )
    assert page.locator("#found button").count() == 300 < len(rows)
    page.click("#further")
    assert page.locator("#found button").count() == min(600, len(rows))
    page.check("#inner")
    assert page.inner_text("#count").split()[0] == str(sum(row["branch"].startswith("node") for row in rows))

    same = [row for row in rows if name(row) == name(rows[40])]
    find(page, name(rows[40]))
    assert page.inner_text("#matches") == f"1 of {len(same)}"
    assert chosen(page) in [(row["branch"], int(row["column"])) for row in same]
    for row in table("columns.tsv")[30::90] if flags else []:
        find(page, row["reference_position"])
        assert chosen(page)[1] == int(row["column"])
        assert percent(row["confidence"]) in page.text_content("#details h3")


def test_the_address_keeps_the_view_through_back_and_reload(page):
    simulate("f", leaves=8, model="--insertion-rate 0.1")
    sh("treeduce f/seqs.fa --clade pair=s1,s5 -o out")
    show(page)
    find(page, "s1, s5")
    assert chosen(page)[0] == "pair"
    find(page, "s")
    page.press("#find", "Enter")
    assert page.inner_text("#matches") == "2 of 8"
    find(page, "zebra")
    assert page.inner_text("#matches") == "Nothing matches"
    find(page, "s3")
    find(page, "20")
    page.click("#show-events")
    page.select_option("#kind", "")
    page.check("#within")
    listed = page.inner_text("#found")
    page.reload()
    assert chosen(page) == ("s3", 20) and page.inner_text("#found") == listed != ""
    find(page, "pair")
    assert " in pair" in page.inner_text("#count")
    page.go_back()
    assert chosen(page) == ("s3", 20) and page.inner_text("#found") == listed
    page.goto(
        f"{page.url.partition('#')[0]}#view=alignment&node=gone&column=-5&zoom=x&kind=x&index=javascript:alert(1)"
    )
    assert page.is_visible("#scroller") and chosen(page)[1] == 0


@needs("rsvg-convert")
def test_the_figure_is_drawn_in_colour_by_a_program_that_is_no_browser(page):
    sh(f"treeduce {ROOT}/examples/family.fa -o out")
    show(page)
    page.click("#theme")
    find(page, "200")
    with page.expect_download() as download:
        page.click("#export")
    assert "#fff0b3" not in Path(download.value.path()).read_text()
    sh(f"rsvg-convert '{download.value.path()}' -o figure.png")
    pixels = imread("figure.png")[..., :3]
    assert (pixels.max(2) < 0.1).mean() < 0.01 and (np.ptp(pixels, axis=2) > 0.2).mean() > 0.3
