"""What has been shown of a formula: its sign on a polytope, or its signs along each line."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum
from typing import Protocol

from rdverify.prover.several.polytope import Polytope
from rdverify.symbolic.symbols import Expr


@dataclass(frozen=True)
class Sign:
    """The formula times `value` is at least 0, or above 0 if `strict`. 0 is for 0 itself."""

    value: int
    strict: bool = True
    why: tuple[str, ...] = ()

    def __mul__(self, other: "Sign") -> "Sign":
        return Sign(self.value * other.value, self.strict and other.strict, self.why + other.why)

    def because(self, *reasons: str) -> "Sign":
        return Sign(self.value, self.strict, (*reasons, *self.why))


ZERO = Sign(0, strict=False)


def common(signs: Iterable[Sign | None]) -> Sign | None:
    """What holds on several parts together."""
    found: list[Sign] = []
    for sign in signs:
        if sign is None or any(sign.value * other.value < 0 for other in found):
            return None
        found.append(sign)
    value = next((sign.value for sign in found if sign.value), 0)
    return Sign(value, all(s.strict for s in found), tuple(w for s in found for w in s.why))


class Zeros(IntEnum):
    """Where a formula may be 0 on a line."""

    ANYWHERE = 0
    ISOLATED = 1
    AT_THE_TURN = 2


@dataclass(frozen=True)
class Shape:
    """On each line the sign is `first`; if it `turns`, only up to a point, and then the other.

    Either stretch may be empty. Where `switch` is 0, that is such a point.
    """

    first: int
    zeros: Zeros
    turns: bool = False
    switch: Expr | None = None
    why: tuple[str, ...] = ()

    @staticmethod
    def of(sign: Sign) -> "Shape":
        return Shape(sign.value, Zeros.AT_THE_TURN if sign.strict else Zeros.ANYWHERE, why=sign.why)

    def times(self, other: "Shape") -> "Shape | None":
        if self.turns and other.turns:
            return None
        turning, zeros = self if self.turns else other, min(self.zeros, other.zeros)
        first = self.first * other.first
        return Shape(first, zeros, turning.turns, turning.switch, self.why + other.why)


class Prover(Protocol):
    """What each method may ask for in turn. `depth` bounds the derivatives that are taken."""

    def sign(self, f: Expr, space: Polytope, depth: int, strict: bool = False) -> Sign | None: ...
    def sign_if_analytic(
        self, f: Expr, space: Polytope, depth: int, strict: bool = False
    ) -> Sign | None: ...
    def is_analytic(self, f: Expr, space: Polytope, depth: int) -> bool: ...
    def prepared(self, f: Expr, space: Polytope) -> Expr: ...
    def spend(self) -> None: ...
    def consider_cut(self, form: Expr) -> None: ...
