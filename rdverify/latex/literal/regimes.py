"""The forms that a cell takes as the parameters vary.

A rule asks for the signs of formulas in the parameters, and its answer holds wherever those signs
do. So it is asked at points on and between the zeros of all that it has asked about.
"""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from rdverify.latex.literal.answers import CannotTell, Undefined
from rdverify.latex.literal.domain import Domain, meets
from rdverify.latex.literal.formula import ZERO, Formula, compared, node
from rdverify.latex.literal.places import Places
from rdverify.latex.literal.point import Place, Point
from rdverify.latex.literal.setting import Cell, Form
from rdverify.latex.literal.text import from_text
from rdverify.latex.literal.work import Budget, settled

_ROUNDS = 4
_MOST_STEPS = 2_000_000


class Regime(NamedTuple):
    """`form` is None where the parameters give no quantizer."""

    when: Formula
    form: Form | None


def regimes(cell: Cell, ranges: Sequence[Formula], names: frozenset[str]) -> list[Regime]:
    budget, domain = Budget(_MOST_STEPS), Domain(ranges, ())
    found: list[Regime] = []
    cuts: dict[Formula, None] = {}
    for _ in range(_ROUNDS):
        places, known = Places(domain, names, list(cuts), budget), len(cuts)
        base = places.inside() or {}
        on_cuts, between = places.around(base) if cuts else ([], [])
        for place in (base, *on_cuts, *between):
            with suppress(Undefined, CannotTell):
                if _meets(place, ranges, budget) and not any(
                    _meets(place, [regime.when], budget) for regime in found
                ):
                    found.append(_asked(cell, place, cuts, budget))
        if len(cuts) == known:
            break
    return found


def _meets(place: Place, conditions: Sequence[Formula], budget: Budget) -> bool:
    return settled(lambda work: meets(Point(work, place), conditions), budget)


def _asked(cell: Cell, place: Place, cuts: dict[Formula, None], budget: Budget) -> Regime:
    signs: dict[Formula, int] = {}

    def sign(text: str) -> int:
        if (f := from_text(text)) not in signs:
            signs[f] = settled(lambda work: Point(work, place).finite(f).sign(), budget)
        return signs[f]

    form = cell(sign)
    varying = {f: own for f, own in signs.items() if f.free}
    cuts.update(dict.fromkeys(varying))
    return Regime(node("all", *(compared(f, "=><"[s], ZERO) for f, s in varying.items())), form)
