"""The settings that the I-beam notebook refuses, because a cell would take many minutes.

The workbook calls these checks with the notebook's parameters before it starts a run. The load is
random if ``load_distribution`` is given or ``fix_at_means`` is false. Each check returns nothing,
or raises an InputError that states the limit.
"""

import math
import os
from collections.abc import Sequence

from relbook._errors import InputError
from relbook.distributions import Distribution
from relbook.load_sharing import MAX_DIFFERENT, read_beams

_MOST_BEAMS = {"equal": 50, "local": 6}
_MOST_UNDER_RANDOM_LOAD = {"equal": 12, "local": 4}
_MOST_LISTED_UNDER_RANDOM_LOAD = 10
_MOST_SCATTER = 30  # beams × the load's scatter over a beam's
_WAY_ROUND = "Beyond that, call load_sharing.Bundle yourself."


def check_row(
    beams: int, required: int, sharing: str, fix_at_means: bool, distribution: str | None
) -> None:
    """Refuse a row of identical beams that cannot work, or is too slow to map and evolve.

    Parameters
    ----------
    beams, required : int
        The number of beams, and how many of them must hold.
    sharing : {"equal", "local"}
        Who takes a broken beam's load.
    fix_at_means : bool
        Whether the load and the strength are fixed at their means.
    distribution : str or None
        The distribution of a random total load in kN, as text.

    Examples
    --------
    >>> from relbook.papers.load_sharing import check_row
    >>> check_row(5, 3, "local", True, None)
    """
    if required > beams:
        raise InputError(f"{required} beams cannot be required of {beams}. Require 1 to {beams}.")
    random = _is_random(fix_at_means, distribution)
    if beams > (most := (_MOST_UNDER_RANDOM_LOAD if random else _MOST_BEAMS)[sharing]):
        raise InputError(
            f"The notebook designs up to {most} beams under {sharing} sharing of a "
            f"{'random' if random else 'fixed'} load, not {beams}. {_WAY_ROUND}"
        )


def check_evolution(
    population: int,
    generations: int,
    beams: int,
    sharing: str,
    fix_at_means: bool,
    distribution: str | None,
) -> None:
    """Refuse a genetic algorithm that tries more designs than there is time for.

    Parameters
    ----------
    population, generations : int
        The number of designs in a generation, and the number of generations.
    beams : int
        The number of beams.
    sharing : {"equal", "local"}
        Who takes a broken beam's load.
    fix_at_means : bool
        Whether the load and the strength are fixed at their means.
    distribution : str or None
        The distribution of a random total load in kN, as text.

    Examples
    --------
    >>> from relbook.papers.load_sharing import check_evolution
    >>> check_evolution(100, 50, 2, "equal", True, None)
    """
    if _is_random(fix_at_means, distribution):
        most, case = 5_000, " under a random load"
    elif beams > 12 or sharing == "local":
        most, case = 10_000, " for over 12 beams or local sharing"
    else:
        most, case = 100_000, ""
    if population * generations > most:
        raise InputError(
            f"The population times the generations may be up to {most:,}{case}, not "
            f"{population * generations:,}. Lower one of them."
        )


def check_listed(
    path: str | os.PathLike[str], fix_at_means: bool, distribution: str | None
) -> None:
    """Refuse a table of beams that is too long for a random load.

    Parameters
    ----------
    path : str or path
        The table, as `read_beams` takes it. It is read only if the load is random.
    fix_at_means : bool
        Whether the load and the strength are fixed at their means.
    distribution : str or None
        The distribution of a random total load in kN, as text.

    Examples
    --------
    >>> from relbook.papers.load_sharing import check_listed
    >>> check_listed("beams.csv", True, None)
    """
    most = _MOST_LISTED_UNDER_RANDOM_LOAD
    if _is_random(fix_at_means, distribution) and (listed := len(read_beams(path))) > most:
        raise InputError(
            f"The table may list up to {most} beams under a random load ({MAX_DIFFERENT} under a "
            f"fixed one), not {listed}. {_WAY_ROUND}"
        )


def check_scatter(
    distribution: str | None,
    fix_at_means: bool,
    total_load: float,
    load_sd: float,
    beams: int,
    height_sd: float,
    thickness_sd: float,
    heights: Sequence[float],
    thicknesses: Sequence[float],
) -> None:
    """Refuse a random load that needs thousands of values to average over.

    Their number grows with the load's scatter over that of a beam's capacity. The first is taken
    in the upper tail, where beams break. The capacity is about proportional to height² × thickness.

    Parameters
    ----------
    distribution : str or None
        The distribution of a random total load in kN, as text.
    fix_at_means : bool
        Whether the load and the strength are fixed at their means.
    total_load, load_sd : float
        The mean and standard deviation in kN of a normal load, used if there is no `distribution`.
    beams : int
        The number of beams.
    height_sd, thickness_sd : float
        The standard deviations of a beam's dimensions, in cm.
    heights, thicknesses : sequence of float
        The lowest and the highest mean allowed for each dimension, in cm.

    Examples
    --------
    >>> from relbook.papers.load_sharing import check_scatter
    >>> check_scatter(None, False, 600, 10, 2, 2.025, 0.225, [30, 55], [0.9, 2])
    """
    if not _is_random(fix_at_means, distribution):
        return
    low, high = total_load + 2 * load_sd, total_load + 4 * load_sd
    if distribution is not None:
        low, high = Distribution(distribution).from_normal([2.0, 4.0])
    if low <= 0:
        raise InputError(f"The load must press on the beams, but 97.7 % of it is below {low:g} kN.")
    of_load = math.log(high / low) / 2
    of_beam = math.hypot(2 * height_sd / heights[1], thickness_sd / thicknesses[1])
    if beams * of_load > _MOST_SCATTER * of_beam:
        raise InputError(
            f"The load scatters {of_load / of_beam:.3g} times as much as the largest beam's "
            f"capacity; the limit is {_MOST_SCATTER} divided by the number of beams. Design for a "
            "fixed load that is a high quantile of this one, or call load_sharing.Bundle.simulate."
        )


def _is_random(fix_at_means: bool, distribution: str | None) -> bool:
    return distribution is not None or not fix_at_means
