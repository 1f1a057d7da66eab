"""What a list of numbers is, by the one rule of a search. All of it is in float64.

A table is accused only on evidence: it equals a reference with a named defect to so many digits
that chance is ruled out, or it plainly says what it is. Being near an optimum accuses nothing.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from rdverify.arithmetic.float64 import Floats
from rdverify.codebooks.digits import match, rounding
from rdverify.codebooks.known import KnownGrid, digits_of, recognise
from rdverify.codebooks.plausible import is_far_from_zero
from rdverify.codebooks.references import (
    EQUAL_CELLS,
    LEVELS,
    THRESHOLDS,
    Explanation,
    Target,
    explanations,
    in_dimension,
    nearest,
    optimum,
)
from rdverify.codebooks.sphere import CLOSE
from rdverify.codebooks.stated import Stated
from rdverify.codebooks.unconverged import (
    replayed,
    stopped_early_sigma,
    stopped_on_the_sphere,
    unsettled,
)
from rdverify.scalar.law import Law

MOST_LEVELS = 4_096
TO_ACCUSE, TO_NAME = 6, 2  # shared digits
_REPLAY_COST = 3  # digits, for the choice of a start and a number of steps
_SETTLED = 0.03  # of a gap, between a level and its cell's centroid
_FEWEST_BY_EXCESS = 8  # a shorter list is within 0.1% of some optimum by chance
_SAYS_SO = "its name or comment says so"
_COMPARED = "compared with "
_STOPPED = "lies short of the optimum, where Lloyd's iteration passes; perhaps it was stopped early"


@dataclass(frozen=True)
class Identity:
    """With a `target`, it is audited as that optimum, and any `faults` are why it would fail.

    With none, `faults` say that it does fail. Unless it `is_known`, it is only near `what`.
    """

    what: str
    target: Target | None = None
    half: bool = False
    grid: KnownGrid | None = None
    faults: tuple[str, ...] = ()
    evidence: str = ""
    is_known: bool = True
    excess: float | None = None


def identify(
    values: Sequence[float], laws: Sequence[Law], stated: Stated, is_listed: bool = True
) -> Identity | None:
    """None if it is nothing known. One that is not otherwise listed must show it by its digits."""
    table = np.sort(np.array(values, np.float64))
    reach = np.abs(table).max()
    if not (2 <= len(table) <= MOST_LEVELS and 1e-30 < reach < 1e30 and table[0] < table[-1]):
        return None
    if is_far_from_zero(values):
        return None
    grid = recognise(table)
    if grid and not grid.differences:
        return Identity(str(grid), grid=grid)
    half = bool(table[0] >= 0)
    may_be_accused = stated.is_levels or not (stated.is_a_start or _is_an_output(values))
    if grid and (evidence := _against_grid(grid, table, stated, may_be_accused)):
        slips = [(entry.found, entry.expected) for entry in grid.differences]
        faults = (_differing(str(replace(grid, differences=())), slips, len(table)),)
        return Identity(f"nearly {grid.name}", grid=grid, faults=faults, evidence=evidence)
    whole = np.concatenate([-table[table > 0][::-1], table]) if half else table
    found = max(_explanations(whole, half, laws), key=lambda e: e.match.digits, default=None)
    if found and found.match.digits >= _digits_needed(found, stated, is_listed, may_be_accused):
        return _as_said(_by_digits(found, whole, half, stated), whole, laws, stated)
    if not is_listed:
        return None
    other = _by_distortion(whole, half, laws, stated, may_be_accused)
    other = other and _as_said(other, whole, laws, stated)
    if grid and not (other and other.target):
        return Identity(f"near {grid}", is_known=False)
    return other


def _as_said(found: Identity, whole: Floats, laws: Sequence[Law], stated: Stated) -> Identity:
    """A table that would pass as one optimum is held to another that it is plainly said to be.

    The right shape at another scale accuses nothing: it may be normalised, or made unbiased.
    """
    if not found.target or found.faults or found.target.excess(whole) >= CLOSE:
        return found
    said = _said(whole, laws, stated)
    if not said or said.excess(whole) < CLOSE:
        return found
    if found.target.is_sphere and stated.source == "gaussian":
        return found
    if found.target.law.source.name == stated.source or len(whole) == 2:
        what = f"{found.what}, though said to be for {stated.source}, sigma {said.sigma_text}"
        return Identity(what, is_known=False, excess=said.excess(whole))
    return Identity(f"said to be {_part(found.half, said)}", said, found.half, evidence=_SAYS_SO)


def _said(whole: Floats, laws: Sequence[Law], stated: Stated) -> Target | None:
    """Other sizes may be edges, or tables end to end. Other scales may be a choice of units."""
    said = [law for law in laws if law.source.name == stated.source]
    if not said or len(whole).bit_count() > 1:
        return None
    target = _in_its_dimension(nearest(whole, said, stated.source == "gaussian"), whole, stated)
    is_unit = stated.is_unit and 0.5 < target.sigma < 2 and whole[-1] != 1
    return Target(said[0], 1) if is_unit and not target.is_sphere else target


def _is_an_output(values: Sequence[float]) -> bool:
    """A quantizer's output repeats levels. So does a lost sign, but that leaves one descent."""
    others = [value for value in values if value]
    return len(set(others)) < len(others) and sum(a > b for a, b in pairwise(values)) != 1


