"""How masses move in time: one component's table, and the joint state of those that interact.

With a and b for the least and the greatest chance of failing in one step, the table is::

    from, to       {Up}     {Down}   {Up, Down}
    {Up}           1 − b    a        b − a
    {Down}         0        1        0
    {Up, Down}     0        a        1 − a

A stressed component has such a table for each state of its source. That makes the two dependent,
so n components that interact are carried as one chain with 3ⁿ joint states.
"""

import itertools
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from relbook import _budget, markov
from relbook._arrays import Array, Numbers
from relbook._errors import LimitError
from relbook.evidence._component import Component
from relbook.evidence._mass import DOWN, UNKNOWN, UP, all_states

_INSTANT = 35.0  # at exp(35) failures per unit of log time, a move is as good as immediate
_MOST_STEPS = 40_000
_MOST_DENSE = 3**5  # joint states; larger groups use sparse matrices
_MOST_WORK = 200_000_000  # joint states times evaluations of their slope


def hazards(component: Component, times: Numbers, interaction: str) -> Array:
    """Cumulative hazards [source's state, move, *times] of three moves, as if the source stayed.

    The moves are: Up to Down; Up to anything else; {Up, Down} to Down. Where the source's state
    is unknown, a bound must allow for both conditions. The printed table takes the stressed one,
    and moves no mass out of {Up, Down}.
    """
    stress = component.stressed_by is not None and interaction != "none"
    low, high = component._hazards(times, stress and interaction == "continuous")
    low_down, high_down = component._hazards(times, True) if stress else (low, high)
    if stress and interaction == "printed":
        unknown = low_down, high_down, 0 * low_down
    else:
        least = np.minimum(low, low_down)
        unknown = least, np.maximum(high, high_down), least
    return np.array([(low, high, low), (low_down, high_down, low_down), unknown])


def step_tables(component: Component, grid: Array, interaction: str) -> Array:
    """m(next state | source's state, state), [step, source, state, next state]."""
    least, most, resting = np.diff(hazards(component, grid, interaction)).transpose(1, 2, 0)
    tables = np.zeros((*least.shape, 3, 3))
    tables[..., UP, UP] = np.exp(-most)
    tables[..., UP, DOWN] = -np.expm1(-least)
    tables[..., UP, UNKNOWN] = np.exp(-least) * -np.expm1(-np.maximum(most - least, 0))
    tables[..., DOWN, DOWN] = 1
    tables[..., UNKNOWN, DOWN] = -np.expm1(-resting)
    tables[..., UNKNOWN, UNKNOWN] = np.exp(-resting)
    return tables


