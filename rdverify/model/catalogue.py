"""The built-in schemes, and finding a scheme by name."""

import inspect
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING

import sympy as sp

from rdverify.errors import InputError, unknown_name
from rdverify.model.rules import Centroid, Kept, Stochastic
from rdverify.model.scheme import MAX_CELLS, Parameter, Scheme
from rdverify.symbolic.numbers import Number, positive
from rdverify.symbolic.symbols import beta
from rdverify.usercode import load_object

if TYPE_CHECKING:
    from rdverify.model.formats.format import Format

SHANNON, RATE_DISTORTION = BOUNDS = "shannon", "rate-distortion"
ROTATED = "rotated"

_BITS = Parameter("b", lower=1, upper=1024, default=8, alias="bits", integer=True)
_RATIO = Parameter("rho", upper=1, alias="ratio")
_SCALE = Parameter("beta", alias="scale")
_LEVELS = Parameter("levels", lower=1, upper=MAX_CELLS // 2, integer=True)
_SWITCH = Parameter("unbiased", upper=1, integer=True)


def _scaled_sign() -> Scheme:
    return Scheme("scaled-sign", [0], [Centroid(), Centroid()])


def _asymmetric_binary() -> Scheme:
    anywhere = Parameter("beta", lower=-sp.oo)
    return Scheme("asymmetric-binary", [beta], [Centroid(), Centroid()], [anywhere])


def _topk() -> Scheme:
    kept = Kept(_BITS.symbol)
    return Scheme("topk", [-beta, beta], [kept, 0, kept], [_BITS])


def _ternary() -> Scheme:
    return Scheme("ternary", [-beta, beta], [Centroid(), 0, Centroid()])


def _ternary_threshold() -> Scheme:
    return Scheme("ternary-threshold", [-beta, beta], [-beta, 0, beta])


def _rounding(name: str, steps: int, clip: Number | None) -> Scheme:
    grid = [beta * sp.Rational(k, steps) for k in range(-steps, steps + 1)]
    rule = Stochastic(grid, None if clip is None else positive(clip, "clip"))
    return Scheme(name, [], [rule], [_SCALE])


def _qsgd(levels: Number = 4, clip: Number | None = None) -> Scheme:
    return _rounding("qsgd", int(_LEVELS.checked(levels)), clip)


def _terngrad(clip: Number | None = None) -> Scheme:
    return _rounding("terngrad", 1, clip)


def _random_k(unbiased: Number = 0) -> Scheme:
    rescaled = unbiased if isinstance(unbiased, bool) else _SWITCH.checked(unbiased)
    gain = 1 / _RATIO.symbol if rescaled else 1
    return Scheme("random-k", [], [Kept(_BITS.symbol, _RATIO.symbol, gain)], [_RATIO, _BITS])


# A builder's own arguments change the shape of the scheme; the rest are its parameters.
BUILT_IN: dict[str, Callable[..., Scheme]] = {
    "scaled-sign": _scaled_sign,
    "asymmetric-binary": _asymmetric_binary,
    "topk": _topk,
    "ternary": _ternary,
    "ternary-threshold": _ternary_threshold,
    "qsgd": _qsgd,
    "terngrad": _terngrad,
    "random-k": _random_k,
}
PAPER_SCHEMES = tuple(BUILT_IN)[:5]


def resolve(scheme: "str | Scheme | Format") -> "str | Scheme | Format":
    """A `Format`, a `Scheme`, or the name of a built-in scheme or of a bound."""
    if isinstance(scheme, Scheme) or (isinstance(scheme, str) and scheme in (*BUILT_IN, *BOUNDS)):
        return scheme
    # Loaded late, so that the schemes above start no slower.
    from rdverify.model.formats.format import Format, named_format
    from rdverify.model.formats.named import NAMED

    if isinstance(scheme, Format):
        return scheme
    if not isinstance(scheme, str):
        raise InputError(f"a scheme is a name or a Scheme, not {type(scheme).__name__}")
    if scheme == ROTATED:
        return scheme
    if scheme in NAMED:
        return named_format(scheme)
    if ":" not in scheme and not scheme.endswith(".py"):
        raise unknown_name("scheme", scheme, [*BUILT_IN, *BOUNDS, ROTATED, *NAMED])
    found = load_object(scheme)
    if not isinstance(found, Scheme | Format):
        raise InputError(f"{scheme} is a {type(found).__name__}, not a Scheme")
    return found


def parameter_names(scheme: str | Scheme) -> set[str]:
    """What may be set on a `Scheme`, or on a built-in one."""
    build = BUILT_IN.get(scheme) if isinstance(scheme, str) else None
    own = {name for p in find_scheme(scheme).parameters for name in (p.name, p.alias) if name}
    return own | set(inspect.signature(build).parameters if build else ())


def find_scheme(scheme: "str | Scheme | Format", /, **parameters: Number | None) -> Scheme:
    """A built-in name, ``FILE.py:NAME`` or a `Scheme`, with the given parameters fixed.

    A parameter given as None is left as it is. Defaults are not applied here.
    """
    given = {name: value for name, value in parameters.items() if value is not None}
    found = resolve(scheme)
    if isinstance(found, Scheme):
        return found.fix(**given)
    if not isinstance(found, str):
        raise InputError(
            f"{found.name} is a format, and formats are not supported here: they work in table, "
            "derive, measure, check, plot bits, plot sigma, and claims about D and R"
        )
    if found in BOUNDS:
        raise InputError(f"{found} is a bound, not a quantizer: it has no cells")
    if found == ROTATED:
        raise InputError(f"{ROTATED} works on whole vectors: only table, check and measure have it")
    build = BUILT_IN[found]
    shape = {name: given.pop(name) for name in inspect.signature(build).parameters & given.keys()}
    return build(**shape).fix(**given)


def find_schemes(
    schemes: str | Scheme | Sequence[str | Scheme], /, **parameters: Number | None
) -> list[Scheme]:
    """Several schemes with their defaults. Each parameter goes to those that have it."""
    given = {name: value for name, value in parameters.items() if value is not None}
    found, known = [], set()
    many = schemes if isinstance(schemes, Iterable) and not isinstance(schemes, str) else [schemes]
    for scheme in many:
        plain = scheme if isinstance(scheme, str) and scheme in BUILT_IN else find_scheme(scheme)
        own = parameter_names(plain)
        known |= own
        values = {name: value for name, value in given.items() if name in own}
        found.append(find_scheme(plain, **values).with_defaults())
    for name in sorted(given.keys() - known):
        raise unknown_name("parameter", name, sorted(known))
    return found
