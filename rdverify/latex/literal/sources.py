"""The densities of variance 1, written afresh from their definitions."""

from collections.abc import Callable
from typing import NamedTuple

from rdverify.latex.literal import elementary
from rdverify.latex.literal.formula import (
    INFINITY,
    PI,
    TWO,
    Formula,
    compared,
    node,
    number,
    sqrt,
)
from rdverify.latex.literal.real import Real, rational

_ROOT_2, _ROOT_3 = sqrt(TWO), sqrt(number(3))


class Density(NamedTuple):
    """It is even, and 0 past `reach`. `tails(a, n)` integrates z^k p(z) from a >= 0 on, k < n."""

    formula: Callable[[Formula], Formula]
    reach: Formula
    tails: Callable[[Real, int], list[Real]]


def _gaussian_tails(a: Real, count: int) -> list[Real]:
    work = a.work
    found = [elementary.erfc(a / elementary.sqrt(Real(work, 2))).scaled(-1)]
    edge = elementary.exp(-(a * a).scaled(-1)) / elementary.sqrt(elementary.pi(work).scaled(1))
    for k in range(1, count):
        found.append(edge + Real(work, k - 1) * found[k - 2] if k > 1 else edge)
        edge *= a
    return found


def _laplace_tails(a: Real, count: int) -> list[Real]:
    rate = elementary.sqrt(rational(a.work, 2))
    found = [edge := elementary.exp(-rate * a).scaled(-1)]
    for k in range(1, count):
        edge *= a
        found.append(edge + Real(a.work, k) * found[-1] / rate)
    return found


def _uniform_tails(a: Real, count: int) -> list[Real]:
    end = elementary.sqrt(rational(a.work, 3))
    if (end - a).sign() <= 0:
        return [rational(a.work, 0)] * count
    return [
        (elementary.whole_power(end, k) - elementary.whole_power(a, k))
        / (Real(a.work, 2 * k) * end)
        for k in range(1, count + 1)
    ]


DENSITIES = {
    "gaussian": Density(
        lambda z: node("exp", -(z**TWO) / TWO) / sqrt(TWO * PI), INFINITY, _gaussian_tails
    ),
    "laplace": Density(
        lambda z: node("exp", -_ROOT_2 * node("abs", z)) / _ROOT_2, INFINITY, _laplace_tails
    ),
    "uniform": Density(
        lambda z: compared(node("abs", z), "<=", _ROOT_3) / (TWO * _ROOT_3), _ROOT_3, _uniform_tails
    ),
}


def normal_density(z: Formula) -> Formula:
    return node("density", z, DENSITIES["gaussian"].formula(z), data="gaussian")
