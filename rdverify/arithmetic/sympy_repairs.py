"""Repairs to SymPy, which hold for the whole process: it asks Arb for the sign of a constant.

SymPy simplifies ``Abs``, ``Max``, ``sign``, relations, roots and logarithms as it builds them, from
a value at two digits: ``log(1 + 1e-10)`` counts as 0, and the square of a hidden zero as positive.
A user's formula is built before it reaches us, so the only place to mend that is in SymPy itself.
All those judgements pass through the functions that `install` replaces. Where Arb shows no sign,
the answer is "unknown" and SymPy leaves the formula alone. Constants that hold anything we cannot
enclose, such as ``sin`` or ``I``, are left to SymPy.
"""

from collections.abc import Iterator
from functools import cache, lru_cache

import sympy as sp
from flint import arb
from sympy.core import relational
from sympy.core.cache import clear_cache
from sympy.ntheory.factor_ import factor_cache

from rdverify.arithmetic.balls import enclose, precisions, sign_of
from rdverify.arithmetic.functions import FUNCTIONS, Expr, is_typed
from rdverify.arithmetic.program import UnsupportedError

_EXTRA_BITS = 1_200
_PARTS = (sp.Add, sp.Mul, sp.Pow, sp.Rational, sp.Float, type(sp.pi), type(sp.E), *FUNCTIONS)


@lru_cache(maxsize=8192)
def _is_ours(f: Expr) -> bool:
    if isinstance(f, sp.Piecewise):
        return not f.free_symbols
    return isinstance(f, _PARTS) and all(map(_is_ours, f.args))


def _balls(constant: Expr) -> Iterator[arb]:
    exact = {f: sp.Rational(repr(float(f)) if is_typed(f) else f) for f in constant.atoms(sp.Float)}
    try:
        for bits in precisions(64, _EXTRA_BITS):
            yield enclose(constant.xreplace(exact), bits)
    except UnsupportedError:  # a sign or a maximum that is itself unknown
        return


def _sign(constant: Expr) -> int | None:
    return next((sign_of(b) for b in _balls(constant) if sign_of(b) or b.is_zero()), None)


@cache
def install() -> None:
    own_sign, own_order = sp.Expr._eval_is_extended_positive_negative, relational._n2
    own_comparable, own_float = sp.Expr._eval_is_comparable, sp.Expr.__float__

    def has_sign(f: Expr, positive: bool) -> bool | None:
        if not _is_ours(f):
            return own_sign(f, positive)  # type: ignore[no-any-return]
        sign = _sign(f)
        return None if sign is None else sign == (1 if positive else -1)

    def order(a: Expr, b: Expr) -> Expr | None:
        if (a.is_Number and b.is_Number) or not (_is_ours(a) and _is_ours(b)):
            return own_order(a, b)
        sign = _sign(a - b)
        return None if sign is None else sp.Integer(sign)

    def is_comparable(f: Expr) -> bool:
        if f.is_Atom or not _is_ours(f):
            return bool(own_comparable(f))
        return f.is_extended_real is not False

    def as_float(f: Expr) -> float:
        sharp = (b for b in (_balls(f) if _is_ours(f) else ()) if b.rel_accuracy_bits() > 100)
        return next((float(ball.mid()) for ball in sharp), None) or float(own_float(f))

    sp.Expr._eval_is_extended_positive_negative, relational._n2 = has_sign, order
    sp.Expr._eval_is_comparable, sp.Expr.__float__ = is_comparable, as_float
    # The square root of a long integer may find a composite factor, which the cache refuses.
    own_add = factor_cache.add
    factor_cache.add = lambda n, factors: own_add(n, list(filter(sp.isprime, factors)))
    clear_cache()  # it may hold formulas that were simplified by the old rule
