"""A source's tail integrals and long constants by short names, and the lines that define them."""

from collections.abc import Iterable, Iterator

import sympy as sp

from rdverify.arithmetic.functions import Defined, ShownIntegral, T
from rdverify.arithmetic.primitives import Constant, Primitive
from rdverify.model.source import Source
from rdverify.output.document import Block, Math, Paragraph
from rdverify.output.formulas import as_math, equation
from rdverify.symbolic.symbols import Expr, symbol, x

_T = symbol("t")
_LONGEST_ELEMENTARY = 40
_SPECIAL = {
    sp.uppergamma: ("uppergamma(a, z)", r"\Gamma(a, z)", "the upper incomplete gamma function"),
    sp.betainc_regularized: (
        "betainc_regularized(a, b, 0, z)",
        "I_{z}(a, b)",
        "the regularized incomplete beta function",
    ),
    sp.polylog: ("polylog(2, z)", r"\operatorname{Li}_{2}(z)", "the dilogarithm"),
}


def named_math(formula: sp.Basic) -> Math:
    """For a report that has the `legend`."""
    return as_math(with_labels(formula))


def with_labels(f: sp.Basic) -> sp.Basic:
    while names := f.atoms(Defined):
        f = f.xreplace({name: _short(name) for name in names})
    return f


def _short(name: Defined) -> Expr:
    if name.label is None:
        return name.spelled_out()
    return name.label if isinstance(name, Constant) else name.label(*name.args)


def legend(source: Source) -> Iterator[Block]:
    """The density and the tail integrals of each piece. A classic source needs none."""
    if source.is_classic:
        return
    mirror = " It is even, so only x > 0 is given." * source.is_symmetric
    yield Paragraph(f"In units of sigma, the source has the density p.{mirror}")
    used: list[Expr] = []
    for piece in source.pieces:
        tails = [one for f in piece.antiderivatives for one in f.atoms(Primitive) if one.has(x)]
        side = 1 if tails[0].args[0] == x else -1
        if side < 0 and source.is_symmetric:
            continue
        ends = [x > piece.lower] * piece.lower.is_finite + [x < piece.upper] * piece.upper.is_finite
        listed = [part for end in ends for part in (" and ", named_math(end))]
        yield Paragraph(("For ", *listed[1:], ":"))
        p = sp.Function("p")(x)
        yield equation([as_math(p), named_math(piece.density)])
        for k, tail in enumerate(one.func for one in tails):
            span = (side * _T, side * tail.domain[1])[::side]
            forms = [ShownIntegral((side * x) ** k * p, (x, *span)), *_closed_forms(tail)]
            yield equation([named_math(f) for f in (tail(_T), *forms)])
            if isinstance(tail.total, Constant) and tail.total.label is not None:
                whole = ShownIntegral((side * x) ** k * p, (x, piece.lower, piece.upper))
                yield equation([named_math(tail.total), named_math(whole)])
            used += forms
        used += [piece.density, piece.lower, piece.upper]
    yield from definitions(used)


def _closed_forms(tail: type[Primitive]) -> list[Expr]:
    if tail.shown.has(sp.Integral):
        return []
    shown, plain = tail.shown.xreplace({T: _T}), tail(_T).elementary()
    if plain is None or not any(name.has(_T) for name in shown.atoms(Defined)):
        return [shown]
    return [shown, plain] if sp.count_ops(plain) <= _LONGEST_ELEMENTARY else [shown]


def definitions(formulas: Iterable[Expr]) -> Iterator[Block]:
    """Of the constants and special functions in the formulas."""
    found, pending = dict[Defined, None](), list(formulas)
    for formula in pending:
        for name in sp.ordered(formula.atoms(Defined)):
            if name not in found and not isinstance(name, Primitive):
                found[name] = None
                pending.append(name.spelled_out())
    if constants := [n for n in found if isinstance(n, Constant) and n.label is not None]:
        yield Paragraph("The constants are those of the density as it was typed:")
    for name in constants:
        yield equation([named_math(name), named_math(name.spelled_out())])
    for function, (text, latex, words) in _SPECIAL.items():
        if sp.Tuple(*pending).has(function):
            yield Paragraph((Math(text, latex), f" is {words}."))
