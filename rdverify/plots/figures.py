"""The named figures of the ``plot`` command, each with the data it is drawn from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from rdverify import plots
from rdverify.errors import InputError
from rdverify.model.catalogue import PAPER_SCHEMES
from rdverify.model.scheme import Scheme
from rdverify.plots.bounds import true_curve
from rdverify.plots.cells import density_data
from rdverify.plots.curves import Points, scheme_curves
from rdverify.plots.formats import BY_BITS, BY_SIGMA, bits_data, short, sigma_data
from rdverify.plots.stored import FORMAT_VERSION, REQUESTS, stored_points

NAMES = ("scalar", "vector", "cells", "comparison", "density", "gap")
# These are drawn only when they are named, or formats are.
OF_FORMATS = ("bits", "sigma")


def training_for(name: str) -> str | None:
    """The stored set of trained points that a figure draws."""
    return "vector" if name == "gap" else name if name in REQUESTS else None


@dataclass(frozen=True)
class Figures:
    """`trained` holds fresh points, by set, to use instead of the stored ones."""

    schemes: Sequence[Any] = ()
    source: str = "gaussian"
    parameters: Mapping[str, Any] = field(default_factory=dict)
    trained: Mapping[str, Points] = field(default_factory=dict)

    def axes(self, name: str) -> Any:
        if name in OF_FORMATS:
            plot: Any = plots.plot_bits if name == "bits" else plots.plot_sigma
            return plot(self._formats(name), source=self.source, **self.parameters)
        points = self._points(name)
        if name == "density":
            scheme, parameters = self._one_scheme()
            return plots.plot_density(scheme, source=self.source, **parameters)
        if name in REQUESTS:
            return getattr(plots, f"plot_{name}")(points=points)
        schemes = self.schemes or PAPER_SCHEMES
        if name == "gap":
            return plots.plot_gap(schemes, source=self.source, points=points, **self.parameters)
        return plots.plot_schemes(schemes, source=self.source, **self.parameters)

    def data(self, name: str) -> dict[str, Any]:
        data: dict[str, Any] = {
            "format_version": FORMAT_VERSION,
            "figure": name,
            "source": self.source,
        }
        if name == "density":
            scheme, parameters = self._one_scheme()
            data |= density_data(scheme, self.source, **parameters)
        elif name in OF_FORMATS:
            of: Any = bits_data if name == "bits" else sigma_data
            data["curves"] = of(self._formats(name), self.source, **self.parameters)
        elif name not in REQUESTS:
            curves = scheme_curves(self.schemes or PAPER_SCHEMES, self.source, **self.parameters)
            data["curves"] = {
                label: {"rate": short(rates), "distortion": short(errors)}
                for label, (rates, errors) in curves.items()
            }
        if name in ("scalar", "gap", "bits") and (true := true_curve(self.source)):
            data["rate_distortion"] = {"rate": short(true[0]), "distortion": short(true[1])}
        return data | ({"points": points} if (points := self._points(name)) else {})

    def _formats(self, name: str) -> Sequence[Any]:
        return self.schemes or (BY_BITS if name == "bits" else BY_SIGMA)

    def _points(self, name: str) -> Points | None:
        if name in REQUESTS and (self.schemes or self.parameters or self.source != "gaussian"):
            raise InputError(f"the figure {name!r} takes no scheme, parameter or source")
        needed = training_for(name) if self.source == "gaussian" else None
        return None if needed is None else self.trained.get(needed) or stored_points(needed)

    def _one_scheme(self) -> tuple[str | Scheme, Mapping[str, Any]]:
        if len(self.schemes) > 1:
            raise InputError("the figure 'density' shows one scheme")
        return (
            (self.schemes[0], self.parameters)
            if self.schemes
            else ("ternary", {"beta": 1, **self.parameters})
        )
