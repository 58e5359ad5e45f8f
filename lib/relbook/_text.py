"""The one place where a user's file becomes text, however it was saved."""

import codecs
import locale
import os
import re
import sys
import warnings
from contextlib import suppress
from pathlib import Path

from relbook._errors import InputError, LimitError, ModelWarning

MAX_BYTES = 100_000_000

_MARKS = (  # UTF-32 first: its little-endian mark starts with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.:-]+)["']""")
_CONTROL = re.compile("[\x00-\x08\x0e-\x1f]")
_LATIN_PAGES = ("cp1252", "cp1250", "mac_roman", "cp850")
_OTHER_PAGES = {  # each with the letters that its words are made of
    "cp1251": "№|[А-яЁёІіЇїЄєҐґЎўA-Za-z«»–—°]+",
    "gb2312": "[\u3000-\u303f\u4e00-\u9fff\uff01-\uff5eA-Za-z_]+",
    "cp932": "[\u3000-\u30ff\u4e00-\u9fff\uff01-\uff5eA-Za-z_]+",
    "cp949": "[\uac00-\ud7a3A-Za-z_]+",
    "cp950": "[\u3000-\u303f\u4e00-\u9fff\uff01-\uff5eA-Za-z_]+",
    "cp1253": "[Ά-ώA-Za-z«»–°]+",
    "cp1255": "[א-תA-Za-z]+",
    "cp1256": "[\u060c-\u06d2A-Za-z]+",
}
_SIGNS = "\xa0°µ±×·–—‘’“”„«»…€£§©®™‰•´"


def read_bytes(path: str | os.PathLike[str], limit: int = MAX_BYTES) -> bytes:
    """The content of a file of at most `limit` bytes."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Expected the path of a file, not a {type(path).__name__}.")
    file = Path(path)
    try:
        if file.is_dir():
            raise InputError(f"{path} is a folder. Give the path of a file.")
        size = file.stat().st_size
        if size <= limit:
            with file.open("rb") as stream:
                content = stream.read(size + 1 if size else limit + 1)  # a pipe has no size
                if len(content) > size:
                    content += stream.read(limit + 1 - len(content))
            if len(content) <= limit:
                return content
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file.") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read: {getattr(error, 'strerror', error)}.") from None
    raise LimitError(
        f"{path} is larger than the limit of {limit / 1e6:g} MB for this kind of file.",
        advice="Split it, or pass the data from Python.",
    )


def read_text(path: str | os.PathLike[str], limit: int = MAX_BYTES) -> str:
    """The text of a file, with LF line ends and no byte-order mark."""
    return decode(read_bytes(path, limit), str(path))


def decode(content: bytes, name: str) -> str:
    """Text from UTF-8, UTF-16, UTF-32, the encoding that XML declares, or a Windows code page.

    A file does not say which code page it is in, so that choice comes with a warning, unless the
    environment variable RELBOOK_ENCODING makes it.
    """
    encoding = next((kind for mark, kind in _MARKS if content.startswith(mark)), _wide(content))
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            line = content[: error.start].decode(encoding, "ignore").count("\n") + 1
            raise InputError(
                f"{name}, line {line}: the file starts as {encoding.upper()} but does not go on "
                "so. It may be cut short, or not be text. Save it again as UTF-8."
            ) from None
        text = _legacy(content, name)
    if "\r" in text:
        text = re.sub("\r\r?\n|\r", "\n", text)
    text = text.lstrip("\ufeff").rstrip("\x1a")  # Ctrl-Z ends a DOS file
    if found := _CONTROL.search(text):
        line = text.count("\n", 0, found.start()) + 1
        raise InputError(
            f"{name}, line {line}: the control character {found.group()!r} has no place in a text "
            "file. Save the file as plain text in UTF-8."
        )
    return text


def harmless(text: object, keep: str = "") -> str:
    """Text whose control characters, but for those to `keep`, are spelled out for a terminal."""

    def spelled(found: re.Match[str]) -> str:
        return found[0] if found[0] in keep else ascii(found[0])[1:-1]

    return re.sub("[\x00-\x1f\x7f-\x9f]", spelled, str(text))


def _wide(content: bytes) -> str | None:
    """UTF-16 or UTF-32 with no mark, told by where the zero bytes of ASCII letters fall."""
    head = content[:4096]
    zeros = [head[start::4].count(0) > len(head) / 16 for start in range(4)]
    return {
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
    }.get((zeros[0], zeros[1], zeros[2], zeros[3]))


def _legacy(content: bytes, name: str) -> str:
    if b"\0" in content:
        raise InputError(f"{name} is not a text file. Save it as plain text in UTF-8.")
    declared = _DECLARED.match(content)
    stated = declared[1].decode() if declared else ""
    if not stated or stated.lower().startswith("utf"):
        stated = os.environ.get("RELBOOK_ENCODING", "")
    if stated:
        try:
            return content.decode(stated)
        except (LookupError, UnicodeError):
            raise InputError(f"{name} cannot be read as {stated!r}. Save it as UTF-8.") from None
    page, text = _code_page(content, name)
    words = _foreign_words(text)[:3]
    warnings.warn(
        f"{name} is not UTF-8. It was read in the code page {page}, which gives "
        f"{', '.join(map(repr, words))}. If that is wrong, save it as UTF-8 or name its code page "
        "in the environment variable RELBOOK_ENCODING.",
        ModelWarning,
        stacklevel=2,
    )
    return text


def _code_page(content: bytes, name: str) -> tuple[str, str]:
    """The machine's own code page on Windows, or the first in which the words look like words.

    A table has too few words for the letter statistics that detection libraries rely on.
    """
    if mixed := re.search(rb"[A-Za-z]\xc3[\x80-\xbf][a-z]", content):
        line = content.count(b"\n", 0, mixed.start()) + 1
        raise InputError(
            f"{name}, line {line} is UTF-8, but other lines are not. Save the whole file as UTF-8."
        )
    own = locale.getencoding() if sys.platform == "win32" else "cp1252"
    for page in dict.fromkeys((own, *_LATIN_PAGES)):
        with suppress(UnicodeError, LookupError):
            text = content.decode(page)
            if page not in _LATIN_PAGES or all(map(_is_latin, _foreign_words(text))):
                return page, text

    sample = b" ".join(re.findall(rb"(?:[\x80-\xff][\x40-\x7e]?)+", content[:1_000_000]))
    fitting = []
    for page, alphabet in _OTHER_PAGES.items():
        with suppress(UnicodeError):
            words = sample.decode(page).split()
            if all(re.fullmatch(alphabet, word) and _is_cased(word) for word in words):
                fitting.append(page)
    # Korean always reads as Chinese too, but five characters of Chinese seldom read as Korean.
    if "cp949" in fitting and len(set(sample.decode("cp949")) - {" "}) >= 5:
        fitting.insert(0, "cp949")
    for page in fitting:
        with suppress(UnicodeError):
            return page, content.decode(page)
    line = re.split(rb"[\x80-\xff]", content, maxsplit=1)[0].count(b"\n") + 1
    raise InputError(
        f"{name}, line {line}: the text is not UTF-8, and its code page cannot be told. Save it as "
        "UTF-8, or name the code page in the environment variable RELBOOK_ENCODING."
    )


def _foreign_words(text: str) -> list[str]:
    """The first few words with a character outside ASCII."""
    start = len(re.split(r"[^\x00-\x7f]", text, maxsplit=1)[0])
    words = re.findall(r"[A-Za-z\x80-\U0010ffff]+", text[max(0, start - 40) : start + 100_000])
    return list(dict.fromkeys(word[:40] for word in words if not word.isascii()))[:200]


def _is_cased(word: str) -> bool:
    """No capital in the middle of small letters, as a wrong code page gives."""
    cases = "".join("A" if c.isupper() else "a" if c.islower() else " " for c in word)
    return not re.search("aA|AAa", cases)


def _is_latin(word: str) -> bool:
    """Whether this could be a word of a language in Latin letters, with its usual signs."""
    for piece in re.split(f"[{_SIGNS}]|[²³]$|^[¿¡¼½¾]", word):
        if piece.isascii():
            continue
        plain = sum(map(str.isascii, piece))
        if (
            not piece.isalpha()
            or "ƒ" in piece
            or len(piece) > 4 * plain + (piece == word or plain > 0)
        ):
            return False
        near = re.findall(r"[A-Za-z]?[^\x00-\x7f]+[A-Za-z]?", piece.replace("ß", ""))
        if not all(map(_is_cased, near)):
            return False
    return True
