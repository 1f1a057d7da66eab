"""`curve`: a scheme's rate and distortion as vectorised float64 functions."""

from dataclasses import dataclass, field

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from rdverify.arithmetic.float64 import Floats, run_floats
from rdverify.arithmetic.program import Program
from rdverify.boundary import public
from rdverify.errors import InputError
from rdverify.model.catalogue import find_scheme
from rdverify.model.scheme import Scheme
from rdverify.model.sources import find_source
from rdverify.symbolic.certify import digits_of
from rdverify.symbolic.numbers import Number, positive
from rdverify.symbolic.symbols import Expr
from rdverify.tables.operating import DISTORTION, RATE, Curve, curve_of


@dataclass(frozen=True)
class FloatCurve:
    """Functions of the scheme's free parameter, each right to a relative 1e-13, tails included.

    They take a number or an array of any shape, and no argument if there is no free parameter.
    """

    scheme: str
    domain: tuple[float, float]
    _curve: Curve = field(repr=False)
    _sigma: Expr = field(repr=False)
    _programs: dict[Expr, Program] = field(default_factory=dict, repr=False, compare=False)

    def rate(self, beta: ArrayLike | None = None) -> Floats:
        """The rate in bits."""
        return self._evaluate(RATE, beta)

    def distortion(self, beta: ArrayLike | None = None) -> Floats:
        """The mean squared error."""
        return self._evaluate(DISTORTION, beta)

    @public
    def _evaluate(self, quantity: int, beta: ArrayLike | None) -> Floats:
        curve = self._curve
        unit = self._sigma**2 if quantity == DISTORTION else sp.S.One
        if beta is None and curve.parameter:
            raise InputError(f"{self.scheme} needs a value of {curve.parameter.name}")
        try:
            given = np.asarray(0.0 if beta is None else beta, dtype=np.float64)
        except (TypeError, ValueError):
            raise InputError("the parameter must be a real number or an array of them") from None
        points = given.ravel()
        if not np.isfinite(points).all():
            raise InputError("the parameter must be finite, not NaN or infinity")
        values, done = np.empty(points.shape), np.zeros(points.shape, dtype=bool)
        for arc in curve.arcs:
            inside = (points > float(arc.span.lower)) & (points < float(arc.span.upper))
            formula = unit * arc.formulas[quantity]
            if formula not in self._programs:
                self._programs[formula] = Program([formula], [curve.variable])
            values[inside] = run_floats(self._programs[formula], points[inside])
            done |= inside
        for value in np.unique(points[~done]):
            exact = curve.exact(curve.at(self._end_or(float(value))), quantity)
            values[points == value] = float(digits_of(unit * exact, 20))
        return values.reshape(given.shape)[()]

    def _end_or(self, value: float) -> Expr:
        """The float nearest to an end of the domain stands for that end."""
        ends = (self._curve.arcs[0].span.lower, self._curve.arcs[-1].span.upper)
        return next((end for end in ends if float(end) == value), sp.Rational(value))


@public
def curve(
    scheme: str | Scheme,
    *,
    source: str = "gaussian",
    sigma: Number = 1,
    **parameters: Number | None,
) -> FloatCurve:
    """The derived formulas in float64, for plots and for your own tests.

    >>> curve("topk", bits=8).distortion([1e-20, 1.0])
    array([2.65961520e-61, 1.98748043e-01])
    """
    exact = curve_of(find_scheme(scheme, **parameters).with_defaults(), find_source(source))
    domain = float(exact.arcs[0].span.lower), float(exact.arcs[-1].span.upper)
    return FloatCurve(exact.scheme.title, domain, exact, positive(sigma, "sigma"))
