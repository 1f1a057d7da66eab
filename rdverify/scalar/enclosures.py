"""Certified digits of the minimum-distortion and the best uniform quantizer."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise

from flint import arb, arb_mat

from rdverify.errors import UndecidedError
from rdverify.scalar.ball_cells import BallCells, Enclosed, Layout
from rdverify.scalar.cells import Cells, is_mirrored
from rdverify.scalar.law import Law
from rdverify.turns import working_precision

_MOST_STEPS = 40


def _guard_bits(count: int) -> int:
    # Narrow cells cancel, and the system's condition number grows as the count squared.
    return 24 + 8 * count.bit_length()


def enclose_stationary(law: Law, cells: Cells, bits: int) -> Enclosed:
    """Enclose what `cells` has in float64. If it `is_mirrored`, only its upper half."""
    count, t = len(cells.levels), cells.thresholds
    if is_mirrored(law, t):
        return enclose_lloyd_max(law, count, t[count // 2 :], bits)
    # The mass of a cell in the lower tail is a difference of two numbers near 1.
    lost = math.ceil(-math.log2(cells.probabilities.min()))
    return _fixed_point(Layout(law, count, is_folded=False), t, bits, lost)


def enclose_lloyd_max(law: Law, count: int, start: Iterable[float], bits: int) -> Enclosed:
    """Enclose a symmetric stationary quantizer, given its positive thresholds roughly."""
    return _fixed_point(Layout(law, count, is_folded=True), start, bits, 0)


def _fixed_point(layout: Layout, start: Iterable[float], bits: int, lost: int) -> Enclosed:
    """For any density, the map T from thresholds to the midpoints of their centroids keeps order.

    So if T(low) > low and T(high) < high, T maps the box between them into itself and has a fixed
    point there. A log-concave density has only one fixed point, which is the optimum.
    """
    t, guard = [arb(float(value)) for value in start], _guard_bits(layout.count)
    widths = [arb((1, -bits - guard // 2 - lost)) * max(1, abs(float(value))) for value in t]
    with working_precision(bits + guard + 2 * lost):
        cells = layout.at(t)
        for _ in range(_MOST_STEPS):
            residuals = cells.residuals()
            if not any(abs(r) > width / 8 for r, width in zip(residuals, widths, strict=True)):
                break
            steps = cells.solve(residuals)
            t = [(a - step).mid() for a, step in zip(t, steps, strict=True)]
            if all(_is_last(*entry) for entry in zip(steps, cells.gaps(), widths, strict=True)):
                break
            cells = layout.at(t)
        reach = cells.solve(widths)
        low, high = (
            layout.at([(a + sign * r).mid() for a, r in zip(t, reach, strict=True)])
            for sign in (-1, 1)
        )
        box = low.union(high)
        if not (
            box.is_ordered()
            and all(a < b for a, b in zip(low.thresholds, high.thresholds, strict=True))
            and all(r < 0 for r in low.residuals())
            and all(r > 0 for r in high.residuals())
        ):
            raise UndecidedError(f"the optimum for {layout.count:,} levels could not be enclosed")
        return box.enclosed(box.centroids)


def _is_last(step: arb, gap: arb, width: arb) -> bool:
    """A Newton step leaves about its square over the gap, here with a wide margin."""
    return bool(step * step * (1 << 24) < width * gap)


def enclose_uniform(law: Law, count: int, start: float, bits: int) -> tuple[arb, Enclosed]:
    """Enclose the step near `start` at which the distortion's slope changes sign, about 0."""
    layout = Layout(law, count, is_folded=True)
    places = [arb(2 * k + 1 - count % 2) / 2 for k in range((count + 1) // 2)]

    def at(step: arb) -> BallCells:
        return layout.at([(k + 0.5) * step for k in places[:-1]])

    def slope(step: arb, cells: BallCells) -> arb:
        terms = zip(places, cells.masses, cells.firsts, strict=True)
        return sum(k * (k * step * mass - first) for k, mass, first in terms)

    with working_precision(bits + _guard_bits(count)):
        width = arb(start) * arb((1, -bits - _guard_bits(count) // 4))
        a, b = arb(start * (1 + 1e-9)), arb(start)
        slope_a = slope(a, at(a))
        for _ in range(_MOST_STEPS):  # the secant method
            if not abs(b - a) > width / 4:
                break
            slope_b = slope(b, at(b))
            a, b, slope_a = b, (b - slope_b * (b - a) / (slope_b - slope_a)).mid(), slope_b
        low, high = (b - width).mid(), (b + width).mid()
        below, above = at(low), at(high)
        if not (low > 0 and slope(low, below) < 0 < slope(high, above)):
            raise UndecidedError(f"the best step for {count:,} levels could not be enclosed")
        step = low.union(high)
        return step, below.union(above).enclosed([k * step for k in places])


def enclose_shifted(
    law: Law, count: int, centre: float, step: float, bits: int
) -> tuple[arb, arb, Enclosed]:
    """Enclose the centre and the step, near those given, at which the distortion is stationary.

    By Krawczyk's test: a Newton step with a fixed matrix maps a box into its own inside.
    """
    layout = Layout(law, count, is_folded=False)
    places = [arb(2 * k + 1 - count) / 2 for k in range(count)]
    between = [(a + b) / 2 for a, b in pairwise(places)]

    def at(point: arb_mat) -> BallCells:
        return layout.at([point[0, 0] + k * point[1, 0] for k in between])

    def gradient(point: arb_mat, cells: BallCells) -> arb_mat:
        terms = zip(places, cells.masses, cells.firsts, strict=True)
        pulls = [(point[0, 0] + k * point[1, 0]) * mass - first for k, mass, first in terms]
        return arb_mat(2, 1, _sums(places, pulls)[:2])

    def hessian(point: arb_mat, cells: BallCells) -> arb_mat:
        pairs = zip(_sums(places, cells.masses), _sums(between, cells.heights), strict=True)
        a, b, c = (held - point[1, 0] * moved for held, moved in pairs)
        return arb_mat([[a, b], [b, c]])

    guard = _guard_bits(count)
    with working_precision(bits + 2 * guard):
        point, width = arb_mat(2, 1, [centre, step]), arb(step) * arb((1, -bits - guard // 2))
        try:
            for turn in range(_MOST_STEPS + 1):
                cells = at(point)
                inverse = hessian(point, cells).mid().inv().mid()
                move = inverse * gradient(point, cells)
                if turn == _MOST_STEPS or all(abs(m) < width / 8 for m in move.entries()):
                    break
                point = (point - move).mid()
        except ZeroDivisionError:
            move = inverse = None
        if move is not None and inverse is not None:
            spread = arb_mat(2, 1, [arb(0, width.mid())] * 2)
            box, cells = point + spread, at(point + spread)
            image = (arb_mat([[1, 0], [0, 1]]) - inverse * hessian(box, cells)) * spread - move
            if box[1, 0] > 0 and all(abs(entry) < width / 2 for entry in image.entries()):
                levels = [box[0, 0] + k * box[1, 0] for k in places]
                return box[0, 0], box[1, 0], cells.enclosed(levels)
    raise UndecidedError(f"the best step for {count:,} levels could not be enclosed")


def _sums(places: Sequence[arb], weights: Sequence[arb]) -> list[arb]:
    """The weights' moments of order 0, 1 and 2."""
    pairs = list(zip(places, weights, strict=True))
    return [sum(weights), sum(k * w for k, w in pairs), sum(k * k * w for k, w in pairs)]
