"""A later cell that sets a parameter again must not pass in silence."""

import shutil

import pytest
import toy
from toy import relbook

from relbook.workbook import _papers


@pytest.mark.parametrize(
    ("source", "is_refused"),
    [
        ("rate, other = 0.3, 2", True),
        ("other = rate = 0.3", True),
        ("rate = float('0.3')", True),
        ("if True:\n    rate = 0.3", True),
        ("try:\n    rate = 0.3\nfinally:\n    pass", True),
        ("if rate is None:\n    rate = 0.3", False),
        ("def f():\n    rate = 0.3", False),
        ("rate, other = float(rate), 2", False),
    ],
)
def test_a_constant_is_found_in_any_plain_form(recorded, tmp_path, source, is_refused):
    root = shutil.copytree(recorded, tmp_path / "toy")
    toy.insert(root, 3, source)
    assert bool(_papers.find(root, "toy").override) == is_refused


def test_a_constant_before_the_answer_is_found(workbook):
    toy.insert(workbook, 99, "rate = 0.3\nrun.answer(f'The rate is {rate}.')")
    assert "rate = 0.3" in _papers.find(workbook, "toy").override


def test_a_sweep_says_when_its_grid_had_no_effect(recorded, tmp_path):
    root = shutil.copytree(recorded, tmp_path / "toy")
    (root / "grid.csv").write_text("rate\n0.002\n0.003\n")
    command = ("sweep", "toy", "grid.csv", "-o", "out", "-j", "1")
    assert "same results" not in relbook(*command, cwd=root).text
    toy.insert(root, 3, "mine = 0.004\nrate = mine")
    assert "every row has the same results" in relbook(*command, cwd=root).text


def test_a_what_if_after_the_results_and_the_claims_is_free(workbook):
    toy.insert(workbook, 99, "rate = 0.3\nmath.exp(-rate)")
    assert relbook("run", "toy", "-p", "rate", "0", "-o", "out", cwd=workbook).returncode == 0
    assert [row["R"] for row in toy.rows(workbook / "out/results.csv")] == ["1.0", "1.0"]
    toy.insert(workbook, 8, "rate = 0.3")  # after the results, but before the claims
    assert "rate = 0.3" in _papers.find(workbook, "toy").override
