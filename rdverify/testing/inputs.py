"""The families of vectors that the structure checks run on."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from hypothesis import strategies as st

from rdverify.arithmetic.dtypes import float_info
from rdverify.testing.search import search
from rdverify.testing.strategies import scale_exponents, scales, vectors
from rdverify.testing.trial import Trial

_EXAMPLES = 60
# Primes past the usual block sizes, and past the range of 16-bit indices.
LONG_LENGTHS = (4_099, 100_003)
_CONSTANTS = (1.0, -1.0, 3.0, -2.5, 0.125)

# Values, and their scale if that is not the usual one.
_Drawn = tuple[Any, float | None]


@dataclass(frozen=True)
class Family:
    name: str
    trial: Trial
    seed: int

    def find(self, fails: Callable[[Any], bool]) -> bool:
        """Call `fails` on the family's inputs and, once it is true, on ever simpler ones."""
        key = self.name, self.trial.dtype, self.trial.contract.longest
        if any(fails(self._prepared(drawn)) for drawn in _examples(*key, self.seed)):
            self._shrink(_strategy(*key), fails)
            return True
        return any(map(fails, self.listed()))

    def listed(self) -> Iterator[Any]:
        """The inputs that do not come from a search."""
        yield from map(self._prepared, self._always())
        largest = float(float_info(self.trial.dtype).max)
        own = (x[np.abs(x) <= largest] for x in self.trial.contract.probes(self.name))
        yield from filter(len, own)

    def _shrink(self, strategy: st.SearchStrategy[_Drawn], fails: Callable[[Any], bool]) -> None:
        search(strategy, lambda drawn: fails(self._prepared(drawn)), self.seed, _EXAMPLES)

    def _prepared(self, drawn: _Drawn) -> Any:
        x, scale = drawn
        if self.name == "constant":  # zeros at its end would spoil it
            x = np.resize(x, len(x) + -len(x) % self.trial.multiple)
        return self.trial.prepared(x, scale)

    def _always(self) -> list[_Drawn]:
        """Inputs that are tried whatever the seed."""
        contract, normal = self.trial.contract, np.random.default_rng(self.seed).standard_normal
        ramp = np.arange(1, 65) / 16 * (-1) ** np.arange(64)
        telling = np.resize(ramp, contract.telling_length)
        if self.name == "scaled":
            ends = scale_exponents(self.trial.dtype)
            varied = (x := normal(500)).clip(-3, 3) + np.sign(x) / 16
            tossed = [(varied, 2.0**k) for k in ends if contract.is_random]
            return [*((telling, 2.0**k) for k in (*ends, 0)), *tossed]
        if self.name == "long":
            return [(normal(length), None) for length in LONG_LENGTHS]
        block = contract.block or 1
        listed = {
            "few": [ramp[::-1][:2], ramp[::-1][:5], telling, normal(1_000)],
            "plain": [ramp[:1], ramp[1:2], telling, -np.abs(ramp)],
            "ties": [np.resize([3.0, -1, 0, 2, -3, 1, -2], contract.longest)],
            "constant": [np.full(contract.longest, value) for value in _CONSTANTS],
            "short": [*map(normal, (1, 2, 3, 7, 15, 63))],
            "short-block": [*map(normal, (block - 1, block + 7, 2 * block - 1))] * (block > 1),
        }
        return [(x, None) for x in listed.get(self.name, [])]


def _strategy(family: str, dtype: Any, longest: int) -> st.SearchStrategy[_Drawn]:
    lengths = st.integers(1, 12) | st.integers(1, longest)
    values: st.SearchStrategy[Any]
    if family == "constant":
        values = st.builds(np.full, lengths, st.sampled_from(_CONSTANTS))
    elif family == "zero":
        values = lengths.map(np.zeros)
    else:
        values = vectors(dtype, max_length=longest, ties=family == "ties", zeros=family == "ties")
    return st.tuples(values, scales(dtype) if family == "scaled" else st.none())


@lru_cache(maxsize=64)
def _examples(family: str, dtype: Any, longest: int, seed: int) -> list[_Drawn]:
    """Drawing costs more than most subjects do, so checks share what was drawn."""
    found: list[_Drawn] = []

    def keep(drawn: _Drawn) -> bool:
        found.append(drawn)
        return False

    if family in ("plain", "scaled", "ties", "constant", "zero"):
        search(_strategy(family, dtype, longest), keep, seed, _EXAMPLES)
    return found
