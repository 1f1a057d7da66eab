"""Repairs to SymPy, which hold for the whole process: it asks Arb for the sign of a constant.

SymPy simplifies ``Abs``, ``Max``, ``sign``, relations, roots and logarithms as it builds them, from
a value at two digits: ``log(1 + 1e-10)`` counts as 0, and the square of a hidden zero as positive.
A user's formula is built before it reaches us, so the only place to mend that is in SymPy itself.
All those judgements pass through the functions that `install` replaces. Where Arb shows no sign,
the answer is "unknown" and SymPy leaves the formula alone. Constants that hold anything we cannot
enclose, such as ``I`` or a Bessel function, are left to SymPy; but where it takes a special
function for 0, or gets another sign with more bits, the answer is "unknown" too.

Arb also takes floors and ceilings. Arithmetic on floats is left alone: the user's other code
relies on it.
"""

from collections.abc import Iterator
from functools import cache, lru_cache
from typing import Any

import sympy as sp
from flint import arb
from sympy.core import relational
from sympy.core.cache import clear_cache
from sympy.core.evalf import PrecisionExhausted
from sympy.functions.elementary import integers
from sympy.ntheory.factor_ import factor_cache

from rdverify.arithmetic.balls import MAX_EXTRA_BITS, enclose, precisions, run_balls, sign_of
from rdverify.arithmetic.functions import FUNCTIONS, Expr, is_typed
from rdverify.arithmetic.program import Program, UnsupportedError
from rdverify.turns import working_precision

_EXTRA_BITS = 1_200
_BELOW_EVERY_FLOAT = arb((1, -1_080))
_NUMBERS = (sp.Rational, sp.Float, type(sp.pi), type(sp.E))
# No claim can hold gamma, but a sign or a maximum would make it vanish from one unseen.
_PARTS = (sp.Add, sp.Mul, sp.Pow, *_NUMBERS, *FUNCTIONS, sp.gamma)


@lru_cache(maxsize=8192)
def _is_ours(f: Expr) -> bool:
    if isinstance(f, sp.Piecewise):
        return not f.free_symbols
    return isinstance(f, _PARTS) and all(map(_is_ours, f.args))


def _ball(constant: Expr, bits: int) -> arb:
    names = {f: sp.Dummy(real=True) for f in constant.atoms(sp.gamma)}
    if not names:
        return enclose(constant, bits)
    with working_precision(bits):
        inputs = (_ball(f.args[0], bits).gamma() for f in names)
        return run_balls(Program([constant.xreplace(names)], [*names.values()]), *inputs)[0]


def _balls(constant: Expr, extra_bits: int = _EXTRA_BITS) -> Iterator[arb]:
    exact = {f: sp.Rational(repr(float(f)) if is_typed(f) else f) for f in constant.atoms(sp.Float)}
    try:
        for bits in precisions(64, extra_bits):
            yield _ball(constant.xreplace(exact), bits)
    except UnsupportedError:  # a sign or a maximum that is itself unknown
        return


def _sign(constant: Expr) -> int | None:
    if constant.is_Rational:  # a module's constants ask this, and no import may wait for the turn
        return int(constant.p > 0) - int(constant.p < 0)
    for ball in _balls(constant):
        if sign_of(ball) or ball.is_zero():
            return sign_of(ball)
    return 0 if _is_algebraic_zero(constant) else None


def _is_algebraic_zero(constant: Expr) -> bool:
    """Such as sqrt(5 + 2 sqrt(6)) - sqrt(2) - sqrt(3), by exact algebra, if it is small."""
    if (
        constant.has(sp.Function, *FUNCTIONS, sp.Float, sp.NumberSymbol)
        or sp.count_ops(constant) > 30
    ):
        return False
    if any(max(abs(r.p), r.q) > 10**9 for r in constant.atoms(sp.Rational)):
        return False
    if not all(
        p.exp.is_Rational and p.exp.q <= 4 and p.base.is_positive for p in constant.atoms(sp.Pow)
    ):
        return False
    return bool(sp.minimal_polynomial(constant).is_Symbol)


def _is_belied(f: Expr, sign: int, holds: bool = True) -> bool:
    """Whether more bits fail to confirm that a special function has this sign, or lacks it."""
    calls = f.atoms(sp.Function)
    is_sympys = all(type(call).__module__.startswith("sympy.") for call in calls)
    if not (calls and is_sympys) or f.has(sp.Integral, sp.Sum, sp.Product):
        return False
    value = f._eval_evalf(_EXTRA_BITS)
    return isinstance(value, sp.Number) and (not value or bool(value * sign > 0) != holds)


def _integer_part(constant: Expr, upwards: bool) -> int:
    """Raises `PrecisionExhausted`, on which SymPy leaves a floor or a ceiling as it is."""
    for ball in _balls(constant, 8 * _EXTRA_BITS):
        with working_precision(ball.bits() + 64):
            whole = (ball.ceil() if upwards else ball.floor()).unique_fmpz()
            near = ball.unique_fmpz() if ball.rad() < 2**-100 else None
        if whole is not None:
            return int(whole)
        if near is not None:
            rest = sp.expand(sp.expand_log(constant, factor=True) - int(near))
            if rest == 0 or _is_algebraic_zero(rest):
                return int(near)
    raise PrecisionExhausted


@cache
def install() -> None:
    own_sign, own_order = sp.Expr._eval_is_extended_positive_negative, relational._n2
    own_comparable, own_float = sp.Expr._eval_is_comparable, sp.Expr.__float__
    own_part = integers.get_integer_part

    def has_sign(f: Expr, positive: bool) -> bool | None:
        if not _is_ours(f):
            found: bool | None = own_sign(f, positive)
            return None if found is None or _is_belied(f, 1 if positive else -1, found) else found
        sign = _sign(f)
        return None if sign is None else sign == (1 if positive else -1)

    def order(a: Expr, b: Expr) -> Expr | None:
        if a.is_Number and b.is_Number:
            return own_order(a, b)
        if not (_is_ours(a) and _is_ours(b)):
            found = own_order(a, b)
            return None if found is None or _is_belied(a - b, 1 if found > 0 else -1) else found
        sign = _sign(a - b)
        return None if sign is None else sp.Integer(sign)

    def is_comparable(f: Expr) -> bool:
        if f.is_Atom or not _is_ours(f):
            return bool(own_comparable(f))
        return f.is_extended_real is not False

    def as_float(f: Expr) -> float:
        if not _is_ours(f) or f.has(sp.Float) or f.is_extended_real is False:
            return float(own_float(f))
        for ball in _balls(f, MAX_EXTRA_BITS):
            if ball.rel_accuracy_bits() > 100 or abs(ball) < _BELOW_EVERY_FLOAT:
                return float(ball.mid()) + 0.0
        raise TypeError("Cannot convert expression to float")

    def integer_part(f: Expr, direction: int, options: Any, return_ints: bool = False) -> Any:
        if not (return_ints and direction and _is_ours(f) and f.is_real) or f.has(sp.Float):
            return own_part(f, direction, options, return_ints)
        return _integer_part(f, direction > 0), 0

    integers.get_integer_part = integer_part
    sp.Expr._eval_is_extended_positive_negative, relational._n2 = has_sign, order
    sp.Expr._eval_is_comparable, sp.Expr.__float__ = is_comparable, as_float
    # The square root of a long integer may find a composite factor, which the cache refuses.
    own_add = factor_cache.add
    factor_cache.add = lambda n, factors: own_add(n, list(filter(sp.isprime, factors)))
    clear_cache()  # it may hold formulas that were simplified by the old rule
