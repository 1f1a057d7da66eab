"""The signs and zeros of an analytic function of one variable on a whole open interval.

Each end is covered by an enclosure or an asymptotic expansion, and the compact part between by
Taylor models on pieces. The caller must have shown that the function is defined on the interval.
"""

import math
from collections import deque
from dataclasses import dataclass, field, replace
from fractions import Fraction

import sympy as sp
from flint import arb, ctx

from rdverify.arithmetic.balls import (
    ball_of,
    enclose,
    fraction_of,
    precisions,
    run_balls,
    sign_of,
    taylor,
)
from rdverify.arithmetic.functions import without_derived
from rdverify.arithmetic.taylor import taylor_model
from rdverify.errors import UndecidedError
from rdverify.prover.landmarks import (
    closed_form_roots,
    compositions,
    distance,
    named_points,
    next_to,
    recognised,
    shortened,
    simplest_between,
    size,
)
from rdverify.prover.limits import inner_rate, sign_near
from rdverify.prover.points import Exact, Point, Root, compiled, middle
from rdverify.prover.samples import sign_at
from rdverify.symbolic.normal import is_zero
from rdverify.symbolic.numbers import show, substitute
from rdverify.symbolic.region import Range
from rdverify.symbolic.symbols import Expr
from rdverify.turns import working_precision

_FIRST_BITS = 96
_MOST_EXTRA_BITS = 1 << 14
_DEEPEST = 1_200
_SHORT = Fraction(1, 64)
_FEW_PIECES = 60
_FEW_BITS = 40
_DEPTHS_BETWEEN_GUESSES = 6


class WrongSign(Exception):
    """Arb has shown the unwanted sign at this point."""

    def __init__(self, point: Fraction) -> None:
        self.point = point


@dataclass
class Work:
    """What a proof has used so far, and what it has still to cover."""

    pieces: int = 0
    bits: int = 0
    ends: list[str] = field(default_factory=list)
    left_open: str = ""
    arguments: list[str] = field(default_factory=list)  # those beyond the signs of factors
    most_pieces: float = math.inf
    deadline: float = math.inf  # by time.monotonic


@dataclass(frozen=True)
class Zero:
    """A zero, with the function's signs just left and right of it."""

    point: Point
    before: int
    after: int


@dataclass(frozen=True)
class Chart:
    """Every zero, from left to right, and the sign before the first."""

    first_sign: int
    zeros: tuple[Zero, ...]


@dataclass(frozen=True)
class _Mark:
    """A point where the function's sign is known and is not 0."""

    at: Fraction
    sign: int


def sign_chart(
    formula: Expr, variable: sp.Symbol, span: Range, work: Work, wanted: int = 0
) -> Chart:
    """Chart the interior of `span`. With `wanted`, raise `WrongSign` at the first other sign."""
    rate = inner_rate(without_derived(formula), variable)
    if rate is not None and (chart := _in_exponential(formula, variable, rate, span, work, wanted)):
        return chart
    return _Charter(formula, variable, work, wanted).chart(span)


def _in_exponential(
    formula: Expr, x: sp.Symbol, rate: Expr, span: Range, work: Work, wanted: int
) -> Chart | None:
    """The chart from that in t = exp(rate x), where Phi(-exp(x)) is far tamer."""
    t = sp.Symbol(f"exp({rate * x})", positive=True)
    g = substitute(without_derived(formula), {x: sp.log(t) / rate})
    is_far = (
        not e.is_infinite and abs(enclose(rate * e, 64)) > 64 for e in (span.lower, span.upper)
    )
    if g.has(sp.log(t)) or any(is_far):
        return None
    image = Range(sp.exp(rate * span.lower), sp.exp(rate * span.upper))

    def back(point: Fraction) -> Fraction:
        bits = _FIRST_BITS + size(point) + point.denominator.bit_length()
        return fraction_of(enclose(sp.log(sp.Rational(point)) / rate, bits))

    try:
        chart = _Charter(g, t, work, wanted).chart(image)
    except WrongSign as wrong:
        raise WrongSign(back(wrong.point)) from None
    zeros = []
    for zero in chart.zeros:
        if not isinstance(zero.point, Root):
            zeros.append(replace(zero, point=Exact(sp.log(zero.point.exact) / rate)))
            continue
        # A bracket inside the first holds the same one zero, if the signs at its ends differ.
        low, high = map(fraction_of, zero.point.isolated)
        ends = [sp.Rational(back(p + (q - p) / 2**40)) for p, q in ((low, high), (high, low))]
        signs = [sign_at(formula, {x: end}) for end in ends]
        if signs != [zero.before, zero.after] or zero.before == zero.after:
            return None
        a, b = (enclose(end, size(Fraction(end)) + 8) for end in ends)
        root = Root(compiled(formula, x), sp.S.Zero, a, b, rising=zero.after > 0)
        zeros.append(replace(zero, point=root))
    return Chart(chart.first_sign, tuple(zeros))


