"""Summary rows are never data, and data that look like them are never lost."""

import re
import statistics
import warnings

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from relbook import InputError, tables

X = [52, 47, 58, 49, 55, 44]  # mean 50.83, sd 5.193 or 4.740, median 50.5, sum 305
PLAIN = "x,note|" + "|".join(f"{x}," for x in X)
NUMBERED = "id,x,note|" + "|".join(f"S{i},{x}," for i, x in enumerate(X, 1))
PARTS = "name,x,qty|pump,2e-5,1|fan,3e-5,1|seal,7e-6,4"
RATES = [2e-5, 3e-5, 7e-6]


def reading(path, **options):
    columns = {"x": tables.number, "name": tables.text, "qty": tables.number}
    with warnings.catch_warnings(record=True, action="always") as caught:
        table = tables.read(path, columns, ["name", "qty"], tables.ignore, **options)
    said = " ".join(str(each.message) for each in caught)
    rows = ([int(n) for n in re.findall(rf"row (\d+), '[^']*', {w}", said)] for w in ("is", "may"))
    return table.column("x"), *rows


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (path := tmp_path / "t.csv").write_text(text.replace("|", "\n"), "utf-8")
        return reading(path, **options)

    return read


@pytest.mark.parametrize(
    ("text", "data", "rows"),
    [
        (PLAIN + "|50.8,Average|5.2,Std dev", X, [8, 9]),
        (PLAIN + "|50.8,Mittelwert|5.19,Streuung|0.10,V", X, [8, 9, 10]),
        (PLAIN + "||50.83,x̄", X, [9]),
        (PLAIN + "|44,Min|58,Max|6,n", X, [8, 9, 10]),
        (PLAIN + "||50.83,|4.74,|58,", X, [9, 10, 11]),
        (PLAIN + "||305,", X, [9]),
        (PLAIN + "|51.2,Mean", X, [8]),  # out of date
        (NUMBERED + "|Typical,51,", X, [8]),
        (NUMBERED + "||Worst,44,", X, [9]),
        (NUMBERED + "|,50.8,moyenne|,42.3,5 % fractile", X, [8, 9]),
        (NUMBERED.replace("S", "") + "|Avg,50.8,|B10,43.9,", X, [8, 9]),
        ("x;note|1,5;|2,5;|4,1;|2,7;Medelvärde|1,31;s", [1.5, 2.5, 4.1], [5, 6]),
        ("id,x|1,4|2,6|Lot 1 mean,5|3,9|4,7|Lot 2 mean,8|All,6.5", [4, 6, 9, 7], [4, 7, 8]),
        ("x,lot,note|1 004,A,|998.5,A,|1 001.25,A,Mitte|3.9,A,s", [1004, 998.5], [4, 5]),
        (NUMBERED + "|B10,43.9,|B50,51.3,", X, [8, 9]),
        (NUMBERED + "|A-basis,31,|Mean - 2s,40.4,", X, [8, 9]),
        (NUMBERED + "|Varianz,26.97,", X, [8]),
        (NUMBERED + "|count,6,|25%,47.5,|50%,50.5,|75%,54.25,|max,58,", X, [8, 9, 10, 11, 12]),
        ("id,x|A,4|B,9|C,6|Mittelwert,6.33", [4, 9, 6], [5]),
        ("id,x|Mean,5|SD,1.41|1,4|2,6", [4, 6], [2, 3]),
        ("x,count|4,2|6,3|Total,5", [4, 6], [4]),
        (PARTS + "|All parts,5.7e-5,6", RATES, [5]),
        (PARTS + "|Summe,5.7e-5,", RATES, [5]),
        (PARTS + "|Gesamtsystem,5.7e-5,", RATES, [5]),
        (PARTS + "|Σ,5.7e-5,", RATES, [5]),
        (PARTS + "|Total,5.7e-5,|MTBF,17500,", RATES, [5, 6]),
        (PARTS.replace("|", "|Total,5.7e-5,|", 1), RATES, [2]),
        ("name,x|pump,1000|fan,3000|System,750", [1000, 3000], [4]),
        ("name,x,qty|pump,12040,1|fan,500,2|Yhteensä,12540,3", [12040, 500], [4]),
        (PARTS + "|System total,5.7e-5,6", RATES, [5]),
        (PARTS + "|Total for the skid,7.8e-5,", RATES, [5]),
        (PARTS + "|System,5.7e-5,", RATES, [5]),
        (PARTS + "||Gesamt,5.7e-5,6", RATES, [6]),
        (PARTS + "|Min,7e-6,|Max,3e-5,|Mean,1.9e-5,", RATES, [5, 6, 7]),
        (PARTS + "|TOTAL:,6e-4,", RATES, [5]),
        ("name,x|a,1|b,2|Subtotal A,3|c,4|d,5|Subtotal B,9|Total,12", [1, 2, 4, 5], [4, 7, 8]),
    ],
)
def test_summaries_are_left_out_and_named(read, text, data, rows):
    assert read(text) == (data, rows, [])


