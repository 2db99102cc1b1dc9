"""Both reports in a real browser."""

import os
import shutil
from pathlib import Path

import cosinemax
import pytest
from conftest import run
from playwright.sync_api import sync_playwright

MARKUP = "<b>x</b>"
FORMULA = "=1+1"
SCRIPT = "<img src=x onerror=alert(1)>"
PHONE = {"width": 360, "height": 740}
DESKTOP = {"width": 1280, "height": 900}


@pytest.fixture(scope="module")
def browser():
    program = os.environ.get("COSINE_BROWSER") or shutil.which("chromium")
    if not program:
        pytest.skip("needs chromium, or COSINE_BROWSER")
    with sync_playwright() as playwright:
        # Nothing that the browser does of its own accord may leave the machine either.
        offline = ["--host-resolver-rules=MAP * ~NOTFOUND"]
        yield playwright.chromium.launch(executable_path=program, args=offline)


@pytest.fixture
def files():
    edges = f"ann,{MARKUP},1\nann,{FORMULA},-3\n{MARKUP},{FORMULA},2\n{FORMULA},ann,-1\n"
    Path("edges.csv").write_text("source,target,weight\n" + edges)
    Path("groups.csv").write_text(
        f"node,party\nann,{MARKUP}\n{MARKUP},{MARKUP}\n{FORMULA},{FORMULA}\n"
    )
    Path("people.csv").write_text(f"node,name,{MARKUP}\nann,{SCRIPT},{FORMULA}\n")
    Path("seeds.csv").write_text(f"node\nann\n{MARKUP}\n{FORMULA}\n")
    run("cosine-pack edges.csv -o g.cosine")
    return "g.cosine --groups groups.csv --seeds seeds.csv --report page.html"


def visit(browser, viewport):
    """Opens page.html, and asserts that it asks for nothing else and that nothing is refused."""
    page = browser.new_page(viewport=viewport)
    requests, complaints = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: complaints.append(message.text))
    address = Path("page.html").absolute().as_uri()
    page.goto(address)
    assert (requests, complaints) == ([address], [])
    return page


def assert_shows(page, tables, plots):
    assert page.locator("table:visible").count() == tables
    assert page.locator("img, script, td b, th b, h1 b, .legend b").count() == 0
    sizes = page.locator("[role=img] svg").evaluate_all(
        "plots => plots.map(plot => [plot.clientWidth, plot.querySelectorAll('polygon').length])"
    )
    assert len(sizes) == plots
    assert all(width > 300 and markers > 0 for width, markers in sizes)
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


@pytest.mark.parametrize("viewport", [PHONE, DESKTOP], ids=["phone", "desktop"])
def test_the_page_of_a_plan(browser, files, viewport):
    run(f"cosine explain {files} -t 3 --attributes people.csv --draws 2 --drop 10%")
    page = visit(browser, viewport)
    assert_shows(page, tables=2, plots=3)
    assert {MARKUP, FORMULA, SCRIPT} <= set(page.locator("td").all_inner_texts())
    assert MARKUP in page.locator("th").all_inner_texts()
    for place in ["h1", ".legend"]:
        text = page.locator(place).first.inner_text()
        assert MARKUP in text and FORMULA in text


@pytest.mark.parametrize("viewport", [PHONE, DESKTOP], ids=["phone", "desktop"])
def test_the_page_of_a_comparison(browser, files, viewport):
    run(f"cosine compare {files} -t 0..3")
    page = visit(browser, viewport)
    assert_shows(page, tables=2, plots=7)
    assert {MARKUP, FORMULA, "given (3 seeds)"} <= set(page.locator("td").all_inner_texts())


@pytest.mark.filterwarnings("ignore::cosinemax.CosineWarning")
def test_a_notebook_shows_both(browser, files):
    graph = cosinemax.open("g.cosine", quiet=True)
    results = [
        graph.explain("groups.csv", "seeds.csv", t=3, report=True),
        graph.compare("groups.csv", k=2, t=3, report=True),
    ]
    cells = "".join(result.attrs["report"]._repr_html_() for result in results)
    Path("page.html").write_text(f"<meta charset=utf-8>{cells}", encoding="utf-8")
    plan, comparison = visit(browser, DESKTOP).main_frame.child_frames
    assert MARKUP in plan.locator("h1").inner_text()
    assert comparison.locator("table").count() == 2
