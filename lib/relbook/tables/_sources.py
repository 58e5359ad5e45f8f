"""Rows of text cells from a delimited file or a workbook, starting at the header."""

import csv
import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple

from relbook._errors import InputError, suggestion
from relbook._text import decode
from relbook.tables._cells import INVISIBLE, brief, looks_numeric
from relbook.tables._header import HEAD, Header, Names, Row
from relbook.tables._xlsx import Book

MAX_COLUMNS = 1_000

_EMPTY = "is empty. It needs a header and at least one row."
_FOOTNOTE = re.compile(r"(?i)((data )?source|note|remark|comment|reference|legend|unit)s? ?\d* ?:")
_COMMENT = re.compile(r"(?!#[A-Z/0]+[!?]$|#N/A$)(#+ ?|\*+ ?|// )[^\W\d]")
_RULE = re.compile(r":?[-=]{3,}:?|```\w*")  # a ruled line, or the fence of pasted Markdown


class Source(NamedTuple):
    name: str  # the file, and the sheet if there are several
    above: list[Row]
    header: Row
    below: list[Row]  # the first of the rows
    rows: Iterator[Row]
    separator: str | None  # "" for a single column, None for a workbook
    remarks: list[Row]  # footnotes and comments, as they are met
    skipped: list[str]  # what is not read, and may not be a mere remark
    doubts: list[str]  # what is read, but may have been meant otherwise
    plain: tuple[str, str] | None = None  # the text and its separator, if no cell is quoted


Block = tuple[Sequence[int], Sequence[Sequence[str]]]  # row numbers, and cells by column


def open_table(content: bytes, name: str, names: Names, sheet: str | None) -> Source:
    """Tells a workbook from text by its content, whatever the file is called."""
    if content.startswith(b"PK\x03\x04"):
        return _unpacked(_workbook(content, name, names, sheet), names)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{name} is an old .xls workbook, or has a password. Save it as plain xlsx or CSV."
        )
    if sheet is not None:
        raise InputError(f"{name} is a text file, so it has no sheet {sheet!r}.")
    return _unpacked(_delimited(decode(content, name), name, names), names)


def _unpacked(source: Source, names: Names) -> Source:
    """A spreadsheet that expects another separator puts each line of a CSV file into one cell."""
    head = [*source.above, source.header, *source.below]
    if not names.keys or any(names.match(cell)[0] for cell in source.header[1]):
        return source
    if any(any(cells[1:]) for _, cells in head):
        return source
    lines: list[str] = []
    for row, cells in chain(source.above, [source.header], source.rows):
        if any(cells[1:]):
            raise InputError(f"{source.name}, row {row}: the rows above have only one column.")
        lines += [""] * (row - 1 - len(lines)) + [cells[0].replace("\n", " ")]
    unpacked = _delimited("\n".join(lines), source.name, names)
    return unpacked._replace(skipped=source.skipped, doubts=source.doubts)


def _source(
    name: str, head: list[Row], found: Header, rest: Iterator[Row], separator: str | None
) -> Source:
    at = found.position
    above, below, header = head[:at], head[at + 1 :], found.cells
    if separator is None:  # a sheet's rows end at their last cell, where a saved CSV is padded
        header = header + [""] * (max(len(cells) for _, cells in head) - len(header))
    rows = chain(below, rest)
    return Source(name, above, (head[at][0], header), below, rows, separator, [], [], [])


def _delimited(text: str, name: str, names: Names) -> Source:
    if not text.isascii():
        text = re.sub(f"(?m)^[{INVISIBLE}]+|[{INVISIBLE}]+(?=[,;\t]|$)", "", text)
    separators = ["\t", ";", ",", "|", " "]
    if stated := re.match(r'(?i)\s*"?sep=(.)"?[,;\t ]*(?=\n)', text):
        separators = [stated[1]]
        text = "\n" * stated[0].count("\n") + text[stated.end() :]
    best: tuple[tuple[int, ...], str, list[Row]] | None = None
    is_grid = False  # some separator gives a header and rows that all have the same several cells
    for separator in separators:
        try:
            head = list(islice(_split(text[:1_000_000], name, separator, strict=False), HEAD))
        except InputError:
            continue
        found = names.find(head)
        if found is None or (separator == " " and not stated and found.score[1] < 2):
            continue
        if separator == " " and best is not None and (best[0][1] >= 2 or is_grid):
            continue  # spaces separate only where nothing else does
        width = len(head[found.position][1])
        even = sum(len(cells) == width for _, cells in head[found.position :])
        is_grid |= width > 1 and even == len(head) - found.position and not found.position
        score = (*found.score[:2], width > 1, even, width)
        if best is None or score > best[0]:
            best = score, separator, head[: found.position + 1]
    separator = best[1] if best else separators[0]
    *title, (line, _) = best[2] if best else [(1, [""])]  # a title may use quotation marks freely
    rows = chain(title, _split(text[_line_start(text, line) :], name, separator, True, line))
    head = list(islice(rows, HEAD))
    if (found := names.find(head)) is None:
        raise InputError(f"{name} {_EMPTY}")
    single = best is not None and not best[0][2] and not stated
    source = _source(name, head, found, rows, "" if single else separator)
    body = _line_start(text, source.header[0] + 1)
    if separator != " " and text.find('"', body) == text.find("'", body) == -1:
        return source._replace(plain=(text, separator))
    return source


def _line_start(text: str, line: int) -> int:
    found = re.match(rf"(?:[^\n]*\n){{{line - 1}}}", text)
    return found.end() if found else len(text)


