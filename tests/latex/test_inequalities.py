"""Well-known inequalities, and near misses of them, through both routes."""

import pytest
import sympy as sp

from rdverify import (
    Centroid,
    Effort,
    Identity,
    Inequality,
    Scheme,
    beta,
    derive,
    latex_claim,
    log2,
    sigma,
    table,
)
from tests.effort import IS_THOROUGH

TRUE = r"""
    \left|\Phi(x) - \frac{1}{1+e^{-1.702x}}\right| < 0.01
    \left|e^x-(1+x)\right| \le \left|e^{\left|x\right|}-(1+\left|x\right|)\right| ;; -10 \le x \le -\frac{1}{1024}
    |e^x - 3x| + x > 0.6 ;; x>0
    \ln(x) \le \frac{x}{e} ;; x > 0
    x^{\sqrt2} \ge 1 + \sqrt2 (x-1) ;; x \ge 0
    \ln(x e^x) \le x e^x - 1 ;; x>0
    x^x \ge e^{-1/e} ;; x>0
    e^{-e^x} \le \frac{1}{1+e^x}
    \frac{2x}{\pi} \le \sin x \le x ;; 0 \le x \le \frac{\pi}{2}
    |\sin x| \le 1
    Q^{-1}(p) \le \sqrt{-2\ln(2p)} ;; 0<p \le \frac12
    p \ln(\frac{p}{q}) + (1-p) \ln(\frac{1-p}{1-q}) \ge 2 (p-q)^2 ;; 0 < p < 1 ;; 0 < q < 1
    Q(x+y) \le e^{-y^2/2} Q(x) ;; x \ge 0 ;; y \ge 0
    \frac12 \log(\frac{\sigma^2}{d}) \ge 0 ;; 0 < d \le \sigma^2
    \max(x,y) < \ln(e^x+e^y) \le \max(x,y) + \ln 2
    \frac{x y}{x+y} \le \frac{x+y}{4} ;; x \ge 0 ;; y \ge 0
    e^a + 1 > e^b + (a-b)^2 ;; a \ge b ;; b > 0
"""
FALSE = r"""
    \left|\Phi(x) - \frac{1}{1+e^{-1.702x}}\right| < 0.0094
    \ln x < \frac{x}{e} ;; x>0
    \ln x \le \frac{x}{2.71828183} ;; x>0
    \ln(x e^x) < x e^x - 1 ;; x>0
    0.6367 x \le \sin x ;; 0 \le x \le \frac{\pi}{2}
    p \ln(\frac{p}{q}) + (1-p) \ln(\frac{1-p}{1-q}) \ge 2.001 (p-q)^2 ;; 0 < p < 1 ;; 0 < q < 1
    p \ln(\frac{p}{q}) + (1-p) \ln(\frac{1-p}{1-q}) > 2(p-q)^2 ;; 0<p<1 ;; 0<q<1
    e^a > e^b ;; a \ge b
    \frac{x}{x+y} \le 1 ;; x \ge 0 ;; y \ge 0
    |e^x - 3x| + x > 0.62 ;; x > 0
    x^{\sqrt2} \ge 1 + 1.4142 (x-1) ;; x \ge 0
    |\sin x| < 1
    \frac12 \log(\frac{\sigma^2}{d}) \ge 0.001 ;; 0 < d < \sigma^2
"""
SLOW = r"""
    \left|\operatorname{erf}(x) - 1 + ( \frac{0.254829592}{(1+0.3275911 x)^1} - \frac{0.284496736}{(1+0.3275911 x)^2} + \frac{1.421413741}{(1+0.3275911 x)^3} - \frac{1.453152027}{(1+0.3275911 x)^4} + \frac{1.061405429}{(1+0.3275911 x)^5}) e^{-x^2}\right| \le 1.5 \cdot 10^{-7} ;; x \ge 0
    H(p) \le (4p (1-p))^{\frac{1}{\ln 4}} ;; 0 \le p \le 1
    H(p^2) \ge \frac{1+\sqrt5}{2} p H(p) ;; 0 \le p \le 1
    \frac{3x}{1+2\sqrt{1+x^2}} < \arctan x < \frac{\pi x}{1+2\sqrt{1+x^2}} ;; x>0
    |Q^{-1}(p) - \sqrt{-2\ln p} + \frac{2.515517+0.802853\sqrt{-2\ln p}+0.010328 (-2\ln p)}{1+1.432788\sqrt{-2\ln p}+0.189269 (-2\ln p)+0.001308 (-2\ln p)^{3/2}}| < 0.00045 ;; 10^{-20} \le p \le \frac12
    \operatorname{erfc}(x) \ge \sqrt{\frac{2e}{\pi}} \cdot \frac{\sqrt{b-1}}{b} e^{-b x^2} ;; x \ge 0 ;; b > 1
    1 + \frac{a \phi(a) - b \phi(b)}{\Phi(b)-\Phi(a)} - (\frac{\phi(a)-\phi(b)}{\Phi(b)-\Phi(a)})^2 < 1 ;; a < b
    a \ln(\frac{a}{b}) + c \ln(\frac{c}{f}) \ge (a+c) \ln(\frac{a+c}{b+f}) ;; a > 0 ;; b > 0 ;; c > 0 ;; f > 0
    \ln(1-p+p e^x) - p x \le \frac{x^2}{8} ;; 0 < p < 1
    \frac{1-e^{-x-y}}{(x+y) (1-e^{-x}) (1-e^{-y})} - \frac{1}{x y} \le \frac{1}{12} ;; x > 0 ;; y > 0
    27 a b c \le (a+b+c)^3 ;; a>0 ;; b>0 ;; c>0
    (p-q)^2 \le 1 - \exp(-p \ln(\frac{p}{q}) - (1-p) \ln(\frac{1-p}{1-q})) ;; 0<p<1 ;; 0<q<1
    p \ln(\frac{p}{q}) + (1-p) \ln(\frac{1-p}{1-q}) \ge 2(p-q)^2 ;; 0\le p\le 1 ;; 0<q<1
    \sin(x y) + \cos(x+y) + \frac{x^2}{10} > -1.95 ;; -2 \le x \le 2 ;; -2 \le y \le 2
    x \ln(x) + y \ln(y) \le (x+y) \ln(x+y) ;; x \ge 0 ;; y \ge 0
"""
PATIENT = Effort(time_limit=300)


