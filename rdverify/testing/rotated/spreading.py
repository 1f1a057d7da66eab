"""Checks on spiky, constant and offset vectors, which only a random rotation spreads out.

A Hadamard transform does not give them the exact error, and a fixed seed is a single draw. So an
error far above the subject's own on Gaussian vectors only raises a suspicion, which an exact test
must confirm.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from rdverify.claims.verdict import Outcome, Verdict
from rdverify.sampling.quantizers import Floats
from rdverify.sampling.rotated import Overlap
from rdverify.testing.rotated.mixing import Mixing
from rdverify.testing.rotated.probe import Probe, squared_tangents
from rdverify.testing.statistics import sampled_outcome

Places = NDArray[np.intp]

# The share of a spiky or an offset vector's energy that is noise.
_NOISE = 0.1
_USUAL_VECTORS, _USUAL_VALUES = 1_024, 1 << 22
_SPIKES, _REPEATS = 32, 5
# An excess of error that is worth an `undecided`, and that a right subject almost never has. In
# many dimensions less will do: that of one coordinate which is this many deviations past the table.
_HARMFUL, _OVERSHOOT = 0.1, 2
_PARTS = (8, 4, 2)
_SHORTEST_PART, _MOST_COPIES = 16, 1 << 13


def _measures(seen: Overlap) -> Floats:
    """The error shows clipping best, and the angle a loss that the scale hides."""
    return np.array([seen.errors, squared_tangents(seen)])


@dataclass
class Spreading:
    probe: Probe
    alpha: float
    mixing: Mixing

    @cached_property
    def _usual(self) -> Floats:
        count = int(np.clip(_USUAL_VALUES // self.probe.dim, 64, _USUAL_VECTORS))
        return _measures(self.probe.gaussian(count))

    def spiky(self) -> Outcome:
        dim, generator = self.probe.dim, self.probe.generator("spiky")

        def spike(place: int) -> Floats:
            x = generator.normal(0, _NOISE**0.5, dim)
            x[place] = ((1 - _NOISE) * dim) ** 0.5
            return x

        seen = self.probe.overlap(map(spike, np.linspace(0, dim - 1, _SPIKES).astype(int)))
        typical = np.quantile(_measures(seen), 0.8, axis=1)
        proof = "Nor does it mix the values of a vector."
        return self._judged(
            "vectors with one spike", typical, lambda _: proof * self.mixing.is_refuted
        )

    def level(self, is_offset: bool) -> Outcome:
        generator, noise = self.probe.generator(f"level {is_offset}"), _NOISE * is_offset

        def draw(length: int) -> Floats:
            return generator.normal((1 - noise) ** 0.5, noise**0.5, length)

        seen = self.probe.overlap(draw(self.probe.dim) for _ in range(_REPEATS))
        what = "vectors with an offset of 3 deviations" if is_offset else "a constant vector"
        typical = np.median(_measures(seen), axis=1)
        outcome = self._judged(what, typical, lambda k: self._lacks_signs(draw, k, generator))
        if outcome.verdict == Verdict.SUPPORTED and (doubt := self.mixing.repeating_signs):
            return sampled_outcome(Verdict.UNDECIDED, doubt, self.alpha)
        return outcome

    def _judged(self, what: str, typical: Floats, proof: Callable[[int], str]) -> Outcome:
        """`proof` is given the measure that is too large, and says what confirms the fault."""
        means, most = self._usual.mean(axis=1), self._usual.max(axis=1)
        evidence = (
            f"On {what} the error is {typical[0]:.3g} |x|^2. On {self._usual.shape[1]:,} Gaussian "
            f"vectors it is {means[0]:.3g}, and at most {most[0]:.3g}."
        )
        excesses = typical / np.maximum(np.maximum(2 * most, 4 * means), 1e-300)
        if excesses.max() <= 1:
            return sampled_outcome(Verdict.SUPPORTED, evidence, self.alpha)
        if found := proof(int(excesses.argmax())):
            return sampled_outcome(Verdict.REFUTED, f"{evidence} {found}", self.alpha)
        harmful = min(_HARMFUL, _OVERSHOOT**2 / self.probe.dim)
        if ((excesses > 1) & (typical > means + harmful)).any():
            evidence += " A weak rotation would do that, and so could an unlucky seed."
            return sampled_outcome(Verdict.UNDECIDED, evidence, self.alpha)
        return sampled_outcome(Verdict.SUPPORTED, f"{evidence} Chance allows that.", self.alpha)

    def _lacks_signs(
        self, draw: Callable[[int], Floats], measure: int, generator: np.random.Generator
    ) -> str:
        """A uniform rotation, and one that starts with random signs, treats a vector like any copy
        of it with other signs. So one part's vector is worse than n such copies with a probability
        of at most 1 / (n + 1), over the seed too, and the signs of other parts are independent.
        """
        dim = self.probe.dim

        def scores(part: Places, copies: int) -> Iterator[float]:
            x = np.zeros(dim)
            x[part] = draw(len(part)) * (dim / len(part)) ** 0.5
            for _ in range(1 + copies):
                yield float(_measures(self.probe.overlap([x]))[measure, 0])
                x[part] *= generator.choice([-1.0, 1.0], len(part))

        def is_worst(part: Places, copies: int) -> bool:
            own = next(others := scores(part, copies))
            return all(1.01 * other < own for other in others)

        for count in _PARTS:
            copies = math.ceil((self.alpha / len(_PARTS)) ** (-1 / count))
            is_worth_trying = dim >= count * _SHORTEST_PART and copies <= _MOST_COPIES
            parts = np.array_split(np.arange(dim), count)
            if is_worth_trying and all(is_worst(part, copies) for part in parts):
                return (
                    f"Each of {count} parts of it, alone, did worse than {copies:,} copies with "
                    "random signs."
                )
        return ""
