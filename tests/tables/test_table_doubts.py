"""What a file holds is read, refused or named in a warning. Nothing is dropped in silence."""

import io
import re
import zipfile

import openpyxl
import pytest

from relbook import InputError, ModelWarning, tables
from relbook.tables import components

pytestmark = pytest.mark.filterwarnings("error", "ignore:.*taken for a row of units")
XY = {"x": tables.number, "y": tables.number}
RECALCULATE = rb' fullCalcOnLoad="1"'


@pytest.fixture
def read(tmp_path):
    def read(content, columns=XY, **options):
        path = tmp_path / "t.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return tables.read(path, columns, **options)

    return read


def workbook(*edits, prepare=lambda book: None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    prepare(book)
    book.save(saved := io.BytesIO())
    with zipfile.ZipFile(saved) as old, zipfile.ZipFile(out := io.BytesIO(), "w") as new:
        for name in old.namelist():
            part = old.read(name)
            for pattern, replacement in edits:
                part = re.sub(pattern, replacement, part)
            new.writestr(name, part)
    return out.getvalue()


def result(value):
    return rb"</f><v ?/>|</f><v></v>", b"</f><v>%s</v>" % value


FORMULAS = [["x", "y"], [3, "=A2*2"], [4, "=A3*2"]]


@pytest.mark.parametrize(
    "edits",
    [
        [result(b"0")],
        [result(b"0.0"), (RECALCULATE, b' forceFullCalc="true"')],
        [result(b""), (rb'r="B2"[^>]*', b'r="B2" t="str"')],
        [result(b"5"), (RECALCULATE, b' calcMode="manual" calcOnSave="0"')],
    ],
)
def test_a_placeholder_is_no_result(read, edits):
    with pytest.raises(InputError, match=r"row 2, column 'y'.*never been calculated"):
        read(workbook(*edits, a=FORMULAS), optional=["y"])


def test_a_calculated_zero_is_read(read):
    calculated = (result(b"0"), (RECALCULATE, b""))
    assert read(workbook(*calculated, a=[*FORMULAS, [5, 1]])).column("y") == [0, 0, 1]
    with pytest.warns(ModelWarning, match="every formula in the column 'y'"):
        assert read(workbook(*calculated, a=FORMULAS)).column("y") == [0, 0]


@pytest.mark.parametrize("state", ["hidden", "veryHidden"])
def test_a_hidden_sheet_is_read_only_when_asked_for(read, state):
    def book(shown):
        def hide(made):
            made["old"].sheet_state = state

        return workbook(prepare=hide, old=[["x", "y"], [1, 2]], new=shown)

    with pytest.raises(InputError, match=r"sheet 'new'.*Is 'yy' meant"):
        read(book([["x", "yy"], [3, 4]]))
    with pytest.raises(InputError, match="hidden sheets alone"):
        read(book([]))
    with pytest.warns(ModelWarning, match="sheet 'new': not read: the sheet 'old'"):
        assert read(book([["x", "y"], [3, 4]])).column("x") == [3]
    assert read(book([]), sheet="old").column("x") == [1]


def test_the_sheet_that_is_read_is_named(read):
    with pytest.warns(ModelWarning, match="sheet 'old': not read: the sheet 'new'"):
        read(workbook(old=[["x", "y"], [1, 2]], new=[["x", "yy"], [3, 4]], empty=[]))


def test_hidden_rows_are_read_with_a_warning(read):
    def hide(book):
        book["a"].row_dimensions[3].hidden = True

    with pytest.warns(ModelWarning, match="hidden rows are read"):
        assert len(read(workbook(prepare=hide, a=[["x", "y"], [1, 2], [3, 4]]))) == 2


@pytest.mark.parametrize("cell", ["9.000", "9,000", "12.500"])
def test_thousands_as_text_in_a_workbook(read, cell):
    with pytest.raises(InputError, match=r"row 2, column 'x'.*ambiguous"):
        read(workbook(a=[["x", "y"], [cell, 2.5]]))


def test_other_text_settles_the_point(read):
    assert read(workbook(a=[["x", "y"], ["9.125", "2.5"]])).column("x") == [9.125]


def test_round_thousands_between_tabs(read):
    with pytest.warns(ModelWarning, match="'9.000' is taken for a decimal point"):
        read("x\ty\n9.000\t2\n14.500\t3\n")


@pytest.mark.parametrize(("others", "column"), [(tables.warn, "broke"), (None, "supplier")])
def test_a_skipped_column_is_named(read, others, column):
    with pytest.warns(ModelWarning, match=f"not read: the column '{column}'\\.$"):
        read(f"x,{column},y,note\n1,0,2,fine\n", others=others)


def test_longer_headers_are_not_cut_at_their_spaces(read):
    columns = {"load": tables.number, "limit": tables.number}
    message = r"Is 'Peak service load \(kN\)' meant.*must name 'load' and 'limit'"
    with pytest.raises(InputError, match=message):
        read("Peak service load (kN),Upper limit (kN)\n1,2\n", columns, others=tables.warn)


LIVES = {"name": tables.text, "life": tables.number, "grade": tables.number}


@pytest.mark.parametrize(
    ("header", "units"),
    [
        ("name,life,grade,note", ",days,%,"),
        ("name,life,grade,note", "text,[days],[%],free text"),
        ("name,life (days),grade,note", ",d,%,"),
        ("name,life,grade (%),note", "-,(days),,-"),
    ],
)
def test_a_row_of_units(read, header, units):
    table = read(f"{header}\n{units}\npump,2,50,\n", LIVES, units={"life": "h", "grade": "1"})
    assert table.rows == [{"name": "pump", "life": 48, "grade": 0.5}]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,life,grade\n,cycles,0-1\n", "the unit 'cycles' does not fit"),
        ("name,life (h),grade\n,days,\n", "given the units h and days"),
        ("name,life,grade\nfan,n/a,n/a\n", "row 2, column 'life'"),
        ("name,life,grade\nfan,long,1\n", "row 2, column 'life'"),
    ],
)
def test_a_row_that_gives_no_usable_units(read, text, message):
    with pytest.raises(InputError, match=message):
        read(f"{text}pump,2,0.5\n", LIVES, units={"life": "h", "grade": "1"})


@pytest.mark.parametrize("text", ["{}\n,-,-\n{}\n", "```csv\n{}\n{}\n```\n"])
def test_rows_that_say_nothing(read, text):
    table = read(text.format("name,life,grade", "pump,2,0.5"), LIVES)
    assert table.rows == [{"name": "pump", "life": 2, "grade": 0.5}]


def test_unknown_units_that_agree(read):
    with pytest.warns(ModelWarning, match="row 2 is taken for a row of units"):
        assert read("x,y\nkg,kg\n1,2\n", same_unit=True).rows == [{"x": 1, "y": 2}]


def test_components_are_matched_to_a_structure(tmp_path):
    (path := tmp_path / "t.csv").write_text("part,life\nPumps,\nPump A,2\nfan,3\n")
    columns = {"life": components.bounded("A life")}
    with pytest.warns(ModelWarning, match="'Pumps' has no values"):
        listing = components.read(path, columns, used=["pump_a"], max_rows=9)
    assert (listing.rows, listing.named("PUMP A")) == ({"pump_a": 1, "fan": 2}, "pump_a")
    with pytest.raises(InputError, match=r"no row for 'fann'.*Did you mean 'fan'"):
        components.read(path, columns, used=["fann"], max_rows=9)