@pytest.mark.parametrize(
    "text",
    [
        PLAIN + "|50.83,",
        PLAIN + "|58,run-out",
        PLAIN + "||58,|53,",
        NUMBERED + "|S7,50.83,retest",
        NUMBERED + "||S7,58,",
        "x,state|5,F|7,F|9,F||9,S",
        "x||4||6||5",
        "id,x,finish|1,4,average|2,8,good|3,6,average" + "|9,5,good" * 20 + "|4,6,average",
        NUMBERED + "|T1,51,|T2,40,",
        NUMBERED + "|T1,40,",
        NUMBERED + "|S7,51,slipped|S8,44,slipped",
        "id,x|C7,4|A3,9|D12,6|B10,5",
        "id,x|A9,4|B9,9|A10,6|B10,5",
        "x,note|4,|9,|6,||9,run-out",
        "grade,x|High,4|High,9|Standard,9|Standard,5",
        "grade,x|High,4|Low,9|Average,7|Average,5",
        "x,operator|4,Ann|9,Bo|8,Max|5,Max",
        "name,x|seal,1|fan,3|Total pump,2",
        "name,x|pump,1e-3|seal,1e-9||spare pump,1e-3",
        "name,x,qty|pump,0.001234,1|seal,1e-9,1|spare pump,0.001234,1",
        "name,x|pump,1e-4|fan,2e-4|valve,3e-4",
        "name,x|pump,1e-4|fan,2e-4||spare fan,2e-4",
        "name,x|Ann,2|Bo,3|Max,3",
        "name,x|Low,0.1|Fair,0.3|Average,0.5|High,0.7",
        "name,x|pump,2|fan,3|total pressure probe,3|seal,1",
    ],
)
def test_data_that_look_like_a_summary_stay(read, text):
    data, out, doubted = read(text)
    assert (len(data), out, doubted) == (len([*filter(None, text.split("|"))]) - 1, [], [])


@pytest.mark.parametrize(
    ("text", "row"),
    [
        (PLAIN + "|51,retest", 8),
        (PLAIN + "|51,total fracture", 8),
        (PLAIN + "|50.83,|5.19,", 8),
        (NUMBERED + "||Design,40,", 9),
        (NUMBERED + "|Rk,40,", 8),
        (NUMBERED + "|P5,40,", 8),
        ("place,x|left,4|right,9|top,6|Mittel,6.33", 5),
        (PARTS + "|skid,5.7e-5,", 5),
        (PARTS + "|System,4e-6,", 5),
    ],
)
def test_a_close_call_is_kept_and_named(read, text, row):
    assert read(text)[1:] == ([], [row])


def test_named_specimens_after_a_summary_stay(read):
    assert read("place,x|left,4|right,6|Mean,5|front,9|back,3") == ([4, 6, 9, 3], [4], [])


def test_a_cell_of_two_lines_is_no_gap(read):
    assert read('x,note|4,|9,|6,"slipped,|and was clamped again"|9,') == ([4, 9, 6, 9], [], [])


def test_the_search_can_be_turned_off(read):
    assert read("name,x|low,1|high,3|mean,2", summaries=False) == ([1, 3, 2], [], [])


def test_a_long_table(read):
    lots = "|".join(f"{i},{i % 7}" + "|Mean,3" * (i == 700) for i in range(1, 2801))
    data, out, _ = read(f"id,x|{lots}|Typical,3.0")
    assert (len(data), out) == (2800, [702, 2803])


@pytest.mark.parametrize(
    "formula",
    [
        *("=AVERAGE(A2:A7)", "=ROUND(STDEV.S($A$2:$A$7),1)", "=A2+A3", "=MIN(A2,A4,A6)"),
        *("=SUBTOTAL(101,T[x])", "=STDEV.S(Tests[x])"),
    ],
)
def test_a_formula_of_its_own_column(tmp_path, formula):
    book = openpyxl.Workbook()
    for cell in ["x", *X, formula]:
        book.active.append([cell])
    book.save(path := tmp_path / "t.xlsx")
    assert reading(path) == (X, [8], [])
    book.active["A8"] = "=AVERAGE(B8:D8)"  # the repeated readings of one specimen
    book.save(path)
    with pytest.raises(InputError, match="never been calculated"):
        reading(path)


@settings(max_examples=30, deadline=None)
@given(
    st.lists(st.integers(100, 999), min_size=2, max_size=9, unique=True),
    st.sampled_from([statistics.mean, statistics.stdev, statistics.pstdev, min, max, sum, len]),
)
def test_the_label_decides_between_a_statistic_and_a_specimen(tmp_path_factory, xs, statistic):
    path, value = tmp_path_factory.mktemp("s") / "t.csv", float(f"{statistic(xs):.4g}")
    head = "id,x\n" + "".join(f"{i},{x}\n" for i, x in enumerate(xs))
    for label, data in (("résumé", xs), ("99", [*xs, value])):
        path.write_text(f"{head}\n{label},{value}\n", "utf-8")
        assert reading(path)[0] == data
