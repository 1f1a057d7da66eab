"""Gradient compressors that round to a grid whose scale comes from the vector or its buckets."""

from fractions import Fraction
from functools import cache
from typing import Any

from rdverify.errors import InputError, unknown_name
from rdverify.model.formats.format import ROUNDINGS, Format
from rdverify.model.source import Source
from rdverify.symbolic.numbers import exact, positive, show
from rdverify.testing.formats.contract import Scaled
from rdverify.testing.formats.grid import Grid
from rdverify.testing.formats.recipe import Recipe

WHOLE_VECTOR = "all"
# The options of each, with their defaults.
COMPRESSORS: dict[str, dict[str, Any]] = {
    "qsgd": {"levels": 4, "block": WHOLE_VECTOR, "scaling": "norm", "clip": None},
    "terngrad": {"block": WHOLE_VECTOR, "clip": None},
    "min-max": {"bits": 8, "block": WHOLE_VECTOR, "rounding": "nearest", "zero_point": 0},
    "natural": {},
}
_MOST_LEVELS = 2**31
_LARGEST_BUCKET = 1 << 20


def compressor(name: str, source: Source, sigma: float, given: dict[str, Any]) -> Scaled:
    given = {key.replace("-", "_"): value for key, value in given.items()}
    for key in sorted(given.keys() - COMPRESSORS[name].keys()):
        raise unknown_name(f"parameter of {name}:", key, COMPRESSORS[name])
    if name == "natural":
        title, format = "natural compression", _powers_of_two()
        return Scaled(title, Recipe.of(format), source, sigma, format, strict=False)
    own = COMPRESSORS[name] | given
    is_whole = own["block"] == WHOLE_VECTOR
    block = None if is_whole else whole_option(own["block"], "block", 2, _LARGEST_BUCKET)
    if name == "min-max":
        bits = whole_option(own["bits"], "bits", 1, 16)
        rounding = _one_of(own["rounding"], "rounding", ROUNDINGS)
        shifts = bool(whole_option(own["zero_point"], "zero_point", 0, 1))
        recipe = Recipe(Grid.integers(0, 2**bits - 1), block, name, rounding, zero_point=shifts)
        words = [f"{bits} bits", f"{rounding} rounding", *["a zero point"] * shifts]
    else:
        levels = whole_option(own.get("levels", 1), "levels", 1, _MOST_LEVELS)
        scaling = _one_of(own.get("scaling", "absmax"), "scaling", ("norm", "absmax"))
        clip = None if own["clip"] is None else float(positive(own["clip"], "clip"))
        recipe = Recipe(Grid.integers(-levels, levels), block, scaling, "stochastic", clip=clip)
        words = ["scale ||x||_2" if scaling == "norm" else "scale max |x|"]
        words += [f"{levels} levels"] * ("levels" in given)
        words += [f"clipped at {clip:g} deviations"] if clip else []
    words += [f"buckets of {block}"] if block else []
    return Scaled(f"{name} ({', '.join(words)})", recipe, source, sigma, strict=False)


@cache
def _powers_of_two() -> Format:
    """Those that float32 holds as normal numbers, with both signs."""
    powers = [sign * Fraction(2) ** k for k in range(-126, 128) for sign in (-1, 1)]
    return Format("natural", [Fraction(0), *powers], rounding="stochastic")


def whole_option(given: Any, name: str, least: int, most: int) -> int:
    number = exact(int(given) if isinstance(given, bool) else given, name)
    if not (number.is_Integer and least <= number <= most):
        raise InputError(
            f"{name} must be a whole number from {least} to {most:,}, not {show(number)}"
        )
    return int(number)


def _one_of(given: Any, name: str, known: tuple[str, ...]) -> str:
    if given not in known:
        raise unknown_name(name, str(given), known)
    return str(given)
