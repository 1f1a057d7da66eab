"""A formula from plain text, as a scheme's parts and a counterexample are printed."""

import ast
import operator
import re
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import lru_cache, partial
from typing import Any

from rdverify.latex.literal.answers import CannotTell
from rdverify.latex.literal.formula import (
    INFINITY,
    ONE,
    PI,
    TWO,
    E,
    Formula,
    compared,
    node,
    number,
    sqrt,
    symbol,
)
from rdverify.latex.literal.functions import FUNCTIONS

_WORD = re.compile(r"(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,5}\b)?)|[A-Za-z_]\w*")
_CONSTANTS = {"pi": PI, "E": E, "oo": INFINITY, "inf": INFINITY, "True": ONE}
_OPERATORS: dict[type, Any] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.BitAnd: partial(node, "all"),
}
_RELATIONS = {ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">="}
_CALLS: dict[str, Callable[..., Formula]] = {
    **FUNCTIONS,
    **{name.title(): FUNCTIONS[name] for name in ("abs", "min", "max")},
    **dict.fromkeys(("log", "ln"), partial(node, "log")),
    "sign": FUNCTIONS["sgn"],
    "exp": partial(node, "exp"),
    "log2": lambda u: node("log", u, TWO),
    "sqrt": sqrt,
    "Piecewise": lambda *rows: node("cases", *(part for row in rows for part in row)),
}


@lru_cache(maxsize=4_096)
def from_text(text: str, euler: str = "E") -> Formula:
    """Such as ``sqrt(2)/3``, ``1e-9`` or ``about 0.25``. Nothing in it is executed."""
    if text.startswith("about "):
        return node("about", from_text(text.removeprefix("about "), euler))
    # Each word is quoted, so that no digit is lost to a float and no name is a keyword.
    quoted = _WORD.sub(lambda word: repr(word[0]), text.replace("^", "**"))
    try:
        found: Formula = _built(ast.parse(quoted, mode="eval").body, _CONSTANTS | {euler: E})
    except (SyntaxError, KeyError, TypeError, ValueError):
        raise CannotTell(f"it cannot read {text[:40]}") from None
    return found


def _built(tree: ast.expr, constants: Mapping[str, Formula]) -> Any:
    built = partial(_built, constants=constants)
    match tree:
        case ast.Constant(value=str(word)) if word.isidentifier():
            return constants.get(word) or symbol(word)
        case ast.Constant(value=str(digits)):
            return number(Fraction(digits))
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            return -built(operand)
        case ast.BinOp(left=left, op=op, right=right):
            return _OPERATORS[type(op)](built(left), built(right))
        case ast.Compare(left=left, ops=[relation], comparators=[right]):
            return node("all", compared(built(left), _RELATIONS[type(relation)], built(right)))
        case ast.Tuple(elts=parts):
            return tuple(map(built, parts))
        case ast.Call(func=ast.Constant(value=str(name)), args=args):
            return _CALLS[name](*map(built, args))
    raise ValueError
