"""The cells of quantizers: on the line under the density, and in the plane."""

from itertools import pairwise, product
from typing import Any

import numpy as np
import sympy as sp
from matplotlib.axes import Axes

from rdverify.arithmetic.float64 import Floats
from rdverify.boundary import public
from rdverify.engine.predictions import as_float, predict
from rdverify.errors import InputError
from rdverify.model.catalogue import find_scheme
from rdverify.model.rules import Kept, Stochastic
from rdverify.model.scheme import Scheme
from rdverify.model.sources import find_source
from rdverify.model.sources.floats import floats_of
from rdverify.plots import style
from rdverify.plots.curves import Points
from rdverify.plots.stored import stored_points
from rdverify.scalar.design import entropy_constrained
from rdverify.scalar.goals import Goal
from rdverify.symbolic.numbers import Number

_REACH = 4.2


def density_data(scheme: str | Scheme, source: str, **parameters: Number | None) -> dict[str, Any]:
    found = find_scheme(scheme, **parameters).with_defaults()
    if found.free:
        raise InputError(
            f"{found.title} needs a value of {found.free[0].alias or found.free[0].name}"
        )
    predicted = predict(found, find_source(source))
    outputs = (
        out.value for span in predicted.case.spans for out in span.outputs if out.weight != 0
    )
    kinds = {Kept: ", kept", Stochastic: ", rounded at random"}
    return {
        "scheme": found.title,
        "edges": [as_float(edge) for edge in predicted.case.edges[1:-1]],
        "levels": sorted({as_float(value) for value in outputs if value.is_number}),
        "probabilities": [as_float(p) for p in predicted.case.probabilities],
        "remarks": [kinds.get(type(rule), "") for rule in found.cells],
        "rate": predicted.rate,
        "distortion": predicted.distortion,
    }


@public
def plot_density(
    scheme: str | Scheme,
    ax: Axes | None = None,
    *,
    source: str = "gaussian",
    **parameters: Number | None,
) -> Axes:
    """The source's density with a scheme's cells and levels. All its parameters must be given."""
    data, density = density_data(scheme, source, **parameters), floats_of(find_source(source))
    ax = ax or style.new_axes(size=(7.0, 3.4))
    reach = max([4.0, *(1.15 * abs(value) for value in (*data["edges"], *data["levels"]))])
    spans = list(pairwise([-reach, *data["edges"], reach]))
    for m, ((a, b), colour) in enumerate(zip(spans, style.fills(len(spans)), strict=True)):
        points = np.linspace(a, b, 400)
        label = (
            f"$p_{{{m}}}$ = {data['probabilities'][m]:.3g}{data['remarks'][m]}"
            if len(spans) < 10
            else None
        )
        ax.fill_between(
            points, density.pdf(points), color=colour, alpha=0.55, linewidth=0, label=label
        )
    points = np.linspace(-reach, reach, 1601)
    ax.plot(points, density.pdf(points), color="black", linewidth=1.2)
    # A density may peak anywhere, or be unbounded: its mean over short stretches sets a limit.
    limit = 3 * density.cells(np.arange(-4, 4, 0.1))[0][1:-1].max() / 0.1
    height = min(density.pdf(points).max(), limit)
    if data["edges"]:
        ax.vlines(
            data["edges"],
            0,
            1.05 * height,
            colors="0.3",
            linestyles="--",
            linewidth=0.9,
            label="edges",
        )
    if data["levels"]:
        ax.plot(data["levels"], np.zeros(len(data["levels"])), "ko", clip_on=False, label="levels")
    ax.set(xlim=(-reach, reach), ylim=(0, 1.1 * height if height == limit else None))
    ax.set_title(
        f"{style.as_label(data['scheme'])}: $R$ = {data['rate']:.3f} bits, "
        f"$D$ = {data['distortion']:.3f} $\\sigma^2$",
        fontsize="medium",
    )
    return style.finish(ax, r"$x/\sigma$", "Density")


def _region(codebook: Floats, costs: Floats, cell: int) -> Floats:
    """The polygon in which this row has the least squared distance plus cost."""
    corners = _REACH * np.array([[-1.0, -1], [1, -1], [1, 1], [-1, 1]])
    offsets = np.square(codebook).sum(axis=1) + costs
    for other in range(len(codebook)):
        room = offsets[other] - offsets[cell] - 2 * corners @ (codebook[other] - codebook[cell])
        kept = []
        for a, b, here, there in zip(
            corners, np.roll(corners, -1, 0), room, np.roll(room, -1), strict=True
        ):
            kept += [a] * bool(here >= 0)
            if here * there < 0:
                kept.append(a + (b - a) * here / (here - there))
        corners = np.array(kept).reshape(-1, 2)
    return np.asarray(corners)


def _draw_design(ax: Axes, point: dict[str, Any], name: str) -> None:
    codebook = np.array(point["codebook"])
    costs = point["lambda"] * np.array(point["code_lengths"])
    for cell, colour in enumerate(style.fills(len(codebook))):
        corners, share = _region(codebook, costs, cell), point["probabilities"][cell]
        ax.fill(*corners.T, facecolor=(colour, 0.3), edgecolor="0.25", linewidth=0.7)
        text, place = f"{100 * share:.1f}" if share >= 0.0005 else "<0.1", tuple(codebook[cell])
        ax.annotate(text, place, (0, 3), textcoords="offset points", ha="center", fontsize=6.5)
    ax.plot(*codebook.T, "k.", markersize=4)
    ax.set(xlim=(-_REACH, _REACH), ylim=(-_REACH, _REACH), aspect="equal")
    ax.set(xlabel=r"$x_1/\sigma$", ylabel=r"$x_2/\sigma$")
    title = f"{name}\n$R$ = {point['rate']:.3f}, $D$ = {point['distortion']:.3f}"
    ax.set_title(title, fontsize="medium")


@public
def plot_cells(axes: Any = None, *, points: Points | None = None) -> Any:
    """CLG's cells for N = 2, M = 9 at three lambdas, each with its probability in percent."""
    points = points or stored_points("cells")
    axes = np.atleast_1d(
        style.new_axes(1, len(points), (3.1 * len(points), 3.6)) if axes is None else axes
    )
    for ax, point in zip(axes, points, strict=True):
        _draw_design(ax, point, f"$\\lambda$ = {point['lambda']:g}, {len(point['codebook'])} cells")
    axes[0].figure.supxlabel("Beside each point: its probability in percent", fontsize="small")
    return axes


@public
def plot_comparison(axes: Any = None, *, points: Points | None = None) -> Any:
    """Two three-level scalar quantizers beside CLG with nine cells, both at distortion 0.6."""
    (point,) = points or stored_points("comparison")
    axes = np.atleast_1d(style.new_axes(1, 2, (6.6, 3.8)) if axes is None else axes)
    goal = Goal("distortion", round(point["distortion"], 2))
    scalar = entropy_constrained(find_source("gaussian"), goal, 3, False, sp.S.One)
    shares = np.outer(scalar.probabilities, scalar.probabilities).ravel()
    squared = {
        "codebook": list(product(scalar.levels, repeat=2)),
        "code_lengths": -np.log2(shares),
        "probabilities": shares,
        "lambda": scalar.lam,
        "rate": scalar.rate,
        "distortion": scalar.distortion,
    }
    _draw_design(axes[0], squared, "Lloyd-Max, $M$ = 3 on each axis")
    _draw_design(axes[1], point, f"CLG, $M$ = 9 ({len(point['codebook'])} cells used)")
    axes[0].figure.supxlabel("Beside each point: its probability in percent", fontsize="small")
    return axes
