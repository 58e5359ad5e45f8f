"""`relbook tree`: what there is to know about a user's fault tree, as text or as JSON.

Each part of the text is printed as soon as it is known, the probability first. Neither pandas nor
rich is used: loading them takes longer than solving most trees.
"""

import json
import math
import re
import warnings
from argparse import Namespace
from collections.abc import Callable, Iterable, Sequence
from time import monotonic
from typing import Any

from typer import echo

from relbook import _budget, faulttree
from relbook._errors import InputError, LimitError
from relbook._text import harmless

_MEASURES = {
    "probability": "failed",
    "criticality": "criticality",
    "sensitivity": "sensitivity",
    "diagnostic": "diagnostic",
    "birnbaum": "Birnbaum",
    "risk_achievement": "RAW",
    "risk_reduction": "RRW",
    "removable": "removable",
}
_MEAN = "_of_mean"  # ends the keys of the parts that are about the mean unavailability
_LEVELS = ("0.05", "0.5", "0.95")
_QUIET = 2.0  # seconds before a line of progress, and between two
Report = dict[str, Any]
_Step = tuple[str, bool, Callable[[], Any]]  # key, whether the command needs it, how to compute it


def report(asked: Namespace) -> None:
    """Print what the options ask for. Importance and diagnosis are for the latest time."""
    warned: list[str] = []
    last = monotonic()

    def warn(message: object, *_: object) -> None:
        if str(message) not in warned:
            warned.append(str(message))
            echo(f"Warning: {harmless(message)}", err=True)

    def progress(task: str, share: float) -> None:
        nonlocal last
        if monotonic() - last >= _QUIET:
            echo(f"{task}: {share:.0%} of the budget is used.", err=True)
            last = monotonic()

    with warnings.catch_warnings(), _budget.budget(asked.budget, progress):
        warnings.showwarning = warn  # type: ignore[assignment]
        try:
            found = _found(asked) | {"warnings": warned}
        except (InputError, LimitError) as error:
            raise type(error)(harmless(error)) from None
    if asked.json:
        found = dict(sorted(found.items(), key=lambda item: item[0].endswith(_MEAN)))
        echo(json.dumps(_strict(found), indent=2, allow_nan=False, default=list))


def _found(asked: Namespace) -> Report:
    options = {"top": asked.top, "parameters": asked.parameter, "histogram": asked.histogram}
    tree = faulttree.read(asked.files, **options)
    found: Report = {
        "format": 1,
        "file": str(asked.files[0]),
        "files": list(map(str, asked.files)),
        "top": tree.top,
        "events": len(tree.events),
        "gates": len(tree.gates) + len(tree.dependencies) + len(tree.restrictions),
        "static": all(e.is_static for e in tree.elements if isinstance(e, faulttree.Gate)),
        "times": list(asked.time),
        "method": "simulation" if asked.simulate else "exact",
        "omitted": (omitted := dict[str, str]()),
    }
    for step, (name, needed, compute) in enumerate(_steps(tree, asked, omitted)):
        try:
            found |= _simulated(tree, asked) if asked.simulate else {name: compute()}
        except (InputError, LimitError) as error:
            omitted[name] = _in_options(str(error), name, asked.budget)
            if needed:
                raise type(error)(omitted[name]) from None
        if not asked.json:
            _show(found, name, asked.rows, heading=not step)
    return found


def _in_options(message: str, part: str, budget: float) -> str:
    """The library's advice, in the command's words. Simulation gives only the unreliability."""
    simulate = " For an estimate, add --simulate 100000." * (part == "unreliability")
    message = re.sub(r" Estimate the \w+ by simulation.*?\.(?= |$)", simulate, message)
    message = re.sub(r"use `with relbook.budget.*?`", f"add --budget {4 * budget:g}", message)
    return message.replace("a lower max_order", "a lower order to --cut-sets")


def _steps(tree: faulttree.FaultTree, asked: Namespace, omitted: Report) -> Iterable[_Step]:
    """The parts of the report, in order. The extras are left out if the probability was."""
    times, time = asked.time, max(asked.time, default=0)
    measure = "unavailability" if tree.repaired and not asked.simulate else "unreliability"
    if times:
        yield measure, not asked.cut_sets, lambda: getattr(tree, measure)(times)
    if drawn := asked.uncertainty or asked.distribution:
        yield "uncertainty", True, lambda: _uncertainty(tree, asked, average=False)
    if times and tree.repaired:
        yield "mean_unavailability", False, lambda: tree.mean_unavailability(times)
    if drawn and tree.repaired:
        yield "uncertainty" + _MEAN, False, lambda: _uncertainty(tree, asked, average=True)
    if asked.failed or asked.working:
        seen = {"failed": asked.failed, "working": asked.working}
        yield "diagnosis", True, lambda: dict(tree.diagnose(time, **seen).posterior)
    if asked.cut_sets:
        yield "cut_sets", True, lambda: tree.cut_sets(asked.cut_sets)
    if times and not (asked.brief or asked.simulate or measure in omitted):
        if not tree.repaired:
            yield "mttf", False, tree.mttf
        elif "mean_unavailability" not in omitted:
            yield "importance" + _MEAN, False, lambda: _importance(tree, time, average=True)
        yield "importance", False, lambda: _importance(tree, time, average=False)
        if tree.is_static:  # the count is quick or, under negations, hopeless: it gets a short try
            yield "cut_set_count", False, _budget.budget(asked.budget / 10)(tree.count_cut_sets)


