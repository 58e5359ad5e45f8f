"""The text form of a system. It looks like Python, and is never run."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import Any

from relbook._errors import InputError, LimitError, suggestion
from relbook.systems import _structures
from relbook.systems._structures import StaticTree
from relbook.systems._system import MAX_COMPONENTS, MAX_TEXT, System, too_many_components
from relbook.systems._text import RESERVED, WORD

_MAKERS = (*RESERVED, "network")
_OPTIONS = {"consecutive": ("kind", "circular"), "network": ("terminals",)}
_CLOSERS = {"[": "]", "(": ")", "{": "}"}
_NUMBER = re.compile(r"0|[1-9][0-9]{0,17}")
_TOKEN = re.compile(
    rf"""\s*(?:(?P<call>{WORD})\s*\(|(?P<option>{WORD})\s*=|(?P<word>{WORD})
    |(?P<quoted>'(?:[^']|'')*+'|"(?:[^"]|"")*+")|(?P<sign>\S))""",
    re.VERBOSE,
)


@dataclass
class _Open:
    """A call, a list or a mapping whose closing bracket is still to come."""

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

    def separator(self) -> str:
        return ":" if self.closer == "}" and len(self.items) % 2 else ","

    def close(self) -> Any:
        if self.closer == "}":
            return list(zip(self.items[::2], self.items[1::2], strict=True))
        if not self.maker:
            return self.items
        if self.maker == "network" and len(self.items) + len(self.options) != 2:
            raise InputError("Write a network as network({a: (s, m), b: (m, t)}, [s, t]).")
        if self.maker in ("k_out_of_n", "consecutive") and not self.items:
            raise InputError(f"{self.maker} needs k, and then its parts.")
        return getattr(_structures, self.maker)(*self.items, **self.options)


def parse(text: str) -> System:
    """Read a system from its text, which uses the names of the functions that build one.

    The text is never run as code, and ``parse(str(system)) == system``.

    Parameters
    ----------
    text : str
        Such as ``series(pump, parallel(a, 'b c'))`` or ``network({a: (s, m), b: (m, t)}, [s, t])``.
        Quote a name that holds more than letters, digits, ``_``, ``.`` and ``-``, and double any
        quote mark inside it.

    Returns
    -------
    System

    Examples
    --------
    >>> from relbook import systems
    >>> systems.parse("series(power, k_out_of_n(2, a, b, 'spare fan'))").components
    ('power', 'a', 'b', 'spare fan')
    """
    if not isinstance(text, str):
        raise InputError(f"A system's text must be a string, not {type(text).__name__}.")
    if len(text) > MAX_TEXT:
        reason = f"A system's text may have {MAX_TEXT:,} characters at most."
        raise LimitError(reason, advice="Build it with the functions instead.")
    stack, after_item, made = [_Open("", "")], False, 0
    for token in _TOKEN.finditer(text.rstrip()):
        kind = token.lastgroup or ""
        word, top = token[kind], stack[-1]
        try:
            if kind == "sign" and word == top.closer and not top.option and top.separator() == ",":
                stack.pop()
                item = top.close()
                stack[-1].add(item)
                after_item = True
                if (made := made + len(getattr(item, "parts", ()))) > 10 * MAX_COMPONENTS:
                    raise too_many_components()
            elif after_item:
                if (kind, word) != ("sign", top.separator()) or not top.closer:
                    wanted = f"',' or '{top.closer}'" if top.closer else "the end"
                    wanted = wanted if top.separator() == "," else "':' and two nodes"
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
    _ = (system := _structures.part(stack[0].items[0]))._outline  # which warns of doubtful names
    return system


def _begin(stack: list[_Open], kind: str, word: str) -> bool:
    """Take the first token of an item. True if it is the whole item."""
    top, makers = stack[-1], [opened.maker for opened in stack[-3:]]
    if kind == "quoted":
        top.add(word[1:-1].replace(word[0] * 2, word[0]))
    elif kind == "word":
        if not top.closer and word.lower() in RESERVED:
            raise InputError(f"Write {word}(...), or quote it if it is a component's name.")
        top.add(int(word) if _NUMBER.fullmatch(word) else word)
    elif kind == "sign" and word in _CLOSERS and "network" in makers:
        stack.append(_Open("", _CLOSERS[word]))
    elif top.option:
        raise InputError(f"Expected a value for {top.option}.")
    elif kind == "call":
        if word.lower() not in _MAKERS:
            raise InputError(f"There is no structure {word!r}. {suggestion(word, _MAKERS)}")
        stack.append(_Open(word.lower(), ")"))
    elif kind == "option":
        if word not in _OPTIONS.get(top.maker, ()) or word in top.options:
            raise InputError("The only options are kind, circular and terminals, once each.")
        top.option = word
    elif word == "[" and any(makers[-2:]):
        stack.append(_Open("", "]"))
    else:
        raise InputError(f"Expected a name or a structure, not {word!r}.")
    return kind in ("quoted", "word")


def as_system(thing: System | str | StaticTree) -> System:
    """A system from any of the forms in which the library's methods accept one.

    Parameters
    ----------
    thing : System, str or static fault tree
        A system is returned as it is, and text goes to `parse`. A tree gives the system that works
        while its top event has not occurred.

    Returns
    -------
    System

    Examples
    --------
    >>> from relbook import systems
    >>> systems.as_system("parallel(a, b)") == systems.parallel("a", "b")
    True
    """
    if isinstance(thing, str):
        return parse(thing)
    if isinstance(thing, System) or hasattr(thing, "to_system"):
        return _structures.part(thing)
    forms = "a system, a static fault tree or text such as 'series(a, b)'"
    raise InputError(f"Expected {forms}, not {thing!r:.60}.")
