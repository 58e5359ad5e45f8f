"""From raters' words to failure rates: scale, opinion pool, defuzzification, Onisawa's rule."""

import math
import os
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from relbook import tables
from relbook._display import Shown
from relbook._errors import InputError, suggestion
from relbook.fuzzy._checks import real
from relbook.fuzzy._numbers import Trapezoid

File = str | os.PathLike[str]

DEFUZZIFIERS = ("area", "centroid", "left-right")
ABSTAIN = "abstain"
MAX_ROWS = 100_000

_RATER = ("expert", "assessor", "judge")


def _key(word: str) -> str:
    return re.sub(r"[\s_.]|(?<=\w)-(?=\w)", "", unicodedata.normalize("NFKC", word).casefold())


class Scale(Mapping[str, Trapezoid], Shown):
    """Linguistic terms and their fuzzy numbers. Look-up takes any case, spacing or alias."""

    def __init__(
        self, terms: Mapping[str, Trapezoid], aliases: Mapping[str, str] | None = None
    ) -> None:
        if not isinstance(terms, Mapping) or not terms:
            raise InputError("A scale needs a mapping from at least one term to its Trapezoid.")
        self._terms = {term: _score(number, f" of {term!r}") for term, number in terms.items()}
        self._spellings: dict[str, str] = {}
        for spelling, term in [*zip(terms, terms, strict=True), *(aliases or {}).items()]:
            if term not in terms:
                raise InputError(f"The alias {spelling!r} stands for {term!r}, which is no term.")
            if not isinstance(spelling, str) or _key(spelling) in ("", ABSTAIN):
                raise InputError(f"{spelling!r} cannot be a term. Choose another word.")
            if (other := self._spellings.setdefault(_key(spelling), term)) != term:
                raise InputError(f"{spelling!r} would stand for both {other!r} and {term!r}.")

    def term(self, word: str) -> str:
        """The term that a rater's word stands for: ``VH`` gives ``very high``."""
        text = str(word)
        both = re.fullmatch(r"(.+)\((.+)\)", text)  # Very High (VH)
        for spellings in ([text], both.groups() if both else []):
            found = {self._spellings.get(_key(spelling)) for spelling in spellings}
            if len(found) == 1 and (term := found.pop()):
                return term
        raise InputError(f"{word!r:.60} is not a term of the scale. {suggestion(text, self)}")

    def __getitem__(self, word: str) -> Trapezoid:
        try:
            return self._terms[self.term(word)]
        except InputError as error:
            raise _UnknownTerm(str(error)) from None

    def __iter__(self) -> Iterator[str]:
        return iter(self._terms)

    def __len__(self) -> int:
        return len(self._terms)

    def __repr__(self) -> str:
        return f"<Scale of {len(self)} terms>"


class _UnknownTerm(InputError, KeyError):
    """Also a KeyError, so that ``in`` and ``get`` work on a scale."""

    __str__ = InputError.__str__


def _score(number: object, of: str = "") -> Trapezoid:
    if not isinstance(number, Trapezoid):
        raise InputError(f"The rating{of} must be a Trapezoid, not {number!r:.60}.")
    if number.a < 0 or number.d > 1:
        raise InputError(f"The rating{of} must lie between 0 and 1, not {number!r}.")
    return number


SEVEN_TERMS = Scale(
    {
        "very low": Trapezoid(0.0, 0.0, 0.1, 0.2),
        "low": Trapezoid(0.1, 0.2, 0.2, 0.3),
        "reasonably low": Trapezoid(0.2, 0.3, 0.4, 0.5),
        "moderate": Trapezoid(0.4, 0.5, 0.5, 0.6),
        "reasonably high": Trapezoid(0.5, 0.6, 0.7, 0.8),
        "high": Trapezoid(0.7, 0.8, 0.8, 0.9),
        "very high": Trapezoid(0.8, 0.9, 1.0, 1.0),
    },
    {
        "VL": "very low",
        "L": "low",
        **dict.fromkeys(("RL", "FL", "fairly low"), "reasonably low"),
        **dict.fromkeys(("M", "medium"), "moderate"),
        **dict.fromkeys(("RH", "FH", "fairly high"), "reasonably high"),
        "H": "high",
        "VH": "very high",
    },
)


