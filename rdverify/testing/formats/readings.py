"""Every scale that a right implementation may take for a block.

There are several where float arithmetic may land on either side of a jump, where the extreme value
has a twin of the other sign, and where implementations differ and the format allows it.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from rdverify.sampling.formats import round_to_type
from rdverify.sampling.quantizers import Floats
from rdverify.testing.formats.epsilon import guarded
from rdverify.testing.formats.recipe import Recipe

# More slop than this is that of a 16-bit type.
_NARROW = 1e-3


class Reading(NamedTuple):
    """x becomes ``offset + scale * level``, for the level at ``(x - shift) / divisor``.

    x is first clipped to +-`limit`. `noise` is the absolute error that cancellation may leave.
    Each field is a number, or a column with one for each block.
    """

    divisor: Any
    scale: Any
    shift: Any = 0.0
    offset: Any = 0.0
    noise: Any = 0.0
    limit: Any = np.inf


def in_blocks(values: Floats, block: int | None) -> list[Floats]:
    """The whole blocks as rows of one matrix, and a partial one as another."""
    size = block or len(values)
    whole = len(values) - len(values) % size
    parts = values[:whole].reshape(-1, size), values[whole:].reshape(1, -1)
    return [part for part in parts if part.size]


def tensor_scale(recipe: Recipe, x: Floats) -> float:
    """From the data, it is what takes the largest scale to the largest that can be stored."""
    if recipe.tensor is not None:
        return recipe.tensor
    parts = in_blocks(x, recipe.block)
    largest = max(_sizes(recipe, part).max() for part in parts) / abs(recipe.target)
    if recipe.scaling == "min-max":
        largest = max(largest, *(np.abs(part.min(axis=1)).max() for part in parts))
    largest = guarded(largest, recipe.epsilon, "tensor", recipe.target)
    return float(largest) / float(recipe.scale_type.largest if recipe.scale_type else 1) or 1.0


def readings(recipe: Recipe, blocks: Floats, tensor: float, slop: float) -> Iterator[Reading]:
    """The format's own reading comes first. `slop` is the relative error of the arithmetic."""
    if recipe.scaling is None:
        yield Reading(_divisor(recipe, tensor), tensor)
    elif recipe.is_power:
        yield from _powers(recipe, _sizes(recipe, blocks), tensor, slop)
    elif recipe.scaling == "min-max":
        yield from _spans(recipe, blocks, tensor, slop)
    elif recipe.clip is not None:
        yield from _clipped(recipe, blocks, recipe.clip, slop)
    else:
        for size in _signed_sizes(recipe, blocks):
            yield from _stored(recipe, size / recipe.target, tensor, slop)


def _sizes(recipe: Recipe, blocks: Floats) -> Floats:
    if recipe.scaling == "min-max":
        return np.asarray(np.ptp(blocks, axis=1, keepdims=True))
    largest: Floats = np.abs(blocks).max(axis=1, keepdims=True)
    if recipe.scaling != "norm":
        return largest
    unit = np.where(largest > 0, largest, 1)
    return np.asarray(unit * np.linalg.norm(blocks / unit, axis=1, keepdims=True))


def _signed_sizes(recipe: Recipe, blocks: Floats) -> list[Floats]:
    if recipe.scaling != "signed-max":
        return [_sizes(recipe, blocks)]
    low, high = blocks.min(axis=1, keepdims=True), blocks.max(axis=1, keepdims=True)
    return [np.where(high >= -low, high, low), np.where(high > -low, high, low)]


def _stored(recipe: Recipe, wanted: Floats, tensor: float, slop: float) -> Iterator[Reading]:
    kind, wanted = recipe.scale_type, guarded(wanted, recipe.epsilon, "scale", recipe.target)
    if kind is None:
        yield Reading(_divisor(recipe, wanted), wanted)
        return
    # A scale that only nearly is a power of two would let the exact ties go either way.
    is_open = ~is_power_of_two(wanted / tensor) | (slop > _NARROW)
    for side in (0, -1, 1):
        stored = round_to_type(wanted * (1 + side * slop * is_open) / tensor, kind)
        if not recipe.is_stepped:
            yield Reading(_divisor(recipe, wanted), tensor * stored)
            yield Reading(_divisor(recipe, tensor * stored), tensor * stored)
            continue
        # Some keep the scale normal, and some give a block of zeros the scale 0.
        for least in (
            float(kind.smallest),
            2.0**kind.min_exponent,
            (wanted != 0) * float(kind.smallest),
        ):
            scale = tensor * np.copysign(np.maximum(np.abs(stored), least), wanted)
            yield Reading(_divisor(recipe, scale), scale)


