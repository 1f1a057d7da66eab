"""Each scheme on the whole model, and the tensors that it hurts most."""

import math
from collections.abc import Sequence

import numpy as np

from rdverify.model.scheme import Scheme
from rdverify.scalar.goals import Goal
from rdverify.tensors.blockwise import Blockwise, stored_bits
from rdverify.tensors.comparison import TensorReport
from rdverify.tensors.rows import Hurt, SchemeRow, Total, format_meets, meets

WORST = 5


def total_of(
    one: Scheme | Blockwise,
    tensors: Sequence[TensorReport],
    rows: Sequence[SchemeRow],
    budget: Goal | None,
) -> Total:
    """`rows` has its row for each tensor."""
    pairs, first = list(zip(tensors, rows, strict=True)), rows[0]
    sizes = np.array([tensor.size for tensor in tensors], np.float64)
    roots = np.array([math.hypot(tensor.mean, tensor.deviation) for tensor in tensors])

    def mean(key: str, weights: np.ndarray = sizes) -> float:
        return float(np.average([getattr(row, key) for row in rows], weights=weights))

    rate, error, trained = mean("rate"), mean("distortion"), mean("trained_distortion")
    stored, within = None, meets(budget, rate, error)
    if not isinstance(one, Scheme):
        stored = mean("stored_bits")
        within = format_meets(budget, stored_bits(one), stored, error)
    worst = sorted(pairs, key=lambda pair: -pair[1].distortion)[:WORST]
    wins = sum(bool(row.meets_budget) and tensor.schemes[0] is row for tensor, row in pairs)
    return Total(
        first.scheme,
        first.block,
        sum(tensor.size for tensor in tensors),
        stored,
        rate,
        error,
        mean("distortion", sizes * (roots / roots.max()) ** 2 if roots.any() else sizes),
        mean("predicted_distortion"),
        None if math.isnan(trained) else trained,
        within,
        sum(bool(row.meets_budget) for row in rows) if budget else None,
        wins if budget else None,
        tuple(
            Hurt(t.name, t.size, t.kurtosis, r.distortion, r.predicted_distortion) for t, r in worst
        ),
        mean("fitted_distortion"),
    )
