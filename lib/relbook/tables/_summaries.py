"""Rows that sum up those above them, such as a mean or a total, and are no data.

No list of words has them all, so a row is judged by what it is. It earns points for values that are
a statistic of the rows above, and for what sets it apart: a formula, a gap, or a label unlike those
of the data. What chance gives easily earns least. Four points make a summary, and three a doubt.
In a list of parts each row has a label of its own and like parts are common, so labels earn less.
"""

import re
from collections.abc import Iterator, MutableSequence
from contextlib import suppress

import numpy as np

from relbook.tables._cells import SUMMED, brief, number

_SURE = r"(?i:\b((sub)?totals?|sum|means?|averages?|avg|median|(st|std)?dev(iation)?|overall)\b)"
_ALSO = r"(min|max)(imum)?|count|sd|std?|standard|co?v|range|system|grand|sub|whole|failure rate"
_ONLY_WORDS = re.compile(rf"(?i)(\W*\b({_SURE}|{_ALSO})\b)+\W*")
_LIKE_DATA, _NOTE, _UNNUMBERED, _WORDS, _ENOUGH = -1, 1, 2, 3, 4  # points
_FOOT, _SEARCHED = 20, 5000  # the last rows: in which to look without a word to go by, and at all

Cells = dict[int, list[str]]  # columns, by their places


def drop(rows: MutableSequence[int], labels: Cells, values: Cells, is_list: bool) -> Iterator[str]:
    """Delete the summaries from the columns and the `rows`' numbers, and say what was found."""
    at, start, end = max(len(rows) - _SEARCHED, 0), 0, 0  # the last summary covered start to end
    while at < len(rows):
        foot = range(at, len(rows) if len(rows) - at <= _FOOT else at)
        apart, *below = kinds = [_label(labels, row, at) for row in foot or [at]]
        worded = [p for p, c in labels.items() if re.search(_SURE, c[at]) and c.index(c[at]) == at]
        has_gap = at > 1 and rows[at] - rows[at - 1] > 1 == rows[at - 1] - rows[at - 2]
        filled = {column[at] for column in values.values()} - {""}
        is_summed = SUMMED in filled and (len(filled) == 1 or is_list or apart > 0)
        is_closing = foot and {*kinds} == {_WORDS} and (worded or below)
        bare = (row for row, kind in enumerate(kinds, at) if kind <= 0)
        points = max(2 * bool(worded), (apart == _WORDS) * (1 if is_list else _WORDS))
        if is_summed or is_closing or (apart == _WORDS and 0 in worded and not is_list):
            points = _ENOUGH
        elif is_list:
            points = max(points, has_gap and len(foot) == 1)
        elif foot and min(kinds) >= 0 and all(has_gap and _fit(values, r, 0, at) for r in bare):
            points = max(points, min(apart + 3 * has_gap + bool(below), 3) + (0 < at == end))
        if 0 < points < _ENOUGH or (is_list and 2 < at == len(rows) - 1):
            points += max(_fit(values, at, first, at) for first in {0, start if at == end else end})
        if points >= _ENOUGH - bool(foot and not (is_list and below)):
            cells = (c[at] for _, c in sorted((labels | values).items()) if c[at] is not SUMMED)
            fate = (
                "is left out as a summary" if points >= _ENOUGH else "may be a summary, but is read"
            )
            yield f"row {rows[at]}, {brief(' '.join(cells).strip())}, {fate}"
        if points < _ENOUGH:
            at += 1
            continue
        del rows[at]
        for column in (labels | values).values():
            del column[at]
        start, end = start if at == end else end, at


def _label(labels: Cells, row: int, at: int) -> int:
    """The points for a row's labels, beside those of the data above `at`."""
    new = [c[row] for c in labels.values() if c[row] and c[row] not in c[max(at - 99, 0) : at]]
    telling = [c for c in labels.values() if c[0] and c[at - 1] and not c[0] == c[at - 1] == c[row]]
    alike = [_shape(c[row]) >= _shape(c[at - 1]) for c in telling]
    points = _LIKE_DATA if alike and all(alike) else _UNNUMBERED if alike else _NOTE
    return _WORDS if any(map(_ONLY_WORDS.fullmatch, new)) else points if new else min(points, 0)


def _shape(label: str) -> int:
    """How like the number of a specimen a label is: empty, a word, S12, or 12."""
    return bool(label) + any(map(str.isdigit, label)) + label[:1].isdigit()


@np.errstate(all="ignore")
def _fit(values: Cells, row: int, start: int, stop: int) -> int:
    """3 if a row has sums of the data, 2 for means or deviations, 1 for extremes or counts."""
    grid = np.array([list(map(_value, [*c[start:stop], c[row]])) for c in values.values()])
    points = []
    for column, line in zip(values.values(), grid, strict=True):
        x, value = line[:-1][known := np.isfinite(line[:-1])], line[-1]
        if len(x) > 1 and 0 < abs(value) < np.inf:
            sums = [x.sum(), x.prod(), *(grid[:, :-1][:, known] @ x)]  # or weighted by a quantity
            means = [x.mean(), x.std(), x.std(ddof=1)] if np.ptp(x) else []
            kinds = [value], [x.min(), x.max(), np.median(x), len(x)], means, sums
            digits = np.clip(len(re.sub(r"[eE].*|\D", "", column[row]).lstrip("0")), 2, 9)
            rounding = 0.51 * 10 ** (np.floor(np.log10(abs(value))) + 1 - digits)
            points.append(max(k for k in range(4) for y in kinds[k] if abs(y - value) <= rounding))
    return min(points, default=0)


def _value(cell: str) -> float:
    """The columns' marks are not settled yet. 1,234 counts as 1.234, as its neighbours do."""
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        with suppress(ValueError):
            return number(cell)
    return np.nan
