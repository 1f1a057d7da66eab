from dataclasses import replace

import pytest
import sympy as sp
from mpmath import mp, mpf

from rdverify import Centroid, InputError, Phi, Scheme, beta, derive, phi, sigma, symbol
from rdverify.engine import steps
from rdverify.engine.cases import derive_cases
from rdverify.engine.moments import check_source
from rdverify.model.catalogue import BUILT_IN, find_scheme
from rdverify.model.sources import SOURCES
from rdverify.symbolic.symbols import x
from tests.effort import some
from tests.literal import rate_and_distortion

gamma = symbol("gamma")
FIVE = Scheme(
    "five", [-gamma, -beta, beta, gamma], [Centroid(), Centroid(), 0, Centroid(), Centroid()]
)
CASES = [(name, {}) for name in BUILT_IN] + [
    ("qsgd", {"levels": 2, "clip": 1}),
    ("random-k", {"unbiased": 1}),
    (FIVE, {"gamma": 2}),
]


@pytest.mark.parametrize(
    ("scheme", "parameters", "source"), some(((*case, s) for case in CASES for s in SOURCES), 2)
)
def test_formulas_agree_with_integrating_the_definition(scheme, parameters, source):
    derived = derive(scheme, source=source, sigma=3, **parameters)
    point = {p.name: "0.3" if p.name == "rho" else "1.3" for p in derived.scheme.free}
    fixed = derived.scheme.fix(**point)
    with mp.workdps(20):
        rate, distortion = rate_and_distortion(fixed, source)
        for formula, expected in ((derived.rate, rate), (derived.distortion, 9 * distortion)):
            assert abs(mpf(str(formula.subs(fixed.values).evalf(20))) - expected) < 1e-16


def test_formulas_are_as_short_as_a_person_would_write_them():
    texts = {name: derive(name).to_dict()["formulas"]["distortion"]["text"] for name in BUILT_IN}
    assert texts["ternary"] == "sigma^2 (1 - 2 phi(beta)^2 / Phi(-beta))"
    assert texts["asymmetric-binary"] == "sigma^2 (1 - phi(beta)^2 / (Phi(-beta) Phi(beta)))"
    assert texts["topk"] == "sigma^2 (1 - 2 beta phi(beta) - 2 Phi(-beta))"


def test_the_sympy_string_needs_only_phi_and_Phi():
    derived, names = derive("topk"), {"phi": phi, "Phi": Phi, "beta": beta, "sigma": sigma}
    read = sp.sympify(derived.to_dict()["formulas"]["rate"]["sympy"], names)
    assert abs((read - derived.rate).subs(beta, 1).evalf(30)) < 1e-25


def test_edges_in_order_on_a_part_of_the_range_narrow_the_domain():
    assert derive(FIVE, gamma=2).domain == (beta >= 0, beta <= 2)
    with pytest.raises(InputError, match="out of order"):
        derive(Scheme("crossed", [beta, -beta], [0, 1, 2]))


@pytest.mark.parametrize(
    ("slip", "cause"),
    [
        ({"antiderivatives": (Phi(x), phi(x), Phi(x) - x * phi(x))}, "not an antiderivative"),
        ({"lower": sp.S.Zero}, "moment 0"),
    ],
)
def test_a_wrong_source_is_caught(slip, cause):
    gaussian = SOURCES["gaussian"]
    with pytest.raises(InputError, match=cause):
        check_source(replace(gaussian, pieces=(replace(gaussian.pieces[0], **slip),)))


@pytest.mark.parametrize("quantity", ["rate", "distortion"])
def test_the_worked_steps_catch_a_wrong_result(quantity):
    scheme, source = find_scheme("ternary"), SOURCES["gaussian"]
    (case,) = derive_cases(scheme, source)
    with pytest.raises(steps.WrongStepError):
        steps.worked_steps(
            scheme, source, replace(case, **{quantity: 2 * getattr(case, quantity)}), sigma
        )


def test_only_the_gaussian_bound_is_called_the_shannon_bound():
    assert "Shannon lower bound" in repr(derive("shannon", source="laplace"))
    assert "lower bound" not in repr(derive("shannon"))


@pytest.mark.parametrize(
    ("scheme", "source"), [(FIVE, "laplace"), ("qsgd", "uniform"), ("terngrad", "laplace")]
)
def test_long_derivations_stay_on_the_page(pdflatex, scheme, source):
    pdflatex(derive(scheme, source=source, steps=True).render("latex", standalone=True))
