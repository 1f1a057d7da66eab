"""Trying each candidate on a subject's outputs until one fits."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from rdverify.errors import InputError
from rdverify.sampling.quantizers import Floats
from rdverify.testing.catalogue import contract_for
from rdverify.testing.formats.contract import Scaled
from rdverify.testing.identify import formats, gradients
from rdverify.testing.identify.identity import Identity, name_of
from rdverify.testing.identify.layout import block_sizes
from rdverify.testing.identify.witness import Witness
from rdverify.testing.settings import Settings
from rdverify.testing.trial import Trial

TIES = ("nearest-even", "nearest-away", "nearest")


def identify(trial: Trial, settings: Settings) -> Identity | None:
    """What the subject is on ordinary inputs. Its faults on others are for the checks to find."""
    witness = Witness(trial, settings)
    x = witness.normal(1 << 14)
    y = witness(x)
    if np.allclose(y, x, rtol=2.0**-22, atol=0) or not np.nan_to_num(y).any():
        return None
    # bfloat16 is too coarse to show that a scale is float16, but for where that overflows.
    far = [Witness(trial, settings, looks_far=True)] * (trial.dtype.name == "bfloat16")
    gained = (Witness(trial, settings, gain) for gain in _gains(witness, x, y))
    for view in chain(far, [witness], gained):
        for found in _candidates(view):
            if _fits(view, found) and (view is witness or _fits(witness, found, True)):
                return found
    return None


def _gains(witness: Witness, x: Floats, y: Floats) -> Iterator[float]:
    """Those that hide an epsilon which is added to the scale, if the subject may have one."""
    for gain in (2.0**8, 2.0**18) if witness.trial.dtype.itemsize > 2 else ():
        larger = witness(gain * x) / gain
        if witness.is_random:
            is_alike = 0.5 < np.abs(larger).sum() / np.abs(y).sum() < 2
        else:
            is_alike = np.isclose(larger, y, 0.01, 0).mean() > 0.5 and (larger != y).any()
        if is_alike:
            yield gain


def _candidates(witness: Witness) -> Iterator[Identity]:
    yield from (gradients.sampled if witness.is_random else gradients.thresholded)(witness)
    blocks = block_sizes(witness)
    for block in blocks if witness.is_random else ():
        yield from gradients.bucketed(witness, block)
    yield from _fitting(witness, chain(formats.narrowed(witness), formats.named(blocks)))
    for block in blocks:
        yield from gradients.min_max(witness, block)
    yield from _fitting(witness, formats.casts(witness))
    for block in blocks:
        yield from _fitting(witness, formats.blocked(witness, block))
        yield from _fitting(witness, formats.spanned(witness, block))


def _fits(witness: Witness, found: Identity, with_constants: bool = False) -> bool:
    try:
        contract = contract_for(found.name, witness.source, witness.sigma, dict(found.options))
    except InputError:
        return False
    if with_constants:
        own = replace(witness.trial, contract=contract.in_dtype(witness.trial.dtype))
        contract = own.with_constants().contract
    return witness.fits(contract, witness.ordinary(contract.block))


def _fitting(witness: Witness, candidates: Iterable[formats.Candidate]) -> Iterator[Identity]:
    """Recipes are tried as numbers, which is quick. One that fits gets its ties and a name."""
    for recipe, grid in candidates:
        usual, recipe = (
            recipe.rounding,
            replace(recipe, rounding="stochastic" if witness.is_random else "nearest"),
        )
        contract = Scaled("", recipe, witness.source, witness.sigma).in_dtype(witness.trial.dtype)
        if not witness.fits(contract, witness.ordinary(recipe.block)):
            continue
        if "midpoints" in contract.extras:
            points = contract.probes("midpoints")
            ties = [t for t in (usual, *TIES) if witness.fits(contract.varied(rounding=t), points)]
            if not ties and "," in grid and recipe.scaling is None:
                continue  # its levels were read off it, and its thresholds are not their midpoints
            recipe = replace(recipe, rounding=ties[0] if ties else usual)
        elif not witness.is_random:
            recipe = replace(recipe, rounding=usual)
        yield name_of(recipe, grid)
