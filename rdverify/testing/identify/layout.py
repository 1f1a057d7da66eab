"""Reading a format's block size and grid off a subject."""

from collections.abc import Iterator

import numpy as np

from rdverify.model.formats.format import MAX_BLOCK
from rdverify.sampling.quantizers import Floats
from rdverify.testing.formats.probes import carried
from rdverify.testing.identify.witness import Witness

_SWEEP = 1 << 15


def block_sizes(witness: Witness) -> list[int | None]:
    """The likely ones, where None is the whole vector.

    Two huge values drown the small ones of their block, and of no other. How huge they must and
    may be depends on the range of the grid and of the scale, so several sizes are tried.
    """
    if _ignores_neighbours(witness):
        return []
    found: list[int | None] = []
    for half in (20, 10, 6, 4):
        small = 2.0**-half * np.random.default_rng(0).uniform(0.5, 1, MAX_BLOCK + 4_096)
        small[1::2] *= -1
        small[:2] = 2.0**half, -(2.0**half)
        small = np.resize(small, len(small) + -len(small) % witness.trial.multiple)
        # Rounding at random to steps of a norm leaves most values 0, and a few large.
        most = 2.0**-half * (min(400, 2.0 ** (2 * half - 4)) if witness.is_random else 3)
        first = len(small)
        for _ in range(600 if witness.is_random else 1):
            size = np.abs(witness(small[: 2 * first + 64]))[:first]
            first = int(np.append((size > 2.0**-half / 4) & (size < most), True).argmax())
            if first == len(small):
                break
        found += [first] * (2 <= first <= MAX_BLOCK)
    return [*dict.fromkeys([*sorted(found, key=found.count, reverse=True), None])]


def _ignores_neighbours(witness: Witness) -> bool:
    """Such a subject has no scale, though blocks with a wide grid may mimic it on most inputs."""
    x = witness.normal(4_096)
    for small, large in ((0, 4), (-10, 10), (-30, 20)):
        alone = x * 2.0**small
        mixed = np.where(np.arange(len(x)) % 2, x * 2.0**large, alone)
        if witness.is_random or not np.array_equal(witness(alone)[::2], witness(mixed)[::2]):
            return False
    return True


def outputs(witness: Witness, head: list[float], block: int | None, reach: float) -> Floats:
    """Every output for values up to `reach`, in blocks that all start with `head`."""
    if block is not None and block <= len(head):
        return np.zeros(0)
    spaced = np.geomspace(2.0**-36, 1, 1 << 10)
    values = reach * np.concatenate([np.linspace(-1, 1, _SWEEP + 1), spaced, -spaced])
    # A value of -m beside m would leave the sign of the scale open.
    values = values[values > -reach] if len(head) == 1 else values
    y = witness(carried(values, head, block))
    return np.unique(y[np.isfinite(y)]) + 0.0


def even_steps(levels: Floats) -> Iterator[tuple[int, int, float]]:
    """If the levels are whole multiples of one step: the least, the greatest and the step."""
    if len(levels) > 1:
        step = float(np.ptp(levels)) / (len(levels) - 1)
        multiples = np.arange(len(levels)) + round(levels[0] / step)
        if np.abs(levels / step - multiples).max() < 0.3 and np.abs(levels).min() < step / 100:
            yield int(multiples[0]), int(multiples[-1]), step


def whole_numbers(levels: Floats) -> Iterator[tuple[Floats, float]]:
    """If uneven levels are a table of bytes times a step, as IQ4_NL's are: those, and the step."""
    for top in range(2, 129):
        table = levels / (step := float(np.abs(levels).max()) / top)
        if np.abs(table - table.round()).max() < 1e-6 * top:
            yield table.round() + 0.0, step
            return


def shortest(value: float, tolerance: float) -> float:
    """The number with the fewest digits that is this near."""
    tries = (float(f"{value:.{digits}g}") for digits in range(1, 18))
    short = next((short for short in tries if abs(short - value) <= tolerance), value)
    return int(short) if abs(short) < 1e6 and short == int(short) else short
