"""The functions that formulas are written in, besides SymPy's own."""

from collections.abc import Callable
from typing import Any, ClassVar, TypeAlias

import sympy as sp

Expr: TypeAlias = sp.Expr

T = sp.Dummy("t", real=True)  # the variable in which a `Defined` function is written


def is_typed(real: sp.Float) -> bool:
    """Whether a double is a short decimal, and so not the rounded result of arithmetic."""
    return bool(real._prec == 53 and sp.Float(float(f"{float(real):.12g}")) == real)


class _RealFunction(sp.Function):  # type: ignore[misc]
    """A function of one real argument that can be spelled in SymPy's own functions."""

    nargs = 1

    def __new__(cls, u: Any, **options: Any) -> Any:
        # SymPy would round the whole function to a double as soon as it saw a float.
        argument = sp.sympify(u, strict=True)
        typed = {f: sp.Rational(repr(float(f))) for f in argument.atoms(sp.Float) if is_typed(f)}
        return super().__new__(cls, argument.xreplace(typed), **options)

    def spelled_out(self) -> Expr:
        raise NotImplementedError

    def _eval_evalf(self, precision: int) -> Expr:
        return self.spelled_out()._eval_evalf(precision)

    def _eval_rewrite(self, rule: Any, args: Any, **hints: Any) -> Expr:
        is_wanted = rule in (sp.erf, sp.erfc, sp.exp)
        return self.func(*args, evaluate=False).spelled_out() if is_wanted else None


class phi(_RealFunction):
    """The standard normal density."""

    @classmethod
    def eval(cls, u: Expr) -> Expr:
        if u in (sp.oo, -sp.oo):
            return sp.S.Zero
        if u.is_zero:
            return 1 / sp.sqrt(2 * sp.pi)
        return cls(-u) if u.could_extract_minus_sign() else None

    def fdiff(self, argindex: int = 1) -> Expr:
        return -self.args[0] * self

    def spelled_out(self) -> Expr:
        return sp.exp(-(self.args[0] ** 2) / 2) / sp.sqrt(2 * sp.pi)

    def _eval_evalf(self, precision: int) -> Expr:
        # Evaluated, exp would turn each n log(r) in its argument into r^n, however large n is.
        digits, height = precision // 3 + 2, sp.exp(-(self.args[0] ** 2) / 2, evaluate=False)
        if self.free_symbols:
            return super()._eval_evalf(precision)
        return (height.evalf(digits) / sp.sqrt(2 * sp.pi).evalf(digits))._eval_evalf(precision)

    def _eval_is_positive(self) -> bool | None:
        return self.args[0].is_real or None


class Phi(_RealFunction):
    """The standard normal distribution function."""

    @classmethod
    def eval(cls, u: Expr) -> Expr:
        return {sp.oo: sp.S.One, -sp.oo: sp.S.Zero, sp.S.Zero: sp.S.Half}.get(u)

    def fdiff(self, argindex: int = 1) -> Expr:
        return phi(self.args[0])

    def spelled_out(self) -> Expr:
        return sp.erfc(-self.args[0] / sp.sqrt(2)) / 2

    def _eval_is_positive(self) -> bool | None:
        return self.args[0].is_real or None


class Phi_inverse(_RealFunction):
    """The standard normal quantile, on 0 < p < 1."""

    @classmethod
    def eval(cls, p: Expr) -> Expr:
        return {sp.S.Zero: -sp.oo, sp.S.One: sp.oo, sp.S.Half: sp.S.Zero}.get(p)

    def fdiff(self, argindex: int = 1) -> Expr:
        return 1 / phi(self)

    def spelled_out(self) -> Expr:
        return sp.sqrt(2) * sp.erfinv(2 * self.args[0] - 1)

    def _eval_is_real(self) -> bool | None:
        return (self.args[0].is_positive and (1 - self.args[0]).is_positive) or None


