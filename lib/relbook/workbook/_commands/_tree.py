"""The options of `relbook tree`.

argparse reads them. People run this command on one tree after another, and typer's checks take
longer to load than most trees take to solve.
"""

import gc
import os
import re
import sys
from argparse import ArgumentParser
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, NoReturn

from relbook._errors import InputError
from relbook._walks import uncollected
from relbook.workbook._commands._options import settings

SUMMARY = "Solve your own fault tree: probability, importance, cut sets, diagnosis, uncertainty."
_LEAST = {"cut_sets": 1, "simulate": 1, "uncertainty": 2, "seed": 0, "rows": 1}
_NAMING = ("--top", "--failed", "--working", "--distribution", "--parameter", "-p", "--time", "-t")


def _parser() -> ArgumentParser:
    parser = ArgumentParser("relbook tree", description=SUMMARY, allow_abbrev=False)
    option, many = parser.add_argument, partial(parser.add_argument, action="append", default=[])
    option("files", nargs="+", type=Path, metavar="FILE", help="Galileo, Open-PSA or Storm's JSON.")
    many("--time", "-t", metavar="T...", help="Mission times.")
    option("--json", action="store_true", help="Print JSON in place of the report.")
    option("--brief", action="store_true", help="Skip MTTF, importance and the count of cut sets.")
    option("--cut-sets", type=int, metavar="ORDER", help="List minimal cut sets up to this order.")
    many("--failed", metavar="NAME", help="Diagnose, having seen this failed.")
    many("--working", metavar="NAME", help="Diagnose, having seen this working.")
    option("--simulate", type=int, metavar="SAMPLES", help="Estimate by simulation instead.")
    option("--uncertainty", type=int, metavar="DRAWS", help="Draw the uncertain rates.")
    many("--distribution", metavar="EVENT=LAW", help="A rate's law: 'A,B=uniform(0, 0.1)'.")
    option("--seed", type=int, default=0, help="The seed of a simulation or of the draws.")
    option("--top", metavar="NAME", help="The top event.")
    option("--histogram", choices=("values", "weights"), help="What a histogram's bins hold.")
    many("--parameter", "-p", metavar="NAME VALUE", help="Set a parameter. May be repeated.")
    option("--budget", type=float, default=1, metavar="FACTOR", help="Multiply the limits on work.")
    option("--rows", type=int, default=15, help="The longest table in the report (default 15).")
    return parser


def main(arguments: list[str]) -> None:
    """Check the options, and print the report."""
    rest = iter(arguments)  # argparse would take a name such as -X1 for an option
    words = ["=".join([word, *islice(rest, word in _NAMING)]) for word in rest]
    asked = _parser().parse_intermixed_args(words)
    for name, least in _LEAST.items():
        if (value := getattr(asked, name)) is not None and value < least:
            raise InputError(f"--{name.replace('_', '-')} must be at least {least}, not {value}.")
    asked.time = [t for text in asked.time for t in _numbers("--time", text, list=True, minimum=0)]
    timed = asked.failed or asked.working or asked.uncertainty or asked.distribution
    if not asked.time and (timed or not asked.cut_sets):
        raise InputError("Give a mission time, as in --time 1000. Only --cut-sets needs none.")
    if asked.simulate and (timed or asked.cut_sets):
        raise InputError("--simulate gives the unreliability alone. Ask for the rest without it.")
    given = settings(asked.parameter).items()
    asked.parameter = _Parameters({name: _numbers(f"-p {name}", text)[0] for name, text in given})
    laws = {name.strip(): law for name, _, law in (t.partition("=") for t in asked.distribution)}
    if len(laws) < len(asked.distribution) or not all(laws.values()):
        raise InputError("Give --distribution once for an event, as in 'A=uniform(0, 0.1)'.")
    asked.distribution = laws
    try:
        with uncollected():  # loading numpy sets the collector off over and over
            from relbook.workbook._commands._tree_report import report

            gc.freeze()  # nor need it walk the modules later, or at exit
        report(asked)
    except KeyboardInterrupt:
        sys.exit(130)
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os._exit(1)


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