def touches_zero(formula: Expr, variable: sp.Symbol, root: Root) -> bool:
    """Whether the formula is shown to be 0 at `root`, its one turning point in that bracket."""
    root.enclose(_FEW_BITS)
    low, high = fraction_of(root.isolated[0]), fraction_of(root.isolated[1])
    near = fraction_of(root.lower)
    reach = max(abs(near), Fraction(1, 1 << _FEW_BITS)) / (1 << 12)
    span = Range(sp.Rational(max(low, near - reach)), sp.Rational(min(high, near + reach)))
    try:
        chart = sign_chart(formula, variable, span, Work(most_pieces=4 * _FEW_PIECES))
    except UndecidedError:
        return False
    return any(zero.before == zero.after for zero in chart.zeros)


class _Charter:
    def __init__(self, formula: Expr, variable: sp.Symbol, work: Work, wanted: int) -> None:
        self._f, self._work, self._wanted = compiled(formula, variable), work, wanted
        self._zeros: list[tuple[Fraction, Zero]] = []
        self._pending: deque[tuple[_Mark, _Mark, int, int]] = deque()
        self._refused: set[Expr] = set()
        self._gaps: list[str] = []

    def chart(self, span: Range) -> Chart:
        self._work.left_open = f"{self._f.variable} in {span}"
        inner = span.inner_point()
        left, right = self._end(span.lower, 1, inner), self._end(span.upper, -1, inner)
        self._pending.append((left, right, 0, _FIRST_BITS))
        while self._pending:
            low, high = min(p[0].at for p in self._pending), max(p[1].at for p in self._pending)
            self._work.left_open = self._describe(low, high, "parts of ")
            for _ in range(len(self._pending)):
                self._piece(*self._pending.popleft())
        if self._gaps:
            self._work.left_open = "; ".join(self._gaps[:3])
            raise UndecidedError("the sign could not be shown there")
        self._zeros.sort(key=lambda pair: pair[0])
        return Chart(left.sign, tuple(zero for _, zero in self._zeros))

    def _describe(self, low: Fraction, high: Fraction, prefix: str = "") -> str:
        ends = (str(sp.N(sp.Rational(end), 8)) for end in (low, high))
        return f"{prefix}{self._f.variable} in [{', '.join(ends)}]"

    def _mark(self, at: Fraction, sign: int) -> _Mark:
        if sign * self._wanted < 0:
            raise WrongSign(at)
        return _Mark(at, sign)

    def _end(self, end: Expr, side: int, inner: Expr) -> _Mark:
        """Cover the stretch next to an end, short of `inner`, and mark where that stops."""
        variable = self._f.variable
        if end.is_infinite:
            least = 1 << max(2, int(abs(inner) + 1).bit_length()) if -side * inner > 0 else 4
        else:
            least = 1 << max(2, int(fraction_of(1 / distance(end, inner)) + 1).bit_length())
            for start in (least, least << 4, least << 12):
                if sign := self._sign_on(end, side, start):
                    return self._mark(next_to(end, side, start), sign)
        try:
            sign, start = sign_near(self._f.formula, variable, end, side, least)
        except UndecidedError:
            sign, start = 0, least << (6 if end.is_infinite else 40)
        at = next_to(end, side, start)
        if not sign:
            beyond = f"between {show(sp.Rational(at))} and {show(end)}"
            self._gaps.append(f"{variable} {beyond if end.is_infinite else f'next to {show(end)}'}")
            return self._mark(at, self._sign_at(at, _FIRST_BITS)[0])
        reach = f"{variable} {'<=' if side > 0 else '>='} {at}"
        self._work.ends.append(
            f"a tail expansion for {reach}" if end.is_infinite else f"an expansion at {show(end)}"
        )
        return self._mark(at, sign)

    def _sign_on(self, end: Expr, side: int, start: int) -> int:
        with working_precision(_FIRST_BITS + start.bit_length()):
            edge = enclose(end, ctx.prec)
            return sign_of(run_balls(self._f.value, edge.union(edge + arb(side) / start))[0])

    def _sign_at(self, at: Fraction, least_bits: int) -> tuple[int, int]:
        """The sign at a point (0 if none can be shown), and the precision that showed it well."""
        start = max(least_bits, abs(at.numerator).bit_length() + 32)
        for attempt, bits in enumerate(precisions(start, _MOST_EXTRA_BITS)):
            with working_precision(bits):
                (value,) = run_balls(self._f.value, ball_of(at))
            if sign_of(value) and value.rel_accuracy_bits() > 32:
                self._work.bits = max(self._work.bits, bits)
                return sign_of(value), bits
            if attempt == 1 and self._vanishes_at(sp.Rational(at)):
                break
        return 0, least_bits

    def _piece(self, left: _Mark, right: _Mark, depth: int, bits: int) -> None:
        self._work.pieces += 1
        if self._work.pieces > self._work.most_pieces:
            raise UndecidedError("the sign needs too many pieces")
        bits = max(bits, depth + _FIRST_BITS)
        with working_precision(bits + size(left.at) + size(right.at)):
            a, b = ball_of(left.at), ball_of(right.at)
            no_zero, slope = self._taylor_model(a, b)
            between = shortened(fraction_of(middle(a, b)), left.at, right.at)
        if left.sign * right.sign > 0 and (no_zero or slope):
            return
        if (left.sign * right.sign < 0 and slope) or (
            depth and depth % _DEPTHS_BETWEEN_GUESSES == 0
        ):
            if self._split_at_exact_zero(left, right, depth, bits, crossing=bool(slope)):
                return
            if not slope and (zero := self._zero_of_outer_function(left, right)):
                self._zeros.append((left.at, zero))
                return
            if left.sign * right.sign < 0 and slope:
                root = Root(self._f, sp.S.Zero, a, b, rising=right.sign > 0)
                self._zeros.append((left.at, Zero(root, left.sign, right.sign)))
                return
        sign, bits = self._sign_at(between, bits)
        if not sign and self._split_at(sp.Rational(between), left, right, depth, bits):
            return
        if not sign or depth > _DEEPEST:
            self._gaps.append(self._describe(left.at, right.at))
            return
        mark = self._mark(between, sign)
        self._pending += [(left, mark, depth + 1, bits), (mark, right, depth + 1, bits)]

    def _taylor_model(self, a: arb, b: arb) -> tuple[bool, int]:
        """Whether the function has no zero on [a, b], and its slope's sign if that is constant."""
        centre, over = taylor_model(self._f.value, a, b)
        c = [*centre[:-1], over[-1]]
        radius = (b - a) / 2
        swing = sum(abs(c[k]) * radius**k for k in range(1, len(c)))
        bend = sum(k * abs(c[k]) * radius ** (k - 1) for k in range(2, len(c)))
        return bool(sign_of(over[0]) or abs(c[0]) > swing), sign_of(
            c[1] if abs(c[1]) > bend else over[1]
        )

    def _split_at_exact_zero(
        self, left: _Mark, right: _Mark, depth: int, bits: int, crossing: bool
    ) -> bool:
        """Try the points a person would: roots in closed form, simple fractions, the constants."""
        formula, variable = self._f.formula, self._f.variable
        candidates = closed_form_roots(formula, variable)
        simplest = simplest_between(left.at, right.at)
        if simplest.denominator**2 * (right.at - left.at) < 1 or simplest.denominator < 20:
            candidates.append(sp.Rational(simplest))
        if not crossing:
            candidates += named_points(formula, variable)
        if not crossing and right.at - left.at < _SHORT:
            candidates += recognised(formula, variable, left.at, right.at)
        inside = Range(sp.Rational(left.at), sp.Rational(right.at))
        for point in candidates:
            if inside.surrounds(point) and crossing and self._vanishes_at(point):
                self._zeros.append((left.at, Zero(Exact(point), left.sign, right.sign)))
                return True
            if inside.surrounds(point) and self._split_at(point, left, right, depth, bits):
                return True
        return False

    def _zero_of_outer_function(self, left: _Mark, right: _Mark) -> Zero | None:
        """The one zero of F(g(x)) on a piece where g is monotone, if that of F has a formula."""
        for outer, inner in compositions(self._f.formula, self._f.variable):
            F, g = compiled(outer, *outer.free_symbols), compiled(inner, self._f.variable)
            with working_precision(_FIRST_BITS + size(left.at) + size(right.at)):
                a, b = ball_of(left.at), ball_of(right.at)
                direction = sign_of(taylor(g.value, a.union(b), 2)[1])
                low, high = [run_balls(g.value, end)[0] for end in (a, b)][:: direction or 1]
                ends = low.lower(), high.upper()
                if not (direction and taylor(F.value, ends[0].union(ends[1]), 2)[1].is_finite()):
                    continue
            span = Range(*(sp.Rational(fraction_of(end)) for end in ends))
            try:
                zeros = sign_chart(outer, F.variable, span, Work(most_pieces=_FEW_PIECES)).zeros
            except UndecidedError:
                continue
            level = zeros[0].point.exact if len(zeros) == 1 else None
            if level is not None and low < enclose(level, 4 * _FIRST_BITS) < high:
                self._work.ends.append(f"an expansion where {inner} = {show(level)}")
                return Zero(Root(g, level, a, b, rising=direction > 0), left.sign, right.sign)
        return None

    def _vanishes_at(self, point: Expr) -> bool:
        if point in self._refused:
            return False
        formula, at = self._f.formula, {self._f.variable: point}
        if not sign_at(formula, at) and is_zero(substitute(formula, at)):
            return True
        self._refused.add(point)
        return False

    def _split_at(self, point: Expr, left: _Mark, right: _Mark, depth: int, bits: int) -> bool:
        if not self._vanishes_at(point):
            return False
        before = self._end(point, -1, sp.Rational(left.at))
        after = self._end(point, 1, sp.Rational(right.at))
        self._zeros.append((before.at, Zero(Exact(point), before.sign, after.sign)))
        self._pending += [(left, before, depth + 1, bits), (after, right, depth + 1, bits)]
        return True
