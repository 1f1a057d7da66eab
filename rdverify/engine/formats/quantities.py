"""A format's distortion, rate and so on as SymPy functions of sigma, for use in claims."""

import re
from dataclasses import dataclass
from functools import cache

import sympy as sp
from flint import arb

from rdverify.arithmetic.functions import Enclosed
from rdverify.engine.formats.confirmed import check_sigma, confirmed, idealisation, obstacle
from rdverify.errors import UndecidedError
from rdverify.model.formats.format import Format
from rdverify.model.formats.words import title
from rdverify.model.source import Source
from rdverify.symbolic import symbols
from rdverify.symbolic.normal import constant_sign
from rdverify.symbolic.symbols import Expr

# The accuracy in bits that is worked for, by the most precision that it serves. Past the last, a
# caller would take an enclosure that no longer narrows for agreement to hundreds of digits.
_ACCURACIES = {128: 56, 400: 128, 1_100: 256}
_NAMES: dict[str, int] = {}


@dataclass(frozen=True)
class FormatQuantities:
    """With a symbol for `sigma`, these hold for whatever value it is given later."""

    distortion: Expr
    mean_absolute_error: Expr
    entropy: Expr
    rate: Expr


def quantities_of(format: Format, source: Source, sigma: Expr) -> FormatQuantities:
    """Raises `UndecidedError` where the format has no integral."""
    if sigma.is_number:
        check_sigma(sigma)
    _require_integral(format, source, sigma if sigma.is_number else None)
    at = sp.S.One if format._has_wide_scale else sigma
    squared, absolute, entropy = (
        (sigma / at) ** power * _function(format, source, letter, field, power)(at)
        for letter, field, power in (
            ("D", "distortion", 2),
            ("MAE", "mean_absolute_error", 1),
            ("H", "entropy", 0),
        )
    )
    return FormatQuantities(squared, absolute, entropy, entropy + sp.Rational(format._scale_bits))


def _require_integral(format: Format, source: Source, sigma: Expr | None) -> None:
    if reason := obstacle(format, source, sigma):
        raise UndecidedError(f"no integral describes {format.name}, as {reason}; table samples it")


@cache
def _function(format: Format, source: Source, letter: str, field: str, power: int) -> type:
    def enclosure(self: Enclosed, argument: arb, bits: int) -> arb:
        (sigma,) = self.args
        if constant_sign(sigma) <= 0 or not 1e-40 <= float(sigma) <= 1e40:
            raise UndecidedError("a format is evaluated only for sigma from 1e-40 to 1e40")
        accuracy = next((a for most, a in _ACCURACIES.items() if bits <= most), None)
        if accuracy is None:
            raise UndecidedError(f"about 75 digits of {self} are known, and do not decide this")
        return getattr(confirmed(format, source, sigma, accuracy), field) * argument**power

    def check(self: Enclosed, sigma: Expr) -> None:
        if format._has_wide_scale and sigma.is_number and sigma.is_positive:
            # Clipped, so that float64 holds it. No type's range comes near these ends.
            _require_integral(format, source, sp.Float(min(max(float(sigma), 1e-200), 1e200)))

    def substituted(self: Enclosed, old: Expr, new: Expr) -> None:
        """With a wide scale the function has no sigma left in it, so it looks at what is put in."""
        if old == symbols.sigma and format._has_wide_scale and not new.has(sp.Dummy):
            if new.free_symbols:
                raise UndecidedError(f"in the error of {format.name}, sigma takes only a number")
            check(self, new)

    # SymPy orders and prints functions by name, so no two may share one.
    words = f"{letter} {title(format)} {source.name * (source.name != 'gaussian')}"
    stem = "_".join(re.findall("[A-Za-z0-9]+", words))
    _NAMES[stem] = _NAMES.get(stem, 0) + 1
    name = stem if _NAMES[stem] == 1 else f"{stem}_{_NAMES[stem]}"
    remark = idealisation(format)
    remark = remark and f"In {format.name}, {remark}. The scale must not underflow or overflow."
    members = {
        "enclosure": enclosure,
        "check_sigma": check,
        "_eval_subs": substituted,
        "remark": remark,
        "doubt": source.doubt,
    }
    return type(Enclosed)(name, (Enclosed,), members)  # type: ignore[no-any-return,misc]
