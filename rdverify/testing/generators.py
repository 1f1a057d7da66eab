"""The global random generators, which a subject may draw from but must not reseed."""

import contextlib
import random
import sys
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

# No right subject draws this many bytes for each value of a short vector, in every call.
_BYTES_PER_VALUE = 1 << 14
_MOST_BYTES = 1 << 26
_CALLS = 3


@contextlib.contextmanager
def seeded_globals(seed: int) -> Iterator[None]:
    """Seed the global generators that a subject may use, and put them back afterwards."""
    legacy: Any = np.random.mtrand._rand
    states = random.getstate(), legacy.get_state()
    torch = sys.modules.get("torch")
    with torch.random.fork_rng(devices=[]) if torch else contextlib.nullcontext():
        random.seed(seed)
        legacy.seed(seed % 2**32)
        if torch:
            torch.default_generator.manual_seed(seed)
        try:
            yield
        finally:
            random.setstate(states[0])
            legacy.set_state(states[1])


def reseeded_by(call: Callable[[], object], length: int, seed: int) -> str | None:
    """The library whose global generator `call` reseeds each time, if there is one."""
    reach = min(_BYTES_PER_VALUE * length, _MOST_BYTES)
    suspects = ["Python", "NumPy", "PyTorch"]
    # Seeds that no subject would pick for itself.
    for own in np.random.default_rng(seed).integers(1 << 31, 1 << 32, _CALLS).tolist():
        with seeded_globals(own):
            torch = sys.modules.get("torch")
            call()
            legacy: Any = np.random.mtrand._rand
            is_reseeded = {
                "Python": _has_left(random.randbytes, random.seed, own, reach),
                "NumPy": _has_left(legacy.bytes, legacy.seed, own, reach),
                "PyTorch": torch is not None and torch.initial_seed() != own,
            }
        if not (suspects := [name for name in suspects if is_reseeded[name]]):
            return None
    return suspects[0]


def _has_left(
    draw: Callable[[int], bytes], restart: Callable[[int], object], seed: int, reach: int
) -> bool:
    """Drawing moves a generator along the stream of its seed. Reseeding takes it off."""
    upcoming = draw(16)
    restart(seed)
    return upcoming not in draw(reach)
