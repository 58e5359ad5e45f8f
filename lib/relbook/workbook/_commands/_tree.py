"""The options of `relbook tree`."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from relbook._errors import InputError
from relbook.workbook._commands._options import Given, settings


def tree(
    file: Annotated[Path, Argument(metavar="FILE", help="Galileo (.dft) or Open-PSA (.xml).")],
    time: Annotated[list[str], Option("--time", "-t", metavar="T...", help="Mission times.")],
    as_json: Annotated[bool, Option("--json", help="Print JSON in place of the report.")] = False,
    brief: Annotated[
        bool, Option("--brief", help="Skip MTTF, importance and the count of cut sets.")
    ] = False,
    cut_sets: Annotated[
        int | None, Option(min=1, metavar="ORDER", help="List minimal cut sets up to this order.")
    ] = None,
    failed: Annotated[
        list[str] | None, Option(metavar="NAME", help="Diagnose, having seen this failed.")
    ] = None,
    working: Annotated[
        list[str] | None, Option(metavar="NAME", help="Diagnose, having seen this working.")
    ] = None,
    simulate: Annotated[
        int | None, Option(min=1, metavar="SAMPLES", help="Estimate by simulation instead.")
    ] = None,
    seed: Annotated[int, Option(min=0, help="The simulation's seed.")] = 0,
    top: Annotated[str | None, Option(metavar="NAME", help="Another top event.")] = None,
    given: Given = None,
    rows: Annotated[int, Option(min=1, help="The longest table in the report.")] = 15,
) -> None:
    """Solve your own fault tree: unreliability, MTTF, importance, cut sets, diagnosis."""
    from relbook.workbook._commands import _terminal, _tree_report
    from relbook.workbook._values import Kind

    def number(what: str, text: str, kind: Kind) -> Any:
        try:
            return kind.clean(text)
        except InputError as error:
            raise InputError(f"{what}: {error}") from None

    moments = Kind.model_validate({"type": "number", "list": True, "minimum": 0})
    times = [moment for text in time for moment in number("--time", text, moments)]
    values = {
        n: number(f"-p {n}", text, Kind(type="number")) for n, text in settings(given).items()
    }
    asked = _tree_report.Questions(
        times, brief, cut_sets, failed or (), working or (), simulate, seed
    )
    report = _tree_report.report(
        file, top, values, asked, None if as_json else _tree_report.show_answer
    )
    for warning in report["warnings"]:
        _terminal.warn(f"Warning: {warning}")
    if as_json:
        typer.echo(_tree_report.to_json(report))
    else:
        _tree_report.show_rest(report, rows)
