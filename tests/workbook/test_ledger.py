import pytest
import toy

from relbook import InputError
from relbook.workbook import _ledger, _papers
from relbook.workbook._ledger import Claim


def verdict(workbook, printed, claim, separator=","):
    lines = [("claim", "published"), ("x", printed)]
    text = "".join(separator.join(line) + "\n" for line in lines)
    (workbook / "data/toy/published.csv").write_text(text)
    return _ledger.rows(_papers.find(workbook, "toy"), {"x": claim})[0].verdict


@pytest.mark.parametrize(
    ("printed", "ours", "expected"),
    [
        ("0.8901", "0.890149", "reproduced"),
        ("0.8901", "0.890151", "differs"),
        ("0.8900", "0.8904", "differs"),
        ("0.89", "0.8904", "reproduced"),
        ("1.16E-06", "1.164e-06", "reproduced"),
        ("1.16 E-06", "1.166e-06", "differs"),
        ("95%", "0.954", "reproduced"),
        ("95%", "0.956", "differs"),
        ("-0.33", "-0.3298", "reproduced"),
        ("1/3", "1/3", "reproduced"),
        ("1/3", "0.333", "differs"),
        ("TRUE", "true", "reproduced"),
        ("true", "false", "differs"),
        ("0.5", "nan", "differs"),
        ("", "0.5", "unavailable"),
    ],
)
def test_a_match_is_to_the_printed_digits(workbook, printed, ours, expected):
    assert verdict(workbook, printed, Claim(ours)) == expected


def test_rounded_inputs_and_decimal_commas(workbook):
    assert verdict(workbook, "224.70", Claim("224.9", (223.5, 225.9))) == "reproduced"
    assert verdict(workbook, "226.70", Claim("224.9", (223.5, 225.9))) == "differs"
    assert verdict(workbook, "0,8901", Claim("0.89012"), ";") == "reproduced"
    assert verdict(workbook, "0,8901", Claim("0.8902"), ";") == "differs"


def test_the_four_verdicts(recorded):
    ledger = toy.rows(recorded / "reproductions/ledger.csv")
    assert [row["verdict"] for row in ledger] == list(_ledger.VERDICTS)
    assert {row["section"] for row in ledger} == {"The paper's tables"}


def test_pins_catch_a_drift_that_keeps_the_verdict(recorded):
    paper = _papers.find(recorded, "toy")
    pins = {row["claim"]: Claim(row["computed"]) for row in toy.rows(paper.data / "expected.csv")}

    def moved(**changes):
        claims = {**pins, **{name.replace("_", "."): v for name, v in changes.items()}}
        claims = {name: claim for name, claim in claims.items() if claim}
        return list(_ledger.moves(paper, _ledger.rows(paper, claims)))

    assert moved(table2_mttf=Claim("1000.0000000001")) == []
    assert moved(table2_mttf=Claim("1000.00001")) == ["table2.mttf"]
    assert moved(table2_mttf=Claim("inf")) == ["table2.mttf"]
    assert moved(table3_factor=Claim("nan")) == ["table3.factor"]
    assert moved(table3_factor=None) == ["table3.factor"]
    assert moved(table3_new=Claim("1")) == ["table3.new"]


def test_a_claim_listed_twice_is_refused(workbook):
    toy.edit(workbook / "data/toy/published.csv", "table1.long", "table1.short")
    with pytest.raises(InputError, match=r"row 3.*table1\.short"):
        _ledger.published(_papers.find(workbook, "toy"))
