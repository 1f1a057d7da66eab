"""The formats that a subject may be, likeliest first."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from rdverify.errors import InputError
from rdverify.model.formats.floats import E8M0, ELEMENT_TYPES, FLOAT32, SCALE_TYPES, FloatType
from rdverify.model.formats.format import POWERS_OF_TWO, Format, named_format
from rdverify.model.formats.grids import MAX_LEVELS
from rdverify.model.formats.named import NAMED
from rdverify.sampling.quantizers import Floats
from rdverify.testing.formats.grid import Grid
from rdverify.testing.formats.recipe import Recipe
from rdverify.testing.identify.layout import even_steps, outputs, shortest, whole_numbers
from rdverify.testing.identify.witness import Witness

# A recipe, with the name of a format that has its grid or else the grid as text.
Candidate = tuple[Recipe, str]

_WIDE = ("float16", "bfloat16")
_GRIDS = (
    *(f"int{bits}" for bits in range(2, 9)),
    "q4_0",
    "nf4",
    "e2m1",
    "e2m3",
    "e3m2",
    "e4m3",
    "e5m2",
)
_STORED: list[tuple[FloatType, float | None]] = [
    *((SCALE_TYPES[name], 1.0) for name in ("float32", *_WIDE, "e4m3", "e5m2")),
    (SCALE_TYPES["e4m3"], None),
]


def narrowed(witness: Witness) -> Iterator[Candidate]:
    """A float type that keeps its last exponent for infinity, as IEEE's E4M3 does past 240.

    Ordinary inputs do not tell it from the type that has levels there.
    """
    for name in (name for name in ELEMENT_TYPES if name not in _WIDE):
        grid = Recipe.of(named_format(name)).grid
        levels = grid.at(np.arange(grid.count))
        is_last = np.frexp(levels)[1] == np.frexp(grid.high)[1]
        if np.array_equal(witness(levels) != levels, is_last):
            yield from ((Recipe(g, 1, None, "nearest"), t) for g, t in _listed(levels[~is_last], 0))


def named(blocks: list[int | None]) -> Iterator[Candidate]:
    """The built-in formats, with their own block size or one of these."""
    names = [name for name in NAMED if name not in _WIDE]
    recipes = [(Recipe.of(named_format(name)), name) for name in names]
    yield from recipes
    for block, (recipe, name) in product(blocks, recipes):
        if recipe.scaling is not None and recipe.block != block:
            yield replace(recipe, block=block), name


def casts(witness: Witness) -> Iterator[Candidate]:
    """The 16-bit types, a float type times a fixed scale, and any levels that are seen."""
    x = witness.normal(256)
    if np.abs(witness(x) - x).max() < np.abs(x).max() / 128:
        yield from ((Recipe.of(named_format(name)), name) for name in _WIDE)
    ends = np.abs(witness(witness.sigma * np.resize([-(2.0**13), 2.0**13], 64)))
    top = float(ends.max())
    saturates = 0 < top < 2.0**12 * witness.sigma
    for name, kind in ELEMENT_TYPES.items():
        if saturates and name not in _WIDE:
            scale = shortest(top / float(kind.largest), 1e-7 * top / float(kind.largest))
            yield replace(Recipe.of(named_format(name)), tensor=scale), name
    levels = outputs(witness, [], None, 1.5 * top if saturates else 8 * witness.sigma)
    if not 2 <= len(levels) <= MAX_LEVELS:
        return
    for low, high, step in even_steps(levels):
        recipe = Recipe(
            Grid.integers(low, high), 1, None, "nearest", tensor=shortest(step, 1.5e-7 * step)
        )
        yield recipe, f"{low}:{high}:1"
    for grid, text in _listed(levels):
        yield Recipe(grid, 1, None, "nearest"), text


def blocked(witness: Witness, block: int | None) -> Iterator[Candidate]:
    """Each rule and type for the scale, on the grids that have about as many levels as are seen."""
    levels = outputs(witness, [1.0], block, 1.0)
    seen, steps = len(levels), list(even_steps(levels))
    known = [(Recipe.of(named_format(name)).grid, name) for name in _GRIDS]
    if seen == 0 or seen > MAX_LEVELS:  # blocks of 2, or a scale that the sweep does not fix
        for (grid, name), scaling in product(known, ("norm", "min-max")):
            yield Recipe(grid, block, scaling, "nearest", FLOAT32), name
        return
    grids = [(grid, name) for grid, name in known if seen <= grid.count <= 2 * seen + 2]
    # Integers may use the one more code that two's complement has below 0.
    ranges = [(-int(grid.high) - 1, int(grid.high)) for grid, name in grids if "int" in name]
    for low, high, _ in steps:
        ranges += [*sorted([(low, high), (-high, -low)]), (-high - 1, high)]
    grids += [(Grid.integers(a, b), f"{a}:{b}:1") for a, b in dict.fromkeys(ranges) if a < 0 < b]
    # A wider grid fits too if the full scale leaves its outer levels unused.
    grids.sort(key=lambda pair: (pair[0].count - 1).bit_length())
    tops = [1 / step for *_, step in steps]
    if not steps and seen > 1 and levels[0] < 0 < levels[-1]:
        # A rounded scale depends on the grid's unit, and a signed one mirrors the grid.
        wholes = [(table, 1 / step) for table, step in whole_numbers(levels)]
        tables = [t for table, _ in wholes for t in sorted([table, 0.0 - table[::-1]], key=min)]
        is_decimal = np.allclose(100 * levels, (100 * levels).round(), rtol=1e-6)
        tables.insert(0 if is_decimal else len(tables), levels / levels[-1])
        grids += [pair for table in tables for pair in _listed(table, 1.5e-7)]
        tops += [top for _, top in wholes]
    for is_usual, (grid, name) in product((True, False), grids):
        for recipe in _rules(grid, block, is_usual, tops):
            yield recipe, name


def spanned(witness: Witness, block: int | None) -> Iterator[Candidate]:
    """Min-max, with each wide type for the scale."""
    if 2 <= (count := len(outputs(witness, [-1.0, 1.0], block, 1.0))) <= MAX_LEVELS:
        for kind, tensor in _STORED[:3]:
            recipe = Recipe(Grid.integers(0, count - 1), block, "min-max", "nearest", kind, tensor)
            yield recipe, f"0:{count - 1}:1"


def _rules(grid: Grid, block: int | None, is_usual: bool, seen: list[float]) -> Iterator[Recipe]:
    """With the usual full scale, or with others, among them those that the step seen suggests."""
    rounding = "nearest-even" if grid.element else "nearest"
    tops = [grid.high + 0.5, grid.high + 1] * (grid.table is None) + [
        round(2 * top) / 2 for top in seen
    ]
    fulls: list[float | None] = [None] if is_usual else [*dict.fromkeys(tops)]
    for full, scaling, (kind, tensor) in product(fulls, ("absmax", "signed-max"), _STORED):
        yield Recipe(grid, block, scaling, rounding, kind, tensor, full)
    top = 2.0 ** (np.frexp(grid.high)[1] - 1)
    for full in [None] if is_usual else [2 * top, top / 2, 4 * top]:
        for scaling in POWERS_OF_TWO if grid.element or grid.table is None else POWERS_OF_TWO[:3]:
            yield Recipe(grid, block, scaling, rounding, E8M0, 1.0, full)


def _listed(levels: Floats, error: float = 5e-8) -> list[tuple[Grid, str]]:
    text = ",".join(f"{shortest(level, error * abs(level)):.9g}" for level in levels)
    try:
        return [(Grid.of(Format("seen", text)), text)]
    except InputError:
        return []
