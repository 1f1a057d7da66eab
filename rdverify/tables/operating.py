"""A scheme with one free parameter as a curve of operating points, each enclosed on demand."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import sympy as sp
from flint import arb

from rdverify.arithmetic.balls import enclose, run_balls
from rdverify.arithmetic.primitives import Primitive
from rdverify.arithmetic.program import Program
from rdverify.engine.cases import derive_cases
from rdverify.errors import InputError, UndecidedError
from rdverify.model.scheme import Scheme
from rdverify.model.source import Source
from rdverify.prover.limits import limit
from rdverify.prover.points import Exact, Point
from rdverify.symbolic.numbers import substitute
from rdverify.symbolic.region import Range
from rdverify.symbolic.symbols import Expr, log2
from rdverify.turns import working_precision

RATE, DISTORTION = 0, 1
# A Gaussian tail there has a decimal exponent of 14 digits.
MAX_PARAMETER = 10**7


@dataclass(frozen=True)
class Arc:
    """Rate and distortion (at sigma = 1) on a range where they are analytic."""

    variable: sp.Symbol
    span: Range
    formulas: tuple[Expr, Expr]
    program: Program

    @cached_property
    def plain_program(self) -> Program:
        """The two formulas alone, without the logarithm that `program` adds."""
        return Program(self.formulas, [self.variable])


@dataclass(frozen=True)
class OperatingPoint:
    """A value of the parameter. With no `arc`, `known` holds both rate and distortion exactly."""

    parameter: Point | None
    arc: Arc | None = None
    known: tuple[Expr | None, Expr | None] = (None, None)

    def enclose(self, bits: int) -> Sequence[arb]:
        """Rate, distortion, and log2 of the distortion, which keeps its digits next to D = 1."""
        if self.arc is None or self.parameter is None:
            rate, distortion = self.known
            return [enclose(value, bits) for value in (rate, distortion, log2(distortion))]
        with working_precision(bits):
            return run_balls(self.arc.program, self.parameter.enclose(bits))


class Curve:
    """The operating points of a scheme that has at most one free parameter."""

    def __init__(self, scheme: Scheme, source: Source) -> None:
        if len(scheme.free) > 1:
            names = " and ".join(p.name for p in scheme.free)
            raise InputError(
                f"{scheme.title} has the free parameters {names}: fix all but one, "
                f"as in --set {scheme.free[-1].name}=2"
            )
        if scheme.free and scheme.free[0].integer:
            raise InputError(f"{scheme.free[0].name} is a whole number: fix it with --set")
        self.scheme, self.source = scheme, source
        self.parameter = scheme.free[0] if scheme.free else None
        self.variable = self.parameter.symbol if self.parameter else sp.Dummy()
        self.arcs = [
            Arc(
                self.variable,
                case.region.range(self.variable),
                (case.rate, case.distortion),
                Program([case.rate, case.distortion, log2(case.distortion)], [self.variable]),
            )
            for case in derive_cases(scheme, source)
        ]

    def only_point(self) -> OperatingPoint:
        return OperatingPoint(None, known=self.arcs[0].formulas)

    def at(self, value: Expr) -> OperatingPoint:
        """The operating point at an exact value of the parameter."""
        assert self.parameter is not None
        if abs(float(value)) > MAX_PARAMETER:
            raise InputError(f"{self.variable} is past the limit of +-{MAX_PARAMETER:,}")
        for arc in self.arcs:
            if arc.span.surrounds(value):
                return OperatingPoint(Exact(value), arc)
        # A cell may be empty here, which the formulas see as 0/0: derive this point by itself.
        (case,) = derive_cases(self.scheme.fix(**{self.parameter.name: value}), self.source)
        return OperatingPoint(Exact(value), known=(case.rate, case.distortion))

    def end(self, arc: Arc, side: int) -> tuple[OperatingPoint, bool]:
        """The lower (`side` 1) or upper (-1) end of an arc, and whether a parameter attains it."""
        value = arc.span.lower if side > 0 else arc.span.upper
        if not value.is_infinite:
            try:
                return self.at(value), True
            except InputError:
                pass
        rate, distortion = (self._limit(f, value, side) for f in arc.formulas)
        return OperatingPoint(Exact(value), known=(rate, distortion)), False

    def _limit(self, f: Expr, end: Expr, side: int) -> Expr:
        """A tail such as exp(-exp(x)) has no expansion. But if it has every moment, no power of
        the parameter outweighs it, so an exponential tail in its place gives the same limit."""
        try:
            return limit(f, self.variable, end, side)
        except UndecidedError:
            is_plain = all(g.is_rational_function(self.variable) for g in self.scheme.expressions())
            if not (is_plain and f.has(Primitive) and math.isinf(self.source.moment_limit)):
                raise
        powers = {
            type(tail): k
            for piece in self.source.pieces
            for k, moment in enumerate(piece.antiderivatives)
            for tail in moment.atoms(Primitive)
        }
        far = (g for g in f.atoms(Primitive) if limit(g.args[0], self.variable, end, side) == sp.oo)
        light = {g: g.args[0] ** powers[type(g)] * sp.exp(-g.args[0]) for g in far}
        return limit(f.xreplace(light), self.variable, end, side)

    def exact(self, point: OperatingPoint, quantity: int) -> Expr | None:
        """The rate or distortion as a formula, if there is one."""
        if point.known[quantity] is not None or point.arc is None or point.parameter is None:
            return point.known[quantity]
        formula, value = point.arc.formulas[quantity], point.parameter.exact
        if value is None:
            return None if formula.free_symbols else formula
        return substitute(formula, {self.variable: value})


curve_of = lru_cache(maxsize=128)(Curve)
