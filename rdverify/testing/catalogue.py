"""From what a subject is said to be, to its contract."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

from rdverify.errors import InputError, unknown_name
from rdverify.model.catalogue import BUILT_IN, ROTATED, SHANNON, find_scheme, resolve
from rdverify.model.formats.format import Format
from rdverify.model.formats.named import NAMED
from rdverify.model.formats.words import title, with_options
from rdverify.model.scheme import Scheme
from rdverify.model.source import Source
from rdverify.symbolic.numbers import exact, show
from rdverify.symbolic.symbols import symbol
from rdverify.testing.chances import FEW_BITS
from rdverify.testing.compressors import COMPRESSORS, WHOLE_VECTOR, compressor, whole_option
from rdverify.testing.contract import Contract
from rdverify.testing.fixed import Fixed
from rdverify.testing.formats.contract import Scaled
from rdverify.testing.formats.recipe import Recipe
from rdverify.testing.random_k import RandomK
from rdverify.testing.signs import ScaledSign
from rdverify.testing.sparse import LargestK

# The name of a format that is given by its grid.
CUSTOM = "custom"
_MOST_RANDOM_BITS = 64


def contract_for(
    scheme: str | Scheme | Format, source: Source, sigma: float, given: dict[str, Any]
) -> Contract:
    bits = (given := dict(given)).pop("random_bits", None)
    contract = _contract(scheme, source, sigma, given)
    contract.sigma = sigma
    if bits is not None:
        if not contract.is_random or contract.picks_positions:
            raise InputError(f"random_bits is for rounding at random, not for {contract.title}")
        contract.random_bits = whole_option(bits, "random_bits", FEW_BITS, _MOST_RANDOM_BITS)
    return contract


def _contract(
    scheme: str | Scheme | Format, source: Source, sigma: float, given: dict[str, Any]
) -> Contract:
    if scheme == CUSTOM:
        if "grid" not in given:
            raise InputError("a custom format needs a grid")
        scheme = Format(CUSTOM, given.pop("grid"))
    if isinstance(scheme, str):
        if scheme in COMPRESSORS and not (scheme in BUILT_IN and given.keys() & {"beta", "scale"}):
            return compressor(scheme, source, sigma, given)
        known = [*dict.fromkeys([*BUILT_IN, *COMPRESSORS, ROTATED, *NAMED])]
        if scheme not in (*known, SHANNON) and ":" not in scheme and not scheme.endswith(".py"):
            raise unknown_name("scheme", scheme, known)
    found = resolve(scheme)
    if isinstance(found, Format):
        return _of_format(found, source, sigma, given)
    return _of_scheme(found, source, sigma, given)


def _of_format(format: Format, source: Source, sigma: float, given: dict[str, Any]) -> Scaled:
    if given.get("block") != WHOLE_VECTOR:
        format = with_options(format, given)
        return Scaled(title(format), Recipe.of(format), source, sigma, format)
    format = with_options(format, given | {"block": 2})
    name = f"{title(format, with_block=False)} with one scale for the vector"
    return Scaled(name, replace(Recipe.of(format), block=None), source, sigma)


def _of_scheme(
    scheme: str | Scheme, source: Source, sigma: float, given: dict[str, Any]
) -> Contract:
    by_ratio = scheme == "topk" and "ratio" in given
    if by_ratio and "beta" in given:
        raise InputError("topk takes beta (a threshold) or ratio (the largest K), not both")
    found = find_scheme(scheme, **{k: v for k, v in given.items() if not by_ratio or k != "ratio"})
    found = found.with_defaults()
    if scheme == "scaled-sign":
        return ScaledSign(source)
    if by_ratio or (scheme == "random-k" and not found.free):
        ratio = exact(given["ratio"], "ratio") if by_ratio else found.values[symbol("rho")]
        if not (ratio.is_Rational and 0 < ratio <= 1):
            raise InputError(f"ratio must be a fraction above 0 and at most 1, not {show(ratio)}")
        settings = (
            f"{scheme} (ratio = {show(ratio)})",
            Fraction(ratio),
            int(found.values[symbol("b")]),
        )
        if by_ratio:
            return LargestK(*settings, source)
        return RandomK(*settings, source, unbiased=found.cells[0].expressions()[2] != 1)
    if found.free:
        hint = " or of ratio" * (scheme == "topk")
        raise InputError(
            f"{found.title} needs a value of {found.free[0].alias or found.free[0].name}{hint}"
        )
    return Fixed(found, source, sigma)