def check(line):
    text, *assume = line.split(";;")
    return latex_claim(text, assume=assume).check(PATIENT)


@pytest.mark.parametrize("line", (TRUE + SLOW.lstrip("\n") * IS_THOROUGH).strip().splitlines())
def test_a_true_one_is_proved(line):
    assert check(line).verdict == "proved"


@pytest.mark.parametrize("line", FALSE.strip().splitlines())
def test_a_near_miss_is_refuted(line):
    assert check(line).verdict == "refuted"


def test_a_limit_that_depends_on_a_slanted_path_is_no_value():
    found = check(r"\frac{x^2 y}{x^4+y^2} \le 1 ;; x \ge 0 ;; y \ge 0")
    assert found.verdict == "undecided"
    assert "depends on the path" in found.evidence


def test_the_ternary_rate_touches_log2_of_3():
    rate = derive("ternary").rate
    claims = (Inequality("r", rate, sign, log2(3), assume=beta > 0) for sign in ("<=", "<"))
    assert [claim.check(PATIENT).verdict for claim in claims] == ["proved", "refuted"]
    (row,) = table("ternary", rate="log2(3)").rows
    assert str(row.beta) == "0.4307272993"  # a third of the mass lies beyond it


def test_an_exponential_edge_is_inverted_as_its_logarithm():
    scheme = Scheme("steep", [-sp.exp(beta), sp.exp(beta)], [Centroid()] * 3)
    own, plain = (table(s, distortion="0.5") for s in (scheme, "ternary"))
    assert not own.notes
    assert float(own.rows[0].beta.exp()) == pytest.approx(float(plain.rows[0].beta), rel=1e-9)


@pytest.mark.parametrize(
    ("left", "relation", "right", "verdict"),
    [
        (sp.erf(6.0), "<", 1, "undecided"),
        (sp.erf(6.0), ">=", 1, "undecided"),
        (sp.erf(6.0) * sigma, "<", sigma, "undecided"),
        (sp.Float(1) + 1e-20, ">", 1, "undecided"),
        ("erf(6.0)", "<", 1, "proved"),
        (0.5 * sigma, "<=", sigma / 2, "proved"),
        (sp.Float(0.5), "<", 1, "proved"),
        (1.0, "<", 1, "refuted"),
    ],
)
def test_a_tie_with_a_float_that_sympy_may_have_rounded(left, relation, right, verdict):
    assert Inequality("tie", left, relation, right).check(PATIENT).verdict == verdict


def test_floors_are_exact():
    assert (sp.floor(sp.erf(30)), sp.ceiling(1 + sp.erfc(30))) == (0, 2)
    assert sp.floor(sp.log(8) / sp.log(2)) == 3


def test_an_integral_past_its_variables_sign_is_undecided():
    claim = Identity("size", sp.Integral(sp.Abs(sigma), (sigma, -1, 1)), 0)
    assert claim.check(PATIENT).verdict == "undecided"


def test_a_large_multiple_of_a_logarithm_is_printed():
    assert "phi(" in str(derive("ternary", beta="ln(1+1e-20)*1e20"))
