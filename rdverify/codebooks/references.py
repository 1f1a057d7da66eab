"""The optima that a table may be, their thresholds, and the faulty recipes for them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy import optimize

from rdverify.arithmetic.float64 import Floats
from rdverify.codebooks.causes import dimension_of, equal_shares
from rdverify.codebooks.digits import Match, fitted_scale, match, rounding, shared_digits
from rdverify.codebooks.sphere import CLOSE, USUAL, nearest_sphere, sphere_law
from rdverify.model.sources import find_source
from rdverify.scalar.cells import distortion_of, midpoints
from rdverify.scalar.law import Law, law_of
from rdverify.scalar.newton import least_distortion

LEVELS, THRESHOLDS, EQUAL_CELLS = "levels", "thresholds", "equal cells"
_USUAL_COST = 2  # digits, for the choice among the usual sigmas
optimum = lru_cache(maxsize=512)(least_distortion)


@dataclass(frozen=True)
class Target:
    """A source at a sigma. That is 1 or 1/sqrt(d), unless it `is_fitted` to the table."""

    law: Law
    sigma: float
    is_fitted: bool = False

    @property
    def is_sphere(self) -> bool:
        return self.law.source.name.startswith("sphere(")

    @property
    def sigma_text(self) -> str:
        if self.is_fitted:
            return f"{self.sigma:.5g}"
        return "1" if self.sigma == 1 else f"1/sqrt({round(self.sigma**-2)})"

    def excess(self, table: Floats) -> float:
        unit = table / self.sigma
        least = optimum(self.law, len(unit)).distortion
        return distortion_of(self.law, unit, midpoints(unit)) / least - 1

    def __str__(self) -> str:
        sigma = f"sigma {self.sigma_text}" + " (fitted)" * self.is_fitted
        return f"Lloyd-Max, {self.law.source.name}, {sigma}"


@dataclass(frozen=True)
class Explanation:
    """`match.digits` are those that are left when the choice of sigma is paid for."""

    kind: str
    target: Target
    match: Match


def explanations(table: Floats, laws: Sequence[Law], kinds: Sequence[str]) -> Iterator[Explanation]:
    """Each reference of its size that a rising table equals, but for slips."""
    units = rounding(table)
    for kind in kinds:
        for law in laws:
            for shape in _shapes(law, kind, len(table)):
                if scale := fitted_scale(table, units, shape):
                    yield from _at_about(scale, table, units, kind, shape, law)
        if kind != EQUAL_CELLS and (sphere := _sphere(table, kind)):
            (shape,) = _shapes(sphere.law, kind, len(table))
            yield from _explained(table, units, kind, shape, sphere)


def nearest(table: Floats, laws: Sequence[Law], or_a_sphere: bool = True) -> Target:
    """The first optimum that it is close to, from the plainest on. Or else the least far."""
    fits = [_fitted(table, law) for law in laws]
    usual = [target for fit in fits for target in _usual(fit.law, fit.sigma)]
    usual += filter(None, [_sphere(table, LEVELS)] if or_a_sphere else [])
    for targets in (usual, fits):
        best = min(targets, key=lambda target: target.excess(table), default=None)
        if best and best.excess(table) < CLOSE:
            return best
    return min([*usual, *fits], key=lambda target: target.excess(table))


def in_dimension(table: Floats, law: Law, dimension: int) -> Target:
    """For a coordinate of a unit vector, its own source is as right as the Gaussian."""
    is_bell = law.source.name == "gaussian" or Target(law, 1).is_sphere
    laws = [law_of(find_source("gaussian")), sphere_law(dimension)] if is_bell else [law]
    return min((Target(law, dimension**-0.5) for law in laws), key=lambda t: t.excess(table))


def _fitted(table: Floats, law: Law) -> Target:
    rough = float(np.abs(table).sum() / np.abs(optimum(law, len(table)).levels).sum())
    found = optimize.minimize_scalar(
        lambda factor: Target(law, factor * rough).excess(table), bounds=(0.4, 2)
    )
    return Target(law, float(f"{found.x * rough:.5g}"), is_fitted=True)


def _at_about(
    scale: float, table: Floats, units: Floats, kind: str, shape: Floats, law: Law
) -> list[Explanation]:
    """A fit that only polishes a usual sigma is no other explanation."""
    usual = [e for t in _usual(law, scale) for e in _explained(table, units, kind, shape, t)]
    is_same = any(abs(e.target.sigma / scale - 1) < 1e-3 and not e.match.slips for e in usual)
    fitted = _explained(table, units, kind, shape, Target(law, scale, is_fitted=True))
    return usual if is_same and usual[0].match.digits > _USUAL_COST else [*usual, *fitted]


def _explained(
    table: Floats, units: Floats, kind: str, shape: Floats, target: Target
) -> Iterator[Explanation]:
    found = match(table, units, shape, target.sigma)
    if not found or (found.slips and kind == EQUAL_CELLS):
        return
    cost = _USUAL_COST * float(target.sigma != 1 or target.is_sphere)
    if target.is_fitted:  # any one entry can be made to agree
        cost = shared_digits(table, units, target.sigma * shape).max(initial=0)
    yield Explanation(kind, target, replace(found, digits=found.digits - cost))


def _usual(law: Law, sigma: float) -> list[Target]:
    dimension = 1 if abs(sigma - 1) < 3e-3 else dimension_of(sigma)
    return [Target(law, dimension**-0.5)] if dimension and dimension in (1, *USUAL) else []


def _sphere(table: Floats, kind: str) -> Target | None:
    fit = nearest_sphere(table, is_thresholds=kind == THRESHOLDS)
    return Target(fit.law, 1 if fit.is_standard else fit.dimension**-0.5) if fit else None


@lru_cache(maxsize=512)
def _shapes(law: Law, kind: str, size: int) -> list[Floats]:
    if kind == EQUAL_CELLS:
        return [equal_shares(law, size)] if size > 3 and not law.is_flat else []
    shape = optimum(law, size).levels if kind == LEVELS else optimum(law, size + 1).thresholds
    # On a symmetric source, the mirror image of an optimum is one too.
    has_two = law.source.is_symmetric and not law.source.is_log_concave
    return [shape, -shape[::-1]] if has_two else [shape]
