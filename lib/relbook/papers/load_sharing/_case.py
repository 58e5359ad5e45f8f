"""The notebook's parameters as the library's objects: an I-beam, a row of them, and missions."""

import warnings
from collections.abc import Mapping
from functools import cache, partial
from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy import stats

from relbook import load_sharing as ls
from relbook import systems
from relbook._arrays import Array, Numbers

Mission = ls.Static | ls.Discrete | ls.Continuous
_STANDARD = {"u1": stats.norm(), "u2": stats.norm()}
_SHARED = "height_sd", "thickness_sd", "strength", "span"


class Case:
    """A row of identical I-beams to design, under the load and the missions of the parameters.

    Parameters
    ----------
    parameters : mapping
        Every parameter of the notebook, by name.

    Attributes
    ----------
    fixed, load, bundle
        Whether the total load is a number; that number or its distribution; and the row under it.
    missions, kept : dict
        The mission of each of the paper's three models: with beams that are drawn anew at each
        load, and with beams that keep their dimensions and are not repaired.
    bounds : dict
        The range allowed for the mean height and for the mean thickness.
    optimum : callable
        ``optimum(mission, method)`` is the cheapest design. None is computed twice.

    Examples
    --------
    >>> from relbook import workbook
    >>> from relbook.papers.load_sharing import Case
    >>> case = Case(vars(workbook.start("load-sharing", {}).paper))
    >>> round(case.assess(case.missions["static"], 41.32, 0.92).reliability, 4)
    0.9634
    >>> round(case.cost(41.32, 0.92), 1)
    224.7
    >>> round(case.beam(height=41.32, thickness=0.92).failure_probability(300), 4)
    0.0298
    >>> mean_beam = case.variables(height=41.32, thickness=0.92) | {"u1": 0, "u2": 0}
    >>> bool(case.margin(load=300, **mean_beam) > 0)
    True
    """

    def __init__(self, parameters: Mapping[str, Any]) -> None:
        self._given = p = SimpleNamespace(**parameters)
        self.fixed = p.fix_at_means and not p.load_distribution
        self.random_load = p.load_distribution or stats.norm(p.total_load, p.load_sd)
        self.load = p.total_load if self.fixed else self.random_load
        self.bundle = ls.Bundle(systems.k_out_of_n(p.beams_required, p.beams), self.load, p.sharing)
        self.bounds = {"height": p.height_bounds, "thickness": p.thickness_bounds}
        self.optimum = cache(self._optimum)
        # Only among a pair under a fixed load is it rare for two beams to break together.
        together = p.simultaneous_failures or not (self.fixed and p.beams == 2 > p.beams_required)
        counted = partial(ls.Discrete, p.load_count)
        timed = partial(ls.Continuous, p.mission_months, p.load_rate)
        self.missions = {
            "static": ls.Static(),
            "DTMC": counted(repair=p.repair_probability, simultaneous=together),
            "CTMC": timed(repair=p.repair_rate, simultaneous=together),
        }
        self.kept = {"static": ls.Static(), "DTMC": counted(kept=True), "CTMC": timed(kept=True)}

    def margin(self, load: Array, strength: Array, span: Array, **size: Array) -> Array:
        """The moment that a beam as it was made can bear, less the moment applied, in kN·cm.

        Parameters
        ----------
        load, strength, span, size : ndarray
            The load on this beam, and the values of the `variables`.

        Returns
        -------
        ndarray
        """
        x1 = self._made(size["height"], size["height_sd"], size["u1"])
        x2 = self._made(size["thickness"], size["thickness_sd"], size["u2"])
        web = x1 - 2 * x2
        modulus = ((x1**2) ** 2 - (x1 - x2) * web * web**2) / (6 * abs(x1))
        return strength * modulus - load * span / 4

    def variables(self, **values: Numbers) -> dict[str, Any]:
        """A beam's variables, in which ``u1`` and ``u2`` are the scatter of its two dimensions.

        Parameters
        ----------
        **values : float or ndarray
            Its mean ``height`` and ``thickness``, and any ``height_sd``, ``thickness_sd``,
            ``strength`` or ``span`` that is to take the place of the parameter.

        Returns
        -------
        dict
        """
        found = {name: getattr(self._given, name) for name in _SHARED} | values
        if not self._given.fix_at_means:
            found["strength"] = stats.norm(found["strength"], self._given.strength_sd)
        return _STANDARD | found

    def beam(self, method: str = "form", **values: Numbers) -> ls.Component:
        """One beam, or an array of designs.

        Parameters
        ----------
        method : {"form", "sampling"}
            How its probability of breaking is found.
        **values : float or ndarray
            As in `variables`.

        Returns
        -------
        Component
        """
        made = self.variables(**values)
        return ls.Component(self.margin, made, method=method, seed=self._given.seed)

    def cost(self, height: Numbers, thickness: Numbers) -> Numbers:
        """The area of all the row's sections, in cm².

        Parameters
        ----------
        height, thickness : float or ndarray
            The mean dimensions, in cm.

        Returns
        -------
        float or ndarray
        """
        return self._given.beams * (3 * height * thickness - 2 * thickness**2)

    def assess(
        self, mission: Mission, height: Numbers, thickness: Numbers, method: str = "form"
    ) -> ls.Outcome:
        """How a mission ends for the row.

        It does not warn that a chain may be unsafe, since the notebook checks each design as kept
        beams, and so can say whether it is.

        Parameters
        ----------
        mission : Static, Discrete or Continuous
            How the loads arrive.
        height, thickness : float or ndarray
            The mean dimensions, in cm.
        method : {"form", "sampling"}
            As in `beam`.

        Returns
        -------
        Outcome
        """
        made = self.beam(method, height=height, thickness=thickness)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The Markov chain may be unsafe")
            return self.bundle.assess(made, mission)

    def _optimum(self, mission: Mission, method: str) -> ls.Optimum:
        lasting, p = partial(self.assess, mission, method=method), self._given
        return ls.optimise(self.cost, lasting, self.bounds, p.target_reliability, seed=p.seed)

    def _made(self, mean: Array, sd: Array, u: Array) -> Array:
        if self._given.dimension_family == "normal":
            return mean + sd * u
        variance = np.log1p((sd / mean) ** 2)  # of the logarithm, for this mean and sd
        return mean * np.exp(np.sqrt(variance) * u - variance / 2)
