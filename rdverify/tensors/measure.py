"""`measure`: the schemes on real tensors."""

import fnmatch
import math
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from rdverify.boundary import public
from rdverify.errors import InputError, unknown_name
from rdverify.model.catalogue import BUILT_IN, find_schemes
from rdverify.model.scheme import Scheme
from rdverify.output.progress import Progress, no_progress
from rdverify.scalar.goals import Goal
from rdverify.symbolic.numbers import Number, exact, positive
from rdverify.tensors.comparison import Measurer, TensorReport
from rdverify.tensors.reading import Tensor, read_tensors
from rdverify.tensors.report import Measurement, Skipped
from rdverify.tensors.streaming import Summary, summarise

_PASSES = 3


@public
def measure(
    *tensors: Any,
    rate: Number | None = None,
    distortion: Number | None = None,
    beta: Number | None = None,
    schemes: Sequence[str | Scheme] = (),
    only: str | Sequence[str] = (),
    verbose: bool = False,
    progress: Progress = no_progress,
    **parameters: Number | None,
) -> Measurement:
    """Fit each tensor and apply each scheme to it. A tensor is an array, a dict of them, or a file.

    A `rate` or a `distortion` (over the tensor's mean square) is a budget at which the schemes are
    ranked. Without one, each works at a usual threshold or at `beta`, in units of the RMS. `only`
    keeps the names that hold one of its patterns. `parameters` go to the schemes that have them.
    """
    if sum(given is not None for given in (rate, distortion, beta)) > 1:
        raise InputError("give only one of rate, distortion and beta")
    budget = None
    if rate is not None or distortion is not None:
        kind: Any = "distortion" if rate is None else "rate"
        budget = Goal(kind, float(positive(distortion if rate is None else rate, kind)))
    threshold = None if beta is None else float(exact(beta, "beta"))
    chosen = find_schemes(schemes or list(BUILT_IN), **parameters)
    found = _picked(list(_all_tensors(tensors)), [only] if isinstance(only, str) else only)
    total, done = _PASSES * sum(tensor.size for tensor in found if tensor.chunks), 0
    reports, skipped = [], []
    for tensor in found:

        def chunks(tensor: Tensor = tensor) -> Iterator[Any]:
            nonlocal done
            for chunk in tensor.chunks() if tensor.chunks else ():
                progress(min(done, total), total, tensor.name)
                done += len(chunk)
                yield chunk

        summary = summarise(chunks()) if tensor.chunks and tensor.size else None
        reason = _why_skipped(tensor, summary)
        if reason or summary is None:
            skipped.append(Skipped(tensor.name, tensor.size, reason))
        else:
            reports.append(
                _report(tensor, summary, Measurer(chunks, summary), chosen, budget, threshold)
            )
    if not reports:
        reasons = "; ".join(f"{s.name}: {s.reason}" for s in skipped[:5]) or "there are none"
        raise InputError(f"no tensor can be measured ({reasons})")
    return Measurement(
        tuple(reports), tuple(skipped), {budget.kind: budget.value} if budget else None, verbose
    )


def _all_tensors(sources: Sequence[Any]) -> Iterator[Tensor]:
    """A name that several files share gets its file in front."""
    groups = [
        read_tensors(s, f"tensor{k}" if len(sources) > 1 else "tensor")
        for k, s in enumerate(sources)
    ]
    uses = Counter(tensor.name for group in groups for tensor in group)
    for index, (source, group) in enumerate(zip(sources, groups, strict=True)):
        origin = source if isinstance(source, str | os.PathLike) else index
        yield from (replace(t, name=f"{origin}:{t.name}") if uses[t.name] > 1 else t for t in group)


def _picked(tensors: list[Tensor], only: Sequence[str]) -> list[Tensor]:
    patterns = [pattern.strip() for item in only for pattern in item.split(",")]

    def matches(name: str, pattern: str) -> bool:
        return pattern in name or fnmatch.fnmatchcase(name, pattern)

    for pattern in patterns:
        if not any(matches(tensor.name, pattern) for tensor in tensors):
            raise unknown_name("tensor", pattern, [tensor.name for tensor in tensors])
    return [t for t in tensors if not patterns or any(matches(t.name, p) for p in patterns)]


def _why_skipped(tensor: Tensor, summary: Summary | None) -> str:
    if summary is None:
        is_integer = tensor.dtype.lower().startswith(("i", "u"))
        return (
            "empty"
            if not tensor.size
            else f"{'integer' if is_integer else 'unsupported'} type {tensor.dtype}"
        )
    if not summary.is_finite:
        return "holds NaN or infinity"
    if summary.is_constant:
        return "all zero" if summary.zeros else "constant"
    return ""


def _report(
    tensor: Tensor,
    summary: Summary,
    measurer: Measurer,
    schemes: list[Scheme],
    budget: Goal | None,
    beta: float | None,
) -> TensorReport:
    distances = measurer.fit_distances()
    nearest = min(distances, key=distances.__getitem__)
    return TensorReport(
        tensor.name,
        tensor.shape,
        tensor.dtype,
        tensor.size,
        summary.mean_units * summary.unit,
        math.sqrt(summary.variance_units) * summary.unit,
        summary.kurtosis,
        summary.zeros / summary.count,
        nearest if measurer.fits(distances[nearest]) else "none",
        nearest,
        distances,
        tuple(measurer.rows(schemes, budget, beta)),
        measurer.trained_at(budget) if budget else None,
        measurer.sketch(schemes),
    )
