"""Epistemic uncertainty: how doubt about the rates carries over to the top event.

The uncertain inputs X₁ ... Xₘ are drawn n times, and the tree is solved exactly for each draw::

    Pⱼ = P(top event by time t | X = xⱼ),    j = 1 ... n

The only error is that of taking n draws. The diagram and the state spaces are built once, since
they do not depend on the rates. An input that several events share is drawn once, which is the
"state-of-knowledge correlation" of risk assessment: for two such events under an AND gate the mean
is E[X²], which exceeds E[X]².
"""

from __future__ import annotations

import math
import warnings
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from relbook import _checks
from relbook._arrays import Array, Numbers, plain
from relbook._errors import InputError, LimitError, suggestion
from relbook.distributions import Distribution
from relbook.faulttree import _importance
from relbook.faulttree._draws import Term, clipped, derived, draws, replaced
from relbook.faulttree._elements import CommonCause, Event, Gate
from relbook.faulttree._exact._means import mean_probability
from relbook.faulttree._exact._solver import ExactSolver
from relbook.faulttree._model import Element, Tree
from relbook.faulttree._repair import MAX_RATE, PeriodicTest, Repairable
from relbook.faulttree._shared import fresh, warn

Law: TypeAlias = object  # a continuous scipy distribution, its text, or an array of draws
Laws: TypeAlias = Mapping[str, Law] | Mapping[str | tuple[str, ...], Law]

