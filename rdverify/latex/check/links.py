"""One relation of a chain."""

from dataclasses import dataclass

from rdverify.latex.parse.syntax import Sum


@dataclass(frozen=True)
class Link:
    left: Sum
    relation: str
    right: Sum
    is_first: bool
    ends_equalities: bool
    rounded_from: Sum | None  # what the left side is the printed decimal of
