"""Rewrites a graph of gates into an equivalent one with more and smaller modules."""

from collections import defaultdict

from relbook.systems._diagram._logic import Logic

_ROUNDS = 6


def simplify(logic: Logic, root: int) -> tuple[Logic, int]:
    """An equivalent graph and its root."""
    if root >> 1 not in logic.gates or max(logic.uses(root)) == 1:
        return logic, root
    logic, root = _merge(logic, root)
    for _ in range(_ROUNDS):
        factored = _factor(logic, root)
        if factored is None:
            break
        logic, root = _merge(*factored)
    logic, root = _group(logic, root)
    return _split(logic, root)


def _copy(logic: Logic) -> tuple[Logic, list[int]]:
    """An empty graph on the same leaves, and the new literal of each old node, to be filled in."""
    return Logic(logic.leaves), [2 * node for node in range(logic.leaves + len(logic.gates) + 1)]


def _merge(logic: Logic, root: int) -> tuple[Logic, int]:
    """(a b) c = a b c, where nothing else uses the inner gate."""
    gates, uses = logic.gates, logic.uses(root)
    ands = {2 * node for node, (k, args) in gates.items() if uses[node] and k == len(args)}
    inner = {a for gate in ands for a in gates[gate >> 1][1] if a in ands and uses[a >> 1] == 1}
    made, new = _copy(logic)
    for node, (k, args) in gates.items():
        if not uses[node] or 2 * node in inner:
            continue
        flat, stack = [], list(args[::-1])
        while stack:
            if (a := stack.pop()) in inner:
                stack += gates[a >> 1][1][::-1]
            else:
                flat.append(new[a >> 1] ^ (a & 1))
        new[node] = made.all_of(flat) if k == len(args) else made.gate(k, flat)
    return made, new[root >> 1] ^ (root & 1)


def _factor(logic: Logic, root: int) -> tuple[Logic, int] | None:
    """a (a + b) = a, and (a + b)(a + c) = a + b c. None if there is nothing of the kind."""
    gates, uses = logic.gates, logic.uses(root)
    made, new = _copy(logic)
    changed = False
    for node, (k, args) in gates.items():
        if not uses[node]:
            continue
        mapped = [new[a >> 1] ^ (a & 1) for a in args]
        if k == len(args):
            shorter = _factor_and(made, mapped)
            changed |= len(shorter) < len(mapped)
            new[node] = made.all_of(shorter)
        else:
            new[node] = made.gate(k, mapped)
    return (made, new[root >> 1] ^ (root & 1)) if changed else None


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
    made, new = _copy(logic)
    joined: dict[int, int] = {}
    for node, (k, args) in gates.items():
        if uses[node]:
            for a in args:
                if a in group and a not in joined:
                    both = made.all_of([new[b >> 1] ^ (b & 1) for b in group[a]])
                    joined.update(dict.fromkeys(group[a], both))
            mapped = [joined[a] if a in joined else new[a >> 1] ^ (a & 1) for a in args]
            new[node] = made.gate(k, mapped)
    return made, new[root >> 1] ^ (root & 1)


def _split(logic: Logic, root: int) -> tuple[Logic, int]:
    """A module that is an AND is split into the sets of arguments that share nothing."""
    gates, uses, modules = logic.gates, logic.uses(root), logic.modules(root)
    leader = list(range(len(uses)))

    def find(node: int) -> int:
        while leader[node] != node:
            leader[node] = leader[leader[node]]
            node = leader[node]
        return node

    made, new = _copy(logic)
    for node, (k, args) in gates.items():
        if not uses[node]:
            continue
        if node in modules and k == len(args):
            parts = defaultdict(list)
            for a in args:
                parts[find(a >> 1)].append(new[a >> 1] ^ (a & 1))
            new[node] = made.all_of([made.all_of(part) for part in parts.values()])
        else:
            new[node] = made.gate(k, [new[a >> 1] ^ (a & 1) for a in args])
            for a in args:
                leader[find(a >> 1)] = node
    return made, new[root >> 1] ^ (root & 1)
