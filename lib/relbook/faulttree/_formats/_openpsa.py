"""Reads the fault-tree layer of the Open-PSA Model Exchange Format. The rest is refused by name."""

from collections import Counter
from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

from relbook._checks import number
from relbook._errors import InputError, suggestion
from relbook.faulttree._elements import Event, Gate, HouseEvent
from relbook.faulttree._formats import _ccf, _expressions
from relbook.faulttree._formats._expressions import OPERATIONS, ROLES, Formula, Value
from relbook.faulttree._formats._xml import Document, Loader, Tag
from relbook.faulttree._lifetimes import Unknown
from relbook.faulttree._model import UNLIKE, Element
from relbook.faulttree._shared import fresh, warn

_CONTAINERS = ("define-fault-tree", "define-component", "model-data")
_EVENTS = ("gate", "basic-event", "house-event")
_CONNECTIVES = ("and", "or", "atleast", "not", "xor", "nand", "nor", "iff", "imply", "cardinality")
_TIMES = ("system-mission-time", "mission-time")
_CONSTANTS = ("float", "int", "bool")
_DEFINITIONS = (*(f"define-{kind}" for kind in _EVENTS), "define-parameter", "define-CCF-group")
_EMPTY = {*_EVENTS, *_CONSTANTS, "event", "constant", "parameter", *_TIMES}
# Every tag that is read, and the attributes that it may have.
_ATTRIBUTES: dict[str, set[str]] = {
    **{kind: set() for kind in (*_CONNECTIVES, *OPERATIONS, "bin")},
    **{kind: set() for kind in ("members", "distribution", "factors")},
    **{kind: {"name", "role"} for kind in (*_CONTAINERS, *_DEFINITIONS)},
    **{kind: {"name"} for kind in _EVENTS},
    **{kind: {"value"} for kind in (*_CONSTANTS, "constant")},
    "event": {"name", "type"},
    "atleast": {"min"},
    "define-parameter": {"name", "role", "unit"},
    "parameter": {"name", "unit"},
    **{kind: {"unit"} for kind in _TIMES},
    "cardinality": {"min", "max"},
    "define-CCF-group": {"name", "role", "model"},
    "factor": {"level"},
}
_NOT_MODELLED = {  # parts of the format, each with the way round it
    "switch": "Write it as nested <ite>s.",
    "define-substitution": "It would change the answer if it were skipped. Put it in the gates.",
    "define-alignment": "It would change the answer if it were skipped. Solve each phase apart.",
    **{f"{kind}-function": "Write its value out." for kind in ("extern", "define-extern")},
    "define-extern-library": "Write the values of its functions out.",
    **{f"test-{kind}-event": "Write its value out." for kind in ("initiating", "functional")},
}
_HOURS = {"hours": 1, "years": 8760, "hours-1": 1, "years-1": 8760, "fit": 1e9}  # in it, or per it


class _Defined(NamedTuple):
    kind: str
    name: str  # in the tree: the full path if it is private
    tag: Tag
    scope: str  # the path of its container, with a dot at the end


def parse(
    files: list[Document], parameters: Mapping[str, float], top: str | None, histogram: str | None
) -> tuple[str, list[Element]]:
    """The top event and the elements. `parameters` replace the file's own, by name."""
    model = Loader(files)
    reader = _OpenPsaReader(model.root, parameters, _scales(_checked_tags(model.root)), histogram)
    top = reader.top(model, top)
    for tag in model.event_trees[:1]:
        warn(f"{tag.where}Event trees are not evaluated: the answers are for {top!r} alone.")
    return top, reader.elements


def _checked_tags(root: Tag) -> list[Tag]:
    """Every tag in file order, once its kind and its attributes are known to be read."""
    stack, found = root.children[::-1], []
    while stack:
        found.append(tag := stack.pop())
        if (allowed := _ATTRIBUTES.get(tag.kind)) is None:
            if way := _NOT_MODELLED.get(tag.kind):
                tag.refuse(f"<{tag.kind}> is part of the format, but is not modelled. {way}")
            hint = suggestion(tag.kind, _ATTRIBUTES)
            hint = hint if hint.startswith("Did") else "Only the fault-tree layer is read."
            tag.refuse(f"<{tag.kind}> is not supported. {hint}")
        for extra in () if allowed.issuperset(tag.attributes) else tag.attributes:
            if extra not in allowed and not extra.startswith("xml"):  # such as xmlns:xi
                known = f"It takes {', '.join(sorted(allowed)) or 'none'}."
                tag.refuse(f"<{tag.kind}> has no attribute {extra!r}. {known}")
        if tag.children:
            if tag.kind in _EMPTY:
                tag.refuse(f"<{tag.kind}> must be empty, but holds <{tag.children[0].kind}>.")
            stack += tag.children[::-1]
    return found