def _against_grid(grid: KnownGrid, table: Floats, stated: Stated, by_digits: bool) -> str:
    if stated.names_grid(grid.name):
        return f"its name or comment says {grid.name}"
    digits = digits_of(grid, table) if by_digits else 0
    return f"its other entries share {digits:.0f} digits with it" if digits >= TO_ACCUSE else ""


def _explanations(whole: Floats, half: bool, laws: Sequence[Law]) -> Iterator[Explanation]:
    """Thresholds may leave out the middle one of a half, or add the ends of their range."""
    yield from explanations(whole, laws, [LEVELS, THRESHOLDS, EQUAL_CELLS])
    forms = [np.sort(np.append(whole, 0.0))] * (half and 0 not in whole)
    forms += [whole[1:-1]] * bool(len(whole) > 3 and round(whole[-1]) == whole[-1] == -whole[0])
    for form in forms:
        found = explanations(form, laws, [THRESHOLDS])
        is_cut = len(form) < len(whole) and whole[-1] != 1
        yield from (e for e in found if not (is_cut and e.target.is_fitted))


def _is_faultless(found: Explanation) -> bool:
    return found.kind != EQUAL_CELLS and not found.match.slips


def _digits_needed(
    found: Explanation, stated: Stated, is_listed: bool, may_be_accused: bool
) -> float:
    if not _is_faultless(found):
        return TO_ACCUSE if may_be_accused else np.inf
    if found.kind == THRESHOLDS and stated.is_centroids:
        return np.inf if found.target.is_fitted else TO_ACCUSE  # some scale makes them alike
    return TO_NAME if is_listed else 2 * TO_NAME


def _part(half: bool, what: object) -> str:
    return f"{'positive half of ' * half}{what}"


def _differing(reference: str, slips: Sequence[tuple[float, float]], size: int) -> str:
    """The fact comes first, since it holds even where the change is meant."""
    listed = ", ".join(f"{own:.6g} for {right:.6g}" for own, right in slips)
    return f"differs from {reference} in {len(slips)} of {size} entries: {listed}; perhaps mistyped"


