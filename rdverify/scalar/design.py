"""Designing a scalar quantizer from a density: which solver answers which request."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import lru_cache

import numpy as np
from flint import arb, ctx

from rdverify.arithmetic.balls import enclose
from rdverify.errors import InputError
from rdverify.model.source import Source
from rdverify.scalar.cells import Cells, cells_of, is_mirrored
from rdverify.scalar.constrained import best_constrained, best_uniform_threshold
from rdverify.scalar.descent import FARTHEST, without_empty
from rdverify.scalar.enclosures import enclose_shifted, enclose_stationary, enclose_uniform
from rdverify.scalar.goals import Goal
from rdverify.scalar.law import Law, law_of
from rdverify.scalar.mesh import reach_of
from rdverify.scalar.newton import is_proved, least_distortion
from rdverify.scalar.result import Certified, ScalarDesign
from rdverify.scalar.uniform import Even, best_even
from rdverify.symbolic.certify import certify_closely
from rdverify.symbolic.numbers import MAX_DIGITS, show, whole
from rdverify.symbolic.symbols import Expr

MAX_LEVELS = 1 << 20
MAX_CERTIFIED_LEVELS = 1 << 16
MAX_CERTIFIED_DIGITS = 4_000_000
LEAST_RATE, MOST_RATE = 1e-6, 10.0
_LIGHT_TAILS = 100  # in sigmas, from end to end
_FEWEST_FOR_TAILS, _MOST_FOR_TAILS = 512, 16_384


def fixed_rate(
    source: Source, count: int, uniform: bool, sigma: Expr, digits: int | None
) -> ScalarDesign:
    """The least distortion with this many levels, placed freely or evenly."""
    law, count = law_of(source), whole(count, "levels", 1 + uniform, MAX_LEVELS)
    if digits is not None:
        _check_size(count, digits)
    even = best_even(law, count) if uniform else None
    cells = even.cells if even else least_distortion(law, count)
    certify = lru_cache(maxsize=4)(lambda wanted: _certified(law, cells, even, sigma, wanted))
    design = _scaled("Uniform" if uniform else "Lloyd-Max", law, cells, sigma)
    if even:
        step, centre = even.step * float(sigma), even.centre * float(sigma)
        design = replace(
            design, step=step, clipping_point=step * count / 2, centre=centre, lam=None
        )
    # Two levels are always evenly spaced, and so are three that are symmetric.
    is_free = not uniform or law.is_flat or count <= 2 + law.source.is_symmetric
    design = replace(design, proved_optimal=is_free and is_proved(law, count))
    certified = None if digits is None or source.doubt else certify(digits)
    return replace(design, certified=certified, _certify=certify)


def entropy_constrained(
    source: Source, goal: Goal, most: int | None, uniform: bool, sigma: Expr
) -> ScalarDesign:
    """The best found with at most `most` levels. `goal` is at sigma = 1."""
    law = law_of(source)
    limit = None if most is None else whole(most, "levels", 1, MAX_LEVELS)
    method = "Uniform-threshold" if uniform else "Entropy-constrained"
    notes = [
        "this is the best found from odd, even and asymmetric starts; it is not proved the best"
    ]
    step = lam = None
    is_plain = False
    if limit == 1 or (goal.kind, goal.value) == ("rate", 0) or _is_silent(goal):
        if goal.kind == "distortion" and goal.value < 1:
            raise InputError("with one level the distortion is sigma^2")
        cells, notes, is_plain = cells_of(law, np.empty(0)), [], True
    elif limit and (top := _at_the_limit(law, goal, limit, sigma)) and not uniform:
        note = f"the budget does not bind with {limit} levels, so this is the Lloyd-Max quantizer"
        return replace(top, notes=(note,))
    else:
        _check_range(law, goal, limit)
        allowed = limit or _cells_for_heavy_tails(law, goal)
        if uniform:
            found = best_uniform_threshold(law, goal, allowed)
            if found is None:
                raise InputError(
                    f"no evenly spaced thresholds meet this {goal.kind}; allow more levels"
                )
            step, cells, notes = found[0] * float(sigma), found[1], []
        else:
            best = best_constrained(law, goal, allowed)
            cells, lam = best.cells, best.lam * float(sigma) ** 2
        cells = without_empty(law, cells.thresholds, spare_tails=False)
        if allowed and not limit and len(cells.levels) > 0.9 * allowed:
            notes.append(
                f"the tails would take cells without end, so it stops at {allowed:,} levels; give "
                "the number of levels for another limit"
            )
    dropped = 0 if limit is None else limit - len(cells.levels)
    notes += [f"{dropped} of the {limit} cells emptied and were dropped"] * bool(dropped)
    design = _scaled(method, law, cells, sigma)
    return replace(
        design, lam=lam, step=step, dropped=dropped, notes=tuple(notes), proved_optimal=is_plain
    )


def _cells_for_heavy_tails(law: Law, goal: Goal) -> int | None:
    """A limit on the levels, if even cells would have to go on far past those of a light tail."""
    low, high = reach_of(law, FARTHEST)
    if high - low < _LIGHT_TAILS:
        return None
    step = goal.high_rate_step(float(law.source.entropy_power))
    wanted = 1 << math.ceil(math.log2(_LIGHT_TAILS / step + 1))
    return min(max(wanted, _FEWEST_FOR_TAILS), _MOST_FOR_TAILS)


def _is_silent(goal: Goal) -> bool:
    return goal.kind == "distortion" and goal.value >= 1


def _at_the_limit(law: Law, goal: Goal, limit: int, sigma: Expr) -> ScalarDesign | None:
    """The Lloyd-Max quantizer if the budget allows it; an error if even that falls short."""
    if goal.kind == "lambda":
        return None
    top = fixed_rate(law.source, limit, False, sigma, None)
    least = top.distortion / float(sigma) ** 2
    if goal.kind == "distortion" and goal.value < least * (1 - 1e-13):
        raise InputError(
            f"this distortion is out of reach: {limit} levels reach from {top.distortion:.10g} "
            f"to {show(sigma**2)}"
        )
    loose = (
        goal.value >= top.rate - 1e-13 if goal.kind == "rate" else goal.value <= least * (1 + 1e-13)
    )
    return top if loose else None


def _check_range(law: Law, goal: Goal, limit: int | None) -> None:
    power = float(law.source.entropy_power)
    finest = Goal("rate", MOST_RATE).high_rate_step(power)
    if goal.high_rate_step(power) < finest * (1 - 1e-9) and (limit or np.inf) > 2**MOST_RATE:
        raise InputError(f"an entropy-constrained design is limited to {MOST_RATE:g} bits")
    spent = {"rate": goal.value, "distortion": 1 - goal.value}.get(goal.kind, 1)
    if spent < LEAST_RATE * (1 - 1e-9):
        raise InputError(
            f"an entropy-constrained design needs a rate of 0, or at least {LEAST_RATE:g}"
        )


def _scaled(method: str, law: Law, cells: Cells, sigma: Expr) -> ScalarDesign:
    scale = float(sigma)
    levels = cells.levels
    if is_mirrored(law, cells.thresholds) or len(levels) == 1:
        levels = (levels - levels[::-1]) / 2
    return ScalarDesign(
        method,
        law.source.name,
        sigma,
        levels * scale,
        cells.thresholds * scale,
        cells.probabilities,
        cells.rate,
        cells.distortion * scale**2,
        _source=law.source,
    )


def _check_size(count: int, digits: int) -> None:
    whole(digits, "digits", 1, MAX_DIGITS)
    if count > MAX_CERTIFIED_LEVELS or count * digits > MAX_CERTIFIED_DIGITS * (
        1 if digits < 200 else 0.1
    ):
        raise InputError(
            f"certified digits are limited to {MAX_CERTIFIED_LEVELS:,} levels, and levels times "
            f"digits to {MAX_CERTIFIED_DIGITS:,} (a tenth of that from 200 digits up)"
        )


def _certified(law: Law, cells: Cells, even: Even | None, sigma: Expr, digits: int) -> Certified:
    count, is_folded = len(cells.levels), is_mirrored(law, cells.thresholds)
    _check_size(count, min(digits, 60))

    def enclosures(bits: int) -> Sequence[arb]:
        extras = []
        if even is None:
            found = enclose_stationary(law, cells, bits)
        elif is_folded:
            step, found = enclose_uniform(law, count, even.step, bits)
            extras = [step, step * count / 2, arb(0)]
        else:
            centre, step, found = enclose_shifted(law, count, even.centre, even.step, bits)
            extras = [step, step * count / 2, centre]
        scale = enclose(sigma, ctx.prec)
        lengths = [value * scale for value in (*found.levels, *found.thresholds, *extras)]
        return [found.rate, found.distortion * scale * scale, *found.probabilities, *lengths]

    rate, distortion, *rest = certify_closely(enclosures, digits)
    size, odd = (count + 1) // 2 if is_folded else count, count % 2
    probabilities, levels, rest = rest[:size], rest[size : 2 * size], rest[2 * size :]
    thresholds, extras = rest[: size - 1], rest[size - 1 :]
    if is_folded:
        negate: Callable[[Decimal], Decimal] = Decimal.copy_negate
        levels = [*map(negate, reversed(levels[odd:])), *levels]
        thresholds = [*map(negate, reversed(thresholds)), *[Decimal(0)] * (1 - odd), *thresholds]
        probabilities = [*reversed(probabilities[odd:]), *probabilities]
    return Certified(
        digits, tuple(levels), tuple(thresholds), tuple(probabilities), rate, distortion, *extras
    )
