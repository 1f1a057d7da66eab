"""Typed numbers and formulas, read exactly. Text is parsed, never evaluated as code."""

import ast
import math
import numbers
import re
from collections.abc import Callable, Iterable, Mapping
from decimal import Context, Decimal
from fractions import Fraction
from typing import TypeAlias

import sympy as sp
from flint import arb

from rdverify.arithmetic.balls import enclose, precisions
from rdverify.arithmetic.functions import Phi_inverse, is_typed
from rdverify.errors import InputError, UndecidedError
from rdverify.symbolic.certify import digits_of
from rdverify.symbolic.guards import Guard, Need, guards, written_guards
from rdverify.symbolic.normal import compare, constant_sign, exact_power, is_zero, settled
from rdverify.symbolic.symbols import INFINITE, NOT_FINITE, Expr, Phi, log2, phi, symbol

Number: TypeAlias = int | float | str | Decimal | Fraction | Expr

MAX_DIGITS = 10_000
MAX_EXPONENT = 2_000
MAX_TYPED_LENGTH = 2_100
MAX_ROWS = 100_000

TOO_LONG = "a number too long to show"
_DECIMAL = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE]([+-]?\d+))?", re.ASCII)
_FUNCTIONS: dict[str, Callable[[Expr], Expr]] = {
    "phi": phi,
    "Phi": Phi,
    "abs": sp.Abs,
    "Abs": sp.Abs,
    "erf": sp.erf,
    "erfc": sp.erfc,
}
_ANGLES = ("sin", "cos", "tan", "sinh", "cosh", "tanh")
# These may be undefined, so their guards are noted before SymPy simplifies them.
_GUARDED: dict[str, Callable[..., Expr]] = {
    **{name: getattr(sp, name) for name in (*_ANGLES, "cot", "coth", "sech", "erfinv", "erfcinv")},
    **{arc + name: getattr(sp, f"a{name}") for arc in ("a", "arc") for name in _ANGLES},
    "Phi_inverse": Phi_inverse,
    "ln": sp.log,
    "log2": log2,
}
_CHOICES = {"min": sp.Min, "Min": sp.Min, "max": sp.Max, "Max": sp.Max}
_OPERATORS: dict[type, Callable[[Expr, Expr], Expr]] = {
    ast.Add: lambda a, b: a + b,
    ast.Sub: lambda a, b: a - b,
    ast.Mult: lambda a, b: a * b,
}


def expression(value: Number, name: str, needs: list[Guard] | None = None) -> Expr:
    """A number or formula as exact SymPy. A float means the decimal that it prints as.

    `needs` receives the guards of a typed formula, which SymPy drops as in ``x/x``. Without it, a
    constant part that is undefined is an error.

    >>> expression(0.1, "edge"), expression("2*beta + 1/sqrt(4)", "edge")
    (1/10, 2*beta + 1/2)
    """
    if isinstance(value, sp.Expr):
        exact_forms = {s: symbol(s.name) for s in value.atoms(sp.Symbol) if type(s) is sp.Symbol}
        for real in value.atoms(sp.Float):
            if real._prec <= 53 and not is_typed(real):
                raise InputError(
                    f"{name} holds {real}, which float arithmetic has probably rounded: "
                    "write the numbers in it as sympy.Rational"
                )
            exact_forms[real] = expression(float(real) if real._prec <= 53 else str(real), name)
        return value.xreplace({old: new for old, new in exact_forms.items() if old != new})
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        return sp.Rational(int(value.numerator), int(value.denominator))
    if isinstance(value, str | Decimal | numbers.Real) and not isinstance(value, bool):
        found = [] if needs is None else needs
        formula = _parse(str(value), name, found)
        for guard in found if needs is None else ():
            _check_guard(*guard, formula, f"{name} {str(value)[:40]!r}")
        return formula
    raise InputError(f"{name} must be a number or a formula, not {type(value).__name__}")


def exact(value: Number, name: str) -> Expr:
    """A finite real constant, such as ``0.1``, ``1 - 1e-30`` or ``1/sqrt(128)``."""
    number = expression(value, name)
    if not number.is_Rational:
        if number.free_symbols or not _is_real(number):
            raise InputError(f"{name} must be a finite real number, not {str(value)[:40]!r}")
        number = undisguised(settled(number))
    if number.is_Rational and number.p and abs(_magnitude(number)) > MAX_EXPONENT + 1:
        raise _too_large(name)
    return number


def as_meant(value: Number) -> Number:
    """The fraction that Python rounded to a float such as ``1/3``; anything else as it is."""
    if isinstance(value, float) and math.isfinite(value) and not is_typed(sp.Float(value)):
        short = Fraction(value).limit_denominator(10**5)
        return short if float(short) == value else value
    return value


