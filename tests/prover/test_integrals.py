"""An integrand's pieces equal it point by point, and SymPy's operators are worked out."""

from itertools import pairwise

import pytest
import sympy as sp
from sympy import Abs, Derivative, Eq, Integral, Max, Min, Ne, Piecewise, exp, log, oo, sign, sqrt

from rdverify import InputError, UndecidedError, symbol
from rdverify.engine.operators import worked_out
from rdverify.prover.guarded import Guarded
from rdverify.prover.integrals.pieces import smooth_pieces, with_jumps_shelved
from rdverify.symbolic.assumptions import region_of, relations
from rdverify.symbolic.guards import Need
from rdverify.symbolic.region import Region

a, b, u = map(symbol, "abu")
S = sp.S


def region(*assumed):
    return region_of(relations(assumed))[0]


@pytest.mark.parametrize(
    ("f", "cuts"),
    [
        (Abs(6 - 3 * u) + sign(2 * u + 2), [-1, 2]),
        (Abs(u + 4) + sign(4 - u) + Abs(u - 9) + sign(-u - 9), []),
        (Abs(Abs(u) - 1), [-1, 0, 1]),
        (Abs(u**2 - 1) + sign(exp(u) - 1) + Abs(u**2 + a), [-1, 0, 1]),
        (Min(u, 1, 4 - u) * Max(u, -2), [-2, 1, 3]),
        (
            Piecewise((u, u < -1), (5, Eq(u, 0)), (u**2, Ne(u, 1) & (u <= 2)), (7, True)),
            [-1, 0, 1, 2],
        ),
        (sign(a * u - a) + Abs(2 * a * u + 2 * a), [-1, 1]),
        (sign(Abs(a) * u - a * u - 3) + Abs(Abs(a) * u - a * u - 3), []),
    ],
    ids=str,
)
def test_the_pieces_tile_the_range_and_have_the_integrand_s_values(f, cuts):
    pieces = list(smooth_pieces(f, u, S(-4), S(4), region(a > 0)))
    assert [piece[:2] for piece in pieces] == list(pairwise([-4, *cuts, 4]))
    for low, high, smooth in pieces:
        assert not any(g.has(u) for g in smooth.atoms(Abs, sign, Min, Max, Piecewise))
        at = {u: (low + 2 * high) / 3, a: 5}
        assert smooth.subs(at) == f.subs(at)


@pytest.mark.parametrize("offset", [-1, 1])
def test_a_step_whose_slope_vanishes_on_the_boundary_keeps_its_offset_there(offset):
    low, high = sorted([S(0), offset * oo])
    ((_, _, smooth),) = smooth_pieces(sign(a * u + offset), u, low, high, region(a >= 0))
    assert [smooth.subs(a, value) for value in (0, 2)] == [offset, offset]
    pieces = smooth_pieces(sign(a * u + offset), u, -oo, oo, region(a >= 0))
    assert [smooth.subs(a, 0) for _, _, smooth in pieces] == [offset, offset]


@pytest.mark.parametrize(
    ("f", "cause"),
    [
        (u + oo, "infinite or undefined"),
        (Abs(exp(u) - u - 2), "not found where"),
        (sign(a * u**2 - a), "may degenerate"),
        (Abs(u - sign(a)), "jump in the parameters"),
        (Piecewise((1, (u < 0) | (u > 1)), (0, True)), "plain conditions"),
        (Piecewise((sqrt(a), u < a), (0, True)), "only where it applies"),
    ],
    ids=str,
)
def test_an_integrand_that_is_not_split(f, cause):
    with pytest.raises(UndecidedError, match=cause):
        Region().cases(lambda part: list(smooth_pieces(f, u, S(-4), S(4), part)))


def test_a_case_may_have_a_guard_that_always_holds_or_that_no_case_decides():
    for value, when in ((1 / (a**2 + 1), u < a), (sqrt(a), u < 9)):
        f = Piecewise((value, when), (0, True))
        ((_, _, smooth),) = smooth_pieces(f, u, S(0), S(1), region(a > 2))
        assert smooth == value


def test_jumps_are_shelved_and_kinks_resolved():
    f, shelved = with_jumps_shelved(Abs(a) + sign(a), region(a > 0))
    assert (f.has(sign), f.xreplace(shelved)) == (False, a + sign(a))


@pytest.mark.parametrize(
    ("f", "value", "guards"),
    [
        (Derivative(a**3 * b**2, a, a, b), 12 * a * b, []),
        (Integral(u * b, (u, 1, b), (b, 0, 2)), 1, []),
        (Integral(u, (u, a, 3)), S(9) / 2 - a**2 / 2, []),
        (Integral(u, (u, 0, 1)) + Integral(log(a), (u, 0, 1)) * 2, S.Half + 2 * log(a), [a]),
        (Integral(a, (u, 0, 1)) / Integral(a, (b, 0, 1)), 1, [a]),
        (Integral(1, (u, log(a), log(a) + 1)), 1, [a]),
    ],
    ids=str,
)
def test_operators_are_worked_out_with_the_guards_of_their_parts(f, value, guards):
    found = worked_out(Guarded(f, ((b, Need.FINITE),)), region(a > 0))
    assert (sp.expand(found.value), {g for g, _ in found.needs}) == (value, {b, *guards})


@pytest.mark.parametrize(
    ("f", "cause"),
    [
        (sp.Sum(Integral(u, (u, 0, a)), (a, 1, 2)), "cannot evaluate Sum"),
        (sp.Subs(Derivative(a**2, a), a, 1), "cannot evaluate Subs"),
        (Piecewise((1, Integral(u, (u, 0, a)) > 1), (0, True)), "in a condition"),
        (Integral(Derivative(sign(u), u), (u, -1, 1)), "a kink or a jump"),
        (sp.Function("f" * 70)(a), "cannot evaluate f{60}$"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_operator_that_is_not_worked_out(f, cause):
    with pytest.raises((InputError, UndecidedError), match=cause):
        worked_out(Guarded(f), Region())
