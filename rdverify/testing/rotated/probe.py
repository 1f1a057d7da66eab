"""The subject on whole vectors, and what no rotation changes about its outputs."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from rdverify.sampling.quantizers import Floats
from rdverify.sampling.rotated import Overlap
from rdverify.testing.subject import Fault, Subject
from rdverify.testing.trial import wide

# Keeps the fourth powers of any finite output finite.
_LARGEST = 1e30


class Probe:
    """Vectors are given, and come back, in units of `sigma`."""

    def __init__(self, subject: Subject, dtype: Any, dim: int, sigma: float, seed: int) -> None:
        self.subject, self.dtype, self.dim, self._sigma = subject, dtype, dim, sigma
        self._seed = seed
        self._stream, self._seen = self.generator("gaussian"), np.empty((2, 0))

    def generator(self, purpose: str) -> np.random.Generator:
        """A stream of its own, and not that of default_rng(seed), which a subject may have used."""
        key = tuple(purpose.encode())
        return np.random.default_rng(np.random.SeedSequence(self._seed, spawn_key=key))

    def given(self, x: Floats) -> Any:
        return (x * self._sigma).astype(self.dtype)

    def fits_float16(self, factor: float) -> bool:
        """Whether a normal float16 holds any scale of Gaussian vectors of this size.

        That may be as small as a coordinate, or as large as the norm with a gain.
        """
        size, info = factor * self._sigma, np.finfo(np.float16)
        return float(info.tiny) <= size <= float(info.max) / (2 * (self.dim**0.5 + 8))

    def pair(self, x: Floats) -> tuple[Floats, Floats]:
        """The input as it was rounded to the dtype, and the output."""
        given = self.given(x)
        y = self.subject(given)
        if not np.isfinite(y).all():
            raise Fault(f"the output holds {y[~np.isfinite(y)][0]}; expected finite values")
        return wide(given) / self._sigma, np.clip(y / self._sigma, -_LARGEST, _LARGEST)

    def overlap(self, vectors: Iterable[Floats]) -> Overlap:
        sums = np.array([(x @ y, y @ y, x @ x) for x, y in map(self.pair, vectors)]).T
        return Overlap(sums[0] / sums[2], sums[1] / sums[2])

    def gaussian(self, count: int) -> Overlap:
        """On the first of one stream of Gaussian vectors."""
        if (missing := count - self._seen.shape[1]) > 0:
            more = self.overlap(self._stream.standard_normal(self.dim) for _ in range(missing))
            self._seen = np.hstack([self._seen, more])
        return Overlap(*self._seen[:, :count])


def squared_tangents(seen: Overlap) -> Floats:
    """Of the angle between input and output, which no scale changes. It is huge from 90 degrees."""
    is_acute = seen.along > 0
    cosines = np.divide(seen.along**2, seen.square, out=np.zeros(len(is_acute)), where=is_acute)
    return np.asarray(1 / np.maximum(cosines, 1 / _LARGEST) - 1)
