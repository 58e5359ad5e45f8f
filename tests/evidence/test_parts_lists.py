"""Parts lists with failures, hours and quantities."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from relbook import InputError, ModelWarning, evidence, tables
from relbook.evidence import Component, Mass, Network


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("parts") / "parts.csv"

    def read(text, *arguments, **options):
        path.write_text(text, "utf-8")
        return evidence.read_components(path, *arguments, **options)

    return read


@settings(max_examples=25)
@given(st.integers(0, 10**5), st.floats(1e-2, 1e10), st.floats(0.05, 0.9999))
def test_each_limit_makes_the_count_just_unlikely(read, failures, hours, level):
    (part,) = read(f"part,failures,hours\na,{failures},{hours:.17e}", confidence=level)
    low, high = (stats.poisson(rate * hours) for rate in part.rate)
    tail = pytest.approx((1 - level) / 2, rel=1e-8, abs=0)
    assert high.cdf(failures) == tail
    assert low.sf(failures - 1) == tail if failures else part.rate[0] == 0


def test_hours_are_a_total_and_the_quantity_is_in_series(read):
    parts = read("part,quantity,failures,hours\nfan,3,2,80000\nhose,6,0,900000\nfuse,,5,4e6")
    least = 3 * stats.chi2.ppf(0.05, 4) / 160_000 + stats.chi2.ppf(0.05, 10) / 8e6
    most = stats.chi2.ppf(0.95, [6, 2, 12]) @ [3 / 160_000, 6 / 1.8e6, 1 / 8e6]
    band = Network(parts).band(2000)
    assert (band.belief, band.plausibility) == pytest.approx(np.exp([-2000 * most, -2000 * least]))
    assert [part.record for part in parts[:2]] == ["2 in 80,000 h", "0 in 900,000 h"]


@pytest.mark.parametrize(
    "text",
    [
        "Part;Qty.;No. of failures;Operating hours\na;2;3;87 600",
        "Name,Quantity (pcs),# failures,Years\na,2,3,10",
        "part,QTY,Failures,Unit-years\na,2.0,3,10",
        "part,Qty installed,failures,Time (thousands of hours)\na,2,3,87.6",
        "part,count,failed,Time in service (years)\na,2,3,10",
        "part,Qty per system,failures,Days on test\na,2,3,3650",
        "part,qty,failures,Total operating hours (million h)\na,2,3,0.0876",
        "part,qty,failures,exposure\na,2,3,10 years",
        "part,qty,failures,hours\n,,,kh\na,2,3,87.6",
        "part,qty,failures,hours,mttf (years)\na,2,3,87600,\nb,1,,,5",
    ],
)
def test_other_spellings(read, text):
    assert read(text)[0] == read("component,quantity,failures,hours\na,2,3,87600")[0]


def test_a_workbook(read, tmp_path):
    tables.write([{"Part": "a", "Qty": 2, "Failures": 0, "Hours": 5e4}], tmp_path / "parts.xlsx")
    (part,) = evidence.read_components(tmp_path / "parts.xlsx")
    assert (part.quantity, *part.rate) == pytest.approx((2, 0, math.log(20) / 5e4))


def test_a_stated_rate_comes_first_unless_it_is_only_the_quotient(read):
    (plain,) = read("part,failures,hours\na,3,1e5")
    for column, value in (("MTBF", 33333), ("rate (FIT)", 30000), ("rate", "0.0000")):
        with pytest.warns(ModelWarning, match="hours replace the stated .* of 'a'"):
            assert read(f"part,failures,hours,{column}\na,3,1e5,{value}") == [plain]
    for row in ("a,3,1e5,9000", "a,0,1e5,9000", "a,,1e5,9000", "a,0,0,9000"):
        with pytest.warns(ModelWarning, match="failures and hours are not read for 'a'"):
            assert read(f"part,failures,hours,MTBF\n{row}") == [Component("a", mttf=9000)]


def test_a_weibull_lifetime_is_kept_even_if_its_mean_is_the_quotient(read):
    with pytest.warns(ModelWarning, match="failures and hours are not read"):
        parts = read("part,failures,hours,mttf,shape\na,4,2e4,5000,3")
    assert parts == [Component("a", mttf=5000, shape=3)]


def test_one_warning_serves_all_the_rows_of_a_kind(read):
    rows = "".join(f"\np{i},2,{i * i}e4,{i * i * 5}e3" for i in range(1, 41))
    with pytest.warns(ModelWarning) as caught:
        read("part,failures,hours,MTBF" + rows)
    (warning,) = caught
    assert str(warning.message).endswith("'p4', 'p5' and 35 more.")


@pytest.mark.parametrize("unit", ["thousands", "1000s"])
def test_the_s_of_a_plural_is_no_second(read, unit):
    with pytest.raises(InputError, match="does not fit"):
        read(f"part,failures,Hours ({unit})\na,3,40")


@pytest.mark.parametrize("column", ["MTTR (hours)", "Repair hours", "Failure severity"])
def test_columns_that_only_look_like_a_record(read, column):
    with pytest.warns(ModelWarning, match="not read"):
        assert read(f"part,rate,{column}\na,1e-5,8") == [Component("a", 1e-5)]


@pytest.mark.parametrize(
    ("header", "cell"),
    [("failures per year", 0.876), ("Failures/year", 0.876), ("Failures/10^6 h", 100)],
)
def test_failures_in_a_unit_of_time_are_a_rate(read, header, cell):
    assert read(f"part,{header}\na,{cell}") == [Component("a", 1e-4)]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("a,1,,100,", "0 if there were none"),
        ("a,1,2,,", "total time in service"),
        ("a,1,2.5,100,", "not a whole number"),
        ("a,1,-1,100,", "whole number from 0"),
        ("a,1,2,0,", "above 0"),
        ("a,0,2,100,", "'quantity'.*from 1"),
        ("a,1.5,2,100,", "'quantity'.*not a whole number"),
        ("a,1,2,100,2", "Weibull shape"),
    ],
)
def test_refused(read, row, message):
    with pytest.raises(InputError, match=f"row 2.*{message}"):
        read(f"part,quantity,failures,hours,shape\n{row}")


def test_a_confidence_in_per_cent_is_refused(read):
    with pytest.raises(InputError, match="between 0 and 1"):
        read("part,failures,hours\na,1,100", confidence=90)


@pytest.mark.parametrize(
    "known",
    [
        {"rate": (0.1, 0.3)},
        {"mttf": (2, 5), "shape": 2.5},
        {"reliability": (0.8, 0.95)},
        {"mass": Mass({"Up": 0.7, "Down": 0.1, ("Up", "Down"): 0.2})},
        {"rate": (0.1, 0.3), "stressed_by": "b", "stressed_rate": (0.5, 0.9)},
        {"scale": (2, 5), "shape": 1.5, "stressed_by": "b", "stress_factor": (2, 3)},
    ],
)
def test_a_quantity_is_the_parts_written_out(known):
    one, other = Component("a", **known), Component("b", (0.2, 0.6))
    counted = Network([replace(one, quantity=3), other], "parallel(a, b)")
    copies = [replace(one, name=name) for name in "xyz"]
    written = Network([*copies, other], "parallel(series(x, y, z), b)")
    ours, right = counted.band(1), written.band(1)
    assert (ours.belief, ours.plausibility) == pytest.approx((right.belief, right.plausibility))


def test_a_total_that_allows_for_quantities_is_no_part(read):
    with pytest.warns(ModelWarning, match="row 4.*left out"):
        parts = read("Part,Qty,Rate\nlamp,1,5e-5\nfan,3,2e-5\nSystem total,4,1.1e-4")
    assert Network(parts).band(1000).belief == pytest.approx(math.exp(-0.11))
