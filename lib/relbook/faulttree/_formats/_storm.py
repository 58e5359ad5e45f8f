"""Reads the JSON of the Storm model checker. Each node is put as the Galileo statement it means."""

import json
from collections import Counter
from collections.abc import Mapping
from typing import Any

from relbook._checks import choice
from relbook._errors import InputError
from relbook.faulttree._elements import Event, Gate
from relbook.faulttree._formats._galileo import REFUSED, GalileoReader
from relbook.faulttree._shared import fresh

# For each distribution: the JSON's keys, and Galileo's attributes for them.
_DISTRIBUTIONS = {
    "exponential": {"rate": "lambda"},
    "exp": {"rate": "lambda"},
    "erlang": {"rate": "lambda", "phases": "phases"},
    "probability": {"prob": "prob"},
    "const": {"failed": "prob"},
    "weibull": {"rate": "rate", "shape": "shape"},
    "lognormal": {"mean": "mean", "stddev": "stddev"},
}
_FORM = 'Storm\'s JSON has "toplevel", and "nodes" whose "data" hold "id", "name" and "type".'


def parse(
    text: str, source: str, parameters: Mapping[str, float], top: str | None
) -> tuple[str, list[Event | Gate]]:
    """The name of the top event, and the elements in file order."""
    reader, place = GalileoReader(parameters), source
    try:
        model = json.loads(text, parse_float=lambda number: number.removesuffix(".0"))
        # A compound node is a frame that the editor draws round other nodes.
        nodes = [node["data"] for node in model["nodes"] if node["data"]["type"] != "compound"]
        uses = Counter(str(node["name"]) for node in nodes)
        names = {str(node["id"]): str(node["name"]) for node in nodes}
        names |= {key: f"{name} #{key}" for key, name in names.items() if uses[name] > 1}
        if len(names) < len(nodes):
            raise InputError("Two nodes have the same id.")
        reader.declared.update(model.get("parameters") or ())
        top = _named(names, model["toplevel"]) if top is None else top
        taken, lists = set(names.values()), (n for n in nodes if "dep" in str(n["type"]).lower())
        dependents = {names.get(str(child)) for n in lists for child in n.get("children", ())[1:]}
        for node in nodes:
            place = f"{source}, node {node['id']}"
            reader.elements.append(_element(reader, node, names))
            if _flag(node, "transient", False):
                reader.elements += _transient(names[str(node["id"])], top, dependents, taken)
        place = source
        reader.check_parameters()
    except json.JSONDecodeError as error:
        raise InputError(f"{source}, line {error.lineno}: This is not JSON: {error.msg}.") from None
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    except KeyError as error:
        raise InputError(f"{place}: The key {error} is missing. {_FORM}") from None
    except (TypeError, ValueError, RecursionError):
        raise InputError(f"{place}: This is no fault tree. {_FORM}") from None
    reader.warn(source)
    return top, reader.elements


def _named(names: dict[str, str], key: object) -> str:
    if str(key) not in names:
        raise InputError(f"No node has the id {key!r}.")
    return names[str(key)]


def _flag(node: dict[str, Any], key: str, default: bool) -> bool:
    if (word := str(node.get(key, default)).lower()) not in ("true", "false", "1", "0"):
        raise InputError(f"{key!r} must be true or false, not {node[key]!r}.")
    return word in ("true", "1")


def _transient(name: str, top: str, dependents: set[str | None], taken: set[str]) -> list[Gate]:
    """A transient fault vanishes unless it causes the top event at once.

    A seq says just that, if it lets a gate over the event fail only with the top event or after it.
    """
    if name in dependents:
        raise InputError(f"{name!r} is a transient dependent, which relbook does not model.")
    lasts = Gate(fresh(f"{name} lasts", taken), "or", [name])
    return [lasts, Gate(fresh(f"{name} is transient", taken), "seq", [top, lasts.name])]


def _element(reader: GalileoReader, node: dict[str, Any], names: dict[str, str]) -> Event | Gate:
    name, kind = names[str(node["id"])], str(node["type"]).strip().lower()
    if kind not in ("be", "be_exp"):
        if kind in ("vot", "pdep"):
            kind += str(node["voting"]) if kind == "vot" else f"={node['probability']}"
        elif kind in ("pand", "por") and not _flag(node, "inclusive", True):
            kind += "-excl"
        if not isinstance(node.get("children"), list):
            raise InputError(f"{name!r} has the type {kind!r}, not 'be', but no list of children.")
        return reader.gate(name, kind, [_named(names, child) for child in node["children"]])
    law = str(node.get("distribution", "exponential")).strip().lower()
    choice(law, "The distribution", _DISTRIBUTIONS)
    if law == "const":
        node["failed"] = int(_flag(node, "failed", False))
    keys = _DISTRIBUTIONS[law] | {key: key for key in ("dorm", "repair", *REFUSED) if key in node}
    return reader.event(name, [(ours, str(node[theirs])) for theirs, ours in keys.items()])
