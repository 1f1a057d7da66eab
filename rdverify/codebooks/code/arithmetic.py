"""The value of a constant expression, such as ``-HI`` or ``1 / sqrt(128)``."""

import ast
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction

Scalar = int | Fraction

_CAST = re.compile(
    r"_*(?:b?float|double|half|real|single|fp|b?f)\d*(?:_t)?|T|CGFloat|tensor|static_cast"
    r"|from_f\d\d(?:_const)?|__float2\w+",
    re.I,
)
_PI = Fraction("3.141592653589793238462643383279502884197")
_ROOT_SCALE = 10**40
VARYING = ast.Constant(None)  # what a name is bound to if it is no constant
_MOST_BITS = 4_000
_MOST_STEPS = 500


class NotConstantError(Exception):
    """Its value is not known without running the program."""


def last_name(node: ast.expr) -> str:
    """``sqrt`` in ``np.sqrt``."""
    return node.attr if isinstance(node, ast.Attribute) else getattr(node, "id", "")


@dataclass(frozen=True)
class Constants:
    """The names that a file binds once. Unless it `divides_exactly`, ``1/3`` may be 0."""

    bound: Mapping[str, ast.expr] = field(default_factory=dict)
    divides_exactly: bool = True
    local: Mapping[str, Scalar] = field(default_factory=dict)

    def where(self, name: str, value: Scalar) -> "Constants":
        return replace(self, local={name: value})

    def meant(self, node: ast.expr) -> ast.expr:
        """What a name is bound to, or else the node itself."""
        value = self.bound.get(getattr(node, "id", ""), VARYING)
        return node if value is VARYING else value

    def value(self, node: ast.expr) -> Scalar:
        try:
            return self._value(node, [_MOST_STEPS])
        except (ZeroDivisionError, RecursionError):
            raise NotConstantError from None

    def before_factor(self, entries: Iterable[ast.expr]) -> list[Fraction]:
        """The numbers in ``-1.51 / s, -0.453 / s, ...``, with s unknown, if most come in pairs."""
        values, factors = [], set()
        for entry in entries:
            if isinstance(entry, ast.BinOp) and isinstance(entry.op, ast.Mult | ast.Div):
                own, factor = entry.left, entry.right
                if isinstance(entry.op, ast.Mult) and isinstance(own, ast.Name):
                    own, factor = factor, own
                factors.add((type(entry.op), ast.dump(factor)))
            elif getattr(own := entry, "value", None) != 0:
                return []
            try:
                values.append(Fraction(self.value(own)))
            except NotConstantError:
                return []
        paired = len(set(values) & {-value for value in values})
        return values if len(factors) == 1 and paired > max(3, len(values) / 2) else []

    def _value(self, node: ast.expr, steps: list[int]) -> Scalar:
        steps[0] -= 1
        if steps[0] < 0:  # names may be defined by each other
            raise NotConstantError
        match node:
            case ast.Constant(value=bool()):
                pass
            case ast.Constant(value=int(whole)) if whole.bit_length() < 900:
                return whole
            case ast.Constant(value=float(real)) if math.isfinite(real):
                return Fraction(repr(real))
            case ast.Name(id=name) if name in self.local:
                return self.local[name]
            case ast.Name(id=name) if name in self.bound:
                return self._value(self.bound[name], steps)
            case ast.Name(id="pi" | "PI" | "M_PI") | ast.Attribute(attr="pi" | "PI" | "Pi"):
                return _PI
            case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
                return self._value(operand, steps) * (-1 if isinstance(sign, ast.USub) else 1)
            case ast.BinOp(left=left, op=operator, right=right):
                found = self._apply(operator, self._value(left, steps), self._value(right, steps))
                size = found.numerator.bit_length(), found.denominator.bit_length()
                if max(size) < _MOST_BITS and abs(size[0] - size[1]) < 900:
                    return found
            case ast.Call(func=function, args=[argument], keywords=[]):
                if last_name(function).lower() in ("sqrt", "sqrtf"):
                    return _root(self._value(argument, steps))
                if _CAST.fullmatch(last_name(function)):
                    return Fraction(self._value(argument, steps))
            case ast.Call(func=ast.Attribute(value=owner, attr="sqrt" | "squareRoot"), args=[]):
                return _root(self._value(owner, steps))
        raise NotConstantError

    def _apply(self, operator: ast.operator, left: Scalar, right: Scalar) -> Scalar:
        match operator:
            case ast.Add():
                return left + right
            case ast.Sub():
                return left - right
            case ast.Mult():
                return left * right
            case ast.Div() if self.divides_exactly or isinstance(left * right, Fraction):
                return Fraction(left) / right
            case ast.Div() if left % right == 0:
                return left // right
            case ast.Pow() if -64 <= right <= 64 and right.denominator <= 2:
                base = Fraction(left) if right.denominator == 1 else _root(left)
                return base**right.numerator
        raise NotConstantError


def _root(value: Scalar) -> Fraction:
    if value < 0:
        raise NotConstantError
    top, bottom = value.numerator, value.denominator
    return Fraction(math.isqrt(top * bottom * _ROOT_SCALE**2), bottom * _ROOT_SCALE)
