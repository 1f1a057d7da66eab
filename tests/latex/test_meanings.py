"""What each construct means, what is refused beside it, and how the reading is shown."""

import pytest

from rdverify import Effort, InputError, latex_claim, verify


def rows(text):
    """Lines of fields that are parted by two semicolons."""
    return [[field.strip() for field in line.split(";;")] for line in text.strip().splitlines()]


def check(text, scheme=None, **options):
    return latex_claim(text, scheme, **options).check(Effort())


VALUES = r"""
    6 / 4 \cdot 2 ;; 3
    6 / -3 \times -2 ;; 4
    2 (3 + 1) 5 ;; 40
    2^3 3^2 ;; 72
    2 \frac{2^2}{4} + 2 \frac{1 + 1}{4} ;; 3
    \pi (2 \cdot 3) / \pi + \sigma (2 \cdot 2) / \sigma ;; 10
    \sqrt[4]{16} + \sqrt[3]{-27} + \sqrt{25} ;; 4
    \mathrm{sgn}(-3) + \operatorname{abs}(-4) + \min(5, 2, 7) + \max\{-1, -2\} ;; 4
    \log_3 81 + \log 8 + \log_e e^5 + \ln(e^2) ;; 14
    \log^2 8 + \log^3(4) + \log 4 \log 16 ;; 25
    \exp(1)^3 / \exp^2(1) / e ;; 1
    \Phi^2(0) + \Phi(0)^3 + Q^1(0) ;; \frac78
    H(1/2) + H_2(1/2) + H_b(0) + H(1) + H(1/4, 1/4, 1/2) ;; \frac72
    0 \log 0 + 3 ;; 3
    \mathbb{1}\{2 > 1\} (3) + \mathbb{1}_{1 > 2} (5) + \mathbb{1}_{\{2 > 1\}} (7) + \mathbb{1}(1 < 2 < 2) ;; 10
    \sum_{k=1}^{4} k^2 + \sum_{k=-2}^{-2} 3 k ;; 24
    \sum_{k=1}^{300} 1 ;; 300
    \sum_{j=1}^{2} \sum_{k=j}^{3} j k ;; 16
    \sum_{k=1}^{2} (a_{k+1} - a_{k}) + \sum_{k=3}^{3} (a_{k-2} - a_3) + a_{ij} - a_{ij} + 1 ;; 1
    \frac{d}{dx} (x^2 + x) - 2x ;; 1
    \frac{d^2}{dx^2} x^3 - 6 x + \frac{d^4}{dx^4} x^4 ;; 24
    \frac{d x^2}{dx} (3) - 6x + \frac{\partial x^3}{\partial x} / 3 - x^2 + \frac{d}{dx} 5 + 2 ;; 2
    \frac{d_1}{d_1 x} x + \frac{d}{d} + \frac{d}{x} x / d ;; 3
    \Phi'''(0) / \phi(0) ;; -1
    \lim_{x \to 0^+} \mathrm{sgn}(x) - 2 \lim_{x \to 0^-} \mathrm{sgn}(x) ;; 3
    \lim_{x \to -2^+} (x \, \mathrm{sgn}(x + 2)) ;; -2
    \lim_{x \to -\infty} \Phi(x) + \lim_{x \to 0} \sqrt{x} + \lim_{x \to 3} 2 x ;; 6
    \int_1^3 x \, dx + \int_3^2 1 \, dx ;; 3
    \int_{\mathbb{R}} \phi(x) dx + \int_{x > 0} \phi(x) dx ;; \frac32
    \mathrm{Var}(2X + 1) / \sigma^2 ;; 4
    \mathrm{Var}(X \mid X > 0) / \sigma^2 ;; 1 - \frac2\pi
    (\mathbb{E}[X + 3])^2 + \mathbb{E}(X + 1) ;; 10
    \Pr(X > 0, X < \sigma \mid X > -\sigma, X < \sigma) ;; \frac12
    \Pr(X > 0)^2 + P(X = 0) ;; \frac14
    \mathbb{E}[X - X + 2] ;; 2
    p (1 - p) + p^2 - p + a (1 + b) - a b - a + 5 ;; 5
    p(x + x) / p(2x) ;; 1
    a^2 (2b) - 2 a^2 b + a (2b)^2 - 4 a b^2 + a [\frac{b}{1}] - a b + 5 ;; 5
    \begin{cases} 1 & 2 > 3 \\ 2 & 3 > 2, 1 > 0 \\ \ln(-1) & \text{otherwise} \end{cases} ;; 2
"""
SCHEME_VALUES = r"""
    \sum_m p_m + \sum_{m=0}^{2} s_m ;; 1
    p_0 + p_1 - \Phi(\beta) + s_2 p_2 - \sigma \phi(\beta) + 1 ;; 1
    D(0) / \sigma^2 + R(0) ;; 2 - \frac2\pi
    H(\hat X) - R + \mathbb{E}[(\hat X - X)^2] - D + 1 ;; 1
    D'(\beta) - \frac{dD}{d\beta} + D(\beta) - D + 1 ;; 1
    \Pr(\hat X > 0) / Q(\beta) ;; 1
"""


