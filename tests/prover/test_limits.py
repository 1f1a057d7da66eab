from fractions import Fraction

import pytest
import sympy as sp
from flint import arb, ctx
from sympy import exp, log, oo, sqrt

from rdverify import Phi, beta, phi
from rdverify.arithmetic.balls import ball_of, enclose
from rdverify.arithmetic.program import Program
from rdverify.prover.expansion import Tail
from rdverify.prover.limits import limit
from rdverify.prover.scales import Scale

b = beta


@pytest.mark.parametrize(
    ("f", "point", "side", "expected"),
    [
        (b * log(b), 0, 1, 0),
        ((Phi(b) - sp.S.Half) / b, 0, -1, 1 / sqrt(2 * sp.pi)),
        (b * (phi(b) / Phi(-b) - b), oo, -1, 1),
        (exp(-1 / b) / b**9, 0, 1, 0),
        (exp(-1 / b), 0, -1, oo),
        (sqrt(b**2 + b) - b, oo, -1, sp.S.Half),
        ((1 + 1 / b) ** b, oo, -1, sp.E),
        (log(Phi(b)) / b**2, -oo, 1, -sp.S.Half),
    ],
)
def test_limits(f, point, side, expected):
    assert sp.simplify(limit(f, b, sp.S(point), side)) == expected


@pytest.mark.parametrize("length", [3, 6])
@pytest.mark.parametrize(
    "f",
    [
        Phi(-b),
        phi(b) / Phi(-b),
        log(Phi(b)),
        log(Phi(-2 * b + 1)),
        sqrt(b + log(b)),
        exp(1 / b) / (b + 1),
        Phi(3 / b),
    ],
)
def test_the_remainder_bound_holds_from_the_start_on(f, length):
    with ctx.workprec(600):
        tail = Tail(8, length)
        (expansion,) = Program([f], [b]).run(tail, [tail.term(sp.S.One, Scale(power=Fraction(1)))])
        for y in (8, 9, 13, 25):

            def value(scale, y=y):
                growth = sum(
                    (enclose(c, 600) * arb(y) ** ball_of(k) for k, c in scale.growth), arb(0)
                )
                return (
                    growth.exp()
                    * arb(y) ** ball_of(scale.power)
                    * arb(y).log() ** ball_of(scale.logs)
                )

            missed = enclose(f.subs(b, y), 600) - sum(c.ball * value(s) for s, c in expansion.terms)
            ((scale, radius),) = expansion.remainder
            assert abs(missed) < radius * value(scale)
