"""The shared checks on arguments, and the names that released copies of the workbook call."""

import importlib
import pickle
from decimal import Decimal
from fractions import Fraction
from pkgutil import resolve_name

import numpy as np
import pytest

from relbook import InputError, LimitError, _checks


@pytest.mark.parametrize("half", [0.5, np.float32(0.5), Fraction(1, 2), Decimal("0.5")])
def test_any_real_number_will_do(half):
    assert _checks.number(half, "x", 0, 1) == 0.5
    assert _checks.interval(half, "x") == (0.5, 0.5)
    assert _checks.times([half, 1]).tolist() == [0.5, 1]
    assert _checks.whole(half * 2000, "x") == 1000


@pytest.mark.parametrize("value", ["1", True, None, 1j, np.nan, np.inf, 10**400, [[1], []], ["1"]])
@pytest.mark.parametrize("check", [_checks.number, _checks.numbers, _checks.interval])
def test_what_is_no_number_is_named(check, value):
    with pytest.raises(InputError, match="The rate must be"):
        check(value, "The rate")


def test_bounds_and_limits():
    assert _checks.times([]).shape == (0,)
    for bad in (1.5, -1, 11, "3", True):
        with pytest.raises(InputError, match="whole number from 0 to 10"):
            _checks.whole(bad, "n", 0, 10)
    with pytest.raises(InputError, match="minimum, 2, above its maximum, 1"):
        _checks.interval((2, 1), "x")
    with pytest.raises(LimitError) as refused:
        _checks.whole(1e3, "n", limit=10)
    again = pickle.loads(pickle.dumps(refused.value))
    assert (again.reason, again.advice) == ("n is 1,000; the limit is 10.", "Ask for fewer.")
    assert str(again) == f"{again.reason} {again.advice}"


@pytest.mark.parametrize(
    "name",
    [
        "views.dcs.rankings",
        "views.tour.overview",
        "views.load_sharing.DesignMap",
        "views.evidence.explorer",
        "views.fuzzy.explorer",
        "views.stress_strength.explorer",
        "load_sharing._workload.check_row",
    ],
)
def test_released_names_lead_to_the_papers_package(name):
    module, _, attribute = f"relbook.{name}".rpartition(".")
    found = getattr(importlib.import_module(module), attribute)
    assert found is resolve_name(f"relbook.{name}")
    assert found.__module__.startswith("relbook.papers.")
