"""What a region says of a sign is true at each of its points on a grid."""

from itertools import product

import pytest
import sympy as sp
from sympy import Abs, Rational, exp, log, oo, pi, sqrt

from rdverify import InputError, Phi, UndecidedError, log2, sigma, symbol
from rdverify.symbolic.assumptions import region_of, relations
from rdverify.symbolic.normal import as_polynomial, exact_power, is_zero, settled
from rdverify.symbolic.numbers import as_meant, exact, expression, power, show, undisguised
from rdverify.symbolic.region import Range, Region

x, y, z = map(symbol, "xyz")
S, R = sp.S, Rational
ZERO = log(6) - log(2) - log(3)


def region(*assumed):
    return region_of(relations(assumed))[0]


@pytest.mark.parametrize(
    ("f", "assumed", "expected"),
    [
        (log(x), [x > 1], 1),
        (log2(x), [x > 0, x < 1], -1),
        (log(x), [x > 0, x < 2], None),
        (Phi(x) - S.Half, [x > 0], 1),
        (1 - 2 * Phi(x), [x > 0], -1),
        (3 * exp(x) - 3, [x < 0], -1),
        (3 * exp(x) - 2, [x < 0], None),
        (Phi(x) - 1, [x > 0], None),
        (Phi(x * y) - Phi(x), [x > 0, y > 1], 1),
        (2 * Phi(x) - 2 * Phi(y) + z, [x > y], None),
        (exp(x) + exp(y) - 2, [x > 0, y < 0], None),
        (x - 2 * y + 1, [x > 1, y < 1], 1),
        (2 * y - x - 1, [x > 1, y < 1], -1),
        (x - 2 * y, [x > 1, y < 1], None),
        (x * ZERO + 1, [], None),
        (3 * x - 6 * y, [2 * x > 4 * y], 1),
        (x - y + z, [x > y, z > 0], 1),
        (x - y + z, [x > y, z < 0], None),
        (y - x + z, [x > y, z < 0], -1),
        (x - z, [x * y > 1, x > z], 1),
        (x + 2, [x + y > -1], None),
    ],
    ids=str,
)
def test_evident_signs(f, assumed, expected):
    assert region(*assumed).evident_sign(f) == expected


@pytest.mark.parametrize(
    ("f", "count"),
    [
        (-sigma * (x - 1), 2),
        (-exp(y) * x + exp(y), 2),
        (sigma * (x - y), 2),
        (x * y, 2),
        (-sigma * x * y, 2),
        (x * exp(x), 2),
        (-x * exp(y) * (x**2 - 2) * sigma, 4),
    ],
    ids=str,
)
def test_each_case_has_the_sign_of_its_points(f, count):
    cases = Region().cases(lambda part: part.sign(f))
    assert len(cases) == count
    assert any(part.facts for part, _ in cases) == (f.has(x * y, x - y))
    for a, b in product((-3, R(-1, 2), R(6, 5), 4), (-2, 2)):
        at = {x: a, y: b, sigma: 3}
        signs = [sign for part, sign in cases if all(c.subs(at) for c in part.conditions())]
        assert signs == [sp.sign(f.subs(at))]


@pytest.mark.parametrize(
    ("assumed", "value", "is_out"),
    [
        (["x != 1"], 1, True),
        (["x != 1"], 2, False),
        ([x > y], 0, False),
        ([x > y, y > 0], 0, True),
        ([x >= y, y >= 0], 0, False),
        ([x > y, y > 0], 1, False),
        (["Phi(x) >= x"], 2, True),
    ],
    ids=str,
)
def test_a_value_is_ruled_out_only_if_no_other_symbol_can_save_it(assumed, value, is_out):
    assert region(*assumed).rules_out({x: S(value)}) == is_out


def test_parts_remember_the_whole_and_a_region_can_be_opened():
    whole = region(x >= -1, x <= 1, y >= 0, y <= 2)
    for part, _ in whole.cases(lambda p: p.resolve(Abs(x) + Abs(y - 1))):
        assert (part.stated, part.at({x: S(0)}).stated) == (whole, whole.at({x: S(0)}))
    assert whole.opened({x}).conditions() == (x > -1, x < 1, y >= 0, y <= 2)
    assert not Region().given(1 / x).admits({x: S(0)})


def test_conditions_that_hold_or_are_not_understood():
    where = region(x > 1)
    conditions = [sp.true, sp.false, (x < 0) | (x > 0), sp.Not((x > 0) & (x > -1))]
    assert [where.holds(condition) for condition in conditions] == [True, False, True, False]
    with pytest.raises(UndecidedError, match=r"the condition c{60}$"):
        where.holds(sp.Symbol("c" * 70))
    with pytest.raises(UndecidedError, match=r"where .{60} changes"):
        Region().sign(Phi(symbol("c" * 70)) - symbol("c" * 70))


@pytest.mark.parametrize(
    ("lower", "upper", "expected"),
    [(-9, 0, -1), (1, 9, 2), (-1, 0, R(-1, 2)), (R("3.01"), R("3.03"), R("3.02")), (pi, oo, 4)],
)
def test_inner_points(lower, upper, expected):
    assert Range(S(lower), S(upper)).inner_point() == expected


