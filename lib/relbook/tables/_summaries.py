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

_TOTAL = r"(sub)?totaa?l[es]?|(zwischen)?summe|suma?|somm[ae]|(ins)?gesamt\w*|итого|[合总][计計]"
_MEAN = r"means?|averages?|avg|median|(st|std)?dev(iation)?|overall"
_WHOLE = r"all( parts| components)?|system|whole|combined|mt[bt]f|(?-i:Σ)"
_ALSO = r"(min|max)(imum)?|count|sd|std?|standard|co?v|variance|range|grand|sub|failure rate"
_SORTS = [re.compile(rf"(?i)\b({words})\b") for words in (_TOTAL, _MEAN, _WHOLE)]
_ONLY_WORDS = re.compile(rf"(?i)(\W*\b({_TOTAL}|{_MEAN}|{_WHOLE}|{_ALSO})\b)+\W*")
_STATISTIC = re.compile(rf"(?i)^[BL]10\b|%|basis|(cent|quant|quart|fract)il|sigma|σ|\b({_MEAN})\b")
_RAN_OUT = re.compile(r"(?i)run.?out|censor|suspen|surviv|\bnot? (fail|br[eo])")
# The points for a label. Under S1 and S2, S3 is like the data, P5 is stray and Mittel unnumbered.
# A name stands under other names, and a note under blanks. Words are those listed above, alone.
_LIKE_DATA, _NAME, _NOTE, _STRAY, _UNNUMBERED, _WORDS, _ENOUGH = -1, 0.5, 1, 1.5, 2, 3, 4
_FOOT, _SEARCHED = 20, 5000  # the last rows: in which to look without a word to go by, and at all

Cells = dict[int, list[str]]  # columns, by their places


def drop(rows: MutableSequence[int], labels: Cells, values: Cells, is_list: bool) -> Iterator[str]:
    """Delete the summaries from the columns and the `rows`' numbers, and say what was found."""
    at, start, end = max(len(rows) - _SEARCHED, 0), 0, 0  # the last summary covered start to end
    follows = False  # whether the row above was a summary
    while at < len(rows):
        foot = range(at, len(rows) if len(rows) - at <= _FOOT else at)
        apart, *below = kinds = [_label(labels, row, at, is_list) for row in foot or [at]]
        new = " ".join(_new(labels, at, at))
        total, mean, whole = (bool(words.search(new)) for words in _SORTS)
        has_gap = at > 1 and rows[at] - rows[at - 1] > 1 == rows[at - 1] - rows[at - 2]
        has_gap &= not any("\n" in c[at - 1] for c in labels.values())  # a cell of two lines
        filled = {column[at] for column in values.values()} - {""}
        is_summed = SUMMED in filled and (len(filled) == 1 or is_list or apart > 0)
        is_tally = any(map(_SORTS[0].fullmatch, filled)) and new  # `Total` beside a sum of counts
        is_closing = foot and min(kinds) >= _WORDS and (mean or below)
        bare = [row for row, kind in enumerate(kinds, at) if kind < _NOTE]  # these have to fit
        is_set_off = not bare or has_gap or (len(bare) == len(kinds) and at < _SEARCHED)
        fits = (_fit(values, row, 0, at) > (not has_gap) for row in bare)
        points = max(total, 2 * mean, whole, apart * (apart >= _WORDS and (whole or not is_list)))
        if is_summed or is_tally or (apart >= _WORDS and (total or follows or is_closing)):
            points = _ENOUGH
        elif is_list:
            is_off = (
                has_gap and len(foot) == 1 and any(c[at] not in c[:at] for c in values.values())
            )
            points = max(points, apart >= _WORDS, is_off)  # a like part repeats its values
        elif foot and min(kinds) >= 0 and is_set_off and all(fits):
            differs = below and any(c[at] != c[at + 1] for c in values.values())
            leads = bool(differs and _fit(values, at + 1, 0, at))  # another statistic comes next
            points = max(points, min(apart + 3 * has_gap + leads, 3) + follows)
        if 0 < points < _ENOUGH or (is_list and foot):
            points += max(_fit(values, at, first, at) for first in {0, start if follows else end})
        is_close = points > 2 and not (is_list and (below or (at < 3 and not whole)))
        is_odd = apart >= _STRAY and filled and not is_list
        if points >= _ENOUGH or (foot and (is_close or is_odd)):
            cells = (c[at] for _, c in sorted((labels | values).items()) if c[at] is not SUMMED)
            fate = "may be a summary, but is read", "is left out as a summary"
            yield f"row {rows[at]}, {brief(' '.join(cells).strip())}, {fate[points >= _ENOUGH]}"
        if points < _ENOUGH:
            at, follows = at + 1, False
            continue
        del rows[at]
        for column in (labels | values).values():
            del column[at]
        start, end, follows = start if follows else end, at, True


