"""Writes a system as the text that `parse` reads."""

import re
from collections.abc import Sequence

from relbook.systems._steps import Step

WORD = r"[\w.\-]+"
# On its own, one of these is taken for a slip. A component may well be called "network".
RESERVED = ("series", "parallel", "k_out_of_n", "consecutive", "bridge", "from_paths", "from_cuts")


def written(steps: Sequence[Step], limit: int) -> str:
    """The text of the last step, cut short soon after `limit` characters."""
    pieces, length = [], 0
    stack: list[Step | str] = [steps[-1]]
    while stack and length <= limit:
        if isinstance(item := stack.pop(), str):
            pieces.append(item)
            length += len(item)
        else:
            stack += _pieces(item, [steps[part] for part in item.parts])[::-1]
    return "".join(pieces)


def _pieces(step: Step, parts: list[Step]) -> list[Step | str]:
    if step.kind == "component":
        return [_quoted(step.name, always=step.name.lower() in RESERVED)]
    inside: list[Step | str]
    if step.kind == "network":
        ends = [f": ({_quoted(a)}, {_quoted(b)})" for a, b in step.links]
        inside = [x for pair in zip(parts, ends, strict=True) for x in (", ", *pair)][1:]
        return ["network({", *inside, f"}}, [{', '.join(map(_quoted, step.terminals))}])"]
    numbered = all(part.name == str(i) for i, part in enumerate(parts, 1))
    if numbered and (len(parts) > 5 or step.kind == "bridge"):
        inside = [] if step.kind == "bridge" else [str(len(parts))]
    elif len(parts) == 1 and parts[0].name:  # a lone number would be a count
        inside = [_quoted(parts[0].name, always=True)]
    else:
        inside = [x for part in parts for x in (", ", part)][1:]
    k = f"{step.k}, " if step.kind in ("k_out_of_n", "consecutive") else ""
    options = ", kind=G" * step.good + ", circular=true" * step.circular
    return [f"{step.kind}({k}", *inside, f"{options})"]


def _quoted(name: str, always: bool = False) -> str:
    return name if re.fullmatch(WORD, name) and not always else "'" + name.replace("'", "''") + "'"
