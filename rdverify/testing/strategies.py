"""Hypothesis strategies for vectors, parameters and whole schemes."""

import math
from typing import Any

import numpy as np
import sympy as sp
from hypothesis import strategies as st

from rdverify.arithmetic.dtypes import dtype_named, float_info
from rdverify.model.rules import Centroid, Kept, Level, Rule, Stochastic
from rdverify.model.scheme import Scheme
from rdverify.model.sources import SOURCES
from rdverify.symbolic.symbols import beta

__all__ = ["betas", "scales", "schemes", "sigmas", "sources", "vectors"]

_SHORT = 12
# Multiples of 1/64 up to 4 are exact in every dtype, and shrink to whole numbers.
_SIZES = [1.0, 2.0, 3.0, 0.5, *(k / 64 for k in range(1, 256) if k not in (32, 64, 128, 192))]


def vectors(
    dtype: Any = "float64", *, max_length: int = 256, ties: bool = False, zeros: bool = False
) -> st.SearchStrategy[Any]:
    """1-D arrays of any length from 1, with magnitudes up to 4, that shrink to short simple ones.

    Magnitudes are all different, or with `ties` drawn from three values.
    """
    kind = dtype_named(dtype)
    sizes = (_SIZES[:3] if ties else _SIZES) + [0.0] * zeros
    entry = st.builds(
        lambda size, sign: size * sign, st.sampled_from(sizes), st.sampled_from([1, -1])
    )
    short = st.lists(
        entry, min_size=1, max_size=min(_SHORT, max_length), unique_by=None if ties else abs
    )

    def long(length: int, seed: int) -> Any:
        generator = np.random.default_rng(seed)
        if ties:
            return generator.choice(sizes, length) * generator.choice([1, -1], length)
        grid = np.unique(np.linspace(1 / 64, 4, 4 * max_length).astype(kind).astype(np.float64))
        chosen = generator.choice(grid, min(length, len(grid)), replace=False)
        return chosen * generator.choice([1, -1], len(chosen))

    drawn = short | st.builds(long, st.integers(1, max_length), st.integers(0, 1 << 16))
    return drawn.map(lambda values: np.array(values).astype(kind))


def scale_exponents(dtype: Any) -> tuple[int, int]:
    """The least and greatest k for scales 2^k: 1e-25 to 1e20, or what the dtype can hold."""
    info = float_info(dtype_named(dtype))
    return max(-84, info.minexp + 8), min(67, info.maxexp - 12)


def scales(dtype: Any = "float64") -> st.SearchStrategy[float]:
    """Powers of two over the range that gradients have. Multiplying by one rounds nothing."""
    least, most = scale_exponents(dtype)
    return (st.integers(least, most) | st.sampled_from([least, most])).map(lambda k: 2.0**k)


def betas(lower: float = 0.0, upper: float = 30.0) -> st.SearchStrategy[float]:
    """Thresholds in a range, with weight on tiny ones and on the far tail."""
    tiny = st.builds(lambda k, sign: sign * 10.0**-k, st.integers(1, 20), st.sampled_from([1, -1]))
    halves = st.integers(math.floor(2 * lower), math.ceil(2 * upper)).map(lambda k: k / 2)
    anywhere = st.floats(lower, upper).filter(lambda b: b == 0 or abs(b) > 1e-30)
    return (halves | tiny | anywhere).filter(lambda b: lower <= b <= upper)


def sigmas() -> st.SearchStrategy[float]:
    """Standard deviations from 1e-6 to 1e7."""
    return st.builds(lambda m, k: float(f"{m}e{k}"), st.integers(1, 9), st.integers(-6, 6))


def sources() -> st.SearchStrategy[str]:
    """The names of the sources."""
    return st.sampled_from(list(SOURCES))


@st.composite
def schemes(draw: st.DrawFn, max_cells: int = 5) -> Scheme:
    """Schemes with random edges, which are multiples of beta, and a random rule for each cell."""
    quarters = st.integers(-8, 8).map(lambda k: sp.Rational(k, 4))
    multiples = draw(
        st.lists(quarters, min_size=1, max_size=max_cells - 1, unique=True).filter(any)
    )
    grids = st.lists(quarters, min_size=2, max_size=3, unique=True).map(sorted)
    rules: st.SearchStrategy[Rule] = st.one_of(
        st.just(Centroid()),
        quarters.map(Level),
        quarters.map(lambda q: Level(q * beta)),
        st.builds(
            Kept, st.integers(1, 16), st.sampled_from([1, sp.S.Half]), st.sampled_from([1, 2])
        ),
        grids.map(lambda grid: Stochastic([q * beta for q in grid])),
    )
    cells = draw(st.lists(rules, min_size=len(multiples) + 1, max_size=len(multiples) + 1))
    return Scheme("random", [m * beta for m in sorted(multiples)], cells)
