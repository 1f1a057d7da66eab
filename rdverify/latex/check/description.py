"""A context as the plain data that the second route reads."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache, partial
from itertools import pairwise

import sympy as sp

from rdverify.latex.literal.answers import CannotTell
from rdverify.latex.literal.setting import (
    CENTROID,
    Description,
    Form,
    Output,
    Parameter,
    Setting,
    Stretch,
)
from rdverify.latex.mean.context import MAGNITUDE, Context
from rdverify.latex.mean.formats import FormatScheme
from rdverify.model.rules import InvalidError
from rdverify.model.rules import Output as RuleOutput
from rdverify.model.scheme import Scheme
from rdverify.symbolic.symbols import Expr, symbol


def setting_of(context: Context) -> Setting:
    if isinstance(context.scheme, FormatScheme):
        raise CannotTell("it knows no formats, whose values float64 quadrature confirms instead")
    definitions = {name: (latest, *latest.variants) for name, latest in context.definitions.items()}
    scheme = _described(context.scheme, context.source.is_symmetric) if context.scheme else None
    law = context.law.parameters if context.law and not scheme else None
    return Setting(
        scheme,
        context.source.name,
        definitions,
        context.assumptions,
        context.symbolic,
        law,
        context.slash,
        context.whole,
        context.sigma_is_plain and "sigma" in context.definitions,
        bool(context.law and context.law.function == MAGNITUDE),
    )


@lru_cache(maxsize=64)
def _described(scheme: Scheme, is_symmetric: bool) -> Description:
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
    cells = tuple(partial(_form, scheme, index, is_symmetric) for index in range(len(scheme.cells)))
    return Description(tuple(map(str, scheme.edges)), cells, parameters)


@dataclass
class _Cell:
    """A cell as a rule sees it. Nothing is worked out, and each sign is the second route's."""

    lower: Expr
    upper: Expr
    code: Hashable
    sign: Callable[[str], int]
    rows: list[tuple[str, ...]] = field(default_factory=list)

    def value(self, formula: Expr) -> Expr:
        return formula

    def rising(self, formulas: Sequence[Expr], name: str) -> list[Expr]:
        self.rows.append(tuple(map(str, formulas)))
        if any(self.order(a, b) > 0 for a, b in pairwise(formulas)):
            raise InvalidError(f"{name} are out of order")
        return list(formulas)

    def order(self, a: Expr, b: Expr) -> int:
        ranks = [(end == sp.oo) - (end == -sp.oo) for end in (a, b)]
        if any(ranks):
            return int(ranks[0] > ranks[1]) - int(ranks[0] < ranks[1])
        return self.sign(_without_its_size(a - b))

    def level(self, formula: Expr, weight: Expr = sp.S.One) -> RuleOutput:
        return RuleOutput(weight, formula, sp.expand(formula))

    def mean(self) -> RuleOutput:
        return RuleOutput(sp.S.One, symbol(CENTROID), self.code)


@lru_cache(maxsize=1_024)
def _without_its_size(difference: Expr) -> str:
    """The levels of a grid differ by multiples of one formula, whose sign is asked once."""
    return str(difference.as_content_primitive()[1])


def _form(
    scheme: Scheme, index: int, is_symmetric: bool, sign: Callable[[str], int]
) -> Form | None:
    edges = [-sp.oo, *scheme.edges, sp.oo]
    code = scheme.centroid_code(index) if is_symmetric else ("centroid", index)
    cell = _Cell(edges[index], edges[index + 1], code, sign)
    try:
        found = list(scheme.cells[index].stretches(cell))
    except InvalidError:
        return None
    stretches = (Stretch(str(a), str(b), tuple(map(_as_text, outputs))) for a, b, outputs in found)
    return Form(tuple(stretches), tuple(cell.rows))


def _as_text(output: RuleOutput) -> Output:
    return Output(str(output.weight), str(output.value), str(output.code), str(output.bits))
