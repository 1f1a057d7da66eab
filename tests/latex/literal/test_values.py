"""The values of the literal evaluator, against mpmath's own and against closed forms."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from fractions import Fraction

import mpmath
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rdverify.latex.literal import elementary
from rdverify.latex.literal.answers import CannotTell, Undefined
from rdverify.latex.literal.real import Real, rational
from rdverify.latex.literal.work import Budget, Work
from rdverify.model.catalogue import BUILT_IN, find_scheme
from rdverify.model.rules import Output, Rule
from rdverify.model.scheme import Scheme
from rdverify.symbolic.symbols import Expr, symbol
from tests.latex.literal.reading import value
from tests.literal import rate_and_distortion

mp = mpmath.MPContext()
mp.prec = 1_000


def encloses(found, expected, bits):
    mid, rad = (mp.ldexp(n, found.exp) for n in (found.mid, found.rad))
    slack = mp.ldexp(abs(expected), -990)
    return abs(mid - expected) <= rad + slack and rad <= mp.ldexp(abs(expected) or 1, -bits)


rationals = st.builds(
    lambda n, k: Fraction(n, 997) * Fraction(10) ** k,
    st.integers(-9_999, 9_999).filter(bool),
    st.integers(-30, 6),
)


@settings(max_examples=150)
@given(rationals, rationals)
def test_every_operation_encloses_its_true_value(p, q):
    work = Work(192, Budget())
    a, b = (rational(work, r).scaled(0) for r in (p, q))
    x, y = (mp.mpf(r.numerator) / r.denominator for r in (p, q))
    pairs = [(a * b, x * y), (a / b, x / y), (elementary.exp(a), mp.exp(x))]
    pairs += [(elementary.sqrt(abs(a)), mp.sqrt(abs(x))), (elementary.erfc(a), mp.erfc(x))]
    pairs += [(elementary.whole_power(a, -7), x**-7), (a + b + b, x + 2 * y)]
    pairs += [(elementary.ln(abs(a)), mp.log(abs(x))), (a.widened(b.scaled(-400)), x)]
    for found, expected in pairs:
        assert encloses(found, expected, 100)


@pytest.mark.parametrize(
    ("text", "expected", "bits"),
    [
        (r"\log 8 + \ln e^2 + \log_{10} 1000", 8, 150),
        (r"\sqrt[3]{-8} \cdot 4^{1/2} / -2", 2, 150),
        (r"\phi^2(1) + \operatorname{erf}(1)", mp.npdf(1) ** 2 + mp.erf(1), 150),
        (r"Q(3000)", mp.erfc(3000 / mp.sqrt(2)) / 2, 150),
        (r"Q(10^{9})", mp.erfc(10**9 / mp.sqrt(2)) / 2, 100),
        (r"H(\frac12, \frac14, \frac14) + H(0) + 0 \log 0", 1.5, 150),
        (r"\max(1, 3, 2) - \min(-1, \infty) + |-2| + \Phi(\infty)", 7, 150),
        (r"\mathbb{1}[1 < 2 \le 2] + \mathbb{1}_{\{1 > 2\}}", 1, 150),
        (r"\begin{cases} \ln(-1) & 1 < 0 \\ 2 & \text{otherwise} \end{cases}", 2, 150),
        (r"\sum_{k=1}^{100} k^2", 338_350, 150),
        (r"\int_0^1 |x - \frac13| dx", mp.mpf(5) / 18, 16),
        (r"\int_1^0 \ln x \, dx", 1, 16),
        (r"\int_0^1 \frac{1}{\sqrt{1 - x}} dx", 2, 16),
        (r"\int_1^\infty \frac{1}{x^2} dx", 1, 16),
        (r"\int_0^\infty e^{-x/10^{30}} dx", 10**30, 16),
        (r"\int_0^{10^9} e^{-10^9 \cdot x} dx", mp.mpf(10) ** -9, 16),
        (r"\int_{\mathbb{R}} e^{-(x - 10^6)^2} dx", mp.sqrt(mp.pi), 16),
        (r"\int_{20}^\infty e^{-x^2/2} dx", mp.sqrt(2 * mp.pi) * mp.ncdf(-20), 16),
        (r"\int_0^9 \mathbb{1}[5 < x < 5 + 10^{-9}] dx", mp.mpf(10) ** -9, 16),
        (r"\int_{x > 1} x p(x) dx", mp.npdf(1), 150),
        (r"\mathbb{E}[e^X]", mp.exp(0.5), 16),
        (r"\operatorname{Var}[X \mid X > 0]", 1 - 2 / mp.pi, 150),
        (r"\Pr(X^2 > 4 \mid X > 0)", 2 * mp.ncdf(-2), 150),
        (r"\lim_{t \to 0} \frac{\int_0^t e^x dx}{t}", 1, 12),
        (r"\Phi''(1)", -mp.npdf(1), 40),
        (r"\lim_{x \to 0} \frac{e^x - 1 - x}{x^2}", 0.5, 40),
        (r"\lim_{x \to \infty} \frac{x}{x + 10^{50}}", 1, 40),
        (r"\lim_{x \to 0^-} \operatorname{sgn}(x)", -1, 40),
    ],
)
def test_a_value(text, expected, bits):
    assert encloses(value(text), mp.mpf(expected), bits)


@pytest.mark.parametrize(
    ("text", "sign"),
    [
        (r"\log_2 3 - \frac{\ln 3}{\ln 2}", 0),
        (r"\Phi(7) + Q(7) - 1", 0),
        (r"\ln 6 - \ln 2 - \ln 3 + 10^{-2000}", 1),
        (r"\ln\Phi(7) + Q(7)", -1),
        (r"Q(3000) - \phi(3000)/3000", -1),
        (r"\ln(1 + 10^{-100}) - 10^{-100} + \frac{10^{-200}}{2}", 1),
        (r"e^{\pi \sqrt{163}} - 262537412640768744", -1),
    ],
)
@pytest.mark.parametrize("careful", [False, True])
def test_a_tiny_value_is_told_from_a_hidden_zero(text, sign, careful):
    assert value(rf"\operatorname{{sgn}}({text})", careful=careful).exact == sign


@pytest.mark.parametrize(
    "text",
    [
        r"\operatorname{sgn}(1 - \Phi(3000))",
        r"\operatorname{sgn}(\int_0^1 e^x dx - e + 1 + 10^{-40})",
        r"\lim_{x \to 0^+} x^{10^{-9}}",
        r"\int_0^9 \mathbb{1}[e^x < 3 x] dx",
        r"\infty - \infty",
        r"\exp(\exp(\exp(10)))",
    ],
)
def test_it_abstains_from_what_is_out_of_reach(text):
    with pytest.raises(CannotTell):
        value(text)


@pytest.mark.parametrize(
    "text",
    [
        r"\frac{1}{\ln 6 - \ln 2 - \ln 3}",
        r"0 \cdot \sqrt{-1}",
        r"\max(1, \ln 0)",
        r"(-2)^{\pi}",
        r"H(2)",
        r"\begin{cases} 1 & 1 < 0 \end{cases}",
        r"\frac{d}{dx} |x|",
        r"\frac{d^2}{dx^2} |x|",
        r"\frac{d}{dx} \sqrt{x}",
        r"\frac{d}{dx} \Pr(x X \ge 0)",
        r"\lim_{x \to 0} \frac{|x|}{x}",
        r"\int_{-1}^1 \frac1t dt",
        r"\int_{-1}^1 \sqrt{t} \, dt",
        r"\mathbb{E}[X \mid X > 1, X < 0]",
    ],
)
def test_what_is_undefined(text):
    with pytest.raises(Undefined):
        value(text, at={"x": 0})


@pytest.mark.parametrize(
    "text",
    [
        r"\int_0^\infty e^{-0 \cdot x} dx",
        r"\int_1^\infty \frac1x dx",
        r"\int_0^2 \frac{1}{(x - 1)^2} dx",
    ],
)
def test_an_integral_that_diverges_is_undefined(text):
    with pytest.raises(Undefined, match="diverges"):
        value(text)


def test_a_limit_may_be_infinite():
    assert value(r"-\lim_{x \to 0^+} \ln x") == math.inf


def test_a_kink_nearby_is_not_a_kink_here():
    assert encloses(value(r"\frac{d}{dx} |x - 10^{-50}|", at={"x": 0}), -1, 40)
    slope = value(r"\frac{d}{dx} |x^2 - 4|", at={"x": "2 + 1e-90"})
    assert encloses(slope, 2 * (2 + mp.mpf("1e-90")), 40)


def test_an_integral_by_quadrature_has_a_derivative():
    assert encloses(value(r"\frac{d}{dx} \int_0^x e^{t^2} dt", at={"x": 1}), mp.e, 12)


def test_a_definition_takes_effect_as_written():
    let = [r"\log(x) = \ln(x)", r"q = 2 x", r"h(x) = q + 1"]
    assert encloses(value(r"\log e + \log_2 2 + h(3) + h'(0)", let=let), 11, 40)


@pytest.mark.parametrize("source", ["gaussian", "laplace", "uniform"])
@pytest.mark.parametrize("ends", ["_{-3}^{-1}", "_{-1}^{2}", r"_{1}^{\infty}", r"_{2}^{-\infty}"])
def test_moments_agree_with_quadrature(source, ends):
    text, at = rf"\int{ends} (1 + x + x^2 + x^5) p(1/3 - x) dx", {"sigma": "1.5"}
    exact = value(text, at, source=source)
    found = value(text, at, source=source, careful=True, quadrature_only=True)
    assert isinstance(exact, Real)
    assert encloses(found, mp.ldexp(exact.mid, exact.exp), 50)


@pytest.mark.parametrize("source", ["gaussian", "laplace", "uniform"])
@pytest.mark.parametrize(
    "scheme",
    [*map(find_scheme, BUILT_IN), find_scheme("qsgd", levels=2, clip="0.5")],
    ids=lambda s: s.name,
)
def test_a_scheme_has_the_rate_and_distortion_of_its_definition(scheme, source):
    at = {p.name: "0.75" for p in scheme.free if p.default is None}
    expected = rate_and_distortion(scheme.fix(**at).with_defaults(), source)
    for name, reference in zip(("R", r"D / \sigma^2"), expected, strict=True):
        found = value(name, {**at, "sigma": 3}, scheme=scheme, source=source)
        assert float(mp.ldexp(found.mid, found.exp)) == pytest.approx(float(reference), rel=1e-9)


def test_a_new_rule_needs_only_its_own_meaning():
    @dataclass(frozen=True)
    class Capped(Rule):
        cap: Expr

        def stretches(self, cell):
            cap = cell.value(self.cap)
            cap = cell.lower if cell.order(cap, cell.lower) < 0 else cap
            yield cell.lower, cap, [Output(1, symbol("x"), "kept")]
            yield cap, cell.upper, [cell.level(self.cap)]

    scheme = Scheme("capped", [1], [0, Capped(symbol("beta"))])
    for cap in (mp.mpf(0.5), mp.mpf(2)):
        edge = max(cap, 1)
        expected = mp.npdf(1) - mp.npdf(edge) + cap * mp.ncdf(-edge)
        assert encloses(value(r"\mathbb{E}[\hat X]", {"beta": cap}, scheme=scheme), expected, 100)


def test_threads_leave_each_other_and_mpmath_alone():
    before = mpmath.mp.prec
    texts = [rf"\operatorname{{sgn}}(\ln(1 + 10^{{-{k}}}) - 10^{{-{k}}})" for k in range(5, 200, 5)]
    with ThreadPoolExecutor(4) as pool:
        assert {found.exact for found in pool.map(value, texts)} == {-1}
    assert mpmath.mp.prec == before
