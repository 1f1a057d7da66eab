"""A point at which a claim fails."""

import sympy as sp

from rdverify.errors import UndecidedError
from rdverify.prover.points import Point
from rdverify.prover.samples import (
    Values,
    sample_points,
)
from rdverify.symbolic.certify import certify
from rdverify.symbolic.guards import Need
from rdverify.symbolic.numbers import show
from rdverify.symbolic.region import Region
from rdverify.symbolic.symbols import Expr


class Violation(Exception):
    """The claim fails at `values`, or at a zero of `variable` that has no closed form."""

    def __init__(
        self,
        values: Values,
        zero: tuple[sp.Symbol, Point] | None = None,
        undefined: Need | None = None,
        subject: str = "a formula",
    ) -> None:
        self.values, self.zero = dict(values), zero
        self.undefined, self.subject = undefined, subject

    def shown(self) -> dict[str, str]:
        found = {str(name): show(value) for name, value in self.values.items()}
        if self.zero:
            variable, point = self.zero
            (near,) = certify(lambda bits: [point.enclose(bits)], 12)
            found[str(variable)] = f"about {near}"
        return dict(sorted(found.items()))


class Fails(Exception):
    """A claim fails at a violation. `gap` is the sides' difference, free of cancellation."""

    def __init__(
        self, violation: Violation, sides: tuple[Expr, Expr], gap: Expr | None = None
    ) -> None:
        self.violation, self.sides, self.gap = violation, sides, gap

    def on_boundary(self, variable: sp.Symbol, point: Expr, region: Region) -> Exception:
        """The failure of a claim whose `variable` was fixed, with a whole counterexample."""
        values = self.violation.values = {**self.violation.values, variable: point}
        if region.facts and not self.violation.zero:
            values |= next(sample_points(region.at(values), (), 1), {})
        if region.admits(values):
            return self
        return UndecidedError("it fails on a boundary that may be excluded")
