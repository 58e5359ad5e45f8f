"""Open-PSA's common-cause groups.

Each set of k members has an event of its own, which takes a share of the group's probability. The
shares are those of Mosleh and others, "Procedures for treating common cause failures in safety and
reliability studies", with non-staggered testing for alpha factors.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import combinations
from math import comb, prod

from relbook._errors import LimitError, suggestion
from relbook.faulttree._draws import clipped, derived
from relbook.faulttree._elements import CommonCause, Event, Gate
from relbook.faulttree._formats._expressions import Formula, Value, event
from relbook.faulttree._formats._xml import Tag
from relbook.faulttree._lifetimes import Share
from relbook.faulttree._model import Element

MAX_EVENTS = 4096  # made for one group
_FIRST_LEVEL = {"beta-factor": 2, "MGL": 2, "alpha-factor": 1, "phi-factor": 1}


def member_tags(group: Tag) -> list[Tag]:
    found = _part(group, "members").children
    if len(found) < 2 or any(tag.kind != "basic-event" or tag.children for tag in found):
        group.refuse('<members> must list two or more <basic-event name="..."/>.')
    return found


def expand(
    group: Tag,
    label: str,
    members: list[str],
    value: Callable[[Tag, str], Value],
    fresh: Callable[[str], str],
) -> list[Element]:
    """The elements that stand for a group and its members.

    `value` reads an expression in the given role, and `fresh` makes a name unique.
    """
    model, line = group["model"], group.line
    if model not in _FIRST_LEVEL:
        group.refuse(f"There is no common-cause model {model!r}. {suggestion(model, _FIRST_LEVEL)}")
    distribution = _part(group, "distribution")
    total = event(members[0], value(distribution.only("expression"), "probability"), distribution)
    factors = _factors(group, label, len(members), value)
    if model == "beta-factor":
        cause = CommonCause(fresh(label), members, factors[0], split="probability", line=line)
        return [*(replace(total, name=name) for name in members), cause]
    shares = _shares(group, len(members), factors)
    if sum(comb(len(members), k) for k in shares) > MAX_EVENTS:
        raise LimitError(
            f"{group.where}This group needs more than {MAX_EVENTS:,} events.",
            advice="Give fewer levels, or use a beta factor.",
        )
    events: dict[tuple[str, ...], Event] = {}
    chance = total.probability and _held(total.probability, f"the probability of {label!r}")
    for k, share in shares.items():
        for struck in combinations(members, k):
            name = fresh(f"[{' '.join(struck)}]")
            if chance is None:
                events[struck] = Event(name, lifetime=Share(total, share), line=line)
            else:
                events[struck] = Event(name, probability=share * chance, line=line)
    gates = [
        Gate(name, "or", [e.name for struck, e in events.items() if name in struck], line=line)
        for name in members
    ]
    return [*events.values(), *gates]


def _held(value: float, what: str) -> float:
    """The same number, with its draws held between 0 and 1 before any share is worked out."""
    return derived(value, partial(clipped, low=0, high=1, what=what), value)


def _part(group: Tag, *kinds: str) -> Tag:
    found = [tag for tag in group.children if tag.kind in kinds]
    if len(found) != 1 or len(group.children) != 3:
        group.refuse("A group holds one <members>, one <distribution>, and <factor> or <factors>.")
    return found[0]


def _factors(group: Tag, label: str, size: int, value: Callable[[Tag, str], Value]) -> list[float]:
    """The factors, from the model's first level up."""
    holder, model = _part(group, "factor", "factors"), group["model"]
    level = (first := _FIRST_LEVEL[model]) - 1
    found: dict[int, float] = {}
    for tag in holder.children if holder.kind == "factors" else [holder]:
        if tag.kind != "factor":
            tag.refuse(f"<factors> holds <factor>s, not <{tag.kind}>.")
        text = tag.attributes.get("level", str(level + 1)).strip()
        level = int(text) if text.isdecimal() and len(text) < 9 else 0
        if not first <= level <= size or level in found:
            tag.refuse(f"Levels run from {first} to {size}, once each, so {text!r} cannot be one.")
        factor = value(tag.only("expression"), f"factor {level}")
        if isinstance(factor, Formula) or not 0 <= factor <= 1:
            tag.refuse("A common-cause factor must be a constant from 0 to 1.")
        found[level] = _held(factor, f"factor {level} of {label!r}")
    if model == "beta-factor":
        if len(found) != 1:
            holder.refuse(f"The beta-factor model takes one factor, not {len(found)}.")
    elif not found or max(found) != first + len(found) - 1:
        holder.refuse(f"The {model} model needs a factor for each level from {first} to its last.")
    return [found[level] for level in sorted(found)]


def _shares(group: Tag, size: int, factors: list[float]) -> dict[int, float]:
    """For each k, the share of a member's probability taken by one given set of k members."""
    if group["model"] == "MGL":
        weights = [prod(factors[:i]) * (1 - factor) for i, factor in enumerate([*factors, 0.0])]
    elif abs(sum(factors) - 1) > 1e-4 and (group["model"] == "phi-factor" or not any(factors)):
        group.refuse(f"The factors must add up to 1, not {sum(factors):g}.")
    elif group["model"] == "phi-factor":
        return dict(enumerate(factors, 1))
    else:
        weights = [k * alpha for k, alpha in enumerate(factors, 1)]
    return {k: w / sum(weights) / comb(size - 1, k - 1) for k, w in enumerate(weights, 1)}
