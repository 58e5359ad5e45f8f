"""Every kind of table, in every form that people save it in, reads as the clean file does."""

import csv
import io
import re
from decimal import Decimal

import openpyxl
import pytest

from relbook import InputError, ModelWarning, evidence, fuzzy, stress_strength
from relbook.fuzzy import FailureRate, IntuitionisticNumber


def read_samples(path):
    return [column.tolist() for column in stress_strength.read_samples(path)]


def read_intervals(path):
    return [(each.name, tuple(each.rate)) for each in evidence.read_components(path)]


# The reader, the rows, and the right result. The first cell of the second row is not ASCII.
KINDS = {
    "samples": (
        read_samples,
        [
            ["specimen", "strength", "stress"],
            ["Röhre", 412.5, 301.125],
            ["B", 398.0, -0.035],
            ["C", 1405.25, ""],
        ],
        [[412.5, 398.0, 1405.25], [301.125, -0.035]],
    ),
    "components": (
        fuzzy.read_components,
        [
            [
                "component",
                "low",
                "mode",
                "high",
                "rate_low",
                "rate_mode",
                "rate_high",
                "membership",
            ],
            ["Kühler", 0.4, 0.7, 0.95, "", "", "", 0.75],
            ["pump a", "", "", "", 1.16e-06, 2e-06, 0.0001, 1.0],
        ],
        {
            "Kühler": IntuitionisticNumber(0.4, 0.7, 0.95, 0.75, 0.25),
            "pump a": FailureRate(IntuitionisticNumber(1.16e-06, 2e-06, 1e-4)),
        },
    ),
    "intervals": (
        read_intervals,
        [["component", "rate_min", "rate_max"], ["Kühler", 1.16e-06, 1.66e-06], ["pin", 0.0, 0.25]],
        [("Kühler", (1.16e-06, 1.66e-06)), ("pin", (0.0, 0.25))],
    ),
    "ratings": (
        fuzzy.read_ratings,
        [["event", "1", "2"], ["Kühler", "Very High", "L"], ["X2", "VH", "reasonably low"]],
        {"Kühler": {"1": "very high", "2": "low"}, "X2": {"1": "very high", "2": "reasonably low"}},
    ),
    "weights": (
        fuzzy.read_weights,
        [["rater", "weight"], ["Müller", 0.95], ["E2", 1.125]],
        {"Müller": 0.95, "E2": 1.125},
    ),
}


def text(rows, number=repr, header=str, pad="", **dialect):
    cells = [[number(c) if isinstance(c, float) else c for c in row] for row in rows[1:]]
    lines = io.StringIO()
    writer = csv.writer(lines, **{"lineterminator": "\n", **dialect})
    writer.writerows([f"{pad}{c}{pad}" for c in row] for row in [map(header, rows[0]), *cells])
    return lines.getvalue()


def workbook(rows, above=(), cover=False, percent=False):
    book = openpyxl.Workbook()
    if cover:
        book.active.append(["Read me first"])
    sheet = book.create_sheet("Data") if cover else book.active
    for row in [*above, *rows]:
        sheet.append([None if cell == "" else cell for cell in row])
    for row in sheet.iter_rows() if percent else ():
        for cell in row:
            cell.number_format = "0.0%"
    book.save(content := io.BytesIO())
    return content.getvalue()


def comma(x):
    return repr(x).replace(".", ",")


FORMS = {
    "clean": text,
    "byte-order mark": lambda rows: text(rows).encode("utf-8-sig"),
    "utf-16 with tabs": lambda rows: text(rows, delimiter="\t").encode("utf-16"),
    "utf-16 with no mark": lambda rows: text(rows).encode("utf-16-be"),
    "utf-32": lambda rows: text(rows).encode("utf-32"),
    "decomposed accents": lambda rows: text(rows).replace("ü", "u\u0308"),
    "crlf": lambda rows: text(rows, lineterminator="\r\n"),
    "cr": lambda rows: text(rows, lineterminator="\r"),
    "no last line end": lambda rows: text(rows).rstrip("\n"),
    "semicolons and decimal commas": lambda rows: text(rows, comma, delimiter=";"),
    "semicolons and decimal points": lambda rows: text(rows, delimiter=";"),
    "quoted decimal commas": lambda rows: text(rows, comma),
    "sep line": lambda rows: "sep=|\n" + text(rows, delimiter="|"),
    "all quoted": lambda rows: text(rows, quoting=csv.QUOTE_ALL).replace('","', '" , "'),
    "title": lambda rows: "Plant 7, tests; draft\nYear:,2024\n\n" + text(rows),
    "empty rows": lambda rows: "\n" + text(rows).replace("\n", "\n\n , ,\n"),
    "empty columns": lambda rows: text([["", row[0], "", *row[1:], ""] for row in rows]),
    "trailing separators dropped": lambda rows: re.sub(",+\n", "\n", text(rows)),
    "stray spaces": lambda rows: text(rows, pad=" \xa0"),
    "header case": lambda rows: text(rows, header=lambda name: name.upper().replace("_", " ")),
    "column order": lambda rows: text([row[::-1] for row in rows]),
    "notes": lambda rows: text([[*rows[0], "Notes"]] + [[*row, 'a, "b"\nc'] for row in rows[1:]]),
    "row numbers": lambda rows: text([[i - 1 if i else "", *row] for i, row in enumerate(rows)]),
    "spaced exponent": lambda rows: text(rows, lambda x: f"{x:.6E}".replace("E", " E")),
    "percent": lambda rows: text(rows, lambda x: f"{Decimal(repr(x)).scaleb(2):f}%"),
    "unicode minus": lambda rows: text(rows, lambda x: repr(x).replace("-", "−")),
    "xlsx": workbook,
    "xlsx with a title": lambda rows: workbook(rows, above=[["Plant 7"], []]),
    "xlsx with a cover sheet": lambda rows: workbook(rows, cover=True),
    "xlsx shown as percent": lambda rows: workbook(rows, percent=True),
    "xlsx with numbers as text": lambda rows: workbook(csv.reader(io.StringIO(text(rows, comma)))),
}


def saved(tmp_path, content):
    path = tmp_path / "my table.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("kind", KINDS)
def test_form(tmp_path, kind, form):
    read, rows, expected = KINDS[kind]
    assert read(saved(tmp_path, FORMS[form](rows))) == expected


@pytest.mark.parametrize("kind", KINDS)
def test_windows_code_page(tmp_path, kind):
    read, rows, expected = KINDS[kind]
    with pytest.warns(ModelWarning, match=f"cp1252, which gives '{rows[1][0]}'"):
        assert read(saved(tmp_path, text(rows).encode("cp1252"))) == expected


@pytest.mark.parametrize("save", [text, workbook])
@pytest.mark.parametrize("cell", ["1,234", "", "n/a", "NaN", "#DIV/0!", "2024-03-01"])
@pytest.mark.parametrize("kind", KINDS)
def test_a_doubtful_cell_is_named(tmp_path, kind, cell, save):
    read, rows, _ = KINDS[kind]
    rows = [rows[0], [rows[1][0], cell, *rows[1][2:]], *rows[2:]]
    with pytest.raises(InputError, match=rf"my table\.csv, row 2.*{rows[0][1]}"):
        read(saved(tmp_path, save(rows)))
