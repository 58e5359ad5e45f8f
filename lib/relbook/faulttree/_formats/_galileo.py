"""Reads and writes the Galileo format (.dft)."""

import ast
import math
import operator
import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

from relbook._checks import number
from relbook._errors import InputError, suggestion
from relbook._walks import closure
from relbook.faulttree._elements import NEGATING, Event, Gate
from relbook.faulttree._lifetimes import Lognormal, Weibull
from relbook.faulttree._model import Tree
from relbook.faulttree._repair import Repairable
from relbook.faulttree._shared import warn

# A name in straight quotes, or in curly ones; or a comment. A word such as #1 is a name.
_COMMENT = re.compile(
    r"""("[^"\n]*")|(?<![^\s;])(?:[“”„]([^"“”\n]*)["“”]|‘([^"‘’\n]*)’)"""
    r'|//[^\n]*|(?<![^\s;"])#(?![0-9])[^\n]*|/\*.*?(\*/|\Z)',
    re.DOTALL,
)
_STATEMENT = re.compile(r'(?:[^";]+|"[^"\n]*")*+')
_WORD = re.compile(r'"[^"]*"|[^\s"]+')
_HEAD = re.compile(r'("[^"]*"|[^\s"=]+)\s*(.*)', re.DOTALL)
_KEY = re.compile(r"(?<!\w)([A-Za-z_]\w*)\s*=")
_PDEP = re.compile(r"pdep\s*=\s*", re.IGNORECASE)
_VOTE = re.compile(r"vot([0-9]{1,9})|([0-9]{1,9})of([0-9]{1,9})")
_PRIORITY = re.compile(r"(pand|por)(-incl|<=|-excl|<|)")
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")

_GATES = {kind: kind for kind in ("and", "or", "seq", "mutex", "fdep")}
_GATES |= dict.fromkeys(("wsp", "csp", "hsp", "spare"), "spare")
_KEYS = ("lambda", "dorm", "prob", "phases", "shape", "scale", "rate", "mean", "stddev", "repair")
# What we do not model: attribute -> its meaning, and the value at which it changes nothing.
REFUSED = {
    "repl": ("replication", 1),
    "cov": ("imperfect coverage", 1),
    "res": ("restoration", 0),
    "interval": ("inspection", None),
    "aph": ("a phase-type distribution from a file", None),
    "maintain": ("maintenance", None),
}
_RATE = (
    "A Weibull's 'rate' is its scale, so {!r} has a characteristic life of {:g}. If you meant a "
    "rate of failure, the scale is {:g}. Write scale= to leave no doubt."
)
_MEAN = (
    "A lognormal's 'mean' and 'stddev' are those of the logarithm of the life, and {!r} has {:g} "
    "and {:g}. If you meant those of the life itself, write mean={:.6g} stddev={:.6g}."
)
_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}


def parse(
    text: str, source: str, parameters: Mapping[str, float]
) -> tuple[str, list[Event | Gate]]:
    """The name of the top event, and the elements in file order."""
    reader = GalileoReader(parameters)
    try:
        for statement in reader.statements(text):
            reader.read(statement)
        top = reader.finish()
    except InputError as error:
        raise InputError(f"{source}, line {reader.line}: {error}") from None
    reader.warn(source)
    return top, reader.elements


