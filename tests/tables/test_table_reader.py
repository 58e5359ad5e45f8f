import datetime
import io
import re
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from relbook import InputError, LimitError, tables

XY = {"x": tables.number, "y": tables.number}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("tables")


@pytest.fixture(scope="module")
def read(folder):
    def read(content, columns=XY, **options):
        path = folder / "t.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return tables.read(path, columns, **options)

    return read


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


def edited(content, old, new):
    with zipfile.ZipFile(io.BytesIO(content)) as a, zipfile.ZipFile(out := io.BytesIO(), "w") as b:
        for name in a.namelist():
            b.writestr(name, re.sub(old, new, a.read(name)))
    return out.getvalue()


@pytest.mark.parametrize(
    ("cell", "value"),
    {
        "1.16 E-06": 1.16e-6,
        "1,16e−6": 1.16e-6,
        "1.16×10⁻⁶": 1.16e-6,
        "1.16 x 10^-6": 1.16e-6,
        "95 %": 0.95,
        "99,9%": 0.999,
        "− .5": -0.5,
        "0,123": 0.123,
        "1,234E3": 1234,
        "1\u202f234,5": 1234.5,
        "1'234.5": 1234.5,
        "1,234,567": 1234567,
        "1.234,5": 1234.5,
        "１２．５": 12.5,
    }.items(),
)
def test_number(cell, value):
    assert tables.number(cell) == value


@pytest.mark.parametrize(
    "cell",
    ["1,234", "inf", "1_0", "2²", "½", "1e999", "1e-999", "1.2.3", "1 2", "1,23,4", "5 h", "."],
)
def test_not_a_number(read, cell):
    with pytest.raises(InputError, match="row 2, column 'x'"):
        read(f"x\ty\n{cell}\t1\n")


def test_integer():
    assert [tables.integer(c) for c in ("4.0", "1e3", "9007199254740993")] == [4, 1000, 2**53 + 1]
    with pytest.raises(InputError, match="not a whole number"):
        tables.integer("4.5")


@pytest.mark.parametrize(
    ("content", "x"),
    [
        ("x,y\n1.234,2", 1.234),
        ("x;y\n1,234;2,5", 1.234),
        ("x;y\n1,234;2,345", 1.234),
        ("x;y\n1.234;2.5", 1.234),
        ("x;y\n1.234;2.345,5", 1234),
        ('x,y\n"1,234","2,345.5"', 1234),
        ("x y\n1.234   2", 1.234),
        ('x,y\n"1,234",2', None),
        ('x,y\n"1,234",2.5', None),
        ("x;y\n1,234;1\n987;1", None),
        ("x;y\n1.234;2", None),
        ("x;y\n1.234;2,5", None),
        ("x\ty\n1,234\t2", None),
        ("x;y\n1,234;2,5\n1;2.5", None),
    ],
)
def test_three_digits_after_a_mark(read, content, x):
    if x is None:
        with pytest.raises(InputError, match=r"t\.csv, row 2, column 'x': .* is ambiguous"):
            read(content)
    else:
        assert read(content).column("x") == [x]


def test_one_column_with_decimal_commas(read):
    assert read("x\n1,5\n1,234\n", {"x": tables.number}).column("x") == [1.5, 1.234]


def test_a_converter_follows_the_files_decimal_mark(read):
    def items(cell):
        return [tables.number(item) for item in cell.strip("[]").split(";")]

    table = read('Sweep\nk;p\n"[1,234; 2]";0,5\n3;\n', None, others=items)
    assert table.rows == [{"k": [1.234, 2], "p": [0.5]}, {"k": [3], "p": None}]
    assert table.where(1, "p").endswith("t.csv, row 4, column 'p'")


@pytest.mark.parametrize(
    ("header", "wanted", "value"),
    [
        ("x (1e-6/h)", "1/h", 5e-6),
        ("x [×10⁻⁶ h⁻¹]", "1/h", 5e-6),
        ("x (failures per million hours)", "1/h", 5e-6),
        ("x (thousands of hours)", "h", 5000),
        ("x (millions)", "1", 5e6),
        ("x (1000s)", "1", 5000),
        ("X_FIT", "1/h", 5e-9),
        ("x per year", "1/h", 5 / 8760),
        ("x in days", "h", 120),
        ("x %", "1", 0.05),
        ("x (N/mm²)", "kN/cm²", 0.5),
        ("x (loads)", "loads", 5),
        ("x\n[years]", "h", 43800),
    ],
)
def test_units(read, header, wanted, value):
    assert read(f"{header}\n5\n", {"x": tables.number}, units={"x": wanted}).column("x") == [value]


