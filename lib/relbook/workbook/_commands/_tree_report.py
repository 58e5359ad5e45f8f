"""`relbook tree`: what there is to know about a user's fault tree, as text or as JSON."""

import json
import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from relbook import faulttree
from relbook._errors import InputError, LimitError
from relbook.workbook._commands._terminal import say, table

_MEASURES = {
    "probability": "failed",
    "criticality": "criticality",
    "sensitivity": "sensitivity",
    "diagnostic": "diagnostic",
    "birnbaum": "Birnbaum",
    "risk_achievement": "RAW",
    "risk_reduction": "RRW",
}
Report = dict[str, Any]


@dataclass(frozen=True)
class Questions:
    """What to ask beyond the unreliability. Importance and diagnosis are for the latest time."""

    times: Sequence[float]
    brief: bool = False
    cut_sets: int | None = None
    failed: Sequence[str] = ()
    working: Sequence[str] = ()
    samples: int | None = None
    seed: int = 0


def report(
    file: Path,
    top: str | None,
    parameters: Mapping[str, float],
    asked: Questions,
    on_answer: Callable[[Report], None] | None = None,
) -> Report:
    """`on_answer` gets the unreliability at once: the rest can take far longer."""
    with warnings.catch_warnings(record=True) as caught:
        tree = faulttree.read(file, top=top, parameters=parameters)
        found: Report = {
            "format": 1,
            "file": str(file),
            "top": tree.top,
            "events": len(tree.events),
            "gates": len(tree.gates) + len(tree.dependencies) + len(tree.restrictions),
            "static": tree.is_static,
            "times": list(asked.times),
        }
        try:
            found |= _simulated(tree, asked) if asked.samples else _exact(tree, asked)
        except LimitError as error:
            raise LimitError(error.reason, advice="Estimate it: add --simulate 100000.") from None
        if on_answer:
            on_answer(found)
        if not asked.samples and not asked.brief:
            found |= _extras(tree, max(asked.times))
    return found | {"warnings": list(dict.fromkeys(str(warning.message) for warning in caught))}


def _simulated(tree: faulttree.FaultTree, asked: Questions) -> Report:
    if asked.failed or asked.working or asked.cut_sets:
        raise InputError("--simulate gives the unreliability alone. Ask for the rest without it.")
    estimate = tree.simulate(asked.times, samples=asked.samples or 0, seed=asked.seed)
    low, high = estimate.interval()
    return {
        "method": "simulation",
        "unreliability": estimate.unreliability.tolist(),
        "interval": [[a, b] for a, b in zip(low.tolist(), high.tolist(), strict=True)],
        "confidence": estimate.confidence,
        "samples": estimate.samples,
        "seed": estimate.seed,
    }


def _exact(tree: faulttree.FaultTree, asked: Questions) -> Report:
    time = max(asked.times)
    found: Report = {"method": "exact", "unreliability": tree.unreliability(asked.times).tolist()}
    if asked.failed or asked.working:
        diagnosis = tree.diagnose(time, failed=asked.failed, working=asked.working)
        found["diagnosis"] = dict(diagnosis.posterior)
    if asked.cut_sets:
        found["cut_sets"] = tree.cut_sets(asked.cut_sets)
    return found


def _extras(tree: faulttree.FaultTree, time: float) -> Report:
    def importance() -> Report:
        return tree.importance(time).to_frame().to_dict("index")

    extras: dict[str, Callable[[], Any]] = {"mttf": tree.mttf, "importance": importance}
    if tree.is_static:
        extras["cut_set_count"] = tree.count_cut_sets
    found: Report = {"omitted": {}}
    for name, compute in extras.items():
        try:  # what was not asked for by name must not cost the user the unreliability
            found[name] = compute()
        except (InputError, LimitError) as error:
            found["omitted"][name] = str(error)
    return found


def to_json(found: Report) -> str:
    """Strict JSON: infinity is the text "inf", and an undefined measure is null."""

    def strict(value: Any) -> Any:
        if isinstance(value, dict):
            return {name: strict(item) for name, item in value.items()}
        if isinstance(value, float) and not math.isfinite(value):
            return None if math.isnan(value) else str(value)
        return value

    return json.dumps(strict(found), indent=2, allow_nan=False)


def show_answer(found: Report) -> None:
    kind = "static" if found["static"] else "dynamic"
    size = f"{found['events']:,} events, {found['gates']:,} gates"
    say(f"{found['file']}: {kind} fault tree for {found['top']!r}, {size}\n", "bold")
    times = [f"{t:.10g}" for t in found["times"]]
    if found["method"] == "simulation":
        say(f"Simulated, not exact: {found['samples']:,} histories, seed {found['seed']}.")
        columns = zip(times, found["unreliability"], found["interval"], strict=True)
        header = ("time", "unreliability", f"{found['confidence']:.0%} interval")
        table(header, [(t, p, f"{low:.4g} to {high:.4g}") for t, p, (low, high) in columns])
    else:
        values = (f"{value:.10g}" for value in found["unreliability"])
        table(("time", "unreliability (exact)"), zip(times, values, strict=True))


def show_rest(found: Report, rows: int) -> None:
    time = max(found["times"])
    if "mttf" in found:
        never = "infinite: the top event may never occur"
        say(f"MTTF: {never if math.isinf(found['mttf']) else format(found['mttf'], '.8g')}")
    if "cut_set_count" in found:
        say(f"Minimal cut sets: {found['cut_set_count']:,}")

    def first(title: str, header: Sequence[str], lines: list[Any]) -> None:
        more = f" (the first {rows} of {len(lines):,}; see --rows)" if len(lines) > rows else ""
        say(f"\n{title}{more}", "bold")
        table(header, lines[:rows])

    if "importance" in found:
        lines = [(e, *(row[m] for m in _MEASURES)) for e, row in found["importance"].items()]
        lines = [(e, *("-" if math.isnan(v) else f"{v:.4g}" for v in rest)) for e, *rest in lines]
        first(f"Importance at time {time:g}", ("event", *_MEASURES.values()), lines)
    if "diagnosis" in found:
        title = f"Diagnosis at time {time:g}, given the top event and what was seen"
        first(title, ("event", "has failed"), list(found["diagnosis"].items()))
    if "cut_sets" in found:
        lines = [(", ".join(events), len(events)) for events in found["cut_sets"]]
        first("Minimal cut sets", ("events", "order"), lines)
    for name, reason in found.get("omitted", {}).items():
        say(f"No {name.replace('_', ' ').replace('mttf', 'MTTF')}: {reason}")