class GalileoReader:
    def __init__(self, parameters: Mapping[str, float]) -> None:
        self.line: int | None = None
        self.top: tuple[str, int | None] | None = None
        self.elements: list[Event | Gate] = []
        self.given = parameters
        self.declared: set[str] = set()
        self.no_dormancy: set[str] = set()
        self.doubts: list[tuple[int | None, str]] = []  # lines and warnings
        self.spare_words: list[tuple[str, Gate]] = []

    def statements(self, text: str) -> Iterator[str]:
        text = _COMMENT.sub(self._blank, text) if re.search("[/#“”„‘]", text) else text
        position, line = 0, 1
        while True:
            found = _STATEMENT.match(text, position)
            assert found is not None
            raw, position = found[0], found.end() + 1
            body = raw.lstrip()
            self.line = line + raw.count("\n", 0, len(raw) - len(body))
            line += raw.count("\n")
            ending = text[position - 1 : position]
            if ending == '"':
                self.line = line
                raise InputError("A quotation mark is not closed on this line.")
            if not ending:
                if body:
                    raise InputError("This statement does not end in ';'.")
                return
            if body:
                yield body.rstrip()

    def _blank(self, found: re.Match[str]) -> str:
        if found[4] == "":
            self.line = found.string.count("\n", 0, found.start()) + 1
            raise InputError("The comment that starts here is not closed by '*/'.")
        if curly := found[2] or found[3]:
            return f'"{curly}"'
        return found[1] or " " + "\n" * found[0].count("\n")

    def read(self, statement: str) -> None:
        head = _HEAD.match(statement)
        if not head or not head[2]:
            raise InputError(f"Expected a name and then a gate or attributes: {statement[:60]!r}.")
        name, rest = head[1].strip('"'), head[2]
        keyword = head[1].lower()
        if keyword in ("toplevel", "param"):
            self._declare(keyword, [word.strip('"') for word in _WORD.findall(rest)])
        elif (key := _KEY.match(rest)) and key[1].lower() not in ("pdep", "rdep"):
            pieces = _KEY.split(rest)
            self.elements.append(self.event(name, zip(pieces[1::2], pieces[2::2], strict=True)))
        else:
            word, *words = _WORD.findall(_PDEP.sub("pdep=", rest, 1) if key else rest)
            if stray := [child for child in words if "=" in child and child[0] != '"']:
                raise InputError(f"{stray[0]!r} cannot be a child of {name!r}. Is a ';' missing?")
            self.elements.append(self.gate(name, word, [child.strip('"') for child in words]))

    def _declare(self, keyword: str, names: list[str]) -> None:
        if len(names) != 1:
            raise InputError(f"'{keyword}' takes one name. Is a ';' missing?")
        if keyword == "param":
            self.declared.add(names[0])
        elif self.top:
            raise InputError(f"The top event was already given on line {self.top[1]}.")
        else:
            self.top = names[0], self.line

    def gate(self, name: str, word: str, children: list[str]) -> Gate:
        lower = word.lower()
        options: dict[str, Any] = {}
        if lower in _GATES:
            kind = _GATES[lower]
        elif found := _VOTE.fullmatch(lower):
            kind, options["k"] = "vote", int(found[1] or found[2])
            if found[3] and int(found[3]) != len(children):
                raise InputError(f"{name!r} is {word}, but has {len(children)} children.")
        elif found := _PRIORITY.fullmatch(lower):
            kind, options["inclusive"] = found[1], found[2] not in ("-excl", "<")
        elif lower.startswith("pdep="):
            kind, options["probability"] = "fdep", self._value("pdep", word[5:])
        elif lower.startswith("rdep") or "insp" in lower:
            what = "rate dependency" if lower.startswith("rdep") else "inspection"
            raise InputError(f"{name!r} is a {word!r} ({what}), which relbook does not model.")
        else:
            hint = suggestion(word, [*_GATES, "pand", "por", "pdep=0.5", "vot2", "2of3"])
            raise InputError(f"{name!r} is of the unknown gate type {word!r}. {hint}")
        gate = Gate(name, kind, children, line=self.line, **options)
        if kind == "spare":
            self.spare_words.append((lower, gate))
        return gate

    def event(self, name: str, attributes: Iterable[tuple[str, str]]) -> Event:
        values: dict[str, float] = {}
        for key, text in attributes:
            key = key.lower()
            if key in values:
                raise InputError(f"{name!r} has {key!r} twice. Is a ';' missing?")
            if key in _KEYS:
                values[key] = self._value(key, text)
            elif key not in REFUSED:
                hint = suggestion(key, _KEYS)
                raise InputError(f"{name!r} has an unknown attribute {key!r}. {hint}")
            elif REFUSED[key][1] is None or self._value(key, text) != REFUSED[key][1]:
                raise InputError(
                    f"{name!r} has {key!r} ({REFUSED[key][0]}), which changes the answer and "
                    "which relbook does not model."
                )
        if "dorm" not in values:
            self.no_dormancy.add(name)
        if not values.get("repair", 1):
            del values["repair"]
        options: dict[str, Any] = {"dormancy": values.pop("dorm", 1.0), "line": self.line}
        match sorted(values):
            case ["lambda"]:
                return Event(name, values["lambda"], **options)
            case ["lambda", "phases"]:
                phases: Any = values["phases"]
                phases = int(phases) if phases.is_integer() else phases
                return Event(name, values["lambda"], phases=phases, **options)
            case ["lambda", "repair"]:
                life = Repairable(values["lambda"], values["repair"])
                return Event(name, lifetime=life, **options)
            case ["prob"]:
                return Event(name, probability=values["prob"], **options)
            case ["rate" | "scale" as key, "shape"]:
                if key == "rate" and 0 < values[key] < 0.5:
                    self.doubts.append(
                        (self.line, _RATE.format(name, values[key], 1 / values[key]))
                    )
                return Event(name, lifetime=Weibull(values["shape"], values[key]), **options)
            case ["mean", "stddev"]:
                law = Lognormal(mean := values["mean"], spread := values["stddev"])
                if mean > 16 or (mean > 0 and spread >= 4):  # 1,000 years in hours; a factor of 700
                    sigma = math.sqrt(2 * math.log(math.hypot(1, spread / mean)))
                    meant = math.log(mean) - sigma**2 / 2, sigma
                    self.doubts.append((self.line, _MEAN.format(name, mean, spread, *meant)))
                return Event(name, lifetime=law, **options)
        raise InputError(
            f"{name!r} has {' and '.join(values) or 'no lifetime'}. Give lambda, lambda with "
            "phases or repair, prob, shape with rate or scale, or mean with stddev."
        )

    def _value(self, key: str, text: str) -> float:
        text = text.strip()
        if _NUMBER.fullmatch(text):
            value = float(text)
        else:
            text = text.strip('"')
            try:
                if len(text) > 200 or not re.fullmatch(r"[\w\s.+\-*/^()]+", text):
                    raise ValueError
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore")
                    formula = ast.parse(text.replace("^", "**"), mode="eval")
                value = self._arithmetic(formula.body)
            except InputError:
                raise
            except (SyntaxError, ValueError, ArithmeticError):
                hint = " Is a ';' missing?" if "\n" in text else ""
                raise InputError(f"{key}={text[:40]!r} is not a number.{hint}") from None
        if not math.isfinite(value):
            raise InputError(f"{key}={text[:40]!r} is too large.")
        return value

    def _arithmetic(self, node: ast.expr) -> float:
        """Numbers, parameters and + - * / ^ only: nothing is ever run as code."""
        match node:
            case ast.Constant(value=int() | float() as value) if not isinstance(value, bool):
                return float(value)
            case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
                return _OPERATORS[type(op)](self._arithmetic(left), self._arithmetic(right))
            case ast.UnaryOp(op, operand) if type(op) in _OPERATORS:
                return _OPERATORS[type(op)](self._arithmetic(operand))
            case ast.Name(name) if name in self.declared:
                try:
                    return number(self.given[name], f"The parameter {name!r}")
                except KeyError:
                    raise InputError(
                        f"The parameter {name!r} has no value. Write a number in its place, or "
                        f"pass parameters={{{name!r}: ...}} to faulttree.read."
                    ) from None
        raise ValueError

    def finish(self) -> str:
        self.line = self.top[1] if self.top else 1
        if not self.top:
            raise InputError('There is no top event. Start the file with: toplevel "Name";')
        names = [element.name for element in self.elements]
        if self.top[0] not in names:
            hint = suggestion(self.top[0], names) if names else "Define it below."
            raise InputError(f"The top event {self.top[0]!r} is not defined. {hint}")
        self.check_parameters()
        return self.top[0]

    def check_parameters(self) -> None:
        for name in self.given:
            if name not in self.declared:
                raise InputError(f"A value is given for {name!r}, but no 'param' declares it.")

    def warn(self, source: str) -> None:
        def doubt(line: int | None, message: str) -> None:
            warn(f"{source}, line {line}: {message}" if line else f"{source}: {message}")

        for line, message in self.doubts:
            doubt(line, message)
        events = {e.name: e for e in self.elements if isinstance(e, Event)}
        if fast := [event for event in events.values() if event.dormancy > 1]:
            more = f" (and {len(fast) - 1} more)" if fast[1:] else ""
            doubt(fast[0].line, f"{fast[0].name!r}{more} has dorm above 1: it fails faster idle.")
        static = {g.name: g.children for g in self.elements if isinstance(g, Gate) and g.is_static}
        for word, gate in self.spare_words:
            meant = {"csp": 0, "hsp": 1}.get(word)
            for name in closure(gate.children[1:], lambda name: static.get(name, ())):
                if (event := events.get(name)) is None or not (event.rate or event.lifetime):
                    continue
                if name in self.no_dormancy if meant is None else event.dormancy != meant:
                    doubt(
                        gate.line,
                        f"{gate.name!r} is a {word}, but only dorm sets dormancy, and {name!r} has "
                        f"dorm={event.dormancy:g}{' by default' * (name in self.no_dormancy)}. "
                        "Write dorm=0 for a cold spare, 1 for a hot one, or a value in between.",
                    )
                    break


