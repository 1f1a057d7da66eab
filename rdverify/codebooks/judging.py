"""Which comparison a codebook gets: scalar, entropy-coded, for blocks, or of vectors."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from rdverify.codebooks.limits import MAX_ROWS
from rdverify.codebooks.literals import is_number
from rdverify.codebooks.reading import Codebook, read_codebook
from rdverify.codebooks.scalar import ScalarAudit, audit_scalar
from rdverify.errors import InputError
from rdverify.model.sources import find_source
from rdverify.output.progress import Progress
from rdverify.scalar.goals import float_sigma, refuse_without_block
from rdverify.scalar.law import law_of
from rdverify.symbolic.numbers import Number, exact, exact_list, whole

if TYPE_CHECKING:
    from rdverify.codebooks.vector import VectorAudit


def judge(
    table: Codebook,
    codebook: Any,
    *,
    source: str | None,
    sigma: Number | None,
    tolerance: Number,
    block: int | None,
    scaling: str | None,
    pin: Number | Iterable[Number] | None,
    full_scale: Number | None,
    thresholds: Any,
    half: bool,
    entropy_coded: bool | None,
    thresholds_name: str | None,
    seed: int,
    progress: Progress,
) -> "ScalarAudit | VectorAudit":
    allowed = allowed_excess(tolerance)
    given_sigma = None if sigma is None else float_sigma(sigma)
    density = find_source(source or table.settings.get("source", "gaussian"))
    scale = given_sigma or float_sigma(table.settings.get("sigma", 1))
    given = {"block": block, "scaling": scaling, "pin": pin, "full_scale": full_scale}
    use: dict[str, Any] = {k: table.settings.get(k) if v is None else v for k, v in given.items()}
    if block is None and use["block"] is not None:
        use["block"] = int(use["block"])
    if use["block"] is not None:
        from rdverify.codebooks.blocks import audit_blocks

        if entropy_coded:
            raise InputError("a table for blocks is judged at a fixed rate, not as entropy-coded")
        if len(table.rows[0]) > 1:
            raise InputError("a block is for scalar codebooks, and this one has vectors")
        if thresholds is not None or thresholds_name is not None:
            raise InputError("with a block, values go to the nearest level: give no thresholds")
        levels = _whole_table([value for (value,) in table.rows], half, "level")
        return replace(audit_blocks(density, levels, scale, allowed, **use), origin=table.origin)
    refuse_without_block(**use)
    constraint = None if entropy_coded is False else table.constraint
    if len(table.rows[0]) > 1 or (constraint and constraint.lam):
        from rdverify.codebooks.vector import audit_vectors

        if half or thresholds is not None or thresholds_name is not None:
            raise InputError(
                "half and thresholds are for scalar codebooks, and this one has vectors"
            )
        rows = np.array(table.rows, dtype=np.float64)
        seed = whole(seed, "seed", 0, 2**63)
        if entropy_coded and not constraint:
            raise InputError("entropy-coded vectors need the lambda and shares of a saved design")
        found = audit_vectors(rows, density, float(scale), allowed, seed, progress, constraint)
        return replace(found, origin=table.origin)
    levels = _whole_table([value for (value,) in table.rows], half, "level")
    if len(levels) > MAX_ROWS:
        raise InputError(f"the codebook has more levels than the limit of {MAX_ROWS:,}")
    edges = None
    if constraint and thresholds is None and thresholds_name is None:
        thresholds = constraint.thresholds or None
    if thresholds is not None or thresholds_name is not None:
        edges = _thresholds(codebook if thresholds is None else thresholds, thresholds_name)
        edges = _whole_table(edges, half, "threshold")
        if half and len(edges) == len(levels) - 2:  # the threshold at 0 goes without saying
            edges = sorted([*edges, Fraction(0)])
        if len(edges) != len(levels) - 1:
            raise InputError(
                f"{len(levels)} levels need {len(levels) - 1} thresholds, not {len(edges)}"
            )
    if entropy_coded or (constraint and len(levels) > 1):
        from rdverify.codebooks.constrained import audit_constrained

        result: ScalarAudit = audit_constrained(law_of(density), levels, edges, scale, allowed)
    else:
        result = audit_scalar(law_of(density), levels, edges, scale, allowed, half)
    return replace(result, origin=table.origin)


def allowed_excess(tolerance: Number) -> float:
    allowed = float(exact(tolerance, "tolerance"))
    if not 0 <= allowed < np.inf:
        raise InputError(f"the tolerance must be at least 0, not {tolerance}")
    return allowed


def _thresholds(given: Any, name: str | None) -> list[Fraction]:
    if isinstance(given, str) and all(is_number(part.strip()) for part in given.split(",")):
        return [Fraction(value) for value in exact_list(given, "thresholds")]
    if isinstance(given, list | tuple | np.ndarray) and np.ndim(given) == 1:
        given = [value for value in given if value not in (np.inf, -np.inf)]
    return [value for (value,) in read_codebook(given, name, 1).rows]


def _whole_table(values: Sequence[Fraction], half: bool, what: str) -> list[Fraction]:
    if half and min(values) < 0:
        raise InputError(f"half a table lists only the positive side, but a {what} is negative")
    return sorted([*values, *(-value for value in values if half and value)])