SAMPLES = 10_000
MAX_VALUES = 30_000_000  # draws times events, and draws times times
_PROBABILITIES = ("probability", "beta", "fraction")  # fields of the elements
_RANGES = {"arguments": (-math.inf, math.inf), **dict.fromkeys(_PROBABILITIES, (0, 1))}


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """The top event's probability in each draw of the uncertain inputs.

    `FaultTree.uncertainty` makes it. The probability is the unreliability or, if events are
    repaired, the unavailability.

    Attributes
    ----------
    time : float or ndarray
        The time or times asked about.
    values : ndarray
        The exact probability for each draw, [draw] or [draw, time].
    inputs : dict of str to ndarray
        The draws of each uncertain input, by the name of its parameter, event or group. Where one
        has several, each is named like ``G factor 2 (uniform, line 7)``.
    samples, seed : int
        The number of draws, and the seed that gave them.
    average : bool
        Whether the probability is the mean unavailability from 0 to the time.

    Examples
    --------
    >>> from relbook import faulttree
    >>> tree = faulttree.parse("toplevel T; T and A B; A prob=0.1; B prob=0.1;")
    >>> spread = tree.uncertainty(1, {"A": "uniform(0, 0.2)", "B": "uniform(0.09, 0.02)"})
    >>> round(spread.mean, 3), next(iter(spread.variance_shares))
    (0.01, 'A')
    """

    time: Numbers
    values: Array = field(repr=False)
    inputs: Mapping[str, Array] = field(repr=False)
    samples: int
    seed: int
    _drawn: Tree = field(repr=False)
    average: bool = False

    @property
    def mean(self) -> Numbers:
        """The mean over the draws, at each time."""
        return plain(self.values.mean(axis=0))

    @property
    def standard_error(self) -> Numbers:
        """The standard error of `mean`, which falls as 1/√samples."""
        return plain(self.values.std(axis=0, ddof=1) / math.sqrt(self.samples))

    def quantile(self, q: ArrayLike) -> Numbers:
        """The probability that a share `q` of the draws do not exceed.

        Parameters
        ----------
        q : float or array_like
            From 0 to 1. ``[0.05, 0.95]`` gives the ends of a 90 % band.

        Returns
        -------
        float or ndarray
            With the axes of `q`, and then those of `time`.

        Examples
        --------
        >>> from relbook import faulttree
        >>> tree = faulttree.parse("toplevel A; A prob=0.1;")
        >>> tree.uncertainty(1, {"A": "uniform(0, 0.2)"}).quantile([0.05, 0.95]).round(2).tolist()
        [0.01, 0.19]
        """
        return plain(np.quantile(self.values, _checks.numbers(q, "A quantile", 0, 1), axis=0))

    @cached_property
    def variance_shares(self) -> dict[str, float]:
        """Whose uncertainty matters most: each input's share of the variance, largest first.

        The share is what knowing that input exactly would remove on average, at the latest time.
        It is Sobol's first-order index ::

            Sᵢ = 1 − E[Var(P | Xᵢ)] / Var(P)

        The draws are sorted by Xᵢ into √n groups, and the variance within those is the estimate.
        The shares add up to less than 1 where inputs matter only together. They are estimates:
        with long tails, compare two seeds before trusting a small difference.
        """
        top = self.values.reshape(self.samples, -1)[:, np.argmax(self.time)]
        if not np.ptp(top):
            return dict.fromkeys(self.inputs, 0.0)
        top = (top - top.mean()) / np.ptp(top)
        group = np.arange(self.samples) * math.isqrt(self.samples) // self.samples
        sizes, shares = np.bincount(group), {}
        # Equal draws go in a random order, in case the user's arrays are sorted.
        mixed = np.random.default_rng(0).permutation(self.samples)
        for name, values in self.inputs.items():
            sums = np.bincount(group, top[mixed[values[mixed].argsort()]])
            within = (top @ top - (sums**2 / sizes).sum()) / (self.samples - len(sizes))
            shares[name] = max(0.0, float(1 - within / top.var(ddof=1)))
        return {name: shares[name] for name in _importance.ranked(shares)}

    def importance(self, measure: str = "diagnostic") -> dict[str, Array]:
        """A measure of importance in every draw, which shows how firm a ranking is.

        Parameters
        ----------
        measure : str, default "diagnostic"
            One of the measures of `Importance`. It is taken at the latest time or, with `average`,
            up to it.

        Returns
        -------
        dict of str to ndarray
            For each basic event, the exact measure in each draw.

        Examples
        --------
        In a quarter of the draws, B is the likelier culprit:

        >>> from relbook import faulttree
        >>> tree = faulttree.parse("toplevel T; T or A B; A prob=0.2; B prob=0.1;")
        >>> found = tree.uncertainty(1, {"A": "uniform(0, 0.4)"}).importance("diagnostic")
        >>> round(float((found["B"] > found["A"]).mean()), 2)
        0.25
        """
        _checks.choice(measure, "The measure", _importance.MEASURES)
        tree = self._drawn
        _check_size(self.samples, 10 * len(tree.events))
        solver = ExactSolver(tree, [*tree.events, *tree.gates], self.samples)
        time = float(np.max(self.time))
        _, names, measures = _importance.measures(
            solver, time, self.average, measure == "removable"
        )
        return dict(zip(names, measures[measure], strict=True))


