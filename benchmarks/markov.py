"""The Markov solver beside scipy's, on chains of independent components with known answers.

Run with no arguments. Times are CPU times, the best of three for the quick cases. The error is the
worst relative error of P(all down) and P(not all down), over the values of at least 1e-20. The peer
is `scipy.linalg.expm` for dense chains and `scipy.sparse.linalg.expm_multiply` for sparse ones; it
is left out where rate times time is so large that it would take hours.
"""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import expm_multiply

from relbook import markov


def chain(failure: np.ndarray, repair: np.ndarray) -> Any:
    """Bit i of a state says that component i is down."""
    states = np.arange(2 ** len(failure), dtype=np.int32)
    sources, targets, rates = [], [], []
    for i in range(len(failure)):
        rate = np.where(states >> i & 1, repair[i], failure[i])
        sources.append(states[rate > 0])
        targets.append(sources[-1] ^ 1 << i)
        rates.append(rate[rate > 0])
    where = np.concatenate(sources), np.concatenate(targets)
    return markov.generator(sparse.csr_array((np.concatenate(rates), where), (states.size,) * 2))


def exact(failure: np.ndarray, repair: np.ndarray, times: np.ndarray) -> np.ndarray:
    total = failure + repair
    decay = np.outer(times, total)
    down = failure / total * -np.expm1(-decay)
    up = (repair + failure * np.exp(-decay)) / total
    with np.errstate(divide="ignore"):
        return np.c_[down.prod(axis=1), -np.expm1(np.log1p(-up).sum(axis=1))]


def by_scipy(generator: Any, times: np.ndarray, sums: np.ndarray) -> np.ndarray:
    if not sparse.issparse(generator):
        return linalg.expm(generator * times[:, None, None])[:, 0] @ sums.T
    state, rows = np.r_[1.0, np.zeros(generator.shape[0] - 1)], []
    for step in np.diff(times, prepend=0):
        state = expm_multiply(generator.T * step, state)
        rows.append(sums @ state)
    return np.array(rows)


def measured(solve: Callable[[], np.ndarray], right: np.ndarray) -> tuple[float, float]:
    seconds: list[float] = []
    while len(seconds) < 3 and sum(seconds) < 1:
        start = time.process_time()
        found = solve()
        seconds.append(time.process_time() - start)
    large = right >= 1e-20
    return min(seconds), float(np.abs(found[large] / right[large] - 1).max())


def main() -> None:
    cases = [  # components, decades between the rates, repair rate, times, whether the peer runs
        (3, 1, 0, np.array([1.0]), True),
        (3, 9, 1, np.array([1e12]), True),
        (7, 9, 0, np.geomspace(1, 4e10, 100), True),
        (12, 1, 3, np.array([300.0]), True),
        (14, 1, 0, np.geomspace(0.1, 400, 100), True),
        (14, 9, 0, np.geomspace(1, 4e10, 300), False),
        (17, 9, 0, np.geomspace(1, 4e10, 300), False),
        (20, 1, 0, np.array([1.0, 10.0]), True),
        (20, 9, 0, np.array([1e9]), False),
    ]
    print("| States | Repair | Rate × time | Times | Ours (s) | Ours / scipy | Error | scipy's |")
    print("|---:|---|---:|---:|---:|---:|---:|---:|")
    for count, decades, mending, times, peer in cases:
        failure, repair = np.logspace(0, -decades, count), np.full(count, float(mending))
        generator = chain(failure, repair)
        generator = generator.toarray() if 5 < count < 8 else generator
        down = np.arange(2**count) == 2**count - 1
        sums, right = np.array([down, ~down], dtype=float), exact(failure, repair, times)
        ours, error = measured(partial(markov.transient, generator, 0, times, sums=sums), right)
        ratio = wrong = "-"
        if peer:
            theirs, off = measured(partial(by_scipy, generator, times, sums), right)
            ratio, wrong = f"{ours / theirs:.2g}", f"{off:.0e}"
        jumps = -generator.diagonal().min() * times[-1]
        print(
            f"| {2**count:,} | {'yes' if mending else 'no'} | {jumps:.0e} | {times.size} | "
            f"{ours:.2g} | {ratio} | {error:.0e} | {wrong} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
