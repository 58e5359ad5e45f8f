"""A notebook's link to the workbook: clean parameters in; tables, figures and claims out."""

from __future__ import annotations

import re
import warnings
from collections.abc import Mapping
from copy import deepcopy
from fractions import Fraction
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from IPython import get_ipython
from IPython.display import display
from numpy.typing import ArrayLike

from relbook import tables
from relbook._errors import InputError, ModelWarning, suggestion
from relbook.workbook import _ledger, _outputs, _papers, _parameters, _provenance
from relbook.workbook._context import Context
from relbook.workbook._outputs import Sentence

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_REPRODUCED_DIGITS = 10  # later digits depend on the processor, and reproductions/ is committed
_OUTSIDE = (
    "This notebook was started outside any workbook, so it reads the data that came with relbook, "
    "in {}. To use your own workbook's, start it in that folder, as with papermill's --cwd."
)


class Run:
    """One execution of a notebook: it saves tables and figures, and takes checks and claims.

    `start` makes it. Files are saved only when a ``relbook`` command runs the notebook. In
    JupyterLab the same calls just show their result.

    Attributes
    ----------
    data : pathlib.Path
        The paper's folder under ``data/``.
    paper : types.SimpleNamespace
        The paper's own value of each parameter, whatever the reader has set.
    changed : tuple of str
        The parameters that are the reader's: those that were given to a command or to papermill,
        those with another value than the paper's, and those whose example file was edited in place.
    is_paper : bool
        Whether no parameter is the reader's. Only then are claims made.

    Examples
    --------
    >>> from relbook import workbook
    >>> run = workbook.start("stress-strength", {"k": 4})
    >>> run.changed, run.paper.k
    (('k',), [2.0, 3.0, 5.0])
    """

    def __init__(self, paper: _papers.Paper, context: Context, is_paper: bool) -> None:
        self.data = paper.data
        self.is_paper = is_paper
        self.paper = SimpleNamespace()  # `start` fills in these two
        self.changed: tuple[str, ...] = ()
        self._paper = paper
        self._context = context
        self._tables: dict[str, pd.DataFrame] = {}
        self._claims: dict[str, _ledger.Claim] = {}
        self._notices: list[str] = []

    def __repr__(self) -> str:
        return f"<Run of {self._paper.name}>"

    def table(self, name: str, frame: pd.DataFrame) -> pd.DataFrame:
        """Save a table as ``name.csv``, and return it so that the cell shows it.

        Parameters
        ----------
        name : str
            The file's name without its ending. The table called "results" holds the headline
            numbers: ``relbook run`` prints it, and a sweep collects it.
        frame : pandas.DataFrame
            The table. Its index is saved too, unless it only numbers the rows. NaN is saved as a
            blank cell.

        Returns
        -------
        pandas.DataFrame
            The same table.

        Examples
        --------
        >>> from relbook import workbook
        >>> run = workbook.start("stress-strength", {})
        >>> import pandas as pd
        >>> run.table("results", pd.DataFrame({"reliability": [0.9]})).shape
        (1, 1)
        """
        self._tables[name] = frame
        if path := self._file(name, ".csv"):
            digits = _REPRODUCED_DIGITS if self._context.reproducing else None
            tables.write(flat(frame), path, digits=digits)
        return frame

    def figure(self, name: str, figure: Figure) -> Figure:
        """Save a figure as ``name.png``, and return it so that the cell shows it.

        Parameters
        ----------
        name : str
            The file's name without its ending.
        figure : matplotlib.figure.Figure
            The finished figure.

        Returns
        -------
        matplotlib.figure.Figure
            The same figure.

        Examples
        --------
        >>> from relbook import workbook
        >>> run = workbook.start("stress-strength", {})
        >>> from relbook import views
        >>> figure, axes = views.figure()
        >>> run.figure("curve", figure) is figure
        True
        """
        from relbook.views.style import png

        if path := self._file(name, ".png"):
            path.write_bytes(png(figure, keep=True))
        return figure

    def check(
        self,
        what: str,
        ours: ArrayLike,
        other: ArrayLike,
        *,
        rel: float = 1e-9,
        abs: ArrayLike = 0.0,
    ) -> Sentence:
        """Compare the answers of two methods, and stop the notebook if they disagree.

        Each pair of numbers must satisfy::

            |ours − other| ≤ abs + rel·|other|

        Parameters
        ----------
        what : str
            What is compared, in a few words.
        ours, other : array_like
            The two answers. They are broadcast against each other.
        rel : float, optional
            The relative tolerance.
        abs : array_like, optional
            The absolute tolerance, in the answers' unit, such as a few standard errors.

        Returns
        -------
        object
            A line that shows the two numbers, or for arrays the pair furthest apart.

        Raises
        ------
        AssertionError
            If a pair disagrees. ``relbook reproduce`` finishes the notebook first, and then fails.

        Examples
        --------
        >>> from relbook import workbook
        >>> run = workbook.start("stress-strength", {})
        >>> run.check("two in series", 0.9 * 0.9, 0.81)
        ✓ Checked: two in series (0.81 against 0.81).
        """
        first, second = np.broadcast_arrays(np.asarray(ours, float), np.asarray(other, float))
        agree = np.isclose(first, second, rtol=rel, atol=np.asarray(abs, float))
        if agree.size and agree.all():
            return Sentence(f"✓ Checked: {what} ({_furthest(first, second)}).")
        pairs = zip(first[~agree].tolist(), second[~agree].tolist(), strict=True)
        found = next((f"{a!r} against {b!r}" for a, b in pairs), "nothing to compare")
        problem = f"Check failed: {what} ({found})"
        if not self._context.reproducing:
            raise AssertionError(problem)
        # Go on, so that the claims which moved are named too.
        self._context.report("failure", problem)
        return Sentence(f"✗ {problem}")

    def answer(self, text: str) -> Sentence:
        """State the answer to the reader's case, with its interval, time and units.

        It leads the page of ``relbook report``. That command and ``relbook run`` print it.

        Parameters
        ----------
        text : str
            One or two sentences of plain text. It is never read as markup.

        Returns
        -------
        object
            A line that shows the text in bold.

        Examples
        --------
        >>> from relbook import workbook
        >>> run = workbook.start("stress-strength", {})
        >>> run.answer("The pair survives 1000 h with probability 0.6.")
        The pair survives 1000 h with probability 0.6.
        """
        self._context.report("answer", text)
        return Sentence(text, "answer")

    def say(self, text: str) -> Sentence:
        """Show a computed sentence as prose.

        Parameters
        ----------
        text : str
            Plain text. It is never read as markup.

        Returns
        -------
        object
            A line that shows the text.
        """
        return Sentence(text)

    def assumed(self, *names: str, **others: str) -> pd.DataFrame | Sentence:
        """List the defaults that an answer rests on.

        Parameters
        ----------
        *names : str
            The parameters that bear on the answer. Those that the reader has set are left out.
        **others : str
            Assumptions that are no parameters, each as a sentence under a short name.

        Returns
        -------
        pandas.DataFrame
            A row for each assumption: a parameter's value, unit and meaning, or the sentence. If
            there is none, a line of text says so instead.

        Examples
        --------
        >>> from relbook import workbook
        >>> run = workbook.start("stress-strength", {"k": 4})
        >>> run.assumed("k", "confidence", Loads="One load.").index.tolist()
        ['confidence = 0.95', 'Loads']
        """
        rows = {}
        for name in names:
            _parameters.refuse_unknown(self._paper, name)
            if name not in self.changed:
                parameter, value = self._paper.parameters[name], _brief(getattr(self.paper, name))
                rows[f"{name} = {value} {parameter.unit}".strip()] = parameter.meaning
        rows |= {name.replace("_", " "): text for name, text in others.items()}
        if not rows:
            return Sentence("Every input that bears on the answer was given.")
        return pd.DataFrame({"meaning": rows}).rename_axis(columns="assumed")

    def notice(self, text: str) -> Sentence:
        """Say something that the reader must not miss.

        A report lists it under "Beware", the commands print it, and a sweep keeps it in the row's
        message.

        Parameters
        ----------
        text : str
            Plain text. It is never read as markup.

        Returns
        -------
        object
            A line that shows the text.

        Examples
        --------
        >>> from relbook import workbook
        >>> run = workbook.start("stress-strength", {})
        >>> run.notice("The samples never overlap.")
        The samples never overlap.
        """
        self._notices.append(text)
        self._context.report("notice", text)
        return Sentence(text, "notice")

    def claim(
        self,
        name: str,
        value: float | Fraction | bool | str,
        *,
        within: tuple[float, float] | None = None,
    ) -> None:
        """Enter our value for a row of ``published.csv`` in the ledger.

        Nothing is entered when any parameter is the reader's.

        Parameters
        ----------
        name : str
            The claim's name.
        value : float, fractions.Fraction, bool or str
            What we computed. It must not depend on the published value.
        within : tuple of float, optional
            The range of our value that the paper's rounded inputs allow. A published value in that
            range matches.

        Examples
        --------
        >>> from relbook import workbook
        >>> run = workbook.start("stress-strength", {})
        >>> run.claim("table1.rf.row1", 0.890137)
        >>> run.compare("table1.*")["published"].tolist()
        ['0.8901']
        """
        if not self.is_paper:
            return
        self._claims[name] = claim = _claim(value, within)
        self._context.report("claim", [name, claim.value, claim.within])

    def published(self, name: str) -> float | None:
        """The number that the paper prints for a claim, to mark on a figure.

        Parameters
        ----------
        name : str
            The claim's name in ``published.csv``.

        Returns
        -------
        float or None
            The number, or None if our copy of the paper lacks it or it is not a number.

        Examples
        --------
        >>> from relbook import workbook
        >>> run = workbook.start("stress-strength", {})
        >>> run.published("table1.rf.row1")
        0.8901
        """
        listed = _ledger.published(self._paper)
        if not (row := _ledger.covering(listed, name)):
            raise InputError(f"published.csv has no claim {name!r}. {suggestion(name, listed)}")
        return listed[row].number

    def beside(
        self,
        values: Mapping[str, float | Fraction | bool | str],
        *,
        within: Mapping[str, tuple[float, float]] | None = None,
    ) -> pd.DataFrame:
        """Show published values beside ours. It records nothing, and works in any run.

        Parameters
        ----------
        values : mapping of str to float, fractions.Fraction, bool or str
            Our value for each claim.
        within : mapping of str to tuple of float, optional
            For any of the claims, the range that the paper's rounded inputs allow.

        Returns
        -------
        pandas.DataFrame
            A row for each claim, with the columns "published", "ours" and "verdict".

        Examples
        --------
        >>> from relbook import workbook
        >>> run = workbook.start("stress-strength", {})
        >>> run.beside({"table1.rf.row1": 0.5}).iloc[0].tolist()
        ['0.8901', '0.5', 'differs']
        """
        for name in values:
            self.published(name)
        claims = {name: _claim(values[name], (within or {}).get(name)) for name in values}
        return self._verdicts(claims)

    def compare(self, *patterns: str) -> pd.DataFrame | Sentence:
        """Show the claims entered so far beside their published values.

        Parameters
        ----------
        *patterns : str
            Names, or patterns such as ``table1.*``. With none, every claim is shown.

        Returns
        -------
        pandas.DataFrame
            A table as `beside` gives it. When a parameter is the reader's, no claim has been
            entered, and a line of text says so instead.

        Examples
        --------
        >>> from relbook import workbook
        >>> run = workbook.start("stress-strength", {})
        >>> run.claim("table1.rf.row1", 0.890137)
        >>> run.compare("table1.*")["ours"].tolist()
        ['0.890137']
        """
        if not self.is_paper:
            return Sentence("These are not the paper's parameters, so there is nothing to compare.")
        chosen = {n: c for n, c in self._claims.items() if _ledger.covering(patterns or ["*"], n)}
        if not chosen:
            raise InputError(f"No claim made so far matches {' or '.join(patterns)}.")
        return self._verdicts(chosen)

    def _verdicts(self, claims: Mapping[str, _ledger.Claim]) -> pd.DataFrame:
        listed, rows = _ledger.published(self._paper), _ledger.rows(self._paper, claims)
        labels = [(row.claim in listed and row.description) or row.claim for row in rows]
        cells = [(row.published or "-", row.ours, row.verdict) for row in rows]
        return pd.DataFrame(cells, index=labels, columns=["published", "ours", "verdict"])

    def _file(self, name: str, suffix: str) -> Path | None:
        if not re.fullmatch(r"\w[\w.-]*", name):
            raise InputError(f"{name!r} is no file name: use letters, digits, '_', '-' and '.'.")
        return Path(self._context.output, name + suffix) if self._context.output else None


