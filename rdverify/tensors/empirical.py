"""A scheme's rate and distortion on a tensor's grouped values, for many parameter values at once.

Random choices are averaged out exactly, so the results need no seed.
"""

import math
from collections.abc import Hashable
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp
from scipy import special

from rdverify.arithmetic.vectorised import as_numpy
from rdverify.model.scheme import Scheme
from rdverify.sampling.actions import Acting, Choice, over
from rdverify.sampling.estimates import entropy
from rdverify.sampling.quantizers import Floats
from rdverify.tensors.streaming import Atoms

# Past this, rounding adds the usual step^2 / 12 for each kept value.
_MOST_EXACT_BITS = 10


class Empirical:
    """A scheme with at most one free parameter."""

    def __init__(self, scheme: Scheme) -> None:
        self.scheme = scheme
        variable = scheme.free[0].symbol if scheme.free else sp.Dummy()
        self._functions = {
            f: as_numpy(f.xreplace(scheme.values), variable) for f in scheme.expressions()
        }
        # Every tensor is swept over the same values, and the value chosen is used several times.
        self._acting = lru_cache(maxsize=64)(self._act)

    def _at(self, values: Floats) -> Acting:
        return self._acting(np.asarray(values, np.float64).tobytes())

    def _act(self, packed: bytes) -> Acting:
        values = np.frombuffer(packed)
        return Acting(self.scheme, lambda f: np.asarray(self._functions[f](values), np.float64))

    def knots(self, value: float, peak: float) -> list[float]:
        """Where the values must be cut for `evaluate` to be exact at this parameter."""
        acting = self._at(np.array([value]))
        ends = (np.asarray(piece.upper).item() for piece in acting.pieces)
        found = [end for end in ends if math.isfinite(end)]
        for choice in acting.choices:
            if peak and choice.bits is not None and choice.bits <= _MOST_EXACT_BITS:
                found += list(_grid(peak, np.max(choice.bits))[0][1:-1])
        return found

    def evaluate(self, atoms: Atoms, values: Floats) -> tuple[Floats, Floats]:
        """Rate in bits, and distortion over the mean square."""
        error, extra = np.zeros(len(values)), np.zeros(len(values))
        shares: dict[Hashable, Any] = {}
        for a, b, choices in self._at(values).pieces:
            p, first, second = sums = atoms.between(a, b)
            for choice in choices:
                level = over(first, p) if choice.is_mean else choice.level
                share = choice.chance * p + choice.slope * first
                shares[choice.code] = shares.get(choice.code, 0) + share
                if choice.bits is None:
                    # A piece's slopes sum to 0, so the terms in x^3 cancel.
                    moment = choice.chance * first + choice.slope * second
                    error += choice.chance * second + level * (level * share - 2 * moment)
                else:
                    error += choice.chance * _passed_error(atoms, a, b, sums, choice)
                    extra += share * choice.bits
        nats = sum(special.entr(np.clip(share, 0, 1)) for share in shares.values())
        return nats / math.log(2) + extra, np.maximum(error, 0)


def _grid(peak: float, bits: float) -> tuple[Floats, Floats]:
    """Edges and middles of 2^bits equal cells over the tensor's range. The outer ones are open."""
    edges = np.linspace(-peak, peak, int(2**bits) + 1)
    return np.concatenate([[-np.inf], edges[1:-1], [np.inf]]), (edges[1:] + edges[:-1]) / 2


def _passed_error(atoms: Atoms, a: Floats, b: Floats, own: Floats, choice: Choice) -> Any:
    """The error of the values from a to b, which are rounded to their bits and then passed on."""
    bits, gain, shift = choice.bits, choice.gain, choice.level
    p, first, second = own
    if not atoms.peak or np.ptp(bits) or np.max(bits) > _MOST_EXACT_BITS:
        total, rounding = first, p * (gain * atoms.peak / 2**bits) ** 2 / 3
        error = second * (gain - 1) ** 2 + rounding
    else:
        edges, levels = _grid(atoms.peak, np.max(bits))

        def sums(cells: Any, lower: Floats, upper: Floats) -> Floats:
            p, first, _ = atoms.between(lower, upper)
            return np.array([levels[cells] * p, levels[cells] * first, levels[cells] ** 2 * p])

        whole = sums(slice(None), edges[:-1], edges[1:])
        running = np.cumsum(np.pad(whole, [(0, 0), (1, 0)]), axis=1)

        def up_to(end: Floats) -> Any:
            cells = np.searchsorted(edges[1:-1], end)
            return running[:, cells] + sums(cells, edges[cells], end)

        total, products, outputs = (up_to(b).T - up_to(a).T).T
        error = second - 2 * gain * products + gain**2 * outputs
    return error + shift * (shift * p + 2 * (gain * total - first))


empirical_of = lru_cache(maxsize=64)(Empirical)


def scaled_sign(atoms: Atoms) -> tuple[float, float]:
    """The practical form, with one scale ||u||_1 / d. A zero counts as negative."""
    (share, below, _), (_, above, _) = atoms.between(-np.inf, 0.0), atoms.between(0.0, np.inf)
    return entropy(np.clip([share, 1 - share], 0, 1)), max(float(1 - (above - below) ** 2), 0.0)
