"""`measure`: the schemes and formats on real tensors."""

import fnmatch
from collections.abc import Sequence
from itertools import chain
from typing import Any

from rdverify.boundary import public
from rdverify.errors import InputError, unknown_name
from rdverify.model.formats.format import Format
from rdverify.model.scheme import Scheme
from rdverify.output.progress import Progress, no_progress
from rdverify.scalar.goals import Goal
from rdverify.symbolic.numbers import Number, exact, positive
from rdverify.tensors.contenders import Contenders, contenders
from rdverify.tensors.notes import notes_on, notes_on_budget
from rdverify.tensors.reading.models import read_tensors
from rdverify.tensors.reading.tensor import Tensor, float8_named
from rdverify.tensors.report import NOT_FINITE, Measurement, Skipped
from rdverify.tensors.rows import ranked
from rdverify.tensors.run import Run
from rdverify.tensors.streaming import Summary, summarise
from rdverify.tensors.totals import total_of


@public
def measure(
    *tensors: Any,
    rate: Number | None = None,
    distortion: Number | None = None,
    beta: Number | None = None,
    schemes: Sequence[str | Scheme | Format] = (),
    only: str | Sequence[str] = (),
    finite_only: bool = False,
    flatten: bool = False,
    float8: str | None = None,
    verbose: bool = False,
    progress: Progress = no_progress,
    **parameters: Any,
) -> Measurement:
    """Fit each tensor and apply each scheme or format to it. Give arrays, dicts, files or folders.

    A `rate` or a `distortion` (over the tensor's mean square) is a budget at which the schemes are
    ranked; unless `schemes` are named, the formats that fit it join them. Without one, each works
    at a usual threshold or at `beta`, in units of the RMS. `only` keeps the names that hold one of
    its patterns. `parameters`, such as `bits`, `block` or `grid`, go to those that have them.

    Blocks run along the last axis, or with `flatten` through the whole tensor. `finite_only`
    measures what is left without NaN and infinity. `float8` names the type of a .npy file's bytes.
    """
    if sum(given is not None for given in (rate, distortion, beta)) > 1:
        raise InputError("give only one of rate, distortion and beta")
    budget = None
    if rate is not None or distortion is not None:
        kind: Any = "distortion" if rate is None else "rate"
        budget = Goal(kind, float(positive(distortion if rate is None else rate, kind)))
    threshold = None if beta is None else float(exact(beta, "beta"))
    chosen = contenders(schemes or (), budget, parameters)
    if beta is not None and not chosen.schemes:
        raise InputError("a format has no free parameter, so it takes no beta")
    found, notes = read_tensors(tensors, None if float8 is None else float8_named(float8))
    found = _picked(found, [only] if isinstance(only, str) else only)
    work = _passes(chosen) * sum(tensor.size for tensor in found if not tensor.obstacle)
    run = Run(chosen, budget, threshold, flatten, progress, work)
    measured, reports, rows, skipped = [], [], [], []
    for tensor in found:
        summary = None if tensor.obstacle else summarise(run.counted(tensor.name, tensor.chunks))
        if reason := _why_skipped(tensor, summary, finite_only):
            counts = (summary.nans, summary.infinities) if summary else ()
            skipped.append(Skipped(tensor.name, tensor.size, reason, *counts))
        elif summary:
            report, own = run.report(tensor, summary)
            measured.append(tensor)
            reports.append(report)
            rows.append(own)
    if not reports:
        reasons = "; ".join(f"{s.label}: {s.reason}{s.advice}" for s in skipped[:5])
        raise InputError(f"no tensor can be measured ({reasons or 'there are none'})")
    totals = [
        total_of(one, reports, own, budget)
        for one, *own in zip(chosen.every, *rows, strict=True)
        if any(map(run.is_shown, own))
    ]
    notes += [*notes_on(measured, chosen, flatten), *notes_on_budget(chain(totals, *rows), budget)]
    return Measurement(
        tuple(reports),
        tuple(skipped),
        {budget.kind: budget.value} if budget else None,
        verbose,
        tuple(ranked(totals, budget)),
        tuple(notes),
    )


def _passes(chosen: Contenders) -> int:
    is_scaled = any(one.fixed_scale is None for one in chosen.blockwise)
    return 2 + bool(chosen.schemes) + bool(chosen.blockwise) + is_scaled


def _picked(tensors: list[Tensor], only: Sequence[str]) -> list[Tensor]:
    patterns = [pattern.strip() for item in only for pattern in item.split(",")]

    def matches(name: str, pattern: str) -> bool:
        return pattern in name or fnmatch.fnmatchcase(name, pattern)

    for pattern in patterns:
        if not any(matches(tensor.name, pattern) for tensor in tensors):
            raise unknown_name("tensor", pattern, [tensor.name for tensor in tensors])
    return [t for t in tensors if not patterns or any(matches(t.name, p) for p in patterns)]


def _why_skipped(tensor: Tensor, summary: Summary | None, finite_only: bool) -> str:
    if tensor.dtype and not tensor.size:
        return "empty"
    if summary is None:
        return tensor.obstacle
    if not summary.is_finite and not (finite_only and summary.count):
        return NOT_FINITE
    if summary.is_constant:
        return "all zero" if summary.zeros else "constant"
    return ""