class log2(_RealFunction):
    """The logarithm to base 2."""

    @classmethod
    def eval(cls, u: Expr) -> Expr:
        if u.is_Rational and u.p > 0 and (u.p * u.q).bit_count() == 1:
            return sp.Integer(u.p.bit_length() - u.q.bit_length())
        return None

    def fdiff(self, argindex: int = 1) -> Expr:
        return 1 / (self.args[0] * sp.log(2))

    def spelled_out(self) -> Expr:
        return sp.log(self.args[0]) / sp.log(2)

    def _eval_is_real(self) -> bool | None:
        return self.args[0].is_positive or None


class H(_RealFunction):
    """The binary entropy in bits."""

    @classmethod
    def eval(cls, p: Expr) -> Expr:
        return {sp.S.Zero: sp.S.Zero, sp.S.One: sp.S.Zero, sp.S.Half: sp.S.One}.get(p)

    def complement(self) -> Expr:
        """One less the argument, in the form that keeps its digits in the tails."""
        (p,) = self.args
        return Phi(-p.args[0]) if isinstance(p, Phi) else 1 - p

    def fdiff(self, argindex: int = 1) -> Expr:
        return log2(self.complement()) - log2(self.args[0])

    def spelled_out(self) -> Expr:
        p, q = self.args[0], self.complement()
        return -p * log2(p) - q * log2(q)


class Enclosed(_RealFunction):
    """A real function with no closed form, which only Arb evaluates, and only at a constant.

    The normal form takes it for an unknown, so no narrow enclosure ever shows an equality.
    """

    # What a verdict that rests on it must also say.
    remark: str | None = None
    doubt: str = ""
    # Whether it costs so little that a formula may be tried at many values of its argument.
    is_cheap = False
    is_above_zero = False

    def enclosure(self, argument: Any, bits: int) -> Any:
        """A ball around the value. It may be wider than `bits` bits would allow."""
        raise NotImplementedError

    def check_sigma(self, value: Expr) -> None:
        """Raises `UndecidedError` if formulas that hold this function are wrong at that sigma."""

    def _eval_evalf(self, precision: int) -> None:
        return None

    def _eval_rewrite(self, rule: Any, args: Any, **hints: Any) -> None:
        return None

    def _eval_is_real(self) -> bool | None:
        return self.args[0].is_positive or None


class Defined(_RealFunction):
    """A function that brings its own way into each arithmetic, and prints as `spelled_out`.

    It is analytic inside its `domain`, and has a series wherever it has a `slope` in `T`.
    """

    domain: ClassVar[tuple[Expr, Expr]] = (-sp.oo, sp.oo)
    slope: ClassVar[Expr] = None
    is_above_zero: ClassVar[bool] = False
    is_positive_inside: ClassVar[bool] = False
    label: ClassVar[Any] = None  # what a report that defines it prints in its place
    doubt: ClassVar[str] = ""  # why its balls are not certain to be enclosures
    is_steep: ClassVar[bool] = False  # a power so high that a proof would need too many pieces
    most_digits: ClassVar[int | None] = None  # past these its balls no longer narrow

    @classmethod
    def in_balls(cls, u: Any) -> Any:
        raise NotImplementedError

    @classmethod
    def in_mpmath(cls, arithmetic: Any, u: Any) -> Any:
        raise NotImplementedError

    @classmethod
    def in_floats(cls, u: Any) -> Any:
        raise NotImplementedError

    def inlined(self) -> Expr | None:
        """A formula that is computed in its place."""
        return None

    def elementary(self) -> Expr | None:
        """The same in the functions that the normal form knows, if that is short."""
        return None

    def _eval_evalf(self, precision: int) -> Expr:
        if self.free_symbols:
            return None
        exact = self.xreplace({real: sp.Rational(real) for real in self.atoms(sp.Float)})
        return _EVALUATORS[0](exact, precision)

    def _eval_rewrite(self, rule: Any, args: Any, **hints: Any) -> None:
        return None

    def _eval_is_real(self) -> bool:
        return True

    def _eval_is_positive(self) -> bool | None:
        return self.is_above_zero or None

    def _sympystr(self, printer: Any) -> str:
        """Short, since SymPy sorts by it. `written_out` gives the whole formula."""
        name = str(self.label or type(self).__name__)
        return (
            name if isinstance(self.label, sp.Symbol) else f"{name}({printer._print(self.args[0])})"
        )

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        text = rf"\left({printer._print(written_out(self))}\right)"
        return text if exp is None else f"{text}^{{{exp}}}"


