"""The text form of a system. It looks like Python, and is never run."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from relbook._errors import InputError, LimitError, suggestion
from relbook.systems import _structures
from relbook.systems._system import MAX_COMPONENTS, MAX_TEXT, System

_MAKERS: dict[str, Callable[..., System]] = {
    "series": _structures.series,
    "parallel": _structures.parallel,
    "k_out_of_n": _structures.k_out_of_n,
    "consecutive": _structures.consecutive,
    "bridge": _structures.bridge,
    "from_paths": _structures.from_paths,
    "from_cuts": _structures.from_cuts,
}
_WORD = r"[\w.\-]+"
_NUMBER = re.compile(r"0|[1-9][0-9]{0,17}")
_TOKEN = re.compile(
    rf"""\s*(?:(?P<call>{_WORD})\s*\(|(?P<option>{_WORD})\s*=|(?P<word>{_WORD})
    |(?P<quoted>'(?:[^']|'')*+'|"(?:[^"]|"")*+")|(?P<sign>\S))""",
    re.VERBOSE,
)


@dataclass
class _Open:
    """A call or a list whose closing bracket is still to come."""

    maker: str
    closer: str
    items: list[Any] = field(default_factory=list)
    options: dict[str, Any] = field(default_factory=dict)
    option: str = ""

    def add(self, item: Any) -> None:
        if self.option:
            flags = {"true": True, "false": False}
            self.options[self.option] = flags.get(str(item).lower(), item)
            self.option = ""
        else:
            self.items.append(item)

    def close(self) -> Any:
        if self.maker in ("k_out_of_n", "consecutive") and not self.items:
            raise InputError(f"{self.maker} needs k, and then its parts.")
        return _MAKERS[self.maker](*self.items, **self.options) if self.maker else self.items


def parse(text: str) -> System:
    """Read a system such as ``series(pump, parallel(a, 'b c'))``.

    Quote a name that holds more than letters, digits, ``_``, ``.`` and ``-``; double a quote mark
    inside it. ``parse(str(system)) == system``.
    """
    if not isinstance(text, str):
        raise InputError(f"A system's text must be a string, not {type(text).__name__}.")
    if len(text) > MAX_TEXT:
        raise LimitError(f"A system's text may have {MAX_TEXT:,} characters at most.")
    stack, after_item, made = [_Open("", "")], False, 0
    for token in _TOKEN.finditer(text.rstrip()):
        kind = token.lastgroup or ""
        word, top = token[kind], stack[-1]
        try:
            if kind == "sign" and word == top.closer and not top.option:
                stack.pop()
                item = top.close()
                stack[-1].add(item)
                after_item = True
                if (made := made + len(getattr(item, "parts", ()))) > 10 * MAX_COMPONENTS:
                    raise LimitError(f"A system may have {10 * MAX_COMPONENTS:,} parts at most.")
            elif after_item:
                if (kind, word) != ("sign", ",") or not top.closer:
                    wanted = f"',' or '{top.closer}'" if top.closer else "the end"
                    raise InputError(f"Expected {wanted}. Quote a name with spaces or signs in it.")
                after_item = False
            else:
                after_item = _begin(stack, kind, word)
        except InputError as error:
            at = token.start(kind)
            near = text[max(0, at - 20) : at + 20]
            raise InputError(f"System, at character {at + 1} (near {near!r}): {error}") from None
    if len(stack) > 1:
        raise InputError(f"The system's text ends early: a '{stack[-1].closer}' is missing.")
    if not stack[0].items:
        raise InputError("The system's text is empty. Write, say, series(a, parallel(b, c)).")
    return _structures.part(stack[0].items[0])


def _begin(stack: list[_Open], kind: str, word: str) -> bool:
    """Take the first token of an item. True if it is the whole item."""
    top = stack[-1]
    if kind == "quoted":
        top.add(word[1:-1].replace(word[0] * 2, word[0]))
    elif kind == "word":
        if not top.closer and word.lower() in _MAKERS:
            raise InputError(f"Write {word}(...), or quote it if it is a component's name.")
        top.add(int(word) if _NUMBER.fullmatch(word) else word)
    elif top.option:
        raise InputError(f"Expected a value for {top.option}.")
    elif kind == "call":
        if word.lower() not in _MAKERS:
            raise InputError(f"There is no structure {word!r}. {suggestion(word, _MAKERS)}")
        stack.append(_Open(word.lower(), ")"))
    elif kind == "option":
        if top.maker != "consecutive" or word not in ("kind", "circular") or word in top.options:
            raise InputError("Only consecutive has options: kind and circular, once each.")
        top.option = word
    elif word == "[" and len(stack) > 1 and (top.maker or stack[-2].maker):
        stack.append(_Open("", "]"))
    else:
        raise InputError(f"Expected a name or a structure, not {word!r}.")
    return kind in ("quoted", "word")


def as_system(thing: Any) -> System:
    """A system from a system, its text form or a static fault tree."""
    if isinstance(thing, str):
        return parse(thing)
    if isinstance(thing, System) or hasattr(thing, "to_system"):
        return _structures.part(thing)
    raise InputError(
        f"Expected a system, a static fault tree or text such as 'series(a, b)', not {thing!r:.60}."
    )


def written(system: System, limit: int) -> str:
    """The text form, cut short soon after `limit` characters."""
    pieces, length = [], 0
    stack: list[System | str] = [system]
    while stack and length <= limit:
        item = stack.pop()
        if isinstance(item, str):
            piece = item
        elif item.kind == "component":
            piece = _quoted(item.name, always=item.name.lower() in _MAKERS)
        else:
            piece = f"{item.kind}({f'{item.k}, ' * (item.kind in ('k_out_of_n', 'consecutive'))}"
            stack.append(", kind=G" * item.good + ", circular=true" * item.circular + ")")
            numbered = all(part.name == str(i) for i, part in enumerate(item.parts, 1))
            if numbered and (len(item.parts) > 5 or item.kind == "bridge"):
                stack.append("" if item.kind == "bridge" else str(len(item.parts)))
            elif len(item.parts) == 1 and item.parts[0].name:  # a lone number would be a count
                stack.append(_quoted(item.parts[0].name, always=True))
            else:
                stack += [x for part in reversed(item.parts) for x in (", ", part)][1:]
        pieces.append(piece)
        length += len(piece)
    return "".join(pieces)


def _quoted(name: str, always: bool) -> str:
    return name if re.fullmatch(_WORD, name) and not always else "'" + name.replace("'", "''") + "'"