@pytest.mark.parametrize(
    ("assumed", "conditions", "values"),
    [
        (["sigma = 2", "x > sigma"], (x > 2,), {sigma: 2}),
        (["2 = x", "y = x + 1"], (), {x: 2, y: 3}),
        (["x = 2", "x*y >= 4"], (y >= 2,), {x: 2}),
        (["x = 2*x - 3"], (), {x: 3}),
        (["Phi(x)*abs(x - 1) > 0", "x > 1"], (x > 1,), {}),
        (["x != y", "x > 0", "y < 0"], (x > 0, y < 0), {}),
        (["x != y", "x < 0", "y > 0"], (x < 0, y > 0), {}),
        (["x >= y", "x - y + 1 > 0"], (x - y >= 0, x - y + 1 > 0), {}),
        (["x > y", "x - y + 1 > 0"], (x - y > 0,), {}),
        (["x + y >= x + y"], (), {}),
        ([(x > 0) & (x < 1), sp.true], (x > 0, x < 1), {}),
        ([sp.Gt(x + y, -oo, evaluate=False)], (), {}),
    ],
    ids=str,
)
def test_what_assumptions_come_to(assumed, conditions, values):
    found, fixed = region_of(relations(assumed))
    assert ({*found.conditions()}, fixed) == ({*conditions}, values)


@pytest.mark.parametrize(
    "assumed",
    ["sigma = -1", "sigma = 0", "x = 1/0", sp.Gt(x + y, oo, evaluate=False), "x + y != x + y"],
    ids=str,
)
def test_assumptions_that_nothing_meets(assumed):
    with pytest.raises(InputError, match="contradict"):
        region(assumed)


@pytest.mark.parametrize(
    "zero",
    [
        log(x**2) - 2 * log(x),
        log(y**2) - 2 * log(y),
        log((x - 1) ** 2) - 2 * log(x - 1),
        log(x**2) + log(x * y) - 3 * log(x) - log(y),
        log(-2 * x) + log(x**2) - log(2) - 3 * log(-x),
        sqrt(x**2 - 2 * x + 1) * log(x - 1) - (x - 1) * log(x - 1),
        log(1999**2 * 6) - 2 * log(1999) - log(2) - log(3),
    ],
    ids=str,
)
def test_a_sign_that_one_logarithm_needs_reaches_all_the_others(zero):
    assert is_zero(zero)
    assert is_zero(-zero)
    assert not is_zero(zero + log(x**2 + 1))


def test_a_root_of_a_hidden_zero_is_settled():
    found = [settled(f) for f in (sqrt(ZERO), sp.sign(ZERO) + x, Abs(x), sp.Max(ZERO, 0))]
    assert found[:3] == [0, x, Abs(x)]
    assert is_zero(found[3])


@pytest.mark.parametrize(
    ("base", "within", "past"),
    [
        (x, S(2_000_000), S(2_000_001)),
        (x + R(2, 3), R(1_000_001, 2), R(1_000_003, 2)),
        (x + 255, S(-222_222), S(-222_223)),
        (R(4 * 1009, 3), R(333, 799), R(333, 802)),
        (sp.E, 10**9 * x, 10**6 * log(x + 1)),
    ],
    ids=str,
)
def test_the_largest_power_that_is_computed(base, within, past):
    assert exact_power(base, within) == base**within
    with pytest.raises(UndecidedError, match="too large"):
        exact_power(base, past)


def test_what_would_stall_factoring_is_an_unknown_to_it():
    def sees(f):
        seen = []
        assert as_polynomial(lambda g: seen.append(g) or g, f) == f
        return seen == [f]

    assert [sees(exp(k * x)) for k in (64, 65, -65)] == [True, False, False]
    assert sees(x - 2**500)
    for bits, count in ((198, 2), (201, 1)):
        assert len(as_polynomial(sp.factor, x**2 - 4**bits).as_ordered_factors()) == count


def test_fractions_in_disguise_up_to_their_limits():
    def disguised(value):
        return value + ZERO

    short = [R(1, 10**6), R(-7, 3), S(2**63)]
    assert [undisguised(disguised(value)) for value in short] == short
    for value in (R(1, 10**6 + 1), S(2**64), 1 + exp(-200)):
        assert not undisguised(disguised(value)).is_Rational
    assert [type(as_meant(1 / k)).__name__ for k in (99_999, 100_001, 4)] == [
        "Fraction",
        "float",
        "float",
    ]


@pytest.mark.parametrize(
    ("text", "is_read"),
    [
        ("x/x", True),
        ("sqrt(x)^2", False),
        ("exp(ln(x))", False),
        ("sqrt(x)", True),
        ("sqrt(x^2)^2", True),
        ("x + 0*ln(-1)", False),
        ("x + 0*sqrt(0)", True),
        ("x + 0*ln(1/0)", False),
    ],
)
def test_a_formula_may_not_hide_a_stretch_on_which_it_is_undefined(text, is_read):
    try:
        found = expression(text, "it").has(x) or text == "x/x"
    except InputError:
        found = False
    assert found == is_read


def test_exponents_that_are_not_finite():
    assert power(x, sp.zoo, []) is sp.nan
    with pytest.raises(InputError, match="must be finite"):
        power(x, y + oo, [])


@pytest.mark.parametrize(
    ("number", "text"),
    [
        (R(1, 10**6), "0.000001"),
        (R(1, 10**7), "1e-7"),
        (S(10**15), "1000000000000000"),
        (S(10**16), "1e16"),
        (R(1, 10**12 - 1), "1/999999999999"),
        (R(10**12, 3), "about 333333333333"),
        (S(10**60 - 1), f"9.{'9' * 59}e59"),
        (S(10**60 + 1), "about 1.00000000000e+60"),
        (pi * 10**60, f"{10**60}*pi"),
        (pi / (10**60 + 1), "about 3.14159265359e-60"),
        (exp(exp(99)) * 10**61, "a number too long to show"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_where_a_shown_number_changes_form(number, text):
    assert show(number) == text


@pytest.mark.parametrize("sign", [1, -1])
def test_the_largest_and_smallest_numbers(sign):
    assert exact(S(9 * 10**2000) ** sign, "it") == S(9 * 10**2000) ** sign
    with pytest.raises(InputError, match="past the limit"):
        exact(S(11 * 10**2000) ** sign, "it")