def _claim(
    value: float | Fraction | bool | str, within: tuple[float, float] | None
) -> _ledger.Claim:
    if isinstance(value, bool | np.bool_):
        text = str(value).lower()
    else:
        text = str(value) if isinstance(value, str | Fraction | int) else repr(float(value))
    return _ledger.Claim(text, None if within is None else (float(min(within)), float(max(within))))


def _brief(value: object) -> str:
    """A parameter's value as a reader would write it."""
    if isinstance(value, list):
        return ", ".join(map(_brief, value))
    if isinstance(value, Path):
        return value.name
    if isinstance(value, bool | None):
        return str(value).lower()
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def _furthest(first: np.ndarray, second: np.ndarray) -> str:
    """The pair that agrees least, to six digits. Rounding noise must not decide which it is."""
    scale = np.abs(np.nan_to_num(first)).max()
    ours, others = (np.where(np.abs(x) < 1e-14 * scale, 0, x).ravel() for x in (first, second))
    with np.errstate(invalid="ignore", divide="ignore"):
        gaps = np.nan_to_num(np.abs(ours - others) / scale).round(6)
        sizes = np.nan_to_num(np.abs(ours) / scale).round(6)
    at = np.lexsort((-sizes, -gaps))[0]
    pair = f"{ours[at]:.6g} against {others[at]:.6g}"
    if ours.size == 1:
        return pair
    return f"{ours.size:,} pairs, {'the furthest apart' if gaps[at] else 'such as'} {pair}"


