"""A format where a scheme is expected. It has no cells, so only D, R and two means are defined."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import sympy as sp

from rdverify.engine.expectation import XHAT, X
from rdverify.errors import UndecidedError
from rdverify.model.catalogue import find_scheme, resolve
from rdverify.model.scheme import Scheme
from rdverify.model.source import Source
from rdverify.symbolic.symbols import Expr, sigma

if TYPE_CHECKING:
    from rdverify.model.formats.format import Format


@dataclass(frozen=True, init=False)
class FormatScheme(Scheme):
    format: "Format"

    def __init__(self, format: "Format") -> None:
        empty = dict.fromkeys(("edges", "cells", "parameters", "fixed"), ())
        vars(self).update(empty, name=format.name, format=format)

    def quantity(self, name: str, source: Source, value_of_sigma: Expr) -> Expr:
        """A field of `FormatQuantities`, in the symbol sigma so that a derivative sees it."""
        from rdverify.engine.formats.quantities import quantities_of

        if value_of_sigma.is_number:  # refuses a sigma at which the integral does not hold
            quantities_of(self.format, source, value_of_sigma)
        return getattr(quantities_of(self.format, source, sigma), name)

    def mean(self, f: Expr, source: Source, value_of_sigma: Expr) -> Expr:
        for error in (X - XHAT, XHAT - X):
            if f in (error**2, sp.Abs(error)):
                name = "distortion" if f == error**2 else "mean_absolute_error"
                return self.quantity(name, source, value_of_sigma)
        raise UndecidedError(f"of the means of {self.name}, only those of its error are known")


def scheme_or_format(given: "str | Scheme | Format", options: dict[str, Any]) -> Scheme:
    found = resolve(given)
    if isinstance(found, str | Scheme):
        return find_scheme(found, **options)
    from rdverify.model.formats.words import with_options

    return FormatScheme(with_options(found, options))