def pool(opinions: Iterable[Trapezoid], weights: Iterable[float] | None = None) -> Trapezoid:
    """The linear opinion pool Σ wⱼ Aⱼ / Σ wⱼ, corner by corner. Weights are equal by default."""
    if not isinstance(opinions, Iterable) or not isinstance(weights, Iterable | None):
        raise InputError("Give the opinions and their weights as lists.")
    numbers = [_score(opinion) for opinion in opinions]
    shares = [1.0] * len(numbers) if weights is None else [real("A weight", w, 0) for w in weights]
    if len(shares) != len(numbers):
        raise InputError(f"There are {len(numbers)} opinions but {len(shares)} weights.")
    if not any(shares):
        raise InputError("The pool needs at least one opinion whose weight is above 0.")
    largest = max(shares)
    shares = [share / largest for share in shares]
    total = math.fsum(shares)
    corners = zip(*(number.corners for number in numbers), strict=True)
    return Trapezoid(*(math.fsum(map(float.__mul__, shares, each)) / total for each in corners))


def defuzzify(number: Trapezoid, method: str = "area") -> float:
    """The fuzzy possibility score of a rating on [0, 1].

    With flanks p = b − a and r = d − c, top q = c − b, and the centroid's height
    y = (p + 3q + r) / 3(p + 2q + r):

    - ``area`` (Purba, Lu, Zhang and Ruan): y (a + y (2p + r) / 2). This is their formula with
      the common factors taken out, so a narrow number keeps its digits. A crisp number is taken
      as the limit of triangles, y = 1/3.
    - ``centroid``: ∫ x μ(x) dx / ∫ μ(x) dx.
    - ``left-right`` (Chen and Hwang): the mean of d / (1 + r) and b / (1 + p).
    """
    a, b, c, d = _score(number).corners
    p, q, r = b - a, c - b, d - c
    width = p + 2 * q + r
    if method == "area":
        y = (1 + (q / width if width else 0.0)) / 3
        return y * (a + y * (2 * p + r) / 2)
    if method == "centroid":
        parts = ((p, b - p / 3), (2 * q, (b + c) / 2), (r, c + r / 3))
        return min(d, sum(size / width * centre for size, centre in parts)) if width else a
    if method == "left-right":
        return (d / (1 + r) + b / (1 + p)) / 2
    raise InputError(f"{method!r} is no defuzzifier. {suggestion(str(method), DEFUZZIFIERS)}")


def onisawa(score: float) -> float:
    """Onisawa's failure rate 10^−K, with K = 2.301 ((1 − score) / score)^(1/3); 0 at score 0."""
    score = real("The score", score, 0, 1)
    return 10 ** (-2.301 * math.cbrt((1 - score) / score)) if score else 0.0


@dataclass(frozen=True)
class Assessment(Shown):
    """What the raters say of one event."""

    pooled: Trapezoid
    score: float
    rate: float


def assess(
    ratings: Mapping[str, Mapping[str, str]] | File,
    weights: Mapping[str, float] | File | None = None,
    scale: Scale | File | None = None,
    method: str = "area",
) -> dict[str, Assessment]:
    """Each event's pooled rating, score and rate, from ``ratings[event][rater] = term``.

    Each argument may be the path of a table. Weights are relative. Where a rater abstains, the
    others share the weight.
    """
    terms = _as_scale(scale)
    origin = [f" in {x}" if isinstance(x, str | os.PathLike) else "" for x in (ratings, weights)]
    if not isinstance(ratings, Mapping):
        ratings = read_ratings(ratings, terms)
    if not ratings or not all(isinstance(words, Mapping) for words in ratings.values()):
        raise InputError("Give the ratings as {event: {rater: term}}, with at least one event.")
    raters = dict.fromkeys((rater for words in ratings.values() for rater in words), 1.0)
    if weights is not None:
        given = weights if isinstance(weights, Mapping) else read_weights(weights)
        raters = _match(raters, given, *origin)
    assessed = {}
    for event, words in ratings.items():
        try:
            said = {r: terms[word] for r, word in words.items() if _key(str(word)) != ABSTAIN}
            pooled = pool(said.values(), [raters[rater] for rater in said])
        except InputError as error:
            raise InputError(f"The ratings of {event!r}{origin[0]}: {error}") from None
        score = defuzzify(pooled, method)
        assessed[event] = Assessment(pooled, score, onisawa(score))
    return assessed


def _match(
    raters: Iterable[str], weights: Mapping[str, float], in_ratings: str, in_weights: str
) -> dict[str, float]:
    """Each rater's weight. The two tables may differ in case and spacing, and in nothing else."""
    names = {_key(str(name)): name for name in weights}
    if len(names) < len(weights):
        raise InputError(f"Two raters{in_weights} differ only in case or spacing. Rename one.")
    matched = {}
    for rater in raters:
        if (name := names.pop(_key(str(rater)), None)) is None:
            raise InputError(
                f"The rater {rater!r}{in_ratings} has no weight{in_weights}. "
                f"The weights are for {', '.join(map(repr, list(weights)[:30]))}."
            )
        matched[rater] = real(f"The weight of {name!r}", weights[name], 0)
    if names:
        raise InputError(
            f"{names.popitem()[1]!r} has a weight{in_weights} but no ratings{in_ratings}. "
            "Add the ratings, or delete the weight."
        )
    return matched


