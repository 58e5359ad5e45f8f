"""The book, opened from disk in a browser that has no network."""

import base64
import re
from html.parser import HTMLParser
from urllib.parse import unquote, urldefrag, urljoin

import nbformat
import pytest
import toy
from PIL import Image
from toy import ROOT, relbook

from relbook.workbook import _papers
from relbook.workbook._book._sources import slug

NOTEBOOKS = sorted(path.stem for path in ROOT.glob("notebooks/*.ipynb"))
PROSE = """() => {
    const copy = document.querySelector("article").cloneNode(true);
    copy.querySelectorAll("pre, code, style, mjx-container").forEach(node => node.remove());
    return copy.textContent;
}"""
CUT_OFF = """() => [...document.querySelectorAll("article table")].filter(table => {
    const edge = Math.min(innerWidth, table.parentElement.getBoundingClientRect().right) + 2;
    const cells = [...table.querySelectorAll("th, td")];
    return cells.some(cell => cell.getBoundingClientRect().right > edge);
}).map(table => table.textContent.slice(0, 80))"""


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    out = tmp_path_factory.mktemp("book")
    done = relbook("book", "--stored", "--out", out, cwd=ROOT)
    assert (done.returncode, done.stderr) == (0, "")  # Sphinx has nothing to warn of
    return out


@pytest.fixture
def tab(browser):
    context = browser.new_context(offline=True)
    yield context.new_page()
    context.close()


def visit(tab, page):
    tab.goto(page.as_uri())
    tab.wait_for_selector("html[data-ready]", state="attached")


def pages(book):
    return [path for path in sorted(book.rglob("*.html")) if "_static" not in path.parts]


def test_every_page_is_whole_offline_and_fits_a_phone(book, tab):
    asked, failed = [], []
    tab.on("request", lambda request: asked.append(request.url))
    tab.on("requestfailed", lambda request: failed.append(request.url))
    tab.on("pageerror", lambda error: failed.append(str(error)))
    assert len(pages(book)) > 35
    for page in pages(book):
        tab.set_viewport_size({"width": 1280, "height": 800})
        visit(tab, page)
        tab.evaluate("document.querySelectorAll('article details').forEach(d => d.open = true)")
        assert [url for url in asked if not url.startswith(book.as_uri())] + failed == [], page
        if page.stem == "search":
            continue
        assert re.findall(r".{0,20}(?:\\[A-Za-z]+|\$|[_^]\{).{0,20}", tab.evaluate(PROSE)) == []
        assert tab.locator("[data-mjx-error], [mathcolor=red]").count() == 0, page
        assert tab.evaluate("[...document.images].every(image => image.naturalWidth > 100)"), page
        for width in (1280, 375):
            tab.set_viewport_size({"width": width, "height": 800})
            tab.evaluate("window.dispatchEvent(new Event('resize'))")
            assert tab.evaluate("document.documentElement.scrollWidth") <= width, page
            assert tab.evaluate(CUT_OFF) == [], (page, width)


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_notebooks_page(book, tab, name):
    visit(tab, book / f"{name}.html")
    assert not re.search(r"<Explorer>|<Figure|VBox", tab.inner_text("article"))
    assert tab.locator("mjx-container svg").count() > 5
    assert tab.locator(".tag_explorer img").count() == 1
    assert tab.locator(".cell_input .copybtn").count() == tab.locator(".cell_input").count()
    assert tab.locator("article details[open]").count() == 0
    assert tab.locator("article summary", has_text="Solution").count() > 1
    appendix = tab.locator("#part-3-appendix")
    assert appendix.locator(".cell_input").count() > 0 or name.startswith("00")
    assert appendix.locator(".cell_input:visible").count() == 0
    download = book / tab.get_by_text("Download this notebook").get_attribute("href")
    assert nbformat.read(download, 4) == nbformat.read(ROOT / f"notebooks/{name}.ipynb", 4)


@pytest.mark.parametrize(
    ("words", "page", "section"),
    [
        ("Encodings", "docs/library/tables.html", "encodings"),  # a heading
        ("XlsxWriter", "docs/library/tables.html", "what-gets-a-warning"),  # a word in the text
        ("mean_time_to_absorption", "reference/relbook.markov.html", None),  # a function
    ],
)
def test_search_reaches_the_section(book, tab, words, page, section):
    visit(tab, book / "index.html")
    tab.keyboard.press("Control+k")
    tab.keyboard.type(words)
    tab.keyboard.press("Enter")
    tab.wait_for_url("**/search.html*")
    tab.locator("#search-results li a").first.click()
    tab.wait_for_url(f"**/{page}*")
    tab.wait_for_selector("html[data-ready]", state="attached")
    tab.wait_for_function(
        """id => {
            const box = document.getElementById(id).getBoundingClientRect();
            return scrollY > 0 && box.top < innerHeight && box.bottom > 0;
        }""",
        arg=section or f"relbook.markov.{words}",
    )


