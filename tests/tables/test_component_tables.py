"""Component tables as engineers lay them out: the clean file's result, or a message."""

import io
import warnings

import openpyxl
import pytest

from relbook import InputError, ModelWarning, fuzzy, stress_strength
from relbook.fuzzy import FailureRate, IntuitionisticNumber

PLAIN = "component,low,mode,high"
RATES = "component,rate_low,rate_mode,rate_high"
ROW = "\na,0.4,0.7,0.9"
FITS = "\na,100,200,400"
YEARLY = "\na,8.76e-4,1.752e-3,3.504e-3"
HOURLY = "\na,1e-7,2e-7,4e-7"
RELIABILITY = {"a": IntuitionisticNumber(0.4, 0.7, 0.9)}
RATE = {"a": FailureRate(IntuitionisticNumber(1e-7, 2e-7, 4e-7))}


def workbook(*rows, style="General", hidden_copy=False):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row.split(",") if isinstance(row, str) else row)
    for cell in book.active[len(rows)]:
        cell.number_format = style
    if hidden_copy:
        book.copy_worksheet(book.active).sheet_state = "hidden"
        book.worksheets[1]["B2"] = 0
    book.save(content := io.BytesIO())
    return content.getvalue()


def each(header):
    return ",".join(["component", *(header.format(end) for end in ("low", "mode", "high"))])


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "t.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return fuzzy.read_components(path, "a")

    return read


def cases(*rows):
    return [pytest.param(*row, id=str(index)) for index, row in enumerate(rows)]


@pytest.mark.parametrize(
    ("content", "expected"),
    cases(
        ("Item,Lower bound,Best estimate,Upper bound" + ROW, RELIABILITY),
        (each("R_{}") + ROW, RELIABILITY),
        (each("{} (0-1)") + ROW, RELIABILITY),
        (PLAIN + ",Membership (μ),Non-membership (ν)" + ROW + ",1,0", RELIABILITY),
        (",low,mode,high" + ROW, RELIABILITY),
        ("Component,Reliability (%),,\n,low,mode,high\na,40,70,90", RELIABILITY),
        ("Reliability (draft)\n" + PLAIN + ROW, RELIABILITY),
        ('"Cooling" circuit\n2024\n' + PLAIN + ROW, RELIABILITY),
        (PLAIN + ROW + "\n\nSource: tests, and a handbook", RELIABILITY),
        (PLAIN + ",rate_low,rate_mode,rate_high,shape" + ROW + ",-,–,n/a,NA", RELIABILITY),
        (PLAIN + ",shape" + ROW + ",1", RELIABILITY),
        ("|component|low|mode|high|\n|---|---:|---|---|\n|a|.4|.7|.9|", RELIABILITY),
        ("component\tlow\tmode\thigh\na\t40,000%\t70,000%\t90,000%", RELIABILITY),
        (f'"{PLAIN}"\n"a,0.4,0.7,0.9"', RELIABILITY),
        (workbook([PLAIN], ["a,0.4,0.7,0.9"]), RELIABILITY),
        (workbook(PLAIN, ["a", 40, 70, 90], style='0.0"%"'), RELIABILITY),
        (each("λ {}") + HOURLY, RATE),
        (each("{} (FIT)") + FITS, RATE),
        (each("rate {}/year") + YEARLY, RATE),
        (each("rate {} (%/1000 h)") + "\na,0.01,0.02,0.04", RATE),
        (each("rate {} (f/10⁶h)") + "\na,0.1,0.2,0.4", RATE),
        ("Failure rates\n" + PLAIN + HOURLY, RATE),
        (",Failure rate (FIT),,\n" + PLAIN + FITS, RATE),
        ("Fit for purpose: n/a\nMission time 10 years\n" + RATES + HOURLY, RATE),
        ("Rates per year\n" + each("rate_{} (FIT)") + FITS, RATE),
        (RATES + "\nUnit,FIT,FIT,FIT" + FITS, RATE),
        (RATES + ",unit" + YEARLY + ",1/year", RATE),
        (RATES + "\na,100 FIT,2e-7/h,0.003504 per year", RATE),
        (RATES + ",note" + HOURLY + ",Tested twice per year", RATE),
        (workbook(RATES, ["a", 100, 200, 400], style='0" FIT"'), RATE),
    ),
)
def test_read_without_a_word(read, content, expected):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert read(content) == expected


