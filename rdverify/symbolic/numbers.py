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

from rdverify.arithmetic.functions import is_typed
from rdverify.errors import InputError, UndecidedError
from rdverify.symbolic.symbols import Expr, Phi, log2, phi, symbol

Number: TypeAlias = int | float | str | Decimal | Fraction | Expr

MAX_DIGITS = 10_000
MAX_EXPONENT = 2_000
MAX_TYPED_LENGTH = 2_100
MAX_ROWS = 100_000
_LARGEST_POWER_BITS = 2_000_000

_DECIMAL = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE]([+-]?\d+))?", re.ASCII)
_FUNCTIONS: dict[str, Callable[[Expr], Expr]] = {
    "sqrt": sp.sqrt,
    "exp": lambda u: power(sp.E, u),
    "ln": sp.log,
    "log2": log2,
    "phi": phi,
    "Phi": Phi,
    "abs": sp.Abs,
    "Abs": sp.Abs,
}
_CHOICES = {"min": sp.Min, "Min": sp.Min, "max": sp.Max, "Max": sp.Max}
_OPERATORS: dict[type, Callable[[Expr, Expr], Expr]] = {
    ast.Add: lambda a, b: a + b,
    ast.Sub: lambda a, b: a - b,
    ast.Mult: lambda a, b: a * b,
    ast.Div: lambda a, b: a / b,
    ast.Pow: lambda a, b: power(a, b),
}


def expression(value: Number, name: str) -> Expr:
    """A number or formula as exact SymPy. A float means the decimal that it prints as.

    >>> expression(0.1, "edge"), expression("2*beta + 1/sqrt(4)", "edge")
    (1/10, 2*beta + 1/2)
    """
    if isinstance(value, sp.Expr):
        exact_forms = {s: symbol(s.name) for s in value.free_symbols if type(s) is sp.Symbol}
        for real in value.atoms(sp.Float):
            if real._prec <= 53 and not is_typed(real):
                raise InputError(
                    f"{name} holds {real}, which float arithmetic has probably rounded: "
                    "write the numbers in it as sympy.Rational"
                )
            exact_forms[real] = _parse(repr(float(real)) if real._prec <= 53 else str(real), name)
        return value.xreplace({old: new for old, new in exact_forms.items() if old != new})
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        return sp.Rational(int(value.numerator), int(value.denominator))
    if isinstance(value, str | Decimal | numbers.Real) and not isinstance(value, bool):
        return _parse(str(value), name)
    raise InputError(f"{name} must be a number or a formula, not {type(value).__name__}")


def exact(value: Number, name: str) -> Expr:
    """A finite real constant, such as ``0.1``, ``1 - 1e-30`` or ``1/sqrt(128)``."""
    number = expression(value, name)
    if number.free_symbols or not (number.is_Rational or sp.N(number).is_real):
        raise InputError(f"{name} must be a finite real number, not {str(value)[:40]!r}")
    if number.is_Rational and number.p and abs(_magnitude(number)) > MAX_EXPONENT + 1:
        raise _too_large(name)
    return number


def positive(value: Number, name: str) -> Expr:
    """An exact constant above zero, such as sigma."""
    number = exact(value, name)
    if not number.is_positive:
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


def power(base: Expr, exponent: Expr) -> Expr:
    """``base ** exponent``, refused before it is computed if it would pass the size limit."""
    coefficient, _ = exponent.as_independent(*exponent.free_symbols, as_Add=True)
    if coefficient != 0:
        if not sp.N(coefficient, 5).is_number:
            raise InputError("an exponent cannot be evaluated")
        sizes = [math.log10(max(abs(r.p), r.q)) for r in base.atoms(sp.Rational)]
        if not abs(sp.N(coefficient, 5)).is_finite or (
            abs(sp.N(coefficient, 5)) * max([0.3, *sizes]) > MAX_EXPONENT + 1
        ):
            raise _too_large("a power")
    return base**exponent


def substitute(formula: Expr, values: Mapping[sp.Symbol, Expr]) -> Expr:
    """Put values in. A huge power is undecided, since no time limit could stop computing it."""
    if not formula.free_symbols & values.keys():
        return formula
    if formula in values:
        return values[formula]
    parts = [substitute(part, values) for part in formula.args]
    try:
        if formula.is_Pow or (isinstance(formula, sp.exp) and parts[0].has(sp.log)):
            base, exponent = parts if formula.is_Pow else (sp.E, parts[0])
            sizes = [r.p.bit_length() + r.q.bit_length() for r in base.atoms(sp.Rational)]
            largest = max((abs(r.p) // r.q for r in exponent.atoms(sp.Rational)), default=0)
            if largest * max([1, *sizes]) > _LARGEST_POWER_BITS:
                raise UndecidedError("a power is too large to compute exactly")
        return formula.func(*parts)
    except (ValueError, TypeError):  # SymPy refuses to compare what is undefined
        return sp.nan


def show(number: Expr) -> str:
    """An exact number for a message: a decimal where it is one, and never very long."""
    if number in (sp.oo, -sp.oo):
        return "inf" if number > 0 else "-inf"
    if not number.is_Rational:
        long = any(max(abs(r.p), r.q) > 10**60 for r in number.atoms(sp.Rational))
        return f"about {sp.N(number, 12)}" if long else str(number)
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
    steps = (stop - start) / step
    if steps < 0:
        raise InputError(f"the step of the {name} range {text[:40]!r} leads away from its stop")
    if steps >= MAX_ROWS:
        raise InputError(f"the {name} range has more rows than the limit of {MAX_ROWS:,}")
    return [start + k * step for k in range(int(sp.floor(steps)) + 1)]


def _parse(typed: str, name: str) -> Expr:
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
    except (SyntaxError, RecursionError, MemoryError, TypeError):
        raise unreadable from None


def _magnitude(number: Expr) -> float:
    return math.log10(abs(number.p)) - math.log10(number.q)


def _too_large(name: str) -> InputError:
    return InputError(f"{name} has a decimal exponent past the limit of +-{MAX_EXPONENT:,}")