def uncertainty(
    tree: Tree, time: ArrayLike, laws: Any, samples: Any, seed: int, average: bool
) -> Uncertainty:
    """Draw the inputs, put the draws in the place of the point values, and solve."""
    times, seed = _checks.times(time), _checks.whole(seed, "The seed")
    elements, lengths = _with_laws(tree, {} if laws is None else laws)
    samples = lengths[0] if samples is None and lengths else samples
    size = _checks.whole(SAMPLES if samples is None else samples, "The number of samples", 2)
    if wrong := [length for length in lengths if length != size]:
        raise InputError(f"An array holds {wrong[0]:,} draws, but there are {size:,} samples.")
    _check_size(size, max(len(tree.events), times.size))
    rng, weights = np.random.default_rng(seed), np.random.default_rng(0).dirichlet(np.ones(size))
    known: dict[Term, Array] = {}

    def drawn(name: str, value: float, field: str) -> float:
        try:
            values = draws(value, size, known, rng)
        except ValueError as error:
            raise InputError(f"A deviate of {name!r} drew invalid arguments: {error}.") from None
        values = clipped(values, *_RANGES.get(field, (0, MAX_RATE)), repr(name))
        if not np.ptp(values):
            return float(values[0])
        # The solver merges equal rates and drops zeros. A mean with random weights is equal for
        # two numbers, or zero, only if all their draws are.
        return derived(float((weights * values).sum()), lambda *_: values, name=name)

    elements = [e if isinstance(e, Gate) else replaced(e, partial(drawn, e.name)) for e in elements]
    taken: set[str] = set()
    uses = Counter(term.name for term in known)
    labels = {t: f"{t.name} {t.detail}".strip() if uses[t.name] > 1 else t.name for t in known}
    inputs = {fresh(label, taken): known[term] for term, label in labels.items() if term.name}
    if not inputs:
        raise InputError(
            f"{tree.where()}No rate or probability is uncertain. Give distributions for some "
            "events, or write deviates in an Open-PSA file."
        )
    with warnings.catch_warnings(action="ignore"):  # these were given when the tree was made
        twin = Tree(tree.top, elements, source=tree.source)
    plan = ExactSolver(twin, [twin.top], size).plan([twin.top], [])
    values = (
        mean_probability(plan, times.ravel()) if average else plan.probabilities(times.ravel())[0]
    )
    values = clipped(values, 0, 1, "the top event").reshape(size, *times.shape)
    if times.any() and not np.ptp(values, axis=0).any():
        warn(f"{tree.where()}Every draw gives the same answer: no uncertain input changes it.")
    return Uncertainty(plain(times), values, inputs, size, seed, twin, average)


def _check_size(samples: int, each: int) -> None:
    if samples * each > MAX_VALUES:
        reason = f"{samples:,} draws are too many to hold; the limit is {MAX_VALUES // each:,}."
        raise LimitError(reason, advice="Ask for fewer, and pool the results of several seeds.")


def _with_laws(tree: Tree, laws: Laws) -> tuple[list[Element], list[int]]:
    """The elements with the user's laws in them, and the length of each array of draws."""
    if not isinstance(laws, Mapping):
        raise InputError(f"Map each event's name to its distribution, not {_checks.brief(laws)}.")
    elements, lengths = {e.name: e for e in tree.elements}, []
    causes = [element for element in elements.values() if isinstance(element, CommonCause)]
    groups = {name: cause.members for cause in causes for name in (cause.name, *cause.members)}
    waiting = {name for name, element in elements.items() if isinstance(element, Event)}
    for key, law in laws.items():
        names = key if isinstance(key, tuple) else (key,)
        label = ", ".join(map(str, names))
        if (given := _checks.floats(law)) is None:
            sampler = partial(_sample, Distribution(law, f"The distribution of {label!r}"))
        elif given.ndim == 1:
            sampler = partial(_sample, given)
            lengths.append(len(given))
        else:
            raise InputError(f"For {label!r}, give a distribution or one list of draws.")
        value = derived(0.5, sampler, name=label)
        for name in names:
            if name in groups and not (name in waiting and set(groups[name]) <= set(names)):
                raise InputError(
                    f"The members of a common cause have one lifetime. For {name!r}, give one "
                    f"distribution under the key {groups[name]!r}."
                )
            if name not in waiting:
                hint = suggestion(str(name), waiting) if waiting else ""
                raise InputError(f"{name!r} is no basic event, or has two distributions. {hint}")
            waiting.remove(name)
            elements[name] = _with_value(elements[name], value)
    return list(elements.values()), lengths


def _sample(law: Distribution | Array, rng: np.random.Generator, size: int) -> Array:
    return law.sample(size, rng) if isinstance(law, Distribution) else law


def _with_value(event: Any, value: float) -> Event:
    if isinstance(event.lifetime, Repairable | PeriodicTest):
        return replace(event, lifetime=replace(event.lifetime, rate=value))
    if event.lifetime is not None:
        raise InputError(f"{event.name!r} has no constant rate or fixed probability to draw.")
    return replace(event, **{"probability" if event.rate is None else "rate": value})
