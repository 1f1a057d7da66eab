"""Integrals against quadrature, and derivatives where a kink or a jump lies near."""

import math

import pytest
from scipy import integrate, stats

from rdverify import Effort, InputError, latex_claim


def check(text, scheme=None):
    return latex_claim(text, scheme).check(Effort())


def rows(text):
    return [[field.strip() for field in line.split(";;")] for line in text.strip().splitlines()]


@pytest.mark.parametrize(("lower", "upper"), [(-2, 3), (3, -2), (1, 3), (-2, 1), (2, 3), (-2, -1)])
@pytest.mark.parametrize(
    ("text", "f"),
    [
        (
            r"|2 - 2x| + \mathrm{sgn}(x - 1) x",
            lambda x: abs(2 - 2 * x) + math.copysign(1, x - 1) * x,
        ),
        (r"\max(x, 1, -x) + 3 \min(x, 1)", lambda x: max(x, 1, -x) + 3 * min(x, 1)),
        (
            r"\begin{cases} 7 & x = 1 \\ 2 & 0 < x \le 2 \\ x & x \ne 0, x \ge -1 \\ 5 & \text{else} \end{cases}",
            lambda x: 2 if 0 < x <= 2 else x if x >= -1 else 5,
        ),
    ],
    ids=["magnitudes", "extremes", "cases"],
)
def test_an_integral_is_split_at_each_kink(text, f, lower, upper):
    value = integrate.quad(f, lower, upper, points=[-1, 0, 1, 2])[0]
    assert check(rf"\int_{{{lower}}}^{{{upper}}} ({text}) dx = {value:.8f}").verdict == "proved"


@pytest.mark.parametrize(
    ("relation", "holds"),
    [
        ("<", [1, 0, 0]),
        (r"\le", [1, 1, 0]),
        ("=", [0, 1, 0]),
        (r"\ne", [1, 0, 1]),
        (r"\ge", [0, 1, 1]),
        (">", [0, 0, 1]),
    ],
)
def test_an_indicator_below_at_and_above_its_edge(relation, holds):
    for k, value in enumerate(holds):
        assert check(rf"\mathbb{{1}}\{{{k} {relation} 1\}} = {value}").verdict == "proved"


def test_a_conditional_variance():
    value = stats.truncnorm(1, 2).var()
    claim = rf"\mathrm{{Var}}(X \mid \sigma < X < 2\sigma) = {value:.8f} \sigma^2"
    assert check(claim).verdict == "proved"


