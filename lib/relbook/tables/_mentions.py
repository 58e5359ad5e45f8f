"""Units that are mentioned in a sentence, as in the title "All rates are in FIT".

Many units are ordinary words or letters too ("fit", "a", "in", "n/a"), so a word counts as a unit
only where the words around it suggest so.
"""

import re
from collections.abc import Iterator

from relbook.tables import _units
from relbook.tables._units import Unit

_LONGEST = 6  # words in one unit, as in "failures per million hours"
_SUBJECT = re.compile(
    r"(?i)(\b(rates?|lambda|units?|values|times|mttfs?|lives|dimensions|lengths)|λ)"
    r"(\W+(are|is|given|expressed|stated|in))*\W*$"
)


# A unit as it is spelled, its meaning, and whether the words before it say what it is the unit of.
Mention = tuple[str, Unit, bool]


def mentions(text: str) -> Iterator[Mention]:
    """The units in a sentence, from left to right. The longest run of words wins."""
    words = list(re.finditer(r"/?[^\s()\[\],;:=/]+|/", text[:1000]))
    done = 0
    for index, first in enumerate(words):
        for last in reversed(words[index : index + _LONGEST]) if first.start() >= done else ():
            if found := _mention(text, first.start(), last.end()):
                yield found
                done = last.end()
                break


def _mention(text: str, start: int, end: int) -> Mention | None:
    before, spelled, after = text[:start], text[start:end].rstrip("."), text[end:]
    if re.match(r"(?i)in\b|failures?$", spelled) or not (unit := _units.parse(spelled)):
        return None
    has_subject = bool(_SUBJECT.search(before))
    is_introduced = has_subject or bool(re.search(r"(?i)(\bin |[(\[] ?)$", before))
    if unit.kind == "rate":  # unmistakable, except for the word "fit" and the "/a" of "n/a"
        is_word = spelled.lower() == "fit" and spelled != "FIT"
        counts = is_introduced or not (is_word or re.fullmatch(r"1?/\w|\w-1", spelled))
    elif unit.kind:  # "in hours." counts, but "in a test" does not
        ends_clause = bool(re.match(r"\s*($|[)\].,;])", after))
        counts = is_introduced and ends_clause and (has_subject or len(spelled) > 1)
    else:  # a bare factor, as in "Rates (×1e-6)"
        counts = has_subject and any(map(str.isdigit, spelled)) and unit.size != 1
    return (spelled, unit, has_subject) if counts else None
