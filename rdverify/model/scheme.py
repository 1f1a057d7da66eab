"""A quantizer as data: its edges, the rule of each cell, and its parameters."""

import copy
import re
from collections.abc import Hashable, Iterable
from dataclasses import dataclass

import sympy as sp

from rdverify.boundary import public
from rdverify.errors import InputError, unknown_name
from rdverify.model.rules import Level, Rule
from rdverify.symbolic.normal import compare
from rdverify.symbolic.numbers import Number, exact, expression, show
from rdverify.symbolic.symbols import Expr, sigma, symbol

MAX_CELLS = 257


@dataclass(frozen=True)
class Parameter:
    """A parameter with its range, ends included. `alias` is a second name to set it by."""

    name: str
    lower: Expr = 0
    upper: Expr = sp.oo
    default: Expr | None = None
    alias: str | None = None
    integer: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", str(self.name))
        if not re.fullmatch("[A-Za-z][A-Za-z0-9_]*", self.name):
            raise InputError(f"a parameter's name is ASCII letters and digits, not {self.name!r}")
        for end in ("lower", "upper"):
            given = getattr(self, end)
            infinite = given in (sp.oo, -sp.oo)
            value = sp.oo * sp.sign(given) if infinite else exact(given, f"the {end} end")
            object.__setattr__(self, end, value)
        if compare(self.lower, self.upper) >= 0:
            raise InputError(f"the range of {self.name} is empty")
        if self.default is not None:
            object.__setattr__(self, "default", self.checked(self.default))

    @property
    def symbol(self) -> sp.Symbol:
        return symbol(self.name)

    def checked(self, value: Number) -> Expr:
        """The exact value, if the parameter can take it."""
        name = self.alias or self.name
        number = exact(value, name)
        if compare(number, self.lower) < 0:
            raise InputError(f"{name} must be at least {show(self.lower)}, not {show(number)}")
        if compare(number, self.upper) > 0:
            raise InputError(f"{name} must be at most {show(self.upper)}, not {show(number)}")
        if self.integer and not number.is_Integer:
            raise InputError(f"{name} must be a whole number, not {show(number)}")
        return number


@dataclass(frozen=True, init=False)
class Scheme:
    """A scalar quantizer. Edges rise from left to right and are in units of sigma.

    `cells` has one rule more than there are edges; a bare number or formula stands for `Level`.
    A symbol that `parameters` does not list ranges over [0, inf).

    >>> from rdverify import Centroid, beta
    >>> dead_zone = Scheme("dead-zone", edges=[-beta, beta], cells=[Centroid(), 0, Centroid()])
    >>> [parameter.name for parameter in dead_zone.free]
    ['beta']
    """

    name: str
    edges: tuple[Expr, ...]
    cells: tuple[Rule, ...]
    parameters: tuple[Parameter, ...]
    fixed: tuple[tuple[sp.Symbol, Expr], ...]

    @public
    def __init__(
        self,
        name: str,
        edges: Iterable[Number],
        cells: Iterable[Rule | Number],
        parameters: Iterable[Parameter] = (),
    ) -> None:
        exact_edges = tuple(expression(edge, "an edge") for edge in edges)
        rules = tuple(_as_rule(cell) for cell in cells)
        if len(rules) != len(exact_edges) + 1:
            raise InputError(
                f"{len(exact_edges)} edges make {len(exact_edges) + 1} cells, "
                f"but {name} has {len(rules)} cell rules"
            )
        if len(rules) > MAX_CELLS:
            raise InputError(f"{name} has more cells than the limit of {MAX_CELLS}")
        fields = {"name": str(name), "edges": exact_edges, "cells": rules, "fixed": ()}
        vars(self).update(fields)
        vars(self)["parameters"] = self._all_parameters(tuple(parameters))

    def expressions(self) -> tuple[Expr, ...]:
        """Every formula in the edges and the rules."""
        return (*self.edges, *(e for rule in self.cells for e in rule.expressions()))

    @property
    def values(self) -> dict[sp.Symbol, Expr]:
        """The parameters that are fixed."""
        return dict(self.fixed)

    @property
    def free(self) -> tuple[Parameter, ...]:
        """The parameters that are not fixed."""
        return tuple(p for p in self.parameters if p.symbol not in self.values)

    @property
    def title(self) -> str:
        """The name, with the fixed parameters."""
        settings = ", ".join(f"{name} = {show(value)}" for name, value in self.fixed)
        return f"{self.name} ({settings})" if settings else self.name

    def centroid_code(self, index: int) -> Hashable:
        """A centroid is a code symbol of its own, unless symmetry makes it the level 0."""
        edges = [-sp.oo, *self.edges, sp.oo]
        central = sp.expand(edges[index]) == sp.expand(-edges[index + 1])
        return sp.S.Zero if central else ("centroid", index)

    @public
    def fix(self, /, **values: Number) -> "Scheme":
        """This scheme with some parameters set, by name or alias."""
        known = {name: p for p in self.parameters for name in (p.alias, p.name) if name}
        fixed = self.values
        for name, value in values.items():
            if name not in known:
                raise unknown_name(f"parameter of {self.name}:", name, known)
            fixed[known[name].symbol] = known[name].checked(value)
        scheme = copy.copy(self)
        vars(scheme)["fixed"] = tuple(sorted(fixed.items(), key=lambda item: item[0].name))
        return scheme

    def with_defaults(self) -> "Scheme":
        """This scheme with every free parameter that has a default set to it."""
        return self.fix(**{p.name: p.default for p in self.free if p.default is not None})

    def _all_parameters(self, listed: tuple[Parameter, ...]) -> tuple[Parameter, ...]:
        formulas = sp.Tuple(*self.expressions())
        if formulas.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.I):
            raise InputError(f"the edges and levels of {self.name} must be finite and real")
        if formulas.has(sigma):
            raise InputError("edges and levels are in units of sigma: write beta, not sigma*beta")
        if taken := {"x", "X", "D", "R"} & {s.name for s in formulas.free_symbols}:
            raise InputError(f"{min(taken)} has a meaning of its own and cannot name a parameter")
        if formulas.has(sp.Piecewise, sp.sign, sp.floor, sp.ceiling):
            raise InputError("edges and levels must be continuous in the parameters")
        for parameter in listed:
            if not isinstance(parameter, Parameter):
                raise InputError(f"parameters must be Parameter objects, not {parameter!r}")
            if not formulas.has(parameter.symbol):
                raise InputError(f"no edge or rule of {self.name} uses {parameter.name}")
        unlisted = {s.name for s in formulas.free_symbols} - {p.name for p in listed}
        return (*listed, *(Parameter(name) for name in sorted(unlisted)))


def _as_rule(cell: Rule | Number) -> Rule:
    if isinstance(cell, type):
        raise InputError(f"a cell rule is written {cell.__name__}(...), with the parentheses")
    if isinstance(cell, str) and cell.strip().lower() in ("centroid", "kept", "stochastic"):
        raise InputError(f"a cell rule is written {cell.strip().title()}(...), not as a string")
    return cell if isinstance(cell, Rule) else Level(cell)