def _as_scale(scale: Scale | File | None) -> Scale:
    if scale is None or isinstance(scale, Scale):
        return scale or SEVEN_TERMS
    return Scale(scale) if isinstance(scale, Mapping) else read_scale(scale)


def read_ratings(path: File, scale: Scale | File | None = None) -> dict[str, dict[str, str]]:
    """``{event: {rater: term}}`` from a table with `event` and a column for each rater.

    The long form, with the columns `event`, `rater` and `rating`, is read too. Every rater rates
    every event, or writes ``abstain``.
    """
    terms = _as_scale(scale)

    def term(cell: str) -> str:
        return ABSTAIN if _key(cell) == ABSTAIN else terms.term(cell)

    remarks = dict.fromkeys(("description", "note", "source"), tables.ignore)
    table = tables.read(
        path,
        {"event": tables.text, "rater": tables.text, "rating": term, **remarks},
        optional=("rater", "rating", *remarks),
        others=term,
        aliases={
            "event": ("basic event", "component", "name"),
            "rater": _RATER,
            "rating": ("term",),
            "note": ("notes", "comment", "comments", "remark", "remarks"),
        },
        max_rows=MAX_ROWS,
    )
    columns = [name for name in table.columns if name != "event"]
    long = "rater" in columns
    if not columns or (long and sorted(columns) != ["rater", "rating"]):
        raise InputError(
            f"{table.source}: beside 'event', the header needs either a column for each rater, "
            "or just the two columns 'rater' and 'rating'."
        )
    ratings: dict[str, dict[str, str]] = {}
    raters: dict[str, str] = {}
    for index, row in enumerate(table.rows):
        for column in columns:
            if row[column] is None:
                raise InputError(
                    f"{table.where(index, column)}: the cell is empty. Fill it in; a rater with "
                    f"no opinion writes {ABSTAIN!r}."
                )
        words = ratings.setdefault(row["event"], {})
        for name, word in (
            [(row["rater"], row["rating"])] if long else [(c, row[c]) for c in columns]
        ):
            if (rater := raters.setdefault(_key(name), name)) in words:
                raise InputError(
                    f"{table.where(index, 'event')}: {rater!r} rates {row['event']!r} twice. "
                    "Keep one rating."
                )
            words[rater] = word
    for event, words in ratings.items():
        if silent := [rater for rater in raters.values() if rater not in words]:
            raise InputError(
                f"{table.source}: {silent[0]!r} does not rate {event!r}. Add a row with a term, "
                f"or with {ABSTAIN!r}."
            )
    return ratings


def read_weights(path: File) -> dict[str, float]:
    """``{rater: weight}`` from a table with the columns `rater` and `weight`, as they are given."""
    table = tables.read(
        path,
        {"rater": tables.text, "weight": lambda cell: real("A weight", tables.number(cell), 0)},
        others=tables.ignore,  # a rater's role, years of service and the like
        aliases={"rater": (*_RATER, "name"), "weight": ("weights", "weighting factor")},
        units={"weight": "1"},
        unique="rater",
        max_rows=MAX_ROWS,
    )
    weights = table.column("weight")
    if not any(weights):
        raise InputError(f"{table.source}: all weights are 0. At least one must be above 0.")
    return dict(zip(table.column("rater"), weights, strict=True))


def read_scale(path: File) -> Scale:
    """A scale from a table with the columns `term`, `a`, `b`, `c`, `d` and maybe `abbreviation`."""

    def corner(cell: str) -> float:
        return real("A corner", tables.number(cell), 0, 1)

    table = tables.read(
        path,
        {"term": tables.text, "abbreviation": tables.text, **dict.fromkeys("abcd", corner)},
        optional=("abbreviation",),
        units=dict.fromkeys("abcd", "1"),
        unique="term",
        max_rows=100,
    )
    terms: dict[str, Trapezoid] = {}
    aliases: dict[str, str] = {}
    for index, row in enumerate(table.rows):
        try:
            terms[row["term"]] = Trapezoid(*(row[name] for name in "abcd"))
            if (short := row["abbreviation"]) in aliases:
                raise InputError(f"{short!r} already stands for {aliases[short]!r}.")
            if short:
                aliases[short] = row["term"]
            scale = Scale(terms, aliases)
        except InputError as error:
            raise InputError(f"{table.where(index)}: {error}") from None
    return scale