def flat(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with plain columns alone. An index is kept unless it only numbers the rows."""
    frame = pd.DataFrame(frame)
    if isinstance(frame.columns, pd.MultiIndex):
        frame = frame.set_axis([" ".join(map(str, c)).strip() for c in frame.columns], axis=1)
    only_numbers = isinstance(frame.index, pd.RangeIndex) and frame.index.name is None
    return frame.reset_index(drop=only_numbers)


_load = cache(_papers.find)  # a sweep starts a run for each row


def start(paper: str, namespace: dict[str, object]) -> Run:
    """Check a notebook's parameters, give each its clean form, and start the run.

    Call it in the cell after the parameters cell. Afterwards a list parameter is always a list, a
    number is a number even if it arrived as text, and a file is a ``Path``. If any input is the
    reader's, the cell says which.

    Parameters
    ----------
    paper : str
        The name of the paper's folder under ``data/``.
    namespace : dict
        The notebook's ``globals()``. It is updated in place. A missing parameter gets its default.

    Returns
    -------
    Run
        What the notebook saves its tables, figures and claims with.

    Raises
    ------
    InputError
        If a parameter is misspelled, out of range, or names a file that cannot be used.

    Examples
    --------
    >>> from relbook import workbook
    >>> parameters = {"k": "[1, 2]"}
    >>> run = workbook.start("stress-strength", parameters)
    >>> parameters["k"], run.is_paper
    ([1.0, 2.0], False)
    """
    context = Context.current()
    root = Path(context.root) if context.root else _papers.find_root()
    found = (_load if context.root else _papers.find)(root, paper)
    for name in (injected := _injected(namespace)):
        _parameters.refuse_unknown(found, name)
    # A default file is left out, so that it is the workbook's own wherever the kernel stands.
    given = {
        name: value
        for name, parameter in found.parameters.items()
        if repr(value := namespace.get(name, parameter.default)) != repr(parameter.default)
    }
    values = _parameters.complete(found, given)
    if not context.root:  # the command has checked them already
        _parameters.check(found, values)
    if context.reproducing and values != _parameters.complete(found, {}):
        raise InputError(f"A cell after the parameters cell sets {', '.join(given)} again.")
    namespace.update(values)
    named = context.given if context.root else injected
    changed = () if context.reproducing else tuple(_provenance.changed(found, values, named))
    papers = values if context.reproducing else _provenance.papers_values(found)
    run = Run(found, context, is_paper=not changed)
    run.paper, run.changed = SimpleNamespace(**deepcopy(papers)), changed
    if get_ipython():
        _outputs.set_up(hide_blanks=bool(changed))
        if not (context.root or Path.cwd().resolve().is_relative_to(root)):
            warnings.warn(_OUTSIDE.format(found.data), ModelWarning, stacklevel=2)
        if changed:
            display(Sentence(_provenance.describe(found, changed)))
    return run


def _injected(namespace: dict[str, Any]) -> list[str]:
    """The names that plain papermill has injected: it only warns of one that is misspelled."""
    cells = [cell for cell in namespace.get("In", ())[-3:] if cell.startswith("# Parameters\n")]
    return re.findall(r"^(\w+) = ", "\n".join(cells), re.MULTILINE)
