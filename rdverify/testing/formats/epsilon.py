"""The small constant that keeps code from dividing by 0."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

Place = Literal["scale", "divisor", "power of two", "tensor"]
CONSTANTS = (*(10.0**-k for k in range(39)), *(2.0**-k for k in range(127)))


@dataclass(frozen=True)
class Epsilon:
    """`size` is added to a block's largest magnitude, norm or span, or is the least that it can be.

    That goes for the block's scale, for only what its values are divided by, for the power of two
    that the scale is rounded to, or for the tensor's scale. `typed` is the constant as the code
    has it, which may be in units of the scale. If it `is_faint`, only float64 inputs tell it from
    a rule for ties.
    """

    size: float
    typed: float
    is_added: bool
    places: tuple[Place, ...]
    is_faint: bool = False

    def __str__(self) -> str:
        what = "the tensor's scale" if "tensor" in self.places else f"the {self.places[0]}"
        how = "added" if self.is_added else "as a floor"
        return f"an epsilon of {self.typed:.3g}, {how}, guards {what}"


def guarded(value: Any, epsilon: Epsilon | None, place: Place, unit: float = 1.0) -> Any:
    """The value with the epsilon, if that is at this place. It is a magnitude divided by `unit`."""
    if epsilon is None or place not in epsilon.places:
        return value
    size, least = np.abs(value), epsilon.size / abs(unit)
    return np.copysign(size + least if epsilon.is_added else np.maximum(size, least), value)