class JointState:
    """Components joined by interactions. Their joint state starts with all of them Up."""

    def __init__(self, members: Sequence[Component], interaction: str) -> None:
        self.members, self._interaction = members, interaction
        self.names = [member.name for member in members]
        self.states = all_states(len(members))
        # A member without a source has the same table in every row, so any will do.
        self._sources = [self.names.index(m.stressed_by or m.name) for m in members]

    def stepped(self, grid: Array) -> Array:
        """The joint masses [time, state] when each step reads the sources at its start."""
        count, size = self.states.shape
        tables = [step_tables(member, grid, self._interaction) for member in self.members]
        # Members move one at a time. Axis i is a member's old state, and count + i its new one;
        # an old state is summed out once no member that has yet to move reads it.
        order = sorted(range(count), key=self._sources.count)
        plan, axes = [], list(range(count))
        for place, i in enumerate(order, 1):
            needed = {each for j in order[place:] for each in (j, self._sources[j])}
            kept = sorted([*(axis for axis in axes if axis >= count or axis in needed), count + i])
            plan.append((tables[i], axes, [self._sources[i], i, count + i], kept))
            axes = kept
        masses = np.zeros((grid.size, size))
        masses[0, 0] = 1
        for step in range(grid.size - 1):
            moved = masses[step].reshape((3,) * count)
            for table, held, read, kept in plan:
                moved = np.einsum(moved, held, table[step], read, kept)
            masses[step + 1] = moved.ravel()
        return masses

    def continuous(self, times: Array) -> Array:
        """The joint masses [time, state] in the limit of short steps."""
        from scipy import sparse

        if all(member.shape == 1 for member in self.members):
            size, (before, after, amounts, _) = self.states.shape[1], self._moves(1.0)
            rates = sparse.csr_array((amounts, (before, after)), (size, size))
            generator = markov.generator(rates.toarray() if size <= _MOST_DENSE else rates)
            return markov.transient(generator, 0, times)
        masses = np.zeros((times.size, self.states.shape[1]))
        masses[:, 0] = 1
        if (later := times > 0).any():
            logs, back = np.unique(np.log(times[later]), return_inverse=True)
            masses[later] = self._integrate(logs)[back]
        return masses

    def _moves(self, time: float) -> tuple[Any, Any, Array, Array]:
        """Each move's joint state before and after, cumulative hazard at `time`, and shape."""
        size, moves = self.states.shape[1], []
        for i, member in enumerate(self.members):
            least, most, resting = hazards(member, time, self._interaction).T
            for start, end, hazard in (
                (UP, DOWN, least),
                (UP, UNKNOWN, most - least),
                (UNKNOWN, DOWN, resting),
            ):
                before = np.flatnonzero(self.states[i] == start)
                after = before + (end - start) * size // 3 ** (i + 1)
                amount = hazard[self.states[self._sources[i], before]]
                moves.append((before, after, amount, np.full(before.size, member.shape)))
        before, after, amounts, shapes = map(np.concatenate, zip(*moves, strict=True))
        return before, after, amounts, shapes

    def _integrate(self, logs: Array) -> Array:
        """Solve dm/ds = m Q(s) at the given values of s = ln t.

        A Weibull rate may be infinite at t = 0, but against s it is smooth: a move with the
        cumulative hazard c t^β has the rate exp(level + β s), where level = ln(c β).
        """
        from scipy.integrate import ODEintWarning, odeint, solve_ivp

        size = self.states.shape[1]
        before, after, _, shapes = self._moves(1.0)
        # Every hazard is a power of t. Take its level at a time when it is neither 0 nor capped.
        levels = np.full(shapes.size, -np.inf)
        for member in self.members:
            for anchor in np.ravel(member.mttf or member.scale or 1.0):
                amounts = self._moves(anchor)[2]
                fit = (amounts > 1e-200) & (amounts < 1e200)
                levels[fit] = np.log(amounts[fit] * shapes[fit]) - shapes[fit] * np.log(anchor)

        # Many moves share each law.
        laws, law = np.unique([levels, shapes], axis=1, return_inverse=True)
        work = itertools.count(0, size)

        def rates(log: float) -> Array:
            return np.exp(np.minimum(laws[0] + laws[1] * log, _INSTANT))[law]

        def slope(log: float, masses: Array) -> Any:
            if next(work) > _budget.scaled(_MOST_WORK):
                raise self._unsolved()
            flow = masses[before] * rates(log)
            return np.bincount(after, flow, size) - np.bincount(before, flow, size)

        def jacobian(log: float, _: Array) -> Any:
            matrix = np.diag(-np.bincount(before, rates(log), size))
            matrix[after, before] = rates(log)
            return matrix

        def diagonal(log: float, _: Array) -> Any:
            return -np.bincount(before, rates(log), size)[None]

        # LSODA takes no sparse matrix, but mass flows one way, so the diagonal will do for it.
        newton = {"Dfun": jacobian} if size <= _MOST_DENSE else {"Dfun": diagonal, "ml": 0, "mu": 0}

        # Start when each hazard is negligible, both in itself and beside its value later on.
        moving = np.isfinite(levels)
        starts = (np.minimum(logs[0], -levels / shapes) - 30 / shapes)[moving]
        first, start = starts.min(initial=logs[0] - 1), np.eye(size)[0]
        with warnings.catch_warnings(action="ignore", category=ODEintWarning):  # see `report`
            masses, report = odeint(
                slope,
                start,
                np.r_[first, logs],
                tfirst=True,
                rtol=1e-12,
                atol=1e-32,
                hmax=2 / shapes.max(),
                mxstep=_MOST_STEPS,
                full_output=True,
                **newton,
            )
        masses = masses[1:]
        if report["message"] != "Integration successful.":
            if size > _MOST_DENSE:
                raise self._unsolved()
            # LSODA can overlook stiffness in states that are all but empty. Radau is slow and sure.
            options = {"jac": jacobian, "rtol": 1e-10, "atol": 1e-32, "max_step": 2 / shapes.max()}
            solution = solve_ivp(slope, (first, logs[-1]), start, "Radau", logs, **options)
            if not solution.success:
                raise self._unsolved()
            masses = solution.y.T
        masses = np.maximum(masses, 0)
        return masses / masses.sum(axis=1, keepdims=True)

    def _unsolved(self) -> LimitError:
        reason = f"The joint masses of {', '.join(map(repr, self.names))} did not converge."
        return LimitError(reason, advice="Bring their rates closer, or use Network.stepped.")
