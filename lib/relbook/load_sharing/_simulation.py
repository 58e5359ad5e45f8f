"""A bundle's life, load by load: no FORM, no matrix and no quadrature.

This is a deliberate second implementation, a cross-check on `_solve.py`.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from relbook._arrays import Array
from relbook._budget import Budget
from relbook._errors import InputError
from relbook.distributions import Distribution
from relbook.load_sharing._component import Fragility
from relbook.load_sharing._missions import Discrete, Repeated
from relbook.load_sharing._sharing import Mask, Rule
from relbook.structural import Estimate
from relbook.structural.space import limit_draws

MAX_LOADS = 100_000


def simulate(
    works: Callable[[Mask], Mask],
    rule: Rule,
    load: float | Distribution,
    components: Sequence[Fragility],
    mission: Repeated,
    samples: int,
    rng: np.random.Generator,
) -> Estimate:
    if mission._ends.ndim or any(component._shape for component in components):
        raise InputError("A simulation takes one design and one length of mission, not arrays.")
    if not mission.simultaneous:
        raise InputError("A simulation lets components fail together: leave simultaneous True.")
    end, n = float(mission._ends), len(components)
    # The same load on the same components changes nothing the second time.
    once = mission.kept and not mission.repair and not isinstance(load, Distribution)
    loads = 1 if once else end if isinstance(mission, Discrete) else end * mission.rate
    budget = Budget(MAX_LOADS, "Simulating this mission", "Use Bundle.assess.")
    if loads > budget.total:
        raise budget.refusal(f"{budget.total:,.6g} loads")
    limit_draws(samples * n * max(loads, 1), "Use fewer samples, or Bundle.assess.")
    dimension = max(component._dimension for component in components)
    places: dict[Fragility, list[int]] = {}
    for place, component in enumerate(components):
        places.setdefault(component, []).append(place)

    def broken(u: Array, working: Mask, total: Array) -> Mask:
        carried, fails = rule(working) * total[:, None], np.zeros_like(working)
        for component, columns in places.items():
            loaded = np.zeros_like(working)
            loaded[:, columns] = carried[:, columns] > 0
            if loaded.any():
                fails[loaded] = component._fails(u[: component._dimension, loaded], carried[loaded])
        return fails

    def failures(size: int) -> int:
        """Follow `size` systems, dropping each when it fails or its mission ends."""
        u = rng.standard_normal((dimension, size, n))
        working, clock, lost = np.ones((size, n), dtype=bool), np.zeros(size), 0
        while size:
            if isinstance(mission, Discrete):
                clock, repaired = clock + 1, np.full(size, float(mission.repair))
            else:
                gap = rng.exponential(1 / mission.rate, size)
                clock, repaired = clock + gap, -np.expm1(-mission.repair * gap)
            if mission.repair:
                new = ~working & (rng.random(working.shape) < repaired[:, None])
                working |= new
                u[:, new] = rng.standard_normal((dimension, new.sum()))
            if not mission.kept:
                u = rng.standard_normal(u.shape)
            if isinstance(load, Distribution):
                total = load.from_normal(rng.standard_normal(size))
            else:
                total = np.full(size, load)
            alive = clock <= end
            tried = np.flatnonzero(alive)
            while tried.size:
                fails = broken(u[:, tried], working[tried], total[tried])
                working[tried] &= ~fails
                if (tried := tried[fails.any(axis=1)]).size:
                    alive[tried] = standing = works(working[tried])
                    lost += int((~standing).sum())
                    tried = tried[standing & mission.kept]
            if once:
                break
            if not alive.all():
                u, working, clock = u[:, alive], working[alive], clock[alive]
                size = len(clock)
        return lost

    step = max(1, 2**18 // (n * dimension))
    sizes = (min(step, samples - at) for at in range(0, samples, step))
    p = sum(map(failures, sizes)) / samples if mission._chances(end)[1] else 0.0
    return Estimate(p, math.sqrt(p * (1 - p) / samples), samples)