def _new(labels: Cells, row: int, at: int) -> list[str]:
    """A row's labels that the data above `at` lack, and that start no group, as a grade does."""
    new = (c for c in labels.values() if c[row] and c[row] not in c[max(at - 99, 0) : at])
    return [c[row] for c in new if not (c[at - 1].isalpha() and [c[row]] == c[row + 1 : row + 2])]


def _label(labels: Cells, row: int, at: int, is_list: bool) -> float:
    """The points for a row's labels, beside those of the data above `at`."""
    new = _new(labels, row, at)
    telling = labels.values() if new and not is_list else ()
    varied = [c for c in telling if c[0] and c[at - 1] and not c[0] == c[at - 1] == c[row]]
    numbered = (_under_numbers(c, row, at) for c in varied if "0" in _pattern(c[at - 1]))
    points = max(numbered, default=_NAME if varied and all(c[row] for c in varied) else bool(new))
    if any(map(_ONLY_WORDS.fullmatch, new)):
        return max(points, _WORDS)
    return _LIKE_DATA if any(map(_RAN_OUT.search, new)) else points


def _under_numbers(column: list[str], row: int, at: int) -> float:
    """The points for a label under those that number specimens, as 7, S7 and G do."""
    label, last = column[row], column[at - 1]
    own, above = _pattern(label), {*map(_pattern, column[max(at - 9, 0) : at] or column[1:9])}
    if own in above or ("0" in own and (len(above) > 1 or at < 3)):
        return _LIKE_DATA
    is_tenth = last.endswith("9") and label.endswith("10")  # A9 and B10 may be specimens
    if _ONLY_WORDS.fullmatch(label) or (_STATISTIC.search(label) and not is_tenth):
        return _ENOUGH
    starts_lot = label.endswith("1") and column[row + 1 : row + 2] in ([], [label[:-1] + "2"])
    return _UNNUMBERED if "0" not in own else _LIKE_DATA if starts_lot else _STRAY


def _pattern(label: str) -> str:
    """A label with 0 in place of each number."""
    return re.sub(r"[+-]?\d([\d., ]*\d)?([eE][+-]?\d+)?|^[A-Z]$", "0", label)


@np.errstate(all="ignore")
def _fit(values: Cells, row: int, start: int, stop: int) -> int:
    """3 if a row has sums of the data, 2 for means or deviations, 1 for extremes or counts.

    Sums that hold in too many digits and columns to be chance earn 4.
    """
    grid = np.array([list(map(_value, [*c[start:stop], c[row]])) for c in values.values()])
    points, figures = [], [0]
    for column, line in zip(values.values(), grid, strict=True):
        x, value = line[:-1][known := np.isfinite(line[:-1])], line[-1]
        if len(x) > 1 and 0 < abs(value) < np.inf:
            weighted = grid[:, :-1][:, known] @ x  # by a quantity
            sums = [x.sum(), x.prod(), 1 / (1 / x).sum(), *weighted]  # of rates, chances or lives
            means = [x.mean(), x.std(), sd := x.std(ddof=1), sd**2] if np.ptp(x) else []
            kinds = [value], [x.min(), x.max(), np.median(x), len(x)], means, sums
            digits = re.sub(r"[eE].*|\D", "", column[row]).lstrip("0")
            rounding = 5.1 * 10 ** (np.floor(np.log10(abs(value))) - np.clip(len(digits), 2, 9))
            points.append(max(k for k in range(4) for y in kinds[k] if abs(y - value) <= rounding))
            if abs(x.sum() - value) <= rounding < value - x.max():
                figures.append(len(digits.rstrip("0")))
    least = min(points, default=0)
    return least + (least == 3 and max(figures) + len(figures) > 6)


def _value(cell: str) -> float:
    """The columns' marks are not settled yet. 1,234 counts as 1.234, as its neighbours do."""
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        with suppress(ValueError):
            return number(cell)
    return np.nan
