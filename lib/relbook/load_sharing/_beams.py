"""I-beams: a table of them, and the dimensions that make a section."""

from __future__ import annotations

import os
import warnings
from collections.abc import Sequence

from relbook import _checks, systems, tables
from relbook._errors import InputError, ModelWarning
from relbook.load_sharing._bundle import MAX_DIFFERENT
from relbook.tables import components

_UNITS = dict.fromkeys(("height", "thickness", "height_sd", "thickness_sd"), "cm")
_UNITS["strength"] = "kN/cm2"


def read_beams(
    path: str | os.PathLike[str], structure: str | systems.System | None = None
) -> dict[str, dict[str, float]]:
    """Read a table with one row for each I-beam, in the order in which the beams lie.

    The columns are ``name``, ``height`` and ``thickness``, and optionally ``height_sd``,
    ``thickness_sd``, ``strength`` and ``quantity``. A unit may stand in the header, as in
    ``height (mm)``, in the cells, or in a title. A row ``G`` with a quantity of 3 is three like
    beams side by side, which are called ``G_1``, ``G_2`` and ``G_3``.

    Parameters
    ----------
    path : str or path
        A CSV, TSV or xlsx file with at most 14 beams.
    structure : str or System, optional
        Which beams must hold, such as ``"k_out_of_n(2, west, middle, east)"``. It must name
        every beam of the table and no other.

    Returns
    -------
    dict
        For each beam's name, the values that its row gives: lengths in cm, strength in kN/cm².

    Warns
    -----
    ModelWarning
        If the file gives no unit for a column. The warning says which unit was assumed.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from relbook.load_sharing import read_beams
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "beams.csv")
    ...     _ = path.write_text("name,height (mm),thickness (mm)\\nwest,360,13")
    ...     read_beams(path)
    {'west': {'height': 36.0, 'thickness': 1.3}}
    """
    if path is None:
        raise InputError("A structure needs a table of the beams that it names.")
    used = () if structure is None else systems.as_system(structure).components
    table, beams = _read(path, _UNITS), {}
    listing = components.Listing(table, _places(table), [])
    called = {listing.named(name): name for name in used}
    if lost := [name for name in used if name == called.get(None) or name not in called.values()]:
        said = f"{table.source} has no row for {lost[0]!r}, which the structure uses."
        raise InputError(f"{said} Its beams are {', '.join(listing.rows)}.")
    for name, index in listing.rows.items():
        row, where = table.rows[index], f"{table.where(index)}: "
        if used and name not in called:
            raise InputError(f"{where}The structure must name the beams, but leaves out {name!r}.")
        check_section([row["height"]], [row["thickness"]], where)
        beams[called.get(name, name)] = {key: row[key] for key in _UNITS if row[key] is not None}
    unheaded = [key for key in _UNITS if key not in table.units and any(table.column(key))]
    bare = [key for key in unheaded if _lacks_unit(path, table, key)]
    if assumed := ", ".join(f"{key} in {_UNITS[key]}" for key in bare):
        said = f"{table.source}: where no unit is given, we assume {assumed}."
        advice = "Name any other unit in the header, as in 'height (mm)' or 'strength (MPa)'."
        warnings.warn(f"{said} {advice}", ModelWarning, stacklevel=2)
    return beams


def _read(path: str | os.PathLike[str], units: dict[str, str]) -> tables.Table:
    sizes = dict.fromkeys(units, lambda cell: _checks.positive(tables.number(cell), "It"))
    columns, needed = {**sizes, "quantity": components.quantity}, ("height", "thickness")
    found = components.read(path, columns, required=needed, units=units, max_rows=MAX_DIFFERENT)
    return found.table


def _places(table: tables.Table) -> dict[str, int]:
    """Each beam's row. A row with a quantity stands for that many beams."""
    places: dict[str, int] = {}
    for index, row in enumerate(table.rows):
        stem, count = row["component"], row["quantity"] or 1
        _checks.whole(len(places) + count, f"{table.source}: The beam count", limit=MAX_DIFFERENT)
        for name in [f"{stem}_{i + 1}" for i in range(count)] if count > 1 else [stem]:
            if places.setdefault(name, index) != index:
                raise InputError(f"{table.where(index)}: Two beams would be called {name!r}.")
    return places


def _lacks_unit(path: str | os.PathLike[str], table: tables.Table, key: str) -> bool:
    """A number has no unit anywhere in the file if it stays the same when we ask for another."""
    try:
        with warnings.catch_warnings(action="ignore"):
            other = _read(path, _UNITS | {key: "MPa" if key == "strength" else "mm"})
    except InputError:  # a remark mentions our own unit, which contradicts the other
        return False
    return any(a and a == b for a, b in zip(table.column(key), other.column(key), strict=True))


def check_section(heights: Sequence[float], thicknesses: Sequence[float], where: str = "") -> None:
    """Raise an InputError unless every height has room for two flanges of every thickness.

    Parameters
    ----------
    heights, thicknesses : sequence of float
        The dimensions to combine, such as the two ends of their ranges, in cm.
    where : str, optional
        Text that opens the message, such as the row of a table.

    Examples
    --------
    >>> from relbook.papers.load_sharing import check_section
    >>> check_section([30, 55], [0.9, 2])
    """
    if 2 * max(thicknesses) > min(heights):
        raise InputError(
            f"{where}Two flanges of thickness {max(thicknesses):g} do not fit in a height of "
            f"{min(heights):g}. The thickness may be half the height at most."
        )