def test_a_unit_is_never_dropped_by_a_converter(read):
    with pytest.raises(InputError, match="the unit 'days' cannot be applied"):
        read("x (days)\n10\n", {"x": int}, units={"x": "h"})


def test_percent_is_not_applied_twice(read):
    assert read("x (%),y\n95,1\n95%,1\n").column("x") == [0.95, 0.95]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "is empty"),
        ("x,y\n", {}, "no rows"),
        ("1,2\n3,4\n", {}, "no column 'x'"),
        ("xx,y\n1,2\n", {}, "Is 'xx' meant"),
        ("x,y,X\n1,2,3\n", {}, "columns 1 and 3 are both 'x'"),
        ("x,y,z\n1,2,3\n", {}, "'z' is not known"),
        ("x,yy\n1,2\n", {"optional": ["y"]}, "Did you mean 'y'"),
        ("x,y\n1,5,2,5\n", {}, "row 2, column 3.*decimal comma"),
        ("x,,y\n1,7,2\n", {}, "row 2, column 2.*no header"),
        ("x,y\n1,2\n3\n", {}, "row 3, column 'y'.*empty"),
        ("x,y\n1,\n3,4\n", {"uneven": True}, "row 2, column 'y'.*empty"),
        ("x,y\n1,\n", {"uneven": True}, "'y' has no values"),
        ("1,2\nx,y\n3,4\n", {}, "row 1: this looks like data"),
        ("x,y\n1,2\nx,y\n3,4\n", {}, "row 3, column 'x'"),
        ('x,y,note\n1,2,"a\n3,4,b\n', {}, "row 2: a quotation mark"),
        ('x,y,note\n1,2,"a\n3,4,"b\n', {}, "row 2: a quotation mark"),
        ('x,y,note\n1,2,"a\nb"\n3,?,c\n', {}, "row 4, column 'y'"),
        ("x,y\n1-Mar,2\n", {}, "looks like a date"),
        ("x,y\n1,2\n1,3\n", {"unique": "x"}, "row 3, column 'x'.*also in row 2"),
        ("x (MPa),y (kPa)\n1,2\n", {}, "Use one unit"),
        ("x (MPa),y (tonnes)\n1,2\n", {"same_unit": True}, "Use one unit"),
        ("x (h),y\n1,2\n", {"units": {"x": "1/h"}}, "does not fit"),
        ("x (x100 cycles),y\n1,2\n", {}, "factor"),
        (b"\xd0\xcf\x11\xe0 and so on", {}, "old .xls"),
        (b"PK\x03\x04 and so on", {}, "damaged"),
    ],
)
def test_refusals(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)


def test_workbook_cells_without_a_value(read):
    formula = workbook(a=[["x", "y"], [1, 2], [3, "=A3*2"]])
    with pytest.raises(InputError, match=r"row 3, column 'y'.*never been calculated"):
        read(formula, optional=["y"])
    calculated = edited(formula, rb"</f><v ?/>|</f><v></v>", b"</f><v>6</v>")
    assert read(calculated).column("y") == [2, 6]
    with pytest.raises(InputError, match=r"row 2, column 'x'.*a date"):
        read(workbook(a=[["x"], [datetime.date(2024, 3, 1)]]), {"x": tables.text})


def test_a_workbook_that_understates_its_size(read):
    content = edited(workbook(a=[["x", "y"], [1, 2], [3, 4]]), b'ref="A1:B3"', b'ref="A1:B2"')
    assert read(content).column("x") == [1, 3]


def test_several_sheets(read):
    content = workbook(old=[["x", "y"], [1, 2]], new=[["x", "y"], [1.234, "4,5"]])
    with pytest.raises(InputError, match="'old', 'new' could each be the table"):
        read(content)
    assert read(content, sheet="new").rows == [{"x": 1.234, "y": 4.5}]


