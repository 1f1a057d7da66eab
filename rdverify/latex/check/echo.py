"""How a formula was read, for the report."""

from collections.abc import Sequence
from contextlib import suppress

from rdverify.errors import UndecidedError
from rdverify.latex.check.defaults.ruling import defaults_of
from rdverify.latex.check.parts import Part
from rdverify.latex.mean.reading import Reading
from rdverify.latex.parse.syntax import Chain, Sum
from rdverify.latex.scan.tokens import LatexError
from rdverify.output.document import Cell
from rdverify.output.formulas import as_text
from rdverify.timelimit import OutOfTimeError, within

_LONGEST_SHOWN = 2_000
_SECONDS_FOR_DEFAULTS = 1.0


def as_read(parts: Sequence[Part], seconds: float) -> dict[str, Cell]:
    def spelled() -> dict[str, str]:
        lines: dict[str, list[str]] = {}
        for part in parts:
            chains = "; ".join(_chain(chain, part.reading) for chain in part.statements)
            for label, text in {"read as": chains, **part.reading.background()}.items():
                lines.setdefault(label, []).append(text)
        return {label: "; then ".join(dict.fromkeys(texts)) for label, texts in lines.items()}

    def defaults() -> dict[str, str]:
        found = "; ".join(dict.fromkeys(text for part in parts for text in defaults_of(part)))
        return {"by default": found} if found else {}

    lines: dict[str, str] = {}
    with suppress(OutOfTimeError, UndecidedError, LatexError, ValueError, TypeError):
        lines |= within(seconds, spelled)
        lines |= within(min(seconds, _SECONDS_FOR_DEFAULTS), defaults)
    return {k: v[:_LONGEST_SHOWN] + "..." * (len(v) > _LONGEST_SHOWN) for k, v in lines.items()}


def _chain(chain: Chain, reading: Reading) -> str:
    units = [f" {unit.value}" if unit else "" for unit in chain.units or [None] * len(chain.sides)]
    first, *sides = (_side(s, reading) + unit for s, unit in zip(chain.sides, units, strict=True))
    return first + "".join(f" {r.value} {s}" for r, s in zip(chain.relations, sides, strict=True))


def _side(node: Sum, reading: Reading) -> str:
    if printed := reading.printed(node):
        unit = reading.unit(node, echo=True)
        return printed + (f" * {as_text(unit)}" if unit != 1 else "")
    return reading.echo(node)