VERDICTS = r"""
    \int_{-\infty}^0 e^{2x} dx = \frac12 ;; proved
    \int_0^\infty e^{ax} dx = -\frac1a \text{ for } a < 0 ;; proved
    \int_0^\infty a e^{-ax} dx = 1 \text{ for } a > 0 ;; proved
    \int_0^\infty a e^{-ax} dx = 1 \text{ for } a \ge 0 ;; refuted
    \int_0^\infty a e^{-ax} dx = 1 \text{ for } 0 < a \le 1 ;; proved
    a \int_0^\infty e^{-ax} dx = 1 \text{ for } a \ge 0 ;; refuted
    \int_0^\infty e^{x} dx = 1 ;; refuted
    \int_0^1 \begin{cases} 1 & x > 1/2 \end{cases} dx = \frac12 ;; undecided
    \int_0^1 \mathbb{1}\{x^2 > 1/4\} dx = 1 ;; refuted
    \int_0^1 \mathbb{1}\{a x > 0\} dx = 1 \text{ for } a > 0 ;; proved
    \int_0^1 \mathbb{1}\{a x > 0\} dx = 1 \text{ for } a \ge 0 ;; refuted
    \int_0^1 \mathbb{1}\{a x > -1\} dx = 1 \text{ for } a \ge 0 ;; proved
    \int_0^1 \mathrm{sgn}(a) \, dx = 1 \text{ for } a \ge 0 ;; refuted
    \frac{d}{dx} (x |x|) = 2 |x| \text{ for } x > -1 ;; proved
    \frac{d^2}{dx^2} (x |x|) < 3 ;; refuted
    \frac{d^2}{dx^2} |x|^3 = 6 |x| \text{ for } x > -1 ;; proved
    \frac{d}{dx} |x| = 1 \text{ for } x \ge 0 ;; undecided
    \frac{d}{dx} |x| = -1 \text{ for } x \le 0 ;; undecided
    \frac{d}{dx} |x| = -1 \text{ for } x \le -1 ;; proved
    \frac{d}{dx} |x| = 1 \text{ for } x \ge 1 ;; proved
    \frac{d}{dx} \mathrm{sgn}(x) = 0 \text{ for } x > -1 ;; refuted
    \frac{d}{dx} \mathrm{sgn}^2(x) = 0 \text{ for } x > -1 ;; refuted
    \frac{d}{dx} \max(x, 0) \ge 0 ;; refuted
    (\frac{d}{dx} \sqrt{|x|})^2 > 0 ;; refuted
    \frac{d}{dx} \sqrt{x^2} < 2 ;; refuted
    \frac{d}{dx} \sqrt{x^3} \ge 0 \text{ for } x \ge 0 ;; proved
    \frac{d}{dx} (x^2 / x) = 1 \text{ for } x > -1 ;; refuted
    \frac{d}{dx} \begin{cases} x^2 & x < 1 \\ 2x - 1 & \text{else} \end{cases} \le 2 ;; proved
    \frac{d}{dx} \begin{cases} x^2 & x < 1 \\ 2x & \text{else} \end{cases} \le 2 ;; refuted
    \frac{d}{dx} \begin{cases} x^2 & x < 1 \\ x & \text{else} \end{cases} \le 2 ;; refuted
    \frac{d}{dx} |x - a| = 1 \text{ for } x > a ;; proved
    \frac{d}{dx} \mathrm{sgn}(x - a) = 0 \text{ for } x > 0, a > 0 ;; undecided
    \frac{a^2 - b^2}{a - b} = a + b \text{ for } a > 0, b > 0 ;; refuted
    \frac{a^2 - b^2}{a - b} = a + b \text{ for } a > b > 0 ;; proved
    \frac{a^2 - b^2}{a - b} = a + b \text{ for } a \ge b > 0, a > 0 ;; undecided
    \frac{a - b + 1}{a - b + 1} = 1 \text{ for } a \ge b > 0 ;; proved
    \frac{1}{x - 1} \cdot (x - 1) > 0 \text{ for } x \ne 1 ;; proved
    x^{\pi} \ge 0 \text{ for } x \ge 0 ;; proved
    x^{-1/3} \ge 0 \text{ for } x \ge 0 ;; refuted
    x^0 = 1 \text{ for } x > -1 ;; proved
    10 \log_{10} 100 = 20 \text{ dB} ;; proved
    10 \frac{\ln 100}{\ln 10} = 20 \text{ dB} ;; proved
    \log 8 = 3 \text{ bits} ;; proved
    \ln(8) / \ln(2) = 3 \text{ bits} ;; proved
    1 + 2 = 3 \text{ bits} ;; proved
    \pi = 3.14\ldots > 3.141 ;; proved
"""


@pytest.mark.parametrize(("text", "verdict"), rows(VERDICTS))
def test_verdicts(text, verdict):
    found = check(text)
    assert found.verdict == verdict, found


REFUSALS = r"""
    \frac{\ln 10}{2} = 20 \text{ dB} ;; do not give dB
    \log_3 9 = 2 \text{ bits} ;; do not give bits
    \epsilon = \varepsilon ;; both forms
    \frac{d}{dx} x = 1 \text{ for } d > 0 ;; also a symbol
    X > 0 ;; X is random
    x \approx x ;; only with a decimal
    x \ne 1 ;; not a !=
    x = x \text{ for } X > 0 ;; about parameters
"""


@pytest.mark.parametrize(("text", "cause"), rows(REFUSALS))
def test_refusals(text, cause):
    with pytest.raises(InputError, match=cause):
        latex_claim(text)
