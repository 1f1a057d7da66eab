"""The labels, phrases and short numbers of a measurement's text."""

from collections.abc import Sequence

from rdverify.output.document import Cell, Column, Grid
from rdverify.tensors.comparison import TensorReport
from rdverify.tensors.rows import SchemeRow, Total

_LONGEST_NAME = 30
# Past this rate the trained quantizer is held back by its groups, and is no yardstick for a format.
_FINEST_TRAINED = 6
_TITLES = {
    "distortion": "D",
    "stored_bits": "stored",
    "predicted_rate": "Gaussian rate",
    "predicted_distortion": "Gaussian D",
    "fitted_distortion": "fitted D",
    "trained_distortion": "trained D",
    "tensors_within_budget": "meets",
}


def grid_of(keys: Sequence[str], rows: Sequence[Sequence[Cell]]) -> Grid:
    """Without the columns that are empty."""
    used = [k for k in range(len(keys)) if any(row[k] is not None for row in rows)]
    columns = [Column(keys[k], _TITLES.get(keys[k])) for k in used]
    return Grid(columns, [[row[k] for k in used] for row in rows])


def label(row: SchemeRow | Total) -> str:
    return f"{row.scheme}/{row.block}" if row.block else row.scheme


def short(value: float | None) -> float | None:
    return None if value is None else float(f"{value:.4g}")


def trained(row: SchemeRow | Total) -> float | None:
    is_coarse = row.stored_bits is not None and row.rate > _FINEST_TRAINED
    return None if is_coarse else short(row.trained_distortion)


def clipped(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else "..." + name[3 - _LONGEST_NAME :]


def not_finite(nans: int, infinities: int) -> str:
    return f"{nans:,} NaN and {infinities:,} infinite" if nans or infinities else ""


def details(tensor: TensorReport) -> list[tuple[str, Cell]]:
    distance = f"Kolmogorov distance {tensor.fit_distances[tensor.nearest_source]:.3f}"
    fit = f"{tensor.best_fit} ({distance})"
    if tensor.best_fit == "none":
        fit = f"no source fits; the nearest is {tensor.nearest_source} ({distance})"
    found: list[tuple[str, Cell]] = [
        ("values", f"{tensor.size:,} of {tensor.dtype}, {tensor.zero_share:.1%} exactly 0"),
        (
            "moments",
            f"mean {tensor.mean:.4g}, deviation {tensor.deviation:.4g}, "
            f"kurtosis {tensor.kurtosis:.4g} (Gaussian: 3)",
        ),
        ("best fit", fit),
        ("with a shape", _with_a_shape(tensor)),
    ]
    if left_out := not_finite(tensor.nans, tensor.infinities):
        found.insert(1, ("left out", left_out))
    if tensor.trained_at_budget and None not in tensor.trained_at_budget.values():
        at_budget = ", ".join(f"{k} {v:.4g}" for k, v in tensor.trained_at_budget.items())
        found.append(("trained", at_budget))
    return found


def _with_a_shape(tensor: TensorReport) -> str:
    shapes = ", ".join(f"{name} ({far:.3f})" for name, far in tensor.shape_distances.items())
    doubt = "" if tensor.is_fitted else ", which does not fit either"
    return f"{shapes}; fitted D is for {tensor.fitted_source}{doubt}"


def legend(rows: Sequence[SchemeRow]) -> str:
    sentences = [
        "Distortion D is over the tensor's mean square. Trained is the entropy-constrained "
        "quantizer fitted to the tensor, at the same rate. Fitted is the prediction for the "
        "nearest source, shapes included, at the tensor's mean and deviation."
    ]
    if any(row.stored_bits is None for row in rows):
        sentences.append(
            "beta is in units of the tensor's RMS, and Gaussian is the prediction at the same "
            "beta. Kept values are rounded to their bits, which the prediction leaves out."
        )
    if any(row.stored_bits is not None for row in rows):
        sentences.append(
            "NAME/N has blocks of N. Stored counts a format's bits per value with its scales, "
            "and is what a budget limits; its rate takes the codes at their entropy. Gaussian is "
            "its prediction at the tensor's RMS."
        )
    if sampled := dict.fromkeys(row.scheme for row in rows if row.prediction == "sampled"):
        sentences.append(f"On one tensor or more it is sampled for {', '.join(sampled)}.")
    return " ".join(sentences)
