import itertools
import math

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse, stats

from relbook import InputError, LimitError, markov


def precise(generator, times):
    """Row 0 of exp(Qt) with 80 digits, the diagonal summed in that precision too."""
    with mpmath.workdps(80):
        q = mpmath.matrix(generator.tolist())
        for i in range(q.rows):
            q[i, i] = -sum(q[i, j] for j in range(q.cols) if j != i)
        return np.array([[float(x) for x in mpmath.expm(q * t)[0, :]] for t in times])


def random_chain(seed, size, decades, acyclic):
    rng = np.random.default_rng(seed)
    rates = 10 ** rng.uniform(-decades, 0, (size, size)) * (rng.random((size, size)) < 0.5)
    rates[np.arange(size - 1), np.arange(1, size)] = 10 ** rng.uniform(-decades, 0, size - 1)
    rates[-1] = 0
    return markov.generator(np.triu(rates) if acyclic else rates)


def independent(failure, repair=None):
    """Components that fail and are repaired independently. Bit i of a state: i is down."""
    states = np.arange(2 ** len(failure))
    repair = np.zeros(len(failure)) if repair is None else repair
    rates = [np.where(states >> i & 1, repair[i], failure[i]) for i in range(len(failure))]
    targets = [states ^ 1 << i for i in range(len(failure))]
    where = np.tile(states, len(failure)), np.concatenate(targets)
    return markov.generator(sparse.csr_array((np.concatenate(rates), where)))


def close(ours, right, rel=1e-9):
    np.testing.assert_allclose(ours, right, rtol=rel, atol=1e-29)


@pytest.mark.parametrize(("seed", "acyclic"), list(itertools.product(range(3), [True, False])))
def test_stiff_chains_agree_with_80_digits(seed, acyclic):
    q, times = random_chain(seed, 6, 12, acyclic), [1e-4, 7.0, 3e5, 1e9, 2e13]
    right = precise(q, times)
    close(markov.transient(q, 0, times), right, 1e-11)
    close(markov.transient(q, 0, times[:2], method="uniformisation"), right[:2], 1e-11)
    if acyclic:
        close(markov.transient(q, 0, times, method="collocation"), right)


@given(st.integers(0, 10**6), st.integers(2, 25), st.sampled_from([0, 2, 6, 12]))
def test_collocation_agrees_with_squaring(seed, size, decades):
    q = random_chain(seed, size, decades, acyclic=True)
    times = np.geomspace(1e-3, 10.0 ** (decades + 3), 9 if seed % 2 else 120)
    last = np.arange(size) == size - 1
    sums = None if seed % 5 == 0 else [last, ~last]
    ours = markov.transient(q, 0, times, sums=sums, method="collocation")
    close(ours, markov.transient(q, 0, times, sums=sums))


@pytest.mark.parametrize("decades", [0.5, 10])
def test_large_acyclic_chain_keeps_both_tails(decades):
    rates = np.logspace(0, -decades, 12)
    times = np.r_[0, np.geomspace(1e-3, 1e4 / rates[-1], 200)]
    failed = np.arange(4096) == 4095
    ours = markov.transient(independent(rates), 0, times, sums=[failed, ~failed])
    x = np.outer(times, rates)
    close(ours[:, 0], (-np.expm1(-x)).prod(axis=1))
    with np.errstate(divide="ignore"):
        close(ours[:, 1], -np.expm1(np.log1p(-np.exp(-x)).sum(axis=1)))


@pytest.mark.parametrize("method", ["squaring", "uniformisation", "collocation"])
def test_long_erlang_chain_with_equal_rates(method):
    q = markov.generator(sparse.eye_array(121, k=1))
    times = np.array([0, 40.0, 80, 120, 200, 250])
    ours = markov.transient(q, 0, times, method=method)
    close(ours[:, :-1], stats.poisson.pmf(np.arange(120), times[:, None]))
    close(ours[:, -1], stats.gamma.cdf(times, 120))


