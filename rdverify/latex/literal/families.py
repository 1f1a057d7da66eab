"""Any source by its name. Those with no formulas for their moments are scaled by quadrature."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple, cast

from rdverify.latex.literal.answers import CannotTell
from rdverify.latex.literal.formula import (
    INFINITY,
    TWO,
    ZERO,
    Formula,
    compared,
    node,
    replaced,
    sqrt,
    symbol,
)
from rdverify.latex.literal.sources import DENSITIES
from rdverify.latex.literal.text import from_text

_X = symbol("#x")
# Each density up to a factor, with its ends and, where that is plain, its variance.
_FAMILIES = {
    "student-t": ("(1 + x^2/n)^(-(n + 1)/2)", "-inf", "inf", "n/(n - 2)"),
    "generalized-gaussian": ("exp(-abs(x)^n)", "-inf", "inf", None),
    "logistic": ("exp(-x)/(1 + exp(-x))^2", "-inf", "inf", "pi^2/3"),
    "sphere": ("(1 - x^2)^((n - 3)/2)", "-1", "1", "1/n"),
}


class Law(NamedTuple):
    """A density of mean 0 and variance 1. An end is None if it is infinite."""

    formula: Callable[[Formula], Formula]
    lower: Formula | None
    upper: Formula | None


@lru_cache(maxsize=64)
def find_law(source: str) -> Law:
    if known := DENSITIES.get(source):
        is_bounded = known.reach.op != "infinity"
        return Law(known.formula, *((-known.reach, known.reach) if is_bounded else (None, None)))
    family, _, rest = source.removesuffix(")").partition("(")
    if family == "density":
        # The reader takes a tuple, and the name leaves out the ends only if both are infinite.
        f, lower, upper, *_ = cast("tuple[Formula, ...]", from_text(f"{rest}, -inf, inf", "e"))
        return _standardised(f, lower, upper, None, None)
    if family not in _FAMILIES:
        raise CannotTell(f"it does not know the source {source}")
    shape = {symbol("n"): from_text(rest or "0")}
    *texts, variance = _FAMILIES[family]
    f, lower, upper = (replaced(from_text(text), shape) for text in texts)
    spread = replaced(from_text(variance), shape) if variance else None
    return _standardised(f, lower, upper, ZERO, spread)


def _standardised(
    f: Formula, lower: Formula, upper: Formula, mean: Formula | None, variance: Formula | None
) -> Law:
    if f.free - {"x"} or lower.free or upper.free:
        raise CannotTell("it cannot read the density")
    f = replaced(f, {symbol("x"): _X})
    mass = node("integral", f, lower, upper, data=(_X.data,))

    def average(g: Formula) -> Formula:
        return node("integral", g * f, lower, upper, data=(_X.data,)) / mass

    centre = mean or average(_X)
    deviation = sqrt(variance or average(_X**TWO) - centre**TWO)
    low, high = (
        None if end in (INFINITY, -INFINITY) else (end - centre) / deviation
        for end in (lower, upper)
    )

    def formula(z: Formula) -> Formula:
        place = deviation * z if centre.equals(0) else centre + deviation * z
        value = deviation * replaced(f, {_X: place}) / mass
        inside = [compared(a, "<", b) for a, b in ((low, z), (z, high)) if a and b]
        return node("cases", value, node("all", *inside), ZERO, node("all")) if inside else value

    return Law(formula, low, high)


def density(source: str, z: Formula) -> Formula:
    return node("density", z, find_law(source).formula(z), data=source)
