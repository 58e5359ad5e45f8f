"""What a fault tree is made of: basic events, gates and common causes."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from relbook._arrays import Array
from relbook._checks import brief, number, whole
from relbook._errors import InputError, suggestion
from relbook.faulttree._draws import Uncertain
from relbook.faulttree._lifetimes import Lifetime, Share, Weibull, is_lifetime
from relbook.faulttree._repair import MAX_RATE, repairs

COHERENT = frozenset({"and", "or", "vote"})
NEGATING = frozenset({"not", "xor", "nand", "nor"})
STATIC = COHERENT | NEGATING
PRIORITY = frozenset({"pand", "por"})
RESTRICTIONS = frozenset({"seq", "mutex"})
CONSTRAINTS = RESTRICTIONS | {"fdep"}  # these have no output
KINDS = STATIC | PRIORITY | CONSTRAINTS | {"spare"}
MAX_PHASES = 100
_SHARED = {"rate", "probability"}  # what a common cause splits, in a model of repair


def _kept(value: Any, what: str, high: float) -> float:
    """A number from 0 to `high`. An uncertain one stays uncertain."""
    checked = number(value, what, 0, high)
    return value if isinstance(value, Uncertain) else checked


def _named(name: Any, what: str) -> None:
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"The name of {what} must be text that is not blank, not {name!r}.")


@dataclass(frozen=True)
class Event:
    """A basic event. Give exactly one of `rate`, `probability` and `lifetime`.

    Parameters
    ----------
    name : str
        Unique in its tree.
    rate : float, optional
        A constant failure rate λ, per unit of time, so that F(t) = 1 − exp(−λt).
    dormancy : float, default 1
        How fast it ages as an idle spare: 0 is cold, and 1 is hot.
    probability : float, optional
        It has failed at time 0 with this probability, and otherwise never fails by itself.
    phases : int, default 1
        With `rate`, the number of phases of an Erlang lifetime, each of which has that rate.
    lifetime : optional
        A `Weibull`, a `Lognormal`, or a continuous scipy distribution on t ≥ 0. Or a model of
        repair: `Repairable` or `PeriodicTest`.
    line : int, optional
        Where a file defines it, for messages.

    Examples
    --------
    >>> from relbook.faulttree import Event, FaultTree
    >>> round(FaultTree(Event("pump", rate=0.001)).unreliability(100), 4)
    0.0952
    """

    name: str
    rate: float | None = None
    _: KW_ONLY
    dormancy: float = 1.0
    probability: float | None = None
    phases: int = 1
    lifetime: Lifetime = None
    line: int | None = field(default=None, compare=False, repr=False)

    def __post_init__(self) -> None:
        _named(self.name, "an event")
        put, of = self.__dict__, f"of {self.name!r}"
        if (self.rate is None) + (self.probability is None) + (self.lifetime is None) != 2:
            raise InputError(
                f"Event {self.name!r} needs exactly one of a rate, a probability and a lifetime."
            )
        put["dormancy"] = _kept(self.dormancy, f"The dormancy {of}", MAX_RATE)
        if type(self.phases) is not int or self.phases != 1:
            put["phases"] = whole(self.phases, f"The number of phases {of}", 1, MAX_PHASES)
        if self.rate is not None:
            put["rate"] = _kept(self.rate, f"The failure rate {of}", MAX_RATE)
        elif self.phases != 1:
            raise InputError(f"Event {self.name!r} has phases, so it needs a rate.")
        elif self.probability is not None:
            put["probability"] = _kept(self.probability, f"The probability {of}", 1)
        elif not is_lifetime(self.lifetime):
            raise InputError(
                f"The lifetime {of} must be a Weibull, a Lognormal or one scipy distribution, with "
                f"valid parameters, that takes no negative values; not {brief(self.lifetime)}."
            )

    def probabilities(self, times: ArrayLike) -> tuple[Array, Array]:
        """The probabilities of having failed and of working, if it is active throughout.

        Parameters
        ----------
        times : float or array_like
            Mission times, in the unit of the rates.

        Returns
        -------
        failed, working : ndarray
            Each keeps its digits when it is small.

        Examples
        --------
        >>> from relbook.faulttree import Event
        >>> [round(float(p), 4) for p in Event("pump", 0.001).probabilities(100)]
        [0.0952, 0.9048]
        """
        t = np.asarray(times, float)
        if self.rate is not None:
            with np.errstate(over="ignore", invalid="ignore"):
                hazard = np.where(self.rate > 0, self.rate * t, 0.0)
            if self.phases == 1:
                return -np.expm1(-hazard), np.exp(-hazard)
            from scipy.special import gammainc, gammaincc

            return gammainc(self.phases, hazard), gammaincc(self.phases, hazard)
        if self.probability is not None:
            return np.zeros(t.shape) + self.probability, np.ones(t.shape) - self.probability
        if hasattr(self.lifetime, "_both"):  # in one pass, where that halves the work
            return self.lifetime._both(t)
        survival = getattr(self.lifetime, "sf", None) or self.lifetime.ccdf
        with np.errstate(over="ignore", under="ignore", divide="ignore"):
            return np.asarray(self.lifetime.cdf(t), float), np.asarray(survival(t), float)

    def quantile(self, u: ArrayLike) -> Array:
        """The time by which the event has failed with probability `u`, if it is active throughout.

        Parameters
        ----------
        u : float or array_like
            From 0 up to 1.

        Returns
        -------
        ndarray
            It is 0 for a failure from the start, and infinite for one that never comes.

        Examples
        --------
        >>> from relbook.faulttree import Event
        >>> round(float(Event("pump", 0.001).quantile(0.5)), 1)
        693.1
        """
        u = np.asarray(u, float)
        if self.probability is not None:
            return np.where(u < self.probability, 0.0, np.inf)
        if self.rate == 0:
            return np.full(u.shape, np.inf)
        if self.rate is not None:
            from scipy.special import gammaincinv

            with np.errstate(over="ignore"):
                work = -np.log1p(-u) if self.phases == 1 else gammaincinv(self.phases, u)
                return work / self.rate
        inverse = getattr(self.lifetime, "ppf", None) or getattr(self.lifetime, "icdf", None)
        if inverse is None:
            raise InputError(f"The lifetime of {self.name!r} has no quantiles to sample from.")
        return np.asarray(inverse(u), float)


class HouseEvent(Event):
    """A switch in the model, of probability 0 or 1. It is a constant, and so in no cut set."""


@dataclass(frozen=True, init=False)
class Gate:
    """A gate over events and other gates.

    =============================  ================================================================
    Kind                           Meaning
    =============================  ================================================================
    ``and``, ``or``, ``vote``      Fails when all, any or `k` of its children have.
    ``not``, ``nand``, ``nor``     The negations. They and ``xor`` stand only above dynamic gates.
    ``xor``                        Holds while an odd number of its children have failed.
    ``pand``                       Fails when all its children have, from left to right.
    ``por``                        Fails when its first child does before any other.
    ``spare``                      Uses its children in turn, and fails when none is left.
    ``seq``                        Its children can fail only from left to right.
    ``mutex``                      At most one of its children can fail.
    ``fdep``                       When its first child fails, so do the others.
    =============================  ================================================================

    Parameters
    ----------
    name : str
        Unique in its tree.
    kind : str
        One of the kinds above.
    children : iterable of Event, Gate or str
        Its inputs, or their names. The attribute holds the names.
    k : int, optional
        The number of failures that fail a ``vote``.
    probability : float, default 1
        The chance that an ``fdep`` acts, drawn once for all its dependents.
    inclusive : bool, default True
        Whether a ``pand`` or a ``por`` counts simultaneous failures as in order.
    line : int, optional
        Where a file defines it, for messages.

    Examples
    --------
    >>> from relbook.faulttree import Event, FaultTree, Gate
    >>> sensors = [Event(name, probability=0.1) for name in "ABC"]
    >>> round(FaultTree(Gate("no signal", "vote", sensors, k=2)).unreliability(1), 6)
    0.028
    """

    name: str
    kind: str
    children: tuple[str, ...]
    k: int | None
    probability: float
    inclusive: bool
    line: int | None = field(compare=False, repr=False)
    _parts: tuple[Event | Gate, ...] = field(compare=False, repr=False)

    def __init__(
        self,
        name: str,
        kind: str,
        children: Iterable[str | Event | Gate],
        *,
        k: int | None = None,
        probability: float = 1.0,
        inclusive: bool = True,
        line: int | None = None,
    ) -> None:
        _named(name, "a gate")
        if not isinstance(kind, str) or (kind := kind.lower()) not in KINDS:
            hint = suggestion(str(kind), sorted(KINDS))
            raise InputError(f"Gate {name!r} is of the unknown kind {kind!r}. {hint}")
        names, parts = _members(children, f"The children of {name!r}")
        if not names:
            raise InputError(f"Gate {name!r} has no children.")
        if kind == "vote":
            k = whole(k, f"The number of failures k of {name!r}", 1, len(names))
        elif k is not None:
            raise InputError(f"Gate {name!r} has a k, which only a 'vote' gate takes.")
        if kind == "fdep":
            probability = number(probability, f"The probability of {name!r}", 0, 1)
            if len(names) < 2:
                raise InputError(f"Dependency {name!r} needs a trigger and at least one dependent.")
        elif probability != 1:
            raise InputError(f"Gate {name!r} has a probability, which only an 'fdep' takes.")
        if inclusive is not True and (inclusive is not False or kind not in PRIORITY):
            raise InputError(f"{name!r}: only a 'pand' or a 'por' takes inclusive=False.")
        if kind == "not" and len(names) != 1:
            raise InputError(f"The 'not' gate {name!r} takes one child, not {len(names)}.")
        if kind in ("spare", "seq", "mutex") and len(set(names)) < len(names):
            raise InputError(f"The {kind} gate {name!r} lists a child twice; list each once.")
        vars(self).update(name=name, kind=kind, children=names, k=k, probability=probability)
        vars(self).update(inclusive=inclusive, line=line, _parts=parts)

    @property
    def is_static(self) -> bool:
        """Whether it is a Boolean gate, to which the order of failures makes no difference."""
        return self.kind in STATIC

    def over(self, children: Iterable[str]) -> Gate:
        """The same gate over other children.

        Parameters
        ----------
        children : iterable of str
            Their names.

        Returns
        -------
        Gate

        Examples
        --------
        >>> from relbook.faulttree import Gate
        >>> Gate("top", "or", ["A"]).over(["B", "C"]).children
        ('B', 'C')
        """
        options = {key: getattr(self, key) for key in ("k", "probability", "inclusive", "line")}
        return Gate(self.name, self.kind, children, **options)


@dataclass(frozen=True, init=False)
class CommonCause:
    """A beta-factor group: a share β of its members' failures strikes them all at once.

    The tree gains an event for the common cause, which fails idle spares too::

        λ(common cause) = β·λ,    λ(each member alone) = (1 − β)·λ

    Parameters
    ----------
    name : str
        The name of the group, and of the event that is added.
    members : iterable of Event or str
        Two or more events with one and the same lifetime.
    beta : float
        The share β, from 0 to 1.
    split : {"rate", "probability"}, default "rate"
        What is divided: the failure rate, or, as in Open-PSA, the probability at each time.
    line : int, optional
        Where a file defines it, for messages.

    Examples
    --------
    >>> from relbook.faulttree import CommonCause, Event, FaultTree, Gate
    >>> pumps = [Event("A", 0.001), Event("B", 0.001)]
    >>> tree = FaultTree(Gate("top", "and", pumps), [CommonCause("flood", pumps, beta=0.1)])
    >>> tree.cut_sets()
    [('flood',), ('A', 'B')]
    """

    name: str
    members: tuple[str, ...]
    beta: float
    split: str
    line: int | None = field(compare=False, repr=False)
    _parts: tuple[Event | Gate, ...] = field(compare=False, repr=False)

    def __init__(
        self,
        name: str,
        members: Iterable[str | Event],
        beta: float,
        *,
        split: str = "rate",
        line: int | None = None,
    ) -> None:
        _named(name, "a common cause")
        names, parts = _members(members, f"The members of {name!r}")
        if len(set(names)) < max(len(names), 2):
            raise InputError(f"Common cause {name!r} needs two or more members, each listed once.")
        if split not in ("rate", "probability"):
            raise InputError(f"The split of {name!r} is 'rate' or 'probability', not {split!r}.")
        beta = _kept(beta, f"The beta factor of {name!r}", 1)
        vars(self).update(name=name, members=names, beta=beta, split=split, line=line, _parts=parts)

    def share(self, member: Event, name: str, fraction: float) -> Event:
        """The event that carries a fraction of a member's failures.

        Parameters
        ----------
        member : Event
            The member, before it is split.
        name : str
            The name of the new event.
        fraction : float
            From 0 to 1.

        Returns
        -------
        Event

        Examples
        --------
        >>> from relbook.faulttree import CommonCause, Event
        >>> CommonCause("flood", ["A", "B"], 0.25).share(Event("A", 2), "flood", 0.25).rate
        0.5
        """
        rest: dict[str, Any] = {"line": member.line}
        rest["dormancy"] = member.dormancy if name == member.name else 1.0
        life = member.lifetime
        if member.probability is not None:
            return Event(name, probability=fraction * member.probability, **rest)
        if fraction == 0:
            return Event(name, 0.0, **rest)
        if self.split == "probability":
            return Event(name, lifetime=Share(member, fraction), **rest)
        if member.rate is not None and member.phases == 1:
            return Event(name, fraction * member.rate, **rest)
        if repairs(member) and hasattr(life, "rate"):
            shares = {k: fraction * getattr(life, k) for k in vars(life).keys() & _SHARED}
            return Event(name, lifetime=replace(life, **shares), **rest)
        if isinstance(life, Weibull) and math.log(fraction) / life.shape > -200:
            scale = life.scale / fraction ** (1 / life.shape)
            return Event(name, lifetime=Weibull(life.shape, scale, life.shift), **rest)
        raise InputError(
            f"Common cause {self.name!r} can split only an exponential or Weibull rate. "
            f"For the lifetime of {member.name!r}, give split='probability'."
        )


def _members(given: Any, what: str) -> tuple[tuple[str, ...], tuple[Event | Gate, ...]]:
    """The names in a list of names and elements, and the elements among them."""
    if type(given) is not list and (isinstance(given, str) or not isinstance(given, Iterable)):
        raise InputError(f"{what} must be a list, not {given!r}.")
    names, parts = [], []
    for member in given:
        if isinstance(member, str):
            names.append(member)
        elif isinstance(member, Event | Gate):
            names.append(member.name)
            parts.append(member)
        else:
            raise InputError(f"{what} must be events, gates or names, not {member!r}.")
    return tuple(names), tuple(parts)