@pytest.mark.parametrize(
    ("scheme", "text", "value"),
    [(None, *row) for row in rows(VALUES)] + [("ternary", *row) for row in rows(SCHEME_VALUES)],
)
def test_values(scheme, text, value):
    found = check(f"{text} = {value}", scheme, assume=[r"\beta > 0"] * bool(scheme))
    assert found.verdict == "proved", found


REFUSALS = r"""
    1 / a b ;; a/bc is ambiguous
    a \ldots ;; dots
    10^{1990} \cdot 10^{1990} ;; 3,900 digits
    2^{10^{9}} ;; limit
    x' ;; prime
    (x)_1 ;; square brackets
    x^{+} ;; no value
    a(b) ;; function or a product
    a(b + 1, c) ;; function or a product
    f(a + b) ;; function or a product
    f_1(a + b) ;; function or a product
    \pi(x) ;; function or a product
    \hat X ;; name a scheme
    \mathrm{gain} ;; unknown symbol gain
    \partial ;; unknown symbol
    a_{b^2} ;; subscript must be
    a_{b_1} ;; subscript must be
    a_{b'} ;; subscript must be
    a_{(b)} ;; subscript must be
    a_{2 \cdot 3} ;; subscript must be
    \sum_{k=1}^{2} a_{2k} ;; subscript must be
    \Phi ;; argument in brackets
    \Phi x ;; argument in brackets
    \max x ;; argument in brackets
    \Phi(1, 2) ;; wrong number
    \max(1) ;; wrong number
    \Phi(x > 1) ;; not expected
    \Phi(x \mid 1) ;; not expected
    \Phi(x)_1 ;; scripts on this argument
    \Phi(x)' ;; scripts on this argument
    \Phi^2(x)^2 ;; scripts on this argument
    \phi^{-1}(x) ;; inverse or a power
    \Phi^0(x) ;; inverse or a power
    \Phi^{1/2}(x) ;; inverse or a power
    \Phi^{(2)}(x) ;; derivative
    \ln ;; needs an argument
    \ln' x ;; needs an argument
    \ln_2 x ;; needs an argument
    \log(x)^2 ;; ambiguous
    \log 2x ;; ambiguous
    \log x / 2 ;; ambiguous
    \mathbb{E}(2X)^2 ;; ambiguous
    \mathbb{E} X \sigma ;; ambiguous
    \mathbb{E} X / 2 ;; ambiguous
    \mathbb{E}^2 X ;; ambiguous
    \mathbb{E}' X ;; ambiguous
    \mathbb{E}[X, X] ;; takes one value
    \mathbb{E}[X > 0] ;; takes one value
    \Pr(X > 0 \mid X > 1 \mid X > 2) ;; takes one value
    \Pr(X \to 0) ;; takes one value
    \Pr(X) ;; condition such as
    \Pr(X \approx 1) ;; condition such as
    \mathbb{E}[a] ;; only random variables
    \mathbb{E}[X Y] ;; only random variables
    \mathbb{1} ;; indicator takes
    \mathbb{1}_{x} ;; indicator takes
    \mathbb{1}^2_{x > 0} ;; indicator takes
    \mathbb{1}(x > 0)^2 ;; indicator takes
    \mathbb{1}_{2 (x > 0)} ;; indicator takes
    \frac{d^5}{dx^5} x ;; order 1 to 4
    \frac{d^0}{dx^0} x ;; order 1 to 4
    \frac{d^2}{dx} x ;; order 1 to 4
    \frac{d}{d^2 x} x ;; order 1 to 4
    \frac{d}{dx}^2 x ;; order 1 to 4
    \frac{d}{dx} x a ;; ambiguous
    \frac{d}{dx} x / a ;; ambiguous
    \frac{d}{d\pi} x ;; free symbol
    \frac{d}{dx} X ;; derivative
    \frac{dy}{dx} ;; not known
    \sum_{k=1}^{301} 1 ;; at most 300
    \sum_{k=2}^{1} 1 ;; whole limits
    \sum_{k=1/2}^{2} 1 ;; whole limits
    \sum_{k=n}^{2} 1 ;; whole limits
    \sum_{k=1}^{2} ;; ambiguous
    \ln 2 \sum_{k=1}^{2} k / 2 ;; ambiguous
    \sum_k k ;; write this as
    \sum k ;; write this as
    \sum_{k<1}^{2} k ;; write this as
    \sum_{2=1}^{2} k ;; write this as
    \sum_{-k=1}^{2} k ;; write this as
    \sum_{k^2=1}^{2} k ;; write this as
    \lim_{x \to 0} ;; ambiguous
    \lim_{x \to 0} x / x ;; ambiguous
    \lim_{x \to 0}^2 x ;; ambiguous
    \lim_{x \to a} x ;; to a constant
    \lim_{\pi \to 0} x ;; free symbol
    \int_0^1 X d\sigma ;; does not follow it
"""
SCHEME_REFUSALS = r"""
    a ;; unknown symbol a
    p_3 ;; unknown symbol p_3
    D(\beta + 1) ;; function or a product
    D(R) ;; function of the scheme's parameter
    \int_0^1 D \, d\beta ;; does not follow it
    \sum_m^2 p_m ;; write this as
"""


