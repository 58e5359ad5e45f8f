"""The cells of a workbook as text."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from relbook._errors import InputError, LimitError
from relbook.tables._cells import INVISIBLE, Formatted, Stored, Unusable
from relbook.tables._header import Row

MAX_UNPACKED_BYTES = 300_000_000

_ERRORS = re.compile(r"#(DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!|SPILL!|CALC!)")


def _damaged(name: str) -> InputError:
    return InputError(f"{name} is damaged, or is no xlsx workbook. Save it again as xlsx or CSV.")


def load(content: bytes, name: str, values: bool) -> Any:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            size = sum(part.file_size for part in archive.infolist())
        if size <= MAX_UNPACKED_BYTES:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # about styles and extensions, which are not read
                return openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=values)
    except Exception as error:  # a damaged archive fails in many ways
        raise _damaged(name) from error
    raise LimitError(
        f"{name} unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6} MB. "
        "Save the table as CSV."
    )


def sheet_rows(content: bytes, name: str, page: Any) -> Iterator[Row]:
    """A sheet's rows. The results of formulas need a second pass, begun at the first formula."""
    results: Iterator[tuple[int, Any]] | None = None
    try:
        page.reset_dimensions()  # some programs state a size that is too small
        for number, row in enumerate(page.iter_rows(), 1):
            if any(cell.data_type == "f" for cell in row):
                if results is None:
                    twin = load(content, name, values=True)[page.title]
                    twin.reset_dimensions()
                    results = enumerate(twin.iter_rows(), 1)
                saved = next(cells for at, cells in results if at == number)
                cells = [_cell(b, a.data_type == "f") for a, b in zip(row, saved, strict=True)]
            else:
                cells = [_cell(cell, False) for cell in row]
            if any(cells):
                yield number, cells
            elif number > 2**20:  # more rows than a sheet can have
                raise _damaged(name)
    except (InputError, LimitError):
        raise
    except Exception as error:
        raise _damaged(name) from error


def _cell(cell: Any, formula: bool) -> str:
    value = cell.value
    if value is None:
        if formula and cell.data_type not in ("s", "str"):
            return Unusable(
                "this formula has never been calculated. Open the workbook in a spreadsheet and "
                "save it. If the cell is meant as text, start it with an apostrophe."
            )
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        if "%" in (style := cell.number_format or "") and "%" in re.sub(r'".*?"|\\.', "", style):
            return Stored(f"{Decimal(repr(value)).scaleb(2):f}%")
        if '"' in style or "\\" in style:  # text that the format shows, as in 0.0" FIT"
            literals = re.findall(r'"(.*?)"|\\(.)', style.partition(";")[0])
            suffix = "".join(map("".join, literals)).strip()
            shown = Formatted(repr(value) + "%" * (suffix == "%"))
            shown.suffix = suffix
            return shown
        return Stored(repr(value))
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return Unusable(
            f"the cell holds a date or time ({value}). If the spreadsheet changed what you typed, "
            "format the cell as a number or as text, and type it again."
        )
    if cell.data_type == "e" and _ERRORS.fullmatch(value):
        return Unusable(f"the cell holds the error {value}. Correct its formula.")
    return str(value).strip().strip(INVISIBLE)
