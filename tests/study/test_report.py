import shutil
from dataclasses import replace

import pytest

from meritocracy.study.report.page import report_page
from meritocracy.study.report.results import Results
from tests.browser import chromium


@pytest.mark.parametrize("width", [1200, 390])
def test_the_report_is_one_offline_page_with_a_sentence_under_each_figure(finished, tmp_path, width):
    alone = shutil.copy(finished / "results/report.html", tmp_path)
    with chromium() as browser:
        page, requests = browser.new_page(), []
        page.on("request", lambda request: requests.append(request.url))
        page.set_viewport_size({"width": width, "height": 800})
        page.goto(f"file://{alone}")
        shown = page.evaluate("[...document.images].filter(image => image.naturalWidth > 0).length")
        assert (
            shown == page.locator("figcaption").count() == len(list(finished.glob("results/figures/*"))) == 13
        )
        assert page.evaluate("document.documentElement.scrollWidth") == width
        assert (
            page.locator("#findings li").count() == 5 and "n/a" not in page.locator("#findings").inner_text()
        )
        assert "The data are made up" in page.locator(".warning").first.inner_text()
    assert len(requests) == 1


def test_the_users_text_stays_text(finished):
    results = Results.load(finished)
    page = report_page(replace(results, source=results.source | {"caveat": "<img src=x>"}), [])
    assert "&lt;img src=x&gt;" in page and "<img src=x>" not in page
