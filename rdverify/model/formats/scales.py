"""A block's scale as a function of its largest magnitude m, before the tensor's scale."""

from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

from rdverify.model.formats.floats import TWO, binade
from rdverify.model.formats.format import POWERS_OF_TWO, PROPORTIONAL, Format


@dataclass(frozen=True)
class Steps:
    """The scale is `scales[i]` for m between `jumps[i - 1]` and `jumps[i]`."""

    jumps: tuple[Fraction, ...]
    scales: tuple[Fraction, ...]


def steps_of(format: Format) -> Steps | None:
    """The steps of the scale, or None where it is taken as m / |target|, unrounded."""
    if format.scaling is None:
        return Steps((), (Fraction(1),))
    kind = format._scale_type
    if format.scaling in POWERS_OF_TWO:
        scales = [TWO**k for k in range(binade(kind.smallest), binade(kind.largest) + 1)]
        ceiling = ceiling_of(format)
        return Steps(tuple(ceiling * scale for scale in scales[:-1]), tuple(scales))
    assert format.scaling in PROPORTIONAL
    if format._has_wide_scale:
        return None
    half = abs(format._target) / 2
    return Steps(tuple(half * (a + b) for a, b in pairwise(kind.positives)), kind.positives)


def error_line(format: Format) -> tuple[Fraction, Fraction]:
    """No error is above offset + gain m, as the scale is at most least + slope m."""
    least, slope = Fraction(0), Fraction(0)
    if steps := steps_of(format):
        rises = zip(steps.scales[1:], steps.jumps, strict=True)
        least, slope = steps.scales[0], max((scale / jump for scale, jump in rises), default=slope)
    else:
        slope = 1 / abs(format._target)
    widest = max(-format.levels[0], format.levels[-1])
    return least * widest, 1 + slope * widest


def ceiling_of(format: Format) -> Fraction:
    """Under a power-of-two rule, m / scale runs from half of this number up to it."""
    top = TWO ** binade(format._target)
    if format.scaling == "even":
        assert format._mantissa is not None
        return top * (2 - TWO ** -(format._mantissa + 1))
    return {"floor": 2 * top, "ceil": top, "rceil": format._target}[str(format.scaling)]


def fixed_tensor_scale(format: Format) -> Fraction:
    """The tensor's scale where there are no data to take it from."""
    return format.tensor_scale if isinstance(format.tensor_scale, Fraction) else Fraction(1)