@pytest.mark.parametrize(
    ("scheme", "text", "cause"),
    [(None, *row) for row in rows(REFUSALS)] + [("ternary", *row) for row in rows(SCHEME_REFUSALS)],
)
def test_refusals(scheme, text, cause):
    with pytest.raises(InputError, match=cause):
        latex_claim(f"1 = {text}", scheme)


VERDICTS = r"""
    \frac{x}{x} = 1 \text{ for } x > -1 ;; refuted
    x / x = 1 \text{ for } x > -1 ;; refuted
    \sqrt{x}^2 = x \text{ for } x > -1 ;; refuted
    e^{\ln x} = x \text{ for } x > -1 ;; refuted
    0 \cdot \log_x 2 = 0 \text{ for } x > 0 ;; refuted
    0 \cdot \log_x 2 = 0 \text{ for } x < 0 ;; refuted
    0 \cdot H(x) = 0 \text{ for } x > 0 ;; refuted
    0 \cdot H(x, 1 - x) = 0 \text{ for } x > 0 ;; refuted
    \frac{d}{dx} |x| = 1 \text{ for } x > 0 ;; proved
    (\frac{d}{dx} |x|)^2 = 1 \text{ for } x > -1 ;; refuted
    \begin{cases} 1 & x \le 0 \\ \sqrt{x}^2 / x & x > -1 \end{cases} > 0 ;; proved
    \begin{cases} 1 & x < -1 \\ \sqrt{x}^2 + 2 & x \ge -1 \end{cases} > 0 ;; refuted
    \lim_{x \to 0} \mathrm{sgn}(x) = 1 ;; undecided
    \lim_{x \to 0} \mathrm{sgn}(x) = 1 \text{ for } x > 0 ;; proved
    \lim_{x \to 0} x = 0 \text{ for } x > 1 ;; undecided
    \lim_{x \to 0} x = 0 \text{ for } x > a ;; undecided
    \lim_{x \to 0} (x + a / a) = 1 \text{ for } a > -1 ;; refuted
    \lim_{x \to \infty} x = \infty ;; proved
    \lim_{x \to \infty} (-x) = -\infty ;; proved
    -\infty < x < \infty ;; proved
    x > \infty ;; refuted
    1 / x < \infty \text{ for } x > -1 ;; refuted
    \int_{-1}^1 \frac{x}{x} dx = 2 ;; proved
    \mathbb{E}[X / X] = 1 ;; proved
    X + X = 2 X ;; proved
    |X| = X ;; refuted
    \pi = 3.14 ;; proved
    \pi \approx 3.15 ;; refuted
    -\pi \sigma^2 = -31.4 \times 10^{-1} \sigma^2 ;; proved
    \pi = 3.14\ldots ;; proved
    \pi = 3.14 + 0 ;; supported
    \pi = 3.14 \cdot 1 ;; supported
    \pi = 3.14^1 ;; supported
    \pi = 3 ;; refuted
    \pi / 10 = 3.14 / 10^1 ;; supported
    10 \pi = 3.14 \cdot 10 ;; supported
    \pi x = 3.14 x ;; supported
    \pi \sigma_1 = 3.14 \sigma_1 ;; supported
    \pi = 3.14 = 3.14 ;; supported
    3.14 = \pi = \pi ;; supported
    \pi = 3.14 > 3.1 ;; proved
    \pi = 3.142 > 3.1416 ;; refuted
    \pi = 3.14 > 3.141 ;; refuted
    \pi > 3.14 > 3 ;; proved
    3 < 3.14 = \pi ;; supported
"""


