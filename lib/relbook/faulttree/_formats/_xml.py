"""XML as a tree that remembers its lines. Entities are refused, and nothing is fetched."""

import re
from typing import NoReturn
from xml.parsers import expat

from relbook._errors import InputError, LimitError

MAX_TAGS = 2_000_000

_ENTITY = re.compile(r"&(?!amp;|lt;|gt;|quot;|apos;)[\w.:-]+;")


class Tag:
    __slots__ = ("attributes", "children", "kind", "line", "source")

    def __init__(self, kind: str, attributes: dict[str, str], source: str, line: int) -> None:
        self.kind, self.attributes, self.source, self.line = kind, attributes, source, line
        self.children: list[Tag] = []

    @property
    def where(self) -> str:
        return f"{self.source}, line {self.line}: "

    def refuse(self, message: str) -> NoReturn:
        raise InputError(self.where + message)

    def __getitem__(self, attribute: str) -> str:
        if not (value := self.attributes.get(attribute, "").strip()):
            self.refuse(f'<{self.kind}> needs the attribute {attribute}="...".')
        return value

    def only(self, what: str) -> "Tag":
        if len(self.children) != 1:
            self.refuse(f"<{self.kind}> must hold one {what}, not {len(self.children)}.")
        return self.children[0]


def read(text: str, source: str, root: str, notes: tuple[str, ...]) -> Tag:
    """The root. Only tags of the kinds in `notes` may hold text; they are left out, with it."""
    body = text.lstrip()
    skipped = text.count("\n", 0, len(text) - len(body))
    parser = expat.ParserCreate()
    stack = [Tag("", {}, source, 0)]
    in_note = 0

    def refuse(message: str) -> NoReturn:
        Tag("", {}, source, parser.CurrentLineNumber + skipped).refuse(message)

    def start(kind: str, attributes: dict[str, str]) -> None:
        nonlocal in_note
        tag = Tag(kind, attributes, source, parser.CurrentLineNumber + skipped)
        if len(stack) == 1 and kind != root:
            tag.refuse(f"The model must start with <{root}>, not <{kind}>.")
        if kind in notes:
            in_note += 1
        else:
            stack[-1].children.append(tag)
        stack.append(tag)

    def end(kind: str) -> None:
        nonlocal in_note
        stack.pop()
        in_note -= kind in notes

    def characters(data: str) -> None:
        if not data.isspace() and not in_note:
            stack[-1].refuse(
                f"<{stack[-1].kind}> holds the text {data.strip()[:40]!r}. "
                "Put values in attributes, and remarks in a <label>."
            )

    def doctype(_name: str, _system: str | None, _public: str | None, subset: int) -> None:
        # Under a DTD that it has not read, expat would drop an unknown entity in silence.
        if subset or _ENTITY.search(body):
            refuse("Entities and other DOCTYPE declarations are not read. Write the values out.")

    if body.count("<") > 2 * MAX_TAGS or body.count("<") - body.count("</") > MAX_TAGS:
        raise LimitError(f"{source} has more than the limit of {MAX_TAGS:,} XML elements.")
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = characters, doctype
    try:
        parser.Parse(body, True)
    except expat.ExpatError as error:
        inside = f", inside <{stack[-1].kind}> of line {stack[-1].line}" if stack[1:] else ""
        problem = f"This is not well-formed XML: {expat.ErrorString(error.code)}{inside}."
        raise InputError(f"{source}, line {error.lineno + skipped}: {problem}") from None
    except UnicodeError:
        raise InputError(f"{source} is not valid Unicode. Save it as UTF-8.") from None
    return stack[0].children[0]
