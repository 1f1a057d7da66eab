"""Figures. Each function takes Matplotlib axes, or makes its own, and returns them."""

from rdverify.plots.audits import plot_audit
from rdverify.plots.cells import plot_cells, plot_comparison, plot_density
from rdverify.plots.curves import plot_gap, plot_schemes, plot_vector
from rdverify.plots.formats import plot_bits, plot_sigma
from rdverify.plots.tensors import plot_tensor

__all__ = [
    "plot_audit",
    "plot_bits",
    "plot_cells",
    "plot_comparison",
    "plot_density",
    "plot_gap",
    "plot_schemes",
    "plot_sigma",
    "plot_tensor",
    "plot_vector",
]