@pytest.mark.parametrize(("text", "verdict"), rows(VERDICTS))
def test_verdicts(text, verdict):
    found = check(text)
    assert found.verdict == verdict, found


READINGS = r"""
    \mathbb{E}[X^2 \mid X > 0] > \mathbb{E} X ;; E[X^2 | X > 0] > E[X]
    \Pr(X > 0, X < 1 \mid X > -1) \le 1 ;; Pr[X > 0, X < 1 | X > -1] <= 1
    \frac{d^2}{dx^2} x^3 = 6x ;; derivative(x^3, x, order 2) = 6 x
    \frac{d x^2}{dx} a = 2 a x ;; a derivative(x^2, x, order 1) = 2 a x
    \lim_{x \to 2} 3 x = 6 ;; limit(3 x, x -> 2) = 6
    \int_0^1 x \, dx < \int_{x > 0} 2 \phi(x) dx ;; integral(x dx, 0, 1) < integral(2 phi(x) dx, x > 0)
    \Phi'(x) = \phi(x) ;; Phi'(x) = phi(x)
    Q(x) > 0 ;; Q(x) > 0
    \mathbb{1}\{x > 0\} a = a \mathbb{1}_{x > 0} ;; 1[x > 0] a = 1[x > 0] a
    |x| = \begin{cases} x & x > 0 \\ -x & \text{else} \end{cases} ;; Abs(x) = {x if x > 0; -x if else}
    \pi \sigma^2 = 3.14 \sigma^2 ;; pi sigma^2 = 3.14 * sigma^2
    -\pi = -3.140 ;; -pi = -3.140
    a_+ + a_- = a_- + a_+ ;; a_minus + a_plus = a_minus + a_plus
"""


