"""Points of the real line that can be enclosed to any precision: exact ones, and roots."""

from dataclasses import dataclass
from functools import lru_cache

import sympy as sp
from flint import arb, ctx

from rdverify.arithmetic.balls import MAX_EXTRA_BITS, enclose, run_balls, sign_of
from rdverify.arithmetic.program import Program
from rdverify.errors import UndecidedError
from rdverify.symbolic.symbols import Expr
from rdverify.turns import working_precision

_MOST_STEPS = 20_000


class Function:
    """A formula in one variable, compiled alone and with its derivative."""

    def __init__(self, formula: Expr, variable: sp.Symbol) -> None:
        self.formula, self.variable = formula, variable
        self.value = Program([formula], [variable])
        self.with_slope = Program([formula, formula.diff(variable)], [variable])


compiled = lru_cache(maxsize=256)(Function)


@dataclass(frozen=True)
class Exact:
    """A point with a formula, which may be infinite."""

    exact: Expr

    def enclose(self, bits: int) -> arb:
        return enclose(self.exact, bits)


class Root:
    """The solution of ``function = target`` between two points where it has opposite signs.

    The bracket is narrowed only by signs that Arb has shown, so it always holds a root.
    """

    exact: Expr | None = None

    def __init__(
        self, function: Function, target: Expr, lower: arb, upper: arb, rising: bool
    ) -> None:
        self._function, self._target, self._direction = function, target, 1 if rising else -1
        self.lower, self.upper = self.isolated = lower, upper
        self._guess: arb | None = None
        self._goals: dict[int, arb] = {}
        self._bits, self._latest = 0, (0, arb.nan())
        self.lost_bits = 0

    def start_from(self, guess: arb) -> None:
        if self.lower < guess < self.upper:
            self._guess = guess

    def enclose(self, bits: int) -> arb:
        """A ball around the root with a relative radius of about 2^-bits."""
        if bits > self._bits:
            if bits > max(400, 8 * self._bits):  # early steps need few digits
                self.enclose(bits // 4)
            self._narrow(bits)
            self._bits = bits
        if self._latest[0] != bits:
            with working_precision(bits + 8):
                self._latest = bits, self.lower.union(self.upper)
        return self._latest[1]

    def _narrow(self, bits: int) -> None:
        """Newton's method, with bisection whenever a step leaves the bracket or gains little."""
        last_step, fraction = None, arb((1, -bits))
        for _ in range(_MOST_STEPS):
            with working_precision(bits + 24 + self.lost_bits):
                point = self._middle() if self._guess is None else self._guess
                tolerance = (abs(point) * fraction).mid()
                if self.upper - self.lower < 4 * tolerance:
                    return
                value, slope = run_balls(self._function.with_slope, point)
                value -= self._goal()
                step = value / slope
                side = self._record(point, value)
                guess = (point - step).mid()
                # Newton's error is about the square of its step, so the next point may be enough.
                if step.rad() < tolerance and step * step < tolerance * abs(point):
                    below, above = (guess - tolerance).mid(), (guess + tolerance).mid()
                    if self._side(below) < 0 < self._side(above):
                        self._guess = guess
                        return
                if not side or not step.rad() < max(tolerance, abs(step).mid() / 4):
                    self._guess = self._more_bits(point, bits, side)
                    continue
                size = abs(step).mid()
                useful = self.lower < guess < self.upper and not (
                    last_step and 3 * size > last_step
                )
                self._guess, last_step = (guess, size) if useful else (None, None)
        raise UndecidedError("the search for a root did not converge")

    def _more_bits(self, point: arb, bits: int, side: int) -> arb | None:
        if side and self.lost_bits > 4 * bits:
            return None  # the slope is 0 here, and bisection needs only the sign
        if self.lost_bits > MAX_EXTRA_BITS:
            raise UndecidedError("a root could not be enclosed within the precision limit")
        self.lost_bits = max(64, 2 * self.lost_bits)
        if side:
            return None
        # At a root where the slope is 0 too, no precision gives a sign: step aside.
        return (point + (self.upper - point) / 3).mid() if self.lost_bits > 256 else point

    def _side(self, point: arb) -> int:
        if not self.lower < point < self.upper:
            return -1 if point <= self.lower else 1
        (value,) = run_balls(self._function.value, point)
        return self._record(point, value - self._goal())

    def _goal(self) -> arb:
        if ctx.prec not in self._goals:
            self._goals[ctx.prec] = enclose(self._target, ctx.prec)
        return self._goals[ctx.prec]

    def _record(self, point: arb, value: arb) -> int:
        """-1 or 1 as the point is below or above the root; it then becomes that end."""
        side = sign_of(value) * self._direction
        if side and self.lower < point < self.upper:
            self.lower, self.upper = (point, self.upper) if side < 0 else (self.lower, point)
        return side

    def _middle(self) -> arb:
        return middle(self.lower, self.upper)


Point = Exact | Root


def middle(lower: arb, upper: arb) -> arb:
    """An exact point between two others: halfway in value, or in exponent if they are far apart."""
    small, large = sorted([abs(lower).mid(), abs(upper).mid()])
    if sign_of(lower) * sign_of(upper) > 0 and large > 4 * small:
        return (sign_of(lower) * (small * large).sqrt()).mid()
    return ((lower + upper) / 2).mid()
