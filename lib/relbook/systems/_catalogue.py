"""All the coherent systems of a few components."""

from __future__ import annotations

from itertools import combinations, permutations
from math import comb

from relbook import _checks
from relbook._errors import LimitError
from relbook.systems._structures import from_paths, k_out_of_n, parallel, series
from relbook.systems._system import System

MAX_ORDER = 5

Sets = list[frozenset[int]]


def coherent_systems(n: int) -> list[System]:
    """Every coherent system of the components "1" to "n", up to renaming, from series to parallel.

    There are 1, 2, 5, 20 and 180 for n = 1 to 5. They are sorted by their number of working states.
    A system is *coherent* if every component matters, and no repair can make it fail.

    Parameters
    ----------
    n : int
        The number of components, from 1 to 5.

    Returns
    -------
    list of System

    Examples
    --------
    >>> from relbook import systems
    >>> [str(system) for system in systems.coherent_systems(2)]
    ['series(1, 2)', 'parallel(1, 2)']
    """
    n = _checks.whole(n, "n", 1)
    if n > MAX_ORDER:
        reason = f"Systems are listed up to {MAX_ORDER} components; 6 have 16,143 already."
        raise LimitError(reason, advice="Build the ones you need with from_paths.")
    names = range(1, n + 1)
    subsets = [frozenset(members) for size in names for members in combinations(names, size)]
    antichains: list[Sets] = [[]]
    for subset in subsets:
        antichains += [[*sets, subset] for sets in antichains if not any(s < subset for s in sets)]
    seen: set[frozenset[frozenset[int]]] = set()
    found = []
    for paths in sorted(antichains, key=lambda sets: [subsets.index(s) for s in sets]):
        if len(frozenset().union(*paths)) == n and frozenset(paths) not in seen:
            for new in permutations(names):
                seen.add(frozenset(frozenset(new[i - 1] for i in path) for path in paths))
            states = sum(any(path <= subset for path in paths) for subset in subsets)
            found.append((states, _factored(paths)))
    return [system for _, system in sorted(found, key=lambda pair: pair[0])]


def _factored(paths: Sets) -> System:
    """The system with these minimal paths, in series and parallel as far as it goes."""
    names = sorted(frozenset().union(*paths))
    if len(paths) == 1:
        return series(names)
    if len(groups := _connected(paths)) > 1:
        return parallel([_factored([path for path in paths if path <= g]) for g in groups])
    cuts = from_paths(paths).minimal_cuts()
    if len(groups := _connected([frozenset(map(int, cut)) for cut in cuts])) > 1:
        return series([_factored(list(dict.fromkeys(path & g for path in paths))) for g in groups])
    k = len(paths[0])
    if all(len(path) == k for path in paths) and len(paths) == comb(len(names), k):
        return k_out_of_n(k, names)
    return from_paths(paths)


def _connected(sets: Sets) -> Sets:
    groups: Sets = []
    for members in sets:
        joined = members.union(*(group for group in groups if group & members))
        groups = [group for group in groups if not group & members] + [joined]
    return sorted(groups, key=min)