@pytest.mark.parametrize(("text", "reading"), rows(READINGS))
def test_how_a_formula_was_read(text, reading):
    assert check(text).details["read as"] == reading


MENDS = r"""
    3x = 4x + x ;; sign
    6x = 2x + 2x ;; 2
    3x = 2x + 2x ;; 2
    \sigma \cdot \sigma = \sigma ;; sigma^2 for sigma
    \sigma = \sigma^2 ;; lower the power
    \ln 3 = \log 3 ;; ln for
    \log 3 = \ln 3 ;; log2 for ln
    \pi = -3.14 ;; sign
"""


@pytest.mark.parametrize(("text", "edit"), rows(MENDS))
def test_the_edit_that_mends_a_step(text, edit):
    assert edit in check(text).details["one edit mends it"]


@pytest.mark.parametrize(
    "text", ["7 x = x", "x^2 < -1", r"\frac{1}{x} = 1 + \frac{1}{x} - 1 \text{ for } x > -1"]
)
def test_no_edit_is_offered_where_none_mends_it(text):
    found = check(text)
    assert (found.verdict, found.details.get("one edit mends it")) == ("refuted", None)


def document(folder, definitions, formula):
    lines = [f"% rdverify: let {line}" for line in definitions.split(" and ")]
    (folder / "note.tex").write_text("\n".join([*lines, "% rdverify: check c", f"${formula}$"]))
    return verify(folder / "note.tex")["c"].outcome


DEFINED = r"""
    h(a, b) = a - 2b ;; h(5, 1) = 3
    h(a, b) = a^2 b ;; h'(3, 5) = 30
    h(x) = x^3 and g(x) = h(x + 1) ;; g''(1) + h^2(2) = 76
    q = 2 x and h(x) = q + 1 ;; h(3) = 7
    f = 3 ;; f (1 + 1) = 6
    H(x) = 2 x ;; H(3) = 6
    P(x) = 2 x ;; P(3) = 6
    a_1 = 4 and a_2 = 5 ;; \sum_{k=1}^{2} a_k = 9
    \sigma = 2 ;; \mathbb{E}[X^2] = 4
"""


@pytest.mark.parametrize(("definitions", "formula"), rows(DEFINED))
def test_definitions(tmp_path, definitions, formula):
    assert document(tmp_path, definitions, formula).verdict == "proved"


def test_the_definitions_that_a_formula_uses_are_shown(tmp_path):
    found = document(tmp_path, "q = 2 and u = 9 and h(a, b) = a + q", "h(1, 0) = 3")
    assert sorted(found.details["with"].split("; ")) == ["h(a, b) = a + q", "q = 2"]


ILL_DEFINED = r"""
    a = 1 = 1 ;; one =
    a < 1 ;; an equation
    -a = 1 ;; has the form
    a + b = 1 ;; has the form
    a / b = 1 ;; has the form
    a b = 1 ;; has the form
    a^3 = 1 ;; has the form
    a'' = 1 ;; has the form
    2 = 1 ;; has the form
    h(x) (y) = 1 ;; has the form
    h(x, x) = 1 ;; has the form
    h(2) = 1 ;; has the form
    h(-x) = 1 ;; has the form
    h(x^2) = 1 ;; has the form
    h(x + y) = 1 ;; has the form
    h(x > 0) = 1 ;; has the form
    h(x, y) = 1 ;; with 2 arguments
    h(x) = h(x) + 1 ;; by itself
"""


@pytest.mark.parametrize(("definitions", "cause"), rows(ILL_DEFINED))
def test_definitions_that_are_refused(tmp_path, definitions, cause):
    with pytest.raises(InputError, match=cause):
        document(tmp_path, definitions, "h(1) = 1")
