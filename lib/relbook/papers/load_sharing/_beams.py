"""I-beams: a table of them, and the dimensions that make a section."""

import os
from collections.abc import Sequence

from relbook import systems, tables
from relbook._errors import InputError
from relbook.load_sharing._bundle import MAX_DIFFERENT, Bundle

_UNITS = dict.fromkeys(("height", "thickness", "height_sd", "thickness_sd"), "cm")
_UNITS["strength"] = "kN/cm2"


def read_beams(
    path: str | os.PathLike[str], structure: str | systems.System | None = None
) -> dict[str, dict[str, float]]:
    """Each beam's `height` and `thickness`, and any `height_sd`, `thickness_sd` and `strength`.

    Lengths come in cm and strength in kN/cm², converted from any unit that the header names.
    If a `structure` is given, it must name exactly these beams.
    """
    if path is None:
        raise InputError("A structure needs a table of the beams that it names.")
    table = tables.read(
        path,
        {"name": tables.text} | dict.fromkeys(_UNITS, _positive),
        optional=("height_sd", "thickness_sd", "strength"),
        aliases={"name": ("beam", "component")},
        units=_UNITS,
        unique="name",
        max_rows=MAX_DIFFERENT,
    )
    beams = {}
    for index, row in enumerate(table.rows):
        check_section([row["height"]], [row["thickness"]], f"{table.where(index)}: ")
        beams[row["name"]] = {key: row[key] for key in _UNITS if row[key] is not None}
    if structure is not None:
        try:
            Bundle(structure, 1, order=list(beams))
        except InputError as error:
            raise InputError(
                f"The structure must name the beams of {table.source}. {error}"
            ) from None
    return beams


def check_section(heights: Sequence[float], thicknesses: Sequence[float], where: str = "") -> None:
    """Refuse dimensions that make no I-section."""
    if 2 * max(thicknesses) > min(heights):
        raise InputError(
            f"{where}Two flanges of thickness {max(thicknesses):g} do not fit in a height of "
            f"{min(heights):g}. The thickness may be half the height at most."
        )


def _positive(cell: str) -> float:
    if (value := tables.number(cell)) <= 0:
        raise InputError(f"{value:g} must be above 0.")
    return value
