"""What a constant may become when it is typed to four significant digits or more."""

from typing import Any

import numpy as np

from rdverify.sampling.quantizers import Floats

DIGITS = range(4, 8)
_EXACT = 1e-12


def typed_factors(sizes: Floats) -> Floats:
    """Each of them, or its reciprocal, typed in every way: a row for each way."""
    return np.concatenate([_typed(sizes), 1 / _typed(1 / sizes)])


def typed_mismatch(clip: Floats, step: Floats, sigma: float) -> Floats:
    """How far, for its size, a typed clip may fall short of its whole number of typed steps.

    Each may be typed as it is or in units of sigma, and the step may come from the typed clip.
    A clip of three or four digits may itself be the rounded one, and the step that of the true one.
    """
    pairs, inverse = np.unique(
        np.where(clip == 0, 1, np.abs(clip)) + 1j * step, return_inverse=True
    )
    units = np.array([[1], [sigma]])
    sizes, steps = pairs.real / units, pairs.imag / units
    clips = _typed(sizes) / sizes
    hidden = (_has_digits(sizes, 4) & ~_has_digits(sizes, 2)) * _last_digit(sizes, 4) / 2 / sizes
    most = np.maximum(clips, 1 + hidden).max(axis=(0, 1))
    widest = (typed_factors(steps * most) / steps).max(axis=(0, 1))
    return np.asarray(widest - clips.min(axis=(0, 1)))[inverse]


def _typed(sizes: Floats) -> Floats:
    """A half may go either way: people round it up, and programs to the even digit."""
    lasts = [_last_digit(sizes, digits) for digits in DIGITS]
    rounded = (np.round(sizes * (1 + e) / last) * last for last in lasts for e in (-_EXACT, _EXACT))
    return np.array([sizes, *rounded])


def _last_digit(sizes: Floats, digits: int) -> Floats:
    return np.asarray(10 ** (np.floor(np.log10(sizes)) + 1 - digits))


def _has_digits(sizes: Floats, digits: int) -> Any:
    whole = sizes / _last_digit(sizes, digits)
    return np.asarray(np.abs(whole.round() / whole - 1) < _EXACT)