def _divisor(recipe: Recipe, scale: Any) -> Any:
    return guarded(scale, recipe.epsilon, "divisor", recipe.target)


def _powers(recipe: Recipe, sizes: Floats, tensor: float, slop: float) -> Iterator[Reading]:
    assert recipe.scale_type is not None
    m = guarded(sizes, recipe.epsilon, "scale") / tensor
    ratio = m / recipe.ceiling
    least, most = float(recipe.scale_type.smallest), float(recipe.scale_type.largest)
    nudges: list[Any] = [1]
    if not is_power_of_two(tensor) or recipe.tensor is None:
        nudges += [1 - slop, 1 + slop]
    elif recipe.scaling == "rceil":  # it divides, unlike the others, but exactly at a jump
        nudges += [np.where(is_power_of_two(ratio), 1, 1 + side * slop) for side in (-1, 1)]
    if recipe.epsilon is not None and recipe.epsilon.is_added:  # the sum may be rounded, or not
        shows = m > sizes / tensor * (1 + 2.0**-26)
        nudges += [np.maximum(sizes / tensor / m, 1 - slop), 1 + slop * shows]
    for nudge in nudges:
        fraction, exponent = np.frexp(ratio * nudge)
        exponent -= (fraction == 0.5) & (recipe.scaling in ("ceil", "rceil"))
        power = np.where(m > 0, np.ldexp(1.0, exponent), 0)
        scale = tensor * np.clip(power, least, 2.0 ** (np.frexp(most)[1] - 1))
        scale = guarded(scale, recipe.epsilon, "power of two", recipe.target)
        yield Reading(_divisor(recipe, scale), scale)
    yield Reading(_divisor(recipe, scale * (m > 0)), scale * (m > 0))


def _spans(recipe: Recipe, blocks: Floats, tensor: float, slop: float) -> Iterator[Reading]:
    low, high = blocks.min(axis=1, keepdims=True), blocks.max(axis=1, keepdims=True)
    noise, first = slop * np.maximum(-low, high), recipe.grid.low
    spans = [(low, high)]
    # A partial block may be filled with zeros, and a zero point is often kept among the codes.
    if recipe.zero_point or blocks.shape[1] < (recipe.block or 0):
        spans.append((np.minimum(low, 0), np.maximum(high, 0)))
    for a, b in spans:
        for divisor, scale, *_ in _stored(recipe, (b - a) / recipe.target, tensor, slop):
            for shift, offset in _origins(recipe, a, divisor, scale, noise, tensor):
                yield Reading(
                    divisor, scale, shift - divisor * first, offset - scale * first, noise
                )


def _origins(
    recipe: Recipe, least: Floats, divisor: Floats, scale: Floats, noise: Floats, tensor: float
) -> Iterator[tuple[Floats, Floats]]:
    """Where the lowest level stands, when codes are chosen and when they are decoded."""
    if recipe.zero_point:
        for side in (0, -1, 1):
            steps = np.rint((least + side * noise) / np.where(divisor > 0, divisor, np.inf))
            yield steps * divisor, np.where(divisor > 0, steps * scale, least)
    elif recipe.scale_type is None:
        yield least, least
    else:
        for side in (0, -1, 1) if recipe.tensor != 1 else (0,):
            stored = tensor * round_to_type((least + side * noise) / tensor, recipe.scale_type)
            yield from [(least, stored)] * (not recipe.is_stepped)
            yield stored, stored


def _clipped(recipe: Recipe, blocks: Floats, clip: float, slop: float) -> Iterator[Reading]:
    """The deviation divides by d or by d - 1. Where it is 0, the clipping may be left out."""
    d, largest = blocks.shape[1], np.abs(blocks).max(axis=1, keepdims=True)
    unit, noise = np.where(largest > 0, largest, 1), slop * clip * largest
    limit = clip * unit * (blocks / unit).std(axis=1, keepdims=True)
    spread = d**0.5 if recipe.scaling == "norm" else 1
    for own in (limit, limit * (d / max(d - 1, 1)) ** 0.5, np.where(limit > noise, limit, np.inf)):
        wanted = _sizes(recipe, np.clip(blocks, -own, own)) / recipe.target
        for reading in _stored(recipe, wanted, 1.0, slop):
            yield reading._replace(noise=noise * spread * (own < largest + noise), limit=own)


def is_power_of_two(values: Any) -> Any:
    return np.abs(np.frexp(values)[0]) == 0.5
