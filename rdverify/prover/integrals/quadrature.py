"""An enclosure of an integral: Arb's quadrature, and a proved bound next to each improper end."""

from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache, reduce
from operator import add, mul

import sympy as sp
from flint import acb, arb, ctx

from rdverify.arithmetic.balls import ball_of, enclose
from rdverify.arithmetic.program import Program, UnsupportedError
from rdverify.errors import UndecidedError
from rdverify.prover.expansion import Tail
from rdverify.prover.integrals.terms import terms
from rdverify.prover.scales import ExpansionError, NoExpansionError, Scale, largest_value, product
from rdverify.symbolic.region import Range
from rdverify.symbolic.symbols import Expr, Phi
from rdverify.turns import working_precision

Analytic = Callable[[acb], acb]

_MOST_EVALUATIONS = 40_000
_STARTS = (2, 3, 4, 5, 6, 8, 12, 18, 27, 40, 60, 90, 135, 200, 300, 450, 700, 1_100)  # powers of 2
Y = sp.Dummy("y", positive=True)


def _log(z: acb) -> acb:
    return z.log(analytic=True)


class TimesItsLog(sp.Function):  # type: ignore[misc]
    """u ln u for u >= 0. As one function it has an enclosure across a zero of u."""


def _times_its_log(z: acb) -> acb:
    """Arb bounds a Gauss rule on complex boxes, so a real ball is asked for its range alone."""
    if not z.imag.is_zero() or z.real > 0:
        return z * _log(z)
    top = abs(z.real).upper()
    if top.is_zero():
        return acb(0)
    there = top * top.log()  # it falls until 1/e, and then rises
    return acb(there.union(arb(0)).union(there if top < 0.25 else arb(-0.5)))


# Each gives a ball that is not finite unless the function is analytic on the whole argument.
_FUNCTIONS: dict[type, Analytic] = {
    sp.exp: acb.exp,
    sp.sin: acb.sin,
    sp.cos: acb.cos,
    sp.log: _log,
    sp.atan: lambda z: (_log(1 - z * 1j) - _log(1 + z * 1j)) * 0.5j,
    Phi: lambda z: (-z / arb(2).sqrt()).erfc() / 2,
    TimesItsLog: _times_its_log,
}


@lru_cache(maxsize=256)
def enclose_integral(f: Expr, u: sp.Symbol, lower: Expr, upper: Expr, bits: int) -> arb:
    """A ball of about `bits` bits. It is finite only if the integral converges absolutely."""
    middle = Range(lower, upper).inner_point()
    try:
        halves = [_half(f, u, middle, end, side, bits) for end, side in ((lower, -1), (upper, 1))]
    except UnsupportedError:
        return arb.nan()
    with working_precision(bits + 32):
        return halves[0] + halves[1]


def _half(f: Expr, u: sp.Symbol, middle: Expr, end: Expr, side: int, bits: int) -> arb:
    """The integral between `middle` and the end, which lies to its right if `side` is 1."""
    with working_precision(2 * bits):
        if not end.is_infinite and analytic(f, u)(acb(enclose(end, ctx.prec))).is_finite():
            a, b = (enclose(point, ctx.prec) for point in (middle, end))
            return side * integrate_between(analytic(f, u), a, b, bits)
    # Either way, the integral is that of g over y > 1.
    if end.is_infinite:
        g = f.xreplace({u: middle + side * (Y - 1)})
    else:
        g = side * (end - middle) * f.xreplace({u: end - (end - middle) / Y}) / Y**2
    with working_precision(2 * bits):
        size = abs(_in_logarithms(g, 2, 20))
    best = None
    for start in _STARTS:
        if (bound := tail_bound(g, 1 << start)) is not None:
            best = start, bound
            if bound <= size.upper() * arb((1, -bits)):
                break
    if best is None:
        return arb.nan()
    with working_precision(2 * bits + 2 * best[0]):
        return _in_logarithms(g, best[0], bits) + arb(0, best[1].upper())


