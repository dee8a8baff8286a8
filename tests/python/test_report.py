"""report.html in Chromium."""

import random
import shutil
from pathlib import Path
from xml.etree import ElementTree

import pytest
from conftest import needs, sh, simulate
from playwright.sync_api import sync_playwright

HOSTILE = "</script><img/src=x/onerror=alert(1)><!--"


@pytest.fixture
def page():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        yield browser.new_page(viewport={"width": 2400, "height": 600})


def exported(page):
    with page.expect_download() as download:
        page.click("#export")
    return list(ElementTree.parse(download.value.path()).getroot())


@needs("chromium")
def test_the_report_draws_answers_clicks_and_exports_with_no_network(page):
    simulate("f", model="--insertion-rate 0.1 --speed 2")
    Path("seqs.fa").write_text(Path("f/seqs.fa").read_text().replace(">s0", f">{HOSTILE}"))
    sh("treeduce seqs.fa -o out")
    heading, *table = (line.split("\t") for line in Path("out/ancestors.tsv").read_text().splitlines())
    rows = (dict(zip(heading, row, strict=True)) for row in table)
    site = next(row for row in rows if row["called"] != "gap" and 0.3 < float(row[row["called"]]) < 0.8)
    trouble, requests = [], []
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("dialog", lambda dialog: trouble.append(dialog.message))
    page.on("request", lambda request: requests.append(request.url))
    page.goto(Path("out/report.html").resolve().as_uri())

    place = "([name, column]) => [geometry().x(column - 0.5), geometry().y(rows.find((row) => row.name === name).row + 0.5)]"
    x, y = page.evaluate(place, [site["node"], int(site["column"])])
    page.click("#scroller", position={"x": x, "y": y})
    shown = dict(option.replace("%", "").split() for option in page.locator(".option").all_inner_texts())
    assert abs(float(shown[site["called"]]) - 100 * float(site[site["called"]])) <= 1

    page.fill("#find", "onerror")
    page.press("#find", "Enter")
    assert page.inner_text("#details b") == HOSTILE and page.locator("img").count() == 0
    drawn = exported(page)
    assert any((part.text or "").startswith(HOSTILE[:20]) for part in drawn) and len(drawn) > 1000
    assert not trouble and len(requests) == 1


@needs("chromium")
def test_a_long_insertion_is_marked_to_its_last_column(page):
    rng = random.Random(1)
    head, insertion, tail = ("".join(rng.choices("ACDEFGHIKLMNPQRSTVWY", k=count)) for count in (300, 2500, 300))
    Path("seqs.fa").write_text(f">a\n{head}{insertion}{tail}\n>b\n{head}{tail}\n>c\n{head}{tail}\n")
    sh("treeduce seqs.fa --tree <(echo '((a:0.1,b:0.1):0.1,c:0.1);') -o out")
    page.goto(Path("out/report.html").resolve().as_uri())
    page.wait_for_function("scroller.scrollWidth > 3000")
    page.fill("#find", "2761")
    page.press("#find", "Enter")
    marks = [part for part in exported(page) if part.tag.endswith("rect") and part.get("fill") == "#0b6bcb"]
    assert len(marks) == 300 + 2500 - 2760
