"""The gradient schemes that a subject may be, with their parameters read off its outputs."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from rdverify.sampling.estimates import binomial_interval
from rdverify.sampling.quantizers import Floats
from rdverify.testing.contract import bit_step
from rdverify.testing.identify.identity import Identity
from rdverify.testing.identify.layout import even_steps, outputs, shortest
from rdverify.testing.identify.witness import Witness

_LONG = 1 << 18


def thresholded(witness: Witness) -> Iterator[Identity]:
    """The schemes without chance."""
    yield Identity("scaled-sign", {})
    x = witness.normal(_LONG)
    y = witness(x)
    kept, values = y != 0, np.unique(y)
    if len(values) == 2:
        beta = _between(x[y == values[0]].max(), x[y == values[1]].min(), witness)
        yield Identity("asymmetric-binary", {"beta": beta})
    if kept.all() or not kept.any():
        return
    beta = _between(np.abs(x[~kept]).max(), np.abs(x[kept]).min(), witness)
    if len(values) == 3:
        yield from (Identity(name, {"beta": beta}) for name in ("ternary", "ternary-threshold"))
        return
    for bits in _kept_bits(x, y, 1.0):
        count = np.count_nonzero(kept)
        yield Identity(
            "topk", {"ratio": _share((count - 1) / len(x), (count + 1) / len(x)), **bits}
        )
        yield Identity("topk", {"beta": beta, **bits})


def _between(dropped: float, kept: float, witness: Witness) -> float:
    """A threshold in units of sigma. A dense sweep narrows it down, if it is a fixed one."""
    near = abs(kept - dropped) + witness.trial.eps * abs(kept)
    x = witness.rounded(np.linspace(dropped - near, kept + near, 4_096))
    y = witness(x)
    if len(changes := np.flatnonzero(y != y[0])):
        dropped, kept = x[changes[0] - 1], x[changes[0]]
    middle, spread = (kept + dropped) / 2 / witness.sigma, abs(kept - dropped) / witness.sigma
    return 0 if abs(middle) <= spread else shortest(middle, spread + 1e-6 * abs(middle))


def _kept_bits(x: Floats, y: Floats, gain: float) -> list[dict[str, Any]]:
    """The options that allow the rounding of kept values, unless the zeros may be that too."""
    kept = y != 0
    error = float(np.abs(y / gain - x)[kept].max())
    if np.abs(x[~kept]).max(initial=0) <= 1.5 * error:
        return []
    enough = (bits for bits in range(8, 2, -1) if error <= bit_step(x, bits))
    return [{} if bits == 8 else {"bits": bits} for bits in enough]


def _share(low: float, high: float) -> float | str:
    """The simplest decimal or fraction in a range."""
    middle = (low + high) / 2
    decimal = shortest(middle, (high - low) / 2)
    fractions = (Fraction(middle).limit_denominator(n) for n in (16, 256))
    simple = [f for f in (*fractions, Fraction(1, max(1, round(1 / middle)))) if low <= f <= high]
    is_long = float(f"{decimal:.2g}") != decimal
    return str(simple[0]) if simple and is_long else decimal


def sampled(witness: Witness) -> Iterator[Identity]:
    """The schemes with chance that have no buckets."""
    x = witness.normal(_LONG)
    y = witness(x)
    if not np.isfinite(y).all() or not y.any():
        return
    yield from _random_k(witness, x, y) if len(np.unique(y)) > 6 else ()
    yield Identity("natural", {})
    levels = outputs(witness, [], None, 64 * witness.sigma)
    for least, most, _ in even_steps(levels):
        if least == -most and most <= 128 and levels[-1] < 32 * witness.sigma:
            beta = shortest(levels[-1] / witness.sigma, 1e-6 * levels[-1] / witness.sigma)
            yield _rounding(most, {"beta": beta})


def _random_k(witness: Witness, x: Floats, y: Floats) -> Iterator[Identity]:
    gain = float(np.median(y[y != 0] / x[y != 0]))
    if not (roundings := _kept_bits(x, y, gain)):
        return
    counts = [int(np.count_nonzero(witness(np.sign(x) * witness.sigma))) for _ in range(64)]
    low, high = (counts[0] - 1) / len(x), (counts[0] + 1) / len(x)
    if len(set(counts)) > 1:
        low, high = map(float, binomial_interval(sum(counts), 64 * len(x), 1e-6))
    scaled = {"unbiased": 1} if abs(gain * high - 1) < abs(gain - 1) else {}
    # A gain of 1 / ratio tells the ratio better than the count does. One of d / K only repeats it.
    is_by_count = len(set(counts)) == 1 and abs(gain * counts[0] / len(x) - 1) < 1e-6
    if scaled and roundings[0] == {} and low <= 1 / gain <= high and not is_by_count:
        low, high = (1 - 1e-6) / gain, (1 + 1e-6) / gain
    for bits in roundings if 0 < low < 1 else ():
        yield Identity("random-k", {"ratio": _share(low, high), **scaled, **bits})


def bucketed(witness: Witness, block: int | None) -> Iterator[Identity]:
    """QSGD and TernGrad. Two outputs of one value differ by one step of its bucket's grid."""
    x = witness.normal(block or 4_096)
    x[0] = witness.rounded(np.array([12 * witness.sigma]))[0]  # so that any clipping shows
    own, ys = x[:block], np.array([witness(x)[:block] for _ in range(32)])
    if not len(gaps := np.ptp(ys, axis=0)[np.ptp(ys, axis=0) > 0]):
        return
    step, top = float(np.median(gaps)), float(np.abs(ys).max())
    where = {} if block is None else {"block": block}
    clip = {}
    if top < 0.99 * own[0] and own.std() > 0:
        ratios = (top / own.std(ddof=ddof) for ddof in (0, 1))
        tolerance = witness.trial.eps / 5
        clip = {
            "clip": min((shortest(r, tolerance * r) for r in ratios), key=lambda c: len(repr(c)))
        }
    if 0 < (levels := round(top / step)) < 1 << 20:
        scaling = {"scaling": "absmax"} if levels > 1 else {}
        yield _rounding(levels, where | scaling | clip)
    if 0 < (levels := round(float(np.linalg.norm(own)) / step)) < 1 << 20:
        yield Identity("qsgd", {"levels": levels, **where})


def _rounding(levels: int, options: dict[str, Any]) -> Identity:
    return (
        Identity("qsgd", {"levels": levels, **options})
        if levels > 1
        else Identity("terngrad", options)
    )


def min_max(witness: Witness, block: int | None) -> Iterator[Identity]:
    count = len(outputs(witness, [-1.0, 1.0], block, 1.0))
    options: dict[str, Any] = {} if block is None else {"block": block}
    options |= {"rounding": "stochastic"} if witness.is_random else {}
    if 2 <= count <= 1 << 16:
        options = {"bits": round(np.log2(count)), **options}
        yield Identity("min-max", options)
        yield Identity("min-max", options | {"zero_point": 1})
