"""Expectations, variances and probabilities."""

from collections.abc import Sequence
from dataclasses import replace

import sympy as sp

from rdverify.engine.expectation import XHAT, X, spell_density
from rdverify.latex.mean.context import Definition, names_used
from rdverify.latex.mean.scope import Scope
from rdverify.latex.parse.syntax import Bracket, Cases, Node
from rdverify.latex.parse.words import INDICATOR
from rdverify.latex.scan.tokens import LatexError
from rdverify.output.formulas import as_text
from rdverify.prover.guarded import is_finite_zero
from rdverify.prover.integrals import event
from rdverify.symbolic.guards import Guard
from rdverify.symbolic.numbers import substitute
from rdverify.symbolic.symbols import Expr, sigma, symbol

_DENSITY_ARGUMENTS = [(letter,) for letter in "tuvxyz"]


def moment(meaning: Scope, kind: str, bracket: Bracket) -> Expr:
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

    known = len(meaning.needs)
    given = event(meaning.comparisons(content.items[cut:]))
    needs = meaning.guards_in(X, XHAT, since=known)
    f = (
        event(meaning.comparisons(content.items[:cut]))
        if kind == "Pr"
        else meaning.of(content.items[0].sides[0])
    )
    needs += meaning.guards_in(X, XHAT, since=known, where=given)
    return average(meaning, kind, f, given, bracket, needs)


def average(
    meaning: Scope, kind: str, f: Expr, given: Expr, node: Node, needs: Sequence[Guard] = ()
) -> Expr:
    needs = [*needs, *meaning.guards_in(X, XHAT)]
    stated = {*dict(meaning.domain.ranges), *meaning.bound.values(), X, XHAT}
    strays = [s for s in sp.Tuple(f, given).free_symbols - stated if str(s)[0].isupper()]
    written = (getattr(part, "text", "") for part in node.walk())
    is_random = sp.Tuple(f, given).has(X, XHAT) or any(name in ("X", "Xhat") for name in written)
    if strays or not is_random or "X" in meaning.definitions:
        raise LatexError(
            node.token, r"X and \hat X are the only random variables, and one must be here"
        )

    used = names_used([node], {})
    passed = [n for n, value in meaning.bound.items() if n in used and value.has(X, XHAT)]
    if passed and used & {"X", "Xhat"} - meaning.bound.keys():
        raise LatexError(node.token, f"X is both averaged here and passed in as {passed[0]}")
    _check_no_other_density(meaning, node)

    def mean(g: Expr) -> Expr:
        found = meaning.quantities.mean(g * given, needs)
        meaning.needs.extend((guard.xreplace(meaning.values), n) for guard, n in found.needs)
        return found.value.xreplace(meaning.values)

    share = 1 if given == 1 else meaning.raised(mean(sp.S.One), sp.S.NegativeOne, node)
    return mean(f**2) * share - (mean(f) * share) ** 2 if kind == "Var" else mean(f) * share


def _check_no_other_density(meaning: Scope, use: Node) -> None:
    """X keeps the source's law, so a p(x) that the document defines must be that law."""
    own = meaning.quantities
    if meaning.law and meaning.law.function:  # the document's variable is another than X
        return
    for definition in filter(None, map(meaning.definitions.get, ("p", "p_X", "f_X"))):
        if definition.parameters not in _DENSITY_ARGUMENTS or "X" in names_used(
            [definition.body], meaning.definitions
        ):
            continue
        for point in _points_to_compare(meaning, definition, use):
            inside = replace(meaning, on_support=(point,) * _is_one_formula(definition))
            gap = replace(meaning, needs=[], bound={}).defined(
                definition, [point], use
            ) - inside.density_at(point, use)
            there = substitute(
                spell_density(gap, own.source, own.sigma), {sigma: sp.Rational(3, 2)}
            )
            if not is_finite_zero(there):
                raise LatexError(
                    use.token,
                    f"X is {own.source.name}, and the {definition.name}(x) defined here is another "
                    "density: name the source, or integrate against that density",
                )


def _points_to_compare(meaning: Scope, definition: Definition, use: Node) -> list[Expr]:
    """A density that is one formula is meant between the ends of its law."""
    if _is_one_formula(definition) and (ends := meaning.support(use)):
        return [ends[0] + (ends[1] - ends[0]) * sp.Rational(share) for share in ("1/3", "5/7")]
    return [sp.Rational("-1/3"), sp.Rational("5/7")]


def _is_one_formula(definition: Definition) -> bool:
    has_cases = any(isinstance(node, Cases) for node in definition.body.walk())
    return not has_cases and {"p", INDICATOR}.isdisjoint(definition.body.names)
