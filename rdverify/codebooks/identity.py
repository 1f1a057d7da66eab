"""What a list of numbers is meant to be, at whatever scale. All of it is in float64."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from rdverify.arithmetic.float64 import Floats
from rdverify.codebooks.causes import (
    best_scale,
    dimension_of,
    equal_shares_sigma,
    one_wrong_entry,
)
from rdverify.codebooks.known import KnownGrid, is_evenly_spaced, recognise
from rdverify.codebooks.plausible import is_far_from_zero
from rdverify.codebooks.sphere import CLOSE, USUAL, SphereFit, nearest_sphere, sphere_law
from rdverify.codebooks.unconverged import stopped_early_sigma, stopped_on_the_sphere
from rdverify.model.sources import find_source
from rdverify.scalar.cells import distortion_of, midpoints
from rdverify.scalar.law import Law, law_of
from rdverify.scalar.newton import least_distortion

MOST_LEVELS = 4_096
_SAYS_LLOYD = re.compile(r"(?is)(?=.*lloyd)(?=.*(?:gauss|normal\b|N\(0))")
_NO_ATTEMPT = re.compile(r"bound|thresh|edge|mid|decision|(?<![a-z])init|start|guess|input", re.I)
_OTHER_SUBJECT = re.compile(rf"{_NO_ATTEMPT.pattern}|test|hermite|entropy|uniform", re.I)
_SAYS_LEVELS = re.compile(r"level|centroid|code_?book|lloyd", re.I)
_SAYS_GRID = re.compile(r"fp4|f4|e2m1|float4|quant|code_?book|kvalues|lut\b", re.I)
_SAYS_FP4 = re.compile(r"fp_?4|e2m1|kvalues|4.bit float", re.I)
_DIMENSION = re.compile(r"(?<![a-z])d(?:im)?_?(\d{2,4})(?!\d)", re.I)
_SAYS_OUTPUT = re.compile(r"expect|want|actual|result|out", re.I)
_optimum = lru_cache(maxsize=256)(least_distortion)


@dataclass(frozen=True)
class Identity:
    """With a `law`, it is meant as that source's optimum at `sigma`, and is audited as one.

    Otherwise `fault` says whether it is off. It `is_sphere` if that source was not among those
    sought, but is the sphere's coordinate.
    """

    what: str
    law: Law | None = None
    sigma: str | None = None
    half: bool = False
    grid: KnownGrid | None = None
    fault: str | None = None
    is_sphere: bool = False


def identify(values: Sequence[float], laws: Sequence[Law], words: str) -> Identity | None:
    """`words` are the table's name and the lines above it. None if it is nothing known."""
    table = np.sort(np.array(values, np.float64))
    reach = np.abs(table).max()
    if not (2 <= len(table) <= MOST_LEVELS and 1e-30 < reach < 1e30 and table[0] < table[-1]):
        return None
    if is_far_from_zero(values):
        return None
    half = bool(table[0] >= 0)
    whole = np.concatenate([-table[table > 0][::-1], table]) if half else table
    found = _identity(table, whole, half, laws, words)
    return found and _in_its_named_dimension(found, whole, words.partition("\n")[0])


def _identity(
    table: Floats, whole: Floats, half: bool, laws: Sequence[Law], words: str
) -> Identity | None:
    sphere = nearest_sphere(whole)
    if found := _on_the_sphere(sphere, whole, half):
        return found
    views = [(law, view) for law in laws for view in _views(law, whole)]
    fits = (_optimal(*view, half) or _thresholds(*view, half) for view in views)
    if found := next(filter(None, fits), None):
        return _or_its_sphere(found, whole)
    grid = recognise(table)
    if not (grid and not grid.differences) and _is_an_output(table, words.partition("\n")[0]):
        return None
    if grid:
        return _as_grid(grid, table, words)
    if any(_has_an_added_zero(*view) for view in views) or _is_a_sphere_with_zeros(whole):
        return None
    near = sphere if sphere and sphere.miss < 0.02 else None
    for fit in filter(None, (near, stopped_on_the_sphere(whole))):
        for meant in _meant(fit.law, whole, half, words, is_bell=True):
            if meant.what.endswith(f"sigma {fit.sigma_text}"):
                return replace(meant, is_sphere=True)
    found = next((meant for view in views for meant in _meant(*view, half, words)), None)
    return found and _or_its_sphere(found, whole)


def _views(law: Law, table: Floats) -> list[Floats]:
    """On a symmetric source, the mirror image of an optimum is one too."""
    has_two = law.source.is_symmetric and not law.source.is_log_concave
    return [table, -table[::-1]] if has_two else [table]


def _is_an_output(table: Floats, name: str) -> bool:
    """What a quantizer puts out repeats its levels. A table that does must be named as one."""
    others = table[table != 0]
    is_named = (_SAYS_LEVELS.search(name) or _SAYS_GRID.search(name)) and not _SAYS_OUTPUT.search(
        name
    )
    return len(set(others)) < len(others) and not is_named


