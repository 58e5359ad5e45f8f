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
from relbook.tables._cells import INVISIBLE, SUMMED, Formatted, Stored, Unusable, Zero
from relbook.tables._header import Row

MAX_UNPACKED_BYTES = 300_000_000

_UNCALCULATED = Unusable(
    "this formula has never been calculated. Open the workbook in a spreadsheet, recalculate it "
    "and save it. If the cell is meant as text, start it with an apostrophe."
)
# A program that writes formulas without calculating them stores 0 or "" as their results, and
# asks the spreadsheet to calculate on loading. A spreadsheet may be told not to before saving.
_PLACEHOLDERS = re.compile(rb"""(fullCalcOnLoad|forceFullCalc)=["'](1|true)""")
_STALE = re.compile(rb"""(calcOnSave|calcCompleted)=["'](0|false)""")
# A formula of a range or a list of cells in its own column, or of a column of an Excel table.
_SUMS = r"(?i)[^!]*(\b{0}\$?\d+(:\$?{0}\$?|[+,]{0})\d+\b|SUBTOTAL\(|^=[\w.]+\(\w+\[[^][@]+]\)$)"
_ERRORS = re.compile(r"#(DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!|SPILL!|CALC!)")


def _damaged(name: str) -> InputError:
    return InputError(f"{name} is damaged, or is no xlsx workbook. Save it again as xlsx or CSV.")


class Book:
    """An xlsx workbook, read a row at a time."""

    def __init__(self, content: bytes, name: str) -> None:
        self._content, self._name = content, name
        self._formulas = self._load(values=False)
        self.titles = [page.title for page in self._formulas.worksheets]

    def _load(self, values: bool) -> Any:
        import openpyxl

        try:
            self._archive = zipfile.ZipFile(io.BytesIO(self._content))
            if sum(part.file_size for part in self._archive.infolist()) <= MAX_UNPACKED_BYTES:
                # openpyxl fills in defaults here, so the file's own settings are read directly.
                parts = (part for part in self._archive.namelist() if part.endswith("book.xml"))
                settings = b"".join(map(self._archive.read, parts))
                self._has_placeholders = bool(_PLACEHOLDERS.search(settings))
                self._is_stale = bool(_STALE.search(settings))
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore")  # of styles and extensions, which are not read
                    content = io.BytesIO(self._content)
                    return openpyxl.load_workbook(content, read_only=True, data_only=values)
        except Exception as error:  # a damaged archive fails in many ways
            raise _damaged(self._name) from error
        raise LimitError(
            f"{self._name} unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6} MB.",
            advice="Save the table as CSV.",
        )

    def is_hidden(self, title: str) -> bool:
        return bool(self._formulas[title].sheet_state != "visible")

    def hidden_parts(self, title: str) -> str:
        """Such as "rows" or "columns and rows". A filter hides rows too."""
        xml = self._archive.read(self._formulas[title]._worksheet_path)
        if b"hidden=" not in xml:  # far quicker than the search below
            return ""
        found = set(re.findall(rb"""<(?:\w+:)?(row|col) [^>]*hidden=["'](?:1|true)""", xml))
        return " and ".join({b"row": "rows", b"col": "columns"}[tag] for tag in sorted(found))

    def rows(self, title: str, name: str) -> Iterator[Row]:
        """A sheet's rows. Formulas' results need a second pass, begun at the first formula."""
        results: Iterator[tuple[int, Any]] | None = None
        try:
            for number, row in _numbered(self._formulas[title]):
                cells = list(map(_cell, row))
                if formulas := [at for at, cell in enumerate(row) if cell.data_type == "f"]:
                    results = results or _numbered(self._load(values=True)[title])
                    saved = next(found for at, found in results if at == number)
                    for at in formulas:
                        sums = re.match(_SUMS.format(row[at].column_letter), str(row[at].value))
                        cells[at] = SUMMED if sums else self._result(saved[at])
                if any(cells):
                    yield number, cells
                elif number > 2**20:  # more rows than a sheet can have
                    raise _damaged(name)
        except (InputError, LimitError):
            raise
        except Exception as error:
            raise _damaged(name) from error

    def _result(self, saved: Any) -> str:
        is_missing = saved.value is None and saved.data_type not in ("s", "str")
        if is_missing or self._is_stale or (self._has_placeholders and not saved.value):
            return _UNCALCULATED
        return Zero("0") if (cell := _cell(saved)) in ("0", "0.0") else cell


def _numbered(page: Any) -> Iterator[tuple[int, Any]]:
    page.reset_dimensions()  # some programs state a size that is too small
    return enumerate(page.iter_rows(), 1)


def _cell(cell: Any) -> str:
    if (value := cell.value) is None:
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
