"""XML as a tree that remembers its lines, with its includes put in place.

Entities are refused, and only local files are included: nothing is ever fetched.
"""

import os
import re
from copy import copy
from pathlib import Path
from typing import Any, NamedTuple, NoReturn
from urllib.parse import unquote
from xml.parsers import expat

from relbook._errors import InputError, LimitError
from relbook._text import read_text
from relbook.faulttree._shared import Line

MAX_BYTES = 20_000_000  # in one file
MAX_TAGS = 2_000_000  # in all files
MAX_FILES, MAX_DEPTH = 1000, 20

_ROOTS = ("opsa-mef", "open-psa")  # the second is XFTA's
_EVENT_TREES = (
    "event-tree initiating-event initiating-event-group rule consequence consequence-group"
)
_SKIPPED = {"label", "attributes", *(f"define-{kind}" for kind in _EVENT_TREES.split())}
_ENTITY = re.compile(r"&(?!amp;|lt;|gt;|quot;|apos;)[\w.:-]+;")
_POINTER = re.compile(r"(?:element|xpointer)\(((?:/[\w*-]+)+)\)")


class Document(NamedTuple):
    text: str
    source: str  # what messages call it
    path: str | os.PathLike[str] | None


class Tag:
    """An element. It is the `place`-th of the `count` elements that its parent has in the file."""

    __slots__ = ("attributes", "children", "count", "kind", "place", "row", "source")

    def __init__(self, kind: str, attributes: dict[str, str], source: str, row: int) -> None:
        self.kind, self.attributes, self.source, self.row = kind, attributes, source, row
        self.children: list[Tag] = []
        self.count, self.place = 0, ""

    @property
    def line(self) -> Line:
        line = Line(self.row)
        line.source = self.source
        return line

    @property
    def where(self) -> str:
        return f"{self.source}, line {self.row}: "

    def refuse(self, message: str) -> NoReturn:
        raise InputError(self.where + message)

    def get(self, attribute: str, default: str) -> str:
        return self.attributes.get(attribute, default).strip()

    def __getitem__(self, attribute: str) -> str:
        if not (value := self.attributes.get(attribute, "").strip()):
            self.refuse(f'<{self.kind}> needs the attribute {attribute}="...".')
        return value

    def only(self, what: str) -> "Tag":
        if len(self.children) != 1:
            self.refuse(f"<{self.kind}> must hold one {what}, not {len(self.children)}.")
        return self.children[0]


