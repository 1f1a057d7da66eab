"""A unit after the last number of a formula, which is passed over if it is none that is read."""

import re
from collections.abc import Collection, Sequence

from rdverify.latex.scan import vocabulary
from rdverify.latex.scan.tokens import Token, spelled

_LONGEST = 40
_SPACES = (*vocabulary.SPACES, r"\!")
_READ = re.compile(r"\b(?:dB|db|decibels|bits?|nats?)\b")
_UNIT = re.compile(
    r"(\{((?:\\mu)?[A-Za-z][A-Za-z/\d^]*)[.,]?\}(?:\^\d|\^\{\d\})?)(?:[.,}]|\\end\{\w+\*?\})*"
)
_NUMBER = re.compile(
    r"(?:=|\\approx)&?(?:\\[a-z]+\{)?-?(?:[\d.]+|(?:[\d.]+\\(?:times|cdot))?10\^(?:\d|\{-?\d+\}))\}?$"
)
# What is counted, and is no scale such as "million" or "percent".
_THINGS = {"levels", "samples", "symbols", "steps", "volts", "watts", "seconds", "codes", "times"}


def foreign_unit(tokens: Sequence[Token], names: Collection[str]) -> slice | None:
    """Such as the mV of ``= 2.5 mV``, if no other side has a unit and it is none of the names."""
    fonts = [k for k, token in enumerate(tokens) if token.text in vocabulary.FONTS]
    if not fonts or len(tokens) - (start := fonts[-1]) > _LONGEST:
        return None
    own = [t for t in tokens[start + 1 :] if t.text not in _SPACES]
    found = _UNIT.fullmatch(spelled(own))
    before = spelled(t for t in tokens[max(start - _LONGEST, 0) : start] if t.text not in _SPACES)
    if not (found and _NUMBER.search(before)):
        return None
    if any(_READ.search(_words(tokens, k)) for k in fonts):
        return None
    parts = re.split(r"\^\d|/", found[2].removeprefix(r"\mu"))
    known = {*vocabulary.OTHER_UNITS, *_THINGS}
    if not all(part in known and part not in names for part in parts if part):
        return None
    end = next(
        k
        for k in range(start, len(tokens) + 1)
        if spelled(t for t in tokens[start + 1 : k] if t.text not in _SPACES) == found[1]
    )
    return slice(start, end)


def _words(tokens: Sequence[Token], font: int) -> str:
    """The argument of a font, unless that is a subscript."""
    is_a_label = "_" in (token.text for token in tokens[max(font - 2, 0) : font])
    return "" if is_a_label else spelled(tokens[font + 1 : font + _LONGEST]).partition("}")[0]
