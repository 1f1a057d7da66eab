"""A format or a gradient compressor in numbers."""

import math
from dataclasses import dataclass
from functools import lru_cache

from rdverify.model.formats.floats import FloatType
from rdverify.model.formats.format import POWERS_OF_TWO, Format
from rdverify.testing.chances import WIDE_STEP
from rdverify.testing.formats.epsilon import Epsilon
from rdverify.testing.formats.grid import Grid


@dataclass(frozen=True)
class Recipe:
    """As `Format`, and what only compressors have.

    A `block` of None is the whole vector, and a cast has blocks of 1. A `scale_type` of None
    stores the scale as it is, and a `tensor` scale of None comes from the data. With `clip`, a
    block is first clipped to so many of its deviations. With `zero_point`, min-max shifts by whole
    steps.
    """

    grid: Grid
    block: int | None
    scaling: str | None
    rounding: str
    scale_type: FloatType | None = None
    tensor: float | None = 1.0
    full_scale: float | None = None
    clip: float | None = None
    zero_point: bool = False
    epsilon: Epsilon | None = None

    @staticmethod
    def of(format: Format) -> "Recipe":
        return Recipe(
            _grid_of(format),
            format.block or 1,
            format.scaling,
            format.rounding,
            None if format.scaling is None else format._scale_type,
            None if format.tensor_scale == "auto" else float(format.tensor_scale or 1),
            None if format.full_scale is None else float(format.full_scale),
        )

    @property
    def target(self) -> float:
        """What a block's extreme value, norm or span is divided by to give its scale."""
        grid = self.grid
        if self.scaling == "min-max":
            return grid.high - grid.low
        if self.full_scale is not None:
            return self.full_scale
        if self.scaling is None:
            return max(grid.high, -grid.low)
        return grid.low if self.scaling == "signed-max" and -grid.low > grid.high else grid.high

    def has_small_chances(self, length: float = math.inf) -> bool:
        """The norm of a long block dwarfs its values. `length` is that of the vector."""
        return self.scaling == "norm" and (self.block or length) > (WIDE_STEP * self.target) ** 2

    @property
    def is_power(self) -> bool:
        return self.scaling in POWERS_OF_TWO

    @property
    def is_stepped(self) -> bool:
        """Whether the scale is rounded before the values are divided by it."""
        return self.scale_type is not None and (self.is_power or self.scale_type.bits < 16)

    @property
    def ceiling(self) -> float:
        """Under a power-of-two rule, m / scale runs from half of this number up to it."""
        top = 2.0 ** (math.frexp(self.target)[1] - 1)
        if self.scaling == "even":
            step = self.grid.high - float(self.grid.at(self.grid.count - 2))
            return top * (2 - step / 2.0 ** math.frexp(self.grid.high)[1])
        return {"floor": 2 * top, "ceil": top, "rceil": self.target}[str(self.scaling)]

    @property
    def range(self) -> tuple[float, float]:
        """Past these values, an implementation may saturate or do anything else."""
        if self.tensor is None or (self.scaling is not None and self.scale_type is None):
            return -math.inf, math.inf
        if self.scale_type is None:
            return self.tensor * self.grid.low, self.tensor * self.grid.high
        reach = min(1, self.target / 2) if self.scaling == "min-max" else abs(self.target)
        reach /= math.sqrt(self.block or 1 << 22) if self.scaling == "norm" else 1
        most = self.tensor * float(self.scale_type.largest) * reach
        return -most, most


_grid_of = lru_cache(maxsize=64)(Grid.of)
