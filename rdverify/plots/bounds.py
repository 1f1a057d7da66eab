"""The Shannon lower bound and, where it lies above that, the rate-distortion function."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from rdverify.arithmetic.float64 import Floats
from rdverify.model.sources import find_source
from rdverify.tables.bound.enclosure import is_gaussian

# In bits. A smaller difference is hidden by the width of a line.
_VISIBLE = 0.005


def shannon_rate(distortion: Any, source: str = "gaussian") -> Floats:
    power = float(find_source(source).entropy_power)
    return np.asarray(np.maximum(np.log2(power / np.maximum(distortion, 1e-300)) / 2, 0))


def true_curve(source: str, least_rate: float = 0) -> tuple[Floats, Floats] | None:
    """Rates and distortions, unless from `least_rate` up they look like the lower bound's."""
    if is_gaussian(density := find_source(source)):
        return None
    from rdverify.tables.bound.outline import outline

    rates, errors = outline(density)
    differs = (rates - shannon_rate(errors, source) > _VISIBLE) & (rates >= least_rate)
    return (rates, errors) if differs.any() else None


def draw_lower_bound(ax: Axes, x: Floats, y: Floats, source: str) -> None:
    ax.plot(x, y, color="black", linewidth=1.8, label=find_source(source).bound_name)


def draw_true_curve(ax: Axes, x: Floats, y: Floats, lower_bound: Floats | float) -> None:
    """No code reaches the shaded part, though the lower bound allows it."""
    ax.fill_between(x, lower_bound, y, color="0.88", linewidth=0, zorder=1)
    ax.plot(x, y, color="black", linewidth=1.4, dashes=(4, 1.5), label="Rate-distortion function")
