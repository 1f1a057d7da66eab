"""An upper bound, over every real y, on the dual's constraint c(y) = sum u exp(-s (x - y)^2).

c is entire, with |c(y + it)| <= exp(s t^2) c(y). So Cauchy's estimate bounds its derivatives by its
own supremum, and a polynomial through nearby samples differs from c by a known share of that. The
polynomial lies below its largest Bernstein coefficient. Outside the centroids c only falls.
"""

import math
from fractions import Fraction
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rdverify.arithmetic.float64 import Floats
from rdverify.tables.bound.cells import Cells, width_of
from rdverify.tables.bound.kernel import BAND, blocks

_NODES, _SAMPLES_PER_WIDTH = 16, 5
_INTERPOLATION_ERROR = (math.e / (_NODES * _SAMPLES_PER_WIDTH**2)) ** (_NODES // 2) * math.prod(
    (k + 0.5) ** 2 for k in range(_NODES // 2)
)
_HALVINGS = 16
_FLAT = 1e-11


def ceiling(cells: Cells, slope: float, multipliers: Floats, level: float) -> tuple[float, Floats]:
    """A number that c never exceeds, and the places of c's peaks above `level`."""
    width = width_of(slope)
    step = width / _SAMPLES_PER_WIDTH
    first, last = math.floor(cells.centroids[0] / step), math.floor(cells.centroids[-1] / step) + 1
    places = step * np.arange(first - _NODES // 2, last + _NODES // 2 + 1)
    samples = np.zeros(len(places))
    for rows, columns, block in blocks(cells, slope, places):
        samples[columns] += multipliers[rows] @ block
    to_bernstein, to_halves = _matrices()
    pieces = sliding_window_view(samples, _NODES) @ to_bernstein
    starts = places[_NODES // 2 - 1 :][: len(pieces)]
    top, peaks, level = 0.0, [], min(level, samples.max())
    for halvings in range(_HALVINGS + 1):
        highest = pieces.max(axis=1)
        bulge = highest - pieces[:, [0, -1]].max(axis=1)
        is_open = (highest > level) & (bulge > _FLAT) & (halvings < _HALVINGS)
        top = np.max(highest[~is_open], initial=top)
        is_peak = ~is_open & (highest > level) & (bulge > 0)
        # The higher end is as good as the peak. The highest coefficient may be a rounding's choice.
        peaks.append(starts[is_peak] + step * pieces[is_peak][:, [0, -1]].argmax(axis=1))
        if not is_open.any():
            break
        step /= 2
        pieces = (pieces[is_open] @ to_halves).reshape(-1, _NODES)
        starts = (starts[is_open, None] + (0, step)).ravel()
    left_out = multipliers @ np.exp(-cells.slopes(slope) * (BAND * width) ** 2)
    top += left_out * np.abs(to_bernstein).sum(axis=0).max()
    return float(top / (1 - _INTERPOLATION_ERROR)), np.concatenate(peaks)


@cache
def _matrices() -> tuple[Floats, Floats]:
    """From samples to the Bernstein coefficients between the middle two, and from those to the
    coefficients of both halves. They are worked out exactly.
    """
    degree, nodes = _NODES - 1, range(1 - _NODES // 2, 1 + _NODES // 2)
    lagrange = []
    for node in nodes:
        others = [other for other in nodes if other != node]
        terms = [1]  # of t^k (1 - t)^(n - k), in which t - other is -other (1 - t) + (1 - other) t
        for other in others:
            pairs = zip([*terms, 0], [0, *terms], strict=True)
            terms = [-other * same + (1 - other) * lower for same, lower in pairs]
        scale = math.prod(node - other for other in others)
        lagrange.append([Fraction(t, scale * math.comb(degree, k)) for k, t in enumerate(terms)])
    left = np.array([[math.comb(k, j) / 2**k for k in range(_NODES)] for j in range(_NODES)])
    return np.array(lagrange, dtype=float), np.hstack([left, left[::-1, ::-1]])
