"""One relation of a chain, and the claims about formulas that it makes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import sympy as sp

from rdverify.claims.formula_claim import FormulaClaim
from rdverify.claims.identity import Identity
from rdverify.claims.inequality import Inequality
from rdverify.claims.printed import Printed
from rdverify.engine.expectation import XHAT, X
from rdverify.latex.mean.reading import Reading
from rdverify.latex.mean.scope import Edit
from rdverify.latex.parse.syntax import Chain, Sum
from rdverify.latex.scan.tokens import LatexError
from rdverify.prover.guarded import Guarded
from rdverify.symbolic.region import Region

RANDOM = "random variables"


@dataclass(frozen=True)
class Link:
    left: Sum
    relation: str
    right: Sum
    is_first: bool
    ends_equalities: bool
    rounded_from: Sum | None  # what the left side is the printed decimal of


def links_of(statements: Sequence[Chain]) -> list[Link]:
    found = []
    for chain in statements:
        marks = [relation.value for relation in chain.relations]
        is_equality = [mark in ("=", "~") for mark in marks] + [False]
        for k, (left, right) in enumerate(pairwise(chain.sides)):
            is_rounded = is_equality[k - 1] > is_equality[k] and Reading.printed(left)
            origin = chain.sides[k - 1] if is_rounded else None
            if origin and any(getattr(node, "trails_off", False) for node in left.walk()):
                left, origin = origin, None  # with its dots, the decimal is the value itself
            found.append(Link(left, marks[k], right, k == 0, not is_equality[k + 1], origin))
    return found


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
    if relation in ("=", "~") and link.ends_equalities:
        for node, other in [(link.right, link.left), *[(link.left, link.right)] * link.is_first]:
            if decimal := reading.printed(node):
                side = reading.side(other, part, edit)
                if not side.value.has(X, XHAT):
                    value = Guarded(side.value / reading.unit(node, edit), side.needs)
                    return Printed("link", value, decimal)
    left, right = (reading.side(side, part, edit) for side in (link.left, link.right))
    if sp.Tuple(left.value, right.value).has(X, XHAT):
        if relation != "=":
            raise LatexError(link.left.token, r"X is random: put it in \mathbb{E}[...] or \Pr(...)")
        return Identity(RANDOM, reading.mean_square(left, right, part), 0)
    if relation == "~":
        raise LatexError(
            link.right.token, r"\approx must be followed by a decimal that ends the equalities"
        )
    if relation == "=":
        return Identity("link", left, right)
    return Inequality("link", left, relation, right)
