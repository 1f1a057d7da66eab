"""A zero that has no formula, between two points at which the sign differs."""

from rdverify.latex.literal.answers import CannotTell
from rdverify.latex.literal.evaluator import Evaluator
from rdverify.latex.literal.formula import Formula
from rdverify.latex.literal.real import Real

_MOST_STEPS = 60
_MARGIN_BITS = 24


def root(point: Evaluator, f: Formula) -> Real:
    """By secants within the bracket. A change of sign confirms it, not a small value."""
    with point.work.forgetting():
        return _located(point, f)


def _located(point: Evaluator, f: Formula) -> Real:
    (name,), body, work = f.data, f.args[0], point.work

    def at(x: Real) -> Real:
        return point.moved(name, x).finite(body)

    low, high = (_midpoint(point.finite(end)) for end in f.args[1:])
    (a, fa), (b, fb) = (low, at(low)), (high, at(high))
    low_is_negative = fa.mid < 0
    for _ in range(_MOST_STEPS):
        slope = fb - fa
        x = _midpoint(b - fb * (b - a) / slope) if slope.is_clear else low
        if (x - low).mid <= 0 or (high - x).mid <= 0:
            x = _midpoint((low + high).scaled(-1))
        (a, fa), (b, fb) = (b, fb), (x, at(x))
        margin = Real(work, 1, 0, x.size - work.bits + _MARGIN_BITS)
        if not fb.is_clear or (b - a).size < margin.size:
            left, right = at(x - margin), at(x + margin)
            if left.is_clear and right.is_clear and left.mid * right.mid < 0:
                return x.widened(margin)
            break
        low, high = (x, high) if (fb.mid < 0) == low_is_negative else (low, x)
    raise CannotTell("it cannot locate a cut")


def _midpoint(u: Real) -> Real:
    return Real(u.work, u.mid, 0, u.exp)
