"""Limits, and the sign of a function near a point or at infinity, from its expansion."""

from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from typing import TypeVar

import sympy as sp

from rdverify.arithmetic.functions import Enclosed
from rdverify.arithmetic.precision import working_precision
from rdverify.arithmetic.program import Program
from rdverify.errors import UndecidedError
from rdverify.prover.expansion import Expansion, Tail
from rdverify.prover.scales import ExpansionError, NoExpansionError, Scale
from rdverify.symbolic.normal import is_zero, normal_form
from rdverify.symbolic.numbers import show
from rdverify.symbolic.symbols import Expr, sigma

T = TypeVar("T")

_BITS = 256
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
    if found is None:
        raise UndecidedError(f"no expansion gives the limit at {variable} = {show(point)}")
    return found[0]


def _limit_by_terms(f: Expr, variable: sp.Symbol, point: Expr, side: int) -> Expr:
    others = f.free_symbols - {variable}
    for form in (f, normal_form(f)):
        groups: dict[Expr, Expr] = {}
        for term in sp.Add.make_args(sp.expand_mul(form, deep=False)):
            own, factor = term.as_independent(*others, as_Add=False)
            groups[factor] = groups.get(factor, 0) + own
        if not any(factor.has(variable) for factor in groups):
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
