"""Lays out the book's Sphinx project: introduction, scoreboard, notebooks, manual and reference."""

import posixpath
import re
import shutil
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module
from mimetypes import guess_type
from pathlib import Path
from urllib.parse import quote, unquote

import nbformat

from relbook import structural
from relbook.workbook import _ledger, _papers
from relbook.workbook._commands import _scoreboard
from relbook.workbook._papers import Paper

_SITE = Path(__file__).with_name("_site")
_SCOREBOARD = "reproductions/README.md"
_VERBATIM = r"```.*?```|`[^`\n]*`|\$\$.*?\$\$|(?<!\\)\$(?:[^$\n]|\n(?!\n))+\$|\\begin\{.*?\\end\{"
_LINK = re.compile(
    rf"(?s){_VERBATIM}|(!?)\[((?:[^\[\]]|\[[^\]]*\])*)\]"
    r"""\((?![a-z]+:)(<[^>]+>|[^)\s]+)(?: +"[^"]*")?\)"""
)
_PICTURE = re.compile(r"""(<img\s[^>]*?src=["'])(?![a-z]+:)([^"']+)""")
_PICTURES = ("image/png", "image/jpeg", "image/gif", "image/svg+xml")
_SHOWN = (*_PICTURES, "text/html", "text/markdown", "text/latex", "text/plain")


def slug(heading: str) -> str:
    """A heading's anchor, from its text or from the fragment that Jupyter or GitHub gives it."""
    return "-".join(re.findall(r"[^\W_]+", re.sub(r"[^\w\s-]", "", heading).casefold()))


@dataclass
class _Links:
    """Leads a link between the workbook's files to the place that its target has in the book."""

    folder: Path
    roots: Sequence[Path]  # where a linked file may lie
    places: Mapping[str, str]

    def rewrite(self, text: str, *origins: str) -> str:
        """A path starts from the first origin, or from a later one if it leads nowhere."""

        def link(found: re.Match[str]) -> str:
            if not found[3]:
                return found[0]
            address = self._address(found[3].strip("<>"), origins)
            return f"{found[1]}[{found[2]}](<{address}>)" if address else found[2]

        pictured = _PICTURE.sub(lambda found: found[1] + self._address(found[2], origins), text)
        return _LINK.sub(link, pictured)

    def _address(self, link: str, origins: Sequence[str]) -> str:
        """Where a link leads in the book. It is "" for a folder, or for the library's source."""
        path, _, fragment = map(unquote, link.partition("#"))
        page = self.places[origins[-1]]
        for origin in origins:
            target = posixpath.normpath(posixpath.join(origin, "..", path)) if path else origin
            if place := self.places.get(target) or self._carry(target):
                address = posixpath.relpath(place, posixpath.dirname(page) or ".")
                return address + f"#{slug(fragment)}" * bool(fragment)
        return ""

    def _carry(self, target: str) -> str:
        """Copy a data file or a picture into the book, which shows it or offers it for download."""
        is_picture = guess_type(target)[0] in _PICTURES and not target.startswith(("..", "/"))
        for file in (root / target for root in self.roots):
            if (is_picture or target.startswith(("data/", "docs/"))) and file.is_file():
                place = quote(target).replace("%", "_")  # Sphinx finds no picture by a quoted name
                (self.folder / place).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(file, self.folder / place)
                return place
        return ""


def write(
    folder: Path, root: Path, notebooks: Mapping[Paper, Path], ledger: Sequence[_ledger.Row]
) -> None:
    shutil.copytree(_SITE, folder, copy_function=shutil.copyfile)
    shipped = _papers.shipped_root()
    texts = {
        path.relative_to(base).as_posix(): path.read_text("utf-8")
        for base, pattern in ((shipped, "docs/**/*.md"), (shipped, "data/*/*.md"))
        for path in base.glob(pattern)
    }
    texts[_SCOREBOARD] = _scoreboard.markdown(
        list(notebooks), ledger, lambda paper: f"../notebooks/{paper.notebook.name}"
    )
    names = [path.name for path in notebooks.values()]
    places = {name: name for name in texts} | {f"notebooks/{name}": name for name in names}
    places |= {"docs/introduction.md": "index.md", "README.md": "index.md"}
    places |= {_SCOREBOARD: "scoreboard.md", "reproductions/ledger.csv": "ledger.csv"}
    links = _Links(folder, (root, shipped), places)

    pages = {places[origin]: links.rewrite(text, origin) for origin, text in texts.items()}
    contents = (folder / "contents.txt").read_text("utf-8")
    pages["index.md"] += contents.replace("NOTEBOOKS", "\n".join(names))
    pages |= {path.name: _notebook(paper, path, links) for paper, path in notebooks.items()}
    for package in re.findall(r"(?m)^reference/(\S+)", contents):
        pages[f"reference/{package}.rst"] = _reference(package, folder / "reference.txt")
    for place, text in pages.items():
        (folder / place).parent.mkdir(parents=True, exist_ok=True)
        (folder / place).write_text(text, "utf-8")
    _ledger.write(folder / "ledger.csv", list(ledger))


def _reference(package: str, template: Path) -> str:
    """A package's page. What `load_sharing` passes on is described under `structural` alone."""
    module = import_module(package)
    names = [name for name in module.__all__ if getattr(module, name).__module__ != "builtins"]
    passed_on = set(names) & set(structural.__all__ if "load_sharing" in package else ())
    listed = "\n   ".join(f"~relbook.structural.{n}" if n in passed_on else n for n in names)
    members = ", ".join(name for name in names if name not in passed_on)
    return template.read_text("utf-8").format(package, "=" * len(package), listed, members)


def _notebook(paper: Paper, path: Path, links: _Links) -> str:
    """The book's copy: links led to the book's pages, the appendix's code folded, no widgets."""
    notebook = nbformat.read(path, as_version=4)
    notebook.metadata.pop("widgets", None)
    stands_at = paper.notebook.relative_to(paper.root).as_posix()
    heading, in_appendix = path.stem, False
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            for marks, heading in re.findall(r"(?m)^(#+) (.*)", cell.source):
                in_appendix = "Appendix" in heading if marks == "##" else in_appendix
            cell.source = links.rewrite(cell.source, stands_at, f"notebooks/{path.name}")
            for name, pasted in cell.pop("attachments", {}).items():
                address = "data:{};base64,{}".format(*next(iter(pasted.items())))
                cell.source = cell.source.replace(f"attachment:{name}", address)
        elif cell.cell_type == "code":
            cell.metadata.tags = ["hide-input"] if in_appendix else []
            cell.metadata.mystnb = {"image": {"alt": f"Figure: {heading}"}}
            for output in (output for output in cell.outputs if "data" in output):
                output.data = {kind: output.data[kind] for kind in _SHOWN if kind in output.data}
                if output.data.get("text/plain") == "<Explorer>":
                    cell.metadata.tags.append("explorer")
    return str(nbformat.writes(notebook))
