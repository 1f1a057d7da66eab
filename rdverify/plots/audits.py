"""A codebook against the optimum."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from rdverify.boundary import public
from rdverify.plots import style


@public
def plot_audit(result: Any, ax: Axes | None = None) -> Axes:
    """The levels of an `audit` beside the optimal ones; of vectors, the first two components."""
    ax = ax or style.new_axes()
    title = (
        f"{len(result.levels):,} levels: {100 * float(result.excess):.3g}% more error than the best"
    )
    block, known = getattr(result, "block", None), getattr(result, "known_grid", None)
    if block:
        title += f"{' found' * (not result.proved_optimal)}\nblocks of {block:,}, {result.scaling}"
    elif known:
        title += "\njudged without the blocks that it is made for"
    ax.set_title(title, fontsize="medium")
    if result.levels.ndim == 2:
        ax.plot(*result.optimal_levels.T[:2], "o", color="black", fillstyle="none", label="trained")
        ax.plot(*result.levels.T[:2], "x", color=style.COLOURS[1], label="this codebook")
        ax.set_aspect("equal")
        return style.finish(ax, "$x_1$", "$x_2$")
    few, worst = len(result.levels) <= 64, result.worst_level
    index = np.arange(len(result.levels))
    ax.plot(
        index,
        result.optimal_levels,
        "o-" if few else "-",
        color="black",
        fillstyle="none",
        linewidth=1,
        label="best found" if block and not result.proved_optimal else "optimum",
    )
    label = (
        f"this table,\n{'nearly ' * bool(known.differences)}{known.name}" if known else "this table"
    )
    ax.plot(index, result.levels, "x--" if few else "--", color=style.COLOURS[1], label=label)
    if block and result.pins:
        _mark(ax, result.optimal_levels, result.pins, "o", "black", "pinned")
    if known and known.differences:
        wrong = [difference.found for difference in known.differences]
        _mark(ax, result.levels, wrong, "D", style.COLOURS[3], f"not in {known.name}")
    if not (block or known) and abs(result.best_scale - 1) > 0.02:
        ax.plot(
            index,
            result.levels * result.best_scale,
            ":",
            color=style.COLOURS[0],
            label=f"times {result.best_scale:.3g}",
        )
    ax.plot(
        [worst],
        [result.levels[worst]],
        "s",
        color=style.COLOURS[2],
        fillstyle="none",
        markersize=11,
        label="worst level",
    )
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    return style.finish(ax, "Index", "Level")


def _mark(
    ax: Axes, levels: Any, values: Sequence[float], marker: str, colour: str, label: str
) -> None:
    ax.plot(np.searchsorted(levels, values), values, marker, color=colour, label=label)
