"""What a fault tree is made of: basic events, their lifetimes, gates and common causes."""

import math
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from relbook._arrays import Array
from relbook._checks import number, positive, whole
from relbook._errors import InputError, suggestion
from relbook.faulttree._draws import Uncertain

COHERENT = frozenset({"and", "or", "vote"})
NEGATING = frozenset({"not", "xor", "nand", "nor"})
STATIC = COHERENT | NEGATING
PRIORITY = frozenset({"pand", "por"})
RESTRICTIONS = frozenset({"seq", "mutex"})
CONSTRAINTS = RESTRICTIONS | {"fdep"}  # these have no output
KINDS = STATIC | PRIORITY | CONSTRAINTS | {"spare"}
MAX_PHASES = 100
MAX_RATE = 1e100


class Line(int):
    """A line number that knows its file, since a model may be in several."""

    source: str


def _kept(value: Any, what: str, high: float) -> float:
    """A number from 0 to `high`. An uncertain one stays uncertain."""
    checked = number(value, what, 0, high)
    return value if isinstance(value, Uncertain) else checked


def _named(name: Any, what: str) -> None:
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"The name of {what} must be text that is not blank, not {name!r}.")


@dataclass(frozen=True)
class Weibull:
    """The lifetime with P(T > t) = exp(-((t - shift) / scale) ** shape)."""

    shape: float
    scale: float
    shift: float = 0.0

    def __post_init__(self) -> None:
        positive(self.shape, "A Weibull shape")
        positive(self.scale, "A Weibull scale")
        number(self.shift, "A Weibull shift", 0)

    def _hazard(self, t: ArrayLike) -> Array:
        with np.errstate(over="ignore"):
            return (np.maximum(np.asarray(t, float) - self.shift, 0) / self.scale) ** self.shape

    def cdf(self, t: ArrayLike) -> Array:
        return -np.expm1(-self._hazard(t))

    def sf(self, t: ArrayLike) -> Array:
        return np.exp(-self._hazard(t))

    def ppf(self, u: ArrayLike) -> Array:
        with np.errstate(divide="ignore", over="ignore"):
            return self.shift + self.scale * (-np.log1p(-np.asarray(u, float))) ** (1 / self.shape)


@dataclass(frozen=True)
class Lognormal:
    """The lifetime whose logarithm is normal with mean `mu` and standard deviation `sigma`."""

    mu: float
    sigma: float

    def __post_init__(self) -> None:
        number(self.mu, "The mean of a lognormal's logarithm")
        positive(self.sigma, "The standard deviation of a lognormal's logarithm")

    def _score(self, t: ArrayLike) -> Array:
        with np.errstate(divide="ignore", over="ignore"):
            return (np.log(np.asarray(t, float)) - self.mu) / self.sigma

    def cdf(self, t: ArrayLike) -> Array:
        from scipy.special import ndtr

        return ndtr(self._score(t))

    def sf(self, t: ArrayLike) -> Array:
        from scipy.special import ndtr

        return ndtr(-self._score(t))

    def ppf(self, u: ArrayLike) -> Array:
        from scipy.special import ndtri

        with np.errstate(over="ignore"):
            return np.exp(self.mu + self.sigma * ndtri(u))


@dataclass(frozen=True)
class Share:
    """A lifetime that ends with `fraction` of the probability of an event, and otherwise never."""

    event: "Event"
    fraction: float

    @property
    def repairs(self) -> tuple[Any, ...]:
        return repairs(self.event)

    def cdf(self, t: ArrayLike) -> Array:
        return self.fraction * self.event.probabilities(t)[0]

    def sf(self, t: ArrayLike) -> Array:
        return 1 - self.fraction + self.fraction * self.event.probabilities(t)[1]

    def ppf(self, u: ArrayLike) -> Array:
        u = np.asarray(u, float)
        ends = u < self.fraction
        scaled = np.divide(u, self.fraction, out=np.zeros_like(u), where=ends)
        return np.where(ends, self.event.quantile(scaled), np.inf)


@dataclass(frozen=True)
class Unknown:
    """Stands for the probability that a file leaves out. Cut sets do not need it."""

    complaint: str

    def cdf(self, t: ArrayLike) -> Array:
        raise InputError(self.complaint)

    sf = ppf = cdf


def repairs(event: "Event") -> tuple[Any, ...]:
    """The models of repair in an event's lifetime. With none, it stays failed."""
    return getattr(event.lifetime, "repairs", ())