def _scales(tags: list[Tag]) -> dict[Tag, float]:
    """For each tag with a unit of time, its factor to hours, or to the mission time's own unit."""
    units = {tag: tag["unit"].lower() for tag in tags if "unit" in tag.attributes}
    clocks = [tag for tag in units if tag.kind in _TIMES and units[tag] in ("hours", "years")]
    base = units[clocks[0]] if clocks else "hours"
    for tag in (tag for tag in clocks if units[tag] != base):
        tag.refuse(f"The mission time is in {base} on line {clocks[0].row}. Give it one unit.")
    powers = {tag: 1 if unit.endswith("s") else -1 for tag, unit in units.items() if unit in _HOURS}
    scales = {tag: (_HOURS[units[tag]] / _HOURS[base]) ** power for tag, power in powers.items()}
    # A rate in FIT leaves no doubt, unless the file may have converted it by hand.
    by_hand = any(tag.kind in ("add", "sub", "mul", "div") for tag in tags)
    for unit, tag in {units[tag]: tag for tag in reversed(units)}.items():
        if unit not in (*_HOURS, "bool", "int", "float", "demands"):
            warn(f"{tag.where}The unit {unit!r} is not converted: its numbers are used as written.")
        elif scales.get(tag, 1) != 1 and (unit != "fit" or by_hand):
            warn(
                f"{tag.where}Values in {unit!r} are multiplied by {scales[tag]:g}, since times and "
                f"plain numbers are in {base}. If the file converts them itself, remove the unit."
            )
    return scales


def _hint(name: str, known: Mapping[str, _Defined]) -> str:
    hint = suggestion(name, known)
    return hint if hint.startswith("Did") else "Give all the files of the model."


