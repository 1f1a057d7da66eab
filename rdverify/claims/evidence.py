"""What a proof or a counterexample found, in words."""

import time
from collections.abc import Iterable
from decimal import Decimal

import sympy as sp

from rdverify.claims.verdict import Outcome, Verdict
from rdverify.errors import InputError, UndecidedError
from rdverify.output.document import decimal_text
from rdverify.output.formulas import as_text
from rdverify.prover.chart import Chart, Work, sign_chart
from rdverify.prover.factors import strip_known_signs
from rdverify.prover.points import Exact, Point
from rdverify.prover.signs import Fails, Violation
from rdverify.symbolic.certify import certify, digits_of
from rdverify.symbolic.guards import Guard, Need
from rdverify.symbolic.normal import is_zero
from rdverify.symbolic.numbers import show, substitute
from rdverify.symbolic.region import Range, Region, Split
from rdverify.symbolic.symbols import INFINITE, Expr
from rdverify.timelimit import OutOfTimeError, within

SHOWN_DIGITS = 10
DOMAIN_CHECK = "domain check"
PROVER = "sign prover"
_EXPLAIN_SECONDS = 5.0
_EXPLAIN_PIECES = 800


def undefined(violation: Violation) -> Outcome:
    shown, need = violation.shown(), violation.undefined or Need.FINITE
    advice = "If that point is not meant, exclude it with an assumption."
    if need.is_a_doubt:
        evidence = f"{describe_point(shown)}, {need.value}. {advice}"
        return Outcome(Verdict.UNDECIDED, DOMAIN_CHECK, evidence)
    evidence = f"{describe_point(shown)}, {violation.subject} is undefined: {need.value}. {advice}"
    return Outcome(Verdict.REFUTED, DOMAIN_CHECK, evidence, counterexample=shown)


def refutation(failure: Fails, order: int = 1) -> Outcome:
    """With `order` -1, the failure's sides are right and then left."""
    violation = failure.violation
    if violation.undefined:
        return undefined(violation)
    left, right = (substitute(side, violation.values) for side in failure.sides[::order])
    shown, found = violation.shown(), "the two sides are equal"
    is_infinite = left in INFINITE or right in INFINITE
    if failure.gap is not None or not (
        violation.zero or left == right or (not is_infinite and is_zero(left - right))
    ):
        a, b = number_text(left), number_text(right)
        found = f"the left side is {a} and the right side is {b}"
        if a == b or any(x.rstrip("0") == f"{y}." for x, y in ((a, b), (b, a))):
            gap = left - right if failure.gap is None else substitute(failure.gap, violation.values)
            found += f"; left less right is {number_text(gap, 3)}"
    evidence = f"{describe_point(shown)}, {found}."
    return Outcome(Verdict.REFUTED, "enclosure", evidence, counterexample=shown)


def describe_conditions(conditions: Iterable[Guard]) -> str:
    words = {(1,): "> 0", (0, 1): ">= 0", (-1, 1): "is not 0"}
    listed = dict.fromkeys(f"{as_text(g)} {words[need.signs]}" for g, need in conditions)
    return f", wherever {' and '.join(listed)}" if listed else ""


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:].rstrip(".") + "."


def describe_domain(region: Region, variables: set[sp.Symbol]) -> str:
    """Such as ``for beta in (0, inf)``; empty if there are no symbols."""
    ranged = dict(region.ranges).keys()
    tied = sp.Tuple(*region.facts).free_symbols & ranged  # x >= y says little without y's range
    stated = [v for v in sorted(variables | tied, key=str) if v in ranged or not v.is_positive]
    parts = [f"{v} in {region.range(v)}" for v in stated]
    parts += [
        f"{as_text(fact)} {'>' if fact in region.strict_facts else '>='} 0" for fact in region.facts
    ]
    return f" for {', '.join(parts)}" if parts else ""


def describe_point(shown: dict[str, str]) -> str:
    """Such as ``At beta = 1, sigma = 2``."""
    listed = ", ".join(f"{k} {'=' if v[0] != 'a' else 'is'} {v}" for k, v in shown.items())
    return f"At {listed}" if listed else "By enclosure"


def number_text(constant: Expr, digits: int = SHOWN_DIGITS) -> str:
    if constant.is_Integer and abs(constant) < 10**digits:
        return str(constant)
    try:
        return decimal_text(digits_of(constant, digits))
    except InputError:
        return "too large or too small to print"


def point_digits(point: Point, digits: int = SHOWN_DIGITS) -> Decimal:
    if point.exact is not None:
        return digits_of(point.exact, digits)
    return certify(lambda bits: [point.enclose(bits)], digits)[0]


def point_text(point: Point, digits: int = SHOWN_DIGITS) -> str:
    if point.exact is not None and (point.exact.is_Rational or point.exact.is_infinite):
        return show(point.exact)
    return decimal_text(point_digits(point, digits))


def describe_work(work: Work) -> str:
    """The argument of a sign proof, in a sentence."""
    arguments = list(dict.fromkeys(work.arguments))
    steps = f"By {'; '.join(arguments)}." if arguments else ""
    if not work.pieces:
        return steps or "Every factor has a known sign."
    ends = list(dict.fromkeys(work.ends))
    listed = "".join(f"; {end}" for end in (ends if len(ends) < 5 else [*ends[:3], "and others"]))
    count = f"{work.pieces} piece{'s' * (work.pieces > 1)}"
    return f"Taylor models on {count} at up to {max(work.bits, 96)} bits{listed}. {steps}".rstrip()


def where_negative(formula: Expr, region: Region, work: Work) -> str | None:
    """All the stretches on which a formula in one variable is below 0, if they are found soon."""

    def find() -> str | None:
        parts = strip_known_signs(region.resolve(formula), region)
        core = parts.sign * sp.Mul(*parts.odd)
        if len(core.free_symbols) != 1 or region.facts:
            return None
        (variable,) = core.free_symbols
        span = region.range(variable)
        chart = sign_chart(core, variable, span, Work(most_pieces=_EXPLAIN_PIECES))
        return _describe_stretches(chart, variable, span, -1)

    try:
        return within(min(_EXPLAIN_SECONDS, (work.deadline - time.monotonic()) / 2), find)
    except (Split, UndecidedError, InputError, OutOfTimeError):
        return None


def _describe_stretches(chart: Chart, variable: sp.Symbol, span: Range, sign: int) -> str | None:
    ends = [Exact(span.lower), *(zero.point for zero in chart.zeros), Exact(span.upper)]
    signs = [chart.first_sign, *(zero.after for zero in chart.zeros)]
    found = [
        f"({point_text(ends[k])}, {point_text(ends[k + 1])})"
        for k, own in enumerate(signs)
        if own == sign
    ]
    return f"{variable} in {' and '.join(found)}" if found else None