class Loader:
    """Reads the files of one model under one `root`, without their labels and event trees."""

    def __init__(self, files: list[Document]) -> None:
        self.event_trees: list[Tag] = []
        self._open: list[Path] = []  # the files that are being read, the outermost first
        self._whole: set[Path | None] = set()  # models that are in, and are not taken twice
        self._parsed: dict[Path, tuple[list[Tag], int]] = {}  # its root, and the files that it took
        self._tags = self._files = 0
        self.root = Tag("", {}, files[0].source, 1)
        for file in files:
            if (root := self._read(file).children[0]).kind not in _ROOTS:
                root.refuse(f"The model must start with <opsa-mef>, not <{root.kind}>.")
            self.root.children += self._once(file.path, root)

    def _once(self, path: Any, root: Tag) -> list[Tag]:
        fresh = (path := path and Path(path).resolve()) not in self._whole
        self._whole.add(path)
        return root.children if fresh else []

    def _include(self, tag: Tag, within: Any) -> list[Tag]:
        """What Open-PSA's <include file=...>, or XInclude's <xi:include href=...>, stands for."""
        name = tag["file" if "file" in tag.attributes else "href"]
        if within is None:
            tag.refuse("Text cannot include files. Save it, and read the file.")
        if not os.path.isfile(Path(within).parent / name):  # noqa: PTH113
            name = unquote(name)  # an href writes a space as %20
        path = Path(within).parent / name  # whose `is_file` would raise on an overlong name
        if re.match(r"\w\w+:|[/\\]{2}", name) or not os.path.isfile(path):  # noqa: PTH113
            tag.refuse(f"{name!r} is no file on this computer. Only those can be included.")
        if (key := path.resolve()) in self._open:
            tag.refuse(f"The includes form a cycle: {name!r} is already being read.")
        if again := key in self._parsed:
            self._count(name, 0, self._parsed[key][1])
        else:
            before, file = self._files, Document(read_text(path, MAX_BYTES), name, path)
            self._parsed[key] = self._read(file).children, self._files - before
        found = self._parsed[key][0]
        if pointer := tag.get("xpointer", ""):
            if not (steps := _POINTER.fullmatch(pointer)):
                tag.refuse("Write the xpointer like element(/1/2) or xpointer(/opsa-mef/*).")
            for depth, step in enumerate(steps[1][1:].split("/")):
                found = [child for part in found for child in part.children] if depth else found
                found = [part for part in found if step in ("*", part.kind, part.place)]
            found = found or tag.refuse(f"{pointer} points to no definition in {name!r}.")
        found = self._once(path, found[0]) if found[0].kind in _ROOTS else found
        return self._copies(found, name) if again else found

    def _copies(self, tags: list[Tag], source: str) -> list[Tag]:
        """Each place needs tags of its own, since names and deviates belong to their place."""
        every = (copies := list(map(copy, tags))).copy()
        for tag in every:
            tag.children = list(map(copy, tag.children))
            every += tag.children
        self._count(source, len(every), 0)
        return copies

    def _count(self, source: str, tags: int, files: int = 1) -> None:
        self._tags += tags
        self._files += files
        if self._tags > MAX_TAGS or self._files > MAX_FILES or len(self._open) > MAX_DEPTH:
            raise LimitError(
                f"With {source} the model passes the limit of {MAX_TAGS:,} XML elements, "
                f"{MAX_FILES:,} files, or includes {MAX_DEPTH} deep.",
                advice="Give only the files that the top event needs.",
            )

    def _read(self, file: Document) -> Tag:
        """A tag that holds the file's root."""
        source, body = file.source, file.text.lstrip()
        if not body:
            raise InputError(f"{source} is empty. An Open-PSA model starts with <opsa-mef>.")
        self._count(source, max(body.count("<") // 2, body.count("<") - body.count("</")))
        blank = file.text.count("\n", 0, len(file.text) - len(body))
        parser = expat.ParserCreate()
        stack = [Tag("", {}, source, 0)]
        skipped: list[Tag] = []

        def start(kind: str, attributes: dict[str, str]) -> None:
            tag, parent = Tag(kind, attributes, source, parser.CurrentLineNumber + blank), stack[-1]
            parent.count += 1
            tag.place = str(parent.count)
            stack.append(tag)
            if skipped or (kind in _SKIPPED and len(stack) > 2):
                skipped.append(tag)
                self.event_trees += [tag] * (kind == "define-event-tree")
            elif kind.rpartition(":")[2] == "include" and len(stack) > 2:
                skipped.append(tag)
                parent.children += self._include(tag, file.path)
            else:
                parent.children.append(tag)

        def end(_kind: str) -> None:
            stack.pop()
            del skipped[-1:]

        def characters(data: str) -> None:
            if not data.isspace() and not skipped:
                stack[-1].refuse(
                    f"<{stack[-1].kind}> holds the text {data.strip()[:40]!r}. "
                    "Put values in attributes, and remarks in a <label>."
                )

        def doctype(_name: str, _system: str | None, _public: str | None, subset: int) -> None:
            # Under a DTD that it has not read, expat would drop an unknown entity in silence.
            if subset or _ENTITY.search(body):
                Tag("", {}, source, parser.CurrentLineNumber + blank).refuse(
                    "Entities and other DOCTYPE declarations are not read. Write the values out."
                )

        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = start, end
        parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = characters, doctype
        self._open.append(Path(file.path or "").resolve())
        try:
            parser.Parse(body, True)
        except expat.ExpatError as error:
            inside = f", inside <{stack[-1].kind}> of line {stack[-1].row}" if stack[1:] else ""
            problem = f"This is not well-formed XML: {expat.ErrorString(error.code)}{inside}."
            raise InputError(f"{source}, line {error.lineno + blank}: {problem}") from None
        except UnicodeError:
            raise InputError(f"{source} is not valid Unicode. Save it as UTF-8.") from None
        self._open.pop()
        return stack[0]
