"""What must hold for a formula to be defined."""

from collections.abc import Callable
from enum import Enum

import sympy as sp

from rdverify.arithmetic.functions import Defined, Phi_inverse
from rdverify.symbolic.symbols import Expr, H, log2


class Need(Enum):
    """What goes wrong where a guard fails."""

    NONZERO = "a denominator is 0"
    POSITIVE = "it takes a logarithm or a power of a number that is not above 0"
    NONNEGATIVE = "it takes a root or an entropy of a number out of range"
    INSIDE = "it takes an inverse function of a number that is not inside its range"
    WITHIN = "it takes an inverse function of a number out of range"
    FINITE = "it has no finite real value"
    ONE_LIMIT = "its limit there depends on the path"
    SMOOTH = "it takes a derivative at a kink or a jump"
    SHOWN_SMOOTH = "a derivative may not exist"
    APART = "two code symbols may have one level, and the rate is then not its entropy"
    CONVERGENT = "an integral diverges"
    SHOWN_CONVERGENT = "an integral is not shown to converge to its closed form"
    GENERIC = "the closed form of an integral may not hold"
    ON_PIECE = "a formula is used outside the piece of the density that it was derived for"

    @property
    def is_a_doubt(self) -> bool:
        """Whether its failing leaves a claim undecided, and not undefined."""
        doubts = (Need.SHOWN_SMOOTH, Need.APART, Need.SHOWN_CONVERGENT, Need.GENERIC, Need.ON_PIECE)
        return self in doubts

    @property
    def signs(self) -> tuple[int, ...]:
        """The signs that its guard may have."""
        if self in (Need.POSITIVE, Need.INSIDE, Need.CONVERGENT, Need.SHOWN_CONVERGENT):
            return (1,)
        return (0, 1) if self in (Need.NONNEGATIVE, Need.WITHIN, Need.ON_PIECE) else (-1, 1)

    def condition(self, guard: Expr) -> sp.Rel:
        relation = {(1,): sp.Gt, (0, 1): sp.Ge}.get(self.signs, sp.Ne)
        return relation(guard, 0, evaluate=False)


Guard = tuple[Expr, Need]

_DOMAINS: dict[type, tuple[Need, Callable[[Expr], list[Expr]]]] = {
    **dict.fromkeys((sp.atanh, sp.erfinv), (Need.INSIDE, lambda u: [1 + u, 1 - u])),
    **dict.fromkeys((sp.asin, sp.acos), (Need.WITHIN, lambda u: [1 + u, 1 - u])),
    sp.acosh: (Need.WITHIN, lambda u: [u - 1]),
    sp.erfcinv: (Need.INSIDE, lambda u: [u, 2 - u]),
    Phi_inverse: (Need.INSIDE, lambda u: [u, 1 - u]),
    sp.tan: (Need.NONZERO, lambda u: [sp.cos(u)]),
    sp.cot: (Need.NONZERO, lambda u: [sp.sin(u)]),
    sp.coth: (Need.NONZERO, lambda u: [u]),
}


def guards(*formulas: Expr) -> list[Guard]:
    """What must hold for the formulas to be defined, inner parts first."""
    parts = (part for formula in formulas for part in sp.postorder_traversal(formula))
    return list(dict.fromkeys(guard for part in parts for guard in guards_of(part)))


def guards_of(operation: Expr) -> list[Guard]:
    """What the outermost operation alone needs."""
    if isinstance(operation, sp.log | log2):
        return [(operation.args[0], Need.POSITIVE)]
    if isinstance(operation, H):
        return [(p, Need.NONNEGATIVE) for p in (operation.args[0], operation.complement())]
    if isinstance(operation, Defined) and operation.free_symbols:
        u, ends = operation.args[0], zip(operation.domain, (1, -1), strict=True)
        return [(side * (u - end), Need.ON_PIECE) for end, side in ends if not end.is_infinite]
    if type(operation) in _DOMAINS:
        need, parts = _DOMAINS[type(operation)]
        return [(part, need) for part in parts(*operation.args)]
    if not operation.is_Pow or (operation.exp.is_Integer and operation.exp >= 0):
        return []
    if operation.exp.is_Integer:
        return [(operation.base, Need.NONZERO)]
    is_root = operation.exp.is_number and operation.exp.is_positive
    return [(operation.base, Need.NONNEGATIVE if is_root else Need.POSITIVE)]


def written_guards(unevaluated: Expr) -> list[Guard]:
    """The guards of one operation that SymPy is about to simplify, less those that plainly hold."""
    return [(g, need) for g, need in guards_of(unevaluated) if not (g.is_Rational and g > 0)]
