"""Finds what is stored and out of date, by comparing it with what a fresh run has made.

Another processor gives other last digits, and another pandas other markup, so neither counts.
Figures are compared by their fingerprints (see ``views/_fingerprint.py``).
"""

import base64
import io
import json
import re
import zlib
from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal
from html import unescape
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from relbook.workbook import _papers, _provenance

STALE = "STALE"
_UNDESCRIBED = "the check cannot describe"  # as views/_fingerprint.py words it
_NUMBER = r"-?\d+(?:\.\d+)?(?:e[-+]?\d{1,3})?"
_NO_PART = ("nothing", 0, ())
_MARKUP = r"(?s)<style.*?</style>|<[^>]*>"
# Each version of pandas has its own names for types and blanks, and its own warnings.
_PANDAS = r"dtype[:=] ?'?\w+|\b(?:NaN|nan|None)\b|<NA>|(?:Future|Deprecation)Warning: .*"


def _close(old: str, new: str) -> bool:
    """Whether two numbers agree to five digits, as an optimum does on different processors.

    For a probability, 1 − p must agree too. If six or more digits are shown, the last may be
    rounded the other way. Whole numbers must be equal.
    """
    if not (re.fullmatch(_NUMBER, old) and re.fullmatch(_NUMBER, new)) or (old + new).isdigit():
        return False
    finer = min(Decimal(old).as_tuple(), Decimal(new).as_tuple(), key=lambda each: each.exponent)
    unit = float(f"1.01e{finer.exponent}") if len(finer.digits) >= 6 else 0
    value = float(new)
    size = min(value, 1 - value) if 0 <= value <= 1 else abs(value)
    return abs(float(old) - value) <= 1e-5 * size + 1e-9 * abs(value) + unit


def _text(old: str, new: str) -> str:
    """The first difference between two texts in words, or "". White space does not count."""
    found = (re.finditer(rf"{_NUMBER}|\w+|\S|\Z", text) for text in (old, new))
    for before, after in zip(*found, strict=False):
        if before[0] != after[0] and not _close(before[0], after[0]):
            lead = " ".join(new[: after.start()].rpartition("\n")[2].split())
            place = f", in the line {lead[:70]!r}" if lead else ""
            return f"{before[0]!r} is stored where a fresh run has {after[0]!r}{place}"
    return ""


def file(old: Path, new: Path | None) -> str:
    """How a file under reproductions/ differs from its fresh form, or ""."""
    if not (new and old.is_file()):
        return "it is missing" if new else "no notebook writes it"
    before, after = (path.read_text("utf-8", "replace") for path in (old, new))
    if old.name != _provenance.RECORD:
        return _text(before, after)
    was, now = (_provenance.read(path) for path in (old, new))
    sums = was["inputs_sha256"]  # a file that has come since shows in the results, if it matters
    if inputs := sorted(name for name in sums if sums[name] != now["inputs_sha256"].get(name)):
        return f"these inputs have changed: {', '.join(inputs)}"
    if json.loads(after)["notebook_code_sha256"] not in before:
        return "the notebook's code has changed"
    return _text(*(json.dumps(each["parameters"], indent=0, sort_keys=True) for each in (was, now)))


def _fingerprint(png: bytes) -> list[Any] | None:
    with suppress(KeyError, OSError, ValueError, zlib.error):
        chunk = base64.b64decode(Image.open(io.BytesIO(png)).info["relbook"])
        return json.loads(zlib.decompress(chunk))
    return None


def _figure(old: bytes, new: bytes) -> str:
    """How a stored PNG differs from a fresh one in what it plots, or ""."""
    was, now = _fingerprint(old), _fingerprint(new)
    if was is None or now is None:
        return "" if old == new else "it is another picture"
    for (said, _, stored), (words, tolerance, values) in zip_longest(was, now, fillvalue=_NO_PART):
        if _text(said, words):
            return f"it has {said.strip()!r} where a fresh run has {words.strip()!r}"
        if len(stored) != len(values) or not np.allclose(stored, values, 1e-9, tolerance):
            return f"it plots other values for {words.strip()!r}"
    return ""


def _shown(cell: dict[str, Any]) -> tuple[str, list[bytes]]:
    """A cell's outputs as a reader sees them: all the text, and the pictures."""
    text, pictures = "", []
    for output in cell["outputs"]:
        text += "".join(output.get("text", output.get("ename", "")))
        for kind, content in sorted(output.get("data", {}).items()):
            if kind == "image/png":
                pictures.append(base64.b64decode("".join(content)))
            elif kind == "text/html":
                text += unescape(re.sub(_MARKUP, " ", "".join(content))) + "\n"
            elif kind.startswith("text/"):
                text += "".join(content) + "\n"
    return re.sub(_PANDAS, "", text), pictures


def notebook(paper: _papers.Paper, fresh: Path) -> Iterator[tuple[str, str]]:
    """STALE or NOT JUDGED, and a line, for each output that is so. Cells are counted from 1."""
    # A notebook that an older version recorded has no fingerprints to compare.
    has_fingerprints = "relbook" in paper.stored["metadata"]
    made = iter(json.loads(fresh.read_bytes())["cells"])
    for number, cell in enumerate(paper.stored["cells"], 1):
        source = "".join(cell["source"]).strip()
        where = f"cell {number} ({source.partition(chr(10))[0][:50]!r})"
        if _papers.INJECTED in _papers.tags(cell):
            yield STALE, f"{where}: papermill injected it, so the outputs are not the paper's"
        elif "outputs" in (again := next(made)) and _papers.uncommented(source):
            (text, pictures), (new_text, new_pictures) = _shown(cell), _shown(again)
            if cell["execution_count"] is None:
                yield STALE, f"{where}: it has not been run"
            elif how := _text(text, new_text):
                yield STALE, f"output of {where}: {how}"
            if len(pictures) != len(new_pictures):
                counts = f"{len(pictures)} stored where a fresh run has {len(new_pictures)}"
                yield STALE, f"figure of {where}: {counts}"
            elif has_fingerprints:
                differences = filter(None, map(_figure, pictures, new_pictures))
                yield from ((STALE, f"figure of {where}: {how}") for how in differences)
            for words, _, _ in (part for new in new_pictures for part in _fingerprint(new) or ()):
                if words.startswith(_UNDESCRIBED):
                    yield "NOT JUDGED", f"figure of {where}: {words}"
