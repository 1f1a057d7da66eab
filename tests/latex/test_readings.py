"""Each rule against a second reading, beside the nearest formula that it must let through."""

import pytest

from rdverify import Effort, InputError, latex_claim, verify


def rows(text):
    """Lines of fields that are parted by two semicolons. `DIRECTIVE :: ` may precede a formula."""
    return [[field.strip() for field in line.split(";;")] for line in text.strip().splitlines()]


@pytest.fixture
def outcome(tmp_path):
    def check(text):
        *directives, formula = text.split(" :: ")
        if not directives:
            return latex_claim(formula).check(Effort())
        lines = "".join(f"% rdverify: {line}\n" for line in (*directives, "check c"))
        (tmp_path / "note.tex").write_text(f"{lines}\\[ {formula} \\]\n")
        return verify(tmp_path / "note.tex")["c"].outcome

    return check


PROVED = r"""
    d x + d = d \cdot (x + 1)
    \Delta x + \Delta = \Delta \cdot (x + 1)
    \Delta^2 x = x \Delta^2
    \Delta \sqrt{4} = 2 \cdot \Delta
    \frac{d}{x} + d x = d \cdot (x + 1/x)
    \frac{x}{d} + d x = x \cdot (d + 1/d)
    \frac{d}{d + 1} + d x - d x = \frac{1}{d + 1} \cdot d
    assume d > 0 :: d x = x \cdot d
    let \delta = 2 :: \delta x = 2x
    Q_1 + Q(0) = Q_1 + \frac12
    Q(x + 1) + Q(-x - 1) = 1
    assume Q > 0 :: Q(0) = \frac12
    assume P > 0 :: P(X > 0) = \frac12
    assume P > 0 :: P(X + 1 > 1) = \frac12
    assume H > 0 :: H(1 - \frac12, \frac12) = 1
    Q(Y) + Q(-Y) = 1
    assume 0 < Y < 1 :: H(Y) = H(1 - Y)
    assume 0 < Y < 1 :: H(Y, 1 - Y) = H(1 - Y)
    H(Y, 1 - Y) = H(1 - Y, Y)
    H(q) = H(1 - q)
    \sum_{k=1}^2 a_k = a_1 + a_2
    \int_0^1 \mu_x \, dx = \mu_x
    \int_0^1 a_s \, dt = a_s
    let x_i = 3 :: x_1 + x_i = x_1 + 3
    let y_i = i^2 :: x_1 + y_i = x_1 + i^2
    let x_i = i^2 :: x_i = i^2
    a (b + c) = a b + a c
    a^2 (2 b) = 2 a^2 b
    a (2 b)^2 = 4 a b^2
    a (b^2)^2 = a b^4
    a^2 (-b) = -a^2 b
    a^2 (\frac{b}{2}) = a^2 b / 2
    \pi (2 b) = 2 \pi b
    \sigma [b + 1] = \sigma b + \sigma
    a [(b + 1) c] = a c \cdot (b + 1)
    a [b + \sqrt{4}] = a b + 2 a
    a^2 [b + 1] = a^2 b + a^2
    a [b + 1]^2 = a \cdot (b + 1)^2
    a \underbrace{b}_{c} = a b
    let g = 2 :: g (a + b) = 2 a + 2 b
    \sum_{h=1}^2 h (a + b) = 3 a + 3 b
    scheme ternary :: assume g > 0 :: g (1 + \beta) = g + g \beta
    e^{(2)} \pi^{(2)} 3^{(2)} = 9 e^2 \pi^2
    x^{-(2)} = x^{-2}
    x^{(2)^2} = x^4
    x^{(\frac42)} + x^{(4/2)} = 2 x^2
    (x + 1)^{(1 + 1)} = (x + 1)^2
    (x) 2 = 2 x
    x 2^2 = 4 x
    2^2 \frac12 = 2
    2 \frac{x}{2} + 2 \frac{1}{2^2} + 2 \sqrt{4} = x + \frac92
    x \frac12 = x / 2
    6.02 n + 1.76 = 1.76 + 6.02 n \text{ dB}
    \frac{\log 8}{\log 10} \cdot 10 = 30 \log_{10} 2 \text{ dB}
    10 \ln(8) / \ln 10 = 9.03 \text{ dB}
    \frac{\ln 8}{3 \ln 2} = 1 \text{ bits}
    let L = \log_2 8 :: L = 3 \text{ bits}
    let \ln(x) = \log_2 x :: \ln 8 = 3 \text{ bits}
    \mathrm{e}^2 = e^2
    \varepsilon + \varepsilon = 2 \varepsilon
    let \epsilon = 1 :: \vartheta + \vartheta = 2 \vartheta
    \frac{d_1 x}{d_1 y} = \frac{x}{y}
    \frac{d}{d + x} \cdot (d + x) = d
    \frac{-d}{d \cdot x} = -\frac{1}{x}
    \frac{\partial^2 x^3}{\partial x^2} = 6 x
    \frac{d x^2}{dx} / 2 = x
    assume d > 0 :: \frac{\partial}{\partial x} (d x) = d
    assume d > 0 :: \frac{\mathrm{d}}{\mathrm{d} x} x^2 = 2 x
    \frac{d}{dx} (x - x + y) = 0
    \frac{d}{dx_1} x_1^2 = 2 x_1
    let f(x) = \frac{d}{dx} x^3 :: f(2) + f(y) = 12 + 3 y^2
    let f(x) = \frac{d^2}{dx^2} x^3 :: f(2) = 12
    let f(x) = \frac{d}{dx} x^3 :: f(x) = 3 x^2
    let f(x) = \lim_{x \to 1} (2 x) :: f(5) = 2
    let f(t) = t + \lim_{x \to 1} (2 x) :: f(x) = x + 2
    let f(t_1) = \lim_{x \to 1} (t_1 x) :: f(y) = y
    scheme ternary :: \frac{d}{d\beta} \sigma = 0
    scheme ternary :: \mathbb{E}[(\hat X - X)^3] + \mathbb{E}[(X - \hat X)^1] = 0
    scheme ternary :: \sum_m 1 + \sum_m m = 6
    scheme ternary :: \sum_{m=1}^{1} p_m = p_1
    \lim_{x \to 0^-} \mathrm{sgn}(x) + \lim_{x \to -1^-} \mathrm{sgn}(x + 1) = -2
    \lim_{x \to 0} \sqrt{-x} = 0
    \lim_{x \to 0} (a + x) = a
    \lim_{x \to 1} (\mathrm{sgn}(x) \sigma) = \sigma
    \lim_{t \to \infty} \Pr(X > 0, t > 0) = \frac12
    \sum_{k=0}^{2} a_{k + 1 - 1} = a_0 + a_1 + a_2
    \sum_{k=1}^{2} a_{3 - k} = a_1 + a_2
    a_{-1 + 2} + a_{1 j} = a_1 + a_{1j}
    let h(x, Y) = 1 :: h(2, 3) = 1
    let h(X) = 2 X :: h(3) = 6
    let h(X_1) = 2 X_1 :: h(3) = 6
    let h(X) = 1 :: h^2(X) + h(X)^3 = 2
    let h(X, Y) = 1 :: let h(Y, X) = 2 :: h(X, Y) + h(Y, X) = 3
    let h(X) = 1 :: let h(Y) = 2 :: let h(Z) = 4 :: h(X) + h(Y) + h(Z) = 7
    let h(X) = 1 :: let h(Y) = 2 :: let h(X) = 4 :: h(X) + h(Y) = 6
    let h(X) = 1 :: let h(X) = 2 :: let h(Y) = 4 :: h(X) + h(Y) = 6
    let h(x) = x :: let h(Y) = 2 Y :: h(3) = 6
    let h(X) = X :: let h(y) = 2 y :: h(3) = 6
    let h(X, Y) = 1 :: let h(Z) = 2 Z :: h(3) = 6
    let \varphi(x) = x :: let \phi(x) = 2 x :: \phi(1) + \varphi(1) = 3
    let Q(a, b) = a - b :: Q(3, 1) = 2
    p(2 x + 1) = p(-2 x - 1)
    p(p_1) = p(-p_1)
    p_X(0) \sigma = \phi(0)
    D(x + 1) = D x + D
    \mathbb{E} |X|^2 + \mathbb{E}_X[X] + E_X[X^2] = 2 \sigma^2
    \mathbb{E}[X]^2 + \Pr(X > 0)^2 + \mathrm{Var}(X)^2 = \frac14 + \sigma^4
    \mathrm{Var}(X + 3) = \sigma^2
    \mathbb{E}[X^2 \mid X > 0] = \sigma^2
    assume A > 0 :: \mathbb{E}[A X^2] = A \sigma^2
    \mathbb{E}[aX] + \mathbb{E}[x_A X] = 0
    \mathbb{1}[2 > 1] \, a + \mathbb{1}_{(2 > 1)} a = 2 a
    \mathbb{1}[(1 + 1) > 1] = 1
    H(1/2, 1/4, 1/8, 1/8, 0) = \frac74
    H(\mathrm{sgn}^2(x), 1 - \mathrm{sgn}^2(x)) = 0
    \ln e \ln e^2 \exp 0 = 2
    \log(8) / 3 + \log 8 \cdot 2 = 7
    \ln \ln e = 0
    \log_4 2 + \log_{1/2} 8 = -\frac52
    let \log(x) = \ln x :: \log_2 8 + \log e = 4
    0 \ln 0 + 2 \cdot 0 \log 0 = 0
    \sqrt[3]{-8} \sqrt[5]{32} = -4
    \int_{0 < x < 2} x \, dx = 2
    -\pi = -3.14
    \pi \sigma^2 / 100 = 3.14 \cdot 10^{-2} \sigma^2
    3.14 = \pi
    \pi = 3.14 < 3.2 < 4
"""


