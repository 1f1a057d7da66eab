"""What a subject does instead of the format that it failed as."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from rdverify.sampling.quantizers import Floats
from rdverify.testing.formats.contract import Scaled
from rdverify.testing.formats.readings import in_blocks
from rdverify.testing.identify import formats
from rdverify.testing.identify.identity import name_of
from rdverify.testing.identify.search import identify
from rdverify.testing.identify.witness import Witness
from rdverify.testing.settings import Settings
from rdverify.testing.trial import Trial

_DIRECTED = {
    "inward": "It truncates toward 0 where it should round.",
    "down": "It always rounds down.",
    "up": "It always rounds up.",
}
_ROUNDINGS = {
    "nearest-even": "Its ties go to the even code, as with --rounding nearest-even.",
    "nearest-away": "Its ties go away from 0, as with --rounding nearest-away.",
    "nearest-inward": "Its ties go toward 0, which --rounding nearest allows.",
    "nearest": "Its ties follow another rule, which --rounding nearest allows.",
    **_DIRECTED,
}


def directed_format(trial: Trial, settings: Settings) -> str:
    """A sentence if the subject is a format but for rounding one way, which no format does."""
    witness = Witness(trial, settings)
    x = witness.normal(4_096)
    if witness.is_random or np.array_equal(x, y := witness(x)) or not np.nan_to_num(y).any():
        return ""
    for recipe, grid in chain(formats.named([]), formats.casts(witness)):
        for rounding, sentence in _DIRECTED.items():
            own = Scaled("", replace(recipe, rounding=rounding), witness.source, witness.sigma)
            if witness.fits(own, witness.ordinary(recipe.block)):
                return (
                    f"But for its rounding, it would fit {name_of(recipe, grid).line}. {sentence}"
                )
    return ""


def convention_of(trials: Sequence[Trial], settings: Settings) -> str:
    """A sentence, or none if nothing is recognised."""
    return next((found for trial in trials for found in _conventions(trial, settings)), "")


def _conventions(trial: Trial, settings: Settings) -> Iterator[str]:
    witness, contract = Witness(trial, settings), trial.contract
    assert isinstance(contract, Scaled)
    ordinary = witness.ordinary(contract.block)
    points = contract.probes("midpoints") if "midpoints" in contract.extras else []
    if not witness.fits(contract, inputs := [*ordinary, *points]):
        x, y = witness.answer(contract, ordinary[1])
        if np.array_equal(x, y):
            yield "The input comes back unquantized."
        for rounding, sentence in _ROUNDINGS.items():
            if witness.fits(contract.varied(rounding=rounding), inputs):
                yield sentence
        yield from _near_misses(witness, contract, inputs)
        if not witness.fits(contract, ordinary) and (found := identify(trial, settings)):
            yield f"It fits {found.line}"
    families = ["scale-jumps"] * ("scale-jumps" in contract.extras) + ["scaled"]
    for values in (values for family in families for values in contract.probes(family)):
        yield from _scale_misses(witness, contract, values)


def _near_misses(witness: Witness, contract: Scaled, inputs: list[Floats]) -> Iterator[str]:
    """What all the wrong values have in common."""
    parts = []
    for x, y in (witness.answer(contract, values) for values in inputs):
        fit = contract.fit(x, y, witness.trial.eps)
        parts.append(np.array([fit.scaled, (y - fit.offset) / fit.scale])[:, fit.misses(y)])
    (u, seen), grid = np.hstack(parts), contract.recipe.grid
    normal = 2.0**grid.element.min_exponent if grid.element else 0
    if (np.abs(u) < normal).all() and not seen.any():
        yield "It flushes the subnormal levels to 0."
    below, above = grid.around(u)
    distance = np.abs(u - (below + above) / 2) / (above - below)
    is_beside = np.isclose(seen, below) | np.isclose(seen, above)
    if is_beside.all() and distance.max() < 0.26:
        yield (
            f"Only values within {distance.max():.2g} of a step from a midpoint go the wrong way. "
            "Rounding twice, or losing the low (sticky) bits, gives that."
        )
    if (np.abs(u) > grid.high).all():
        yield "It does not saturate where a value is past the largest level of its block."


def _scale_misses(witness: Witness, contract: Scaled, values: Floats) -> Iterator[str]:
    """What the largest magnitudes of all the wrong blocks have in common."""
    recipe, (x, y) = contract.recipe, witness.answer(contract, values)

    def wrong_blocks(**changes: Any) -> Any:
        misses = contract.varied(**changes).fit(x, y, witness.trial.eps).misses(y)
        return in_blocks(misses, recipe.block)[0].any(axis=1)

    sizes, grid = np.abs(in_blocks(x, recipe.block)[0]).max(axis=1), recipe.grid
    if not (is_wrong := wrong_blocks()).any():
        return
    wider = replace(grid, low=grid.low - grid.step, count=grid.count + 1)
    if grid.table is None and not wrong_blocks(grid=wider, full_scale=recipe.target).any():
        yield f"It also uses the level {wider.low:g}, which --grid can add to the format."
    if recipe.is_power:
        steps = np.log2(sizes[is_wrong] / recipe.ceiling / (recipe.tensor or 1))
        others = (wrong_blocks(full_scale=recipe.target * factor) for factor in (0.5, 2))
        if (
            np.abs(steps - steps.round()).max() < 0.05
            and not (is_wrong & next(others) & next(others)).any()
        ):
            yield (
                "Its scale is off only next to a jump. A logarithm in floating point gives that, "
                "since it rounds to a whole number there; frexp does not."
            )
    if (largest := sizes[is_wrong].max()) < sizes.max() / 16 and largest < witness.sigma / 4:
        yield (
            f"Only blocks with a largest magnitude up to {largest:.2g} go wrong. A scale that "
            "underflows its type, or that has a floor or an epsilon, gives that."
        )
