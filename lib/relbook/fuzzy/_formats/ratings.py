"""Tables of ratings, of raters' weights, and of a linguistic scale."""

from __future__ import annotations

import os
from collections.abc import Mapping

from relbook import tables
from relbook._errors import InputError
from relbook.fuzzy._numbers import Trapezoid
from relbook.fuzzy._scale import ABSTAIN, SEVEN_TERMS, Scale, folded
from relbook.tables.components import bounded

File = str | os.PathLike[str]

MAX_ROWS = 100_000
_RATER = ("expert", "assessor", "judge")


def as_scale(scale: Scale | File | None) -> Scale:
    """A scale from itself, its terms or its file. The default is the seven terms."""
    if scale is None or isinstance(scale, Scale):
        return scale or SEVEN_TERMS
    return Scale(scale) if isinstance(scale, Mapping) else read_scale(scale)


def read_ratings(path: File, scale: Scale | File | None = None) -> dict[str, dict[str, str]]:
    r"""Read what each rater says of each event.

    Parameters
    ----------
    path : str or path
        A table with the column `event` and a column for each rater, or with the columns `event`,
        `rater` and `rating`. Every rater rates every event, or writes ``abstain``.
    scale : Scale, str or path, optional
        The scale whose terms the cells hold. The default is `SEVEN_TERMS`.

    Returns
    -------
    dict
        ``{event: {rater: term}}``, as `assess` takes it.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from relbook import fuzzy
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "table.csv")
    ...     _ = path.write_text("event,Ann,Bo\nrelay,L,VH")
    ...     fuzzy.read_ratings(path)
    {'relay': {'Ann': 'low', 'Bo': 'very high'}}
    """
    terms = as_scale(scale)

    def term(cell: str) -> str:
        return ABSTAIN if folded(cell) == ABSTAIN else terms.term(cell)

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
        said = {row["rater"]: row["rating"]} if long else {name: row[name] for name in columns}
        for name, word in said.items():
            if (rater := raters.setdefault(folded(name), name)) in words:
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
    r"""Read the raters' weights.

    Parameters
    ----------
    path : str or path
        A table with the columns `rater` and `weight`. Other columns are skipped with a warning.

    Returns
    -------
    dict
        ``{rater: weight}``, as given. Weights are relative, and need not add up to 1.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from relbook import fuzzy
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "table.csv")
    ...     _ = path.write_text("rater,weight\nAnn,3")
    ...     fuzzy.read_weights(path)
    {'Ann': 3.0}
    """
    table = tables.read(
        path,
        {"rater": tables.text, "weight": bounded("A weight")},
        others=tables.warn,  # a rater's role, years of service and the like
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
    r"""Read a linguistic scale.

    Parameters
    ----------
    path : str or path
        A table with the column `term`, the corners `a`, `b`, `c` and `d` from 0 to 1, and
        optionally an `abbreviation`.

    Returns
    -------
    Scale
        The terms and their trapezoids.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from relbook import fuzzy
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "table.csv")
    ...     _ = path.write_text("term,a,b,c,d\nrare,0,0,0.2,0.4")
    ...     fuzzy.read_scale(path)["rare"]
    Trapezoid(0, 0, 0.2, 0.4)
    """

    corners = dict.fromkeys("abcd", bounded("A corner", 0, 1))
    table = tables.read(
        path,
        {"term": tables.text, "abbreviation": tables.text, **corners},
        optional=("abbreviation",),
        units=dict.fromkeys("abcd", "1"),
        unique="term",
        max_rows=100,
        summaries=False,  # a scale may well have the term "average" in its middle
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