@pytest.mark.parametrize("text", [text for (text,) in rows(PROVED)])
def test_what_has_one_reading(outcome, text):
    found = outcome(text)
    assert found.verdict == "proved", found


REFUSED = r"""
    d x = 1 ;; a change in it
    \Delta_1 + \Delta x = 1 ;; a change in it
    \frac{d}{dx} x + d y = 1 ;; a change in it
    \frac{d}{d x} x + d y = \frac{1}{2} ;; a change in it
    Q(x) = Q ;; Q is a variable
    Q(x) = x Q ;; Q is a variable
    Q(x) = Q x ;; Q is a variable
    E[X] = E ;; E is a variable
    assume Q > 0 :: Q(x + 1) = 1 ;; Q is a variable
    assume Q > 0 :: Q(x + 1 + y) = 1 ;; Q is a variable
    2 H(A) = 1 ;; A may be a random variable
    \int_0^1 a_t \, dt = a ;; depends on t
    let x_i = i :: x_1 = 1 ;; not a sequence
    \exp_1 = 1 ;; needs an argument
    g(a + b) = 1 ;; function or a product
    assume a > 0 :: a(b, c) = 1 ;; function or a product
    a^2 (b) = 1 ;; function or a product
    a(2)^2 = 1 ;; function or a product
    a(-b) = 1 ;; function or a product
    a(2 b) = 1 ;; function or a product
    \pi(b^2) = 1 ;; function or a product
    a[2 b] = 1 ;; function or a product
    a\{b + 1\} = 1 ;; function or a product
    a\lbrace b \rbrace = 1 ;; function or a product
    V[(a + 1) b] = 1 ;; function or a product
    x^{(1 + 1)} = 1 ;; an index
    x^{(2 \cdot 2)} = 1 ;; an index
    (x + 1)^{(2)} = 1 ;; an index
    x 2 = 1 ;; number after a factor
    2^2 3 = 1 ;; number after a factor
    2 \, 300^2 = 1 ;; mixed number
    2 \frac12 = 1 ;; mixed number
    x 2^2 \cdot 2 \frac12 = 1 ;; mixed number
    \ln(10) \cdot \ln 10 = 1 \text{ dB} ;; do not give dB
    let \epsilon_1 = 1 :: \varepsilon_1 = 1 ;; both forms
    let \epsilon = \varepsilon_0 :: \epsilon = 1 ;; both forms
    \frac{d}{d 2} x = 1 ;; number after a factor
    \frac{d}{d x y} x = 1 ;; a change in it
    \frac{d x y}{dx} = 1 ;; ambiguous
    \frac{d}{dx} \hat X = 1 ;; name a scheme
    let f(t_1) = \lim_{x \to 1} (t_1 x) :: f(x) = 1 ;; rename
    let f(t) = \frac{d}{dx} (t x) :: f(x) = 1 ;; rename
    \sum_{k=1, j=2}^{2} k = 1 ;; write this as
    \sum_{k=1=1}^{2} k = 1 ;; write this as
    \lim_{x = 0} x = 1 ;; write this as
    scheme ternary :: \sum_2 1 = 1 ;; write this as
    scheme ternary :: \sum_{m, k} 1 = 1 ;; write this as
    \sum_{k=-150}^{150} 1 = 1 ;; at most 300
    \sum_{k=1}^{2} a_{k + 2 k} = 1 ;; subscript must be
    \sum_{k=1}^{2} a_{j k} = 1 ;; subscript must be
    let h(X) = X :: let h(Y) = 2 Y :: h(3) = 1 ;; not clear
    let h(X_1) = 1 :: h(3) = 1 ;; not clear
    let h(X) = 1 :: h(-X) = 1 ;; not clear
    let h(X) = 1 :: h(X^2) = 1 ;; not clear
    let h(X) = 1 :: let g(X) = h(X) + X :: g(2) = 1 ;; not clear
    let h(x, -y) = 1 :: 1 = 1 + 0 ;; has the form
    let h(x - y) = 1 :: 1 = 1 + 0 ;; has the form
    let h(x') = 1 :: 1 = 1 + 0 ;; has the form
    let h(x)^2 = 1 :: 1 = 1 + 0 ;; has the form
    let \log(x, y) = 1 :: 1 = 1 + 0 ;; built in
    let h(x) = x :: h = 1 ;; argument in brackets
    Q(1, 2) = 1 ;; wrong number
    scheme scaled-sign :: D(1) = 1 ;; one free parameter
    scheme topk :: H(\hat X) = 1 ;; of a kept value
    scheme ternary :: assume D > 0 :: 1 = 1 + 0 ;; about parameters
    scheme ternary :: assume s_1 > 0 :: 1 = 1 + 0 ;; about parameters
    assume \frac{d}{dx} |x - a| > 0 :: x = x ;; plain inequality
    \mathbb{E}[Y_a X] = 1 ;; only random variables
    \mathbb{E}[X \mid Y > 0] = 1 ;; only random variables
    \exp_2(1) = 1 ;; needs an argument
    \ln x \ln y / 2 = 1 ;; ambiguous
    \ln x y \ln z = 1 ;; ambiguous
    \begin{cases} 1 & \sqrt{-1} > 0 \end{cases} = 1 ;; not real
"""


