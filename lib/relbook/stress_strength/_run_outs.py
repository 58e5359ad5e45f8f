"""Which specimens broke and which ran out, from a column of flags or of words.

There is no convention for 1 and 0. R's survival and lifelines write 1 for a failure, and JMP writes
1 for a run-out. So flags are read only under a header that says which. Words say it themselves.
"""

import re

from relbook._errors import InputError

_UNBROKEN = (
    r"(right.?)?censored|run.?outs?|ran out|^suspen[ds]\w*|^surviv\w+|^intact|unbroken|unfailed"
    r"|(non?|not|did.?no?.?t|without).?(fail|br[eo]|fractur|ruptur)\w*"
    r"|durchl(ä|ae)ufer|zensiert|censurée?s?|censurad[oa]s?"
)
_BROKE = (
    r"fail(ed|ures?)?|broken?|breaks?|fractured?|ruptured?|exact|(event.?)?observed|events?"
    r"|(un|non?|not|not a).?(censored|run.?out)|bruch|gebrochen|ausgefallen"
)
_OTHER_KIND = r"(left|interval|doubly).?cens|^(left.?)?truncat|^last.?inspect"
_AROUND = r"[(\[?](?![mµμ]m).*|^(is|was|n|no|number)(\W+of)?\b|specimens?|strength|stress|flag"
_YES = {"1", "yes", "y", "true", "t", "x", "*", "+", "✓", "ja", "wahr", "oui", "vrai", "sí", "si"}
_NO = {"0", "no", "n", "false", "f", "o", "nein", "falsch", "non", "faux"}
_LETTERS = {"f": False} | dict.fromkeys(("s", "c", "r", "ro", "rc", "right"), True)
# Headers that surely hold outcomes, and those that may as well hold something else.
_SURELY = r"(?<!left.)(?<!interval.)cens|status|^state( f|$)|^outcome$|^f ?(/|or) ?s$"
_PERHAPS = r"^(c|d|e|delta|flag|indicator|code|category|(test )?result)$|fail|broke|run.?out|surviv"


def run_outs(where: str, header: str, texts: set[str]) -> tuple[set[str], bool]:
    """The texts that mark run-outs, and whether the others mark breaks, or are mere remarks."""
    header = header.casefold().replace("_", " ")
    asks = _asked(header)
    is_sure = asks is not None or bool(re.search(_SURELY, header))
    may_be = is_sure or bool(re.search(_PERHAPS, header))
    if not may_be and len(texts) > 999:  # a quick way past a million numbers of specimens
        texts = {text for text in texts if not text[-1:].isdigit() or " " in text}
    words = {text: re.sub(r"[.,]0+$|^([-–—]+|n/?a)$", "", text.casefold()) for text in texts}
    seen = set(words.values()) - {""}
    has_letters = is_sure or seen in ({"f", "s"}, {"f", "c"}) or (may_be and "f" in seen)
    is_other = has_letters and seen & {"l", "lc", "left", "i", "ic", "interval"}
    if is_other or any(re.search(_OTHER_KIND, each) for each in (header * bool(seen - _NO), *seen)):
        raise InputError(
            f"{where} marks left-censored, interval-censored or truncated values. Only exact "
            "values and run-outs, which are right-censored, can be used."
        )
    meaning = {word: _LETTERS.get(word * has_letters, _word(word)) for word in seen}
    tells, is_flags = set(meaning.values()) - {None}, seen <= _YES | _NO
    meaning[""] = False if tells == {True} else None
    if seen and is_flags and asks is not None:  # F alone under `failed`: false, or a failure?
        meaning = {word: asks == (word in _YES) if asks or seen != {"f"} else None for word in seen}
        meaning[""] = None if seen & _NO else not asks  # a column of ticks has no word for no
    is_code = is_flags or (is_sure and all(word.lstrip("-").isdigit() for word in seen))
    is_verdict = (
        not any(tells) and seen - (mild := {"pass", "passed", "ok", "none"}) and seen & mild
    )
    is_whole = bool(
        seen and ((has_letters and tells) or asks or (may_be and (is_code or is_verdict)))
    )
    if is_whole and (unclear := sorted(text for text in texts if meaning[words[text]] is None)):
        raise InputError(
            f"{where} seems to mark run-outs, but {' and '.join(map(repr, unclear[:3])):.99} could "
            "be read either way. Head it 'failed' if 1 marks a specimen that broke, or 'censored' "
            "if 1 marks a run-out, and give 1 or 0 in each row. Or write 'failed' or 'run-out' in "
            "each row. The number of specimens in a row goes in a column 'count'."
        )
    return {text for text in texts if meaning[words[text]]}, is_whole


def _asked(header: str) -> bool | None:
    """True if a header asks "did it run out?", False if "did it break?", and else None."""
    if legend := re.search(r"\b([01]) ?[=:] ?(?!yes|true|no\b(?! \w)|false)([^,;/=]+)", header):
        said = _word(legend[2])  # as in `status (1 = failed)`
        return None if said is None else said == (legend[1] == "1")
    name = re.sub(_AROUND, "", header).strip(" .")
    return _word(name) if re.fullmatch(f"{_UNBROKEN}|{_BROKE}", name) else None


def _word(text: str) -> bool | None:
    """What a cell's words say: True for a run-out, and False for a break."""
    if not re.match(rf"({_BROKE})\b", text) and re.search(rf"\b({_UNBROKEN})\b", text):
        return True
    return False if re.match(rf"(\w+ )?({_BROKE})\b", text) else None
