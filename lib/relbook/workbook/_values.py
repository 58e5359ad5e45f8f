"""The kinds of parameter, and how each reads a value that was typed, or came from a file."""

import math
import numbers
import operator
import re
import reprlib
from collections.abc import Callable
from itertools import pairwise
from os import PathLike
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from relbook import tables
from relbook._errors import InputError, suggestion

MAX_LIST = 1000
_FLAGS = dict.fromkeys(("true", "yes", "on", "1"), True) | dict.fromkeys(
    ("false", "no", "off", "0"), False
)
_BOUNDS: dict[str, tuple[str, Callable[[float, float], bool]]] = {
    "above": ("above", operator.gt),
    "minimum": ("at least", operator.ge),
    "below": ("below", operator.lt),
    "maximum": ("at most", operator.le),
}


class Kind(BaseModel):
    """One entry under ``parameters`` in paper.yaml. Bounds apply to each element of a list."""

    model_config = ConfigDict(extra="forbid", frozen=True)
    type: Literal["number", "integer", "flag", "text", "file", "interval"]
    many: bool = Field(default=False, alias="list")
    length: int | None = None
    ascending: bool = False
    optional: bool = False  # may be None although its default is not
    choices: tuple[str, ...] = ()
    above: float | None = None
    minimum: float | None = None
    below: float | None = None
    maximum: float | None = None

    def describe(self) -> str:
        """What would be right, in words."""
        what = " or ".join(self.choices) or {
            "flag": "true or false",
            "interval": "[minimum, maximum]",
            "integer": "whole number",
        }.get(self.type, self.type)
        if self.many or self.length:
            what = f"list of {self.length or 'one or more'}{', ascending' * self.ascending}: {what}"
        return ", ".join([what, self._range()]) if self._range() else what

    def _range(self) -> str:
        bounds = [(words, getattr(self, name)) for name, (words, _) in _BOUNDS.items()]
        return " and ".join(f"{words} {bound:.15g}" for words, bound in bounds if bound is not None)

    def clean(self, value: Any, decimal_comma: bool = False) -> Any:
        """The value in the form that a notebook gets. In a table, a bare 2,5 is one number."""
        length = 2 if self.type == "interval" else self.length
        if not (self.many or length):
            return self._scalar(value)
        items = self._items(value, decimal_comma and not length)
        if self.type == "interval" and len(items) == 1:  # known exactly
            items *= 2
        if not items:
            raise InputError("the list is empty; give at least one value")
        if len(items) > MAX_LIST:
            raise InputError(f"a list may have at most {MAX_LIST} values, not {len(items)}")
        if length and len(items) != length:
            raise InputError(f"expected {self.describe()}, got {reprlib.repr(value)}")
        values = [self._scalar(item) for item in items]
        if self.type == "interval" and values[0] > values[1]:
            raise InputError(f"the minimum {values[0]:g} is above the maximum {values[1]:g}")
        if self.ascending and any(low > high for low, high in pairwise(values)):
            raise InputError(f"the values must ascend, and {reprlib.repr(values)} do not")
        return values

    def _items(self, value: Any, decimal_comma: bool) -> list[Any]:
        if hasattr(value, "tolist"):
            value = value.tolist()
        if isinstance(value, list | tuple | range):
            return list(value[: MAX_LIST + 1])
        if not isinstance(value, str):
            return [value]
        text = value.strip()
        if text[:1] + text[-1:] in ("[]", "()"):
            text = text[1:-1].strip()
        elif self.type != "text" and not self.length and re.fullmatch(r"[^,;]*\d,\d[^,;]*", text):
            if decimal_comma:
                return [text]
            raise InputError(
                f"{text!r} may be one number or two; write {text.replace(',', '.')} or [{text}]"
            )
        separator = ";" if ";" in text else ","
        return [item.strip().strip("'\"") for item in text.split(separator)] if text else []

    def _scalar(self, value: Any) -> Any:
        if self.type == "flag":
            if not isinstance(value, str | numbers.Number) or str(value).lower() not in _FLAGS:
                raise InputError(f"expected true or false, got {reprlib.repr(value)}")
            return _FLAGS[str(value).lower()]
        if self.type in ("text", "file"):
            return self._text(value)
        number = self._number(value)
        for name, (_, holds) in _BOUNDS.items():
            if (bound := getattr(self, name)) is not None and not holds(number, bound):
                raise InputError(f"must be {self._range()}, and {number:.15g} is not")
        return number

    def _text(self, value: Any) -> str:
        if not isinstance(value, str | PathLike | numbers.Real) or not (text := str(value).strip()):
            raise InputError(f"expected {self.describe()}, got {reprlib.repr(value)}")
        if not self.choices:
            return text
        for choice in self.choices:
            if choice.casefold() == text.casefold():
                return choice
        raise InputError(f"{reprlib.repr(text)} is not known. {suggestion(text, self.choices)}")

    def _number(self, value: Any) -> float:
        if isinstance(value, str):
            try:
                value = (tables.integer if self.type == "integer" else tables.number)(value)
            except ValueError as error:
                raise InputError(str(error)) from None
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            raise InputError(f"expected a number, got {reprlib.repr(value)}")
        if abs(value) > 1e308 or math.isnan(value):  # type: ignore[operator]
            raise InputError(f"expected a finite number, got {reprlib.repr(value)}")
        if self.type != "integer":
            return float(value)
        return tables.integer(str(value))  # as it would be read back from a parameter file
