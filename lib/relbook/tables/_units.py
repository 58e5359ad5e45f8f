"""Units as they are written in headers: ``rate (1e-6/h)``, ``strength [MPa]``, ``R (%)``."""

import re
import unicodedata
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple


class Unit(NamedTuple):
    kind: str  # "" for a pure number
    size: Fraction


def _family(kind: str, sizes: dict[str, str]) -> dict[str, Unit]:
    return {n: Unit(kind, Fraction(size)) for names, size in sizes.items() for n in names.split()}


_TIMES = {
    "s sec second seconds": "1/3600",
    "min minute minutes": "1/60",
    "h hr hrs hour hours": "1",
    "d day days": "24",
    "week weeks": "168",
    "month months": "730",
    "a y yr yrs year years annum": "8760",
    "kh": "1e3",
    "mh": "1e6",
}
_UNITS = (
    _family("", {"- – 1 fraction probability": "1", "% percent pct": "0.01", "ppm": "1e-6"})
    | _family("time", _TIMES)
    | _family("rate", {"fit fits": "1e-9", "fpmh": "1e-6"})
    | _family("stress", {"pa n/m2": "1", "kpa": "1e3", "bar": "1e5", "mpa n/mm2": "1e6"})
    | _family("stress", {"kn/cm2": "1e7", "gpa": "1e9"})
    | _family("stress", {"psi": "6894.757293168", "ksi": "6894757.293168"})
    | _family("force", {"n": "1", "kn": "1e3", "lbf": "4.4482216152605"})
    | _family("length", {"mm": "1e-3", "cm": "1e-2", "m": "1"})
)
_FACTOR = re.compile(r"[x×*]?(?:1?e|10\^?)([+-]\d\d?)|[x×*]?(?:1e|10\^)(\d\d?)|[x×*]?(10{3,})")
_WORDS = {"thousand": "1e3", "million": "1e6", "billion": "1e9"}


def spelling(written: str) -> str:
    """A unit without its differences of case, spacing and typography."""
    raised = re.sub("(?<=10)(?=[⁻⁰¹²³⁴-⁹])", "^", written)
    plain = unicodedata.normalize("NFKC", raised).casefold().replace("−", "-")
    plain = re.sub(r"\bper\b", "/", re.sub(r"^in |\bfailures?\b|^f(?= ?/)|(?<=000)s$", "", plain))
    for word, factor in _WORDS.items():
        plain = re.sub(f"{word}(s( of)?)?", factor, plain)  # the s of `thousands` is no second
    return re.sub(r"\s|\^(?=2$)", "", plain)


@lru_cache(maxsize=1024)
def parse(written: str) -> Unit | None:
    """The kind and size of a unit, or None if it is not known."""
    return _parse(spelling(written)) if len(written) <= 60 else None


def _parse(unit: str) -> Unit | None:
    if unit in _UNITS:
        return _UNITS[unit]
    if factor := _FACTOR.match(unit):
        size = Fraction(factor[3]) if factor[3] else Fraction(10) ** int(factor[1] or factor[2])
        rest = _parse(unit[factor.end() :].lstrip("*·") or "1")
        if rest and rest.kind == "rate" and size > 1:
            return None  # `×10⁶/h` is mostly meant as "per million hours"
        return rest and Unit(rest.kind, rest.size * size)
    if unit.startswith("%/"):
        return (rate := _parse(unit[1:])) and Unit(rate.kind, rate.size / 100)
    if inverse := re.fullmatch(r"1?/(.+)|([a-z]+)\^?-1", unit):
        time = _parse(inverse[1] or inverse[2])
        return Unit("rate", 1 / time.size) if time and time.kind == "time" else None
    return None