def blocks(source: Source) -> Iterator[Block]:
    """The rows under the header, some hundreds at a time, each as wide as the header."""
    if source.plain is None:
        yield from _transposed(source, source.rows)
        return
    if (first := next(source.rows, None)) is None:
        return
    # Stretches of even rows are cut up whole, several times faster than row by row.
    (text, separator), width, line = source.plain, len(source.header[1]), first[0]
    edge = re.escape(separator)
    cell = rf"[^\n{edge}]*"
    even = re.compile(rf"(?:(?=[^\n]*?[^\s{edge}])(?:{cell}{edge}){{{width - 1}}}{cell}\n)*")
    start = _line_start(text, line)
    while start < len(text):
        end = text.find("\n", start + 50_000) + 1 or len(text)
        stretch = text[start:end]
        count = stretch.count("\n")
        remarks = any(mark in stretch for mark in ":#*/=") or "---" in stretch
        if len(stretch) < 100_000 and not remarks and even.fullmatch(stretch):
            cells = list(map(str.strip, stretch[:-1].replace("\n", separator).split(separator)))
            yield range(line, line + count), [cells[place::width] for place in range(width)]
        else:
            yield from _transposed(source, _split(stretch, source.name, separator, True, line))
        start, line = end, line + count


def _transposed(source: Source, rows: Iterator[Row]) -> Iterator[Block]:
    width = len(source.header[1])
    named = sum(map(bool, source.header[1]))
    rows = (row for row in rows if not _is_remark(source, row))
    while block := list(islice(rows, 500)):
        for row, cells in block:
            if source.separator == " " and (filled := sum(map(bool, cells))) < named:
                raise InputError(
                    f"{source.name}, row {row} has {filled} cells for {named} columns, and spaces "
                    "do not show which are empty. Separate the cells by commas or tabs."
                )
            if extra := [cell for cell in cells[width:] if cell]:
                hint = " A decimal comma, or a comma in a name, needs quotation marks."
                raise InputError(
                    f"{source.name}, row {row}, column {cells.index(extra[0], width) + 1}: "
                    f"{brief(extra[0])} is beyond the last column of the header."
                    + (hint if source.separator == "," else " Name its column, or delete it.")
                )
            cells[width:] = [""] * (width - len(cells))
        yield [row for row, _ in block], list(zip(*(cells for _, cells in block), strict=True))


def _is_remark(source: Source, row: Row) -> bool:
    """A footnote, a comment or a ruled line. One with values beside it is a row like any other."""
    first = row[1][0] or next(filter(None, row[1]))
    if first[0].isdigit():
        return False
    filled = [cell for cell in row[1] if cell]
    if all(map(_RULE.fullmatch, filled)):
        return True
    is_full = len(filled) > 1 and len(filled) == sum(map(bool, source.header[1]))
    values = sum(map(looks_numeric, filled))
    if is_full or values > 1 or not (_FOOTNOTE.match(first) or _COMMENT.match(first)):
        return False
    source.remarks.append(row)
    if values or not _FOOTNOTE.match(first):
        source.skipped.append(f"the remark in row {row[0]}")
    return True


def _split(text: str, name: str, separator: str, strict: bool, first: int = 1) -> Iterator[Row]:
    if '" ' in text and separator != " ":  # stray spaces after a closing quote
        edge = re.escape(separator)
        text = re.sub(rf'(?m)((?:^|(?<={edge})) *"[^"]*(?:""[^"]*)*") *(?={edge}|$)', r"\1", text)
    lines = (line[0] for line in re.finditer(r"[^\n]*\n|[^\n]+", text))
    guarded = "'" in text
    start = first
    try:
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)
        for raw in reader:
            cells = list(map(str.strip, raw))
            if any(cells):
                if guarded:  # the apostrophe that keeps =1+1 from being a formula
                    cells = [re.sub(r"^'(?='*[=+\-@])", "", cell) for cell in cells]
                yield start, cells
            start = reader.line_num + first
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


def _workbook(content: bytes, name: str, names: Names, sheet: str | None) -> Source:
    """The one visible sheet that has the columns. A hidden one is read only if it is asked for."""
    book = Book(content, name)
    if sheet is not None and sheet not in book.titles:
        raise InputError(f"{name} has no sheet {sheet!r}. {suggestion(sheet, book.titles)}")
    headers, sources = {}, {}
    for title in book.titles if sheet is None else [sheet]:
        label = name if len(book.titles) == 1 else f"{name}, sheet {title!r}"
        rows = book.rows(title, label)
        if found := names.find(head := list(islice(rows, HEAD))):
            headers[title], sources[title] = found, _source(label, head, found, rows, None)
    seen = [title for title in sources if title == sheet or not book.is_hidden(title)]
    if not seen:
        why = "has data on hidden sheets alone. Unhide the table."
        raise InputError(f"{name} {why if sources else _EMPTY}")
    complete = [title for title in seen if headers[title].complete]
    complete = [title for title in complete if headers[title].score[1]] or complete
    if len(complete) > 1:
        raise InputError(
            f"{name}: the sheets {', '.join(map(repr, complete))} could each be the table. "
            "Save the one that you mean in a file of its own."
        )
    chosen = max(complete or seen, key=lambda title: headers[title].score)
    source = sources.pop(chosen)
    source.skipped.extend(f"the sheet {title!r}" for title in sources)
    if hidden := book.hidden_parts(chosen):
        source.doubts.append(f"its hidden {hidden} are read like the others")
    return source