@dataclass(frozen=True)
class Event:
    """A basic event. Give exactly one of `rate`, `probability` and `lifetime`.

    rate         constant failure rate; with `phases`, the rate of each phase of an Erlang lifetime
    probability  has failed at time 0 with this probability, and otherwise never fails by itself
    lifetime     a `Weibull`, a `Lognormal`, or a continuous scipy distribution on t >= 0
    dormancy     how fast it ages as an idle spare: 0 is cold, 1 is hot
    """

    name: str
    rate: float | None = None
    _: KW_ONLY
    dormancy: float = 1.0
    probability: float | None = None
    phases: int = 1
    lifetime: Any = None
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
        elif not hasattr(self.lifetime, "cdf") or not (
            hasattr(self.lifetime, "sf") or hasattr(self.lifetime, "ccdf")
        ):
            raise InputError(
                f"The lifetime {of} must be a Weibull, a Lognormal or a scipy distribution, "
                f"not {self.lifetime!r}."
            )
        elif hasattr(self.lifetime, "support"):
            try:
                start = float(self.lifetime.support()[0])
            except (TypeError, ValueError):
                start = math.nan
            if not start >= 0:
                raise InputError(
                    f"The lifetime {of} must be one distribution, with valid parameters, "
                    "that takes no negative values."
                )

    def probabilities(self, times: ArrayLike) -> tuple[Array, Array]:
        """P(failed) and P(working) at each time, when active throughout. Both keep their tails."""
        t = np.asarray(times, float)
        if self.rate is not None:
            with np.errstate(over="ignore", invalid="ignore"):
                hazard = np.where(self.rate > 0, self.rate * t, 0.0)
            if self.phases == 1:
                return -np.expm1(-hazard), np.exp(-hazard)
            from scipy.special import gammainc, gammaincc

            return gammainc(self.phases, hazard), gammaincc(self.phases, hazard)
        if self.probability is not None:
            return np.full(t.shape, self.probability), np.full(t.shape, 1 - self.probability)
        survival = getattr(self.lifetime, "sf", None) or self.lifetime.ccdf
        with np.errstate(over="ignore", under="ignore", divide="ignore"):
            return np.asarray(self.lifetime.cdf(t), float), np.asarray(survival(t), float)

    def quantile(self, u: ArrayLike) -> Array:
        """The active lifetime for each uniform number in [0, 1): 0 if dead on arrival, or inf."""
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
    """A gate over children, given as events, gates or their names.

    and, or, vote (`k` failures), not, xor, nand, nor
    pand, por  priority gates; simultaneous failures count as in order unless `inclusive` is False
    spare      the primary, then the spares in the order in which they are claimed
    seq        its children can fail only from left to right
    mutex      at most one of its children can fail
    fdep       the trigger, then its dependents, which all fail with it with `probability`
    """

    name: str
    kind: str
    children: tuple[str, ...]
    k: int | None
    probability: float
    inclusive: bool
    line: int | None = field(compare=False, repr=False)
    _parts: tuple["Event | Gate", ...] = field(compare=False, repr=False)

    def __init__(
        self,
        name: str,
        kind: str,
        children: "Iterable[str | Event | Gate]",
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
        self.__dict__.update(
            name=name,
            kind=kind,
            children=names,
            k=k,
            probability=probability,
            inclusive=inclusive,
            line=line,
            _parts=parts,
        )

    @property
    def is_static(self) -> bool:
        """Whether it is a Boolean gate, to which the order of failures makes no difference."""
        return self.kind in STATIC

    def over(self, children: Iterable[str]) -> "Gate":
        """The same gate over other children."""
        return Gate(
            self.name,
            self.kind,
            children,
            k=self.k,
            probability=self.probability,
            inclusive=self.inclusive,
            line=self.line,
        )


@dataclass(frozen=True, init=False)
class CommonCause:
    """A beta-factor group: a share `beta` of its members' failures strikes them all at once.

    The members are events with one and the same lifetime. The tree gains an event `name` for the
    common cause, which fails idle spares too. With `split="rate"` a member keeps (1 - beta) of its
    rate; with `split="probability"`, as in Open-PSA, of its probability at each time.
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
        self.__dict__.update(
            name=name, members=names, beta=beta, split=split, line=line, _parts=parts
        )

    def share(self, member: Event, name: str, fraction: float) -> Event:
        """The event `name` that carries a fraction of a member's failures."""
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
            shares = {
                k: fraction * v for k, v in vars(life).items() if k in ("rate", "probability")
            }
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
