"""Rate against distortion, and the gap to the Shannon bound."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

from rdverify.arithmetic.float64 import Floats
from rdverify.boundary import public
from rdverify.model.catalogue import PAPER_SCHEMES, find_schemes
from rdverify.model.scheme import Scheme
from rdverify.model.sources import find_source
from rdverify.plots import style
from rdverify.plots.bounds import draw_lower_bound, draw_true_curve, shannon_rate, true_curve
from rdverify.plots.stored import stored_points
from rdverify.symbolic.numbers import Number
from rdverify.tables.curve import curve

Schemes = str | Scheme | Sequence[str | Scheme]
Points = Sequence[dict[str, Any]]

_POINTS = 240


def trace(scheme: Scheme, source: str = "gaussian") -> tuple[Floats, Floats]:
    """The rates and distortions along a scheme's parameter."""
    formulas = curve(scheme, source=source)
    if not scheme.free:
        return np.atleast_1d(formulas.rate()), np.atleast_1d(formulas.distortion())
    low, high = formulas.domain
    if high - low < np.inf:
        values = low + (high - low) * np.linspace(0, 1, _POINTS)[1:] ** 2
    else:
        reach = np.sinh(np.linspace(0.001, 3.7, _POINTS))
        values = (
            low + reach
            if low > -np.inf
            else high - reach
            if high < np.inf
            else np.concatenate([-reach[::-1], reach])
        )
        if low == -high and np.allclose(formulas.distortion(reach), formulas.distortion(-reach)):
            values = reach  # an even curve drawn twice would lose its dashes
    return formulas.rate(values), formulas.distortion(values)


def scheme_curves(
    schemes: Schemes, source: str, **parameters: Number | None
) -> dict[str, tuple[Floats, Floats]]:
    return {scheme.title: trace(scheme, source) for scheme in find_schemes(schemes, **parameters)}


def draw_curve(
    ax: Axes, x: Floats, y: Floats, index: int, label: str | None, **changes: Any
) -> None:
    look: dict[str, Any] = style.line_style(index) | (
        {"marker": "*", "markersize": 11, "linestyle": "", "zorder": 5} if len(x) == 1 else {}
    )
    ax.plot(x, y, label=label and style.as_label(label), **look | changes)


def _draw_bound(ax: Axes, source: str) -> None:
    errors = np.linspace(0.001, 1, 500)
    draw_lower_bound(ax, errors, shannon_rate(errors, source), source)
    if true := true_curve(source):
        rates, errors = true
        draw_true_curve(ax, errors, rates, shannon_rate(errors, source))


@public
def plot_schemes(
    schemes: Schemes = PAPER_SCHEMES,
    ax: Axes | None = None,
    *,
    source: str = "gaussian",
    **parameters: Number | None,
) -> Axes:
    """Scalar schemes against the Shannon bound."""
    ax = ax or style.new_axes()
    _draw_bound(ax, source)
    top = 2.5
    for index, (label, (rates, errors)) in enumerate(
        scheme_curves(schemes, source, **parameters).items()
    ):
        draw_curve(ax, errors, rates, index, label)
        top = max(
            top,
            1.08 * rates.max() if rates.max() < 5 else 1.3 * rates[errors <= 0.9].min(initial=9),
        )
    ax.set(xlim=(0, 1), ylim=(0, top))
    return style.finish(ax, style.DISTORTION_LABEL, style.RATE_LABEL)


def _draw_vector_points(ax: Axes, points: Points | None, gap: bool) -> None:
    ordered = sorted(points or stored_points("vector"), key=lambda p: (p["dim"], p["distortion"]))
    groups = [(dim, list(own)) for dim, own in groupby(ordered, key=lambda p: p["dim"])]
    shades = colormaps["cividis"](np.linspace(0.85, 0, len(groups)))
    for index, (dim, own) in enumerate(groups):
        rates, errors = (np.array([p[key] for p in own]) for key in ("rate", "distortion"))
        look: dict[str, Any] = {
            "color": shades[index],
            "marker": style.MARKERS[index % 8],
            "markersize": 3.5,
            "linewidth": 0.9,
        }
        ax.plot(errors, rates - shannon_rate(errors) * gap, label=f"CLG, $N = {dim}$", **look)


@public
def plot_vector(ax: Axes | None = None, *, points: Points | None = None) -> Axes:
    """The scalar schemes with CLG for N = 2 to 8. `points` may be those of your own `sweep`."""
    ax = plot_schemes(PAPER_SCHEMES[:4], ax)
    _draw_vector_points(ax, points, gap=False)
    ax.set(xlim=(0.22, 1), ylim=(0, 1.25))
    return style.finish(ax, style.DISTORTION_LABEL, style.RATE_LABEL)


@public
def plot_gap(
    schemes: Schemes = PAPER_SCHEMES,
    ax: Axes | None = None,
    *,
    source: str = "gaussian",
    points: Points | None = None,
    **parameters: Number | None,
) -> Axes:
    """Bits above the Shannon bound, with the CLG points if the source is Gaussian."""
    ax = ax or style.new_axes()
    top = 0.45
    if true := true_curve(source):
        rates, errors = true
        gaps = rates - shannon_rate(errors, source)
        draw_true_curve(ax, errors, gaps, 0)
        top = max(top, 1.3 * gaps[errors >= 0.15].max())
    for index, (label, (rates, errors)) in enumerate(
        scheme_curves(schemes, source, **parameters).items()
    ):
        gaps = rates - shannon_rate(errors, source)
        draw_curve(ax, errors, gaps, index, label)
        top = max(top, 1.3 * gaps[errors <= 0.9].min(initial=3))
    if source == "gaussian":
        _draw_vector_points(ax, points, gap=True)
    ax.set(xlim=(0.15, 1), ylim=(0, top))
    return style.finish(
        ax, style.DISTORTION_LABEL, f"Rate above the {find_source(source).bound_name} (bits)"
    )
