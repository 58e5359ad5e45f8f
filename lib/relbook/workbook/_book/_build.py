"""`relbook book`: the scoreboard and every notebook as a static site that reads offline."""

import shutil
import tempfile
from collections.abc import Mapping, Sequence
from importlib.util import find_spec
from pathlib import Path

import jinja2
import nbformat
from pygments.formatters import HtmlFormatter

from relbook._errors import InputError
from relbook.workbook import _ledger, _papers
from relbook.workbook._book._html import Page
from relbook.workbook._commands import _publish, _reproduce, _scoreboard
from relbook.workbook._context import NotebookError
from relbook.workbook._papers import Paper

_SITE = Path(__file__).with_name("_site")
_FONT = "STIXTwoMath-Regular.ttf"  # MathML needs a mathematical font; ziamath carries this one


def build(root: Path, out: Path, stored: bool, jobs: int, timeout: int) -> None:
    papers = _papers.papers(root)
    _publish.require_room(out, root, "book", ["index.html", "ledger.csv"])
    with tempfile.TemporaryDirectory(prefix="relbook-") as scratch:
        if stored:
            notebooks = {paper: paper.notebook for paper in papers}
            ledger = _ledger.read(root / "reproductions" / "ledger.csv")
        else:
            runs, ledger = _reproduce.execute_papers(papers, Path(scratch), jobs, timeout)
            for run in runs:
                if run.error or run.failures:
                    raise run.error or NotebookError(f"{run.paper.name}: {run.failures[0]}")
            notebooks = {run.paper: run.folder / run.paper.notebook.name for run in runs}
        site = Path(scratch, ".site")
        _write(site, notebooks, ledger)
        _publish.publish(out, {"book": site})


def _address(paper: Paper) -> str:
    return f"{paper.notebook.stem}.html"


def _write(site: Path, notebooks: Mapping[Paper, Path], ledger: Sequence[_ledger.Row]) -> None:
    chapters = {"index.html": "Scoreboard"} | {_address(paper): paper.title for paper in notebooks}
    files = {*chapters, "ledger.csv"}
    pages = [Page("index", files)]
    pages[0].markdown(_scoreboard.markdown(list(notebooks), ledger, _address))
    for path in notebooks.values():
        pages.append(page := Page(path.stem, files))
        try:
            page.notebook(nbformat.read(path, as_version=4).cells)
        except InputError as error:
            raise InputError(f"{path.name}: {error}") from None

    (site / "figures").mkdir(parents=True)
    template = jinja2.Template((_SITE / "page.html").read_text("utf-8"), autoescape=True)
    for number, (address, page) in enumerate(zip(chapters, pages, strict=True)):
        html = template.render(chapters=list(chapters.items()), number=number, page=page)
        (site / address).write_text(html, "utf-8", newline="\n")
        for name, picture in page.pictures.items():
            (site / name).write_bytes(picture)
    colours = HtmlFormatter(style="friendly", nobackground=True).get_style_defs(".highlight")
    style = f"{colours}\n{(_SITE / 'style.css').read_text('utf-8')}"
    (site / "style.css").write_text(style, "utf-8", newline="\n")
    fonts = find_spec("ziamath")
    assert fonts and fonts.origin
    shutil.copyfile(Path(fonts.origin).with_name("fonts") / _FONT, site / _FONT)
    _ledger.write(site / "ledger.csv", list(ledger))
