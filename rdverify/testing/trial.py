"""A subject with its contract, in one dtype."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from rdverify.sampling.quantizers import Floats
from rdverify.testing.chances import DOUBT_CHANCE
from rdverify.testing.contract import Contract, rounding_of
from rdverify.testing.halves import are_float16
from rdverify.testing.subject import Fault, Subject

# A sum of more float32 values than this may be off by more than the usual rounding.
_LONG = 4_096
# The part of the false-alarm rate that one doubt may spend. A run has under 1e10 of them.
NEGLIGIBLE = 1e-22
# Test vectors at these scales stay in float16's normal range, with room for a gain.
_FLOAT16_SCALES = 2.0**-2, 2.0**2


@dataclass(frozen=True)
class Trial:
    """The subject takes only lengths that are a multiple of `multiple`."""

    subject: Subject
    contract: Contract
    dtype: Any
    multiple: int = 1
    false_alarm: float = 1e-6

    @cached_property
    def eps(self) -> float:
        return rounding_of(self.dtype)

    def eps_at(self, length: int) -> float:
        return max(self.eps, 1e-4) if length > _LONG else self.eps

    def prepared(self, x: Any, scale: float | None = None) -> Any:
        """Values in units of sigma, or of `scale`, as an input."""
        usual = 1.0 if self.contract.adapts else self.contract.sigma
        if scale is not None and self.keeps_float16:
            scale = float(np.clip(scale, *_FLOAT16_SCALES))
        return self.admitted(wide(x) * (usual if scale is None else scale))

    @cached_property
    def keeps_float16(self) -> bool:
        """A sparsifier that sends its values as float16 has only that type's range."""
        length = max(_LONG, 8 * self.contract.longest)
        x = self.prepared(np.random.default_rng(0).standard_normal(length))
        if self.dtype.itemsize <= 2 or not self.contract.slack(wide(x)):
            return False
        try:
            return are_float16(wide(x), self.subject(x))
        except Fault:
            return False

    def with_constants(self) -> "Trial":
        """The same with the subject's own epsilon and typed levels, if it has any."""
        try:
            return replace(self, contract=self.contract.with_constants(self.run, self.eps))
        except Fault:
            return self

    def admitted(self, x: Any) -> Any:
        """The nearest input that the contract and the subject both take."""
        padded = np.concatenate([wide(x), np.zeros(-len(x) % self.multiple)])
        return self.contract.admitted(padded, self.eps).astype(self.dtype)

    def run(self, x: Floats) -> Floats:
        """The output for values that are only rounded to the dtype and, if need be, padded."""
        if missing := -len(x) % self.multiple:
            return self.run(np.concatenate([x, np.zeros(missing)]))[: len(x)]
        return self.subject.in_place(x.astype(self.dtype))

    def judge(self, x: Any, call: Callable[[Any], Floats] | None = None) -> None:
        """Raise `Fault` on a wrong output, or on one that is unlikely time after time."""
        eps = self.eps_at(len(x))
        calls = math.ceil(math.log(NEGLIGIBLE * self.false_alarm) / math.log(DOUBT_CHANCE))
        places = None
        for _ in range(calls):
            doubts = self.contract.judge(wide(x), (call or self.subject)(x), eps)
            if doubts is None:
                return
            places = doubts.places if places is None else np.intersect1d(places, doubts.places)
            if not len(places):
                return
        assert doubts is not None
        assert places is not None
        place = int(places.max())
        evidence = f"{doubts.describe(place)}, and likewise in {calls} calls in a row"
        raise Fault(evidence, place if place >= 0 else None)


def wide(x: Any) -> Floats:
    return np.asarray(x, dtype=np.float64)
