"""What a design is asked for: what it minimises, what it must meet, and at which sigma."""

import math
from dataclasses import dataclass
from typing import Literal

from rdverify.errors import InputError
from rdverify.scalar.cells import Cells
from rdverify.symbolic.numbers import Number, exact, positive, show
from rdverify.symbolic.symbols import Expr

Kind = Literal["lambda", "rate", "distortion"]


@dataclass(frozen=True)
class Goal:
    """Least D + lambda R; least D at a rate; or least R at a distortion. All at sigma = 1."""

    kind: Kind
    value: float

    def cost(self, cells: Cells) -> float:
        if self.kind == "lambda":
            return cells.distortion + self.value * cells.rate
        return cells.distortion if self.kind == "rate" else cells.rate

    def miss(self, cells: Cells) -> float:
        """How far the constraint is from being met; above 0 where the cells are too fine."""
        if self.kind == "rate":
            return cells.rate - self.value
        return self.value - cells.distortion if self.kind == "distortion" else 0.0

    def is_met(self, cells: Cells) -> bool:
        return abs(self.miss(cells)) <= 1e-12 * self.value + 2e-14 * (self.kind == "rate")

    def high_rate_step(self, entropy_power: float) -> float:
        """The step of the uniform quantizer that meets the goal when the cells are many."""
        if self.kind == "rate":
            return math.sqrt(2 * math.pi * math.e * entropy_power) * 2**-self.value
        distortion = self.value / (2 * math.log(2)) if self.kind == "lambda" else self.value
        return math.sqrt(12 * distortion)


def float_sigma(sigma: Number) -> Expr:
    """A sigma whose square, and small shares of it, float64 can hold."""
    scale = positive(sigma, "sigma")
    if not 1e-100 <= float(scale) <= 1e100:
        raise InputError(f"sigma must be from 1e-100 to 1e100 here, not {show(scale)}")
    return scale


def refuse_without_block(**options: object) -> None:
    """These options mean nothing for a table that is not scaled by blocks."""
    for name in (name for name, value in options.items() if value is not None):
        raise InputError(f"{name.replace('_', ' ')} needs a block size, such as --block 64")


def goal_of(
    lam: Number | None, rate: Number | None, distortion: Number | None, sigma: Expr
) -> Goal | None:
    """The constraint at sigma = 1. Lambda = 0 is none."""
    given: dict[Kind, Number | None] = {"lambda": lam, "rate": rate, "distortion": distortion}
    named = {kind: exact(value, kind) for kind, value in given.items() if value is not None}
    if len(named) > 1:
        raise InputError(f"give only one of lambda, rate and distortion, not {' and '.join(named)}")
    for kind, value in named.items():
        if value < 0 or (kind == "distortion" and value == 0):
            least = "above 0" if kind == "distortion" else "at least 0"
            raise InputError(f"{kind} must be {least}, not {show(value)}")
        if value != 0 or kind == "rate":
            relative = float(value if kind == "rate" else value / sigma**2)
            if value != 0 and not 1e-200 < relative < (1e3 if kind == "rate" else math.inf):
                raise InputError(f"{kind} {show(value)} is too far from the scale of the source")
            return Goal(kind, relative)
    return None
