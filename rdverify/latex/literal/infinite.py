"""Operations on infinity, where their result is beyond doubt."""

import math
from collections.abc import Sequence

from rdverify.latex.literal.answers import CannotTell
from rdverify.latex.literal.evaluator import Evaluator
from rdverify.latex.literal.real import Real, Value, rational


def with_infinity(point: Evaluator, op: str, args: Sequence[Value]) -> Value:
    found = _worked_out(op, args)
    if math.isnan(found):
        raise CannotTell("infinity stands where it has no plain meaning")
    return found if math.isinf(found) else rational(point.work, int(found))


def _worked_out(op: str, args: Sequence[Value]) -> float:
    is_sum = op in ("add", "subtract")
    # Next to infinity, only the sign of a finite number matters, and in a sum not even that.
    a, *more = (v if isinstance(v, float) else 0.0 if is_sum else float(v.sign()) for v in args)
    match op, more:
        case "add", [b]:
            return a + b
        case "subtract", [b]:
            return a - b
        case "multiply", [b]:
            return a * b
        case "divide", [b] if b:
            return a / b
        case "negate", []:
            return -a
        case "abs", []:
            return abs(a)
        case "sgn", []:
            return math.copysign(1, a)
        case "exp", []:
            return math.exp(a)
        case "erfc", []:
            return math.erfc(a)
        case "log", _ if a == math.inf and (not more or _is(args[1], 2)):
            return a
        case "power", [b] if (a == math.inf or _is(args[1], 2)) and abs(b) == 1:
            return math.inf if b > 0 else 0.0
    return math.nan


def _is(value: Value, number: int) -> bool:
    return isinstance(value, Real) and value.exact == number