def write(tree: Tree) -> str:
    """The tree as Galileo text. A common cause is written as its event and a dependency."""
    lines = [f"toplevel {_quoted(tree.top)};"]
    for gate in (*reversed(tuple(tree.gates.values())), *tree.dependencies, *tree.restrictions):
        children = " ".join(map(_quoted, gate.children))
        lines.append(f"{_quoted(gate.name)} {_gate_word(gate)} {children};")
    for event in tree.events.values():
        lines.append(f"{_quoted(event.name)} {_attributes(event)} dorm={event.dormancy!r};")
    return "\n".join(lines) + "\n"


def _quoted(name: str) -> str:
    if re.search(r'["\n\r]', name):
        raise InputError(f"Galileo has no way to write the name {name!r}. Rename it.")
    return f'"{name}"'


def _gate_word(gate: Gate) -> str:
    if gate.kind in NEGATING:
        raise InputError(f"Galileo has no {gate.kind!r} gate, which {gate.name!r} is.")
    if gate.kind == "vote":
        return f"{gate.k}of{len(gate.children)}"
    if gate.probability != 1:
        return f"pdep={gate.probability!r}"
    return "wsp" if gate.kind == "spare" else gate.kind + ("" if gate.inclusive else "-excl")


def _attributes(event: Event) -> str:
    life = event.lifetime
    if event.rate is not None:
        return f"lambda={event.rate!r}" + (f" phases={event.phases}" if event.phases > 1 else "")
    if event.probability is not None:
        return f"prob={event.probability!r}"
    if isinstance(life, Weibull) and life.shift == 0:
        return f"shape={float(life.shape)!r} rate={float(life.scale)!r}"
    if isinstance(life, Repairable) and not life.probability:
        return f"lambda={float(life.rate)!r} repair={float(life.repair)!r}"
    if isinstance(life, Lognormal):
        return f"mean={float(life.mu)!r} stddev={float(life.sigma)!r}"
    raise InputError(
        f"Galileo has no way to write the lifetime of {event.name!r}. It knows exponential, "
        "Erlang, unshifted Weibull and lognormal lifetimes, and fixed probabilities."
    )
