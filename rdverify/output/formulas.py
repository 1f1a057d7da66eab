"""SymPy formulas as text, as LaTeX, and as Python source."""

import re
from collections.abc import Sequence
from typing import Any

import sympy as sp
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter

from rdverify.arithmetic.functions import written_out
from rdverify.output.document import GREEK, Equation, Math
from rdverify.output.linebreaks import LINE_WIDTH, break_lines, printed_width
from rdverify.symbolic.symbols import Expr, H, Phi, log2, phi, sigma


def as_math(formula: sp.Basic) -> Math:
    return Math(as_text(formula), as_latex(formula))


def as_text(formula: sp.Basic) -> str:
    """
    >>> from rdverify import beta
    >>> as_text(sigma**2 * (1 - 2 * phi(beta) ** 2 / Phi(-beta)))
    'sigma^2 (1 - 2 phi(beta)^2 / Phi(-beta))'
    """
    text = str(_TextPrinter().doprint(written_out(formula))).replace("**", "^").replace("*", " ")
    return re.sub(r"(?<![\d ])/|/(?![\d ])", " / ", text)


def as_latex(formula: sp.Basic) -> str:
    return str(_LatexPrinter({"ln_notation": True}).doprint(written_out(formula)))


def as_source(formula: Expr) -> str:
    """Python source in SymPy's own functions, with phi and Phi."""
    plain = written_out(formula.replace(H, lambda p: H(p).spelled_out()))
    return str(_SourcePrinter().doprint(plain))


def equation(sides: Sequence[Math], directives: Sequence[str] = ()) -> Equation:
    """``a = b = c`` with one right side to a line, and long ones broken."""
    left, *rights = sides
    text, latex = [], []
    room = LINE_WIDTH - printed_width(left.latex)
    for index, right in enumerate(rights):
        text.append(f"{' ' * len(left.text) if index else left.text} = {right.text}")
        first, *rest = break_lines(right.latex, room)
        latex += [f"{'' if index else left.latex + ' '}&= {first}", *(f"&\\quad {r}" for r in rest)]
    return Equation(tuple(text), tuple(latex), tuple(directives))


def _term_order(term: Expr) -> tuple[bool, bool]:
    return term.could_extract_minus_sign(), not term.is_Rational


def _factor_order(factor: Expr) -> tuple[int, Any]:
    base = factor.base if factor.is_Pow else factor
    ranks = (
        factor.is_Rational,
        not factor.free_symbols and not factor.has(sp.Function),
        base == sigma,
        base.is_Symbol,
        not isinstance(base, log2 | sp.log | H | phi | Phi | sp.exp),
        not isinstance(base, log2 | sp.log),
        True,
    )
    return ranks.index(True), sp.default_sort_key(factor)


def _in_order(product: Expr) -> Expr:
    return sp.Mul._from_args(sorted(product.args, key=_factor_order))


def _is_huge(number: sp.Rational) -> bool:
    """Python refuses to print an integer of more than 4,300 digits."""
    return bool(max(abs(number.p), number.q).bit_length() > 13_000)


class _TextPrinter(StrPrinter):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__({"order": "none"})

    def _as_ordered_terms(self, expr: Expr, order: Any = None) -> list[Expr]:
        return sorted(expr.as_ordered_terms(), key=_term_order)

    def _print_Mul(self, expr: Expr) -> Any:
        return super()._print_Mul(_in_order(expr))

    def _print_Integer(self, expr: Expr) -> Any:
        return self._print_Rational(expr)

    def _print_Rational(self, expr: Expr) -> Any:
        return f"(about {sp.N(expr, 6)})" if _is_huge(expr) else super()._print_Rational(expr)

    def _print_log(self, expr: Expr) -> str:
        return f"ln({self._print(expr.args[0])})"

    def _print_Exp1(self, expr: Expr) -> str:
        return "e"


class _SourcePrinter(StrPrinter):  # type: ignore[misc]
    def _print_betainc_regularized(self, expr: Expr) -> str:
        """SymPy's `lambdify` for mpmath would drop the regularization."""
        a, b, _, z = expr.args
        return f"(betainc({a}, {b}, 0, {self._print(z)})*gamma({a + b})/(gamma({a})*gamma({b})))"

    def _print_log2(self, expr: Expr) -> str:
        return f"log({self._print(expr.args[0])}, 2)"


