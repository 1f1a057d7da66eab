"""The functions that have a name, in terms of the operations that a point evaluates."""

from collections.abc import Callable
from functools import partial

from rdverify.latex.literal.formula import ONE, TWO, Formula, node, sqrt, total
from rdverify.latex.literal.sources import density


def tail(u: Formula) -> Formula:
    return node("erfc", u / sqrt(TWO)) / TWO


def entropy(*shares: Formula) -> Formula:
    """In bits. One share stands for itself and the rest."""
    both = (shares[0], ONE - shares[0]) if len(shares) == 1 else shares
    return total(node("surprise", share) for share in both)


FUNCTIONS: dict[str, Callable[..., Formula]] = {
    **{name: partial(node, name) for name in ("erfc", "sgn", "abs", "min", "max")},
    **dict.fromkeys(("phi", "varphi"), partial(density, "gaussian")),
    **dict.fromkeys(("H", "H_2", "H_b"), entropy),
    "Phi": lambda u: tail(-u),
    "Q": tail,
    "erf": lambda u: ONE - node("erfc", u),
}
