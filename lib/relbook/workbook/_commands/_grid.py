"""A sweep's table of parameters, with every row checked before the first one runs."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from relbook import tables
from relbook._errors import InputError
from relbook.workbook import _parameters, _provenance
from relbook.workbook._papers import Paper, Parameter

MAX_ROWS = 100_000
LABEL = "label"  # the one column that is no parameter: the user's name for a row
_INVERSE = re.compile(r"^(1 ?/|/|per )|(\^?-1|⁻¹)$")


@dataclass(frozen=True)
class Grid:
    paper: Paper
    path: Path
    common: dict[str, Any]  # every parameter, as the command line leaves it
    rows: list[dict[str, Any]]  # the table's own cells, clean
    places: list[str]  # where each row stands in the file
    yours: list[str]  # the table's parameters, and those common ones that are the user's

    def values(self, index: int) -> dict[str, Any]:
        return self.common | {k: v for k, v in self.rows[index].items() if k != LABEL}


def read(paper: Paper, path: Path, given: Mapping[str, Any], file: Path | None) -> Grid:
    common, named = _parameters.gather(paper, given, file)
    columns: dict[str, Any] = {LABEL: tables.text}
    for name, parameter in paper.parameters.items():
        columns[name] = partial(_cell, paper, name, parameter.kind.type in ("text", "file"))
    units = {n: p.unit or "1" for n, p in paper.parameters.items() if not _has_own_unit(p)}
    table = tables.read(path, columns, columns, units=units, max_rows=MAX_ROWS, summaries=False)
    _check_own_units(paper, table, [name for name in table.units if name not in (*units, LABEL)])
    if not set(table.columns) - {LABEL}:
        raise InputError(f"{path} has no parameter. `relbook params {paper.name}` lists them.")
    if twice := [name for name in table.columns if name in given]:
        raise InputError(f"Parameter {twice[0]!r} is given both by -p and in {path}. Keep one.")

    rows = [{name: row[name] for name in table.columns} for row in table.rows]
    places = [table.where(index) for index in range(len(rows))]
    yours = {*_provenance.changed(paper, common, named), *table.columns}
    grid = Grid(paper, path, common, rows, places, [name for name in common if name in yours])
    passed: set[str] = set()
    for index, row in enumerate(rows):
        try:
            for name in table.columns:
                if row[name] is None and name != LABEL:
                    where = table.where(index, name)
                    _parameters.clean(paper, name, None)
            where = places[index]
            _parameters.check(paper, grid.values(index), passed)
        except InputError as error:
            raise InputError(f"{where}: {error}") from None
    return grid


def _has_own_unit(parameter: Parameter) -> bool:
    """Whether the user chooses the unit, as for a stress or the text of a distribution."""
    return "stress" in parameter.unit or (not parameter.unit and parameter.kind.type == "text")


def _check_own_units(paper: Paper, table: tables.Table, names: list[str]) -> None:
    """Nothing is converted, so each header must give one and the same unit, or one over it."""
    stated = {name: _INVERSE.subn("", table.units[name].casefold()) for name in names}
    is_wrong = any(n != paper.parameters[name].unit.count("1/") for name, (_, n) in stated.items())
    if is_wrong or len({unit.strip("() ") for unit, _ in stated.values()}) > 1:
        given = ", ".join(f"{name!r} is in {table.units[name]}" for name in names)
        raise InputError(f"{table.source}: {given}. Use one unit, as in MPa and, for k, 1/MPa.")


def _cell(paper: Paper, name: str, is_text: bool, cell: str) -> Any:
    return _parameters.clean(
        paper, name, tables.text(cell) if is_text else cell, decimal_comma=True
    )
