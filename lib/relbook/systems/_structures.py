"""The ways to build a system.

A part is a component's name (text or a whole number), a system, or a static fault tree. Parts may
come in one list. A whole number n on its own stands for the components "1" to "n".
"""

from collections.abc import Iterable, Mapping, Set
from numbers import Integral
from typing import Any

from relbook._errors import InputError, LimitError
from relbook.systems._system import MAX_COMPONENTS, System


def series(*parts: Any) -> System:
    """Works while all its parts work."""
    made = _parts("series", parts)
    return System("series", len(made), made) if len(made) > 1 else made[0]


def parallel(*parts: Any) -> System:
    """Works while any of its parts works."""
    made = _parts("parallel", parts)
    return System("parallel", 1, made) if len(made) > 1 else made[0]


def k_out_of_n(k: int, *parts: Any) -> System:
    """Works while at least k of its parts work."""
    made = _parts("k_out_of_n", parts)
    return System("k_out_of_n", _count("k_out_of_n", k, len(made)), made)


def consecutive(k: int, *parts: Any, kind: str = "F", circular: bool = False) -> System:
    """Parts in a line or a ring. Kind "F" fails once k neighbours have; "G" works while k do."""
    made = _parts("consecutive", parts)
    if not isinstance(kind, str) or kind.upper() not in ("F", "G"):
        raise InputError(f"consecutive: kind must be 'F' or 'G', not {kind!r}.")
    if not isinstance(circular, bool):
        raise InputError(f"consecutive: circular must be true or false, not {circular!r}.")
    k = _count("consecutive", k, len(made))
    return System("consecutive", k, made, good=kind.upper() == "G", circular=circular)


def bridge(*parts: Any) -> System:
    """Two lines, parts 1 then 4 and parts 2 then 5, whose middles are joined by part 3."""
    made = _parts("bridge", parts or (5,))
    if len(made) != 5:
        raise InputError(f"bridge needs five parts, or none for '1' to '5', but has {len(made)}.")
    return System("bridge", parts=made)


def from_paths(*paths: Any) -> System:
    """Works while all the parts of some path work. The paths need not be minimal."""
    return parallel([series(path) for path in _sets("from_paths", paths)])


def from_cuts(*cuts: Any) -> System:
    """Fails once all the parts of some cut have failed. The cuts need not be minimal."""
    return series([parallel(cut) for cut in _sets("from_cuts", cuts)])


def part(thing: Any) -> System:
    if isinstance(thing, System):
        return thing
    if hasattr(thing, "to_system"):
        return thing.to_system()
    if _whole(thing) or (isinstance(thing, str) and thing.strip()):
        return System("component", name=str(thing))
    raise InputError(f"A part must be a name, a system or a static fault tree, not {thing!r:.60}.")


def _whole(thing: object) -> bool:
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
    if len(given) == 1 and _whole(given[0]):
        if given[0] > MAX_COMPONENTS:
            raise LimitError(f"A system may have {MAX_COMPONENTS:,} components at most.")
        parts = range(1, given[0] + 1)
    elif len(given) == 1 and (items := _listed(given[0])) is not None:
        parts = items
    if not parts:
        raise InputError(f"{maker} needs at least one part.")
    return tuple(map(part, parts))


def _count(maker: str, k: int, n: int) -> int:
    if not _whole(k) or not 1 <= k <= n:
        raise InputError(f"{maker}: k must be a whole number from 1 to {n}, not {k!r:.60}.")
    return int(k)


def _sets(maker: str, given: tuple[Any, ...]) -> list[list[Any]]:
    sets = [_listed(members) for members in given]
    if len(sets) == 1 and sets[0] and None not in (inner := [_listed(s) for s in sets[0]]):
        sets = inner
    if not sets or not all(sets):
        raise InputError(f"{maker} needs lists of names, none empty, such as [a, b], [a, c].")
    return [members for members in sets if members]