def _by_digits(found: Explanation, whole: Floats, half: bool, stated: Stated) -> Identity:
    target, digits, slips = found.target, found.match.digits, found.match.slips
    shared, lead = f"{digits:.0f} digits", _COMPARED * (not _is_faultless(found))
    evidence = f"{'its other entries share' if slips else 'it shares'} {shared} with that"
    slips = tuple(slip for slip in slips if not half or slip[1] > 0) or slips
    reference = {LEVELS: "the optimum", THRESHOLDS: "the optimum's thresholds"}.get(
        found.kind, "the centroids of equally likely cells"
    )
    size = int(np.sum(whole >= 0)) if half else len(whole)
    faults = (_differing(reference, slips, size),) * bool(slips)
    if found.kind == THRESHOLDS:
        what = lead + _part(half, f"thresholds of {target}")
        named = _in_its_dimension(target, whole, stated)
        if not faults and stated.is_centroids:
            return Identity(f"{what}, though named as centroids", is_known=False)
        if not faults and abs(named.sigma / target.sigma - 1) > 0.02:
            return Identity(f"{what}, though named for {named.sigma_text}", is_known=False)
        return Identity(what, faults=faults, evidence=evidence)
    if found.kind == EQUAL_CELLS and stated.is_equal_cells:
        return Identity("the centroids of equally likely cells, as it says", is_known=False)
    if found.kind == EQUAL_CELLS:
        evidence = f"it shares {shared} with the centroids of equally likely cells"
    if _is_faultless(found):
        named = _in_its_dimension(target, whole, stated)
        is_a_copy = not target.is_fitted and round(target.sigma**-2).bit_count() == 1
        if named.excess(whole) < CLOSE:
            target = named if target.is_fitted or target.excess(whole) >= CLOSE else target
        elif is_a_copy and named.sigma != target.sigma and digits >= TO_ACCUSE:
            faults = (f"it is {target}; perhaps copied from another dimension's table",)
            lead, target = "named as ", named
        else:  # as when it is rounded to few digits, which may be a choice
            return _near(named, whole, half)
    return Identity(lead + _part(half, target), target, half, faults=faults, evidence=evidence)


def _in_its_dimension(target: Target, whole: Floats, stated: Stated) -> Target:
    """A table at about sigma 1 is scaled where it is used, whatever dimension it is for."""
    if not stated.dimension or not 1 / 64 < target.sigma**2 * stated.dimension < 16:
        return target
    return in_dimension(whole, target.law, stated.dimension)


def _by_distortion(
    whole: Floats, half: bool, laws: Sequence[Law], stated: Stated, may_be_accused: bool
) -> Identity | None:
    if len(whole) < 4:
        return None
    target = _in_its_dimension(nearest(whole, laws), whole, stated)
    excess = target.excess(whole)
    if excess < CLOSE and (len(whole) >= _FEWEST_BY_EXCESS or stated.source):
        evidence = "its distortion is within 0.1% of that one's"
        return Identity(_part(half, target), target, half, evidence=evidence)
    for stopped, evidence in _stopped(whole, laws) if may_be_accused else ():
        what = _COMPARED + _part(half, stopped)
        return Identity(what, stopped, half, faults=(_STOPPED,), evidence=evidence)
    # Any further off, and it is in some other form.
    if not half and excess < 1 and (said := _said(whole, laws, stated)):
        return Identity(f"said to be {said}", said, evidence=_SAYS_SO)
    distinct = np.unique(whole)
    has_repeats = stated.is_lloyd and not half and 3 < len(distinct) < len(whole) and excess < 1
    if has_repeats and nearest(distinct, laws).excess(distinct) >= CLOSE:  # or else it is padded
        evidence = "its name says Lloyd, and no source's optimum repeats a level"
        return Identity(f"said to be {target}", target, evidence=evidence)
    return _near(target, whole, half) if excess < 1 and not half else None


def _near(target: Target, whole: Floats, half: bool) -> Identity:
    excess = max(target.excess(whole), 0.0)
    return Identity(f"nearest is {_part(half, target)}", is_known=False, excess=excess)


def _stopped(whole: Floats, laws: Sequence[Law]) -> Iterator[tuple[Target, str]]:
    sphere = stopped_on_the_sphere(whole)
    targets = [Target(sphere.law, sphere.dimension**-0.5)] if sphere else []
    for law in laws:
        if sigma := stopped_early_sigma(law, whole, optimum(law, len(whole)).levels):
            targets.append(Target(law, sigma))
    for target in targets:
        unit = whole / target.sigma
        if (share := unsettled(target.law, unit)) < _SETTLED:
            yield target, f"each level is its cell's centroid to {share:.2%} of a gap"
        # One step from even cells is a design of its own: uniform thresholds, with centroids.
        elif (replay := replayed(target.law, unit, fewest=2)) is not None:
            found = match(whole, rounding(whole), replay, target.sigma)
            if found and not found.slips and (digits := found.digits - _REPLAY_COST) >= TO_ACCUSE:
                yield target, f"it shares {digits:.0f} digits with steps from a usual start"
