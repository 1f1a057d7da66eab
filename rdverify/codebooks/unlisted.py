"""Tables that are no arrays, and so are not read. A shorter array must not be taken for one."""

import re

from rdverify.codebooks.candidates import Candidate
from rdverify.codebooks.plausible import is_named_as_levels, values_of
from rdverify.errors import InputError

_NUMBER = r"[+-]?(?:\d++\.?\d*+|\.\d++)(?:[eE][+-]?\d++)?"
_CODE = r"[\"']?(?:0[bx][0-9a-f]++|-?\d++|[a-f])[\"']?"
_ENTRY = rf"(?<![\w.]){_CODE} *+[:=]>? *+[\"']?{_NUMBER}f?[\"']?"
_GAP = r"(?:[\s,]|(?:#|//).*+)*+"
_LISTED = rf"{_NUMBER}(?:[\s,;]++{_NUMBER}){{6,}}+[\s,]*+"
# What it is, the whole of it, and one of its entries.
_KINDS = [
    ("a map from codes to numbers", re.compile(rf"(?:{_ENTRY}{_GAP}){{7,}}+", re.I), _ENTRY),
    ("a string of numbers", re.compile(rf"[\"']\[?\s*+{_LISTED}\]?[\"']"), _NUMBER),
]


def refuse_a_stand_in(table: Candidate, text: str) -> None:
    """`table` is the array that would be taken from `text` without a question."""
    if is_named_as_levels(table):
        return
    size = len(values_of(table))
    for kind, whole, entry in _KINDS:
        for found in whole.finditer(text):
            if len(re.findall(entry, found[0], re.I)) > size:
                line = text.count("\n", 0, found.start()) + 1
                raise InputError(
                    f"line {line} starts {kind}, which is not read: write it as a list, or for "
                    f"the shorter array pass --name {table.name or 1}"
                )
