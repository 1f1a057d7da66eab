"""`rotated` as data: a vector is turned at random, and each coordinate of its direction rounded.

With u the turned direction and q its rounding, a vector x comes back as g |x| q, turned back.
The gain g is 1, <u, q> / |q|^2 (least squares) or 1 / <u, q> (unbiased).
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import sympy as sp

from rdverify.errors import InputError, unknown_name
from rdverify.model.catalogue import ROTATED
from rdverify.model.formats.floats import FloatType
from rdverify.model.formats.format import Format
from rdverify.model.formats.grids import Levels, read_grid
from rdverify.model.source import Source
from rdverify.model.sources import find_source
from rdverify.symbolic.numbers import exact, positive, show, whole
from rdverify.symbolic.symbols import Expr

OPTIONS = ("dim", "bits", "scaling", "grid", "grid_sigma")
NONE, LEAST_SQUARES, UNBIASED = SCALINGS = ("none", "least-squares", "unbiased")
MAX_DIM, MAX_BITS = 1 << 24, 8
SCALE_BITS = 32


@dataclass(frozen=True)
class Rotated:
    """`dim` is None in the limit of many dimensions. With no `grid` the table is the best one.

    `grid` is for a coordinate of deviation `grid_sigma`. A unit vector's has 1 / sqrt(dim).
    """

    dim: int | None
    bits: int
    scaling: str = NONE
    grid: Levels | None = None
    grid_sigma: Expr = sp.S.One
    notes: tuple[str, ...] = ()

    @property
    def count(self) -> int:
        return len(self.grid) if self.grid else 2**self.bits

    @property
    def title(self) -> str:
        table = f"{self.count} own levels" if self.grid else f"bits {self.bits}"
        words = [table, *[self.scaling] * (self.scaling != NONE), *["dim inf"] * (not self.dim)]
        return f"{ROTATED} ({', '.join(words)})"

    @property
    def coordinate(self) -> Source:
        """The law of one coordinate of sqrt(dim) u."""
        return find_source(f"sphere({self.dim})" if self.dim else "gaussian")

    @property
    def is_sign(self) -> bool:
        """Whether only each coordinate's sign is kept."""
        return self.count == 2 and (self.grid is None or sum(self.grid) == 0)

    def require_a_mean_error(self) -> None:
        """Where a level may have the wrong sign, <u, q> passes through 0."""
        if self.scaling == UNBIASED and self.grid and 0 not in self.grid:
            below, above = ([abs(v) for v in self.grid if side * v > 0] for side in (-1, 1))
            if not (below and above and min(below) == min(above)):
                raise InputError(
                    "the unbiased scale divides by <u, q>, which may be near 0 with this grid. "
                    "It needs a level at 0, or a threshold there"
                )


def rotated_from(options: Mapping[str, Any], most_dim: int | None = None) -> Rotated:
    """From the user's `OPTIONS`. With `most_dim`, the limit of many dimensions is refused too.

    >>> rotated_from({"dim": "64", "bits": 2, "scaling": "unbiased"}).title
    'rotated (bits 2, unbiased)'
    """
    for name in sorted(options.keys() - set(OPTIONS)):
        raise unknown_name(f"option of {ROTATED}:", name, OPTIONS)
    scaling, dim = options.get("scaling", NONE), options.get("dim", 128)
    if not isinstance(scaling, str) or scaling not in SCALINGS:
        raise unknown_name(f"scaling of {ROTATED}:", str(scaling), SCALINGS)
    is_limit = most_dim is None and is_infinite(dim)
    dim = None if is_limit else integer(dim, "dim", 2, most_dim or MAX_DIM)
    if "grid" not in options:
        if "grid_sigma" in options:
            raise InputError("grid_sigma is the deviation that a grid is for, and there is no grid")
        bits = integer(options.get("bits", 4), f"bits of {ROTATED}", 1, MAX_BITS)
        return Rotated(dim, bits, scaling)
    if "bits" in options:
        raise InputError(f"{ROTATED} takes bits or a grid, not both")
    given = options["grid"]
    grid = given.grid if isinstance(given, Format) else read_grid(given)
    if isinstance(grid, FloatType):
        raise InputError(f"the grid of {ROTATED} is a list of levels, not the type {grid.name}")
    sigma, notes = _sigma_of(grid, dim, options.get("grid_sigma"))
    return Rotated(dim, (len(grid) - 1).bit_length(), scaling, grid, sigma, notes)


def _sigma_of(grid: Levels, dim: int | None, stated: Any) -> tuple[Expr, tuple[str, ...]]:
    """Tables are published both for a unit vector and for sigma 1, and only a guess is noted."""
    if stated is not None:
        sigma = positive(stated, "grid_sigma")
        if not 1e-40 <= sigma <= 1e40:
            raise InputError(f"grid_sigma must be from 1e-40 to 1e40, not {show(sigma)}")
        return sigma, ()
    if dim is None:
        return sp.S.One, ()
    advice = "--set grid_sigma=V says what deviation it is for"
    if max(map(abs, grid)) > 1:
        note = f"the grid passes 1, as no unit vector does, so it is read as for sigma 1. {advice}"
        return sp.S.One, (note,)
    is_odd = min(abs(level) for level in grid if level) ** 2 * dim > 4
    note = f"the grid is read as for a unit vector's coordinate, and is wide for that. {advice}"
    return 1 / sp.sqrt(dim), (note,) * is_odd


def is_infinite(given: Any) -> bool:
    return isinstance(given, str | float) and given in ("inf", math.inf)


def integer(given: Any, name: str, least: int, most: int) -> int:
    """A whole number, which may come as text."""
    number = exact(given, name)
    return whole(int(number) if number.is_Integer else given, name, least, most)