def _has_an_added_zero(law: Law, table: Floats) -> bool:
    """An optimum with a code for exact zeros, or padded with them, is a choice and no slip."""
    others = table[table != 0]
    return any(
        1 < len(rest) < len(table) and _fitted(rest, _optimum(law, len(rest)).levels)[1] < 0.02
        for rest in (others, np.sort(np.append(others, 0.0)))
    )


def _part(half: bool, what: str) -> str:
    return f"positive half of {what}" if half else what


def _as_grid(grid: KnownGrid, table: Floats, words: str) -> Identity | None:
    if not grid.differences:
        return Identity(str(grid), grid=grid)
    # Any list of small whole numbers is near some integer grid.
    if grid.name.startswith(("INT", "Q", "MXINT")):
        return None
    # A short list of round numbers, such as zoom steps or a codec's step sizes, is near E2M1 by
    # chance, and so is such a list with its mirror image.
    is_short = len(table) <= 8 or (len(table) <= 16 and np.array_equal(table, -table[::-1]))
    quarters = 4 * np.array([difference.found for difference in grid.differences]) / grid.factor
    if is_short and np.allclose(quarters, np.round(quarters)) and not _SAYS_FP4.search(words):
        return None
    return Identity(f"nearly {grid.name}", grid=grid, fault=f"it is {grid}")


def _usual(sigma: float) -> str | None:
    dimension = dimension_of(sigma)
    return "1" if abs(sigma - 1) < 3e-3 else f"1/sqrt({dimension})" if dimension else None


def _spelled(sigma: float) -> str:
    return _usual(sigma) or f"{sigma:.5g}"


def _lloyd_max(law: Law, sigma: float, half: bool, lead: str = "") -> Identity:
    what = f"Lloyd-Max, {law.source.name}, sigma {_spelled(sigma)}"
    return Identity(lead + _part(half, what), law, _spelled(sigma), half)


def _fitted(table: Floats, shape: Floats) -> tuple[float, float]:
    """The factor from the shape to the table, and the worst miss as a share of its gap."""
    sigma = float(table @ shape / (shape @ shape))
    misses = np.abs(table / sigma - shape) / np.gradient(shape) if sigma > 0 else [np.inf]
    return sigma, float(np.max(misses))


def _is_distinctive(count: int, sigma: float, miss: float) -> bool:
    """Two or three symmetric values are optimal at some sigma, and four or five fit by chance."""
    return count > 5 or _is_round(sigma) or (count > 3 and miss < 1e-4)


def _is_round(sigma: float) -> bool:
    return _usual(sigma) == "1" or (dimension_of(sigma) or 1) % 32 == 0


def _optimal(law: Law, table: Floats, half: bool) -> Identity | None:
    optimum = _optimum(law, len(table))
    sigma, miss = _fitted(table, optimum.levels)
    if miss > 0.5 + len(table) / 64:
        return None
    if len(table) > 2 and miss > 1e-4 and _threshold_fit(law, table)[1] < miss:
        return None
    unit = table / sigma
    factor, error = best_scale(law, unit, midpoints(unit))
    is_close = error < optimum.distortion * (1 + CLOSE) and (len(table) > 7 or miss < 0.01)
    if is_close and _is_distinctive(len(table), sigma / factor, miss):
        return _lloyd_max(law, sigma / factor, half)
    return None


def _threshold_fit(law: Law, table: Floats) -> tuple[float, float]:
    return _fitted(table, _optimum(law, len(table) + 1).thresholds)


def _thresholds(law: Law, table: Floats, half: bool) -> Identity | None:
    with_zero = [np.sort(np.append(table, 0.0))] if half and 0 not in table else []
    for edges in (table, *with_zero):
        sigma, miss = _threshold_fit(law, edges)
        if miss < 0.01 and _is_distinctive(len(edges), sigma, miss):
            what = f"thresholds of Lloyd-Max, {law.source.name}, sigma {_spelled(sigma)}"
            return Identity(_part(half, what), sigma=_spelled(sigma), half=half)
    return None


def _on_the_sphere(fit: SphereFit | None, table: Floats, half: bool) -> Identity | None:
    """Such a table is near the Gaussian's optimum, and is no fault."""

    def what(fit: SphereFit) -> str:
        sigma = ", sigma 1" * fit.is_standard
        return f"Lloyd-Max, a coordinate of a unit vector of {fit.dimension}{sigma}"

    if fit and fit.is_exact:
        return Identity(_part(half, what(fit)), fit.law, fit.sigma_text, half, is_sphere=True)
    inner = table[1:-1] if len(table) > 3 and table[-1] == 1 == -table[0] else table
    for edges in (inner, *[np.sort(np.append(inner, 0.0))] * (half and 0 not in inner)):
        if (found := nearest_sphere(edges, is_thresholds=True)) and found.is_exact:
            name = _part(half, f"thresholds of {what(found)}")
            return Identity(name, sigma=found.sigma_text, half=half)
    return None


