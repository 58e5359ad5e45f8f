"""The book, opened from disk in a browser that has no network."""

import re
from urllib.parse import unquote, urldefrag

import pytest
import toy
from toy import ROOT, relbook

PAGES = ["index", *sorted(path.stem for path in ROOT.glob("notebooks/*.ipynb"))]
PROSE = """() => {
    const copy = document.querySelector("main").cloneNode(true);
    copy.querySelectorAll("pre, code").forEach(node => node.remove());
    return copy.textContent;
}"""


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    out = tmp_path_factory.mktemp("book")
    assert relbook("book", "--stored", "--out", out, cwd=ROOT).returncode == 0
    return out


@pytest.fixture
def tab(browser):
    context = browser.new_context(offline=True)
    yield context.new_page()
    context.close()


@pytest.mark.parametrize("name", PAGES)
def test_a_page_is_whole_offline(book, tab, name):
    asked, failed = [], []
    tab.on("request", lambda request: asked.append(request.url))
    tab.on("requestfailed", lambda request: failed.append(request.url))
    tab.goto((book / f"{name}.html").as_uri())
    tab.evaluate("document.querySelectorAll('details').forEach(d => d.open = true)")
    tab.evaluate("document.fonts.ready.then(() => true)")
    assert [url for url in asked if not url.startswith(book.as_uri())] + failed == []
    assert re.findall(r".{0,20}(?:\\[A-Za-z]+|\$|[_^]\{).{0,20}", tab.evaluate(PROSE)) == []
    assert tab.locator("math").filter(has_text="&").all_text_contents() == []
    assert tab.evaluate("[...document.images].every(image => image.naturalWidth > 100)")
    assert tab.evaluate("[...document.querySelectorAll('.output')].every(o => o.innerText.trim())")
    assert not re.search(r"<Explorer>|<Figure|VBox", tab.inner_text("main"))
    if name != "index":
        assert tab.locator("math").count() > 5
        assert tab.locator("figure:has(figcaption) img").count() == 1  # the explorer's figure
    for width in (1280, 375):
        tab.set_viewport_size({"width": width, "height": 800})
        assert tab.evaluate("document.documentElement.scrollWidth") <= width


def test_no_link_is_broken_and_every_claim_has_one(book, tab):
    links, targets = {}, {(book / "ledger.csv").as_uri()}
    targets |= {path.as_uri() for path in book.glob("figures/*")}
    for name in PAGES:
        tab.goto(address := (book / f"{name}.html").as_uri())
        ids = tab.evaluate("[...document.querySelectorAll('[id]')].map(node => node.id)")
        targets |= {address, *(f"{address}#{fragment}" for fragment in ids)}
        links[name] = tab.evaluate("[...document.links].map(a => [a.textContent, a.href])")
    inner = [url for found in links.values() for _, url in found if url.startswith("file:")]
    assert [url for url in inner if unquote(url) not in map(unquote, targets)] == []
    derived = {text for text, url in links["index"] if urldefrag(url).fragment}
    assert {row["claim"] for row in toy.rows(ROOT / "reproductions/ledger.csv")} <= derived


def test_names_stay_text(tab, tmp_path):
    root = toy.make(tmp_path / "workbook")
    name = " ".join(toy.AWKWARD)
    quoted = '"' + name.replace('"', '""') + '"'
    toy.edit(root / "data/toy/published.csv", "Our copy lacks it.", quoted)
    toy.edit(root / "data/toy/published.csv", "R at 100 h", quoted)
    assert relbook("book", "--out", tmp_path / "book", cwd=root).returncode == 0
    for page, times in (("index", 2), ("06_toy", 1)):
        tab.goto((tmp_path / f"book/{page}.html").as_uri())
        assert tab.evaluate(PROSE).count(name) == times
        assert tab.locator("main b").count() == 0