def _simulated(tree: faulttree.FaultTree, asked: Namespace) -> Report:
    estimate: Any = tree.simulate(asked.time, samples=asked.simulate, seed=asked.seed)
    keys = ("unreliability", "confidence", "samples", "seed")
    interval = list(zip(*estimate.interval(), strict=True))
    return {key: getattr(estimate, key) for key in keys} | {"interval": interval}


def _uncertainty(tree: faulttree.FaultTree, asked: Namespace, average: bool) -> Report:
    laws = {  # 'A,B=...' gives two events one draw
        key if key in tree.events else tuple(map(str.strip, key.split(","))): law
        for key, law in asked.distribution.items()
    }
    options = {"samples": asked.uncertainty, "seed": asked.seed, "average": average}
    spread = tree.uncertainty(asked.time, laws, **options)
    keys = ("mean", "standard_error", "variance_shares", "samples", "seed")
    quantiles = {level: spread.quantile(float(level)) for level in _LEVELS}
    return {key: getattr(spread, key) for key in keys} | {"quantiles": quantiles}


def _importance(tree: faulttree.FaultTree, time: float, average: bool) -> Report:
    found = tree.importance(time, average=average)
    names = faulttree.ranked(found.criticality)
    return {name: {m: getattr(found, m)[name] for m in _MEASURES} for name in names}


def _strict(value: Any) -> Any:
    """For strict JSON: infinity is the text "inf", and an undefined measure is null."""
    if isinstance(value, dict):
        return {name: _strict(item) for name, item in value.items()}
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value


def _show(found: Report, name: str, rows: int, heading: bool) -> None:
    if heading:
        kind = "static" if found["static"] else "dynamic"
        size = f"{found['events']:,} events, {found['gates']:,} gates"
        echo(f"{', '.join(found['files'])}: {kind} fault tree for {found['top']!r}, {size}")
    times, value = [f"{t:.10g}" for t in found["times"]], found.get(name)
    words, time = name.replace("_", " "), f"time {max(found['times'], default=0):g}"
    of = "the unavailability at" if "unavailability" in found else "the unreliability at"
    of = "the mean unavailability from 0 to" if name.endswith(_MEAN) else of
    if value is None:
        echo(f"\nNo {words.replace('mttf', 'MTTF')}: {harmless(found['omitted'][name])}")
    elif name == "mttf":
        mttf = f"{value:.8g}" if value < math.inf else "infinite: the top event may never occur"
        echo(f"\nMTTF: {mttf}")
    elif name == "cut_set_count":
        echo(f"\nMinimal cut sets: {value:,}")
    elif name.startswith("importance"):
        shares = {event: row["removable"] for event, row in value.items()}
        lines: list[Any] = [(event, *value[event].values()) for event in faulttree.ranked(shares)]
        _table(f"Importance for {of} {time}", ("event", *_MEASURES.values()), lines, rows)
        if lines and lines[0][-1] > 0 and (name != "importance" or "unavailability" not in found):
            best = [repr(line[0]) for line in lines if math.isclose(line[-1], lines[0][-1])]
            which = " or ".join(best[:3]) + f" or any of {len(best) - 3:,} more" * (len(best) > 3)
            gain = f"{100 * lines[0][-1]:.3g} % of this risk would go if it never failed by itself"
            echo(f"Most is gained by improving {which}: {gain}.")
    elif name == "diagnosis":
        title = f"Diagnosis at {time}, given the top event and what was seen"
        _table(title, ("event", "has failed"), value.items(), rows, 6)
    elif name == "cut_sets":
        lines = [(", ".join(cut), str(len(cut))) for cut in value]
        _table("Minimal cut sets", ("events", "order"), lines, rows)
    elif name.startswith("uncertainty"):
        title = f"Uncertainty of {of} each time: {value['samples']:,} draws, seed {value['seed']}"
        columns = value["mean"], value["standard_error"], *value["quantiles"].values()
        header = ("time", "mean", "standard error", "5%", "median", "95%")
        _table(title, header, zip(times, *columns, strict=True))
        title = f"Whose uncertainty matters most for {of} {time}"
        _table(title, ("input", "share of variance"), value["variance_shares"].items(), rows, 2)
    elif "interval" in found:
        title = f"Simulated, not exact: {found['samples']:,} histories, seed {found['seed']}."
        spans = (f"{low:.4g} to {high:.4g}" for low, high in found["interval"])
        _table(
            title, ("time", words, "95% interval"), zip(times, value, spans, strict=True), None, 6
        )
    else:
        label = f"{words} from time 0" if name == "mean_unavailability" else f"{words} (exact)"
        _table("", ("time", label), zip(times, value, strict=True), None, 10)


def _table(
    title: str, header: Sequence[str], lines: Iterable, rows: int | None = None, digits: int = 4
) -> None:
    """The first column is text, and the others are numbers."""
    lines = list(lines)
    if rows and len(lines) > rows:
        title += f" (the first {rows} of {len(lines):,}; see --rows)"
    cells = [
        [f"{c:.{digits}g}".replace("nan", "-") if type(c) is not str else harmless(c) for c in row]
        for row in (header, *lines[:rows])
    ]
    first, *widths = (max(map(len, column)) for column in zip(*cells, strict=True))
    text = ["   ".join([a.ljust(first), *map(str.rjust, b, widths)]) for a, *b in cells]
    echo("\n".join(["", *filter(None, [title]), text[0], "-" * len(text[0]), *text[1:]]))