def test_large_chain_with_fast_repair():
    failure, repair = np.linspace(0.01, 0.05, 12), np.linspace(1, 3, 12)
    times = np.array([0.5, 30, 1e9])
    down = failure / (failure + repair) * -np.expm1(-np.outer(times, failure + repair))
    ours = markov.transient(independent(failure, repair), 0, times)
    close(ours[:, -1], down.prod(axis=1))
    close(ours[:, 0], (1 - down).prod(axis=1))


def test_slow_leak_from_a_large_repaired_chain_matches_the_lumped_chain():
    n, failure, repair = 11, 0.05, 1.0
    q = independent([failure] * n, [repair] * n)
    q = sparse.diags_array(1.0 * (np.arange(2**n) < 2**n - 1)) @ q
    down = np.arange(n)
    lumped = markov.generator(np.diag((n - down) * failure, 1) + np.diag(np.r_[down[1:], 0], -1))
    times, failed = [1.0, 20, 40, 70, 1e4, 1e9, 1e15], np.arange(2**n) == 2**n - 1
    right = precise(lumped, times)
    ours = markov.transient(q, 0, times, sums=sparse.csr_array([failed, ~failed]))
    close(ours, np.c_[right[:, -1], right[:, :-1].sum(axis=1)])
    passage = [1 / (n * failure)]
    for k in range(1, n):
        passage.append((1 + k * repair * passage[-1]) / ((n - k) * failure))
    close(markov.mean_time_to_absorption(q, 0), sum(passage), 1e-12)
    close(markov.mean_time_to_absorption(lumped, 0), sum(passage), 1e-12)


def test_stack_with_very_different_chains():
    rates = np.array([[0, 1e-12], [1.0, 1e9]])
    q = markov.generator(rates[..., None, None] * np.array([[0, 1], [0, 0]]))
    ours = markov.transient(q, [1, 0], [0, 2.0, 40])
    assert ours.shape == (2, 2, 3, 2)
    close(ours[..., 0], np.exp(-rates[..., None] * [0, 2, 40]), 1e-12)
    close(ours[..., 1], -np.expm1(-rates[..., None] * [0, 2, 40]), 1e-12)
    means = markov.mean_time_to_absorption(q, 0, np.array([False, True]))
    close(means, [[math.inf, 1e12], [1, 1e-9]])


def test_shapes_of_times():
    q = [[-1, 1], [0, 0]]
    assert markov.transient(q, 0, 1.0).shape == (2,)
    assert markov.transient(q, 0, []).shape == (0, 2)
    assert markov.transient(q, np.eye(2), np.ones((3, 4)), sums=[[0, 1]]).shape == (2, 3, 4, 1)
    assert markov.transient([[0]], 0, [5]).tolist() == [[1]]


def test_steps_keep_a_tiny_leak_over_many_steps():
    p, n = 1e-18, np.array([0, 1, 10**9, 10**19], dtype=float)
    ours = markov.steps([[1 - p, p], [0, 1]], 0, n)
    close(ours, np.c_[np.exp(-p * n), -np.expm1(-p * n)], 1e-12)


def test_steps_of_a_large_sparse_chain_are_binomial():
    p = sparse.diags_array([np.r_[np.full(999, 0.7), 1], np.full(999, 0.3)], offsets=[0, 1])
    close(markov.steps(p, 0, [50, 3]), stats.binom.pmf(np.arange(1000), [[50], [3]], 0.3))


def test_mean_time_of_acyclic_chains():
    q = independent([2.0] * 8)
    close(markov.mean_time_to_absorption(q, 0), sum(1 / (2 * k) for k in range(1, 9)))
    close(markov.mean_time_to_absorption(q, 0, np.arange(256) > 0), 1 / 16)
    assert markov.mean_time_to_absorption(q, 0, np.arange(256) == 1) == math.inf
    repaired = independent([1.0] * 7, [1.0] * 7)
    assert markov.mean_time_to_absorption(repaired, 0) == math.inf


