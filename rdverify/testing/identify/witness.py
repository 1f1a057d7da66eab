"""A subject under examination: what it gives on inputs, and whether a contract fits that."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np

from rdverify.sampling.quantizers import Floats
from rdverify.testing.contract import Contract
from rdverify.testing.settings import Settings
from rdverify.testing.subject import Fault
from rdverify.testing.trial import Trial, wide

_REMEMBERED = 64


class Witness:
    """Its answers are remembered, since many contracts are tried on the same inputs.

    Inputs are multiplied by `gain`, and outputs divided by it. If it `looks_far`, one of the
    ordinary inputs is huge.
    """

    def __init__(
        self, trial: Trial, settings: Settings, gain: float = 1.0, looks_far: bool = False
    ) -> None:
        self._gain, self._looks_far = gain, looks_far
        self.trial, self.sigma, self.source = trial, settings.scale, settings.density
        self._answers: dict[bytes, Floats] = {}
        self._inputs: dict[int | None, list[Floats]] = {}

    def __call__(self, x: Floats) -> Floats:
        """The output, with NaN wherever the subject gives none."""
        try:
            return self.trial.run(x * self._gain) / self._gain
        except Fault:
            return np.full(len(x), np.nan)

    def rounded(self, x: Floats) -> Floats:
        return wide(x.astype(self.trial.dtype))

    def normal(self, length: int, seed: int = 0) -> Floats:
        """Gaussian values of the run's sigma, in a length that the subject takes."""
        length += -length % self.trial.multiple
        return self.rounded(self.sigma * np.random.default_rng(seed).standard_normal(length))

    @cached_property
    def is_random(self) -> bool:
        x = self.normal(1 << 16)
        return not np.array_equal(self(x), self(x), equal_nan=True)

    def ordinary(self, block: int | None) -> list[Floats]:
        """Inputs on which formats and schemes differ, but with no zeros, ties or partial blocks."""
        if block not in self._inputs:
            self._inputs[block] = self._ordinary(block)
        return self._inputs[block]

    def _ordinary(self, block: int | None) -> list[Floats]:
        size = block or 1
        x = self.normal(size * max(4, -(-4_096 // size)), 1)
        generator, run = np.random.default_rng(2), size if size > 1 else 16
        uneven = x * 2 ** generator.uniform(-4, 4, len(x))[np.arange(len(x)) // run]
        small = np.where(generator.random(len(x)) < 0.25, 2 ** generator.uniform(-24, 0, len(x)), 1)
        few = x[: size * -(-128 // size)]
        # One scale for a whole vector shows its rule only once in each call.
        sizes = [few * 1.13**k for k in range(1, 13)] if block is None else []
        far = [few * 2.0**30] * self._looks_far
        return [few, x, 0.3 * x + 0.1 * self.sigma, uneven * small, *sizes, *far]

    def answer(self, contract: Contract, values: Floats) -> tuple[Floats, Floats]:
        """The input that the contract makes of these values, and the output."""
        x = wide(replace(self.trial, contract=contract).admitted(values))
        if (key := x.tobytes()) not in self._answers:
            if len(self._answers) >= _REMEMBERED:
                self._answers.clear()
            self._answers[key] = self(x)
        return x, self._answers[key]

    def fits(self, contract: Contract, inputs: Iterable[Floats]) -> bool:
        contract = contract.in_dtype(self.trial.dtype)
        try:
            for values in inputs:
                x, y = self.answer(contract, values)
                contract.judge(x, y, max(self.trial.eps, 1e-4 * (len(x) > 4_096)))
        except Fault:
            return False
        return True
