"""Any format, really applied to an array, by the letter of its rules and in float64."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rdverify.errors import InputError
from rdverify.model.formats.floats import FloatType
from rdverify.model.formats.format import POWERS_OF_TWO, Format
from rdverify.sampling.quantizers import Floats

Codes = NDArray[np.intp]


@dataclass(frozen=True)
class Encoded:
    """The reconstruction, each value's index in `Format.levels`, and each block's whole scale."""

    values: Floats
    codes: Codes
    scales: Floats


class Scales(NamedTuple):
    """For each block: (x - before) / divisor is rounded, and becomes level * scale + after."""

    before: Floats | float
    divisor: Floats
    scale: Floats
    after: Floats | float


def apply_format(
    format: Format, samples: ArrayLike, generator: np.random.Generator | None = None
) -> Encoded:
    """Quantize a 1-D array of finite values. Its last block may be short.

    >>> from rdverify.model.formats.format import named_format
    >>> apply_format(named_format("mxfp4"), [5.5, -0.3, 2.5]).values.tolist()
    [6.0, -0.5, 2.0]
    """
    x = np.asarray(samples, dtype=np.float64)
    if x.ndim != 1 or not x.size or not np.isfinite(x).all():
        raise InputError("a format is applied to a 1-D array of finite values")
    grid, size = np.array(format.levels, dtype=np.float64), format.block or len(x)
    # A repeat of the last value changes no extreme, and a zero changes no norm.
    filler = np.full(-len(x) % size, 0 if format.scaling == "norm" else x[-1])
    blocks = (np.concatenate([x, filler]) if len(filler) else x).reshape(-1, size)
    if format.tensor_scale == "auto":
        tensor = least_tensor_scale(format, blocks, grid) or 1.0
    else:
        tensor = float(format.tensor_scale or 1)
    before, divisors, scales, after = block_scales(format, blocks, grid, tensor)
    has_offsets = format.scaling == "min-max"
    scaled = (blocks - before if has_offsets else blocks) / divisors
    codes = choose_codes(scaled.ravel(), grid, format.rounding, generator)
    values = grid[codes].reshape(-1, size) * scales
    if has_offsets:
        values += after
    return Encoded(values.ravel()[: len(x)], codes[: len(x)], scales.ravel())


def block_scales(format: Format, blocks: Floats, grid: Floats, tensor: float) -> Scales:
    """How each row of `blocks` is scaled, under the tensor's scale."""
    wanted, lowest = _wanted_scales(format, blocks, grid)
    scales = tensor * _stored_scales(format, wanted / tensor)
    divisors = wanted if format._has_wide_scale else scales
    divisors = np.where(divisors == 0, np.inf, divisors)
    if lowest is None:
        return Scales(0.0, divisors, scales, 0.0)
    after = tensor * round_to_type(lowest / tensor, format._scale_type) - scales * grid[0]
    return Scales(
        lowest - wanted * grid[0] if format._has_wide_scale else after, divisors, scales, after
    )


def choose_codes(
    scaled: Floats, grid: Floats, rounding: str, generator: np.random.Generator | None
) -> Codes:
    """The index of the level that each value is rounded to. Under `nearest` a tie goes up."""
    if rounding == "stochastic":
        if generator is None:
            raise InputError("stochastic rounding needs a random generator")
        position = np.interp(scaled, grid, np.arange(len(grid)))
        below = position.astype(np.intp)
        return below + (generator.random(len(scaled)) < position - below)
    edges = (grid[:-1] + grid[1:]) / 2
    codes = np.searchsorted(edges, scaled, side="right")
    if rounding != "nearest":
        ties = np.flatnonzero(edges[codes - 1] == scaled)
        odd = (codes[ties] - np.searchsorted(grid, 0)) % 2 == 1
        codes[ties] -= odd if rounding == "nearest-even" else scaled[ties] < 0
    return codes


def round_to_type(values: Floats, kind: FloatType) -> Floats:
    """The nearest values of a float type, ties to even, saturating."""
    exponents = np.maximum(_floor_log2(values), kind.min_exponent) - kind.mantissa
    rounded = np.ldexp(np.rint(np.ldexp(values, -exponents)), exponents)
    return np.asarray(np.clip(rounded, -float(kind.largest), float(kind.largest)))


def _floor_log2(values: ArrayLike) -> NDArray[np.intc]:
    return np.asarray(np.frexp(values)[1] - 1)


def _wanted_scales(format: Format, blocks: Floats, grid: Floats) -> tuple[Floats, Floats | None]:
    """The scales that would fit the blocks exactly, and under min-max their least values."""
    if format.scaling is None:
        return np.ones((1, 1)), None
    if format.scaling == "min-max":
        lowest = blocks.min(axis=1, keepdims=True)
        return (blocks.max(axis=1, keepdims=True) - lowest) / (grid[-1] - grid[0]), lowest
    if format.scaling == "norm":
        size = np.hypot.reduce(blocks, axis=1, keepdims=True)
    elif blocks.shape[1] == 1:  # NumPy is slow to reduce many short rows
        size = blocks if format.scaling == "signed-max" else np.abs(blocks)
    elif format.scaling == "signed-max":
        size = np.take_along_axis(blocks, np.abs(blocks).argmax(axis=1, keepdims=True), axis=1)
    else:
        size = np.abs(blocks).max(axis=1, keepdims=True)
    # The power-of-two rules read the exponent of m itself, so it is passed on undivided.
    return size if format.scaling in POWERS_OF_TWO else size / float(format._target), None


def least_tensor_scale(format: Format, blocks: Floats, grid: Floats) -> float:
    """What takes the largest scale of these blocks to the largest that can be stored."""
    if format.scaling is None:
        return float(np.abs(blocks).max() / np.abs(grid).max())
    wanted, lowest = _wanted_scales(format, blocks, grid)
    largest = max(np.abs(wanted).max(), 0 if lowest is None else np.abs(lowest).max())
    if format.scaling in POWERS_OF_TWO:
        largest /= float(format._target)
    return float(largest) / float(format._scale_type.largest)


def _stored_scales(format: Format, wanted: Floats) -> Floats:
    if format.scaling is None:
        return np.ones((1, 1))
    kind = format._scale_type
    least = float(kind.smallest)
    if format.scaling in POWERS_OF_TWO:
        powers = np.where(wanted > 0, np.ldexp(1.0, _exponents(format, wanted)), 0)
        return np.asarray(np.clip(powers, least, 2.0 ** _floor_log2(float(kind.largest))))
    rounded = round_to_type(wanted, kind)
    if format._has_wide_scale:
        return rounded
    return np.asarray(np.copysign(np.maximum(np.abs(rounded), least), wanted))


def _exponents(format: Format, m: Floats) -> NDArray[np.intc]:
    fraction, exponent = np.frexp(m)  # m = fraction 2^exponent, with the fraction in [1/2, 1)
    top_fraction, top_exponent = np.frexp(float(format._target))
    if format.scaling == "even":
        assert format._mantissa is not None
        steps = 2 ** (format._mantissa + 1)
        up = np.floor(fraction * steps + 0.5) == steps
    else:
        up = fraction > {"floor": 1, "ceil": 0.5, "rceil": top_fraction}[str(format.scaling)]
    return np.asarray(exponent - top_exponent + up)
