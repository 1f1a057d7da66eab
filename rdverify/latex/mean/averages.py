"""Expectations, variances and probabilities."""

import sympy as sp

from rdverify.engine.expectation import XHAT, X
from rdverify.latex.mean.scope import Scope
from rdverify.latex.parse.syntax import Bracket, Node
from rdverify.latex.scan.tokens import LatexError
from rdverify.output.formulas import as_text
from rdverify.prover.integrals import event
from rdverify.symbolic.symbols import Expr, symbol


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

    f = (
        event(meaning.comparisons(content.items[:cut]))
        if kind == "Pr"
        else meaning.of(content.items[0].sides[0])
    )
    return average(meaning, kind, f, event(meaning.comparisons(content.items[cut:])), bracket)


def average(meaning: Scope, kind: str, f: Expr, given: Expr, node: Node) -> Expr:
    for variable in (X, XHAT):
        meaning.forbid_guards_in(variable)
    stated = {*dict(meaning.domain.ranges), *meaning.bound.values(), X, XHAT}
    strays = [s for s in sp.Tuple(f, given).free_symbols - stated if str(s)[0].isupper()]
    written = (getattr(part, "text", "") for part in node.walk())
    is_random = sp.Tuple(f, given).has(X, XHAT) or any(name in ("X", "Xhat") for name in written)
    if strays or not is_random or "X" in meaning.definitions:
        raise LatexError(
            node.token, r"X and \hat X are the only random variables, and one must be here"
        )

    def mean(g: Expr) -> Expr:
        return meaning.quantities.mean(g * given).xreplace(meaning.values)

    share = 1 if given == 1 else meaning.raised(mean(sp.S.One), sp.S.NegativeOne, node)
    return mean(f**2) * share - (mean(f) * share) ** 2 if kind == "Var" else mean(f) * share
