"""Whether the rotation mixes all the values of a vector, and not only blocks of them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rdverify.claims.verdict import Outcome, Verdict
from rdverify.testing.rotated.probe import Probe

_LOCAL_TRIALS = 128
_LEAST_REFUTED_DIM = 32
# In fewer dimensions the halves of right signs are too often nearly alike.
_LEAST_REPEATING_DIM = 128
_USUAL_VECTORS, _PART_VECTORS = 128, 48
# Half a vector in blocks of its own has about twice the usual error, or more.
_SUSPECT_RATIO = 1.6


@dataclass
class Mixing:
    probe: Probe
    alpha: float

    @property
    def _ends(self) -> tuple[int, int]:
        """How many of the first outputs are watched, and how many of the last inputs are changed.

        In few dimensions two Hadamard rounds often leave some values unmixed, so less is asked.
        """
        dim = self.probe.dim
        watched = 2 if dim < 64 else dim // 4
        return watched, dim - watched if dim < 128 else watched

    @property
    def _cancelling(self) -> float:
        """A generous chance that a seed's Hadamard rounds cancel so far as to be `is_local`.

        Two rounds cancel wholly under 2D of the 2^D choices of signs. From 64 dimensions more is
        asked of them, and it is enough that half of the signs follow from the others.
        """
        dim = self.probe.dim
        return 1.0 if dim < _LEAST_REFUTED_DIM else 4 * dim * 2.0 ** -(dim if dim < 64 else dim / 2)

    @property
    def is_refuted(self) -> bool:
        return self._cancelling <= self.alpha and self.is_local

    def rotates(self) -> Outcome:
        watched, changed = self._ends
        if self.is_local:
            evidence = (
                f"On {_LOCAL_TRIALS} Gaussian vectors, other values for the last {changed:,} "
                f"inputs changed the first {watched:,} outputs by a common factor at most."
            )
            if self.is_refuted:
                return Outcome(Verdict.REFUTED, "sampling", evidence)
            evidence += (
                " A missing rotation would do that, and so could a seed whose Hadamard rounds "
                "cancel: check it with another seed of its own, or in more dimensions."
            )
            return Outcome(Verdict.UNDECIDED, "sampling", evidence)
        if doubt := self._weak_part():
            return Outcome(Verdict.UNDECIDED, "sampling", doubt)
        evidence = f"The first {watched:,} outputs change with the last {changed:,} inputs."
        return Outcome(Verdict.SUPPORTED, "sampling", evidence)

    @cached_property
    def is_local(self) -> bool:
        """Whether the rotation is missing, or works on blocks that are shorter than the vector."""
        generator, (watched, changed), telling = self.probe.generator("local"), self._ends, 0
        for _ in range(_LOCAL_TRIALS):
            vector, other = (generator.standard_normal(n) for n in (self.probe.dim, changed))
            x, y = (values[:watched] for values in self.probe.pair(vector))
            vector[-changed:] = other * np.linalg.norm(vector[-changed:]) / np.linalg.norm(other)
            z = self.probe.pair(vector)[1][:watched]
            rest = z - y * (y @ z) / (y @ y) if y.any() else z
            if rest @ rest > 1e-4 * (y - x) @ (y - x):
                return False
            telling += bool(y.any() and (y != x).any())
        return telling > _LOCAL_TRIALS / 2

    @cached_property
    def repeating_signs(self) -> str:
        """Signs from one short mask leave equal halves equal, and a Hadamard transform then puts
        them into half of its outputs. This is no exact test either."""
        dim, generator = self.probe.dim, self.probe.generator("halves")
        if dim < _LEAST_REPEATING_DIM:
            return ""
        usual = np.median(self.probe.gaussian(_USUAL_VECTORS).errors)
        halves = generator.standard_normal((_PART_VECTORS, dim // 2))
        error = np.median(self.probe.overlap(np.resize(half, dim) for half in halves).errors)
        if error <= _SUSPECT_RATIO * usual:
            return ""
        return (
            f"On Gaussian vectors with two equal halves the median error is {error:.3g} |x|^2; on "
            f"others it is {usual:.3g}. Random signs that repeat would do that, and so could an "
            "unlucky seed."
        )

    def _weak_part(self) -> str:
        """Blocks, strides and an unturned tail each keep some bit of the index apart.

        A vector that is 0 but where that bit is set then overloads its own blocks, and wastes the
        others. This needs no fixed seed, but is no exact test, so it refutes nothing.
        """
        dim, generator = self.probe.dim, self.probe.generator("parts")
        if dim < _LEAST_REFUTED_DIM:
            return ""
        usual = np.median(self.probe.gaussian(_USUAL_VECTORS).errors)
        for bit in reversed(range((dim - 1).bit_length())):
            part = np.arange(dim) >> bit & 1
            vectors = (
                part * generator.normal(0, part.mean() ** -0.5, dim) for _ in range(_PART_VECTORS)
            )
            error = np.median(self.probe.overlap(vectors).errors)
            if error > _SUSPECT_RATIO * usual:
                return (
                    f"On Gaussian vectors that are 0 but where bit {bit} of the index is set, the "
                    f"median error is {error:.3g} |x|^2; on whole ones it is {usual:.3g}. A "
                    "partial rotation would do that, and so could an unlucky seed."
                )
        return ""
