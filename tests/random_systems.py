"""Random coherent systems, and brute force to hold the library against."""

from itertools import product
from math import prod

from hypothesis import strategies as st

from relbook import systems


@st.composite
def _networks(draw, parts):
    """Each link starts at a node that is there already, so the network is connected."""
    nodes, links = [0], []
    for part in parts:
        start = draw(st.sampled_from(nodes))
        end = draw(st.sampled_from([node for node in (*nodes, len(nodes)) if node != start]))
        nodes += [end] * (end == len(nodes))
        links.append((part, start, end))
    return systems.network(links, draw(st.lists(st.sampled_from(nodes), min_size=2, unique=True)))


def _compound(parts):
    some = st.lists(parts, min_size=2, max_size=4)
    counted = some.flatmap(lambda chosen: st.tuples(st.integers(1, len(chosen)), st.just(chosen)))
    return st.one_of(
        some.map(systems.series),
        some.map(systems.parallel),
        counted.map(lambda pair: systems.k_out_of_n(*pair)),
        st.builds(
            lambda pair, kind, ring: systems.consecutive(*pair, kind=kind, circular=ring),
            counted,
            st.sampled_from("FG"),
            st.booleans(),
        ),
        st.lists(parts, min_size=5, max_size=5).map(systems.bridge),
        st.lists(parts, min_size=2, max_size=6).flatmap(_networks),
    )


def random_systems(names="abcdefg"):
    """Nested structures in which a name often occurs more than once."""
    return _compound(st.recursive(st.sampled_from(names), _compound, max_leaves=6))


def works(system, up):
    """The structure function, straight from the definitions."""
    if system.kind == "component":
        return system.name in up
    x = [works(part, up) for part in system.parts]
    if system.kind == "bridge":
        return (x[0] or x[1]) and (x[3] or x[4]) if x[2] else (x[0] and x[3]) or (x[1] and x[4])
    if system.kind == "network":
        reached = {system.terminals[0]}
        for _ in x:
            for link, on in zip(system.links, x, strict=True):
                reached |= set(link) if on and reached & set(link) else set()
        return reached >= set(system.terminals)
    if system.kind == "consecutive":
        line = "".join("G" if state else "F" for state in x) * (2 if system.circular else 1)
        return "G" * system.k in line if system.good else "F" * system.k not in line
    return {"series": all(x), "parallel": any(x), "k_out_of_n": sum(x) >= system.k}[system.kind]


def states(names):
    for bits in product((False, True), repeat=len(names)):
        yield frozenset(name for name, bit in zip(names, bits, strict=True) if bit)


def brute_reliability(system, p):
    names = system.components
    return sum(
        prod(p[name] if name in up else 1 - p[name] for name in names)
        for up in states(names)
        if works(system, up)
    )
