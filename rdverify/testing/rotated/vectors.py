"""What must hold for every single vector of the right length, in each dtype."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from rdverify.claims.verdict import Outcome, Verdict
from rdverify.sampling.quantizers import Floats
from rdverify.testing.contract import require_close
from rdverify.testing.rotated.probe import Probe
from rdverify.testing.search import as_code
from rdverify.testing.subject import Fault
from rdverify.testing.trial import wide

Test = Callable[[Probe, Floats], object]


def _unchanged(probe: Probe, x: Floats) -> None:
    given = probe.given(x)
    probe.subject.in_place(copy := given.copy())
    require_close(wide(given), wide(copy), wide(given), 0.0, "the input array was changed")


def _zero(probe: Probe, x: Floats) -> None:
    """An epsilon in place of the norm may leave a trace."""
    require_close(x, probe.pair(x)[1], x, 1e-5, "the zero vector did not stay 0")


def _varied(probe: Probe) -> Iterator[Floats]:
    starts: list[list[float]] = [[1], [1, 1], [*[0] * (probe.dim - 1), -1]]
    for start in starts:
        yield np.append(start, np.zeros(probe.dim - len(start)))
    yield from (np.resize(period, probe.dim) for period in ([1.0], [1.0, -1.0]))
    yield from probe.generator("plain").standard_normal((8, probe.dim))


def _holds(
    test: Test, inputs: Callable[[Probe], Iterator[Floats]], probes: Sequence[Probe]
) -> Outcome:
    pairs = [(probe, x) for probe in probes for x in inputs(probe)]
    for probe, x in pairs:
        try:
            test(probe, x)
        except Fault as fault:
            evidence, details = (
                f"In {probe.dtype.name}, {fault}.",
                {"input": as_code(probe.given(x))},
            )
            return Outcome(Verdict.REFUTED, "sampling", evidence, details=details)
    names = " and ".join(probe.dtype.name for probe in probes)
    return Outcome(Verdict.SUPPORTED, "sampling", f"It held on {len(pairs)} inputs in {names}.")


CHECKS: dict[str, tuple[str, Callable[[Sequence[Probe]], Outcome]]] = {
    "shape": (
        "a vector keeps its shape",
        partial(_holds, lambda probe, x: probe.subject(probe.given(x)), _varied),
    ),
    "input-unchanged": ("the input is left as it was", partial(_holds, _unchanged, _varied)),
    "finite": ("the output is finite", partial(_holds, Probe.pair, _varied)),
    "zero-vector": (
        "the zero vector stays 0",
        partial(_holds, _zero, lambda probe: iter([np.zeros(probe.dim)])),
    ),
}
