"""The grids that people ship, and which of them a table is or nearly is."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from rdverify.arithmetic.float64 import Floats
from rdverify.codebooks.digits import rounding, shared_digits

# Fewer entries than this fit some grid by chance.
FEWEST = 7
_MOST_ENTRIES = 257
_MOST_DIFFERENCES = 8
# An entry may miss by its own rounding, within these shares of the gap to its neighbour.
_LEAST_SLACK, _MOST_SLACK = 0.002, 0.06


@dataclass(frozen=True)
class Difference:
    """An entry of the table, and what the grid has in its place, in the table's units."""

    found: float
    expected: float


@dataclass(frozen=True)
class KnownGrid:
    """The table is the grid `name` times `factor`, or its positive side if `half`, but for
    `differences` and the rounding of its entries. `block` and `scaling` are a usual use of it.
    """

    name: str
    factor: float
    half: bool
    differences: tuple[Difference, ...]
    block: int
    scaling: str

    def __str__(self) -> str:
        factor = f"{self.factor:.6g}"
        if abs(self.factor) < 1 and (inverse := f"{1 / self.factor:.5g}").lstrip("-").isdigit():
            scaled = f" over {inverse}"
        else:
            scaled = f" times {factor}" * (factor != "1")
        changes = " and ".join(f"{d.found:.7g} for {d.expected:.7g}" for d in self.differences)
        return f"{'the positive half of ' * self.half}{self.name}{scaled}" + (
            f", with {changes}" * bool(changes)
        )


def recognise(levels: Floats) -> KnownGrid | None:
    """The nearest known grid to these rising levels, if one is near."""
    if not FEWEST <= len(levels) <= _MOST_ENTRIES:
        return None
    return min(_matches(levels), key=lambda match: len(match.differences), default=None)


def digits_of(known: KnownGrid, table: Floats) -> float:
    """Those that a table shares with its grid. Round numbers have few, at whatever scale."""
    grid = np.array(next(grid.levels for grid in _grids() if grid.name == known.name), np.float64)
    unit = table / known.factor
    own = rounding(grid)[np.abs(unit[:, None] - grid).argmin(axis=1)]
    digits = shared_digits(unit, np.maximum(rounding(table) / abs(known.factor), own), grid)
    return float(digits.sum() - digits.max(initial=0) * (known.factor != 1))


def is_evenly_spaced(levels: Floats) -> bool:
    """To within rounding."""
    line = np.linspace(levels[0], levels[-1], len(levels))
    return bool(np.abs(levels - line).max() <= _MOST_SLACK * (line[1] - line[0]))


def _matches(levels: Floats) -> Iterator[KnownGrid]:
    # A sign bit gives two codes for 0.
    zeros = np.flatnonzero(levels == 0)
    tables = [np.delete(levels, zeros[0]), levels] if len(zeros) > 1 else [levels]
    for grid in _grids():
        whole = np.array(grid.levels)
        is_even, is_symmetric = is_evenly_spaced(whole), np.array_equal(whole, -whole[::-1])
        shapes = [(whole, 1, False)]
        shapes += [(-whole[::-1], -1, False)] * (not is_symmetric)
        # Half of an even grid is any list of indices.
        shapes += [(whole[side], 1, True) for side in (whole >= 0, whole > 0) if not is_even]
        for table in tables:
            for shape, sign, half in shapes:
                if len(shape) != len(table) or len(table) < FEWEST:
                    continue
                if not is_even and is_evenly_spaced(table):
                    continue
                # An ordinary uniform table is an integer grid at some scale, so only two count.
                is_plain = is_even and is_symmetric and table is levels
                factors = [1.0, 1 / shape[-1]] if is_plain else _factors(table, shape)
                for factor in factors:
                    if (differences := _differences(table, factor * shape)) is not None:
                        # Only a power of two leaves a power-of-two rule's scales as they were.
                        is_binary = math.frexp(factor)[0] == 0.5
                        scaling = "absmax" if grid.rule == "floor" and not is_binary else grid.rule
                        yield KnownGrid(
                            grid.name, float(sign * factor), half, differences, grid.block, scaling
                        )


