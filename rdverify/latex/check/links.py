"""One relation of a chain, and the claims about formulas that it makes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal

import sympy as sp

from rdverify.claims.formula_claim import FormulaClaim
from rdverify.claims.identity import Identity
from rdverify.claims.inequality import Inequality
from rdverify.claims.printed import Printed
from rdverify.engine.expectation import XHAT, X
from rdverify.latex.mean.context import Context
from rdverify.latex.mean.reading import Reading
from rdverify.latex.mean.scope import Edit
from rdverify.latex.parse.syntax import Chain, Sum
from rdverify.latex.parse.words import Terminal
from rdverify.latex.resolve.units import converted, in_other_units, with_common_logarithms
from rdverify.latex.scan.tokens import LatexError
from rdverify.latex.scan.vocabulary import DEFINING
from rdverify.prover.guarded import Guarded
from rdverify.symbolic.region import Region

RANDOM = "random variables"
_COMMON_LOGARITHM = r"Beside dB, \log is taken to base 10."


@dataclass(frozen=True)
class Link:
    left: Sum
    relation: str
    right: Sum
    is_first: bool
    ends_equalities: bool
    rounded_from: Sum | None  # what the left side is the printed decimal of
    note: str = ""
    rivals: tuple[tuple[str, "Link"], ...] = ()  # other readings, each with its "if"
    defines: bool = False
    is_in_decibels: bool = False
    # What became of a unit that the text puts after the formula.
    unit_after: Literal["passed over", "read", "open"] = "passed over"

    def printed_sides(self) -> list[Sum]:
        """Those that are a decimal, and are judged at its precision."""
        is_end = self.relation in ("=", "~") and self.ends_equalities
        sides = [self.right, *[self.left] * self.is_first] * is_end
        return [side for side in sides if Reading.printed(side)]

    @property
    def is_a_rule_of_thumb(self) -> bool:
        return self.relation == "~" and not self.printed_sides()


def links_of(statements: Sequence[Chain], context: Context) -> list[Link]:
    found = []
    for chain in statements:
        marks = [relation.value for relation in chain.relations]
        is_equality = [mark in ("=", "~") for mark in marks] + [False]
        for k, (left, right) in enumerate(pairwise(chain.sides)):
            is_rounded = is_equality[k - 1] > is_equality[k] and Reading.printed(left)
            origin = chain.sides[k - 1] if is_rounded else None
            if origin and any(getattr(node, "trails_off", False) for node in left.walk()):
                left, origin = origin, None  # with its dots, the decimal is the value itself
            link = Link(left, marks[k], right, k == 0, not is_equality[k + 1], origin)
            link = replace(link, defines=chain.relations[k].token.text in DEFINING)
            units = chain.units[k : k + 2]
            found.append(in_one_unit(link, *units, context=context) if any(units) else link)
    return found


def in_one_unit(link: Link, *units: Terminal | None, context: Context) -> Link:
    keeps_left = units[1] is None or (units[0] and link.printed_sides() == [link.left])
    unit, own = units if keeps_left else units[::-1]
    assert unit is not None
    link = replace(link, is_in_decibels=unit.value == "dB")
    if unit.value == "dB":
        left, right = (with_common_logarithms(side, context) for side in (link.left, link.right))
        is_changed = (left, right) != (link.left, link.right)
        link = replace(link, left=left, right=right, note=_COMMON_LOGARITHM * is_changed)
    other = link.right if keeps_left else link.left
    found = converted(other, own, unit, context)
    is_bare_bound = not own and link.relation not in "=~" and Reading.printed(other, whole=True)
    if found.side is not other and (is_bare_bound or link.rounded_from):
        raise LatexError(other.token, f"say whether this is in {unit.value} too")

    def with_side(side: Sum) -> Link:
        origin = None if any(units[:1]) else link.rounded_from
        return (
            replace(link, right=side, rounded_from=origin)
            if keeps_left
            else replace(link, left=side, rounded_from=origin)
        )

    rivals = tuple((text, with_side(side)) for text, side in found.rivals)
    kept = link.left if keeps_left else link.right
    if not own and (lone := kept.lone_factor()) and lone.letter:
        # SNR (dB) may ask for the name's value in that unit, and not say that it has it.
        for side in in_other_units(kept, unit):
            rival = replace(link, left=side) if keeps_left else replace(link, right=side)
            rivals += ((f"if the name is converted to {unit.value}", rival),)
    return replace(with_side(found.side), note=found.note or link.note, rivals=rivals)


def claims_of(
    link: Link, reading: Reading, region: Region, edit: Edit | None = None
) -> list[tuple[Region, FormulaClaim]]:
    """The link on each part of the region where its formulas have one form."""
    found = region.cases(lambda part: _claim(link, reading, part, edit))
    if link.rounded_from:  # "D = 0.3634 > c" also says that D > c
        unrounded = replace(link, left=link.rounded_from, rounded_from=None)
        found += claims_of(unrounded, reading, region, edit)
    return found


def _claim(link: Link, reading: Reading, part: Region, edit: Edit | None) -> FormulaClaim:
    relation = link.relation
    if relation == "!=":
        raise LatexError(link.right.token, "a claim is an equation or an inequality, not a !=")
    for node in link.printed_sides():
        side = reading.side(link.left if node is link.right else link.right, part, edit)
        if not side.value.has(X, XHAT):
            value = Guarded(side.value / reading.unit(node, edit), side.needs)
            return Printed("link", value, reading.printed(node) or "")
    left, right = (reading.side(side, part, edit) for side in (link.left, link.right))
    if sp.Tuple(left.value, right.value).has(X, XHAT):
        if relation != "=":
            raise LatexError(link.left.token, r"X is random: put it in \mathbb{E}[...] or \Pr(...)")
        return Identity(RANDOM, reading.mean_square(left, right, part), 0)
    if relation in ("=", "~"):
        return Identity("link", left, right)
    return Inequality("link", left, relation, right)
