"""Logarithms, circular and hyperbolic functions, inverses, and the power of a function."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import sympy as sp

from rdverify.arithmetic.balls import enclose, fraction_of
from rdverify.arithmetic.functions import Phi_inverse
from rdverify.errors import UndecidedError
from rdverify.latex.mean.ambiguity import check_called_letter
from rdverify.latex.mean.context import BARE_FUNCTIONS
from rdverify.latex.mean.scope import Scope, written_down
from rdverify.latex.parse.syntax import Bracket, Factor, Integral, List, Name, Number
from rdverify.latex.scan.tokens import LatexError
from rdverify.symbolic.normal import compare
from rdverify.symbolic.numbers import substitute
from rdverify.symbolic.region import Region
from rdverify.symbolic.symbols import NOT_FINITE, Expr, log2

Applied = tuple[Expr, int]

_BITS_OF_A_WHOLE, _LARGEST_WHOLE = 600, 2**400

_TRIGONOMETRIC: dict[str, Callable[..., Expr]] = {
    **{n: getattr(sp, n) for n in ("sin", "cos", "tan", "cot", "sinh", "cosh", "tanh", "coth")},
    **{f"arc{name}": getattr(sp, f"a{name}") for name in ("sin", "cos", "tan")},
    **{f"ar{name}": getattr(sp, f"a{name}") for name in ("sinh", "cosh", "tanh")},
    "sech": sp.sech,
}
QUANTILES: dict[str, Callable[..., Expr]] = {"erfinv": sp.erfinv, "erfcinv": sp.erfcinv}
# What a name with the power -1 stands for. That of Q has the other sign.
_INVERSES: dict[str, Callable[..., Expr]] = {
    **{name: getattr(sp, f"a{name}") for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    "erf": sp.erfinv,
    "erfc": sp.erfcinv,
    "Phi": Phi_inverse,
    "Q": Phi_inverse,
}


def is_inverted(factor: Factor, name: str) -> bool:
    """Whether the name has an inverse, and its power is written as -1."""
    if name not in _INVERSES or not isinstance(factor.above, List):
        return False
    power = factor.above.only_sum()
    one = power.lone_factor()
    is_one = one and isinstance(one.base, Number) and one.base.digits == "1"
    is_plain = one and not (one.above or one.below or one.primes or power.terms[0].parts[0][1] < 0)
    return bool(is_one and is_plain and power.terms[0].sign < 0)


def quantile(meaning: Scope, factor: Factor, name: str, call: Factor) -> Expr:
    assert isinstance(call.base, Bracket)
    if factor.primes:
        raise LatexError(factor.token, r"a prime is not read on an inverse: write \frac{d}{dp}")
    if name == "Q":
        check_called_letter(meaning, factor, name, call.base)
    argument = meaning.of(call.base.content.only_sum())
    if name in QUANTILES:
        return with_power(meaning, _guarded(meaning, QUANTILES[name], argument), factor, call)
    value = _guarded(meaning, _INVERSES[name], argument) * (-1 if name == "Q" else 1)
    return with_power(meaning, value, replace(factor, above=None), call)


def rounded_to_whole(meaning: Scope, direction: int, argument: Expr) -> Expr:
    """The ceiling (`direction` 1) or the floor of a constant. Only `compare` may judge a tie."""
    value = direction * substitute(argument, meaning.values)
    if value.free_symbols or value.has(*NOT_FINITE):
        raise UndecidedError(
            "a floor or a ceiling is worked out only of a constant: "
            "give its symbols values, as in `assume n = 8`"
        )
    value = Region().resolve(value)
    if (ball := enclose(value, _BITS_OF_A_WHOLE)).is_finite() and abs(ball) < _LARGEST_WHOLE:
        near = int(fraction_of(ball))
        for k in map(sp.Integer, range(near - 1, near + 3)):
            if compare(k, value) >= 0 > compare(k - 1, value):
                return direction * k
    raise UndecidedError("this value is too large to round to a whole number, or is undefined")


def _guarded(meaning: Scope, function: Callable[..., Expr], argument: Expr) -> Expr:
    """The value, with what it needs of its argument noted."""
    is_periodic = function in (sp.sin, sp.cos, sp.tan, sp.cot)
    if argument.has(sp.zoo, sp.nan, sp.I) or (is_periodic and argument.has(sp.oo, -sp.oo)):
        return sp.nan
    meaning.require(written := function(argument, evaluate=False))
    return written if meaning.echo else function(argument)


def with_power(meaning: Scope, value: Expr, function: Factor, argument: Factor) -> Expr:
    """phi^2(x) and phi(x)^2 are both the square."""
    if argument.below is not None or argument.primes or (function.above and argument.above):
        raise LatexError(argument.token, "the scripts on this argument are ambiguous")
    owner = function if function.above else argument
    if owner.above is None:
        return value
    exponent = meaning.of_script(owner.above, owner)
    if owner is function and not (exponent.is_Integer and exponent > 0):
        raise LatexError(
            function.token, "this may be an inverse or a power; only a whole power above 0 is read"
        )
    if (
        owner is function
        and isinstance(owner.above, List)
        and any(isinstance(n, Bracket) for n in owner.above.walk())
    ):
        raise LatexError(
            function.token, "this may be a derivative or a power: use primes, or no parentheses"
        )
    return meaning.raised(value, exponent, owner)


def bare_function(
    meaning: Scope, factor: Factor, rest: Sequence[Factor], following: str
) -> Applied:
    assert isinstance(factor.base, Name)
    name = factor.base.text
    if not rest or factor.primes or (factor.below is not None and name != "log"):
        raise LatexError(
            factor.token, f"{name} needs an argument, and takes no prime or subscript here"
        )
    if isinstance(rest[0].base, Bracket):
        if rest[0].above is not None and name != "exp":
            f = f"\\{name}" if name in _TRIGONOMETRIC else r"\log"
            raise LatexError(rest[0].token, f"{f}(a)^n is ambiguous: write ({f} a)^n or {f}(a^n)")
        argument, taken, scripted = meaning.of(rest[0].base.content.only_sum()), 1, rest[0]
    else:
        # With no brackets it takes one value, and only another such function may follow.
        ends = (k for k, f in enumerate(rest) if k and f.letter in BARE_FUNCTIONS)
        taken = next(ends, len(rest))
        values = meaning.product(rest[:taken])
        is_plain = len(values) == taken and not any(
            (f.letter == "e" and f.above) or isinstance(f.base, Integral) for f in rest[1:taken]
        )
        is_divided = following == "/" and taken == len(rest)
        if is_divided or (len(values) > 1 and not (is_plain and meaning.argument)):
            hint = ", or add `convention argument product`" * (is_plain and not is_divided)
            raise LatexError(
                factor.token, f"the argument of {name} is ambiguous: put it in parentheses{hint}"
            )
        argument, scripted = sp.Mul(*values), Factor(factor.token, factor.base)
    if factor.below is None and (definition := meaning.definitions.get(name)):
        value = (
            written_down(f"{definition.name}({{}})", argument)
            if meaning.echo
            else meaning.defined(definition, [argument], factor)
        )
        return with_power(meaning, value, factor, scripted), taken
    if is_inverted(factor, name):
        return _guarded(meaning, _INVERSES[name], argument), taken
    if name in _TRIGONOMETRIC:
        value = _guarded(meaning, _TRIGONOMETRIC[name], argument)
        return with_power(meaning, value, factor, scripted), taken
    if name == "exp":
        return with_power(meaning, meaning.raised(sp.E, argument, factor), factor, scripted), taken
    meaning.require(sp.log(argument, evaluate=False))
    base = (
        sp.E
        if name == "ln"
        else sp.Integer(2)
        if factor.below is None
        else meaning.of_script(factor.below, factor)
    )
    if meaning.edited(factor, "base"):
        base = sp.Integer(2) if base == sp.E else sp.E
    if base in (2, sp.E):
        value = log2(argument) if base == 2 else sp.log(argument)
    else:
        meaning.require(sp.log(base, evaluate=False))
        value = sp.log(argument) * meaning.raised(sp.log(base), sp.S.NegativeOne, factor)
    return with_power(meaning, value, factor, scripted), taken
