"""The ways to build a system. `_steps.py` says what each of them means."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Set
from numbers import Integral
from typing import Any, Protocol, TypeAlias

from relbook import _checks
from relbook._errors import InputError, suggestion
from relbook._walks import Groups
from relbook.systems._system import MAX_COMPONENTS, System, too_many_components


class StaticTree(Protocol):
    """A fault tree that can turn itself into a system."""

    def to_system(self) -> System: ...


Part: TypeAlias = str | int | System | StaticTree
Parts: TypeAlias = Part | Iterable[Part]


def series(*parts: Parts) -> System:
    """A system that works while all its parts work: R = Π pᵢ, if they share nothing.

    Parameters
    ----------
    *parts : str, int, System or static fault tree
        Components' names and subsystems, one by one or in one list. A name that occurs twice is one
        component. A whole number n on its own stands for the components "1" to "n".

    Returns
    -------
    System

    Examples
    --------
    >>> from relbook import systems
    >>> round(systems.series("pump", "valve").reliability(0.9), 6)
    0.81
    >>> systems.series(3).components
    ('1', '2', '3')
    """
    made = _parts("series", parts)
    return System("series", len(made), made) if len(made) > 1 else made[0]


def parallel(*parts: Parts) -> System:
    """A system that works while any of its parts works: R = 1 - Π (1 - pᵢ), if they share nothing.

    Parameters
    ----------
    *parts : str, int, System or static fault tree
        The parts, as for `series`.

    Returns
    -------
    System

    Examples
    --------
    >>> from relbook import systems
    >>> round(systems.parallel("pump A", "pump B").reliability(0.9), 6)
    0.99
    """
    made = _parts("parallel", parts)
    return System("parallel", 1, made) if len(made) > 1 else made[0]


def k_out_of_n(k: int, *parts: Parts) -> System:
    """A system that works while at least k of its n parts work.

    If the parts share nothing and each has the reliability p::

        R = Σ C(n, j) pʲ (1 - p)ⁿ⁻ʲ,  over j from k to n

    Parameters
    ----------
    k : int
        How many parts must work, from 1 to n.
    *parts : str, int, System or static fault tree
        The parts, as for `series`.

    Returns
    -------
    System

    Examples
    --------
    >>> from relbook import systems
    >>> round(systems.k_out_of_n(2, 3).reliability(0.9), 6)
    0.972
    """
    made = _parts("k_out_of_n", parts)
    return System("k_out_of_n", _checks.whole(k, "k_out_of_n: k", 1, len(made)), made)


def consecutive(k: int, *parts: Parts, kind: str = "F", circular: bool = False) -> System:
    """Parts in a line or a ring, where what counts is a run of k neighbours.

    Parameters
    ----------
    k : int
        The length of the run, from 1 to the number of parts.
    *parts : str, int, System or static fault tree
        The parts in their order, as for `series`.
    kind : {"F", "G"}, default "F"
        "F" fails once k neighbours have all failed. "G" works while k neighbours all work.
    circular : bool, default False
        Whether the last part is a neighbour of the first.

    Returns
    -------
    System

    Examples
    --------
    >>> from relbook import systems
    >>> systems.consecutive(2, "a", "b", "c").minimal_cuts()
    [('a', 'b'), ('b', 'c')]
    """
    made = _parts("consecutive", parts)
    if not isinstance(kind, str) or kind.upper() not in ("F", "G"):
        raise InputError(f"consecutive: kind must be 'F' or 'G', not {kind!r}.")
    circular = _checks.flag(circular, "consecutive: circular")
    k = _checks.whole(k, "consecutive: k", 1, len(made))
    return System("consecutive", k, made, good=kind.upper() == "G", circular=circular)


def bridge(*parts: Parts) -> System:
    """Two lines, parts 1 then 4 and parts 2 then 5, whose middles are joined by part 3.

    If the parts share nothing and each has the reliability p, R = 2p² + 2p³ - 5p⁴ + 2p⁵.

    Parameters
    ----------
    *parts : str, int, System or static fault tree
        Five parts, as for `series`. By default they are the components "1" to "5".

    Returns
    -------
    System

    Examples
    --------
    >>> from relbook import systems
    >>> round(systems.bridge().reliability(0.9), 6)
    0.97848
    """
    made = _parts("bridge", parts or (5,))
    if len(made) != 5:
        raise InputError(f"bridge needs five parts, or none for '1' to '5', but has {len(made)}.")
    return System("bridge", parts=made)


def network(links: Mapping[Any, Iterable[Hashable]], terminals: Iterable[Hashable]) -> System:
    """A system that works while its working links connect all the terminals to each other.

    Links carry both ways, and nodes never fail. No paths are listed, so a large network is solved
    quickly as long as it is narrow: a grid of 8 by 8 nodes takes about a second.

    Parameters
    ----------
    links : mapping
        For each component (or subsystem), the two nodes that it joins. A node is a name, a whole
        number or a tuple of them. A list of ``(component, node, node)`` will do too, and lets one
        component serve several links.
    terminals : list
        The two or more nodes that must stay connected.

    Returns
    -------
    System

    Examples
    --------
    >>> from relbook import systems
    >>> ring = {"north": ("works", "town"), "east": ("town", "farm"), "south": ("farm", "works")}
    >>> systems.network(ring, ["works", "town"]).minimal_paths()
    [('north',), ('east', 'south')]
    >>> round(systems.network(ring, ["works", "town", "farm"]).reliability(0.9), 6)
    0.972
    """
    made, ends, joined = [], [], Groups()
    for row in _listed(links.items() if hasattr(links, "items") else links) or [None]:
        first, *rest = _listed(row) or [None]
        pair = _listed(rest[0]) if len(rest) == 1 else rest
        if not pair or len(pair) != 2:
            raise InputError(
                "network needs two nodes for each component, as in {'pipe': ('tank', 'pump')}, "
                f"not {_checks.brief(row or links)}."
            )
        a, b = map(_node, pair)
        if a == b:
            raise InputError(f"network: {_checks.brief(first)} joins the node {a!r} to itself.")
        made.append(part(first))
        ends.append((a, b))
        joined.join(a, b)
    wanted = tuple(dict.fromkeys(map(_node, _listed(terminals) or [])))
    if len(wanted) < 2:
        given = _checks.brief(terminals)
        raise InputError(f"network needs a list of two or more different terminals, not {given}.")
    for node in wanted:
        if node not in joined.leader:
            near = suggestion(node, joined.leader)
            raise InputError(f"network: no link touches the terminal {node!r}. {near}")
        if joined.find(node) != joined.find(wanted[0]):
            raise InputError(f"network: no links lead from {wanted[0]!r} to {node!r}.")
    return System("network", parts=tuple(made), links=tuple(ends), terminals=wanted)


def from_paths(*paths: Iterable[Parts]) -> System:
    """A system that works while all the parts of some path work.

    Parameters
    ----------
    *paths : list
        Lists of parts, one by one or in one list. They need not be minimal.

    Returns
    -------
    System

    Examples
    --------
    >>> from relbook import systems
    >>> systems.from_paths(["a", "b"], ["a", "c"]).minimal_cuts()
    [('a',), ('b', 'c')]
    """
    return parallel([series(path) for path in _sets("from_paths", paths)])


def from_cuts(*cuts: Iterable[Parts]) -> System:
    """A system that fails once all the parts of some cut have failed.

    Parameters
    ----------
    *cuts : list
        Lists of parts, one by one or in one list. They need not be minimal.

    Returns
    -------
    System

    Examples
    --------
    >>> from relbook import systems
    >>> systems.from_cuts(["a"], ["b", "c"]).minimal_paths()
    [('a', 'b'), ('a', 'c')]
    """
    return series([parallel(cut) for cut in _sets("from_cuts", cuts)])


def part(thing: Any) -> System:
    if isinstance(thing, System):
        return thing
    if hasattr(thing, "to_system"):
        return thing.to_system()
    if _is_name(thing):
        return System("component", name=str(thing))
    raise InputError(f"A part must be a name, a system or a static fault tree, not {thing!r:.60}.")


def _node(thing: Any) -> str:
    if isinstance(thing, tuple | list) and thing and all(map(_is_name, thing)):
        return f"({', '.join(map(str, thing))})"
    if not _is_name(thing):
        raise InputError(f"network: a node must be a name or a whole number, not {thing!r:.60}.")
    return str(thing)


def _is_name(thing: object) -> bool:
    if isinstance(thing, str):
        return bool(thing.strip())
    return isinstance(thing, Integral) and not isinstance(thing, bool)


def _listed(thing: Any) -> list[Any] | None:
    """The items of a collection, in a repeatable order; None for anything else."""
    if isinstance(thing, str | bytes) or hasattr(thing, "to_system"):
        return None
    if isinstance(thing, Set) and not isinstance(getattr(thing, "mapping", None), Mapping):
        return sorted(thing, key=lambda item: (len(str(item)), str(item)))
    return list(thing) if isinstance(thing, Iterable) else None


def _parts(maker: str, given: tuple[Any, ...]) -> tuple[System, ...]:
    parts: Any = given
    if len(given) == 1 and _is_name(given[0]) and not isinstance(given[0], str):
        if given[0] > MAX_COMPONENTS:
            raise too_many_components()
        parts = range(1, given[0] + 1)
    elif len(given) == 1 and (items := _listed(given[0])) is not None:
        parts = items
    if not parts:
        raise InputError(f"{maker} needs at least one part.")
    return tuple(map(part, parts))


def _sets(maker: str, given: tuple[Any, ...]) -> list[list[Any]]:
    sets = [_listed(members) for members in given]
    if len(sets) == 1 and sets[0] and None not in (inner := [_listed(s) for s in sets[0]]):
        sets = inner
    if not sets or not all(sets):
        raise InputError(f"{maker} needs lists of names, none empty, such as [a, b], [a, c].")
    return [members for members in sets if members]