@pytest.mark.parametrize("second", [3.0, 2.0, 2 + 1e-9, 2 + 1e-5])
def test_eigenvalue_method_with_equal_and_nearly_equal_rates(second):
    q = markov.generator([[0, 2, 0], [0, 0, second], [0, 0, 0]])
    found, times = markov.modes(q, 0), [0, 0.3, 4]
    np.testing.assert_allclose(found(times), precise(q, times), atol=1e-9)
    if second == 2:  # the middle state holds 2t exp(-2t)
        assert found.powers.tolist() == [0, 0, 1]
        np.testing.assert_allclose(found.coefficients[2], [0, 2, -2], atol=1e-12)


def test_eigenvalue_method_on_a_cycle():
    q = markov.generator(np.roll(np.eye(3), 1, axis=1))
    np.testing.assert_allclose(markov.modes(q, 0)([0.7, 9]), precise(q, [0.7, 9]), atol=1e-12)


GOOD = [[-1, 1], [0, 0]]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: markov.transient([[-1, 0], [1, 0]], 0, 1), "Row 0"),
        (lambda: markov.transient([[1, -1], [0, 0]], 0, 1), "0 or more"),
        (lambda: markov.transient([[-1, math.nan], [0, 0]], 0, 1), "finite"),
        (lambda: markov.transient([[-1, 1]], 0, 1), "square"),
        (lambda: markov.transient("Q", 0, 1), "array of numbers"),
        (lambda: markov.transient(GOOD, 2, 1), "from 0 to 1"),
        (lambda: markov.transient(GOOD, [0.5, 0.6], 1), "sum to 1"),
        (lambda: markov.transient(GOOD, 0, -1), "at least 0"),
        (lambda: markov.transient(GOOD, 0, math.inf), "finite"),
        (lambda: markov.transient(GOOD, 0, 1, sums=[1, 0]), "row of 2"),
        (lambda: markov.transient(GOOD, 0, 1, method="squarng"), "squaring"),
        (lambda: markov.transient([[-1, 1], [1, -1]], 0, 1, method="collocation"), "cycles"),
        (lambda: markov.steps([[0.5, 0.6], [0, 1]], 0, 1), "sum to 1"),
        (lambda: markov.steps(np.eye(2), 0, 1.5), "whole"),
        (lambda: markov.mean_time_to_absorption(GOOD, 0, [1]), "true or false"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_limits():
    slow = independent(np.logspace(0, -9, 13), np.logspace(0, -9, 13))
    with pytest.raises(LimitError, match="8,192 states"):
        markov.transient(slow, 0, 1e9, effort=0.2)
    with pytest.raises(LimitError, match="sums"):
        markov.transient(slow, 0, np.ones(20_000))


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.integers(3, 12), st.sampled_from([0, 1]))
def test_stopping_once_settled_agrees_with_squaring(seed, size, decades):
    rates = np.maximum(random_chain(seed, size, decades, acyclic=False), 0)
    rates[:, -1] *= 10.0 ** -(seed % 14)
    rates[1:-1, 0] += 0.05
    q, times = markov.generator(rates), np.geomspace(0.1, 1e16, 150)
    close(markov.transient(q, 0, times, method="uniformisation"), markov.transient(q, 0, times))


def test_rare_transitions_do_not_keep_a_repaired_chain_from_settling():
    q = markov.generator([[0, 0.1, 1e-60, 0], [1, 0, 0.1, 0], [1, 0, 0, 1e-9], [0, 0, 0, 0]])
    close(markov.transient(q, 0, [1e11], method="uniformisation", effort=0.1), precise(q, [1e11]))


def test_a_shape_that_only_seems_steady_is_not_trusted():
    rates = np.zeros((5, 5))
    rates[0, 1] = rates[1, 0] = rates[2, 3] = rates[3, 2] = 1
    rates[1, 4], rates[3, 4] = 1e-17, 3e-17
    with pytest.raises(LimitError):
        markov.transient(
            markov.generator(rates), [0.5, 0, 0.5, 0, 0], 1e18, method="uniformisation", effort=0.1
        )
