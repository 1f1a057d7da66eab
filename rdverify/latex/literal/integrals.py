"""An integral, split at each kink, jump, pole and peak of its integrand."""

from collections.abc import Callable
from functools import cmp_to_key, lru_cache
from itertools import pairwise

from rdverify.latex.literal.answers import CannotTell, Undefined, WithoutLimit
from rdverify.latex.literal.cuts import exponents, guards, smoothed
from rdverify.latex.literal.evaluator import Evaluator
from rdverify.latex.literal.formula import BINDERS, TWO, Formula, parts_of
from rdverify.latex.literal.limits import scale_of
from rdverify.latex.literal.moments import by_moments
from rdverify.latex.literal.polynomials import coefficients, over, times
from rdverify.latex.literal.quadrature import quadrature
from rdverify.latex.literal.real import Real, Value, order, rational
from rdverify.latex.literal.zeros import JUMPS, zeros


def integral(point: Evaluator, f: Formula) -> Value:
    (name,), body = f.data, f.args[0]
    lower, upper = point.value(f.args[1]), point.value(f.args[2])
    direction = order(upper, lower)
    if direction == 0:
        return rational(point.work, 0)
    lower, upper = (lower, upper)[::direction]
    found: list[Value] = []
    with point.work.apart():
        pieces = _pieces(point, _cuts(body, name), lower, upper, order)
    for a, b in pieces:
        with point.work.apart():
            found += _smooth_integral(point, _on_piece(point, body, name, a, b), name, a, b)
    if any(isinstance(part, float) for part in found):
        raise WithoutLimit("an integral diverges")
    value = sum((part for part in found if isinstance(part, Real)), rational(point.work, 0))
    return value if direction > 0 else -value


def _on_piece(point: Evaluator, body: Formula, name: str, a: Value, b: Value) -> Formula:
    """The form that the integrand has between two cuts."""
    if (steady := _steady(body, name)) is not None:
        for part in steady:  # each must be defined, even if a factor of 0 hides it
            point.value(part)
        return body
    probe = point.moved(name, _between(point, a, b))
    probe.value(body)  # with no cut inside, the piece is defined if one point of it is
    return smoothed(body, name, probe)


@lru_cache(maxsize=4_096)
def _steady(body: Formula, name: str) -> list[Formula] | None:
    """The parts without the variable, if the integrand has one form and nothing else to check."""
    parts = list(parts_of(body, lambda part: name in part.free))
    is_plain = not any(part.op in (*BINDERS, *JUMPS) and name in part.free for part in parts)
    if not is_plain or any(name in guard.formula.free for guard in guards(body)):
        return None
    return [part for part in parts if name not in part.free and part.args]


def _smooth_integral(point: Evaluator, f: Formula, name: str, a: Value, b: Value) -> list[Value]:
    if f.equals(0):
        return []
    found = None if point.work.quadrature_only else by_moments(point, f, name, a, b)
    if found is not None:
        return [found]
    pieces = _pieces(point, _peaks(f, name), a, b, _rough_order)
    if all(isinstance(end, float) for end in pieces[0]):
        pieces = [(a, zero := rational(point.work, 0)), (zero, b)]
    scale = scale_of(point, f, name)
    return [
        quadrature(point.work, lambda x: point.moved(name, x).finite(f), *piece, scale)
        for piece in pieces
    ]


@lru_cache(maxsize=4_096)
def _cuts(body: Formula, name: str) -> tuple[Formula, ...]:
    found: list[Formula] = []
    for guard in guards(body):
        own, is_complete = zeros(guard.formula, name)
        # A pole that is missed stops the quadrature from converging, but a narrow step does not.
        if guard.switches and not is_complete:
            raise CannotTell("it cannot find where an integrand changes its form")
        found += own
    return tuple(dict.fromkeys(found))


@lru_cache(maxsize=4_096)
def _peaks(f: Formula, name: str) -> tuple[Formula, ...]:
    found: list[Formula] = []
    for exponent in exponents(f, name):
        c = coefficients(exponent, name)
        if c is None or len(c) > 3:
            found += zeros(exponent, name)[0]
        elif len(c) > 1:
            found.append(over(-c[0], c[1]) if len(c) == 2 else over(-c[1], times(TWO, c[2])))
    return tuple(dict.fromkeys(found))


def _pieces(
    point: Evaluator,
    cuts: tuple[Formula, ...],
    lower: Value,
    upper: Value,
    order: Callable[[Value, Value], int],
) -> list[tuple[Value, Value]]:
    inner = []
    for cut in cuts:
        try:
            at = point.value(cut)
        except Undefined:
            continue
        if order(lower, at) < 0 < order(upper, at):
            inner.append(at)
    ends = [lower, *sorted(inner, key=cmp_to_key(order)), upper]
    return [(a, b) for a, b in pairwise(ends) if not inner or order(a, b)]


def _rough_order(a: Value, b: Value) -> int:
    is_near = isinstance(a, Real) and isinstance(b, Real) and not (a - b).is_clear
    return 0 if is_near else order(a, b)


def _between(point: Evaluator, a: Value, b: Value) -> Real:
    """A point inside, and no special one."""
    step = Real(point.work, 1_789, 0, -12)
    if isinstance(a, Real):
        return a + (b - a if isinstance(b, Real) else abs(a) + step) * step
    return b - (abs(b) + step) * step if isinstance(b, Real) else step