def positive(value: Number, name: str) -> Expr:
    """An exact constant above zero, such as sigma."""
    number = exact(value, name)
    if constant_sign(number) <= 0:
        raise InputError(f"{name} must be above 0, not {show(number)}")
    return number


def whole(value: object, name: str, least: int, most: int) -> int:
    """An integer within stated limits."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise InputError(f"{name} must be a whole number, not {value!r}")
    if not least <= int(value) <= most:
        raise InputError(f"{name} must be from {least:,} to {most:,}, not {value}")
    return int(value)


def exact_list(values: Number | Iterable[Number], name: str) -> list[Expr]:
    """One number, several, ``a,b,c``, or ``start:stop:step`` with the stop included.

    >>> exact_list("0:0.3:0.1, 2", "beta")
    [0, 1/10, 1/5, 3/10, 2]
    """
    if isinstance(values, str):
        values = values.split(",")
    elif not isinstance(values, Iterable) or getattr(values, "ndim", 1) == 0:
        values = [values[()] if isinstance(values, Iterable) else values]  # type: ignore[index]
    found: list[Expr] = []
    for item in values:
        found += (
            _range(item, name) if isinstance(item, str) and ":" in item else [exact(item, name)]
        )
        if len(found) > MAX_ROWS:
            raise InputError(f"{name} has more values than the limit of {MAX_ROWS:,}")
    if not found:
        raise InputError(f"{name} has no values")
    return found


def comma_separated(text: str) -> list[str]:
    """Split at the commas that are outside parentheses."""
    items, depth = [""], 0
    for character in text:
        depth += (character == "(") - (character == ")")
        if character == "," and depth == 0:
            items.append("")
        else:
            items[-1] += character
    return [item.strip() for item in items] if text.strip() else []


def power(base: Expr, exponent: Expr, needs: list[Guard]) -> Expr:
    """``base ** exponent``, with its guard added to `needs`. One past the size limit is refused."""
    coefficient, _ = exponent.as_independent(*exponent.free_symbols, as_Add=True)
    if coefficient.has(*INFINITE):
        raise InputError("an exponent must be finite")
    if coefficient.has(*NOT_FINITE):
        return sp.nan
    sizes = [math.log10(max(abs(r.p), r.q)) for r in base.atoms(sp.Rational)]
    if abs(_ball(coefficient)) * max([0.3, *sizes]) > MAX_EXPONENT + 1:
        raise _too_large("a power")
    if base != sp.E:
        exponent = exponent if exponent.free_symbols else undisguised(exponent)
        needs.extend(written_guards(sp.Pow(base, exponent, evaluate=False)))
    return exact_power(base, exponent)


def substitute(formula: Expr, values: Mapping[sp.Symbol, Expr]) -> Expr:
    """Put values in. A huge power is undecided."""
    if not formula.free_symbols & values.keys():
        return formula
    if formula in values:
        return values[formula]
    parts = [substitute(part, values) for part in formula.args]
    try:
        if isinstance(formula, sp.exp):
            return exact_power(sp.E, *parts)
        return exact_power(*parts) if formula.is_Pow else formula.func(*parts)
    except (ValueError, TypeError):  # SymPy refuses to compare what is undefined
        return sp.nan


def undisguised(constant: Expr) -> Expr:
    """A constant such as ``ln(4)/ln(2)`` as the short fraction that it is, if it is one."""
    if constant.is_Rational or not abs(ball := _ball(constant)) < 2**64:
        return constant
    short = sp.Rational(Fraction(float(ball.mid())).limit_denominator(10**6))
    return short if ball.overlaps(enclose(short, 128)) and is_zero(constant - short) else constant


def show(number: Expr) -> str:
    """An exact number for a message: a decimal where it is one, and never very long."""
    if number in (sp.oo, -sp.oo):
        return "inf" if number > 0 else "-inf"
    if not number.is_Rational:
        long = any(max(abs(r.p), r.q) > 10**60 for r in number.atoms(sp.Rational))
        try:
            return f"about {digits_of(number, 12):g}" if long else str(number)
        except (InputError, UndecidedError):
            return TOO_LONG
    decimal = Context(prec=60).divide(Decimal(number.p), Decimal(number.q))
    if Fraction(decimal) == Fraction(number.p, number.q):
        decimal = decimal.normalize(Context(prec=60))
        return format(decimal, "f" if -7 < decimal.adjusted() < 16 else "e").replace("e+", "e")
    return str(number) if max(abs(number.p), number.q) < 10**12 else f"about {decimal:.12g}"


def _range(text: str, name: str) -> list[Expr]:
    parts = text.split(":")
    if len(parts) != 3:
        raise InputError(f"a range of {name} is start:stop:step, not {text[:40]!r}")
    start, stop, step = (exact(part, name) for part in parts)
    if step == 0:
        raise InputError(f"the step of the {name} range must not be 0")
    steps = undisguised((stop - start) / step)
    if steps < 0:
        raise InputError(f"the step of the {name} range {text[:40]!r} leads away from its stop")
    if steps >= MAX_ROWS:
        raise InputError(f"the {name} range has more rows than the limit of {MAX_ROWS:,}")
    nearest = round(float(steps))
    return [start + k * step for k in range(nearest + (compare(steps, sp.Integer(nearest)) >= 0))]


def _check_guard(guard: Expr, need: Need, formula: Expr, typed: str) -> None:
    """For a typed formula whose guards go no further."""
    if not guard.free_symbols:
        if guard.has(*NOT_FINITE) or constant_sign(guard) not in need.signs:
            raise InputError(f"{typed} is not a finite real number: {need.value}")
    elif not (-1 in need.signs or guard.is_nonnegative or guards(formula)):
        raise InputError(f"{typed} simplifies to {formula}, which hides where it is undefined")


def _ball(constant: Expr) -> arb:
    """A narrow enclosure, if one is soon found."""
    constant = settled(constant)
    for bits in precisions(128):
        if (ball := enclose(constant, bits)).rad() < arb(2) ** -100 * (1 + abs(ball.mid())):
            break
    return ball


def _is_real(constant: Expr) -> bool:
    return not constant.has(*NOT_FINITE) and _ball(constant).is_finite()


def _parse(typed: str, name: str, needs: list[Guard]) -> Expr:
    if len(typed) > MAX_TYPED_LENGTH:
        raise InputError(f"{name} is longer than the limit of {MAX_TYPED_LENGTH:,} characters")
    text = typed.strip().replace("\u2212", "-").replace("^", "**")
    unreadable = InputError(f"{name} must be a finite number or a formula, not {typed[:40]!r}")

    def literal(digits: str) -> Expr:
        match = _DECIMAL.fullmatch(digits.replace("_", ""))
        if not match:
            raise unreadable
        if abs(int(match[1] or 0)) > MAX_EXPONENT:
            raise _too_large(name)
        return sp.Rational(*Decimal(match[0]).as_integer_ratio())

    def build(node: ast.expr) -> Expr:
        match node:
            case ast.Constant():
                return literal(ast.get_source_segment(text, node) or "")
            case ast.Name(id=word) if word.lower() not in ("nan", "inf", "infinity", "oo"):
                return {"pi": sp.pi, "e": sp.E}.get(word) or symbol(word)
            case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign):
                return build(node.operand) * (-1 if isinstance(sign, ast.USub) else 1)
            case ast.BinOp(op=ast.Div()):
                return build(node.left) * power(build(node.right), sp.S.NegativeOne, needs)
            case ast.BinOp(op=ast.Pow()):
                return power(build(node.left), build(node.right), needs)
            case ast.Call(func=ast.Name(id="sqrt"), args=[inner], keywords=[]):
                return power(build(inner), sp.S.Half, needs)
            case ast.Call(func=ast.Name(id="exp"), args=[inner], keywords=[]):
                return power(sp.E, build(inner), needs)
            case ast.Call(func=ast.Name(id=word), args=[inner], keywords=[]) if word in _GUARDED:
                function, argument = _GUARDED[word], build(inner)
                needs.extend(written_guards(function(argument, evaluate=False)))
                return function(argument)
            case ast.BinOp() if type(node.op) in _OPERATORS:
                return _OPERATORS[type(node.op)](build(node.left), build(node.right))
            case ast.Call(func=ast.Name(id=word), args=[inner], keywords=[]) if word in _FUNCTIONS:
                return _FUNCTIONS[word](build(inner))
            case ast.Call(func=ast.Name(id=word), args=[_, _, *_], keywords=[]) if word in _CHOICES:
                return _CHOICES[word](*map(build, node.args))
        raise unreadable

    if _DECIMAL.fullmatch(text):
        return literal(text)
    if not re.fullmatch(r"[\w\s.+\-*/(),]+", text):
        raise unreadable
    try:
        return build(ast.parse(text, mode="eval").body)
    except InputError:
        raise
    except (SyntaxError, RecursionError, MemoryError, TypeError, ValueError):
        raise unreadable from None


def _magnitude(number: Expr) -> float:
    return math.log10(abs(number.p)) - math.log10(number.q)


def _too_large(name: str) -> InputError:
    return InputError(f"{name} has a decimal exponent past the limit of +-{MAX_EXPONENT:,}")
