"""`derive` for a format: its integral, with the integrand in closed form."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

import sympy as sp

from rdverify.engine.formats.confirmed import idealisation
from rdverify.engine.formats.quantities import quantities_of
from rdverify.engine.formats.working import Working
from rdverify.engine.result import Derivation
from rdverify.model.formats.format import Format
from rdverify.model.formats.words import description, spelling, title
from rdverify.model.source import Source
from rdverify.output.document import Block, Equation, Heading, Math, Paragraph, decimal_text
from rdverify.output.formulas import as_latex, as_source, as_text
from rdverify.symbolic import symbols
from rdverify.symbolic.certify import digits_of
from rdverify.symbolic.numbers import show
from rdverify.symbolic.symbols import Expr

_DIGITS = 10


@dataclass(frozen=True, repr=False, kw_only=True)
class FormatDerivation(Derivation):
    """The quantities have no closed form. They are functions of sigma that claims can use.

    `integral` is the distortion in terms of e(m) and I(m), which the report defines.
    """

    format: Format
    mean_absolute_error: Expr
    entropy: Expr
    integral: Expr
    _values: dict[str, Any]

    def to_dict(self) -> dict[str, Any]:
        data = super().to_dict()
        data["formulas"]["integral"] = {
            "text": as_text(self.integral),
            "latex": as_latex(self.integral),
            "sympy": as_source(self.integral),
        }
        notes = list(filter(None, [idealisation(self.format)]))
        return data | {"scheme": title(self.format), "values": self._values, "notes": notes}


def derive_format(format: Format, source: Source, sigma: Expr, steps: bool) -> FormatDerivation:
    found, working = quantities_of(format, source, sigma), Working(format, source, sigma)
    at = sigma if sigma.is_number else sp.S.One
    values = {
        name: digits_of(formula.xreplace({symbols.sigma: at}), _DIGITS)
        for name, formula in (("distortion", found.distortion), ("rate", found.rate))
    }
    blocks = f", in blocks of {format.block}" if format.block else ""
    report = (
        Heading(f"{title(format)}, {source.name} source"),
        Paragraph(f"The format has {description(format)}{blocks}."),
        *working.blocks(steps),
        *_evaluated(format, source, sigma, **values),
    )
    return FormatDerivation(
        *(None, source.name, sigma, found.rate, found.distortion, (), (), (), report, steps),
        format=format,
        mean_absolute_error=found.mean_absolute_error,
        entropy=found.entropy,
        integral=working.integral,
        _values={"sigma": show(at), **values},
    )


def _evaluated(
    format: Format, source: Source, sigma: Expr, distortion: Decimal, rate: Decimal
) -> Iterator[Block]:
    """The certified values, with the directives that let `verify` check an export."""
    setup = [f"scheme {spelling(format)}", f"source {source.name}"]
    if format._has_wide_scale and not sigma.is_number:
        lead, unit = (
            f"For any sigma at which {format.scale_dtype} holds the scale",
            Math(" sigma^2", r" \sigma^2"),
        )
    else:
        at = sigma if sigma.is_number else sp.S.One
        lead, unit = f"At sigma = {show(at)}", Math("", "")
        setup.append(f"assume \\sigma = {as_latex(at)}")
    remark = idealisation(format)
    kind = (
        f"digits that are not certified, as {source.doubt}" if source.doubt else "certified digits"
    )
    yield Paragraph(f"{lead}, to {_DIGITS} {kind}{f' ({remark})' if remark else ''}:")
    first = _approximately("D", distortion, unit)
    yield replace(first, directives=(*setup, *first.directives))
    yield _approximately("R", rate, Math("", ""))


def _approximately(name: str, value: Decimal, unit: Math) -> Equation:
    text = decimal_text(value)
    digits, _, exponent = text.partition("e")
    latex = digits + (rf" \cdot 10^{{{int(exponent)}}}" if exponent else "")
    return Equation(
        (f"{name} = {text}{unit.text}",), (rf"{name} &\approx {latex}{unit.latex}",), ("check",)
    )
