"""A sweep's grid: units of the user's own choosing, and rows that look like summaries."""

import pytest
from toy import ROOT

from relbook import InputError
from relbook.workbook import _papers
from relbook.workbook._commands import _grid


def rows(tmp_path, text):
    (path := tmp_path / "grid.csv").write_text(text, "utf-8")
    return _grid.read(_papers.find(ROOT, "stress-strength"), path, {}, None).rows


@pytest.mark.parametrize("inverse", ["1/MPa", "MPa⁻¹", "MPa^-1", "per MPa"])
def test_one_unit_of_stress(tmp_path, inverse):
    text = f'strength (MPa),stress [MPa],k ({inverse})\n"norm(9, 1)",4,0.5\n'
    assert rows(tmp_path, text) == [{"strength": "norm(9, 1)", "stress": "4", "k": [0.5]}]


@pytest.mark.parametrize(
    "header",
    [
        "strength (MPa),stress (kPa),k",
        "strength (MPa),stress (tonnes),k",
        "strength (MPa),stress,k (1/kPa)",
        "strength (MPa),stress,k (MPa)",
        "strength (1/MPa),stress,k (1/MPa)",
    ],
)
def test_units_are_never_mixed(tmp_path, header):
    with pytest.raises(InputError, match="Use one unit"):
        rows(tmp_path, f"{header}\n9,4,0.5\n")


@pytest.mark.filterwarnings("error")
def test_a_case_may_be_the_mean_or_sum_of_others(tmp_path):
    assert len(rows(tmp_path, "label,k\nmin,1\nmax,3\n\nmean,2\n")) == 3
    assert len(rows(tmp_path, "k\n1\n2\n\n3\n")) == 3
