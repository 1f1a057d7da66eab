"""Limits, and the sign of a function near a point or at infinity, from its expansion."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache, partial
from typing import TypeVar

import sympy as sp

from rdverify.arithmetic.balls import enclose, fraction_of
from rdverify.arithmetic.functions import Enclosed, Phi_inverse, without_derived
from rdverify.arithmetic.program import Program
from rdverify.errors import UndecidedError
from rdverify.prover.expansion import Expansion, Tail
from rdverify.prover.scales import ExpansionError, NoExpansionError, Scale
from rdverify.symbolic.normal import constant_sign, is_zero, normal_form
from rdverify.symbolic.numbers import show, substitute
from rdverify.symbolic.symbols import Expr, Phi, phi, sigma
from rdverify.turns import working_precision

T = TypeVar("T")

_Y = sp.Dummy("y", positive=True)
_BITS = 256
_FURTHEST_QUANTILE = 64
_LENGTHS = (3, 6, 12)
# Starts, as powers of 2. An early one leaves little to bisect.
_EARLY_STARTS = (2, 3, 4, 6)
_LATE_STARTS = (9, 14, 22, 40, 80, 200, 1100)


def sign_near(
    f: Expr, variable: sp.Symbol, point: Expr, side: int, least: int = 4
) -> tuple[int, int]:
    """The sign of f next to `point` on the given side (1 is the right), and a start Y >= `least`.

    The sign holds within 1/Y of a finite point, and for |variable| >= Y at an infinite one.
    """
    for starts in (_EARLY_STARTS, _LATE_STARTS):
        attempts = [(max(least, 1 << k), length) for k in starts for length in _LENGTHS]
        found = _first(f, variable, point, side, attempts, lambda e: (e.sign(), e.tail.start))
        if found:
            return found
    for g, start_for in _in_other_variables(f, variable, point, side):
        with suppress(UndecidedError):
            sign, start = sign_near(g, _Y, sp.oo, -1)
            return sign, max(least, start_for(start))
    raise UndecidedError(f"no expansion shows the sign near {variable} = {show(point)}")


@lru_cache(maxsize=1024)
def limit(f: Expr, variable: sp.Symbol, point: Expr, side: int) -> Expr:
    """The exact one-sided limit. Other symbols may appear as factors of the terms."""
    if variable == sigma and f.has(Enclosed):  # its formula may hold for some sigmas only
        raise UndecidedError("a format's error is not followed to a limit in sigma")
    if not f.has(variable):
        return f
    if f.free_symbols != {variable}:
        return _limit_by_terms(f, variable, point, side)
    attempts = [(1 << k, length) for k in (40, 1100) for length in _LENGTHS]
    found = _first(f, variable, point, side, attempts, lambda e: [e.limit()])
    if found:
        return found[0]
    for g, _ in _in_other_variables(f, variable, point, side):
        with suppress(UndecidedError):
            return limit(g, _Y, sp.oo, -1)
    raise UndecidedError(f"no expansion gives the limit at {variable} = {show(point)}")


def _in_other_variables(
    f: Expr, variable: sp.Symbol, point: Expr, side: int
) -> Iterator[tuple[Expr, Callable[[int], int]]]:
    """f in a y that tends to infinity, and for each start in y a start in the variable.

    No scale describes exp(-exp(x)), or the normal quantile near 0. In y = exp(x), or with y as the
    quantile, they are plain.
    """
    f = without_derived(f)
    if point.is_infinite and variable != _Y and (rate := inner_rate(f, variable)) is not None:
        g = substitute(f, {variable: -side * sp.log(_Y) / rate})
        yield g, lambda y: math.ceil(fraction_of(enclose(sp.log(y) / rate, 64))) + 1
    for quantile in () if point.is_infinite else sp.ordered(f.atoms(Phi_inverse)):
        (p,) = quantile.args
        slope = p.diff(variable)
        if slope.is_number and slope != 0 and substitute(p, {variable: point}) in (0, 1):
            scale = slope * constant_sign(slope)
            g = substitute(f, {variable: point + side * Phi(-_Y) / scale})
            g = g.replace(Phi_inverse, lambda u: normal_form(Phi_inverse(u)))
            yield g, partial(_start_of_quantile, scale)


def inner_rate(f: Expr, variable: sp.Symbol) -> Expr | None:
    """A k > 0 such that exp(k x) or exp(-k x) stands in the argument of exp, Phi or the like."""
    outer = f.atoms(sp.exp, Phi, phi, sp.erf, sp.erfc)
    for g in sp.ordered({g for h in outer for g in h.args[0].atoms(sp.exp, sp.Pow)}):
        base, exponent = g.as_base_exp()
        rate = exponent.diff(variable) * sp.log(base) if exponent.has(variable) else sp.S.Zero
        if rate.is_number and rate != 0 and (sign := constant_sign(rate)):
            return sign * rate
    return None


def _start_of_quantile(scale: Expr, y: int) -> int:
    if y > _FURTHEST_QUANTILE:
        raise UndecidedError("the expansion starts too close to the end")
    return 1 << math.ceil(2 * fraction_of(enclose(scale / Phi(-y), 64))).bit_length()


def _limit_by_terms(f: Expr, variable: sp.Symbol, point: Expr, side: int) -> Expr:
    others = f.free_symbols - {variable}
    for form in (f, normal_form(f)):
        groups: dict[Expr, Expr] = {}
        for term in sp.Add.make_args(sp.expand_mul(form, deep=False)):
            own, factor = term.as_independent(*others, as_Add=False)
            groups[factor] = groups.get(factor, 0) + own
        if not any(factor.has(variable) or own.has(sp.Abs) for factor, own in groups.items()):
            limits = {k: limit(own, variable, point, side) for k, own in groups.items()}
            infinite = [k for k, value in limits.items() if value.is_infinite]
            if not infinite:
                return sp.Add(*(k * value for k, value in limits.items()))
            if len(infinite) == 1 and infinite[0].is_positive:
                return limits[infinite[0]]
    raise UndecidedError(f"the limit in {variable} depends on the other symbols; fix their values")


def _first(
    f: Expr,
    variable: sp.Symbol,
    point: Expr,
    side: int,
    attempts: list[tuple[int, int]],
    read: Callable[[Expansion], T],
) -> T | None:
    if any(g.has(variable) for g in f.atoms(Enclosed)):
        raise UndecidedError("a quantity with no closed form is not followed to a limit")
    program = Program([sp.S.Zero if f.is_Add and _is_short_zero(f) else f], [variable])
    for start, length in dict.fromkeys(attempts):
        tail = Tail(start, length)
        try:
            with working_precision(_BITS):
                if point.is_infinite:
                    near = tail.term(sp.sign(point), Scale(power=Fraction(1)))
                else:
                    near = tail.term(point) + tail.term(sp.Integer(side), Scale(power=Fraction(-1)))
                return read(program.run(tail, [near])[0])
        except ExpansionError:
            continue
        except NoExpansionError:
            break
    return None


def _is_short_zero(f: Expr) -> bool:
    # A function that is 0 cancels to every order, which no expansion can show.
    return bool(sp.count_ops(f) < 12) and is_zero(f)