@pytest.mark.parametrize(("text", "cause"), rows(REFUSED))
def test_what_has_two_or_none(outcome, text, cause):
    with pytest.raises(InputError, match=cause):
        outcome(text)


VERDICTS = r"""
    \lim_{x \to 0} (x + \mathrm{sgn}(a)) = 1 ;; undecided ;; jumps in another symbol
    \lim_{x \to 0} \begin{cases} x & a > 0 \\ 0 & \text{else} \end{cases} = 0 ;; undecided ;; jumps in another symbol
    \lim_{x \to 0} (x + |a|) = |a| ;; undecided ;; depends on the other symbols
    \lim_{x \to 0} \ln(-1 - x^2) = 0 ;; undecided ;; outside the domain
    0 \ln(-1) = 0 ;; refuted ;; undefined
    1 \ln 0 = 0 ;; undecided ;; undefined
    \begin{cases} 1 & x > 0 \end{cases} \cdot 0 = 0 \text{ for } x > -1 ;; refuted ;; undefined
    \begin{cases} 1 & 1 / x > 0 \\ 1 & \text{else} \end{cases} = 1 \text{ for } x > -1 ;; refuted ;; undefined
    \begin{cases} 1 & x < 1 \\ 1 & x / x > 0 \end{cases} = 1 \text{ for } x > -1 ;; proved ;; 0
    \sqrt[4]{x}^4 = x \text{ for } x > -1 ;; refuted ;; undefined
    \log_{x} 2 \cdot 0 = 0 \text{ for } x > \frac12 ;; refuted ;; At x = 1
    X + X = 2 X ;; proved ;; The mean squared difference
    x = x = 2 x = 3 x ;; refuted ;; Link 2 of 3
    \pi = 3.142 > 3.1419 ;; refuted ;; Link 2 of 2: By enclosure, the left side is 3.14159
    \pi \sigma = 3.14 (\sigma) ;; supported ;; taken as rounded
    \pi \sigma^x = 3.14 \sigma^x ;; supported ;; taken as rounded
    -\pi = 3.14 \cdot -1 ;; supported ;; taken as rounded
    \pi \cdot 4 = 3.14 \cdot 2^2 ;; supported ;; taken as rounded
    x^T = 1 ;; undecided ;; reads ^T as a power
    assume T > 0 :: 2^T = 1 + 0 ;; refuted ;; T = 1
    x_T = 1 + 0 ;; refuted ;; x_T
    2^{x^T} = 1 ;; undecided ;; reads ^T as a power
    2^{T + 1} = 1 ;; refuted ;; T = 1
    \mu_{X} = 0 ;; undecided ;; nothing to do with X
    let \sigma_X = 2 :: \sigma_X = 3 ;; refuted ;; the left side is 2
    let c = 2 :: \sigma_X = c ;; undecided ;; nothing to do with X
    let \log(x) = \ln x :: H(1/2) = \log 2 ;; undecided ;; reads H in bits
    let \log(x) = \ln x :: let H(x) = x :: H(1/2) = \log 2 ;; refuted ;; the left side is 0.5
    H(1/2) = \ln 2 ;; refuted ;; the left side is 1
    1 \overset{L}{=} 2 ;; undecided ;; passes over L,
    1 \overset{n \to 0}{=} 2 ;; undecided ;; passes over n
    1 \overset{(d)}{=} 2 ;; refuted ;; the left side is 1
    1 = 2 \tag{d} ;; refuted ;; the left side is 1
    1 = 2 \tag*{if so} ;; undecided ;; passes over if so,
    1 = 2 \quad \text{by symmetry, if small} ;; undecided ;; passes over by symmetry, if small,
    x = 2 \text{ for } x > 3 ;; refuted ;; At x = 4
    2 \ast 2 \doteq 5 ;; undecided ;; reads \ast as a product
"""


