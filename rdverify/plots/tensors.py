"""A measured tensor: its histogram against the sources, and its curves against the predicted."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from rdverify.boundary import public
from rdverify.model.sources import SOURCES, find_source
from rdverify.model.sources.floats import floats_of
from rdverify.plots import style
from rdverify.plots.curves import draw_curve, trace

if TYPE_CHECKING:  # it would load Numba for every figure
    from rdverify.tensors.comparison import TensorReport

_MOST_TENSORS = 6


@public
def plot_tensor(tensor: "TensorReport", axes: Any = None) -> Any:
    """One tensor of a `measure`, on two axes."""
    axes = style.new_axes(1, 2, (11.5, 3.6)) if axes is None else axes
    (left, right), sketch = axes, tensor._sketch
    left.stairs(sketch.heights, sketch.edges, fill=True, color="0.8", label="tensor")
    points = np.linspace(sketch.edges[0], sketch.edges[-1], 801)
    names = dict.fromkeys([*SOURCES, tensor.fitted_source])
    for index, name in enumerate(names):
        left.plot(
            points,
            np.maximum(floats_of(find_source(name)).pdf(points), 1e-12),
            label=name,
            **style.line_style(index),
        )
    left.set(yscale="log", ylim=(max(1e-5, 1 / tensor.size), 2 * max(1, sketch.heights.max())))
    fit = f"fits {tensor.fitted_source}" if tensor.is_fitted else "no source fits"
    left.set_title(f"{style.as_label(tensor.name[-50:])}: {fit}", fontsize="medium")
    style.finish(left, "Standardised value", "Density")
    for index, (title, scheme) in enumerate(sketch.schemes.items()):
        rates, errors = trace(scheme)
        draw_curve(right, errors, rates, index, None, alpha=0.55, linewidth=0.8)
        draw_curve(right, *sketch.measured[title][::-1], index, title, linewidth=1.7)
    right.plot(
        *sketch.measured["trained"][::-1], color="black", linewidth=1.7, label="trained", zorder=1
    )
    right.set(xlim=(0, 1), ylim=(0, 3))
    right.set_title("Measured (bold) and Gaussian prediction (faint)", fontsize="medium")
    style.finish(right, "Distortion over the mean square", style.RATE_LABEL)
    return axes


def plot_tensors(tensors: "Sequence[TensorReport]") -> Any:
    """The largest few, one to a row."""
    largest = sorted(sorted(range(len(tensors)), key=lambda k: -tensors[k].size)[:_MOST_TENSORS])
    axes = style.new_axes(len(largest), 2, (11.5, 3.4 * len(largest))).reshape(-1, 2)
    for k, row in zip(largest, axes, strict=True):
        plot_tensor(tensors[k], row)
    return axes
