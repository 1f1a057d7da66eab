"""The functions that have a name, in terms of the operations that a point evaluates."""

from collections.abc import Callable
from functools import partial, reduce

from rdverify.latex.literal.formula import ONE, PI, TWO, Formula, node, number, sqrt, total
from rdverify.latex.literal.sources import normal_density

_LONGEST_PRODUCT = 50


def tail(u: Formula) -> Formula:
    return node("erfc", u / sqrt(TWO)) / TWO


def entropy(*shares: Formula) -> Formula:
    """In bits. One share stands for itself and the rest."""
    both = (shares[0], ONE - shares[0]) if len(shares) == 1 else shares
    return total(node("surprise", share) for share in both)


def gamma(u: Formula) -> Formula:
    return node("gamma", u)


def factorial(n: Formula) -> Formula:
    return gamma(n + ONE)


def binomial(n: Formula, k: Formula) -> Formula:
    if k.op == "number" and k.data.denominator == 1 and 0 <= k.data <= _LONGEST_PRODUCT:
        factors = ((n - number(j)) / number(j + 1) for j in range(k.data.numerator))
        return reduce(Formula.__mul__, factors, ONE)
    return factorial(n) / (factorial(k) * factorial(n - k))


sin, cos, arctan, quantile = (partial(node, n) for n in ("sin", "cos", "arctan", "quantile"))


def sinh(u: Formula) -> Formula:
    return (node("exp", u) - node("exp", -u)) / TWO


def cosh(u: Formula) -> Formula:
    return (node("exp", u) + node("exp", -u)) / TWO


def arcsin(u: Formula) -> Formula:
    return TWO * arctan(u / (ONE + sqrt((ONE - u) * (ONE + u))))


TRIGONOMETRIC: dict[str, Callable[..., Formula]] = {
    "sin": sin,
    "cos": cos,
    "tan": lambda u: sin(u) / cos(u),
    "cot": lambda u: cos(u) / sin(u),
    "arcsin": arcsin,
    "arccos": lambda u: PI / TWO - arcsin(u),
    "arctan": arctan,
    "sinh": sinh,
    "cosh": cosh,
    "tanh": lambda u: sinh(u) / cosh(u),
    "coth": lambda u: cosh(u) / sinh(u),
    "sech": lambda u: ONE / cosh(u),
    "arsinh": lambda u: node("log", u + sqrt(u * u + ONE)),
    "arcosh": lambda u: node("log", u + sqrt(u - ONE) * sqrt(u + ONE)),
    "artanh": lambda u: node("log", (ONE + u) / (ONE - u)) / TWO,
}
INVERSES: dict[str, Callable[..., Formula]] = {
    **{name: TRIGONOMETRIC[f"arc{name}"] for name in ("sin", "cos", "tan")},
    **{name: TRIGONOMETRIC[f"ar{name}"] for name in ("sinh", "cosh", "tanh")},
    "Phi": quantile,
    "Q": lambda u: -quantile(u),
    "erf": lambda u: -quantile((ONE - u) / TWO) / sqrt(TWO),
    "erfc": lambda u: -quantile(u / TWO) / sqrt(TWO),
}
FUNCTIONS: dict[str, Callable[..., Formula]] = {
    **{name: partial(node, name) for name in ("erfc", "sgn", "abs", "min", "max", "floor")},
    "ceil": lambda u: -node("floor", -u),
    **dict.fromkeys(("phi", "varphi"), normal_density),
    **dict.fromkeys(("H", "H_2", "H_b"), entropy),
    "Phi": lambda u: tail(-u),
    "Q": tail,
    "Gamma": gamma,
    "factorial": factorial,
    "binomial": binomial,
    "erfinv": INVERSES["erf"],
    "erfcinv": INVERSES["erfc"],
    "erf": lambda u: ONE - node("erfc", u),
}
