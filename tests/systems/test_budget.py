"""The one budget of work."""

import pytest

import relbook
from relbook import InputError, LimitError, evidence, stress_strength
from relbook._budget import Budget


def test_the_factor_holds_inside_its_block_and_not_for_a_trial():
    with relbook.budget(3):
        assert (Budget(2, "Work").left, Budget(2, "Work", trial=True).left) == (6, 2)
    assert Budget(2, "Work").left == 2


def test_progress_is_reported_until_the_refusal():
    seen = []
    with relbook.budget(progress=lambda *report: seen.append(report)), relbook.budget(2):
        work = Budget(1, "Counting sheep", "Sleep.")
    for _ in range(16):
        work.spend(0.125)
    assert seen == [("Counting sheep", i / 8) for i in range(1, 9)]
    with pytest.raises(LimitError, match=r"Counting sheep .* 2 s of work\. Sleep\. .*budget\(8\)"):
        work.spend(0.125)


@pytest.mark.parametrize("arguments", [(0,), (-1,), ("2",), (float("nan"),), (1, "loud")])
def test_bad_settings(arguments):
    with pytest.raises(InputError), relbook.budget(*arguments):
        pass


@pytest.mark.parametrize(
    "work",
    [
        lambda: stress_strength.estimate(range(1, 300), range(300), lambda u: min(u / 9, 1)),
        lambda: stress_strength.estimate(range(1, 300), 5, system="parallel(a, b)"),
        lambda: evidence.Network([evidence.Component("a", rate=(1e-3, 1e-3))]).band(range(999)),
        lambda: evidence.Network([evidence.Component("a", rate=(1e-3, 1e-3))]).simulate(
            1, samples=9999
        ),
    ],
    ids=["pairs", "system", "band", "draws"],
)
def test_the_budget_reaches_samples_and_evidence(work):
    work()
    with relbook.budget(1e-9), pytest.raises(LimitError):
        work()
