"""Inputs that a format's own structure calls for."""

from typing import Any

import numpy as np

from rdverify.arithmetic.dtypes import float_info
from rdverify.sampling.quantizers import Floats
from rdverify.testing.chances import parts_of_steps
from rdverify.testing.formats.readings import readings, tensor_scale
from rdverify.testing.formats.recipe import Recipe
from rdverify.testing.formats.ties import has_exact_ties, least_exact_scale
from rdverify.testing.strategies import scale_exponents

_MOST_VALUES = 1 << 20
_MOST_LEVELS = 1 << 16
_MOST_TOSSED = 1 << 10
# Steps off a midpoint or a jump, from just past the ulps that are allowed to what bfloat16 shows.
_OFFSETS = tuple(side * 2.0**-k for k in (19, 17, 14, 11, 8, 5) for side in (-1, 1))
_Offsets = tuple[float, ...] | None


def with_neighbours(points: Floats, dtype: Any, offsets: _Offsets = _OFFSETS) -> Floats:
    """The points in the dtype, or in float32, with the floats next to them and some further off.

    With no `offsets` at all, they come alone.
    """
    kind = np.dtype(np.float32) if dtype == np.float64 else np.dtype(dtype)
    points = points[np.abs(points) < float(float_info(kind).max) / 4]
    own = points.astype(kind)
    if offsets is None:
        return own.astype(np.float64)
    beside = [np.nextafter(own, np.full_like(own, side * np.inf)) for side in (-1, 1)]
    further = [(points * (1 + offset)).astype(kind) for offset in offsets]
    return np.concatenate([own, *beside, *further]).astype(np.float64)


def midpoints(recipe: Recipe, dtype: Any) -> list[Floats]:
    """Every level and midpoint, at several scales, in blocks whose first values set the scale."""
    below, above = _steps(recipe, _MOST_LEVELS)
    knots = np.concatenate([(below + above) / 2, below, above[-1:]])
    return _at_scales(recipe, dtype, knots, _OFFSETS if recipe.grid.count < 4_096 else ())


def between_levels(recipe: Recipe, dtype: Any, sigma: float, is_strict: bool) -> list[Floats]:
    """Values with all sorts of chances in each step. Only a format is held to its whole range."""
    found = []
    if recipe.scaling != "norm" and recipe.clip is None:
        below, above = _steps(recipe, _MOST_TOSSED)
        knots = np.ravel(below + (above - below) * parts_of_steps(len(below)).T, "F")
        found = _at_scales(recipe, dtype, knots, None)
    if not found:  # under a norm, only a value that dwarfs the others reaches the outer levels
        generator = np.random.default_rng(0)
        for length in [max(4_096, recipe.block)] if recipe.block else [16, 64, 1_024]:
            x = generator.standard_normal(length)
            found += [sigma * x, sigma * x * 2 ** -generator.uniform(0, 12, length)]
    least, most = (2.0**k for k in scale_exponents(dtype))
    return [x * (is_strict | (least <= np.abs(x)) & (np.abs(x) <= most)) for x in found]


def _steps(recipe: Recipe, most: int) -> tuple[Floats, Floats]:
    grid = recipe.grid
    index = np.unique(np.linspace(0, grid.count - 2, min(grid.count, most)).round()).astype(np.intp)
    return grid.at(index), grid.at(index + 1)


def _at_scales(recipe: Recipe, dtype: Any, knots: Floats, offsets: _Offsets) -> list[Floats]:
    grid = recipe.grid
    if recipe.scaling is None:
        return [_anchored(recipe, with_neighbours(knots * (recipe.tensor or 1), dtype, offsets))]
    found = []
    factors = [1, 2.0**-5, 2.0**3 if recipe.is_power else 0.734375]
    if (least := least_exact_scale(recipe)) > 1 and has_exact_ties(recipe, dtype):
        factors.append(least / min(recipe.tensor or 1, 1))
    for factor in factors:
        size = recipe.ceiling * (1 - 2.0**-7) if recipe.is_power else recipe.target
        ends = [grid.low, grid.high] if recipe.scaling == "min-max" else [size]
        head = with_neighbours(np.array(ends) * factor * (recipe.tensor or 1), dtype, ())[
            : len(ends)
        ]
        if len(head) < len(ends) or len(head) == recipe.block:
            continue
        tensor = tensor_scale(recipe, _anchored(recipe, head))
        reading = next(readings(recipe, head[None, :], tensor, 0))
        values = with_neighbours(np.ravel(knots * reading.divisor + reading.shift), dtype, offsets)
        low = head[0] if len(head) > 1 else -abs(head[0])
        values = values[(low <= values) & (values <= np.abs(head[-1]))]
        found.append(_anchored(recipe, carried(values, head, recipe.block)))
    return found