class _LatexPrinter(LatexPrinter):  # type: ignore[misc]
    def _as_ordered_terms(self, expr: Expr, order: Any = None) -> list[Expr]:
        return sorted(expr.as_ordered_terms(), key=_term_order)

    def _print_Mul(self, expr: Expr) -> str:
        sign = "- " if expr.args[0].is_Number and expr.args[0] < 0 else ""
        above, below = [], []
        for factor in sorted(expr.args, key=_factor_order):
            if factor.is_Rational:
                above += [sp.Integer(abs(factor.p))] * (abs(factor.p) != 1)
                below += [sp.Integer(factor.q)] * (factor.q != 1)
            elif factor.is_Pow and factor.exp.is_Rational and factor.exp < 0:
                below.append(sp.Pow(factor.base, -factor.exp))
            else:
                above.append(factor)
        return sign + (self._fraction(above, below) if below else self._product(above))

    def _print_Rational(self, expr: Expr) -> Any:
        if _is_huge(expr):
            return f"(\\text{{about }} {self._print(sp.N(expr, 6))})"
        return super()._print_Rational(expr)

    def _fraction(self, above: list[Expr], below: list[Expr]) -> str:
        top, bottom = (
            self._print(f[0]) if len(f) == 1 else self._product(f) for f in (above, below)
        )
        # TeX cannot break a fraction, so a long part stands beside it.
        if printed_width(bottom) > LINE_WIDTH * 0.6:
            return f"{self._product(above)} \\left({bottom}\\right)^{{-1}}"
        if printed_width(top) > LINE_WIDTH * 0.6:
            return f"\\frac{{1}}{{{bottom}}} {self._product(above)}"
        return f"\\frac{{{top}}}{{{bottom}}}"

    def _product(self, factors: list[Expr]) -> str:
        text = ""
        for factor in factors:
            part = self._print(factor)
            part = f"\\left({part}\\right)" if factor.is_Add else part
            text += (" \\cdot " if part[0].isdigit() else " ") + part if text else part
        return text or "1"

    def _print_Pow(self, expr: Expr) -> Any:
        if expr.exp.is_Rational and expr.exp < 0:
            return self._fraction([], [sp.Pow(expr.base, -expr.exp)])
        if expr.exp == sp.S.Half:
            return f"\\sqrt{{{self._print(expr.base)}}}"
        base = self._print(expr.base)
        bare = expr.base.is_Symbol or expr.base == sp.pi or isinstance(expr.base, phi | Phi)
        if not (bare or (expr.base.is_Integer and expr.base > 0)):
            base = f"\\left({base}\\right)"
        return f"{base}^{{{self._print(expr.exp)}}}"

    def _call(self, name: str, argument: Expr) -> str:
        inner = self._print(argument)
        tall = "\\frac" in inner or "(" in inner
        return f"{name}\\left({inner}\\right)" if tall else f"{name}({inner})"

    def _print_Function(self, expr: Expr, exp: Any = None) -> Any:
        names = {phi: "\\phi", Phi: "\\Phi", H: "H", log2: "\\log_2"}
        if type(expr) in names:
            return self._call(names[type(expr)], expr.args[0])
        return super()._print_Function(expr, exp)

    _print_log2 = _print_Function

    def _print_betainc_regularized(self, expr: Expr, exp: Any = None) -> str:
        a, b, _, z = map(self._print, expr.args)
        return f"I_{{{z}}}\\left({a}, {b}\\right)"

    def _print_log(self, expr: Expr, exp: Any = None) -> str:
        return self._call("\\ln", expr.args[0])

    def _print_Symbol(self, expr: sp.Symbol, style: str = "plain") -> Any:
        stem, index = re.fullmatch(r"(?s)(.*?)(?:_(\w+))?", expr.name).groups()  # type: ignore[union-attr]
        if stem in GREEK:
            stem = "\\" + stem
        elif len(stem) > 1 or not stem.isalpha():
            stem = "\\mathit{" + re.sub("[^A-Za-z0-9]", r"\\_", stem) + "}"
        return stem + "_{" + re.sub("[^A-Za-z0-9]", r"\\_", index) + "}" if index else stem