def test_a_long_file_keeps_every_row_and_its_number(read):
    values = np.random.default_rng(0).normal(size=(12_000, 2)).tolist()
    lines = ["x;y"] + [f"{x!r};{y!r}".replace(".", ",") for x, y in values]
    lines[5000:5000] = ["", " ; "]
    table = read("\n".join(lines))
    assert [table.column("x"), table.column("y")] == np.transpose(values).tolist()
    assert table.where(11_999).endswith("row 12003")
    lines[9000] += ";7"
    with pytest.raises(InputError, match="row 9001, column 3"):
        read("\n".join(lines))


def test_limits(read, folder):
    assert len(read("x,y\n" + "1,2\n\n,\n" * 200, max_rows=200)) == 200
    for rows in (201, 5000):
        with pytest.raises(LimitError, match="more than 200 rows"):
            read("x,y\n" + "1,2\n" * rows, max_rows=200)
    with pytest.raises(LimitError, match="1,000 columns"):
        read(",".join(f"c{i}" for i in range(1001)) + "\n1\n", None)
    with (path := folder / "huge.csv").open("wb") as file:
        file.truncate(100_000_001)
    with pytest.raises(LimitError, match="100 MB"):
        tables.read(path)
    path.unlink()


@settings(max_examples=300)
@given(st.text('xy12.,;\t"\n e-%[(', max_size=40), st.sampled_from(["", "x,y\n", "x;y\n1;2\n"]))
def test_any_text_gives_a_table_or_an_input_error(read, tail, head):
    try:
        table = read(head + tail)
    except InputError as error:
        assert "t.csv" in str(error)
    else:
        assert np.isfinite([table.column("x"), table.column("y")]).all()


NAMES = ["=1+1", "+a", "-b", "@c", "'=d", "'e", "<b>x</b>", "$a_b$", 'a"b', "泵", "a;b,c", "#N/A"]


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".xlsx"])
def test_text_stays_text(tmp_path, suffix):
    frame = pd.DataFrame({"=x": np.arange(len(NAMES)) / -3}, index=pd.Index(NAMES, name="name"))
    tables.write(frame, path := tmp_path / f"t{suffix}")
    table = tables.read(path, {"name": tables.text, "=x": tables.number})
    assert (table.column("name"), table.column("=x")) == (NAMES, frame["=x"].tolist())
    if suffix == ".xlsx":
        assert {cell.data_type for cell in openpyxl.load_workbook(path).active["A"]} == {"s"}
    else:
        assert not re.search(rb'(?m)^"?[=+@-]|\r', path.read_bytes())


@given(
    st.lists(
        st.tuples(
            st.text("a=+-@'\",;\t\n |泵1.", min_size=1).map(str.strip).filter(bool),
            st.floats(allow_nan=False, allow_infinity=False),
        ),
        min_size=1,
    ),
    st.sampled_from([".csv", ".tsv"]),
)
def test_round_trip(folder, pairs, suffix):
    rows = [{"name": name, "x": x} for name, x in pairs]
    tables.write(rows, path := folder / f"round{suffix}")
    assert tables.read(path, {"name": tables.text, "x": tables.number}).rows == rows


def test_written_form(tmp_path):
    row = {"a": 1 / 3, "b": np.nan, "c": np.True_, "d": [2.0, 1 / 3], "e": np.int64(7), "f": "-1.5"}
    tables.write([row], path := tmp_path / "t.csv", digits=3)
    assert path.read_bytes() == b'a,b,c,d,e,f\n0.333,,true,"[2.0, 0.333]",7,-1.5\n'
    with pytest.raises(InputError, match="DataFrame"):
        tables.write("nonsense", path)
    assert [p.name for p in tmp_path.iterdir()] == ["t.csv"] and path.read_bytes().startswith(b"a,")


def test_no_break_spaces_and_wide_brackets(tmp_path):
    (path := tmp_path / "t.csv").write_text("name,time （days）\nmain\xa0pump,2\n", "utf-8")
    table = tables.read(path, {"name": tables.text, "time": tables.number}, units={"time": "h"})
    assert table.rows == [{"name": "main pump", "time": 48}]
