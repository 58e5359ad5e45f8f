"""Rows of text cells from a delimited file or a workbook, starting at the header."""

import csv
import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from decimal import Decimal
from itertools import chain, islice
from typing import Any, NamedTuple

from relbook._errors import InputError, LimitError, suggestion
from relbook._text import decode
from relbook.tables._cells import Stored, Unusable
from relbook.tables._header import HEAD, Header, Names, Row

MAX_COLUMNS = 1_000
MAX_UNPACKED_BYTES = 300_000_000

_INVISIBLE = "\u200b\u2060\ufeff"
_ERRORS = re.compile(r"#(DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!|SPILL!|CALC!)")


class Source(NamedTuple):
    name: str  # the file, and the sheet if there are several
    above: list[Row]
    header: Row
    rows: Iterator[Row]
    separator: str | None  # "" for a single column, None for a workbook


def open_table(content: bytes, name: str, names: Names, sheet: str | None, limit: int) -> Source:
    """Tells a workbook from text by its content, whatever the file is called."""
    if content.startswith(b"PK\x03\x04"):
        return _workbook(content, name, names, sheet, limit)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{name} is an old .xls workbook, or has a password. Save it as plain xlsx or CSV."
        )
    if sheet is not None:
        raise InputError(f"{name} is a text file, so it has no sheet {sheet!r}.")
    return _delimited(decode(content, name), name, names, limit)


def too_long(name: str, limit: int) -> LimitError:
    return LimitError(f"{name} has more than {limit:,} rows, the limit for this table. Split it.")


def _head(rows: Iterator[Row]) -> list[Row]:
    return list(islice(rows, HEAD))


def _source(
    name: str, head: list[Row], found: Header | None, rest: Iterator[Row], separator: str | None
) -> Source:
    if found is None:
        raise InputError(f"{name} is empty. It needs a header and at least one row.")
    at = found.position
    return Source(name, head[:at], head[at], chain(head[at + 1 :], rest), separator)


def _delimited(text: str, name: str, names: Names, limit: int) -> Source:
    if not text.isascii():
        text = re.sub(f"(?m)^[{_INVISIBLE}]+|[{_INVISIBLE}]+(?=[,;\t]|$)", "", text)
    if text.count("\n") > 2 * limit + 10_000:
        raise too_long(name, limit)
    separators = ["\t", ";", ",", "|", " "]
    if stated := re.match(r'(?i)\s*"?sep=(.)"?[,;\t ]*(?=\n)', text):
        separators = [stated[1]]
        text = "\n" * stated[0].count("\n") + text[stated.end() :]
    best: tuple[tuple[int, ...], str, Header | None] | None = None
    for separator in separators:
        try:
            head = _head(_split(text[:1_000_000], name, separator, strict=False))
        except InputError:
            continue
        found = names.find(head)
        if found is None or (separator == " " and not stated and found.score[1] < 2):
            continue
        width = len(head[found.position][1])
        even = sum(len(cells) == width for _, cells in head[found.position :])
        score = (*found.score[:2], width > 1, even, width)
        if best is None or score > best[0]:
            best = score, separator, found
    separator = best[1] if best else separators[0]
    rows = _split(text, name, separator, strict=True)
    head = _head(rows)
    single = best is not None and not best[0][2] and not stated
    return _source(name, head, names.find(head), rows, "" if single else separator)


def _split(text: str, name: str, separator: str, strict: bool) -> Iterator[Row]:
    if '" ' in text and separator != " ":  # stray spaces after a closing quote
        edge = re.escape(separator)
        text = re.sub(rf'(?m)((?:^|(?<={edge})) *"(?:[^"]|"")*+") *(?={edge}|$)', r"\1", text)
    lines = (line[0] for line in re.finditer(r"[^\n]*\n|[^\n]+", text))
    guarded = "'" in text
    start = 1
    try:
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)
        for raw in reader:
            cells = list(map(str.strip, raw))
            if any(cells):
                if guarded:  # the apostrophe that keeps =1+1 from being a formula
                    cells = [re.sub(r"^'(?='*[=+\-@])", "", cell) for cell in cells]
                yield start, cells
            start = reader.line_num + 1
    except (csv.Error, ValueError) as error:
        if "limit" in str(error):
            raise InputError(
                f"{name}, row {start}: a cell is longer than {csv.field_size_limit():,} "
                "characters. Look for a quotation mark that is not closed."
            ) from None
        raise InputError(
            f"{name}, row {start}: a quotation mark is not closed, or text follows it. Put the "
            'whole cell in quotation marks, and write one inside it twice: "3"" pipe".'
        ) from None


def _workbook(content: bytes, name: str, names: Names, sheet: str | None, limit: int) -> Source:
    book = _load(content, name, values=False)
    titles = [page.title for page in book.worksheets]
    if sheet is not None and sheet not in titles:
        raise InputError(f"{name} has no sheet {sheet!r}. {suggestion(sheet, titles)}")
    candidates = []
    for title in titles if sheet is None else [sheet]:
        label = name if len(titles) == 1 else f"{name}, sheet {title!r}"
        rows = _sheet(content, label, book[title], limit)
        head = _head(rows)
        if found := names.find(head):
            candidates.append((found, title, _source(label, head, found, rows, None)))
    if not candidates:
        raise InputError(f"{name} is empty. It needs a header and at least one row.")
    complete = [each for each in candidates if each[0].complete]
    complete = [each for each in complete if each[0].score[1]] or complete
    if len(complete) > 1:
        raise InputError(
            f"{name}: the sheets {', '.join(repr(title) for _, title, _ in complete)} could each "
            "be the table. Save the one that you mean in a file of its own."
        )
    return max(complete or candidates, key=lambda each: each[0].score)[2]


def _damaged(name: str) -> InputError:
    return InputError(f"{name} is damaged, or is no xlsx workbook. Save it again as xlsx or CSV.")


def _load(content: bytes, name: str, values: bool) -> Any:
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


def _sheet(content: bytes, name: str, page: Any, limit: int) -> Iterator[Row]:
    """A sheet's rows. The results of formulas need a second pass, begun at the first formula."""
    results: Iterator[tuple[int, Any]] | None = None
    try:
        page.reset_dimensions()  # some programs state a size that is too small
        for number, row in enumerate(page.iter_rows(), 1):
            if any(cell.data_type == "f" for cell in row):
                if results is None:
                    twin = _load(content, name, values=True)[page.title]
                    twin.reset_dimensions()
                    results = enumerate(twin.iter_rows(), 1)
                saved = next(cells for at, cells in results if at == number)
                cells = [_cell(b, a.data_type == "f") for a, b in zip(row, saved, strict=True)]
            else:
                cells = [_cell(cell, False) for cell in row]
            if any(cells):
                yield number, cells
            elif number > max(2 * limit, 2**20):
                raise too_long(name, limit)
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
        return Stored(repr(value))
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return Unusable(
            f"the cell holds a date or time ({value}). If the spreadsheet changed what you typed, "
            "format the cell as a number or as text, and type it again."
        )
    if cell.data_type == "e" and _ERRORS.fullmatch(value):
        return Unusable(f"the cell holds the error {value}. Correct its formula.")
    return str(value).strip().strip(_INVISIBLE)
