"""`relbook init` and `relbook new`: a workbook of one's own, and a further paper in it.

Both copy a folder of ``_templates/``. There, ``@NAME@`` is filled in, in contents and in paths,
``dot-`` in a name becomes a dot, and a final ``.in`` is dropped.
"""

import os
import posixpath
import re
import sys
from importlib.metadata import requires, version
from pathlib import Path

from relbook._errors import InputError
from relbook.workbook import _papers
from relbook.workbook._commands import _publish

_TEMPLATES = Path(__file__).with_name("_templates")


def _template(name: str, **values: str) -> dict[str, bytes]:
    def fill(text: str) -> str:
        return re.sub("@([A-Z]+)@", lambda found: values[found[1].lower()], text)

    return {
        fill(path.replace("dot-", ".").removesuffix(".in")): fill(content.decode()).encode()
        for path, content in _read(_TEMPLATES / name).items()
    }


def _read(folder: Path, prefix: str = "") -> dict[str, bytes]:
    paths = (path for path in _papers.visible(folder) if path.suffix != ".pyc")
    return {prefix + path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def init(source: Path, target: Path) -> tuple[int, int]:
    """Write the files that `target` lacks. Gives their number, and that of those it had."""
    _publish.require_folder(target)
    files: dict[str, bytes] = {}
    for folder in ("notebooks", "data", "reproductions", "docs"):
        files |= _read(source / folder, f"{folder}/")
    for name in [name for name in files if re.fullmatch(r"docs/.*\.md", name)]:
        files[name] = _without_dead_links(name, files)
    # No package index offers relbook, so the folder carries the package that its workflow installs.
    # Like a wheel, that holds the workbook as it came, for `init` and `book` to work from.
    files |= {f"vendor/relbook/_shipped/{name}": content for name, content in files.items()}
    files |= _read(_papers.PACKAGE, "vendor/relbook/")
    needed = (
        re.split(r"[^\w.-]", line)[0] for line in requires("relbook") or () if ";" not in line
    )
    pins = "".join(f'    "{name}=={version(name)}",\n' for name in needed)
    files |= _template("init", python="{}.{}".format(*sys.version_info), pins=pins)
    missing = {
        target / n: content for n, content in files.items() if not os.path.lexists(target / n)
    }
    return len(_publish.replace(missing)), len(files) - len(missing)


def _without_dead_links(page: str, files: dict[str, bytes]) -> bytes:
    """A page of the manual, in which a link to the rest of the project has become plain text."""

    def keep(link: re.Match[str]) -> str:
        return link[0] if posixpath.normpath(f"{page}/../{link[2]}") in files else link[1]

    return re.sub(r"!?\[([^]]*)]\(([^)#:\s]+)(#[^)]*)?\)", keep, files[page].decode()).encode()


def new(root: Path, name: str) -> list[Path]:
    """Write a small paper's notebook and data folder, and give their files."""
    if root == _papers.INSTALLED:
        raise InputError("This folder is in no workbook. Make one with `relbook init DIR`.")
    if not re.fullmatch(r"[a-z][a-z0-9_-]{0,59}", name):
        raise InputError(f"{name!r} cannot name a paper. Use a-z, digits and '-', as in my-paper.")
    stem = f"{len(_papers.names(root)):02}_{name.replace('-', '_')}"
    files = {root / n: text for n, text in _template("new", paper=name, stem=stem).items()}
    if taken := [path for path in (root / "data" / name, *files) if os.path.lexists(path)]:
        raise InputError(f"{taken[0]} exists already. Choose another name for the paper.")
    return _publish.replace(files)
