"""What the figures share. Nothing here changes Matplotlib's global settings."""

import io
import sys
from itertools import cycle, islice
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rdverify.output.text import printable

# The palette of Okabe and Ito, which colour-blind readers can tell apart. Dashes differ too.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#666666", "#B8A800")
_DASHES = ("-", "--", "-.", ":", (0, (5, 1)), (0, (3, 1, 1, 1, 1, 1)), (0, (1, 1)))
MARKERS = "os^vDP*X"
RATE_LABEL = "Rate $R$ (bits per component)"
DISTORTION_LABEL = r"Distortion $D/\sigma^2$"


def line_style(index: int) -> dict[str, Any]:
    return {"color": COLOURS[index % len(COLOURS)], "linestyle": _DASHES[index % len(_DASHES)]}


def fills(count: int) -> list[str]:
    return list(islice(cycle(COLOURS), count))


def new_axes(rows: int = 1, columns: int = 1, size: tuple[float, float] = (7.0, 4.2)) -> Any:
    make: Any = Figure
    if _is_notebook():  # a notebook shows the figures that pyplot knows, at the end of the cell
        from matplotlib.pyplot import figure as make
    return make(figsize=size, layout="constrained").subplots(rows, columns)


def _is_notebook() -> bool:
    get_ipython = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)
    return hasattr(get_ipython(), "kernel")


def as_label(text: str) -> str:
    """A user's name must not be read as mathtext, nor need a font that is not there."""
    return printable(text).encode("ascii", "backslashreplace").decode().replace("$", r"\$")


def finish(ax: Axes, x_label: str, y_label: str) -> Axes:
    """Label the axes, and put the legend beside them, where it covers no curve."""
    ax.set_xlabel(x_label)
    ax.set_ylabel(y_label)
    ax.grid(color="0.92", linewidth=0.6)
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)
    beside: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1.0, 1.0)}
    ax.legend(**beside, frameon=False, fontsize="small", handlelength=2.6)
    return ax


def picture_of(axes: Any, format: str) -> bytes:
    """The figure that the axes are in, with no date in it, so that a redraw gives the same file."""
    figure = (axes if isinstance(axes, Axes) else axes.flat[0]).figure
    metadata = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}.get(format)
    buffer = io.BytesIO()
    with matplotlib.rc_context({"pdf.fonttype": 42, "svg.hashsalt": "rdverify"}):
        figure.savefig(buffer, format=format, dpi=170, metadata=metadata)  # type: ignore[union-attr]
    return buffer.getvalue()