@pytest.mark.parametrize(
    ("words", "pages"),
    [
        ("Excel", ("my-test-data", "my-system")),
        ("proof test", ("my-fault-tree",)),
        ("availability", ("my-fault-tree",)),
        ("PFD", ("my-fault-tree",)),
        ("censored", ("my-test-data",)),
    ],
)
def test_an_engineers_word_leads_to_the_how_to(book, tab, words, pages):
    tab.goto(f"{(book / 'search.html').as_uri()}?q={words}")
    first = tab.locator("#search-results li a").first.get_attribute("href")
    assert re.match(r"docs/how-to/([\w-]+)", first)[1] in pages


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.ids, self.links, self.address = {""}, [], path.as_uri()
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        found = dict(attributes)
        self.ids.add(found.get("id"))
        if tag == "a" and "href" in found:
            self.links.append(urljoin(self.address, found["href"]))


def test_no_link_is_broken(book):
    found = {path.as_uri(): Page(path) for path in pages(book)}
    files = {path.as_uri() for path in book.rglob("*")}
    links = {urldefrag(url) for page in found.values() for url in page.links}
    inner = [(url, unquote(fragment)) for url, fragment in links if url.startswith("file:")]
    assert [url for url, _ in inner if url not in files] == []
    assert [(url, id) for url, id in inner if url in found and id not in found[url].ids] == []


def test_every_claim_links_to_its_derivation(book, tab):
    visit(tab, book / "scoreboard.html")
    links = tab.evaluate("[...document.querySelectorAll('td a')].map(a => [a.textContent, a.href])")
    ledger = toy.rows(ROOT / "reproductions/ledger.csv")
    links = [(words, url) for words, url in links if urldefrag(url).fragment]
    assert sorted(words for words, _ in links) == sorted(row["description"] for row in ledger)
    for paper in _papers.papers(ROOT):
        tab.goto(address := (book / f"{paper.notebook.stem}.html").as_uri())
        targets = {claim: urldefrag(url).fragment for claim, url in links if address in url}
        for row in (row for row in ledger if row["paper"] == paper.name):
            heading = tab.locator(f"[id='{targets[row['description']]}'] > :is(h2, h3, h4)")
            assert slug(heading.text_content()) == slug(row["section"]), row["claim"]


def test_a_readers_names_notes_and_pictures_stay_as_they_are(tab, tmp_path):
    root = toy.make(tmp_path / "workbook")
    name = " ".join(toy.AWKWARD)
    quoted = '"' + name.replace('"', '""') + '"'
    toy.edit(root / "data/toy/published.csv", "Our copy lacks it.", quoted)
    toy.edit(root / "data/toy/published.csv", "R at 100 h", quoted)
    Image.new("RGB", (120, 9)).save(root / "notebooks/my sketch.png")
    pasted = base64.b64encode((root / "notebooks/my sketch.png").read_bytes()).decode()
    notes = [
        r"The mean is $\mathbb{E}[X](t)$.",
        "% of the pumps fail early.",
        '![a](my%20sketch.png "A") ![b](attachment:b.png)',
        '<img src="my sketch.png" width="120">',
    ]
    svg = '<svg xmlns="http://www.w3.org/2000/svg" width="120" height="9"/>'
    with toy.cells(root) as cells:
        attached = {"b.png": {"image/png": pasted}}
        cells.append(nbformat.v4.new_markdown_cell("\n\n".join(notes), attachments=attached))
    toy.insert(root, 99, f"from IPython.display import SVG\nSVG({svg!r})")
    assert relbook("book", "--out", tmp_path / "book", cwd=root).returncode == 0
    for page, times in (("scoreboard", 2), ("06_toy", 1)):
        visit(tab, tmp_path / f"book/{page}.html")
        assert tab.evaluate(PROSE).count(name) == times
        assert tab.locator("article b").count() == 0
    assert notes[1] in tab.evaluate(PROSE)
    assert r"\mathbb{E}[X](t)" in (tmp_path / "book/06_toy.html").read_text("utf-8")
    widths = tab.evaluate("[...document.querySelectorAll('article img')].map(i => i.naturalWidth)")
    assert widths[1:] == [120] * 4