def _in_logarithms(g: Expr, start: int, bits: int) -> arb:
    """The integral of g from 1 to 2^start. In ln y even a slow decay is a fast one."""
    own = analytic(g * Y, Y)
    return integrate_between(lambda s: own(s.exp()), arb(0), start * arb.const_log2(), bits)


def integrate_between(f: Analytic, a: arb, b: arb, bits: int) -> arb:
    samples = (abs(f(acb((a + (b - a) * k / 64).mid()))) for k in (1, 3, 8, 17, 31, 47, 63))
    height = max((v.upper() for v in samples if v.is_finite()), default=arb(1))
    tolerance = arb((1, -bits))
    try:
        found = acb.integral(
            lambda z, _: f(z),
            a,
            b,
            rel_tol=tolerance,
            abs_tol=(tolerance * height * abs(b - a)).upper(),
            eval_limit=_MOST_EVALUATIONS,
            use_heap=True,
        )
    except SystemError as error:
        # Arb goes on after its callback raises, so a time limit or Ctrl-C comes back wrapped.
        cause: BaseException = error
        while isinstance(cause, SystemError) and cause.__cause__:
            cause = cause.__cause__
        raise cause from None
    return found.real if found.is_finite() else arb.nan()


def tail_bound(g: Expr, start: int) -> arb | None:
    """Of the integral of |g| past `start`. Where g has waves, each term is bounded without them."""
    g = g.replace(TimesItsLog, lambda u: u * sp.log(u))
    found = _bound_by_expansion(g, start)
    if found is not None or not g.has(sp.sin, sp.cos):
        return found
    bounds = []
    for kernel, weight in terms(g, Y).items():
        calm = sp.Mul(*(part for part in sp.Mul.make_args(kernel) if not _is_a_wave(part)))
        bounds.append(_bound_by_expansion(weight * calm, start))
    with working_precision(64):
        return None if any(bound is None for bound in bounds) else reduce(add, bounds, arb(0))


def _is_a_wave(f: Expr) -> bool:
    base, exponent = f.as_base_exp()
    is_power = isinstance(base, sp.sin | sp.cos) and exponent.is_Integer and exponent > 0
    return bool(is_power and base.args[0].is_polynomial(Y))


def _bound_by_expansion(g: Expr, start: int) -> arb | None:
    """If |g| <= M y^(-1-d) past `start`, the integral there is at most M start^(-d) / d."""
    for length in (3, 6):
        tail = Tail(start, length)
        try:
            with working_precision(256):
                near = tail.term(sp.S.One, Scale(power=Fraction(1)))
                total = arb(0)
                for scale, radius in _program(g).run(tail, [near])[0].bounds():
                    d = Fraction(1) if scale.growth else -(scale.power + 1) * Fraction(7, 8)
                    if d <= 0:
                        raise ExpansionError
                    most = radius * largest_value(product(scale, Scale(power=1 + d)), start)
                    total += most * arb(start) ** ball_of(-d) / ball_of(d)
                return total if total.is_finite() else None
        except ExpansionError:
            continue
        except (NoExpansionError, UnsupportedError, UndecidedError):
            break
    return None


@lru_cache(maxsize=64)
def _program(g: Expr) -> Program:
    return Program([g], [Y])


def analytic(f: Expr, u: sp.Symbol) -> Analytic:
    """At the working precision."""
    if not f.has(u):
        constant = acb(enclose(f, ctx.prec))
        return lambda z: constant
    if f == u:
        return lambda z: z
    parts = [analytic(part, u) for part in f.args]
    if f.is_Add or f.is_Mul:
        operation = add if f.is_Add else mul
        return lambda z: reduce(operation, [part(z) for part in parts])
    if f.is_Pow and f.exp.is_Integer:
        count = int(f.exp)
        return lambda z: parts[0](z) ** count
    if f.is_Pow:
        return lambda z: (_log(parts[0](z)) * parts[1](z)).exp()
    if type(f) not in _FUNCTIONS:
        raise UnsupportedError(f"cannot integrate {str(f)[:60]}")
    function = _FUNCTIONS[type(f)]
    return lambda z: function(parts[0](z))
