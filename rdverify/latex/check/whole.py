"""The prover lets a symbol that counts be real. Here its verdict is held to whole values."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from itertools import islice, product

from rdverify.claims.evidence import DOMAIN_CHECK, describe_point
from rdverify.claims.verdict import Outcome, Verdict
from rdverify.latex.check.links import Link
from rdverify.latex.mean.reading import Reading
from rdverify.latex.mean.whole import whole_points
from rdverify.latex.scan.tokens import LatexError
from rdverify.symbolic.normal import is_zero
from rdverify.symbolic.numbers import substitute
from rdverify.symbolic.symbols import NOT_FINITE, symbol

_MOST_TRIED, _FEW_TRIED = 14, 3


def at_whole_values(
    outcome: Outcome, link: Link, reading: Reading, decide: Callable[[Reading], Outcome]
) -> Outcome:
    if outcome.verdict == Verdict.REFUTED:
        outcome = _with_a_whole_counterexample(outcome, reading, decide)
    elif outcome.verdict != Verdict.UNDECIDED and (where := _undefined_end(link, reading)):
        evidence = f"{where}, a side may be undefined, and a whole number has no limit there."
        return Outcome(Verdict.UNDECIDED, "none", f"{evidence} Exclude it with an assumption.")
    elif ", wherever " in outcome.evidence:  # x^n needs x > 0 only between whole values
        outcome = _refuted_near({}, _FEW_TRIED, outcome, reading, decide) or outcome
    if outcome.method == DOMAIN_CHECK and reading.context.ranged_by_default:
        return replace(outcome, verdict=Verdict.UNDECIDED)
    return outcome


def _with_a_whole_counterexample(
    outcome: Outcome, reading: Reading, decide: Callable[[Reading], Outcome]
) -> Outcome:
    shown, names = outcome.counterexample or {}, reading.counts
    is_whole = all(re.fullmatch(r"-?\d+", shown.get(name, "")) for name in names)
    if is_whole and outcome.method != DOMAIN_CHECK:  # (-1)^n is defined once n has its value
        return outcome
    parts = {n: re.fullmatch(r"(-?\d+)(?:\.\d+|/(\d+))?", shown.get(n, "")) for n in names}
    near = {name: int(own[1]) // int(own[2] or 1) for name, own in parts.items() if own}
    if found := _refuted_near(near, _MOST_TRIED, outcome, reading, decide):
        return found
    listed = ", ".join(sorted(names))
    evidence = f"It fails between whole values of {listed}, and at none of the whole ones tried."
    return Outcome(Verdict.UNDECIDED, "none", evidence)


def _refuted_near(
    near: dict[str, int],
    tries: int,
    outcome: Outcome,
    reading: Reading,
    decide: Callable[[Reading], Outcome],
) -> Outcome | None:
    for point in islice(whole_points(reading.counts, reading.region, near), tries):
        with suppress(LatexError):
            found = decide(reading.at(point))
            if found.verdict == Verdict.REFUTED:
                own = {str(n): str(value) for n, value in point.items()}
                rest = dict(found.counterexample or {})
                said = found.evidence.removeprefix(describe_point(rest))
                return replace(
                    found,
                    evidence=describe_point(own | rest) + said,
                    counterexample=own | rest,
                    details=outcome.details,
                )
    return None


def _undefined_end(link: Link, reading: Reading) -> str:
    """At a closed end the prover would take a limit."""
    for side, n in product((link.left, link.right), map(symbol, sorted(reading.counts))):
        for part, formula in reading.region.cases(lambda p, s=side: reading.side(s, p)):  # type: ignore[misc]
            ends = set(part.range(n).closed_ends()) & set(reading.region.range(n).closed_ends())
            for (end, _), (guard, need) in product(ends, formula.all_needs()):
                there = substitute(guard, {n: end})
                is_bad = there.has(*NOT_FINITE) or (0 not in need.signs and is_zero(there))
                if guard.has(n) and is_bad and not reading.region.rules_out({n: end}):
                    return f"At {n} = {end}"
    return ""