def _factors(table: Floats, shape: Floats) -> list[float]:
    """Any one entry may be wrong, so several are tried as the measure of the scale."""
    own, other = (np.unique(np.abs(v[v != 0]))[::-1][:3] for v in (table, shape))
    ratios = [float(a / b) for b in other for a in own]
    return [1.0, *(ratio for ratio in ratios if 1e-100 < ratio < 1e100)]


def _differences(table: Floats, expected: Floats) -> tuple[Difference, ...] | None:
    """The entries that are not the grid's, each with the one it displaces. None if too many."""
    most = min(len(table) // 5, _MOST_DIFFERENCES)
    gaps = np.diff(expected)
    nearest = np.searchsorted(expected[:-1] + gaps / 2, table)
    room = np.minimum(np.append(gaps, np.inf), np.insert(gaps, 0, np.inf))[nearest]
    miss = np.abs(table - expected[nearest])
    if np.sum(miss > _MOST_SLACK * room) > most:
        return None
    fits = np.flatnonzero(miss <= np.clip(rounding(table), _LEAST_SLACK * room, _MOST_SLACK * room))
    taken, first = np.unique(nearest[fits], return_index=True)
    pairs = zip(np.delete(table, fits[first]), np.delete(expected, taken), strict=True)
    found = tuple(Difference(float(a), float(b)) for a, b in pairs)
    # Entries that miss by little more than the others show a drift: a kindred table, not a slip.
    drift = 4 * miss[fits].max(initial=0)
    is_near = len(found) <= most and all(abs(d.found - d.expected) > drift for d in found)
    return found if is_near else None


@dataclass(frozen=True)
class _Grid:
    name: str
    levels: Sequence[float]
    block: int
    rule: str


# Tables that are shipped but are no named format: those of bitsandbytes, ggml's kvalues_iq4nl, and
# those for least squared error in Table 6 of Blumenberg et al., arXiv:2505.06653.
_FP4 = (0.0625, 2, 3, 4, 6, 8, 12)
_AF4 = (
    *(-1, -0.69441008, -0.51243739, -0.3736951, -0.25607552, -0.14982478, -0.04934812, 0),
    *(0.04273164, 0.12934483, 0.21961274, 0.31675666, 0.42563882, 0.55496234, 0.72424863, 1),
)
_IQ4_NL = (-127, -104, -83, -65, -49, -35, -22, -10, 1, 13, 25, 38, 53, 69, 89, 113)
_BOF4 = (
    *(-1, -0.75352454, -0.57920372, -0.43859988, -0.31676799, -0.20599245, -0.10153876, 0),
    *(0.08872453, 0.17937696, 0.27414998, 0.37582114, 0.48849377, 0.61870587, 0.77904522, 1),
)
_BOF4_S = (
    *(-0.85684639, -0.66928744, -0.52352661, -0.40048826, -0.29106382, -0.1900093, -0.09385296, 0),
    *(0.08876717, 0.17948027, 0.27430961, 0.37601975, 0.488653, 0.61886036, 0.77913958, 1),
)
_SHIPPED = (
    _Grid("bitsandbytes' FP4", sorted([0, *_FP4, *(-v for v in _FP4)]), 64, "absmax"),
    _Grid("AF4", _AF4, 64, "absmax"),
    _Grid("IQ4_NL", _IQ4_NL, 32, "signed-max"),
    _Grid("BOF4", _BOF4, 64, "absmax"),
    _Grid("BOF4-S", _BOF4_S, 64, "signed-max"),
)


@cache
def _grids() -> list[_Grid]:
    """Of two that fit equally well, the earlier is named."""
    from rdverify.model.formats.floats import FloatType
    from rdverify.model.formats.format import named_format
    from rdverify.model.formats.named import NAMED

    found: dict[tuple[float, ...], _Grid] = {}
    for format in map(named_format, NAMED):
        if format.block and format.scaling:
            name = format.grid.name if isinstance(format.grid, FloatType) else format.name
            levels = tuple(map(float, format.levels))
            found.setdefault(levels, _Grid(name.upper(), levels, format.block, format.scaling))
    return [*found.values(), *_SHIPPED]
