"""The limit of an antiderivative at an end, from the orders of growth of its terms.

Unlike `prover.limits`, this lets parameters stand anywhere, and says what it needs of them.
"""

from typing import NamedTuple

import sympy as sp

from rdverify.prover.integrals.conditions import Conditions, known_sign
from rdverify.prover.integrals.terms import coefficients, terms
from rdverify.symbolic.guards import Need
from rdverify.symbolic.normal import is_zero
from rdverify.symbolic.symbols import Expr, Phi

_Y = sp.Dummy("y", positive=True)
_BOUNDED = sp.Dummy("bounded", real=True)  # stands for a function that stays between -1 and 1


class NoLimitError(Exception):
    """The orders of growth do not settle it."""


class _Order(NamedTuple):
    """(weight + o(1)) exp(exponent) y^power (ln y)^logs, as y grows. The weight may be 0."""

    weight: Expr
    exponent: Expr = sp.S.Zero
    power: Expr = sp.S.Zero
    logs: Expr = sp.S.Zero

    def times(self, other: "_Order") -> "_Order":
        scale = (a + b for a, b in zip(self[1:], other[1:], strict=True))
        return _Order(self.weight * other.weight, *scale)

    def raised(self, k: Expr) -> "_Order":
        return _Order(self.weight**k, *(k * part for part in self[1:]))

    def rate(self) -> Expr:
        """The scale tends to infinity, is 1, or tends to 0 as this is above, at or below 0."""
        _, *growth = coefficients(self.exponent, _Y) or [0]
        return next((c for c in (*growth[::-1], self.power) if not is_zero(c)), self.logs)


def limit_at(f: Expr, u: sp.Symbol, end: Expr, side: int, conditions: Conditions) -> Expr:
    """From the right if `side` is 1. It may be infinite."""
    near = -side * _Y if end.is_infinite else end + side / _Y
    orders = _Orders(conditions)
    return orders.limit(f.xreplace({u: near}).replace(Phi, orders.small_tail))


class _Orders:
    def __init__(self, conditions: Conditions) -> None:
        self._conditions = conditions

    def small_tail(self, g: Expr) -> Expr:
        return 1 - Phi(-g) if g.has(_Y) and self._limit_of(g) == sp.oo else Phi(g)

    def limit(self, f: Expr) -> Expr:
        value, logs, polynomial = sp.S.Zero, sp.S.Zero, sp.S.Zero
        growing: list[_Order] = []
        for kernel, weight in terms(f, _Y).items():
            inner = self._exact(kernel.args[0]) if isinstance(kernel, sp.log) else None
            if inner and inner.logs == 0:  # the logarithms of several terms may cancel
                value += weight * sp.log(inner.weight)
                logs += weight * inner.power
                polynomial += weight * inner.exponent
                continue
            if kernel != 1 and kernel.is_polynomial(_Y):
                polynomial += weight * kernel
                continue
            order = self._of(kernel)
            rate = order.rate()
            if (sign := known_sign(rate, self._conditions.region)) in (None, -1):
                self._conditions.require(-rate, Need.SHOWN_CONVERGENT)
            elif sign == 0 and not order.weight.has(_BOUNDED):
                value += weight * order.weight
            elif not is_zero(weight):
                growing.append(order.times(_Order(weight)))
        if not is_zero(polynomial):
            growing.append(self._of(polynomial))
        if not is_zero(logs):
            growing.append(_Order(logs, logs=sp.S.One))
        return self._value(self._sum(growing), must_grow=True) if growing else value

    def _limit_of(self, f: Expr) -> Expr:
        return self._value(self._of(f))

    def _value(self, order: _Order, must_grow: bool = False) -> Expr:
        sign = self._conditions.sign(order.rate())
        if sign < 0 and not must_grow:
            return sp.S.Zero
        if order.weight.has(_BOUNDED) or (must_grow and sign <= 0):
            raise NoLimitError
        if sign and not self._conditions.sign(order.weight):
            raise NoLimitError
        return self._conditions.sign(order.weight) * sp.oo if sign else order.weight

    def _exact(self, f: Expr) -> _Order:
        """An order whose weight is not 0."""
        order = self._of(f)
        if order.weight.has(_BOUNDED) or is_zero(order.weight):
            raise NoLimitError
        self._conditions.require(order.weight, Need.GENERIC)
        return order

    def _sum(self, orders: list[_Order]) -> _Order:
        best = orders[0]
        for order in orders[1:]:
            gap = _Order(sp.S.One, *(a - b for a, b in zip(order[1:], best[1:], strict=True)))
            sign = self._conditions.sign(gap.rate())
            if sign == 0:
                total = best.weight + order.weight
                # Two bounded functions do not cancel, though one name stands for both.
                is_wavy = best.weight.has(_BOUNDED) or order.weight.has(_BOUNDED)
                best = best._replace(weight=_BOUNDED if is_wavy else total)
            best = order if sign > 0 else best
        return best

    def _of(self, f: Expr) -> _Order:
        if not f.has(_Y):
            return _Order(f)
        if f == _Y:
            return _Order(sp.S.One, power=sp.S.One)
        if f.is_Add:
            parts = [
                self._of(g).times(_Order(c)) for g, c in terms(f, _Y).items() if not is_zero(c)
            ]
            return self._sum(parts) if parts else _Order(sp.S.Zero)
        if f.is_Mul:
            first, rest = f.as_two_terms()
            return self._of(first).times(self._of(rest))
        if f.is_Pow and not f.exp.has(_Y):
            is_plain = f.exp.is_Integer and f.exp > 0
            return (self._of if is_plain else self._exact)(f.base).raised(f.exp)
        if isinstance(f, sp.exp) and (polynomial := coefficients(f.args[0], _Y)):
            return _Order(sp.exp(polynomial[0]), f.args[0] - polynomial[0])
        if isinstance(f, sp.log):
            return self._of_logarithm(self._exact(f.args[0]))
        if isinstance(f, sp.exp | Phi | sp.atan | sp.sin | sp.cos):
            return self._of_function(f, self._limit_of(f.args[0]))
        raise NoLimitError

    def _of_logarithm(self, inner: _Order) -> _Order:
        if inner.exponent != 0:
            # A leading term that vanished would leave the logarithm of the power.
            return self._exact(inner.exponent)
        if inner.logs != 0:
            raise NoLimitError
        if inner.power != 0:
            self._conditions.require(inner.power, Need.GENERIC)
            return _Order(inner.power, logs=sp.S.One)
        return _Order(sp.log(inner.weight))

    def _of_function(self, f: Expr, inner: Expr) -> _Order:
        if not inner.is_infinite or isinstance(f, sp.atan):
            return _Order(f.func(inner))
        if isinstance(f, sp.sin | sp.cos):
            return _Order(_BOUNDED)
        if isinstance(f, Phi) and inner < 0 and f.args[0].is_polynomial(_Y):  # Mills' ratio
            g = f.args[0]
            return self._of(-sp.exp(-(g**2) / 2) / (g * sp.sqrt(2 * sp.pi)))
        if f.func(inner).is_infinite:
            raise NoLimitError
        return _Order(f.func(inner))