@pytest.mark.parametrize(
    ("content", "expected", "warning"),
    cases(
        (f"No.,{PLAIN},Manufacturer,Location\n1,a,.4,.7,.9,ACME,Hall 1", RELIABILITY, "'Location'"),
        (
            workbook(PLAIN, ["a", 0.4, 0.7, 0.9], hidden_copy=True),
            RELIABILITY,
            "not read: the sheet",
        ),
        (PLAIN + ",Price" + ROW + ",2", RELIABILITY, "not read: the column 'Price'"),
        ("Name," + PLAIN + "\nPump,a,.4,.7,.9", RELIABILITY, "the column 'Name'"),
        ("," + PLAIN + "\n7,a,.4,.7,.9", RELIABILITY, "column 1, which has no header"),
        (PLAIN + "\nPumps,,," + ROW, RELIABILITY, "row 2: 'Pumps' has no values"),
        (PLAIN + "\n# checked" + ROW, RELIABILITY, "the remark in row 2"),
        ("Revision,1\n" + PLAIN + ROW, RELIABILITY, "row 1, which is above the header"),
        (workbook(PLAIN, ["a", 0.4, 0.7, 0.9, None, "check"]), RELIABILITY, "column 6"),
        (RATES + ",Model" + HOURLY + ",XK-2", RATE, "the column 'Model'"),
        ("Plant 7: failure rates per year\n" + RATES + YEARLY, RATE, "as per year"),
        ("Rates (x 1e-6/h)\n" + RATES + "\na,0.1,0.2,0.4", RATE, "as x 1e-6/h"),
        ("Unit:,FIT\n" + RATES + FITS, RATE, "as FIT"),
        (RATES + FITS + "\nNote: all rates are in FIT.", RATE, "as FIT"),
        (RATES + FITS + "\nAll rates are in FIT", RATE, "as FIT"),
    ),
)
def test_read_with_a_warning(read, content, expected, warning):
    with pytest.warns(ModelWarning) as caught:
        assert read(content) == expected
    assert any(warning in str(each.message) for each in caught)


@pytest.mark.parametrize(
    ("content", "message"),
    cases(
        ("component,rate_low (FIT),rate_mode,rate_high" + FITS, "row 2: is 'FIT'.*'rate_mode'"),
        (RATES + "\na,100 FIT,200,400", "row 2: is 'FIT'.*'rate_mode'"),
        (RATES + ",note" + FITS + ",FIT", "row 2, column 'note': is 'FIT'"),
        (RATES + ",unit" + FITS + ",per cycle", "row 2, column 'unit'.*no unit"),
        (each("rate_{} (1/h)") + ",unit" + FITS + ",FIT", "row 2, column 'rate_low'.*Keep one"),
        (PLAIN + ",unit" + ROW + ",%", "row 2, column 'unit'"),
        ("Rates converted from FIT\n" + RATES + HOURLY, "row 1: is 'FIT'"),
        ("Rates (×1e-6)\n" + RATES + FITS, "row 1: is '×1e-6'"),
        (RATES + "\nb,1,2,3\nRates in FIT" + FITS, "row 3: is 'FIT'"),
        (each("rate_{} (×10^6/h)") + FITS, "row 1, column 'rate_low'.*does not fit"),
        ("Failure probabilities\n" + PLAIN + ROW, "row 3, column 'low'.*title says"),
        ("Failure rates of plant 7\n" + PLAIN + HOURLY, "row 3, column 'low'.*title says"),
        (PLAIN + HOURLY + "\nThese are failure rates", "row 2, column 'low'.*footnote says"),
        (PLAIN + ",membrship" + ROW + ",0.8", "row 1.*Did you mean 'membership'"),
        (PLAIN + ",Peak membership" + ROW + ",0.8", "row 1.*Did you mean 'membership'"),
        (PLAIN + ",membership,note" + ROW + ",0,8", "row 2, column 5: '0,8' may be one number"),
        ("component low mode high rate_low rate_mode rate_high\na     .1 .2 .4", "row 2 has 4"),
        (PLAIN + "\na,40,70,90", "row 2, column 'low'.*write 40%"),
        (PLAIN + "\na,-,0.7,0.9", "row 2, column 'low'"),
        (PLAIN + "\na,,,", "row 2, column 'low'"),
        ("b,.1,.2,.3\n" + PLAIN + ROW, "row 1: this looks like data"),
        (workbook(PLAIN, ["a", 0.4, 0.7, 0.9, 0.8]), "row 2, column 5.*no header"),
    ),
)
def test_refused(read, content, message):
    with pytest.raises(InputError, match=rf"t\.csv, {message}"):
        read(content)


def test_samples_in_changing_units_are_refused(tmp_path):
    (path := tmp_path / "t.csv").write_text("strength,stress,unit\n4,2,MPa\n4000,2000,kPa\n")
    with pytest.raises(InputError, match="row 3, column 'unit'"):
        stress_strength.read_samples(path)
