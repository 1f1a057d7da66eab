"""Arb's ball arithmetic: every result encloses the true value, or is not finite."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any

import sympy as sp
from flint import arb, arb_series, ctx, fmpq

from rdverify.arithmetic.functions import Defined, Enclosed, Expr, T, evaluates_defined
from rdverify.arithmetic.program import Program, UnsupportedError
from rdverify.turns import working_precision

# Cancellation past this many bits (about 19,700 digits) is given up as undecided.
MAX_EXTRA_BITS = 1 << 16


class _Balls:
    def constant(self, value: Expr) -> arb:
        if value.is_Rational:
            return arb(fmpq(value.p, value.q))
        if value in (sp.pi, sp.E):
            return arb.pi() if value == sp.pi else arb.const_e()
        if isinstance(value, Enclosed):
            return value.enclosure(enclose(value.args[0], ctx.prec), ctx.prec)
        return enclose(value, ctx.prec)

    def inverse(self, u: Any) -> Any:
        return 1 / u

    def root(self, u: Any) -> Any:
        return u.sqrt()

    def abs(self, u: Any) -> Any:
        if isinstance(u, arb_series):
            raise UnsupportedError("a magnitude, min or max has no series")
        return abs(u)

    def exp(self, u: Any) -> Any:
        return u.exp()

    def log(self, u: arb, less_one: arb | None = None) -> arb:
        near_one = less_one is not None and abs(less_one) < 0.25
        return less_one.log1p() if near_one else u.log()  # type: ignore[union-attr]

    def phi(self, u: Any) -> Any:
        return (u * u / -2).exp() * _normal_constants(ctx.prec)[0]

    def Phi(self, u: Any) -> Any:
        v = u * _normal_constants(ctx.prec)[1]
        if (
            isinstance(v, arb) and v > 10_000
        ):  # there Arb's bound for an inexact ball is far too wide
            return v.lower().erfc().union(v.upper().erfc()) / 2
        return v.erfc() / 2

    def sin(self, u: Any) -> Any:
        return u.sin()

    def cos(self, u: Any) -> Any:
        return u.cos()

    def atan(self, u: Any) -> Any:
        return u.atan()

    def Phi_inverse(self, u: Any) -> Any:
        if not 0 < u < 1:
            return arb.nan()
        low, high = ((2 * end).erfcinv() for end in (u.lower(), u.upper()))
        return low.union(high) / _normal_constants(ctx.prec)[1]

    def defined(self, function: type[Defined], u: Any) -> Any:
        return function.in_balls(u)


class _Series(_Balls):
    def defined(self, function: type[Defined], u: Any) -> Any:
        """The integral of its slope's series."""
        if function.slope is None:
            raise UnsupportedError(f"{function} has no series")
        terms = [function.in_balls(u[0])]
        if u.prec > 1:
            (slope,) = _program(function.slope, (T,)).run(self, [u], -ctx.prec)
            change = slope * u.derivative()
            terms += [change[k] / (k + 1) for k in range(min(change.prec, u.prec - 1))]
        return arb_series(terms, prec=len(terms))

    def log(self, u: Any, less_one: Any = None) -> Any:
        if not u[0] > 0:
            raise ValueError("the logarithm of a series that may not be positive")
        result = u.log()
        if less_one is not None:
            result[0] = super().log(u[0], less_one[0])
        return result

    def inverse(self, u: Any) -> Any:
        if not sign_of(u[0]):
            raise ValueError("the inverse of a series that may be zero")
        return 1 / u

    def root(self, u: Any) -> Any:
        return (self.log(u) / 2).exp()

    def Phi_inverse(self, u: Any) -> Any:
        """Term by term, from z' = u' / phi(z)."""
        terms = [super().Phi_inverse(u[0])]
        for k in range(1, u.prec):
            slope = u.derivative() * self.inverse(self.phi(arb_series(terms, prec=k)))
            terms.append(slope[k - 1] / k)
        return arb_series(terms, prec=u.prec)


BALLS, SERIES = _Balls(), _Series()


@lru_cache(maxsize=64)
def _normal_constants(bits: int) -> tuple[arb, arb]:
    return (2 * arb.pi()).rsqrt(), -arb(2).rsqrt()


def run_balls(program: Program, *inputs: arb) -> Sequence[arb]:
    """Enclosures of the formulas at the working precision."""
    return program.run(BALLS, inputs, ctx.prec)


def taylor(program: Program, centre: arb, count: int) -> list[arb]:
    """Enclosures of the first `count` Taylor coefficients (at most 10) at every point of a ball."""
    try:
        (series,) = program.run(SERIES, [arb_series([centre, 1], prec=count)], ctx.prec * -1)
    except (ValueError, ZeroDivisionError):
        return [arb.nan()] * count
    if isinstance(series, arb):
        return [series, *[arb(0)] * (count - 1)]
    # Arb cuts a series at ctx.cap terms and reads the rest as zero, which would be unsound.
    return [series[k] if k < series.prec else arb.nan() for k in range(count)]


@lru_cache(maxsize=4096)
def enclose(constant: Expr, bits: int) -> arb:
    """A ball around a constant. It is not finite if the constant is undefined."""
    if constant.is_Rational:
        with working_precision(bits):
            return arb(fmpq(constant.p, constant.q))
    if constant.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.I):
        return arb.nan()
    with working_precision(bits):
        return run_balls(_constant_program(constant))[0]


@lru_cache(maxsize=4096)
def _constant_program(constant: Expr) -> Program:
    return Program([constant], [], fold=False)


def enclose_at(formula: Expr, values: Mapping[sp.Symbol, Expr], bits: int) -> arb:
    """A ball around a formula at a point, without forming its exact value."""
    if cheap := _cheap_enclosures(formula):
        formula = formula.xreplace({g: g.xreplace(dict(values)) for g in cheap})
    variables = tuple(sorted(formula.free_symbols, key=str))
    with working_precision(bits):
        inputs = (enclose(values[variable], bits) for variable in variables)
        return run_balls(_program(formula, variables), *inputs)[0]


@lru_cache(maxsize=1024)
def _cheap_enclosures(formula: Expr) -> list[Expr]:
    return [g for g in formula.atoms(Enclosed) if g.is_cheap and g.free_symbols]


@lru_cache(maxsize=1024)
def _program(formula: Expr, variables: tuple[sp.Symbol, ...]) -> Program:
    return Program([formula], variables)


def _as_float(constant: Expr, bits: int) -> Expr:
    if not (ball := enclose(constant, bits + 32)).is_finite():
        return None
    mantissa, exponent = ball.mid().man_exp()
    return sp.Float(int(mantissa), precision=bits) * sp.Float(2, precision=bits) ** int(exponent)


evaluates_defined(_as_float)


def sign_of(ball: arb) -> int:
    """1 or -1 if the whole ball has that sign, else 0."""
    if not ball.is_finite():
        return 0
    return 1 if ball > 0 else -1 if ball < 0 else 0


def precisions(start: int, extra: int = MAX_EXTRA_BITS) -> Iterator[int]:
    """Working precisions in bits: `start`, then ever more, up to `extra` more."""
    added = 0
    while added < extra:
        yield start + added
        added = max(128, 3 * added)
    yield start + extra


def ball_of(number: Fraction) -> arb:
    return arb(fmpq(number.numerator, number.denominator))


def fraction_of(point: arb) -> Fraction:
    """The midpoint of a ball, exactly."""
    mantissa, exponent = point.mid().man_exp()
    return int(mantissa) * Fraction(2) ** int(exponent)