# `balls`, which is built on this module, puts here its way to a `sympy.Float`.
_EVALUATORS: list[Callable[[Expr, int], Expr]] = []
evaluates_defined = _EVALUATORS.append


class ShownIntegral(sp.Integral):  # type: ignore[misc]
    """An integral that SymPy does not try to compute, as it would to sort or to print it."""

    is_number = False


def new_function(name: str, base: type[Defined], **members: Any) -> type[Defined]:
    return type(base)(name, (base,), members)  # type: ignore[no-any-return,misc]


def written_out(f: Expr) -> Expr:
    """In SymPy's own functions and integrals, for printing and for export."""
    while names := f.atoms(Defined):
        f = f.xreplace({name: name.spelled_out() for name in names})
    return f


def with_elementary_forms(f: Expr) -> Expr:
    """Each `Defined` function that has an elementary form is replaced by it."""
    for _ in range(6):  # a form may hold further names
        forms = {name: name.elementary() for name in f.atoms(Defined)}
        if not (known := {name: form for name, form in forms.items() if form is not None}):
            break
        f = f.xreplace(known)
    return f


def in_elementary_functions(f: Expr) -> Expr | None:
    """None if a special function of a variable is left."""
    found = with_elementary_forms(f)
    return None if any(name.free_symbols for name in found.atoms(Defined)) else found


def _arcsine(u: Expr) -> Expr:
    return 2 * sp.atan(u / (1 + sp.sqrt(1 - u**2)))


# SymPy's functions that no arithmetic needs to know, in terms of those that each one does.
DERIVED: dict[type[Expr], Callable[[Expr], Expr]] = {
    sp.sinh: lambda u: (sp.exp(u) - sp.exp(-u)) / 2,
    sp.cosh: lambda u: (sp.exp(u) + sp.exp(-u)) / 2,
    sp.tanh: lambda u: 1 - 2 / (sp.exp(2 * u) + 1),
    sp.coth: lambda u: 1 + 2 / (sp.exp(2 * u) - 1),
    sp.sech: lambda u: 2 / (sp.exp(u) + sp.exp(-u)),
    sp.asinh: lambda u: sp.log(u + sp.sqrt(u**2 + 1)),
    sp.acosh: lambda u: sp.log(u + sp.sqrt(u**2 - 1)),
    sp.atanh: lambda u: (sp.log(1 + u) - sp.log(1 - u)) / 2,
    sp.tan: lambda u: sp.sin(u) / sp.cos(u),
    sp.cot: lambda u: sp.cos(u) / sp.sin(u),
    sp.asin: _arcsine,
    sp.acos: lambda u: sp.pi / 2 - _arcsine(u),
    sp.erfinv: lambda u: Phi_inverse((1 + u) / 2) / sp.sqrt(2),
    sp.erfcinv: lambda u: -Phi_inverse(u / 2) / sp.sqrt(2),
}


def without_derived(f: Expr) -> Expr:
    """Equal to `f` wherever that is defined."""
    if not f.has(*DERIVED):
        return f
    return f.replace(lambda g: type(g) in DERIVED, lambda g: DERIVED[type(g)](*g.args))


CHOICES = (sp.Abs, sp.sign, sp.Min, sp.Max, sp.Piecewise)
# An arithmetic has a method of the same name for each, or refuses the formula.
SPECIAL = (sp.sin, sp.cos, sp.atan, Phi_inverse)
_COMMON = (sp.exp, sp.log, sp.erf, sp.erfc, phi, Phi, H, log2)
FUNCTIONS = (*_COMMON, *SPECIAL, *DERIVED, Enclosed, Defined, *CHOICES)
