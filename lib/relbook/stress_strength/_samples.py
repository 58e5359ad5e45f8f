"""Read a table of measured strengths and stresses."""

import os
import re
import warnings

import numpy as np

from relbook import tables
from relbook._errors import InputError, ModelWarning
from relbook.distributions import Quantity
from relbook.stress_strength._estimate import Observed

_HEADERS = {
    "strength": ("strengths", "yield strength", "tensile strength", "breaking strength"),
    "stress": ("stresses", "applied stress"),
}
# A skipped column tells of unbroken specimens if a cell has such words, or if its header has and
# its cells do not all deny it.
_UNBROKEN = r"censor|run.?out|suspen|surviv|intact|unbroken|unfailed|(no|not|n't).?(fail|br[eo])"
_OUTCOME = rf"{_UNBROKEN}|status|state|event|outcome|result|observed|fail|broke|fractured"
_ALL_BROKE = {"", "0", "no", "n", "false", "f", "failed", "failure", "broke", "broken"}


def read_samples(
    path: str | os.PathLike[str], strength: Quantity | None = None, stress: Quantity | None = None
) -> tuple[Observed, Observed]:
    """Read measured strengths and stresses from a table, ready for `estimate`.

    Other columns are skipped with a warning. Every value counts as an exact measurement, so a
    column that seems to mark run-outs, or other censored values, gets a warning of its own.

    Parameters
    ----------
    path : str or path
        A CSV, TSV or xlsx file with the columns ``strength`` and ``stress``, in one unit. They
        may differ in length.
    strength, stress : distribution, str or float, optional
        What to return in place of that column if the file lacks it. By default both are needed.

    Returns
    -------
    strengths, stresses : ndarray
        The values, in the unit of the file.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from relbook.stress_strength import estimate, read_samples
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "bolts.csv")
    ...     _ = path.write_text("strength (MPa)\\n355\\n362\\n298\\n351\\n")
    ...     estimate(*read_samples(path, stress=300)).value
    0.75
    """
    known = {"strength": strength, "stress": stress}
    columns = dict.fromkeys(known, tables.number)
    optional = [name for name in known if known[name] is not None]
    table = tables.read(
        path, columns, optional, tables.warn, aliases=_HEADERS, uneven=True, same_unit=True
    )
    if not any(map(table.column, known)):
        raise InputError(f"{table.source} has no values under a header 'strength' or 'stress'.")
    for header, cells in table.unread.items():
        words = {cell.casefold() for cell in set(cells)}
        by_header = re.search(_OUTCOME, header.casefold()) and not words <= _ALL_BROKE
        if by_header or re.search(_UNBROKEN, "\n\n".join(words)):
            warnings.warn(
                f"{table.source}: the column {header!r} seems to mark censored values, such as "
                "run-outs. They count as exact measurements here. A specimen that did not break "
                "makes the estimate too low, and a stress beyond the gauge makes it too high.",
                ModelWarning,
                stacklevel=2,
            )
    x, y = (np.array(table.column(name)) if table.column(name) else known[name] for name in known)
    return x, y
