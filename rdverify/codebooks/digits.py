"""How many digits a table shares with a reference, which says how unlikely a coincidence is."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
import numpy.typing as npt

from rdverify.arithmetic.float64 import Floats

# An entry agrees if it misses by its own rounding, within these shares of the gap at its place.
_LEAST_SLACK, _MOST_SLACK = 0.01, 0.1
_MOST_SLIPS = 8
# A slip misses by this many times as much as any entry that agrees, and by this share of a gap.
_STANDS_OUT, _LEAST_SLIP = 10, 0.05


@dataclass(frozen=True)
class Match:
    """The table is `scale` times a reference, but for `slips`: each as found, and as expected."""

    scale: float
    digits: float
    slips: tuple[tuple[float, float], ...]


def rounding(table: Floats) -> Floats:
    """A unit in each entry's last place, as it was typed or as a 16-bit type holds it."""
    with np.errstate(over="ignore"):
        singles, halves = table.astype(np.float32), table.astype(np.float16)
    typed, unit = singles if np.array_equal(singles, table) else table, 0.0
    if typed is singles and not (singles.view(np.uint32) & 0xFFFF).any():
        unit = 2.0**-7  # bfloat16 is the upper half of float32
    elif np.array_equal(halves, table):
        unit = 2.0**-10
    places = [10.0 ** int(Decimal(str(value)).normalize().as_tuple().exponent) for value in typed]
    return np.asarray(np.maximum(places, np.abs(table) * unit))


def shared_digits(table: Floats, units: Floats, reference: Floats) -> Floats:
    """For each magnitude of the reference that the table holds, those past the gap to the next.

    A mirror image and a zero tell nothing new, and no entry counts as closer than the worst.
    """
    kept, places = _agreeing(table, units, reference)
    gaps = np.gradient(reference)[places]
    worst = np.max(np.abs(table[kept] - reference[places]) / gaps, initial=0)
    digits = -np.log10(np.clip(units[kept] / gaps, max(2 * worst, 1e-9), 1))
    sizes = np.round(np.abs(reference[places]) / np.abs(reference).max(), 9)
    distinct, first = np.unique(sizes, return_index=True)
    return np.asarray(digits[first][distinct > 0])


def match(table: Floats, units: Floats, shape: Floats, scale: float) -> Match | None:
    """None unless three quarters of the entries agree, and the others stand out as slips."""
    reference = scale * shape
    kept, places = _agreeing(table, units, reference)
    if len(table) - len(kept) > _allowed_slips(table):
        return None
    gaps = np.gradient(reference)
    worst = np.max(np.abs(table[kept] - reference[places]) / gaps[places])
    found, expected = np.delete(table, kept), np.delete(reference, places)
    if np.any(
        np.abs(found - expected) < max(_STANDS_OUT * worst, _LEAST_SLIP) * np.delete(gaps, places)
    ):
        return None  # a drift, as in a kindred table
    slips = tuple(zip(found.tolist(), expected.tolist(), strict=True))
    return Match(scale, float(shared_digits(table, units, reference).sum()), slips)


def fitted_scale(table: Floats, units: Floats, shape: Floats) -> float | None:
    """The scale at which most entries agree, if enough nearly do."""
    fits = [(_agreeing(table, 3 * units, s * shape), s) for s in _rough_scales(table, shape)]
    if not fits:
        return None
    (kept, places), _ = max(fits, key=lambda fit: len(fit[0][0]))
    if len(table) - len(kept) > 2 * _allowed_slips(table) or not shape[places].any():
        return None
    scale = float(table[kept] @ shape[places] / (shape[places] @ shape[places]))
    return scale if scale > 0 else None


def _allowed_slips(table: Floats) -> int:
    return min(len(table) // 4, _MOST_SLIPS)


def _rough_scales(table: Floats, shape: Floats) -> Iterator[float]:
    """A slip may be the largest entry, or move the others by one place."""
    for end in (slice(None, 3), slice(None, -4, -1)):
        own, other = table[end], shape[end]
        pairs = ((0, 0), (1, 1), (1, 0), (0, 1), (2, 2))[: 5 if len(table) > 3 else 1]
        yield from (float(own[a] / other[b]) for a, b in pairs if own[a] * other[b] > 1e-40)


def _agreeing(
    table: Floats, units: Floats, reference: Floats
) -> tuple[npt.NDArray[np.intp], npt.NDArray[np.intp]]:
    """The entries that agree, and their places in the reference. Each place has at most one."""
    nearest = np.searchsorted((reference[1:] + reference[:-1]) / 2, table)
    gaps, misses = np.gradient(reference)[nearest], np.abs(table - reference[nearest])
    fits = np.flatnonzero(misses <= np.clip(units, _LEAST_SLACK * gaps, _MOST_SLACK * gaps))
    fits = fits[np.argsort(misses[fits], kind="stable")]
    places, first = np.unique(nearest[fits], return_index=True)
    return fits[first], places
