"""A density's shape: its centre of symmetry, its log-concavity, and which moments are finite."""

import math

import sympy as sp

from rdverify.arithmetic.balls import enclose_at
from rdverify.errors import UndecidedError
from rdverify.model.sources.density.reading import Part
from rdverify.prover.chart import Work
from rdverify.prover.integrals.terms import opened
from rdverify.prover.signs import Violation, prove_positive
from rdverify.symbolic.normal import compare, is_zero
from rdverify.symbolic.region import Range
from rdverify.symbolic.symbols import Expr, x

_MOST_PIECES = 40
_FAR = (200, 400)  # powers of 2 between which a tail's decay is read


def centre_of(parts: list[Part]) -> Expr | None:
    """A point about which the density is shown to be symmetric."""
    ends = [end for part in parts for end in (part.lower, part.upper) if end.is_finite]
    candidates = [(ends[0] + ends[-1]) / 2] if ends else [sp.S.Zero, *_offsets(parts[0].f)]
    pairs = list(zip(parts, parts[::-1], strict=True))
    return next((c for c in candidates if all(_are_mirrored(*pair, c) for pair in pairs)), None)


def _offsets(f: Expr) -> list[Expr]:
    """The roots of the lines in a formula, the vertices of its parabolas, and their mean."""
    sums = [g for g in sp.ordered(f.atoms(sp.Add)) if g.is_polynomial(x) and g.has(x)]
    leading = [sp.Poly(g, x).all_coeffs() for g in sums[:8]]
    found = list(dict.fromkeys(-c[1] / (c[0] * (len(c) - 1)) for c in leading if len(c) > 1))
    return [*found, sp.Add(*found) / len(found)] if found else []


def _are_mirrored(one: Part, other: Part, centre: Expr) -> bool:
    for side in (-1, 1):
        a, b = 2 * centre - one.end(side), other.end(-side)
        if a != b and (a.is_infinite or b.is_infinite or compare(a, b)):
            return False
    gap = one.f.xreplace({x: 2 * centre - x}) - other.f
    inner = Range(other.lower, other.upper).inner_point()
    if gap.has(x) and not enclose_at(gap, {x: inner}, 128).contains(0):
        return False
    return is_zero(gap, other.region.evident_sign)


def is_log_concave(parts: list[Part]) -> bool:
    """It is only tried for one analytic part."""
    if len(parts) > 1 or parts[0].doubt:
        return False
    bend = -opened(sp.log(parts[0].f), parts[0].stretch).diff(x, 2)
    try:
        prove_positive(bend, parts[0].region, False, Work(most_pieces=_MOST_PIECES))
    except (Violation, UndecidedError):
        return False
    return True


def moment_limit(parts: list[Part]) -> float:
    """The n in a tail that falls like x^(-1-n). It is read off far out, and is not proved."""
    limits = [math.inf]
    for part, side in ((parts[0], -1), (parts[-1], 1)):
        if part.end(side).is_infinite:
            near, far = (enclose_at(part.f, {x: side * sp.S(2) ** k}, 2_048) for k in _FAR)
            fall = float((near / far).log()) / ((_FAR[1] - _FAR[0]) * math.log(2))
            limits += [round(fall - 1, 6)] if fall < 100 else []
    return min(limits)
