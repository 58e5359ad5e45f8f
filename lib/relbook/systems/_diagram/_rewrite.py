"""Rewrites a graph of gates into an equivalent one with more and smaller modules."""

from collections import defaultdict
from collections.abc import Callable

from relbook._walks import Groups, children_first
from relbook.systems._diagram._logic import Logic

_ROUNDS = 6

# Gives an AND's arguments in the new graph, from that graph, the old node and `moved`, which turns
# literals of the old graph into those of the new.
Moved = Callable[[list[int] | tuple[int, ...]], list[int]]
Change = Callable[[Logic, int, Moved], list[int]]


def simplify(logic: Logic, root: int) -> tuple[Logic, int]:
    """An equivalent graph and its root."""
    if root >> 1 not in logic.gates or max(logic.uses(root)) == 1:
        return logic, root
    logic, root = _merge(logic, root)
    for _ in range(_ROUNDS):
        if not (factored := _factor(logic, root)):
            break
        logic, root = _merge(*factored)
    return _split(*_group(logic, root))


def _rebuilt(logic: Logic, root: int, uses: list[int], change: Change) -> tuple[Logic, int]:
    """A copy of the gates in use, in which `change` has rewritten each AND."""
    made, new = Logic(logic.leaves), list(range(0, 2 * len(uses), 2))

    def moved(literals: list[int] | tuple[int, ...]) -> list[int]:
        return [new[a >> 1] ^ (a & 1) for a in literals]

    for node, (k, args) in logic.gates.items():
        if uses[node] and k == len(args):
            new[node] = made.all_of(change(made, node, moved))
        elif uses[node]:
            new[node] = made.gate(k, moved(args))
    return made, moved([root])[0]


def _merge(logic: Logic, root: int) -> tuple[Logic, int]:
    """(a b) c = a b c, where nothing else uses the inner gate."""
    gates, uses = logic.gates, logic.uses(root)
    ands = {2 * node for node, (k, args) in gates.items() if uses[node] and k == len(args)}
    inner = {a for gate in ands for a in gates[gate >> 1][1] if a in ands and uses[a >> 1] == 1}

    def change(_: Logic, node: int, moved: Moved) -> list[int]:
        below = children_first(gates[node][1], lambda a: gates[a >> 1][1] if a in inner else ())
        return moved([a for a in below if a not in inner])

    return _rebuilt(logic, root, [0 if 2 * n in inner else x for n, x in enumerate(uses)], change)


def _factor(logic: Logic, root: int) -> tuple[Logic, int] | None:
    """a (a + b) = a, and (a + b)(a + c) = a + b c. None if there is nothing of the kind."""
    shortened = []

    def change(made: Logic, node: int, moved: Moved) -> list[int]:
        args = _factor_and(made, moved(logic.gates[node][1]))
        shortened.append(len(args) < len(logic.gates[node][1]))
        return args

    found = _rebuilt(logic, root, logic.uses(root), change)
    return found if any(shortened) else None


def _factor_and(logic: Logic, args: list[int]) -> list[int]:
    given, kept = set(args), dict.fromkeys(args)
    terms: dict[int, tuple[int, ...]] = {}  # each OR among the arguments, with its terms negated
    holders = defaultdict(list)
    for a in list(kept):
        if a & 1 and (gate := logic.gates.get(a >> 1)) and gate[0] == len(gate[1]):
            if any(b ^ 1 in given for b in gate[1]):
                del kept[a]
                continue
            terms[a] = gate[1]
            for b in gate[1]:
                holders[b].append(a)
    for b in sorted(holders, key=lambda b: -len(holders[b])):
        if len(ors := [a for a in holders[b] if a in kept]) > 1:
            common = set(terms[ors[0]]).intersection(*(terms[a] for a in ors))
            rest = [logic.all_of([c for c in terms[a] if c not in common]) for a in ors]
            for a in ors:
                del kept[a]
            kept[logic.all_of([*sorted(common), logic.any_of(rest)]) ^ 1] = None
    return list(kept)


def _group(logic: Logic, root: int) -> tuple[Logic, int]:
    """Leaves and modules that only ever occur together, in ANDs, become one module."""
    gates, uses, modules = logic.gates, logic.uses(root), logic.modules(root)
    parents = defaultdict(list)
    for node, (k, args) in gates.items():
        if uses[node] and k == len(args):
            for a in args:
                if a >> 1 <= logic.leaves or a >> 1 in modules:
                    parents[a].append(node)
    together = defaultdict(list)
    for a, above in parents.items():
        if len(above) == uses[a >> 1]:
            together[tuple(above)].append(a)
    group = {a: members for members in together.values() if len(members) > 1 for a in members}
    joined: dict[int, int] = {}

    def change(made: Logic, node: int, moved: Moved) -> list[int]:
        args = gates[node][1]
        for a in args:
            if a in group and a not in joined:
                joined.update(dict.fromkeys(group[a], made.all_of(moved(group[a]))))
        return [joined.get(a, new) for a, new in zip(args, moved(args), strict=True)]

    return _rebuilt(logic, root, uses, change)


def _split(logic: Logic, root: int) -> tuple[Logic, int]:
    """A module that is an AND is split into the sets of arguments that share nothing."""
    gates, uses, modules, sharing = logic.gates, logic.uses(root), logic.modules(root), Groups()
    for node, (k, args) in gates.items():
        for a in args if uses[node] and not (node in modules and k == len(args)) else ():
            sharing.join(a >> 1, node)

    def change(made: Logic, node: int, moved: Moved) -> list[int]:
        parts = defaultdict(list)
        for a in gates[node][1]:
            parts[sharing.find(a >> 1)].append(a)
        if len(parts) == 1:
            return moved(gates[node][1])
        return [made.all_of(moved(part)) for part in parts.values()]

    return _rebuilt(logic, root, uses, change)
