"""Gauss-Legendre rules over a block's largest magnitude m, with a proved bound on their error.

One rule serves every integrand f that is analytic where p is, and that for complex m has

    |f(m)| <= |2p(m)| max(1, |m|)^2 (|F|^(B-1) + (B-1) |F|^(B-2) |m| max |2p| on [0, m]).

If |f| <= M on the Bernstein ellipse of radius rho, the n-point rule on [-1, 1] is off by at most
64 M / (15 (rho^2 - 1) rho^(2n - 2)).
"""

import math
from functools import lru_cache

from flint import acb, arb, ctx

from rdverify.engine.formats.tails import Tails
from rdverify.errors import UndecidedError

_RADII = (2, 4, 8, 32)
_SLICES = 6
_MOST_PANELS = 4_096


def gauss_rule(
    tails: Tails, block: int, low: arb, high: arb, tolerance: arb
) -> tuple[list[tuple[arb, arb]], arb]:
    """Nodes with their weights, and the most that the rule is off. Each panel meets `tolerance`."""
    nodes: list[tuple[arb, arb]] = []
    panels, error = [(low, high)], arb(0)
    for _ in range(_MOST_PANELS):
        a, b = panels.pop()
        centre, half = (a + b) / 2, (b - a) / 2
        plans = [_plan(tails, block, centre, half, rho, tolerance) for rho in _RADII]
        count, bound = min(plans, key=lambda plan: plan[0])
        if count > ctx.prec // 3:
            panels += [(a, centre.mid()), (centre.mid(), b)]
            continue
        nodes += [(centre + half * t, half * w) for t, w in legendre(int(count), ctx.prec)]
        error += bound
        if not panels:
            return nodes, error
    raise UndecidedError("the integral over the block's largest value could not be bounded")


def _plan(
    tails: Tails, block: int, centre: arb, half: arb, rho: int, tolerance: arb
) -> tuple[float, arb]:
    """How many nodes this ellipse asks for, and their error."""
    half = abs(half).upper()
    wide, tall = (half * (rho * rho + sign) / (2 * rho) for sign in (1, -1))
    upright = arb(0, tall.upper())
    near = tails.height(acb(centre + arb(0, wide.upper()), upright))
    # The segments from 0 to the ellipse lie in this strip. One wide ball would overestimate p.
    left, right = (centre - wide).min(arb(0)), centre + wide
    cuts = [left + (right - left) * k / _SLICES for k in range(_SLICES + 1)]
    anywhere = arb(0)
    for k in range(_SLICES):
        anywhere = anywhere.max(tails.height(acb(cuts[k].union(cuts[k + 1]), upright)))
    size, inside = abs(centre) + wide, (abs(tails.within(centre)) + wide * near).upper()
    blocks = inside ** (block - 2) * (inside + (block - 1) * size * anywhere)
    first = (half * 64 * near * size.max(arb(1)) ** 2 * blocks / (15 * (rho * rho - 1))).upper()
    if not first.is_finite():
        return math.inf, first
    needed = float((first / tolerance).max(arb(1)).log().mid()) / (2 * math.log(rho)) + 1
    count = 2 * math.ceil(min(needed, 1e6) / 2)
    return count, first / arb(rho) ** (2 * count - 2)


@lru_cache(maxsize=256)
def legendre(count: int, bits: int) -> list[tuple[arb, arb]]:
    upper = [arb.legendre_p_root(count, k, weight=True) for k in range(count // 2)]
    return [*upper, *((-t, w) for t, w in upper)]
