"""Operators that bind a variable: expectations, derivatives, limits and sums."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import sympy as sp

from rdverify.engine.expectation import XHAT, X, event, spell_density
from rdverify.errors import UndecidedError
from rdverify.latex.mean.context import name_of
from rdverify.latex.parse.syntax import Bracket, Factor, List, Name, Node, Operation, Sum
from rdverify.latex.scan.tokens import LatexError
from rdverify.output.formulas import as_text
from rdverify.prover.derivatives import derivative_of
from rdverify.prover.factors import Need
from rdverify.prover.guarded import Written
from rdverify.prover.limits import limit
from rdverify.symbolic.normal import is_zero
from rdverify.symbolic.region import Region
from rdverify.symbolic.symbols import Expr, sigma, symbol

if TYPE_CHECKING:
    from rdverify.latex.mean.meaning import Meaning

_MOST_SUMMANDS = 300


def written_down(template: str, *parts: Expr) -> Expr:
    """A symbol whose name says what would be worked out."""
    return symbol(template.format(*map(as_text, parts)))


def moment(meaning: "Meaning", kind: str, bracket: Bracket) -> Expr:
    """E, Var or Pr, with or without a condition."""
    content = bracket.content
    marks = [separator.kind for separator in content.separators]
    cut = marks.index("GIVEN") + 1 if "GIVEN" in marks else len(content.items)
    if (
        marks.count("GIVEN") > 1
        or "TO" in marks
        or (kind != "Pr" and (cut > 1 or content.items[0].relations))
    ):
        raise LatexError(bracket.token, f"{kind} takes one value, and after a bar the conditions")

    if meaning.echo:
        what = (
            meaning.echoed(content.items[:cut])
            if kind == "Pr"
            else as_text(meaning.of(content.items[0].sides[0]))
        )
        condition = f" | {meaning.echoed(content.items[cut:])}" if content.items[cut:] else ""
        return symbol(f"{kind}[{what}{condition}]")

    f = (
        event(meaning.comparisons(content.items[:cut]))
        if kind == "Pr"
        else meaning.of(content.items[0].sides[0])
    )
    return average(meaning, kind, f, event(meaning.comparisons(content.items[cut:])), bracket)


def average(meaning: "Meaning", kind: str, f: Expr, given: Expr, node: Node) -> Expr:
    for variable in (X, XHAT):
        meaning.forbid_guards_in(variable)
    stated = {*dict(meaning.domain.ranges), *meaning.bound.values(), X, XHAT}
    strays = [s for s in sp.Tuple(f, given).free_symbols - stated if str(s)[0].isupper()]
    written = (getattr(part, "text", "") for part in node.walk())
    is_random = sp.Tuple(f, given).has(X, XHAT) or any(name in ("X", "Xhat") for name in written)
    if strays or not is_random:
        raise LatexError(
            node.token, r"X and \hat X are the only random variables, and one must be here"
        )

    def mean(g: Expr) -> Expr:
        return meaning.quantities.mean(g * given).xreplace(meaning.values)

    share = 1 if given == 1 else meaning.raised(mean(sp.S.One), sp.S.NegativeOne, node)
    return mean(f**2) * share - (mean(f) * share) ** 2 if kind == "Var" else mean(f) * share


def _factors(node: Sum) -> list[Factor]:
    (term, *others) = node.terms
    return [] if others or len(term.parts) > 1 or term.sign < 0 else term.parts[0][2].factors


def _is_d(factors: Sequence[Factor]) -> bool:
    return (
        bool(factors)
        and getattr(factors[0].base, "text", "") in ("d", "partial")
        and not factors[0].below
    )


def derivative(
    meaning: "Meaning", factor: Factor, rest: Sequence[Factor], following: str
) -> tuple[Expr, int] | None:
    """d/dx before one factor, or df/dx."""
    if not isinstance(factor.base, Operation) or factor.base.kind != "fraction":
        return None
    above, below = map(_factors, factor.base.operands)
    if not (_is_d(above) and _is_d(below) and len(below) == 2 and isinstance(below[1].base, Name)):
        return None
    orders = [meaning.of_script(f.above, f) if f.above else sp.S.One for f in (above[0], below[1])]
    operand = above[1:] or rest
    values = meaning.product(operand)
    variable = meaning.product([replace(below[1], above=None)])[0]
    if orders[0] != orders[1] or orders[0] not in range(1, 5) or factor.above or below[0].above:
        raise LatexError(factor.token, "only derivatives of order 1 to 4 are read")
    if len(values) != 1 or (following and not above[1:]):
        raise LatexError(factor.token, "what is differentiated is ambiguous: put it in parentheses")
    if meaning.echo:
        return written_down(
            "derivative({}, {}, order {})", values[0], variable, orders[0]
        ), 0 if above[1:] else len(rest)
    if not variable.is_Symbol or values[0].has(X, XHAT):
        raise LatexError(below[1].token, "the variable of a derivative must be a free symbol")
    if values[0].free_symbols and not values[0].has(variable) and meaning.declared is None:
        raise LatexError(
            factor.token,
            f"how this depends on {variable} is not known: define it, or name a scheme",
        )
    return differentiated(meaning, values[0], variable, int(orders[0])), 0 if above[1:] else len(
        rest
    )


def differentiated(meaning: "Meaning", f: Expr, variable: sp.Symbol, order: int) -> Expr:
    """A kink must lie outside the domain, so its place becomes a guard."""
    f = spell_density(f, meaning.quantities.source, meaning.quantities.sigma)
    found, kinks = derivative_of(f, variable, order)
    meaning.needs.extend((kink, Need.NONZERO) for kink in kinks)
    return found


def _index(factor: Factor, separator: str) -> tuple[Factor, Sum]:
    """The two sides of ``m = 0`` or ``beta -> 0`` under an operator."""
    below, sides = factor.below, []
    if isinstance(below, List):
        marks = [
            t.value for t in (*below.separators, *(r for i in below.items for r in i.relations))
        ]
        sides = (
            [side for item in below.items for side in item.sides] if marks == [separator] else []
        )
    variable = sides[0].lone_factor() if sides else None
    if (
        variable is None
        or not isinstance(variable.base, Name)
        or variable.above
        or sides[0].terms[0].sign < 0
    ):
        raise LatexError(factor.token, r"write this as \sum_{m=0}^{2} or \lim_{\beta \to 0}")
    return variable, sides[1]


def _sum(
    meaning: "Meaning", factor: Factor, rest: Sequence[Factor], following: str
) -> tuple[Expr, int]:
    scheme, below = meaning.quantities.scheme, factor.below
    is_plain = isinstance(below, List) and not (below.separators or below.items[0].relations)
    index = below.only_sum().lone_factor() if isinstance(below, List) and is_plain else None
    if scheme and index and isinstance(index.base, Name) and factor.above is None:
        first, last = sp.S.Zero, sp.Integer(len(scheme.cells) - 1)  # over the cells
    else:
        index, start = _index(factor, "=")
        first, last = meaning.of(start), meaning.of_script(factor.above, factor)
    if not (first.is_Integer and last.is_Integer and 0 <= last - first < _MOST_SUMMANDS):
        raise LatexError(
            factor.token, f"a sum needs whole limits, and at most {_MOST_SUMMANDS} terms"
        )
    if not rest or following:
        raise LatexError(factor.token, "what is summed is ambiguous: put it in parentheses")
    terms = (
        meaning.binding(**{name_of(index): sp.Integer(k)}).product(rest)
        for k in range(first, last + 1)
    )
    return sp.Add(*(sp.Mul(*factors) for factors in terms)), len(rest)


def _limit(
    meaning: "Meaning", factor: Factor, rest: Sequence[Factor], following: str
) -> tuple[Expr, int]:
    index, target = _index(factor, "->")
    lone, sides = target.lone_factor(), [1, -1]
    if lone is not None and isinstance(lone.above, str):
        sides = [1 if lone.above == "+" else -1]
        point = target.terms[0].sign * meaning.product([replace(lone, above=None)])[0]
    else:
        point = meaning.of(target)
    variable = meaning.product([index])[0]
    if not rest or following or factor.above:
        raise LatexError(
            factor.token, "the operand of this limit is ambiguous: put it in parentheses"
        )
    if not variable.is_Symbol or variable.is_Dummy or point.free_symbols:
        raise LatexError(factor.token, "a limit takes a free symbol to a constant")
    if meaning.echo:
        return written_down(
            "limit({}, {} -> {})", sp.Mul(*meaning.product(rest)), variable, point
        ), len(rest)
    found = []
    for side in sides:
        if meaning.domain.range(variable).reaches(point, side):
            found += _one_sided(meaning, rest, variable, point, side)
    if not found or not all(value == found[0] or is_zero(value - found[0]) for value in found):
        raise UndecidedError("the limit differs on the two sides, or lies outside the domain")
    return found[0], len(rest)


def _one_sided(
    meaning: "Meaning", operand: Sequence[Factor], variable: sp.Symbol, point: Expr, side: int
) -> list[Expr]:
    """The limit, or nothing if the operand is undefined on that side."""
    if any(fact.has(variable) for fact in meaning.domain.facts):
        raise UndecidedError("the variable of this limit is tied to another by an assumption")

    unbounded = {sigma} - {*dict(meaning.domain.ranges)}  # it has no closed end to jump at

    def read(part: Region) -> Written:
        near = replace(meaning, quantities=meaning.quantities.on(part), needs=[])
        formula = Written(sp.Mul(*near.product(operand)), tuple(near.needs))
        steps = [*formula.value.atoms(sp.sign)]
        steps += [when for f in formula.value.atoms(sp.Piecewise) for _, when in f.args]
        if any(step.free_symbols - {variable} - unbounded for step in steps):
            raise UndecidedError("the operand of this limit jumps in another symbol; fix its value")
        return formula.on(part)

    start = meaning.quantities.region.narrowed(variable, meaning.domain.range(variable))
    found = [pair for pair in start.cases(read) if pair[0].range(variable).reaches(point, side)]
    if len(found) != 1:
        raise UndecidedError("the limit depends on the other symbols; fix their values")
    ((part, formula),) = found
    if not formula.is_defined_near(variable, point, side, part):
        return []
    meaning.needs.extend(need for need in formula.all_needs() if not need[0].has(variable))
    return [limit(formula.value, variable, point, side)]


OPERATORS = {"sum": _sum, "lim": _limit}