def carried(values: Floats, head: Any, block: int | None) -> Floats:
    """Whole blocks that each start with `head`, and go on with the values."""
    room = block - len(head) if block else len(values)
    rows = np.resize(values, (-(-len(values) // room), room))
    return np.hstack([np.tile(head, (len(rows), 1)), rows]).ravel()


def _anchored(recipe: Recipe, x: Floats) -> Floats:
    """Where the tensor's scale comes from the data, a first block makes it 1."""
    if recipe.tensor is not None or recipe.block is None or recipe.is_power:
        return x
    largest = float(recipe.scale_type.largest) if recipe.scale_type else 1.0
    anchor = np.zeros(recipe.block)
    anchor[0] = abs(recipe.target) * largest
    return np.concatenate([anchor, x]) if anchor[0] < 2.0**15 else x


def scale_jumps(recipe: Recipe, dtype: Any) -> list[Floats]:
    """Blocks whose largest magnitude is at, and next to, each jump of a stepped scale."""
    kind = recipe.scale_type
    assert kind is not None
    if recipe.is_power:
        # The least scales are left out: in float32 they are subnormal, and so are their blocks.
        exponents = np.arange(max(kind.min_exponent - kind.mantissa, -125), 127)
        jumps = recipe.ceiling * np.ldexp(1.0, exponents[2.0**exponents < float(kind.largest)])
    else:
        scales = np.array([0, *map(float, kind.positives)])
        middles = (scales[1:] + scales[:-1]) / 2
        jumps = abs(recipe.target) * np.concatenate(
            [middles, scales[1:], middles[0] * np.array([0.7, 0.4])]
        )
    sizes = with_neighbours(jumps * (recipe.tensor or 1), dtype)
    least = float(float_info(np.float32 if dtype == np.float64 else dtype).tiny)
    sizes = sizes[sizes > 16 * least]
    return _sized(recipe, sizes[np.argsort(np.abs(np.log2(sizes / 4)), kind="stable")])


def binades(recipe: Recipe, dtype: Any) -> list[Floats]:
    """Blocks of every magnitude that `scaling` covers."""
    least, most = scale_exponents(dtype)
    exponents = np.array(sorted(range(least, most + 1), key=abs))
    return _sized(recipe, np.ldexp(1.359375, exponents))


def _sized(recipe: Recipe, sizes: Floats) -> list[Floats]:
    """A block of each largest magnitude. Small values tell apart scales that differ by 2."""
    length = recipe.block or 32
    shape = np.resize(
        [1, -0.83, 0.61, -0.37, 0.19, -0.09, 0.043, *0.31 ** np.arange(3, 24)], length
    )
    sizes = sizes[:: -(-len(sizes) * length // _MOST_VALUES) or 1]
    blocks = np.outer(sizes * (-1) ** np.arange(len(sizes)), shape)
    blocks[np.abs(blocks) < 2.0**-126] = 0
    if recipe.block is None:
        return list(blocks[:: -(-len(blocks) // 1_000) or 1])
    return [_anchored(recipe, blocks.ravel())] if len(blocks) else []


def uneven_blocks(recipe: Recipe) -> list[Floats]:
    """Blocks of very different magnitudes, and so are the halves of some."""
    block, generator = recipe.block or 1, np.random.default_rng(0)
    found = []
    for run in (block, max(block // 2, 1)):
        x = generator.standard_normal((max(8, 1_024 // run), run))
        x *= np.where(generator.random(x.shape) < 0.25, 2 ** generator.uniform(-24, 0, x.shape), 1)
        found.append((x * 2 ** generator.uniform(-6, 6, (len(x), 1))).ravel())
    return found


def zero_blocks(recipe: Recipe) -> list[Floats]:
    block = recipe.block or 1
    ones = np.linspace(-1, 3, block)
    return [np.append(np.zeros(4 * block), 1), np.concatenate([ones, np.zeros(block), ones])]


def partial_blocks(recipe: Recipe) -> list[Floats]:
    """Small values in a last, partial block: alone, and after a whole one of large values."""
    block = recipe.block or 1
    tails = [
        np.linspace(1, 0.3, n) for n in sorted({1, min(2, block), block // 2 or 1, block - 1 or 1})
    ]
    large = np.resize([300.0, -290.0, 310.0], block)
    return [*tails, *(np.concatenate([large, sign * tail]) for tail in tails for sign in (1, -1))]
