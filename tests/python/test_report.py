"""report.html in Chromium."""

import shutil
from pathlib import Path
from xml.etree import ElementTree

from conftest import needs, sh, simulate
from playwright.sync_api import sync_playwright

HOSTILE = "</script><img/src=x/onerror=alert(1)><!--"


@needs("chromium")
def test_the_report_draws_answers_clicks_and_exports_with_no_network():
    simulate("f", model="--insertion-rate 0.1 --speed 2")
    Path("seqs.fa").write_text(Path("f/seqs.fa").read_text().replace(">s0", f">{HOSTILE}"))
    sh("treeduce seqs.fa -o out")
    heading, *table = (line.split("\t") for line in Path("out/ancestors.tsv").read_text().splitlines())
    rows = (dict(zip(heading, row, strict=True)) for row in table)
    site = next(row for row in rows if row["called"] != "gap" and 0.3 < float(row[row["called"]]) < 0.8)
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page(
            viewport={"width": 2400, "height": 600}
        )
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
        with page.expect_download() as download:
            page.click("#export")
        drawn = list(ElementTree.parse(download.value.path()).getroot())
        assert any((part.text or "").startswith(HOSTILE[:20]) for part in drawn) and len(drawn) > 1000
        assert not trouble and len(requests) == 1