class _OpenPsaReader:
    def __init__(
        self,
        root: Tag,
        parameters: Mapping[str, float],
        scales: dict[Tag, float],
        histogram: str | None,
    ) -> None:
        self._scales, self._histogram = scales, histogram
        self._timed: set[Tag] = set()  # values that are in the mission time's unit already
        self._undeclared: dict[str, Tag] = {}
        self.elements: list[Element] = []
        # By full path, and by plain name if public. Parameters have names of their own.
        self._events: dict[str, _Defined] = {}
        self._parameters: dict[str, _Defined] = {}
        self._gates: list[str] = []
        self._used: set[str] = set()
        self._values: dict[Tag, Value] = {}
        definitions, groups = self._declare(root)
        self._fresh = partial(fresh, taken=set(self._events))
        self._paths = {
            d.tag["name"]: d.name
            for d in (*self._events.values(), *self._parameters.values())[::-1]
        }
        for name, value in parameters.items():
            if name not in self._parameters:
                hint = suggestion(str(name), self._parameters) if self._parameters else ""
                raise InputError(f"{root.source} has no parameter {name!r}. {hint}".strip())
            self._keep(self._parameters[name].tag, number(value, f"The parameter {name!r}"), [])
        for defined in definitions:
            self._define(defined)
        for name, tag in self._undeclared.items():
            complaint = f"{tag.where}The basic-event {name!r} is not defined."
            if tag is next(iter(self._undeclared.values())):
                complaint += f" {_hint(name, self._events)}"
                count = f"Undefined events ({len(self._undeclared)}) count as basic events"
                warn(f"{complaint} {count} without a probability, which will do for cut sets.")
            self.elements.append(Event(name, lifetime=Unknown(complaint), line=tag.line))
        uses = Counter(group.tag["name"] for group, _ in groups)
        for group, members in groups:
            name = group.tag["name"]  # with its path, if another group has that name too
            owner = group._replace(name=group.scope + name if uses[name] > 1 else name)
            value_of = partial(self._value, owner)
            self.elements += _ccf.expand(group.tag, owner.name, members, value_of, self._fresh)

    def top(self, model: Loader, chosen: str | None) -> str:
        """The gate that is chosen, by its name or its path; or else the one that no other uses."""
        if chosen:
            return self._events[chosen].name if chosen in self._events else chosen
        if not self._gates:
            model.root.refuse("The model has no <define-gate>, and so no top event.")
        # With no unused gate there is a cycle, which the tree reports.
        tops = [name for name in self._gates if name not in self._used] or self._gates[:1]
        if tops[1:]:
            listed = ", ".join(map(repr, tops[:200])) + ", ..." * (len(tops) > 200)
            message = f"{model.root.source} has {len(tops)} top gates: {listed}."
            if model.event_trees:  # the first of an event tree's branches is nothing special
                raise InputError(f"{message} Name one as the top event.")
            warn(f"{message} The first is taken. Name the top event to choose another.")
        return tops[0]

    def _declare(self, root: Tag) -> tuple[list[_Defined], list[tuple[_Defined, list[str]]]]:
        """Register every name first, since a reference may come before its definition."""
        definitions, groups = [], []
        stack = [(tag, "", "public") for tag in reversed(root.children)]
        while stack:
            tag, scope, role = stack.pop()
            if (role := tag.get("role", role)) not in ("public", "private"):
                tag.refuse(f"A role is 'public' or 'private', not {role!r}.")
            if tag.kind in _CONTAINERS:
                inner = scope if tag.kind == "model-data" else f"{scope}{tag['name']}."
                if inner.count(".") > 100:
                    tag.refuse("Components may be nested 100 deep at most.")
                stack += [(child, inner, role) for child in reversed(tag.children)]
            elif tag.kind == "define-CCF-group":
                members = [self._name("basic-event", m, scope, role) for m in _ccf.member_tags(tag)]
                groups.append((_Defined("group", "", tag, scope), [m.name for m in members]))
            elif tag.kind in _DEFINITIONS:
                definitions.append(self._name(tag.kind.removeprefix("define-"), tag, scope, role))
            else:
                tag.refuse(f"<{tag.kind}> is out of place. Expected a <define-...> here.")
        return definitions, groups

    def _name(self, kind: str, tag: Tag, scope: str, role: str) -> _Defined:
        name = tag["name"]
        defined = _Defined(kind, scope + name if role == "private" else name, tag, scope)
        table = self._parameters if kind == "parameter" else self._events
        for key in (defined.name, scope + name):
            if (first := table.setdefault(key, defined)) is not defined:
                place = f"line {first.tag.row} of {first.tag.source}"
                hint = UNLIKE if "basic-event" in (tag.kind, first.tag.kind) else "Rename one."
                tag.refuse(f"{key!r} is defined twice, first on {place}. {hint}")
        return defined

    def _find(self, tag: Tag, scope: str) -> _Defined:
        """What a reference means: a name or path in its own container, or else in the model."""
        name, kind = tag["name"], tag.get("type", tag.kind)
        table = self._parameters if tag.kind == "parameter" else self._events
        other = None
        for key in (scope + name, name):
            if found := table.get(key):
                if kind in (found.kind, "event"):
                    return found
                other = found
        if other:
            tag.refuse(f"{name!r} is a {other.kind} (line {other.tag.row}), not a {kind}.")
        if (private := self._paths.get(name, "")) in table:
            tag.refuse(f"{name!r} is not known here. Refer to it by its path, {private!r}.")
        if kind not in ("basic-event", "event"):
            tag.refuse(f"The {kind} {name!r} is not defined. {_hint(name, table)}")
        return _Defined(kind, name, self._undeclared.setdefault(name, tag), scope)

    def _define(self, defined: _Defined) -> None:
        kind, name, tag, scope = defined
        if kind == "gate":
            self._gates.append(name)
            self._gate(name, tag, scope)
        elif kind == "house-event":
            if tag.children and tag.only("<constant>").kind not in ("constant", "bool"):
                tag.refuse('A house event holds <constant value="true"/> or "false".')
            state = _expressions.constant(tag.children[0]) if tag.children else 0.0
            self.elements.append(HouseEvent(name, probability=state, line=tag.line))
        elif kind == "parameter":
            self._value(defined, tag)
        elif not tag.children:
            advice = f'{name!r} has no probability. Give it one, such as <float value="0.01"/>.'
            self.elements.append(Event(name, lifetime=Unknown(tag.where + advice), line=tag.line))
        else:
            value = self._value(defined, tag.only("expression"))
            self.elements.append(_expressions.event(name, value, tag))

    def _gate(self, name: str, tag: Tag, scope: str) -> None:
        """The gate, and one more for each nested formula: name/1, name/2, ..."""
        pending, nested = [(name, tag.only("formula"), tag.line)], 0
        while pending:
            gate, formula, line = pending.pop()
            # A bare event is an OR of one.
            kind, parts = formula.kind, formula.children
            if kind not in _CONNECTIVES:
                kind, parts = "or", [formula]
            children = []
            for part in parts:
                if part.kind in _EVENTS or part.kind == "event":
                    children.append(self._find(part, scope).name)
                    continue
                children.append(self._fresh(f"{name}/{(nested := nested + 1)}"))
                if part.kind == "constant":
                    state = _expressions.constant(part)
                    self.elements.append(HouseEvent(children[-1], probability=state, line=line))
                elif part.kind in _CONNECTIVES:
                    pending.append((children[-1], part, part.line))
                else:
                    part.refuse(f"<{part.kind}> is out of place. Expected an event or a formula.")
            self._used.update(children)
            try:
                self.elements += self._connective(gate, kind, children, formula, line)
            except InputError as error:
                raise InputError(f"{formula.where}{error}") from None

    def _connective(
        self, name: str, kind: str, children: list[str], tag: Tag, line: int
    ) -> list[Gate]:
        """The gate `name`, after any gates that are needed to express it."""
        size, made = len(children), []

        def gate(kind: str, children: list[str], k: int | None = None) -> str:
            made.append(Gate(self._fresh(f"{name}/{kind}"), kind, children, k=k, line=line))
            return made[-1].name

        def count(attribute: str, low: int, high: int) -> int:
            text = tag.get(attribute, "")
            if not (text.isdecimal() and len(text) < 9 and low <= int(text) <= high):
                raise InputError(f"{attribute} must be from {low} to {high}, not {text!r}.")
            return int(text)

        if kind in ("atleast", "xor", "cardinality") and len(set(children)) < size:
            raise InputError(f"<{kind}> lists an event twice. List each once.")
        if kind in ("iff", "imply") and size != 2:
            raise InputError(f"<{kind}> takes two arguments, not {size}.")
        if kind == "atleast":
            return [Gate(name, "vote", children, k=count("min", 1, size), line=line)]
        if kind == "iff":
            kind, children = "not", [gate("xor", children)]
        elif kind == "imply":
            kind, children = "or", [gate("not", children[:1]), children[1]]
        elif kind == "cardinality":
            high = count("max", low := count("min", 0, size), 10**8)
            bounds = [gate("vote", children, low)] if low else []
            bounds += [gate("not", [gate("vote", children, high + 1)])] if high < size else []
            kind, children = "and", bounds or [gate("nand", [*children, gate("nor", children)])]
        return [*made, Gate(name, kind, children, line=line)]

    def _value(self, owner: _Defined, expression: Tag, role: str = "") -> Value:
        if expression.kind in _CONSTANTS:
            return _expressions.constant(expression)
        values, started = self._values, set()
        stack: list[tuple[Tag, _Defined, str, list[Tag] | None]] = [(expression, owner, role, None)]
        while stack:
            tag, owner, role, parts = stack.pop()
            if parts is not None:
                inputs = [values[part] for part in parts]
                value = _expressions.combine(tag, inputs, owner.name, role, self._histogram)
                self._keep(tag, value, parts)
            elif tag in values:
                continue
            elif tag in started:
                tag.refuse("The parameters form a cycle: this one is defined in terms of itself.")
            elif tag.kind in _CONSTANTS:
                values[tag] = _expressions.constant(tag)
            elif tag.kind in _TIMES:
                values[tag] = Formula(_TIMES[0], where=tag.where)
            else:
                started.add(tag)
                parts, owner = self._operands(tag, owner)
                roles = ROLES.get((tag.kind, len(parts)), [role] * len(parts))
                stack.append((tag, owner, role, parts))
                stack += [(p, owner, r, None) for p, r in zip(parts, roles, strict=True)][::-1]
        return values[expression]

    def _keep(self, tag: Tag, value: Value, parts: list[Tag]) -> None:
        """Convert a value once: what is worked out from converted values needs no more."""
        if isinstance(value, Formula) or not self._timed.isdisjoint(parts):
            self._timed.add(tag)
        elif tag in self._scales:
            self._timed.add(tag)
            value *= self._scales[tag]
        self._values[tag] = value

    def _operands(self, tag: Tag, owner: _Defined) -> tuple[list[Tag], _Defined]:
        if tag.kind in OPERATIONS:
            return _expressions.operands(tag), owner
        if tag.kind == "parameter":
            defined = self._find(tag, owner.scope)
            unit = defined.tag.get("unit", "")
            if unit and tag.get("unit", unit) != unit:
                tag.refuse(f"{defined.name!r} is defined in {unit}, not in {tag['unit']}.")
            return [defined.tag], defined
        if tag.kind == "define-parameter" and tag is owner.tag:
            return [tag.only("expression")], owner
        tag.refuse(f"<{tag.kind}> is out of place. Expected a number or an expression.")
