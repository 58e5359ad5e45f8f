"""The options of `relbook tree`."""

import re
from pathlib import Path
from typing import Annotated, Any, NoReturn

from typer import Argument, Option

from relbook._errors import InputError
from relbook._walks import uncollected
from relbook.workbook._commands._options import Given, settings

Texts = list[str] | None


def tree(
    files: Annotated[
        list[Path],
        Argument(metavar="FILE...", help="Galileo (.dft), Storm's JSON, or Open-PSA (.xml) files."),
    ],
    time: Annotated[Texts, Option("--time", "-t", metavar="T...", help="Mission times.")] = None,
    as_json: Annotated[bool, Option("--json", help="Print JSON in place of the report.")] = False,
    brief: Annotated[
        bool, Option("--brief", help="Skip MTTF, importance and the count of cut sets.")
    ] = False,
    cut_sets: Annotated[
        int | None, Option(min=1, metavar="ORDER", help="List minimal cut sets up to this order.")
    ] = None,
    failed: Annotated[
        Texts, Option(metavar="NAME", help="Diagnose, given this has failed.")
    ] = None,
    working: Annotated[Texts, Option(metavar="NAME", help="Diagnose, given this works.")] = None,
    simulate: Annotated[
        int | None, Option(min=1, metavar="SAMPLES", help="Estimate by simulation instead.")
    ] = None,
    uncertainty: Annotated[
        int | None, Option(min=2, metavar="DRAWS", help="Draw the uncertain rates, and solve each.")
    ] = None,
    distribution: Annotated[
        Texts, Option(metavar="EVENT=LAW", help="An uncertain rate, as in 'A=uniform(0, 0.1)'.")
    ] = None,
    seed: Annotated[int, Option(min=0, help="The seed of a simulation or of the draws.")] = 0,
    top: Annotated[str | None, Option(metavar="NAME", help="The top event.")] = None,
    given: Given = None,
    budget: Annotated[float, Option(metavar="FACTOR", help="Multiply the limits on work.")] = 1,
    rows: Annotated[int, Option(min=1, help="The longest table in the report.")] = 15,
) -> None:
    """Solve your own fault tree: probability, MTTF, importance, cut sets, diagnosis, uncertainty."""
    with uncollected():  # loading numpy sets the collector off over and over
        from relbook.workbook._commands._tree_report import Questions, report

    times = [t for text in time or () for t in _numbers("--time", text, list=True, minimum=0)]
    if not times and (not cut_sets or failed or working or uncertainty or distribution):
        raise InputError("Give a mission time, as in --time 1000. Only --cut-sets needs none.")
    if simulate and (failed or working or cut_sets or uncertainty or distribution):
        raise InputError("--simulate gives the unreliability alone. Ask for the rest without it.")
    values = _Parameters({n: _numbers(f"-p {n}", text)[0] for n, text in settings(given).items()})
    pairs = [text.partition("=") for text in distribution or ()]
    laws = {name.strip(): law for name, _, law in pairs}
    if len(laws) < len(pairs) or not all(laws.values()):
        raise InputError("Give --distribution once for an event, as in 'A=uniform(0, 0.1)'.")
    seen = {"failed": failed or (), "working": working or ()}
    asked = Questions(times, brief, cut_sets, seen, simulate, uncertainty, laws, seed, budget)
    report(files, top, values, asked, None if as_json else rows)


class _Parameters(dict[str, float]):
    """The values of -p. A reader that looks up one that is lacking gets the command's advice."""

    def __missing__(self, name: str) -> NoReturn:
        raise InputError(f"The parameter {name!r} has no value. Give it one with -p {name} VALUE.")


def _numbers(what: str, text: str, **kind: Any) -> list[float]:
    """A plain number is read here, since the general reader takes longer to load than to solve."""
    if re.fullmatch(r"[0-9]{1,30}(\.[0-9]+)?([eE][-+]?[0-9]{1,2})?", text):
        return [float(text)]
    from relbook.workbook._values import Kind

    try:
        found = Kind.model_validate({"type": "number", **kind}).clean(text)
    except InputError as error:
        raise InputError(f"{what}: {error}") from None
    return found if kind else [found]
