"""What a rounding does to a scaled value u >= 0, as exact polynomials between knots."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from flint import fmpq

from rdverify.model.formats.format import Format

# Coefficients of 1, u and u^2.
Polynomial = tuple[fmpq | int, ...]


@dataclass(frozen=True)
class Segment:
    """From `start` to the next segment: the mean squared and absolute errors, and each code's
    chance. A code is an index in the side's own levels."""

    start: fmpq
    squared: Polynomial
    absolute: Polynomial
    chances: tuple[tuple[int, Polynomial], ...]


def sides_of(format: Format) -> tuple[list[fmpq], list[fmpq]]:
    """The levels as positive values meet them, and mirrored, as negative values do."""
    levels = [fmpq(level.numerator, level.denominator) for level in format.levels]
    return levels, [-level for level in reversed(levels)]


def segments(levels: Sequence[fmpq], stochastic: bool) -> Iterator[Segment]:
    """The segments that cover u >= 0, from left to right."""
    zero = fmpq(0)
    if levels[0] > 0:
        yield _fixed(zero, 0, levels[0], -1)
    for code, (low, high) in enumerate(pairwise(levels)):
        if high <= 0:
            continue
        if stochastic:
            yield _between(max(low, zero), code, low, high)
            continue
        if (middle := (low + high) / 2) > 0:
            yield _fixed(max(low, zero), code, low, 1)
        yield _fixed(max(middle, zero), code + 1, high, -1)
    yield _fixed(max(levels[-1], zero), len(levels) - 1, levels[-1], 1)


def outcomes(levels: Sequence[fmpq], u: fmpq, rounding: str) -> list[tuple[int, fmpq]]:
    """The codes that one value of either sign may get, with their chances."""
    above = min(max(sum(level < u for level in levels), 1), len(levels) - 1)
    up = min(max((u - levels[above - 1]) / (levels[above] - levels[above - 1]), fmpq(0)), fmpq(1))
    if rounding != "stochastic":
        even = (above - sum(level < 0 for level in levels)) % 2 == 0
        on_a_tie = {"nearest-even": even, "nearest-away": u >= 0}.get(rounding, True)
        up = fmpq(int(on_a_tie if 2 * up == 1 else 2 * up > 1))
    return [(above - 1, 1 - up), (above, up)]


def _fixed(start: fmpq, code: int, level: fmpq, side: int) -> Segment:
    return Segment(start, (level * level, -2 * level, 1), (-side * level, side), ((code, (1,)),))


def _between(start: fmpq, code: int, low: fmpq, high: fmpq) -> Segment:
    width, variance = high - low, (-low * high, low + high, -1)
    chances = ((code, (high / width, -1 / width)), (code + 1, (-low / width, 1 / width)))
    return Segment(start, variance, tuple(2 * c / width for c in variance), chances)
