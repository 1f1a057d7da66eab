"""A format's expected error from its integral, and a bound on the variance of what is sampled."""

import numpy as np

from rdverify.engine.density import Density, density_of
from rdverify.engine.formats.confirmed import obstacle
from rdverify.engine.formats.float64 import estimate, scaling_of
from rdverify.model.formats.format import Format
from rdverify.model.source import Source
from rdverify.sampling.quantizers import Floats
from rdverify.testing.chances import spread
from rdverify.testing.contract import Theory
from rdverify.testing.formats.readings import readings
from rdverify.testing.formats.recipe import Recipe

_RARE = 1e-12
# The variance comes from a rule that does not follow the cells, and is good to a few per cent.
_SAFETY = 1.25


def largest_value(source: Source, sigma: float) -> float:
    """A size that no sample reaches, with few enough bits for float32."""
    fraction, exponent = np.frexp(sigma * float(density_of(source).tail_point([1e-20])[0]))
    return float(np.ldexp(np.ceil(fraction * 64) / 64, exponent))


def integral_theory(format: Format, source: Source, sigma: float) -> Theory | None:
    """For one block. None where the integral does not describe every right implementation."""
    recipe, density = Recipe.of(format), density_of(source)
    if obstacle(format, source, sigma):
        return None
    assert recipe.block is not None
    assert recipe.tensor is not None
    kind, rounded = recipe.scale_type, 0.0
    if kind is not None:
        # Implementations differ where the scale is subnormal or overflows.
        normal = abs(recipe.target) * recipe.tensor * 2.0**kind.min_exponent
        small, large = 2 * density.tail(np.array([2 * normal, recipe.range[1]]) / sigma)
        if large > _RARE or (recipe.is_stepped and (1 - small) ** recipe.block > _RARE):
            return None
        rounded = 0.0 if recipe.is_stepped else 2.0 ** -(kind.mantissa + 1)
    grid = recipe.grid
    levels = grid.at(np.arange(grid.count))
    mean = estimate(levels, scaling_of(format, sigma), source, format.rounding).distortion
    # The integral takes a wide scale as unrounded, and samples as real numbers.
    variance, swing = _moments(recipe, density, sigma)
    allowed = (1e-4 + 2 * rounded) * mean + 2.0**-46
    swing *= _SAFETY * (recipe.rounding == "stochastic")
    high = mean + allowed + rounded**2 * (1 + mean) / 2
    return Theory(mean, mean - allowed, high, _SAFETY * variance, swing=swing)


def _moments(recipe: Recipe, density: Density, sigma: float) -> tuple[float, float]:
    """The variance of a block's mean squared error, and the mean of what a value's differs by
    between its two levels. Given the extreme value, the others are independent."""
    size = recipe.block or 1
    cuts = np.linspace(0, density.tail_point([1e-20])[0], 513 if size > 1 else 1 << 16)
    weights = np.diff((1 - 2 * density.tail(cuts)) ** size)
    if size == 1:  # the difference of numbers near 1 would lose the far tail
        weights = -2 * np.diff(density.tail(cuts))
    m = cuts[:-1] + np.diff(cuts) * spread(len(weights))
    m *= (-1) ** np.arange(len(m))
    others = 256 * (size > 1)
    places = (
        np.arange(others) + spread(len(m) * others).reshape(len(m), -1 if others else 0)
    ) / 128 - 1
    x = m[:, None] * np.column_stack([np.ones(len(m)), places])
    second, fourth, swings = _losses(recipe, sigma * x) / sigma ** np.c_[[2, 4, 2]][:, None]
    mean, own, swing = second[:, 0], fourth[:, 0] - second[:, 0] ** 2, swings[:, 0]
    if others:
        mass = density.pdf(x[:, 1:]) + 1e-300
        each, square = (np.average(loss[:, 1:], 1, mass) for loss in (second, fourth))
        mean, own = mean + (size - 1) * each, own + (size - 1) * (square - each**2)
        swing = swing + (size - 1) * np.average(swings[:, 1:], 1, mass)
    variance = float(weights @ ((mean - weights @ mean) ** 2 + own)) / size**2
    return variance, float(weights @ swing) / size


def _losses(recipe: Recipe, blocks: Floats) -> Floats:
    """The mean second and fourth powers of each value's error, and the swing of the second."""
    scale = next(readings(recipe, blocks, recipe.tensor or 1, 0)).divisor
    u = blocks / scale
    below, above = recipe.grid.around(u)
    up = np.clip((u - below) / (above - below), 0, 1)
    up = up if recipe.rounding == "stochastic" else up.round()
    down, further = (np.square(scale * (u - level)) for level in (below, above))
    return np.array([*((1 - up) * down**k + up * further**k for k in (1, 2)), abs(further - down)])
