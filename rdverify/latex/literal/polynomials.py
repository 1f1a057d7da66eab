"""The coefficients of a formula that is a polynomial in one symbol."""

from functools import lru_cache, reduce
from itertools import zip_longest

from rdverify.latex.literal.formula import ONE, ZERO, Formula, number

Coefficients = tuple[Formula, ...]

_HIGHEST_DEGREE = 24


def plus(a: Formula, b: Formula) -> Formula:
    if a.op == b.op == "number":
        return number(a.data + b.data)
    return b if a.equals(0) else a if b.equals(0) else a + b


def times(a: Formula, b: Formula) -> Formula:
    if a.op == b.op == "number":
        return number(a.data * b.data)
    if a.equals(0) or b.equals(0):
        return ZERO
    return b if a.equals(1) else a if b.equals(1) else a * b


def over(a: Formula, b: Formula) -> Formula:
    return times(a, number(1 / b.data)) if b.op == "number" and b.data else a / b


@lru_cache(maxsize=8_192)
def coefficients(f: Formula, name: str) -> Coefficients | None:
    """From the constant term up, or None if it is no polynomial as it stands."""
    if name not in f.free:
        return (f,)
    if f.op == "symbol":
        return ZERO, ONE
    if f.op not in ("add", "subtract", "multiply", "divide", "negate", "power", "after"):
        return None
    a, b = (coefficients(arg, name) for arg in (f.args[0], f.args[-1]))
    if f.op == "after":
        return b
    if a is None or b is None:
        return None
    match f.op:
        case "add" | "subtract":
            b = b if f.op == "add" else tuple(-c for c in b)
            return tuple(plus(*pair) for pair in zip_longest(a, b, fillvalue=ZERO))
        case "negate":
            return tuple(-c for c in a)
        case "multiply" if len(a) + len(b) <= _HIGHEST_DEGREE + 2:
            return _product(a, b)
        case "divide" if len(b) == 1:
            return tuple(c if c.equals(0) else over(c, b[0]) for c in a)
        case "power" if len(b) == 1 and b[0].op == "number" and b[0].data.denominator == 1:
            if 0 <= (n := int(b[0].data)) * max(len(a) - 1, 1) <= _HIGHEST_DEGREE:
                return reduce(_product, [a] * n) if n else (ONE,)
    return None


def _product(a: Coefficients, b: Coefficients) -> Coefficients:
    found = [ZERO] * (len(a) + len(b) - 1)
    for i, x in enumerate(a):
        for j, y in enumerate(b):
            found[i + j] = plus(found[i + j], times(x, y))
    return tuple(found)
