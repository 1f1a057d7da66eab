"""Looking for a point at which a formula is below 0, by minimising it."""

import math
import random
from collections.abc import Callable, Iterator, Sequence

import sympy as sp
from flint import arb

from rdverify.arithmetic.balls import fraction_of, run_balls, sign_of
from rdverify.arithmetic.program import Program
from rdverify.prover.samples import Values, roundings
from rdverify.prover.several.polytope import Polytope, in_order
from rdverify.prover.several.probes import BITS, Coordinates
from rdverify.symbolic.symbols import Expr
from rdverify.turns import working_precision

_SCATTERED = 240
_MOST_TERMS = 5
_STARTS = 2
_FURTHEST = 40.0


class _Found(Exception):
    def __init__(self, point: Sequence[arb]) -> None:
        self.point = point


def negative_points(
    f: Expr, facts: Sequence[Expr], space: Polytope, steps: int
) -> Iterator[Values]:
    """Ever longer roundings of a point where f is below 0 and each fact above, if one is found.

    Where two sides touch, their difference leads only to the touch. So f is also minimised
    relative to each of its terms. With no `steps`, scattered points alone are tried.
    """
    symbols = tuple(in_order({*space.symbols, *sp.Tuple(f, *facts).free_symbols}))
    terms = [term for term in sp.Add.make_args(f) if term.free_symbols][:_MOST_TERMS]
    program = Program([f, sp.S.One, *terms, *facts], symbols)
    coordinates, count = Coordinates(space, symbols), len(terms) + 1

    def heights(z: Sequence[float]) -> list[float]:
        with working_precision(BITS):
            point = coordinates.point([max(-_FURTHEST, min(_FURTHEST, float(c))) for c in z])
            value, *rest = run_balls(program, *point)
            if not sign_of(value) or not all(fact > 0 for fact in rest[count:]):
                return [math.inf] * count
            if value < 0:
                raise _Found(point)
            ratios = (float((value / abs(scale)).log().mid()) for scale in rest[:count])
            return [ratio if math.isfinite(ratio) else math.inf for ratio in ratios]

    draw = random.Random(0)
    starts = [[draw.gauss(0, 1 + k % 4) for _ in symbols] for k in range(_SCATTERED)]
    try:
        seen = [(heights(z), z) for z in starts]
        for k in range(count) if steps else ():
            # The lowest are often far out, where the formula merely fades.
            groups = (seen[::4], seen)[:_STARTS]
            for _, z in (min((own[k], z) for own, z in group) for group in groups):
                _descend(lambda z: heights(z)[k], z, steps)  # noqa: B023
    except _Found as found:
        for values in zip(*(roundings(fraction_of(v)) for v in found.point), strict=True):
            yield dict(zip(symbols, values, strict=True))


def _descend(height: Callable[[Sequence[float]], float], start: list[float], steps: int) -> None:
    from scipy.optimize import minimize

    corners = [
        start,
        *([c + 0.5 * (i == k) for i, c in enumerate(start)] for k in range(len(start))),
    ]
    options = {
        "maxfev": steps * len(start),
        "initial_simplex": corners,
        "xatol": 1e-7,
        "fatol": 0.0,
    }
    minimize(lambda z: min(height(z), 1e300), start, method="Nelder-Mead", options=options)
