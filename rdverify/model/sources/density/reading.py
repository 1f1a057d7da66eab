"""A typed density as analytic parts that are not negative and have finite moments."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import sympy as sp

from rdverify.arithmetic.balls import enclose_at
from rdverify.errors import InputError, UndecidedError
from rdverify.prover.chart import Work, sign_chart
from rdverify.prover.factors import strip_known_signs
from rdverify.prover.integrals.conditions import Conditions
from rdverify.prover.integrals.pieces import smooth_pieces
from rdverify.prover.integrals.stretch import Stretch
from rdverify.prover.integrals.terms import in_exponentials, opened
from rdverify.prover.limits import limit
from rdverify.prover.signs import Violation, prove_defined, prove_positive
from rdverify.symbolic.guards import Guard, guards
from rdverify.symbolic.normal import compare, is_zero
from rdverify.symbolic.numbers import exact, expression, show
from rdverify.symbolic.region import Range, Region
from rdverify.symbolic.symbols import NOT_FINITE, Expr, x

MAX_PARTS = 16
_MOST_PIECES = 400
_INFINITE = re.compile(r"([+-]?) ?(inf|infinity|oo|∞)", re.I)


@dataclass(frozen=True)
class Part:
    """`f` is analytic in x between the ends. `doubt` says what is not shown of it."""

    lower: Expr
    upper: Expr
    f: Expr
    doubt: str = ""

    @property
    def region(self) -> Region:
        return Region(((x, Range(self.lower, self.upper)),))

    @property
    def stretch(self) -> Stretch:
        return Stretch(x, self.lower, self.upper, Conditions(Region()))

    def end(self, side: int) -> Expr:
        return self.upper if side > 0 else self.lower

    def cut_at(self, point: Expr) -> list["Part"]:
        if not Range(self.lower, self.upper).surrounds(point):
            return [self]
        halves = ((self.lower, point), (point, self.upper))
        return [Part(a, b, self.f, self.doubt) for a, b in halves]

    def grid(self) -> Iterator[tuple[Expr, Expr]]:
        """Points at every scale from the finite ends, or from 0, each with that distance."""
        span = Range(self.lower, self.upper)
        bases = [end for end in (self.lower, self.upper) if end.is_finite] or [sp.S.Zero]
        low, high = float(span.lower), float(span.upper)
        for base in bases:
            near = sp.Rational(str(float(base)))
            for step in (
                sp.Integer(m) * sp.S(2) ** k for k in range(-32, 32) for m in (4, 5, 6, 7)
            ):
                for point in (near + step, near - step):
                    if low < float(point) < high and step > abs(near) / 2**40:
                        yield point, step


def read_parts(formula: str, lower: str, upper: str) -> list[Part]:
    """Raises `InputError` for what is no density of finite variance."""
    needs: list[Guard] = []
    f, a, b = _formula(formula, needs), _end(lower, "lower"), _end(upper, "upper")
    if compare(a, b) >= 0:
        raise InputError(f"the range of the density is empty: {lower} is not below {upper}")
    parts: list[Part] = []
    needs += guards(f)
    together = sp.Tuple(f, *(guard for guard, _ in needs))
    for low, high, (own, *tests) in smooth_pieces(together, x, a, b, Region()):
        there = [(test, need) for test, (_, need) in zip(tests, needs, strict=True)]
        for part in _defined(Part(low, high, own), there):
            parts += [] if is_zero(part.f) else _not_negative(part)
        if len(parts) > MAX_PARTS:
            raise InputError(f"the density has more pieces than the limit of {MAX_PARTS}")
    if not parts:
        raise InputError("the density is 0 everywhere on its range")
    for power in (0, 2):
        for part in parts:
            _require_convergence(part, power)
    return parts


def _formula(typed: str, needs: list[Guard]) -> Expr:
    text = re.sub(r"\|([^|]+)\|", r"abs(\1)", re.sub(r"\blog\(", "ln(", typed))
    try:
        f = expression(text, "the density", needs)
    except InputError as error:
        if "must be a finite number or a formula" not in str(error):
            raise
        raise InputError(
            f"the density {typed[:60]!r} does not parse: write a formula in x with + - * / ^, "
            "sqrt, exp, ln, abs, min, max, erf, phi, Phi, and circular or hyperbolic functions"
        ) from None
    if others := sorted(map(str, f.free_symbols - {x})):
        raise InputError(f"the density is a formula in x alone: give {others[0]} a value")
    if f.has(*NOT_FINITE):
        raise InputError(f"the density {typed[:60]!r} is not a finite real number")
    return f


def _end(typed: str, name: str) -> Expr:
    if match := _INFINITE.fullmatch(typed.replace("\u2212", "-")):
        return -sp.oo if match[1] == "-" else sp.oo
    return exact(typed, f"the {name} end of the density")


def _defined(whole: Part, needs: list[Guard]) -> Iterator[Part]:
    """Cut at each zero of a denominator, a radicand or the argument of a logarithm."""
    needs = [(in_exponentials(g, x), need) for g, need in dict.fromkeys(needs)]
    stretches = [whole.stretch]
    for guard, _ in needs:
        stretches = [half for s in stretches for half in (s.cut(guard) if guard.has(x) else [s])]
    for stretch in stretches:
        part = Part(stretch.lower, stretch.upper, in_exponentials(whole.f, x))
        try:
            prove_defined(needs, part.region, Work(most_pieces=_MOST_PIECES))
        except Violation as violation:
            cause = violation.undefined.value if violation.undefined else ""
            raise InputError(f"the density is undefined{_at(violation)}: {cause}") from None
        except UndecidedError:
            raise UndecidedError("the density is not shown to be defined on its range") from None
        yield Part(part.lower, part.upper, opened(part.f, stretch))


def _at(violation: Violation) -> str:
    return "".join(f" at {name} = {value}" for name, value in violation.shown().items())


def _not_negative(part: Part) -> list[Part]:
    """Cut at its zeros, where its logarithm is not analytic."""
    try:
        prove_positive(part.f, part.region, False, Work(most_pieces=_MOST_PIECES))
    except Violation as violation:
        raise InputError(f"the density is negative{_at(violation)}") from None
    except UndecidedError:
        for point, _ in part.grid():
            if enclose_at(part.f, {x: point}, 128) < 0:
                raise InputError(f"the density is negative at x = {show(point)}") from None
        return [Part(part.lower, part.upper, part.f, "the density is not shown to be at least 0")]
    parts, factors = [part], strip_known_signs(part.f, part.region)
    for factor in (*factors.odd, *factors.even):
        with suppress(UndecidedError):
            span, work = Range(part.lower, part.upper), Work(most_pieces=_MOST_PIECES)
            for zero in sign_chart(factor, x, span, work).zeros:
                if zero.point.exact is not None:
                    parts = [half for one in parts for half in one.cut_at(zero.point.exact)]
    return parts


def _require_convergence(part: Part, power: int) -> None:
    """By comparison with 1/(x ln x). What passes is settled when it is integrated."""
    for side in (-1, 1):
        end = part.end(side)
        if power and end.is_finite:
            continue
        weighted = part.f * (x - end if end.is_finite else x ** (power + 1))
        try:
            diverges = limit(weighted, x, end, -side) != 0
        except UndecidedError:
            diverges = end.is_infinite and _does_not_fall(weighted, side)
        if not diverges and part.f.has(sp.log):
            distance = side * (end - x if end.is_finite else x)
            with suppress(UndecidedError):
                diverges = limit(weighted * sp.log(distance), x, end, -side) != 0
        if diverges:
            what = "variance: x^2 times it" if power else "mass and no finite variance: it"
            raise InputError(f"the density has no finite {what} is not integrable at {show(end)}")


def _does_not_fall(f: Expr, side: int) -> bool:
    """For a formula with waves, which has no limit: its size at points far out."""
    near, far = (
        sum(abs(enclose_at(f, {x: sp.Integer(side * (2**k + j))}, 1_024)) for j in range(16))
        for k in (100, 400)
    )
    return bool(far > 0 and 2 * far > near)
