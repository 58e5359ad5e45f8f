"""Linguistic scales: the fuzzy number that each of a rater's words stands for."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Mapping

from relbook._display import Shown
from relbook._errors import InputError, suggestion
from relbook.fuzzy._numbers import Trapezoid

ABSTAIN = "abstain"


def folded(word: str) -> str:
    """A word without its case, spaces and hyphens, so that its spellings compare equal."""
    return re.sub(r"[\s_.]|(?<=\w)-(?=\w)", "", unicodedata.normalize("NFKC", word).casefold())


class Scale(Mapping[str, Trapezoid], Shown):
    """Linguistic terms and their fuzzy numbers, as a mapping that takes any case or spacing.

    `SEVEN_TERMS` is a common scale, from "very low" to "very high".

    Parameters
    ----------
    terms : mapping
        For each term, a `Trapezoid` between 0 and 1.
    aliases : mapping, optional
        Other spellings, such as abbreviations, and the term that each stands for.

    Examples
    --------
    >>> from relbook import fuzzy
    >>> terms = {"rare": fuzzy.Trapezoid(0, 0, 0.2, 0.6), "often": fuzzy.Trapezoid(0.4, 0.8, 1, 1)}
    >>> fuzzy.Scale(terms, aliases={"R": "rare"})["r"]
    Trapezoid(0, 0, 0.2, 0.6)
    """

    def __init__(
        self, terms: Mapping[str, Trapezoid], aliases: Mapping[str, str] | None = None
    ) -> None:
        if not isinstance(terms, Mapping) or not terms:
            raise InputError("A scale needs a mapping from at least one term to its Trapezoid.")
        self._terms = {term: checked_rating(terms[term], f" of {term!r}") for term in terms}
        self._spellings: dict[str, str] = {}
        for spelling, term in [*zip(terms, terms, strict=True), *(aliases or {}).items()]:
            if term not in terms:
                raise InputError(f"The alias {spelling!r} stands for {term!r}, which is no term.")
            if not isinstance(spelling, str) or folded(spelling) in ("", ABSTAIN):
                raise InputError(f"{spelling!r} cannot be a term. Choose another word.")
            if (other := self._spellings.setdefault(folded(spelling), term)) != term:
                raise InputError(f"{spelling!r} would stand for both {other!r} and {term!r}.")

    def term(self, word: str) -> str:
        """The term that a rater's word stands for.

        Parameters
        ----------
        word : str
            A term, an alias, or both, as in ``"Very High (VH)"``.

        Returns
        -------
        str
            The term as the scale spells it.

        Examples
        --------
        >>> from relbook import fuzzy
        >>> fuzzy.SEVEN_TERMS.term("VH")
        'very high'
        """
        text = str(word)
        both = re.fullmatch(r"(.+)\((.+)\)", text)  # Very High (VH)
        for spellings in ([text], both.groups() if both else []):
            found = {self._spellings.get(folded(spelling)) for spelling in spellings}
            if len(found) == 1 and (term := found.pop()):
                return term
        raise InputError(f"{word!r:.60} is not a term of the scale. {suggestion(text, self)}")

    def __getitem__(self, word: str) -> Trapezoid:
        try:
            return self._terms[self.term(word)]
        except InputError as error:
            raise _UnknownTerm(str(error)) from None

    def __iter__(self) -> Iterator[str]:
        return iter(self._terms)

    def __len__(self) -> int:
        return len(self._terms)

    def __repr__(self) -> str:
        return f"<Scale of {len(self)} terms>"


class _UnknownTerm(InputError, KeyError):
    """Also a KeyError, so that ``in`` and ``get`` work on a scale."""

    __str__ = InputError.__str__


def checked_rating(number: object, of: str = "") -> Trapezoid:
    """A trapezoid that lies between 0 and 1."""
    if not isinstance(number, Trapezoid):
        raise InputError(f"The rating{of} must be a Trapezoid, not {number!r:.60}.")
    if number.a < 0 or number.d > 1:
        raise InputError(f"The rating{of} must lie between 0 and 1, not {number!r}.")
    return number


SEVEN_TERMS = Scale(
    {
        "very low": Trapezoid(0.0, 0.0, 0.1, 0.2),
        "low": Trapezoid(0.1, 0.2, 0.2, 0.3),
        "reasonably low": Trapezoid(0.2, 0.3, 0.4, 0.5),
        "moderate": Trapezoid(0.4, 0.5, 0.5, 0.6),
        "reasonably high": Trapezoid(0.5, 0.6, 0.7, 0.8),
        "high": Trapezoid(0.7, 0.8, 0.8, 0.9),
        "very high": Trapezoid(0.8, 0.9, 1.0, 1.0),
    },
    {
        "VL": "very low",
        "L": "low",
        **dict.fromkeys(("RL", "FL", "fairly low"), "reasonably low"),
        **dict.fromkeys(("M", "medium"), "moderate"),
        **dict.fromkeys(("RH", "FH", "fairly high"), "reasonably high"),
        "H": "high",
        "VH": "very high",
    },
)
