"""The whole curve for figures: to about a thousandth of a bit, and with no bounds."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from rdverify.arithmetic.float64 import Floats
from rdverify.model.source import Source
from rdverify.tables.bound.limits import MOST_RATE
from rdverify.tables.bound.tangent import tangent

_AIM, _BEND = 1e-4, 8e-3
_DEEPEST = 8
_BETWEEN = np.linspace(0, 1, 16, endpoint=False)


class _Knot(NamedTuple):
    """`fall` is the derivative of the rate by the logarithm of the distortion, where known."""

    distortion: float
    rate: float
    fall: float | None


@lru_cache(maxsize=16)
def outline(source: Source) -> tuple[Floats, Floats]:
    """Rates in bits, and their distortions, which rise from at most 4^-6 to 1."""
    top = _knot(source, math.exp(2 * MOST_RATE) / 2)
    logs, rates = np.hstack([*_stretch(source, top, _Knot(1, 0, None), 0), [[0], [0]]])
    return np.maximum(rates, 0) / math.log(2), np.exp(logs)


def _knot(source: Source, slope: float) -> _Knot:
    point = tangent(source, slope, _AIM, 4 * _AIM).channel()
    return _Knot(point.distortion, point.rate, -slope * point.distortion)


def _stretch(source: Source, left: _Knot, right: _Knot, depth: int) -> list[Floats]:
    """Cubics for the rate against log D, split at the chord's slope until they hardly bend."""
    span, drop = math.log(right.distortion / left.distortion), right.rate - left.rate
    first, last = (0 if knot.fall is None else knot.fall * span - drop for knot in (left, right))
    bend = max(abs(first), abs(last)) * (4 if right.fall is None else 1)
    if (bend > _BEND or span > 2) and drop < 0 and depth < _DEEPEST:
        middle = _knot(source, -drop / (right.distortion - left.distortion))
        if left.distortion < middle.distortion < right.distortion:
            return _stretch(source, left, middle, depth + 1) + _stretch(
                source, middle, right, depth + 1
            )
    t = _BETWEEN
    rates = left.rate + t * drop + t * (1 - t) * ((1 - t) * first - t * last)
    return [np.array([math.log(left.distortion) + t * span, rates])]
