"""Tables for spreadsheets, in which text stays text."""

from __future__ import annotations

import math
import numbers
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from relbook import _checks
from relbook._errors import InputError, LimitError

if TYPE_CHECKING:
    from pandas import DataFrame

Rows: TypeAlias = "DataFrame | Sequence[dict[str, Any]]"
Value = str | int | float | bool | None

_AS_CSV = "Write CSV instead."
_FORMULA = re.compile(r"\s*'*[=+\-@]")
_SIGNED = re.compile(r"[+-]([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?|-inf")
_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f]")


def write(frame: Rows, path: str | os.PathLike[str], *, digits: int | None = None) -> None:
    """Write a table as CSV, TSV or xlsx. A failed write leaves the earlier file whole.

    Text never becomes a formula. In CSV and TSV, text that a spreadsheet would run gets an
    apostrophe in front, which `read` takes off again.

    Parameters
    ----------
    frame : DataFrame or list of dict
        The rows. A named index becomes the first column, and NaN an empty cell.
    path : str or path
        The file. Its name ends in .csv, .tsv or .xlsx. Text files are UTF-8 with LF line ends.
    digits : int, optional
        The number of significant digits. By default every digit is kept.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from relbook import tables
    >>> path = pathlib.Path(tempfile.mkdtemp(), "out.csv")
    >>> tables.write([{"name": "=pump", "share": 1 / 3}], path, digits=3)
    >>> print(path.read_text().strip())
    name,share
    '=pump,0.333
    """
    file = Path(path)
    suffix = file.suffix.lower()
    if suffix not in (".csv", ".tsv", ".xlsx"):
        raise InputError(f"{path}: the name of a table must end in .csv, .tsv or .xlsx.")
    digits = None if digits is None else _checks.whole(digits, "digits", 1, 17)
    rows = ([_value(cell, digits) for cell in row] for row in _rows(frame))
    draft = file.with_name(f".{file.name}.{os.getpid()}.part")  # a failure leaves the old file
    try:
        with draft.open("wb") as stream:
            if suffix == ".xlsx":
                _workbook(rows).save(stream)
            else:
                separator = "," if suffix == ".csv" else "\t"
                stream.writelines(f"{separator.join(map(_field, r))}\n".encode() for r in rows)
        draft.replace(file)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from None
    finally:
        if draft.is_file():
            draft.unlink()


def _rows(frame: Any) -> Iterator[Iterable[Any]]:
    if hasattr(frame, "itertuples"):
        if any(name is not None for name in frame.index.names):
            frame = frame.reset_index()
        header = [" ".join(map(str, c)).strip() if isinstance(c, tuple) else c for c in frame]
        return chain([header], frame.itertuples(index=False, name=None))
    if not isinstance(frame, list | tuple) or not all(isinstance(row, dict) for row in frame):
        raise InputError(f"Expected a DataFrame or a list of dicts, not a {type(frame).__name__}.")
    header = list(dict.fromkeys(chain.from_iterable(frame)))
    return chain([header], ([row.get(name) for name in header] for row in frame))


def _value(cell: Any, digits: int | None) -> Value:
    if isinstance(cell, str):
        return _CONTROL.sub("\ufffd", cell)
    if hasattr(cell, "tolist"):
        cell = cell.tolist()
    if cell is None or isinstance(cell, int):
        return cell
    if isinstance(cell, numbers.Real):
        value = float(cell)
        if math.isnan(value):
            return None
        return value if digits is None else float(f"{value:.{digits}g}")
    if isinstance(cell, list | tuple):
        return str([_value(item, digits) for item in cell])
    return None if type(cell).__name__ in ("NAType", "NaTType") else _value(str(cell), digits)


def _field(value: Value) -> str:
    if not isinstance(value, str):
        return "" if value is None else repr(value).lower()
    if _FORMULA.match(value) and not _SIGNED.fullmatch(value):
        value = "'" + value.lstrip()
    return '"' + value.replace('"', '""') + '"' if re.search(r'[",;|\t\r\n]', value) else value


def _workbook(rows: Iterable[list[Value]]) -> Any:
    from openpyxl import Workbook

    book = Workbook()
    sheet = book.active
    for row, values in enumerate(rows, 1):
        if row > 2**20 or len(values) > 2**14:
            raise LimitError("A sheet holds 1,048,576 rows and 16,384 columns.", advice=_AS_CSV)
        for column, value in enumerate(values, 1):
            if isinstance(value, float) and math.isfinite(value):
                sheet.cell(row, column, repr(value)).data_type = "n"  # openpyxl keeps 16 digits
            elif isinstance(value, bool) or (isinstance(value, int) and abs(value) < 10**15):
                sheet.cell(row, column, value)
            elif value is not None:
                if len(str(value)) > 32_767:
                    raise LimitError("A cell holds 32,767 characters.", advice=_AS_CSV)
                cell = sheet.cell(row, column, str(value))
                cell.data_type = "s"
                cell.quotePrefix = bool(_FORMULA.match(str(value)))
    return book
