"""A context as the plain data that the second route reads."""

from collections.abc import Hashable
from functools import lru_cache
from itertools import pairwise

import sympy as sp

from rdverify.latex.literal.answers import CannotTell
from rdverify.latex.literal.setting import (
    CENTROID,
    INPUT,
    Description,
    Output,
    Parameter,
    Setting,
    Stretch,
)
from rdverify.latex.mean.context import Context
from rdverify.latex.mean.formats import FormatScheme
from rdverify.model.rules import Centroid, Kept, Level
from rdverify.model.scheme import Scheme
from rdverify.symbolic.symbols import Expr


def setting_of(context: Context) -> Setting:
    if isinstance(context.scheme, FormatScheme):
        raise CannotTell("it knows no formats, whose values float64 quadrature confirms instead")
    definitions = {
        name: (latest, *getattr(latest, "variants", ()))
        for name, latest in context.definitions.items()
    }
    scheme = _described(context.scheme) if context.scheme else None
    return Setting(scheme, context.source.name, definitions, context.assumptions, context.symbolic)


@lru_cache(maxsize=64)
def _described(scheme: Scheme) -> Description:
    parameters = tuple(
        Parameter(
            p.name,
            str(p.lower),
            str(p.upper),
            p.integer,
            *(None if v is None else str(v) for v in (p.default, scheme.values.get(p.symbol))),
        )
        for p in scheme.parameters
    )
    cells = [_cell(scheme, index) for index in range(len(scheme.cells))]
    return Description(
        tuple(map(str, scheme.edges)),
        tuple(stretches for stretches, _ in cells),
        parameters,
        tuple(tuple(map(str, row)) for _, rows in cells for row in rows),
    )


def _level(level: Expr, weight: str = "1") -> Output:
    code: Hashable = str(sp.expand(level))
    return Output(weight, str(level), code)


def _cell(scheme: Scheme, index: int) -> tuple[tuple[Stretch, ...], list[tuple[Expr, ...]]]:
    """Its stretches, and the lists of formulas that must not fall."""
    rule = scheme.cells[index]
    if isinstance(rule, Centroid):
        return (
            Stretch("-oo", "oo", (Output("1", CENTROID, str(scheme.centroid_code(index))),)),
        ), []
    if isinstance(rule, Level):
        return (Stretch("-oo", "oo", (_level(rule.value),)),), []
    if isinstance(rule, Kept):
        kept = Output(
            str(rule.probability),
            f"({rule.gain})*{INPUT}",
            ("kept", str(rule.bits)),
            str(rule.bits),
        )
        dropped = _level(sp.S.Zero, str(1 - rule.probability))
        return (Stretch("-oo", "oo", (kept, dropped)),), [(0, rule.bits), (0, rule.probability, 1)]
    seen = INPUT if rule.clip is None else f"Max(-({rule.clip}), Min({INPUT}, {rule.clip}))"
    # An input that the clip holds back never passes a level beyond the clip.
    ends = [
        f"Piecewise((-oo, {s} < -({rule.clip})), (oo, {s} > {rule.clip}), ({s}, True))"
        if rule.clip is not None
        else str(s)
        for s in rule.levels
    ]
    found = [Stretch("-oo", ends[0], (_level(rule.levels[0]),))]
    for (a, b), (low, high) in zip(pairwise(ends), pairwise(rule.levels), strict=True):
        up = f"({seen} - ({low}))/({high - low})"
        found.append(Stretch(a, b, (_level(low, f"1 - {up}"), _level(high, up))))
    found.append(Stretch(ends[-1], "oo", (_level(rule.levels[-1]),)))
    return tuple(found), [rule.levels, *([] if rule.clip is None else [(0, rule.clip)])]