def _is_a_sphere_with_zeros(table: Floats) -> bool:
    others = table[table != 0]
    fit = nearest_sphere(others) if 3 < len(others) < len(table) else None
    return bool(fit and fit.is_exact)


def _or_its_sphere(found: Identity, table: Floats) -> Identity:
    """A table at sigma 1/sqrt(d) is held to the Gaussian or the sphere, whichever it suits more."""
    if not (found.law and found.law.source.name == "gaussian" and found.sigma):
        return found
    dimension = next((d for d in USUAL if found.sigma == f"1/sqrt({d})"), None)
    if dimension is None:
        return found
    unit, sphere = table * dimension**0.5, sphere_law(dimension)
    own, other = _excess(found.law, unit), _excess(sphere, unit)
    if own < CLOSE or other > own / 2:
        return found
    what = found.what.replace("gaussian", sphere.source.name)
    return replace(found, what=what, law=sphere, is_sphere=True)


def _in_its_named_dimension(found: Identity, table: Floats, name: str) -> Identity:
    """A table that has not converged fits a neighbouring sigma better than the one in its name."""
    named = _DIMENSION.search(name)
    dimension = int(named[1]) if named else 0
    if not found.law or dimension not in USUAL or found.sigma == f"1/sqrt({dimension})":
        return found
    if not (found.is_sphere or found.law.source.name == "gaussian"):
        return found
    sigma, miss = _fitted(table, _optimum(found.law, len(table)).levels)
    if miss < 0.01 or abs(sigma * dimension**0.5 - 1) > 0.06:  # it was made for that other sigma
        return found
    unit, sphere = table * dimension**0.5, sphere_law(dimension)
    law = min((law_of(find_source("gaussian")), sphere), key=lambda law: _excess(law, unit))
    meant = _lloyd_max(law, dimension**-0.5, found.half, "named as ")
    return replace(meant, is_sphere=law is sphere)


def _excess(law: Law, unit: Floats) -> float:
    return distortion_of(law, unit, midpoints(unit)) / _optimum(law, len(unit)).distortion - 1


def _meant(
    law: Law, table: Floats, half: bool, words: str, is_bell: bool = False
) -> Iterator[Identity]:
    """Tables that are off, but in a way that only an attempt at the optimum leads to.

    If the source `is_bell`, a comment may call it Gaussian.
    """
    count, optimum = len(table), _optimum(law, len(table))
    if count < 4 or is_evenly_spaced(table):
        return
    for sigma in _robust_sigmas(table, optimum.levels):
        typo = one_wrong_entry(table / sigma, optimum.levels)
        if typo and (count > 7 or (not half and _is_round(sigma))):
            yield _lloyd_max(law, sigma, half, "meant as ")
        if (
            half
            and count > 7
            and one_wrong_entry(table[count // 2 :] / sigma, optimum.levels[count // 2 :])
        ):
            yield _lloyd_max(law, sigma, half, "meant as ")
    for sigma in _robust_sigmas(table, edges := _optimum(law, count + 1).thresholds):
        if count > 6 and (typo := one_wrong_entry(table / sigma, edges)):
            what = f"meant as thresholds of Lloyd-Max, {law.source.name}, sigma {_spelled(sigma)}"
            found, expected = (f"{value * sigma:.6g}" for value in typo)
            yield Identity(what, fault=f"one mistyped entry: {found} should be {expected}")
    name = words.partition("\n")[0]
    if _NO_ATTEMPT.search(name):
        return
    if table[-1] == 1 or np.all(table == np.round(table)):  # a grid for blocks, or integers
        return
    is_the_subject = _SAYS_LEVELS.search(name) or not _OTHER_SUBJECT.search(words)
    is_bell = is_bell or law.source.name == "gaussian"
    says_so = is_the_subject and is_bell and _SAYS_LLOYD.match(words)
    if (made_for := equal_shares_sigma(law, table)) and _is_distinctive(count, made_for, 1):
        yield _lloyd_max(law, made_for, half, "meant as ")
    made_for = stopped_early_sigma(law, table, optimum.levels)
    if made_for and (says_so or _is_round(made_for)):
        yield _lloyd_max(law, made_for, half, "meant as ")
    fitted = _fitted(table, optimum.levels)[0]
    if says_so and not half and fitted > 0 and np.allclose(table, -table[::-1], rtol=1e-3):
        error = distortion_of(law, table / fitted, midpoints(table / fitted))
        sigma = 1.0 if 0.5 < fitted < 2 else fitted
        if error < 2 * optimum.distortion:
            yield _lloyd_max(law, sigma, half, "said to be ")


def _robust_sigmas(table: Floats, shape: Floats) -> list[float]:
    """One wrong entry may be the largest, or may shift the others by one place."""
    ends = (
        table[0] / shape[0],
        table[-1] / shape[-1],
        table[-2] / shape[-2],
        table[-2] / shape[-1],
    )
    return [
        float(sigma)
        for sigma in (*ends, table[-3] / shape[-3 if len(shape) > 5 else -1])
        if sigma > 0
    ]
