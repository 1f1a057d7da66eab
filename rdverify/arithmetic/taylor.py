"""Taylor models: a formula's series at the centre of an interval, and enclosed over all of it.

Ball arithmetic over an interval does not see cancellation. The series at the centre does, so it is
used to narrow each value that a division or a logarithm must keep away from 0.
"""

from dataclasses import dataclass
from functools import partial
from typing import Any

from flint import arb, arb_series, ctx

from rdverify.arithmetic.balls import SERIES
from rdverify.arithmetic.functions import Defined, Expr
from rdverify.arithmetic.program import Program

TERMS = 8


@dataclass(frozen=True)
class _Model:
    """`offset` encloses the distance from the centre. Constants are balls and have none."""

    centre: Any
    over: Any
    offset: Any = None

    def __add__(self, other: "_Model") -> "_Model":
        return _Model(self.centre + other.centre, self.over + other.over, self._offset(other))

    def __mul__(self, other: "_Model") -> "_Model":
        return _Model(self.centre * other.centre, self.over * other.over, self._offset(other))

    def _offset(self, other: "_Model") -> Any:
        return other.offset if self.offset is None else self.offset

    def narrowed(self) -> "_Model":
        """Taylor's theorem for each derivative, with the last as the remainder."""
        shifted = arb_series([self.over[TERMS - 1]], prec=TERMS)
        for k in reversed(range(TERMS - 1)):
            shifted = shifted * self.offset + self.centre[k]
        tighter = [
            shifted[k] if shifted[k].rad() < self.over[k].rad() else self.over[k]
            for k in range(TERMS)
        ]
        return _Model(self.centre, arb_series(tighter, prec=TERMS), self.offset)

    def apply(self, function: Any) -> "_Model":
        return _Model(function(self.centre), function(self.over), self.offset)


class _Models:
    def constant(self, value: Expr) -> _Model:
        ball = SERIES.constant(value)
        return _Model(ball, ball)

    def inverse(self, u: _Model) -> _Model:
        return u.narrowed().apply(SERIES.inverse)

    def root(self, u: _Model) -> _Model:
        return u.narrowed().apply(SERIES.root)

    def log(self, u: _Model, less_one: _Model | None = None) -> _Model:
        u = u.narrowed()
        if less_one is None:
            return u.apply(SERIES.log)
        centre, over = SERIES.log(u.centre, less_one.centre), SERIES.log(u.over, less_one.over)
        return _Model(centre, over, u.offset)

    def exp(self, u: _Model) -> _Model:
        return u.apply(SERIES.exp)

    def phi(self, u: _Model) -> _Model:
        return u.apply(SERIES.phi)

    def Phi(self, u: _Model) -> _Model:
        return u.apply(SERIES.Phi)

    def sin(self, u: _Model) -> _Model:
        return u.apply(SERIES.sin)

    def cos(self, u: _Model) -> _Model:
        return u.apply(SERIES.cos)

    def atan(self, u: _Model) -> _Model:
        return u.narrowed().apply(SERIES.atan)

    def Phi_inverse(self, u: _Model) -> _Model:
        return u.narrowed().apply(SERIES.Phi_inverse)

    def defined(self, function: type[Defined], u: _Model) -> _Model:
        return u.apply(partial(SERIES.defined, function))


_MODELS = _Models()


def taylor_model(program: Program, a: arb, b: arb) -> tuple[list[arb], list[arb]]:
    """`TERMS` Taylor coefficients at the centre of [a, b], and their enclosures over [a, b]."""
    centre, offset = (a + b) / 2, arb(0, ((b - a) / 2).upper())
    variable = _Model(*(arb_series([u, 1], prec=TERMS) for u in (centre, a.union(b), offset)))
    if ctx.cap < TERMS:  # Arb would cut each series short, and the rest would read as zero
        raise RuntimeError(f"flint.ctx.cap must be at least {TERMS}")
    try:
        (model,) = program.run(_MODELS, [variable], ("models", ctx.prec))
    except (ValueError, ZeroDivisionError):
        return [arb.nan()] * TERMS, [arb.nan()] * TERMS
    return [model.centre[k] for k in range(TERMS)], [model.over[k] for k in range(TERMS)]
