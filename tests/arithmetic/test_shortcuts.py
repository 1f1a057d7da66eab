"""A shortcut falls back to a slow route when it is wrong, so only a direct test can see that."""

from decimal import Context, Decimal
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from flint import arb

from rdverify import InputError, symbol
from rdverify.arithmetic.balls import ball_of
from rdverify.arithmetic.program import Program
from rdverify.arithmetic.rounding import _round_quickly, boundary_in, round_ball, round_ends
from rdverify.turns import working_precision

x = symbol("x")


@pytest.mark.parametrize("digits", [1, 2, 7, 30])
@pytest.mark.parametrize("exponent", [-290, -8, -1, 0, 1, 6, 40, 290])
def test_the_usual_ball_is_rounded_quickly_and_rightly(exponent, digits):
    for value in (Fraction(22, 7), Fraction(-26, 3), Fraction(17, 9)):
        value *= Fraction(10) ** exponent
        expected = Context(prec=digits).divide(Decimal(value.numerator), value.denominator)
        with working_precision(200):
            assert str(_round_quickly(ball_of(value), digits)) == str(expected)


@pytest.mark.parametrize("exponent", [-(10**14), -700, -602, -300, 300, 602, 700, 10**14])
def test_a_ball_past_the_range_of_floats_is_rounded_too(exponent):
    with working_precision(200):
        found = round_ball(arb(2) / 3 * arb(10) ** exponent, 4)
    assert found.as_tuple() == (0, (6, 6, 6, 7), exponent - 4)


def test_the_limits_of_rounding():
    assert round_ends(arb(1, 0.25), 3) is None
    assert round_ends(arb(1, 2**-8), 2) == (Decimal("1.0"), Decimal("1.0"))
    with working_precision(200):
        for side in (1, -1):
            assert round_ball(arb(2) ** (side * 29 * 10**14), 3) is not None
            with pytest.raises(InputError, match="past the limit"):
                round_ball(arb(2) ** (side * 31 * 10**14), 3)
        ties = [boundary_in(arb("1.5") * arb(10) ** k, 1) for k in (20_000, 20_001)]
    assert [tie == 15 * 10**19_999 for tie in ties] == [True, False]
    assert ties[1] is None


class Counting:
    """Floats, with a count of the constants that were asked for."""

    asked = 0

    def constant(self, value):
        self.asked += 1
        return float(value)


def test_runs_with_one_key_share_their_constants_until_many_keys_are_held():
    program, floats = Program([sp.pi * sp.sqrt(2) * x], [x]), Counting()

    def cost(*keys):
        before = floats.asked
        for key in keys:
            assert program.run(floats, [2.0], key) == [pytest.approx(2 * np.pi * 2**0.5)]
        return floats.asked - before

    assert [cost(None, None), cost(0, 1, 0, 1), cost(*range(65), 0), cost(65, 0)] == [2, 2, 63, 2]


def test_what_cannot_be_evaluated_is_quoted_briefly():
    with pytest.raises(InputError, match=r"cannot evaluate f{60}:"):
        Program([sp.Function("f" * 70)(x)], [x])