@pytest.mark.parametrize(("text", "verdict", "words"), rows(VERDICTS))
def test_a_verdict_and_its_reason(outcome, text, verdict, words):
    found = outcome(text)
    assert (found.verdict, words in found.evidence) == (verdict, True), found


SHOWN = r"""
    assume a > 0 :: a = a ;; assuming ;; a > 0
    a = a ;; assuming ;;
    a = a ;; X is ;;
    let X = 2 :: X = 2 ;; X is ;;
    p_1 (a + 1) = p_1 a + p_1 ;; X is ;;
    p(0) > 0 ;; X is ;; gaussian, with mean 0 and deviation sigma
    let a_1 = 2 :: let b = 3 :: a_1 = 2 ;; with ;; a_1 = 2
    let h(X) = 1 :: let h(Y) = 2 :: h(X) = 1 ;; with ;; h(X) = 1; h(Y) = 2
    let h(x) = x :: let h(y) = 2 y :: h(1) = 2 ;; with ;; h(y) = 2 y
    let h(X) = 1 :: h(X) = 1 ;; read as ;; h(X) = 1
    let \log(x) = \ln x :: \log e = 1 ;; read as ;; log(e) = 1
    \sqrt[3]{x} = \sqrt[3]{x} ;; read as ;; x^(1/3) = x^(1/3)
    \max(x, y) \ge x - x + \max(x, y) ;; read as ;; Max(x, y) >= Max(x, y)
    \int_{\mathbb{R}} \phi(x) dx = 1 ;; read as ;; integral(phi(x) dx, -oo, oo) = 1
    \mathrm{Var}(X) = \sigma^2 ;; read as ;; Var[X] = sigma^2
"""


@pytest.mark.parametrize(("text", "label", "line"), rows(SHOWN))
def test_what_a_formula_was_read_under(outcome, text, label, line):
    assert outcome(text).details.get(label, "") == line


@pytest.mark.parametrize(("length", "dots"), [(2_000, ""), (2_001, "...")])
def test_a_long_reading_is_cut(outcome, length, dots):
    text = f"{'7' * 1_000} > {'7' * (length - 1_003)}"
    assert outcome(text).details["read as"] == text[:2_000] + dots
