"""What an entropy-constrained design minimises, and what it must meet."""

import math
from dataclasses import dataclass
from typing import Literal

from rdverify.scalar.cells import Cells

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
